"""Branching on the few weights that dwarf the rest. Most branches are then decided at once."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from attrs import frozen

from fptas_core._model import prices
from fptas_core._model.bounds import Bounds, Goal
from fptas_core._model.budget import Budget, Cost, replacing, translating
from fptas_core._model.integers import Integers, binomials, prefix_sums, subset_count
from fptas_core._model.problem import Problem

_MOST_BRANCHES = 4096
# Outliers lie this many deviations of the rest apart, so that few branches stay undecided.
_SEPARATION = 4


@frozen
class _Branch:
    ways: int
    problem: Problem
    total: int


def find_ordinary(problem: Problem) -> range | None:
    """The positions of the items that are not outliers, or None if there are no outliers."""
    weights = problem.weights
    centre = 0 if problem.cardinality is None else int(weights[problem.items // 2])
    spread = int(np.abs(weights - centre).sum())
    farthest = max(int(weights[-1]) - centre, centre - int(weights[0]))
    ordinary, branches = None, 1
    for rest, copies, distance, next_distance in _peel(problem, centre):
        branches *= copies + 1
        spread -= copies * distance
        if branches > _MOST_BRANCHES:
            break
        # The variance of the rest is at most sum d^2 / 4 <= sum |d| * max |d| / 4.
        threshold = _SEPARATION**2 * spread * next_distance // 4
        if distance**2 > threshold and farthest**2 > threshold * branches**2:
            ordinary = rest
    return ordinary


def _peel(problem: Problem, centre: int) -> Iterator[tuple[range, int, int, int]]:
    """Take off groups, farthest first: the rest, the copies, their distance and the next one."""
    edges, low, high = problem.group_edges, 0, len(problem.group_edges) - 1

    def distances() -> tuple[int, int]:
        lightest, heaviest = problem.weights[edges[low]], problem.weights[edges[high - 1]]
        return centre - int(lightest), int(heaviest) - centre

    while high - low > 1:
        (below, above), before = distances(), int(edges[high] - edges[low])
        low, high = (low + 1, high) if below > above else (low, high - 1)
        rest = range(edges[low], edges[high])
        yield rest, before - len(rest), max(below, above), max(distances())


def count_by_branching(
    problem: Problem,
    ordinary: range,
    goal: Goal,
    count: Callable[[Problem, Goal], Bounds],
    budget: Budget,
) -> Bounds:
    """Width that the finished branches did not use is credit for the open ones."""
    decided, branches = _branch(problem, ordinary, budget)
    done = Bounds.exactly(decided)
    unknown = Bounds(0, sum(branch.ways * branch.total for branch in branches))
    while branches:
        spare = goal.allowed_gap(done.lower) - done.gap
        if unknown.upper <= spare:
            return done + unknown
        branch = branches.pop()
        credit = spare // ((len(branches) + 1) * branch.ways)
        with translating(replacing(done + unknown)):
            done += count(branch.problem, Goal(goal.epsilon, credit)) * branch.ways
        unknown = Bounds(0, unknown.upper - branch.ways * branch.total)
    return done


def _branch(problem: Problem, ordinary: range, budget: Budget) -> tuple[int, list[_Branch]]:
    """The count of the branches in which everything fits, and the open ones, roomiest last."""
    rest = problem.weights[ordinary.start : ordinary.stop]
    outliers = np.concatenate((problem.weights[: ordinary.start], problem.weights[ordinary.stop :]))
    patterns = _patterns(outliers, problem.cardinality is not None)
    budget.spend(Cost(prices.BRANCH * len(patterns) + prices.BRANCHING_ITEM * problem.items))
    prefix, total = prefix_sums(rest), cache(lambda size: subset_count(len(rest), size))
    fitting: Counter[int | None] = Counter()
    branches = []
    for (weight, taken), ways in sorted(patterns.items(), reverse=True):
        room = problem.capacity - weight
        size = None if problem.cardinality is None else problem.cardinality - taken
        if size is not None and not 0 <= size <= len(rest):
            continue
        if room >= int(prefix[-1] - prefix[0 if size is None else len(rest) - size]):
            fitting[size] += ways
        elif room >= int(prefix[size or 0]):
            branches.append(_Branch(ways, Problem(rest, room, size), total(size)))
    return sum(ways * total(size) for size, ways in fitting.items()), branches


def _patterns(outliers: Integers, by_size: bool) -> Counter[tuple[int, int]]:
    """How many subsets of the outliers have each weight and size."""
    patterns = Counter({(0, 0): 1})
    for weight, copies in Counter[int](outliers.tolist()).items():
        extended: Counter[tuple[int, int]] = Counter()
        for taken, choices in enumerate(binomials(copies, range(copies + 1))):
            for (total, size), ways in patterns.items():
                extended[total + taken * weight, size + taken * by_size] += ways * int(choices)
        patterns = extended
    return patterns
