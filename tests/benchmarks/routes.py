"""What `auto` costs around the saddle method, and the routes that stand in for it."""

import random
from functools import partial
from unittest.mock import patch

import numpy as np

from fptas_core import FLOAT, LimitExceededError, Limits
from fptas_core._api.knapsack import count_problem
from fptas_core._api.request import DEFAULT_EPSILON, read_call
from fptas_core._core.outcome import exact_outcome
from fptas_core._core.problem import Problem
from fptas_core.stats import two_sample_test
from tests.benchmarks.measuring import (
    counting,
    duration,
    faster,
    line,
    seconds,
    sort_seconds,
    standard,
    within,
)
from tests.families import capacity_at, observed_capacity, uniform, unrelated_clusters


def routes():
    sorting = sort_seconds()
    _fixed_costs()
    slowest = max(seconds(_five_values(seed), enough=0.1) for seed in range(12))
    within("20 against 20,000, five values, ranks / sorting 10^6", slowest, sorting, 0.3)
    _exact_on_small_weights()
    _clusters(sorting)


def _in_integers(weights):
    array, size, limits = np.array(weights), len(weights) // 2, Limits()
    capacity = capacity_at(weights, size)
    return lambda: count_problem(
        Problem(array, capacity, size), read_call(DEFAULT_EPSILON, FLOAT, "auto", limits, None)
    )


def _fixed_costs():
    line("10 of the ranks 1 to 20, in integers", duration(seconds(_in_integers(range(1, 21)))))
    with patch("fptas_core._knapsack.routes.count_saddle", lambda *_: exact_outcome(1, "saddle")):
        for items in (1000, 10**6):
            weights = uniform(items, 10**9)
            times = (duration(seconds(_in_integers(one))) for one in (weights, sorted(weights)))
            line(f"n={items:,}, all but the saddle method", "{}; {} if sorted".format(*times))


def _five_values(seed):
    """Even and uneven spreads, with the small sample like the large one or far from it."""
    generator = random.Random(seed)
    shares = [generator.random() ** (seed % 3 * 2) for _ in range(5)]
    tilted = [share * (1 + seed % 4) ** value for value, share in enumerate(shares)]
    x, y = generator.choices(range(5), tilted, k=20), generator.choices(range(5), shares, k=20_000)
    return partial(two_sample_test, x, y, scores="ranks")


def _exact_on_small_weights():
    weights, ours = uniform(200, 1000), seconds(standard(200, 1000, epsilon=0))
    halves = sorted(weights)[:100], sorted(weights)[100:]
    theirs = seconds(lambda: [_flint_product(half) for half in halves])
    faster("exact, n=200, W=10^3 / FLINT's products, not yet joined", ours, theirs, 1)


def _flint_product(weights):
    """prod (1 + y x^w) by a tree, with y as a power of x that keeps the sizes apart."""
    from flint import fmpz_poly

    mean, one = sum(weights) // len(weights), fmpz_poly([1])
    stride = sum(abs(weight - mean) for weight in weights) + 1

    def product(part):
        if len(part) == 1:
            return one + one.left_shift(stride + part[0] - mean)
        return product(part[: len(part) // 2]) * product(part[len(part) // 2 :])

    return product(weights)


def _clusters(sorting):
    def at_a_tie(items, size, epsilon, seed=0):
        weights = unrelated_clusters(items, 1000, seed)
        return counting(weights, observed_capacity(weights, size, seed), size, epsilon=epsilon)

    for epsilon in (0.01, 1e-6):
        cases = (at_a_tie(300, size, epsilon, seed) for size in (150, None) for seed in range(3))
        slowest = max(seconds(case, enough=0.1) for case in cases)
        within(f"300 in unrelated clusters, eps {epsilon} / sorting 10^6", slowest, sorting, 40)
    line("1,000 in unrelated clusters", duration(seconds(at_a_tie(1000, 500, 0.01))))
    refusing = seconds(partial(_expect_refusal, at_a_tie(3000, 1500, 1e-6)), enough=0)
    line("3,000 in unrelated clusters, eps 10^-6", f"{duration(refusing)}, refused")


def _expect_refusal(action):
    try:
        action()
    except LimitExceededError:
        return
    raise AssertionError("this case is now within reach")
