"""Exact floors on the grid of powers of Q, from enclosures of those powers."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeVar

from gmpy2 import mpq

from fptas_core._backends.outward import log_allowance

Real = TypeVar("Real", int, float)

_FIXED_POINT_BITS = 128


def power_depth(base: Fraction) -> int:
    """A d past which Q^-d <= 1 - 1/Q, using log x < 0.7 * bit_length(x)."""
    bits = (base // (base - 1) + 1).bit_length()
    return Fraction(7 * bits, 10) // log_allowance(base - 1) + 2


def settle_floors(
    base: Fraction, start: int, powers: Sequence[Real], one: Real, error: Real
) -> list[int]:
    """-e for each d >= start, where e is the least with Q^-e + Q^-d <= 1.

    `powers[d]` is Q^-d in units of `one`. `error` covers two powers and the comparison of them.
    """
    rising = [-power for power in powers]
    inverse = mpq(base.denominator, base.numerator)
    floors: list[int] = []
    for d in range(start, len(powers)):
        least = bisect_left(rising, powers[d] - one - error)
        certain = bisect_left(rising, powers[d] - one + error)
        while least < certain and inverse**least + inverse**d > 1:
            least += 1
        floors.append(-least)
        if least == 1:
            break
    return floors


def fixed_point_floors(base: Fraction, start: int) -> list[int]:
    powers = [1 << _FIXED_POINT_BITS]
    for _ in range(power_depth(base)):
        powers.append(powers[-1] * base.denominator // base.numerator)
    # Each division loses less than one unit, and later ones shrink that loss.
    return settle_floors(base, start, powers, powers[0], 2 * len(powers))
