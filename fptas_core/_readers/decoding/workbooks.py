"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._readers.decoding.delimited import Sheet, filled_rows, pack
from fptas_core._readers.decoding.lines import is_wanted
from fptas_core._readers.decoding.numerals import is_amount
from fptas_core._readers.layout import Layout, check_bytes, check_shape
from fptas_core._readers.readings import Offer, question, typed
from fptas_core._readers.text_table import composed, normal_name

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

ZIP, COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BLOCK_ROWS = 500
_FAR_CELL = re.compile(rb'c r="[A-Z]{2}')
_CELL_COLUMN = re.compile(rb'c r="([A-Z]{1,3})[0-9]')
_ROW = re.compile(rb'row r="([0-9]{1,9})"')
_ROW_REPEATS = re.compile(rb'number-rows-repeated="([0-9]{1,18})"')
_CELL_REPEATS = re.compile(rb'number-columns-repeated="([0-9]{1,18})"')
_AS_TEXT = (
    (re.compile(rb' t="e"(?=[^<>]{0,99}>)'), rb' t="str"'),
    (
        re.compile(rb'(<c r="\w+")(?: s="\d+")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'),
        rb'\1 t="str"><v>=\2</v></c>',
    ),
    (re.compile(rb' (?:office:string-value="" )?calcext:value-type="error"'), b""),
)


def read_workbook(data: bytes, layout: Layout) -> Sheet:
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
    return Sheet(cells[rows], rows + 1, widths[rows])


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


def checked_archive(data: bytes) -> bytes:
    contents, is_changed = {}, False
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
            for pattern, text in _AS_TEXT:
                content, changes = pattern.subn(text, content)
                is_changed |= changes > 0
            contents[member.filename] = content
    return _zipped(contents) if is_changed else data


def _zipped(contents: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return file.getvalue()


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
