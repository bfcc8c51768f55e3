"""P-values against full enumeration."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import permutation_test

from fptas_core import FLOAT, RATIONAL
from fptas_core.stats import paired_test, two_sample_test
from tests.oracles import assert_encloses, paired_p, two_sample_p

pytestmark = pytest.mark.properties

VALUES = st.integers(-3, 3) | st.sampled_from([Fraction(1, 10), Fraction(-7, 10), 40, 10**30])
SAMPLES = st.lists(VALUES, min_size=1, max_size=6)
SETTINGS = st.fixed_dictionaries(
    {
        "epsilon": st.sampled_from([0, 0.01, 0.9, 4]),
        "backend": st.sampled_from([FLOAT, RATIONAL]),
        "method": st.sampled_from(["auto", "staircase"]),
    }
)
SIDES = pytest.mark.parametrize(
    ("alternative", "two_sided"),
    [
        ("less", "doubled"),
        ("greater", "centered"),
        ("two-sided", "doubled"),
        ("two-sided", "centered"),
    ],
)
SCORES = pytest.mark.parametrize("scores", ["values", "ranks"])


def check(result, truth, epsilon):
    assert_encloses(result, truth, epsilon)
    assert 0 < result.lower <= result.upper <= 1
    assert float(result.lower) <= result.pvalue <= float(result.upper)
    assert 10**result.log10 == pytest.approx(result.pvalue)
    assert type(result.lower.numerator) is int


@SIDES
@SCORES
@given(SAMPLES, SAMPLES, SETTINGS)
def test_two_sample(scores, alternative, two_sided, x, y, settings):
    result = two_sample_test(
        x, y, scores=scores, alternative=alternative, two_sided=two_sided, **settings
    )
    check(result, two_sample_p(x, y, scores, alternative, two_sided), settings["epsilon"])


@SIDES
@SCORES
@given(
    st.lists(st.tuples(VALUES, VALUES), min_size=1, max_size=8),
    st.sampled_from(["wilcox", "pratt"]),
    SETTINGS,
)
def test_paired(scores, alternative, two_sided, pairs, zero_method, settings):
    options = {
        "scores": scores,
        "zero_method": zero_method,
        "alternative": alternative,
        "two_sided": two_sided,
    }
    changes = [x - y for x, y in pairs]
    result = paired_test(*zip(*pairs, strict=True), **options, **settings)
    check(result, paired_p(changes, **options), settings["epsilon"])
    assert paired_test(changes, **options, **settings).statistic == result.statistic


@given(st.lists(st.tuples(VALUES | st.just(np.nan), VALUES | st.none()), max_size=7))
def test_missing_values_are_omitted_by_pairs_only_when_paired(pairs):
    x, y = zip((1, 2), *pairs, strict=True)
    whole = [(a, b) for a, b in zip(x, y, strict=True) if a == a and b is not None]
    assert paired_test(x, y, nan_policy="omit") == paired_test(*zip(*whole, strict=True))
    present = [a for a in x if a == a], [b for b in y if b is not None]
    assert two_sample_test(x, y, nan_policy="omit") == two_sample_test(*present)


@pytest.mark.parametrize("alternative", ["less", "greater", "two-sided"])
def test_agrees_with_scipy_on_integers(alternative):
    x, y = [3, 9, 4, 4, 12, 0], [5, 1, 4, -2, 7, 0, 1]
    reference = permutation_test(
        (x, y), lambda a, b: a.sum() - b.sum(), n_resamples=np.inf, alternative=alternative
    )
    assert two_sample_test(x, y, alternative=alternative).pvalue == pytest.approx(reference.pvalue)
