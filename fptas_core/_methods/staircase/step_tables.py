"""Tables of stairs: what a sweep asks of one, and its two kinds, in integers and in floats."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import ClassVar, Protocol, Self, TypeAlias

import numpy as np
from attrs import frozen

from fptas_core._backends.outward import float_down
from fptas_core._core import prices
from fptas_core._core.budget import Cost
from fptas_core._model.integers import (
    WORD_BITS,
    Floats,
    Integers,
    Words,
    binomials,
    bytes_per_integer,
)


@frozen(eq=False)
class Level:
    """Equal items that enter a step table, and what may be left out of each row afterwards."""

    weight: int
    copies: int
    stride: int  # Rows that one item moves a subset by: 1, or 0 without a cardinality.
    sizes: range
    floors: Integers  # Every completion fits a sum up to here,
    ceilings: Integers  # and none fits a sum past here.
    # A step is left out if its count is at most (1 + tolerance) * the last one kept + slack.
    tolerance: Fraction
    slacks: Sequence[int]


class OutOfRangeError(Exception):
    """The counts have outgrown this kind of step table."""


class StepTable(Protocol):
    """For each subset size, the sums at which the count of subsets up to that sum rises."""

    takes_ties: ClassVar[bool]
    is_compiled: ClassVar[bool]
    weight_bits: ClassVar[int | None]  # Sums must fit this many bits.
    exact_below: ClassVar[int | None]  # Counts from here on are rounded.

    @property
    def was_thinned(self) -> bool:
        """Whether the last level used its tolerance or its slack."""

    @property
    def bytes_held(self) -> int: ...

    @classmethod
    def start(cls) -> Self:
        """The table of no items."""

    @classmethod
    def price(cls, steps: int, rows: int, sum_bits: int, count_bits: int) -> Cost:
        """The cost of reading so many steps into so many rows."""

    def cost(self, level: Level) -> Cost:
        """The work of `advance`, and the memory that it needs beside what is held."""

    def advance(self, level: Level) -> Self: ...

    def join(self, other: Self, capacity: int, size: int) -> tuple[Fraction, Fraction]:
        """The pairs of this size that fit, and a factor that covers rounding either way."""


# Ascending sums, and how many subsets each one stands for.
Row: TypeAlias = tuple[Integers, Integers]


@frozen(eq=False)
class IntegerTable:
    rows: Mapping[int, Row]
    sum_bits: int = 0
    count_bits: int = 1
    was_thinned: bool = False

    takes_ties: ClassVar[bool] = True
    is_compiled: ClassVar[bool] = False
    weight_bits: ClassVar[int | None] = None
    exact_below: ClassVar[int | None] = None

    @classmethod
    def start(cls) -> "IntegerTable":
        return cls({0: (np.zeros(1, dtype=np.int64), np.ones(1, dtype=np.int64))})

    @classmethod
    def price(cls, steps: int, rows: int, sum_bits: int, count_bits: int) -> Cost:
        big = sum(
            prices.BIG_INTEGER_STEP + bits // 8
            for bits in (sum_bits, count_bits)
            if bits > WORD_BITS
        )
        size = bytes_per_integer(sum_bits) + bytes_per_integer(count_bits)
        # Sorting holds a second copy of a row, and its permutation.
        working = (size + 32) * 3 * steps // (2 * max(rows, 1))
        return Cost(
            steps * (prices.INTEGER_STEP + big) + rows * prices.INTEGER_ROW, steps * size + working
        )

    @property
    def bytes_held(self) -> int:
        size = bytes_per_integer(self.sum_bits) + bytes_per_integer(self.count_bits)
        return size * sum(len(sums) for sums, _ in self.rows.values())

    def cost(self, level: Level) -> Cost:
        reach = {size: len(_copies_taken(size, level)) for size in self.rows}
        steps = sum(reach[size] * len(sums) for size, (sums, _) in self.rows.items())
        terms = sum(reach.values())
        rows = min(len(level.sizes), terms)
        extra = terms * prices.INTEGER_TERM + (
            steps * prices.INTEGER_THINNING if level.tolerance else 0
        )
        return self.price(steps, rows, *self._bits_after(level)) + Cost(extra)

    def _bits_after(self, level: Level) -> tuple[int, int]:
        """Bounds on the length of any sum and of any row's total, before pruning."""
        largest = max((int(sums[-1]) for sums, _ in self.rows.values()), default=0)
        # The binomials in use add up to at most 2^g, and at most (g + 1)^t for t copies taken.
        most_taken = level.sizes.stop if level.stride else level.copies
        growth = min(level.copies, most_taken * (level.copies + 1).bit_length())
        return (largest + level.weight * level.copies).bit_length(), self.count_bits + growth

    def advance(self, level: Level) -> "IntegerTable":
        sum_bits, count_bits = self._bits_after(level)
        rows, thinned, most = {}, False, 0
        for size, terms in self._terms(level, sum_bits, count_bits):
            index = size - level.sizes.start
            sums, counts = _merge(terms, int(level.floors[index]))
            kept = _thin(counts, level.tolerance, level.slacks[index])
            if kept is not None:
                sums, counts, thinned = sums[kept], counts[kept], True
            if len(sums):
                most = max(most, int(counts[-1]))
                counts[1:] = counts[1:] - counts[:-1]
                rows[size] = sums, counts
        return IntegerTable(rows, sum_bits, most.bit_length(), thinned)

    def _terms(
        self, level: Level, sum_bits: int, count_bits: int
    ) -> Iterator[tuple[int, list[Row]]]:
        """For each new row, the old rows shifted by t items and multiplied by binom(g, t)."""
        sources: dict[int, list[tuple[int, int]]] = {}
        for size in self.rows:
            for taken in _copies_taken(size, level):
                sources.setdefault(size + taken * level.stride, []).append((size, taken))
        ways = _ways(level.copies, [t for pairs in sources.values() for _, t in pairs], count_bits)
        for target, pairs in sources.items():
            ceiling, terms = int(level.ceilings[target - level.sizes.start]), []
            for size, taken in pairs:
                sums, masses = self.rows[size]
                shifted = _widened(sums, sum_bits) + taken * level.weight
                fit = int(np.count_nonzero(shifted <= ceiling))
                if fit:
                    terms.append((shifted[:fit], _widened(masses[:fit], count_bits) * ways[taken]))
            if terms:
                yield target, terms

    def join(self, other: "IntegerTable", capacity: int, size: int) -> tuple[Fraction, Fraction]:
        sum_bits = max(self.sum_bits, other.sum_bits, capacity.bit_length())
        count_bits = self.count_bits + other.count_bits
        pairs = 0
        for own_size, (sums, masses) in self.rows.items():
            if size - own_size in other.rows:
                other_sums, other_masses = other.rows[size - own_size]
                room = capacity - _widened(sums[::-1], sum_bits)
                fit = np.searchsorted(_widened(other_sums, sum_bits), room, side="right")
                counts = np.concatenate(([0], np.cumsum(other_masses)))[fit]
                pairs += int((_widened(masses[::-1], count_bits) * counts).sum())
        return Fraction(pairs), Fraction(1)


