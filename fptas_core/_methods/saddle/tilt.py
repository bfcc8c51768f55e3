"""Choosing the rates: an item is taken with odds exp(-rates . weights).

Newton's method minimises A - 1.5 log(rate), with one logarithm for each capacity. A alone would
centre the sums on the capacities. The logarithms keep the rates above zero, and so the periods
short.

It works on a sketch: the items in floats, with neighbours merged if there are many.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from fptas_core._methods.saddle.system import Axis, Block, System
from fptas_core._model.integers import Floats, Words

Rates: TypeAlias = tuple[float, float]

_MOST_GROUPS = 2048
_MOST_LOG_ODDS = 140.0
_VALUE_STEPS, _RANK_STEPS = 512, 300


class Sketch(NamedTuple):
    weights: tuple[Floats, Floats]
    counts: Floats

    def log_odds(self, rates: Rates) -> Floats:
        return self.weights[0] * -rates[0] - self.weights[1] * rates[1]

    def log_partition(self, log_odds: Floats, odds: Floats) -> float:
        """The sum of log(1 + exp(x)). Where the odds were clipped from above, that is x itself."""
        return dot(np.maximum(np.log(1 + odds), log_odds), self.counts)


def odds_of(log_odds: Floats) -> Floats:
    """Clipped, so that nothing made of them overflows or underflows."""
    odds: Floats = np.exp(np.minimum(np.maximum(log_odds, -_MOST_LOG_ODDS), _MOST_LOG_ODDS))
    return odds


def dot(left: Floats, right: Floats) -> float:
    """BLAS would start threads on long arrays, and its result would depend on how many."""
    return float(left.dot(right) if len(left) <= 4096 else np.einsum("i,i", left, right))


def sketch_of(system: System) -> Sketch:
    (first, second), counts = system.items.weights, system.items.counts
    if not system.is_line or len(counts) <= _MOST_GROUPS:
        return Sketch((first.astype(float), second.astype(float)), counts.astype(float))
    starts = _block_starts(first)
    totals = np.add.reduceat(counts, starts).astype(float)
    means = np.add.reduceat(first * counts, starts) / totals
    return Sketch((means, second[: len(starts)].astype(float)), totals)


def _block_starts(weights: Words) -> Words:
    """Blocks are narrow in value, and in rank they narrow to single items at both ends."""
    ranks = np.exp(np.linspace(0, math.log(len(weights) / 2), _RANK_STEPS)).astype(np.int64)
    values = np.linspace(weights[0], weights[-1], _VALUE_STEPS, endpoint=False).astype(np.int64)
    return np.unique(
        np.concatenate(([0], ranks, len(weights) - ranks, weights.searchsorted(values)))
    )


MAX_RATE = 16.0

_BARRIER = 1.5
_CLOSE_ENOUGH = 0.02  # The squared distance from the minimum, in deviations.
_NEWTON_STEPS = 50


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
    log_partition: float


class _BlockMoments(NamedTuple):
    log_partition: float = 0
    means: tuple[float, float] = (0, 0)
    variances: tuple[float, float] = (0, 0)
    covariance: float = 0


_NO_BLOCK = _BlockMoments()


def _moments_of(block: Block, rates: Rates) -> _BlockMoments:
    """They are the derivatives of log G, here by central differences."""
    first, second = (0.01 / spread for spread in block.spreads)
    moves = np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]]) * [[first], [second]]
    logs = block.estimate_log_partition(moves + np.array(rates)[:, None]).tolist()
    one, other, both = (logs[at] + logs[at + 1] - 2 * logs[0] for at in (1, 3, 5))
    return _BlockMoments(
        logs[0],
        ((logs[2] - logs[1]) / (2 * first), (logs[4] - logs[3]) / (2 * second)),
        (max(one, 0) / first**2, max(other, 0) / second**2),
        (both - one - other) / (2 * first * second),
    )


class _Objective(NamedTuple):
    sketch: Sketch
    targets: tuple[float, float]
    barriers: tuple[float, float]
    block: Block | None

    def moments(self, rates: Rates) -> _Moments:
        log_odds = self.sketch.log_odds(rates)
        odds = odds_of(log_odds)
        return self.moments_at(rates, odds, self.sketch.log_partition(log_odds, odds))

    def moments_at(self, rates: Rates, odds: Floats | float, log_partition: float = 0) -> _Moments:
        (first, second), outcomes = self.sketch.weights, 1 + odds
        block = _NO_BLOCK if self.block is None else _moments_of(self.block, rates)
        taken = odds / outcomes * self.sketch.counts
        variances = taken / outcomes
        leverage = variances * second
        second_variance = dot(leverage, second) + block.variances[1] + 1e-9
        centre = (dot(leverage, first) + block.covariance) / second_variance
        rest = first - centre * second
        targets = self.targets[0] - block.means[0], self.targets[1] - block.means[1]
        beside = block.variances[0] - centre * (2 * block.covariance - centre * block.variances[1])
        return _Moments(
            centre,
            (
                targets[0] - centre * targets[1] - dot(taken, rest),
                targets[1] - dot(taken, second),
            ),
            (dot(variances * rest, rest) + max(beside, 0) + 0.01, second_variance),
            float(variances.sum()) + 1e-9,
            log_partition + block.log_partition,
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


def _objective_of(system: System, sketch: Sketch) -> _Objective:
    one, other = (not axis.is_equality for axis in system.axes)
    # Half a unit keeps the minimum finite when only the lightest subsets fit.
    targets = system.axes[0].capacity + one / 2, system.axes[1].capacity + other / 2
    return _Objective(sketch, targets, (_BARRIER * one, _BARRIER * other), system.block)


def tilt_at(system: System, sketch: Sketch, rates: Rates) -> Tilt:
    return _describe(system, sketch, rates, _objective_of(system, sketch).moments(rates))


def choose_tilt(system: System) -> Tilt:
    objective = _objective_of(system, sketch_of(system))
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
    state = objective.moments_at((0, bias), math.exp(-bias))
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
        sketch = Sketch((sketch.weights[0] - whole, sketch.weights[1]), sketch.counts)
        rates, centre = (rates[0], rates[1] + rates[0] * whole), centre - whole
    first, (one, other) = rest + centre**2 * second, system.axes
    deviations, narrows = (first**0.5, second**0.5), (rest**0.5, (second * rest / first) ** 0.5)
    return Tilt(
        system,
        sketch,
        rates,
        (state.room[0] + centre * state.room[1], state.room[1]),
        deviations,
        narrows,
        centre * second / first,
        state.size_variance,
        state.log_partition,
        state.log_partition + rates[0] * one.capacity + rates[1] * other.capacity,
        _share(one, rates[0], deviations[0]) * _share(other, rates[1], narrows[1]),
    )


def _share(axis: Axis, rate: float, deviation: float) -> float:
    """About E f(C - W) for a normal W, whose density at its mean is 1 / (2.5 deviation)."""
    return 1 / max(1, 2.5 * deviation) if axis.is_equality else 1 / (4 + 2.5 * rate * deviation)
