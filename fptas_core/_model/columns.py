"""A sequence of numbers, converted once to integers over a common denominator."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import islice
from operator import length_hint
from typing import cast

import numpy as np
from attrs import frozen

from fptas_core._model.errors import InvalidInputError, invalid
from fptas_core._model.numbers import (
    MAX_BITS,
    MAX_DIGITS,
    Exact,
    Parts,
    UnreadableError,
    simplest,
    split_float_text,
    split_number,
)

MAX_ITEMS = 10_000_000
MAX_TOTAL_DIGITS = 1_000_000_000


@frozen(repr=False)
class Column:
    """Exact values. `read_column` gives lowest terms, so equal values make equal columns."""

    numerators: tuple[int, ...]
    denominator: int = 1

    @cached_property
    def values(self) -> tuple[Exact, ...]:
        if self.denominator == 1:
            return self.numerators
        return tuple(simplest(Fraction(top, self.denominator)) for top in self.numerators)

    def __len__(self) -> int:
        return len(self.numerators)

    def __iter__(self) -> Iterator[Exact]:
        return iter(self.values)


def read_column(values: object, field: str, names: Sequence[Hashable] | None = None) -> Column:
    """Errors give the position, or the name at that position if there are `names`."""
    if isinstance(values, Column):
        return values
    items = collect(values, field)
    column = _read_plain(items, field)
    if column is None:
        column = _from_parts(list(_split_each(items, field, names)), field)
    return column


def collect(values: object, field: str) -> Sequence[object]:
    """The elements of any iterable, array or Series, without converting them."""
    if isinstance(values, str | bytes | bytearray | Mapping) or getattr(values, "ndim", 1) != 1:
        raise invalid(field, "a flat sequence of numbers", values)
    if not isinstance(values, Iterable):
        raise invalid(field, "a sequence of numbers", values)
    if not _is_known_too_long(values):
        items = _elements(values)
        if len(items) <= MAX_ITEMS:
            return items
    raise InvalidInputError(f"{field} has more than {MAX_ITEMS:,} items, the most that are taken")


def _is_known_too_long(values: Iterable[object]) -> bool:
    try:
        return length_hint(values) > MAX_ITEMS
    except OverflowError:
        return True


def _elements(values: Iterable[object]) -> Sequence[object]:
    if isinstance(values, list | tuple):
        return values
    if isinstance(getattr(values, "dtype", None), np.dtype) and not np.ma.is_masked(values):
        array = np.asarray(values)
        # tolist() is quick, but it widens a float32 and turns a date into an int.
        is_lossless = array.dtype.kind in "iub" or array.dtype == np.float64
        return list(array.tolist() if is_lossless else array)
    return list(islice(values, MAX_ITEMS + 1))


def _read_plain(items: Sequence[object], field: str) -> Column | None:
    """The quick path, for a column of ints alone or of finite floats alone."""
    kinds = set(map(type, items))
    # Each cast states what the set of types has just shown.
    if kinds <= {int}:
        integers = cast("Sequence[int]", items)
        bits = max(map(int.bit_length, integers), default=0)
        if bits <= MAX_BITS:
            _check_size(len(items), bits, field)
            return Column(tuple(integers))
    elif kinds == {float} and all(map(math.isfinite, cast("Sequence[float]", items))):
        mantissas, exponents = [], []
        for mantissa, exponent in map(split_float_text, map(repr, items)):
            mantissas.append(mantissa)
            exponents.append(exponent)
        return _from_decimals(mantissas, exponents, 1, field)
    return None


def _split_each(
    items: Sequence[object], field: str, names: Sequence[Hashable] | None
) -> Iterator[Parts]:
    for position, item in enumerate(items):
        try:
            yield split_number(item)
        except UnreadableError as error:
            place = position if names is None else names[position]
            raise invalid(f"{field}[{place!r}]", str(error), item) from None


def _from_parts(parts: Sequence[Parts], field: str) -> Column:
    common = 1
    for bottom in {bottom for _, bottom, _ in parts}:
        common = math.lcm(common, bottom)
        _check_size(len(parts), common.bit_length(), field)
        if common.bit_length() > MAX_BITS:
            raise InvalidInputError(
                f"the common denominator of {field} passes {MAX_DIGITS:,} digits; round the data"
            )
    mantissas = [top * (common // bottom) for top, bottom, _ in parts]
    return _from_decimals(mantissas, [exponent for _, _, exponent in parts], common, field)


def _from_decimals(
    mantissas: Sequence[int], exponents: Sequence[int], denominator: int, field: str
) -> Column:
    distinct = set(exponents)
    least = min(0, *distinct)
    scale_bits = (max(distinct) - least) * MAX_BITS // MAX_DIGITS
    _check_size(len(mantissas), max(map(int.bit_length, mantissas)) + scale_bits, field)
    scales = {exponent: 10 ** (exponent - least) for exponent in distinct}
    tops = [top * scales[exponent] for top, exponent in zip(mantissas, exponents, strict=True)]
    bottom = denominator * 10**-least
    common = math.gcd(bottom, *tops)
    return Column(tuple(tops if common == 1 else [top // common for top in tops]), bottom // common)


def _check_size(items: int, bits: int, field: str) -> None:
    digits = bits * MAX_DIGITS // MAX_BITS
    if items * digits > MAX_TOTAL_DIGITS:
        raise InvalidInputError(
            f"{field} would need {items:,} integers of {digits:,} digits, more than "
            f"{MAX_TOTAL_DIGITS:,} digits in all; round the data"
        )


def align(first: Column, second: Column, field: str) -> tuple[list[int], list[int], int]:
    """Both columns' numerators over one denominator, and that denominator."""
    common = math.lcm(first.denominator, second.denominator)
    left, right = common // first.denominator, common // second.denominator
    _check_size(len(first), left.bit_length(), field)
    _check_size(len(second), right.bit_length(), field)
    return [x * left for x in first.numerators], [y * right for y in second.numerators], common
