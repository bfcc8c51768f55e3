"""What kind of file it is, by its first bytes."""

import gzip
import io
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


def decode(file: IO[bytes], layout: Layout) -> Content:
    data = file.read(MAX_BYTES + 1)
    check_bytes(len(data), "holds")
    if data.startswith(_GZIP):
        data = _unpack(data)
    if data.startswith((ZIP, COMPOUND_FILE)):
        return read_workbook(data, layout)
    if layout.sheet is not None:
        raise InvalidInputError("--sheet is for workbooks, and this file is not one")
    data = as_utf8(data, layout.encoding)
    if layout.is_delimited:
        return split_lines(data, layout)
    if document := read_document(data):
        return document
    lines = split_lines(data, layout)
    refuse_rankings(lines)
    return lines


def _unpack(packed: bytes) -> bytes:
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(packed)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InvalidInputError(f"the gzip file is damaged: {error}") from None
    check_bytes(len(data), "unpacks to")
    return data
