"""EF1, EFX and EFX0: exactly for few goods or small values, and with bounds otherwise."""

from functools import cached_property

from attrs import define

from fptas_core._methods.call import Call
from fptas_core._model.bounds import Bounds
from fptas_core._model.budget import Cost
from fptas_core._model.choices import Method
from fptas_core._model.envier import Envier
from fptas_core._routes.scheduler import Answer, Route, schedule
from fptas_core._routes.up_to_one.bounded import count_bounded
from fptas_core._routes.up_to_one.exact import count_exactly, plan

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
        return plan(self.a, self.b, self.call)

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
    return count_exactly(task.a, task.b, method, task.call)


def _run_fallback(task: Task) -> Answer:
    """Branches that are too costly for both exact methods may still be plain knapsacks."""
    if task.may_be_exact:
        return _run_exact(task)
    if task.call.epsilon:
        return _run_bounds(task)
    return count_exactly(task.a, task.b, "staircase", task.call)


ROUTES: tuple[Route[Task], ...] = (
    Route("bounds, before a costly exact count", _price_bounds, _run_bounds),
    Route("an exact count, or else bounds", lambda task: None, _run_fallback),
)
