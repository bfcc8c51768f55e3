"""Excel and OpenDocument workbooks."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._readers.decoding.archives import checked_archive
from fptas_core._readers.decoding.cells import is_amount
from fptas_core._readers.decoding.grid import Grid, filled_rows, pack
from fptas_core._readers.decoding.text import is_wanted
from fptas_core._readers.layout import Layout, check_shape
from fptas_core._readers.readings import Offer, question, typed
from fptas_core._readers.table import composed, normal_name

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

ZIP, COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BLOCK_ROWS = 500


def read_workbook(data: bytes, layout: Layout) -> Grid:
    """A row keeps its number in the sheet as its line, and column A is column 1."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(ZIP):
            data = checked_archive(data)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            sheet = book.get_sheet_by_name(_sheet_name(book, layout.sheet))
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InvalidInputError(
            f"the file is not a workbook that can be read ({show_value(str(error))}); "
            "save the table as CSV"
        ) from None
    if sheet.end is None:
        raise InvalidInputError(f"sheet {show_value(sheet.name)} is empty")
    height, width = (last + 1 for last in sheet.end)
    check_shape(height, width)
    cells, widths = pack(_blocks(sheet, width, layout.decimal or "."), height)
    used = np.flatnonzero(widths)
    wanted = used[is_wanted(used + 1, layout)]
    rows = wanted[filled_rows(cells[wanted])]
    return Grid(cells[rows], rows + 1, widths[rows])


def _sheet_name(book: "CalamineWorkbook", wanted: str | None) -> str:
    """The sheet that is named, by name or number, or else the only visible one with numbers."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    names = book.sheet_names
    if wanted is None:
        found = [
            sheet.name
            for sheet in book.sheets_metadata
            if (sheet.typ, sheet.visible) == (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
        ]
        if len(found) > 1:
            found = [name for name in found if _has_numbers(book.get_sheet_by_name(name))] or found
    else:
        found = [name for name in names if normal_name(name) == normal_name(wanted)]
        found = found or [name for i, name in enumerate(names, start=1) if str(i) == wanted]
    if len(found) == 1:
        return found[0]
    doubt = "there are several sheets" if found else f"there is no sheet {show_value(wanted or '')}"
    offers = [
        Offer(f"--sheet {typed(name)}", f"sheet {show_value(name)}") for name in found or names
    ]
    raise question(doubt, offers)


def _has_numbers(sheet: "CalamineSheet") -> bool:
    if sheet.end is None:
        return False
    check_shape(sheet.height, sheet.width)
    return any(
        is_amount(_text(cell, ".")) for row in sheet.iter_rows() for cell in row if cell != ""
    )


def _blocks(sheet: "CalamineSheet", width: int, mark: str) -> Iterator[list[list[str]]]:
    rows = sheet.iter_rows()
    while block := list(islice(rows, _BLOCK_ROWS)):
        # The rows leave out the empty columns on the left.
        yield [
            [""] * (width - len(row)) + [_text(cell, mark) for cell in row]
            if row.count("") < len(row)
            else []
            for row in block
        ]


def _text(cell: object, mark: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", mark)
    return composed(str(cell))
