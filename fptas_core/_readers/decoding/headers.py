"""Which of the first rows are titles, which is the header, and the table below them."""

import re
from collections.abc import Collection, Sequence
from itertools import dropwhile, takewhile
from typing import NamedTuple

import numpy as np
from attrs import evolve

from fptas_core import InvalidInputError
from fptas_core._model.columns import MAX_ITEMS
from fptas_core._model.display import show_value
from fptas_core._readers import headings
from fptas_core._readers.decoding.delimited import SPACES, Sheet, split_cells
from fptas_core._readers.decoding.files import Content
from fptas_core._readers.decoding.json_tables import UNLISTED, Document
from fptas_core._readers.decoding.lines import Lines, is_wanted
from fptas_core._readers.decoding.numerals import (
    is_amount,
    is_bracketed,
    is_formula,
    is_missing,
    is_number,
    rough_value,
    unit_of,
)
from fptas_core._readers.headings import COUNTER, IDENTIFIER
from fptas_core._readers.layout import Layout, check_items
from fptas_core._readers.readings import Offer, question
from fptas_core._readers.text_table import TextTable, normal_name

_HEAD_ROWS, _HEAD_COLUMNS, _MOST_TITLES = 1000, 200, 20
_LIKE_DATA = re.compile(
    r"[-+\u2212(<>~$\u20ac\u00a3.,' ]*(?:\d|inf$|infinity$)|#[a-z/0]+[!?]$", re.IGNORECASE
)
_Texts = Sequence[Sequence[str]]
_YEARS = range(1900, 2100)
_CORNERS = {"", *headings.IDENTIFIER, *headings.COUNTER, *headings.PLAYER}


def read_table(
    source: Content,
    layout: Layout,
    wanted: Collection[str] = (),
    may_be_one_column: bool = False,
    unlisted: str = "",
) -> TextTable:
    """`wanted` holds likely headings. `unlisted` stands in for a key that a JSON object lacks."""
    if isinstance(source, Lines) and len(source.texts) > max(MAX_ITEMS, _HEAD_ROWS):
        # Only titles and a header could bring it under the cap, and the first lines show those.
        head = Lines(source.texts[:_HEAD_ROWS], source.numbers[:_HEAD_ROWS])
        height = read_table(head, layout, wanted, may_be_one_column).height
        check_items(height + len(source.texts) - _HEAD_ROWS)
    if isinstance(source, Document):
        table = _from_document(source.table, layout, unlisted)
    else:
        sheet = (
            source if isinstance(source, Sheet) else split_cells(source, layout, may_be_one_column)
        )
        table = _from_sheet(sheet, layout, wanted)
    check_items(max(table.height, table.width))
    return evolve(table, first_value=layout.first_column, last_value=layout.last_column)


def _from_document(table: TextTable, layout: Layout, unlisted: str) -> TextTable:
    rows = is_wanted(table.places, layout)
    if not len(rows):
        raise InvalidInputError("no entry lies between --first-line and --last-line")
    cells = table.cells[rows]
    cells[cells == UNLISTED] = unlisted
    names = None if table.names is None else table.names[rows]
    return evolve(table, cells=cells, places=table.places[rows], names=names)


def _from_sheet(sheet: Sheet, layout: Layout, wanted: Collection[str]) -> TextTable:
    start, has_header = _locate_header(sheet, layout, wanted)
    body = start + has_header
    if body == len(sheet.lines):
        raise InvalidInputError(f"line {sheet.lines[start]} is a header with no rows below it")
    header, notes = _headings(sheet, start) if has_header else None, list(sheet.notes)
    if header and _has_row_names(sheet, start, layout):
        header = ["", *sheet.cells[start, : sheet.widths[start]].tolist()]
        notes.append("the header is one cell short, so the first column names the rows")
    width = _checked_width(sheet, body, header)
    notes += [
        f"line {sheet.lines[row]} is taken as a title: {show_value(sheet.text(row))}"
        for row in range(min(start, _MOST_TITLES))
    ]
    if layout.header_line is None and not has_header and body + 1 < len(sheet.lines):
        line = sheet.lines[body]
        if width > 1 or sheet.cells[body, 0] == "0":
            notes.append(f"found no header, so line {line} is read as data; see --header-line")
    cells, places = sheet.cells[body:, :width], sheet.lines[body:]
    header_line = int(sheet.lines[start]) if has_header else None
    traits = None if sheet.traits is None else sheet.traits[body:, :width]
    table = TextTable(header, cells, places, None, sheet.delimiter, tuple(notes))
    return evolve(table, header_line=header_line, traits=traits)


