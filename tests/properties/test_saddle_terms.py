"""Each term of the saddle method's error, against a recomputation in 200-bit MPFR."""

import itertools
import math
import random
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpc, mpfr, mpq

from fptas_core import Limits
from fptas_core._backends import outward
from fptas_core._methods.saddle import aliases, enclosure, envelopes, rounding, skipping
from fptas_core._methods.saddle.fourier import Fourier
from fptas_core._methods.saddle.kernels import fill_waves
from fptas_core._methods.saddle.measure import measure_of
from fptas_core._methods.saddle.tilt import choose_tilt
from fptas_core._model.budget import Budget
from fptas_core._model.problem import Problem
from tests.effort import pick
from tests.families import capacity_at, uniform

UNIT = mpq(1, 2**53)
SAMPLES = pick(2000, 100_000, 300)


@pytest.fixture(autouse=True)
def high_precision():
    with gmpy2.context(precision=200):
        yield


def turn(share):
    return gmpy2.exp(mpc(0, 2 * gmpy2.const_pi() * share))


def measure_for(items, size, largest=1000, deviations=-1, seed=0):
    weights = sorted(uniform(items, largest, seed))
    problem = Problem(np.array(weights), capacity_at(weights, size, deviations), size)
    tilt, moments = choose_tilt(problem)
    return measure_of(tilt), moments.deviation


def true_chances(measure):
    rate, bias = mpfr(measure.tilt.rate), mpfr(measure.tilt.bias)
    return [1 / (1 + gmpy2.exp(rate * w - bias)) for w in measure.weights.tolist()]


def true_product(measure, chances, k, period, j, angles):
    pairs = zip(chances, measure.weights.tolist(), strict=True)
    return math.prod(1 - p + p * turn(mpq(j, angles) - mpq(k * w, period)) for p, w in pairs)


def true_transforms(x, a):
    series = 1 / (gmpy2.exp(a) * turn(x) - 1)
    lower = (1 - x) * series + (a / gmpy2.expm1(a) - a * series) / mpc(0, 2 * gmpy2.const_pi())
    return lower, lower + (1 - x)


def distribution(measure):
    """The chance of each weight and size, over all subsets."""
    outcomes = {(0, 0): mpfr(1)}
    for p, w in zip(true_chances(measure), measure.weights.tolist(), strict=True):
        before, outcomes = outcomes, {key: chance * (1 - p) for key, chance in outcomes.items()}
        for (weight, size), chance in before.items():
            outcomes[weight + w, size + 1] = outcomes.get((weight + w, size + 1), 0) + chance * p
    return outcomes


@pytest.mark.parametrize(
    ("ours", "exact", "low", "high"),
    [
        (np.exp, gmpy2.exp, -200, 200),
        (np.vectorize(math.exp), gmpy2.exp, -16, 0),
        (np.vectorize(math.expm1), gmpy2.expm1, -16, 0),
        (np.log1p, gmpy2.log1p, 0, 1),
        (np.sin, gmpy2.sin, 0, math.pi / 2),
        (np.cos, gmpy2.cos, 0, math.pi),
        (lambda t: np.exp(1j * t), lambda t: gmpy2.exp(mpc(0, t)), -math.pi, 2 * math.pi),
    ],
)
def test_the_maths_library_is_as_accurate_as_assumed(ours, exact, low, high):
    points = np.random.default_rng(0).uniform(low, high, SAMPLES)
    points = np.concatenate((points, points * np.logspace(-18, 0, SAMPLES)))
    for point, value in zip(points.tolist(), ours(points).tolist(), strict=True):
        truth = exact(mpfr(point))
        assert abs(value - truth) <= rounding.LIBRARY * UNIT * abs(truth)


def test_directed_rounding_goes_outwards():
    for value in (mpq(1, 3), mpq(-7, 3), mpq(10**5, 7), mpq(-5000)):
        assert outward.exp_down(value) < gmpy2.exp(value) < outward.exp_up(value)
        assert mpq(outward.float_down(value)) <= value <= mpq(outward.float_up(value))
    low, high = outward.power_bounds(Fraction(1002, 1001), 5000)
    assert low < mpq(1002, 1001) ** 5000 < high


