"""Where a test's samples are: side by side, by group, in rows, or as one column of differences."""

import re
from collections.abc import Sequence
from functools import partial
from statistics import median

from attrs import evolve

from fptas_core import InvalidInputError
from fptas_core._readers.decoding.cells import is_whole, rough_value
from fptas_core._readers.readings import (
    Reading,
    argument,
    each_pair,
    find,
    labels_of,
    the_only,
)
from fptas_core._readers.roles import groups, headings, kinds
from fptas_core._readers.roles.choices import Design, SampleChoice
from fptas_core._readers.roles.kinds import Survey
from fptas_core._readers.roles.long_samples import Grouping, groupings, with_doses_as_labels
from fptas_core._readers.table import Column, Table

Readings = list[Reading[Design]]

_MOST_DIFFERENCES = 5
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")


def find_design(table: Table, choice: SampleChoice) -> Design:
    if choice.columns:
        return _named(table, choice.columns)
    if choice.paired and choice.value and not choice.is_grouped:
        return Design(table, [find(table, choice.value, "--value")])
    found = with_doses_as_labels(kinds.survey(table))
    if choice.is_grouped or choice.value:
        readings = [grouping.reading(table) for grouping in groupings(table, found, choice)]
    elif _lies_in_rows(table, found, choice.paired):
        return find_design(kinds.turned(table), choice)
    else:
        readings = _unprompted(table, found, choice) + _in_rows(table, found)
        if choice.paired and len(readings) > 1 and table.may_be_one_column:
            readings.append(
                Reading("--decimal ,", "each line is a difference with a decimal comma")
            )
    if not readings:
        raise InvalidInputError(
            f"{table.column(0).place(0)}: two samples are needed, but found numbers in "
            f"{labels_of(found.values)}; give --columns X Y, or --value V --group G, or --paired "
            "if one column holds differences"
        )
    return the_only(readings, "the table does not show for sure where the samples are")


def _named(table: Table, names: Sequence[str]) -> Design:
    """Columns, or else rows."""
    if not all(map(table.lookup, names)) and all(map(kinds.turned(table).matches, names)):
        table = kinds.turned(table)
    return Design(table, [find(table, name, "--columns") for name in names])


def _lies_in_rows(table: Table, found: Survey, paired: bool) -> bool:
    """A long row for each sample, with no headings to suggest that the columns are variables."""
    is_unheaded = all(not x or is_whole(x) for x in (table.header or ())[1:])
    is_short = (table.height == 2 and is_unheaded) or (table.height == 1 and paired)
    return is_short and len(found.values) > 2 and not table.is_fixed


def _in_rows(table: Table, found: Survey) -> Readings:
    width = len(found.values)
    if (
        table.is_fixed
        or width < 2
        or not 2 <= table.height <= width
        or (width == 2 and table.header)
    ):
        return []
    if found.names:
        rows = kinds.turned(table)
        return _side_by_side(rows, kinds.survey(rows).values)
    if table.height == 2 and table.header:
        return [Reading(f"--first-line {table.places[0]}", "each of the two rows is a sample")]
    return []


def _unprompted(table: Table, found: Survey, choice: SampleChoice) -> Readings:
    long = groupings(table, found, choice)
    values = [column for column in found.values if not groups.is_headed_as_group(column)]
    if choice.paired:
        return _paired(table, found, values, long)
    if long:
        return [grouping.reading(table) for grouping in long] + _side_by_side(table, values)
    columns = kinds.two_or_more(table, found)
    if len(columns) == 2 and any(_numbers_rows(x, y) for x, y in (columns, columns[::-1])):
        meaning = "these are the samples, though one of them seems to number the rows"
        return [evolve(x, meaning=meaning, read=None) for x in _side_by_side(table, columns)]
    return _side_by_side(table, columns)


