"""`least_capacity` against sorted subset sums, and against counts where they cannot be listed."""

import math
import pickle
import random
from fractions import Fraction

import pytest

from fptas_core import (
    FLOAT,
    RATIONAL,
    Capacity,
    InvalidInputError,
    Knapsack,
    LimitExceededError,
    Limits,
    count_knapsack,
    least_capacity,
)
from fptas_core._core.outcome import Bounds
from fptas_core._knapsack import tau
from tests.effort import pick
from tests.families import uniform
from tests.oracles import subsets


def sorted_sums(weights, cardinality):
    return sorted(map(sum, subsets(weights, cardinality)))


def small_cases(number):
    rng = random.Random(12)
    for _ in range(number):
        top, bottom = rng.choice([1, 5, 1000, 10**25]), rng.choice([1, 1, 6])
        weights = [Fraction(rng.randint(-top, top), bottom) for _ in range(rng.randint(0, 9))]
        cardinality = rng.choice([None, rng.randint(0, len(weights))])
        sums = sorted_sums(weights, cardinality)
        yield weights, cardinality, sums, rng.choice([len(sums), rng.randint(1, len(sums))])


@pytest.mark.parametrize(("backend", "most_listed"), [(FLOAT, 9), (FLOAT, 0), (RATIONAL, 0)])
def test_the_exact_capacity_is_the_kth_smallest_sum(backend, most_listed, monkeypatch):
    monkeypatch.setattr(tau, "_MOST_LISTED", most_listed)
    for weights, cardinality, sums, count in small_cases(pick(60, 400, 20)):
        result = least_capacity(weights, count, cardinality, epsilon=0, backend=backend)
        assert result == Capacity(sums[count - 1], sums[count - 1])
        assert result.is_exact


@pytest.mark.parametrize("epsilon", [Fraction(1, 10), Fraction(1), Fraction(5)])
def test_the_inequality_holds_however_the_counts_use_their_width(epsilon, monkeypatch):
    rng = random.Random(3)

    def loosest_count(problem, call, _percent):
        sums = sorted_sums(problem.weights.tolist(), problem.cardinality)
        true = sum(total <= problem.capacity for total in sums)
        lower = rng.choice([true, math.ceil(true / (1 + call.epsilon))])
        return Bounds(lower, math.floor(lower * (1 + call.epsilon)))

    monkeypatch.setattr(tau, "_count_at", loosest_count)
    monkeypatch.setattr(tau, "_MOST_LISTED", 0)
    for weights, cardinality, sums, count in small_cases(pick(200, 1000, 20)):
        result = least_capacity(weights, count, cardinality, epsilon=epsilon)
        least, most = math.ceil(count / (1 + epsilon)), math.ceil(count * (1 + epsilon))
        assert sums[least - 1] <= result.lower <= sums[count - 1] <= result.upper
        assert result.upper <= sums[min(most, len(sums)) - 1]


@pytest.mark.parametrize("cardinality", [None, 1000])
@pytest.mark.parametrize("one_in", [2, 40, 10**100])
def test_the_inequality_at_2000_items(cardinality, one_in):
    weights = uniform(2000, 10**9)
    count = (2**2000 if cardinality is None else math.comb(2000, 1000)) // one_in
    result = least_capacity(weights, count, cardinality)

    def at(capacity):
        return count_knapsack(Knapsack(weights, capacity, cardinality), epsilon=0.0005)

    assert at(result.lower - 1).upper < count <= at(result.upper).lower
    assert 100 * count <= 101 * at(result.lower).lower
    assert 100 * at(result.upper - 1).upper < 101 * count


def test_a_rank_quantile_takes_few_counts(monkeypatch):
    calls, real = [], tau._count_at
    monkeypatch.setattr(tau, "_count_at", lambda *given: calls.append(1) or real(*given))
    least_capacity(range(1, 4001), math.comb(4000, 2000) // 40, 2000)
    assert 2 <= len(calls) <= 4


def test_a_small_instance_is_exact_unasked(monkeypatch):
    monkeypatch.setattr(tau, "_MOST_LISTED", 0)
    weights = uniform(14, 10**9)
    assert least_capacity(weights, 5000).lower == sorted_sums(weights, None)[4999]
    assert least_capacity(weights, 5000).is_exact


@pytest.mark.parametrize("count", [0, -1, 9, 1.5, True, "2", None])
def test_a_count_out_of_range_is_invalid(count):
    with pytest.raises(InvalidInputError, match=r"^count must be"):
        least_capacity([1, 2, 3], count)


def test_a_cardinality_with_no_subsets_is_invalid():
    with pytest.raises(InvalidInputError, match="cardinality must be at most 3"):
        least_capacity([1, 2, 3], 1, 4)


def test_a_refusal_bounds_the_capacity_and_pickles():
    weights = [Fraction(-weight, 7) for weight in uniform(200, 10**9)]
    with pytest.raises(LimitExceededError, match="The capacity is between -") as caught:
        least_capacity(weights, 2**190, epsilon=0, limits=Limits(steps=10**7))
    error, truth = pickle.loads(pickle.dumps(caught.value)), least_capacity(weights, 2**190)
    assert error.lower <= truth.lower <= truth.upper <= error.upper
    assert str(error) == str(caught.value)


def test_the_result_prints_and_pickles_and_progress_ends_at_one():
    shares = []
    result = least_capacity([-0.5, 2, 0.25], 2, progress=shares.append)
    assert str(result) == "exactly -1/4"
    assert pickle.loads(pickle.dumps(result)) == result
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert str(Capacity(Fraction(-2, 3), Fraction(-1, 3))) == "between -0.6666667 and -0.3333333"
