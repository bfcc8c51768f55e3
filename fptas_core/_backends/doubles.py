"""The arithmetic of machine floats, with the number of roundings in each of its functions.

Assumed: IEEE 754 doubles rounded to nearest, and NumPy's exp (real and complex), abs, expm1, log,
log1p, sin and cos within `LIBRARY` roundings. Each count is rounded up for its second-order terms.
"""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import cache
from itertools import pairwise
from typing import ClassVar

import numpy as np
from attrs import frozen
from gmpy2 import mpq

from fptas_core._backends.outward import gamma
from fptas_core._backends.protocol import Vector
from fptas_core._model.integers import Words

LIBRARY = 16
# Absolute. In 1/(1 + e), the error of e is damped by p (1 - p) <= 1/4. Then come a sum, a division
# and the clipping.
LOGISTIC = LIBRARY // 4 + 4
# Relative, for max(x, 0) + log1p(exp(-|x|)). The clipping adds less than one absolute rounding.
SOFTPLUS = 2 * LIBRARY + 2
# The library's exp(i t) for |t| <= pi has three roundings of t. The series for the rest of a phase,
# which is below 0.0008, errs by 2, and the product of the two by 3.
WAVE = 10 + LIBRARY + 1 + 5
_RADIANS, _REST_BITS, _WORTH_A_TABLE = math.pi / 2**63, 51, 2048
# Powers are added in runs, then the runs of a tile, and then the tiles with a single rounding.
_RUN, _TILE = 64, 4096
POWER_SUM = _RUN + _TILE // _RUN + 1
# Any other sum adds runs, and then those with a single rounding.
SUM = _RUN

# Clipping here moves a result by under 1e-86, and avoids subnormal numbers.
_LARGEST_EXPONENT = 200.0


@frozen
class Doubles:
    bits: ClassVar[int] = 96
    price: ClassVar[int] = 2
    size: ClassVar[int] = 16
    pi: ClassVar[complex] = math.pi
    i: ClassVar[complex] = 1j

    def working(self) -> AbstractContextManager[object]:
        return np.errstate(under="ignore")

    def error_of(self, roundings: int) -> mpq:
        return gamma(roundings)

    def number(self, value: mpq | int) -> complex:
        """Python divides integers with correct rounding, whatever gmpy2's context says."""
        return int(value.numerator) / int(value.denominator)

    def numbers(self, values: Sequence[mpq | int]) -> Vector:
        return np.array(list(map(self.number, values)))

    def waves(self, phases: Words) -> Vector:
        """Many at once come from a table, and a short series for the rest of each phase."""
        if phases.size < _WORTH_A_TABLE:
            return _library_waves(phases)
        rest = (phases & (2**_REST_BITS - 1)) * _RADIANS
        square, waves = rest * rest, np.empty(phases.shape, dtype=np.complex128)
        waves.real = (square * (1 / 24) - 0.5) * square + 1
        waves.imag = (square * (-1 / 6) + 1) * rest
        waves *= _wave_table().take(phases >> _REST_BITS)
        return waves

    def logistic(self, x: Vector) -> Vector:
        clipped = np.minimum(np.maximum(x, -_LARGEST_EXPONENT), _LARGEST_EXPONENT)
        chances: Vector = 1 / (1 + np.exp(-clipped))
        return chances

    def softplus(self, x: Vector) -> Vector:
        small = np.exp(-np.minimum(np.abs(x), _LARGEST_EXPONENT))
        logs: Vector = np.maximum(x, 0) + np.log1p(small)
        return logs

    def product(self, rows: Vector) -> Vector:
        product: Vector = np.multiply.reduce(rows)
        return product

    def powers(self, bases: Vector, order: int) -> Vector:
        table = np.empty((order + 1, len(bases)), dtype=bases.dtype)
        table[0], table[1:] = 1, bases
        return np.multiply.accumulate(table, out=table)

    def power_sums(
        self, values: Words, counts: Words, centre: int, radius: int, order: int
    ) -> Vector:
        """Term m has 4m roundings, and its sum `POWER_SUM` more."""
        tiles = [
            _tile_sums(values[at : at + _TILE] - centre, counts[at : at + _TILE], radius, order)
            for at in range(0, len(values), _TILE)
        ]
        return tiles[0] if len(tiles) == 1 else np.array(list(map(math.fsum, np.array(tiles).T)))

    def floors(self, x: Vector) -> Words:
        return np.floor(x.real).astype(np.int64)

    def enclose(self, rows: Vector) -> list[tuple[mpq, mpq]]:
        runs = np.add.reduceat(rows.real, np.arange(0, rows.shape[1], _RUN), axis=1)
        totals = [mpq(*math.fsum(row).as_integer_ratio()) for row in runs.tolist()]
        return [(total, total) for total in totals]


def _library_waves(phases: Words) -> Vector:
    waves: Vector = np.exp(phases * (1j * _RADIANS))
    return waves


@cache
def _wave_table() -> Vector:
    return _library_waves(np.arange(2 ** (64 - _REST_BITS)) << _REST_BITS)


def _tile_sums(offsets: Words, counts: Words, radius: int, order: int) -> Vector:
    """y^(4i + j) = (y^4)^i y^j, so dot products of two short tables give every sum."""
    size = len(offsets)
    table = np.zeros((order // 4 + 5, -(-size // _RUN), _RUN))  # Zeros fill the last run.
    one, y, square, cube, *high = table.reshape(len(table), -1)[:, :size]
    one[:], y[:], high[0][:] = 1, offsets, counts
    y *= 1 / radius
    np.multiply(np.multiply(y, y, square), y, cube)
    fourth = square * square
    for row, following in pairwise(high):
        np.multiply(row, fourth, following)
    sums: Vector = np.add.reduce(np.vecdot(table[4:, None], table[:4]), axis=2)
    return sums.ravel()[: order + 1]
