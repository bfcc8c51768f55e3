"""Count by splits: those that are decided, then as many of the others as the goal needs."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

from fptas_core._model.bounds import Bounds, Goal
from fptas_core._model.budget import Budget, translating
from fptas_core._model.integers import integer_array
from fptas_core._model.problem import Problem
from fptas_core._routes.splits.blocks import Block, Plan, plan_splits
from fptas_core._routes.splits.tables import Straddler, join_splits, settle_doubts

# Counts the ways to take a subset from each part. The parts have one slack, and share it.
CountParts: TypeAlias = Callable[[Sequence[Problem], Goal], Bounds]

# Leaving out 2^-5 of epsilon is fine for all but small shares of the total.
_SPARE_DEPTH = 5


def first_plan(problem: Problem, blocks: Sequence[Block], goal: Goal) -> Plan:
    depth = (1 // goal.epsilon).bit_length() + _SPARE_DEPTH if goal.epsilon else None
    return plan_splits(problem, blocks, depth)


def count_by_splits(
    problem: Problem, plan: Plan, goal: Goal, count: CountParts, budget: Budget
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
        plan = plan_splits(problem, plan.blocks, 2 * plan.depth)
    with translating(known.__and__):
        fitting, straddlers = settle_doubts(join, plan, budget)
        done = Bounds(0, join.left_out) + Bounds.exactly(join.fitting + fitting)
        wide = [block for block in plan.blocks if not block.is_group]
        return known & _add_straddlers(done, straddlers, wide, goal, count)


def _add_straddlers(
    done: Bounds, straddlers: list[Straddler], wide: list[Block], goal: Goal, count: CountParts
) -> Bounds:
    """The likely largest go first, and width that they do not use is credit for the others."""
    straddlers.sort(key=lambda split: split.subsets * (split.room + 1) // split.spread)
    pending = sum(split.subsets for split in straddlers)
    while not goal.is_met(so_far := done + Bounds(0, pending)) and straddlers:
        split, spare = straddlers.pop(), max(goal.allowed_gap(done.lower) - done.gap, 0)
        parts = _parts(split, wide)
        ways = split.subsets
        for part in parts:
            ways //= part.total
        # The split's share, to 64 bits: dividing by a long number is slow unless little comes out.
        credit = (spare * ((split.subsets << 64) // pending) >> 64) // ways
        pending -= split.subsets
        with translating(partial(_with_split, done + Bounds(0, pending), ways)):
            done += count(parts, Goal(goal.epsilon, credit)) * ways
    return so_far


def _with_split(others: Bounds, ways: int, split: Bounds | None) -> Bounds | None:
    return split and others + split * ways


def _parts(split: Straddler, wide: list[Block]) -> list[Problem]:
    """The blocks in which the split leaves a choice that matters."""
    return [
        Problem(integer_array(block.weights), int(block.weights[:taken].sum()) + split.room, size)
        for block, taken in zip(wide, split.takes, strict=True)
        if (size := None if block.is_free else taken) not in (0, len(block.weights))
    ]
