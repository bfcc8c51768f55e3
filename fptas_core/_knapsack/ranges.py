"""The subsets whose sum lies in a range. That is two constraints with opposite weights."""

from fractions import Fraction
from functools import partial

from fptas_core._core import prices
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal, Outcome, ratio_below
from fptas_core._core.problem import Problem
from fptas_core._core.schedule import Route, Task, always, final, schedule
from fptas_core._core.simplify import simplify
from fptas_core._core.sums import Part, count_sum
from fptas_core._knapsack.programmes import cheaper_programme
from fptas_core._knapsack.routes import solve

# A range of so few sums is counted sum by sum, because a difference would cancel too much.
_MOST_SUMS = 4
_CHEAP = 20_000_000  # In steps.
_FIRST_WIDTH = Fraction(1, 10_000)


def ends_of(problem: Problem) -> tuple[int, int]:
    return -problem.constraints[1].capacity, problem.capacity


def count_range(problem: Problem, call: Call) -> Outcome:
    """The problem is simplified."""
    return schedule(RANGE_ROUTES, Task(problem, call, Bounds(0, problem.total)))


def _exactly(task: Task[Problem]) -> Outcome:
    return count_by_difference(task.problem, task.call.exactly())


def _price_exact(task: Task[Problem]) -> int | None:
    """The counts at the two ends cost about the same."""
    problem, call = task.problem, task.call
    if call.method != "auto" or problem.items * prices.PACKED_ROW > _CHEAP:
        return None
    core = simplify(problem.weighing(problem.weights, problem.capacity)).core
    steps = cheaper_programme(core, call.exactly(), core.open_bounds).steps if core else 0
    return 4 * _CHEAP if steps <= _CHEAP else None


def _price_sums(task: Task[Problem]) -> int | None:
    low, high = ends_of(task.problem)
    return task.call.budget.steps_left if task.call.epsilon and high - low < _MOST_SUMS else None


def _run_sums(task: Task[Problem]) -> Outcome:
    from fptas_core._methods.saddle.passes import count_one_sum

    (low, high), problem = ends_of(task.problem), task.problem
    first = problem.weighing(problem.weights, low).in_order()
    each = (first.with_extra(step) for step in range(high - low + 1))
    parts = [Part(problem.total, partial(count_one_sum, one)) for one in each]
    return count_sum(parts, Bounds(0, 0), task.call)


def count_by_difference(problem: Problem, call: Call) -> Outcome:
    """The subsets up to the high end less those below the low end, refined until that is narrow."""
    (low, high), weights, known = ends_of(problem), problem.weights, Bounds(0, problem.total)
    # Complements lie lower, where counts are smaller. With a cardinality, `tighten` saw to that.
    if problem.cardinality is None and low + high > problem.weight_sum:
        low, high = problem.weight_sum - high, problem.weight_sum - low
    width = ratio_below(call.goal.allowed_gap(known.upper // 8), known.upper)
    width = max(width, _FIRST_WIDTH) if call.epsilon else width
    while True:
        within = solve(problem.weighing(weights, high), call.nested(Goal(width)))
        if within.stop:
            return Outcome(known & Bounds(0, within.bounds.upper), within.method, within.stop)
        below = solve(problem.weighing(weights, low - 1), call.nested(Goal(width)))
        most, fewer = within.bounds, below.bounds
        known &= Bounds(most.lower - fewer.upper, most.upper - fewer.lower)
        if call.goal.is_met(known) or below.stop:
            return Outcome(known, within.method, below.stop)
        wanted = call.goal.allowed_gap(max(known.lower, known.upper // 2))
        width = min(width / 2, ratio_below(wanted, most.upper + fewer.upper))
        if high - low < _MOST_SUMS and not known.lower and not call.goal.absolute:
            width = Fraction(0)  # So few sums hold too small a share for bounds to find.


RANGE_ROUTES: tuple[Route[Problem], ...] = (
    final(
        "the exact method that was named",
        lambda t: t.call.method in ("polynomial", "staircase"),
        _exactly,
    ),
    Route("an exact count, if cheap", _price_exact, _exactly),
    Route("one sum at a time", _price_sums, _run_sums),
    final("a difference of two counts", always, lambda t: count_by_difference(t.problem, t.call)),
)
