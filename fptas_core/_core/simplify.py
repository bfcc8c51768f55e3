"""Exact simplification, which every tuned method and every draw starts from."""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np
from attrs import evolve

from fptas_core._core.groups import ItemGroups
from fptas_core._core.problem import NO_ITEMS, Constraint, Problem, groups_of
from fptas_core._model.integers import Integers, integer_array

# Under two constraints, forcing an item can force others. A long chain is left to the methods.
_MOST_ROUNDS = 64


class Simplified(NamedTuple):
    """The count is `factor` times that of `core`, or `factor` itself if there is no core."""

    factor: int
    core: Problem | None = None


def simplify(problem: Problem) -> Simplified:
    """`tighten`, and then the items that make no difference are set aside as a factor.

    Some subset fits each constraint of the core, and some does not. Under two constraints and no
    cardinality, each item's first weight that is not zero is positive.
    """
    core = tighten(problem)
    if core is None or core.is_free:
        return Simplified(core.total if core else 0)
    if core.groups is not None:
        return _simplify_groups(core, core.groups)
    if core.cardinality is not None:
        return Simplified(1, core)
    if core.second is None:
        zeros = _count_up_to(core.weights, 0)
        return Simplified(1 << zeros, core.placing(NO_ITEMS, slice(zeros, None)) if zeros else core)
    first, second = core.columns
    has_weight = (first != 0) | (second != 0)
    core = core.turning((first < 0) | ((first == 0) & (second < 0)))
    return Simplified(1 << int((~has_weight).sum()), core.placing(NO_ITEMS, has_weight))


def _simplify_groups(core: Problem, groups: ItemGroups) -> Simplified:
    """A group of equal weights is a factor, and one item out of two is an item to take or leave."""
    is_level = groups.for_items(core.weights[groups.edges[1:] - 1]) == 0
    if is_level.any():
        rest = core.placing(is_level & groups.is_lightest, ~is_level)
        factor, smaller = simplify(rest)
        return Simplified(
            factor * groups.placing(~is_level & groups.is_lightest, is_level).total, smaller
        )
    if core.items == 2 * len(groups):
        gaps = [Constraint(one.weights[1::2], one.capacity) for one in core.constraints]
        return simplify(Problem.of(gaps))
    return Simplified(1, core)


def tighten(problem: Problem) -> Problem | None:
    """A problem with the same solutions, one for one, or None if there is plainly none.

    Items that are always or never taken are placed, common divisors are divided out, and of two
    constraints one that always holds is dropped. The weights of a lone constraint ascend from zero
    or more, and a cardinality is at most half of the items. Both hold in each group, and for the
    first constraint of a range with a cardinality. There are no groups, or at least two.
    """
    if problem.second is None:
        tight = _tighten_one(problem)
    elif problem.cardinality is not None:
        return _tighten_range(problem, problem.capacity + problem.second.capacity)
    elif (tight := _tighten_two(problem)) and tight.second is None:
        tight = _tighten_one(tight)
    return tight and _in_lowest_terms(tight)


def _tighten_one(problem: Problem) -> Problem | None:
    """The sums of all solutions move by one amount, and the capacity moves with them."""
    if problem.groups is not None:
        return _tighten_groups(problem.in_order())
    size = problem.cardinality
    return _tighten_plain(problem) if size is None else _tighten_sized(problem, size)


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


def _tighten_groups(problem: Problem) -> Problem | None:
    """As for one cardinality, in all the groups at once. The items are in order."""
    weights, groups = problem.weights, groups_of(problem)
    if ((groups.takes < 0) | (groups.takes > groups.sizes)).any() or problem.slack < 0:
        return None
    is_open = groups.for_items((groups.takes > 0) & (groups.takes < groups.sizes))
    first_left = groups.for_items(groups.edges[:-1] + groups.takes)
    lightest_left, heaviest_taken = (
        weights.take(first_left - back, mode="clip") for back in (0, 1)
    )
    swaps = np.where(groups.is_lightest, lightest_left - weights, weights - heaviest_taken)
    is_open &= swaps <= problem.slack
    if not is_open.all():
        problem = problem.placing(groups.is_lightest & ~is_open, is_open)
    groups = groups_of(problem).without_empty()
    if len(groups) < 2:
        return _from_zero(evolve(problem, groups=None), problem.cardinality or 0, None)
    return _groups_from_zero(evolve(problem, groups=groups), groups)


def _groups_from_zero(problem: Problem, groups: ItemGroups) -> Problem:
    if (is_most := 2 * groups.takes > groups.sizes).any():  # Choose the items to leave out instead.
        is_turned = groups.for_items(is_most)
        paid = problem.placing(
            is_turned, np.where(is_turned, groups.mirror, np.arange(problem.items))
        )
        weights = np.where(is_turned, -paid.weights, paid.weights)
        groups = ItemGroups(groups.of_items, np.abs(groups_of(paid).takes))
        problem = evolve(Problem.in_groups(weights, paid.capacity, groups), origin=paid.origin)
    lightest = problem.weights[groups.edges[:-1]]
    capacity = problem.capacity - int((lightest * groups.takes).sum())
    return problem.weighing(problem.weights - groups.for_items(lightest), capacity)


def _tighten_range(problem: Problem, width: int) -> Problem | None:
    """With a cardinality. Both ends are tightened, and the one nearer the mean comes first."""

    def from_other_end(side: Problem) -> Problem | None:
        return _tighten_one(side.weighing(-side.weights, width - side.capacity))

    side = _tighten_one(problem.weighing(problem.weights, problem.capacity)) if width >= 0 else None
    side = side and from_other_end(side)
    if side and side.with_extra(-(width // 2)).is_above_mean:
        side = from_other_end(side)
    if side is None or side.excess < -width:
        return None
    if side.slack <= width:
        return _in_lowest_terms(side)
    if side.is_free:
        return tighten(side.weighing(-side.weights, width - side.capacity))
    tight = _in_lowest_terms(side.down_to(side.capacity - width))
    return tight if tight.capacity + tight.constraints[1].capacity >= 0 else None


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
        weights,
        capacity,
        problem.cardinality,
        problem.known_total,
        second,
        problem.origin,
        problem.groups,
    )


def _divided(weights: Integers, capacity: int) -> tuple[Integers, int]:
    # A spread of weights nearly always shows that the divisor is 1.
    if math.gcd(*weights[:: len(weights) // 32 + 1].tolist()) == 1:
        return integer_array(weights), capacity
    divisor = int(np.gcd.reduce(weights, initial=0)) or 1
    return integer_array(weights // divisor), capacity // divisor
