"""Results of any size print, pickle and repeat."""

import math
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from functools import partial

import gmpy2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fptas_core import (
    FLOAT,
    RATIONAL,
    Count,
    InvalidInputError,
    Knapsack,
    LimitExceededError,
    Limits,
    Valuations,
    count_allocations,
    count_knapsack,
    verify_knapsack,
)
from fptas_core._backends import threads
from fptas_core._model.display import show_bounds
from fptas_core.stats import paired_test
from tests.families import awkward, capacity_at, uniform
from tests.oracles import assert_encloses, table_count
from tests.watching import holders_of_floats

floats_seen = partial(holders_of_floats, others=[gmpy2.mpfr])


def benchmark(items, largest=10**9, seed=0):
    weights = uniform(items, largest, seed)
    return Knapsack(weights, capacity_at(weights, items // 2), items // 2)


def test_a_count_of_300_000_digits_prints_in_a_line():
    count = Count(3**629_000, 3**629_000 + 3**628_995, 2**10**6, "saddle", "float")
    assert len(repr(count)) < 120
    assert str(count) == "between 1.85874e+300109 and 1.86639e+300109"
    assert count.log10 == pytest.approx(629_000 * math.log10(3) + math.log10(1 + 1 / 486), abs=1e-9)
    assert len(repr(Knapsack([10**5000] * 1000, 10**6000))) < 700


def test_zero_and_disorder():
    zero = count_knapsack(Knapsack([2], -1))
    assert (zero.is_exact, zero.log10, str(zero)) == (True, -math.inf, "exactly 0")
    with pytest.raises(InvalidInputError, match="in that order"):
        Count(5, 4, 9, "paper", "float")


@given(st.integers(1, 10**60), st.integers(0, 10**40), st.sampled_from([1, 7, 10**20, 3**200]))
def test_printed_bounds_round_outwards(lower, gap, denominator):
    bounds = (
        [lower, lower + gap]
        if denominator == 1
        else [Fraction(x, denominator) for x in (lower, lower + gap)]
    )
    low, high = (Fraction(text if "/" in text else Decimal(text)) for text in show_bounds(*bounds))
    assert bounds[0] * (1 - Fraction(1, 10**6)) <= low <= bounds[0]
    assert bounds[1] <= high <= bounds[1] * (1 + Fraction(1, 10**6))


def test_values_hash_and_pickle():
    instance = Knapsack([0.5, 2, 10**5000], 3, 1)
    values = [instance, Valuations({"a": 1}, {"a": 0.5}), FLOAT, RATIONAL, Limits(5, 6)]
    values += [count_knapsack(instance), paired_test([1, 2]), verify_knapsack(Knapsack([1, 2], 2))]
    for value in values:
        copy = pickle.loads(pickle.dumps(value))
        assert (copy, hash(copy), repr(copy)) == (value, hash(value), repr(value))


@pytest.mark.parametrize(
    "options",
    [{"limits": Limits(steps=0)}, {"epsilon": -1}, {"method": "paper", "backend": RATIONAL}],
)
def test_errors_pickle(options):
    with pytest.raises((LimitExceededError, InvalidInputError)) as caught:
        count_knapsack(Knapsack(range(20_000), 10**8), **options)
    error, copy = caught.value, pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy), vars(copy)) == (type(error), str(error), vars(error))
    assert len(repr(copy)) < 400


def test_a_batch_gives_the_same_answers_in_processes_and_threads():
    batch = [benchmark(items, seed=items) for items in (10, 36, 60, 80, 3000)]
    count = partial(count_knapsack, epsilon=0.002, backend=FLOAT, limits=Limits())
    expected = list(map(count, batch))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(count, batch * 3)) == expected * 3
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert list(pool.map(count, batch)) == expected


@pytest.mark.parametrize(
    ("items", "method", "epsilon"),
    [(110, "staircase", 0.05), (100_000, "saddle", 0.01), (300, "saddle", 1e-5)],
)
def test_the_number_of_threads_does_not_change_the_answer(monkeypatch, items, method, epsilon):
    monkeypatch.setattr(threads, "_WORTH_A_THREAD", 0)
    counts = []
    for has_second_core in (True, False):
        monkeypatch.setattr(threads, "_has_second_core", lambda answer=has_second_core: answer)
        counts.append(count_knapsack(benchmark(items), epsilon=epsilon, method=method))
    assert counts[0] == counts[1]


@pytest.mark.parametrize("method", ["saddle", "staircase", "paper"])
def test_the_callers_numeric_settings_do_not_change_the_answer(method):
    count = partial(count_knapsack, benchmark(26), epsilon=0.2, method=method)
    expected = count()
    with gmpy2.context(precision=5, round=gmpy2.RoundUp), np.errstate(all="raise"):
        assert count() == expected


@pytest.mark.parametrize("family", ["log-normal, sigma 3", "Pareto, alpha 1", "95% zeros"])
@pytest.mark.parametrize("size", [None, 1500])
def test_extreme_odds_raise_no_floating_point_error(family, size):
    weights = awkward(family, 3000)
    instance = Knapsack(weights, sum(sorted(weights)[: 1700 if size else 2900]), size)
    expected = count_knapsack(instance)
    with np.errstate(all="raise"):
        assert count_knapsack(instance) == expected


@pytest.mark.parametrize("method", ["auto", "paper", "staircase", "polynomial", "exhaustive"])
def test_no_float_reaches_a_rational_count(method):
    items = 7 if method in ("paper", "exhaustive") else 34
    instance, goods = benchmark(items, 5000), Valuations(uniform(items, 99), uniform(items, 99, 1))
    for epsilon in (Fraction(1, 5), Fraction(1, 10**30)):
        options = {"epsilon": epsilon, "backend": RATIONAL, "method": method}
        assert not floats_seen(partial(count_knapsack, instance, **options))
        assert not floats_seen(partial(count_allocations, goods, "sef_a", **options))


def test_the_watch_for_floats_sees_them():
    assert floats_seen(lambda: count_knapsack(benchmark(7), epsilon=Fraction(1), method="paper"))


def test_rational_thins_at_an_epsilon_of_1e_minus_30():
    weights, epsilon = uniform(260, 40), Fraction(1, 10**30)
    capacity = capacity_at(weights, None)
    count = count_knapsack(
        Knapsack(weights, capacity), epsilon=epsilon, backend=RATIONAL, method="staircase"
    )
    assert_encloses(count, table_count(weights, capacity), epsilon)
    assert not count.is_exact
