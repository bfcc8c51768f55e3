"""A zipped workbook, made fit for the workbook reader.

That reader lays out the whole rectangle that a sheet's cells span, and aborts the process if the
memory is lacking. A few bytes can describe a huge rectangle, so its size is checked first.
The reader also takes an error, or a formula that was never computed, for an empty cell. That would
shorten a sample in silence, so such cells become text.
"""

import io
import re
import zipfile
from collections.abc import Mapping

from fptas_core._readers.layout import check_bytes, check_shape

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
