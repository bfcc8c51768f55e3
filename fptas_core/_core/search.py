"""Guessing the point at which a rising count reaches an aim. A bad guess costs only time.

A subset's sum is nearly normal, so the normal score of a count is nearly linear in a capacity, or
in the shift of a test.
"""

import math
from fractions import Fraction
from statistics import NormalDist

from attrs import define, field

from fptas_core._model.display import log10_ratio
from fptas_core._model.numbers import Exact

_LEAST_LOG_SHARE = -700  # A smaller share is no double.
_NEAR = 10_000  # Counts that differ by less than one part in this many lie on a straight line.
_GALLOP = 4


@define
class Search:
    """Secant steps towards the count `aim` out of `total`, from a normal curve's own answer.

    The caller adds each point and its count to `tried`. When a step fails to halve the miss, the
    next ones gallop to the other side and then bisect.
    """

    aim: int
    total: int
    mean: Exact
    deviation: Fraction
    tried: list[tuple[Exact, int]] = field(factory=list)
    _least_log_miss: float = field(default=math.inf, init=False)

    def next_between(self, low: Exact, high: Exact) -> Exact:
        """A point from `low` to `high`, between which the aim is known to lie."""
        if not self.tried:
            return min(max(self.mean + self.deviation * self._score(self.aim), low), high)
        if self._has_halved() and (secant := self._secant()) is not None and low <= secant <= high:
            return secant
        last, stride = self.tried[-1][0], Fraction(high - low) / 2
        if len(self.tried) > 1:
            stride = min(stride, _GALLOP * abs(Fraction(last - self.tried[-2][0]))) or stride
        return low + stride if 2 * last < low + high else high - stride

    @property
    def log_miss(self) -> float:
        """The logarithm of log10(last count / aim), in size."""
        count = max(self.tried[-1][1], 1)
        if (miss := abs(log10_ratio(count, self.aim))) * _NEAR >= 1:
            return math.log10(miss)
        # So near, the logarithm would lose its digits.
        return log10_ratio(max(abs(count - self.aim), 1), self.aim) - math.log10(math.log(10))

    def _has_halved(self) -> bool:
        least, self._least_log_miss = self._least_log_miss, min(self._least_log_miss, self.log_miss)
        return self._least_log_miss < least - math.log10(2)

    def _secant(self) -> Exact | None:
        last, here = self.tried[-1]
        missing = self._score(self.aim) - self._score(here)
        if len(self.tried) == 1:
            return last + self.deviation * missing
        run, before = last - self.tried[-2][0], self.tried[-2][1]
        if abs(here - before) * _NEAR < min(here, self.total - here):
            # To 64 bits, as reducing a ratio of long counts is slow.
            share = ((self.aim - here) << 64) // (here - before) if here != before else None
            return None if share is None else last + run * Fraction(share, 1 << 64)
        rise = self._score(here) - self._score(before)
        return last + run * missing / rise if rise else None

    def _score(self, count: int) -> Fraction:
        """The normal quantile at the share `count / total`."""
        log_share = log10_ratio(max(min(count, self.total - count), 1), self.total) * math.log(10)
        if log_share > _LEAST_LOG_SHARE:
            score = NormalDist().inv_cdf(math.exp(log_share))
        else:
            score = -math.sqrt(-2 * log_share - math.log(-4 * math.pi * log_share))
        return Fraction(score if 2 * count <= self.total else -score)
