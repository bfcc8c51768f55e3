"""Which of the first rows are titles, and which is the header."""

import re
from collections.abc import Collection, Sequence
from itertools import takewhile
from typing import NamedTuple

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._readers.decoding.cells import is_missing, is_number, unit_of
from fptas_core._readers.decoding.grid import Grid
from fptas_core._readers.readings import Offer, question
from fptas_core._readers.roles.numeric_header import is_default_header, may_be_header
from fptas_core._readers.table import normal_name

_HEAD_ROWS, _HEAD_COLUMNS, _MOST_TITLES = 1000, 200, 20
_LIKE_DATA = re.compile(
    r"[-+\u2212(<>~$\u20ac\u00a3.,' ]*(?:\d|inf$|infinity$)|#[a-z/0]+[!?]$", re.IGNORECASE
)


class _Row(NamedTuple):
    """`cells` ends with the last filled one. A row `is_words` if it holds no value."""

    position: int
    line: int
    cells: list[str]
    is_words: bool

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def find_header(grid: Grid, wanted: Collection[str]) -> tuple[int, bool]:
    """The position of the first row that is not a title, and whether it is a header.

    `wanted` holds names that the header is likely to have.
    """
    rows, names = _head(grid), set(map(normal_name, wanted))
    for row in rows[:_MOST_TITLES]:
        if row.is_words and any(normal_name(cell) in names for cell in row.cells):
            return row.position, True
    if all(row.is_words for row in rows):
        raise InvalidInputError(
            f"no numbers were found from line {rows[0].line} on, which starts with "
            f"{show_value(rows[0].cells[0])}; see --delimiter and --encoding"
        )
    rows = _without_prose(grid, rows)
    # A row that starts with a group's label is data, even if its value is missing.
    labels = {row.cells[0] for row in rows if not row.is_words} - {""}
    words = list(takewhile(lambda row: row.is_words and row.cells[0] not in labels, rows))
    data = rows[len(words) :]
    header = _header_among(words, data)
    for row in [header] if header else words[-1:]:
        _doubt_words(row)
    if header:
        return header.position, True
    return data[0].position, _starts_with_header(grid, data)


def _head(grid: Grid) -> list[_Row]:
    texts: list[list[str]] = grid.cells[:_HEAD_ROWS, :_HEAD_COLUMNS].tolist()
    for cells in texts:
        while len(cells) > 1 and not cells[-1]:
            cells.pop()
    # `10 mg` is a value if the rows further down are in mg too. Otherwise it may be a heading.
    units = {unit_of(cell) for cells in texts[len(texts) // 2 :] for cell in cells} - {""}
    return [
        _Row(i, int(grid.lines[i]), row, not any(is_number(x) or unit_of(x) in units for x in row))
        for i, row in enumerate(texts)
    ]


def _without_prose(grid: Grid, rows: list[_Row]) -> list[_Row]:
    """A space after a comma marks a sentence, unless the data is spaced that way too."""
    if ", " in grid.text(len(grid.lines) - 1):
        return rows
    rest = rows[sum(1 for _ in takewhile(lambda row: ", " in grid.text(row.position), rows)) :]
    return rest if rest and rest[0].is_words and not all(x.is_words for x in rest) else rows


def _header_among(words: Sequence[_Row], data: Sequence[_Row]) -> _Row | None:
    if not words:
        return None
    fullest = max(row.filled for row in words)
    if all(row.filled == 1 for row in data) or (fullest == 1 and len(words[-1].cells) > 1):
        return words[-1]  # One heading is enough, perhaps beside an unnamed index.
    if fullest == 1:
        return None
    # Of adjacent full rows the first is the header, so the others are read, not passed over.
    last = max(i for i, row in enumerate(words) if row.filled == fullest)
    while last and words[last - 1].line == words[last].line - 1:
        if words[last - 1].filled < fullest:
            break
        last -= 1
    return words[last]


def _doubt_words(row: _Row) -> None:
    """A first row of mistyped or missing numbers."""
    suspects = [x for x in row.cells if x and (is_missing(x) or _LIKE_DATA.match(x))]
    if suspects and 2 * len(suspects) >= row.filled:
        raise _ask(row, f"{show_value(suspects[0])} is not a number, and hardly a name")


def _starts_with_header(grid: Grid, rows: Sequence[_Row]) -> bool:
    """Whether a first row that holds numbers is a header all the same."""
    first, rest = rows[0], [row.cells for row in rows[1:]]
    if not rest:
        return False
    if is_default_header(first.cells, rest):
        return True
    is_quoted = [grid.text(row.position).rstrip().endswith('"') for row in rows[:2]]
    is_set_off = is_quoted == [True, False] and all(is_number(row.cells[-1]) for row in rows[:2])
    if (is_set_off and "," not in first.cells[-1]) or may_be_header(first.cells, rest):
        shown = show_value(first.cells[0])
        raise _ask(first, f"the row that starts with {shown} is unlike the others")
    return False


def _ask(row: _Row, doubt: str) -> InvalidInputError:
    line, below_titles = row.line, f" --first-line {row.line}" * (row.position > 0)
    offers = [
        Offer(f"--header-line {line}", f"line {line} is the header"),
        Offer(f"--header-line 0{below_titles}", f"line {line} is data"),
        Offer(f"--first-line {line + 1}", f"line {line} is a title"),
    ]
    return question(f"line {line}: {doubt}", offers)
