"""The staircase for a couple of dozen items, with nothing pruned: list the sums of each half."""

import numpy as np

from fptas_core._core import prices
from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._core.problem import Problem
from fptas_core._model.integers import WORD_BITS, Integers, bytes_per_integer

# Past this, pruning repays what it takes to plan.
MOST_LISTED_ITEMS = 30


def listing_cost(problem: Problem) -> Cost:
    sums, bits = 1 << (problem.items - problem.items // 2), _sum_bits(problem)
    price = prices.LISTED_SUM if bits <= WORD_BITS else prices.LISTED_BIG_SUM + bits // 4
    return Cost(prices.LISTING + sums * price, 6 * sums * bytes_per_integer(bits))


def count_by_listing(problem: Problem, call: Call) -> int:
    """An offset on every item, above any subset's weight, orders the sums by size first."""
    call.budget.spend(listing_cost(problem))
    size_offset = problem.size_offset
    weights = [weight + size_offset for weight in problem.weights.tolist()]
    kind = np.int64 if _sum_bits(problem) <= WORD_BITS else object
    left, right = _sorted_sums(weights[::2], kind), _sorted_sums(weights[1::2], kind)
    call.bar.report(1, 2)
    least = size_offset * (problem.cardinality or 0)
    rooms = least - left[::-1]
    fitting = right.searchsorted(rooms + problem.capacity, "right").sum()
    return int(fitting - right.searchsorted(rooms, "left").sum())


def _sum_bits(problem: Problem) -> int:
    return ((problem.weight_sum + 1) * (problem.items + 1)).bit_length()


def _sorted_sums(weights: list[int], kind: type) -> Integers:
    sums: Integers = np.zeros(1 << len(weights), dtype=kind)
    for used, weight in enumerate(weights):
        np.add(sums[: 1 << used], weight, out=sums[1 << used : 2 << used])
        sums[: 2 << used].sort(kind="stable")  # Timsort merges the two sorted runs.
    return sums
