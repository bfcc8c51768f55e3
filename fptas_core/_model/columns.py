"""A sequence of numbers, in an array that nothing can change."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from fptas_core._model import decimals
from fptas_core._model.integers import WORD_BITS, Floats, Integers, largest_size
from fptas_core._model.numbers import (
    Exact,
    simplest,
)

MAX_ITEMS = 10_000_000
# Doubles hold every integer below this, and print as it.
WHOLE_DOUBLES = 2**53


def _sealed(numerators: Sequence[int] | Integers) -> Integers:
    """Words if each fits one, so that equal values are stored alike. It takes over an array."""
    try:
        stored = np.asarray(numerators, dtype=np.int64)
    except OverflowError:
        stored = np.asarray(numerators, dtype=object)
    stored.flags.writeable = False
    return stored


@frozen(repr=False, eq=False)
class Column:
    """Exact values. `read_column` gives lowest terms, so equal values make equal columns."""

    numerators: Integers = field(converter=_sealed)
    denominator: int = 1

    @property
    def exact(self) -> Self:
        return self

    @cached_property
    def values(self) -> tuple[Exact, ...]:
        tops = self.numerators.tolist()
        if self.denominator == 1:
            return tuple(tops)
        return tuple(simplest(Fraction(top, self.denominator)) for top in tops)

    @property
    def largest_numerator(self) -> int:
        return largest_size(self.numerators)

    def part(self, which: slice | Integers) -> "Column":
        return Column(self.numerators[which], self.denominator)

    def __len__(self) -> int:
        return len(self.numerators)

    def __iter__(self) -> Iterator[Exact]:
        return iter(self.values)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Column | FloatColumn):
            return NotImplemented
        return self._identity() == other.exact._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[Hashable, int]:
        tops = self.numerators
        return tops.tobytes() if tops.dtype == np.int64 else tuple(tops), self.denominator

    def __reduce__(self) -> tuple[type[Self], tuple[Integers, int]]:
        return type(self), (self.numerators, self.denominator)

    def __setstate__(self, state: Mapping[str, Sequence[int]]) -> None:
        """Pickles of version 0.1 hold a tuple of numerators."""
        object.__setattr__(self, "numerators", _sealed(state["numerators"]))
        object.__setattr__(self, "denominator", state["denominator"])


@frozen(repr=False, eq=False)
class FloatColumn:
    """Finite doubles, at least one. The decimals that they stand for are found on first use.

    Those are the decimals that they print as, or else `texts`, to which they are the nearest.
    """

    floats: Floats
    field: str
    texts: NDArray[np.str_] | None = None

    def __attrs_post_init__(self) -> None:
        self.floats.flags.writeable = False

    @cached_property
    def short(self) -> Column | None:
        """The exact values, if they have so few decimal places that one vector pass finds them."""
        found = decimals.from_few_places(self.floats) if self.texts is None else None
        return found and Column(*found)

    @cached_property
    def exact(self) -> Column:
        if self.texts is not None:
            return Column(*decimals.from_texts(self.texts, self.field))
        if self.short is not None:
            return self.short
        if len(self) < 1000:
            return Column(*decimals.from_floats(self.floats, self.field))
        distinct, which = np.unique(self.floats, return_inverse=True)
        if 2 * len(distinct) > len(self):  # Printing each value once would save little.
            return Column(*decimals.from_floats(self.floats, self.field))
        return Column(*decimals.from_floats(distinct, self.field)).part(which)

    def part(self, which: slice | Integers) -> "FloatColumn":
        texts = None if self.texts is None else self.texts[which]
        return FloatColumn(self.floats[which], self.field, texts)

    def __len__(self) -> int:
        return len(self.floats)

    def __iter__(self) -> Iterator[Exact]:
        return iter(self.exact)

    def __getitem__(self, position: int) -> Exact:
        return self.exact.values[position]

    def __eq__(self, other: object) -> bool:
        return self.exact == other

    def __hash__(self) -> int:
        return hash(self.exact)

    def __reduce__(self) -> tuple[type[Self], tuple[Floats, str, NDArray[np.str_] | None]]:
        return type(self), (self.floats, self.field, self.texts)


Numbers: TypeAlias = Column | FloatColumn


def over_denominator(column: Column, denominator: int, field: str) -> Integers:
    """The numerators over a multiple of the column's denominator: words if each has WORD_BITS."""
    factor = denominator // column.denominator
    if (max(column.largest_numerator, 1) * factor).bit_length() <= WORD_BITS:
        return column.numerators if factor == 1 else column.numerators * factor
    decimals.check_size(len(column), factor.bit_length(), field)
    integers: Integers = column.numerators.astype(object)
    return integers * factor


def align(first: Column, second: Column, field: str) -> tuple[list[int], list[int], int]:
    """Both columns' numerators over one denominator, and that denominator."""
    common = math.lcm(first.denominator, second.denominator)
    left, right = (over_denominator(column, common, field).tolist() for column in (first, second))
    return left, right, common
