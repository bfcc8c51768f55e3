"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING
from xml.parsers.expat import ExpatError

import numpy as np

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._readers.decoding.delimited import Sheet, filled_rows, pack
from fptas_core._readers.decoding.lines import is_wanted
from fptas_core._readers.decoding.markup import Markup, largest_in_row, read_markup
from fptas_core._readers.decoding.numerals import is_amount
from fptas_core._readers.layout import Layout, check_bytes, check_shape
from fptas_core._readers.readings import Offer, question, typed
from fptas_core._readers.text_table import Indices, Texts, composed, normal_name

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

ZIP, COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BLOCK_ROWS = 500
_FAR_CELL = re.compile(rb'c r="[A-Z]{2}')
_CELL_COLUMN = re.compile(rb'c r="([A-Z]{1,3})[0-9]')
_ROW = re.compile(rb'row r="([0-9]{1,9})"')
_ROW_REPEATS = re.compile(rb'number-rows-repeated="([0-9]{1,18})"')
_CELL_REPEATS = re.compile(rb'number-columns-repeated="([0-9]{1,18})"')
_UNSEEN = (
    "errors, percent formats and hidden rows cannot be seen in this workbook; save it as .xlsx"
)


def read_workbook(data: bytes, layout: Layout) -> Sheet:
    """A row keeps its number in the sheet as its line, and column A is column 1."""
    sheet, position, markup = _open_sheet(data, layout.sheet)
    if sheet.end is None and not (markup and markup.texts):
        raise InvalidInputError(f"sheet {show_value(sheet.name)} is empty")
    height, width = _shape(sheet)
    rows = _rows(sheet, data, position) if height else iter(())
    cells, widths = pack(_blocks(rows, width, layout.decimal or "."), height)
    traits = None
    if markup and (markup.texts or markup.traits.any()):
        cells, widths = _with_texts(cells, markup)
        traits = np.pad(markup.traits, [(0, len(cells) - height), (0, cells.shape[1] - width)])
    used = np.flatnonzero(widths)
    wanted = used[is_wanted(used + 1, layout)]
    kept = wanted[filled_rows(cells[wanted])]
    notes = () if markup else (_UNSEEN,)
    traits = None if traits is None else traits[kept]
    return Sheet(cells[kept], kept + 1, widths[kept], notes=notes, traits=traits)


def _open_sheet(data: bytes, name: str | None) -> tuple["CalamineSheet", int, Markup | None]:
    """Also the sheet's position in the workbook."""
    from python_calamine import CalamineError, CalamineWorkbook

    damage = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ExpatError, KeyError)
    try:
        if data.startswith(ZIP):
            _check_archive(data)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            position = book.sheet_names.index(_sheet_name(book, name))
            sheet = book.get_sheet_by_index(position)
        check_shape(*_shape(sheet))
        return sheet, position, read_markup(data, position, _shape(sheet))
    except InvalidInputError:
        raise
    except (CalamineError, ValueError, *damage) as error:
        raise InvalidInputError(
            f"the file is not a workbook that can be read ({show_value(str(error))}); "
            "save the table as CSV"
        ) from None


def _shape(sheet: "CalamineSheet") -> tuple[int, int]:
    row, column = sheet.end or (-1, -1)
    return row + 1, column + 1


def _with_texts(cells: Texts, markup: Markup) -> tuple[Texts, Indices]:
    """A cell that calamine took for empty may lie outside the rectangle that it gave."""
    corners = [markup.traits.shape, *((row + 1, column + 1) for row, column in markup.texts)]
    height, width = map(max, zip(*corners, strict=True))
    check_shape(height, width)
    grown = np.zeros((height, width), cells.dtype)
    grown[: len(cells), : cells.shape[1]] = cells
    for cell, text in markup.texts.items():
        grown[cell] = text
    return grown, np.where((grown != "").any(axis=1), width, 0)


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
    try:
        return any(is_amount(_text(x, ".")) for row in sheet.iter_rows() for x in row if x != "")
    except BaseException as error:
        if not _is_overflow(error):
            raise
        return True


def _is_overflow(error: BaseException) -> bool:
    """calamine cannot give a duration of a billion days. If negative, its Rust code panics."""
    return isinstance(error, OverflowError) or type(error).__name__ == "PanicException"


def _rows(sheet: "CalamineSheet", data: bytes, position: int) -> Iterator[Sequence[object]]:
    done = 0
    try:
        for row in sheet.iter_rows():
            yield row
            done += 1
    except BaseException as error:
        if not _is_overflow(error):
            raise
        column = largest_in_row(data, position, done)
        place = f"line {done + 1}" + ("" if column is None else f", column {column + 1}")
        raise InvalidInputError(
            f"{place}: a cell is formatted as a duration, and is too long to be one; "
            "format it as a number"
        ) from None


def _blocks(rows: Iterator[Sequence[object]], width: int, mark: str) -> Iterator[list[list[str]]]:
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


def _check_archive(data: bytes) -> None:
    """calamine lays out the whole rectangle that a sheet's cells span, and aborts the process if
    the memory is lacking. A few bytes can describe a huge rectangle, so its size is checked first.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(sum(member.file_size for member in archive.infolist()), "unpacks to")
        for member in archive.infolist():
            # A member that is longer than it declares fails its checksum here.
            with archive.open(member) as file:
                content = file.read(member.file_size + 1)
            if member.filename == "content.xml":
                for sheet in content.split(b"<table:table "):
                    check_shape(*_open_document_shape(sheet))
            elif "worksheets/" in member.filename and _FAR_CELL.search(content):
                check_shape(*_excel_shape(content))


def _excel_shape(sheet: bytes) -> tuple[int, int]:
    """Up to the last value. A cell may also be there just for its style."""
    filled = re.sub(rb"<c [^<>]*/>", b"", sheet[: max(sheet.rfind(b"</c>"), 0)])
    letters = max(set(_CELL_COLUMN.findall(filled)), key=lambda x: (len(x), x), default=b"")
    width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
    return max(map(int, _ROW.findall(filled)), default=0), width


def _open_document_shape(sheet: bytes) -> tuple[int, int]:
    filled = _to_last_value(sheet)
    rows = filled.split(b"<table:table-row")[1:]
    repeats = (_CELL_REPEATS.findall(_to_last_value(row)) for row in rows if b"ns-repeated" in row)
    height = len(rows) + sum(int(count) - 1 for count in _ROW_REPEATS.findall(filled))
    return height, max((sum(map(int, counts)) for counts in repeats), default=1)


def _to_last_value(xml: bytes) -> bytes:
    """Empty cells and rows at the end are repeated to the sheet's edge, and cost nothing."""
    last = xml.rfind(b"office:value-type")
    return xml[: xml.find(b">", last)] if last >= 0 else b""
