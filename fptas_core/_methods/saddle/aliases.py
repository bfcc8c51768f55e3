"""What sampling adds: the capacities C + jP and the sizes M + jN, for j other than 0."""

import math

from gmpy2 import mpq

from fptas_core._backends.outward import exp_up
from fptas_core._methods.saddle.measure import Measure
from fptas_core._methods.saddle.rounding import positive_sum_bound

# Stands for a bound that says nothing. It exceeds exp(rate) times any Fourier sum, because
# 2^-60 < rate <= 16 keeps that below exp(16) * (20 + 1/(rate P)) < 2^90.
_USELESS = mpq(2**200)


def weight_aliases(measure: Measure, capacity: int, period: int, depth: float) -> mpq:
    """Chernoff's bound on each side. For a normal W, this shift reaches exp(-depth) soonest."""
    rate, shift = measure.tilt.rate, 2 * depth / period
    sides = max(rate - shift, 0.0), rate + shift
    return sum((_side(measure, capacity, period, other) for other in sides), mpq(0))


def _side(measure: Measure, capacity: int, period: int, other_rate: float) -> mpq:
    """The sum over j >= 1 of exp(A(other_rate) - A(rate) - |other_rate - rate| j P)."""
    change = mpq(other_rate) - mpq(measure.tilt.rate)
    growth = measure.log_partition_at(other_rate) - measure.log_partition[0] + change * capacity
    return _geometric_sum(growth - abs(change) * period, abs(change) * period)


def _geometric_sum(log_first: mpq, log_decay: mpq) -> mpq:
    ratio = exp_up(-log_decay)
    return exp_up(log_first) / (1 - ratio) if log_first < 100 and ratio < 1 else _USELESS


def choose_angles(measure: Measure, depth: float) -> int:
    """The least N that puts Bernstein's bound below exp(-depth), or that leaves no alias."""
    size = measure.tilt.cardinality
    if size is None:
        return 1
    depth += 1
    reach = depth / 3 + math.sqrt(depth**2 / 9 + 2 * depth * float(measure.variances.sum()))
    drift = abs(float(measure.chances.sum()) - size)
    return min(math.ceil(reach + drift), max(size, measure.items - size) + 1)


def size_aliases(measure: Measure, period: int, angles: int) -> mpq:
    """Pr(|J - M| >= N) / (1 - exp(-rate P)), by Bernstein's inequality."""
    size = measure.tilt.cardinality
    if size is None or angles > max(size, measure.items - size):
        return mpq(0)
    computed = float(measure.chances.sum())
    mean_error = positive_sum_bound(computed, measure.items) - mpq(computed) + measure.chance_error
    reach = angles - abs(mpq(computed) - size) - mean_error
    if reach <= 0:
        return _USELESS
    exponent = reach * reach / (2 * (measure.variance_bound() + reach / 3))
    return 2 * _geometric_sum(-exponent, mpq(measure.tilt.rate) * period)
