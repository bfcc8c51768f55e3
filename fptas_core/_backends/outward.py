"""Directed rounding between exact rationals and the rest of the real numbers."""

import math
from fractions import Fraction

from gmpy2 import RoundDown, RoundUp, context, mpfr, mpq

_PRECISION = 96

# One rounding to nearest changes a double by at most this share of it.
UNIT = mpq(1, 2**53)


def gamma(roundings: int | mpq) -> mpq:
    """k u / (1 - k u), which bounds |(1 +- u)^(+-k) - 1| for k u < 1."""
    share = roundings * UNIT
    if not share < 1:
        raise AssertionError("too many roundings to bound: a fault in fptas-core")
    return share / (1 - share)


def _rounded(value: mpq, direction: int) -> tuple[context, mpfr]:
    """A private context, so that no caller's gmpy2 settings matter, and the value in it."""
    arithmetic = context(precision=_PRECISION, round=direction)
    return arithmetic, mpfr(value, _PRECISION, arithmetic)


def exp_down(value: mpq) -> mpq:
    if value < -1000:
        return mpq(0)
    arithmetic, argument = _rounded(value, RoundDown)
    return mpq(arithmetic.exp(argument))


def exp_up(value: mpq) -> mpq:
    """Far-negative arguments are raised to -1000, which keeps the rational short."""
    arithmetic, argument = _rounded(max(value, mpq(-1000)), RoundUp)
    return mpq(arithmetic.exp(argument))


def power_bounds(base: Fraction, exponent: int) -> tuple[mpq, mpq]:
    """An enclosure of base^exponent, for base > 0 and exponent >= 0."""
    down, low = _rounded(mpq(base), RoundDown)
    up, high = _rounded(mpq(base), RoundUp)
    return mpq(down.pow(low, exponent)), mpq(up.pow(high, exponent))


def float_down(value: Fraction | mpq) -> float:
    nearest = int(value.numerator) / int(value.denominator)
    return nearest if mpq(nearest) <= mpq(value) else math.nextafter(nearest, -math.inf)


def float_up(value: Fraction | mpq) -> float:
    return -float_down(-value)


def floor(value: mpq) -> int:
    return int(value.numerator // value.denominator)


def ceil(value: mpq) -> int:
    return -floor(-value)
