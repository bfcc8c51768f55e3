"""Items taken one group at a time: their log-odds, their logarithms and their products."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from attrs import frozen
from gmpy2 import mpq

from fptas_core._backends.arithmetic import Arithmetic, Vector
from fptas_core._methods.saddle import rounding
from fptas_core._methods.saddle.grid import Grid
from fptas_core._methods.saddle.system import Columns, Items
from fptas_core._model.integers import Words

Shift: TypeAlias = tuple[mpq, mpq]  # A change of the two rates.

TILE = 512
_ONE = mpq(1)


class Batch(NamedTuple):
    """Points, as the distinct frequencies of each axis and each point's place among them."""

    frequencies: tuple[Words, Words]
    places: tuple[Words, Words]


def log_odds(weights: Columns, rates: Sequence[mpq], arithmetic: Arithmetic) -> Vector:
    return arithmetic.scaled(weights[0], -rates[0]) + arithmetic.scaled(weights[1], -rates[1])


@frozen(eq=False, slots=False)
class Loose:
    """The items that no bin summarises."""

    items: Items
    grids: tuple[Grid, Grid]
    arithmetic: Arithmetic

    @cached_property
    def _sums(self) -> tuple[int, int, int]:
        """The number of items, and the sum of |weight| on each axis."""
        counts = self.items.counts
        first, second = (int((np.abs(column) * counts).sum()) for column in self.items.weights)
        return int(counts.sum()), first, second

    def _magnitude(self, rates: Sequence[mpq]) -> mpq:
        return abs(rates[0]) * self._sums[1] + abs(rates[1]) * self._sums[2]

    @property
    def _rates(self) -> list[mpq]:
        return [grid.rate for grid in self.grids]

    def log_partitions(self, shifts: Sequence[Shift]) -> list[tuple[mpq, mpq]]:
        """Bounds on the sum of log(1 + exp(x)) at each shift of the rates."""
        arithmetic, (first, second), own = self.arithmetic, self.items.weights, self._rates
        rates = [(own[0] + shift[0], own[1] + shift[1]) for shift in shifts]
        factors = arithmetic.numbers([-rate for pair in rates for rate in pair])[:, None]
        odds = factors[::2] * arithmetic.scaled(first, _ONE) + factors[1::2] * arithmetic.scaled(
            second, _ONE
        )
        logs = arithmetic.enclose(
            arithmetic.softplus(odds) * arithmetic.scaled(self.items.counts, _ONE)
        )
        magnitude, largest = max(map(self._magnitude, rates)), max(high for _, high in logs)
        error = rounding.softplus_error(largest, self._sums[0], magnitude, arithmetic)
        return [(low - error, high + error) for low, high in logs]

    @property
    def product_error(self) -> mpq:
        return rounding.product_error(self._sums[0], self._magnitude(self._rates), self.arithmetic)

    @cached_property
    def _chances(self) -> Vector:
        return self.arithmetic.logistic(log_odds(self.items.weights, self._rates, self.arithmetic))

    def products(self, batch: Batch) -> Vector:
        """The product of 1 - p + p exp(-2 pi i k . w / P) over the items, at each point."""
        starts = range(0, len(self.items), TILE)
        return _product(np.array([self._tile(slice(at, at + TILE), batch) for at in starts]))

    def _tile(self, chosen: slice, batch: Batch) -> Vector:
        items, chances = self.items[chosen], self._chances[chosen, None]
        first, second = (
            self.arithmetic.waves(np.multiply.outer(grid.phases(-column), frequencies))
            for grid, column, frequencies in zip(
                self.grids, self._columns(items), batch.frequencies, strict=True
            )
        )
        factors = (first * chances).take(batch.places[0], axis=1)
        factors *= second.take(batch.places[1], axis=1)
        factors += 1 - chances
        return _product_of_powers(factors, items.counts)

    def _columns(self, items: Items) -> Columns:
        """On a line, one item's second wave serves them all."""
        first, second = items.weights
        return first, second[:1] if self.grids[1].axis.is_equality else second


def _product(rows: Vector) -> Vector:
    """By halves, since a complex ball can widen by sqrt(2) with each product that it passes."""
    while len(rows) > 1:
        half = len(rows) // 2
        rows[:half] *= rows[-half:]
        rows = rows[:-half]
    product: Vector = rows[0].copy()  # A view would keep all the rows alive.
    return product


def _product_of_powers(rows: Vector, exponents: Words) -> Vector:
    """Square and multiply, for all rows at once. It rounds no worse than one factor at a time."""
    top = int(exponents.max()).bit_length() - 1
    if not top:
        return _product(rows)
    result = _product(rows[exponents >> top == 1])
    for bit in reversed(range(top)):
        result = result * result
        if len(chosen := rows[(exponents >> bit) & 1 == 1]):
            result *= _product(chosen)
    return result
