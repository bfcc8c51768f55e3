"""Items taken one group at a time: their log-odds, their logarithms and their products."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from attrs import frozen
from gmpy2 import mpq

from fptas_core._backends.protocol import Arithmetic, Vector
from fptas_core._core import prices
from fptas_core._methods.saddle import rounding
from fptas_core._methods.saddle.plan import Plan, Points
from fptas_core._methods.saddle.system import Columns, Items
from fptas_core._model.integers import Words, extremes

Shift: TypeAlias = tuple[mpq, mpq]  # A change of the two rates.

TILE = 512


class PointBatch(NamedTuple):
    """Points, as the distinct frequencies of each axis and each point's place among them."""

    frequencies: tuple[Words, Words]
    places: tuple[Words, Words]

    @classmethod
    def of(cls, points: Points) -> "PointBatch":
        (columns, across), (rows, up) = _distinct(points[0]), _distinct(points[1])
        return cls((columns, rows), (across, up))


def _distinct(frequencies: Words) -> tuple[Words, Words]:
    """A list of the frequencies, and each one's place in it. A short range needs no sort."""
    low, high = extremes(frequencies)
    if high - low < len(frequencies):
        return np.arange(low, high + 1), frequencies - low
    return np.unique(frequencies, return_inverse=True)


class Factor(Protocol):
    """Some items' share of the tilted measure, at each shift of the rates. The first is none."""

    def log_partitions(self) -> list[tuple[mpq, mpq]]:
        """Bounds on the logarithm of the items' generating function, at each shift."""

    def products(self, batch: PointBatch) -> Vector:
        """The transform at each point, which is at most 1 in size.

        If some outcomes' weights are known only within a range, it has two rows: one for the upper
        bound, whose generating function divides both, and one for the lower bound.
        """

    @property
    def product_error(self) -> mpq:
        """A number e such that `products` errs by at most exp(e) - 1."""

    @property
    def rows(self) -> int:
        """About how many numbers it works on for each point."""

    @property
    def point_products(self) -> int:
        """About how many complex products a point takes."""


@frozen(eq=False, slots=False)
class Loose:
    """The `Factor` of the independent items that no bin summarises."""

    items: Items
    plan: Plan
    shifts: Sequence[Shift]
    arithmetic: Arithmetic

    @cached_property
    def _rates(self) -> list[Shift]:
        return shifted_rates(self.plan, self.shifts)

    @property
    def rows(self) -> int:
        return len(self.items)

    @property
    def point_products(self) -> int:
        """Equal items enter as a power, which takes a product for each bit of their count."""
        return self.rows * (prices.FACTOR_PRODUCTS + int(self.items.counts.max()).bit_length() - 1)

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
        factors = scaled_waves(chances, items.weights, batch, self.plan, self.arithmetic)
        factors += 1 - chances
        return _product_of_powers(factors, items.counts, self.arithmetic)


def shifted_rates(plan: Plan, shifts: Sequence[Shift]) -> list[Shift]:
    first, second = plan.grids
    return [(first.rate + one, second.rate + other) for one, other in shifts]


def scaled_waves(
    scales: Vector, weights: Columns, batch: PointBatch, plan: Plan, arithmetic: Arithmetic
) -> Vector:
    """scale * exp(-2 pi i k . w / P), with a row for each item: two waves and two products."""
    first, second = (
        arithmetic.waves(grid.phases(column)[:, None] * -frequencies)
        for grid, column, frequencies in zip(
            plan.grids, _distinct_columns(weights, plan), batch.frequencies, strict=True
        )
    )
    waves: Vector = (first * scales).take(batch.places[0], axis=1)
    waves *= second.take(batch.places[1], axis=1)
    return waves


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
