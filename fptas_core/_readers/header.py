"""Which of the first rows are a title, and which is the header."""

from collections.abc import Callable, Collection, Sequence
from itertools import takewhile

from fptas_core._model.display import show_value
from fptas_core._model.errors import InvalidInputError
from fptas_core._readers.cells import is_number
from fptas_core._readers.doubts import refuse_data_as_header, refuse_header_as_data
from fptas_core._readers.names import normal_name
from fptas_core._readers.rows import Row

_MOST_TITLES = 20


def find_header(
    rows: Sequence[Row], wanted: Collection[str], is_prose: Callable[[Row], bool]
) -> tuple[int, bool]:
    """The position of the first row that is not a title, and whether it is a header."""
    for position, row in enumerate(rows[:_MOST_TITLES]):
        if _is_words(row) and any(normal_name(cell) in wanted for cell in row.cells):
            return position, True
    if all(map(_is_words, rows)):
        raise InvalidInputError(
            f"no numbers were found from line {rows[0].line} on, which starts with "
            f"{show_value(rows[0].cells[0])}; see --delimiter and --encoding"
        )
    titles = sum(1 for _ in takewhile(is_prose, rows))
    if titles == len(rows) or not _is_words(rows[titles]):
        titles = 0
    position, has_header = _by_shape(rows[titles:])
    return titles + position, has_header


def given_header(rows: Sequence[Row], line: int) -> tuple[int, bool]:
    if line == 0:
        return 0, False
    for position, row in enumerate(rows):
        if row.line == line:
            return position, True
    raise InvalidInputError(f"--header-line: line {line} is empty or past the end")


def _is_words(row: Row) -> bool:
    return not any(map(is_number, row.cells))


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _by_shape(rows: Sequence[Row]) -> tuple[int, bool]:
    # A row that starts with a group's label is data, even if its value is missing.
    labels = {row.cells[0] for row in rows[:1000] if not _is_words(row)} - {""}
    words = list(takewhile(lambda row: _is_words(row) and row.cells[0] not in labels, rows))
    is_one_column = all(_filled(row) == 1 for row in rows[len(words) :])
    fullest = max(map(_filled, words), default=0)
    if words and (is_one_column or (fullest == 1 and len(words[-1].cells) > 1)):
        position = len(words) - 1  # One heading is enough, perhaps beside an unnamed index.
    elif fullest > 1:
        position = _first_of_last_block(words, fullest)
    else:
        for title in words[-1:]:
            refuse_data_as_header(title)
        refuse_header_as_data(rows[len(words) :])
        return len(words), False
    refuse_data_as_header(words[position])
    return position, True


def _first_of_last_block(words: Sequence[Row], fullest: int) -> int:
    """Of adjacent full rows the first is the header, so the others are read, not passed over."""
    position = max(index for index, row in enumerate(words) if _filled(row) == fullest)
    while position and words[position - 1].line == words[position].line - 1:
        if _filled(words[position - 1]) < fullest:
            break
        position -= 1
    return position
