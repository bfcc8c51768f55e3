"""The Fourier sums over the points that the scan kept, a batch at a time."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import chain, zip_longest
from typing import TypeAlias

import numpy as np
from gmpy2 import mpq

from fptas_core._backends.protocol import Vector
from fptas_core._backends.threads import side_by_side
from fptas_core._core.call import Call
from fptas_core._methods.saddle import envelopes
from fptas_core._methods.saddle.measure import Measure
from fptas_core._methods.saddle.plan import Plan, Points
from fptas_core._methods.saddle.products import PointBatch
from fptas_core._model.integers import Words

_STEPS_PER_TASK = 50_000_000  # Ctrl-C is seen between tasks.
_ZERO, _ONE = mpq(0), mpq(1)

# The envelopes of an axis: upper and lower, fine and coarse. Without a cross, coarse is fine.
UPPER, LOWER, COARSE_UPPER, COARSE_LOWER = range(4)
Product: TypeAlias = tuple[int, int]  # An envelope on each axis.
Formula: TypeAlias = Mapping[Product, mpq]  # The coefficient of each product.
Sums: TypeAlias = Mapping[Product, tuple[mpq, mpq]]  # Bounds on each product's Fourier sum.


def formulas(plan: Plan) -> tuple[Formula, Formula]:
    """A function at or above f1 f2, and one at or below it. With u and l coarse, they are

        U1 u2 + u1 U2 - u1 u2 + (u1 - l1)(u2 - l2)     and     L1 u2 + u1 L2 - u1 u2

    since f1 f2 = f1 u2 + u1 f2 - u1 u2 + (u1 - f1)(u2 - f2). Without a cross, U1 U2 is above.
    """
    first, second = plan.grids
    if plan.coarse_counts is None:
        lower = {(LOWER, UPPER): envelopes.lift(first)}
        if not second.is_whole or second.axis.blur:  # Otherwise L2 is U2.
            lower |= {(UPPER, LOWER): envelopes.lift(second), (UPPER, UPPER): -_ONE}
        return {(UPPER, UPPER): _ONE}, lower
    one, other = map(envelopes.lift, plan.coarse_grids)
    upper = {
        (UPPER, COARSE_UPPER): _ONE,
        (COARSE_UPPER, UPPER): _ONE,
        (COARSE_LOWER, COARSE_LOWER): one * other,
    }
    upper |= {(COARSE_LOWER, COARSE_UPPER): -one, (COARSE_UPPER, COARSE_LOWER): -other}
    lower = {
        (LOWER, COARSE_UPPER): envelopes.lift(first),
        (COARSE_UPPER, LOWER): envelopes.lift(second),
    }
    return upper, lower | {(COARSE_UPPER, COARSE_UPPER): -_ONE}


def fourier_sums(measure: Measure, points: Points, call: Call) -> list[Sums]:
    """The sums of the formulas' products, for each row of the measure's transform."""
    plan, size = measure.plan, measure.batch_size
    products = list(dict.fromkeys(chain(*formulas(plan))))
    if measure.bins and len(points[0]) > size:  # A bin's work is mostly for each distinct k1.
        order = points[0].argsort(kind="stable")
        points = points[0][order], points[1][order]
    length = size * (_STEPS_PER_TASK // (size * measure.point_price) + 1)
    tasks = [
        (points[0][at : at + length], points[1][at : at + length])
        for at in range(0, len(points[0]), length)
    ]
    work, totals = partial(_sums, measure, products), list[tuple[mpq, mpq]]()
    for done in range(0, len(tasks), 2):
        for batch in chain(*side_by_side(work, tasks[done : done + 2], _STEPS_PER_TASK)):
            pairs = zip_longest(totals, batch, fillvalue=(_ZERO, _ZERO))
            totals = [(one[0] + other[0], one[1] + other[1]) for one, other in pairs]
        call.bar.report(done + 2, len(tasks))
    first, second = (
        [fine.count] * 2 + [coarse.count] * 2
        for fine, coarse in zip(plan.grids, plan.coarse_grids, strict=True)
    )
    return [
        {
            (i, j): (low / (first[i] * second[j]), high / (first[i] * second[j]))
            for (i, j), (low, high) in zip(products, totals[at:], strict=False)
        }
        for at in range(0, len(totals), len(products))
    ]


def _sums(
    measure: Measure, products: Sequence[Product], points: Points
) -> list[list[tuple[mpq, mpq]]]:
    size = measure.batch_size
    with measure.arithmetic.working():
        return [
            measure.arithmetic.enclose(
                _terms(measure, (points[0][at : at + size], points[1][at : at + size]), products)
            )
            for at in range(0, len(points[0]), size)
        ]


def _terms(measure: Measure, points: Points, products: Sequence[Product]) -> Vector:
    """A row for each product, and all of those again if the transform has a second row."""
    (columns, rows), (across, up) = batch = PointBatch.of(points)
    values = measure.transform(batch, points)
    first, second = _envelopes_of(measure, 0, columns), _envelopes_of(measure, 1, rows)
    firsts = np.array([first[i] for i, _ in products]) * measure.plan.grids[0].conjugates(columns)
    seconds = np.array([second[j] for _, j in products])
    terms: Vector = firsts.take(across, axis=1) * seconds.take(up, axis=1) * values[..., None, :]
    return terms.reshape(-1, len(across))


def _envelopes_of(measure: Measure, axis: int, frequencies: Words) -> list[Vector]:
    """In the order `UPPER`, `LOWER`, and under a cross `COARSE_UPPER`, `COARSE_LOWER`."""
    plan = measure.plan
    grids = [plan.grids] if plan.coarse_counts is None else [plan.grids, plan.coarse_grids]
    pairs = (envelopes.weights(one[axis], frequencies, measure.arithmetic) for one in grids)
    return [envelope for lower, upper in pairs for envelope in (upper, lower)]
