"""The tilted measure: its normalising constant and its transform, from its bins and factors."""

from collections.abc import Sequence
from functools import cached_property, reduce
from operator import mul

import numpy as np
from attrs import frozen
from gmpy2 import mpq

from fptas_core._backends.protocol import Arithmetic, Vector
from fptas_core._core import prices
from fptas_core._core.budget import Cost
from fptas_core._methods.saddle.aliases import shifts_of
from fptas_core._methods.saddle.bins import Bin, summarise
from fptas_core._methods.saddle.head import Head
from fptas_core._methods.saddle.plan import Plan, Points
from fptas_core._methods.saddle.products import TILE, Factor, Loose, PointBatch, Shift


@frozen(eq=False, slots=False)
class Measure:
    """It can be evaluated at the points that it was made for, and at the aliases' shifts."""

    plan: Plan
    shifts: Sequence[Shift]
    bins: Sequence[Bin]
    factors: Sequence[Factor]
    arithmetic: Arithmetic

    @classmethod
    def of(cls, plan: Plan, points: Points, tolerance: mpq, arithmetic: Arithmetic) -> "Measure":
        """Of the items, and of the head if there is one. `coefficients` measures groups."""
        bins, items = summarise(plan, points, tolerance, arithmetic)
        shifts = shifts_of(plan)
        factors: list[Factor] = [Loose(items, plan, shifts, arithmetic)] if items else []
        if isinstance(block := plan.system.block, Head):
            factors.append(block.factor(plan, shifts, arithmetic))
        return cls(plan, shifts, bins, factors, arithmetic)

    @cached_property
    def _series(self) -> Vector:
        """A row for each shift, and a column for each bin."""
        return np.array([one.at_shifts(self.shifts) for one in self.bins]).T

    @cached_property
    def _bins_error(self) -> mpq:
        return sum((one.error for one in self.bins), mpq(0))

    def log_scales(self) -> list[tuple[mpq, mpq]]:
        """Bounds on A = sum log(1 + exp(x)) + rates . capacities, at each of the shifts."""
        (first, second), error = self.plan.grids, self._bins_error
        parts = [self.arithmetic.enclose(self._series)] if self.bins else []
        parts += [one.log_partitions() for one in self.factors]
        scales = []
        for shift, *ends in zip(self.shifts, *parts, strict=True):
            linear = (first.rate + shift[0]) * first.axis.capacity
            linear += (second.rate + shift[1]) * second.axis.capacity
            lows, highs = zip(*ends, strict=True)
            scales.append((sum(lows, linear - error), sum(highs, linear + error)))
        return scales

    def transform(self, batch: PointBatch, points: Points) -> Vector:
        """phi(k) = E exp(-2 pi i k . W / P) at each point, in two rows if a factor has two."""
        factors = [one.products(batch) for one in self.factors]
        if self.bins:
            start = -self._series[0].sum(keepdims=True)
            factors.append(np.exp(sum((one.at_points(batch, points) for one in self.bins), start)))
        return reduce(mul, factors)

    @property
    def transform_error(self) -> mpq:
        """A number e such that phi errs by at most exp(e) - 1, since no factor exceeds 1.

        The bins enter twice: at the point, and at no shift.
        """
        return sum((one.product_error for one in self.factors), 2 * self._bins_error)

    @cached_property
    def batch_size(self) -> int:
        """So many points keep the largest array of a batch within the processor's cache.

        A block takes many steps on single rows, which must be longer to pay for their calls.
        """
        widest = max(min(self._rows, TILE), 8, *(one.order for one in self.bins))
        room = 2**20 if self.plan.system.block is None else 2**22
        return max(room // (widest * self.arithmetic.size), 16)

    @cached_property
    def point_price(self) -> int:
        products = sum(one.point_products for one in self.factors) + 8 * prices.FACTOR_PRODUCTS
        terms = sum(one.order for one in self.bins)
        handling = prices.BIN_POINT * len(self.bins) + prices.BIN_TERM * terms
        return (products + 3 * terms) * self.arithmetic.price + handling

    @cached_property
    def _rows(self) -> int:
        return sum(one.rows for one in self.factors)

    def cost(self, points: int) -> Cost:
        rows, price = self._rows, self.arithmetic.price
        fixed = rows * prices.FUNCTION_PRODUCTS * (len(self.shifts) + 1)
        fixed += sum(one.order * len(one.items) // 2 + one.order**3 for one in self.bins)
        # Two threads each hold a few arrays the size of a batch.
        held = 2 * min(points, self.batch_size) * (4 * min(rows, TILE) + rows // TILE + 100)
        return Cost(
            points * self.point_price + fixed * price, (held + 24 * rows) * self.arithmetic.size
        )
