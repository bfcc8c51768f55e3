"""Trying routes in turn. Every route is sound, so a bad guess costs only time."""

from collections.abc import Callable, Sequence
from typing import Generic, Protocol, TypeAlias, TypeVar

from attrs import frozen

from fptas_core._core.budget import GaveUpError, OutOfStepsError, translating
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds
from fptas_core._model.choices import Method

Answer: TypeAlias = tuple[Bounds, Method]


class Job(Protocol):
    """A problem on its way through the routes. `known` is what has been proven so far."""

    call: Call
    known: Bounds


Task = TypeVar("Task", bound=Job)


@frozen
class Route(Generic[Task]):
    """The price is the steps that a first try may take, or None if the route does not apply.

    A route that `persists` gets a second, longer try if it ran out of steps in its first.
    """

    name: str
    price: Callable[[Task], int | None]
    run: Callable[[Task], Answer]
    persists: bool = False


def schedule(routes: Sequence[Route[Task]], task: Task) -> Answer:
    """The last route is the fallback, and no second try may cost more than its price."""
    *hopeful, fallback = routes
    unfinished = []
    for route in hopeful:
        if (price := route.price(task)) is not None:
            outcome = _attempt(route, task, price)
            if not isinstance(outcome, GaveUpError):
                return outcome
            if route.persists and isinstance(outcome, OutOfStepsError):
                unfinished.append((route, price))
    for route, price in unfinished:
        ceiling = fallback.price(task) or task.call.budget.steps_left
        if price < ceiling and not isinstance(
            outcome := _attempt(route, task, ceiling), GaveUpError
        ):
            return outcome
    with translating(task.known.__and__):
        return fallback.run(task)


def _attempt(route: Route[Task], task: Task, steps: int) -> Answer | GaveUpError:
    """Half of the steps that are left are kept for the routes that come later."""
    budget = task.call.budget
    try:
        with budget.at_most(min(steps, budget.steps_left // 2)):
            return route.run(task)
    except GaveUpError as error:
        task.known &= error.bounds
        return error.with_traceback(None)  # A traceback would keep the route's tables alive.
