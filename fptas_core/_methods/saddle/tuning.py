"""Choosing a pass: how fine it must be, and its periods, frequencies and cut.

Gaps are logarithms, in units of exp(A).
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq

from fptas_core._backends.outward import ceil
from fptas_core._core.outcome import Goal
from fptas_core._methods.saddle.envelopes import total_size
from fptas_core._methods.saddle.plan import (
    MOST_SHEAR,
    PERIOD_BITS,
    SHEAR_BITS,
    Enclosure,
    Grid,
    Plan,
)
from fptas_core._methods.saddle.system import Axis
from fptas_core._methods.saddle.tilt import Tilt, odds_of

Spacings: TypeAlias = tuple[float, float]  # An h for each axis.

_SPARE_BITS = 64
# A coarse cell is at most this share of an item's deviation wide, and as much in log-odds.
_CELL_SHARE = 1 / 8
_EVEN_LOG_ODDS = 2.5
_MILD = 2.0  # While no item's log-odds move by more, Bennett's bound is close.


def make_plan(
    tilt: Tilt,
    spacings: Spacings,
    depth: float,
    coarse: Spacings | None = None,
) -> Plan:
    """Keep each alias, and the sum of the skipped terms, near exp(-depth)."""
    first, second = _grid(tilt, 0, spacings[0], depth), _grid(tilt, 1, spacings[1], depth)
    cut = depth + _log_weight(first, tilt.rates[0]) + _log_weight(second, tilt.rates[1])
    coarse_counts = coarse and _coarse_counts((first, second), coarse)
    # Each side of the bounds takes so many sums.
    cut += math.log(4 if coarse_counts else 1 if second.is_whole else 3)
    return Plan(
        tilt.system,
        (first, second),
        mpq(math.ceil(64 * cut), 64),
        math.ceil(1.5 * cut) + 2 * tilt.system.size.bit_length() + _SPARE_BITS,
        (_cell_bits(tilt, 0), _cell_bits(tilt, 1)),
        _shear(tilt, first, second),
        _even_odds(tilt),
        coarse_counts,
    )


def plan_of_group(tilt: Tilt, whole: Plan, rate: mpq, last: int, groups: int) -> Plan:
    """For one of so many large groups, at this exact rate and at the whole plan's frequencies.

    Its errors are divided by the chance of its size, and add up over the groups. The first axis is
    there for its phases alone, so it has no envelopes and no aliases.
    """
    depth = float(whole.cut) + math.log(8 * groups * (1 + 2.5 * tilt.deviations[1]))
    period, axis = whole.grids[0].period, Axis(tilt.system.axes[0].capacity, 0)
    grids = Grid(axis, rate, period, period, whole.grids[0].lean), _grid(tilt, 1, 1, depth)
    cell_bits = _cell_bits(tilt, 0), _cell_bits(tilt, 1)
    cut = mpq(math.ceil(64 * depth), 64)
    return Plan(tilt.system, grids, cut, whole.bits, cell_bits, 0, _even_odds(tilt), last=last)


def _coarse_counts(grids: tuple[Grid, Grid], spacings: Spacings) -> tuple[int, int] | None:
    """None unless a cross has far fewer points than the whole rectangle."""
    first, second = (
        math.ceil(grid.period * max(1 / spacing, float(grid.rate)))
        for grid, spacing in zip(grids, spacings, strict=True)
    )
    is_worth_it = _CROSS_GAIN * first <= grids[0].count and _CROSS_GAIN * second <= grids[1].count
    return (first, second) if is_worth_it else None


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
    if lean * tilt.system.largest[index] <= _MILD and tilt.system.block is None:
        return max(
            _bennett(tilt, index, changes[0], period), _bennett(tilt, index, changes[1], period)
        )
    moved = (sketch.log_odds(tilt.rates) - change * sketch.weights[index] for change in changes)
    return max(
        sketch.log_partition(x, odds_of(x))
        + _block_partition(tilt, index, d)
        - tilt.log_partition
        + d * axis.capacity
        - abs(d) * period
        for x, d in zip(moved, changes, strict=True)
    )


def _block_partition(tilt: Tilt, index: int, change: float) -> float:
    if tilt.system.block is None:
        return 0
    rates = np.array(tilt.rates)[:, None]
    rates[index] += change
    return float(tilt.system.block.estimate_log_partition(rates)[0])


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
    if not (tilt.system.is_line and rate and tilt.system.items):
        return -(2**62), 2**62
    middle = -bias * int(weights[1][0]) / rate
    # If every chance is on one side of 1/2, the range starts at the nearest.
    middle = min(max(middle, float(weights[0][0])), float(weights[0][-1]))
    reach = min(_EVEN_LOG_ODDS / abs(rate), 2.0**60)
    return math.floor(middle - reach), math.ceil(middle + reach) + 1


# The envelopes aim at this share of the allowed gap, and each other error at a far smaller one.
_ENVELOPE_SHARE, _ERROR_SHARE = 0.75, 0.03
# A cross gives a third of that gap to each axis, and a third to the product of the coarse gaps. It
# pays if the coarse grids are this many times smaller.
_CROSS_GAIN = 5
# Under two capacities, a pass on few items is costly enough for a pilot pass of this width.
_MOST_FOR_PILOT, _LOG_PILOT = 100, math.log(0.15)
_SHARE_AFTER_PILOT = 0.68  # Such a pass is sieved, which takes more room for its skipped terms.
_MOST_BLOCK_SHARE, _HALF = 0.3, Fraction(1, 2)
_MOST_ROUNDING = 0.8  # A larger share would leave too little for the envelopes.
# A finer request starts with a rough pass, which measures the count and the rounding error. If it
# then fails, one pass at the fine width gives the refusal useful bounds.
_LOG_ROUGH, _LOG_FINE = math.log(1e-2), math.log(7e-5)


class Aim(NamedTuple):
    """The spacing h on each axis, and the gap to reach."""

    spacings: Spacings
    gap: float
    is_stalled: bool = False  # A finer spacing has not helped: sums crowd at the capacity.
    coarse: Spacings | None = None  # The spacings of a cross.
    is_pilot: bool = False  # It is only to measure what the next pass needs.


def _log(value: int | mpq | Fraction) -> float:
    top = int(value.numerator)
    return math.log(top) - math.log(int(value.denominator)) if top > 0 else -math.inf


class Aims(NamedTuple):
    """With `complement_in`, the tilt is for the subsets that do not fit, but the goal is not."""

    tilt: Tilt
    goal: Goal
    complement_in: int | None

    def plan(self, aim: Aim) -> Plan:
        return make_plan(self.tilt, aim.spacings, -aim.gap - math.log(_ERROR_SHARE), aim.coarse)

    def knowing(self, result: Enclosure) -> "Aims":
        """Over many groups the errors in the estimate of A add up, and a pass has its value."""
        if self.tilt.system.items:
            return self
        return self._replace(tilt=self.tilt._replace(log_scale=float(result.log_scale)))

    def _allowed(self, share: float) -> float:
        """The gap that meets the goal, if the tilt's own count is exp(A + share)."""
        scale = self.tilt.log_scale
        count = scale + share
        if self.complement_in is not None:
            total = _log(self.complement_in)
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
        share = math.log(self.tilt.share * (1 if self.complement_in is None else 1.7))
        return min(self._allowed(share) - share, -math.log(2))

    def _of_width(self, width: float) -> Aim:
        """An envelope's relative gap is about h times the slope of log Z in its capacity."""
        tilt, gap = self.tilt, width + math.log(self.tilt.share)
        room = _ENVELOPE_SHARE * math.exp(width)

        def spacings(each: float) -> Spacings:
            pairs = zip(tilt.system.axes, tilt.rates, strict=True)
            first, second = (1.0 if axis.is_equality else each / rate for axis, rate in pairs)
            return first, second

        if tilt.system.is_line:
            return Aim(spacings(room), gap)
        # Under two capacities the work grows as 1/h^1.5 or more, so it pays to know that the slope
        # is typically seven tenths of the rate, and to leave less to spare.
        if _CROSS_GAIN * math.sqrt(room / 3) > 1:
            return Aim(spacings(room / 2 / 0.7), gap)
        return Aim(spacings(room / 3 / 0.7), gap, coarse=spacings(math.sqrt(room / 3) / 0.7))

    def first(self) -> Aim:
        width, system = self._width, self.tilt.system
        if not system.is_line and system.size <= _MOST_FOR_PILOT and width < _LOG_PILOT - 1:
            return self._of_width(_LOG_PILOT)._replace(is_pilot=True)
        return self._of_width(_LOG_ROUGH if width < _LOG_FINE else width)

    def consolation(self) -> Aim | None:
        return self._of_width(_LOG_FINE) if self._width < _LOG_FINE else None

    def _wanted(self, aim: Aim, result: Enclosure) -> float:
        """Epsilon is a share of the lower bound, which will lie half of it below the middle."""
        width = result.gaps[0] + result.gaps[1] + result.cross_gap + result.block_gap
        middle = _log(max(result.scaled_upper - width / 2, result.scaled_upper / 4))
        share = min(max(middle - math.log1p(min(self.goal.epsilon / 2, _HALF)), aim.gap - 7), 0)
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
        return _log(result.scaled_upper * mpq(min(blur, 0.5))) > self._wanted(aim, result)

    def is_below_block(self, aim: Aim, result: Enclosure) -> bool:
        """No spacing takes away the gap that a block leaves either."""
        return _log(result.block_gap) > self._wanted(aim, result) + math.log(_MOST_BLOCK_SHARE)

    def after(self, aim: Aim, plan: Plan, result: Enclosure) -> Aim:
        """Shrink each spacing in proportion to its gap, or faster if that has just failed."""
        gaps = [max(gap, result.error / 50) for gap in result.gaps]
        wanted, gap = self._wanted(aim, result), _log(gaps[0] + gaps[1] + result.cross_gap)
        wanted += math.log1p(-math.exp(min(_log(result.block_gap) - wanted, -1)))
        rounding, spacings = self._rounding_share(aim, result), _spacings(plan.grids)
        room = wanted + math.log1p(-rounding) if rounding <= _MOST_ROUNDING else wanted
        coarse = _spacings(plan.coarse_grids)
        if max(coarse) == 1 or gap < room + math.log(0.8):
            same = None if plan.coarse_counts is None else coarse
            return Aim(spacings, min(wanted, aim.gap - math.log(4)), coarse=same)
        has_missed = gap > aim.gap + math.log(2) and not aim.is_pilot
        room += math.log(_SHARE_AFTER_PILOT if aim.is_pilot else _ENVELOPE_SHARE)

        def scaled(old: Spacings, logs: Iterable[float]) -> Spacings:
            most = 1 / 4 if has_missed else 1
            first, second = (
                h * min(math.exp(min(x, 0)), most) for h, x in zip(old, logs, strict=True)
            )
            return first, second

        def finer(parts: int) -> Spacings:
            return scaled(spacings, (room - math.log(parts) - _log(own) for own in gaps))

        following = Aim(finer(max(sum(spacing > 1 for spacing in spacings), 1)), wanted, has_missed)
        if plan.system.is_line:
            return following
        # Without a cross to measure it, the product of the gaps is as if the sums were independent.
        product = result.cross_gap or gaps[0] * gaps[1] / max(result.scaled_upper, gaps[0])
        each = (room - math.log(3) - _log(product)) / 2
        crossed = Aim(finer(3), wanted, has_missed, scaled(coarse, (each, each)))
        return following if self.plan(crossed).coarse_counts is None else crossed


def _spacings(grids: tuple[Grid, Grid]) -> Spacings:
    return grids[0].period / grids[0].count, grids[1].period / grids[1].count
