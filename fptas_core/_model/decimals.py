"""Many decimals at once, as integers over their least common denominator."""

import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from fptas_core._model.errors import InvalidInputError
from fptas_core._model.integers import Floats, Integers
from fptas_core._model.numbers import MAX_BITS, MAX_DIGITS, Parts, split_float_text

Element = TypeVar("Element", bound=np.generic)
Scaled: TypeAlias = tuple[Sequence[int] | Integers, int]

MAX_TOTAL_DIGITS = 1_000_000_000
# 10^22 is the last power of ten that a double holds exactly.
_MOST_PLACES = 22
_POWERS_OF_TEN = np.array([float(10**places) for places in range(_MOST_PLACES + 1)])
_PROBES = 8


def from_few_places(floats: Floats) -> Scaled | None:
    """The decimals that these floats print as, if some 10^k makes them integers up to 10^15.

    Let m be an integer with |m| <= 10^15, and k <= 22. Both m and 10^k are doubles, so the division
    m / 10^k gives the double nearest to that decimal. Suppose that it is x. No two decimals of up
    to 15 digits have the same nearest double, so m / 10^k is the shortest that identifies x.
    """
    largest, places, unexplained = largest_float(floats), -1, floats
    while len(unexplained):
        places = max(places + 1, *map(_places, _spread(unexplained).tolist()))
        if places > _MOST_PLACES or largest * 10**places >= 1e15:
            return None
        scale = float(10**places)
        tops = np.rint(floats * scale)
        unexplained = floats[tops / scale != floats]
    words, bottom = tops.astype(np.int64), 10**places
    # A spread of values nearly always shows that the terms are lowest.
    if math.gcd(bottom, *_spread(words).tolist()) == 1:
        return words, bottom
    common = math.gcd(bottom, int(np.gcd.reduce(words)))
    return words // common, bottom // common


def looks_coarse(floats: Floats) -> bool:
    """Whether a spread of values has few digits at an extreme scale, as 3e-30 and 6.02e23 do."""
    probes = _spread(floats)
    is_coarse = all(float(f"{value:.6g}") == value for value in probes.tolist())
    return is_coarse and from_few_places(probes) is None


def largest_float(floats: Floats) -> float:
    return max(float(floats.max()), -float(floats.min()))


def _spread(values: NDArray[Element]) -> NDArray[Element]:
    return values[:: len(values) // _PROBES + 1]


def _places(value: float) -> int:
    return 0 if value.is_integer() else -split_float_text(repr(value))[1]


def from_floats(floats: Floats, field: str) -> Scaled:
    """The decimals that any finite floats print as, by printing them."""
    return from_texts(map(repr, floats.tolist()), field)


def from_texts(texts: Iterable[str], field: str) -> Scaled:
    """At least one decimal, each finite, short and written as Python writes a float."""
    mantissas, exponents = [], []
    for mantissa, exponent in map(split_float_text, texts):
        mantissas.append(mantissa)
        exponents.append(exponent)
    return _from_decimals(mantissas, exponents, 1, field)


def may_pass_cap(floats: Floats) -> bool:
    """Whether `from_floats` might refuse. A double's digits lie between 10^308 and 10^-340."""
    if len(floats) * 700 <= MAX_TOTAL_DIGITS:
        return False
    least = float(np.abs(floats).min(where=floats != 0, initial=1))
    digits = math.log10(max(largest_float(floats), 1)) - math.log10(least) + 2 * 18
    return len(floats) * digits > MAX_TOTAL_DIGITS


def widened(narrow: NDArray[np.floating]) -> Floats:
    """Doubles that print as these narrower floats do. They have at most 9 digits, so they exist.

    The decimals that identify x lie within half a gap of it, unless x is a power of two. Take k
    with 10^-k > gap >= 10^-(k+1). At most one multiple of 10^-k is that near, and if there is one,
    it is the shortest. If not, x prints as the nearest multiple of 10^-(k+1). Rounding keeps order,
    so the strict comparisons below hold for the exact values. Whatever they leave open is printed.
    """
    wide = narrow.astype(np.float64)
    with np.errstate(all="ignore"):
        gap = np.spacing(np.abs(narrow)).astype(np.float64)
        # The logarithm of a power of two in this range is 0, or over 0.01 from any integer.
        places = np.ceil(-np.log10(gap)) - 1
        is_open = ~((places >= 0) & (places < _MOST_PLACES)) | (np.abs(np.frexp(wide)[0]) == 0.5)
        scale = _POWERS_OF_TEN[np.where(is_open, 0, places).astype(np.intp)]
        coarse = np.rint(wide * scale) / scale
        distance, tenths = np.abs(coarse - wide), wide * (10 * scale)
        is_open |= (distance == gap / 2) | (np.abs(tenths - np.rint(tenths)) == 0.5)
        fine = np.rint(tenths) / (10 * scale)
        result: Floats = np.where(distance < gap / 2, coarse, fine)
    distinct, which = np.unique(narrow[is_open], return_inverse=True)
    texts = map(np.format_float_scientific, distinct)
    result[is_open] = np.fromiter(map(float, texts), np.float64, len(distinct))[which]
    return result


def from_parts(parts: Sequence[Parts], field: str) -> Scaled:
    common = 1
    for bottom in {bottom for _, bottom, _ in parts}:
        common = math.lcm(common, bottom)
        check_size(len(parts), common.bit_length(), field)
        if common.bit_length() > MAX_BITS:
            raise InvalidInputError(
                f"the common denominator of {field} passes {MAX_DIGITS:,} digits; round the data"
            )
    mantissas = [top * (common // bottom) for top, bottom, _ in parts]
    return _from_decimals(mantissas, [exponent for _, _, exponent in parts], common, field)


def _from_decimals(
    mantissas: Sequence[int], exponents: Sequence[int], denominator: int, field: str
) -> Scaled:
    distinct = set(exponents)
    least = min(0, *distinct)
    scale_bits = (max(distinct) - least) * MAX_BITS // MAX_DIGITS
    check_size(len(mantissas), max(map(int.bit_length, mantissas)) + scale_bits, field)
    scales = {exponent: 10 ** (exponent - least) for exponent in distinct}
    tops = [top * scales[exponent] for top, exponent in zip(mantissas, exponents, strict=True)]
    bottom = denominator * 10**-least
    common = math.gcd(bottom, *tops)
    return (tops if common == 1 else [top // common for top in tops]), bottom // common


def check_size(items: int, bits: int, field: str) -> None:
    digits = bits * MAX_DIGITS // MAX_BITS
    if items * digits > MAX_TOTAL_DIGITS:
        raise InvalidInputError(
            f"{field} would need {items:,} integers of {digits:,} digits, more than "
            f"{MAX_TOTAL_DIGITS:,} digits in all; round the data"
        )
