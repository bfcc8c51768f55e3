"""Exact counts for small weights: the coefficients of prod (1 + y x^w), packed in big integers.

The lighter and the heavier half are expanded apart and joined by a dot product. Row m of a half
is the coefficient of y^m, divided by its lowest power of x. Without a cardinality there is one row.
"""

from collections.abc import Sequence
from itertools import accumulate, chain, repeat
from operator import mul

from attrs import frozen
from gmpy2 import f_mod_2exp, mpz, unpack

from fptas_core._model.bounds import Bounds
from fptas_core._model.budget import Budget, Cost
from fptas_core._model.integers import Integers, prefix_sums
from fptas_core._model.problem import Problem

_ROW_PRICE = 800
_JOIN_PRICE = 150
_BITS_PER_STEP = 16


@frozen
class _Half:
    """The items `start..stop` of a problem with these prefix sums of weight."""

    prefix: Sequence[int]
    start: int
    stop: int

    def lightest(self, size: int) -> int:
        return self.prefix[self.start + size] - self.prefix[self.start]

    def lightest_completion(self, size: int, used: int) -> int:
        """The least weight of `size` items outside this half's first `used`."""
        if size <= self.start:
            return self.prefix[size]
        return self.prefix[size + used] - self.lightest(used)


def estimate(problem: Problem) -> Cost:
    """The memory is an upper bound; the steps are typical."""
    problem = _lighter_side(problem)
    middle = problem.items // 2
    halves = problem.weights[:middle], problem.weights[middle:]
    return sum((_estimate_half(problem, half) for half in halves), Cost(0))


def _estimate_half(problem: Problem, weights: Integers) -> Cost:
    items, slot = len(weights), _slot_bits(problem)
    if problem.cardinality is None:
        rows, width = 1, min(problem.capacity, int(weights.sum())) + 1
        average_cells = width * 2 // 3
    else:
        widest = min(problem.cardinality, items // 2)
        spread = int(weights[items - widest :].sum()) - int(weights[:widest].sum())
        slack = problem.capacity - int(problem.weights[: problem.cardinality].sum())
        rows, width = min(problem.cardinality, items) + 1, min(slack, spread) + 1
        average_cells = rows * min(width, spread // 4 + 1) * 2 // 3
    expanding = items * (rows * _ROW_PRICE // 2 + average_cells * slot // _BITS_PER_STEP)
    joining = rows * width * (_JOIN_PRICE + slot // 8) // 2
    return Cost(expanding + joining, width * ((rows + 3) * slot // 8 + 72))


def count_polynomial(problem: Problem, budget: Budget) -> Bounds:
    """`problem` is simplified."""
    budget.require(estimate(problem))
    side = _lighter_side(problem)
    prefix, middle = prefix_sums(side.weights).tolist(), side.items // 2
    halves = _Half(prefix, 0, middle), _Half(prefix, middle, side.items)
    expand = _expand_plain if side.cardinality is None else _expand_by_size
    light, heavy = (expand(side, half, budget) for half in halves)
    size, slot, count = side.cardinality or 0, _slot_bits(side), 0
    for light_size, row in light.items():
        heavy_size = size - light_size
        if row and heavy.get(heavy_size):
            room = side.capacity - halves[0].lightest(light_size) - halves[1].lightest(heavy_size)
            budget.spend(Cost(row.bit_length() // slot * (_JOIN_PRICE + slot // 8)))
            count += _join(row, heavy[heavy_size], room, slot)
    return Bounds.exactly(count if side is problem else problem.total - count)


def _lighter_side(problem: Problem) -> Problem:
    return problem.overweight() if problem.is_above_mean else problem


def _slot_bits(problem: Problem) -> int:
    """A coefficient counts subsets of one half: at most 2^h, and at most (h + 1)^size."""
    half = problem.items - problem.items // 2
    largest = problem.cardinality
    if largest is None:
        largest = int((prefix_sums(problem.weights)[1:] <= problem.capacity).sum())
    return min(half, largest * (half + 1).bit_length()) + 1


def _add_shifted(row: mpz, shifted: mpz, shift: int, room: int, slot: int) -> mpz:
    """row + x^shift * shifted, cut after x^room."""
    if shift <= room:
        row = row + (_cut(shifted, room - shift, slot) << (shift * slot))
    return _cut(row, room, slot)


def _cut(row: mpz, room: int, slot: int) -> mpz:
    bits = max(room + 1, 0) * slot
    return f_mod_2exp(row, bits) if row.bit_length() > bits else row


def _expand_plain(problem: Problem, half: _Half, budget: Budget) -> dict[int, mpz]:
    row, slot = mpz(1), _slot_bits(problem)
    for item in range(half.start, half.stop):
        budget.spend(Cost(_ROW_PRICE + row.bit_length() // _BITS_PER_STEP))
        row = _add_shifted(row, row, int(problem.weights[item]), problem.capacity, slot)
        budget.report(item, problem.items)
    return {0: row}


def _expand_by_size(problem: Problem, half: _Half, budget: Budget) -> dict[int, mpz]:
    weights: list[int] = problem.weights[half.start : half.stop].tolist()
    wanted, slot, zero = problem.cardinality or 0, _slot_bits(problem), mpz(0)
    rows = {0: mpz(1)}
    for used, weight in enumerate(weights, start=1):
        budget.spend(
            Cost(sum(_ROW_PRICE + r.bit_length() // _BITS_PER_STEP for r in rows.values()))
        )
        fewest = wanted - (problem.items - used)
        for size in range(min(wanted, used), max(fewest, 1) - 1, -1):
            least = half.lightest(size) + half.lightest_completion(wanted - size, used)
            shift, room = weight - weights[size - 1], problem.capacity - least
            rows[size] = _add_shifted(rows.get(size, zero), rows[size - 1], shift, room, slot)
        rows.pop(fewest - 1, None)
        budget.report(half.start + used, problem.items)
    return rows


def _join(light: mpz, heavy: mpz, room: int, slot: int) -> int:
    """The sum of light[i] * heavy[j] over i + j <= room."""
    if room < 0:
        return 0
    masses = unpack(_cut(light, room, slot), slot)
    fitting = list(accumulate(unpack(_cut(heavy, room, slot), slot)))
    # Up to this i, all of the heavy row fits.
    saturated = min(room + 1 - len(fitting), len(masses))
    return int(sum(map(mul, masses, chain(repeat(fitting[-1], saturated), reversed(fitting)))))
