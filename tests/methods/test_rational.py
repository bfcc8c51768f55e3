"""The saddle method on `RATIONAL`: when it is advised, and what it keeps out of its proof."""

import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import partial

import flint
import pytest

from fptas_core import (
    RATIONAL,
    Knapsack,
    LimitExceededError,
    Limits,
    Valuations,
    count_allocations,
    count_knapsack,
)
from tests.families import capacity_at, uniform, valued
from tests.watching import holders_of_floats

TINY = Fraction(1, 10**14)
CHOOSERS = {"tilt", "tuning"}


def instance(items, is_sized=True, largest=10**9):
    weights, size = uniform(items, largest), items // 2 if is_sized else None
    return Knapsack(weights, capacity_at(weights, size), size)


def refusal(knapsack, **options):
    with pytest.raises(LimitExceededError) as caught:
        count_knapsack(knapsack, epsilon=TINY, **options)
    return caught.value


@pytest.mark.parametrize(("items", "is_sized"), [(1000, True), (1000, False), (10_000, True)])
def test_a_refusal_on_float_has_narrow_bounds_and_names_rational(items, is_sized):
    error = refusal(instance(items, is_sized))
    assert (error.upper - error.lower) * 10**4 <= error.lower
    assert "the rational backend" in error.advice
    count = count_knapsack(instance(items, is_sized), epsilon=TINY, backend=RATIONAL)
    assert error.lower <= count.lower <= count.upper <= error.upper


def test_a_refusal_does_not_name_rational_where_that_fails_too():
    error = refusal(instance(60))
    assert (error.upper - error.lower) * 10**4 <= error.lower
    assert "rational" not in error.advice
    refusal(instance(60), backend=RATIONAL)


@pytest.mark.parametrize("precision", [7, 53, 999])
def test_the_callers_precision_is_kept_and_changes_nothing(precision):
    count = partial(count_knapsack, instance(300), backend=RATIONAL, method="saddle")
    expected, seen = count(), set()
    with flint.ctx.workprec(precision):
        assert count(progress=lambda _: seen.add(flint.ctx.prec)) == expected
        with pytest.raises(LimitExceededError):
            count(epsilon=TINY, limits=Limits(steps=10**7))
        assert seen == {flint.ctx.prec} == {precision}


def test_threads_at_different_precisions_give_the_same_answers():
    def count(digits):
        return count_knapsack(instance(2000), epsilon=Fraction(1, 10**digits), backend=RATIONAL)

    digits, before, interval = [1, 12, 3, 8], flint.ctx.prec, sys.getswitchinterval()
    expected = list(map(count, digits))
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(count, digits * 2)) == expected * 2
    finally:
        sys.setswitchinterval(interval)
    assert flint.ctx.prec == before


@pytest.mark.parametrize(
    ("count", "digits"),
    [
        (partial(count_knapsack, instance(100)), 2),
        (partial(count_knapsack, instance(3000, False)), 12),
        (partial(count_knapsack, instance(60, largest=10)), 25),
        (partial(count_knapsack, instance(3000, largest=10**30)), 3),
        (partial(count_allocations, Valuations(*valued("independent", 300)), "ef"), 1),
    ],
)
def test_floats_only_choose_the_parameters(count, digits):
    options = {"epsilon": Fraction(1, 10**digits), "backend": RATIONAL, "method": "saddle"}
    holders = holders_of_floats(partial(count, **options))
    assert holders
    assert not {holder for holder in holders if holder[0] not in CHOOSERS}
