"""One pass: the Fourier sums, with all their errors, as bounds on the count."""

import numpy as np
from attrs import frozen
from gmpy2 import mpq

from fptas_core._backends.arithmetic import Arithmetic, Vector
from fptas_core._backends.outward import ceil, exp_down, exp_up, floor
from fptas_core._methods.call import Call
from fptas_core._methods.saddle import envelopes, rounding
from fptas_core._methods.saddle.aliases import alias_bound
from fptas_core._methods.saddle.grid import Plan, Points
from fptas_core._methods.saddle.measure import Measure
from fptas_core._methods.saddle.products import Batch
from fptas_core._methods.saddle.scan import find_points
from fptas_core._model.bounds import Bounds
from fptas_core._model.budget import Budget, GaveUpError
from fptas_core._model.integers import Words

_ZERO, _ROUGHLY = mpq(0), mpq(1, 100)
_NO_POINTS = (np.zeros(0, dtype=np.int64),) * 2


@frozen
class Enclosure:
    """The bounds, and what made them as wide as they are, in units of exp(A)."""

    bounds: Bounds
    upper: mpq
    gaps: tuple[mpq, mpq]  # What each axis takes off it. Each holds both errors below twice.
    skipped: mpq
    rounded: mpq


def enclose(plan: Plan, call: Call) -> Enclosure:
    """L1 U2 + U1 L2 - U1 U2 - aliases <= Z exp(-A) <= U1 U2, where each product is one sum."""
    arithmetic, budget = call.backend.arithmetic(plan.bits), call.budget
    budget.begin_stage(50)
    points = find_points(plan, arithmetic, budget)
    total, evaluated = _sizes(plan, len(points[0]))
    skipped = total * exp_up(-plan.cut, arithmetic.bits)
    # The bins' remainders may add about half as much as the skipped points do.
    measure = Measure.of(plan, points, min(skipped / (4 * evaluated), _ROUGHLY), arithmetic)
    budget.spend(measure.cost(len(points[0])))
    log_scales = _log_scales(measure)
    error = evaluated * _term_error(measure)
    budget.begin_stage(80)
    upper, gaps = _envelope_gaps(plan, _sums(measure, points, budget), skipped + error, arithmetic)
    aliases = alias_bound(plan, log_scales, arithmetic.bits)
    lower = _ZERO if aliases is None else max(upper - gaps[0] - gaps[1] - aliases, _ZERO)
    bounds = Bounds(
        ceil(exp_down(log_scales[0][0], arithmetic.bits) * lower),
        floor(exp_up(log_scales[0][1], arithmetic.bits) * min(upper, mpq(1))),
    )
    return Enclosure(bounds, upper, gaps, skipped, error if arithmetic.error_of(1) else _ZERO)


def chernoff(plan: Plan, call: Call) -> Bounds:
    """Z <= exp(A), which needs no scan."""
    arithmetic = call.backend.arithmetic(plan.bits)
    measure = Measure.of(plan, _NO_POINTS, _ROUGHLY, arithmetic)
    call.budget.spend(measure.cost(0))
    return Bounds(0, floor(exp_up(_log_scales(measure)[0][1], arithmetic.bits)))


def _log_scales(measure: Measure) -> list[tuple[mpq, mpq]]:
    with measure.arithmetic.working():
        log_scales = measure.log_scales()
    # Chernoff's bound would be far above all 2^n subsets, and might not even fit in memory.
    if log_scales[0][1] > measure.plan.system.size + 100:
        raise GaveUpError(envelopes.NO_USABLE_TILT)
    return log_scales


def _envelope_gaps(
    plan: Plan, sums: list[tuple[mpq, mpq]], error: mpq, arithmetic: Arithmetic
) -> tuple[mpq, tuple[mpq, mpq]]:
    """A number u >= U1 U2, and for each axis a number at or above u less that axis's lower sum.

    A lower function that is applied at C + d counts in units of exp(A + rate d). That factor is
    rounded down, so a sum below 0 is raised to 0, and then the lower bound is at most 0 as a whole.
    """
    upper, gaps = sums[0][1] + error, [_ZERO, _ZERO]
    for index, (low, _) in enumerate(sums[1:]):
        grid = plan.grids[index]
        lift = exp_down(grid.rate * envelopes.lower_offset(grid), arithmetic.bits)
        gaps[index] = upper - lift * max(low - error, _ZERO)
    return upper, (gaps[0], gaps[1])


def _sizes(plan: Plan, points: int) -> tuple[mpq, mpq]:
    """Above the sum of the transforms' sizes at all points, and at so many with conjugates."""
    first, second = plan.grids
    total = envelopes.total_size(first) * envelopes.total_size(second)
    largest = envelopes.largest_size(first) * envelopes.largest_size(second)
    return total, min(total, 2 * max(points, 1) * largest)


def _term_error(measure: Measure) -> mpq:
    """Relative to the bound on a term's size, from exp(e) - 1 <= e / (1 - e)."""
    exponent = measure.transform_error + measure.arithmetic.error_of(rounding.TERM)
    if not 2 * exponent < 1:
        raise GaveUpError(envelopes.NO_USABLE_TILT)
    return exponent / (1 - exponent)


def _sums(measure: Measure, points: Points, budget: Budget) -> list[tuple[mpq, mpq]]:
    """Bounds on U1 U2, on L1 U2, and on U1 L2 unless L2 is U2, over the points that were kept."""
    first, second = measure.plan.grids
    count = 2 if second.is_whole and not second.axis.blur else 3
    lows, highs, size = [_ZERO] * count, [_ZERO] * count, measure.batch_size
    for start in range(0, len(points[0]), size):
        batch = points[0][start : start + size], points[1][start : start + size]
        with measure.arithmetic.working():
            sums = measure.arithmetic.enclose(_terms(measure, batch, count))
        for index, (low, high) in enumerate(sums):
            lows[index], highs[index] = lows[index] + low, highs[index] + high
        budget.report(start + size, len(points[0]))
    samples = first.count * second.count
    return [(low / samples, high / samples) for low, high in zip(lows, highs, strict=True)]


def _terms(measure: Measure, points: Points, count: int) -> Vector:
    """A row for each sum."""
    (first, second), arithmetic = measure.plan.grids, measure.arithmetic
    (columns, across), (rows, up) = _distinct(points[0]), _distinct(points[1])
    values = measure.transform(Batch((columns, rows), (across, up)), points)
    lower_1, upper_1 = envelopes.weights(first, columns, arithmetic)
    lower_2, upper_2 = envelopes.weights(second, rows, arithmetic)
    firsts = np.array([upper_1, lower_1, upper_1][:count]) * arithmetic.scaled(
        first.conjugates(columns), mpq(1)
    )
    seconds = np.array([upper_2, upper_2, lower_2][:count])
    terms: Vector = firsts.take(across, axis=1) * seconds.take(up, axis=1) * values
    return terms


def _distinct(frequencies: Words) -> tuple[Words, Words]:
    """A list of the frequencies, and each one's place in it. A short range needs no sort."""
    low, high = int(frequencies.min()), int(frequencies.max())
    if high - low < len(frequencies):
        return np.arange(low, high + 1), frequencies - low
    return np.unique(frequencies, return_inverse=True)
