"""Proven facts about a tilt: its normalising constant, and its chances with their errors."""

import math

import numpy as np
from attrs import evolve, frozen
from gmpy2 import mpq

from fptas_core._backends.outward import UNIT, gamma
from fptas_core._methods.saddle import rounding
from fptas_core._methods.saddle.tilt import MAX_LOG_ODDS, Tilt
from fptas_core._model.integers import Floats, Words


@frozen(eq=False)
class Measure:
    """The items are in order of distance from the centre, nearest first."""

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

    def variance_bound(self) -> mpq:
        """Above both the true V and the exact sum of the computed variances."""
        computed = rounding.positive_sum_bound(float(self.variances.sum()), self.items)
        return computed + rounding.variance_error(self.items, self.chance_error)

    def log_partition_at(self, rate: float) -> mpq:
        """Above the log-partition function at another rate."""
        return log_partition(evolve(self.tilt, rate=rate), self.absolute_weight)[1]


def measure_of(tilt: Tilt) -> Measure:
    distances = np.abs(tilt.weights)
    absolute_weight, items = int(distances.sum()), len(distances)
    order = np.argsort(distances, kind="stable")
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
