"""A count with exact weights, enclosed between two counts with rounded weights."""

from contextlib import suppress
from fractions import Fraction

from fptas_core._backends.floating import FLOAT
from fptas_core._core.budget import GaveUpError
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal
from fptas_core._core.problem import Problem
from fptas_core._core.schedule import Answer
from fptas_core._core.simplify import simplify
from fptas_core._knapsack.facts import Task
from fptas_core._knapsack.few_taken import takes_few
from fptas_core._knapsack.routes import solve
from fptas_core._methods.saddle import count_saddle

# The exact weights may yet be needed, so a count here gets a share of the steps, and a few seconds.
_PERCENT, _MOST_STEPS, _MOST_STEPS_PER_ITEM = 20, 4_000_000_000, 20_000
# The route for a few items out of many rounds the weights itself, and two finer counts by it would
# cost more than converting so many floats does.
_QUICK_TO_CONVERT = 100_000


class TooCoarseError(Exception):
    """Rounded weights do not settle this count, and the exact ones are needed."""


def may_round(call: Call) -> bool:
    """`RATIONAL` and the slower methods keep the exact weights, so they check the rounding too."""
    return bool(call.epsilon) and call.backend == FLOAT and call.method in ("auto", "saddle")


def bracket(rounded: Problem, blur: int, call: Call, ties: int = 0) -> Answer:
    """Z'(C - blur) + ties <= Z <= Z'(C + blur), where Z' counts with the rounded weights.

    The caller shows that a subset that truly fits has a rounded sum up to C + blur, and one that
    does not has a rounded sum above C - blur. For a plain knapsack, C is the floor of the capacity
    and `blur` bounds the sum of all the weights' errors. `ties` counts subsets that are known to
    fit although their rounded sum is above C - blur.
    """
    if takes_few(rounded) and rounded.items <= _QUICK_TO_CONVERT:
        raise TooCoarseError
    if (at_once := _count_both_at_once(rounded.with_extra(blur), 2 * blur, call)) is not None:
        return at_once, "saddle"
    # (1 + 2e/5)^2 < 1 + e up to e = 1, which leaves room for the subsets between the capacities.
    each = call.aiming_at(Goal(min(call.epsilon, Fraction(1)) * Fraction(2, 5)))
    high, method = _count(rounded.with_extra(blur), each)
    low, _ = _count(rounded.with_extra(-blur), each)
    bounds = Bounds(low.lower + ties, high.upper)
    # Where counting exactly is cheap, the caller is due the exact count of their own numbers.
    if not call.goal.is_met(bounds) or (bounds.gap and not (low.gap or high.gap)):
        raise TooCoarseError
    return bounds, method


def _count_both_at_once(high: Problem, blur: int, call: Call) -> Bounds | None:
    """If `auto` would go straight to the saddle method, one pass of it serves both capacities.

    An item that `simplify` decides stays decided at a lower capacity, and its units are no smaller.
    """
    simplified = simplify(high)
    if simplified.core is None or simplified.factor != 1:
        return None
    task = Task(simplified.core, call, simplified.core.open_bounds)
    if task.is_large and not (task.ordinary or task.cuts or takes_few(task.problem)):
        steps = min(task.brief, _most_steps(high))
        with suppress(GaveUpError), call.budget.part(_PERCENT), call.budget.at_most(steps):
            return count_saddle(task.problem, call, blur)
    return None


def _count(problem: Problem, call: Call) -> Answer:
    try:
        with call.budget.part(_PERCENT), call.budget.at_most(_most_steps(problem)):
            return solve(problem, call)
    except GaveUpError:
        raise TooCoarseError from None


def _most_steps(problem: Problem) -> int:
    return _MOST_STEPS + _MOST_STEPS_PER_ITEM * problem.items
