"""From bytes to the lines that hold anything."""

import codecs
import re
from collections.abc import Iterator

import numpy as np
from attrs import frozen

from fptas_core import InvalidInputError
from fptas_core._model.errors import invalid
from fptas_core._readers.layout import Layout, check_shape
from fptas_core._readers.text_table import Indices, composed

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_REPLACED = dict.fromkeys("\x85\u2028\u2029", "\n") | dict.fromkeys("\ufeff\u200b\u200e\u200f", "")
_BLANKS = b" \t\v\f"
_BLANK_LINES = re.compile(rb"\n[%s\n]*\n" % _BLANKS)
_BLOCK_BYTES = 1 << 20


@frozen(eq=False)
class Lines:
    texts: list[str]
    numbers: Indices


def as_utf8(data: bytes, encoding: str | None) -> bytes:
    """With a line feed for every kind of line end, and without invisible marks."""
    encoding = encoding or _marked_encoding(data)
    if encoding or not data.isascii():
        text = _decode(data, encoding)
        for old, new in _REPLACED.items():
            text = text.replace(old, new)
        data = composed(text).encode(errors="replace")
    data = data.rstrip(b"\x1a")
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InvalidInputError(f"line {line} is not text; if it should be, give --encoding")
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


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
    # The five bytes that this page leaves out are kept apart as control characters.
    page = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
    return codecs.charmap_decode(data, "strict", page)[0]


def is_wanted(numbers: Indices, layout: Layout) -> Indices:
    """The positions of the lines in the user's range. A header may stand above that range."""
    is_inside = numbers >= (layout.first_line or 1)
    if layout.last_line is not None:
        is_inside &= numbers <= layout.last_line
    return np.flatnonzero(is_inside | (numbers == (layout.header_line or 0)))


def split_lines(data: bytes, layout: Layout) -> Lines:
    """Lines are counted before any is built, and empty ones are never built."""
    found, count, start = [], 0, 1
    for block in _blocks(data):
        numbers = _filled_lines(block) + start
        start += block.count(b"\n")
        if len(wanted := is_wanted(numbers, layout)):
            found.append((block, wanted, numbers[wanted]))
            count += len(wanted)
            check_shape(count)
    texts: list[str] = []
    for block, wanted, _ in found:
        lines = _BLANK_LINES.sub(b"\n", b"\n" + block).decode().split("\n")[1:-1]
        texts += lines if len(wanted) == len(lines) else [lines[i] for i in wanted]
    if not any(map(str.strip, texts)):
        raise InvalidInputError("the file is empty")
    return Lines(texts, np.concatenate([numbers for _, _, numbers in found]))


def _blocks(data: bytes) -> Iterator[bytes]:
    """Whole lines, each with its line feed."""
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(data)
        yield data[start:end] if data[end - 1 : end] == b"\n" else data[start:end] + b"\n"
        start = end


def _filled_lines(block: bytes) -> Indices:
    if block.isspace():
        return np.zeros(0, np.intp)
    codes = np.frombuffer(block.translate(None, _BLANKS), np.uint8)
    return np.flatnonzero(np.diff(np.flatnonzero(codes == ord("\n")), prepend=-1) > 1)
