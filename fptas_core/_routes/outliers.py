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

_MOST_PEELED = 12
_MOST_BRANCHES = 2**_MOST_PEELED
# Outliers lie this many deviations of the rest apart, so that few branches stay undecided.
_SEPARATION = 4


@frozen
class _Branch:
    ways: int
    problem: Problem
    total: int


def find_ordinary(problem: Problem) -> range | None:
    """The positions of the items that are not outliers, or None if there are no outliers."""
    weights, middle = problem.weights, 0 if problem.cardinality is None else problem.items // 2
    centre = int(weights[middle]) if middle else 0
    farthest = max(int(weights[-1]) - centre, centre - int(weights[0]))
    if len(problem.group_edges) > _MOST_PEELED + 1:
        # A group that stays is this far out. The test below needs an outlier 4 times as far.
        staying = int(weights[problem.group_edges[-_MOST_PEELED - 2]]) - centre
        if farthest <= _SEPARATION * staying:
            return None
    spread = problem.weight_sum - 2 * int(weights[:middle].sum())
    spread -= centre * (problem.items - 2 * middle)  # Now the sum of |weight - centre|.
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
    edges, reach = problem.group_edges, _MOST_PEELED + 1
    starts, stops = edges[:-1][:reach], edges[:0:-1][:reach]
    below = [centre - weight for weight in problem.weights[starts].tolist()]
    above = [weight - centre for weight in problem.weights[stops - 1].tolist()]
    firsts, lasts = starts.tolist(), stops.tolist()
    low, high, kept, distance = 0, 0, problem.items, max(below[0], above[0])
    for _ in range(len(firsts) - 1):
        if below[low] > above[high]:
            low += 1
        else:
            high += 1
        rest, following = range(firsts[low], lasts[high]), max(below[low], above[high])
        yield rest, kept - len(rest), distance, following
        kept, distance = len(rest), following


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
