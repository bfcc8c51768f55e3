"""Step tables in exact integers: machine words while they fit, big integers after."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import ClassVar, TypeAlias

import numpy as np
from attrs import frozen

from fptas_core._methods.staircase.table import Level
from fptas_core._model import prices
from fptas_core._model.budget import Cost
from fptas_core._model.integers import WORD_BITS, Integers, binomials, bytes_per_integer

# Ascending sums, and how many subsets each one stands for.
Row: TypeAlias = tuple[Integers, Integers]


@frozen(eq=False)
class IntegerTable:
    rows: Mapping[int, Row]
    sum_bits: int = 0
    count_bits: int = 1
    was_thinned: bool = False

    takes_groups: ClassVar[bool] = True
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
