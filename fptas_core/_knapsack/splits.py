"""Cut the sorted items into bands, and sort the subsets by how many they take from each.

Such a choice of numbers is a split. In most splits every subset fits or none does, and only
those that straddle the capacity need counting. Equal weights, tight clusters and a few outliers
beside the ordinary items all make good bands.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

from fptas_core._core.budget import Budget, translating
from fptas_core._core.outcome import Bounds, Goal
from fptas_core._core.problem import Problem
from fptas_core._knapsack.bands import Band
from fptas_core._knapsack.split_lists import (
    SplitPlan,
    Straddler,
    join_splits,
    plan_splits,
    settle_doubts,
)
from fptas_core._model.integers import integer_array

# Counts the ways to take a subset from each part. The parts have one slack, and share it.
CountParts: TypeAlias = Callable[[Sequence[Problem], Goal], Bounds]

# Leaving out 2^-5 of epsilon is fine for all but small shares of the total.
_SPARE_DEPTH = 5


def first_plan(problem: Problem, bands: Sequence[Band], goal: Goal) -> SplitPlan:
    depth = (1 // goal.epsilon).bit_length() + _SPARE_DEPTH if goal.epsilon else None
    return plan_splits(problem, bands, depth)


def count_by_splits(
    problem: Problem, plan: SplitPlan, goal: Goal, count: CountParts, budget: Budget
) -> Bounds:
    """The plan is deepened until what it leaves out takes at most half of the allowed width."""
    known = problem.open_bounds
    while True:
        with translating(known.__and__):
            join = join_splits(problem, plan, budget)
        known &= Bounds(join.fitting, join.fitting + join.undecided + join.left_out)
        if goal.is_met(known):
            return known
        if plan.depth is None or 2 * join.left_out <= goal.allowed_gap(join.fitting):
            break
        plan = plan_splits(problem, plan.bands, 2 * plan.depth)
    with translating(known.__and__):
        fitting, straddlers = settle_doubts(join, plan, budget)
        done = Bounds(0, join.left_out) + Bounds.exactly(join.fitting + fitting)
        wide = [band for band in plan.bands if not band.is_tied]
        return known & _add_straddlers(done, straddlers, wide, goal, count)


def _add_straddlers(
    done: Bounds, straddlers: list[Straddler], wide: list[Band], goal: Goal, count: CountParts
) -> Bounds:
    """The likely largest go first, and width that they do not use is absolute for the others."""
    straddlers.sort(key=lambda split: split.subsets * (split.room + 1) // split.spread)
    pending = sum(split.subsets for split in straddlers)
    while not goal.is_met(so_far := done + Bounds(0, pending)) and straddlers:
        split, spare = straddlers.pop(), max(goal.allowed_gap(done.lower) - done.gap, 0)
        parts = _parts(split, wide)
        ways = split.subsets
        for part in parts:
            ways //= part.total
        # The split's share, to 64 bits: dividing by a long number is slow unless little comes out.
        absolute = (spare * ((split.subsets << 64) // pending) >> 64) // ways
        pending -= split.subsets
        with translating(partial(_with_split, done + Bounds(0, pending), ways)):
            done += count(parts, Goal(goal.epsilon, absolute)) * ways
    return so_far


def _with_split(others: Bounds, ways: int, split: Bounds | None) -> Bounds | None:
    return split and others + split * ways


def _parts(split: Straddler, wide: list[Band]) -> list[Problem]:
    """The bands in which the split leaves a choice that matters."""
    return [
        Problem(integer_array(band.weights), int(band.weights[:taken].sum()) + split.room, size)
        for band, taken in zip(wide, split.takes, strict=True)
        if (size := None if band.is_free else taken) not in (0, len(band.weights))
    ]
