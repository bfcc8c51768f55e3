"""Numbers in Python's own notation, to the quickest type that loses no digit."""

import math
import sys
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fptas_core._model.numbers import UnreadableError, split_number
from fptas_core._readers.table import Column

# To the library a float means the shortest decimal that prints as it. So an array of floats is
# exact where every cell equals that decimal; any other column is a list of Decimals.
Values: TypeAlias = NDArray[np.int64] | NDArray[np.float64] | list[Decimal]

_LONGEST_SHORT = 100  # Without an exponent, such a cell lies within a float's normal range.


def convert(texts: list[str], block: Column) -> Values:
    """`block` holds the cells that the texts come from, for messages."""
    joined, longest = "".join(texts), max(map(len, texts))
    if longest <= 18 and not any(sign in joined for sign in ".eEi"):
        return np.fromiter(map(int, texts), np.int64, len(texts))
    floats = list(map(float, texts))
    is_fixed_point = longest <= _LONGEST_SHORT and "e" not in joined and "E" not in joined
    if (is_fixed_point and _have_few_digits(texts, longest)) or _print_as(floats, texts):
        return np.array(floats)
    return [_exact(text, block, row) for row, text in enumerate(texts)]


def _have_few_digits(texts: list[str], longest: int) -> bool:
    """Within the normal range, a decimal of up to 15 digits is the shortest for its float."""
    most = sys.float_info.dig
    digits = (text.replace(".", "").lstrip("+-0") for text in texts)
    return longest <= most or all(len(text) <= most for text in digits)


def _print_as(floats: list[float], texts: list[str]) -> bool:
    shortest = list(map(repr, floats))
    try:
        return shortest == texts or list(map(Decimal, shortest)) == list(map(Decimal, texts))
    except InvalidOperation:
        return False


def _exact(text: str, block: Column, row: int) -> Decimal:
    try:
        value = Decimal(text)
        # Whatever is short and within a float's range is far within the library's caps.
        if len(text) > _LONGEST_SHORT or not (
            0 < abs(float(text)) < math.inf or value.is_infinite()
        ):
            split_number(value)
    except InvalidOperation:
        raise block.error(row, "has too large an exponent") from None
    except UnreadableError as error:
        raise block.error(row, f"must be {error}") from None
    return value


def join(parts: Sequence[Values]) -> Values:
    arrays = [part for part in parts if isinstance(part, np.ndarray)]
    integers = [part for part in arrays if part.dtype == np.int64]
    if len(integers) == len(parts):
        return np.concatenate(integers, dtype=np.int64)
    # Beside floats, integers become floats, which is exact up to 15 digits.
    if len(arrays) == len(parts) and all(abs(part).max() < 10**15 for part in integers):
        return np.concatenate(arrays, dtype=np.float64)
    lists = (x if isinstance(x, list) else map(Decimal, map(repr, x.tolist())) for x in parts)
    return [value for values in lists for value in values]
