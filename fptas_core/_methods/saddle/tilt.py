"""The product measure that takes item i with odds exp(bias - rate * w_i), and its choice."""

import math

import numpy as np
from attrs import evolve, frozen

from fptas_core._model.integers import Floats, Words
from fptas_core._model.problem import Problem

MAX_RATE = 16.0
# Log-odds are clipped here, which moves a chance by under 1e-86 and avoids subnormal numbers.
MAX_LOG_ODDS = 200.0

_LEAST_TILT = 1.5  # In deviations. Less would need a long period; more, a fine spacing.
_CLOSE_ENOUGH = 0.01  # The squared distance from the target, in deviations.
_NEWTON_STEPS = 60


@frozen(eq=False)
class Tilt:
    """With a cardinality the weights are centred, and the capacity moves to match."""

    weights: Words  # Below 2^53, so `values` holds them exactly.
    values: Floats
    capacity: int
    cardinality: int | None
    rate: float
    bias: float

    def log_odds(self) -> Floats:
        odds = self.values * -self.rate
        odds += self.bias
        return odds

    def chances(self) -> Floats:
        """1 / (1 + exp(-log_odds))."""
        work = np.negative(self.log_odds())
        np.minimum(np.maximum(work, -MAX_LOG_ODDS, out=work), MAX_LOG_ODDS, out=work)
        np.exp(work, out=work)
        work += 1.0
        return np.reciprocal(work, out=work)


@frozen
class Moments:
    """Of the weight W and the size J, with W measured from `centre` per item."""

    centre: float
    weight_excess: float  # E[W] - C
    size_excess: float  # E[J] - M
    weight_variance: float
    size_variance: float

    @property
    def deviation(self) -> float:
        return math.sqrt(self.weight_variance)


def moments(tilt: Tilt) -> Moments:
    chances = tilt.chances()
    variances = chances * (1.0 - chances)
    size_variance, centre, size_excess = float(variances.sum()) + 1e-9, 0.0, 0.0
    if tilt.cardinality is not None:
        centre = float(np.einsum("i,i", variances, tilt.values)) / size_variance
        size_excess = float(chances.sum()) - tilt.cardinality
    centred = tilt.values - centre
    # Half a unit keeps the saddle point finite when only the lightest subsets fit.
    target = tilt.capacity + 0.5 - centre * (tilt.cardinality or 0)
    weight_excess = float(np.einsum("i,i", chances, centred)) - target
    weight_variance = float(np.einsum("i,i,i", variances, centred, centred)) + 0.01
    return Moments(centre, weight_excess, size_excess, weight_variance, size_variance)


def choose_tilt(problem: Problem) -> tuple[Tilt, Moments]:
    """Newton's method for E[W] = C and E[J] = M, with the rate held above a floor."""
    weights, size = problem.weights.astype(np.int64, copy=False), problem.cardinality
    share = 0.5 if size is None else size / problem.items
    bias = math.log(share / (1 - share))
    tilt = Tilt(weights, weights.astype(np.float64), problem.capacity, size, 0.0, bias)
    state = moments(tilt)
    least = min(_LEAST_TILT / state.deviation, MAX_RATE)
    tilt = evolve(tilt, rate=least, bias=bias + least * state.centre)
    state = moments(tilt)
    for _ in range(_NEWTON_STEPS):
        rate_step, bias_step = _newton_step(tilt, state, least)
        if -_slope(state, rate_step, bias_step) < _CLOSE_ENOUGH:
            break
        tilt, state = _line_search(tilt, state, (rate_step, bias_step), least)
    return _recentred(tilt, round(state.centre)), state


def _newton_step(tilt: Tilt, state: Moments, least: float) -> tuple[float, float]:
    """Around the centre, the Hessian of the log-partition function is diagonal."""
    rate = min(max(tilt.rate + state.weight_excess / state.weight_variance, least), MAX_RATE)
    rate_step = rate - tilt.rate
    return rate_step, rate_step * state.centre - state.size_excess / state.size_variance


def _slope(state: Moments, rate_step: float, bias_step: float) -> float:
    """The derivative of the log-partition function along a step."""
    size_step = bias_step - rate_step * state.centre
    return state.size_excess * size_step - state.weight_excess * rate_step


def _line_search(
    tilt: Tilt, state: Moments, step: tuple[float, float], least: float
) -> tuple[Tilt, Moments]:
    """The function is convex: halve a step that overshoots, and double one that falls short."""
    start, length, short, long = _slope(state, *step), 1.0, 0.0, math.inf
    for _ in range(_NEWTON_STEPS):
        rate = tilt.rate + length * step[0]
        moved = evolve(
            tilt, rate=min(max(rate, least), MAX_RATE), bias=tilt.bias + length * step[1]
        )
        state = moments(moved)
        remaining = _slope(state, *step) / start
        if abs(remaining) < 0.3 or (remaining > 0 and not least < rate < MAX_RATE):
            break
        short, long = (length, long) if remaining > 0 else (short, length)
        length = min(2 * length, (short + long) / 2)
    return moved, state


def _recentred(tilt: Tilt, centre: int) -> Tilt:
    weights = tilt.weights - centre
    capacity = tilt.capacity - centre * (tilt.cardinality or 0)
    bias = tilt.bias - tilt.rate * centre
    return Tilt(weights, weights.astype(np.float64), capacity, tilt.cardinality, tilt.rate, bias)
