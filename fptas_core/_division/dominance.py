"""For few items of any weight: meet in the middle, with a two-dimensional dominance count."""

import numpy as np

from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._core.problem import Constraint, Problem
from fptas_core._model.integers import WORD_BITS, Integers, Words, bytes_per_integer


def dominance_cost(problem: Problem) -> Cost:
    half = problem.items - problem.items // 2
    bits = max(constraint.span for constraint in problem.constraints).bit_length()
    sorting = 200 if bits <= WORD_BITS else 3000 + bits
    return Cost((sorting + 40 * half) << half, (100 + 3 * bytes_per_integer(bits)) << half)


def count_by_dominance(problem: Problem, call: Call) -> int:
    """`problem` is simplified, so each capacity lies within the range of its sums."""
    call.budget.spend(dominance_cost(problem))
    first_order, first_fitting = _rank(problem.constraints[0])
    second_order, second_fitting = _rank(problem.constraints[1])
    second_rank = np.empty_like(second_order)
    second_rank[second_order] = np.arange(len(second_order))
    return _count_below(second_rank[first_order], first_fitting, second_fitting, call)


def _rank(constraint: Constraint) -> tuple[Words, Words]:
    """One half's subsets in order of a weight, and how many fit beside each of the other's."""
    kind = np.int64 if constraint.span.bit_length() <= WORD_BITS else object
    weights, middle = constraint.weights.astype(kind), len(constraint.weights) // 2
    left, left_order = _sorted_sums(weights[:middle])
    right, right_order = _sorted_sums(weights[middle:])
    fitting = np.empty_like(right_order)
    fitting[right_order] = np.searchsorted(left, constraint.capacity - right, side="right")
    return left_order, fitting


def _sorted_sums(weights: Integers) -> tuple[Integers, Words]:
    """Every subset's sum in ascending order, with the subset as a bit mask."""
    sums: Integers = np.zeros(1, dtype=weights.dtype)
    masks = np.zeros(1, dtype=np.int64)
    for weight in weights:
        sums = np.concatenate((sums, sums + weight))
        order = np.argsort(sums, kind="stable")
        sums, masks = sums[order], np.concatenate((masks, masks + len(masks)))[order]
    return sums, masks


def _count_below(ranks: Words, lengths: Words, bounds: Words, call: Call) -> int:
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
        call.bar.report(bits - bit, bits)
    return count