def _locate_header(sheet: Sheet, layout: Layout, wanted: Collection[str]) -> tuple[int, bool]:
    if layout.header_line == 0:
        return 0, False
    if layout.header_line is not None:
        for row in np.flatnonzero(sheet.lines == layout.header_line):
            return int(row), True
        raise InvalidInputError(
            f"--header-line: line {layout.header_line} is empty or past the end"
        )
    if _is_quoted(sheet, 0) and _has_row_names(sheet, 0, layout):
        return 0, True
    return find_header(sheet, wanted)


def _headings(sheet: Sheet, row: int) -> list[str]:
    """Empty headings at the end count only if every row was written with just as many cells."""
    is_even = (sheet.widths[row:] == sheet.widths[row]).all()
    is_used = (sheet.cells[row:] != "").any(axis=0) if is_even else sheet.cells[row] != ""
    cells: list[str] = sheet.cells[row, : np.flatnonzero(is_used)[-1] + 1].tolist()
    return cells


def _is_quoted(sheet: Sheet, row: int) -> bool:
    return sheet.text(row).lstrip().startswith('"')


def _has_row_names(sheet: Sheet, header: int, layout: Layout) -> bool:
    """R's `write.table` starts each row with its name, and gives that column no heading."""
    width, head = int(sheet.widths[header]), sheet.cells[header + 1 : header + 1 + _HEAD_ROWS]
    if not len(head) or (sheet.widths[header + 1 :] != width + 1).any():
        return False
    names = head[:, 0].tolist()
    if len(set(names)) < len(names) or not all(names):
        return False
    is_counted = any(names == [str(i + start) for i in range(len(names))] for start in (0, 1))
    is_quoted = _is_quoted(sheet, header) and _is_quoted(sheet, header + 1)
    if not (sheet.cells[header + 1 :, width] != "").any():
        # Either an empty last column, or a delimiter that merely ends each line.
        if is_quoted and sheet.text(header + 1).rstrip().endswith('""'):
            return True
        is_possible = is_counted and len(names) > 2 and width > 1 and sheet.delimiter != ","
        return is_possible and (is_quoted or _is_said_to_name_rows(sheet, header, layout))
    if is_quoted:
        return True
    # Between commas, the extra cell could come from a decimal comma, unless decimal points occur.
    is_sure = sheet.delimiter != "," or any("." in text for text in head[:, 1:].ravel().tolist())
    return is_sure and (is_counted or not any(map(is_amount, names)))


def _is_said_to_name_rows(sheet: Sheet, header: int, layout: Layout) -> bool:
    heading = sheet.cells[header, 0]
    if layout.first_column is None and normal_name(heading) not in IDENTIFIER | COUNTER:
        offers = [
            Offer("--first-column 1", f"the first column is {show_value(heading)}"),
            Offer("--first-column 2", "the first column numbers the rows, and has no heading"),
        ]
        raise question(f"line {sheet.lines[header]} has one cell fewer than the others", offers)
    return layout.first_column == 2


def _checked_width(sheet: Sheet, body: int, header: list[str] | None) -> int:
    is_filled = sheet.cells[body:] != ""
    width = len(header) if header else int(np.flatnonzero(is_filled.any(axis=0))[-1]) + 1
    for row, column in np.argwhere(is_filled[:, width:])[:1] + np.array([body, width]):
        raise InvalidInputError(
            f"line {sheet.lines[row]}, column {column + 1}: {show_value(sheet.cells[row, column])} "
            "lies past the header's last column; head that column, or see --delimiter and --decimal"
        )
    if sheet.delimiter == SPACES:
        expected = width if header else sheet.widths[body]
        for row in np.flatnonzero(sheet.widths[body:] != expected)[:1] + body:
            raise InvalidInputError(
                f"line {sheet.lines[row]}: {show_value(sheet.text(row))} has another number of "
                "cells than the first row, and spaces do not show which is missing; separate the "
                "cells with commas, or see --list for a list of weights"
            )
    return width


