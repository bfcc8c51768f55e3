"""Groups as a block of the saddle method, against sums worked out from the definition."""

import random
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve
from flint import acb, acb_poly, arb
from gmpy2 import mpq

from fptas_core import FLOAT, RATIONAL, Knapsack, LimitExceededError, Limits, count_knapsack
from fptas_core._backends.balls import Balls
from fptas_core._backends.doubles import Doubles
from fptas_core._core.budget import Cost, GaveUpError
from fptas_core._core.groups import ItemGroups
from fptas_core._core.problem import Problem
from fptas_core._methods.saddle import coefficients, enclosure, envelopes, group_block, scan, system
from fptas_core._methods.saddle.plan import Grid, Plan
from fptas_core._model.integers import integer_array
from tests.calls import call_for
from tests.effort import pick
from tests.families import uniform
from tests.knapsack.test_groups_and_ranges import (
    between,
    capacity_holding,
    in_groups,
    random_groups,
)
from tests.oracles import assert_encloses, sums_in_groups

BACKENDS = pytest.mark.parametrize("backend", [FLOAT, RATIONAL], ids=["float", "rational"])
# The size times take from which a group is summed over its angles.
LEAST_LARGE = {"multiplied out": 10**9, "mixed": 20, "by angles": 0}


@pytest.fixture(params=LEAST_LARGE)
def way(request, monkeypatch):
    monkeypatch.setattr(group_block, "_LEAST_LARGE", LEAST_LARGE[request.param])
    monkeypatch.setattr(group_block, "_LEAST_LARGE_TAKE", 1)
    monkeypatch.setattr(coefficients, "_RUN", 64)
    monkeypatch.setattr(coefficients, "_TILE_BYTES", 2**14)


def draw_groups(generator, largest):
    sizes = [generator.randint(2, 14) for _ in range(generator.randint(2, 6))]
    groups = random_groups(generator.random(), sizes if largest < 1000 else [5, 6, 3, 4], largest)
    return [(sorted(weights), take) for weights, take in groups]


def draw_plan(generator, groups, capacity, deviation, *, is_one_sum=False):
    """The rate and the period are of the right order, or the bounds would say nothing."""
    weights = integer_array([weight for weights, _ in groups for weight in weights])
    codes = np.arange(len(groups)).repeat([len(weights) for weights, _ in groups])
    layout = ItemGroups(codes, np.array([take for _, take in groups]))
    drawn = group_block.in_groups(Problem.in_groups(weights, capacity, layout), layout)
    axis, deviation = drawn.axes[0], deviation / 2 ** drawn.axes[0].dropped_bits + 1
    period = 1 << round(np.log2(deviation) + generator.uniform(1.5, 4))
    count, rate = min(period, generator.randint(100, 400)), generator.uniform(0.5, 2.5)
    if is_one_sum:
        axis, count, rate = axis._replace(span=2 * int(abs(weights).sum())), period, rate - 1.5
    first = Grid(
        axis, mpq(rate / deviation), period, count, mpq(generator.uniform(1, 5) / deviation)
    )
    grids = first, Grid(drawn.axes[1], mpq(0), 1, 1, mpq(1))
    return Plan(drawn, grids, mpq(generator.randint(64, 1024), 64), 100, (0, 0), 0, (0, 0))


def deviation_of(ways):
    total = sum(ways.values())
    mean = Fraction(sum(x * n for x, n in ways.items()), total)
    return float(sum(n * (x - mean) ** 2 for x, n in ways.items()) / total) ** 0.5


@pytest.mark.properties
@BACKENDS
@pytest.mark.usefixtures("way")
def test_no_plan_gives_a_wrong_bound(backend, monkeypatch):
    lowers = []
    for seed in range(pick(30, 1000, 4) if backend is FLOAT else pick(4, 100, 4)):
        generator = random.Random(seed)
        largest, is_one_sum = generator.choice([(3, 0), (30, 0), (30, 1), (10**6, 0), (10**25, 0)])
        monkeypatch.setattr(system, "_EXACT_BITS", generator.choice([52, 7]))
        ways = sums_in_groups(groups := draw_groups(generator, largest))
        capacity = capacity_holding(ways, generator.uniform(0.05, 0.5))
        truth = between(ways, capacity if is_one_sum else None, capacity)
        plan = draw_plan(generator, groups, capacity, deviation_of(ways), is_one_sum=is_one_sum)
        call = call_for(0, "saddle", backend)
        with suppress(GaveUpError):
            assert truth <= enclosure.chernoff(plan, call).upper, seed
            bounds = enclosure.enclose(plan, call).bounds
            assert bounds.lower <= truth <= bounds.upper, seed
            lowers.append(bounds.lower)
    assert any(lowers)


