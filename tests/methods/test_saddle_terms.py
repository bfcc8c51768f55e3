"""Each term of the saddle method's error, against a recomputation in 200-bit MPFR."""

import itertools
import math
import random
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
from attrs import evolve
from gmpy2 import mpc, mpfr, mpq

from fptas_core import FLOAT, RATIONAL
from fptas_core._backends import doubles, outward
from fptas_core._backends.arithmetic import arithmetic_of
from fptas_core._core.budget import GaveUpError
from fptas_core._methods.saddle import aliases, bins, enclosure, envelopes, rounding, scan
from fptas_core._methods.saddle.fourier import fourier_sums
from fptas_core._methods.saddle.head import with_head
from fptas_core._methods.saddle.measure import Measure
from fptas_core._methods.saddle.plan import Grid
from fptas_core._methods.saddle.products import PointBatch, shifted_rates
from fptas_core._methods.saddle.system import Axis
from tests.calls import call_for, two_constraints
from tests.effort import pick
from tests.families import uniform
from tests.methods.saddle_plans import (
    UNIT,
    allowances_of,
    draw_orders,
    each_item,
    knapsack_plan,
    pair_plan,
    plan_of,
    regridded,
    true_chances,
    true_product,
    turn,
)
from tests.oracles import subsets

pytestmark = pytest.mark.properties

SAMPLES = pick(2000, 100_000, 300)
DOUBLES = arithmetic_of(FLOAT, 53)
ARITHMETICS = pytest.mark.parametrize(
    "arithmetic", [DOUBLES, arithmetic_of(RATIONAL, 120)], ids=repr
)


@pytest.fixture(autouse=True)
def high_precision():
    with gmpy2.context(precision=200):
        yield


def grid_of(count, decay, is_whole=False):
    period = count if is_whole else 2**60
    return Grid(Axis(0), mpq(decay) * count / period, period, count, mpq(1))


def true_transforms(grid, k):
    if grid.axis.is_equality:
        return 1, 1
    x, a = mpq(abs(k), grid.count), mpfr(grid.rate * grid.period / grid.count)
    series = 1 / (gmpy2.exp(a) * turn(x) - 1)
    lower = (1 - x) * series + (a / gmpy2.expm1(a) - a * series) / mpc(0, 2 * gmpy2.const_pi())
    both = (1 + series,) * 2 if grid.is_whole else (lower, lower + (1 - x))
    return [one.conjugate() if k < 0 else one for one in both]


def distribution(plan):
    """The chance of each pair of sums, over all subsets."""
    outcomes = {(0, 0): mpfr(1)}
    for p, (u, v) in zip(true_chances(plan), each_item(plan), strict=True):
        before, outcomes = outcomes, {key: chance * (1 - p) for key, chance in outcomes.items()}
        for (x, y), chance in before.items():
            outcomes[x + u, y + v] = outcomes.get((x + u, y + v), 0) + chance * p
    return outcomes


def as_points(pairs):
    return tuple(np.array(column, dtype=np.int64) for column in zip(*pairs, strict=True))


@pytest.mark.parametrize(
    ("ours", "exact", "low", "high"),
    [
        (np.exp, gmpy2.exp, -200, 200),
        (np.expm1, gmpy2.expm1, -17, 0),
        (np.log1p, gmpy2.log1p, 0, 1),
        (np.log1p, gmpy2.log1p, 0, 1e28),
        (np.log, gmpy2.log, 0, 2),
        (np.log, gmpy2.log, 0, 1e28),
        (np.sin, gmpy2.sin, -math.pi / 2, math.pi / 2),
        (np.cos, gmpy2.cos, 0, math.pi),
        (lambda t: np.abs(t + 0.3j), lambda t: abs(mpc(t, 0.3)), -1, 1),
        (lambda t: np.exp(1j * t), lambda t: gmpy2.exp(mpc(0, t)), -math.pi, math.pi),
        (lambda t: np.exp(t * (1j - 2**-19)), lambda t: gmpy2.exp(mpc(-t / 2**19, t)), 0, 4e7),
    ],
)
def test_the_maths_library_is_as_accurate_as_assumed(ours, exact, low, high):
    points = np.random.default_rng(0).uniform(low, high, SAMPLES)
    points = np.concatenate((points, points * np.logspace(-18, 0, SAMPLES)))
    for point, value in zip(points.tolist(), ours(points).tolist(), strict=True):
        truth = exact(mpfr(point))
        assert abs(value - truth) <= doubles.LIBRARY * UNIT * abs(truth)


