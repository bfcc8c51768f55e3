"""Awkward data has no cliff. The budget is in counted steps, so nothing here is timed."""

import math
from functools import partial

import numpy as np
import pytest

from fptas_core import (
    FLOAT,
    Knapsack,
    LimitExceededError,
    Limits,
    Valuations,
    count_allocations,
    count_knapsack,
)
from fptas_core._api.knapsack import count_problem
from fptas_core._api.request import read_call
from fptas_core._core.problem import Problem
from fptas_core._model.integers import integer_array
from tests.families import AWKWARD, awkward, capacity_at, clustered, observed_capacity, uniform
from tests.oracles import assert_encloses, table_count

count = partial(count_knapsack, limits=Limits(steps=5 * 10**9))


def assert_sides_add_up(weights, capacity, size):
    """Subsets at or below the capacity, and those at or above it, cover everything."""
    below = count(Knapsack(weights, capacity, size))
    above = count(Knapsack([-w for w in weights], -capacity, size))
    assert below.upper + above.upper >= below.total
    assert 100 * below.upper <= 101 * below.lower


@pytest.mark.parametrize("family", AWKWARD)
@pytest.mark.parametrize("size", [None, 500])
def test_awkward_families_answer(family, size):
    weights = awkward(family, 1000)
    assert_sides_add_up(weights, capacity_at(weights, size), size)
    assert_sides_add_up(weights, observed_capacity(weights, size), size)


@pytest.mark.parametrize(
    ("items", "size", "deviations"), [(5000, 5, -1), (1000, 500, -26), (1000, 995, -2)]
)
def test_few_items_taken_and_far_tails(items, size, deviations):
    weights = uniform(items, 10**9)
    assert_sides_add_up(weights, capacity_at(weights, size, deviations), size)


@pytest.mark.parametrize("family", ["Cauchy floats", "Pareto, alpha 1", "normal floats"])
def test_five_awkward_items_out_of_5000(family):
    weights = awkward(family, 5000, seed=480)
    assert_sides_add_up(weights, observed_capacity(weights, 5, seed=480), 5)


@pytest.mark.parametrize("size", [None, 500])
def test_a_capacity_inside_a_tight_cluster(size):
    weights = clustered(1000, multiples=3, noise=1000)
    assert_sides_add_up(weights, observed_capacity(weights, size), size)


@pytest.mark.parametrize("size", [None, 30])
@pytest.mark.parametrize("epsilon", [0, 0.001])
def test_outliers_and_clusters_hold_the_exact_count(size, epsilon):
    with_outliers = [*uniform(57, 40), 10**15, 3 * 10**15, -(10**22)]
    for weights in (with_outliers, clustered(60, multiples=3, noise=4)):
        capacity = observed_capacity(weights, size, seed=3)
        result = count(Knapsack(weights, capacity, size), epsilon=epsilon)
        assert_encloses(result, table_count(weights, capacity, size), epsilon)


def test_a_hundred_thousand_items_hold_a_closed_form():
    items, size, most = 100_000, 300, 140
    truth = sum(math.comb(items // 2, k) * math.comb(items // 2, size - k) for k in range(most + 1))
    result = count(
        Knapsack([7, 10**9] * (items // 2), most * 10**9 + 7 * size, size),
        epsilon=1e-6,
        method="saddle",
    )
    assert_encloses(result, truth, 1e-6)


def test_allocations_of_many_goods():
    goods = Valuations(
        uniform(20_000, 10**9), [2 * value for value in uniform(20_000, 10**9 // 2, 1)]
    )
    assert sum(goods.a) % 2 != sum(goods.b) % 2  # So there is no tie, and LTV is exactly half.
    result = count_allocations(goods, "ltv", limits=Limits(steps=10**8))
    assert_encloses(result, 2**19_999, 0.01)


def test_envy_free_tables_and_halves_agree_past_exhaustive_sizes():
    a, b = ([2 * x for x in uniform(29, 100, seed)] + [51] for seed in (0, 1))
    small = count_allocations(Valuations(a, b), "ef", method="polynomial")
    # A tiny extra on one good breaks no strict inequality, and odd totals have no ties.
    assert sum(a) % 2 == sum(b) % 2 == 1
    huge = Valuations(*([x * 10**30 + (i == 0) for i, x in enumerate(side)] for side in (a, b)))
    assert count_allocations(huge, "ef").lower == small.lower


def test_a_staircase_that_cannot_finish_stops_well_before_the_limit():
    weights = uniform(600, 10**9)
    problem = Problem(integer_array(weights), capacity_at(weights, None), None)
    call = read_call(0.001, FLOAT, "staircase", Limits(steps=10**9), None)
    with pytest.raises(LimitExceededError, match="steps"):
        count_problem(problem, call)
    assert call.budget.spent < 10**9 // 2


@pytest.mark.parametrize("epsilon", [1e-5, 1e-7])
def test_doubles_reach_a_fine_epsilon_on_a_thousand_items(epsilon):
    weights = uniform(1000, 10**9)
    instance = Knapsack(weights, capacity_at(weights, 500), 500)
    fine, rough = count(instance, epsilon=epsilon), count(instance)
    assert rough.lower <= fine.lower
    assert_encloses(rough, fine.upper, 0.01)
    assert_encloses(fine, fine.estimate, epsilon)


@pytest.mark.parametrize("notion", ["ef", "ef1", "efx", "efx0"])
@pytest.mark.parametrize("units", [(3, 3), (3, 7)])
def test_values_near_a_lattice_keep_their_ties_broken_as_the_noise_has_it(notion, units):
    generator = np.random.default_rng(0)
    goods = Valuations(*(generator.integers(0, 6, 20) / unit for unit in units))
    truth = count_allocations(goods, notion, method="exhaustive").lower
    assert_encloses(count_allocations(goods, notion), truth, 0)


def test_a_refusal_near_a_lattice_advises_fractions():
    goods = Valuations(*np.random.default_rng(0).integers(1, 11, (2, 300)) / 3)
    with pytest.raises(LimitExceededError, match="as integers or fractions"):
        count_allocations(goods, "ef", epsilon=1e-6, limits=Limits(steps=10**8))


def test_a_large_good_that_both_players_want_is_placed_first():
    a, b = ([*(50 * value for value in uniform(999, 10, seed)), 45_037] for seed in (0, 1))
    count = count_allocations(Valuations(a, b), "efx", limits=Limits(steps=10**9))
    envy_free = count_allocations(Valuations(a, b), "ef", limits=Limits(steps=10**9))
    assert envy_free.lower <= count.upper <= 2 * envy_free.upper


@pytest.mark.parametrize(("items", "levels"), [(22, 10), (22, 10**9), (60, 10)])
@pytest.mark.parametrize("size", [None, 11])
def test_a_cheap_count_is_exact_whichever_programme_runs(items, levels, size):
    weights = [level / 3 for level in uniform(items, levels)]
    assert count(Knapsack(weights, observed_capacity(weights, size), size), epsilon=0.2).is_exact
