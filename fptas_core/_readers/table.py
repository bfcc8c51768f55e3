"""The one reader of CSV and TSV: named columns of exact numbers."""

from collections.abc import Collection, Sequence

from attrs import frozen

from fptas_core._model.display import show_value
from fptas_core._model.errors import InvalidInputError
from fptas_core._readers.cells import Cell, Mark, Value, choose_mark, is_number, parse_cell
from fptas_core._readers.header import INDEX_NAMES, find_header, normal_name
from fptas_core._readers.rows import SPACES, Row, find_delimiter, split_rows

_SUMMARY_NAMES = {"total", "totals", "grand total", "sum", "mean", "average", "summe", "gesamt"}
_SAMPLE_ROWS = 1000
_SHOWN_COLUMNS = 12


@frozen
class Layout:
    """What the user has settled. None leaves it to be found."""

    delimiter: str | None = None
    decimal: Mark | None = None
    header_line: int | None = None
    last_line: int | None = None


@frozen
class Table:
    header: Sequence[str] | None
    rows: Sequence[Row]
    width: int
    delimiter: str | None
    decimal: Mark | None
    notes: Sequence[str]

    def name(self, column: int) -> str:
        return normal_name(self.header[column]) if self.header and column < len(self.header) else ""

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
        found = [column for column in columns if self.name(column) == normal_name(name) != ""]
        found = found or [column for column in columns if str(column + 1) == name.strip()]
        if len(found) == 1:
            return found[0]
        complaint = "names more than one column; give its number" if found else "is not a column"
        hint = "" if name.isascii() else " (if names look garbled, give --encoding)"
        raise InvalidInputError(
            f"{option}: {show_value(name)} {complaint}. Found {self.describe(columns)}{hint}"
        )

    def cells(self, column: int) -> list[Cell]:
        label = self.label(column)
        return [
            Cell(cells[column] if column < len(cells) else "", line, label)
            for line, cells in self.rows
        ]

    def data_columns(self) -> list[int]:
        """Those that hold numbers, apart from ones headed as an index or as names."""
        numeric = [column for column in range(self.width) if self._is_numeric(column)]
        return list(filter(self.is_data_name, numeric)) or numeric

    def is_data_name(self, column: int) -> bool:
        return self.header is None or self.name(column) not in INDEX_NAMES

    def _is_numeric(self, column: int) -> bool:
        texts = [row.cells[column] for row in self.rows[:_SAMPLE_ROWS] if column < len(row.cells)]
        return 4 * sum(map(is_number, texts)) > sum(map(bool, texts))

    def numbers(self, *columns: Sequence[Cell]) -> list[list[Value]]:
        """All the columns are read with one decimal mark."""
        mark = self.decimal or choose_mark((c for cells in columns for c in cells), self.delimiter)
        hint = "; correct it, or set the table's extent with --header-line and --last-line"
        return [[parse_cell(cell, mark, hint) for cell in cells] for cells in columns]


def read_table(lines: Sequence[str], layout: Layout, wanted: Collection[str]) -> Table:
    """`wanted` holds names that the header is likely to have."""
    lines = lines[: layout.last_line]
    delimiter = layout.delimiter or _delimiter(lines, layout)
    rows = split_rows(lines, delimiter)
    if not rows:
        raise InvalidInputError("the file is empty")
    start, has_header = find_header(rows, set(map(normal_name, wanted)), layout.header_line)
    header, data = rows[start].cells if has_header else None, rows[start + has_header :]
    if not data:
        raise InvalidInputError(f"line {rows[start].line} is a header with no rows below it")
    _check_widths(data, header, delimiter)
    if layout.last_line is None:
        _refuse_summary(data[-1])
    notes = [
        f"line {row.line} is taken as a title: {show_value(row.cells[0])}" for row in rows[:start]
    ]
    width = max(len(header or ()), max(len(row.cells) for row in data))
    return Table(header, data, width, delimiter, layout.decimal, notes)


def _delimiter(lines: Sequence[str], layout: Layout) -> str | None:
    """Under a one-word header, `1,5` and `1 500` are single numbers and not two columns."""
    delimiter = find_delimiter(lines, layout.decimal == ",")
    if delimiter in (",", SPACES):
        filled = [line.strip() for line in lines if line.strip()]
        first = next((i for i, line in enumerate(filled) if is_number(line)), 0)
        is_one_word = first > 0 and not {",", SPACES} & set(filled[first - 1])
        if is_one_word and all(map(is_number, filled[first:])):
            return None
    return delimiter


def _check_widths(rows: Sequence[Row], header: Sequence[str] | None, delimiter: str | None) -> None:
    for row in rows:
        if header is not None and len(row.cells) > len(header):
            extra = Cell(row.cells[-1], row.line, f"column {len(row.cells)}")
            raise extra.error("lies past the header's last column; see --delimiter and --decimal")
        if delimiter == SPACES and len(row.cells) != len(header or rows[0].cells):
            raise Cell(" ".join(row.cells), row.line, "all columns").error(
                "has another number of cells than the first row, and spaces do not show which "
                "is missing; separate the cells with commas, or see --list for a list of weights"
            )


def _refuse_summary(row: Row) -> None:
    for column, text in enumerate(row.cells, start=1):
        if normal_name(text).rstrip(":") in _SUMMARY_NAMES:
            raise Cell(text, row.line, f"column {column}").error(
                f"looks like a summary row; give --last-line {row.line - 1} to leave it out, "
                f"or --last-line {row.line} to count it"
            )
