"""The lighter and the heavier half are expanded apart, and joined by a dot product.

Row m of a half is the coefficient of y^m, divided by its lowest power of x. Without a cardinality
there is one row.
"""

import math
from collections.abc import Iterator, Sequence

from attrs import frozen

from fptas_core._core import prices
from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._core.outcome import Outcome, exact_outcome
from fptas_core._core.problem import Problem
from fptas_core._methods.polynomial.packed import count_packed, groups_cost, packing_cost, slot_bits
from fptas_core._methods.polynomial.series import (
    ADDITIONS_PER_CARRY,
    Series,
    count_pairs,
    limbs_for,
)
from fptas_core._model.integers import Integers, prefix_sums


@frozen
class _Half:
    """The items `start..stop` of a problem with these prefix sums of weight."""

    prefix: Sequence[int]
    start: int
    stop: int

    @property
    def items(self) -> int:
        return self.stop - self.start

    def lightest(self, size: int) -> int:
        return self.prefix[self.start + size] - self.prefix[self.start]

    def spread(self, size: int) -> int:
        """How much more than the lightest subset of this size the heaviest weighs."""
        return self.prefix[self.stop] - self.prefix[self.stop - size] - self.lightest(size)

    def lightest_solution(self, size: int, used: int, wanted: int) -> int:
        """The least weight of `wanted` items, `size` of them from this half's first `used`."""
        rest = wanted - size
        if rest <= self.start:
            return self.lightest(size) + self.prefix[rest]
        return self.lightest(size) + self.prefix[rest + used] - self.lightest(used)


def count_polynomial(problem: Problem, call: Call) -> Outcome:
    """`problem` is simplified."""
    side = lighter_side(problem)
    price, is_packed = choose_form(side)
    if is_packed:
        call.budget.spend(price)
        count = count_packed(side, call)
    else:
        call.budget.require(price)
        count = count_by_halves(side, call)
    return exact_outcome(count if side is problem else problem.total - count, "polynomial")


def count_by_halves(problem: Problem, call: Call) -> int:
    prefix, middle = prefix_sums(problem.weights).tolist(), problem.items // 2
    halves = _Half(prefix, 0, middle), _Half(prefix, middle, problem.items)
    call.bar.begin_stage(70)
    light, heavy = (_expand(problem, half, call) for half in halves)
    call.bar.begin_stage(100)
    count = 0
    for done, (size, row) in enumerate(light.items(), start=1):
        other_size = (problem.cardinality or 0) - size
        if other := heavy.get(other_size):
            room = problem.capacity - halves[0].lightest(size) - halves[1].lightest(other_size)
            spread = halves[0].spread(size) + halves[1].spread(other_size)
            if problem.cardinality is not None and room >= spread:
                count += math.comb(middle, size) * math.comb(halves[1].items, other_size)
            elif room >= 0:
                call.budget.spend(Cost(joining_steps(2, row.length + other.length, len(row.limbs))))
                count += count_pairs(row, other, room)
        call.bar.report(done, len(light))
    return count


def _expand(problem: Problem, half: _Half, call: Call) -> dict[int, Series]:
    weights = problem.weights[half.start : half.stop]
    if problem.cardinality is None:
        return _expand_plain(problem, half, weights.tolist(), call)
    if expansion(problem, weights).is_mirrored:
        return _expand_mirrored(problem, half, weights.tolist(), call)
    return _expand_cut(problem, half, weights.tolist(), call)


def _items(half: _Half, rows: dict[int, Series], call: Call) -> Iterator[tuple[int, int]]:
    """How many items are in after each one, and how many limbs can then be in use."""
    most, limbs = len(rows[0].limbs), 1
    for used in range(1, half.items + 1):
        if used % ADDITIONS_PER_CARRY == 1:  # Make room for the additions up to the next carry.
            limbs = min(most, limbs_for(used - 1 + ADDITIONS_PER_CARRY))
            for row in rows.values():
                row.carry(limbs)
        cells = sum(row.length for row in rows.values())
        call.budget.spend(Cost(adding_steps(len(rows), cells, limbs)))
        yield used, limbs
        call.bar.report(half.start + used, len(half.prefix))


def _expand_plain(
    problem: Problem, half: _Half, weights: list[int], call: Call
) -> dict[int, Series]:
    room = max(min(problem.capacity, half.lightest(half.items)), 0)
    rows = {0: Series.one(limb_count(problem), room + 1)}
    for used, limbs in _items(half, rows, call):
        rows[0].add_shifted(rows[0], weights[used - 1], room, limbs)
    return rows


