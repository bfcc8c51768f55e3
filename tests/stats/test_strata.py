"""Tests and intervals within strata, against enumeration and published values."""

import math
import random
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fptas_core import InvalidInputError
from fptas_core.stats import paired_test, two_sample_interval, two_sample_test
from tests.effort import pick
from tests.oracles import stratified_p, subsets
from tests.stats.test_interval_properties import FEWER, OPTIONS, inverted, mean, median
from tests.stats.test_p_values import exactly
from tests.stats.test_stats import SCORES, SETTINGS, SIDES, VALUES, check


def pooled(strata):
    """The arguments of a test, from each stratum's x and y. The strata are shuffled together."""
    sides = [[(v, label) for label, one in enumerate(strata) for v in one[side]] for side in (0, 1)]
    for side in sides:
        random.Random(0).shuffle(side)
    (x, x_labels), (y, y_labels) = (zip(*side, strict=True) for side in sides)
    return {"x": x, "y": y, "strata": (x_labels, y_labels)}


def small_strata(most, **options):
    """The first has both samples, and the others need not."""
    first = st.tuples(*[st.lists(VALUES, min_size=1, max_size=most, **options)] * 2)
    others = st.lists(st.tuples(*[st.lists(VALUES, max_size=2, **options)] * 2), max_size=2)
    return st.builds(lambda one, more: [one, *more], first, others)


def pairs_of(strata):
    return [(x, y, len(x) * len(y), len(x) + len(y)) for x, y in strata if x and y]


def mean_difference(strata):
    terms = [(Fraction(pairs, size), mean(x) - mean(y)) for x, y, pairs, size in pairs_of(strata)]
    return sum(weight * term for weight, term in terms) / sum(weight for weight, _ in terms)


def weighted_u(strata):
    return sum(
        Fraction(sum((a > b) + (a >= b) for a in x for b in y), 2 * (size + 1))
        for x, y, _, size in pairs_of(strata)
    )


def shifted(strata, shift):
    return [([a - shift for a in x], y) for x, y in strata]


@pytest.mark.properties
@SIDES
@SCORES
@settings(max_examples=pick(25, 800, 10))
@given(small_strata(3), st.sampled_from([0, 0, Fraction(1, 2)]), SETTINGS)
def test_p_values(scores, alternative, two_sided, strata, shift, options):
    test = {"scores": scores, "alternative": alternative, "two_sided": two_sided}
    result = two_sample_test(**pooled(strata), shift=shift, **test, **options)
    strata = shifted(strata, shift)
    check(result, stratified_p(strata, **test), options["epsilon"])
    assert result.statistic == float((weighted_u if scores == "ranks" else mean_difference)(strata))


@pytest.mark.properties
@FEWER
@given(small_strata(2), OPTIONS)
def test_intervals_on_values(strata, options):
    swaps = [
        [(sum(a) - sum(b), len(a)) for a in subsets(x) for b in combinations(y, len(a))]
        for x, y in strata
    ]
    totals = (map(sum, zip(*swap, strict=True)) for swap in product(*swaps))
    steps = [Fraction(change, size) for change, size in totals if size]
    expected = inverted(
        lambda d, side: stratified_p(shifted(strata, d), "values", side, None), steps, options
    )
    found = two_sample_interval(**pooled(strata), **options)
    assert (found.low, found.high, found.estimate) == (*expected, float(mean_difference(strata)))


