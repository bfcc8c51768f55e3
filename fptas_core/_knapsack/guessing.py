"""Guessing the capacity at which a count is reached. A bad guess costs only time.

A subset's weight is nearly normal, so a count's normal score is nearly linear in the capacity.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from statistics import NormalDist

import numpy as np
from attrs import define

from fptas_core._core.outcome import Bounds
from fptas_core._core.problem import Problem
from fptas_core._model.display import log10_ratio

_LEAST_LOG_SHARE = -700  # A smaller share is no double.
_NEAR = 10_000  # Counts that differ by less than one part in this many lie on a straight line.
_GALLOP = 4


@define
class Guesser:
    """Secant steps towards the count `aim - 1/2`. The caller adds each guess's count to `counts`.

    When a step fails to halve the miss, the next ones gallop to the other side and then bisect.
    """

    counts: Mapping[int, Bounds]
    aim: int
    total: int
    mean: int
    deviation: Fraction
    least_miss: float = math.inf

    @classmethod
    def of(cls, problem: Problem, counts: Mapping[int, Bounds], aim: int) -> "Guesser":
        """The problem's weights ascend from zero or more, and it has two subsets or more."""
        items, size = problem.items, problem.cardinality
        shift = max(0, int(problem.weights[-1]).bit_length() - 60)
        weights = (problem.weights >> shift).astype(np.float64)
        if size is None:
            mean, variance = problem.weight_sum // 2, float(np.square(weights).sum()) / 4
        else:
            mean = problem.weight_sum * size // items
            variance = float(weights.var()) * size * (items - size) / (items - 1)
        deviation = Fraction(math.sqrt(variance)) * (1 << shift)
        return cls(counts, min(aim, problem.total), problem.total, mean, deviation)

    def next_between(self, low: int, high: int) -> int:
        """A capacity strictly between two that have been tried."""
        tried = list(self.counts)[2:]  # The first two are the ends of the range.
        if not tried:
            guess = self.mean + round(self.deviation * self._score(2 * self.aim - 1))
        elif (secant := self._secant(tried)) is not None and low <= secant <= high:
            guess = secant
        else:
            last = tried[-1]
            stride = _GALLOP * abs(last - tried[-2]) if len(tried) > 1 else high - low
            stride = min(stride, (high - low) // 2)
            guess = low + stride if abs(last - low) < abs(last - high) else high - stride
        return min(max(guess, low + 1), high - 1)

    def _secant(self, tried: list[int]) -> int | None:
        last, target = tried[-1], 2 * self.aim - 1
        here = self._doubled(last)
        miss = abs(log10_ratio(max(here, 1), target))
        if miss * _NEAR < 1:  # There the logarithm would lose its digits.
            log_miss = log10_ratio(abs(here - target), target) + math.log10(math.log10(math.e))
        else:
            log_miss = math.log10(miss)
        has_halved = log_miss < self.least_miss - math.log10(2)
        self.least_miss = min(self.least_miss, log_miss)
        if not has_halved:
            return None
        if len(tried) == 1:
            return last + round(self.deviation * (self._score(target) - self._score(here)))
        run, before = last - tried[-2], self._doubled(tried[-2])
        if abs(here - before) * _NEAR < min(here, 2 * self.total - here):
            return None if here == before else last + run * (target - here) // (here - before)
        rise = self._score(here) - self._score(before)
        return (
            last + round(run * (self._score(target) - self._score(here)) / rise) if rise else None
        )

    def _doubled(self, capacity: int) -> int:
        return self.counts[capacity].lower + self.counts[capacity].upper

    def _score(self, doubled: int) -> Fraction:
        """The normal quantile at the share `doubled / (2 * total)`."""
        tail = max(min(doubled, 2 * self.total - doubled), 1)
        log_share = log10_ratio(tail, 2 * self.total) * math.log(10)
        if log_share > _LEAST_LOG_SHARE:
            score = NormalDist().inv_cdf(math.exp(log_share))
        else:
            score = -math.sqrt(-2 * log_share - math.log(-4 * math.pi * log_share))
        return Fraction(score if doubled <= self.total else -score)
