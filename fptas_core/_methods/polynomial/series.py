"""A power series with big non-negative coefficients, held as arrays of limbs and added in place."""

from itertools import pairwise

import numpy as np
from attrs import define
from numpy.typing import NDArray

LIMB_BITS = 48
# An addition at most doubles a limb, so this many fit in the spare bits of a word.
ADDITIONS_PER_CARRY = 63 - LIMB_BITS

_DIGIT_BITS = LIMB_BITS // 2
_CHUNK = 8192  # NumPy copies overlapping operands; a copy of this many cells stays in cache.


@define(eq=False)
class Series:
    """limbs[l, e] is limb l of the coefficient of x^e, for e below `length`."""

    limbs: NDArray[np.uint64]
    length: int = 0

    @classmethod
    def zero(cls, limbs: int, width: int) -> "Series":
        return cls(np.zeros((limbs, width), dtype=np.uint64))

    @classmethod
    def one(cls, limbs: int, width: int) -> "Series":
        series = cls.zero(limbs, width)
        series.limbs[0, 0], series.length = 1, 1
        return series

    def add_shifted(self, other: "Series", shift: int, room: int, limbs: int) -> None:
        """Add x^shift * other, which may be this series, and cut after x^room.

        `room` never grows from one call to the next, so what was cut is never read again.
        """
        taken = min(other.length, room + 1 - shift)
        for stop in range(taken, 0, -_CHUNK):  # Downwards, so nothing is read after it is changed.
            start = max(stop - _CHUNK, 0)
            self.limbs[:limbs, start + shift : stop + shift] += other.limbs[:limbs, start:stop]
        self.length = max(min(self.length, room + 1), taken + shift if taken > 0 else 0)

    def carry(self, limbs: int) -> None:
        _carry(self.limbs[:limbs, : self.length], LIMB_BITS)

    def digits(self, room: int, spare: int) -> NDArray[np.uint64]:
        """The coefficients up to x^room in half limbs, with `spare` more of them on top."""
        self.carry(len(self.limbs))
        limbs = self.limbs[:, : min(self.length, room + 1)]
        digits = np.zeros((2 * len(limbs) + spare, limbs.shape[1]), dtype=np.uint64)
        np.bitwise_and(limbs, (1 << _DIGIT_BITS) - 1, out=digits[0 : 2 * len(limbs) : 2])
        np.right_shift(limbs, _DIGIT_BITS, out=digits[1 : 2 * len(limbs) : 2])
        return digits


def _carry(digits: NDArray[np.uint64], bits: int) -> None:
    for low, high in pairwise(digits):
        high += low >> bits
        low &= (1 << bits) - 1


def count_pairs(light: Series, heavy: Series, room: int) -> int:
    """The sum of light[i] * heavy[j] over i + j <= room, digit by digit."""
    if room < 0 or not light.length or not heavy.length:
        return 0
    room = min(room, light.length + heavy.length)  # More would not change the sum, or fit a word.
    # Two more digits hold the running sums of any series that fits in memory.
    masses, fitting = _significant(light.digits(room, 0)), heavy.digits(room, 2)
    _carry(np.cumsum(fitting, axis=1, out=fitting), _DIGIT_BITS)
    fitting, count = _significant(fitting), 0
    for start in range(0, masses.shape[1], _CHUNK):
        chunk = masses[:, start : start + _CHUNK]
        partners = np.minimum(room - start - np.arange(chunk.shape[1]), fitting.shape[1] - 1)
        # Each sum has at most 2^13 terms below 2^48.
        products: list[list[int]] = np.einsum(
            "ik,jk->ij", chunk, fitting.take(partners, 1)
        ).tolist()
        for i, row in enumerate(products):
            count += sum(product << (_DIGIT_BITS * (i + j)) for j, product in enumerate(row))
    return count


def _significant(digits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    while len(digits) and not digits[-1].any():
        digits = digits[:-1]
    return digits
