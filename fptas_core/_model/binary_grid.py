"""Floats as words on a binary grid, each less than one unit from the decimal that it stands for."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from attrs import frozen

from fptas_core._model.columns import WHOLE_DOUBLES, FloatColumn, Numbers
from fptas_core._model.decimals import largest_float, looks_coarse
from fptas_core._model.integers import WORD_BITS, Floats, Words
from fptas_core._model.numbers import Exact

# Up to here, printing every float takes no longer than the second count that rounding may cost.
FEW_FLOATS = 500
# A score may be made of three rounded numbers (x - y - shift), which takes two more bits.
_SUM_BITS = WORD_BITS - 2
_MOST_BITS, _MOST_EXPONENT = 51, 1073


@frozen
class BinaryGrid:
    """The multiples of 2^-exponent, for numbers below 2^51 such units.

    A double x is within max(2^-53 |x|, 2^-1075) of its decimal, and both terms are at most a
    quarter of a unit. Scaling x is exact unless it underflows, and then the nearest integer is 0
    either way. That integer is half a unit away at most, so it is within 3/4 of the decimal.
    """

    exponent: int

    @classmethod
    def for_order(
        cls, arrays: Sequence[Floats], shift: Exact = 0, bits: int = _MOST_BITS
    ) -> "BinaryGrid":
        """The finest on which the arrays and the shift stay within 2^bits units."""
        size = math.frexp(max(map(largest_float, arrays)))[1]
        if shift:
            size = max(size, shift.numerator.bit_length() - shift.denominator.bit_length() + 1)
        return cls(min(min(bits, _MOST_BITS) - size, _MOST_EXPONENT))

    @classmethod
    def for_sums(cls, arrays: Sequence[Floats], shift: Exact = 0) -> "BinaryGrid":
        """The finest on which a word holds any sum of the items."""
        return cls.for_order(arrays, shift, _SUM_BITS - sum(map(len, arrays)).bit_length())

    @property
    def unit(self) -> Fraction:
        return Fraction(2) ** -self.exponent

    def floor(self, value: Exact) -> int:
        return value // self.unit

    def nearest(self, floats: Floats) -> Words:
        scaled = self._scaled(floats)
        return np.rint(scaled, out=scaled).astype(np.int64)

    def mean(self, floats: Floats) -> Fraction:
        """Of the binary values, on a grid for sums. Only the parts below a unit add as floats."""
        scaled = self._scaled(floats)
        whole = scaled.astype(np.int64)
        scaled -= whole
        return (int(whole.sum()) + Fraction(float(scaled.sum()))) * self.unit / len(floats)

    def remainders(self, floats: Floats) -> Floats:
        """What `nearest` leaves of the binary values, in units."""
        scaled = self._scaled(floats)
        return scaled - np.rint(scaled)

    def _scaled(self, floats: Floats) -> Floats:
        with np.errstate(under="ignore"):
            return np.ldexp(floats, self.exponent)


def as_floats(columns: Sequence[Numbers]) -> list[Floats] | None:
    """The doubles nearest to the columns' values, if some came as floats and the rest allow it."""
    if not any(isinstance(column, FloatColumn) for column in columns):
        return None
    arrays = []
    for column in columns:
        if isinstance(column, FloatColumn):
            arrays.append(column.floats)
        elif column.denominator == 1 and column.largest_numerator < WHOLE_DOUBLES:
            arrays.append(column.numerators.astype(np.float64))
        else:
            return None
    return arrays


def as_ordered_floats(columns: Sequence[Numbers]) -> list[Floats] | None:
    """Doubles that are ordered and tied as the values are. Two texts may share a double."""
    has_texts = any(isinstance(x, FloatColumn) and x.texts is not None for x in columns)
    return None if has_texts else as_floats(columns)


def worth_rounding(
    columns: Sequence[Numbers], shift: Exact = 0, *, for_sums: bool = True
) -> list[Floats] | None:
    """The columns as doubles, if their exact values are slow to find or too long for words."""
    items = sum(map(len, columns))
    if items <= FEW_FLOATS or (arrays := as_floats(columns)) is None:
        return None
    if all(map(looks_coarse, arrays)):  # Rounding would hide the lattice that makes them easy.
        return None
    denominator = shift.denominator
    for column in columns:
        short = column.short if isinstance(column, FloatColumn) else column
        if short is None:
            return arrays
        denominator = math.lcm(denominator, short.denominator)
    largest = Fraction(max(map(largest_float, arrays))) * denominator
    return arrays if largest * (items if for_sums else 1) >= 1 << _SUM_BITS else None
