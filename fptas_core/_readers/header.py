"""Which of the first rows are a title, which is the header, and where the data starts."""

import re
from collections.abc import Collection, Sequence
from itertools import takewhile

from fptas_core._model.display import show_value
from fptas_core._model.errors import InvalidInputError
from fptas_core._readers.cells import Cell, is_missing_text, is_number
from fptas_core._readers.rows import Row

# Headings of columns that label the rows, even when they hold numbers.
INDEX_NAMES = {
    "",
    "id",
    "index",
    "no",
    "no.",
    "nr",
    "row",
    "item",
    "good",
    "name",
    "subject",
    "pair",
}
_LIKE_A_NUMBER = re.compile(r"[-+\u2212(<>~$\u20ac\u00a3.,' ]*(?:\d|inf$|infinity$)|#[a-z/0]+[!?]$")


def normal_name(name: str) -> str:
    return " ".join(name.lstrip("#").casefold().split())


def find_header(rows: Sequence[Row], wanted: Collection[str], line: int | None) -> tuple[int, bool]:
    """The position of the first row that is not a title, and whether it is a header."""
    if line is not None:
        return _given_header(rows, line)
    words = list(takewhile(lambda row: not any(map(is_number, row.cells)), rows))
    for position, row in enumerate(words):
        if any(normal_name(cell) in wanted for cell in row.cells):
            return position, True
    if len(words) == len(rows):
        raise InvalidInputError(
            f"no numbers were found from line {rows[0].line} on, which starts with "
            f"{show_value(rows[0].cells[0])}; see --delimiter and --encoding"
        )
    is_one_column = all(_filled(row) == 1 for row in rows[len(words) :])
    fullest = max(map(_filled, words), default=0)
    if words and not is_one_column and fullest == 1 and len(words[-1].cells) > 1:
        return len(words) - 1, True  # Over an index column, which has no name.
    if fullest < (1 if is_one_column else 2):
        _refuse_damaged_data(words[-1:])
        _refuse_numeric_header(rows[len(words) :])
        return len(words), False
    position = len(words) - 1 if is_one_column else _first_of_last_block(words, fullest)
    _refuse_damaged_data(words[position : position + 1])
    return position, True


def _given_header(rows: Sequence[Row], line: int) -> tuple[int, bool]:
    if line == 0:
        return 0, False
    for position, row in enumerate(rows):
        if row.line == line:
            return position, True
    raise InvalidInputError(f"--header-line: line {line} is empty or past the end")


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _first_of_last_block(words: Sequence[Row], fullest: int) -> int:
    """Of adjacent full rows the first is the header, so the others are read, not passed over."""
    position = max(index for index, row in enumerate(words) if _filled(row) == fullest)
    while position and words[position - 1].line == words[position].line - 1:
        if _filled(words[position - 1]) < fullest:
            break
        position -= 1
    return position


def _refuse_damaged_data(rows: Sequence[Row]) -> None:
    """A first row of mistyped or missing numbers must not pass for a header."""
    for row in rows:
        cells = [Cell(text, row.line, f"column {i}") for i, text in enumerate(row.cells, start=1)]
        suspects = [
            cell
            for cell in cells
            if cell.text and (is_missing_text(cell.text) or _LIKE_A_NUMBER.match(cell.text.lower()))
        ]
        if 2 * len(suspects) >= _filled(row):
            raise suspects[0].error(f"is not a number, and hardly a name; {_choose(row)}")


def _refuse_numeric_header(rows: Sequence[Row]) -> None:
    """Nor may a header such as `item,2023,2024` pass for data."""
    first, name = rows[0], normal_name(rows[0].cells[0])
    if name and name in INDEX_NAMES and all(row.cells[0] != first.cells[0] for row in rows[1:]):
        cell = Cell(first.cells[0], first.line, "column 1")
        raise cell.error(f"looks like a heading, but there are numbers beside it; {_choose(first)}")


def _choose(row: Row) -> str:
    return f"give --header-line {row.line} if this line is the header, or 0 if there is none"