def test_waves_are_within_their_bound():
    generator = random.Random(0)
    corners = [q * 2**62 + d for q in (-2, -1, 0, 1) for d in (0, 1, 2**62 - 1)]
    phases = np.array(corners + [generator.randrange(-(2**63), 2**63) for _ in range(SAMPLES)])
    real, imag = np.empty(len(phases)), np.empty(len(phases))
    for frequency in (1, 123_456_789_012):
        with np.errstate(over="ignore"):
            fill_waves(phases, np.ones(len(phases)), frequency, real, imag)
        for phase, x, y in zip(phases.tolist(), real.tolist(), imag.tolist(), strict=True):
            assert (
                abs(mpc(x, y) - turn(mpq(-phase * frequency, 2**64))) <= (rounding.WAVE - 1) * UNIT
            )


@pytest.mark.parametrize("period", [2, 2**20, 2**62])
def test_phases_are_exact(period):
    weights = [0, 1, -1, 2**52 - 1, -(2**52) + 3]
    phases = skipping.fixed_point_phases(np.array(weights), period).tolist()
    assert [Fraction(p, 2**64) % 1 for p in phases] == [Fraction(w, period) % 1 for w in weights]


@pytest.mark.parametrize("decay", [0.05, 0.7, 3.0])
def test_envelopes_lie_on_each_side_and_meet_on_the_integers(decay):
    count = 256
    k = np.arange(count)
    lower, upper = envelopes.transforms(k, count, decay)
    for t in np.arange(-20, 40, 0.125):
        waves = np.exp(2j * np.pi * k * t / count) * np.where(k, 2, 1) / count
        low, high = (lower * waves).real.sum(), (upper * waves).real.sum()
        periodic = math.exp(-decay * (t % count)) / -math.expm1(-decay * count)
        assert low - 1e-12 <= periodic - (t == 0) <= periodic <= high + 1e-12
        if t == round(t):
            assert (low + (t == 0), high) == pytest.approx((periodic, periodic), abs=1e-12)


