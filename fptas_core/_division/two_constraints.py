"""Two constraints: simplify the problem, then try the routes in `ROUTES`, at the end of the file.

`method="saddle"` takes the same routes, without the exact ones.
"""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from attrs import define

from fptas_core._core import prices
from fptas_core._core.budget import Cost, GaveUpError, scaling, translating
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal
from fptas_core._core.pair_problem import PairProblem
from fptas_core._core.schedule import Answer, Route, schedule
from fptas_core._core.sums import count_sum, settled
from fptas_core._division.branching import Finder, couplers, outliers, patterns, split, unopposed
from fptas_core._division.dominance import count_by_dominance, dominance_cost
from fptas_core._division.load_table import count_by_table, table_cost
from fptas_core._division.simplify import simplify
from fptas_core._knapsack.ranges import (
    MOST_TIES,
    count_product,
    count_ties,
    count_window,
    window_of,
)
from fptas_core._methods.saddle.passes import count_saddle_pair
from fptas_core._model.choices import Method

# An exact count of about 30 items takes no longer than bounds do.
_ALWAYS_EXACT_STEPS = 30_000_000
# A few branches of plain knapsacks cost less than the saddle method, and many cost more.
_FEW_PATTERNS, _MANY_PATTERNS = 16, 4096
_QUICK_STEPS = 3_000_000_000


def count_pair(problem: PairProblem, call: Call) -> Answer:
    call.budget.spend(Cost(2 * problem.items * prices.SIMPLIFYING_ITEM))
    simplified = simplify(problem)
    core, factor = simplified.core, simplified.factor
    if core is None:
        return Bounds.exactly(factor), settled(call)
    call = call.aiming_at(Goal(call.epsilon, call.goal.absolute // factor))
    with translating(scaling(factor)):
        if call.method in ("auto", "saddle"):
            bounds, method = schedule(ROUTES, Task(core, call, Bounds(0, core.total - 1)))
        else:
            bounds, method = count_exactly(core, call)
    return bounds * factor, method


@define
class Task:
    """A simplified problem, with the facts that its routes ask for, each worked out once."""

    problem: PairProblem
    call: Call
    known: Bounds

    @cached_property
    def exact(self) -> Cost:
        return plan_exact(self.problem, self.call)[1]

    @cached_property
    def coupling(self) -> int:
        """How many branches would leave only plain knapsacks."""
        is_coupler = couplers(self.problem)
        return 1 if is_coupler is None else patterns(self.problem, is_coupler)

    @property
    def is_window(self) -> bool:
        return not unopposed(self.problem).any()

    @property
    def may_be_exact(self) -> bool:
        return self.call.method == "auto" and self.call.budget.affords(self.exact)

    @property
    def allowance(self) -> int:
        """A try costs no more than the exact count would, and leaves enough for it."""
        left = self.call.budget.steps_left
        return min(self.exact.steps, left - self.exact.steps) if self.may_be_exact else left


def _when(applies: Callable[[Task], object]) -> Callable[[Task], int | None]:
    return lambda task: task.allowance if applies(task) else None


def _is_empty(task: Task) -> bool:
    low, high = window_of(task.problem)
    return low > high and task.is_window


def _price_exact(task: Task) -> int | None:
    is_cheap = task.may_be_exact and task.exact.steps <= _ALWAYS_EXACT_STEPS
    return task.exact.steps if is_cheap else None


def _run_exact(task: Task) -> Answer:
    return count_exactly(task.problem, task.call)


def _is_tie(task: Task) -> bool:
    low, high = window_of(task.problem)
    return bool(task.call.epsilon) and high - low < MOST_TIES and task.is_window


def _run_ties(task: Task) -> Answer:
    return count_ties(task.problem.weights[0], *window_of(task.problem), task.call)


def _run_plain(task: Task) -> Answer:
    if task.is_window:
        weights = task.problem.weights[0]
        return count_window(weights, *window_of(task.problem), task.call)
    return count_product(task.problem, task.call)


def _has_outliers(task: Task) -> bool:
    return task.coupling > 1 and outliers(task.problem) is not None


def _branching_on(find: Finder) -> Callable[[Task], Answer]:
    def run(task: Task) -> Answer:
        parts = split(task.problem, find, task.call.budget)
        return count_sum(parts, task.call, count_pair)

    return run


def _has_few_couplers(task: Task) -> bool:
    return 1 < task.coupling <= _FEW_PATTERNS


def _has_many_couplers(task: Task) -> bool:
    return _FEW_PATTERNS < task.coupling <= _MANY_PATTERNS


def _price_saddle(task: Task) -> int | None:
    """This try is for when a costly route that cannot fail comes after it."""
    if not task.call.epsilon or task.coupling == 1:
        return None
    if _has_many_couplers(task):
        return min(task.allowance, _QUICK_STEPS)
    return task.allowance if task.may_be_exact else None


def _run_saddle(task: Task) -> Answer:
    return count_saddle_pair(task.problem.weights, task.problem.capacities, task.call), "saddle"


def _run_fallback(task: Task) -> Answer:
    """The route that suits the problem gets all the steps that are left, and words the refusal."""
    if task.may_be_exact:
        return _run_exact(task)
    if task.coupling == 1:
        return _run_plain(task)
    is_bounded = task.call.epsilon or task.call.method == "saddle"
    return _run_saddle(task) if is_bounded else _run_exact(task)


ROUTES: tuple[Route[Task], ...] = (
    Route("an empty window", _when(_is_empty), lambda task: (Bounds(0, 0), settled(task.call))),
    Route("an exact count, if cheap", _price_exact, _run_exact),
    Route("subsets of one exact sum", _when(_is_tie), _run_ties),
    Route("plain knapsacks", _when(lambda t: t.coupling == 1 and t.may_be_exact), _run_plain),
    Route("branching on outliers", _when(_has_outliers), _branching_on(outliers)),
    Route("a few plain branches", _when(_has_few_couplers), _branching_on(couplers)),
    Route("the saddle method", _price_saddle, _run_saddle),
    Route("many plain branches", _when(_has_many_couplers), _branching_on(couplers)),
    Route("an exact count, plain knapsacks or the saddle method", lambda task: None, _run_fallback),
)


def cheaper(packed: Cost, halves: Cost, call: Call) -> tuple[Method, Cost]:
    """A table over small values is `polynomial`, and meeting in the middle is `staircase`."""
    ranks = [(not call.budget.affords(cost), cost.steps) for cost in (packed, halves)]
    if call.method == "polynomial" or (call.method != "staircase" and ranks[0] <= ranks[1]):
        return "polynomial", packed
    return "staircase", halves


def plan_exact(core: PairProblem, call: Call) -> tuple[Method, Cost]:
    return cheaper(table_cost(core), dominance_cost(core), call)


def count_exactly(core: PairProblem, call: Call) -> Answer:
    method, _ = plan_exact(core, call)
    count = count_by_table if method == "polynomial" else count_by_dominance
    return Bounds.exactly(count(core, call.budget)), method


# The other exact routes cannot be priced in advance, so they get this part of the steps.
_EXACT_SHARE = 10


def count_envy_free(problem: PairProblem, call: Call) -> Answer:
    if call.method == "auto" and call.epsilon:
        core, exactly = simplify(problem).core, call.aiming_at(Goal(Fraction(0)))
        if core is None or call.budget.affords(plan_exact(core, call)[1]):
            return count_pair(problem, exactly)
        with suppress(GaveUpError), call.budget.at_most(call.budget.steps_left // _EXACT_SHARE):
            return count_pair(problem, exactly)
    return count_pair(problem, call)
