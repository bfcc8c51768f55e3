"""The lighter and the heavier half are expanded apart, and joined by a dot product.

Row m of a half is the coefficient of y^m, divided by its lowest power of x. Without a cardinality
there is one row.
"""

import math
from collections.abc import Iterator, Sequence

from attrs import frozen

from fptas_core._methods.polynomial import cost
from fptas_core._methods.polynomial.packed import count_packed
from fptas_core._methods.polynomial.series import (
    ADDITIONS_PER_CARRY,
    Series,
    count_pairs,
    limbs_for,
)
from fptas_core._model.bounds import Bounds
from fptas_core._model.budget import Budget, Cost
from fptas_core._model.integers import prefix_sums
from fptas_core._model.problem import Problem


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


def count_polynomial(problem: Problem, budget: Budget) -> Bounds:
    """`problem` is simplified."""
    side = cost.lighter_side(problem)
    price, is_packed = cost.choose_form(side)
    if is_packed:
        budget.spend(price)
        count = count_packed(side, budget)
    else:
        budget.require(price)
        count = count_by_halves(side, budget)
    return Bounds.exactly(count if side is problem else problem.total - count)


def count_by_halves(problem: Problem, budget: Budget) -> int:
    prefix, middle = prefix_sums(problem.weights).tolist(), problem.items // 2
    halves = _Half(prefix, 0, middle), _Half(prefix, middle, problem.items)
    budget.begin_stage(70)
    light, heavy = (_expand(problem, half, budget) for half in halves)
    budget.begin_stage(100)
    count = 0
    for done, (size, row) in enumerate(light.items(), start=1):
        other_size = (problem.cardinality or 0) - size
        if other := heavy.get(other_size):
            room = problem.capacity - halves[0].lightest(size) - halves[1].lightest(other_size)
            spread = halves[0].spread(size) + halves[1].spread(other_size)
            if problem.cardinality is not None and room >= spread:
                count += math.comb(middle, size) * math.comb(halves[1].items, other_size)
            elif room >= 0:
                budget.spend(Cost(cost.joining_steps(2, row.length + other.length, len(row.limbs))))
                count += count_pairs(row, other, room)
        budget.report(done, len(light))
    return count


def _expand(problem: Problem, half: _Half, budget: Budget) -> dict[int, Series]:
    weights = problem.weights[half.start : half.stop]
    if problem.cardinality is None:
        return _expand_plain(problem, half, weights.tolist(), budget)
    if cost.expansion(problem, weights).is_mirrored:
        return _expand_mirrored(problem, half, weights.tolist(), budget)
    return _expand_cut(problem, half, weights.tolist(), budget)


def _items(half: _Half, rows: dict[int, Series], budget: Budget) -> Iterator[tuple[int, int]]:
    """How many items are in after each one, and how many limbs can then be in use."""
    most, limbs = len(rows[0].limbs), 1
    for used in range(1, half.items + 1):
        if used % ADDITIONS_PER_CARRY == 1:  # Make room for the additions up to the next carry.
            limbs = min(most, limbs_for(used - 1 + ADDITIONS_PER_CARRY))
            for row in rows.values():
                row.carry(limbs)
        cells = sum(row.length for row in rows.values())
        budget.spend(Cost(cost.adding_steps(len(rows), cells, limbs)))
        yield used, limbs
        budget.report(half.start + used, len(half.prefix))


def _expand_plain(
    problem: Problem, half: _Half, weights: list[int], budget: Budget
) -> dict[int, Series]:
    room = max(min(problem.capacity, half.lightest(half.items)), 0)
    rows = {0: Series.one(cost.limb_count(problem), room + 1)}
    for used, limbs in _items(half, rows, budget):
        rows[0].add_shifted(rows[0], weights[used - 1], room, limbs)
    return rows


def _expand_cut(
    problem: Problem, half: _Half, weights: list[int], budget: Budget
) -> dict[int, Series]:
    """Only the sizes and the sums that a solution can have."""
    wanted, most = problem.cardinality or 0, cost.limb_count(problem)
    rows = {0: Series.one(most, 1)}
    for used, limbs in _items(half, rows, budget):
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
    problem: Problem, half: _Half, weights: list[int], budget: Budget
) -> dict[int, Series]:
    """Whole rows, but only up to half of the items: a row reversed is that of the complements."""
    rows = {0: Series.one(cost.limb_count(problem, is_whole=True), 1)}
    rooms = [half.spread(size) for size in range(half.items // 2 + 1)]
    for used, limbs in _items(half, rows, budget):
        top, weight = used // 2, weights[used - 1]
        if top not in rows:  # Of the 2 top - 1 items so far, top leave out top - 1.
            rows[top] = rows[top - 1].mirrored().widened(rooms[top] + 1)
        for size in range(top, 0, -1):
            rows[size].add_shifted(rows[size - 1], weight - weights[size - 1], rooms[size], limbs)
    return {half.items - size: row.mirrored() for size, row in rows.items()} | rows
