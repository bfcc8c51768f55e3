"""Delimited text: which character separates the cells, and the sheet that they make."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np
from attrs import frozen

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._readers.decoding.lines import Lines
from fptas_core._readers.decoding.numerals import is_amount, is_missing, is_number
from fptas_core._readers.layout import MAX_CELL_LENGTH, Layout, Mark, check_items, check_shape
from fptas_core._readers.readings import Offer, question
from fptas_core._readers.text_table import Indices, Texts, Traits, as_texts

_BLOCK_CHARACTERS, _BLOCK_ROWS = 1 << 20, 500
SPACES = " "
NO_DELIMITER = "\0"  # No line holds one.
DECLARATION = re.compile(r' *"?sep=(.)"? *', re.IGNORECASE)
# Markdown and SQL shells draw one under the header.
RULE = re.compile(r"(?=.*(?:---|:-|-:|^\|--?\|))[-+|: ]+")
RUN_TOGETHER = re.compile(r"[0-9]\s*[\t;|,]|[\t;|,]\s*[0-9]|[0-9] +[0-9]")
_DELIMITERS = "\t;|,"
_SAMPLE_LINES, _SAMPLE_WIDTH = 200, 2000
_LOOSE_COMMA = re.compile("(?<![0-9]),|,(?![0-9])")
_QUOTED = re.compile('"[^"]*"')
_HEAD_LINES, _MOST_TITLES, _LONGEST_NUMBER = 200, 2, 2000
_TWO_WHOLE = re.compile("[0-9]+,[0-9]+")
_PADDED = re.compile("[, ]0[0-9]")
# `Drug: 23, 25`, `- tent: 12 kg`, `weights = [12, 7]` or `x <- c(12, 7)`, but not `Mon 12:30`.
_LABELLED = re.compile(
    r'(?P<bullet>[-*\u2022] )?(?P<label>[^\W\d][^\t;|,:="]{0,99}?(?:\(n ?= ?[0-9]+\))?)'
    r" ?(?:: |= (?![0-9]+\):)|=(?=\D)|<-) *"
    r"(?P<open>(?:c|(?:np\.)?array)?\(?[\[{]|c?\((?=.*, ))? *"
    r"(?P<numbers>[^\w\s]{0,2}[0-9][^:=]*?)(?(open)[])}]{1,2};?)"
)


@frozen(eq=False)
class Sheet:
    """The rows that hold anything, trimmed. `widths` counts the cells written, even empty ones."""

    cells: Texts
    lines: Indices
    widths: Indices
    delimiter: str = NO_DELIMITER
    source: Lines | None = None
    notes: tuple[str, ...] = ()
    traits: Traits | None = None

    def text(self, row: int) -> str:
        """The row as it was written."""
        if self.source is None:
            return " ".join(filter(None, self.cells[row].tolist()))
        return self.source.texts[int(np.searchsorted(self.source.numbers, self.lines[row]))]


def split_cells(lines: Lines, layout: Layout, may_be_one_column: bool) -> Sheet:
    delimiter, notes = layout.delimiter or "", tuple[str, ...]()
    if not delimiter:
        lines, delimiter, notes = _with_labels_apart(lines, layout.decimal)
    if not delimiter:
        delimiter = find_delimiter(lines.texts, layout.decimal)
        if may_be_one_column:
            delimiter, doubts = one_column_or_two(lines.texts, delimiter, layout.decimal)
            notes += doubts
        elif delimiter == NO_DELIMITER and are_word_pairs(lines.texts):
            delimiter = SPACES
    if DECLARATION.fullmatch(lines.texts[0]):
        lines = Lines(lines.texts[1:], lines.numbers[1:])
    if delimiter == "|":
        lines = _without_rule(lines)
    limit = csv.field_size_limit(MAX_CELL_LENGTH)
    try:
        cells, widths = pack(_records(lines, delimiter), len(lines.texts))
    finally:
        csv.field_size_limit(limit)
    filled = filled_rows(cells)
    return Sheet(cells[filled], lines.numbers[filled], widths[filled], delimiter, lines, notes)


def _with_labels_apart(lines: Lines, decimal: Mark | None) -> tuple[Lines, str, tuple[str, ...]]:
    """In `Drug: 23, 25` the label would swallow a number. This gives it a cell of its own.

    Lines that already split into a table are left as they are, with no delimiter.
    """
    is_short = len(lines.texts) <= _HEAD_LINES
    found = [_LABELLED.fullmatch(text.strip()) for text in lines.texts if is_short]
    rows = list(filter(None, found))
    titles = lines.texts[: len(found) - len(rows)]
    if not rows or len(titles) > _MOST_TITLES or any(found[: len(titles)]):
        return lines, "", ()
    delimiter = _delimiter_after_labels(rows, titles, decimal)
    if delimiter == NO_DELIMITER or (not titles and _are_columns(rows)):
        return lines, "", ()
    if not decimal and len(rows) > 1 and all(_TWO_WHOLE.fullmatch(x["numbers"]) for x in rows):
        note = f"{rows[0][0]!r} is split at its comma; for one number, give --decimal ,"
        return lines, "", (note,)
    texts = [f'"{row["label"]}"{delimiter}{row["numbers"]}' for row in rows]
    return Lines(titles + texts, lines.numbers), delimiter, ()


def _are_columns(rows: Sequence[re.Match[str]]) -> bool:
    """Whether spaces alone part each line, and put its first number in one column."""
    labels = [row[0][: row.start("numbers")] for row in rows]
    are_apart = all(label.endswith(" ") for label in labels) and not any(x["open"] for x in rows)
    are_bare = all(
        is_number(word) and "," not in word for x in rows for word in x["numbers"].split()
    )
    return are_apart and are_bare and len({len(label.split()) for label in labels}) == 1


def _delimiter_after_labels(
    rows: Sequence[re.Match[str]], titles: Sequence[str], decimal: Mark | None
) -> str:
    """There is none in a table: under a header, or where `Room: 1` and `Room: 2` name the rows."""
    if len({row["label"] for row in rows}) < len(rows):
        return NO_DELIMITER
    is_alone = len(rows) == 1 and "," in rows[0]["numbers"]
    lists = [x["numbers"] for x in rows if is_alone or x["open"] or not _is_single(x["numbers"])]
    if not lists:
        return "\t" if not titles or all(row["bullet"] for row in rows) else NO_DELIMITER
    delimiter = find_delimiter(lists, decimal)
    if delimiter == NO_DELIMITER and decimal != ",":
        delimiter = ","  # As a list, `120,700,300` is three numbers.
    first, *rest = lists[0].split(delimiter)
    is_headed = delimiter != SPACES and any(x.count(delimiter) >= len(rest) for x in titles)
    return delimiter if rest and is_number(first.strip("$% ")) and not is_headed else NO_DELIMITER


def _without_rule(lines: Lines) -> Lines:
    for row, text in enumerate(lines.texts[1:-1][:_HEAD_LINES], start=1):
        if RULE.fullmatch(text):
            return Lines(lines.texts[:row] + lines.texts[row + 1 :], np.delete(lines.numbers, row))
    return lines


def split_list(lines: Lines, above: int, decimal: Mark | None) -> tuple[Texts, Indices, Mark]:
    """Beside semicolons, commas belong to the numbers."""
    start = int(np.searchsorted(lines.numbers, above, "right"))
    text = "\n".join(map(str.strip, lines.texts[start:]))
    has_semicolons = ";" in text
    separator = ";" if has_semicolons or decimal == "," else ","
    text = text.replace("\t", " ").replace(separator, " ")
    codes = np.frombuffer(f" {text}".encode(), np.uint8)
    is_end = codes == ord("\n")
    is_gap = is_end | (codes == ord(" "))
    is_start = is_gap[:-1] & ~is_gap[1:]
    check_items(int(np.count_nonzero(is_start)))
    rows = np.searchsorted(np.flatnonzero(is_end), np.flatnonzero(is_start), "right")
    cells = as_texts(re.findall("[^ \n]+", text))
    return cells, lines.numbers[start + rows], "," if has_semicolons else "."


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
        check_shape(1, longest.count(delimiter) - 2 * longest.count(SPACES * 2))
    size = min(_BLOCK_ROWS, 1 + _BLOCK_CHARACTERS // (1 + len(longest)))
    # The extra line makes an open quotation mark on the last line span two lines as well.
    reader, start = split_records(chain(lines.texts, [""]), delimiter), 0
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
        for cell in filter(RUN_TOGETHER.search, joined):
            raise InvalidInputError(
                f"line {line}: a quotation mark joins rows into {show_value(cell)}; remove it"
            )
    return rows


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
    if candidates and not any(map(str.isdigit, "".join(sample))):
        return candidates[0]  # Outcomes such as yes and no.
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


def one_column_or_two(
    lines: Sequence[str], delimiter: str, decimal: Mark | None
) -> tuple[str, tuple[str, ...]]:
    """The delimiter to use after all, and a note if that is a close call."""
    first = next((i for i, line in enumerate(lines[:_HEAD_LINES]) if _is_single(line)), 0)
    heading = lines[first - 1].strip() if first else ""
    is_listed = "," in heading and ", " not in heading
    if delimiter not in (",", SPACES) or is_listed or not all(map(_is_single, lines[first:])):
        return delimiter, ()
    numbers = [line.strip() for line in lines[first : first + _HEAD_LINES]]
    if _show_themselves_whole(numbers, decimal):
        return NO_DELIMITER, ()
    example, is_headed_once = show_value(numbers[0]), heading and not {",", SPACES} & set(heading)
    if decimal is None and (_start_with_a_count if is_headed_once else _have_signs)(numbers):
        name, mark = ("space", ".") if delimiter == SPACES else (",", ",")
        offers = [Offer(f"--decimal {mark}", "one"), Offer(f"--delimiter {name}", "two")]
        raise question(f"lines such as {example} could hold one number or two", offers)
    if is_headed_once:
        note = f"lines such as {example} are read as one number; if not, give --delimiter"
        return NO_DELIMITER, (note,)
    note = f"lines such as {example} are split; if commas are decimal, give --decimal ,"
    return delimiter, (note,)


def _is_single(line: str) -> bool:
    return len(line) < _LONGEST_NUMBER and is_one_number(line.strip())


def _show_themselves_whole(numbers: Sequence[str], decimal: Mark | None) -> bool:
    """By a unit, by a part such as `05`, or by thousands under the user's decimal point."""
    parts = [part for text in numbers for part in text.partition(".")[0].split(",")[1:]]
    are_grouped = decimal == "." and bool(parts) and all(len(part) == 3 for part in parts)
    return are_grouped or not all(map(is_number, numbers)) or any(map(_PADDED.search, numbers))


def _start_with_a_count(numbers: Sequence[str]) -> bool:
    """As R writes one column, after the rows' numbers."""
    return len(numbers) > 2 and all(x.startswith(f"{i} ") for i, x in enumerate(numbers, start=1))


def _have_signs(numbers: Sequence[str]) -> bool:
    """Signs that occur only before the comma suggest differences with decimal commas."""
    return any(text.startswith("-") and "," in text for text in numbers)
