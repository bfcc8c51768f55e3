"""Whole columns of text to exact numbers."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import chain

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._readers.decoding import cells
from fptas_core._readers.decoding.exact import Stored, Values, as_values, convert, join
from fptas_core._readers.layout import MAX_CELL_LENGTH, Mark
from fptas_core._readers.readings import Offer, question
from fptas_core._readers.table import Column, Texts, as_texts

_BLOCK_ROWS = 1 << 14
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

    stored: Stored
    is_missing: NDArray[np.bool_]
    column: Column
    unit: str

    def __str__(self) -> str:
        return self.column.label + (f", in {show_value(self.unit)}" if self.unit else "")

    @cached_property
    def values(self) -> Values:
        return as_values(self.stored)

    def exact_list(self) -> Sequence[int | float | Decimal]:
        return self.values if isinstance(self.values, list) else self.values.tolist()

    def floats(self) -> NDArray[np.float64]:
        """Rounded, and NaN where missing: for judging structure, never for counting."""
        return np.where(self.is_missing, np.nan, self.stored.astype(np.float64))


def _missing_cells(texts: Texts) -> NDArray[np.bool_]:
    found = np.zeros(len(texts), np.bool_)
    rows = np.flatnonzero(np.strings.rstrip(texts, "0123456789") == texts)
    others = texts[rows].tolist()
    found[rows] = list(map(set(filter(cells.is_missing, set(others))).__contains__, others))
    return found


def read_numbers(columns: Sequence[Column], notation: Notation) -> list[Numbers]:
    """The columns share one decimal mark, and one unit if they have any."""
    for column in columns:
        for row in np.flatnonzero(np.strings.str_len(column.cells) > MAX_CELL_LENGTH).tolist():
            raise column.error(row, f"has more than {MAX_CELL_LENGTH:,} characters")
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
            values = convert(list(_plain_forms(block, mark, unit, notation)), block)
        parts.append(values)
        gaps.append(is_missing)
    return Numbers(join(parts), np.concatenate(gaps), column, unit)


def _read_plain(block: Column, mark: Mark) -> Stored | None:
    """The quick way, for cells made of digits, signs and the decimal mark alone."""
    texts = block.cells.tolist()
    joined = " ".join(texts)
    if joined.encode().translate(None, f"0123456789+-eE{mark}".encode()) != b" " * (len(texts) - 1):
        return None
    try:
        return convert(texts if mark == "." else joined.replace(",", ".").split(" "), block)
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
                row,
                "has {}, but others have {}; write all in one unit, or see --delimiter".format(
                    *units
                ),
            )
        yield plain or cells.infinity(text) or text


def _complaint(text: str, mark: Mark, cure: str) -> str:
    if cells.is_number(text):
        return f"is not a number with the decimal mark {mark!r}; see --decimal"
    if cells.infinity(text):
        return "is infinite, which only a test with --ranks can take"
    return f"is not a number{cure}"
