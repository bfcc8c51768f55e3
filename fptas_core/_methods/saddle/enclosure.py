"""One pass: the Fourier sums, with all their errors, as bounds on the count.

The count is Z, and exp(A) is Chernoff's bound on it, which `measure` gives.
"""

from collections.abc import Sequence

import numpy as np
from attrs import evolve
from gmpy2 import mpq

from fptas_core._backends.arithmetic import arithmetic_of
from fptas_core._backends.outward import ceil, exp_down, exp_up, floor, roughly_exp_up, short_above
from fptas_core._backends.protocol import Arithmetic
from fptas_core._core.budget import GaveUpError
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds
from fptas_core._methods.saddle import envelopes, rounding
from fptas_core._methods.saddle.aliases import alias_bound
from fptas_core._methods.saddle.coefficients import measure_groups
from fptas_core._methods.saddle.fourier import (
    COARSE_UPPER,
    LOWER,
    UPPER,
    Formula,
    Sums,
    formulas,
    fourier_sums,
)
from fptas_core._methods.saddle.group_block import GroupBlock
from fptas_core._methods.saddle.measure import Measure
from fptas_core._methods.saddle.plan import Enclosure, Plan
from fptas_core._methods.saddle.scan import find_points
from fptas_core._methods.saddle.sieve import Scan

_ZERO, _ONE, _ROUGHLY = mpq(0), mpq(1), mpq(1, 100)
_NO_POINTS = (np.zeros(0, dtype=np.int64),) * 2


def enclose(plan: Plan, call: Call) -> Enclosure:
    """B(lower formula) - aliases <= Z exp(-A) <= B(upper formula), where B is the Fourier sum."""
    arithmetic = arithmetic_of(call.backend, plan.bits)
    call.bar.begin_stage(50)
    measure, (points, skipped) = _measure_and_scan(plan, arithmetic, call)
    call.budget.spend(measure.cost(len(points[0])))
    log_scales = _log_scales(measure)
    error = short_above(skipped + _rounding_in_sum(measure, len(points[0])))  # In any one sum.
    call.bar.begin_stage(80)
    sums, (above, below) = fourier_sums(measure, points, call), formulas(plan)
    upper = _highest(above, sums[0]) + error * _weight(above)
    lower = _lowest(below, sums[-1]) - error * _weight(below)
    aliases, (least, most) = alias_bound(plan, measure.shifts, log_scales), log_scales[0]
    lower = _ZERO if aliases is None else max(lower - aliases, _ZERO)
    bounds = Bounds(
        ceil(exp_down(least, arithmetic.bits) * lower),
        floor(exp_up(most, arithmetic.bits) * min(upper, _ONE)),
    )
    error = error * (_weight(above) + _weight(below)) / 2 + upper * (most - least) / 2
    least_rounding = _size_of_terms(plan, len(points[0])) * arithmetic.error_of(
        plan.system.size * rounding.FACTOR
    )
    return Enclosure(bounds, upper, *_gaps(plan, below, sums), error, least_rounding, most)


def _measure_and_scan(plan: Plan, arithmetic: Arithmetic, call: Call) -> tuple[Measure, Scan]:
    if isinstance(plan.system.block, GroupBlock):
        return measure_groups(plan.system.block, plan, arithmetic, call)
    scan = find_points(plan, arithmetic, call)
    # The bins' remainders may add about half as much as points at the cut would.
    at_cut = envelopes.total_size_of_products(plan) * roughly_exp_up(-plan.cut)
    tolerance = min(at_cut / (4 * _size_of_terms(plan, len(scan.points[0]))), _ROUGHLY)
    return Measure.of(plan, scan.points, tolerance, arithmetic), scan


def _weight(formula: Formula) -> mpq:
    return sum(map(abs, formula.values()), _ZERO)


def _highest(formula: Formula, sums: Sums) -> mpq:
    return sum((scale * sums[product][scale > 0] for product, scale in formula.items()), _ZERO)


def _lowest(formula: Formula, sums: Sums) -> mpq:
    return sum((scale * sums[product][scale < 0] for product, scale in formula.items()), _ZERO)


def chernoff(plan: Plan, call: Call) -> Bounds:
    """Z <= exp(A), which needs no scan."""
    arithmetic = arithmetic_of(call.backend, plan.bits)
    if isinstance(plan.system.block, GroupBlock):
        measure, _ = measure_groups(plan.system.block, evolve(plan, last=0), arithmetic, call)
    else:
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


def _gaps(plan: Plan, below: Formula, sums: Sequence[Sums]) -> tuple[tuple[mpq, mpq], mpq, mpq]:
    """What each axis, the cross and the block take of the width. They serve choices, not proofs."""
    beside, own = UPPER if plan.coarse_counts is None else COARSE_UPPER, sums[0]
    first, second = (
        own[upper][1] - below[lower] * own[lower][0] if lower in below else _ZERO
        for upper, lower in (((UPPER, beside), (LOWER, beside)), ((beside, UPPER), (beside, LOWER)))
    )
    block = _lowest(below, own) - _lowest(below, sums[-1]) if len(sums) > 1 else _ZERO
    if plan.coarse_counts is None:
        return (first, second), _ZERO, block
    whole = _highest(formulas(plan)[0], own) - _lowest(below, own)
    return (first, second), whole - first - second, block


def _size_of_terms(plan: Plan, points: int) -> mpq:
    """Above the sum of any product's sizes at so many points and their conjugates.

    A coarser grid has the greater bound on its size.
    """
    total, (narrow, low) = envelopes.total_size_of_products(plan), plan.coarse_grids
    largest = envelopes.size_bound(narrow) * envelopes.size_bound(low)
    return min(total, 2 * max(points, 1) * largest)


def _rounding_in_sum(measure: Measure, points: int) -> mpq:
    """Each term errs by a share of the bound on its size."""
    exponent = measure.transform_error + measure.arithmetic.error_of(rounding.TERM)
    return _size_of_terms(measure.plan, points) * rounding.grown(exponent)
