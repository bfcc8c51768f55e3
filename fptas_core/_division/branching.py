"""Branching on the few items that keep a problem from being easy, heaviest first.

Each branch is simplified before the next item is placed, which decides most of them early.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from fptas_core._core import prices
from fptas_core._core.budget import Budget, Cost
from fptas_core._core.problem import Problem
from fptas_core._core.simplify import simplify
from fptas_core._knapsack.bands import find_ordinary
from fptas_core._model.integers import Integers, Mask, largest_size

Finder: TypeAlias = Callable[[Problem], Mask | None]

_MOST_PARTS = 4096


class Placed(NamedTuple):
    """So many ways to place some items, each of which leaves this problem."""

    ways: int
    problem: Problem


def outliers(core: Problem) -> Mask | None:
    """The items that dwarf the rest under one of the constraints, or stand out under both."""
    if core.second is None or not shared(core).any():
        return None
    for weights in map(np.abs, core.columns):
        ascending = np.sort(weights)
        if ordinary := find_ordinary(Problem(ascending, 0, None)):
            is_outlier: Mask = weights >= ascending[ordinary.stop]
            if ascending[ordinary.stop - 1] and patterns(core, is_outlier) <= _MOST_PARTS:
                return is_outlier
    if (is_contested := _stand_out(core.columns[0])).any():
        is_contested &= _stand_out(core.columns[1])
    return is_contested if is_contested.any() else None


def _stand_out(weights: Integers) -> Mask:
    """An item of over four deviations of the others' sum parts the sums into two clumps."""
    squares = (weights >> max(largest_size(weights).bit_length() - 16, 0)) ** 2
    is_large: Mask = 5 * squares > 4 * squares.sum()
    return is_large


def shared(core: Problem) -> Mask:
    """Without these items, the two constraints are independent."""
    is_shared: Mask = (core.columns[0] != 0) & (core.columns[1] != 0)
    return is_shared


def unopposed(core: Problem) -> Mask:
    """Without these items, the constraints bound one sum from its two sides."""
    differs: Mask = core.columns[0] != -core.columns[1]
    return differs


def couplers(core: Problem) -> Mask | None:
    """The fewest items without which the problem is made of plain knapsacks."""
    if core.second is None:
        return None
    fewest = min(shared(core), unopposed(core), key=np.count_nonzero)
    return fewest if fewest.any() else None


def patterns(core: Problem, is_chosen: Mask) -> int:
    """The ways to take some of the chosen items, if equal ones are not told apart, up to a cap."""
    if np.count_nonzero(is_chosen) >= _MOST_PARTS:
        return _MOST_PARTS + 1
    groups = Counter(zip(*(weights[is_chosen].tolist() for weights in core.columns), strict=True))
    return min(math.prod(copies + 1 for copies in groups.values()), _MOST_PARTS + 1)


def branch(problem: Problem, find: Finder, budget: Budget) -> tuple[int, list[Placed]]:
    """The solutions that are settled, and branches in which `find` finds nothing, largest first."""
    settled, branches, waiting = 0, list[Placed](), [Placed(1, problem)]
    while waiting:
        ways, problem = waiting.pop()
        budget.spend(branch_cost(problem.items, held=len(branches) + len(waiting)))
        factor, core = simplify(problem)
        if core is None:
            settled += ways * factor
        elif len(branches) + len(waiting) < _MOST_PARTS and (is_found := find(core)) is not None:
            waiting += _place_heaviest(ways * factor, core, is_found)
        else:
            branches.append(Placed(ways * factor, core))
    return settled, sorted(branches, key=lambda one: one.ways * one.problem.total, reverse=True)


def branch_cost(items: int, made: int = 1, held: int = 0) -> Cost:
    """Making some branches, while so many are held in memory."""
    return Cost(made * (prices.PAIR_BRANCH + prices.PAIR_BRANCH_ITEM * items), 16 * items * held)


def heaviest(problem: Problem, is_found: Mask) -> int:
    """Of the items that were found, the one with the greatest share of a constraint's span."""
    one, other = problem.constraints
    found: list[int] = np.flatnonzero(is_found).tolist()
    return max(
        found,
        key=lambda i: max(
            abs(int(one.weights[i])) * other.span, abs(int(other.weights[i])) * one.span
        ),
    )


def _place_heaviest(ways: int, problem: Problem, is_found: Mask) -> Iterator[Placed]:
    """One branch for each number of copies of the item that is taken."""
    for choices, rest in problem.branches(problem.copies_of(heaviest(problem, is_found))):
        yield Placed(ways * choices, rest)