def _paired(table: Table, found: Survey, values: list[Column], long: list[Grouping]) -> Readings:
    if len(values) > 1:
        # Beside two columns of values, labels make groups only if something pairs them.
        long = [grouping for grouping in long if grouping.keys or grouping.is_coded]
    readings = [grouping.reading(table) for grouping in long]
    if len(long) == 1 and _is_conclusive(long[0], values, table):
        return readings
    if len(values) > 1:
        is_plain = len(values) == 2 and not any(_may_identify(*x) for x in (values, values[::-1]))
        differences = [] if is_plain else _differences(table, values[-_MOST_DIFFERENCES:])
        return readings + _side_by_side(table, values) + differences
    values = [table.column(0)] if table.width == 1 else values
    if values and not long and (damaged := _damaged_partner(table, values[0])):
        return _side_by_side(table, [values[0], damaged]) + _differences(table, values)
    return readings + _differences(table, values)


def _is_conclusive(grouping: Grouping, values: Sequence[Column], table: Table) -> bool:
    """Either no other column holds values, or the other is plainly the subjects' numbers."""
    if len(values) == 1:
        return bool(grouping.keys) or groups.label_count(grouping.group) <= 2
    is_keyed = any(match.share == 1 and match.key in values for match in grouping.keys)
    return is_keyed and table.height > 4 and not grouping.is_coded


def _damaged_partner(table: Table, column: Column) -> Column | None:
    """A headed column after the only numbers could be the second of a pair, in bad shape."""
    later = map(table.column, range(column.position + 1, table.width))
    return next((x for x in later if not kinds.is_index(x) and (x.heading or x.sample)), None)


def _side_by_side(table: Table, columns: Sequence[Column]) -> Readings:
    def reading(x: Column, y: Column) -> Reading[Design]:
        options = f"--columns {argument(table, x)} {argument(table, y)}"
        return Reading(options, f"x is {x.label}, y is {y.label}", partial(Design, table, [x, y]))

    return each_pair(columns, reading, labels_of(columns))


def _differences(table: Table, columns: Sequence[Column]) -> Readings:
    return [
        Reading(
            f"--value {argument(table, column)}",
            f"{column.label} holds the differences",
            partial(Design, table, [column]),
        )
        for column in columns
    ]


def _is_distinct_and_whole(column: Column) -> bool:
    texts = column.sample
    return all(map(is_whole, texts)) and len(set(texts)) == len(texts) > 1


def _numbers_rows(column: Column, other: Column, rows_needed: int = 6) -> bool:
    """1, 2, 3, ... beside a column that does not count, or whole numbers headed `subject_id`."""
    words = set(map(str.lower, _WORD_BREAK.split(column.heading or "")))
    is_count = kinds.count_start(column) in (0, 1) and kinds.count_start(other) is None
    return _is_distinct_and_whole(column) and (
        (is_count and len(column.cells) >= rows_needed)
        or bool(words & headings.IDENTIFIER - set(_WORD_BREAK.split(other.name)))
    )


def _may_identify(column: Column, other: Column) -> bool:
    """Distinct whole numbers that are unlike the other column, as the halves of pairs are not."""
    values = [value for value in map(rough_value, other.sample) if value is not None]
    if not values or not _is_distinct_and_whole(column):
        return False
    ids = list(map(int, column.sample))
    is_far = min(ids) > max(values) and median(ids) > 4 * median(map(abs, values))
    is_other_kind = min(values) < 0 or 2 * sum(x % 1 > 0 for x in values) >= len(values)
    is_shuffled = len(ids) > 3 and max(ids) <= len(ids)
    is_steady = len(ids) > 5 and max(ids) - min(ids) < len(ids)
    return (
        _numbers_rows(column, other, rows_needed=3)
        or (is_far and len(ids) > 2)
        or (is_other_kind and (ids == sorted(ids) or min(ids) > max(values) or is_shuffled))
        or (is_steady and kinds.count_start(other) is None)
    )
