"""`auto` for a knapsack: simplify it, then try the routes in `ROUTES`, at the end of this file."""

from collections.abc import Sequence
from fractions import Fraction

from fptas_core._core import prices
from fptas_core._core.budget import Cost, GaveUpError, scaling, translating
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal
from fptas_core._core.problem import Problem
from fptas_core._core.schedule import Answer, Route, schedule
from fptas_core._core.simplify import simplify
from fptas_core._knapsack.bands import bands_around
from fptas_core._knapsack.clusters import count_across_clusters
from fptas_core._knapsack.facts import CHEAP, Task
from fptas_core._knapsack.few_taken import count_few_taken, takes_few
from fptas_core._knapsack.lattice import compress
from fptas_core._knapsack.programmes import cheaper_programme
from fptas_core._knapsack.split_lists import SplitPlan
from fptas_core._knapsack.splits import count_by_splits, first_plan
from fptas_core._methods.exhaustive import count_subsets
from fptas_core._methods.polynomial.expansion import count_polynomial
from fptas_core._methods.saddle import count_saddle
from fptas_core._methods.staircase.stairs import count_staircase
from fptas_core._paper.algorithm_1 import count_by_size

_ALWAYS_EXACT_ITEMS = 24
# Pruning often makes the staircase far cheaper than its price, so it gets a third of a second.
_PRUNING_TRY = 333_000_000
_ROUGHLY = Goal(Fraction(1, 100))


