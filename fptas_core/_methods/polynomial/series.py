"""A power series with big non-negative coefficients, held as arrays of limbs and added in place."""

from itertools import pairwise

import numpy as np
from attrs import define
from numpy.typing import NDArray

_LIMB_BITS = 48
# An addition at most doubles a limb, so this many fit in the spare bits of a word.
ADDITIONS_PER_CARRY = 63 - _LIMB_BITS

_DIGIT_BITS = _LIMB_BITS // 2
_CHUNK = 8192  # NumPy copies overlapping operands; a copy of this many cells stays in cache.


def limbs_for(bits: int) -> int:
    """For coefficients up to 2^bits. The top limb never carries, so it has a whole word."""
    return 1 + max(0, -((63 - bits) // _LIMB_BITS))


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

    def mirrored(self) -> "Series":
        """The coefficients in reverse order, in the same memory."""
        return Series(self.limbs[:, : self.length][:, ::-1], self.length)

    def widened(self, width: int) -> "Series":
        copy = Series.zero(len(self.limbs), width)
        copy.limbs[:, : self.length], copy.length = self.limbs[:, : self.length], self.length
        return copy

    def add_shifted(self, other: "Series", shift: int, room: int, limbs: int) -> None:
        """Add x^shift * other, which may be this series, and cut after x^room.

        `room` never grows from one call to the next, so what was cut is never read again.
        """
        taken = min(other.length, room + 1 - shift)
        self.length = max(min(self.length, room + 1), taken + shift if taken > 0 else 0)
        while taken > 0:  # Downwards, so nothing is read after it is changed.
            start = taken - _CHUNK if other is self and taken > _CHUNK else 0
            target = self.limbs[:limbs, start + shift : taken + shift]
            target += other.limbs[:limbs, start:taken]
            taken = start

    def carry(self, limbs: int) -> None:
        _carry(self.limbs[:limbs, : self.length], _LIMB_BITS)

    def digits(self, length: int) -> NDArray[np.uint64]:
        """The first coefficients in half limbs, and on top the rest of the top limb's word."""
        self.carry(len(self.limbs))
        limbs = self.limbs[:, :length]
        digits = np.zeros((2 * len(limbs) + 1, length), dtype=np.uint64)
        np.bitwise_and(limbs, (1 << _DIGIT_BITS) - 1, out=digits[:-1:2])
        np.right_shift(limbs, _DIGIT_BITS, out=digits[1::2])
        _carry(digits[-2:], _DIGIT_BITS)
        return _significant(digits)


def _carry(digits: NDArray[np.uint64], bits: int) -> None:
    for low, high in pairwise(digits):
        high += low >> bits
        low &= (1 << bits) - 1


def count_pairs(light: Series, heavy: Series, room: int) -> int:
    """The sum of light[i] * heavy[j] over i + j <= room, digit by digit."""
    if room < 0 or not light.length or not heavy.length:
        return 0
    room = min(room, light.length + heavy.length)  # More would not change the sum, or fit a word.
    masses, partners = (one.digits(min(one.length, room + 1)) for one in (light, heavy))
    # Up to `start`, every partner fits. From there on, one fewer does for each i.
    start = min(room + 1 - partners.shape[1], masses.shape[1])
    count = _value(masses[:, :start].sum(axis=1)) * _value(partners.sum(axis=1))
    fitting = _running_sums(partners, room + 1 - masses.shape[1])[:, ::-1]
    for done in range(0, masses.shape[1] - start, _CHUNK):
        chunk = masses[:, start + done : start + done + _CHUNK]
        # Each sum has at most 2^13 terms below 2^48.
        products = np.einsum("ik,jk->ij", chunk, fitting[:, done : done + _CHUNK].copy())
        count += sum(_value(row) << _DIGIT_BITS * i for i, row in enumerate(products))
    return count


def _running_sums(digits: NDArray[np.uint64], first: int) -> NDArray[np.uint64]:
    """From the sum that ends at `first`. Two more digits hold those of any series in memory."""
    sums = np.zeros((len(digits) + 2, max(digits.shape[1] - first, 0)), dtype=np.uint64)
    np.cumsum(digits[:, first:], axis=1, out=sums[:-2])
    sums[:-2] += digits[:, :first].sum(axis=1, keepdims=True)
    _carry(sums, _DIGIT_BITS)
    return _significant(sums)


def _value(digits: NDArray[np.uint64]) -> int:
    return sum(digit << _DIGIT_BITS * place for place, digit in enumerate(digits.tolist()))


def _significant(digits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    while len(digits) and not digits[-1].any():
        digits = digits[:-1]
    return digits
