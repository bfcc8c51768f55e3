"""Branching on the few items that keep a problem from being easy, heaviest first.

Each branch is simplified before the next item is placed, which decides most of them early.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from fptas_core._core import prices
from fptas_core._core.budget import Budget, Cost
from fptas_core._core.pair_problem import Mask, PairProblem
from fptas_core._core.problem import Problem
from fptas_core._core.sums import Part
from fptas_core._division.simplify import simplify
from fptas_core._knapsack.bands import find_ordinary
from fptas_core._model.integers import binomials

Finder: TypeAlias = Callable[[PairProblem], Mask | None]

_MOST_PARTS = 4096


def outliers(core: PairProblem) -> Mask | None:
    """The items that dwarf the rest under one of the constraints."""
    if not shared(core).any():
        return None
    for weights in map(np.abs, core.weights):
        ascending = np.sort(weights)
        if ordinary := find_ordinary(Problem(ascending, 0, None)):
            is_outlier: Mask = weights >= ascending[ordinary.stop]
            if ascending[ordinary.stop - 1] and patterns(core, is_outlier) <= _MOST_PARTS:
                return is_outlier
    return None


def shared(core: PairProblem) -> Mask:
    """Without these items, the two constraints are independent."""
    is_shared: Mask = (core.weights[0] != 0) & (core.weights[1] != 0)
    return is_shared


def unopposed(core: PairProblem) -> Mask:
    """Without these items, the constraints bound one sum from its two sides."""
    differs: Mask = core.weights[0] != -core.weights[1]
    return differs


def couplers(core: PairProblem) -> Mask | None:
    """The fewest items without which the problem is made of plain knapsacks."""
    fewest = min(shared(core), unopposed(core), key=np.count_nonzero)
    return fewest if fewest.any() else None


def patterns(core: PairProblem, is_chosen: Mask) -> int:
    """The ways to take some of the chosen items, if equal ones are not told apart, up to a cap."""
    if np.count_nonzero(is_chosen) >= _MOST_PARTS:
        return _MOST_PARTS + 1
    groups = Counter(zip(*(weights[is_chosen].tolist() for weights in core.weights), strict=True))
    return min(math.prod(copies + 1 for copies in groups.values()), _MOST_PARTS + 1)


def split(problem: PairProblem, find: Finder, budget: Budget) -> list[Part]:
    """Parts that add up to the count, in which `find` finds nothing. The largest come first."""
    parts: list[Part] = []
    waiting = [Part(1, problem)]
    while waiting:
        part = waiting.pop()
        budget.spend(branch_cost(part.problem.items, held=len(parts) + len(waiting)))
        simplified = simplify(part.problem)
        ways, core = part.ways * simplified.factor, simplified.core
        if core is None:
            parts += [Part(ways, _NOTHING)] if ways else []
        elif len(parts) + len(waiting) < _MOST_PARTS and (is_found := find(core)) is not None:
            waiting += _place_heaviest(Part(ways, core), is_found)
        else:
            parts.append(Part(ways, core))
    return sorted(parts, key=lambda part: part.ways * part.problem.total, reverse=True)


def branch_cost(items: int, made: int = 1, held: int = 0) -> Cost:
    """Making some branches, while so many are held in memory."""
    return Cost(made * (prices.PAIR_BRANCH + prices.PAIR_BRANCH_ITEM * items), 16 * items * held)


def _place_heaviest(part: Part, is_found: Mask) -> Iterator[Part]:
    """One part for each number of copies of the item that is taken."""
    (first, second), (first_span, second_span) = part.problem.weights, part.problem.spans
    heaviest = max(
        np.flatnonzero(is_found).tolist(),
        key=lambda i: max(abs(int(first[i])) * second_span, abs(int(second[i])) * first_span),
    )
    x, y = int(first[heaviest]), int(second[heaviest])
    is_copy = (first == x) & (second == y)
    rest, copies = part.problem.placing(np.zeros_like(is_copy), is_copy), int(is_copy.sum())
    for taken, ways in enumerate(binomials(copies, range(copies + 1))):
        rooms = rest.capacities[0] - taken * x, rest.capacities[1] - taken * y
        yield Part(part.ways * int(ways), PairProblem(rest.weights, rooms))


_NOTHING = PairProblem((np.arange(0), np.arange(0)), (0, 0))
