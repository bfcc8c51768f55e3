"""Short text for numbers of any size. Bounds round outwards."""

import math
import reprlib
from fractions import Fraction
from typing import Literal, TypeAlias

from gmpy2 import mpz

from fptas_core._model.integers import decimal_digits

Rounding: TypeAlias = Literal["down", "nearest", "up"]

_SHOWN_IN_FULL = 10**40
_SHOWN_DIGITS = 7
_MOST_SHOWN_DIGITS = 36


def log10_ratio(numerator: int, denominator: int = 1) -> float:
    """log10 of a non-negative ratio, whatever the size of its terms."""
    if numerator == 0:
        return -math.inf
    shift = numerator.bit_length() - denominator.bit_length()
    if abs(shift) < 1000:
        return math.log10(numerator / denominator)
    mantissa = (numerator << max(-shift, 0)) / (denominator << max(shift, 0))
    return math.log10(mantissa) + shift * math.log10(2)


def show_rounded(value: int | Fraction, rounding: Rounding, digits: int = _SHOWN_DIGITS) -> str:
    """A non-negative number to so many significant digits."""
    if value == 0:
        return "0"
    exponent = math.floor(log10_ratio(value.numerator, value.denominator)) - digits + 1
    top = mpz(value.numerator) * mpz(10) ** max(-exponent, 0)
    bottom = mpz(value.denominator) * mpz(10) ** max(exponent, 0)
    nudge = {"down": mpz(0), "nearest": bottom // 2, "up": bottom - 1}[rounding]
    text = ((top + nudge) // bottom).digits()
    return _place_point(text.rstrip("0"), exponent + len(text) - 1)


def _place_point(digits: str, exponent: int) -> str:
    if -5 < exponent < 0:
        return "0." + "0" * (-exponent - 1) + digits
    if 0 <= exponent < _SHOWN_DIGITS:
        padded = digits.ljust(exponent + 1, "0")
        return f"{padded[: exponent + 1]}.{padded[exponent + 1 :]}".rstrip(".")
    return f"{digits[0]}.{digits[1:]}".rstrip(".") + f"e{exponent:+d}"


def is_short(value: int | Fraction) -> bool:
    return max(abs(value.numerator), value.denominator) < _SHOWN_IN_FULL


def show_number(value: int | Fraction) -> str:
    """In full if it is short; else rounded, and marked so with a tilde."""
    if is_short(value):
        return str(value)
    if value < 0:
        return "~-" + show_rounded(-value, "nearest")
    return "~" + show_rounded(value, "nearest")


def show_bounds(lower: int | Fraction, upper: int | Fraction) -> tuple[str, str]:
    """Both bounds, rounded outwards, with enough digits to tell them apart."""
    if isinstance(lower, int) and isinstance(upper, int) and upper < 10**15:
        return str(lower), str(upper)
    if lower == upper and is_short(lower):
        return str(lower), str(upper)
    digits = _SHOWN_DIGITS
    if lower != upper:
        scaled = mpz(upper.numerator) * lower.denominator
        gap = scaled - mpz(lower.numerator) * upper.denominator
        shared = math.ceil(log10_ratio(int(scaled), int(gap)))
        digits = min(max(digits, shared + 2), _MOST_SHOWN_DIGITS)
    return show_rounded(lower, "down", digits), show_rounded(upper, "up", digits)


def show_range(lower: int | Fraction, upper: int | Fraction) -> str:
    low, high = show_bounds(lower, upper)
    if low == high:
        return f"exactly {low}"
    return f"between {low} and {high}"


def show_exact(value: int | Fraction) -> str:
    """Every digit, as `p` or `p/q`."""
    text = decimal_digits(value.numerator)
    return text if value.denominator == 1 else f"{text}/{decimal_digits(value.denominator)}"


def show_value(value: object) -> str:
    """A caller's value for a message: short, and with control characters escaped."""
    if isinstance(value, int | Fraction):
        return show_number(value)
    shortener = reprlib.Repr()
    shortener.maxstring = shortener.maxother = 60
    try:
        return shortener.repr(value)
    except ValueError:  # It holds an int that Python refuses to print.
        return f"a {type(value).__name__}"
