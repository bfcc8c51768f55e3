"""Counting inside a split of several clusters, by exact counts on a coarse grid of weights.

Write each weight, less the lightest of its cluster, as q 2^shift + r. The sums of q are counted
exactly, and what the sum of r can be is bounded.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from gmpy2 import mpz, pack, unpack

from fptas_core._core import prices
from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal, Outcome, narrow
from fptas_core._core.problem import Problem
from fptas_core._methods.polynomial.packed import (
    coefficient_sum,
    packed_row,
    packing_cost,
    slot_bits,
)
from fptas_core._model.integers import Integers

_FIRST_GRID_BITS, _MOST_NEW_BITS = 4, 3
# Subsets whose r add up to far from the mean may take 2^-4 of the allowed width on each side.
_STRAY_BITS = 4


def count_across_clusters(parts: Sequence[Problem], call: Call) -> Outcome:
    known = Bounds(0, math.prod(part.total for part in parts))
    return narrow(_ever_finer(parts, known, call), known, call.goal, "polynomial")


def _ever_finer(parts: Sequence[Problem], known: Bounds, call: Call) -> Iterator[Bounds]:
    """The bounds close at the latest when the grid is the integers."""
    total, goal = known.upper, call.goal
    bits = max(int(part.weights[-1] - part.weights[0]) for part in parts).bit_length()
    shift = max(0, bits - _FIRST_GRID_BITS) if goal.epsilon else 0
    while True:
        rarity = (total // _allowed(goal, known)).bit_length() + _STRAY_BITS
        yield (known := known & bracket_on_grid(parts, shift, rarity, call))
        # Each further bit about halves the gap, so a grid that is out of reach is seen early.
        missing = (known.gap // _allowed(goal, known)).bit_length()
        if missing > 1:
            call.budget.require(_cost(parts, max(0, shift - missing + 1)))
        shift = max(0, shift - min(max(missing, 1), _MOST_NEW_BITS))


def _allowed(goal: Goal, known: Bounds) -> int:
    return goal.allowed_gap((known.lower + known.upper) // 2) + 1


def bracket_on_grid(parts: Sequence[Problem], shift: int, rarity: int, call: Call) -> Bounds:
    """A subset fits if its q do with the greatest sum of r, and only if they do with the least.

    The same holds of the likely sums of r, for all but 2^-rarity of the subsets on each side.
    """
    call.budget.spend(_cost(parts, shift))
    sizes = [part.cardinality or 0 for part in parts]
    extras = [part.weights - part.weights[0] for part in parts]
    remainders = [
        (extra & (1 << shift) - 1, size) for extra, size in zip(extras, sizes, strict=True)
    ]
    room = parts[0].slack + sum(int(rest[:size].sum()) for rest, size in remainders)
    possible, total = _possible_sums(remainders), math.prod(part.total for part in parts)
    slot, grids = slot_bits(total), [extra >> shift for extra in extras]
    product = _product(parts, grids, room - possible.lower >> shift, slot, call)

    def fitting_beside(rest: int) -> int:
        kept = min(max((room - rest >> shift) + 1, 0) * slot, product.bit_length())
        return coefficient_sum(product & ((mpz(1) << kept) - 1), slot)

    likely, strays = possible & likely_sums(remainders, rarity), total >> rarity
    return Bounds(fitting_beside(possible.upper), fitting_beside(possible.lower)) & Bounds(
        fitting_beside(likely.upper) - strays, fitting_beside(likely.lower) + strays
    )


def _possible_sums(draws: Sequence[tuple[Integers, int]]) -> Bounds:
    """Of so many values from each array."""
    sums = Bounds(0, 0)
    for values, size in draws:
        ordered = np.sort(values)
        sums += Bounds(int(ordered[:size].sum()), int(ordered[-size:].sum()))
    return sums


def likely_sums(draws: Sequence[tuple[Integers, int]], rarity: int) -> Bounds:
    """At most 2^-rarity of the sums lie below these bounds, and at most as many above.

    By Hoeffding's inequality, which holds without replacement too, a share of at most
    exp(-2 t^2 / V) passes the mean by t. V adds up the squared range of every value that is taken,
    or of every one that is left. And 2 * 7/20 > log 2.
    """
    mean, proxy = Bounds(0, 0), 0
    for values, size in draws:
        whole = size * int(values.sum()) // len(values)
        mean += Bounds(whole, whole + 1)
        proxy += min(size, len(values) - size) * int(values.max() - values.min()) ** 2
    reach = math.isqrt(7 * rarity * proxy // 20) + 1
    return Bounds(mean.lower - reach, mean.upper + reach)


def _product(
    parts: Sequence[Problem], grids: Sequence[Integers], room: int, slot: int, call: Call
) -> mpz:
    """The clusters' rows multiplied together. It is right up to x^room."""
    product = mpz(1)
    for part, grid in zip(parts, grids, strict=True):
        size, own_slot = part.cardinality or 0, slot_bits(part.total)
        reach = min(room, int(grid[-size:].sum() - grid[:size].sum()))
        row = packed_row(grid.tolist(), size, reach, own_slot, call)
        product *= pack(unpack(row, own_slot), slot)
    return product


def _cost(parts: Sequence[Problem], shift: int) -> Cost:
    """Rounding can lengthen a row by one place for each item that is taken."""
    taken = sum(part.cardinality or 0 for part in parts)
    slot, costs = sum(slot_bits(part.total) for part in parts), []
    for part in parts:
        width = (min(part.slack, part.slack + part.excess) >> shift) + taken + 1
        row_bytes = width * slot // 8
        costs.append(
            packing_cost(part.items, part.cardinality, width, slot_bits(part.total))
            + Cost(
                len(parts) * row_bytes * prices.PRODUCT_BYTE,
                8 * len(parts) * row_bytes + 100 * width,
            )
        )
    return Cost(sum(cost.steps for cost in costs), max(cost.memory for cost in costs))
