"""A table's columns: finding them by name or by content, and reading their numbers."""

import re
from collections.abc import Sequence
from itertools import pairwise

from attrs import frozen

from fptas_core._model.display import show_value
from fptas_core._model.errors import InvalidInputError
from fptas_core._readers import names
from fptas_core._readers.cells import Cell, Mark, Value, choose_mark, is_number, parse_cell
from fptas_core._readers.rows import Row

_SAMPLE_ROWS = 1000
_SHOWN_COLUMNS = 12
_WITH_UNIT = re.compile(
    r"[$\u20ac\u00a3]\s?-?[0-9.,]+|-?[0-9.,]+(?:\s?[%$\u20ac\u00a3]|\s[^\W\d]{1,3})"
)


@frozen
class Table:
    header: Sequence[str] | None
    rows: Sequence[Row]
    width: int
    delimiter: str | None
    decimal: Mark | None
    notes: Sequence[str]

    def name(self, column: int) -> str:
        if self.header and column < len(self.header):
            return names.normal_name(self.header[column])
        return ""

    def label(self, column: int) -> str:
        if self.header and self.name(column):
            return f"column {show_value(self.header[column])}"
        return f"column {column + 1}"

    def describe(self, columns: Sequence[int]) -> str:
        more = ", ..." if len(columns) > _SHOWN_COLUMNS else ""
        return ", ".join(map(self.label, columns[:_SHOWN_COLUMNS])) + more or "none"

    def find(self, name: str, option: str) -> int:
        """A column by its name, in any letter case, or by its number from 1."""
        columns = range(self.width)
        found = [column for column in columns if self.name(column) == names.normal_name(name) != ""]
        found = found or [column for column in columns if str(column + 1) == name.strip()]
        if len(found) == 1:
            return found[0]
        complaint = "names more than one column; give its number" if found else "is not a column"
        hint = "--header-line" if name.isascii() else "--header-line and --encoding"
        raise InvalidInputError(
            f"{option}: {show_value(name)} {complaint}. Found {self.describe(columns)}; see {hint}"
        )

    def cells(self, column: int) -> list[Cell]:
        label = self.label(column)
        return [
            Cell(row[column] if column < len(row) else "", line, label) for line, row in self.rows
        ]

    def sample(self, column: int) -> list[str]:
        """The filled cells of the first rows."""
        rows = (row.cells for row in self.rows[:_SAMPLE_ROWS])
        return [cells[column] for cells in rows if column < len(cells) and cells[column]]

    def data_columns(self) -> list[int]:
        """Those that hold numbers, even with units, and do not just label the rows."""
        return [c for c in range(self.width) if self._is_numeric(c) and not self.is_index(c)]

    def _is_numeric(self, column: int) -> bool:
        texts = self.sample(column)
        return 4 * sum(is_number(x) or bool(_WITH_UNIT.fullmatch(x)) for x in texts) > len(texts)

    def is_index(self, column: int) -> bool:
        if self.header is None:
            return False
        name = self.name(column)
        is_label = not self._is_numeric(column) or self.counts_rows(column)
        return name in names.IDENTIFIER or (name in names.COUNTER and is_label)

    def counts_rows(self, column: int) -> bool:
        texts = self.sample(column)
        if not all(text.isascii() and text.isdigit() and len(text) < 10 for text in texts):
            return False
        return all(int(high) == int(low) + 1 for low, high in pairwise(texts))

    def numbers(self, *columns: Sequence[Cell]) -> list[list[Value]]:
        """All the columns are read with one decimal mark."""
        mark = self.decimal or choose_mark((c for cells in columns for c in cells), self.delimiter)
        return [[parse_cell(cell, mark, _cures) for cell in cells] for cells in columns]


def _cures(cell: Cell) -> str:
    return (
        f"; write a number (0 for nothing), or give --header-line {cell.line} if this line is the "
        f"header, or --last-line {max(cell.line - 1, 1)} if the table ends above it"
    )
