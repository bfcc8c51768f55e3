"""From lines to a rectangle of cells, titles and header included."""

import csv
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np
from attrs import frozen

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._readers.decoding import delimiters
from fptas_core._readers.decoding.one_column import one_column_or_two
from fptas_core._readers.decoding.text import Lines
from fptas_core._readers.layout import MAX_CELL_LENGTH, Layout, check_shape
from fptas_core._readers.table import Indices, Texts, as_texts

_BLOCK_CHARACTERS, _BLOCK_ROWS = 1 << 20, 500


@frozen(eq=False)
class Grid:
    """The rows that hold anything, trimmed. `widths` counts the cells written, even empty ones."""

    cells: Texts
    lines: Indices
    widths: Indices
    delimiter: str = delimiters.NO_DELIMITER
    source: Lines | None = None
    notes: tuple[str, ...] = ()

    def text(self, row: int) -> str:
        """The row as it was written."""
        if self.source is None:
            return " ".join(filter(None, self.cells[row].tolist()))
        return self.source.texts[int(np.searchsorted(self.source.numbers, self.lines[row]))]


def split_cells(lines: Lines, layout: Layout, may_be_one_column: bool) -> Grid:
    delimiter, notes = layout.delimiter or "", tuple[str, ...]()
    if not delimiter:
        delimiter = delimiters.find_delimiter(lines.texts, layout.decimal)
        if may_be_one_column:
            delimiter, notes = one_column_or_two(lines.texts, delimiter, layout.decimal)
        elif delimiter == delimiters.NO_DELIMITER and delimiters.are_word_pairs(lines.texts):
            delimiter = delimiters.SPACES
    if delimiters.DECLARATION.fullmatch(lines.texts[0]):
        lines = Lines(lines.texts[1:], lines.numbers[1:])
    if delimiter == "|" and len(lines.texts) > 2 and delimiters.RULE.fullmatch(lines.texts[1]):
        lines = Lines([lines.texts[0], *lines.texts[2:]], np.delete(lines.numbers, 1))
    limit = csv.field_size_limit(MAX_CELL_LENGTH)
    try:
        cells, widths = pack(_records(lines, delimiter), len(lines.texts))
    finally:
        csv.field_size_limit(limit)
    filled = filled_rows(cells)
    return Grid(cells[filled], lines.numbers[filled], widths[filled], delimiter, lines, notes)


def filled_rows(cells: Texts) -> Indices | slice:
    is_filled = (cells != "").any(axis=1)
    if not is_filled.any():
        raise InvalidInputError("the file is empty")
    return slice(None) if is_filled.all() else np.flatnonzero(is_filled)


def pack(blocks: Iterator[Sequence[list[str]]], height: int) -> tuple[Texts, Indices]:
    """Blocks of rows as one array, padded with empty cells, and the rows' own widths."""
    cells, widths, start = as_texts([]).reshape(height, 0), np.zeros(height, np.intp), 0
    for rows in blocks:
        lengths = list(map(len, rows))
        width, end = max(lengths), start + len(rows)
        if width > cells.shape[1]:
            check_shape(height, width)
            wider = np.zeros((height, width), cells.dtype)
            wider[:start, : cells.shape[1]] = cells[:start]
            cells = wider
        if min(lengths) < width:
            rows = [row + [""] * (width - len(row)) for row in rows]
        texts = as_texts(list(map(str.strip, chain.from_iterable(rows))))
        cells[start:end, :width], widths[start:end] = texts.reshape(len(rows), width), lengths
        start = end
    return cells, widths


def _records(lines: Lines, delimiter: str) -> Iterator[list[list[str]]]:
    """One record for each line: a record that spans lines is followed by empty ones."""
    longest = max(lines.texts, key=len, default="")
    if len(longest) > _BLOCK_CHARACTERS:
        check_shape(1, longest.count(delimiter) - 2 * longest.count(delimiters.SPACES * 2))
    size = min(_BLOCK_ROWS, 1 + _BLOCK_CHARACTERS // (1 + len(longest)))
    # The extra line makes an open quotation mark on the last line span two lines as well.
    reader, start = delimiters.split_records(chain(lines.texts, [""]), delimiter), 0
    while start < len(lines.texts):
        try:
            rows = list(islice(reader, min(size, len(lines.texts) - start)))
        except csv.Error:
            raise InvalidInputError(
                f"a cell from line {lines.numbers[start]} on has more than {MAX_CELL_LENGTH:,} "
                "characters; look for a quotation mark that is never closed, or see --delimiter"
            ) from None
        if '"' in "".join(lines.texts[start : start + size]):
            rows = _spread(rows, lines, start)
        yield rows
        start += len(rows)


def _spread(records: list[list[str]], lines: Lines, start: int) -> list[list[str]]:
    if "\n" not in "".join(chain.from_iterable(records)):
        return records
    rows: list[list[str]] = []
    for record in filter(lambda _: start + len(rows) < len(lines.texts), records):
        line = lines.numbers[start + len(rows)]
        joined = [cell for cell in record if "\n" in cell]
        rows += [record] + [[]] * sum(cell.count("\n") for cell in joined)
        if start + len(rows) > len(lines.texts):
            raise InvalidInputError(f"line {line}: a quotation mark is never closed")
        # A stray quotation mark makes one cell of everything up to the next one.
        for cell in filter(delimiters.RUN_TOGETHER.search, joined):
            raise InvalidInputError(
                f"line {line}: a quotation mark joins rows into {show_value(cell)}; remove it"
            )
    return rows
