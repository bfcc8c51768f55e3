"""Proven facts about a tilt: its normalising constant, and its chances with their errors."""

import math

import numpy as np
from attrs import evolve, frozen
from gmpy2 import mpq

from fptas_core._backends.outward import UNIT, gamma
from fptas_core._methods.saddle import rounding
from fptas_core._methods.saddle.tilt import MAX_LOG_ODDS, Tilt
from fptas_core._model.integers import Floats, Words

_NEAR, _SAMPLES = 1024, 27


@frozen(eq=False)
class Measure:
    """The items are in the order in which frequencies are probed."""

    tilt: Tilt
    absolute_weight: int
    weights: Words
    chances: Floats
    variances: Floats
    chance_error: mpq
    log_partition: tuple[mpq, mpq]

    @property
    def items(self) -> int:
        return len(self.weights)

    @property
    def log_scale(self) -> mpq:
        """Above A at the capacity."""
        return self.log_partition[1] + mpq(self.tilt.rate) * self.tilt.capacity

    def variance_bound(self) -> mpq:
        """Above both the true V and the exact sum of the computed variances."""
        computed = rounding.positive_sum_bound(float(self.variances.sum()), self.items)
        return computed + rounding.variance_error(self.items, self.chance_error)

    def log_partition_at(self, rate: float) -> mpq:
        """Above the log-partition function at another rate."""
        return log_partition(evolve(self.tilt, rate=rate), self.absolute_weight)[1]


def measure_of(tilt: Tilt) -> Measure:
    absolute_weight, items = int(np.abs(tilt.weights).sum()), len(tilt.weights)
    order = _probing_order(tilt.weights)
    chances = tilt.chances()[order]
    log_odds_error = rounding.log_odds_error(items, tilt.bias, tilt.rate, absolute_weight)
    return Measure(
        tilt,
        absolute_weight,
        tilt.weights[order],
        chances,
        chances * (1.0 - chances),
        rounding.chance_error(items, log_odds_error),
        log_partition(tilt, absolute_weight),
    )


def _probing_order(weights: Words) -> Words:
    """First the items nearest the centre, then even samples of the rest. The weights ascend.

    The former have slow waves, so they dismiss long runs of high frequencies. The latter dismiss
    the low frequencies, where the former have hardly turned.
    """
    centre = int(np.searchsorted(weights, 0))
    start, stop = max(centre - _NEAR, 0), min(centre + _NEAR, len(weights))
    near = start + np.argsort(np.abs(weights[start:stop]), kind="stable")
    rest = np.concatenate((np.arange(start), np.arange(stop, len(weights))))
    whole = len(rest) // _SAMPLES * _SAMPLES
    return np.concatenate((near, rest[:whole].reshape(-1, _SAMPLES).T.ravel(), rest[whole:]))


def log_partition(tilt: Tilt, absolute_weight: int) -> tuple[mpq, mpq]:
    """Bounds on sum log(1 + exp(bias - rate w)) - bias M. Adding rate * c gives A at capacity c."""
    log_odds = tilt.log_odds()
    items, terms = len(log_odds), np.abs(log_odds)
    np.negative(np.minimum(terms, MAX_LOG_ODDS, out=terms), out=terms)
    np.log1p(np.exp(terms, out=terms), out=terms)
    terms += np.maximum(log_odds, 0.0, out=log_odds)
    blocks = np.add.reduceat(terms, np.arange(0, items, rounding.SUM_BLOCK))
    total = mpq(math.fsum(blocks.tolist()))
    # log(1 + exp(x)) has slope at most 1, and clipping moves it by less than u.
    error = gamma(rounding.SOFTPLUS) * total + items * UNIT
    error += rounding.log_odds_error(items, tilt.bias, tilt.rate, absolute_weight)
    value = total - mpq(tilt.bias) * (tilt.cardinality or 0)
    return value - error, value + error
