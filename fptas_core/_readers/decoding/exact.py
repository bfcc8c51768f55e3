"""Numbers in Python's own notation, to the quickest type that loses no digit."""

import sys
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from fptas_core._model.columns import FloatColumn
from fptas_core._model.numbers import UnreadableError, split_number
from fptas_core._readers.table import Column, Texts, as_texts

# To the library a float means the shortest decimal that prints as it. So an array of floats is
# exact where every cell equals that decimal; any other column is kept as text until it is used.
Stored: TypeAlias = NDArray[np.int64] | NDArray[np.float64] | Texts
Values: TypeAlias = NDArray[np.int64] | NDArray[np.float64] | list[Decimal]

_LONGEST_SHORT = 100  # Without an exponent, such a cell lies within a float's normal range.
_FEW_TEXTS = 10_000  # So many take only milliseconds to convert one by one.


def convert(texts: list[str], block: Column) -> Stored:
    """`block` holds the cells that the texts come from, for messages."""
    joined, longest = "".join(texts), max(map(len, texts))
    if longest <= 18 and not any(sign in joined for sign in ".eEi"):
        return np.fromiter(map(int, texts), np.int64, len(texts))
    floats = list(map(float, texts))
    is_fixed_point = longest <= _LONGEST_SHORT and "e" not in joined and "E" not in joined
    if (is_fixed_point and _have_few_digits(texts, longest)) or _print_as(floats, texts):
        return np.array(floats)
    # Whatever is short and within a float's range is far within the library's caps.
    is_usual = np.isfinite(floats) & (np.array(floats) != 0) & (longest <= _LONGEST_SHORT)
    kept = as_texts(list(map(str.lower, texts)))
    for row in np.flatnonzero(~is_usual).tolist():
        kept[row] = _checked(texts[row], block, row)
    return kept


def _have_few_digits(texts: list[str], longest: int) -> bool:
    """Within the normal range, a decimal of up to 15 digits is the shortest for its float."""
    most = sys.float_info.dig
    digits = (text.replace(".", "").lstrip("+-0") for text in texts)
    return longest <= most or all(len(text) <= most for text in digits)


def _print_as(floats: list[float], texts: list[str]) -> bool:
    pairs = zip(map(repr, floats), texts, strict=True)
    try:
        return all(short == text or Decimal(short) == Decimal(text) for short, text in pairs)
    except InvalidOperation:
        return False


def _checked(text: str, block: Column, row: int) -> str:
    """The text if the library can take its number. A zero loses its exponent, however large."""
    try:
        if (value := Decimal(text)).is_finite():
            split_number(value)
    except InvalidOperation:
        raise block.error(row, "has too large an exponent") from None
    except UnreadableError as error:
        raise block.error(row, f"must be {error}") from None
    return text.lower() if value else "0"


def join(parts: Sequence[Stored]) -> Stored:
    integers = [part for part in parts if part.dtype == np.int64]
    if len(integers) == len(parts):
        return np.concatenate(integers, dtype=np.int64)
    # Beside floats, integers become floats, which is exact up to 15 digits.
    if not any(map(_is_text, parts)) and all(np.abs(part).max() < 10**15 for part in integers):
        return np.concatenate(parts, dtype=np.float64)
    texts = [x if _is_text(x) else as_texts(list(map(repr, x.tolist()))) for x in parts]
    joined: Texts = np.concatenate(texts)
    return joined


def _is_text(stored: Stored) -> bool:
    return stored.dtype.kind == "T"


def as_values(stored: Stored) -> Values:
    if _is_text(stored):
        return list(map(Decimal, map(str, stored)))
    return stored.astype(np.int64) if stored.dtype == np.int64 else stored.astype(np.float64)


def for_counting(stored: Stored, field: str) -> Values | FloatColumn:
    """Many texts go with their nearest doubles, which will usually settle the count."""
    if _is_text(stored) and len(stored) > _FEW_TEXTS:
        texts = cast("Texts", stored)  # As its kind has just shown.
        floats = np.fromiter(map(float, texts), np.float64, len(texts))
        if np.isfinite(floats).all() and np.strings.str_len(texts).max() <= _LONGEST_SHORT:
            return FloatColumn(floats, field, texts)
    return as_values(stored)
