"""One Fourier sum, with all its errors, as bounds on the count."""

import math

import numpy as np
from attrs import frozen
from gmpy2 import mpq
from numpy.typing import NDArray

from fptas_core._backends.outward import ceil, exp_down, exp_up, floor
from fptas_core._methods.saddle import aliases, envelopes, rounding, skipping
from fptas_core._methods.saddle.fourier import Fourier, Survivors
from fptas_core._methods.saddle.measure import Measure
from fptas_core._model.bounds import Bounds
from fptas_core._model.budget import Budget, Cost, GaveUpError
from fptas_core._model.integers import Words

MAX_PERIOD = 2**62
MAX_FREQUENCIES = 2**52


@frozen
class Sampling:
    """The period P, the K = P/h frequencies, the N angles, and the aliases that they bring."""

    period: int
    frequencies: int
    angles: int
    cut: float
    aliases: mpq


@frozen
class Sums:
    """B(Lo, c + 1) and B(Up, C) as computed, and how far each may be from its true value."""

    lower: mpq
    upper: mpq
    skipped: mpq
    rounded: mpq


def choose_sampling(
    measure: Measure, blur: int, deviation: float, spacing: float, depth: float, budget: Budget
) -> Sampling:
    """Keep each of the aliases and the skipped terms near exp(-depth)."""
    rate, capacity = measure.tilt.rate, measure.tilt.capacity - blur
    shift = min(rate, math.sqrt(2 * depth) / deviation)
    normal_period = depth / shift + shift * deviation**2 / 2
    period = min(2 ** math.ceil(math.log2(max(normal_period, 2))), MAX_PERIOD)
    while True:
        budget.spend(Cost(30 * measure.items))
        alias = aliases.weight_aliases(measure, capacity, period, depth)
        if alias <= mpq(2 * math.exp(-depth)) or period == MAX_PERIOD:
            break
        period *= 2
    angles = aliases.choose_angles(measure, depth)
    alias += aliases.size_aliases(measure, period, angles)
    # 1 <= h, and a = rate * h stays within the range that the envelopes' rounding assumes.
    spacing = max(1.0, min(spacing, 1 / rate))
    frequencies = ceil(period / mpq(spacing))
    if frequencies > MAX_FREQUENCIES:
        raise GaveUpError("would need more frequencies than a double can count")
    cut = depth + rate + math.log(envelopes.total_size(frequencies, mpq(rate) * period))
    return Sampling(period, frequencies, angles, cut, alias)


def fourier_sums(
    measure: Measure, blur: int, sampling: Sampling, fourier: Fourier, budget: Budget
) -> Sums:
    period, count, capacity = sampling.period, sampling.frequencies, measure.tilt.capacity
    items = skipping.tilted_items(measure, period, sampling.angles, sampling.cut)
    budget.begin_stage(20)
    survivors = skipping.find_survivors(fourier, items, count, budget)
    budget.begin_stage(80)
    values = skipping.evaluate(fourier, items, survivors, budget)
    frequencies, decay = survivors.frequencies, measure.tilt.rate * period / count
    lower, upper = envelopes.transforms(frequencies, count, decay)
    samples = count * sampling.angles
    total_size = envelopes.total_size(count, mpq(measure.tilt.rate) * period)
    error = rounding.term_error(measure.items, sampling.angles, measure.chance_error)
    return Sums(
        _real_sum(lower * values, frequencies, capacity - blur + 1, period) / samples,
        _real_sum(upper * values, frequencies, capacity, period) / samples,
        total_size * skipping.skipped_size(measure, sampling.cut),
        error * _size_of_terms(survivors, count, decay) / samples,
    )


def _real_sum(terms: NDArray[np.complex128], frequencies: Words, capacity: int, period: int) -> mpq:
    """The sum of terms * exp(2 pi i k c / P), with each k > 0 standing for its conjugate too."""
    phase = skipping.fixed_point_phases(np.array([capacity % period]), period)
    twisted = (terms * np.exp(1j * ((frequencies * phase) * (math.pi / 2**63)))).real
    return mpq(math.fsum(np.where(frequencies, 2 * twisted, twisted).tolist()))


def _size_of_terms(survivors: Survivors, count: int, decay: float) -> mpq:
    sizes = envelopes.size_bound(survivors.frequencies, count, decay) * survivors.angles
    return 2 * rounding.positive_sum_bound(float(sizes.sum()), len(sizes) + 8)


def chernoff_bound(measure: Measure) -> mpq:
    """exp(A), which is above the count because the expectation is at most 1."""
    return exp_up(measure.log_scale)


def bounds_from(measure: Measure, blur: int, sampling: Sampling, sums: Sums) -> Bounds:
    """exp(rate) (B(Lo, c + 1) - error) - aliases <= Z exp(-A) <= B(Up, C) + error."""
    rate, error = mpq(measure.tilt.rate), sums.skipped + sums.rounded
    share = exp_down(rate) * max(sums.lower - error, mpq(0)) - sampling.aliases
    scale = exp_down(measure.log_partition[0] + rate * (measure.tilt.capacity - blur))
    upper = floor(chernoff_bound(measure) * (sums.upper + error))
    return Bounds(max(ceil(scale * share), 0), upper)