def _copies_taken(size: int, level: Level) -> range:
    """How many of the new items a subset of this size can take and still be of use."""
    most = level.copies
    if level.stride:
        return range(max(0, level.sizes.start - size), min(most, level.sizes.stop - 1 - size) + 1)
    if level.weight:
        most = min(most, int(level.ceilings[0]) // level.weight)
    return range(most + 1)


def _ways(copies: int, taken: list[int], bits: int) -> Mapping[int, Integers]:
    """binom(copies, t) for each t in use, as an array of one element."""
    span = range(min(taken, default=0), max(taken, default=-1) + 1)
    values = np.fromiter(binomials(copies, span), dtype=object if bits > WORD_BITS else np.int64)
    return dict(zip(span, values.reshape(-1, 1), strict=True))


def _widened(values: Integers, bits: int) -> Integers:
    return values.astype(object, copy=False) if bits > WORD_BITS else values


def _merge(terms: list[Row], floor: int) -> Row:
    """Distinct sums with running counts. Those up to `floor` fold into the last of them."""
    sums = np.concatenate([sums for sums, _ in terms])
    order = np.argsort(sums, kind="stable")  # Timsort merges the sorted runs.
    sums = sums[order]
    counts = np.cumsum(np.concatenate([masses for _, masses in terms])[order])
    is_step = np.ones(len(sums), dtype=np.bool_)
    is_step[:-1] = (sums[1:] != sums[:-1]) & (sums[1:] > floor)
    return sums[is_step], counts[is_step]


def _thin(counts: Integers, tolerance: Fraction, slack: int) -> list[int] | None:
    """The positions to keep, or None for all of them."""
    top, bottom = tolerance.numerator, tolerance.denominator
    if int(counts[-1]) * top < bottom and not slack:
        return None
    kept, threshold = [], slack
    for position, count in enumerate(counts.tolist()):
        if count > threshold:
            kept.append(position)
            threshold = count + count * top // bottom + slack
    return kept if len(kept) < len(counts) else None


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

    takes_ties: ClassVar[bool] = False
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
        from fptas_core._methods.staircase.merging import add_item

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
        from fptas_core._methods.staircase.merging import join_rows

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
