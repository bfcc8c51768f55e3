"""The lighter and the heavier half are expanded apart, and joined by a dot product.

Row m of a half is the coefficient of y^m, divided by its lowest power of x. Without a cardinality
there is one row.
"""

from collections.abc import Iterator, Sequence

from attrs import frozen

from fptas_core._methods.polynomial import cost
from fptas_core._methods.polynomial.packed import count_packed
from fptas_core._methods.polynomial.series import (
    ADDITIONS_PER_CARRY,
    LIMB_BITS,
    Series,
    count_pairs,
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

    def weight(self, index: int) -> int:
        return self.prefix[self.start + index + 1] - self.prefix[self.start + index]

    def lightest(self, size: int) -> int:
        return self.prefix[self.start + size] - self.prefix[self.start]

    def heaviest(self, size: int) -> int:
        return self.prefix[self.stop] - self.prefix[self.stop - size]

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
        count = _count_by_halves(side, budget)
    return Bounds.exactly(count if side is problem else problem.total - count)


def _count_by_halves(side: Problem, budget: Budget) -> int:
    prefix, middle = prefix_sums(side.weights).tolist(), side.items // 2
    halves = _Half(prefix, 0, middle), _Half(prefix, middle, side.items)
    expand = _expand_plain if side.cardinality is None else _expand_by_size
    budget.begin_stage(70)
    light, heavy = (expand(side, half, budget) for half in halves)
    budget.begin_stage(100)
    count = 0
    for done, (size, row) in enumerate(light.items(), start=1):
        other_size = (side.cardinality or 0) - size
        if other := heavy.get(other_size):
            room = side.capacity - halves[0].lightest(size) - halves[1].lightest(other_size)
            budget.spend(Cost(cost.joining_steps(2, row.length + other.length, len(row.limbs))))
            count += count_pairs(row, other, room)
        budget.report(done, len(light))
    return count


def _items(half: _Half, rows: dict[int, Series], budget: Budget) -> Iterator[tuple[int, int]]:
    """How many items are in after each one, and how many limbs can then be in use."""
    most = len(rows[0].limbs)
    for used in range(1, half.stop - half.start + 1):
        limbs = min(most, used // LIMB_BITS + 1)
        cells = sum(row.length for row in rows.values())
        budget.spend(Cost(cost.adding_steps(len(rows), cells, limbs)))
        yield used, limbs
        if used % ADDITIONS_PER_CARRY == 0:
            for row in rows.values():
                row.carry(limbs)
        budget.report(half.start + used, len(half.prefix))


def _expand_plain(problem: Problem, half: _Half, budget: Budget) -> dict[int, Series]:
    room = max(min(problem.capacity, half.lightest(half.stop - half.start)), 0)
    rows = {0: Series.one(cost.limb_count(problem), room + 1)}
    for used, limbs in _items(half, rows, budget):
        rows[0].add_shifted(rows[0], half.weight(used - 1), room, limbs)
    return rows


def _expand_by_size(problem: Problem, half: _Half, budget: Budget) -> dict[int, Series]:
    wanted, most = problem.cardinality or 0, cost.limb_count(problem)
    rows = {0: Series.one(most, 1)}
    for used, limbs in _items(half, rows, budget):
        fewest = wanted - (problem.items - used)
        for size in range(min(wanted, used), max(fewest, 1) - 1, -1):
            room = problem.capacity - half.lightest_solution(size, used, wanted)
            if size == used:
                width = min(room, half.heaviest(size) - half.lightest(size)) + 1
                rows[size] = Series.zero(most, max(width, 0))
            shift = half.weight(used - 1) - half.weight(size - 1)
            rows[size].add_shifted(rows[size - 1], shift, room, limbs)
        rows.pop(fewest - 1, None)
    return rows
