"""One sweep at a time, on both kinds of table, with thinning forced far beyond its usual amount."""

import math
import random
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fptas_core import FLOAT, RATIONAL, Knapsack, count_knapsack
from fptas_core._methods.staircase.step_tables import FloatTable, IntegerTable
from fptas_core._methods.staircase.sweep import sweep
from tests.calls import call_for
from tests.effort import MODE, pick
from tests.families import capacity_at, uniform
from tests.knapsack.test_reductions import CORES, count, simplified
from tests.oracles import assert_encloses, halves_counter, table_count

pytestmark = pytest.mark.properties

KINDS = pytest.mark.parametrize("kind", [FloatTable, IntegerTable])


@KINDS
@given(CORES, st.sampled_from([0, Fraction(1, 2), 3, 20]), st.sampled_from([0, 0, 50, 1000]))
def test_a_sweep_loses_no_more_than_it_may(kind, core, allowance, slack):
    bounds = sweep(core, kind, Fraction(allowance), slack, call_for())
    assert bounds.lower <= count(core) <= bounds.upper
    if kind is IntegerTable or core.weight_sum < 2**61:
        assert bounds.upper <= math.exp(allowance) * (bounds.lower + slack)


@pytest.mark.parametrize("seed", range(pick(6, 80, 1)))
def test_thinned_counts_of_20_to_34_items(seed):
    generator = random.Random(seed)
    items = generator.randint(20, pick(30, 34, 22))
    weights = uniform(items, generator.choice([300, 10**9, 10**30]), seed)
    oracle = halves_counter(weights)
    for size in (None, generator.randint(3, items - 3)):
        capacity = capacity_at(weights, size, generator.uniform(-3, 2))
        truth, instance = oracle(capacity, size), Knapsack(weights, capacity, size)
        for epsilon in (0, 0.05, 0.6):
            for backend in (FLOAT, RATIONAL):
                count = count_knapsack(
                    instance, epsilon=epsilon, backend=backend, method="staircase"
                )
                assert_encloses(count, truth, epsilon)
        if core := simplified(instance).core:
            bounds = sweep(core, FloatTable, Fraction(1, 3), truth // 5, call_for())
            assert bounds.lower <= truth // simplified(instance).factor <= bounds.upper


@pytest.mark.skipif(MODE == "interpreted", reason="too slow without compilation")
@pytest.mark.parametrize("items", [150, 1300, 2600])
def test_float_counts_past_53_bits_and_past_1e308(items):
    weights = [1, 2, 3] * (items // 3)
    core = simplified(Knapsack(weights, items - 20)).core
    bounds = sweep(core, FloatTable, Fraction(0), 0, call_for())
    truth = table_count(weights, items - 20)
    assert bounds.lower < truth < bounds.upper
    assert_encloses(bounds, truth, 1e-9)


@pytest.mark.skipif(MODE == "interpreted", reason="too slow without compilation")
def test_counts_past_the_range_of_the_float_table():
    count = count_knapsack(Knapsack([1] * 4500, 2200), method="staircase")
    assert_encloses(count, sum(math.comb(4500, k) for k in range(2201)), 0.01)


@pytest.mark.skipif(MODE == "interpreted", reason="too slow without compilation")
def test_big_weights_whose_rounding_would_hide_the_ties():
    small = uniform(60, 50)
    weights = [w * 10**30 + 1 for w in small]
    capacity = capacity_at(small, None)
    count = count_knapsack(Knapsack(weights, capacity * 10**30), epsilon=1e-4, method="staircase")
    assert_encloses(count, table_count(small, capacity - 1), 1e-4)


def test_a_threshold_that_rounds_up_to_an_integer_is_paid_for():
    """The counts are exact here, but count * ratio is not, and it drops the last solution."""
    weights = [1, 2, 3, 4, 5] + [100] * 27 + [2715]
    core = simplified(Knapsack(weights, 2715)).core
    bounds = sweep(core, FloatTable, Fraction(1, 2**27), 0, call_for())
    assert bounds.lower <= 2**32 + 1 <= bounds.upper
