"""Choosing the periods, the frequencies and the rest of a pass."""

import math

from gmpy2 import mpq

from fptas_core._backends.outward import ceil
from fptas_core._methods.saddle.envelopes import total_size
from fptas_core._methods.saddle.grid import MOST_SHEAR, PERIOD_BITS, SHEAR_BITS, Grid, Plan
from fptas_core._methods.saddle.sketch import odds_of
from fptas_core._methods.saddle.tilt import Tilt

_SPARE_BITS = 64
# A coarse cell is at most this share of an item's deviation wide, and as much in log-odds.
_CELL_SHARE = 1 / 8
_HEART_LOG_ODDS = 2.5
_MILD = 2.0  # While no item's log-odds move by more, Bennett's bound is close.


def make_plan(tilt: Tilt, spacings: tuple[float, float], depth: float) -> Plan:
    """Keep each alias, and the sum of the skipped terms, near exp(-depth)."""
    first, second = _grid(tilt, 0, spacings[0], depth), _grid(tilt, 1, spacings[1], depth)
    cut = depth + _log_weight(first, tilt.rates[0]) + _log_weight(second, tilt.rates[1])
    cut += 0 if second.is_whole else math.log(3)  # The lower bound then takes three sums.
    return Plan(
        tilt.system,
        (first, second),
        mpq(math.ceil(64 * cut), 64),
        math.ceil(1.5 * cut) + 2 * tilt.system.size.bit_length() + _SPARE_BITS,
        (_cell_bits(tilt, 0), _cell_bits(tilt, 1)),
        _shear(tilt, first, second),
        _heart(tilt),
    )


def _log_weight(grid: Grid, rate: float) -> float:
    """How much an axis magnifies the skipped terms."""
    if grid.axis.is_equality:
        return 0
    return math.log(ceil(8 * total_size(grid)) / 8) + rate * (not grid.is_whole)


def _grid(tilt: Tilt, index: int, spacing: float, depth: float) -> Grid:
    axis, rate = tilt.system.axes[index], tilt.rates[index]
    period = 1 if axis.span == 0 else _period(tilt, index, depth)
    # A spacing below 2 would sample more frequencies than the whole period does.
    is_whole = axis.is_equality or min(spacing, 1 / rate) < 2
    count = period if is_whole else math.ceil(period / min(spacing, 1 / rate))
    # For normal sums, this lean reaches exp(-depth) at the shortest period.
    return Grid(
        axis, mpq(*rate.as_integer_ratio()), period, count, mpq(math.ceil(2 * depth), period)
    )


def _period(tilt: Tilt, index: int, depth: float) -> int:
    """Start just below what normal sums would need, and double it until the aliases look small."""
    axis, deviation = tilt.system.axes[index], tilt.deviations[index]
    longest = 1 << (PERIOD_BITS if axis.span is None else min(axis.span.bit_length(), PERIOD_BITS))
    lean = math.sqrt(2 * depth) / deviation
    lean = lean if axis.is_equality else min(lean, tilt.rates[index])
    period = 1 << math.ceil(math.log2(max(0.8 * depth / lean + lean * deviation**2 / 2, 2)))
    while period < longest and _log_alias(tilt, index, period, depth) > -depth:
        period *= 2
    return min(period, longest)


def _log_alias(tilt: Tilt, index: int, period: int, depth: float) -> float:
    """An estimate of the larger side of `aliases.alias_bound`."""
    axis, sketch, lean = tilt.system.axes[index], tilt.sketch, math.ceil(2 * depth) / period
    changes = lean, -lean if axis.is_equality else -min(lean, tilt.rates[index])
    if lean * tilt.system.largest[index] <= _MILD:
        return max(
            _bennett(tilt, index, changes[0], period), _bennett(tilt, index, changes[1], period)
        )
    moved = (sketch.log_odds(tilt.rates) - change * sketch.weights[index] for change in changes)
    return max(
        sketch.log_partition(x, odds_of(x))
        - tilt.log_partition
        + d * axis.capacity
        - abs(d) * period
        for x, d in zip(moved, changes, strict=True)
    )


def _bennett(tilt: Tilt, index: int, change: float, period: int) -> float:
    """With Bennett's bound on the growth of A, which needs no pass over the items."""
    largest = tilt.system.largest[index] or 1
    move = abs(change) * largest
    curve = (tilt.deviations[index] / largest) ** 2 * (math.expm1(move) - move)
    return change * tilt.rooms[index] + curve - abs(change) * period


def _cell_bits(tilt: Tilt, index: int) -> int:
    deviation = tilt.narrows[index] / math.sqrt(max(tilt.variance, 1))
    width = _CELL_SHARE * min(deviation, 1 / (abs(tilt.rates[index]) + 1e-300))
    return max(int(width).bit_length() - 1, 0)


def _shear(tilt: Tilt, first: Grid, second: Grid) -> int:
    """When the sums are correlated, the products stay large along a diagonal of frequencies."""
    if tilt.system.is_line or second.count >= 2**40:
        return 0
    shear = round(-tilt.slope * first.period / second.period * 2**SHEAR_BITS)
    return shear if abs(shear) <= MOST_SHEAR else 0


def _heart(tilt: Tilt) -> tuple[int, int]:
    weights, (rate, bias) = tilt.system.items.weights, tilt.rates
    if not tilt.system.is_line or not rate:
        return -(2**62), 2**62
    middle = -bias * int(weights[1][0]) / rate
    # If every chance is on one side of 1/2, the heart starts at the nearest.
    middle = min(max(middle, float(weights[0][0])), float(weights[0][-1]))
    reach = min(_HEART_LOG_ODDS / abs(rate), 2.0**60)
    return math.floor(middle - reach), math.ceil(middle + reach) + 1
