"""Finding a few groups or tight clusters, and counting inside a split of several clusters."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from gmpy2 import mpz, pack, unpack

from fptas_core._methods.polynomial.packed import (
    coefficient_sum,
    packed_row,
    packing_cost,
    slot_bits,
)
from fptas_core._model import prices
from fptas_core._model.bounds import Bounds, Goal
from fptas_core._model.budget import Budget, Cost, translating
from fptas_core._model.integers import Integers
from fptas_core._model.problem import Problem
from fptas_core._routes.splits.blocks import Block, cut_at

_MOST_CLUSTERS = 16
# A gap is this many times sqrt(n) widths of a cluster, so about one split in this many straddles.
_SEPARATION = 16
_FIRST_GRID_BITS, _MOST_NEW_BITS = 4, 3


def find_clusters(problem: Problem) -> Iterator[list[Block]]:
    """Each way to cut the weights into a few tight clusters, the finest first."""
    weights, ratio = problem.weights, _SEPARATION * math.isqrt(problem.items)
    # Few steps of an even sample can cross a gap, so the next longest lies inside a cluster.
    sample = weights[:: max(problem.items // (4 * _MOST_CLUSTERS), 1)]
    steps = np.sort(sample[1:] - sample[:-1])
    least_gap = ratio * int(steps[-_MOST_CLUSTERS]) if len(steps) >= _MOST_CLUSTERS else 0
    if least_gap >= int(weights[-1]):
        return
    gaps = weights[1:] - weights[:-1]
    cuts = (gaps > least_gap).nonzero()[0]
    if len(cuts) >= _MOST_CLUSTERS:
        cuts = cuts[np.argpartition(-gaps[cuts], _MOST_CLUSTERS - 1)[:_MOST_CLUSTERS]]
    cuts = cuts[np.argsort(-gaps[cuts])]
    lengths = [*gaps[cuts].tolist(), 0]
    for count in range(min(len(cuts), _MOST_CLUSTERS - 1), 0, -1):
        widest = lengths[count - 1] // ratio
        if lengths[count] <= widest:  # The longest gap that is not cut lies inside a cluster.
            blocks = cut_at(problem, [0, *sorted((cuts[:count] + 1).tolist()), problem.items])
            if all(int(block.weights[-1] - block.weights[0]) <= widest for block in blocks):
                yield blocks


def count_across_clusters(parts: Sequence[Problem], goal: Goal, budget: Budget) -> Bounds:
    """Exact counts on a grid of weights bracket the true one. Refine it until they close."""
    known = Bounds(0, math.prod(part.total for part in parts))
    bits = max(int(part.weights[-1] - part.weights[0]) for part in parts).bit_length()
    shift = max(0, bits - _FIRST_GRID_BITS) if goal.epsilon else 0
    while not goal.is_met(known):
        with translating(known.__and__):
            known &= bracket_on_grid(parts, shift, budget)
        allowed = goal.allowed_gap((known.lower + known.upper) // 2) + 1
        shift = max(0, shift - min(max((known.gap // allowed).bit_length(), 1), _MOST_NEW_BITS))
    return known


def bracket_on_grid(parts: Sequence[Problem], shift: int, budget: Budget) -> Bounds:
    """Write each weight, less its cluster's lightest, as q 2^shift + r.

    A subset fits if its q do with the greatest sum of r, and only if they do with the least.
    """
    least = most = parts[0].slack
    grids = []
    for part in parts:
        size, extras = part.cardinality or 0, part.weights - part.weights[0]
        remainders = extras & ((1 << shift) - 1)
        ordered, freed = np.sort(remainders), int(remainders[:size].sum())
        least += freed - int(ordered[-size:].sum())
        most += freed - int(ordered[:size].sum())
        grids.append(extras >> shift)
    slot = slot_bits(math.prod(part.total for part in parts))
    product = _product(parts, grids, most >> shift, slot, budget)

    def at_most(room: int) -> int:
        kept = min(max(room + 1, 0) * slot, product.bit_length())
        return coefficient_sum(product & ((mpz(1) << kept) - 1), slot)

    return Bounds(at_most(least >> shift), at_most(most >> shift))


def _product(
    parts: Sequence[Problem], grids: Sequence[Integers], room: int, slot: int, budget: Budget
) -> mpz:
    """The clusters' rows multiplied together. It is right up to x^room."""
    rows, cost = [], Cost(0)
    for part, grid in zip(parts, grids, strict=True):
        size, own_slot = part.cardinality or 0, slot_bits(part.total)
        reach = min(room, int(grid[-size:].sum() - grid[:size].sum()))
        rows.append((grid.tolist(), size, reach, own_slot))
        row_bytes = (reach + 1) * slot // 8
        cost += packing_cost(part.items, size, reach + 1, own_slot)
        cost += Cost(len(parts) * row_bytes * prices.PRODUCT_BYTE, 8 * row_bytes + 100 * reach)
    budget.spend(cost)
    product = mpz(1)
    for weights, size, reach, own_slot in rows:
        product *= pack(unpack(packed_row(weights, size, reach, own_slot, budget), own_slot), slot)
    return product