def test_directed_rounding_goes_outwards():
    for value in (mpq(1, 3), mpq(-7, 3), mpq(10**5, 7), mpq(-5000)):
        for bits in (96, 150):
            assert outward.exp_down(value, bits) < gmpy2.exp(value) < outward.exp_up(value, bits)
        assert mpq(outward.float_down(value)) <= value <= mpq(outward.float_up(value))
    low, high = outward.power_bounds(Fraction(1002, 1001), 5000)
    assert low < mpq(1002, 1001) ** 5000 < high
    for value in (mpq(k, 97) for k in range(-6400, 6400, 7)):
        assert abs(gmpy2.log(outward.short_exp(value)) - value) <= mpq(1, 127)
        assert 1 <= outward.roughly_exp_up(-abs(value)) / gmpy2.exp(-abs(value)) < 1.11
        for size in (abs(value), value**-40):
            assert size <= outward.short_above(size) <= size * (1 + mpq(1, 2**15))
    assert outward.short_above(mpq(0)) == 0
    assert gmpy2.const_pi() < outward.PI_ABOVE


@pytest.mark.parametrize("samples", [100, 600 + SAMPLES])
def test_waves_are_within_their_bound(samples):
    generator = random.Random(0)
    corners = [q * 2**62 + d for q in (-2, -1, 0, 1) for d in (0, 1, 2**62 - 1)]
    phases = corners + [generator.randrange(-(2**63), 2**63) for _ in range(samples)]
    for phase, wave in zip(phases, DOUBLES.waves(np.array(phases)), strict=True):
        assert abs(complex(wave) - turn(mpq(phase, 2**64))) <= (rounding.WAVE - 1) * UNIT


@pytest.mark.parametrize("period", [1, 2, 2**20, 2**60])
def test_phases_are_exact(period):
    weights, grid = [0, 1, -1, 2**52 - 1, -(2**52) + 3], grid_of(period, 1, is_whole=True)
    phases = grid.phases(np.array(weights)).tolist()
    assert [Fraction(p, 2**64) % 1 for p in phases] == [Fraction(w, period) % 1 for w in weights]
    assert phases == list(map(grid.phase, weights))


@pytest.mark.parametrize("decay", [0.05, 0.7, 3.0])
def test_envelopes_lie_on_each_side_and_meet_on_the_integers(decay):
    count = 256
    k = np.arange(1 - count, count)
    lower, upper = envelopes.transforms(grid_of(count, decay), k, DOUBLES)
    for t in np.arange(-20, 40, 0.125):
        waves = np.exp(2j * np.pi * k * t / count) / count
        low, high = (lower * waves).real.sum(), (upper * waves).real.sum()
        periodic = math.exp(-decay * (t % count)) / -math.expm1(-decay * count)
        assert low - 1e-12 <= periodic - (t == 0) <= periodic <= high + 1e-12
        if t == round(t):
            assert (low + (t == 0), high) == pytest.approx((periodic, periodic), abs=1e-12)


