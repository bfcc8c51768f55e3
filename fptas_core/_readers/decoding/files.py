"""What kind of file it is, by its first bytes."""

import gzip
import io
import re
import zlib
from typing import IO, TypeAlias

from fptas_core import InvalidInputError
from fptas_core._readers.decoding.delimited import Sheet
from fptas_core._readers.decoding.json_tables import Document, read_document
from fptas_core._readers.decoding.lines import Lines, as_utf8, split_lines
from fptas_core._readers.decoding.public_formats import refuse_rankings
from fptas_core._readers.decoding.workbooks import COMPOUND_FILE, ZIP, read_workbook
from fptas_core._readers.layout import MAX_BYTES, Layout, check_bytes

# Text, a workbook's sheet, or JSON.
Content: TypeAlias = Lines | Sheet | Document

_GZIP = b"\x1f\x8b"
_HEAD_BYTES = 1 << 16
_FENCE = re.compile(rb"^ {0,3}(?:```+|~~~+)[ \w-]*$", re.MULTILINE)
# How the files of other programs begin.
_FOREIGN = {
    "a Parquet file": rb"PAR1",
    "an Arrow or Feather file": rb"ARROW1|FEA1",
    "a Stata file": rb"<stata_dta>|[n-s][\x01\x02]\x01\0",
    "an SPSS file": rb"\$FL[23]",
    "a SAS file": rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}",
    "an R data file": rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]",
    "a MATLAB file": rb"MATLAB \d\.\d MAT-file",
    "an HDF5 file": rb"\x89HDF",
    "a NumPy file": rb"\x93NUMPY",
    "a Python pickle": rb"\x80[\x04\x05]\x95",
    "an SQLite database": rb"SQLite format 3",
    "a PDF document": rb"%PDF-",
    "an archive that is not packed with gzip": rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf",
}


def decode(file: IO[bytes], layout: Layout) -> Content:
    data = file.read(MAX_BYTES + 1)
    check_bytes(len(data), "holds")
    if data.startswith(_GZIP):
        data = _unpack(data)
    if data.startswith((ZIP, COMPOUND_FILE)):
        return read_workbook(data, layout)
    if layout.sheet is not None:
        raise InvalidInputError("--sheet is for workbooks, and this file is not one")
    _refuse_foreign(data)
    data = as_utf8(data, layout.encoding)
    if b"```" in data[:_HEAD_BYTES] or b"~~~" in data[:_HEAD_BYTES]:
        data = _FENCE.sub(b"", data)  # Markdown's fences go, and the lines keep their numbers.
    if layout.is_delimited:
        return split_lines(data, layout)
    if document := read_document(data):
        return document
    lines = split_lines(data, layout)
    refuse_rankings(lines)
    return lines


def _refuse_foreign(data: bytes) -> None:
    """A table may have the heading `PAR1`, but it has no zero bytes."""
    for kind, start in _FOREIGN.items():
        if re.match(start, data) and (b"\0" in data or not start.startswith((b"PAR1", b"ARROW1"))):
            raise InvalidInputError(f"this is {kind}, which cannot be read; save the table as CSV")


def _unpack(packed: bytes) -> bytes:
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(packed)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InvalidInputError(f"the gzip file is damaged: {error}") from None
    check_bytes(len(data), "unpacks to")
    return data
