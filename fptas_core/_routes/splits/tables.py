"""List the splits of each half of the blocks, and join the two lists at the capacity."""

from collections import Counter
from collections.abc import Sequence
from functools import reduce

import numpy as np
from attrs import frozen

from fptas_core._model import prices
from fptas_core._model.budget import Budget, Cost
from fptas_core._model.integers import WORD_BITS, Integers, Words, binomials, prefix_sums
from fptas_core._model.problem import Problem
from fptas_core._routes.splits.blocks import Plan, Share, sum_bits


@frozen(eq=False)
class _Table:
    """For each split: the takes, its lightest sum with surcharges, and how far its sums spread.

    `ways << shift` of its subsets are accounted for, which is all of them if `shift` is 0.
    """

    takes: Words
    lows: Integers
    spreads: Integers
    ways: Integers
    shift: int

    def __getitem__(self, order: Words) -> "_Table":
        columns = self.takes[order], self.lows[order], self.spreads[order], self.ways[order]
        return _Table(*columns, self.shift)


@frozen
class Straddler:
    """`subsets` that take these numbers from the blocks that are not groups, and any from those.

    The lightest leaves `room` of the capacity, and the heaviest weighs `spread` more than it.
    """

    takes: tuple[int, ...]
    room: int
    spread: int
    subsets: int


@frozen(eq=False)
class Join:
    """`fitting` subsets fit, `undecided` are in doubtful splits, and `left_out` are in none.

    The i-th split on the left is in doubt with those from `sure[i]` to `some[i]` on the right.
    """

    fitting: int
    undecided: int
    left_out: int
    left: _Table
    right: _Table
    rooms: Integers
    sure: Words
    some: Words


def join_splits(problem: Problem, plan: Plan, budget: Budget) -> Join:
    budget.spend(plan.cost)
    right, left = (_half(problem, half, plan.depth) for half in plan.halves)
    right = right[np.argsort(right.lows, kind="stable")]
    before, shift = prefix_sums(right.ways), left.shift + right.shift
    bases = problem.surcharge * (problem.cardinality or 0) - left.lows
    rooms = bases + problem.capacity
    first = right.lows.searchsorted(bases, "left")
    last = right.lows.searchsorted(bases + problem.weight_sum, "right")
    some = right.lows.searchsorted(rooms, "right")
    sure = right.lows.searchsorted(rooms - left.spreads - right.spreads.max(), "right")
    sure = np.maximum(sure, first)

    def subsets(starts: Words, stops: Words) -> int:
        used = starts < stops
        pairs = left.ways[used] * (before[stops[used]] - before[starts[used]])
        return int(pairs.sum()) << shift

    left_out = problem.total - subsets(first, last) if plan.depth else 0
    return Join(subsets(first, sure), subsets(sure, some), left_out, left, right, rooms, sure, some)


def settle_doubts(join: Join, plan: Plan, budget: Budget) -> tuple[int, list[Straddler]]:
    """How many of the undecided subsets fit with all of their split, and the other splits."""
    counts = join.some - join.sure
    pairs, bits = int(counts.sum()), join.undecided.bit_length()
    budget.spend(Cost(pairs * (prices.STRADDLER + bits // 4), pairs * (600 + bits // 2)))
    on_left = np.repeat(np.arange(len(counts)), counts)
    on_right = np.arange(pairs) + (join.some - counts.cumsum())[on_left]
    left, right = join.left[on_left], join.right[on_right]
    rooms, spreads = join.rooms[on_left] - right.lows, left.spreads + right.spreads
    is_wide = [not block.is_group for block in plan.blocks]
    takes = np.hstack((right.takes, left.takes))[:, is_wide]
    fitting, merged = 0, Counter[tuple[tuple[int, ...], int, int]]()
    columns = takes.tolist(), rooms.tolist(), spreads.tolist(), left.ways * right.ways
    for taken, room, spread, ways in zip(*columns, strict=True):
        subsets = int(ways) << left.shift + right.shift
        if room >= spread:
            fitting += subsets
        else:
            merged[tuple(taken), room, spread] += subsets
    return fitting, [Straddler(*split, subsets) for split, subsets in merged.items()]


def _half(problem: Problem, shares: Sequence[Share], depth: int | None) -> _Table:
    kind = np.int64 if sum_bits(problem) <= WORD_BITS else object
    zero: Integers = np.zeros(1, dtype=kind)
    empty = _Table(np.zeros((1, 0), dtype=np.int64), zero, zero, np.ones(1, dtype=object), 0)
    tables = (_block(share, problem.surcharge, kind, depth) for share in shares)
    return reduce(lambda one, other: _product(one, other, problem.cardinality), tables, empty)


def _product(one: _Table, other: _Table, size: int | None) -> _Table:
    """Every pair of splits that takes at most `size` items. `other` is one block's table."""
    counts = np.full(len(one.lows), len(other.lows))
    if size is not None:
        room = size + 1 - other.takes[0, 0] - one.takes.sum(axis=1)
        counts = np.minimum(np.maximum(room, 0), counts)
    firsts = np.repeat(np.arange(len(counts)), counts)
    one, other = one[firsts], other[np.arange(len(firsts)) - prefix_sums(counts)[firsts]]
    return _Table(
        np.concatenate((one.takes, other.takes), axis=1),
        one.lows + other.lows,
        one.spreads + other.spreads,
        one.ways * other.ways,
        one.shift + other.shift,
    )


def _block(share: Share, extra: int, kind: type, depth: int | None) -> _Table:
    weights, takes = share.block.weights, share.takes
    column = np.array(takes).reshape(-1, 1)
    if share.block.is_free:
        sums: Integers = np.array([0, int(weights.sum())], dtype=kind)
        return _Table(column, sums[:1], sums[1:], np.array([1 << len(weights)], dtype=object), 0)
    lightest = _leading_sums(weights, takes, kind)
    heaviest = lightest if share.block.is_group else _leading_sums(weights[::-1], takes, kind)
    shift = 0
    if depth and share.block.is_group:  # The bits that are cut join what is left out.
        ends = (next(binomials(len(weights), range(k, k + 1))) for k in (takes[0], takes[-1]))
        shift = max(0, min(ways.bit_length() for ways in ends) - depth - 4)
    cut = (ways >> shift for ways in binomials(len(weights), takes))
    lows = lightest + np.array(takes, dtype=kind) * extra
    return _Table(column, lows, heaviest - lightest, np.fromiter(cut, dtype=object), shift)


def _leading_sums(weights: Integers, takes: range, kind: type) -> Integers:
    sums: Integers = prefix_sums(weights[takes[0] : takes[-1]].astype(kind))
    return sums + int(weights[: takes[0]].sum())
