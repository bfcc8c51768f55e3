"""From data to scores, which are values or midranks, and the sum of them that was observed."""

from fractions import Fraction
from functools import cached_property

import numpy as np
from attrs import frozen

from fptas_core._backends.threads import side_by_side
from fptas_core._core import prices
from fptas_core._core.groups import ItemGroups
from fptas_core._core.problem import Problem
from fptas_core._model.binary_grid import FEW_FLOATS, BinaryGrid, as_ordered_floats, worth_rounding
from fptas_core._model.integers import (
    WORD_BITS,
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
from fptas_core.stats._strata import Strata

Keys = Integers | Floats


@frozen(eq=False)
class Null:
    """Under the null hypothesis, the observed sum is that of a random subset of the scores.

    The scores ascend, within each stratum if there are `groups`. If they are rounded, `blur` is
    more than the sum of all their errors. A subset's sum, less the observed one or less the mean,
    has each score at most once, with a factor between -1 and 1, so it is off by less than `blur`.
    """

    scores: Integers
    size: int | None
    observed: int
    statistic: Fraction
    blur: int = 0
    groups: ItemGroups | None = None

    @cached_property
    def total(self) -> int:
        if self.groups is not None:
            return self.groups.total
        return subset_count(len(self.scores), self.size)

    @cached_property
    def mean(self) -> Fraction:
        if self.groups is not None:
            return self.groups.mean(self.scores)
        whole = int(self.scores.sum())
        if self.size is None:
            return Fraction(whole, 2)
        return Fraction(whole * self.size, len(self.scores))

    @property
    def is_symmetric(self) -> bool:
        """Whether a subset's complement is as likely as itself, wherever there is a choice."""
        if self.groups is not None:
            return all(2 * take in (0, size, 2 * size) for size, take in self.groups.shapes)
        return self.size is None or 2 * self.size == len(self.scores)

    def at_most(self, value: int | Fraction) -> Problem:
        return Problem(self.scores, value // 1, self.size, self.total, groups=self.groups)

    def at_least(self, value: int | Fraction) -> Problem:
        if self.is_symmetric:
            return self.at_most(2 * self.mean - value)
        mirrored = self.scores[slice(None, None, -1) if self.groups is None else self.groups.mirror]
        return Problem(-mirrored, -value // 1, self.size, self.total, groups=self.groups)


def rank_null(data: Data, zero_method: ZeroMethod = "wilcox") -> Null:
    keys = order_keys(data)
    if data.strata:
        return _stratified_rank_null(keys, data.strata, is_rounded=False)
    if not data.is_paired:
        size = len(data.samples[0])
        ranks, observed = doubled_ranks(keys[:size], keys[size:])
        return Null(ranks, size, observed, Fraction(observed - size * (size + 1), 2))
    others = -keys[keys <= 0 if zero_method == "pratt" else keys < 0]
    ranks, observed = doubled_ranks(keys[keys > 0], others)
    zeros = len(others) - np.count_nonzero(others)
    return Null(ranks[zeros:], None, observed, Fraction(observed, 2))


def rounded_rank_null(data: Data) -> Null | None:
    """Strata of many sizes give their scores a long common denominator, which this avoids."""
    strata = data.strata
    if strata is None or not strata.has_long_scores or len(strata.groups.of_items) <= FEW_FLOATS:
        return None
    return _if_clear(_stratified_rank_null(order_keys(data), strata, is_rounded=True))


def _stratified_rank_null(keys: Keys, strata: Strata, *, is_rounded: bool) -> Null:
    """Van Elteren's scores. Rounded down, each is off by less than one unit."""
    ranks, groups, of_x = strata.doubled_ranks(keys)
    if is_rounded:  # A doubled rank is below twice its divisor, so no sum of these passes a word.
        bits = WORD_BITS - 2 - len(ranks).bit_length()
        scores = (ranks << bits) // groups.for_items(strata.divisors)
    else:
        scores = groups.for_items(strata.factors) * ranks
    doubled_us = np.bincount(groups.of_items[of_x], ranks[of_x], len(groups)).astype(np.int64)
    doubled_us -= groups.takes * (groups.takes + 1) * (strata.divisors > 1)
    statistic = Fraction(int((strata.factors * doubled_us).sum()), 2 * strata.denominator)
    blur = (len(ranks) + 1) * is_rounded
    return Null(scores, strata.size, int(scores[of_x].sum()), statistic, blur, groups)


def _stratified_null(
    values: Integers,
    strata: Strata,
    unit: Fraction,
    blur: int = 0,
    remainder: Fraction = Fraction(0),
) -> Null:
    """The statistic is the sum of x, with what rounding left, less its mean, over the weight."""
    scores, groups = strata.groups.sorting(values)
    observed = int(values[: strata.size].sum())
    excess = observed - groups.mean(scores) + remainder
    statistic = excess * unit / strata.weight if strata.weight else Fraction(0)
    return Null(scores, strata.size, observed, statistic, blur, groups)


def value_null(data: Data) -> Null:
    numerators, denominator = data.exact()
    values = integer_array(numerators)
    if data.strata:
        return _stratified_null(values, data.strata, Fraction(1, denominator))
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
    grid = BinaryGrid.for_sums(arrays, data.shift)
    values, strata = data.rounded(arrays, grid), data.strata
    blur = ROUNDING_ERROR * len(values)
    if strata is None:
        return _if_clear(_null_of(data, values, data.mean_difference(arrays), blur))
    remainder = Fraction(float((grid.remainders(np.concatenate(arrays)) * strata.contrasts).sum()))
    remainder -= data.shift / grid.unit % 1 * strata.weight
    return _if_clear(_stratified_null(values, strata, grid.unit, blur, remainder))


def _if_clear(null: Null) -> Null | None:
    return null if abs(null.observed - null.mean) > null.blur else None


def _null_of(data: Data, values: Integers, statistic: Fraction, blur: int = 0) -> Null:
    """Flipping signs moves a paired sum by the flipped values, whichever way they were rounded."""
    if data.is_paired:
        size, observed, values = None, values[values > 0].sum(), np.abs(values)
    else:
        size = len(data.samples[0])
        observed = values[:size].sum()
    return Null(ascending(values), size, int(observed), statistic, blur)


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
