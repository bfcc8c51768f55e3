"""Ordinary inputs that are hard for their size, against `sorted()` of a million random integers."""

import warnings
from functools import partial

import numpy as np

from fptas_core import LimitExceededError, Valuations, count_allocations, least_capacity
from fptas_core._model.noise import FloatNoiseWarning
from fptas_core.stats import two_sample_interval, two_sample_test
from tests.benchmarks.measuring import line, seconds, sort_seconds, standard, within


def _goods(notion, draw, **options):
    return lambda g: partial(count_allocations, Valuations(*draw(g)), notion, **options)


def _independent(goods):
    return lambda g: g.integers(1, 10**9, (2, goods))


def _estate(goods):
    """A price that both players know, times each one's own taste."""
    return lambda g: g.lognormal(0, 1.2, goods) * g.lognormal(0, 0.3, (2, goods))


def _tenths_with_strays(g):
    x, y = g.integers(-10, 11, 396) / 10, g.integers(-10, 11, 396) / 10
    return partial(two_sample_test, [*x, 0.1 + 0.2 - 0.3], [*y, -9.8006])


# Each row makes its call from a fresh generator, and may take so many sorts.
ROWS = [
    *(
        (f"{notion}, {goods} goods", _goods(notion, _independent(goods)), sorts)
        for notion, goods, sorts in [
            ("ef1", 47, 5),
            ("efx", 47, 5),
            ("ef1", 60, 3),
            ("efx", 60, 3),
            ("efx", 100, 3),
            ("ef", 60, 2),
        ]
    ),
    ("ef, 47 goods, exact", _goods("ef", _independent(47), epsilon=0), 30),
    *(
        (f"{notion}, an estate of {goods} goods", _goods(notion, _estate(goods)), 5)
        for goods in (50, 55, 60)
        for notion in ("ef1", "efx")
    ),
    ("ef, 80 ratings divided by 3", _goods("ef", lambda g: g.integers(1, 11, (2, 80)) / 3), 15),
    (
        "an interval, 8 against 80 sevenths",
        lambda g: partial(two_sample_interval, g.integers(0, 60, 8) / 7, g.integers(0, 60, 80) / 7),
        5,
    ),
    ("a test, 397 against 397 tenths with two strays", _tenths_with_strays, 5),
    (
        "a test, 20 against 200,000 log-normal values",
        lambda g: partial(two_sample_test, g.lognormal(0, 2, 20), g.lognormal(0, 2, 200_000)),
        5,
    ),
    (
        "tau at 10^12, 500 of 1,000 floats",
        lambda g: partial(least_capacity, g.random(1000), 10**12, 500),
        10,
    ),
    ("n=60, eps 10^-5", lambda _: standard(60, 10**9, epsilon=1e-5), 10),
]


def cliffs():
    sort = sort_seconds()
    with warnings.catch_warnings(action="ignore", category=FloatNoiseWarning):
        for case, make, sorts in ROWS:
            action = make(np.random.default_rng(0))
            try:
                action()  # Load the kernels.
            except LimitExceededError:
                line(case, "refused", f"<= {sorts}x", False)
            else:
                within(f"{case} / a sort", seconds(action), sort, sorts)
