"""Faults in code that both backends share, on instances that only the saddle method reaches.

Only short periods expose a dropped bound on aliases, which at the usual period are too small to
matter. Deletion holds at any capacity, so it cannot see one that is off by one.
"""

import sys

import attrs
import numpy as np
import pytest
from gmpy2 import mpq

from fptas_core import Knapsack, Valuations, count_knapsack, verify_allocations, verify_knapsack
from fptas_core._division import reductions
from fptas_core._methods.saddle import aliases, envelopes
from fptas_core._methods.saddle.system import System
from tests.families import capacity_at, uniform, valued


def instance(items, largest, cardinality):
    weights = uniform(items, largest)
    return Knapsack(weights, capacity_at(weights, cardinality), cardinality)


LARGE, SMALL = instance(1000, 10**9, 500), instance(20_000, 10, 10_000)


@pytest.fixture
def plant(monkeypatch):
    """Replace a function in every module that has imported it."""

    def replace(right, wrong):
        for name, module in list(sys.modules.items()):
            if name.startswith("fptas_core") and getattr(module, right.__name__, None) is right:
                monkeypatch.setattr(module, right.__name__, wrong)

    return replace


def bent_envelopes(change):
    """`change` maps the true transforms, and a = rate * spacing and x = k / K, to wrong ones."""

    def wrong(grid, frequencies, arithmetic):
        decay = arithmetic.number(grid.rate * grid.period / grid.count)
        places = frequencies * arithmetic.number(mpq(1, grid.count))
        turns = np.sign(frequencies) * (arithmetic.i / (2 * arithmetic.pi))
        return change(*right(grid, frequencies, arithmetic), decay, places, turns)

    right = envelopes.transforms
    return right, wrong


def conjugated(lower, upper, *_):
    return np.conjugate(lower), np.conjugate(upper)


def with_a_constant_of_the_wrong_sign(lower, upper, decay, _places, turns):
    """The term a / (e^a - 1), in the transforms as `docs/saddle.md` gives them."""
    error = turns * (2 * decay / np.expm1(decay))
    return lower + error, upper + error


def with_a_series_of_the_wrong_sign(lower, upper, decay, places, turns):
    """The term a S - a / (e^a - 1)."""
    series = 1 / (np.exp(places * (4 * turns[-1] * np.pi**2) + decay) - 1)
    error = (series - 1 / np.expm1(decay)) * turns * (-2 * decay)
    return lower + error, upper + error


def with_a_real_part_that_is_off(lower, upper, decay, places, turns):
    """S with 1 + cos(2 pi x) for 1 - cos(2 pi x) would be off by this, to first order."""
    square = places * places * (2 * np.pi) ** 2
    error = square / (square + decay * decay)
    return lower + error, upper + error


def assert_caught_by(phrase, report):
    """The backends agree with each other, so comparing them alone would have passed."""
    assert {count.method for count in report.counts} == {"saddle"}
    assert attrs.evolve(report, findings=()).ok
    assert not report.ok
    assert any(phrase in problem for problem in report.problems), report


def test_with_no_fault_all_is_well():
    assert verify_knapsack(LARGE).ok
    assert verify_knapsack(SMALL).ok


@pytest.mark.parametrize("knapsack", [LARGE, SMALL, instance(1000, 10**9, None)])
def test_a_dropped_alias_term(plant, knapsack):
    plant(aliases.alias_bound, lambda *_: mpq(0))
    assert_caught_by("periods", verify_knapsack(knapsack))


def test_a_dropped_alias_term_under_two_constraints(plant):
    plant(aliases.alias_bound, lambda *_: mpq(0))
    goods = Valuations(*valued("independent", 1000))
    assert_caught_by("periods", verify_allocations(goods, "ef", epsilon=0.3))


@pytest.mark.parametrize("change", [conjugated, with_a_constant_of_the_wrong_sign])
def test_a_wrong_sign_in_an_envelope(plant, change):
    plant(*bent_envelopes(change))
    assert_caught_by("both sides", verify_knapsack(LARGE))


def test_envelopes_that_cross_are_a_failed_check_and_no_crash(plant):
    plant(*bent_envelopes(lambda lower, upper, *_: (lower, 2 * lower - upper)))
    report = verify_knapsack(LARGE)
    assert any("exclude each other" in problem for problem in report.problems)


@pytest.mark.parametrize("change", [with_a_series_of_the_wrong_sign, with_a_real_part_that_is_off])
def test_a_wrong_sign_that_leaves_the_bounds_true_goes_unseen(plant, change):
    """These terms are smaller than the gap between the envelopes when the sums are smooth."""
    truth = count_knapsack(LARGE, epsilon=1e-4)
    plant(*bent_envelopes(change))
    report = verify_knapsack(LARGE)
    assert report.ok
    assert all(one.lower <= truth.lower <= truth.upper <= one.upper for one in report.counts)


@pytest.mark.parametrize("error", [1, -1])
def test_a_capacity_off_by_one_on_small_weights(monkeypatch, error):
    right = System.of_knapsack

    def wrong(problem, blur=0):
        return right(attrs.evolve(problem, capacity=problem.capacity + error), blur)

    monkeypatch.setattr(System, "of_knapsack", wrong)
    report = verify_knapsack(SMALL)
    assert_caught_by("spreading", report)
    assert_caught_by("both sides", report)


def test_a_wrong_reduction_of_a_notion(plant):
    right = reductions.as_knapsack
    plant(right, lambda a, b, _: right(a, b, "ltv"))
    goods = Valuations(*valued("independent", 1000))
    assert_caught_by("by definition", verify_allocations(goods, "lpv"))
