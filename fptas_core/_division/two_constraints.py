"""Counting under two constraints: down `TWO_CONSTRAINT_ROUTES`, at the end of this file.

`method="saddle"` takes the same routes, without the exact ones.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from fptas_core._core import prices
from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal, Outcome, attempt, exact_outcome, ratio_below
from fptas_core._core.problem import Problem
from fptas_core._core.schedule import (
    Counted,
    Route,
    Task,
    always,
    count_simplified,
    fact,
    final,
    schedule,
)
from fptas_core._core.sums import Part, count_sum, times
from fptas_core._division.branching import Finder, branch, couplers, outliers, patterns, unopposed
from fptas_core._division.dominance import count_by_dominance, dominance_cost
from fptas_core._division.load_table import count_by_table, table_cost
from fptas_core._knapsack.programmes import cheaper_programme
from fptas_core._knapsack.ranges import count_range, ends_of
from fptas_core._knapsack.routes import solve
from fptas_core._methods.saddle import count_saddle
from fptas_core._model.choices import Method

# An exact count of about 30 items takes no longer than bounds do.
_ALWAYS_EXACT_STEPS = 30_000_000
# A few branches of plain knapsacks cost less than the saddle method, and many cost more.
_FEW_PATTERNS, _MANY_PATTERNS = 16, 4096
_QUICK_STEPS = 3_000_000_000


def solve_two(problem: Problem, call: Call) -> Outcome:
    """The count of a problem with two constraints. Like `solve`, it returns on giving up."""

    def count() -> Outcome:
        call.budget.spend(Cost(2 * problem.items * prices.SIMPLIFYING_ITEM))
        return count_simplified(problem, call, _count_core)

    return attempt(count, Bounds(0, problem.total), call.method)


def _count_core(core: Problem, call: Call) -> Outcome:
    return schedule(TWO_CONSTRAINT_ROUTES, Task(core, call, Bounds(0, core.total - 1)))


def cheaper(packed: Cost, halves: Cost, call: Call) -> tuple[Method, Cost]:
    """A table over small values is `polynomial`, and meeting in the middle is `staircase`."""
    ranks = [(not call.budget.affords(cost), cost.steps) for cost in (packed, halves)]
    if call.method == "polynomial" or (call.method != "staircase" and ranks[0] <= ranks[1]):
        return "polynomial", packed
    return "staircase", halves


def plan_exact(core: Problem, call: Call) -> tuple[Method, Cost]:
    """The method of an exact count, and its cost."""
    if core.second is None:
        return call.settled_method, Cost(
            cheaper_programme(core, call.exactly(), core.open_bounds).steps
        )
    return cheaper(table_cost(core), dominance_cost(core), call)


def names_exact_method(task: Task[Counted]) -> bool:
    return task.call.method in ("polynomial", "staircase")


# What several routes ask about a problem.


@fact
def _exact(task: Task[Problem]) -> tuple[Method, Cost]:
    return plan_exact(task.problem, task.call)


@fact
def _coupling(task: Task[Problem]) -> int:
    """How many branches would leave only plain knapsacks."""
    is_coupler = couplers(task.problem)
    return 1 if is_coupler is None else patterns(task.problem, is_coupler)


def _is_plain(task: Task[Problem]) -> bool:
    return _coupling(task) == 1


def _is_range(task: Task[Problem]) -> bool:
    return not unopposed(task.problem).any()


def _may_be_exact(task: Task[Problem]) -> bool:
    return task.call.method == "auto" and task.call.budget.affords(_exact(task)[1])


def _allowance(task: Task[Problem]) -> int:
    """A try costs no more than the exact count would, and leaves enough for it."""
    left, exact = task.call.budget.steps_left, _exact(task)[1].steps
    return min(exact, left - exact) if _may_be_exact(task) else left


# The price of each route, and how it runs.


def _when(applies: Callable[[Task[Problem]], object]) -> Callable[[Task[Problem]], int | None]:
    return lambda task: _allowance(task) if applies(task) else None


def _run_knapsack(task: Task[Problem]) -> Outcome:
    return solve(task.problem, task.call.exactly() if names_exact_method(task) else task.call)


def _is_empty(task: Task[Problem]) -> bool:
    low, high = ends_of(task.problem)
    return low > high and _is_range(task)


def _is_special_range(task: Task[Problem]) -> bool:
    return task.problem.cardinality is not None or (names_exact_method(task) and _is_range(task))


def _is_cheap(task: Task[Problem]) -> bool:
    return _may_be_exact(task) and _exact(task)[1].steps <= _ALWAYS_EXACT_STEPS


def _run_exact(task: Task[Problem]) -> Outcome:
    method, _ = _exact(task)
    count = count_by_table if method == "polynomial" else count_by_dominance
    return exact_outcome(count(task.problem, task.call), method)


def _run_plain(task: Task[Problem]) -> Outcome:
    return (count_range if _is_range(task) else count_product)(task.problem, task.call)


def count_product(core: Problem, call: Call) -> Outcome:
    """No item has two weights. The smaller factor leaves what it does not use of epsilon."""
    factors = [Problem(one.weights[one.weights != 0], one.capacity) for one in core.constraints]
    small, large = sorted(factors, key=lambda factor: factor.items)
    goal = Goal(call.epsilon / (2 + call.epsilon))
    first = solve(small, call.nested(goal))
    low, high = first.bounds.lower, first.bounds.upper
    if not first.meets(goal) or not high:
        return Outcome(Bounds(0, high * large.total), first.method, first.stop)
    left = (1 + call.epsilon) * Fraction(low, high) - 1
    goal = Goal(ratio_below(left.numerator, left.denominator), call.goal.absolute // high)
    second = solve(large, call.nested(goal))
    return second.proving(Bounds(low * second.bounds.lower, high * second.bounds.upper))


def _has_outliers(task: Task[Problem]) -> bool:
    return not _is_plain(task) and outliers(task.problem) is not None


def _branching_on(find: Finder) -> Callable[[Task[Problem]], Outcome]:
    def run(task: Task[Problem]) -> Outcome:
        settled, branches = branch(task.problem, find, task.call.budget)
        parts = [
            Part(ways * problem.total, partial(times, ways, partial(solve_two, problem)))
            for ways, problem in branches
        ]
        return count_sum(parts, Bounds.exactly(settled), task.call, has_pilot=True)

    return run


def _has_few_couplers(task: Task[Problem]) -> bool:
    return 1 < _coupling(task) <= _FEW_PATTERNS


def _has_many_couplers(task: Task[Problem]) -> bool:
    return _FEW_PATTERNS < _coupling(task) <= _MANY_PATTERNS


def _price_saddle(task: Task[Problem]) -> int | None:
    """This try is for when a costly route that cannot fail comes after it."""
    if not task.call.epsilon or _is_plain(task):
        return None
    if _has_many_couplers(task):
        return min(_allowance(task), _QUICK_STEPS)
    return _allowance(task) if _may_be_exact(task) else None


def _run_saddle(task: Task[Problem]) -> Outcome:
    return count_saddle(task.problem, task.call)


TWO_CONSTRAINT_ROUTES: tuple[Route[Problem], ...] = (
    final(
        "a knapsack, as one constraint always holds", lambda t: not t.problem.second, _run_knapsack
    ),
    final("an empty range", _is_empty, lambda task: exact_outcome(0, task.call.settled_method)),
    final("a range with a cardinality, or by a named method", _is_special_range, _run_plain),
    final("the exact method that was named", names_exact_method, _run_exact),
    final("an exact count, if cheap", _is_cheap, _run_exact),
    Route(
        "a try at plain knapsacks", _when(lambda t: _is_plain(t) and _may_be_exact(t)), _run_plain
    ),
    Route("branching on outliers", _when(_has_outliers), _branching_on(outliers)),
    Route("a few plain branches", _when(_has_few_couplers), _branching_on(couplers)),
    Route("a try at the saddle method", _price_saddle, _run_saddle),
    Route("many plain branches", _when(_has_many_couplers), _branching_on(couplers)),
    final("an exact count", _may_be_exact, _run_exact),
    final("plain knapsacks", _is_plain, _run_plain),
    final("the saddle method", lambda t: t.call.epsilon or t.call.method == "saddle", _run_saddle),
    final("an exact count, to say what it would take", always, _run_exact),
)
