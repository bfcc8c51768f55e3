"""Choosing the rates: an item is taken with odds exp(-rates . weights).

Newton's method minimises A - 1.5 log(rate), with one logarithm for each capacity. A alone would
centre the sums on the capacities. The logarithms keep the rates above zero, and so the periods
short.
"""

import math
from typing import NamedTuple

import numpy as np

from fptas_core._methods.saddle.sketch import Rates, Sketch, sketch_of
from fptas_core._methods.saddle.system import Axis, System
from fptas_core._model.integers import Floats

MAX_RATE = 16.0

_BARRIER = 1.5
_CLOSE_ENOUGH = 0.02  # The squared distance from the minimum, in deviations.
_NEWTON_STEPS = 50
_LEAST_LOG_ODDS = -200.0


class Tilt(NamedTuple):
    """The rates are exact. The other numbers are estimates, under the tilted measure."""

    system: System  # With a cardinality, the first weights are centred.
    sketch: Sketch
    rates: Rates
    rooms: tuple[float, float]  # Each capacity less the mean sum.
    deviations: tuple[float, float]  # Of each sum.
    narrows: tuple[float, float]  # Of each sum, given the other.
    slope: float  # The regression of the second sum on the first.
    variance: float  # Of the number of items taken.
    log_partition: float
    log_scale: float  # A, where exp(A) is Chernoff's bound on the count.
    share: float  # The count over exp(A).


class _Moments(NamedTuple):
    """Of two uncorrelated sums: the first less `centre` times the second, and the second."""

    centre: float
    room: tuple[float, float]  # The capacity less the mean, which is the gradient of A.
    variances: tuple[float, float]
    size_variance: float


class _Objective(NamedTuple):
    sketch: Sketch
    targets: tuple[float, float]
    barriers: tuple[float, float]

    def moments(self, rates: Rates) -> _Moments:
        chances = 1 / (1 + np.exp(-np.maximum(self.sketch.log_odds(rates), _LEAST_LOG_ODDS)))
        return self.moments_at(chances)

    def moments_at(self, chances: Floats | float) -> _Moments:
        (first, second), taken = self.sketch.weights, chances * self.sketch.counts
        variances = taken - taken * chances
        leverage = variances * second
        second_variance = _dot(leverage, second) + 1e-9
        centre = _dot(leverage, first) / second_variance
        rest = first - centre * second
        return _Moments(
            centre,
            (
                self.targets[0] - centre * self.targets[1] - _dot(taken, rest),
                self.targets[1] - _dot(taken, second),
            ),
            (_dot(variances * rest, rest) + 0.01, second_variance),
            float(variances.sum()) + 1e-9,
        )

    def slope(self, rates: Rates, state: _Moments, step: Rates) -> float:
        """The derivative along a step."""
        push = self._pushes(rates)
        barrier = push[0] * step[0] + push[1] * step[1]
        return (
            state.room[0] * step[0] + state.room[1] * (step[1] + state.centre * step[0]) - barrier
        )

    def newton_step(self, rates: Rates, state: _Moments) -> Rates:
        """Solve for the first rate, keep it in range, and then solve for the second."""
        (rest, second), centre = state.variances, state.centre
        push = self._pushes(rates)
        bend = push[0] ** 2 / _BARRIER, push[1] ** 2 / _BARRIER
        curve, pull = second + bend[1], state.room[1] - push[1]
        gradient = state.room[0] - push[0] + centre * (push[1] + pull * bend[1] / curve)
        change = -gradient / (rest + bend[0] + centre**2 * second * bend[1] / curve)
        change = self.kept_in_range(0, rates[0], change)
        return change, self.kept_in_range(1, rates[1], -(pull + centre * second * change) / curve)

    def _pushes(self, rates: Rates) -> tuple[float, float]:
        """The slopes of the logarithms."""
        first, second = self.barriers
        return first and first / rates[0], second and second / rates[1]

    def kept_in_range(self, axis: int, rate: float, change: float) -> float:
        return min(max(change, -0.9 * rate), MAX_RATE - rate) if self.barriers[axis] else change


def _dot(left: Floats, right: Floats) -> float:
    """BLAS would start threads on long arrays, and its result would depend on how many."""
    return float(left.dot(right) if len(left) <= 4096 else np.einsum("i,i", left, right))