class _HeadRow(NamedTuple):
    """`cells` ends with the last filled one. A row `is_words` if it holds no value."""

    position: int
    line: int
    cells: list[str]
    is_words: bool

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def find_header(sheet: Sheet, wanted: Collection[str]) -> tuple[int, bool]:
    """The position of the first row that is not a title, and whether it is a header.

    `wanted` holds names that the header is likely to have.
    """
    rows, names = _head(sheet), set(map(normal_name, wanted))
    for row in rows[:_MOST_TITLES]:
        if row.is_words and any(normal_name(cell) in names for cell in row.cells):
            return row.position, True
    if all(row.is_words for row in rows):
        raise InvalidInputError(
            f"no numbers were found from line {rows[0].line} on, which starts with "
            f"{show_value(rows[0].cells[0])}; see --delimiter and --encoding, or, to test "
            "outcomes such as yes and no, give --value and --group"
        )
    rows = _without_prose(sheet, rows)
    # A row that starts with a group's label is data, even if its value is missing.
    labels = {row.cells[0] for row in rows if not row.is_words} - {""}
    words = list(takewhile(lambda row: row.is_words and row.cells[0] not in labels, rows))
    data = rows[len(words) :]
    header = _header_among(words, data)
    for row in [header] if header else words[-1:]:
        _doubt_words(row)
    if header:
        return header.position, True
    return data[0].position, _starts_with_header(sheet, data)


