"""The Fourier sums over the points that the scan kept, a batch at a time."""

from functools import partial

import numpy as np
from gmpy2 import mpq

from fptas_core._backends.arithmetic import Vector
from fptas_core._backends.threads import side_by_side
from fptas_core._methods.saddle import envelopes
from fptas_core._methods.saddle.grid import Points
from fptas_core._methods.saddle.measure import Measure
from fptas_core._methods.saddle.products import Batch
from fptas_core._model.budget import Budget
from fptas_core._model.integers import Words

_STEPS_PER_ROUND = 50_000_000  # Ctrl-C is seen between rounds.


def fourier_sums(measure: Measure, points: Points, budget: Budget) -> list[tuple[mpq, mpq]]:
    """Bounds on U1 U2, on L1 U2, and on U1 L2 unless L2 is U2."""
    (first, second), size = measure.plan.grids, measure.batch_size
    count = 2 if second.is_whole and not second.axis.blur else 3
    if measure.bins and len(points[0]) > size:  # A bin's work is mostly for each distinct k1.
        order = points[0].argsort(kind="stable")
        points = points[0][order], points[1][order]
    starts, steps = range(0, len(points[0]), size), size * measure.point_price
    sums, each = [[(mpq(0), mpq(0))] * count], _STEPS_PER_ROUND // steps + 1
    for done in range(0, len(starts), 2 * each):
        tasks = [task for at in (done, done + each) if (task := starts[at : at + each])]
        for part in side_by_side(partial(_sums, measure, points, count), tasks, each * steps):
            sums += part
        budget.report(done + 2 * each, len(starts))
    samples, ends = (
        first.count * second.count,
        [zip(*one, strict=True) for one in zip(*sums, strict=True)],
    )
    return [(sum(lows, mpq(0)) / samples, sum(highs, mpq(0)) / samples) for lows, highs in ends]


def _sums(
    measure: Measure, points: Points, count: int, starts: range
) -> list[list[tuple[mpq, mpq]]]:
    batches = (
        (points[0][at : at + starts.step], points[1][at : at + starts.step]) for at in starts
    )
    with measure.arithmetic.working():
        return [measure.arithmetic.enclose(_terms(measure, batch, count)) for batch in batches]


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
