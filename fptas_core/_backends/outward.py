"""Directed rounding between exact rationals and the rest of the real numbers."""

import math
from fractions import Fraction
from functools import lru_cache
from operator import index

from gmpy2 import RoundDown, RoundUp, context, mpfr, mpq

from fptas_core._model.errors import ContradictionError

_PRECISION = 96
_NEGLIGIBLE = 10
_SIXTEENTHS, _MOST_SIXTEENTHS = mpq(-23083, 1000), 2**24

PI_ABOVE = mpq(3217, 1024)


@lru_cache(maxsize=256)
def gamma(roundings: int) -> mpq:
    """With u = 2^-53, k u / (1 - k u) bounds |(1 +- u)^(+-k) - 1| for k u < 1.

    It is rounded up to a power of two as its denominator, which makes later sums quicker.
    """
    if not roundings < 2**53:
        raise ContradictionError("too many roundings to bound")
    return mpq(-((-roundings << 64) // (2**53 - roundings)), 2**64)


@lru_cache(maxsize=64)
def _context(bits: int, direction: int) -> context:
    """A private context, so that no caller's gmpy2 settings matter."""
    return context(precision=bits, round=direction)


def _rounded(value: mpq, direction: int, bits: int = _PRECISION) -> tuple[context, mpfr]:
    arithmetic = _context(bits, direction)
    return arithmetic, mpfr(value, bits, arithmetic)


def exp_down(value: mpq, bits: int = _PRECISION) -> mpq:
    """Far-negative arguments give 0, which keeps the rational short."""
    if value < -_NEGLIGIBLE * bits:
        return mpq(0)
    arithmetic, argument = _rounded(value, RoundDown, bits)
    return mpq(arithmetic.exp(argument))


def exp_up(value: mpq, bits: int = _PRECISION) -> mpq:
    """Far-negative arguments are raised, which keeps the rational short."""
    arithmetic, argument = _rounded(max(value, mpq(-_NEGLIGIBLE * bits)), RoundUp, bits)
    return mpq(arithmetic.exp(argument))


def roughly_exp_up(value: mpq) -> mpq:
    """At most a ninth too high for -100 <= x <= 0, and far quicker than `exp_up`. It needs x <= 0.

    As 16 / log 2 > 23.083, exp(x) <= 2^(-y/16). A chord bounds 2^-t by 1 - t/2 for t in [0, 1].
    """
    halvings, rest = divmod(min(floor(value * _SIXTEENTHS), _MOST_SIXTEENTHS), 16)
    return mpq(32 - rest, 32 << halvings)


def short_above(value: mpq) -> mpq:
    """At most one part in 2^15 too high, for x >= 0. Later steps are quicker with so few bits."""
    top, bottom = value.numerator, value.denominator
    shift = max(16 + bottom.bit_length() - top.bit_length(), 0)
    return mpq(-((-top << shift) // bottom), 1 << shift)


def short_exp(value: mpq) -> mpq:
    """exp(x) to eight bits. For |x| <= 1000, its logarithm is within 1/127 of x."""
    return mpq(_context(8, RoundDown).exp(_rounded(value, RoundDown)[1]))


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
    return index(math.floor(value))  # gmpy2 gives an mpz.


def ceil(value: mpq) -> int:
    return index(math.ceil(value))


def log_allowance(epsilon: Fraction) -> Fraction:
    """A rational B with exp(B) <= 1 + epsilon, from log(1 + x) >= 2x / (2 + x)."""
    return 2 * epsilon / (2 + epsilon)


def log_down(value: mpq) -> mpq:
    """For x > 0."""
    arithmetic, argument = _rounded(value, RoundDown)
    return mpq(arithmetic.log(argument))
