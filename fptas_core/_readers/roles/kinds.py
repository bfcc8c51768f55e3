"""What each column looks like: values, labels, or an index."""

import re
from collections.abc import Sequence

from attrs import frozen

from fptas_core._readers.decoding import cells
from fptas_core._readers.roles import headings
from fptas_core._readers.table import SAMPLE_SIZE, Column, Table

_UNNAMED = re.compile(r"|unnamed: [0-9.]+|\.\.\.[0-9]+")  # As pandas and readr call it.
_UNNAMED_IN_R = re.compile(r"X(?:\.[0-9]+)?")
_BOUND = re.compile(r"[<>~\u2248\u2264\u2265(]=?\s?(.*?)\)?")
_SHORT_UNIT = re.compile(r".*[0-9]\s[^\W\d]{1,3}")
_HEAD_ROWS = 1000
_ROWS_TO_TRUST_A_COUNT = 10
_ENOUGH_COLUMNS = 50  # No choice depends on there being more.


@frozen
class Survey:
    """The columns that hold values, and those that label rows. Empty ones are in neither."""

    values: list[Column]
    labels: list[Column]

    @property
    def names(self) -> Column | None:
        """The column of text that gives each row a name of its own."""
        texts = (column for column in self.labels if not all(map(cells.is_whole, column.sample)))
        return next((column for column in texts if _is_distinct(column)), None)


def survey(table: Table) -> Survey:
    values, labels, allowed = [], [], table.value_columns
    for column in map(table.column, range(table.width)):
        if column.position in allowed and _is_numeric(column, table) and not is_index(column):
            values.append(column)
        elif present(column):
            labels.append(column)
        if max(len(values), len(labels) // 10) >= _ENOUGH_COLUMNS:
            break
    while len(values) > 1 and _is_row_count(values[0], values[1:]):
        labels.append(values.pop(0))
    if table.names is not None:
        labels.insert(0, Column(table.names, table.places, "the names", None, -1, table.place_word))
    return Survey(values, labels)


def present(column: Column) -> list[str]:
    return [text for text in column.sample if not cells.is_missing(text)]


def sample_values(column: Column) -> list[float]:
    return [value for value in map(cells.rough_value, column.sample) if value is not None]


def holds_integers(column: Column) -> bool:
    return all(map(float.is_integer, sample_values(column)))


def _is_distinct(column: Column) -> bool:
    return len(set(column.sample)) == len(column.sample) > min(len(column.cells), SAMPLE_SIZE) / 2


def _is_numeric(column: Column, table: Table) -> bool:
    """Missing values do not count against a column, and a word that recurs counts once."""
    texts = present(column)
    if column.position == 0 and table.width > 1 and _are_numbered_names(texts):
        return False
    words = [text for text in texts if not _looks_numeric(text)]
    return 3 * (len(texts) - len(words)) > len(set(words))


def _looks_numeric(text: str) -> bool:
    bound = _BOUND.fullmatch(text)
    return cells.is_amount(bound[1] if bound else text) or bool(cells.infinity(text))


def _are_numbered_names(texts: Sequence[str]) -> bool:
    """`1st, 2nd`, `2 chairs, 6 cups` or `LOT 1, LOT 2`, as against `30 kg, 500 g`."""
    units = set(map(cells.unit_of, texts))
    if not all(map(str.isalpha, units)) or all(map(_SHORT_UNIT.fullmatch, texts)):
        return False
    return len(units) > 1 or all(cells.is_whole(text[4:]) and text[0].isalpha() for text in texts)


def is_index(column: Column) -> bool:
    """By its heading, or its lack of one."""
    if column.heading is None:
        return False
    if column.name in headings.COUNTER:
        return count_start(column) is not None
    return column.name in headings.IDENTIFIER or bool(_UNNAMED.fullmatch(column.name))


def count_start(column: Column) -> int | None:
    """The first number, if the column's numbers go up by one."""
    texts = [text for text in column.cells[:_HEAD_ROWS].tolist() if cells.is_number(text)]
    if not texts or not all(map(cells.is_whole, texts)):
        return None
    start = int(texts[0])
    return start if list(map(int, texts)) == list(range(start, start + len(texts))) else None


def _is_row_count(column: Column, others: Sequence[Column]) -> bool:
    """0, 1, 2 or 1, 2, 3 under R's heading for no heading, or for longer than chance explains."""
    if count_start(column) not in (0, 1):
        return False
    if _UNNAMED_IN_R.fullmatch(column.heading or ""):
        return not {"y", "z"} & {other.name for other in others}
    is_alone = len(others) > 1 and all(count_start(other) is None for other in others)
    return is_alone and column.position == 0 and len(column.cells) >= _ROWS_TO_TRUST_A_COUNT


def two_or_more(table: Table, found: Survey) -> list[Column]:
    """The columns of values. Of just two columns both count, so that a bad cell gets named."""
    both = [table.column(0), table.column(1)] if table.width == 2 else []
    is_damaged = len(found.values) < 2 and both and not any(map(is_index, both))
    return both if is_damaged else found.values
