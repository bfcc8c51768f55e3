"""Two constraints that come down to plain knapsacks: independent ones, or two ends of one sum."""

from fractions import Fraction

import numpy as np

from fptas_core._core.budget import replacing, translating
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal
from fptas_core._core.pair_problem import PairProblem
from fptas_core._core.problem import Problem
from fptas_core._core.schedule import Answer
from fptas_core._core.sums import ratio_below
from fptas_core._knapsack.routes import solve
from fptas_core._methods.saddle.passes import count_saddle_ties
from fptas_core._model.integers import Integers

# A window of so few sums is counted sum by sum, because a difference would cancel too much.
MOST_TIES = 4
_FIRST_WIDTH = Fraction(1, 10_000)


def count_product(core: PairProblem, call: Call) -> Answer:
    """No item has two weights. The smaller factor leaves what it does not use of epsilon."""
    columns = zip(core.weights, core.capacities, strict=True)
    factors = [Problem(weights[weights != 0], capacity, None) for weights, capacity in columns]
    small, large = sorted(factors, key=lambda factor: factor.items)
    with translating(lambda bounds: bounds and Bounds(0, bounds.upper * large.total)):
        first, _ = solve(small, call.nested(Goal(call.epsilon / (2 + call.epsilon))))
    left = (1 + call.epsilon) * first.lower * Fraction(1, first.upper) - 1
    goal = Goal(ratio_below(left.numerator, left.denominator), call.goal.absolute // first.upper)
    with translating(lambda bounds: _times(first, bounds or Bounds(0, large.total))):
        second, method = solve(large, call.nested(goal))
    return _times(first, second), method


def _times(first: Bounds, second: Bounds) -> Bounds:
    return Bounds(first.lower * second.lower, first.upper * second.upper)


def window_of(core: PairProblem) -> tuple[int, int]:
    """The least and the greatest first weight, when the second weights are their opposites."""
    return -core.capacities[1], core.capacities[0]


def count_ties(weights: Integers, low: int, high: int, call: Call) -> Answer:
    """The subsets of positive weights with a sum from `low` to `high`, one sum at a time."""
    ascending, found = np.sort(weights), Bounds(0, 0)
    call = call.aiming_at(Goal(call.epsilon, call.goal.absolute // MOST_TIES))
    with translating(lambda bounds: bounds if low == high else None):
        for target in range(low, high + 1):
            found += count_saddle_ties(Problem(ascending, target, None), call)
    return found, "saddle"


def count_window(weights: Integers, low: int, high: int, call: Call) -> Answer:
    """The same subsets as a difference of two counts, which are refined until it is narrow."""
    whole, known = int(weights.sum()), Bounds(0, 1 << len(weights))
    if low + high > whole:  # Their complements lie lower, where the two counts are smaller.
        low, high = whole - high, whole - low
    width = ratio_below(call.goal.allowed_gap(known.upper // 8), known.upper)
    width = max(width, _FIRST_WIDTH) if call.epsilon else width
    while True:
        with translating(replacing(known)):
            within, method = solve(Problem(weights, high, None), call.nested(Goal(width)))
            below, _ = solve(Problem(weights, low - 1, None), call.nested(Goal(width)))
        known &= Bounds(within.lower - below.upper, within.upper - below.lower)
        if call.goal.is_met(known):
            return known, method
        wanted = call.goal.allowed_gap(max(known.lower, known.upper // 2))
        width = min(width / 2, ratio_below(wanted, within.upper + below.upper))
        if high - low < MOST_TIES and not known.lower and not call.goal.absolute:
            width = Fraction(0)  # So few sums hold too small a share for bounds to find.
