"""The product for small cases, with each series in one big integer: its value at x = 2^slot.

Nothing has to be set up, so this beats the arrays of `series` until the rows grow long.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gmpy2 import f_mod_2exp, mpz, pack, unpack

from fptas_core._core import prices
from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._core.groups import ItemGroups
from fptas_core._core.problem import Problem
from fptas_core._core.progress import ProgressBar
from fptas_core._model.integers import subset_count


def packing_cost(items: int, size: int | None, width: int, slot: int) -> Cost:
    """For rows of at most `width` coefficients. On average a row has half of that."""
    additions = items if size is None else size * (items - size + 1)
    row_bytes = width * slot // 8
    steps = additions * (prices.PACKED_ROW + row_bytes // (2 * prices.PACKED_BYTES_PER_STEP))
    return Cost(steps, ((size or 0) + 5) * (row_bytes + 64))


def slot_bits(total: int) -> int:
    """2^slot - 1 exceeds `total`, and so any sum of coefficients of the last row."""
    return (total + 1).bit_length()


def count_packed(problem: Problem, call: Call) -> int:
    """The weights ascend, and some subset fits."""
    weights, size = problem.weights.tolist(), problem.cardinality
    slot, room = slot_bits(problem.total), problem.slack
    if problem.groups is not None:
        return _count_in_groups(problem, problem.groups, call)
    if size is None:
        row, mask = mpz(1), _mask(room, slot)
        for weight in _reporting(weights, call):
            if weight <= room:
                row = (row + (row << weight * slot)) & mask
    else:
        row = packed_row(weights, size, room, slot, call)
    return coefficient_sum(row, slot)


def packed_row(weights: Sequence[int], size: int, room: int, slot: int, call: Call) -> mpz:
    """How many subsets of this size weigh 0, 1, ..., `room` more than the lightest one.

    The weights ascend. After the pass for k, the m-th row counts the subsets of m items out of
    the first m + k, from the lightest of them up. Slots that spill on the way do no harm, since
    every step is right modulo x^(room + 1).
    """
    rows, mask, longest = [mpz(1)] * size, _mask(room, slot), room * slot
    shifts = [weight * slot for weight in weights]
    for skipped in _reporting(range(1, len(weights) - size + 1), call):
        row = mpz(1)
        rows = [
            row := (without + (row << new - old)) & mask if new - old <= longest else without
            for without, new, old in zip(rows, shifts[skipped:], shifts, strict=False)
        ]
    return rows[-1] if rows else mpz(1)


def coefficient_sum(row: mpz, slot: int) -> int:
    """x = 1 modulo 2^slot - 1, and the sum is below that."""
    return int(row % ((1 << slot) - 1))


def _mask(room: int, slot: int) -> mpz:
    return (mpz(1) << (room + 1) * slot) - 1


def _reporting(values: Sequence[int], call: Call) -> Iterator[int]:
    for done, value in enumerate(values, start=1):
        yield value
        call.bar.report(done, len(values))


class _Packed(NamedTuple):
    """The series of some groups, which have `total` subsets, in slots of `slot_bits(total)`."""

    row: mpz
    total: int


def groups_cost(problem: Problem, groups: ItemGroups) -> Cost:
    """Each group's own series, and then their products, of which the last few are the longest."""
    spreads = groups.sums(
        problem.weights * groups.is_heaviest - problem.weights * groups.is_lightest
    )
    width, widest = problem.slack + 1, min(problem.slack, int(spreads.max())) + 1
    parts = {
        shape: packing_cost(*shape, widest, slot_bits(subset_count(*shape)))
        for shape in groups.shapes
    }
    steps = sum(
        times * (prices.SERIES_ROW + parts[shape].steps) for shape, times in groups.shapes.items()
    )
    row_bytes = width * slot_bits(problem.total) // 8
    steps += 4 * row_bytes * prices.PRODUCT_BYTE
    steps += 2 * width * len(groups).bit_length() * prices.UNPACKING_COEFFICIENT
    return Cost(steps, max(part.memory for part in parts.values()) + 16 * row_bytes + 100 * width)


def _count_in_groups(problem: Problem, groups: ItemGroups, call: Call) -> int:
    """The series of the whole is the product of the groups'. They are multiplied in pairs."""
    weights, room, silent = (
        problem.weights.tolist(),
        problem.slack,
        call._replace(bar=ProgressBar()),
    )
    series = []
    call.bar.begin_stage(50)
    for done, (items, take) in enumerate(groups, start=1):
        own = weights[items]
        total, spread = subset_count(len(own), take), sum(own[-take:]) - sum(own[:take])
        row = packed_row(own, take, min(room, spread), slot_bits(total), silent)
        series.append(_Packed(row, total))
        call.bar.report(done, len(groups))
    while len(series) > 1:
        series = [_product(series[at : at + 2], room) for at in range(0, len(series), 2)]
    return coefficient_sum(series[0].row, slot_bits(series[0].total))


def _product(factors: Sequence[_Packed], room: int) -> _Packed:
    total, row = math.prod(one.total for one in factors), mpz(1)
    slot = slot_bits(total)
    for one in factors:
        row *= pack(unpack(one.row, slot_bits(one.total)), slot)
    return _Packed(f_mod_2exp(row, (room + 1) * slot), total)
