"""The Fourier sums over the points that the scan kept, a batch at a time."""

from functools import partial
from itertools import chain

import numpy as np
from gmpy2 import mpq

from fptas_core._backends.arithmetic import Vector
from fptas_core._backends.threads import side_by_side
from fptas_core._methods.saddle import envelopes
from fptas_core._methods.saddle.grid import Points
from fptas_core._methods.saddle.measure import Measure
from fptas_core._methods.saddle.products import Batch
from fptas_core._model.budget import Budget
from fptas_core._model.integers import Words, extremes

_STEPS_PER_TASK = 50_000_000  # Ctrl-C is seen between tasks.
_ZERO = mpq(0)


def fourier_sums(measure: Measure, points: Points, budget: Budget) -> list[tuple[mpq, mpq]]:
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
        budget.report(done + 2, len(tasks))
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
    values = measure.transform(Batch((columns, rows), (across, up)), points)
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