@pytest.mark.usefixtures("way")
@pytest.mark.parametrize("cut", [1, 6, 36])
def test_the_factor_is_within_its_error_and_only_small_ones_are_dropped(cut):
    """At a deep cut only rounding is left. The truth is a sum over the outcomes, in balls."""
    balls, shares = Balls(200), []
    for seed in range(pick(4, 100, 1)):
        generator = random.Random(seed)
        ways = sums_in_groups(groups := draw_groups(generator, 12))
        plan = evolve(draw_plan(generator, groups, 0, deviation_of(ways)), cut=mpq(cut))
        measure, found = coefficients.measure_groups(plan.system.block, plan, Doubles(), call_for())
        (factor,), grid = measure.factors, plan.grids[0]
        sums, every = np.array(list(ways)) + grid.axis.capacity, np.arange(grid.frequencies.stop)
        with balls.working():
            odds = np.exp(balls.number(-grid.rate) * sums) * balls.numbers(list(ways.values()))
            truths = (balls.waves(grid.phases(sums) * -every[:, None]) * odds).sum(axis=1)
            ((low, high),) = balls.enclose(np.log(odds.sum(keepdims=True))[None])
            sizes = np.abs(truths / odds.sum()).astype(float)
            misses = np.abs(truths[found.points[0]] / odds.sum() - factor.values).astype(float)
        error = np.expm1(float(factor.product_error))
        assert factor.log_partitions()[0][0] <= low <= high <= factor.log_partitions()[0][1]
        paid = found.skipped / envelopes.total_size_of_products(plan)
        assert paid >= np.exp(-cut) + error
        assert (np.delete(sizes, found.points[0]) <= np.exp(-cut) + error).all()
        shares.append(misses.max() / error)
    assert 0 < max(shares) <= 1


def ball(value):
    return arb(int(value.numerator)) / int(value.denominator)


def assert_within_its_error(part, weights, take, level, grid, frequencies):
    """The truth is a product of polynomials in balls. Gives the largest miss over the error."""
    values, misses = dict(zip(part.frequencies.tolist(), part.values[0], strict=True)), []
    with Balls(200).working():
        odds = [ball(level - grid.rate * weight).exp() for weight in weights]
        log_scale = sum(x.log1p() for x in odds) - ball(level * take)
        assert ball(part.log_scale[0]) < log_scale < ball(part.log_scale[1])
        for k in frequencies:
            product = acb_poly([1])
            for x, weight in zip(odds, weights, strict=True):
                wave = acb(ball(mpq(-2 * k * weight, grid.period))).exp_pi_i()
                product = (product * acb_poly([1 / (1 + x), wave * x / (1 + x)])).truncate(take + 1)
            misses.append(float(abs(product[take] - values.get(k, 0))))
    assert max(misses) <= part.error
    return max(misses) / part.error


def tilted_group(items, take):
    """One group beside a pair, and that group's weights as the block has them."""
    weights = sorted(uniform(items, 10**6))
    plan = draw_plan(random.Random(0), [(weights, take), ([0, 1], 1)], 0, 2e5 * take**0.5)
    plan = evolve(plan, cut=mpq(45))
    tilted = coefficients._Tilted(
        plan.system.block, plan.grids[0].rate, plan, Doubles(), call_for()
    )
    return tilted, [weight - weights[take - 1] for weight in weights]


def test_a_small_groups_rounding_is_within_its_error():
    tilted, weights = tilted_group(40, 17)
    part = tilted._small(tilted.block.small[1], np.array([-300]), np.arange(8))
    level, grid = mpq(-300, 2**coefficients._LEVEL_BITS), tilted.plan.grids[0]
    assert assert_within_its_error(part, weights, 17, level, grid, range(8)) > 0


