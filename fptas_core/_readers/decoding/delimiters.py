"""Which character separates the cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from fptas_core import InvalidInputError
from fptas_core._readers.decoding.cells import is_amount, is_missing, is_number
from fptas_core._readers.layout import Mark

SPACES = " "
NO_DELIMITER = "\0"  # No line holds one.
DECLARATION = re.compile(r' *"?sep=(.)"? *', re.IGNORECASE)
RULE = re.compile(r"(?=.*---)[-+|: ]+")  # Markdown and SQL shells draw one under the header.
RUN_TOGETHER = re.compile(r"[0-9]\s*[\t;|,]|[\t;|,]\s*[0-9]|[0-9] +[0-9]")

_DELIMITERS = "\t;|,"
_SAMPLE_LINES, _SAMPLE_WIDTH = 200, 2000
_LOOSE_COMMA = re.compile("(?<![0-9]),|,(?![0-9])")
_QUOTED = re.compile('"[^"]*"')


def split_words(line: str) -> list[str]:
    """Unlike str.split, this keeps the no-break spaces that group digits."""
    return [word for word in line.strip().replace("\t", " ").split(" ") if word]


def split_records(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == SPACES:
        lines = (line.strip().replace("\t", " ") for line in lines)
    # The line ends tell a quoted cell where it spans two lines.
    return csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)


def find_delimiter(lines: Sequence[str], decimal: Mark | None) -> str:
    """The one that Excel declares, or else the one that brings out the most numbers."""
    if declared := DECLARATION.fullmatch(lines[0]):
        if declared[1] in _DELIMITERS + SPACES:
            return declared[1]
        raise InvalidInputError(f"line 1 declares the delimiter {declared[1]!r}; give --delimiter")
    sample = [line[:_SAMPLE_WIDTH] for line in lines[:_SAMPLE_LINES]]
    candidates = [d for d in _DELIMITERS if d != decimal and any(d in line for line in sample)]
    best = max([NO_DELIMITER, *candidates], key=lambda delimiter: _score(sample, delimiter))
    if _may_be_spaced(sample, best) and _score(sample, SPACES) > _score(sample, best):
        return SPACES
    return best


def _may_be_spaced(sample: Sequence[str], best: str) -> bool:
    """Most lines end in a space and a whole cell, and any comma could be a decimal mark."""
    bare = [_QUOTED.sub('"', line) for line in sample]
    if best != NO_DELIMITER and (best != "," or any(map(_LOOSE_COMMA.search, bare))):
        return False
    words = [line for line in map(split_words, bare) if len(line) > 1]
    ends = sum(is_number(last) or is_missing(last) for *_, last in words)
    # Bare words may end the lines too, if a header shows that they form a column.
    is_even = len(words) == len(sample) > 2 and len({len(line) for line in words[1:]}) == 1
    is_headed = is_even and not any(map(is_number, words[0])) and len(words[1]) > 2
    return 2 * ends >= len(sample) or (is_headed and len(words[1]) - len(words[0]) in (0, 1))


def are_word_pairs(lines: Sequence[str]) -> bool:
    """Where two columns are needed, `5.1 ctrl` is a value and a label, not a value and a unit."""
    return all(len(split_words(line[:_SAMPLE_WIDTH])) == 2 for line in lines[:_SAMPLE_LINES])


def _score(sample: Sequence[str], delimiter: str) -> int:
    """Numbers count for a delimiter, and cells that it leaves run together count against it."""
    score = 0
    for line in sample:
        for record in split_records([line + '"' * (line.count('"') % 2)], delimiter):
            for cell in map(str.strip, islice(record, _SAMPLE_LINES)):
                score += 1 if is_one_number(cell) else -bool(RUN_TOGETHER.search(cell))
    return score


def is_one_number(text: str) -> bool:
    """`ABC 30` could be a name and a number, so it does not count as an amount here."""
    return is_amount(text) and not text[:3].isalpha()
