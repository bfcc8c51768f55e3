"""From any source to the table below its titles and header."""

from collections.abc import Collection

import numpy as np
from attrs import evolve

from fptas_core import InvalidInputError
from fptas_core._model.columns import MAX_ITEMS
from fptas_core._model.display import show_value
from fptas_core._readers.decoding.cells import is_amount
from fptas_core._readers.decoding.delimiters import SPACES
from fptas_core._readers.decoding.documents import UNLISTED, Document
from fptas_core._readers.decoding.grid import Grid, split_cells
from fptas_core._readers.decoding.source import Source
from fptas_core._readers.decoding.text import Lines, is_wanted
from fptas_core._readers.layout import Layout, check_items
from fptas_core._readers.readings import Offer, question
from fptas_core._readers.roles.header import find_header
from fptas_core._readers.roles.headings import COUNTER, IDENTIFIER
from fptas_core._readers.table import Table, normal_name

_HEAD_ROWS, _MOST_NOTED_TITLES = 1000, 20


def read_table(
    source: Source,
    layout: Layout,
    wanted: Collection[str] = (),
    may_be_one_column: bool = False,
    unlisted: str = "",
) -> Table:
    """`wanted` holds likely headings. `unlisted` stands in for a key that a JSON object lacks."""
    if isinstance(source, Lines) and len(source.texts) > max(MAX_ITEMS, _HEAD_ROWS):
        # Only titles and a header could bring it under the cap, and the first lines show those.
        head = Lines(source.texts[:_HEAD_ROWS], source.numbers[:_HEAD_ROWS])
        height = read_table(head, layout, wanted, may_be_one_column).height
        check_items(height + len(source.texts) - _HEAD_ROWS)
    if isinstance(source, Document):
        table = _from_document(source.table, layout, unlisted)
    else:
        grid = (
            source if isinstance(source, Grid) else split_cells(source, layout, may_be_one_column)
        )
        table = _from_grid(grid, layout, wanted)
    check_items(max(table.height, table.width))
    return evolve(table, first_value=layout.first_column, last_value=layout.last_column)


def _from_document(table: Table, layout: Layout, unlisted: str) -> Table:
    rows = is_wanted(table.places, layout)
    if not len(rows):
        raise InvalidInputError("no entry lies between --first-line and --last-line")
    cells = table.cells[rows]
    cells[cells == UNLISTED] = unlisted
    names = None if table.names is None else table.names[rows]
    return evolve(table, cells=cells, places=table.places[rows], names=names)


def _from_grid(grid: Grid, layout: Layout, wanted: Collection[str]) -> Table:
    start, has_header = _locate_header(grid, layout, wanted)
    body = start + has_header
    if body == len(grid.lines):
        raise InvalidInputError(f"line {grid.lines[start]} is a header with no rows below it")
    header, notes = _headings(grid, start) if has_header else None, list(grid.notes)
    if header and _has_row_names(grid, start, layout):
        header = ["", *grid.cells[start, : grid.widths[start]].tolist()]
        notes.append("the header is one cell short, so the first column names the rows")
    width = _checked_width(grid, body, header)
    notes += [
        f"line {grid.lines[row]} is taken as a title: {show_value(grid.text(row))}"
        for row in range(min(start, _MOST_NOTED_TITLES))
    ]
    if layout.header_line is None and not has_header and body + 1 < len(grid.lines):
        line = grid.lines[body]
        if width > 1 or grid.cells[body, 0] == "0":
            notes.append(f"found no header, so line {line} is read as data; see --header-line")
    cells, places = grid.cells[body:, :width], grid.lines[body:]
    header_line = int(grid.lines[start]) if has_header else None
    return Table(header, cells, places, None, grid.delimiter, tuple(notes), header_line=header_line)


def _locate_header(grid: Grid, layout: Layout, wanted: Collection[str]) -> tuple[int, bool]:
    if layout.header_line == 0:
        return 0, False
    if layout.header_line is not None:
        for row in np.flatnonzero(grid.lines == layout.header_line):
            return int(row), True
        raise InvalidInputError(
            f"--header-line: line {layout.header_line} is empty or past the end"
        )
    if _is_quoted(grid, 0) and _has_row_names(grid, 0, layout):
        return 0, True
    return find_header(grid, wanted)


def _headings(grid: Grid, row: int) -> list[str]:
    """Empty headings at the end count only if every row was written with just as many cells."""
    is_even = (grid.widths[row:] == grid.widths[row]).all()
    is_used = (grid.cells[row:] != "").any(axis=0) if is_even else grid.cells[row] != ""
    cells: list[str] = grid.cells[row, : np.flatnonzero(is_used)[-1] + 1].tolist()
    return cells


def _is_quoted(grid: Grid, row: int) -> bool:
    return grid.text(row).lstrip().startswith('"')


def _has_row_names(grid: Grid, header: int, layout: Layout) -> bool:
    """R's `write.table` starts each row with its name, and gives that column no heading."""
    width, head = int(grid.widths[header]), grid.cells[header + 1 : header + 1 + _HEAD_ROWS]
    if not len(head) or (grid.widths[header + 1 :] != width + 1).any():
        return False
    names = head[:, 0].tolist()
    if len(set(names)) < len(names) or not all(names):
        return False
    is_counted = any(names == [str(i + start) for i in range(len(names))] for start in (0, 1))
    is_quoted = _is_quoted(grid, header) and _is_quoted(grid, header + 1)
    if not (grid.cells[header + 1 :, width] != "").any():
        # Either an empty last column, or a delimiter that merely ends each line.
        if is_quoted and grid.text(header + 1).rstrip().endswith('""'):
            return True
        is_possible = is_counted and len(names) > 2 and width > 1 and grid.delimiter != ","
        return is_possible and (is_quoted or _is_said_to_name_rows(grid, header, layout))
    if is_quoted:
        return True
    # Between commas, the extra cell could come from a decimal comma, unless decimal points occur.
    is_sure = grid.delimiter != "," or any("." in text for text in head[:, 1:].ravel().tolist())
    return is_sure and (is_counted or not any(map(is_amount, names)))


def _is_said_to_name_rows(grid: Grid, header: int, layout: Layout) -> bool:
    heading = grid.cells[header, 0]
    if layout.first_column is None and normal_name(heading) not in IDENTIFIER | COUNTER:
        offers = [
            Offer("--first-column 1", f"the first column is {show_value(heading)}"),
            Offer("--first-column 2", "the first column numbers the rows, and has no heading"),
        ]
        raise question(f"line {grid.lines[header]} has one cell fewer than the others", offers)
    return layout.first_column == 2


def _checked_width(grid: Grid, body: int, header: list[str] | None) -> int:
    is_filled = grid.cells[body:] != ""
    width = len(header) if header else int(np.flatnonzero(is_filled.any(axis=0))[-1]) + 1
    for row, column in np.argwhere(is_filled[:, width:])[:1] + np.array([body, width]):
        raise InvalidInputError(
            f"line {grid.lines[row]}, column {column + 1}: {show_value(grid.cells[row, column])} "
            "lies past the header's last column; head that column, or see --delimiter and --decimal"
        )
    if grid.delimiter == SPACES:
        expected = width if header else grid.widths[body]
        for row in np.flatnonzero(grid.widths[body:] != expected)[:1] + body:
            raise InvalidInputError(
                f"line {grid.lines[row]}: {show_value(grid.text(row))} has another number of cells "
                "than the first row, and spaces do not show which is missing; separate the cells "
                "with commas, or see --list for a list of weights"
            )
    return width
