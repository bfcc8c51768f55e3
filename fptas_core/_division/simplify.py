"""Exact simplification of a problem with two constraints."""

import math

import numpy as np
from attrs import frozen

from fptas_core._core.pair_problem import Mask, PairProblem
from fptas_core._model.integers import Integers, integer_array

# Forcing an item can force others. A long chain of that is left to the methods.
_MOST_ROUNDS = 64


@frozen
class Simplified:
    """The count is `factor` times that of `core`, or `factor` itself if there is no core.

    In a core, each item's first weight that is not zero is positive, and no column has a common
    divisor. Each constraint holds for some subset, and fails for some other unless it is all zeros.
    """

    factor: int
    core: PairProblem | None = None


def simplify(problem: PairProblem) -> Simplified:
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        if min(problem.slacks) < 0:
            return Simplified(0)
        problem = _without_idle_constraints(problem)
        is_taken, is_left = _forced(problem)
        if (is_taken & is_left).any():
            return Simplified(0)
        if not (rounds_left and (is_taken | is_left).any()):
            break
        problem = problem.placing(is_taken, is_left)
    is_weightless = (problem.weights[0] == 0) & (problem.weights[1] == 0)
    factor = 1 << int(is_weightless.sum())
    core = problem.placing(np.zeros_like(is_weightless), is_weightless)
    return Simplified(factor, _in_lowest_terms(_turned(core)) if core.items else None)


def _without_idle_constraints(problem: PairProblem) -> PairProblem:
    """A constraint that always holds becomes 0 <= 0."""
    for axis in (0, 1):
        if problem.slacks[axis] >= problem.spans[axis]:
            weights, capacities = list(problem.weights), list(problem.capacities)
            weights[axis], capacities[axis] = np.zeros(problem.items, dtype=np.int64), 0
            problem = PairProblem((weights[0], weights[1]), (capacities[0], capacities[1]))
    return problem


def _forced(problem: PairProblem) -> tuple[Mask, Mask]:
    """The items that must be taken, and those that must be left: the other way passes a slack."""
    (first, second), (first_slack, second_slack) = problem.weights, problem.slacks
    is_taken = (first < -first_slack) | (second < -second_slack)
    return is_taken, (first > first_slack) | (second > second_slack)


def _turned(problem: PairProblem) -> PairProblem:
    """Leaving an item out is taking its opposite, once the capacities have paid for the item."""
    first, second = problem.weights
    is_turned = (first < 0) | ((first == 0) & (second < 0))
    weights = np.where(is_turned, -first, first), np.where(is_turned, -second, second)
    return PairProblem(weights, problem.placing(is_turned, is_turned).capacities)


def _in_lowest_terms(problem: PairProblem) -> PairProblem:
    (first, first_room), (second, second_room) = map(_divided, problem.weights, problem.capacities)
    return PairProblem((first, second), (first_room, second_room))


def _divided(weights: Integers, capacity: int) -> tuple[Integers, int]:
    divisor = math.gcd(*weights.tolist()) or 1
    return integer_array(weights // divisor), capacity // divisor
