"""A power series with big non-negative coefficients, held as arrays of limbs and added in place."""

from itertools import accumulate, chain, repeat
from operator import mul

import numpy as np
from attrs import define
from gmpy2 import mpz, unpack
from numpy.typing import NDArray

LIMB_BITS = 48
# An addition at most doubles a limb, so this many fit in the spare bits of a word.
ADDITIONS_PER_CARRY = 63 - LIMB_BITS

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
        for low, high in zip(self.limbs[: limbs - 1], self.limbs[1:limbs], strict=True):
            high[: self.length] += low[: self.length] >> LIMB_BITS
            low[: self.length] &= (1 << LIMB_BITS) - 1

    def coefficients(self, room: int) -> list[mpz]:
        """Those up to x^room, less any zeros at the end."""
        self.carry(len(self.limbs))
        words = np.ascontiguousarray(self.limbs[:, : min(self.length, room + 1)].T, dtype="<u8")
        payload = words.view(np.uint8).reshape(-1, 8)[:, : LIMB_BITS // 8].tobytes()
        return unpack(mpz.from_bytes(payload, "little"), LIMB_BITS * len(self.limbs))


def count_pairs(light: Series, heavy: Series, room: int) -> int:
    """The sum of light[i] * heavy[j] over i + j <= room."""
    if room < 0 or not light.length or not heavy.length:
        return 0
    masses, fitting = light.coefficients(room), list(accumulate(heavy.coefficients(room)))
    # Up to this i, all of the heavy series fits.
    saturated = min(room + 1 - len(fitting), len(masses))
    return int(sum(map(mul, masses, chain(repeat(fitting[-1], saturated), reversed(fitting)))))
