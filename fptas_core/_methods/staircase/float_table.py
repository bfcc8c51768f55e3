"""Step tables with float counts, merged by compiled kernels."""

from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

import numpy as np
from attrs import frozen

from fptas_core._backends.outward import float_down
from fptas_core._methods.staircase.table import Level, OutOfRangeError
from fptas_core._model import prices
from fptas_core._model.budget import Cost
from fptas_core._model.integers import WORD_BITS, Floats, Words

# Counts are stored times 2^-1000, which gives each half the range 1 to 2^2000 in normal doubles.
_SCALE_BITS = 1000
_ONE = 2.0**-_SCALE_BITS
_MOST = 2.0**_SCALE_BITS
_EXACT_BELOW = 2**53
_SEPARATOR = 1 << (WORD_BITS + 1)
# A level rounds its sum once, and its threshold twice.
_ROUNDINGS_PER_LEVEL = 3


@frozen(eq=False)
class FloatTable:
    """Rows lie end to end, with a separator (an endless sum, a count of 0) on both sides of each.

    Position 1 is an empty row, which stands for every row that the table lacks.
    """

    sums: Words
    counts: Floats
    starts: Words
    first_size: int = 0
    levels: int = 0
    is_exact: bool = True  # No count has been rounded, and no threshold has dropped a step.
    was_thinned: bool = False

    takes_groups: ClassVar[bool] = False
    is_compiled: ClassVar[bool] = True
    weight_bits: ClassVar[int | None] = WORD_BITS
    exact_below: ClassVar[int | None] = _EXACT_BELOW

    @classmethod
    def start(cls) -> "FloatTable":
        sums = np.array([_SEPARATOR, _SEPARATOR, 0, _SEPARATOR])
        return cls(sums, np.array([0, 0, _ONE, 0]), np.array([2, 4]))

    @classmethod
    def price(cls, steps: int, rows: int, sum_bits: int, count_bits: int) -> Cost:
        return Cost(prices.FLOAT_STEP * steps + prices.FLOAT_ROW * rows, 16 * (steps + rows))

    @property
    def bytes_held(self) -> int:
        return self.sums.nbytes + self.counts.nbytes

    def cost(self, level: Level) -> Cost:
        return self.price(2 * len(self.sums), len(level.sizes), 0, 0)

    def advance(self, level: Level) -> "FloatTable":
        from fptas_core._methods.staircase.kernels import add_item

        rows = len(level.sizes)
        room = 2 * int(self.starts[-1]) + rows + 2
        new = np.empty(room, dtype=np.int64), np.empty(room), np.empty(rows + 1, dtype=np.int64)
        windows = level.floors.astype(np.int64), level.ceilings.astype(np.int64)
        thinning = float_down(1 + level.tolerance), _scaled(level.slacks)
        item = level.weight, level.stride, level.sizes.start - self.first_size
        peak, thinned = add_item(
            (self.sums, self.counts, self.starts), item, windows, thinning, new
        )
        if peak > _MOST:
            raise OutOfRangeError
        used = int(new[2][-1])
        for array in new[:2]:
            array.resize(used, refcheck=False)
        is_exact = self.is_exact and not thinned and peak < _EXACT_BELOW * _ONE
        return FloatTable(*new, level.sizes.start, self.levels + 1, is_exact, thinned)

    def _row(self, size: int) -> tuple[Words, Floats]:
        index = size - self.first_size
        if not 0 <= index < len(self.starts) - 1:
            return self.sums[:0], self.counts[:0]
        span = slice(self.starts[index], self.starts[index + 1] - 1)
        return self.sums[span], self.counts[span]

    def join(self, other: "FloatTable", capacity: int, size: int) -> tuple[Fraction, Fraction]:
        from fptas_core._methods.staircase.kernels import join_rows

        parts = []
        for own_size in range(self.first_size, self.first_size + len(self.starts) - 1):
            share, exponent = join_rows(
                *self._row(own_size), *other._row(size - own_size), capacity
            )
            if share:
                parts.append(Fraction(share) * Fraction(2) ** (exponent + 2 * _SCALE_BITS))
        pairs = sum(parts, Fraction(0))
        # Sums and products of non-negative integers are exact while they stay below 2^53.
        if self.is_exact and other.is_exact and max(parts, default=0) < _EXACT_BELOW:
            return pairs, Fraction(1)
        # A term of the join rounds a difference and a product; adding it rounds once more, and
        # underflow in it loses less than a further rounding would.
        roundings = _ROUNDINGS_PER_LEVEL * (self.levels + other.levels) + 2 * len(self.sums) + 2
        return pairs, Fraction(_EXACT_BELOW, _EXACT_BELOW - roundings)


def _scaled(slacks: Sequence[int]) -> Floats:
    """The slacks in stored units, rounded down."""
    excess = max(0, max(slacks).bit_length() - _SCALE_BITS)
    nearest = np.array([slack >> excess for slack in slacks], dtype=np.float64)
    return np.ldexp(np.nextafter(nearest, 0.0), min(excess, _SCALE_BITS) - _SCALE_BITS)
