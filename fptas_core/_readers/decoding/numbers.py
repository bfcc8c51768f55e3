"""Whole columns of text to exact numbers."""

import math
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal, InvalidOperation
from itertools import chain
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._model.numbers import UnreadableError, split_number
from fptas_core._readers.decoding import cells
from fptas_core._readers.layout import Mark
from fptas_core._readers.readings import Offer, question
from fptas_core._readers.table import Column, Indices, Texts, as_texts

# To the library a float means the shortest decimal that prints as it. So an array of floats is
# exact where every cell equals that decimal; any other column is a list of Decimals.
Values: TypeAlias = NDArray[np.int64] | NDArray[np.float64] | list[Decimal]

_BLOCK_ROWS = 1 << 14
_LONGEST_SHORT = 100  # Without an exponent, such a cell lies within a float's normal range.
_POINT_CURRENCIES = {"$", "\u00a3"}


@frozen
class Notation:
    """`mark` is the user's decimal mark, if any. `cure` ends the message about a bad cell."""

    mark: Mark | None
    usual_mark: Mark = "."
    cure: Callable[[Column, int], str] = lambda _column, _row: ""
    allows_infinity: bool = False


@frozen(eq=False)
class Numbers:
    """A column's values, with 0 standing in for each one that `is_missing`."""

    values: Values
    is_missing: NDArray[np.bool_]
    column: Column
    unit: str

    def __str__(self) -> str:
        return self.column.label + (f", in {show_value(self.unit)}" if self.unit else "")

    def at(self, rows: Indices) -> Values:
        if isinstance(self.values, list):
            return [self.values[row] for row in rows.tolist()]
        return self.values[rows]

    def exact_list(self) -> Sequence[int | float | Decimal]:
        return self.values if isinstance(self.values, list) else self.values.tolist()

    def floats(self) -> NDArray[np.float64]:
        """Rounded, and NaN where missing: for judging structure, never for counting."""
        return np.where(self.is_missing, np.nan, np.asarray(self.values, np.float64))


def _missing_cells(texts: Texts) -> NDArray[np.bool_]:
    found = np.zeros(len(texts), np.bool_)
    rows = np.flatnonzero(np.strings.rstrip(texts, "0123456789") == texts)
    others = texts[rows].tolist()
    found[rows] = list(map(set(filter(cells.is_missing, set(others))).__contains__, others))
    return found


def read_numbers(columns: Sequence[Column], notation: Notation) -> list[Numbers]:
    """The columns share one decimal mark, and one unit if they have any."""
    mark = notation.mark or _find_mark(columns, notation.usual_mark)
    found = [_read_column(column, mark, notation) for column in columns]
    units = {numbers.unit for numbers in found}
    if len(units - {""}) > 1 or {"", "%"} <= units:
        raise InvalidInputError(
            f"the units differ between {', and '.join(map(str, found))}; convert them to one"
        )
    return found


def _blocks(column: Column) -> Iterator[Column]:
    for start in range(0, len(column.cells), _BLOCK_ROWS):
        yield column.take(slice(start, start + _BLOCK_ROWS))


def _marked_cells(columns: Sequence[Column]) -> Iterator[tuple[Column, int, str]]:
    for block in chain.from_iterable(map(_blocks, columns)):
        for row, text in enumerate(block.cells.tolist()):
            if "." in text or "," in text:
                yield block, row, text


def _find_mark(columns: Sequence[Column], usual: Mark) -> Mark:
    """The first number that reads only one way settles the mark for all of them."""
    doubt = None
    for block, row, text in _marked_cells(columns):
        number, unit = cells.split_unit(text)
        marks = cells.marks_of(number)
        if len(marks) == 1:
            return marks[0]
        if marks and unit in _POINT_CURRENCIES and "," in number:
            usual = "."
        elif marks and usual not in number and doubt is None:
            doubt = block.about(row)
    if doubt:
        raise question(
            f"{doubt} could have a decimal mark or a thousands mark",
            [
                Offer("--decimal .", "the point is decimal, and commas group thousands"),
                Offer("--decimal ,", "the comma is decimal, and points group thousands"),
            ],
        )
    return usual


def _read_column(column: Column, mark: Mark, notation: Notation) -> Numbers:
    units = Counter(cells.unit_of(text) for text in column.sample if cells.rough_value(text))
    unit = max(units, key=units.__getitem__, default="")
    parts, gaps = [], []
    for block in _blocks(column):
        is_missing = np.zeros(len(block.cells), np.bool_)
        values = None if unit else _read_plain(block, mark)
        if values is None:
            is_missing = _missing_cells(block.cells)
            block = evolve(block, cells=np.where(is_missing, as_texts(["0"]), block.cells))
            values = None if unit else _read_plain(block, mark)
        if values is None:
            values = _convert(list(_plain_forms(block, mark, unit, notation)), block)
        parts.append(values)
        gaps.append(is_missing)
    return Numbers(_join(parts), np.concatenate(gaps), column, unit)


def _read_plain(block: Column, mark: Mark) -> Values | None:
    """The quick way, for cells made of digits, signs and the decimal mark alone."""
    texts = block.cells.tolist()
    joined = " ".join(texts)
    if joined.encode().translate(None, f"0123456789+-eE{mark}".encode()) != b" " * (len(texts) - 1):
        return None
    try:
        return _convert(texts if mark == "." else joined.replace(",", ".").split(" "), block)
    except ValueError:
        return None  # The slow way will name the cell.


def _plain_forms(block: Column, mark: Mark, unit: str, notation: Notation) -> Iterator[str]:
    for row, text in enumerate(block.cells.tolist()):
        number, own_unit = cells.split_unit(text)
        plain = cells.plain_form(number, mark)
        if plain is None and not (notation.allows_infinity and cells.infinity(text)):
            raise block.error(row, _complaint(number, mark, notation.cure(block, row)))
        if plain is not None and own_unit != unit and float(plain):
            units = (f"the unit {show_value(x)}" if x else "no unit" for x in (own_unit, unit))
            raise block.error(
                row, "has {}, but others have {}; write all in one unit".format(*units)
            )
        yield plain or cells.infinity(text) or text


def _complaint(text: str, mark: Mark, cure: str) -> str:
    if cells.is_number(text):
        return f"is not a number with the decimal mark {mark!r}; see --decimal"
    if cells.infinity(text):
        return "is infinite, which only a test with --ranks can take"
    return f"is not a number{cure}"


def _convert(texts: list[str], block: Column) -> Values:
    """From Python's own notation, to the quickest type that loses nothing."""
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


def _join(parts: Sequence[Values]) -> Values:
    arrays = [part for part in parts if isinstance(part, np.ndarray)]
    integers = [part for part in arrays if part.dtype == np.int64]
    if len(integers) == len(parts):
        return np.concatenate(integers, dtype=np.int64)
    # Beside floats, integers become floats, which is exact up to 15 digits.
    if len(arrays) == len(parts) and all(abs(part).max() < 10**15 for part in integers):
        return np.concatenate(arrays, dtype=np.float64)
    lists = (x if isinstance(x, list) else map(Decimal, map(repr, x.tolist())) for x in parts)
    return [value for values in lists for value in values]
