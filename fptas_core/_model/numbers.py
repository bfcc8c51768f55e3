"""One number of any supported type, read exactly."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import SupportsFloat, TypeAlias

import numpy as np
from gmpy2 import context, get_exp, is_finite, mpfr, mpz

from fptas_core._model.errors import invalid

# The one protocol that int, float, Fraction, Decimal, NumPy and gmpy2 share, and str does not.
Number: TypeAlias = SupportsFloat
Exact: TypeAlias = int | Fraction
# (p, q, e) stands for p/q * 10^e. The power stays unexpanded until the caps have been checked.
Parts: TypeAlias = tuple[int, int, int]

MAX_DIGITS = 100_000
MAX_BITS = 332_193  # The length of 10^MAX_DIGITS - 1.
MAX_EXPONENT = 100_000

_FINITE = "a finite number"
_WITHIN_CAPS = (
    f"within {MAX_DIGITS:,} digits and exponents of +-{MAX_EXPONENT:,} (rescale or round the data)"
)


class UnreadableError(Exception):
    """Carries the requirement that a value fails; the catcher knows the place."""


def split_number(value: object) -> Parts:
    if isinstance(value, float | np.floating):
        return _split_float(value)
    if isinstance(value, Decimal):
        return _split_decimal(value)
    if isinstance(value, int | Rational) and not isinstance(value, np.timedelta64):
        return _capped(int(value.numerator), int(value.denominator), 0)
    if isinstance(value, np.bool_):
        return int(value), 1, 0
    if isinstance(value, mpfr):
        with context():  # The caller's rounding mode and traps must not change what is read.
            return _split_mpfr(value)
    raise UnreadableError("a number")


def split_float_text(text: str) -> tuple[int, int]:
    """(m, e) with m * 10^e equal to a finite float as Python prints it."""
    mantissa, _, exponent = text.partition("e")
    whole, _, fraction = mantissa.partition(".")
    return int(whole + fraction), (int(exponent) if exponent else 0) - len(fraction)


def _split_float(value: float | np.floating) -> Parts:
    if not np.isfinite(value):
        raise UnreadableError(_FINITE)
    # A float32 has its own shortest digits, which widening it to a float would lose.
    text = float.__repr__(value) if isinstance(value, float) else np.format_float_scientific(value)
    mantissa, exponent = split_float_text(text)
    return mantissa, 1, exponent


def _split_decimal(value: Decimal) -> Parts:
    sign, digits, exponent = value.as_tuple()
    if not isinstance(exponent, int):
        raise UnreadableError(_FINITE)
    if value.is_zero():
        return 0, 1, 0
    if len(digits) > MAX_DIGITS:
        raise UnreadableError(_WITHIN_CAPS)
    return _capped(int(Decimal((sign, digits, 0))), 1, exponent)


def _split_mpfr(value: mpfr) -> Parts:
    """Like a float: the shortest decimal that reads back as the same number."""
    if not is_finite(value):
        raise UnreadableError(_FINITE)
    if not value:
        return 0, 1, 0
    if max(abs(get_exp(value)), value.precision) > MAX_BITS:
        raise UnreadableError(_WITHIN_CAPS)
    too_few, enough = 1, value.precision // 3 + 3
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        digits, point, _ = value.digits(10, middle)
        if mpfr(f"{digits}e{point - middle}", value.precision) == value:
            enough = middle
        else:
            too_few = middle
    digits, point, _ = value.digits(10, enough)
    return _capped(int(mpz(digits)), 1, point - enough)


def _capped(numerator: int, denominator: int, exponent: int) -> Parts:
    bits = max(numerator.bit_length(), denominator.bit_length())
    if bits > MAX_BITS or abs(exponent) > MAX_EXPONENT:
        raise UnreadableError(_WITHIN_CAPS)
    return numerator, denominator, exponent


def simplest(value: Fraction) -> Exact:
    return value.numerator if value.denominator == 1 else value


def read_number(value: object, field: str) -> Exact:
    if type(value) is int and value.bit_length() <= MAX_BITS:
        return value
    try:
        numerator, denominator, exponent = split_number(value)
    except UnreadableError as error:
        raise invalid(field, str(error), value) from None
    return simplest(
        Fraction(numerator * 10 ** max(exponent, 0), denominator * 10 ** max(-exponent, 0))
    )


def read_whole_number(value: object, field: str, least: int) -> int:
    number = read_number(value, field)
    if isinstance(value, bool | np.bool_) or not isinstance(number, int) or number < least:
        raise invalid(field, f"a whole number, {least} or more", value)
    return number


def is_missing(value: object) -> bool:
    """NaN of any type, None, a masked element or pandas' NA."""
    if isinstance(value, Decimal):
        return value.is_nan()
    if isinstance(value, float | np.floating | mpfr):
        return math.isnan(value)
    return value is None or value is np.ma.masked or type(value).__name__ == "NAType"


def infinite_sign(value: object) -> int:
    """1 for plus infinity of any type, -1 for minus infinity, and 0 for anything else."""
    if isinstance(value, Decimal):
        return (-1 if value.is_signed() else 1) if value.is_infinite() else 0
    if isinstance(value, float | np.floating | mpfr):
        return int(value == math.inf) - int(value == -math.inf)
    return 0


def plain(value: object) -> object:
    """A value for a message, where `nan` reads better than `np.float64(nan)`."""
    return float(value) if isinstance(value, np.floating) else value