@pytest.mark.properties
@FEWER
@given(small_strata(3, unique=True), OPTIONS)
def test_intervals_on_ranks(strata, options):
    common = math.lcm(*(size + 1 for *_, size in pairs_of(strata)))
    steps = [
        a - b
        for x, y, _, size in pairs_of(strata)
        for a, b, _ in product(x, y, range(common // (size + 1)))
    ]
    expected = inverted(
        lambda d, side: stratified_p(shifted(strata, d), "ranks", side, None), steps, options
    )
    found = two_sample_interval(**pooled(strata), scores="ranks", **options)
    assert (found.low, found.high, found.estimate) == (*expected, float(median(steps)))


def test_the_rabbits_as_r_gives_them():
    """From `mantelhaen.test(Rabbits, exact = TRUE, alternative = "greater")`."""
    at_once = [(0, 6), (3, 3), (6, 0), (5, 1), (2, 0)]
    delayed = [(0, 5), (0, 6), (2, 4), (6, 0), (5, 0)]
    strata = [
        [[1] * cured + [0] * died for cured, died in pair]
        for pair in zip(at_once, delayed, strict=True)
    ]
    result = two_sample_test(**pooled(strata), alternative="greater")
    assert float(exactly(result)) == pytest.approx(0.0199724517906, abs=1e-13)


def test_tooth_growth_as_coin_gives_it():
    """From `wilcox_test(len ~ supp | factor(dose), ToothGrowth, distribution = "exact")`."""
    juice = [15.2, 21.5, 17.6, 9.7, 14.5, 10, 8.2, 9.4, 16.5, 9.7]
    juice += [19.7, 23.3, 23.6, 26.4, 20, 25.2, 25.8, 21.2, 14.5, 27.3]
    juice += [25.5, 26.4, 22.4, 24.5, 24.8, 30.9, 26.4, 27.3, 29.4, 23]
    acid = [4.2, 11.5, 7.3, 5.8, 6.4, 10, 11.2, 11.2, 5.2, 7]
    acid += [16.5, 16.5, 15.2, 17.3, 22.5, 17.3, 13.6, 14.5, 18.8, 15.5]
    acid += [23.6, 18.5, 33.9, 25.5, 26.4, 32.5, 26.7, 21.5, 23.3, 29.5]
    doses = np.repeat([0.5, 1, 2], 10)
    result = two_sample_test(juice, acid, strata=(doses, doses), scores="ranks")
    assert float(exactly(result)) == pytest.approx(0.00242926942959, abs=1e-14)


def test_strata_of_one_pair_are_the_paired_test():
    x, y = np.random.default_rng(0).normal(size=(2, 700))
    ours, theirs = two_sample_test(x, y, strata=(range(700),) * 2), paired_test(x, y)
    assert max(ours.lower, theirs.lower) <= min(ours.upper, theirs.upper)
    assert ours.statistic == pytest.approx(theirs.statistic)


@SCORES
def test_no_stratum_with_both_samples_is_no_evidence(scores):
    arguments = pooled([([1, 2], []), ([], [7, 9])]) | {"scores": scores}
    assert exactly(two_sample_test(**arguments)) == 1
    found = two_sample_interval(**arguments)
    assert (found.low, found.high, math.isnan(found.estimate)) == (-math.inf, math.inf, True)


@pytest.mark.parametrize("run", [two_sample_test, two_sample_interval])
def test_an_omitted_value_takes_its_label_along(run):
    labels = ["a", None, "b", "a", "b"], ["b", "a", "a", "b"]
    found = run([5, math.nan, 9, 6, 7], [None, 1, 2, 8], strata=labels, nan_policy="omit")
    assert found == run([5, 9, 6, 7], [1, 2, 8], strata=(list("abab"), list("aab")))


def test_series_are_matched_by_their_index():
    x, labels = pd.Series([5, 9, 6]), pd.Series(list("aab"))
    found = two_sample_test(x, [1, 7], strata=(labels[::-1], ["a", "b"]))
    assert found == two_sample_test([5, 9, 6], [1, 7], strata=(list("aab"), ["a", "b"]))


@pytest.mark.parametrize(
    ("strata", "message"),
    [
        ([0, 1, 0, 1, 0], "strata must be a pair"),
        (([0, 1], [0, 1]), r"x and strata\[0\] must have equal lengths, got 3 and 2"),
        (([0, 1, 1], [0]), r"y and strata\[1\] must have equal lengths, got 2 and 1"),
        (([0, 1, math.nan], [0, 1]), r"strata\[0\]\[2\] must be a label"),
        (([0, 1, 1], [None, 1]), r"strata\[1\]\[0\] must be a label"),
    ],
)
def test_errors_name_the_place(strata, message):
    with pytest.raises(InvalidInputError, match=message):
        two_sample_test([None, 2, 3], [4, 5], strata=strata, nan_policy="omit")
