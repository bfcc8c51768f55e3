"""Counting a knapsack: by the method that was named, or down `ROUTES`, at the end of this file."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from attrs import evolve

from fptas_core._core import prices
from fptas_core._core.budget import Cost, GaveUpError
from fptas_core._core.call import Call
from fptas_core._core.outcome import EXACT, Bounds, Goal, Outcome, attempt, exact_outcome
from fptas_core._core.problem import Problem
from fptas_core._core.schedule import Route, Task, always, count_simplified, fact, final, schedule
from fptas_core._core.simplify import simplify
from fptas_core._core.sums import Part, count_sum, times
from fptas_core._knapsack.bands import Band, bands_around, find_clusters, find_ordinary, giant_of
from fptas_core._knapsack.clusters import count_across_clusters
from fptas_core._knapsack.few_taken import MOST_TAKEN, count_few_taken, takes_few
from fptas_core._knapsack.lattice import (
    Lattice,
    bands_beside,
    compress,
    crowded_lattice,
    guessing_cost,
    lattice_of,
)
from fptas_core._knapsack.programmes import (
    Programme,
    cheaper_programme,
    least_steps,
    run_polynomial,
    run_staircase,
)
from fptas_core._knapsack.split_lists import SplitPlan
from fptas_core._knapsack.splits import count_by_splits, first_plan
from fptas_core._methods.exhaustive import count_subsets
from fptas_core._methods.saddle import count_saddle
from fptas_core._paper.algorithm_1 import count_by_size

_ALWAYS_EXACT_ITEMS = 24
_ROUGHLY = Goal(Fraction(1, 100))
_MOST_NESTING = 16
# In steps, each about a nanosecond. A larger instance gets longer tries.
CHEAP = 5_000_000
_BRIEF, _BRIEF_PER_ITEM = 100_000_000, 1_000
_QUICK, _QUICK_PER_ITEM = 1_000_000_000, 10_000
# Pruning often makes the staircase far cheaper than its price, so it gets a third of a second.
_PRUNING_TRY = 333_000_000
_SHARE_AMONG_CLUSTERS = 16
_FEW_CROWDS = 600_000_000  # About what the saddle method takes on them.


def solve(problem: Problem, call: Call) -> Outcome:
    """The count of a problem with one constraint. It returns, and does not raise, on giving up."""
    return attempt(partial(_by_method, problem, call), Bounds(0, problem.total), call.method)


def _by_method(problem: Problem, call: Call) -> Outcome:
    """`paper` and `exhaustive` take the problem as it is, so they also check the simplification."""
    size = problem.cardinality
    if call.method == "exhaustive":
        return exact_outcome(count_subsets(problem, call), "exhaustive")
    if call.method == "paper":
        if problem.groups is not None or problem.second is not None:
            raise GaveUpError("cannot count groups, or sums in a range")
        sizes = range(problem.items + 1) if size is None else [size]
        capacities = dict.fromkeys(sizes, problem.capacity)
        return Outcome(count_by_size(problem.weights.tolist(), capacities, call), "paper")
    if call.method == "auto":
        call.budget.spend(Cost(problem.items * prices.SIMPLIFYING_ITEM))
    return count_simplified(problem, call, _count_core)


def routes_of(core: Problem) -> Sequence[Route[Problem]]:
    return ROUTES if core.groups is None else GROUP_ROUTES


def _count_core(core: Problem, call: Call) -> Outcome:
    task = Task(core, call, core.open_bounds)
    if call.method == "auto":
        return schedule(routes_of(core), task)
    run = {"polynomial": run_polynomial, "staircase": run_staircase, "saddle": _run_saddle}
    return schedule([final("the method that was named", always, run[call.method])], task)


# What several routes ask about a problem.


@fact
def _exact(task: Task[Problem]) -> Programme:
    return cheaper_programme(task.problem, task.call.exactly(), task.known)


@fact
def _fallback(task: Task[Problem]) -> Programme:
    if not task.call.epsilon:
        return _exact(task)
    return cheaper_programme(task.problem, task.call, task.known)


@fact
def _is_large(task: Task[Problem]) -> bool:
    """Whether no programme can be cheap, so that an easy count need not price them."""
    return least_steps(task.problem) > CHEAP


@fact
def _ordinary(task: Task[Problem]) -> range | None:
    return find_ordinary(task.problem)


@fact
def _clusterings(task: Task[Problem]) -> list[list[Band]]:
    return list(find_clusters(task.problem)) if task.problem.groups is None else []


@fact
def _clusters(task: Task[Problem]) -> SplitPlan | None:
    """The finest clustering that is quick to list, or else the coarsest if it fits the limits."""
    plan = None
    for bands in _clusterings(task):
        plan = first_plan(task.problem, bands, task.call.goal)
        if plan.cost.steps <= _quick(task):
            break
    return plan if plan and task.call.budget.affords(plan.cost) else None


@fact
def crowding(task: Task[Problem]) -> Lattice | None:
    return crowded_lattice(task.problem, task.call.epsilon)


def brief(task: Task[Problem]) -> int:
    return _BRIEF + _BRIEF_PER_ITEM * task.problem.items


def _quick(task: Task[Problem]) -> int:
    return _QUICK + _QUICK_PER_ITEM * task.problem.items


def _first_try(task: Task[Problem]) -> int:
    """A route that may fail gets no longer than one that is likely to succeed would take."""
    steps = brief(task) if _clusterings(task) else _quick(task)
    if plan := _clusters(task):
        steps = max(steps, plan.cost.steps)
    return steps if _is_large(task) else min(steps, _fallback(task).steps)


def _may_nest(task: Task[Problem]) -> bool:
    return task.call.nesting < _MOST_NESTING


# The price of each route, and how it runs.


def _price_exact(task: Task[Problem]) -> int | None:
    is_cheap = task.problem.items <= _ALWAYS_EXACT_ITEMS or (
        not _is_large(task) and _exact(task).steps <= CHEAP
    )
    return task.call.budget.steps_left if is_cheap else None


def _run_exact(task: Task[Problem]) -> Outcome:
    return _exact(task).run(task.with_call(task.call.exactly()))


def _price_outliers(task: Task[Problem]) -> int | None:
    return _fallback(task).steps if _may_nest(task) and _ordinary(task) else None


def _run_outliers(task: Task[Problem]) -> Outcome:
    bands = bands_around(task.problem, _ordinary(task) or range(0))
    plan = first_plan(task.problem, bands, task.call.goal)
    return count_by_splits(task.problem, plan, _count_split, task.call)


def _price_giant(task: Task[Problem]) -> int | None:
    return _fallback(task).steps if _may_nest(task) and len(giant_of(task.problem)) else None


def _run_giant(task: Task[Problem]) -> Outcome:
    branches = task.problem.branches(giant_of(task.problem))
    parts = [
        Part(ways * one.total, partial(times, ways, partial(solve, one))) for ways, one in branches
    ]
    return count_sum(parts, Bounds(0, 0), task.call)


def _price_few_clusters(task: Task[Problem]) -> int | None:
    plan = _clusters(task)
    return brief(task) if _may_nest(task) and plan and plan.cost.steps <= CHEAP else None


def _price_clusters(task: Task[Problem]) -> int | None:
    return _fallback(task).steps if _may_nest(task) and _clusters(task) else None


def _run_clusters(task: Task[Problem]) -> Outcome:
    if (plan := _clusters(task)) is None:
        raise GaveUpError("found no clusters")
    return count_by_splits(task.problem, plan, _count_split, task.call)


def _count_split(parts: Sequence[Problem], call: Call) -> Outcome:
    return solve(parts[0], call) if len(parts) == 1 else count_across_clusters(parts, call)


def _price_few_taken(task: Task[Problem]) -> int | None:
    return _first_try(task) if task.call.epsilon and takes_few(task.problem) else None


def _run_few_taken(task: Task[Problem]) -> Outcome:
    return count_few_taken(task.problem, task.call)


def _price_saddle(task: Task[Problem]) -> int | None:
    """After it, groups have little but the programmes."""
    if not task.call.epsilon:
        return None
    return _first_try(task) if task.problem.groups is None else _fallback(task).steps


def _run_saddle(task: Task[Problem]) -> Outcome:
    return count_saddle(task.problem, task.call)


def _try_saddle(task: Task[Problem]) -> Outcome:
    """Sums crowd in tight clusters, so there it closes soon or never."""
    call, plan = task.call, _clusters(task)
    if plan and not all(band.is_tied for band in plan.bands):
        call = call.at_most(
            max(_first_try(task), call.budget.limits.steps // _SHARE_AMONG_CLUSTERS)
        )
    return count_saddle(task.problem, call)


def _price_rough(task: Task[Problem]) -> int | None:
    return brief(task) if not task.call.epsilon and _exact(task).steps > _quick(task) else None


def _run_rough(task: Task[Problem]) -> Outcome:
    """The size of an exact count tells which table can hold it, and informs a refusal."""
    return count_saddle(task.problem, task.call.aiming_at(_ROUGHLY))


def _price_crowded(task: Task[Problem]) -> int | None:
    return task.call.budget.steps_left if _may_nest(task) and crowding(task) else None


def _price_lattice(task: Task[Problem]) -> int | None:
    return _fallback(task).steps if _may_nest(task) and not crowding(task) else None


def _run_lattice(task: Task[Problem]) -> Outcome:
    problem, call = task.problem, task.call
    call.budget.spend(guessing_cost(problem))
    lattice = crowding(task) or lattice_of(problem)
    if problem.groups is None and lattice.is_tight and (strays := lattice.strays).any():
        plan = first_plan(problem, bands_beside(problem, strays), call.goal)
        found = count_by_splits(problem, plan, _count_split, call)
    elif not lattice.is_by_chance and (compressed := compress(problem, lattice)):
        found = solve(compressed, call.nested(_goal_of_crowds(compressed, call)))
    else:
        raise GaveUpError("found no common spacing")
    return evolve(found, hint=lattice.advice or found.hint)


def _goal_of_crowds(problem: Problem, call: Call) -> Goal:
    """With few items taken the saddle method skips no point, and crowds need many more of them."""
    is_few = problem.groups is None and 0 < (problem.cardinality or 0) <= MOST_TAKEN
    core = simplify(problem).core if is_few else None
    most = min(_FEW_CROWDS, call.budget.steps_left // 8)
    if core and cheaper_programme(core, call.exactly(), core.open_bounds).steps <= most:
        return EXACT
    return call.goal


def _price_pruning(task: Task[Problem]) -> int | None:
    return _PRUNING_TRY if task.call.epsilon and _fallback(task).steps > _quick(task) else None


def _run_fallback(task: Task[Problem]) -> Outcome:
    """Bounds that the other routes proved on their way can change which programme is cheaper."""
    if task.known == task.problem.open_bounds:
        return _fallback(task).run(task)
    return cheaper_programme(task.problem, task.call, task.known).run(task)


SADDLE = Route("the saddle method", _price_saddle, _try_saddle, persists=True)
_CHEAP_EXACT = Route("an exact count, if cheap", _price_exact, _run_exact)
_CROWDED = Route("closing the gaps between crowded sums", _price_crowded, _run_lattice)
_LATTICE = Route("closing the gaps between clusters", _price_lattice, _run_lattice)
_ROUGH = Route("rough bounds before an exact count", _price_rough, _run_rough)
# The last route keeps the worst case polynomial.
_LAST = Route("the cheaper programme", lambda t: _fallback(t).steps, _run_fallback, is_final=True)
ROUTES: tuple[Route[Problem], ...] = (
    _CHEAP_EXACT,
    Route("splitting off outliers", _price_outliers, _run_outliers),
    Route("splitting among ties or clusters, if cheap", _price_few_clusters, _run_clusters),
    _CROWDED,
    Route("a few items out of many", _price_few_taken, _run_few_taken, persists=True),
    SADDLE,
    _ROUGH,
    _LATTICE,
    Route("splitting among ties or clusters", _price_clusters, _run_clusters),
    Route("a staircase that prunes well", _price_pruning, run_staircase),
    _LAST,
)
GROUP_ROUTES: tuple[Route[Problem], ...] = (
    _CHEAP_EXACT,
    Route("taking or leaving a giant", _price_giant, _run_giant),
    _CROWDED,
    SADDLE,
    _ROUGH,
    _LATTICE,
    _LAST,
)
