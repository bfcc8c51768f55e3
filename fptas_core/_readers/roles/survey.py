"""What each column looks like: values, labels or an index. Rows are judged by turning the table."""

import re
from collections.abc import Sequence
from statistics import median

import numpy as np
from attrs import frozen

from fptas_core import InvalidInputError
from fptas_core._model.integers import Floats
from fptas_core._readers import headings
from fptas_core._readers.decoding.numerals import (
    is_amount,
    is_formula,
    is_number,
    is_whole,
    rough_value,
    unit_of,
)
from fptas_core._readers.readings import labels_of
from fptas_core._readers.text_table import (
    SAMPLE_SIZE,
    TextColumn,
    TextTable,
    Trait,
    Traits,
    as_texts,
)

_UNNAMED = re.compile(r"|unnamed: [0-9.]+|\.\.\.[0-9]+")  # As pandas and readr call it.
_UNNAMED_IN_R = re.compile(r"X(?:\.[0-9]+)?")
_SHORT_UNIT = re.compile(r".*[0-9]\s[^\W\d]{1,3}")
# Numbers up to this add up to one another by chance, so such a total is weak evidence.
SMALL_TOTAL = 10
_HEAD_ROWS = 1000
_ROWS_TO_TRUST_A_COUNT = 10
_ENOUGH_COLUMNS = 50  # No choice depends on there being more.
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")


@frozen
class Survey:
    """The columns that hold values, and those that label rows. Empty ones are in neither."""

    values: list[TextColumn]
    labels: list[TextColumn]

    @property
    def names(self) -> TextColumn | None:
        """The column of text that gives each row a name of its own."""
        texts = (column for column in self.labels if not all(map(is_whole, column.sample)))
        return next((column for column in texts if _is_distinct(column)), None)


