"""The public functions at their defaults on everyday data: the slowest calls, and every refusal."""

import math
import time
import warnings
from functools import partial
from itertools import product

import numpy as np

from fptas_core import (
    Knapsack,
    LimitExceededError,
    Valuations,
    count_allocations,
    count_knapsack,
    least_capacity,
    sample_allocations,
    sample_knapsack,
)
from fptas_core._model.noise import FloatNoiseWarning
from fptas_core.stats import paired_interval, paired_test, two_sample_interval, two_sample_test
from tests.benchmarks.measuring import duration, line, sort_seconds
from tests.families import SCALES

SIZES = [10, 20, 35, 50, 70, 100, 200, 500, 1000, 3000, 10_000, 100_000]
_ONE_IN, _SHOWN = 3, 25

FAMILIES = {
    "integers up to 10^9": lambda g, n: g.integers(1, 10**9, n),
    "integers up to 1,000": lambda g, n: g.integers(1, 1001, n),
    "ratings": lambda g, n: g.integers(1, 6, n),
    "counts, mostly zero": lambda g, n: g.poisson(8, n) * (g.random(n) < 0.3),
    "uniform floats": lambda g, n: g.random(n),
    "normal floats": lambda g, n: g.normal(100, 15, n),
    "log-normal floats": lambda g, n: g.lognormal(0, 2, n),
    "Cauchy floats": lambda g, n: np.abs(g.standard_cauchy(n)),
    "prices in cents": lambda g, n: g.lognormal(3, 1.2, n).round(2),
    "thirds": lambda g, n: g.integers(1, 11, n) / 3,
    "differences of tenths": lambda g, n: g.integers(50, 90, n) / 10 - g.integers(0, 40, n) / 10,
    "logarithms of counts": lambda g, n: np.log1p(g.poisson(4, n)),
    "ratings and a typo": lambda g, n: np.append(g.integers(1, 11, n - 1) / 2, 450.37),
    "three sizes with noise": lambda g, n: g.choice(SCALES, n) + g.integers(0, 10**6, n),
}


def _knapsack(draw, n, size):
    """The capacity is the weight of a random subset, so a sum lies at it or next to it."""
    weights = draw(n)
    return Knapsack(weights, weights[: size or n // 2].sum().item(), size)


def _goods(function, notion, **options):
    return lambda draw, n: partial(function, Valuations(draw(n), draw(n)), notion, **options)


def _samples(function, share=2, **options):
    """One value in `share` is in the first sample."""

    def make(draw, n):
        first = max(n // share, 4)
        return partial(function, draw(first), draw(first if share == 2 else n - first), **options)

    return make


FUNCTIONS = {
    "count_knapsack": lambda draw, n: partial(count_knapsack, _knapsack(draw, n, None)),
    "count_knapsack, M = n/2": lambda draw, n: partial(count_knapsack, _knapsack(draw, n, n // 2)),
    "count_knapsack, M = 8": lambda draw, n: partial(count_knapsack, _knapsack(draw, n, 8)),
    "sample_knapsack": lambda draw, n: partial(sample_knapsack, _knapsack(draw, n, n // 3), seed=0),
    "least_capacity": lambda draw, n: partial(least_capacity, draw(n), 2**n // 40),
    "least_capacity, M = n/4": lambda draw, n: partial(
        least_capacity, draw(n), math.comb(n, n // 4) // 40, n // 4
    ),
    **{
        f"count_allocations, {notion}": _goods(count_allocations, notion)
        for notion in ("lpv", "ltv", "ef", "ef1", "efx")
    },
    "sample_allocations, ef1": _goods(sample_allocations, "ef1", seed=0),
    "two_sample_test": _samples(two_sample_test),
    "two_sample_test, 1 to 20": _samples(two_sample_test, 21),
    "two_sample_test, ranks": _samples(two_sample_test, 3, scores="ranks"),
    "paired_test": _samples(paired_test),
    "paired_test, ranks": _samples(paired_test, scores="ranks"),
    "two_sample_interval": _samples(two_sample_interval, 5),
    "two_sample_interval, ranks": _samples(two_sample_interval, scores="ranks"),
    "paired_interval": _samples(paired_interval),
}


def calls(seed=0):
    """Each family meets each function at every third size. The seed shifts which."""
    grid = product(enumerate(FUNCTIONS.items()), enumerate(FAMILIES.items()), enumerate(SIZES))
    for (i, (function, make)), (j, (family, draw)), (k, size) in grid:
        if (i + j + k + seed) % _ONE_IN == 0:
            generator = np.random.default_rng([seed, i, j, k])
            yield f"{function}; {family}; n={size:,}", make(partial(draw, generator), size)


def sweep():
    sort, times, refusals = sort_seconds(), {}, []
    with warnings.catch_warnings(action="ignore", category=FloatNoiseWarning):
        for case, action in calls():
            start = time.perf_counter()
            try:
                action()
            except LimitExceededError:
                refusals.append(case)
            times[case] = time.perf_counter() - start
    ordered = sorted(times, key=times.get, reverse=True)
    median = times[ordered[len(ordered) // 2]]
    line(f"{len(times):,} calls", f"{duration(sum(times.values()))}; median {duration(median)}")
    for case in ordered[:_SHOWN]:
        line(case, f"{duration(times[case])}: {times[case] / sort:.3g} sorts")
    for case in refusals:
        line(case, f"refused after {duration(times[case])}")
    line("refusals", str(len(refusals)))
