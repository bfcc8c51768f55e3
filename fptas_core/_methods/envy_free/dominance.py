"""For few goods of any value: meet in the middle, with a two-dimensional dominance count."""

from collections.abc import Sequence

import numpy as np

from fptas_core._methods.envy_free.loads import Loads, Pair
from fptas_core._model.budget import Budget, Cost
from fptas_core._model.integers import WORD_BITS, Integers, Words, bytes_per_integer


def estimate(loads: Loads) -> Cost:
    half = len(loads.choices) - len(loads.choices) // 2
    bits = max(loads.capacities).bit_length() + 1
    sorting = 200 if bits <= WORD_BITS else 3000 + bits
    return Cost((sorting + 40 * half) << half, (100 + 3 * bytes_per_integer(bits)) << half)


def count_by_dominance(loads: Loads, budget: Budget) -> int:
    budget.spend(estimate(loads))
    a_order, a_fitting = _rank(loads, 0)
    b_order, b_fitting = _rank(loads, 1)
    b_rank = np.empty_like(b_order)
    b_rank[b_order] = np.arange(len(b_order))
    return _count_below(b_rank[a_order], a_fitting, b_fitting, budget)


def _rank(loads: Loads, player: int) -> tuple[Words, Words]:
    """The first half's choices in order of one load; how many fit beside each of the second's."""
    middle, capacity = len(loads.choices) // 2, loads.capacities[player]
    kind = np.int64 if capacity.bit_length() < WORD_BITS else object
    first, order = _sorted_loads(loads.choices[:middle], player, kind)
    second, second_order = _sorted_loads(loads.choices[middle:], player, kind)
    fitting = np.empty_like(second_order)
    fitting[second_order] = np.searchsorted(first, capacity - second, side="right")
    return order, fitting


def _sorted_loads(
    choices: Sequence[tuple[Pair, Pair]], player: int, kind: type
) -> tuple[Integers, Words]:
    """Every total load in ascending order, with the bit mask of the choices that make it."""
    totals: Integers = np.zeros(1, dtype=kind)
    masks = np.zeros(1, dtype=np.int64)
    for to_b, to_a in choices:
        totals = np.concatenate((totals + to_b[player], totals + to_a[player]))
        order = np.argsort(totals, kind="stable")
        totals, masks = totals[order], np.concatenate((masks, masks + len(masks)))[order]
    return totals, masks


def _count_below(ranks: Words, lengths: Words, bounds: Words, budget: Budget) -> int:
    """The sum over queries of how many of ranks[:length] are below the bound.

    This is a wavelet matrix: each bit, from the top, splits the ranks stably into zeros and ones.
    """
    starts, stops, count = np.zeros_like(lengths), lengths, 0
    bits = len(ranks).bit_length()
    for bit in reversed(range(bits)):
        is_zero = (ranks >> bit) & 1 == 0
        zeros_before = np.concatenate(([0], np.cumsum(is_zero)))
        low, high, is_above = zeros_before[starts], zeros_before[stops], (bounds >> bit) & 1 == 1
        count += int((high - low)[is_above].sum())
        starts = np.where(is_above, zeros_before[-1] + starts - low, low)
        stops = np.where(is_above, zeros_before[-1] + stops - high, high)
        ranks = np.concatenate((ranks[is_zero], ranks[~is_zero]))
        budget.report(bits - bit, bits)
    return count
