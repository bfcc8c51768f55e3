"""Draws and the least capacity, against `sorted()` of a million random integers."""

import math
from functools import partial

from fptas_core import Knapsack, Valuations, least_capacity, sample_allocations, sample_knapsack
from tests.benchmarks.measuring import seconds, sort_seconds, within
from tests.families import capacity_at, uniform


def drawing(items, cardinality, deviations, size):
    weights = uniform(items, 10**9)
    capacity = capacity_at(weights, cardinality, deviations)
    return lambda: sample_knapsack(Knapsack(weights, capacity, cardinality), size, seed=1)


def inverses():
    sort = sort_seconds()
    goods = Valuations(uniform(300, 10**9, 1), uniform(300, 10**9, 2))
    tau = partial(least_capacity, range(1, 40_001), math.comb(40_000, 20_000) // 40, 20_000)
    for case, action, sorts in [
        ("1,000 draws, n = 1,000, M = 500, 10 deviations down", drawing(1000, 500, -10, 1000), 30),
        ("1,000 draws, n = 10^5, M = 5, 2 deviations down", drawing(10**5, 5, -2, 1000), 1),
        ("1 draw, n = 10^6, M = n/2, 10 deviations down", drawing(10**6, 500_000, -10, 1), 30),
        ("1,000 EFX draws, 300 goods", partial(sample_allocations, goods, "efx", 1000, seed=1), 3),
        ("tau at 2.5%, ranks 1 to 40,000, M = 20,000", tau, 1),
    ]:
        within(case, seconds(action), sort, sorts)
