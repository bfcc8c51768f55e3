"""One pass: the Fourier sums over the points that the scan kept, as bounds on the count."""

from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from fptas_core._backends.arithmetic import arithmetic_of
from fptas_core._backends.outward import ceil, exp_down, exp_up, floor, roughly_exp_up, short_above
from fptas_core._backends.protocol import Vector
from fptas_core._backends.threads import side_by_side
from fptas_core._core.budget import GaveUpError
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds
from fptas_core._methods.saddle import envelopes, rounding
from fptas_core._methods.saddle.aliases import alias_bound
from fptas_core._methods.saddle.measure import Measure
from fptas_core._methods.saddle.plan import Plan, Points
from fptas_core._methods.saddle.products import PointBatch
from fptas_core._methods.saddle.scan import find_points
from fptas_core._model.integers import Words, extremes

_ZERO, _ONE, _ROUGHLY = mpq(0), mpq(1), mpq(1, 100)
_NO_POINTS = (np.zeros(0, dtype=np.int64),) * 2


class Enclosure(NamedTuple):
    """The bounds, and what made them as wide as they are, in units of exp(A)."""

    bounds: Bounds
    upper: mpq
    gaps: tuple[mpq, mpq]  # What each axis takes off it.
    error: mpq  # On each side: in any one sum, and in A.
    least_rounding: mpq  # About the part of that error which no finer pass would remove.


def enclose(plan: Plan, call: Call) -> Enclosure:
    """L1 U2 + U1 L2 - U1 U2 - aliases <= Z exp(-A) <= U1 U2, where each product is one sum."""
    arithmetic, budget = arithmetic_of(call.backend, plan.bits), call.budget
    call.bar.begin_stage(50)
    points = find_points(plan, arithmetic, call)
    total, evaluated = _sizes(plan, len(points[0]))
    skipped = total * roughly_exp_up(-plan.cut)
    # The bins' remainders may add about half as much as the skipped points do.
    measure = Measure.of(plan, points, min(skipped / (4 * evaluated), _ROUGHLY), arithmetic)
    budget.spend(measure.cost(len(points[0])))
    log_scales = _log_scales(measure)
    error = short_above(skipped + evaluated * _term_error(measure))
    call.bar.begin_stage(80)
    upper, gaps = _envelope_gaps(plan, fourier_sums(measure, points, call), error)
    aliases, (least, most) = alias_bound(plan, measure.shifts, log_scales), log_scales[0]
    lower = _ZERO if aliases is None else max(upper - gaps[0] - gaps[1] - aliases, _ZERO)
    bounds = Bounds(
        ceil(exp_down(least, arithmetic.bits) * lower),
        floor(exp_up(most, arithmetic.bits) * min(upper, _ONE)),
    )
    error += upper * (most - least) / 2
    least_rounding = evaluated * arithmetic.error_of(plan.system.size * rounding.FACTOR)
    return Enclosure(bounds, upper, gaps, error, least_rounding)


def chernoff(plan: Plan, call: Call) -> Bounds:
    """Z <= exp(A), which needs no scan."""
    arithmetic = arithmetic_of(call.backend, plan.bits)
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
    plan: Plan, sums: list[tuple[mpq, mpq]], error: mpq
) -> tuple[mpq, tuple[mpq, mpq]]:
    """A number u >= U1 U2, and for each axis a number at or above u less that axis's lower sum.

    A lower function that is applied at C + d counts in units of exp(A + rate d). That factor is
    rounded down, so a sum below 0 is raised to 0, and then the lower bound is at most 0 as a whole.
    """
    upper, gaps = sums[0][1] + error, [_ZERO, _ZERO]
    for index, (low, _) in enumerate(sums[1:]):
        grid = plan.grids[index]
        lift = max(1 + grid.rate * envelopes.lower_offset(grid), _ZERO)  # exp(x) >= 1 + x.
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


_STEPS_PER_TASK = 50_000_000  # Ctrl-C is seen between tasks.


def fourier_sums(measure: Measure, points: Points, call: Call) -> list[tuple[mpq, mpq]]:
    """Bounds on U1 U2, on L1 U2, and on U1 L2 unless L2 is U2."""
    (first, second), size = measure.plan.grids, measure.batch_size
    count = 2 if second.is_whole and not second.axis.blur else 3
    if measure.bins and len(points[0]) > size:  # A bin's work is mostly for each distinct k1.
        order = points[0].argsort(kind="stable")
        points = points[0][order], points[1][order]
    steps = size * measure.point_price
    length = size * (_STEPS_PER_TASK // steps + 1)
    tasks = [
        (points[0][at : at + length], points[1][at : at + length])
        for at in range(0, len(points[0]), length)
    ]
    lows, highs, work = [_ZERO] * count, [_ZERO] * count, partial(_sums, measure, count, size)
    for done in range(0, len(tasks), 2):
        for batch in chain(*side_by_side(work, tasks[done : done + 2], _STEPS_PER_TASK)):
            for index, (low, high) in enumerate(batch):
                lows[index] += low
                highs[index] += high
        call.bar.report(done + 2, len(tasks))
    samples = first.count * second.count
    return [(low / samples, high / samples) for low, high in zip(lows, highs, strict=True)]


def _sums(measure: Measure, count: int, size: int, points: Points) -> list[list[tuple[mpq, mpq]]]:
    with measure.arithmetic.working():
        return [
            measure.arithmetic.enclose(
                _terms(measure, (points[0][at : at + size], points[1][at : at + size]), count)
            )
            for at in range(0, len(points[0]), size)
        ]


def _terms(measure: Measure, points: Points, count: int) -> Vector:
    """A row for each sum."""
    (first, second), arithmetic = measure.plan.grids, measure.arithmetic
    (columns, across), (rows, up) = _distinct(points[0]), _distinct(points[1])
    values = measure.transform(PointBatch((columns, rows), (across, up)), points)
    lower_1, upper_1 = envelopes.weights(first, columns, arithmetic)
    lower_2, upper_2 = envelopes.weights(second, rows, arithmetic)
    firsts = np.array([upper_1, lower_1, upper_1][:count]) * first.conjugates(columns)
    seconds = np.array([upper_2, upper_2, lower_2][:count])
    terms: Vector = firsts.take(across, axis=1) * seconds.take(up, axis=1) * values
    return terms


def _distinct(frequencies: Words) -> tuple[Words, Words]:
    """A list of the frequencies, and each one's place in it. A short range needs no sort."""
    low, high = extremes(frequencies)
    if high - low < len(frequencies):
        return np.arange(low, high + 1), frequencies - low
    return np.unique(frequencies, return_inverse=True)
