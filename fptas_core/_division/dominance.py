"""For few items of any weight: meet in the middle, and count the dominated pairs.

Each subset of one half is a point, at its two sums. Each subset of the other half is a query, at
what it leaves of the two capacities. They make a solution if the point is at most the query under
both constraints. Weaving all of them into one order for each constraint leaves only ranks, so the
weights' size no longer matters. A long count takes the two steps in their compiled form.
"""

import numpy as np

from fptas_core._backends.threads import side_by_side
from fptas_core._core import prices
from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._core.problem import Constraint, Problem
from fptas_core._model.integers import (
    WORD_BITS,
    Words,
    bytes_per_integer,
    integer_array,
    subset_sums,
)

_WOVEN_BYTES = 24


def dominance_cost(problem: Problem) -> Cost:
    return _plan(problem)[0]


def _plan(problem: Problem) -> tuple[Cost, bool]:
    """The cost, and whether it is that of the compiled form."""
    half = problem.items // 2
    entries = (1 << half) + (1 << problem.items - half)
    bits = max(constraint.span for constraint in problem.constraints).bit_length()
    sorting = prices.WOVEN_SUM if bits <= WORD_BITS else prices.WOVEN_BIG_SUM + bits
    plain = Cost(
        (half + 1) * prices.RANK_PASS + entries * (sorting + half * prices.RANK_BIT),
        entries * (100 + 4 * bytes_per_integer(bits)),
    )
    if plain.steps <= prices.LOADING_KERNELS:
        return plain, False
    tables = (bits + 64) << half // 2 + 4
    steps = entries * (prices.COMPILED_SUM + bits // 3) + tables + prices.COMPILED_WEAVES
    return Cost(steps, (entries * _WOVEN_BYTES << (entries >= 2**30)) + tables), True


def count_by_dominance(problem: Problem, call: Call) -> int:
    """`problem` is simplified, so each capacity lies within the range of its sums."""
    cost, is_compiled = _plan(problem)
    call.budget.spend(cost)
    weave, count_pairs = _weave, _count_pairs
    if is_compiled:
        from fptas_core._division import weaving

        weave, count_pairs = weaving.weave, weaving.count_pairs
    first, second = side_by_side(weave, problem.constraints, cost.steps // 4 * is_compiled)
    call.bar.report(2, 5)
    ranks = np.empty_like(second)
    ranks[second] = np.arange(0, 2 * len(second), 2, dtype=second.dtype)
    ranks[1 << problem.items // 2 :] += 1
    del second
    keys = ranks[first]
    call.bar.report(4, 5)
    return count_pairs(keys)


def _weave(constraint: Constraint) -> Words:
    """The points, and then the queries, are numbered by their subsets' bits. These are the numbers
    in ascending order of value, with a point before a query of the same value.
    """
    weights, half = integer_array(constraint.weights), len(constraint.weights) // 2
    points, queries = subset_sums(weights[:half]), constraint.capacity - subset_sums(weights[half:])
    return np.concatenate((points, queries)).argsort(kind="stable")


def _count_pairs(keys: Words) -> int:
    """The pairs of a point and a later query of higher rank. A key is 2 * rank, and 1 for a query.

    A pair is counted at the first bit in which its ranks differ. Each bit splits the keys stably,
    so those that agree so far stay together. Points above every query pad them to a power of two.
    """
    bits, count = (len(keys) - 1).bit_length(), 0
    keys = np.concatenate((keys, np.arange(2 * len(keys), 2 << bits, 2)))
    for bit in range(bits, 0, -1):
        is_high, is_query = keys & 1 << bit != 0, keys & 1 != 0
        low_points = (~(is_high | is_query)).reshape(-1, 1 << bit).cumsum(axis=1).ravel()
        count += int(low_points.dot(is_high & is_query))
        keys = np.concatenate((keys.compress(~is_high), keys.compress(is_high)))
    return count
