"""Choosing how fine the next pass must be. Gaps are logarithms, in units of exp(A)."""

import math
from fractions import Fraction
from typing import NamedTuple

from gmpy2 import mpq

from fptas_core._methods.saddle.enclosure import Enclosure
from fptas_core._methods.saddle.grid import Plan
from fptas_core._methods.saddle.plan import make_plan
from fptas_core._methods.saddle.tilt import Tilt
from fptas_core._model.bounds import Goal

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
        credit = math.log(2 * self.goal.credit + 1) - math.log(2)
        small, large = sorted((_log(self.goal.epsilon) + count, credit))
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