def _expand_cut(problem: Problem, half: _Half, weights: list[int], call: Call) -> dict[int, Series]:
    """Only the sizes and the sums that a solution can have."""
    wanted, most = problem.cardinality or 0, limb_count(problem)
    rows = {0: Series.one(most, 1)}
    for used, limbs in _items(half, rows, call):
        fewest = wanted - (problem.items - used)
        for size in range(min(wanted, used), max(fewest, 1) - 1, -1):
            room = problem.capacity - half.lightest_solution(size, used, wanted)
            if size == used:
                rows[size] = Series.zero(most, max(min(room, half.spread(size)) + 1, 0))
            shift = weights[used - 1] - weights[size - 1]
            rows[size].add_shifted(rows[size - 1], shift, room, limbs)
        rows.pop(fewest - 1, None)
    return rows


def _expand_mirrored(
    problem: Problem, half: _Half, weights: list[int], call: Call
) -> dict[int, Series]:
    """Whole rows, but only up to half of the items: a row reversed is that of the complements."""
    rows = {0: Series.one(limb_count(problem, is_whole=True), 1)}
    rooms = [half.spread(size) for size in range(half.items // 2 + 1)]
    for used, limbs in _items(half, rows, call):
        top, weight = used // 2, weights[used - 1]
        if top not in rows:  # Of the 2 top - 1 items so far, top leave out top - 1.
            rows[top] = rows[top - 1].mirrored().widened(rooms[top] + 1)
        for size in range(top, 0, -1):
            rows[size].add_shifted(rows[size - 1], weight - weights[size - 1], rooms[size], limbs)
    return {half.items - size: row.mirrored() for size, row in rows.items()} | rows


@frozen
class Expansion:
    cost: Cost
    is_mirrored: bool


def lighter_side(problem: Problem) -> Problem:
    return problem.overweight() if problem.is_above_mean else problem


def limb_count(problem: Problem, is_whole: bool = False) -> int:
    """A coefficient counts subsets of one half: at most 2^h, and at most (h + 1)^size.

    Rows that are cut hold no larger size than a solution has.
    """
    half = problem.items - problem.items // 2
    largest = half if is_whole else problem.cardinality
    if largest is None:
        largest = int((prefix_sums(problem.weights)[1:] <= problem.capacity).sum())
    return limbs_for(min(half, largest * (half + 1).bit_length()))


def adding_steps(rows: int, cells: int, limbs: int) -> int:
    return rows * prices.SERIES_ROW + cells * limbs


def joining_steps(rows: int, cells: int, limbs: int) -> int:
    return rows * (prices.SERIES_JOIN + 800 * limbs * limbs) // 2 + cells * limbs * (10 + limbs)


def polynomial_cost(problem: Problem) -> Cost:
    """The memory is an upper bound; the steps are typical."""
    return choose_form(lighter_side(problem))[0]


def choose_form(side: Problem) -> tuple[Cost, bool]:
    """The cost, and whether it is that of packed integers. Arrays cost a row for each item."""
    if side.groups is not None:
        return groups_cost(side, side.groups), True
    packed = packing_cost(side.items, side.cardinality, side.slack + 1, slot_bits(side.total))
    if packed.steps <= side.items * prices.SERIES_ROW:
        return packed, True
    series = series_cost(side)
    return (packed, True) if packed.steps < series.steps else (series, False)


def series_cost(side: Problem) -> Cost:
    middle = side.items // 2
    return expansion(side, side.weights[:middle]).cost + expansion(side, side.weights[middle:]).cost


def expansion(problem: Problem, weights: Integers) -> Expansion:
    """The cheaper way to expand the half with these weights."""
    items, size, limbs = len(weights), problem.cardinality, limb_count(problem)
    if size is None:
        width = min(problem.capacity, int(weights.sum())) + 1
        return Expansion(_cost(items, 1, width, width * 2 // 3, limbs), False)
    rows, spread = min(size, items) + 1, _spread(weights, min(size, items // 2))
    width = min(problem.slack, spread) + 1
    # Rows widen as the items come in, and their mean width is about a sixth of the final widest.
    cut = _cost(items, rows, width, rows * min(width * 2 // 3, spread // 6 + 1), limbs)
    if 2 * size < items:
        return Expansion(cut, False)
    rows, limbs = items // 2 + 1, limb_count(problem, is_whole=True)
    mirrored = _cost(items, rows, spread + 1, rows * (spread // 6 + 1), limbs)
    return Expansion(mirrored, True) if mirrored.steps < cut.steps else Expansion(cut, False)


def _spread(weights: Integers, size: int) -> int:
    return int(weights[len(weights) - size :].sum()) - int(weights[:size].sum())


def _cost(items: int, rows: int, width: int, mean_cells: int, limbs: int) -> Cost:
    expanding = items * adding_steps(rows // 2 + 1, mean_cells, limbs * 2 // 3 + 1)
    joining = joining_steps(rows, rows * width * 2 // 3, limbs)
    # Joining holds one row again in half limbs, and its running sums.
    return Cost(expanding + joining, width * ((rows + 5) * 8 * limbs + 56) + 300 * rows)
