"""Other instances whose counts give this one's. A fault must bend them all alike to pass."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np
from attrs import frozen

from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds
from fptas_core._core.problem import NO_ITEMS, Problem
from fptas_core._division.allocations import solve_allocations
from fptas_core._division.reductions import as_knapsack, as_two_constraints, envy_within
from fptas_core._division.two_constraints import solve_two
from fptas_core._knapsack.ranges import ends_of
from fptas_core._knapsack.routes import solve
from fptas_core._model.choices import Notion
from fptas_core._model.integers import integer_array

Recount: TypeAlias = Callable[[Call], Bounds]


@frozen
class Identity:
    """`recount` bounds the same count by the way that `name` describes."""

    name: str
    recount: Recount


def _count(problem: Problem, call: Call) -> Bounds:
    return (solve if problem.second is None else solve_two)(problem, call).closed(call.goal)


def for_knapsack(problem: Problem) -> Iterator[Identity]:
    if problem.items:
        yield Identity("counting with and without the heaviest item", partial(_delete, problem))
        yield Identity("spreading the sums away from the capacity", partial(_spread, problem))


def _delete(problem: Problem, call: Call) -> Bounds:
    """Z(w, C, M) = Z(w - i, C, M) + Z(w - i, C - w_i, M - 1). The heaviest moves the tilt most."""
    is_heaviest = np.arange(problem.items) == np.abs(problem.weights).argmax()
    without = _count(problem.placing(NO_ITEMS, ~is_heaviest), call)
    if problem.cardinality == 0:
        return without
    return without + _count(problem.placing(is_heaviest, ~is_heaviest), call)


def _spread(problem: Problem, call: Call) -> Bounds:
    """A sum s becomes 4s or 4s + 1, so each capacity from 4C + 1 to 4C + 3 gives the same count.

    An error of one in the capacity is harmless at 4C + 2, and so shows as a difference. The one odd
    weight stops simplification from dividing the 4 out again. A least sum L becomes 4L - 1.
    """
    weights = integer_array(problem.weights * 4)  # Sums of words are below 2^61, so they hold this.
    weights[np.abs(weights).argsort()[problem.items // 2]] += 1
    spread = problem.weighing(weights, 4 * problem.capacity + 2)
    return _count(spread.down_to(4 * ends_of(problem)[0] - 1) if problem.second else spread, call)


def for_envy_free(a: Sequence[int], b: Sequence[int]) -> Iterator[Identity]:
    yield Identity("swapping the players", lambda call: _count(as_two_constraints(b, a), call))
    if a:
        yield Identity("giving the best good to each player in turn", partial(_place, a, b))
    yield Identity("taking the cases where only A envies from sef_b", partial(_subtract, a, b))


def _place(a: Sequence[int], b: Sequence[int], call: Call) -> Bounds:
    problem = as_two_constraints(a, b)
    first, second = problem.columns
    best = np.arange(problem.items) == (np.abs(first) + np.abs(second)).argmax()
    to_a = _count(problem.placing(best, ~best), call)
    return to_a + _count(problem.placing(NO_ITEMS, ~best), call)


def _subtract(a: Sequence[int], b: Sequence[int], call: Call) -> Bounds:
    """The two sides of A's constraint add up to a plain knapsack, which other routes count."""
    problem = as_two_constraints(a, b)
    envious = _count(Problem(-problem.weights, -problem.capacity - 1, second=problem.second), call)
    both = _count(as_knapsack(a, b, "sef_b"), call)
    return Bounds(max(both.lower - envious.upper, 0), both.upper - envious.lower)


def for_up_to_one(a: Sequence[int], b: Sequence[int], notion: Notion) -> Iterator[Identity]:
    yield Identity("forgiving no envy, or envy up to the best good", partial(_squeeze, a, b))
    yield Identity(
        "swapping the players",
        lambda call: solve_allocations(b, a, notion, True, call).closed(call.goal),
    )


def _squeeze(a: Sequence[int], b: Sequence[int], call: Call) -> Bounds:
    """Neither end needs branches. With many goods, EFX is near the lower and EF1 near the upper."""
    first, second = ((sum(values) + max(values, default=0)) // 2 for values in (a, b))
    lenient = envy_within(integer_array(a), integer_array(b), (first, second))
    return Bounds(_count(as_two_constraints(a, b), call).lower, _count(lenient, call).upper)
