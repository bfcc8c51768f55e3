"""Exact simplification, which every tuned method starts from."""

import math
from bisect import bisect_right

import numpy as np
from attrs import frozen

from fptas_core._core.problem import Problem
from fptas_core._model.integers import WORD_BITS, Integers, largest_size, subset_count

# Below this many words, sorting is as quick as seeing whether they are sorted. A glance at the
# first few settles that for nearly all unsorted data.
_WORTH_A_GLANCE, _GLANCE = 2_000, 64
_WORTH_NARROWING = 100_000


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
    return _simplify_sized(problem, problem.cardinality)


def ascending(weights: Integers) -> Integers:
    """The weights in order. They may share memory with those given, which are left as they are."""
    if len(weights) >= _WORTH_A_GLANCE or weights.dtype != np.int64:
        for view in (weights, weights[::-1]):
            if _is_ascending(view[:_GLANCE]) and _is_ascending(view):
                return np.ascontiguousarray(view)
    return _sort_words(weights) if weights.dtype == np.int64 else _sort_big_integers(weights)


def _is_ascending(weights: Integers) -> bool:
    return bool((weights[:-1] <= weights[1:]).all())


def _sort_words(weights: Integers) -> Integers:
    """A long array sorts twice as quickly as 32-bit numbers, if those hold it."""
    is_narrow = len(weights) >= _WORTH_NARROWING and largest_size(weights).bit_length() < 32
    copy = weights.astype(np.int32 if is_narrow else np.int64)
    copy.sort()
    return copy.astype(np.int64, copy=False)


def _sort_big_integers(weights: Integers) -> Integers:
    """They compare slowly, so their leading bits do most of the sorting."""
    shift = max(0, max(map(int.bit_length, weights.tolist()), default=0) - WORD_BITS)
    if not shift:
        return np.sort(weights.astype(np.int64)).astype(object)
    order = np.argsort((weights >> shift).astype(np.int64))
    # Adding 0 lays fresh copies out in order, so that later passes read memory in sequence.
    return np.sort(weights[order] + 0, kind="stable")


def _count_up_to(weights: Integers, limit: int) -> int:
    return bisect_right(weights, limit, key=int)


def _simplify_plain(signed: Integers, capacity: int) -> Simplified:
    # Leaving out an item of negative weight is taking one of positive weight.
    weights = np.abs(signed)
    capacity += (int(weights.sum()) - int(signed.sum())) // 2
    if capacity < 0:
        return Simplified(0)
    weights = ascending(weights)
    zeros = _count_up_to(weights, 0)
    weights = weights[zeros : _count_up_to(weights, capacity)]
    if int(weights.sum()) <= capacity:
        return Simplified(1 << (zeros + len(weights)))
    return Simplified(1 << zeros, _in_lowest_terms(weights, capacity, None, None))


def _simplify_sized(problem: Problem, size: int) -> Simplified:
    weights, capacity = ascending(problem.weights), problem.capacity
    slack = capacity - int(weights[:size].sum())
    if size > len(weights) or slack < 0:
        return Simplified(0)
    if size in (0, len(weights)):
        return Simplified(1)
    # An item is decided if the cheapest swap that drops it, or that takes it, passes the slack.
    lightest_left, heaviest_taken = int(weights[size]), int(weights[size - 1])
    if max(lightest_left - int(weights[0]), int(weights[-1]) - heaviest_taken) <= slack:
        total = problem.total
    else:
        start = _count_up_to(weights[:size], lightest_left - slack - 1)
        stop = _count_up_to(weights, heaviest_taken + slack)
        capacity -= int(weights[:start].sum())
        weights, size = weights[start:stop], size - start
        total = subset_count(len(weights), size)
    if int(weights[len(weights) - size :].sum()) <= capacity:
        return Simplified(total)
    if 2 * size > len(weights):  # Choose the items to leave out instead.
        capacity -= int(weights.sum())
        weights, size = -weights[::-1], len(weights) - size
    lightest = int(weights[0])
    core = _in_lowest_terms(weights - lightest, capacity - size * lightest, size, total)
    return Simplified(1, core)


def _in_lowest_terms(
    weights: Integers, capacity: int, size: int | None, total: int | None
) -> Problem:
    # A spread of weights nearly always shows that the divisor is 1.
    divisor = math.gcd(*weights[:: len(weights) // 32 + 1].tolist())
    if divisor != 1:
        divisor = int(np.gcd.reduce(weights))
        weights = weights // divisor
    fits_words = (int(weights[-1]) * len(weights)).bit_length() <= WORD_BITS
    weights = weights.astype(np.int64 if fits_words else object, copy=False)
    return Problem(weights, capacity // divisor, size, total)
