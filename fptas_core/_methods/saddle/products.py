"""Items taken one group at a time: their log-odds, their logarithms and their products."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from attrs import frozen
from gmpy2 import mpq

from fptas_core._backends.protocol import Arithmetic, Vector
from fptas_core._methods.saddle import rounding
from fptas_core._methods.saddle.plan import Plan
from fptas_core._methods.saddle.system import Columns, Items
from fptas_core._model.integers import Words

Shift: TypeAlias = tuple[mpq, mpq]  # A change of the two rates.

TILE = 512


class PointBatch(NamedTuple):
    """Points, as the distinct frequencies of each axis and each point's place among them."""

    frequencies: tuple[Words, Words]
    places: tuple[Words, Words]


@frozen(eq=False, slots=False)
class Loose:
    """The items that no bin summarises, at each shift of the rates. The first shift is none."""

    items: Items
    plan: Plan
    shifts: Sequence[Shift]
    arithmetic: Arithmetic

    @cached_property
    def _rates(self) -> list[Shift]:
        first, second = self.plan.grids
        return [(first.rate + one, second.rate + other) for one, other in self.shifts]

    @cached_property
    def _log_odds(self) -> Vector:
        return log_odds(self.items.weights, self._rates, self.plan, self.arithmetic)

    @cached_property
    def _sums(self) -> list[int]:
        """The sum of |weight| on each axis, and the number of items."""
        counts = self.items.counts
        return [*np.abs(self.items.weights).dot(counts).tolist(), int(counts.sum())]

    def _magnitude(self, rates: Shift) -> mpq:
        return abs(rates[0]) * self._sums[0] + abs(rates[1]) * self._sums[1]

    def log_partitions(self) -> list[tuple[mpq, mpq]]:
        """Bounds on the sum of log(1 + exp(x)) at each shift."""
        logs = self.arithmetic.enclose(self.arithmetic.softplus(self._log_odds) * self.items.counts)
        magnitude, largest = max(map(self._magnitude, self._rates)), max(logs)[1]
        error = rounding.softplus_error(largest, self._sums[2], magnitude, self.arithmetic)
        return [(low - error, high + error) for low, high in logs]

    @property
    def product_error(self) -> mpq:
        return rounding.product_error(
            self._sums[2], self._magnitude(self._rates[0]), self.arithmetic
        )

    @cached_property
    def _chances(self) -> Vector:
        return self.arithmetic.logistic(self._log_odds[0])[:, None]

    def products(self, batch: PointBatch) -> Vector:
        """The product of 1 - p + p exp(-2 pi i k . w / P) over the items, at each point."""
        tiles = [self._tile(slice(at, at + TILE), batch) for at in range(0, len(self.items), TILE)]
        return self.arithmetic.product(np.array(tiles)) if len(tiles) > 1 else tiles[0]

    def _tile(self, chosen: slice, batch: PointBatch) -> Vector:
        items, chances = self.items[chosen], self._chances[chosen]
        first, second = _distinct_columns(items.weights, self.plan)
        factors = (self._waves(first, 0, batch) * chances).take(batch.places[0], axis=1)
        factors *= self._waves(second, 1, batch).take(batch.places[1], axis=1)
        factors += 1 - chances
        return _product_of_powers(factors, items.counts, self.arithmetic)

    def _waves(self, weights: Words, axis: int, batch: PointBatch) -> Vector:
        phases = self.plan.grids[axis].phases(weights)
        return self.arithmetic.waves(phases[:, None] * -batch.frequencies[axis])


def log_odds(
    weights: Columns, rates: Sequence[Shift], plan: Plan, arithmetic: Arithmetic
) -> Vector:
    """A row for each pair of rates. The weights are exact as doubles, so a product rounds twice."""
    factors = arithmetic.numbers([-rate for pair in rates for rate in pair])[:, None]
    first, second = _distinct_columns(weights, plan)
    odds: Vector = factors[::2] * first + factors[1::2] * second
    return odds


def _distinct_columns(weights: Columns, plan: Plan) -> Columns:
    """On a line, one item's second weight serves them all."""
    return weights[0], weights[1][:1] if plan.system.is_line else weights[1]


def _product_of_powers(rows: Vector, exponents: Words, arithmetic: Arithmetic) -> Vector:
    """Square and multiply, for all rows at once. It rounds no worse than one factor at a time."""
    top = int(exponents.max()).bit_length() - 1
    if not top:
        return arithmetic.product(rows)
    result = arithmetic.product(rows[exponents >> top == 1])
    for bit in reversed(range(top)):
        result = result * result
        if len(chosen := rows[(exponents >> bit) & 1 == 1]):
            result *= arithmetic.product(chosen)
    return result
