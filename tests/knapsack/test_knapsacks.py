"""Every method on both backends, against the definition."""

import math
import random
from fractions import Fraction

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fptas_core import FLOAT, RATIONAL, Knapsack, LimitExceededError, Limits, count_knapsack
from fptas_core.strategies import knapsacks
from tests.effort import pick
from tests.families import capacity_at, uniform
from tests.oracles import assert_encloses, count_of, table_count

pytestmark = pytest.mark.properties

BACKENDS = pytest.mark.parametrize("backend", [FLOAT, RATIONAL], ids=repr)
EPSILONS = st.sampled_from([0, Fraction(1, 10**30), 0.01, 0.1, 0.5, 0.99, 1, 7])
EDGES = [
    Knapsack([], 0),
    Knapsack([], -1),
    Knapsack([], 0, 0),
    Knapsack([], 5, 1),
    Knapsack([4, 5], 0, 0),
    Knapsack([4, 5], -1, 0),
    Knapsack([4, 5], 9, 2),
    Knapsack([4, 5], 8, 2),
    Knapsack([4, 5], 99, 3),
    Knapsack([4, 5], 99, 10**30),
    Knapsack([0, 0, 0, 1], 0, 2),
    Knapsack([-3, 2, 1, -1], -1),
    Knapsack([0.1, 0.2, 0.3], 0.3),
    Knapsack([10**30, 10**30 + 1, 10**30 + 2, 10**30 + 3], 2 * 10**30 + 3, 2),
    Knapsack([0, 0, 0, 10**30, 10**30, 10**30 + 1], 10**30, 3),
    Knapsack([1, 2, 3], 10**40),
    Knapsack([1, 2, 3], -(10**40), 2),
]


def check(instance, epsilon, backend, method, **options):
    count = count_knapsack(instance, epsilon=epsilon, backend=backend, method=method, **options)
    assert_encloses(count, count_of(instance), epsilon)
    items, size = len(instance.weights), instance.cardinality
    assert count.total == (2**items if size is None else math.comb(items, min(size, items + 1)))
    assert {type(n) for n in (count.lower, count.upper, count.estimate, count.total)} == {int}
    assert count.backend == backend.name
    assert method in ("auto", count.method)
    assert count.method != "auto"


@BACKENDS
@pytest.mark.parametrize("method", ["auto", "paper", "staircase", "polynomial", "exhaustive"])
@pytest.mark.parametrize("epsilon", [0, 0.3])
def test_edge_cases(method, backend, epsilon):
    for instance in EDGES:
        check(instance, epsilon, backend, method)


@BACKENDS
@pytest.mark.parametrize("method", ["auto", "staircase", "exhaustive"])
@given(knapsacks(max_size=12), EPSILONS)
def test_methods_that_always_answer(method, backend, instance, epsilon):
    check(instance, epsilon, backend, method)


@BACKENDS
@given(knapsacks(max_size=8), st.sampled_from([0.25, 0.5, 1, 7]))
def test_paper(backend, instance, epsilon):
    check(instance, epsilon, backend, "paper")


@BACKENDS
@given(
    st.lists(st.integers(-60, 60), max_size=13), st.integers(-90, 90), st.none() | st.integers(0, 9)
)
def test_polynomial(backend, weights, capacity, cardinality):
    check(Knapsack(weights, capacity, cardinality), 0, backend, "polynomial")


@pytest.mark.parametrize("seed", range(pick(4, 40, 2)))
def test_polynomial_with_coefficients_of_several_limbs(seed):
    generator = random.Random(seed)
    weights = uniform(generator.randint(100, 260), generator.choice([2, 5]), seed)
    size = generator.choice([None, 9, len(weights) // 2])
    capacity = capacity_at(weights, size, generator.uniform(-4, 3))
    count = count_knapsack(Knapsack(weights, capacity, size), method="polynomial")
    assert count.lower == count.upper == table_count(weights, capacity, size)


@pytest.mark.parametrize(
    "method", ["auto", "paper", "staircase", "saddle", "polynomial", "exhaustive"]
)
@given(knapsacks(min_size=3, max_size=11), EPSILONS, st.integers(0, pick(25, 25, 19)))
@example(EDGES[-3], 0, 24)
def test_under_any_limit_the_answer_or_the_error_holds_the_count(method, instance, epsilon, bits):
    try:
        check(instance, epsilon, FLOAT, method, limits=Limits(steps=2**bits))
    except LimitExceededError as error:
        refusal = error
    else:
        return
    assert refusal.lower <= count_of(instance) <= refusal.upper <= refusal.total


@given(knapsacks(min_size=13, max_size=14))
def test_auto_is_exact_on_few_items(instance):
    assert count_knapsack(instance, epsilon=0.5).is_exact
