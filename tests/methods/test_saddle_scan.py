"""The scan: whatever it dismisses is as small as it claims, however it is run."""

import math
import random

import gmpy2
import numpy as np
import pytest
from attrs import evolve
from gmpy2 import mpq

from fptas_core import FLOAT, RATIONAL
from fptas_core._backends.arithmetic import arithmetic_of
from fptas_core._methods.saddle import probes, scan, walk
from tests.calls import call_for
from tests.effort import MODE, pick
from tests.methods.saddle_plans import each_item, knapsack_plan, pair_plan, true_chances

pytestmark = pytest.mark.properties

DOUBLES = arithmetic_of(FLOAT, 53)
PLANS = {
    "few values": lambda: knapsack_plan(120, 60, 7, width=1e-9),
    "small weights": lambda: knapsack_plan(120, None, 1000, width=1e-9),
    "pairs, every frequency": lambda: knapsack_plan(150, 70, 400, width=1e-9, depth=1),
    "pairs": lambda: knapsack_plan(400, 200, 10**9, width=0.05, depth=3),
    "cells": lambda: knapsack_plan(5000, 1500, 10**9, width=0.3, depth=3),
    "tail": lambda: knapsack_plan(600, None, 10**9, -12, width=0.3, depth=3),
    "few taken": lambda: knapsack_plan(3000, 12, 10**9, width=0.3, depth=1),
    "two capacities": lambda: pair_plan(60, 10**9, width=0.1, depth=2),
    "shear": lambda: pair_plan(100, 10**9, 0.8, width=0.5, depth=2),
    "cells in the plane": lambda: pair_plan(5000, 10**9, width=0.9, depth=2),
}


@pytest.fixture(autouse=True)
def without_the_sieve(monkeypatch):
    """It promises something else, which `test_saddle_any_plan.py` checks."""
    monkeypatch.setattr(scan, "MOST_TERMS", 0)


def found_by(plan, arithmetic=DOUBLES):
    points = scan.find_points(plan, arithmetic, call_for()).points
    return list(zip(*(column.tolist() for column in points), strict=True))


def log_moduli(plan):
    """log |product| at every point, a row of the first axis at a time."""
    chances = np.array([float(p) for p in true_chances(plan)])
    (first, second), weights = plan.grids, np.array(each_item(plan))
    rows = np.array(second.frequencies)
    turns = np.multiply.outer(rows, weights[:, 1]) % second.period / second.period
    for k in range(first.frequencies.stop):
        angles = np.pi * (turns + k * weights[:, 0] % first.period / first.period)
        squares = 1 - 4 * chances * (1 - chances) * np.sin(angles) ** 2
        yield k, rows, np.log(np.maximum(squares, 1e-300)).sum(axis=1) / 2


@pytest.mark.parametrize("name", PLANS)
def test_every_skipped_product_is_as_small_as_claimed(name):
    plan = PLANS[name]()
    points, large, everything = found_by(plan), set(), 0
    for k, rows, logs in log_moduli(plan):
        large |= {(k, j) for j in rows[logs > -float(plan.cut)].tolist()}
        everything += len(rows)
    assert set() < large <= set(points)
    assert len(set(points)) == len(points) < everything
    assert all(k in plan.grids[0].frequencies and k >= 0 for k, _ in points)


def test_the_plans_use_every_kind_of_probe():
    def table(name):
        return probes.make_probes(*probes.ingredients(PLANS[name](), DOUBLES, call_for().budget))[1]

    assert table("pairs")[:, walk.IS_PAIRED].any()
    assert table("pairs, every frequency")[:, walk.IS_PAIRED].any()
    assert table("cells")[:, walk.BLUR_1].any()
    assert table("cells in the plane")[:, walk.BLUR_2].any()
    assert PLANS["shear"]().shear


@pytest.mark.skipif(MODE == "interpreted", reason="there is nothing compiled to compare with")
@pytest.mark.parametrize("name", PLANS)
def test_interpreting_and_compiling_find_the_same_points(name, monkeypatch):
    plan = PLANS[name]()
    compiled = found_by(plan)
    monkeypatch.setattr(scan, "_compiled", lambda: (probes.make_probes, walk.walk))
    assert found_by(plan) == compiled


@pytest.mark.parametrize("is_paired", [0, 1])
def test_a_terms_damping_is_below_the_true_one_and_not_far(is_paired):
    generator = random.Random(is_paired)
    view = tuple(map(np.uint64, (1, 0, 0, 0, 0, 0, 0, is_paired)))
    for _ in range(pick(500, 20_000, 200)):
        phase = generator.choice(
            [0, walk.TURN // 2, generator.randrange(walk.TURN) >> generator.randrange(12)]
        )
        variance = generator.choice([2**30, generator.randrange(1, 2**30)])
        term = np.array([[phase], [0], [0], [0], [2**31], [variance]], dtype=np.uint64)
        sine = gmpy2.sin(
            gmpy2.const_pi() * mpq(min(phase, walk.TURN - phase), walk.TURN << is_paired)
        )
        y = sine**2 * variance / 2**30
        truth = -gmpy2.log1p(-y) * 2**30 / variance
        assert 0.96 * sine**2 - 1e-8 <= int(walk.damping(term, view)[0]) / 2**31 <= truth


@pytest.mark.parametrize("arithmetic", [DOUBLES, arithmetic_of(RATIONAL, 90)], ids=repr)
@pytest.mark.parametrize("radius", [0, 10**13])
def test_variances_are_below_the_true_ones_and_close(arithmetic, radius):
    plan = knapsack_plan(200, 70, 10**15, -8)
    weights = plan.system.items.weights
    ours = probes._variances(plan.system.items, (radius, 0), plan, arithmetic).tolist()
    with gmpy2.context(precision=200):
        for low, u, v in zip(ours, *(column.tolist() for column in weights), strict=True):
            ends = (
                plan.grids[0].rate * (u + d) + plan.grids[1].rate * v for d in (-radius, radius)
            )
            truth = min(2**28 / gmpy2.cosh(x / 2) ** 2 for x in ends)
            assert truth - 3 <= low <= truth


def test_the_scan_of_a_whole_period_of_large_weights_needs_few_steps():
    plan, meter = knapsack_plan(4000, None, 10**9, width=1e-30, depth=20), call_for()
    points = scan.find_points(plan, DOUBLES, meter).points
    assert plan.grids[0].is_whole
    assert 0 < len(points[0]) < 100
    assert meter.budget.spent < plan.grids[0].period / math.isqrt(4000)


@pytest.mark.parametrize("change", [{"shear": 2**19 + 1}, {"cut": mpq(0)}, {"cell_bits": (61, 0)}])
def test_a_plan_outside_the_proof_is_a_fault(change):
    with pytest.raises(AssertionError, match="does not cover"):
        evolve(PLANS["shear"](), **change)


def test_a_shear_that_would_overflow_and_a_negative_lean_are_faults():
    plan = PLANS["shear"]()
    with pytest.raises(AssertionError, match="does not cover"):
        evolve(plan, grids=(plan.grids[0], evolve(plan.grids[1], period=2**50, count=2**49)))
    with pytest.raises(AssertionError, match="does not cover"):
        evolve(plan.grids[0], lean=mpq(-1, 10))
