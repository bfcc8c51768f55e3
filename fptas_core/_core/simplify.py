"""Exact simplification, which every tuned method and every draw starts from."""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from fptas_core._core.problem import NO_ITEMS, Constraint, Problem
from fptas_core._model.integers import Integers, integer_array

# Under two constraints, forcing an item can force others. A long chain is left to the methods.
_MOST_ROUNDS = 64


class Simplified(NamedTuple):
    """The count is `factor` times that of `core`, or `factor` itself if there is no core."""

    factor: int
    core: Problem | None = None


def simplify(problem: Problem) -> Simplified:
    """`tighten`, and then the items that make no difference are set aside as a factor.

    Some subset fits each constraint of the core, and some does not. Under two constraints, each
    item's first weight that is not zero is positive.
    """
    core = tighten(problem)
    if core is None or core.is_free:
        return Simplified(core.total if core else 0)
    if core.cardinality is not None:
        return Simplified(1, core)
    if core.second is None:
        zeros = _count_up_to(core.weights, 0)
        return Simplified(1 << zeros, core.placing(NO_ITEMS, slice(zeros, None)) if zeros else core)
    first, second = core.columns
    has_weight = (first != 0) | (second != 0)
    core = core.turning((first < 0) | ((first == 0) & (second < 0)))
    return Simplified(1 << int((~has_weight).sum()), core.placing(NO_ITEMS, has_weight))


def tighten(problem: Problem) -> Problem | None:
    """A problem with the same solutions, one for one, or None if there is plainly none.

    Items that are always or never taken are placed, common divisors are divided out, and of two
    constraints one that always holds is dropped. The weights of a lone constraint ascend from zero
    or more, and a cardinality is at most half of the items.
    """
    tight = problem if problem.second is None else _tighten_two(problem)
    if tight and tight.second is None:
        size = tight.cardinality
        tight = _tighten_plain(tight) if size is None else _tighten_sized(tight, size)
    return tight and _in_lowest_terms(tight)


def _count_up_to(weights: Integers, limit: int) -> int:
    return bisect_right(weights, limit, key=int)


def _tighten_plain(problem: Problem) -> Problem | None:
    problem = problem.turning(problem.weights < 0)
    if problem.capacity < 0:
        return None
    problem = problem.in_order()
    return problem.placing(NO_ITEMS, slice(_count_up_to(problem.weights, problem.capacity)))


def _tighten_sized(given: Problem, size: int) -> Problem | None:
    problem = given.in_order()
    weights, slack = problem.weights, problem.slack
    if size > len(weights) or slack < 0:
        return None
    if size in (0, len(weights)):
        return problem.placing(slice(size), NO_ITEMS)
    # An item is decided if the cheapest swap that drops it, or that takes it, passes the slack.
    lightest_left, heaviest_taken = int(weights[size]), int(weights[size - 1])
    if max(lightest_left - int(weights[0]), int(weights[-1]) - heaviest_taken) <= slack:
        return _from_zero(problem, size, given.total)
    start = _count_up_to(weights[:size], lightest_left - slack - 1)
    stop = _count_up_to(weights, heaviest_taken + slack)
    return _from_zero(problem.placing(slice(start), slice(start, stop)), size - start, None)


def _from_zero(problem: Problem, size: int, total: int | None) -> Problem:
    """With a cardinality, taking the same amount off every weight keeps the solutions."""
    if 2 * size > problem.items:  # Choose the items to leave out instead.
        paid, size = problem.placing(slice(None), slice(None, None, -1)), problem.items - size
        problem = Problem(-paid.weights, paid.capacity, origin=paid.origin)
    lightest = int(problem.weights[0]) if problem.items else 0
    capacity = problem.capacity - size * lightest
    return Problem(problem.weights - lightest, capacity, size, total, origin=problem.origin)


def _tighten_two(problem: Problem) -> Problem | None:
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        first, second = problem.constraints
        if min(first.slack, second.slack) < 0:
            return None
        if first.slack >= first.span or second.slack >= second.span:
            return Problem.of([second if first.slack >= first.span else first], problem.origin)
        # An item is decided if its other way passes a slack.
        is_taken = (first.weights < -first.slack) | (second.weights < -second.slack)
        is_left = (first.weights > first.slack) | (second.weights > second.slack)
        if (is_taken & is_left).any():
            return None
        if not (rounds_left and (is_taken | is_left).any()):
            break
        problem = problem.placing(is_taken, ~(is_taken | is_left))
    return problem


def _in_lowest_terms(problem: Problem) -> Problem:
    weights, capacity = _divided(problem.weights, problem.capacity)
    second = problem.second and Constraint(
        *_divided(problem.second.weights, problem.second.capacity)
    )
    return Problem(
        weights, capacity, problem.cardinality, problem.known_total, second, problem.origin
    )


def _divided(weights: Integers, capacity: int) -> tuple[Integers, int]:
    # A spread of weights nearly always shows that the divisor is 1.
    if math.gcd(*weights[:: len(weights) // 32 + 1].tolist()) == 1:
        return integer_array(weights), capacity
    divisor = int(np.gcd.reduce(weights, initial=0)) or 1
    return integer_array(weights // divisor), capacity // divisor
