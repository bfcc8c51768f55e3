"""EF1, EFX and EFX0: exactly for few goods or small values, and with bounds otherwise."""

from fractions import Fraction
from functools import cached_property, partial

from attrs import define

from fptas_core._core import prices
from fptas_core._core.budget import Cost, replacing, translating
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal
from fptas_core._core.schedule import Answer, Route, schedule
from fptas_core._division.branches import Envier, branches_of, most_branches
from fptas_core._division.branching import branch_cost
from fptas_core._division.cuts import count_bounded
from fptas_core._division.load_table import count_by_layers, layers_cost
from fptas_core._division.simplify import simplify
from fptas_core._division.two_constraints import cheaper, count_pair, plan_exact
from fptas_core._knapsack.parts import run_part
from fptas_core._model.choices import Method

# An exact count is preferred if it takes a few seconds.
_ALWAYS_EXACT_STEPS = 5_000_000_000


def count_up_to_one(a: Envier, b: Envier, call: Call) -> Answer:
    task = Task(a, b, call, Bounds(0, 1 << len(a.values)))
    if call.method == "auto":
        return schedule(ROUTES, task)
    return count_bounded(a, b, call) if call.method == "saddle" else _run_exact(task)


@define
class Task:
    a: Envier
    b: Envier
    call: Call
    known: Bounds

    @cached_property
    def exact(self) -> tuple[Method, Cost]:
        return plan_branches(self.a, self.b, self.call)

    @property
    def may_be_exact(self) -> bool:
        return self.call.budget.affords(self.exact[1])


def _price_bounds(task: Task) -> int | None:
    """They may cost no more than the exact count would, and must leave enough for it."""
    steps = task.exact[1].steps
    if task.call.epsilon and task.may_be_exact and steps > _ALWAYS_EXACT_STEPS:
        return min(steps, task.call.budget.steps_left - steps)
    return None


def _run_bounds(task: Task) -> Answer:
    return count_bounded(task.a, task.b, task.call)


def _run_exact(task: Task) -> Answer:
    method, cost = task.exact
    task.call.budget.require(cost)
    return count_branches_exactly(task.a, task.b, method, task.call)


def _run_fallback(task: Task) -> Answer:
    """Branches that are too costly for both exact methods may still be plain knapsacks."""
    if task.may_be_exact:
        return _run_exact(task)
    if task.call.epsilon:
        return _run_bounds(task)
    return count_branches_exactly(task.a, task.b, "staircase", task.call)


ROUTES: tuple[Route[Task], ...] = (
    Route("bounds, before a costly exact count", _price_bounds, _run_bounds),
    Route("an exact count, or else bounds", lambda task: None, _run_fallback),
)


def plan_branches(a: Envier, b: Envier, call: Call) -> tuple[Method, Cost]:
    packed = layers_cost(a, b)
    enough = call.budget.steps_left
    if call.method != "staircase" and call.budget.affords(packed):
        enough = 0 if call.method == "polynomial" else packed.steps
    return cheaper(packed, _estimate_branches(a, b, call, enough), call)


def count_branches_exactly(a: Envier, b: Envier, method: Method, call: Call) -> Answer:
    if method == "polynomial":
        return Bounds.exactly(count_by_layers(a, b, call.budget)), method
    call.budget.require(_overhead(a, b))
    count, unseen, exactly = 0, 1 << len(a.values), call.aiming_at(Goal(Fraction(0)))
    for branch in branches_of(a, b):
        call.budget.spend(branch_cost(len(a.values)))
        percent = 50 * branch.problem.total // unseen
        with translating(replacing(Bounds(count, count + unseen))):
            count += run_part(partial(count_pair, branch.problem), exactly, percent).lower
        unseen -= branch.problem.total
    return Bounds.exactly(count), method


def _overhead(a: Envier, b: Envier) -> Cost:
    most = most_branches(a, b)
    counting = prices.COUNTING_AGAIN + 2 * len(a.values) * prices.SIMPLIFYING_ITEM
    return branch_cost(len(a.values), most) + Cost(most * counting)


def _estimate_branches(a: Envier, b: Envier, call: Call, enough: int) -> Cost:
    """The sum stops once it passes `enough` steps."""
    total = _overhead(a, b)
    for branch in branches_of(a, b):
        if total.steps > enough:
            break
        if core := simplify(branch.problem).core:
            _, cost = plan_exact(core, call)
            total = Cost(total.steps + cost.steps, max(total.memory, cost.memory))
    return total
