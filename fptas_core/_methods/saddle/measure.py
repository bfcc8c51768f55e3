"""The tilted measure: its normalising constant and its transform, from bins and loose items."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import frozen
from gmpy2 import mpq

from fptas_core._backends.arithmetic import Arithmetic, Vector
from fptas_core._methods.saddle.aliases import shifts_of
from fptas_core._methods.saddle.grid import Plan, Points
from fptas_core._methods.saddle.products import TILE, Batch, Loose, Shift
from fptas_core._methods.saddle.summary import Bin, summarise
from fptas_core._model import prices
from fptas_core._model.budget import Cost

_NO_SHIFT = mpq(0), mpq(0)


@frozen(eq=False)
class Measure:
    """It can be evaluated at the points that it was made for, and at the aliases' shifts."""

    plan: Plan
    bins: Sequence[Bin]
    loose: Loose
    arithmetic: Arithmetic

    @classmethod
    def of(cls, plan: Plan, points: Points, tolerance: mpq, arithmetic: Arithmetic) -> "Measure":
        bins, loose = summarise(plan, points, tolerance, arithmetic)
        return cls(plan, bins, Loose(loose, plan.grids, arithmetic), arithmetic)

    @cached_property
    def _shifts(self) -> list[Shift]:
        return [_NO_SHIFT, *(shift for axis in (0, 1) for shift in shifts_of(self.plan, axis))]

    @cached_property
    def _series(self) -> Vector:
        """The bins' sum at each shift."""
        first, *others = (one.at_shifts(self._shifts) for one in self.bins)
        return sum(others, first)

    @cached_property
    def _bins_error(self) -> mpq:
        return sum((one.error for one in self.bins), mpq(0))

    def log_scales(self) -> dict[Shift, tuple[mpq, mpq]]:
        """Bounds on A = sum log(1 + exp(x)) + rates . capacities, at no shift and at each other."""
        constants = [one.constant for one in self.bins]
        base = [sum(ends, mpq(0)) for ends in zip(*constants, _NO_SHIFT, strict=True)]
        base = [base[0] - self._bins_error, base[1] + self._bins_error]
        scales = {}
        for index, shift in enumerate(self._shifts):
            grids = zip(self.plan.grids, shift, strict=True)
            linear = sum(((grid.rate + d) * grid.axis.capacity for grid, d in grids), mpq(0))
            parts = [self.arithmetic.enclose(self._series[index : index + 1])] if self.bins else []
            parts += [self.loose.log_partition(shift)] if self.loose.items else []
            low, high = (sum(ends, linear) for ends in zip(base, *parts, strict=True))
            scales[shift] = low, high
        return scales

    def transform(self, batch: Batch, points: Points) -> Vector:
        """phi(k) = E exp(-2 pi i k . W / P) at each point."""
        if not self.bins:
            return self.loose.products(batch)
        logs = sum((one.at_points(batch, points) for one in self.bins), -self._series[:1])
        values: Vector = np.exp(logs)
        return values * self.loose.products(batch) if self.loose.items else values

    @property
    def transform_error(self) -> mpq:
        """A number e such that phi errs by at most exp(e) - 1, since no factor exceeds 1.

        The bins enter twice, at the point and at no shift. Subtracting the latter is one more sum
        over the bins, which is less than their whole error again.
        """
        return 3 * self._bins_error + (self.loose.product_error if self.loose.items else 0)

    @property
    def batch_size(self) -> int:
        """So many points keep the largest array of a batch within the processor's cache."""
        widest = max(min(len(self.loose.items), TILE), 8, *(one.order for one in self.bins))
        return max(2**16 // widest // (1 + self.arithmetic.price // 100), 16)

    def cost(self, points: int) -> Cost:
        groups = len(self.loose.items)
        powers = int(self.loose.items.counts.max(initial=1)).bit_length()
        point = (groups + 8) * (prices.FACTOR_PRODUCTS + powers - 1)
        fixed = groups * prices.FUNCTION_PRODUCTS * (len(self._shifts) + 1)
        for one in self.bins:
            point += 3 * one.order
            fixed += one.order * len(one.items) // 2 + one.order**3
        number = 16 if self.arithmetic.price < 100 else 200 + self.arithmetic.bits // 2
        held = min(points, self.batch_size) * (4 * min(groups, TILE) + groups // TILE + 200)
        return Cost((points * point + fixed) * self.arithmetic.price, (held + 4 * groups) * number)