@pytest.mark.parametrize("decay", [1e-12, 1e-5, 0.3, 17.0])
@pytest.mark.parametrize("count", [1, 2, 97, 10**13, 2**59 - 1, -2, -64, -(2**60)])
def test_envelope_values_are_within_their_size_and_rounding_bounds(decay, count):
    grid = grid_of(abs(count), decay, is_whole=count < 0)
    count = grid.count
    chosen = {0, 1, 2, count // 3, count // 2, count - 2, count - 1, *uniform(30, count)}
    k = [x for one in chosen for x in (one, -one) if x in grid.frequencies]
    computed = envelopes.transforms(grid, np.array(k), DOUBLES)
    for index, frequency in enumerate(k):
        size = 1 / max(mpq(decay), mpq(4 * abs(frequency), count)) + mpq(4, 3)
        assert size <= envelopes.size_bound(grid) * count
        for ours, truth in zip(computed, true_transforms(grid, frequency), strict=True):
            assert abs(truth) <= size
            assert abs(truth) <= envelopes.size_beyond(grid, abs(frequency)) * count
            assert abs(complex(ours[index]) - truth) <= rounding.ENVELOPE * UNIT * size


@pytest.mark.parametrize("decay", [2.0**-201, 17.5])
def test_the_envelopes_check_the_floor_and_the_ceiling_of_their_decay(decay):
    with pytest.raises(GaveUpError):
        envelopes.transforms(grid_of(8, decay), np.arange(8), DOUBLES)


@pytest.mark.parametrize(("count", "decay"), [(1, 2.0), (50, 0.01), (5000, 0.001), (5000, 1.0)])
def test_total_size_of_the_envelopes(count, decay):
    sizes = 1 / np.maximum(decay, 4 * np.abs(np.arange(1 - count, count)) / count) + 4 / 3
    assert float(sizes.sum()) / count <= envelopes.total_size(grid_of(count, decay))


@pytest.mark.parametrize("odds", [mpq(1), mpq(3, 4), mpq(1, 200), mpq(2**80)])
@pytest.mark.parametrize("order", [2, 3, 9, 40])
def test_the_remainder_of_the_series_of_softplus(odds, order):
    series = bins.coefficients(odds, order)
    for reach, share in itertools.product((mpq(1, 20), mpq(1), mpq(2)), range(8)):
        u = reach * turn(mpq(share, 8))
        value = gmpy2.log1p(odds) + sum(a * u**m for m, a in enumerate(series))
        error = abs(gmpy2.exp(value) / (1 + odds * gmpy2.exp(u)) - 1)
        assert error <= gmpy2.expm1(bins.remainder(reach, order)) + 2.0**-180
        assert sum(abs(a) * reach**m for m, a in enumerate(series)) <= 2 * reach


@pytest.mark.parametrize("log_odds", [-30, -8.9, -5.46, 5.46, 8.9])
@pytest.mark.parametrize("order", [2, 9, 40])
def test_the_series_reaches_further_for_items_that_are_nearly_decided(log_odds, order):
    odds, room = (
        mpq(math.exp(log_odds + math.copysign(0.01, -log_odds))),
        bins.room_at(mpq(log_odds)),
    )
    assert room == (2 if abs(log_odds) < 6 else 3)
    series, reach = bins.coefficients(odds, order), mpq(2 * room)
    for share in range(16):
        u = reach * turn(mpq(share, 16))
        value = gmpy2.log1p(odds) + sum(a * u**m for m, a in enumerate(series))
        error = abs(gmpy2.exp(value) / (1 + odds * gmpy2.exp(u)) - 1)
        assert error <= gmpy2.expm1(room**2 * bins.remainder(mpq(2), order))
    assert sum(abs(a) * reach**m for m, a in enumerate(series)) <= 2 * room * reach
    assert sum(m * abs(a) * reach ** (m - 1) for m, a in enumerate(series)) <= 3 * room


def test_a_series_starts_within_the_residue_that_a_bin_allows_for():
    for x in (mpq(k, 997) for k in range(-64 * 997, 64 * 997, 200_000 // SAMPLES + 1)):
        series = bins.series_near(x, 2, DOUBLES)
        assert abs(series.x0 - x) <= bins._RESIDUE
        assert series.value == pytest.approx(math.log1p(math.exp(series.x0)), rel=1e-13)


@ARITHMETICS
@pytest.mark.parametrize("order", [2, 3, 4, 19])
@pytest.mark.parametrize("size", [1, 64, 65, 4097])
def test_power_sums_are_within_their_bound(size, order, arithmetic):
    centre, radius = 2**51 + 1, 3**30
    offsets = [radius, *(2 * w - radius for w in uniform(size - 1, radius))]
    counts = [1 + count for count in uniform(size, 1000, 1)]
    with arithmetic.working():
        values = np.array(offsets) + centre
        sums = arithmetic.power_sums(values, np.array(counts), centre, radius, order)
        ends = arithmetic.enclose(sums[:, None])
    assert len(ends) == order + 1
    for power, (low, high) in enumerate(ends):
        terms = [count * offset**power for count, offset in zip(counts, offsets, strict=True)]
        error = arithmetic.error_of(4 * power + doubles.POWER_SUM) * sum(map(abs, terms))
        assert low * radius**power - error <= sum(terms) <= high * radius**power + error


PLANS = {
    "plain": lambda: knapsack_plan(300, None, 10**15),
    "half": lambda: knapsack_plan(600, 300, 10**15),
    "tail": lambda: knapsack_plan(pick(900, 3000, 600), 300, 10**15, -14),
    "few taken": lambda: knapsack_plan(300, 4, 10**15, -2),
    "ties": lambda: knapsack_plan(1500, 700, 200),
    "groups": lambda: knapsack_plan(400, 150, 5),
    "pair": lambda: pair_plan(200, 10**15),
}


@ARITHMETICS
@pytest.mark.parametrize("tolerance", [mpq(1, 10), mpq(1, 10**9)], ids=float)
@pytest.mark.parametrize("name", PLANS)
def test_the_normalising_constant_and_the_transform(name, tolerance, arithmetic, monkeypatch):
    monkeypatch.setattr("fptas_core._core.prices.BIN", 0)
    plan = PLANS[name]()
    pairs = [(0, 0), (1, 0), (3, 0), *(((0, 1), (2, -3)) if plan.grids[1].period > 1 else ())]
    points = as_points(pairs)
    measure = Measure.of(plan, points, tolerance, arithmetic)
    assert measure.bins or name in ("few taken", "groups", "pair")
    with arithmetic.working():
        scales = measure.log_scales()
        values = measure.transform(PointBatch(points, (np.arange(len(pairs)),) * 2), points)
        reals, imags = (arithmetic.enclose(values[:, None] * unit) for unit in (1, -arithmetic.i))
    for shift, (low, high) in zip(measure.shifts, scales, strict=True):
        rates = [grid.rate + change for grid, change in zip(plan.grids, shift, strict=True)]
        truth = sum(
            gmpy2.log1p(gmpy2.exp(-rates[0] * u - rates[1] * v)) for u, v in each_item(plan)
        )
        truth += sum(
            rate * axis.capacity for rate, axis in zip(rates, plan.system.axes, strict=True)
        )
        assert low <= truth <= high <= low + 4 * tolerance
    error, chances = gmpy2.expm1(measure.transform_error) + 2.0**-100, true_chances(plan)
    assert error <= 10 * tolerance
    for point, (real, _), (imag, _) in zip(pairs, reals, imags, strict=True):
        error_of_exp = (doubles.LIBRARY + 4) * arithmetic.error_of(1)
        assert abs(mpc(real, imag) - true_product(plan, chances, point)) <= error + error_of_exp


def true_aliases(plan):
    def aliased(grid, total):
        """f at the capacity, and the sum of f over the capacity and all its aliases."""
        room = grid.axis.capacity - total
        if grid.axis.is_equality:
            return room == 0, room % grid.period == 0
        every = gmpy2.exp(-grid.rate * (room % grid.period)) / -gmpy2.expm1(
            -grid.rate * grid.period
        )
        return (room >= 0) * gmpy2.exp(-grid.rate * room), every

    truth = 0
    for sums, chance in distribution(plan).items():
        (own, every), (other, others) = map(aliased, plan.grids, sums)
        truth += chance * (every * others - own * other)
    return truth


@pytest.mark.parametrize("period", [256, 512, 1024])
@pytest.mark.parametrize(("size", "second"), [(None, 1), (7, 4), (7, 8), ("pair", 512)])
def test_aliases(size, second, period):
    plan = pair_plan(11, 60) if size == "pair" else knapsack_plan(14, size, largest=60)
    bounds = []
    for depth in (1, 3, 6, 12):
        tried = regridded(plan, (period, second), depth=depth)
        with DOUBLES.working():
            scales = Measure.of(tried, as_points([(0, 0)]), mpq(1, 10**9), DOUBLES).log_scales()
        bounds.append(aliases.alias_bound(tried, aliases.shifts_of(tried), scales))
    assert 0 < true_aliases(tried) <= min(filter(None, bounds)) < 2
    assert (len(aliases.shifts_of(tried)) == 3) == (second in (1, 8))


@ARITHMETICS
@pytest.mark.parametrize("cut", [4, 60])
@pytest.mark.parametrize(
    ("items", "size", "largest"),
    [
        (21, None, 10**9),
        (18, 9, 10**9),
        (pick(530, 2100, 130), None, 10**9),
        (14, 7, 10**30),
        (12, "pair", 10**9),
        (12, 6, 5),
    ],
)
def test_the_whole_sum_is_within_its_rounding_and_skipping_bounds(
    items, size, largest, cut, arithmetic
):
    plan = pair_plan(items, largest) if size == "pair" else knapsack_plan(items, size, largest)
    periods = [grid.period for grid in plan.grids]
    counts = (6, 5) if size == "pair" else (periods[0] if largest < 10 else 24, periods[1])
    plan = evolve(regridded(plan, periods, counts), cut=mpq(cut))
    points, skipped = (
        scan.find_points(plan, arithmetic, call_for()).points,
        outward.exp_up(-plan.cut),
    )
    measure = Measure.of(plan, points, skipped / 8, arithmetic)
    sums = list(fourier_sums(measure, points, call_for())[0].values())
    total, evaluated = envelopes.total_size_of_products(plan), len(points[0])
    error = total * skipped + enclosure._rounding_in_sum(measure, evaluated)
    chances, truths = true_chances(plan), [0, 0, 0]
    for point in itertools.product(*(grid.frequencies for grid in plan.grids)):
        sides = []
        for grid, k in zip(plan.grids, point, strict=True):
            low, high = true_transforms(grid, k)
            moved = turn(mpq(k * ((not grid.is_whole) - grid.axis.blur), grid.period))
            sides.append(
                [
                    one * turn(mpq(k * grid.axis.capacity, grid.period)) / grid.count
                    for one in (low * moved, high)
                ]
            )
        product = true_product(plan, chances, point)
        for index, (i, j) in enumerate([(1, 1), (0, 1), (1, 0)]):
            truths[index] += (product * sides[0][i] * sides[1][j]).real
    for (low, high), truth in zip(sums, truths, strict=False):
        assert low - error <= truth <= high + error
    assert len(sums) == (3 if size == "pair" else 2)
    assert cut < 60 or error < 1e-10


@ARITHMETICS
@pytest.mark.parametrize("seed", range(pick(6, 100, 2)))
def test_a_head_is_the_sum_over_its_outcomes(seed, arithmetic):
    generator = random.Random(seed)
    columns = [[generator.randint(-(10**12), 10**12) for _ in range(12)] for _ in range(2)]
    orders = draw_orders(generator, 7, 10**12)
    plan = plan_of(with_head(two_constraints(columns, (0, 0)), orders))
    goods = sorted({*orders[0].items, *orders[1].items})

    def partition(rates, point, last):
        slopes = [
            mpc(rate, 2 * gmpy2.const_pi() * k / grid.period)
            for rate, k, grid in zip(rates, point, plan.grids, strict=True)
        ]
        return sum(
            gmpy2.exp(
                -sum(
                    slope * (sum(column[i] for i in taken) - extra)
                    for slope, column, extra in zip(
                        slopes, columns, allowances_of(orders, taken, last), strict=True
                    )
                )
            )
            for taken in subsets(goods)
        )

    shifts, pairs = aliases.shifts_of(plan), [(0, 0), (1, -2), (977, 31)]
    rates, factor = shifted_rates(plan, shifts), plan.system.block.factor(plan, shifts, arithmetic)
    with arithmetic.working():
        logs = factor.log_partitions()
        values = factor.products(PointBatch(as_points(pairs), (np.arange(3),) * 2)).reshape(-1, 1)
        reals, imags = (arithmetic.enclose(values * unit) for unit in (1, -arithmetic.i))
    for (low, high), one in zip(logs, rates, strict=True):
        assert low <= gmpy2.log(partition(one, (0, 0), 0).real) <= high < low + 1e-10
    whole, error = partition(rates[0], (0, 0), 0), factor.product_error + 2.0**-100
    assert error < 1e-10
    for (last, point), (real, _), (imag, _) in zip(
        itertools.product((0, 1), pairs), reals, imags, strict=True
    ):
        assert abs(mpc(real, imag) - partition(rates[0], point, last) / whole) <= error


def test_a_head_checks_the_range_of_its_odds():
    orders = draw_orders(random.Random(1), 5, 100)
    plan = plan_of(with_head(two_constraints([[100] * 9, [-90] * 9], (400, -300)), orders))
    steep = evolve(plan, grids=(evolve(plan.grids[0], rate=mpq(16)), plan.grids[1]))
    with pytest.raises(GaveUpError):
        plan.system.block.factor(steep, [(0, 0)], DOUBLES)
