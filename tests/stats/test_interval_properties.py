"""Intervals against the inversion of their tests by enumeration."""

import math
import random
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fptas_core import FLOAT, RATIONAL
from fptas_core.stats import paired_interval, paired_test, two_sample_interval, two_sample_test
from tests.effort import pick
from tests.oracles import paired_p, subsets, two_sample_p

pytestmark = pytest.mark.properties

VALUES = st.integers(-4, 4) | st.sampled_from([Fraction(1, 10), Fraction(-7, 3), 40, 2**62, 10**30])
OPTIONS = st.fixed_dictionaries(
    {
        "confidence_level": st.sampled_from([Fraction(k, 40) for k in (8, 20, 30, 32, 36, 38)]),
        "alternative": st.sampled_from(["two-sided", "less", "greater"]),
        "epsilon": st.sampled_from([0, 0.01]),
        "backend": st.sampled_from([FLOAT, RATIONAL]),
    }
)
FEWER = settings(max_examples=pick(30, 600, 20))


def mean(values):
    return Fraction(sum(values), len(values))


def median(values):
    ordered = sorted(values)
    return mean([ordered[len(values) // 2], ordered[(len(values) - 1) // 2]])


def float_ends(low, high):
    """The closest floats whose decimals hold the ends between them."""

    def below(end):
        if math.isinf(end):
            return end
        near = [math.nextafter(float(end), way) for way in (-math.inf, float(end), math.inf)]
        return max(value for value in near if Fraction(repr(value)) <= end)

    return below(low), -below(-high)


def inverted(p_value, steps, options):
    """The closed hull of the shifts that are not rejected, for a p-value constant between steps."""
    steps, rate = sorted(set(steps)), 1 - options["confidence_level"]
    pieces = [(-math.inf, steps[0] - 1, steps[0]), (steps[-1], steps[-1] + 1, math.inf)]
    pieces += [(a, mean([a, b]), b) for a, b in pairwise(steps)]
    sides = (
        ["greater", "less"] if options["alternative"] == "two-sided" else [options["alternative"]]
    )

    def kept(side):
        is_free = side not in sides
        return [piece for piece in pieces if is_free or p_value(piece[1], side) > rate / len(sides)]

    return float_ends(min(kept("greater"))[0], max(kept("less"))[2])


NEAR_A_LATTICE = st.integers(-9, 9).map(lambda k: Fraction(repr(k / 7)))


@settings(max_examples=pick(60, 1200, 20))
@given(
    st.sampled_from([VALUES, NEAR_A_LATTICE]).flatmap(
        lambda values: st.tuples(*[st.lists(values, min_size=1, max_size=4)] * 2)
    ),
    OPTIONS,
)
def test_two_samples_on_values(samples, options):
    x, y = samples
    steps = [mean(a) - mean(b) for a in subsets(x) if a for b in combinations(y, len(a))]
    expected = inverted(
        lambda d, side: two_sample_p([a - d for a in x], y, "values", side, None), steps, options
    )
    found = two_sample_interval(x, y, **options)
    assert (found.low, found.high, found.estimate) == (*expected, float(mean(x) - mean(y)))


@FEWER
@given(st.lists(st.tuples(VALUES, VALUES), min_size=1, max_size=5), OPTIONS)
def test_pairs_on_values(pairs, options):
    changes = [a - b for a, b in pairs]
    expected = inverted(
        lambda d, side: paired_p([c - d for c in changes], "values", "wilcox", side, None),
        [mean(flipped) for flipped in subsets(changes) if flipped],
        options,
    )
    found = paired_interval(*zip(*pairs, strict=True), **options)
    assert (found.low, found.high, found.estimate) == (*expected, float(mean(changes)))


@FEWER
@given(*[st.lists(VALUES, min_size=1, max_size=4, unique=True)] * 2, OPTIONS)
def test_two_samples_on_ranks(x, y, options):
    steps = [a - b for a in x for b in y]
    expected = inverted(
        lambda d, side: two_sample_p([a - d for a in x], y, "ranks", side, None), steps, options
    )
    found = two_sample_interval(x, y, scores="ranks", **options)
    assert (found.low, found.high, found.estimate) == (*expected, float(median(steps)))


@FEWER
@given(st.lists(VALUES, min_size=1, max_size=6, unique=True), OPTIONS)
def test_pairs_on_ranks(changes, options):
    steps = list(map(mean, combinations_with_replacement(changes, 2)))
    expected = inverted(
        lambda d, side: paired_p([c - d for c in changes], "ranks", "wilcox", side, None),
        steps,
        options,
    )
    found = paired_interval(changes, scores="ranks", **options)
    assert (found.low, found.high, found.estimate) == (*expected, float(median(steps)))


KINDS = {
    "long floats": lambda generator: generator.lognormvariate(0, 1),
    "cents": lambda generator: round(generator.lognormvariate(0, 1), 2),
    "sevenths": lambda generator: generator.randrange(2000) / 7,
    "few thirds": lambda generator: generator.randrange(5) / 3,
}


def drawn(kind, *sizes):
    generator = random.Random(0)
    return ([KINDS[kind](generator) for _ in range(size)] for size in sizes)


def scaled(values):
    """In units of 10^-20, as Python integers."""
    whole = [Fraction(repr(value)) * 10**20 for value in values]
    assert all(value.denominator == 1 for value in whole)
    return np.array(list(map(int, whole)), dtype=object)


@pytest.mark.parametrize("kind", KINDS)
def test_selection_agrees_with_listing_every_pair(kind):
    x, y = drawn(kind, 1001, 12)
    listed = sorted(np.subtract.outer(scaled(x), scaled(y)).ravel())
    found = two_sample_interval(x, y, scores="ranks", epsilon=0)
    untied = two_sample_interval(range(0, 12012, 12), range(0, -12, -1), scores="ranks", epsilon=0)
    assert (found.low, found.high) == float_ends(
        *(Fraction(listed[int(k)], 10**20) for k in (untied.low, untied.high))
    )
    assert found.estimate == float(median(listed) / 10**20)
    x, y = drawn(kind, 501, 501)
    changes = scaled(x) - scaled(y)
    listed = np.add.outer(changes, changes)[np.triu_indices(501)].tolist()
    assert paired_interval(x, y, scores="ranks").estimate == float(median(listed) / (2 * 10**20))


@pytest.mark.parametrize(
    ("scores", "kind"), [("values", "long floats"), ("values", "cents"), ("ranks", "long floats")]
)
@pytest.mark.parametrize(
    ("interval", "test"), [(two_sample_interval, two_sample_test), (paired_interval, paired_test)]
)
def test_large_intervals_hold_the_exact_one_and_little_more(interval, test, scores, kind):
    x, y = drawn(kind, 600, 600)
    found = interval(x, y, scores=scores, epsilon=0.1)
    for end, side, outward in ((found.low, "greater", -1e-5), (found.high, "less", 1e-5)):
        outside, inside = (
            test(x, y, shift=shift, scores=scores, alternative=side, epsilon=1e-4)
            for shift in (end + outward, end - outward)
        )
        assert outside.lower <= Fraction(1, 40) < inside.upper * Fraction(11, 10)
