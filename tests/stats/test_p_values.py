"""Faults that other tools have been reported to have, and the result type."""

import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from fptas_core import InvalidInputError
from fptas_core.stats import paired_test, two_sample_test


def exactly(result):
    assert result.is_exact
    return result.lower


@pytest.mark.parametrize("kind", [list, np.array, np.float32, pd.Series])
def test_decimal_differences_tie(kind):
    x, y = kind([0.5, 0.825, 0.375, 0.5]), kind([0.525, 0.775, 0.325, 0.55])
    assert exactly(paired_test(x, y, scores="ranks", alternative="greater")) == Fraction(1, 2)


@pytest.mark.parametrize("exponent", [-300, -20, -1, 0, 25, 300])
def test_the_unit_of_measurement_does_not_matter(exponent):
    changes = [float(f"{digit}e{exponent}") for digit in (1, 2, -3)]
    assert exactly(paired_test(changes, alternative="greater")) == Fraction(5, 8)


@pytest.mark.parametrize("size", [54, 1100, 20_000])
def test_tiny_p_values_neither_vanish_nor_overflow(size):
    result = paired_test(range(1, size + 1), scores="ranks", alternative="greater")
    assert exactly(result) == Fraction(1, 2**size)
    assert result.pvalue == max(2.0**-size, 5e-324)
    assert result.log10 == pytest.approx(-size * math.log10(2), abs=1e-9)
    assert len(repr(result) + str(result)) < 200


def test_ranks_are_exact_under_ties():
    result = two_sample_test([1, 1, 2, 2], [2, 2, 3, 3, 3], scores="ranks")
    assert (exactly(result), result.statistic) == (Fraction(2, 21), 2)


@pytest.mark.parametrize("two_sided", ["doubled", "centered"])
@pytest.mark.parametrize("scores", ["values", "ranks"])
def test_a_statistic_at_the_centre_gives_one(scores, two_sided):
    sample = [random.Random(seed).random() for seed in range(200)]
    options = {"scores": scores, "two_sided": two_sided}
    assert exactly(two_sample_test(sample, sample, **options)) == 1
    assert exactly(two_sample_test([3] * 4, [3] * 9, **options)) == 1
    assert exactly(paired_test(sample + [-x for x in sample], **options)) == 1
    for zero_method in ("wilcox", "pratt"):
        assert exactly(paired_test(sample, sample, zero_method=zero_method, **options)) == 1
    assert two_sample_test(sample, sample * 2, **options).upper <= 1


@pytest.mark.parametrize("missing", [math.nan, np.float32("nan"), Decimal("NaN"), None, pd.NA])
def test_a_missing_value_is_named_or_omitted(missing):
    with pytest.raises(InvalidInputError, match=r"y\[1\].*nan_policy='omit'"):
        two_sample_test([1, 2], [3, missing])
    assert paired_test([1, 9, 4], [0, missing, 2], nan_policy="omit") == paired_test([1, 2])


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (lambda: two_sample_test([], [1]), "x is empty"),
        (lambda: two_sample_test([1], []), "y is empty"),
        (lambda: paired_test([]), "x is empty"),
        (lambda: paired_test([math.nan], nan_policy="omit"), "x: the sample is empty once"),
        (lambda: paired_test([1, 2], [1]), "equal lengths, got 2 and 1"),
        (
            lambda: paired_test([math.nan, 1, math.inf], nan_policy="omit"),
            r"x\[2\] must be a finite",
        ),
        (lambda: paired_test([1], alternative="bigger"), "alternative must be one of"),
        (lambda: two_sample_test([1], [2], scores="rank"), "scores must be one of"),
    ],
)
def test_bad_samples(run, message):
    with pytest.raises(InvalidInputError, match=message):
        run()


def test_statistics():
    assert two_sample_test([0.5, 1.5], [4]).statistic == -3
    assert paired_test([1, 0, 5]).statistic == 2
    assert paired_test([1, 0, -5, 7], scores="ranks").statistic == 4
    assert paired_test([1, 0, -5, 7], scores="ranks", zero_method="pratt").statistic == 6
    assert paired_test([10**400]).statistic == math.inf


def test_a_far_tail_of_real_valued_data():
    generator = random.Random(0)
    x, y = ([generator.gauss(mean, 1) for _ in range(500)] for mean in (1, 0))
    result = two_sample_test(x, y)
    assert -60 < result.log10 < -40
    assert result.upper <= Fraction(101, 100) * result.lower