@pytest.mark.parametrize("decay", [1e-12, 1e-5, 0.3, 16.0])
@pytest.mark.parametrize("count", [1, 2, 97, 10**13])
def test_envelope_values_are_within_their_size_and_rounding_bounds(decay, count):
    chosen = {0, 1, 2, count // 3, count // 2, count - 2, count - 1, *uniform(60, count)}
    k = np.array(sorted(x for x in chosen if 0 <= x < count))
    sizes, computed = envelopes.size_bound(k, count, decay), envelopes.transforms(k, count, decay)
    for index, frequency in enumerate(k.tolist()):
        for ours, truth in zip(
            computed, true_transforms(mpq(frequency, count), mpfr(decay)), strict=True
        ):
            assert abs(truth) <= float(sizes[index])
            assert abs(complex(ours[index]) - truth) <= rounding.ENVELOPE * UNIT * float(
                sizes[index]
            )


@pytest.mark.parametrize(("count", "decay"), [(1, 2.0), (50, 0.01), (5000, 0.001), (5000, 1.0)])
def test_total_size_of_the_envelopes(count, decay):
    for values in envelopes.transforms(np.arange(count), count, decay):
        total = (2 * np.abs(values).sum() - abs(values[0])) / count
        assert float(total) <= envelopes.total_size(count, mpq(decay) * count)


@pytest.mark.parametrize(("size", "deviations"), [(None, -1), (150, -1), (150, -14), (4, -2)])
def test_chances_and_log_partition(size, deviations):
    measure, _ = measure_for(300, size, 10**15, deviations)
    chances = true_chances(measure)
    errors = (abs(p - q) for p, q in zip(chances, measure.chances.tolist(), strict=True))
    assert 0 < sum(errors) <= measure.chance_error < 1e-11
    assert sum(p * (1 - p) for p in chances) <= measure.variance_bound()
    truth = -sum(gmpy2.log1p(-p) for p in chances) - mpfr(measure.tilt.bias) * (size or 0)
    low, high = measure.log_partition
    assert low <= truth <= high <= low + 1e-10


@pytest.mark.parametrize("size", [None, 7])
@pytest.mark.parametrize("period", [64, 128, 512])
def test_weight_aliases(size, period):
    measure, _ = measure_for(14, size, largest=60)
    rate, capacity, truth = mpfr(measure.tilt.rate), measure.tilt.capacity, 0
    for (weight, taken), chance in distribution(measure).items():
        if size in (None, taken):
            rooms = (capacity + j * period - weight for j in range(-40, 41) if j)
            truth += chance * sum(gmpy2.exp(-rate * room) for room in rooms if room >= 0)
    bounds = [aliases.weight_aliases(measure, capacity, period, depth) for depth in (1, 3, 12)]
    assert 0 < truth <= min(bounds) < 10


@pytest.mark.parametrize("angles", [2, 3, 5, 7, 8])
def test_size_aliases(angles):
    measure, _ = measure_for(14, 7, largest=60)
    rate, period = mpfr(measure.tilt.rate), 64
    truth = sum(
        chance * gmpy2.exp(-rate * ((measure.tilt.capacity - weight) % period))
        for (weight, taken), chance in distribution(measure).items()
        if taken != 7 and (taken - 7) % angles == 0
    ) / -gmpy2.expm1(-rate * period)
    bound = aliases.size_aliases(measure, period, angles)
    assert truth <= bound < 3
    assert (bound == 0) == (angles == 8)


@pytest.mark.parametrize("size", [None, 60])
@pytest.mark.parametrize("largest", [7, 1000])
def test_every_skipped_product_is_as_small_as_claimed(size, largest):
    measure, _ = measure_for(120, size, largest)
    period, count, angles, cut = 2**14, pick(3000, 2**14, 3000), 9 if size else 1, 3.0
    items = skipping.tilted_items(measure, period, angles, cut)
    survivors = skipping.find_survivors(Fourier(), items, count, Budget(Limits()))
    alive = dict(zip(survivors.frequencies.tolist(), survivors.angles.tolist(), strict=True))
    assert 0 < len(alive) < count
    bound, chances = float(skipping.skipped_size(measure, cut)), measure.chances
    for k in range(count):
        waves = np.exp(
            2j * np.pi * (np.arange(angles)[:, None] / angles - k * measure.weights / period)
        )
        large = np.abs((1 - chances + chances * waves).prod(axis=1)) > bound
        assert large.sum() <= alive.get(k, 0)


@pytest.mark.parametrize("size", [None, 300])
def test_the_damping_is_within_its_rounding_bound(size):
    measure, _ = measure_for(600, size, largest=10**9)
    period, angles = 2**36, 5 if size else 1
    items = skipping.tilted_items(measure, period, angles, cut=1e6)  # So every frequency survives.
    survivors = skipping.find_survivors(Fourier(), items, 6, Budget(Limits()))
    pairs = list(zip(true_chances(measure), measure.weights.tolist(), strict=True))
    errors = []
    for k, j in itertools.product(range(6), range(angles)):
        turns = (p * (1 - p) * (1 - turn(mpq(j, angles) - mpq(k * w, period))) for p, w in pairs)
        computed = items.probe_variances[-1] - (items.roots[j] * survivors.centroids[k]).real
        errors.append(abs(float(computed) - sum(turns).real))
    bound = rounding.damping_error(600, measure.variance_bound(), measure.chance_error)
    assert 0 < max(errors) <= bound < 1e-10


@pytest.mark.parametrize(("items", "size"), [(21, None), (18, 9), (pick(530, 2100, 30), None)])
@pytest.mark.parametrize("cut", [4.0, 1e6])
def test_the_whole_sum_is_within_its_rounding_and_skipping_bounds(items, size, cut):
    measure, deviation = measure_for(items, size, largest=10**9)
    period, count, angles = 2 ** int(math.log2(deviation) + 3), 24, 7 if size else 1
    sampling = enclosure.Sampling(period, count, angles, cut, mpq(0))
    sums = enclosure.fourier_sums(measure, 0, sampling, Fourier(), Budget(Limits()))
    chances, capacity = true_chances(measure), measure.tilt.capacity
    lower = upper = 0
    for k, j in itertools.product(range(count), range(angles)):
        term = true_product(measure, chances, k, period, j, angles) * (2 if k else 1)
        term *= turn(mpq(k * capacity, period) - mpq(j * (size or 0), angles)) / (count * angles)
        low, high = true_transforms(mpq(k, count), mpfr(measure.tilt.rate) * period / count)
        lower, upper = lower + (low * term * turn(mpq(k, period))).real, upper + (high * term).real
    assert 0 < max(abs(sums.lower - lower), abs(sums.upper - upper)) <= sums.rounded + sums.skipped
    if cut > 100:
        assert sums.rounded + sums.skipped < 1e-10
