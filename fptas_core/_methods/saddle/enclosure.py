"""One pass: the Fourier sums, with all their errors, as bounds on the count."""

from collections.abc import Iterator

import numpy as np
from attrs import frozen
from gmpy2 import mpq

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
    share: mpq  # The sum with both upper envelopes.
    gaps: tuple[mpq, mpq]  # What each axis's lower envelope takes off it.
    rounded: mpq


def enclose(plan: Plan, call: Call) -> Enclosure:
    """L1 U2 + U1 L2 - U1 U2 - aliases <= Z exp(-A) <= U1 U2, where each product is one sum."""
    arithmetic, budget = call.backend.arithmetic(plan.bits), call.budget
    budget.begin_stage(50)
    points = find_points(plan, arithmetic, budget)
    skipped = exp_up(-plan.cut, arithmetic.bits)
    total, evaluated = _sizes(plan, len(points[0]))
    # The bins' remainders may add about half as much as the skipped points do.
    measure = Measure.of(plan, points, min(total * skipped / (8 * evaluated), _ROUGHLY), arithmetic)
    budget.spend(measure.cost(len(points[0])))
    log_scales = _log_scales(measure, plan)
    budget.begin_stage(80)
    (_, upper), *lowers = sums = _sums(measure, points, budget)
    error, rounded = _errors(measure, len(points[0]), skipped)
    lifts = [_lift(plan, axis, arithmetic.bits) for axis in range(len(lowers))]
    # If a sum is raised to 0 here, the whole is at most 0, since the other is below U1 U2.
    lower = sum(
        (lift * max(low - error, _ZERO) for lift, (low, _) in zip(lifts, lowers, strict=True)),
        _ZERO,
    )
    lower -= (len(lowers) - 1) * (upper + error)
    aliases, (least, most) = (
        alias_bound(plan, log_scales, arithmetic.bits),
        log_scales[_ZERO, _ZERO],
    )
    lower = _ZERO if aliases is None else max(lower - aliases, _ZERO)
    bounds = Bounds(
        ceil(exp_down(least, arithmetic.bits) * lower),
        floor(exp_up(most, arithmetic.bits) * min(upper + error, mpq(1))),
    )
    gaps = [upper - lift * low for lift, (low, _) in zip(lifts, sums[1:], strict=True)]
    return Enclosure(
        bounds, upper, (gaps[0], sum(gaps[1:], _ZERO)), rounded * (1 + sum(lifts, _ZERO))
    )


def chernoff(plan: Plan, call: Call) -> Bounds:
    """Z <= exp(A), which needs no scan."""
    arithmetic = call.backend.arithmetic(plan.bits)
    measure = Measure.of(plan, _NO_POINTS, _ROUGHLY, arithmetic)
    call.budget.spend(measure.cost(0))
    return Bounds(0, floor(exp_up(_log_scales(measure, plan)[_ZERO, _ZERO][1], arithmetic.bits)))


def _log_scales(measure: Measure, plan: Plan) -> dict[tuple[mpq, mpq], tuple[mpq, mpq]]:
    with measure.arithmetic.working():
        log_scales = measure.log_scales()
    # Chernoff's bound would be far above all 2^n subsets, and might not even fit in memory.
    if log_scales[_ZERO, _ZERO][1] > plan.system.size + 100:
        raise GaveUpError("found no usable tilt, as happens when a few weights dwarf the rest")
    return log_scales


def _lift(plan: Plan, axis: int, bits: int) -> mpq:
    """A lower function that is applied at C + d counts in units of exp(A + rate d)."""
    return exp_down(plan.grids[axis].rate * envelopes.lower_offset(plan.grids[axis]), bits)


def _sizes(plan: Plan, points: int) -> tuple[mpq, mpq]:
    """Above the sum of the transforms' sizes at all points, and at so many with conjugates."""
    first, second = plan.grids
    total = envelopes.total_size(first) * envelopes.total_size(second)
    largest = envelopes.largest_size(first) * envelopes.largest_size(second)
    return total, min(total, 2 * max(points, 1) * largest)


def _errors(measure: Measure, points: int, skipped: mpq) -> tuple[mpq, mpq]:
    """How far any one sum may be from its true value, and the part of that which is rounding."""
    total, evaluated = _sizes(measure.plan, points)
    relative = measure.transform_error + measure.arithmetic.error_of(rounding.TERM)
    if not relative < mpq(1, 2):
        raise GaveUpError("found no usable tilt, as happens when a few weights dwarf the rest")
    # exp(e) - 1 <= e / (1 - e).
    error = evaluated * relative / (1 - relative)
    return total * skipped + error, error if measure.arithmetic.error_of(1) else _ZERO


def _sums(measure: Measure, points: Points, budget: Budget) -> list[tuple[mpq, mpq]]:
    """Bounds on U1 U2, on L1 U2, and on U1 L2 unless L2 is U2, over the points that were kept."""
    first, second = measure.plan.grids
    is_sharp = second.is_whole and not second.axis.blur
    sums, size = [(_ZERO, _ZERO)] * (2 if is_sharp else 3), measure.batch_size
    for start in range(0, len(points[0]), size):
        with measure.arithmetic.working():
            parts = _batch_sums(
                measure, (points[0][start : start + size], points[1][start : start + size])
            )
            sums = [
                (low + more[0], high + more[1])
                for (low, high), more in zip(sums, parts, strict=False)
            ]
        budget.report(start + size, len(points[0]))
    samples = first.count * second.count
    return [(low / samples, high / samples) for low, high in sums]


def _batch_sums(measure: Measure, points: Points) -> Iterator[tuple[mpq, mpq]]:
    (first, second), arithmetic = measure.plan.grids, measure.arithmetic
    (columns, across), (rows, up) = _distinct(points[0]), _distinct(points[1])
    values = measure.transform(Batch((columns, rows), (across, up)), points)
    lower_1, upper_1 = envelopes.weights(first, columns, arithmetic)
    lower_2, upper_2 = envelopes.weights(second, rows, arithmetic)
    values *= arithmetic.scaled(first.conjugates(points[0]), mpq(1))
    raised = values * upper_2[up]
    yield arithmetic.enclose(raised * upper_1[across])
    yield arithmetic.enclose(raised * lower_1[across])
    yield arithmetic.enclose(values * lower_2[up] * upper_1[across])


def _distinct(frequencies: Words) -> tuple[Words, Words]:
    """A list of the frequencies, and each one's place in it. A short range needs no sort."""
    low, high = int(frequencies.min()), int(frequencies.max())
    if high - low < len(frequencies):
        return np.arange(low, high + 1), frequencies - low
    return np.unique(frequencies, return_inverse=True)
