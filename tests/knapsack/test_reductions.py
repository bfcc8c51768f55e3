"""The steps that `auto` takes before it counts. Small instances never reach them on their own."""

from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve
from hypothesis import assume, given
from hypothesis import strategies as st

from fptas_core import Knapsack, Limits
from fptas_core._api.knapsack import problem_of
from fptas_core._core.outcome import Bounds
from fptas_core._core.problem import Problem
from fptas_core._core.schedule import Task, schedule
from fptas_core._core.simplify import simplify
from fptas_core._knapsack.few_taken import bracket_few_taken, count_few_taken
from fptas_core._knapsack.lattice import compress, lattice_of
from fptas_core._knapsack.routes import ROUTES
from fptas_core._model.integers import ascending, integer_array
from fptas_core.stats import two_sample_test
from fptas_core.strategies import knapsacks
from tests.calls import call_for
from tests.effort import pick
from tests.families import awkward, observed_capacity, uniform
from tests.oracles import assert_encloses, count_of, knapsack_count

pytestmark = pytest.mark.properties

INTEGERS = knapsacks(min_size=4, max_size=11, allow_fractions=False)


def simplified(instance):
    return simplify(
        Problem(integer_array(instance.weights), instance.capacity, instance.cardinality)
    )


def count(problem):
    return knapsack_count(problem.weights.tolist(), problem.capacity, problem.cardinality)


CORES = INTEGERS.map(lambda instance: simplified(instance).core).filter(bool)


@given(INTEGERS)
def test_simplifying_keeps_the_count(instance):
    result = simplified(instance)
    assert result.factor * (count(result.core) if result.core else 1) == count_of(instance)


@pytest.mark.parametrize(
    ("items", "largest"), [(3000, 9), (3000, 10**30), (100_001, 2**31 - 1), (100_001, 2**31)]
)
def test_sorting_in_any_order_leaves_the_input_alone(items, largest):
    mixed = [largest, *(2 * w - largest for w in uniform(items, largest)), -largest]
    ordered = sorted(mixed)
    for weights in (mixed, ordered, ordered[::-1], [*ordered[1:], ordered[0]]):
        array = integer_array(weights)
        result = ascending(array)
        assert (result.tolist(), result.dtype, array.tolist()) == (ordered, array.dtype, weights)


@given(CORES)
def test_a_core_is_open_and_its_overweight_subsets_are_the_rest(core):
    assert 0 < count(core) < core.total
    assert count(core) + count(core.overweight()) == core.total


@given(CORES, st.integers(0, 6))
def test_coarse_weights_bracket_the_count(core, extra):
    coarse, blur = core.coarsened(max(core.weight_sum.bit_length() - 8, 0) + extra)
    assert count(Problem(coarse.weights, coarse.capacity - blur, core.cardinality)) <= count(core)
    assert count(core) <= count(coarse)


@given(
    st.lists(
        st.tuples(st.integers(0, 7), st.integers(-9, 9), st.booleans()), min_size=5, max_size=10
    ),
    st.sampled_from([10**4, 10**9, 3**70]),
    st.integers(-40, 40),
    st.booleans(),
)
def test_closing_the_gaps_between_clusters_keeps_the_count(items, spacing, nudge, is_sized):
    weights = [multiple * spacing + noise for multiple, noise, _ in items]
    chosen = [weight for weight, item in zip(weights, items, strict=True) if item[2]]
    size = len(chosen) if is_sized else None
    core = simplify(Problem(integer_array(weights), sum(chosen) + nudge, size)).core
    compressed = core and compress(core, lattice_of(core))
    assume(compressed)
    assert count(compressed) == count(core)
    assert compressed.weight_sum < core.weight_sum


@pytest.mark.parametrize("strays", [[], [0.1 + 0.2 - 0.3, -9.8006], [0.123456, 0.123456, 7.01]])
@pytest.mark.parametrize("size", [None, 5])
@pytest.mark.parametrize("unit", [3, 10])
def test_a_lattice_is_found_beside_strays(strays, size, unit):
    routes = [route for route in ROUTES if "crowded" in route.name or route.is_final]
    for seed in range(pick(3, 40, 1)):
        values = [(k - 2) / unit for k in uniform(12, 5, seed)] + strays
        instance = Knapsack([Fraction(repr(value)) for value in values], 0, size)
        problem = problem_of(instance)
        core = simplify(evolve(problem, capacity=int(problem.weights[:5].sum()))).core
        found = schedule(routes, Task(core, call_for(0), core.open_bounds))
        assert found.bounds == Bounds.exactly(count(core))


def test_two_odd_values_leave_a_test_on_tenths_cheap():
    x, y = np.random.default_rng(0).integers(-10, 11, (2, 396)) / 10
    odd = two_sample_test([*x, 0.1 + 0.2 - 0.3, 0], [*y, -9.8006, 0], limits=Limits(10**8))
    plain = two_sample_test([*x, 0, 0], [*y, -9.8, 0])
    assert 0.97 * plain.lower <= odd.lower <= plain.upper


SIZED_CORES = CORES.filter(lambda core: core.cardinality)


@given(SIZED_CORES, st.integers(0, 2), st.integers(0, 9))
def test_a_coarse_grid_brackets_the_count(core, aside, grid_bits):
    aside = min(aside, (core.items - 1) // 2)
    unit = (int(core.weights[-1]) >> grid_bits) + 1
    bounds, unknown = bracket_few_taken(core, aside, unit, call_for())
    assert bounds.lower <= count(core) <= bounds.upper + unknown
    if aside < 1 and core.weights[-1] < 2**grid_bits:
        assert (bounds.gap, unknown) == (0, 0)


@pytest.mark.parametrize("family", ["Pareto, alpha 1", "log-normal, sigma 3", "exponential"])
@pytest.mark.parametrize(("items", "size"), [(400, 2), (130, 3)])
def test_a_few_items_out_of_many(family, items, size):
    weights = awkward(family, items)
    core = simplified(Knapsack(weights, observed_capacity(weights, size), size)).core
    truth = count(core)
    for epsilon in (Fraction(1, 100), Fraction(50)):
        assert_encloses(count_few_taken(core, call_for(epsilon)).bounds, truth, epsilon)
