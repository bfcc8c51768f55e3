"""The warning about float noise: when it comes, and that the answer stays."""

import warnings
from fractions import Fraction

import numpy as np
import pytest

from fptas_core import Knapsack, Valuations, count_knapsack
from fptas_core.stats import paired_test, two_sample_test

AFTER = np.array([1.1, 2.3, 5.3, 7.4, 3.3, 4.4, 9.9, 6.2])
BEFORE = np.array([1, 2.4, 5.1, 7.6, 3.1, 4.3, 9.6, 6.1])
RANDOM = np.random.default_rng(0)


def test_noise_that_breaks_ties_is_pointed_out_at_the_callers_line():
    with pytest.warns(UserWarning, match=r"0\.10000000000000009.*round\(x, 1\)") as caught:
        assert paired_test(AFTER - BEFORE, scores="ranks").lower == Fraction(1, 8)
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        assert paired_test(np.round(AFTER - BEFORE, 1), scores="ranks").lower == Fraction(31, 128)
        assert paired_test(AFTER, BEFORE, scores="ranks").lower == Fraction(31, 128)


def test_weights_values_and_samples_are_all_looked_at():
    with pytest.warns(UserWarning, match="weights holds"):
        assert count_knapsack(Knapsack([0.1 + 0.2, 0.2], 0.5)).lower == 3
    with pytest.warns(UserWarning, match="b holds"):
        Valuations([1, 2], [0.1 + 0.2, 1])
    with pytest.warns(UserWarning, match="y holds"):
        two_sample_test([1, 2], [0.1 + 0.2, None], nan_policy="omit")


@pytest.mark.parametrize(
    ("values", "places"),
    [
        ([0.1 + 0.2 - 0.3, 1.5], 1),
        ([1000000.1 - 1000000, 0.25], 2),
        ([1.1 * 100, 7], 0),
        ([np.nextafter(3.3e-9, 1), 2e-9], 10),
        ([*[1.5] * 40_000, 0.125, 0.1 + 0.2], 3),
    ],
)
def test_the_warning_gives_the_places_to_round_to(values, places):
    with pytest.warns(UserWarning, match=rf"round\(weights, {places}\)"):
        Knapsack(values, 1)


@pytest.mark.parametrize(
    "values",
    [
        [1 / 3, 2 / 3, 1],
        [0.1 + 0.2, 1 / 3],
        [*[1.5] * 40_000, 0.1 + 0.2, np.pi],
        [0.1 + 0.2, 1.00000001],
        [0.5, 1e-20, np.pi * 1e-17],
        [1e300, 0.1 + 0.2],
        RANDOM.random(100).astype(np.float32),
        np.round(RANDOM.normal(size=1000), 2),
    ],
)
def test_other_floats_get_no_warning(values):
    with warnings.catch_warnings(record=True, action="always") as caught:
        Knapsack(values, 1)
    assert caught == []


def test_random_floats_of_any_scale_get_no_warning():
    with warnings.catch_warnings(record=True, action="always") as caught:
        for exponent in range(-30, 30):
            for size in [1, 2, 3, 50] * 5:
                Knapsack(RANDOM.normal(size=size) * 10.0**exponent, 1)
    assert caught == []
