"""From data to scores, and the sum of them that was observed."""

from fractions import Fraction
from functools import cached_property

import numpy as np
from attrs import frozen

from fptas_core._model.integers import Integers, integer_array, subset_count
from fptas_core._model.problem import Problem
from fptas_core._model.rounding import Grid, worth_rounding
from fptas_core._routes.simplify import ascending
from fptas_core.stats._data import ROUNDING_ERROR, Data
from fptas_core.stats._options import ZeroMethod
from fptas_core.stats._ranks import doubled_ranks, order_keys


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
    values = data.rounded(arrays, Grid.for_sums(arrays, data.shift))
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
