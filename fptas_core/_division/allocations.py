"""Counting a notion: its reduction, and for envy the two tables at the end of this file."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from attrs import evolve

from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._core.outcome import EXACT, Bounds, Goal, Outcome, exact_outcome
from fptas_core._core.problem import Problem
from fptas_core._core.schedule import Counted, Route, Task, always, fact, final, schedule
from fptas_core._core.simplify import simplify
from fptas_core._division.branches import Enviers, envier_of
from fptas_core._division.load_table import table_cost
from fptas_core._division.reductions import as_knapsack, as_two_constraints, with_gaps_closed
from fptas_core._division.two_constraints import names_exact_method, plan_exact, solve_two
from fptas_core._division.up_to_one import count_bounded, count_up_to_one_exactly, plan_up_to_one
from fptas_core._knapsack.lattice import noise_advice
from fptas_core._knapsack.routes import solve
from fptas_core._methods.exhaustive import count_bundles
from fptas_core._model.choices import UP_TO_ONE, Method, Notion
from fptas_core._model.notions import count_one_sided
from fptas_core._paper.algorithm_1 import count_by_size
from fptas_core._paper.algorithms_2_and_3 import reduce_lpv, reduce_ltv, reduce_semi_envy_free

# The exact routes that cannot be priced in advance get this part of the steps.
_EXACT_SHARE = 10
# Up to one good, an exact count is preferred if it takes a few seconds.
_ALWAYS_EXACT_STEPS = 5_000_000_000
_ROUGHLY, _ROUGH_STEPS = Goal(Fraction(1, 20)), 3_000_000_000


def solve_allocations(
    a: Sequence[int], b: Sequence[int], notion: Notion, allow_empty: bool, call: Call
) -> Outcome:
    if call.method == "exhaustive":
        return exact_outcome(count_bundles(a, b, notion, allow_empty, call), "exhaustive")
    if call.method == "paper":
        return Outcome(_count_as_in_paper(a, b, notion, allow_empty, call), "paper")
    count = _counter(a, b, notion)
    found = count(call) if allow_empty else _count_less(count_one_sided(a, b, notion), count, call)
    if found.stop:
        return evolve(found, hint=noise_advice(a) or noise_advice(b) or found.hint)
    return found


def _counter(a: Sequence[int], b: Sequence[int], notion: Notion) -> Callable[[Call], Outcome]:
    if notion not in ("ef", *UP_TO_ONE):
        return partial(solve, as_knapsack(a, b, notion))
    known, (a, b) = Bounds(0, 1 << len(a)), with_gaps_closed(a, b)
    if notion == "ef":
        problem = as_two_constraints(a, b)
        return lambda call: schedule(ENVY_FREE_ROUTES, Task(problem, call, known))
    players = envier_of(a, notion), envier_of(b, notion)
    return lambda call: schedule(UP_TO_ONE_ROUTES, Task(players, call, known))


def _count_less(removed: int, count: Callable[[Call], Outcome], call: Call) -> Outcome:
    """Subtracting up to 2 widens the ratio, so a second count may be needed.

    Half of epsilon is enough for a count from 4 up, and 1/4 makes a smaller count exact.
    """

    def subtract(found: Outcome) -> Outcome:
        bounds = found.bounds
        return found.proving(Bounds(max(bounds.lower - removed, 0), bounds.upper - removed))

    first = subtract(count(call))
    if first.stop or first.meets(call.goal):
        return first
    return subtract(count(call.aiming_at(Goal(min(call.epsilon / 2, Fraction(1, 4))))))


def _count_as_in_paper(
    a: Sequence[int], b: Sequence[int], notion: Notion, allow_empty: bool, call: Call
) -> Bounds:
    sizes = range(len(a) + 1) if allow_empty else range(1, len(a))
    if notion in ("lpv", "ltv"):
        weights, capacities = (reduce_lpv if notion == "lpv" else reduce_ltv)(a, b, sizes)
    else:
        weights, capacities = reduce_semi_envy_free(a if notion == "sef_a" else b, sizes)
    return count_by_size(weights, capacities, call)


def _price_rough(task: Task[Counted]) -> int | None:
    """An exact count that is out of reach proves little, so its refusal gets rough bounds."""
    return _ROUGH_STEPS if task.call.method == "auto" and not task.call.epsilon else None


def _envy_free_fits(task: Task[Problem]) -> bool:
    if task.call.method != "auto":
        return False
    core = simplify(task.problem).core
    if core is None:
        return True
    # Meeting in the middle doubles with every two goods, so it has only the next route's steps.
    return task.call.budget.affords(
        table_cost(core) if core.second else plan_exact(core, task.call)[1]
    )


def _price_exact_try(task: Task[Problem]) -> int | None:
    return task.call.budget.steps_left // _EXACT_SHARE if task.call.method == "auto" else None


def _envy_free_at(goal: Goal | None) -> Callable[[Task[Problem]], Outcome]:
    return lambda task: solve_two(task.problem, task.call.aiming_at(goal or task.call.goal))


ENVY_FREE_ROUTES: tuple[Route[Problem], ...] = (
    final("an exact count that fits the limits", _envy_free_fits, _envy_free_at(EXACT)),
    Route("a try at the other exact routes", _price_exact_try, _envy_free_at(EXACT)),
    Route("rough bounds before an exact count", _price_rough, _envy_free_at(_ROUGHLY)),
    final("a count to the width that was asked for", always, _envy_free_at(None)),
)


@fact
def _exact(task: Task[Enviers]) -> tuple[Method, Cost]:
    return plan_up_to_one(task.problem, task.call)


def _exact_fits(task: Task[Enviers]) -> bool:
    return task.call.budget.affords(_exact(task)[1])


def _run_exact(task: Task[Enviers]) -> Outcome:
    method, cost = _exact(task)
    task.call.budget.require(cost)
    return count_up_to_one_exactly(task.problem, method, task.call)


def _price_bounds(task: Task[Enviers]) -> int | None:
    """They may cost no more than the exact count would, and must leave enough for it."""
    steps = _exact(task)[1].steps
    if task.call.epsilon and _exact_fits(task) and steps > _ALWAYS_EXACT_STEPS:
        return min(steps, task.call.budget.steps_left - steps)
    return None


def _bounds_at(goal: Goal | None) -> Callable[[Task[Enviers]], Outcome]:
    return lambda task: count_bounded(task.problem, task.call.aiming_at(goal or task.call.goal))


def _run_branches(task: Task[Enviers]) -> Outcome:
    """Branches that are too costly for both exact methods may still be plain knapsacks."""
    return count_up_to_one_exactly(task.problem, "staircase", task.call)


UP_TO_ONE_ROUTES: tuple[Route[Enviers], ...] = (
    final("the exact method that was named", names_exact_method, _run_exact),
    final(
        "the saddle method, if named", lambda task: task.call.method == "saddle", _bounds_at(None)
    ),
    Route("bounds, before a costly exact count", _price_bounds, _bounds_at(None)),
    final("an exact count that fits the limits", _exact_fits, _run_exact),
    final("bounds", lambda task: task.call.epsilon, _bounds_at(None)),
    Route("rough bounds before an exact count", _price_rough, _bounds_at(_ROUGHLY)),
    final("every branch exactly, by any route", always, _run_branches),
)
