"""Trying a table of routes in turn. Every route is sound, so a bad guess costs only time."""

from collections.abc import Callable, Sequence
from functools import partial, wraps
from typing import Generic, TypeVar, cast

from attrs import define, evolve, field, frozen

from fptas_core._core import prices
from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Outcome, attempt, exact_outcome
from fptas_core._core.problem import Problem
from fptas_core._core.simplify import simplify
from fptas_core._model.errors import ContradictionError

Counted = TypeVar("Counted")
Fact = TypeVar("Fact")


@frozen
class Task(Generic[Counted]):
    """A problem on its way down a table. `known` is what has been proven of its count so far."""

    problem: Counted
    call: Call
    known: Bounds
    facts: dict[object, object] = field(factory=dict)

    def with_call(self, call: Call) -> "Task[Counted]":
        return Task(self.problem, call, self.known, self.facts)


def fact(find: Callable[[Task[Counted]], Fact]) -> Callable[[Task[Counted]], Fact]:
    """Something that several routes ask of a problem, worked out when it is first needed."""

    @wraps(find)
    def recall(task: Task[Counted]) -> Fact:
        if find not in task.facts:
            task.facts[find] = find(task)
        return cast("Fact", task.facts[find])  # Only `find` is stored under its own key.

    return recall


@frozen
class Route(Generic[Counted]):
    """One way to count. Its price is the steps that a try may take, or None if it does not apply.

    A route that `persists` gets a second, longer try if it ran out of steps in its first. One that
    `is_final` gets all the steps that are left, and no route comes after it.
    """

    name: str
    price: Callable[[Task[Counted]], int | None]
    run: Callable[[Task[Counted]], Outcome]
    persists: bool = False
    is_final: bool = False


def final(
    name: str, applies: Callable[[Task[Counted]], object], run: Callable[[Task[Counted]], Outcome]
) -> Route[Counted]:
    return Route(
        name, lambda t: t.call.budget.steps_left if applies(t) else None, run, is_final=True
    )


def always(_: object) -> bool:
    return True


def schedule(routes: Sequence[Route[Counted]], task: Task[Counted]) -> Outcome:
    """The first outcome that meets the goal, or else the final route's, with all that was proven.

    No second try may cost more than the final route's price.
    """
    tries = _Tries(task)
    unfinished: list[tuple[Route[Counted], int]] = []
    for route in routes:
        if (price := route.price(tries.task)) is None:
            continue
        if route.is_final:
            second_tries = (tries.make(early, price) for early, had in unfinished if had < price)
            closed = (outcome for outcome in second_tries if outcome.meets(task.call.goal))
            return next(closed, None) or tries.finish(route)
        if (outcome := tries.make(route, price)).meets(task.call.goal):
            return outcome
        if route.persists and outcome.stop and outcome.stop.is_out_of_steps:
            unfinished.append((route, price))
    raise ContradictionError("no final route applies")


@define
class _Tries(Generic[Counted]):
    """What the routes that were tried have proven and hinted."""

    task: Task[Counted]
    hint: str = ""

    def make(self, route: Route[Counted], steps: int) -> Outcome:
        """Half of the steps that are left are kept for the routes that come later."""
        task, call = self.task, self.task.call
        outcome = _run(route, task.with_call(call.at_most(min(steps, call.budget.steps_left // 2))))
        if not outcome.meets(call.goal):
            self.task = Task(task.problem, call, task.known & outcome.bounds, task.facts)
            self.hint = self.hint or outcome.hint
        return outcome

    def finish(self, route: Route[Counted]) -> Outcome:
        outcome = _run(route, self.task)
        if outcome.meets(self.task.call.goal):
            return outcome
        return evolve(outcome & self.task.known, hint=self.hint or outcome.hint)


def _run(route: Route[Counted], task: Task[Counted]) -> Outcome:
    return attempt(partial(route.run, task), task.known, task.call.method)


def count_simplified(
    problem: Problem, call: Call, count: Callable[[Problem, Call], Outcome]
) -> Outcome:
    """Simplify the problem, and count what is left of it, if anything."""
    factor, core = simplify(problem)
    if core is None:
        return exact_outcome(factor, call.settled_method)
    return count(core, call.aiming_at(call.goal.before_scaling(factor))) * factor


def count_again(count: Callable[[Call], Outcome], call: Call, percent: int) -> Outcome:
    """One of the many counts of a search or a draw. It fills a share of what is left of the bar."""
    call.budget.spend(Cost(prices.COUNTING_AGAIN))
    inner = call.filling(percent)
    outcome = count(inner)
    inner.bar.finish()
    return outcome
