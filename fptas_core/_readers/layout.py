"""The one reader of CSV and TSV: from lines to a table, with a note of each guess."""

from collections.abc import Callable, Collection, Sequence

from attrs import frozen

from fptas_core._model.display import show_value
from fptas_core._model.errors import InvalidInputError
from fptas_core._readers.cells import Cell, Mark, is_number
from fptas_core._readers.doubts import refuse_summary
from fptas_core._readers.header import find_header, given_header
from fptas_core._readers.names import normal_name
from fptas_core._readers.rows import SPACES, Row, find_delimiter, split_rows
from fptas_core._readers.table import Table


@frozen
class Layout:
    """What the user has settled. None leaves it to be found."""

    delimiter: str | None = None
    decimal: Mark | None = None
    header_line: int | None = None
    first_line: int | None = None
    last_line: int | None = None

    def extent(self, lines: Sequence[str]) -> list[str]:
        """Lines above the first are blanked, so that the others keep their numbers."""
        skipped = min((self.first_line or 1) - 1, len(lines))
        return [""] * skipped + list(lines[skipped : self.last_line])


def read_table(
    lines: Sequence[str], layout: Layout, wanted: Collection[str], may_be_one_column: bool
) -> Table:
    """`wanted` holds names that the header is likely to have."""
    lines = layout.extent(lines)
    delimiter = layout.delimiter
    notes: list[str] = []
    if delimiter is None:
        delimiter = find_delimiter(lines, layout.decimal == ",")
        if may_be_one_column and delimiter in (",", SPACES):
            delimiter, notes = _one_column_or_two(lines, delimiter, layout.decimal)
    rows = split_rows(lines, delimiter)
    if not rows:
        raise InvalidInputError("the file is empty")
    if layout.header_line is None:
        start, has_header = find_header(rows, set(map(normal_name, wanted)), _prose_test(lines))
    else:
        start, has_header = given_header(rows, layout.header_line)
    header, data = rows[start].cells if has_header else None, rows[start + has_header :]
    if not data:
        raise InvalidInputError(f"line {rows[start].line} is a header with no rows below it")
    _check_widths(data, header, delimiter)
    if layout.last_line is None:
        refuse_summary(data)
    width = max(len(header or ()), max(len(row.cells) for row in data))
    notes += [f"line {n} is taken as a title: {show_value(lines[n - 1])}" for n, _ in rows[:start]]
    if layout.header_line is None and not has_header and width > 1 and len(data) > 1:
        notes.append(f"found no header, so line {data[0].line} is read as data; see --header-line")
    return Table(header, data, width, delimiter, layout.decimal, notes)


def _prose_test(lines: Sequence[str]) -> Callable[[Row], bool]:
    """A space after a comma marks a sentence, unless the data is spaced that way too."""
    last = next(line for line in reversed(lines) if line.strip())
    return lambda row: ", " in lines[row.line - 1] and ", " not in last


def _one_column_or_two(
    lines: Sequence[str], delimiter: str, decimal: Mark | None
) -> tuple[str | None, list[str]]:
    """`1,5` and `1 500` are single numbers under a one-word header, and else two columns."""
    filled = [line.strip() for line in lines if line.strip()]
    first = next((i for i, line in enumerate(filled) if is_number(line)), 0)
    if not all(map(is_number, filled[first:])):
        return delimiter, []
    heading, example = filled[first - 1] if first else "", show_value(filled[first])
    if decimal == "." and delimiter == "," and "," not in heading and _are_grouped(filled[first:]):
        return None, []
    if heading and not {",", SPACES} & set(heading):
        return None, [f"lines such as {example} are read as one number; if not, give --delimiter"]
    if "," in heading and ", " not in heading:
        return delimiter, []
    return delimiter, [
        f"lines such as {example} are split; if commas are decimal, give --decimal ,"
    ]


def _are_grouped(numbers: Sequence[str]) -> bool:
    return all(len(part.partition(".")[0]) == 3 for text in numbers for part in text.split(",")[1:])


def _check_widths(rows: Sequence[Row], header: Sequence[str] | None, delimiter: str | None) -> None:
    for row in rows:
        if header is not None and len(row.cells) > len(header):
            raise Cell(row.cells[-1], row.line, f"column {len(row.cells)}").error(
                "lies past the header's last column; head that column, "
                "or see --delimiter and --decimal"
            )
        if delimiter == SPACES and len(row.cells) != len(header or rows[0].cells):
            raise Cell(" ".join(row.cells), row.line, "all columns").error(
                "has another number of cells than the first row, and spaces do not show which "
                "is missing; separate the cells with commas, or see --list for a list of weights"
            )