def _head(sheet: Sheet) -> list[_HeadRow]:
    texts: list[list[str]] = sheet.cells[:_HEAD_ROWS, :_HEAD_COLUMNS].tolist()
    for cells in texts:
        while len(cells) > 1 and not cells[-1]:
            cells.pop()
    # `10 mg` and `(1)` are values if cells further down are like them. Else they may be headings.
    below = [cell for cells in texts[len(texts) // 2 :] for cell in cells]
    units, has_brackets = set(map(unit_of, below)) - {""}, any(map(is_bracketed, below))

    def is_value(cell: str) -> bool:
        is_like = is_number(cell) or unit_of(cell) in units
        may_be_heading = is_bracketed(cell) and cell[1:-1].isdigit() and not has_brackets
        return (is_like and not may_be_heading) or is_formula(cell)

    return [
        _HeadRow(i, int(sheet.lines[i]), row, not any(map(is_value, row)))
        for i, row in enumerate(texts)
    ]


def _without_prose(sheet: Sheet, rows: list[_HeadRow]) -> list[_HeadRow]:
    """A space after a comma marks a sentence, unless the data is spaced that way too."""
    if ", " in sheet.text(len(sheet.lines) - 1):
        return rows
    rest = rows[sum(1 for _ in takewhile(lambda row: ", " in sheet.text(row.position), rows)) :]
    return rest if rest and rest[0].is_words and not all(x.is_words for x in rest) else rows


def _header_among(words: Sequence[_HeadRow], data: Sequence[_HeadRow]) -> _HeadRow | None:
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


def _doubt_words(row: _HeadRow) -> None:
    """A first row of mistyped or missing numbers."""
    suspects = [x for x in row.cells if x and (is_missing(x) or _LIKE_DATA.match(x))]
    if suspects and 2 * len(suspects) >= row.filled:
        raise _ask(row, f"{show_value(suspects[0])} is not a number, and hardly a name")


def _starts_with_header(sheet: Sheet, rows: Sequence[_HeadRow]) -> bool:
    """Whether a first row that holds numbers is a header all the same."""
    first, rest = rows[0], [row.cells for row in rows[1:]]
    if not rest:
        return False
    if is_default_header(first.cells, rest):
        return True
    is_quoted = [sheet.text(row.position).rstrip().endswith('"') for row in rows[:2]]
    is_set_off = is_quoted == [True, False] and all(is_number(row.cells[-1]) for row in rows[:2])
    if (is_set_off and "," not in first.cells[-1]) or may_be_header(first.cells, rest):
        shown = show_value(first.cells[0])
        raise _ask(first, f"the row that starts with {shown} is unlike the others")
    return False


def _ask(row: _HeadRow, doubt: str) -> InvalidInputError:
    line, below_titles = row.line, f" --first-line {row.line}" * (row.position > 0)
    offers = [
        Offer(f"--header-line {line}", f"line {line} is the header"),
        Offer(f"--header-line 0{below_titles}", f"line {line} is data"),
        Offer(f"--first-line {line + 1}", f"line {line} is a title"),
    ]
    return question(f"line {line}: {doubt}", offers)


def is_default_header(first: Sequence[str], rest: _Texts) -> bool:
    """pandas' `,0,1,2`, above rows that are named, or numbered from 0."""
    others = list(dropwhile(lambda cell: not cell, first))  # An index may have several levels.
    if len(first) - len(others) > 1:
        return _counts(others, 0) and any(x and not is_amount(x) for x in rest[0][: -len(others)])
    labels = [row[0] for row in rest]
    return not first[0] and _counts(others, 0) and (_counts(labels, 0) or _are_named(rest))


def may_be_header(first: Sequence[str], rest: _Texts) -> bool:
    if len(first) == 1:
        return False  # A list may start with any number.
    columns = [[row[i] for row in rest if i < len(row) and row[i]] for i in range(len(first))]
    heads = [(x, below) for x, below in zip(first, columns, strict=True) if is_number(x)]
    numbers = [x for x, _ in heads]
    is_labelled = _are_named(rest) and all(row[0] != first[0] for row in rest)
    return (
        (is_labelled and normal_name(first[0]) in _CORNERS)
        or (not first[0] and (_counts(first[1:], 0) or _counts([row[0] for row in rest], 0, 1)))
        or any(map(_is_name_above_numbers, first, columns))
        or (len(numbers) > 1 and _counts(numbers, 0))
        or (first[-1] == "0" and all(map(_is_name_above_labels, first[:-1], columns)))
        or (len(numbers) > 1 and len(rest) > 1 and _counts(numbers, 1) and _are_not_data(heads))
        or _are_years(heads)
        or _stand_apart(heads)
    )


def _counts(texts: Sequence[str], *starts: int) -> bool:
    runs = ([str(start + i) for i in range(len(texts))] for start in starts)
    return bool(texts) and list(texts) in runs


def _are_named(rows: _Texts) -> bool:
    return all(row[0] and not is_amount(row[0]) for row in rows)


def _is_name_above_numbers(head: str, below: Sequence[str]) -> bool:
    is_name = not is_amount(head) and not is_missing(head) and "inf" not in head.lower()
    return is_name and len(below) > 1 and all(map(is_number, below))


def _is_name_above_labels(head: str, below: Sequence[str]) -> bool:
    """As pandas heads a stacked table, whose values it calls `0`."""
    return not is_number(head) and head not in below and 0 < 2 * len(set(below)) <= len(below)


def _values(texts: Sequence[str]) -> list[float]:
    return [value for value in map(rough_value, texts) if value is not None]


def _are_not_data(heads: Sequence[tuple[str, Sequence[str]]]) -> bool:
    """Data seldom starts 1, 2, 3; it may well start 1, 2 if the values are that small."""
    return len(heads) > 2 or all(value > 3 for _, below in heads for value in _values(below))


def _is_year(value: float) -> bool:
    return value.is_integer() and int(value) in _YEARS


def _are_years(heads: Sequence[tuple[str, Sequence[str]]]) -> bool:
    """Years above numbers that are mostly something else, or one year after another."""
    years = _values([head for head, _ in heads if head.isdigit()])
    below = _values([text for _, column in heads for text in column])
    if not heads or len(years) < len(heads) or not all(map(_is_year, years)):
        return False
    if len(years) == 1:
        return not any(1000 <= value < 10_000 for value in below)
    return abs(years[1] - years[0]) == 1 or 2 * sum(map(_is_year, below)) < len(below)


def _stand_apart(heads: Sequence[tuple[str, Sequence[str]]]) -> bool:
    """Distinct numbers, each written unlike its column or far outside that column's range."""
    distinct = {head for head, _ in heads}
    return len(distinct) == len(heads) > 1 and all(_stands_apart(*pair) for pair in heads)


def _stands_apart(head: str, below: Sequence[str]) -> bool:
    value, values = rough_value(head) or 0, _values(below)
    if len(values) < 3:
        return False
    low, high = min(values), max(values)
    # The fewer the values, the less their range says about the next one.
    margin = (high - low) * (1 + 12 / len(values))
    is_alone_whole = head.isdigit() and 5 * sum(map(str.isdigit, below)) < len(below)
    is_far = low < high and not low - margin <= value <= high + margin
    is_other_scale = len(values) > 3 and low > 0 and not low / 10 <= value <= 10 * high
    return is_alone_whole or is_far or is_other_scale
