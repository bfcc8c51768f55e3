"""Exact simplification, which every tuned method starts from."""

import math
from bisect import bisect_right

import numpy as np
from attrs import frozen

from fptas_core._model.integers import WORD_BITS, Integers, integer_array, subset_count
from fptas_core._model.problem import Problem


@frozen
class Simplified:
    """The count is `factor` times that of `core`, or `factor` itself if there is no core.

    A core has ascending weights from zero up, with no common divisor. Some subset fits it and
    some does not, and every item is in some subset that fits.
    """

    factor: int
    core: Problem | None = None


def simplify(problem: Problem) -> Simplified:
    if problem.cardinality is None:
        return _simplify_plain(problem.weights, problem.capacity)
    return _simplify_sized(_sorted(problem.weights), problem.capacity, problem.cardinality)


def _sorted(weights: Integers) -> Integers:
    if weights.dtype == np.int64:
        return np.sort(weights)
    # Big integers compare slowly, so their leading bits do most of the sorting.
    shift = max(0, max(map(int.bit_length, weights.tolist()), default=0) - WORD_BITS)
    order = np.argsort((weights >> shift).astype(np.int64))
    # Adding 0 lays fresh copies out in order, so that later passes read memory in sequence.
    return np.sort(weights[order] + 0, kind="stable")


def _count_up_to(weights: Integers, limit: int) -> int:
    return bisect_right(weights, limit, key=int)


def _simplify_plain(weights: Integers, capacity: int) -> Simplified:
    # Leaving out an item of negative weight is taking one of positive weight.
    capacity -= int(weights[weights < 0].sum())
    if capacity < 0:
        return Simplified(0)
    weights = _sorted(np.abs(weights))
    zeros = _count_up_to(weights, 0)
    weights = weights[zeros : _count_up_to(weights, capacity)]
    if int(weights.sum()) <= capacity:
        return Simplified(1 << (zeros + len(weights)))
    return Simplified(1 << zeros, _in_lowest_terms(weights, capacity, None))


def _simplify_sized(weights: Integers, capacity: int, size: int) -> Simplified:
    slack = capacity - int(weights[:size].sum())
    if size > len(weights) or slack < 0:
        return Simplified(0)
    if size in (0, len(weights)):
        return Simplified(1)
    # An item is decided if the cheapest swap that drops it, or that takes it, passes the slack.
    start = _count_up_to(weights[:size], int(weights[size]) - slack - 1)
    stop = _count_up_to(weights, int(weights[size - 1]) + slack)
    capacity -= int(weights[:start].sum())
    weights, size = weights[start:stop], size - start
    if int(weights[len(weights) - size :].sum()) <= capacity:
        return Simplified(subset_count(len(weights), size))
    if 2 * size > len(weights):  # Choose the items to leave out instead.
        capacity -= int(weights.sum())
        weights, size = -weights[::-1], len(weights) - size
    lightest = int(weights[0])
    return Simplified(1, _in_lowest_terms(weights - lightest, capacity - size * lightest, size))


def _in_lowest_terms(weights: Integers, capacity: int, size: int | None) -> Problem:
    # A spread of weights nearly always shows that the divisor is 1.
    divisor = math.gcd(*weights[:: len(weights) // 32 + 1].tolist())
    if divisor != 1:
        divisor = math.gcd(*weights.tolist())
        weights = weights // divisor
    return Problem(integer_array(weights), capacity // divisor, size)
