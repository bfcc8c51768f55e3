"""Strata and ranges, against `sorted()` of a million random integers, and against R's coin."""

from functools import partial

import numpy as np

from fptas_core import Knapsack, count_knapsack, sample_knapsack
from fptas_core.stats import two_sample_test
from tests.benchmarks import peers
from tests.benchmarks.measuring import line, seconds, sort_seconds, within

# Strata, the size of each, whether on ranks, and the sorts allowed.
TESTS = [
    (20, 50, False, 1),
    (1000, 4, False, 1),
    (30, 61, True, 1),
    (10, 100_000, False, 5),
    (100_000, 5, False, 10),
]


def in_strata(count, size):
    """Normal values with a level for each stratum. The effect is two standard errors."""
    generator, take = np.random.default_rng(0), size // 2
    values = generator.normal(size=(count, size)) + generator.normal(0, 3, (count, 1))
    x, y = values[:, :take] + 4 / (count * size) ** 0.5, values[:, take:]
    labels = np.arange(count)
    return x.ravel(), y.ravel(), (labels.repeat(take), labels.repeat(size - take))


def _tests(sort):
    for count, size, ranks, sorts in TESTS:
        x, y, strata = in_strata(count, size)
        scores = "ranks" if ranks else "values"
        elapsed = seconds(partial(two_sample_test, x, y, strata=strata, scores=scores))
        case = f"{count:,} strata of {size:,}{', on ranks' * ranks}"
        within(f"{case} / a sort", elapsed, sort, sorts)
        if peers.has_coin() and count * size < 10_000:
            line(f"{case}, by coin", peers.coin_in_strata(x, y, strata, scores))


def _ranges(sort):
    generator = np.random.default_rng(0)
    weights = generator.integers(1, 10**9, 2000)
    deviation = np.sqrt(np.square(weights.astype(float)).sum()) / 2
    high = int(weights.sum() / 2 - deviation)
    for case, width, sorts in (
        ("a range of 1/100 deviation", deviation / 100, 3),
        ("one sum", 0, 10),
    ):
        instance = Knapsack(weights, high, at_least=high - int(width))
        elapsed = seconds(partial(count_knapsack, instance))
        within(f"2,000 weights, {case} / a sort", elapsed, sort, sorts)
    amounts = generator.integers(10**14, 10**15, 38)
    target = int(amounts[generator.random(38) < 0.5].sum())
    drawing = partial(sample_knapsack, Knapsack(amounts, target, at_least=target), seed=1)
    within("the only subset of 38 amounts with one sum / a sort", seconds(drawing), sort, 30)


def groups():
    sort = sort_seconds()
    _tests(sort)
    _ranges(sort)
