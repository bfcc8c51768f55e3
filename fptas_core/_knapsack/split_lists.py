"""Which splits to list, the lists for each half of the bands, and their join at the capacity."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import reduce

import numpy as np
from attrs import frozen

from fptas_core._core import prices
from fptas_core._core.budget import Budget, Cost
from fptas_core._core.problem import Problem
from fptas_core._knapsack.bands import Band
from fptas_core._model.integers import (
    WORD_BITS,
    Integers,
    Words,
    binomials,
    bytes_per_integer,
    prefix_sums,
)


@frozen
class Choice:
    """The numbers of items from one band that a plan looks at."""

    band: Band
    takes: range


@frozen
class SplitPlan:
    """The bands in two halves, the larger first. About 2^-depth of the subsets are left out."""

    halves: Sequence[Sequence[Choice]]
    depth: int | None
    cost: Cost

    @property
    def bands(self) -> list[Band]:
        return [choice.band for half in self.halves for choice in half]


def plan_splits(problem: Problem, bands: Sequence[Band], depth: int | None) -> SplitPlan:
    """Nothing is left out if that would save little, so that small cases are exact."""
    whole = _plan(problem, bands, None)
    if depth is None or whole.cost.steps <= prices.SPLITS_NOT_WORTH_TRIMMING:
        return whole
    trimmed = _plan(problem, bands, depth)
    return trimmed if 2 * trimmed.cost.steps < whole.cost.steps else whole


def _plan(problem: Problem, bands: Sequence[Band], depth: int | None) -> SplitPlan:
    choices = [Choice(band, _takes(problem, band, depth)) for band in bands]
    halves: list[list[Choice]] = [[], []]
    for choice in sorted(choices, key=lambda choice: -len(choice.takes)):
        min(halves, key=lambda half: _entries(half, None)).append(choice)
    halves.sort(key=lambda half: -_entries(half, None))
    costs = (_cost(problem, half, depth) for half in halves)
    return SplitPlan(halves, depth, sum(costs, Cost(prices.SPLITTING_ITEM * problem.items)))


def _takes(problem: Problem, band: Band, depth: int | None) -> range:
    if band.is_free:
        return range(1)
    items, size, copies = problem.items, problem.cardinality, len(band.weights)
    if size is None:
        possible, mean, variance = range(copies + 1), copies // 2, copies // 4
    else:
        possible = range(max(0, size - items + copies), min(copies, size) + 1)
        mean = copies * size // items
        variance = copies * size * (items - size) * (items - copies) // items**3
    if depth is None:
        return possible
    # By Bernstein's inequality, roughly. What falls outside is counted, so this need not be exact.
    reach = math.isqrt(3 * depth * (variance + 1) // 2) + depth // 8 + 1
    return range(max(possible.start, mean - reach), min(possible.stop, mean + reach + 2))


def _entries(half: Sequence[Choice], size: int | None) -> int:
    """Splits of this half: no more than the ways to deal out up to `size` items."""
    every = math.prod(len(choice.takes) for choice in half)
    return every if size is None else min(every, math.comb(size + len(half), len(half)))


def _cost(problem: Problem, half: Sequence[Choice], depth: int | None) -> Cost:
    lengths = [_ways_bits(problem, choice.band) for choice in half]
    bits = sum(
        # `tables` keeps the leading bits of a group's binomials, which span a few bits a take.
        min(length, depth + 4 * len(choice.takes)) if depth and choice.band.is_tied else length
        for choice, length in zip(half, lengths, strict=True)
    )
    price = prices.SPLIT + bits // 4 + bits * math.isqrt(bits) // 256
    if sum_bits(problem) > WORD_BITS:
        price += prices.SPLIT_BIG_SUM
    size = 2 * bytes_per_integer(bits + WORD_BITS) + 6 * bytes_per_integer(sum_bits(problem))
    entries = _entries(half, problem.cardinality)
    listing = sum(
        prices.BAND + len(choice.takes) * (prices.SPLIT + length // 8)
        for choice, length in zip(half, lengths, strict=True)
    )
    return Cost(entries * price + listing, entries * (size + 8 * len(half)))


def _ways_bits(problem: Problem, band: Band) -> int:
    copies = len(band.weights)
    return min(copies, (problem.cardinality or copies) * copies.bit_length())


def sum_bits(problem: Problem) -> int:
    return ((problem.weight_sum + 1) * (2 * (problem.cardinality or 0) + 3)).bit_length()


@frozen(eq=False)
class _SplitList:
    """For each split: the takes, its lightest sum with size offsets, and how far its sums spread.

    `ways << shift` of its subsets are accounted for, which is all of them if `shift` is 0.
    """

    takes: Words
    lows: Integers
    spreads: Integers
    ways: Integers
    shift: int

    def __getitem__(self, order: Words) -> "_SplitList":
        columns = self.takes[order], self.lows[order], self.spreads[order], self.ways[order]
        return _SplitList(*columns, self.shift)


@frozen
class Straddler:
    """`subsets` that take these numbers from the bands that are not groups, and any from those.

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
    left: _SplitList
    right: _SplitList
    rooms: Integers
    sure: Words
    some: Words


