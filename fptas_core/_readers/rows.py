"""From lines to rows of cells, finding the delimiter on the way."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fptas_core._model.display import show_value
from fptas_core._model.errors import InvalidInputError
from fptas_core._readers.cells import is_number

SPACES = " "
_DELIMITERS = "\t;|,"
_NO_DELIMITER = "\0"  # No line holds one.
_SAMPLE_LINES = 200
_DECLARATION = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_LOOSE_COMMA = re.compile("(?<![0-9]),|,(?![0-9])")
_RUN_TOGETHER = re.compile(r"[0-9]\s*[\t;|,]|[\t;|,]\s*[0-9]|[0-9] +[0-9]")


class Row(NamedTuple):
    """Trimmed cells, without the empty ones at the end."""

    line: int
    cells: list[str]


def split_words(line: str) -> list[str]:
    """Unlike str.split, this keeps the no-break spaces that group digits."""
    return [word for word in line.strip().replace("\t", " ").split(" ") if word]


def split_rows(lines: Sequence[str], delimiter: str | None) -> list[Row]:
    """The rows that hold anything. A delimiter of None means one column."""
    rows = []
    for line, cells in _records(lines, delimiter):
        if '"' in lines[min(line, len(lines)) - 1]:
            _refuse_swallowed_rows(line, cells)
        trimmed = [cell.strip() for cell in cells]
        while trimmed and not trimmed[-1]:
            trimmed.pop()
        if trimmed and not (line == 1 and _DECLARATION.fullmatch(lines[0].strip(" "))):
            rows.append(Row(line, trimmed))
    return rows


def _refuse_swallowed_rows(line: int, cells: Sequence[str]) -> None:
    """A stray quotation mark makes one cell of everything up to the next one."""
    for cell in cells:
        if "\n" in cell and _RUN_TOGETHER.search(cell):
            raise InvalidInputError(
                f"line {line}: a quotation mark joins rows into {show_value(cell)}; remove it"
            )


def _records(lines: Sequence[str], delimiter: str | None) -> Iterator[tuple[int, list[str]]]:
    if delimiter == SPACES:
        lines = [" ".join(split_words(line)) for line in lines]
    # The extra line comes back as a record of its own unless an open quote swallows it.
    ended = (line + "\n" for line in (*lines, ""))
    reader = csv.reader(ended, delimiter=delimiter or _NO_DELIMITER, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if start <= len(lines) < reader.line_num:
                raise InvalidInputError(f"line {start}: a quotation mark is never closed")
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        raise InvalidInputError(f"line {start} cannot be split into cells: {error}") from None


def find_delimiter(lines: Sequence[str], commas_are_decimal: bool) -> str | None:
    """The one that Excel declares, or else the one that brings out the most numbers."""
    if declared := _DECLARATION.fullmatch(lines[0].strip(" ")):
        if declared[1] in _DELIMITERS + SPACES:
            return declared[1]
        raise InvalidInputError(f"line 1 declares the delimiter {declared[1]!r}; give --delimiter")
    sample = [line for line in lines if line.strip()][:_SAMPLE_LINES]
    candidates = [d for d in _DELIMITERS if any(d in line for line in sample)]
    if "," in candidates and commas_are_decimal:
        candidates.remove(",")
    best = max([None, *candidates], key=lambda delimiter: _score(sample, delimiter))
    if _may_be_spaced(sample, best) and _score(sample, SPACES) > _score(sample, best):
        return SPACES
    return best


def _may_be_spaced(sample: Sequence[str], best: str | None) -> bool:
    """Most lines end in a space and a number, and any comma could be a decimal mark."""
    if best is not None and (best != "," or any(map(_LOOSE_COMMA.search, sample))):
        return False
    words = list(map(split_words, sample))
    return 2 * sum(len(line) > 1 and is_number(line[-1]) for line in words) >= len(sample)


def _score(sample: Sequence[str], delimiter: str | None) -> int:
    """Numbers count for a delimiter, and cells that it leaves run together count against it."""
    score = 0
    for line in sample:
        for _, cells in _records([line + '"' * (line.count('"') % 2)], delimiter):
            for cell in map(str.strip, cells):
                score += 1 if is_number(cell) else -bool(_RUN_TOGETHER.search(cell))
    return score
