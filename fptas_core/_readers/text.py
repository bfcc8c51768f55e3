"""From bytes to lines."""

import codecs
import re
from typing import IO

from fptas_core._model.errors import InvalidInputError, invalid

MAX_FILE_BYTES = 256 * 1024**2

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_LINE_END = re.compile("\r\n|[\r\n\x85\u2028\u2029]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f]")


def read_lines(file: IO[bytes], encoding: str | None) -> list[str]:
    data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InvalidInputError(f"the file is larger than {MAX_FILE_BYTES >> 20} MiB")
    if data.startswith(_WORKBOOKS):
        raise InvalidInputError("the file is a workbook or an archive; save the table as CSV")
    text = _decode(data, encoding or _marked_encoding(data))
    lines = _LINE_END.split(_INVISIBLE.sub("", text).rstrip("\x1a"))
    if "\0" in text:
        number = next(number for number, line in enumerate(lines, start=1) if "\0" in line)
        raise InvalidInputError(f"line {number} is not text; if it should be, give --encoding")
    return lines


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # In UTF-16 without a mark, every digit has a zero byte, always on the same side.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if 8 * max(even, odd) > len(data[:4096]):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode(data: bytes, encoding: str | None) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise invalid("--encoding", "the name of a text encoding", encoding) from None
    except ValueError as error:
        if encoding is not None:
            raise InvalidInputError(
                f"the file is not valid {encoding} ({error}); give the right --encoding"
            ) from None
    # Windows code pages agree on digits and separators, so the choice can only affect names.
    return data.decode("cp1252", errors="backslashreplace")