def join_splits(problem: Problem, plan: SplitPlan, budget: Budget) -> Join:
    budget.spend(plan.cost)
    right, left = (_half(problem, half, plan.depth) for half in plan.halves)
    right = right[np.argsort(right.lows, kind="stable")]
    before, shift = prefix_sums(right.ways), left.shift + right.shift
    bases = problem.size_offset * (problem.cardinality or 0) - left.lows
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


def settle_doubts(join: Join, plan: SplitPlan, budget: Budget) -> tuple[int, list[Straddler]]:
    """How many of the undecided subsets fit with all of their split, and the other splits."""
    counts = join.some - join.sure
    pairs, bits = int(counts.sum()), join.undecided.bit_length()
    budget.spend(Cost(pairs * (prices.STRADDLER + bits // 4), pairs * (600 + bits // 2)))
    on_left = np.repeat(np.arange(len(counts)), counts)
    on_right = np.arange(pairs) + (join.some - counts.cumsum())[on_left]
    left, right = join.left[on_left], join.right[on_right]
    rooms, spreads = join.rooms[on_left] - right.lows, left.spreads + right.spreads
    is_wide = [not band.is_tied for band in plan.bands]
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


def _half(problem: Problem, choices: Sequence[Choice], depth: int | None) -> _SplitList:
    kind = np.int64 if sum_bits(problem) <= WORD_BITS else object
    zero: Integers = np.zeros(1, dtype=kind)
    empty = _SplitList(np.zeros((1, 0), dtype=np.int64), zero, zero, np.ones(1, dtype=object), 0)
    tables = (_band(choice, problem.size_offset, kind, depth) for choice in choices)
    return reduce(lambda one, other: _combined(one, other, problem.cardinality), tables, empty)


def _combined(one: _SplitList, other: _SplitList, size: int | None) -> _SplitList:
    """Every pair of splits that takes at most `size` items. `other` is one band's table."""
    counts = np.full(len(one.lows), len(other.lows))
    if size is not None:
        room = size + 1 - other.takes[0, 0] - one.takes.sum(axis=1)
        counts = np.minimum(np.maximum(room, 0), counts)
    firsts = np.repeat(np.arange(len(counts)), counts)
    one, other = one[firsts], other[np.arange(len(firsts)) - prefix_sums(counts)[firsts]]
    return _SplitList(
        np.concatenate((one.takes, other.takes), axis=1),
        one.lows + other.lows,
        one.spreads + other.spreads,
        one.ways * other.ways,
        one.shift + other.shift,
    )


def _band(choice: Choice, extra: int, kind: type, depth: int | None) -> _SplitList:
    weights, takes = choice.band.weights, choice.takes
    column = np.array(takes).reshape(-1, 1)
    if choice.band.is_free:
        sums: Integers = np.array([0, int(weights.sum())], dtype=kind)
        return _SplitList(
            column, sums[:1], sums[1:], np.array([1 << len(weights)], dtype=object), 0
        )
    lightest = _leading_sums(weights, takes, kind)
    heaviest = lightest if choice.band.is_tied else _leading_sums(weights[::-1], takes, kind)
    shift = 0
    if depth and choice.band.is_tied:  # The bits that are cut join what is left out.
        ends = (next(binomials(len(weights), range(k, k + 1))) for k in (takes[0], takes[-1]))
        shift = max(0, min(ways.bit_length() for ways in ends) - depth - 4)
    cut = (ways >> shift for ways in binomials(len(weights), takes))
    lows = lightest + np.array(takes, dtype=kind) * extra
    return _SplitList(column, lows, heaviest - lightest, np.fromiter(cut, dtype=object), shift)


def _leading_sums(weights: Integers, takes: range, kind: type) -> Integers:
    sums: Integers = prefix_sums(weights[takes[0] : takes[-1]].astype(kind))
    return sums + int(weights[: takes[0]].sum())
