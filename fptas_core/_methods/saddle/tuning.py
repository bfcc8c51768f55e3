"""Choosing a pass: how fine it must be, and its periods, frequencies and cut.

Gaps are logarithms, in units of exp(A).
"""

import math
from fractions import Fraction
from typing import NamedTuple

from gmpy2 import mpq

from fptas_core._backends.outward import ceil
from fptas_core._core.outcome import Goal
from fptas_core._methods.saddle.enclosure import Enclosure
from fptas_core._methods.saddle.envelopes import total_size
from fptas_core._methods.saddle.plan import MOST_SHEAR, PERIOD_BITS, SHEAR_BITS, Grid, Plan
from fptas_core._methods.saddle.tilt import Tilt, odds_of

_SPARE_BITS = 64
# A coarse cell is at most this share of an item's deviation wide, and as much in log-odds.
_CELL_SHARE = 1 / 8
_EVEN_LOG_ODDS = 2.5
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
        _even_odds(tilt),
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


def _even_odds(tilt: Tilt) -> tuple[int, int]:
    weights, (rate, bias) = tilt.system.items.weights, tilt.rates
    if not tilt.system.is_line or not rate:
        return -(2**62), 2**62
    middle = -bias * int(weights[1][0]) / rate
    # If every chance is on one side of 1/2, the range starts at the nearest.
    middle = min(max(middle, float(weights[0][0])), float(weights[0][-1]))
    reach = min(_EVEN_LOG_ODDS / abs(rate), 2.0**60)
    return math.floor(middle - reach), math.ceil(middle + reach) + 1


# The envelopes aim at this share of the allowed gap, and each other error at a far smaller one.
_ENVELOPE_SHARE, _ERROR_SHARE = 0.75, 0.03
_MOST_ROUNDING = 0.8  # A larger share would leave too little for the envelopes.
# A finer request starts with a rough pass, which measures the count and the rounding error. If it
# then fails, one pass at the fine width gives the refusal useful bounds.
_LOG_ROUGH, _LOG_FINE = math.log(1e-2), math.log(7e-5)


class Aim(NamedTuple):
    """The spacing h on each axis, and the gap to reach."""

    spacings: tuple[float, float]
    gap: float
    is_stalled: bool = False  # A finer spacing has not helped: sums crowd at the capacity.


def _log(value: int | mpq | Fraction) -> float:
    top = int(value.numerator)
    return math.log(top) - math.log(int(value.denominator)) if top > 0 else -math.inf


class Aims(NamedTuple):
    """With a `total`, the tilt is that of the subsets that do not fit, and the goal is not."""

    tilt: Tilt
    goal: Goal
    total: int | None

    def plan(self, aim: Aim) -> Plan:
        return make_plan(self.tilt, aim.spacings, -aim.gap - math.log(_ERROR_SHARE))

    def _allowed(self, share: float) -> float:
        """The gap that meets the goal, if the tilt's own count is exp(A + share)."""
        scale = self.tilt.log_scale
        count = scale + share
        if self.total is not None:
            total = _log(self.total)
            count = total + math.log1p(-math.exp(min(count - total, -0.01)))
        absolute = math.log(2 * self.goal.absolute + 1) - math.log(2)
        small, large = sorted((_log(self.goal.epsilon) + count, absolute))
        return large + math.log1p(math.exp(small - large)) - scale

    @property
    def is_negligible(self) -> bool:
        """Whether Chernoff's bound alone may be narrow enough."""
        return self._allowed(-100) > -1

    @property
    def _width(self) -> float:
        # The estimate runs low, which is the safe side unless it is taken off a total.
        share = math.log(self.tilt.share * (1 if self.total is None else 1.7))
        return min(self._allowed(share) - share, -math.log(2))

    def _of_width(self, width: float) -> Aim:
        """An envelope's relative gap is about h times the slope of log Z in its capacity."""
        tilt = self.tilt
        # Under two capacities the work grows as 1/h^2, so it pays to know that the slope is
        # typically seven tenths of the rate, and to leave less to spare. Each axis takes half of
        # the gap.
        each = _ENVELOPE_SHARE * math.exp(width) * (1 if tilt.system.is_line else 0.5 / 0.7)
        first, second = (
            1.0 if axis.is_equality else each / rate
            for axis, rate in zip(tilt.system.axes, tilt.rates, strict=True)
        )
        return Aim((first, second), width + math.log(tilt.share))

    def first(self) -> Aim:
        width = self._width
        return self._of_width(_LOG_ROUGH if width < _LOG_FINE else width)

    def consolation(self) -> Aim | None:
        return self._of_width(_LOG_FINE) if self._width < _LOG_FINE else None

    def _wanted(self, aim: Aim, result: Enclosure) -> float:
        estimate = max(result.upper - (result.gaps[0] + result.gaps[1]) / 2, result.upper / 4)
        share = min(max(_log(estimate), aim.gap - 7), 0)
        return min(self._allowed(share), share - math.log(2))

    def is_below_rounding(self, aim: Aim, result: Enclosure) -> bool:
        return self._rounding_share(aim, result) > _MOST_ROUNDING

    def _rounding_share(self, aim: Aim, result: Enclosure) -> float:
        """Of the wanted gap. The error of a pass that already aimed at it can only be rounding."""
        wanted = self._wanted(aim, result)
        is_rounding = result.least_rounding > 0 and aim.gap < wanted + 1
        error = result.error if is_rounding else result.least_rounding
        return math.exp(min(_log(2 * error) - wanted, 0))

    def is_below_blur(self, aim: Aim, result: Enclosure) -> bool:
        """Cutting the weights blurs the capacity, and no spacing takes that gap away."""
        pairs = zip(self.tilt.rates, self.tilt.system.axes, strict=True)
        blur = sum(rate * axis.blur for rate, axis in pairs) / 4
        return _log(result.upper * mpq(min(blur, 0.5))) > self._wanted(aim, result)

    def after(self, aim: Aim, plan: Plan, result: Enclosure) -> Aim:
        """Shrink each spacing in proportion to its gap, or faster if that has just failed."""
        gaps = [max(gap - 2 * result.error, gap / 100) for gap in result.gaps]
        wanted, gap = self._wanted(aim, result), _log(gaps[0] + gaps[1])
        spacings = [grid.period / grid.count for grid in plan.grids]
        rounding = self._rounding_share(aim, result)
        room = wanted + math.log1p(-rounding) if rounding <= _MOST_ROUNDING else wanted
        if max(spacings) == 1 or gap < room + math.log(0.8):
            return Aim((spacings[0], spacings[1]), min(wanted, aim.gap - math.log(4)))
        has_missed = gap > aim.gap + math.log(2)
        each = room + math.log(_ENVELOPE_SHARE / sum(spacing > 1 for spacing in spacings))
        first, second = (
            spacing * min(math.exp(min(each - _log(own), 0)), 1 / 4 if has_missed else 1)
            for spacing, own in zip(spacings, gaps, strict=True)
        )
        return Aim((first, second), wanted, has_missed)