@pytest.mark.parametrize(
    ("cut", "changes", "least_share"),
    [(2, {}, 1e-3), (45, {}, 0), (45, {"period": 32, "count": 32, "lean": mpq(1, 2)}, 1e-3)],
    ids=["skipped angles", "rounding and bins", "aliases of the size"],
)
def test_each_error_of_a_large_group_is_paid_for(cut, changes, least_share, monkeypatch):
    """The sieve would skip a point for less than it weighs here, so it is made to look free."""
    plan_of_group, plans = coefficients.plan_of_group, []

    def changed(*arguments):
        plan = plan_of_group(*arguments)
        grids = plan.grids[0], evolve(plan.grids[1], **changes)
        plans.append(evolve(plan, grids=grids, cut=mpq(cut)))
        return plans[-1]

    monkeypatch.setattr(coefficients, "plan_of_group", changed)
    for name, value in {"_FIRST_QUOTA": 100, "MOST_TERMS": 500, "sift": None}.items():
        monkeypatch.setattr(scan, name, value)
    monkeypatch.setattr(scan, "sieve_cost", lambda *_: Cost(0))
    tilted, weights = tilted_group(300, 100)
    part = tilted._large(tilted.block.large[0], 100, None)
    (first, second), centre = plans[0].grids, plans[0].system.axes[0].centre
    level, last = first.rate * centre - second.rate, int(part.frequencies[-1])
    share = assert_within_its_error(part, weights, 100, level, first, [0, 1, last, last + 1])
    assert share > least_share


def test_a_size_that_is_too_unlikely_for_its_error_is_not_divided_by():
    tilted, _ = tilted_group(40, 17)
    part = tilted._small(tilted.block.small[1], np.array([-2500]), np.arange(2))
    product = coefficients._Product(part.frequencies, mpq(0), Doubles())
    with pytest.raises(GaveUpError, match="no usable tilt"):
        product.multiply(part._replace(error=mpq(abs(part.values[0, 0])) / 3))


@BACKENDS
@pytest.mark.usefixtures("way")
@pytest.mark.parametrize("share", [1e-12, 0.3, 1 - 1e-6])
def test_the_method_holds_the_count_in_the_bulk_and_far_in_the_tail(backend, share):
    ways = sums_in_groups(groups := random_groups(1, [30, 4, 2, 25, 3, 9, 3], 40))
    instance = in_groups(groups, capacity := capacity_holding(ways, share))
    count = count_knapsack(instance, method="saddle", backend=backend)
    assert_encloses(count, between(ways, None, capacity), 0.01)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(pick(12, 600, 0)))
def test_the_method_on_groups_of_every_size_and_on_ranges(seed):
    """One group is a plain cardinality. The polynomial method, which is exact, is the witness."""
    generator = random.Random(seed)
    sizes = generator.choice([[60], [3] * 60, [300, 2, 40], [220, 250], [7, 12, 20, 33] * 3])
    groups = random_groups(seed, sizes, generator.choice([4, 25]))
    ends = (sum(sum(sorted(w, reverse=top)[:take]) for w, take in groups) for top in (0, 1))
    high = round(np.interp(generator.choice([0.03, 0.3, 0.48, 0.6]), (0, 1), list(ends)))
    instance = in_groups(groups, high, generator.choice([None, high, high - 2, high - 30]))
    backend, epsilon = generator.choice([(FLOAT, 0.01), (FLOAT, 1e-5), (RATIONAL, 0.1)])
    count = count_knapsack(instance, method="saddle", backend=backend, epsilon=epsilon)
    assert_encloses(count, count_knapsack(instance, method="polynomial").lower, epsilon)


@pytest.mark.parametrize(("count", "size"), [(4, 5000), (5000, 3)])
def test_many_items_add_up_on_both_sides_of_a_capacity(count, size):
    weights = np.random.default_rng(0).integers(0, 10**9, count * size)
    sizing = {"groups": np.arange(count).repeat(size), "per_group": size // 2}
    capacity = int(weights.sum()) * (size // 2) // size - 10**10
    below = count_knapsack(Knapsack(weights, capacity, **sizing))
    above = count_knapsack(Knapsack(-weights, -capacity - 1, **sizing), epsilon=0.001)
    assert below.method == above.method == "saddle"
    assert below.lower + above.lower <= below.total <= below.upper + above.upper


def test_a_width_out_of_reach_is_refused_with_true_bounds():
    ways = sums_in_groups(groups := random_groups(2, [5, 6, 7], 10**9))
    instance = in_groups(groups, capacity := capacity_holding(ways, 0.3))
    with pytest.raises(LimitExceededError) as refusal:
        count_knapsack(instance, method="saddle", epsilon=1e-9, limits=Limits(steps=10**9))
    assert 0 < refusal.value.lower <= between(ways, None, capacity) <= refusal.value.upper
