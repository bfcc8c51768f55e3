"""The subsets whose sum lies in a range. That is two constraints with opposite weights."""

from fractions import Fraction
from functools import partial

from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal, Outcome, ratio_below
from fptas_core._core.problem import Constraint, Problem
from fptas_core._core.schedule import Route, Task, always, final, schedule
from fptas_core._core.sums import Part, count_sum
from fptas_core._knapsack.routes import solve
from fptas_core._model.integers import Integers, ascending

# A range of so few sums is counted sum by sum, because a difference would cancel too much.
_MOST_SUMS = 4
_FIRST_WIDTH = Fraction(1, 10_000)


def within_range(weights: Integers, low: int, high: int) -> Problem:
    return Problem(weights, high, second=Constraint(-weights, -low))


def ends_of(problem: Problem) -> tuple[int, int]:
    return -problem.constraints[1].capacity, problem.capacity


def count_range(problem: Problem, call: Call) -> Outcome:
    """The first weights are positive, and the second are their opposites."""
    return schedule(RANGE_ROUTES, Task(problem, call, Bounds(0, problem.total)))


def _price_sums(task: Task[Problem]) -> int | None:
    low, high = ends_of(task.problem)
    return task.call.budget.steps_left if task.call.epsilon and high - low < _MOST_SUMS else None


def _run_sums(task: Task[Problem]) -> Outcome:
    from fptas_core._methods.saddle.passes import count_one_sum

    (low, high), weights = ends_of(task.problem), ascending(task.problem.weights)
    each = (Problem(weights, target) for target in range(low, high + 1))
    parts = [Part(task.problem.total, partial(count_one_sum, problem)) for problem in each]
    return count_sum(parts, Bounds(0, 0), task.call)


def count_by_difference(problem: Problem, call: Call) -> Outcome:
    """The subsets up to the high end less those below the low end, refined until that is narrow."""
    (low, high), weights, known = ends_of(problem), problem.weights, Bounds(0, problem.total)
    if low + high > problem.weight_sum:  # Their complements lie lower, where counts are smaller.
        low, high = problem.weight_sum - high, problem.weight_sum - low
    width = ratio_below(call.goal.allowed_gap(known.upper // 8), known.upper)
    width = max(width, _FIRST_WIDTH) if call.epsilon else width
    while True:
        within = solve(Problem(weights, high), call.nested(Goal(width)))
        if within.stop:
            return Outcome(known & Bounds(0, within.bounds.upper), within.method, within.stop)
        below = solve(Problem(weights, low - 1), call.nested(Goal(width)))
        most, fewer = within.bounds, below.bounds
        known &= Bounds(most.lower - fewer.upper, most.upper - fewer.lower)
        if call.goal.is_met(known) or below.stop:
            return Outcome(known, within.method, below.stop)
        wanted = call.goal.allowed_gap(max(known.lower, known.upper // 2))
        width = min(width / 2, ratio_below(wanted, most.upper + fewer.upper))
        if high - low < _MOST_SUMS and not known.lower and not call.goal.absolute:
            width = Fraction(0)  # So few sums hold too small a share for bounds to find.


RANGE_ROUTES: tuple[Route[Problem], ...] = (
    Route("one sum at a time", _price_sums, _run_sums),
    final("a difference of two counts", always, lambda t: count_by_difference(t.problem, t.call)),
)
