"""Order statistics of the differences x_i - y_j, or of Walsh's averages, without listing them.

In strata, the differences are those within each, and one counts as often as its stratum's factor.
"""

from bisect import bisect_right
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from operator import mul
from typing import NamedTuple

import numpy as np
from attrs import frozen

from fptas_core._model.binary_grid import BinaryGrid, worth_rounding
from fptas_core._model.integers import (
    WORD_BITS,
    Integers,
    Words,
    ascending,
    largest_size,
    prefix_sums,
)
from fptas_core.stats._data import ROUNDING_ERROR, Data

# A round draws this many sums, and keeps those within four standard errors of the wanted place.
_DRAWS, _MARGIN = 4096, 128


class _Copies(NamedTuple):
    """Each sum of row i counts `numbers[kinds[i]]` times."""

    kinds: Words
    numbers: list[int]


@frozen(eq=False)
class _Sums:
    """rows[i] + columns[j] for each j in starts[i]..stops[i] - 1. The columns ascend."""

    rows: Integers
    columns: Integers
    starts: Words
    stops: Words
    copies: _Copies | None = None

    @cached_property
    def length(self) -> int:
        """Without the copies."""
        return int((self.stops - self.starts).sum())

    @cached_property
    def size(self) -> int:
        if self.copies is None:
            return self.length
        # There are fewer than 2^53 pairs of values, so floats add these exactly.
        lengths = np.bincount(self.copies.kinds, self.stops - self.starts).astype(np.int64)
        return sum(map(mul, lengths.tolist(), self.copies.numbers))

    def split(self, least: int, most: int) -> tuple["_Sums", "_Sums", "_Sums"]:
        """Those below `least`, those from there to `most`, and those above."""
        first = self.columns.searchsorted(least - self.rows).clip(self.starts, self.stops)
        last = self.columns.searchsorted(most - self.rows, "right").clip(self.starts, self.stops)
        rows, columns, copies = self.rows, self.columns, self.copies
        return (
            _Sums(rows, columns, self.starts, first, copies),
            _Sums(rows, columns, first, last, copies),
            _Sums(rows, columns, last, self.stops, copies),
        )

    def places(self, picks: Words) -> tuple[Words, Words]:
        """The row and the column of some sums, which are numbered row by row."""
        ends: Words = np.cumsum(self.stops - self.starts)
        row: Words = ends.searchsorted(picks, "right")
        return row, self.stops[row] - (ends[row] - picks)

    def select(self, index: int) -> int:
        """The sum at this index from 0, were they sorted. The draws affect only the time taken."""
        left, generator = self, np.random.default_rng(0)
        while left.length > _DRAWS:
            drawn = left._drawn(generator)
            centre = index * _DRAWS // left.size
            for place in (max(centre - _MARGIN, 0), min(centre + _MARGIN, _DRAWS - 1)):
                pivot = int(drawn[place])
                below, equal, above = left.split(pivot, pivot)
                if index < below.size:
                    left = below
                elif index < below.size + equal.size:
                    return pivot
                else:
                    left, index = above, index - below.size - equal.size
        row, column = left.places(np.arange(left.length))
        return left.pick(left.rows[row] + left.columns[column], row, index)

    def pick(self, values: Integers, rows: Words, index: int) -> int:
        """The same, among some listed values from these rows."""
        if self.copies is None:
            return int(np.sort(values)[index])
        order, (kinds, numbers) = np.argsort(values), self.copies
        ends = list(accumulate(numbers[kind] for kind in kinds[rows[order]].tolist()))
        return int(values[order[bisect_right(ends, index)]])

    def _drawn(self, generator: np.random.Generator) -> Integers:
        """Random sums in order, each with a chance in proportion to its copies."""
        if self.copies is None:
            row, column = self.places(generator.integers(self.length, size=_DRAWS))
        else:
            (kinds, numbers), lengths = self.copies, self.stops - self.starts
            most = max(numbers)
            masses = lengths * np.array([number / most for number in numbers])[kinds]
            row = generator.choice(len(masses), _DRAWS, p=masses / masses.sum())
            column = self.starts[row] + generator.integers(lengths[row])
        return np.sort(self.rows[row] + self.columns[column])