def choose_tilt(system: System) -> Tilt:
    # Half a unit keeps the minimum finite when only the lightest subsets fit.
    targets = [axis.capacity + 0.5 * (not axis.is_equality) for axis in system.axes]
    barriers = [_BARRIER * (not axis.is_equality) for axis in system.axes]
    objective = _Objective(sketch_of(system), (targets[0], targets[1]), (barriers[0], barriers[1]))
    with np.errstate(under="ignore"):
        rates = _first_guess(objective, system)
        state = objective.moments(rates)
        for _ in range(_NEWTON_STEPS):
            step = objective.newton_step(rates, state)
            if -objective.slope(rates, state, step) < _CLOSE_ENOUGH:
                break
            rates, state = _line_search(objective, rates, state, step)
        return _describe(system, objective.sketch, rates, state)


def _first_guess(objective: _Objective, system: System) -> Rates:
    """The minimum if the sums were normal, and the axes were uncorrelated."""
    size = system.axes[1].capacity if system.is_line else 0
    bias = math.log((system.size - size) / size) if size else 0.0
    state = objective.moments_at(size / system.size or 0.5)
    if system.is_line:
        rate = _normal_rate(state.room[0], state.variances[0], objective.barriers[0])
        return rate, bias - rate * state.centre
    room = state.room[0] + state.centre * state.room[1]
    variance = state.variances[0] + state.centre**2 * state.variances[1]
    return (
        _normal_rate(room, variance, _BARRIER),
        _normal_rate(state.room[1], state.variances[1], _BARRIER),
    )


def _normal_rate(room: float, variance: float, barrier: float) -> float:
    """The root of variance * rate + room - barrier / rate."""
    if not barrier:
        return -room / variance
    root = math.sqrt(room * room + 4 * variance * barrier)
    return min(
        2 * barrier / (root + room) if room > 0 else (root - room) / (2 * variance), MAX_RATE
    )


def _line_search(
    objective: _Objective, rates: Rates, state: _Moments, step: Rates
) -> tuple[Rates, _Moments]:
    """The function is convex: halve a step that overshoots, and double one that falls short."""
    start, length, short, long = objective.slope(rates, state, step), 1.0, 0.0, math.inf
    limits = [
        objective.kept_in_range(a, rates[a], 2**60 * step[a]) / step[a] for a in (0, 1) if step[a]
    ]
    for _ in range(_NEWTON_STEPS):
        moved = rates[0] + length * step[0], rates[1] + length * step[1]
        state = objective.moments(moved)
        remaining = objective.slope(moved, state, step) / start
        if abs(remaining) < 0.3 or (remaining > 0 and length >= min(limits)):
            break
        short, long = (length, long) if remaining > 0 else (short, length)
        length = min(2 * length, (short + long) / 2, *limits)
    return moved, state


def _describe(system: System, sketch: Sketch, rates: Rates, state: _Moments) -> Tilt:
    (rest, second), centre = state.variances, state.centre
    if system.is_line and (whole := round(centre)):
        system = system.centred(whole)
        sketch.weights[0] -= whole
        rates, centre = (rates[0], rates[1] + rates[0] * whole), centre - whole
    first, (one, other) = rest + centre**2 * second, system.axes
    deviations, narrows = (first**0.5, second**0.5), (rest**0.5, (second * rest / first) ** 0.5)
    log_partition = float(sketch.log_partitions(sketch.log_odds(rates)))
    return Tilt(
        system,
        sketch,
        rates,
        (state.room[0] + centre * state.room[1], state.room[1]),
        deviations,
        narrows,
        centre * second / first,
        state.size_variance,
        log_partition,
        log_partition + rates[0] * one.capacity + rates[1] * other.capacity,
        _share(one, rates[0], deviations[0]) * _share(other, rates[1], narrows[1]),
    )


def _share(axis: Axis, rate: float, deviation: float) -> float:
    """About E f(C - W) for a normal W, whose density at its mean is 1 / (2.5 deviation)."""
    return 1 / max(1, 2.5 * deviation) if axis.is_equality else 1 / (4 + 2.5 * rate * deviation)
