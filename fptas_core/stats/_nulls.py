"""From data to scores, which are values or midranks, and the sum of them that was observed."""

from fractions import Fraction
from functools import cached_property

import numpy as np
from attrs import frozen

from fptas_core._backends.threads import side_by_side
from fptas_core._core import prices
from fptas_core._core.problem import Problem
from fptas_core._model.binary_grid import BinaryGrid, as_ordered_floats, worth_rounding
from fptas_core._model.integers import (
    Floats,
    Integers,
    Words,
    ascending,
    integer_array,
    run_edges,
    subset_count,
)
from fptas_core.stats._data import ROUNDING_ERROR, Data
from fptas_core.stats._options import ZeroMethod


@frozen(eq=False)
class Null:
    """Under the null hypothesis, the observed sum is that of a random subset of the scores.

    The scores ascend. If they are rounded, `blur` is more than the sum of all their errors. A
    subset's sum, less the observed one or less the mean, has each score at most once, with a factor
    between -1 and 1, so it is off by less than `blur` too.
    """

    scores: Integers
    size: int | None
    observed: int
    statistic: Fraction
    blur: int = 0

    @cached_property
    def total(self) -> int:
        return subset_count(len(self.scores), self.size)

    @cached_property
    def mean(self) -> Fraction:
        whole = int(self.scores.sum())
        if self.size is None:
            return Fraction(whole, 2)
        return Fraction(whole * self.size, len(self.scores))

    @property
    def is_symmetric(self) -> bool:
        """Whether a subset's complement is as likely as itself."""
        return self.size is None or 2 * self.size == len(self.scores)

    def at_most(self, value: int | Fraction) -> Problem:
        return Problem(self.scores, value // 1, self.size, self.total)

    def at_least(self, value: int | Fraction) -> Problem:
        if self.is_symmetric:
            return self.at_most(2 * self.mean - value)
        return Problem(-self.scores[::-1], -value // 1, self.size, self.total)


def rank_null(data: Data, zero_method: ZeroMethod = "wilcox") -> Null:
    keys = order_keys(data)
    if not data.is_paired:
        size = len(data.samples[0])
        ranks, observed = doubled_ranks(keys[:size], keys[size:])
        return Null(ranks, size, observed, Fraction(observed - size * (size + 1), 2))
    others = -keys[keys <= 0 if zero_method == "pratt" else keys < 0]
    ranks, observed = doubled_ranks(keys[keys > 0], others)
    zeros = len(others) - np.count_nonzero(others)
    return Null(ranks[zeros:], None, observed, Fraction(observed, 2))


def value_null(data: Data) -> Null:
    numerators, denominator = data.exact()
    values = integer_array(numerators)
    if data.is_paired:
        mean = Fraction(int(values.sum()), len(values) * denominator)
        return _null_of(data, values[values != 0], mean)
    size = len(data.samples[0])
    x, y = (Fraction(int(part.sum()), len(part)) for part in (values[:size], values[size:]))
    return _null_of(data, values, (x - y) / denominator)


def rounded_null(data: Data) -> Null | None:
    """None if the exact values come as quickly, or if rounding hides the observed side of the mean.

    A difference that rounds to 0 is kept.
    """
    arrays = worth_rounding(data.samples, data.shift)
    if arrays is None:
        return None
    values = data.rounded(arrays, BinaryGrid.for_sums(arrays, data.shift))
    null = _null_of(data, values, data.mean_difference(arrays), ROUNDING_ERROR * len(values))
    return null if abs(null.observed - null.mean) > null.blur else None


def _null_of(data: Data, values: Integers, statistic: Fraction, blur: int = 0) -> Null:
    """Flipping signs moves a paired sum by the flipped values, whichever way they were rounded."""
    if data.is_paired:
        size, observed, values = None, values[values > 0].sum(), np.abs(values)
    else:
        size = len(data.samples[0])
        observed = values[:size].sum()
    return Null(ascending(values), size, int(observed), statistic, blur)


Keys = Integers | Floats


def order_keys(data: Data) -> Keys:
    """Numbers with the signs of the values, whose sizes are ordered and tied as the values' are."""
    keys = _finite_keys(data)
    if data.infinite is None:
        return keys
    _, places = np.unique(np.abs(keys), return_inverse=True)
    finite = np.sign(keys).astype(np.int64) * (places + 1)
    return np.where(data.infinite, data.infinite * (len(keys) + 1), finite)


def _finite_keys(data: Data) -> Keys:
    subtracts = data.shift or (data.is_paired and len(data.samples) == 2)
    if not subtracts and (arrays := as_ordered_floats(data.samples)):
        return np.concatenate(arrays)
    if arrays := worth_rounding(data.samples, data.shift, for_sums=False):
        return _settled(data, data.rounded(arrays, BinaryGrid.for_order(arrays, data.shift)))
    return data.exact()[0]


def _settled(data: Data, rounded: Words) -> Words:
    """Only the values that rounding leaves in doubt are converted exactly.

    Sizes that are over two errors apart are truly in that order, and one that is over one error
    from 0 has its sign. So the doubtful values keep their set of places, and sort among themselves.
    """
    order = np.argsort(np.abs(rounded))
    gaps = np.diff(np.abs(rounded[order]), prepend=0)
    is_doubtful = gaps <= 2 * ROUNDING_ERROR
    is_doubtful[:-1] |= is_doubtful[1:].copy()
    keys = np.empty_like(rounded)
    keys[order] = np.arange(1, len(order) + 1)
    keys *= np.sign(rounded)
    if len(places := np.flatnonzero(is_doubtful)):
        positions = np.sort(order[places])
        exact, _ = data.part(positions).exact()
        sizes = np.abs(exact)
        first_place = places[np.searchsorted(np.sort(sizes), sizes)]
        keys[positions] = np.sign(exact).astype(np.int64) * (first_place + 1)
    return keys


def doubled_ranks(chosen: Keys, others: Keys) -> tuple[Words, int]:
    """Twice the midranks, which are integers, ascending; and their sum over the chosen keys."""
    ordered = np.concatenate((chosen, others))
    runs = ordered[: len(chosen)], ordered[len(chosen) :]
    side_by_side(lambda run: run.sort(), runs, len(ordered) * prices.SORTING_ITEM)
    sought = runs[0].copy()  # Searching in ascending order reads memory in sequence.
    ordered.sort(kind="stable")  # Timsort merges the two runs.
    edges = run_edges(ordered)
    starts, stops = edges[:-1], edges[1:]
    ranks = (starts + stops + 1).repeat(stops - starts)
    return ranks, int(ranks[ordered.searchsorted(sought)].sum())