def count_auto(problem: Problem, call: Call) -> Answer:
    call.budget.spend(Cost(problem.items * prices.SIMPLIFYING_ITEM))
    simplified = simplify(problem)
    if simplified.core is None:
        return Bounds.exactly(simplified.factor), "staircase"
    core, factor = simplified.core, simplified.factor
    call = call.aiming_at(Goal(call.epsilon, call.goal.absolute // factor))
    with translating(scaling(factor)):
        bounds, method = schedule(ROUTES, Task(core, call, core.open_bounds))
    return bounds * factor, method


def _price_exact(task: Task) -> int | None:
    is_cheap = task.problem.items <= _ALWAYS_EXACT_ITEMS or (
        not task.is_large and task.exact.steps <= CHEAP
    )
    return task.call.budget.steps_left if is_cheap else None


def _price_outliers(task: Task) -> int | None:
    return task.fallback.steps if task.may_nest and task.ordinary else None


def _run_outliers(task: Task) -> Answer:
    bands = bands_around(task.problem, task.ordinary or range(0))
    return _run_splits(task, first_plan(task.problem, bands, task.call.goal))


def _price_few_clusters(task: Task) -> int | None:
    is_cheap = task.clusters is not None and task.clusters.cost.steps <= CHEAP
    return task.brief if task.may_nest and is_cheap else None


def _price_clusters(task: Task) -> int | None:
    return task.fallback.steps if task.may_nest and task.clusters else None


def _run_splits(task: Task, plan: SplitPlan | None) -> Answer:
    """The method reported is that of the split with the widest bounds."""
    if plan is None:
        raise GaveUpError("found no clusters")
    call = task.call
    answers: list[Answer] = [(Bounds(0, 0), "staircase")]

    def count(parts: Sequence[Problem], goal: Goal) -> Bounds:
        if len(parts) == 1:
            answers.insert(0, count_auto(parts[0], call.nested(goal)))
        else:
            answers.insert(0, (count_across_clusters(parts, goal, call.budget), "polynomial"))
        return answers[0][0]

    bounds = count_by_splits(task.problem, plan, call.goal, count, call.budget)
    return bounds, max(answers, key=lambda answer: answer[0].gap)[1]


def _run_clusters(task: Task) -> Answer:
    return _run_splits(task, task.clusters)


def _price_few_taken(task: Task) -> int | None:
    return task.first_try if task.call.epsilon and takes_few(task.problem) else None


def _run_few_taken(task: Task) -> Answer:
    return count_few_taken(task.problem, task.call.goal, task.call.budget), "polynomial"


def _price_saddle(task: Task) -> int | None:
    return task.first_try if task.call.epsilon else None


def _run_saddle(task: Task) -> Answer:
    with task.call.budget.at_most(task.saddle_steps):
        return count_saddle(task.problem, task.call), "saddle"


def _price_scout(task: Task) -> int | None:
    is_costly = not task.call.epsilon and task.exact.steps > task.quick
    return task.brief if is_costly else None


def _run_scout(task: Task) -> Answer:
    """The size of an exact count tells which table can hold it, and informs a refusal."""
    bounds = count_saddle(task.problem, task.call.aiming_at(_ROUGHLY))
    if task.call.goal.is_met(bounds):
        return bounds, "saddle"
    raise GaveUpError("is not exact", bounds)


def _price_lattice(task: Task) -> int | None:
    return task.fallback.steps if task.may_nest else None


def _run_lattice(task: Task) -> Answer:
    compressed = compress(task.problem, task.call.budget)
    if compressed is None:
        raise GaveUpError("found no clusters")
    return count_auto(compressed, task.call.nested(task.call.goal))


def _price_pruning(task: Task) -> int | None:
    return _PRUNING_TRY if task.call.epsilon and task.fallback.steps > task.quick else None


def _run_pruning(task: Task) -> Answer:
    return count_staircase(task.problem, task.call, task.known), "staircase"


def _run_fallback(task: Task) -> Answer:
    """Bounds that the other routes proved on their way can change which programme is cheaper."""
    if task.known == task.problem.open_bounds:
        return task.fallback.run(task.known)
    return cheaper_programme(task.problem, task.call, task.known).run(task.known)


ROUTES: tuple[Route[Task], ...] = (
    Route("an exact count, if cheap", _price_exact, lambda task: task.exact.run(task.known)),
    Route("splitting off outliers", _price_outliers, _run_outliers),
    Route("splitting among groups or clusters, if cheap", _price_few_clusters, _run_clusters),
    Route("a few items out of many", _price_few_taken, _run_few_taken, persists=True),
    Route("the saddle method", _price_saddle, _run_saddle, persists=True),
    Route("rough bounds before an exact count", _price_scout, _run_scout),
    Route("closing the gaps between clusters", _price_lattice, _run_lattice),
    Route("splitting among groups or clusters", _price_clusters, _run_clusters),
    Route("a staircase that prunes well", _price_pruning, _run_pruning),
    # The last route keeps the worst case polynomial.
    Route("the cheaper dynamic programme", lambda task: task.fallback.steps, _run_fallback),
)


def solve(problem: Problem, call: Call) -> Answer:
    """`paper` and `exhaustive` take the problem as it is, so they also check the simplification."""
    match call.method:
        case "auto":
            return count_auto(problem, call)
        case "exhaustive":
            weights = problem.weights.tolist()
            count = count_subsets(weights, problem.capacity, problem.cardinality, call.budget)
            bounds = Bounds.exactly(count)
        case "paper":
            size = problem.cardinality
            sizes = range(problem.items + 1) if size is None else [size]
            capacities = dict.fromkeys(sizes, problem.capacity)
            weights = problem.weights.tolist()
            bounds = count_by_size(weights, capacities, call)
        case _:
            bounds = _solve_simplified(problem, call)
    return bounds, call.method


def _solve_simplified(problem: Problem, call: Call) -> Bounds:
    simplified = simplify(problem)
    core = simplified.core
    if core is None:
        return Bounds.exactly(simplified.factor)
    with translating(scaling(simplified.factor)):
        if call.method == "polynomial":
            bounds = count_polynomial(core, call.budget)
        elif call.method == "saddle":
            bounds = count_saddle(core, call)
        else:
            bounds = count_staircase(core, call, core.open_bounds)
    return bounds * simplified.factor
