"""The saddle method's proof holds for any plan, so these plans are drawn at random."""

import math
import random
from collections import Counter
from contextlib import suppress

import numpy as np
import pytest
from attrs import evolve
from gmpy2 import mpq

from fptas_core import FLOAT, RATIONAL
from fptas_core._backends.arithmetic import arithmetic_of
from fptas_core._backends.doubles import Doubles
from fptas_core._core.budget import Cost, GaveUpError
from fptas_core._core.problem import Problem
from fptas_core._methods.saddle import bins, enclosure, envelopes, probes, scan, system
from fptas_core._methods.saddle.head import with_head
from fptas_core._methods.saddle.plan import MOST_SHEAR, Grid, Plan
from fptas_core._methods.saddle.system import Axis, System
from fptas_core._model.integers import integer_array
from tests.calls import call_for, two_constraints
from tests.effort import pick
from tests.methods.saddle_plans import allowances_of, draw_orders, each_item
from tests.oracles import pair_count, subsets, table_count

pytestmark = pytest.mark.properties

KINDS = ["any size", "one size", "ties", "two capacities"]


@pytest.fixture(autouse=True)
def small_thresholds(monkeypatch):
    """Cells, pairs, runs and bins then serve instances that are small enough to count exactly."""
    for name, value in {"_MOST_UNMERGED": 4, "_FEWEST_FOR_RUNS": 4, "_FEWEST_FOR_PAIRS": 2}.items():
        monkeypatch.setattr(probes, name, value)
    monkeypatch.setattr(bins, "LEAST_GROUPS", 8)
    monkeypatch.setattr(bins.prices, "BIN", 0)


