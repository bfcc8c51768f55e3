"""Order statistics of the differences x_i - y_j, or of Walsh's averages, without listing them."""

from fractions import Fraction
from functools import cached_property

import numpy as np
from attrs import frozen

from fptas_core._model.binary_grid import BinaryGrid, worth_rounding
from fptas_core._model.integers import Integers, Words, ascending, largest_size
from fptas_core.stats._data import ROUNDING_ERROR, Data

# A round draws this many sums, and keeps those within four standard errors of the wanted place.
_DRAWS, _MARGIN = 4096, 128


@frozen(eq=False)
class _Sums:
    """rows[i] + columns[j] for each j in starts[i]..stops[i] - 1. The columns ascend."""

    rows: Integers
    columns: Integers
    starts: Words
    stops: Words

    @cached_property
    def size(self) -> int:
        return int((self.stops - self.starts).sum())

    def split(self, least: int, most: int) -> tuple["_Sums", "_Sums", "_Sums"]:
        """Those below `least`, those from there to `most`, and those above."""
        first = self.columns.searchsorted(least - self.rows).clip(self.starts, self.stops)
        last = self.columns.searchsorted(most - self.rows, "right").clip(self.starts, self.stops)
        rows, columns = self.rows, self.columns
        return (
            _Sums(rows, columns, self.starts, first),
            _Sums(rows, columns, first, last),
            _Sums(rows, columns, last, self.stops),
        )

    def places(self, picks: Words) -> tuple[Words, Words]:
        """The row and the column of some sums, which are numbered row by row."""
        ends: Words = np.cumsum(self.stops - self.starts)
        row: Words = ends.searchsorted(picks, "right")
        return row, self.stops[row] - (ends[row] - picks)

    def select(self, index: int) -> int:
        """The sum at this index from 0, were they sorted. The draws affect only the time taken."""
        left, generator = self, np.random.default_rng(0)
        while left.size > _DRAWS:
            drawn = left._sorted(generator.integers(left.size, size=_DRAWS))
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
        return int(left._sorted(np.arange(left.size))[index])

    def _sorted(self, picks: Words) -> Integers:
        row, column = self.places(picks)
        return np.sort(self.rows[row] + self.columns[column])


@frozen(eq=False)
class Pairwise:
    """For two samples each x_i - y_j, and for pairs each mean of two differences or of one."""

    data: Data

    @property
    def size(self) -> int:
        first = len(self.data.samples[0])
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
        if near.size > len(sums.rows) + _DRAWS:
            return None
        row, column = near.places(np.arange(near.size))
        items, which = np.unique([row_items[row], column_items[column]], return_inverse=True)
        numerators, denominator = self.data.part(items).exact()
        first, second = numerators.astype(object)[which.reshape(2, -1)]
        exact = np.sort(first + second if self.data.is_paired else first - second)
        return Fraction(exact[index - below.size], denominator)

    @cached_property
    def _rounded(self) -> tuple[_Sums, Words, Words] | None:
        """The sums, and the position in the data of each row and of each column."""
        arrays = worth_rounding(self.data.samples, for_sums=False)
        if arrays is None:
            return None
        values = self.data.rounded(arrays, BinaryGrid.for_order(arrays))
        rows, columns = self._terms(values)
        row_order, column_order = np.argsort(rows)[::-1], np.argsort(columns)
        offset = len(values) - len(columns)
        return self._sums(rows[row_order], columns[column_order]), row_order, column_order + offset

    @cached_property
    def _exact(self) -> tuple[_Sums, int]:
        values, denominator = self.data.exact()
        if largest_size(values) >> 61:  # A sum less a row has three terms.
            values = values.astype(object)
        rows, columns = map(ascending, self._terms(values))
        return self._sums(rows[::-1], columns), denominator

    def _terms(self, values: Integers) -> tuple[Integers, Integers]:
        size = len(self.data.samples[0])
        return (values, values) if self.data.is_paired else (values[:size], -values[size:])

    def _sums(self, rows: Integers, columns: Integers) -> _Sums:
        """The rows descend, so that searches ascend. Paired, they are the columns reversed."""
        starts = (
            np.arange(len(rows))[::-1] if self.data.is_paired else np.zeros(len(rows), np.int64)
        )
        return _Sums(rows, columns, starts, np.full(len(rows), len(columns)))