def survey(table: TextTable, enough: int = _ENOUGH_COLUMNS) -> Survey:
    """Of the columns that no option has set aside, up to `enough` columns of values."""
    values, labels, allowed = [], [], table.value_columns
    aside = {column.position for column in table.aside.values()}
    for column in (table.column(i) for i in range(table.width) if i not in aside):
        if column.position in allowed and _is_numeric(column, table) and not is_index(column):
            values.append(column)
        elif column.present:
            labels.append(column)
        if max(len(values), len(labels) // 10) >= enough:
            break
    while len(values) > 1 and _is_row_count(values[0], values[1:]):
        labels.append(values.pop(0))
    # Formulas that were never computed are values if others are lacking, so that one gets named.
    formulas = [x for x in labels if len(values) < 2 and all(map(is_formula, x.sample))]
    values = sorted(values + formulas, key=lambda column: column.position)
    labels = [column for column in labels if column not in formulas]
    return Survey(values, [table.name_column, *labels] if table.name_column else labels)


def holds_integers(column: TextColumn) -> bool:
    return all(map(float.is_integer, column.sample_values))


def holds_counts(column: TextColumn) -> bool:
    values = column.sample_values
    is_plain = not any(unit_of(text) in ("%", "$") for text in column.sample[:1])
    is_numeric = len(values) == len(column.present) > 0
    return is_plain and is_numeric and min(values) >= 0 and all(map(float.is_integer, values))


def has_numbered_keys(table: TextTable) -> bool:
    """As Python's `Counter` is saved in JSON. pandas numbers its rows from 0."""
    keys = table.name_column if table.is_structured else None
    return keys is not None and all(map(is_number, keys.sample)) and count_start(keys) != 0


def labels_recur(column: TextColumn) -> bool:
    return 1 < len(set(column.sample)) < len(column.sample) and holds_integers(column)


def rough_floats(column: TextColumn) -> Floats:
    """NaN for a cell that holds no number."""
    return np.array(list(map(rough_value, column.cells.tolist())), np.float64)


def common_total(x: TextColumn, y: TextColumn) -> float | None:
    """What each row of two columns adds up to, if the rows differ and all have one total."""
    first, second = x.sample_values, y.sample_values
    totals = {round(a + b, 9) for a, b in zip(first, second, strict=False)}
    is_common = len(first) == len(second) and len(totals) == 1 < len(set(first))
    return totals.pop() if is_common else None


def is_beyond_chance(total: float | None, rows: int) -> bool:
    return total is not None and (total > SMALL_TOTAL or total == 1 or rows > 4)


def _is_distinct(column: TextColumn) -> bool:
    return len(set(column.sample)) == len(column.sample) > min(len(column.cells), SAMPLE_SIZE) / 2


def _is_numeric(column: TextColumn, table: TextTable) -> bool:
    is_first = column.position == 0 and table.width > 1
    return column.is_numeric and not (is_first and _are_numbered_names(column.present))


def _are_numbered_names(texts: Sequence[str]) -> bool:
    """`1st, 2nd`, `2 chairs, 6 cups` or `LOT 1, LOT 2`, as against `30 kg, 500 g`."""
    if not all(unit_of(x).isalpha() for x in texts) or all(map(_SHORT_UNIT.fullmatch, texts)):
        return False
    return len(set(map(unit_of, texts))) > 1 or all(
        is_whole(text[4:]) and text[0].isalpha() for text in texts
    )


def is_index(column: TextColumn) -> bool:
    """By its heading, or its lack of one."""
    if column.heading is None:
        return False
    if column.name in headings.COUNTER:
        return count_start(column) is not None
    return column.name in headings.IDENTIFIER or bool(_UNNAMED.fullmatch(column.name))


def count_start(column: TextColumn) -> int | None:
    """The first number, if the column's numbers go up by one."""
    texts = [text for text in column.cells[:_HEAD_ROWS].tolist() if is_number(text)]
    if not texts or not all(map(is_whole, texts)):
        return None
    start = int(texts[0])
    return start if list(map(int, texts)) == list(range(start, start + len(texts))) else None


def words_of(column: TextColumn) -> list[str]:
    return [word.lower() for word in _WORD_BREAK.split(column.heading or "")]


def is_serial(column: TextColumn) -> bool:
    """1, 2, 3 under `run`, or distinct whole numbers under `student_id`."""
    if column.name in headings.SERIAL:
        return count_start(column) in (0, 1)
    return words_of(column)[-1] in ("id", "sku") and _is_distinct_and_whole(column)


def _is_row_count(column: TextColumn, others: Sequence[TextColumn]) -> bool:
    """0, 1, 2 or 1, 2, 3 under R's heading for no heading, or for longer than chance explains."""
    if len(others) > 1 and is_serial(column):
        return True
    if count_start(column) not in (0, 1):
        return False
    if _UNNAMED_IN_R.fullmatch(column.heading or ""):
        return not {"y", "z"} & {other.name for other in others}
    is_alone = len(others) > 1 and all(count_start(other) is None for other in others)
    return is_alone and column.position == 0 and len(column.cells) >= _ROWS_TO_TRUST_A_COUNT


def two_or_more(table: TextTable, found: Survey) -> list[TextColumn]:
    """The columns of values. Of just two columns both count, so that a bad cell gets named."""
    both = [table.column(0), table.column(1)] if table.width == 2 and not table.aside else []
    is_damaged = len(found.values) < 2 and both and not any(map(is_index, both))
    is_damaged = is_damaged and both[0].name not in headings.GOOD
    return both if is_damaged else found.values


def _is_distinct_and_whole(column: TextColumn) -> bool:
    texts = [text.removesuffix(".0") for text in column.sample]
    return all(map(is_whole, texts)) and len(set(texts)) == len(texts) > 1


def numbers_rows(column: TextColumn, other: TextColumn, rows_needed: int = 6) -> bool:
    """1, 2, 3, ... beside a column that does not count, or whole numbers headed `subject_id`."""
    is_count = count_start(column) in (0, 1) and count_start(other) is None
    is_long_count = is_count and len(column.cells) >= rows_needed
    is_headed = bool(({*words_of(column)} - {*words_of(other)}) & headings.IDENTIFIER)
    return _is_distinct_and_whole(column) and (is_long_count or is_headed)


def may_identify(column: TextColumn, other: TextColumn) -> bool:
    """Distinct whole numbers that are unlike the other column, as the halves of pairs are not."""
    ids, values = column.sample_values, other.sample_values
    if not values or not _is_distinct_and_whole(column):
        return False
    span, is_above = max(ids) - min(ids), min(ids) > max(values)
    has_other_signs = min(values) < 0
    has_fractions = 2 * sum(not value.is_integer() for value in values) >= len(values)
    is_rising = ids == sorted(ids)
    is_other_scale = is_above and median(ids) > 4 * median(map(abs, values))
    spread = max(values) - min(values)
    is_spread_out = (is_rising and values != sorted(values) and span > 3 * spread) or (
        has_fractions and span > 2 * spread and min(ids) <= len(ids)
    )
    is_gapless = span < len(ids) and count_start(other) is None
    return (
        numbers_rows(column, other, rows_needed=3)
        or ((has_other_signs or has_fractions) and (is_rising or is_above or is_gapless))
        or (is_other_scale and len(ids) > 2)
        or (is_spread_out and len(ids) > 3)
        or (is_gapless and len(ids) > 5)
    )


def plainly_identifies(column: TextColumn, other: TextColumn, paired: bool) -> bool:
    """Two samples may differ in order, in decimals or in scale, but hardly ever in two of them.

    The halves of pairs are more alike still.
    """
    if not may_identify(column, other):
        return False
    ids, values = column.sample_values, other.sample_values
    small, large = sorted([median(ids), median(map(abs, values))])
    is_rising = len(ids) > 2 and ids == sorted(ids) and values != sorted(values)
    has_fractions = 2 * sum(not value.is_integer() for value in values) >= len(values)
    is_unlike = has_fractions or min(values) < 0 or large > 10 * small
    is_run = numbers_rows(column, other, rows_needed=3) or max(ids) - min(ids) < len(ids) > 5
    is_plain = is_rising + has_fractions + (large > 4 * small) > 1 or numbers_rows(column, other)
    return is_plain or (paired and (is_unlike or is_run))


def turned(table: TextTable, first_value: int | None = None) -> TextTable:
    """Rows become columns, and the rows' names the header. `first_value` counts from 0."""
    found, allowed = survey(table), table.value_columns
    if first_value is None:
        first_found = min((column.position for column in found.values), default=0)
        first_value = allowed.start if table.first_value else first_found
    leading = [column for column in map(table.column, range(first_value)) if column.sample]
    words = [
        column
        for column in found.labels
        if column.position >= first_value and not any(map(is_amount, column.sample))
    ]
    name_column = Survey([], leading + words).names or (leading[-1] if leading else None)
    names = table.names if table.names is not None or name_column is None else name_column.cells
    if remarks := [column for column in words if column is not name_column]:
        are_names = len(remarks) > 1 and any(len({*column.sample}) > 1 for column in remarks)
        doubt = "; they differ from row to row, but the numbers are matched by position" * are_names
        table = table.with_notes(f"passed over for holding no numbers: {labels_of(remarks)}{doubt}")
    headings = as_texts(table.header or [""] * table.width)
    is_kept = (table.cells != "").any(axis=0) | (headings != "")
    is_kept[:first_value] = is_kept[allowed.stop :] = False
    is_kept[[column.position for column in words]] = False
    if not is_kept.any():
        raise InvalidInputError("no row holds numbers; see --first-column and --last-column")
    return TextTable(
        header=None if names is None else names.tolist(),
        cells=table.cells.T[is_kept],
        places=np.flatnonzero(is_kept) + 1,
        names=headings[is_kept] if table.header else None,
        delimiter=table.delimiter,
        notes=table.notes,
        place_word="column",
        column_word="row",
        is_fixed=True,
        is_structured=table.is_structured,
        traits=None if table.traits is None else _turned_traits(table.traits)[is_kept],
        extras=table.extras,
    )


def _turned_traits(traits: Traits) -> Traits:
    sums_row = (traits & Trait.SUMS_ROW) > 0
    swapped = np.where(sums_row, traits | Trait.SUMS_COLUMN, traits & ~np.uint8(Trait.SUMS_COLUMN))
    return swapped.T