def draw_system(generator, kind, items, largest):
    """A system whose capacities are the sums of a subset, and a function that counts it exactly."""
    least = 1 if kind == "ties" else generator.choice([0, -largest])
    first = sorted(generator.randint(least, largest) for _ in range(items))
    taken = generator.sample(range(items), generator.randint(1 + items // 4, 1 + items // 2))
    capacity = sum(first[i] for i in taken)
    if kind == "two capacities":
        likeness = generator.choice([0, 0, 1, -1, 3])
        second = [likeness * w + generator.randint(-largest, largest) // 2 for w in first]
        capacities = capacity, sum(second[i] for i in taken)
        drawn = System.of(two_constraints((first, second), capacities))
        return drawn, lambda: pair_count(first, second, capacities)
    size = len(taken) if kind == "one size" else None
    drawn = System.of_knapsack(Problem(integer_array(first), capacity, size))
    if kind == "ties":
        axis = Axis(capacity, max(capacity, sum(first) - capacity))
        drawn = evolve(drawn, axes=(axis, drawn.axes[1]))
        return drawn, lambda: table_count(first, capacity) - table_count(first, capacity - 1)
    if size:
        drawn = drawn.centred(generator.choice(drawn.items.weights[0].tolist()))
    return drawn, lambda: table_count(first, capacity, size)


def draw_grid(generator, drawn, index, most):
    """The rate and the period are of the right order, or the bounds would say nothing."""
    axis, squares = drawn.axes[index], drawn.items.weights[index].astype(float) ** 2
    if axis.span == 0:
        return Grid(axis, mpq(0), 1, 1, mpq(1))
    deviation = math.sqrt(1 + squares @ drawn.items.counts) / 2
    rate = generator.uniform(*((-1, 1) if axis.is_equality else (0.5, 2.5))) / deviation
    period = 1 << min(round(math.log2(deviation) + generator.uniform(1.5, 4)), 60)
    if axis.is_equality:
        period = count = min(period, most)
    elif period <= most:
        count = generator.choice([period, period, period - 1, generator.randint(1, period)])
    else:
        count = generator.randint(most // 4, most)
    return Grid(axis, mpq(rate), period, count, mpq(generator.uniform(1, 5) / deviation))


def draw_plan(generator, drawn, most, deepest):
    grids = tuple(draw_grid(generator, drawn, index, most) for index in (0, 1))
    ends = sorted(generator.choice(drawn.items.weights[0].tolist()) for _ in range(2))
    shear = generator.randint(0, MOST_SHEAR) >> generator.randrange(8)
    is_cross = (
        not drawn.is_line and min(grid.count for grid in grids) > 1 and generator.random() < 0.6
    )
    return Plan(
        drawn,
        grids,
        mpq(generator.randint(8, 64 * deepest), 64),
        generator.choice([40, 100]),
        tuple(generator.randint(0, largest.bit_length()) for largest in drawn.largest),
        generator.choice([0, shear, -shear]),
        generator.choice([tuple(ends), (-(2**62), 2**62)]),
        tuple(
            generator.randint(g.count // 5 + 1, max(g.count // 2, g.count // 5 + 1)) for g in grids
        )
        if is_cross
        else None,
    )


def log_products(plan):
    """log |product| at each point with k1 >= 0, within 1e-9."""
    (first, second), weights = plan.grids, np.array(each_item(plan), dtype=object)
    odds = weights.astype(float) @ [float(first.rate), float(second.rate)]
    ranges = range(first.frequencies.stop), second.frequencies
    across, up = (
        (np.multiply.outer(list(ks), column) % grid.period / grid.period).astype(float)
        for ks, column, grid in zip(ranges, weights.T, plan.grids, strict=True)
    )
    squares = 1 - (np.sin(np.pi * (across[:, None] + up)) / np.cosh(odds / 2)) ** 2
    logs = np.log(np.maximum(squares, 1e-300)).sum(axis=2) / 2
    narrow, low = plan.coarse_counts or (math.inf, math.inf)
    every = ((k, ranges[1][j], log) for (k, j), log in np.ndenumerate(logs))
    return {(k, j): log for k, j, log in every if k < narrow or abs(j) < low}


def large_points(plan):
    return {point for point, log in log_products(plan).items() if log > 1e-9 - float(plan.cut)}


def force_the_sieve(monkeypatch):
    monkeypatch.setattr(probes, "_MOST_UNMERGED", 4096)
    monkeypatch.setattr(scan, "_FIRST_QUOTA", 100)
    monkeypatch.setattr(scan, "sieve_cost", lambda *_: Cost(0))


@pytest.mark.parametrize("kind", KINDS)
def test_no_plan_skips_a_large_product(kind, monkeypatch):
    monkeypatch.setattr(scan, "MOST_TERMS", 0)
    for seed in range(pick(40, 1000, 4)):
        generator = random.Random(f"{kind}{seed}")
        largest = generator.choice([3, 40, 1000] + [10**9, 2**70] * (kind != "ties"))
        drawn, _ = draw_system(generator, kind, generator.choice([3, 20, 60, 150]), largest)
        plan = draw_plan(generator, drawn, 40 if kind == "two capacities" else 128, 4)
        points = scan.find_points(plan, arithmetic_of(FLOAT, 53), call_for()).points
        found = Counter(zip(*(column.tolist() for column in points), strict=True))
        assert large_points(plan) <= found.keys(), seed
        assert set(found.values()) == {1}, seed
        first, second = (grid.frequencies for grid in plan.grids)
        assert all(0 <= k < first.stop and j in second for k, j in found), seed


@pytest.mark.parametrize("backend", [FLOAT, RATIONAL], ids=["float", "rational"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("is_sieved", [False, True])
def test_no_plan_gives_a_wrong_bound(kind, backend, is_sieved, monkeypatch):
    if is_sieved:
        force_the_sieve(monkeypatch)
    sizes = [(16, 3), (20, 4), (10, 200)] if kind == "two capacities" else [(24, 12), (12, 100)]
    most, lowers = 64 if kind == "two capacities" else 512, []
    for seed in range(pick(40, 1000, 8) if backend is FLOAT else pick(6, 100, 6)):
        generator = random.Random(f"{kind}{seed}")
        # Cutting the weights to a few bits makes the blur large enough to matter.
        bits = 52 if kind == "ties" else generator.choice([52, 6])
        monkeypatch.setattr(system, "_EXACT_BITS", bits)
        drawn, count = draw_system(generator, kind, *generator.choice(sizes))
        plan = draw_plan(generator, drawn, most, 16)
        call, truth = call_for(0, "saddle", backend), count()
        with suppress(GaveUpError):
            assert truth <= enclosure.chernoff(plan, call).upper, seed
            bounds = enclosure.enclose(plan, call).bounds
            assert bounds.lower <= truth <= bounds.upper, seed
            lowers.append(bounds.lower)
    assert any(lowers)


def transform_sizes(plan, axis):
    """The greatest of the true sizes of the fine and coarse transforms, over K, at each k."""
    sizes = Counter()
    for grid in (plan.grids[axis], plan.coarse_grids[axis]):
        both = envelopes.weights(grid, np.array(grid.frequencies), Doubles())
        sizes |= dict(zip(grid.frequencies, np.abs(both).max(axis=0) / grid.count, strict=True))
    return sizes


@pytest.mark.parametrize("kind", KINDS)
def test_the_sieve_pays_for_each_point_that_it_skips(kind, monkeypatch):
    force_the_sieve(monkeypatch)
    shares = []
    for seed in range(pick(20, 500, 2)):
        generator = random.Random(f"{kind}{seed}")
        largest = generator.choice([40, 1000] + [10**9, 2**70] * (kind != "ties"))
        drawn, _ = draw_system(generator, kind, generator.choice([8, 20, 40]), largest)
        plan = draw_plan(generator, drawn, 50 if kind == "two capacities" else 256, 10)
        with suppress(GaveUpError):
            points, paid = scan.find_points(plan, Doubles(), call_for())
            found = list(zip(*(column.tolist() for column in points), strict=True))
            logs, across, up = (
                log_products(plan),
                transform_sizes(plan, 0),
                transform_sizes(plan, 1),
            )
            assert len(set(found)) == len(found)
            assert set(found) <= logs.keys()
            skipped = logs.keys() - set(found)
            owed = sum(min(k + 1, 2) * across[k] * up[j] * math.exp(logs[k, j]) for k, j in skipped)
            assert owed <= paid, seed
            shares.append(owed / float(paid or 1))
    assert max(shares) > 0.1  # So a bound that was ten times too low would show.


def test_no_plan_with_a_head_gives_a_wrong_bound(monkeypatch):
    """Balls are slow, so they take only the plans whose lower bound says something."""
    lowers = []
    for seed in range(pick(40, 2000, 40)):
        generator = random.Random(seed)
        monkeypatch.setattr(system, "_EXACT_BITS", generator.choice([52, 6]))
        largest = generator.choice([4, 200, 10**20])
        columns = [[generator.randint(-largest, largest) for _ in range(11)] for _ in range(2)]
        capacities = [sum(column) // 2 + generator.randint(0, largest) for column in columns]
        orders = draw_orders(generator, 6, largest // 2)
        most, least = (
            sum(
                all(
                    sum(w[i] for i in taken) <= c + x
                    for w, c, x in zip(
                        columns, capacities, allowances_of(orders, taken, last), strict=True
                    )
                )
                for taken in subsets(range(11))
            )
            for last in (0, 1)
        )
        plan = draw_plan(generator, with_head(two_constraints(columns, capacities), orders), 64, 16)
        with suppress(GaveUpError):
            bounds = enclosure.enclose(plan, call_for(0, "saddle", FLOAT)).bounds
            assert bounds.lower <= least <= most <= bounds.upper, seed
            if bounds.lower:
                bounds = enclosure.enclose(plan, call_for(0, "saddle", RATIONAL)).bounds
                assert bounds.lower <= least <= most <= bounds.upper, seed
                lowers.append(bounds.lower)
    assert any(lowers)
