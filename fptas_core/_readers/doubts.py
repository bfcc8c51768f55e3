"""Rows at the edges of a table that may not be what their place suggests. The user decides."""

import re
from collections.abc import Sequence

from fptas_core._readers import names
from fptas_core._readers.cells import Cell, is_missing_text, is_number
from fptas_core._readers.rows import Row

_LIKE_DATA = re.compile(
    r"[-+\u2212(<>~$\u20ac\u00a3.,' ]*(?:\d|inf$|infinity$)|#[a-z/0]+[!?]$|\?+$", re.IGNORECASE
)
_YEAR = re.compile("(?:19|20)[0-9]{2}")
_CLOSING_ROWS = 5


def _cells(row: Row) -> list[Cell]:
    return [Cell(text, row.line, f"column {i}") for i, text in enumerate(row.cells, start=1)]


def _choices(row: Row) -> str:
    return (
        f"give --header-line {row.line} if this line is the header, --first-line {row.line + 1} "
        "if it is a title, or --header-line 0 if it is data"
    )


def refuse_data_as_header(row: Row) -> None:
    """A first row of mistyped or missing numbers."""
    filled = [cell for cell in _cells(row) if cell.text]
    suspects = [
        cell for cell in filled if is_missing_text(cell.text) or _LIKE_DATA.match(cell.text)
    ]
    if 2 * len(suspects) >= len(filled):
        raise suspects[0].error(f"is not a number, and hardly a name; {_choices(row)}")


def refuse_header_as_data(rows: Sequence[Row]) -> None:
    """A first row such as `item,2023,2024`, `,1,2` or `Weights,2024`."""
    first, rest = rows[0], rows[1:1000]
    corner = names.normal_name(first.cells[0])
    is_heading = corner in names.IDENTIFIER | names.COUNTER and all(
        _is_named(row) and row.cells[0] != first.cells[0] for row in rest
    )
    are_years = len(first.cells) > 1 and all(map(_YEAR.fullmatch, filter(is_number, first.cells)))
    if rest and (is_heading or (are_years and not _has_four_digits(rest))):
        raise _cells(first)[0].error(f"starts a row that is unlike the others; {_choices(first)}")


def _is_named(row: Row) -> bool:
    return bool(row.cells[0]) and not is_number(row.cells[0])


def _has_four_digits(rows: Sequence[Row]) -> bool:
    return any(re.match("[0-9]{4}", text) for row in rows for text in row.cells)


def refuse_summary(rows: Sequence[Row]) -> None:
    """A closing row that is labelled as a total, or is the only one without a name."""
    suspects = [
        cell
        for row in rows[-_CLOSING_ROWS:]
        for cell in _cells(row)
        if re.split(r"[\s:(]", names.normal_name(cell.text).removeprefix("grand "))[0]
        in names.SUMMARY
    ]
    if len(rows) > 1 and not rows[-1].cells[0] and all(map(_is_named, rows[:-1])):
        suspects.append(_cells(rows[-1])[0])
    if suspects:
        raise suspects[0].error(
            f"looks like the start of a summary; give --last-line {suspects[0].line - 1} to leave "
            f"it out, or --last-line {rows[-1].line} to count it"
        )
