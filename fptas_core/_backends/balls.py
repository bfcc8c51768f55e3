"""The arithmetic of Arb's balls: intervals with exact ends. Importing this module loads FLINT."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import cast

import numpy as np
from attrs import frozen
from flint import acb, arb, ctx
from gmpy2 import mpq

from fptas_core._backends.protocol import Vector
from fptas_core._backends.rational import ball_product
from fptas_core._model.integers import Words

# Arb's precision is global to the process. A ball holds its number at any precision, so the lock
# is not there for truth, but to keep results repeatable and to restore the caller's setting.
_PRECISION_LOCK = threading.RLock()
_TILE = 4096


@frozen
class Balls:
    bits: int

    @property
    def price(self) -> int:
        return ball_product(self.bits)

    @property
    def size(self) -> int:
        return 200 + self.bits // 2

    # A ball acts as a scalar on a `Vector`, just as a complex number does on doubles.
    @property
    def pi(self) -> complex:
        return cast("complex", arb.pi())

    @property
    def i(self) -> complex:
        return cast("complex", acb(0, 1))

    @contextmanager
    def working(self) -> Iterator[None]:
        with _PRECISION_LOCK, ctx.workprec(self.bits):
            yield

    def error_of(self, roundings: int) -> mpq:
        return mpq(0)

    def number(self, value: mpq | int) -> complex:
        return cast("complex", _ball(value))

    def numbers(self, values: Sequence[mpq | int]) -> Vector:
        return _vector(map(_ball, values))

    def waves(self, phases: Words) -> Vector:
        turned = (acb(arb((phase, -63))).exp_pi_i() for phase in phases.ravel().tolist())
        return _vector(turned).reshape(phases.shape)

    def logistic(self, x: Vector) -> Vector:
        chances: Vector = 1 / (1 + np.exp(-x))
        return chances

    def softplus(self, x: Vector) -> Vector:
        logs: Vector = np.log1p(np.exp(x))
        return logs

    def product(self, rows: Vector) -> Vector:
        """By halves, since a complex ball can widen by sqrt(2) with each product that it passes."""
        while len(rows) > 1:
            half = len(rows) // 2
            rows[:half] *= rows[-half:]
            rows = rows[:-half]
        product: Vector = rows[0].copy()  # A view would keep all the rows alive.
        return product

    def powers(self, bases: Vector, order: int) -> Vector:
        """By doubling, for the same reason."""
        table = np.ones((1, len(bases)), dtype=object)
        while len(table) <= order:
            table = np.concatenate((table, table[: order + 1 - len(table)] * bases))
            bases = bases * bases
        return table

    def power_sums(
        self, values: Words, counts: Words, centre: int, radius: int, order: int
    ) -> Vector:
        """The sums are taken in exact integers."""
        sums = [0] * (order + 1)
        for at in range(0, len(values), _TILE):
            terms = counts[at : at + _TILE].astype(object)
            bases = (values[at : at + _TILE] - centre).astype(object)
            for power in range(order + 1):
                sums[power] += int(terms.sum())
                terms *= bases
        return _vector(arb(total) / arb(radius**power) for power, total in enumerate(sums))

    def floors(self, x: Vector) -> Words:
        return np.array([_floor(ball, 0) for ball in _balls(x)], dtype=np.int64)

    def enclose(self, rows: Vector) -> list[tuple[mpq, mpq]]:
        """The ends are rounded outwards to multiples of 2^-bits, which keeps them short."""
        totals = (sum((ball.real for ball in _balls(row)), arb(0)) for row in rows)
        unit = mpq(1, 1 << self.bits)
        return [(_floor(x, self.bits) * unit, -_floor(-x, self.bits) * unit) for x in totals]


def _ball(value: mpq | int) -> arb:
    return arb(int(value.numerator)) / int(value.denominator)


def _vector(balls: Iterable[arb | acb]) -> Vector:
    return np.array(list(balls), dtype=object)


def _balls(x: Vector) -> list[arb]:
    balls: list[arb] = x.astype(object, copy=False).tolist()
    return balls


def _floor(ball: arb, bits: int) -> int:
    """The greatest integer at or below all of ball * 2^bits."""
    mantissa, exponent = map(int, ball.lower().man_exp())
    return mantissa << max(exponent + bits, 0) >> max(-exponent - bits, 0)