@frozen(eq=False)
class Pairwise:
    """For two samples each x_i - y_j, and for pairs each mean of two differences or of one."""

    data: Data

    @property
    def size(self) -> int:
        first = len(self.data.samples[0])
        if strata := self.data.strata:
            sizes, takes = strata.groups.sizes, strata.groups.takes
            return sum(map(mul, strata.factors.tolist(), (takes * (sizes - takes)).tolist()))
        return (
            first * (first + 1) // 2 if self.data.is_paired else first * len(self.data.samples[1])
        )

    def at(self, index: int) -> Fraction:
        """The one at this index from 0, in ascending order."""
        value = self._from_rounded(index)
        if value is None:
            sums, denominator = self._exact
            value = Fraction(sums.select(index), denominator)
        return value / 2 if self.data.is_paired else value

    @property
    def median(self) -> Fraction:
        middle = {(self.size - 1) // 2, self.size // 2}
        return sum(map(self.at, middle), Fraction(0)) / len(middle)

    def _from_rounded(self, index: int) -> Fraction | None:
        """A rounded sum is off by less than two errors, and so is the order statistic of them all.

        A sum over four errors from that statistic is thus on its true side, and only the rest are
        converted exactly. None if they are many, or if rounding saves nothing.
        """
        if self._rounded is None:
            return None
        sums, row_items, column_items = self._rounded
        rough, reach = sums.select(index), 4 * ROUNDING_ERROR
        below, near, _ = sums.split(rough - reach, rough + reach)
        if near.length > len(sums.rows) + _DRAWS:
            return None
        row, column = near.places(np.arange(near.length))
        items, which = np.unique([row_items[row], column_items[column]], return_inverse=True)
        numerators, denominator = self.data.part(items).exact()
        first, second = numerators.astype(object)[which.reshape(2, -1)]
        exact = first + second if self.data.is_paired else first - second
        return Fraction(near.pick(exact, row, index - below.size), denominator)

    @cached_property
    def _rounded(self) -> tuple[_Sums, Words, Words] | None:
        """The sums, and the position in the data of each row and of each column."""
        arrays = worth_rounding(self.data.samples, for_sums=False)
        if arrays is None:
            return None
        strata_bits = len(self.data.strata.groups).bit_length() if self.data.strata else 0
        grid = BinaryGrid.for_order(arrays, bits=WORD_BITS - 3 - strata_bits)
        values = self._apart(self.data.rounded(arrays, grid))
        rows, columns = self._terms(values)
        row_order, column_order = np.argsort(rows)[::-1], np.argsort(columns)
        offset = len(values) - len(columns)
        return self._sums(rows[row_order], columns[column_order]), row_order, column_order + offset

    @cached_property
    def _exact(self) -> tuple[_Sums, int]:
        values, denominator = self.data.exact()
        values = self._apart(values)
        if largest_size(values) >> 61:  # A sum less a row has three terms.
            values = values.astype(object)
        rows, columns = map(ascending, self._terms(values))
        return self._sums(rows[::-1], columns), denominator

    def _apart(self, values: Integers) -> Integers:
        """Each stratum is moved past the one before it, which keeps the differences within it."""
        if self.data.strata is None:
            return values
        groups, step = self.data.strata.groups, 2 * largest_size(values) + 1
        kind = np.int64 if (step * len(groups)).bit_length() <= WORD_BITS else object
        apart: Integers = values.astype(kind) + groups.of_items.astype(kind) * step
        return apart

    def _terms(self, values: Integers) -> tuple[Integers, Integers]:
        size = len(self.data.samples[0])
        return (values, values) if self.data.is_paired else (values[:size], -values[size:])

    def _sums(self, rows: Integers, columns: Integers) -> _Sums:
        """The rows descend, so that searches ascend. Paired, they are the columns reversed."""
        if strata := self.data.strata:  # Rows and columns both have the last stratum first.
            takes = strata.groups.takes[::-1]
            edges = prefix_sums(strata.groups.sizes[::-1] - takes)
            divisors, kinds = np.unique(strata.divisors[::-1], return_inverse=True)
            factors = [strata.denominator // one for one in divisors.tolist()]
            copies = _Copies(kinds.repeat(takes), factors)
            return _Sums(rows, columns, edges[:-1].repeat(takes), edges[1:].repeat(takes), copies)
        starts = (
            np.arange(len(rows))[::-1] if self.data.is_paired else np.zeros(len(rows), np.int64)
        )
        return _Sums(rows, columns, starts, np.full(len(rows), len(columns)))
