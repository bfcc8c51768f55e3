"""What the user has said about a file, and how large a file may be."""

from typing import Literal, TypeAlias

from attrs import frozen

from fptas_core import InvalidInputError
from fptas_core._model.columns import MAX_ITEMS

Mark: TypeAlias = Literal[".", ","]

MAX_BYTES = 256 * 1024**2
MAX_CELLS = 5 * MAX_ITEMS
MAX_CELL_LENGTH = 2**20
_TITLE_LINES = 100


@frozen
class Layout:
    """None leaves a matter to be found. Lines and columns count from 1.

    `count` names the column that says how many times each row stands, and `places` is the number
    of decimal places to round the values to.
    """

    encoding: str | None = None
    sheet: str | None = None
    delimiter: str | None = None
    decimal: Mark | None = None
    header_line: int | None = None
    first_line: int | None = None
    last_line: int | None = None
    first_column: int | None = None
    last_column: int | None = None
    count: str | None = None
    places: int | None = None

    @property
    def is_delimited(self) -> bool:
        """Whether the user has spoken of the file as a table, which rules out other formats."""
        return self.delimiter is not None or self.header_line is not None


def check_bytes(size: int, verb: str) -> None:
    if size > MAX_BYTES:
        raise InvalidInputError(f"the file {verb} more than {MAX_BYTES >> 20} MiB, the most taken")


def check_items(count: int) -> None:
    if count > MAX_ITEMS:
        raise InvalidInputError(f"the file has more than {MAX_ITEMS:,} items, the most taken")


def check_shape(rows: int, columns: int = 1) -> None:
    """Called before the cells are built, so that a refusal is quick and needs little memory."""
    check_items(max(rows, columns) - _TITLE_LINES)
    if rows * columns > MAX_CELLS:
        raise InvalidInputError(
            f"the table spans {rows:,} rows and {columns:,} columns, more than {MAX_CELLS:,} cells"
        )
