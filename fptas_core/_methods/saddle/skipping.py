"""Finding the few frequencies and angles that matter, and evaluating phi at them."""

import math
from collections.abc import Sequence

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fptas_core._backends.outward import exp_up, float_up, gamma
from fptas_core._backends.threads import side_by_side
from fptas_core._methods.saddle.envelopes import PI_ABOVE
from fptas_core._methods.saddle.fourier import Fourier, Survivors, TiltedItems
from fptas_core._methods.saddle.measure import Measure
from fptas_core._methods.saddle.rounding import damping_error
from fptas_core._model.budget import Budget, Cost
from fptas_core._model.integers import Words

_WAVE_PRICE = 3
_SURVIVOR_BYTES = 300
_FIRST_QUOTA, _QUOTA = 200_000, 8_000_000
_STEPS_PER_CALL = 40_000_000  # Ctrl-C is seen between calls.
# The shortest probe has this many times the variance that a dismissal needs.
_PROBE_VARIANCE = 3


def fixed_point_phases(values: Words, period: int) -> Words:
    """values / P modulo 1, exactly, in wrapping 64-bit fixed point. P is a power of two."""
    return values << (65 - period.bit_length())


def tilted_items(measure: Measure, period: int, angles: int, cut: float) -> TiltedItems:
    """Each probe is a prefix of the items, three times as long as the one before."""
    running = np.cumsum(measure.variances)
    ends = [min(int(np.searchsorted(running, _PROBE_VARIANCE * cut)) + 1, measure.items)]
    while ends[-1] < measure.items:
        ends.append(min(3 * ends[-1], measure.items))
    last = np.array(ends) - 1
    # |g(k + 1) - g(k)| <= (2 pi / P) sum v |w|. This sum and the kernel's use of it round n + 5
    # times. The floor keeps the kernel's division finite.
    turning = float_up(2 * PI_ABOVE / period * (1 + gamma(measure.items + 5)))
    slopes = np.cumsum(measure.variances * np.abs(measure.weights))[last] * turning
    return TiltedItems(
        fixed_point_phases(measure.weights, period),
        measure.chances,
        measure.variances,
        last + 1,
        running[last],
        np.maximum(slopes, 1e-100),
        np.exp(1j * (2 * math.pi * (np.arange(angles) / angles))),
        measure.tilt.cardinality or 0,
        cut,
    )


def skipped_size(measure: Measure, cut: float) -> mpq:
    """Above the modulus of any product that was skipped."""
    return exp_up(
        damping_error(measure.items, measure.variance_bound(), measure.chance_error) - mpq(cut)
    )


def find_survivors(fourier: Fourier, items: TiltedItems, count: int, budget: Budget) -> Survivors:
    """Scan 0 <= k < count from two places, and stop once the work ahead is out of reach."""
    found: list[Survivors] = []
    spans, quota, products, survivors = [range(count)], _FIRST_QUOTA, 0, 0
    start = budget.spent
    while spans:
        results = side_by_side(
            lambda task: fourier.scan(items, *task),
            [(span, quota) for span in spans],
            quota * _WAVE_PRICE,
        )
        for part, _, seen in results:
            found.append(part)
            budget.spend(Cost(seen * _WAVE_PRICE + len(part.angles) * len(items.roots)))
            products += int(_prices(items, part).sum())
            survivors += len(part.angles)
        budget.require(Cost(products, survivors * _SURVIVOR_BYTES))
        spans, quota = _two_spans([rest for _, rest, _ in results if rest]), _QUOTA
        _check_pace(budget.spent - start + products, count - sum(map(len, spans)), count, budget)
    return _concatenate(found)


def _two_spans(spans: list[range]) -> list[range]:
    if len(spans) == 1 and len(spans[0]) > 1:
        middle = len(spans[0]) // 2
        return [spans[0][:middle], spans[0][middle:]]
    return spans


def _check_pace(steps: int, done: int, count: int, budget: Budget) -> None:
    """Low frequencies are the slowest, so the pace is judged late and leniently."""
    budget.report(done, count)
    if 16 * steps > budget.steps_left:
        budget.require(Cost(steps * (count - done) // (2 * done)))


def _concatenate(parts: Sequence[Survivors]) -> Survivors:
    return Survivors(
        np.concatenate([part.frequencies for part in parts]),
        np.concatenate([part.centroids for part in parts]),
        np.concatenate([part.angles for part in parts]),
    )


def _prices(items: TiltedItems, survivors: Survivors) -> Words:
    padded = len(items.phases) + 64
    return (survivors.angles * 3 // 4 + _WAVE_PRICE) * padded + len(items.roots) + 500


def evaluate(
    fourier: Fourier, items: TiltedItems, survivors: Survivors, budget: Budget
) -> NDArray[np.complex128]:
    """N phi(k) for each survivor."""
    prices = _prices(items, survivors)
    steps = int(prices.sum())
    budget.spend(Cost(steps))
    calls = 2 * (steps // (2 * _STEPS_PER_CALL) + 1)
    values = np.empty(len(prices), dtype=np.complex128)

    def fill(call: int) -> None:
        chosen = slice(call, None, calls)  # Interleaved, so that the calls take equally long.
        frequencies, centroids = survivors.frequencies[chosen], survivors.centroids[chosen]
        part = Survivors(frequencies.copy(), centroids.copy(), survivors.angles[chosen])
        values[chosen] = fourier.transform(items, part)

    for call in range(0, min(calls, len(prices)), 2):
        side_by_side(fill, (call, call + 1), 2 * steps // calls)
        budget.report(call + 2, calls)
    return values
