"""Where a test's samples are: side by side, by group, in rows, or as one column of differences."""

from collections.abc import Sequence
from functools import partial
from itertools import permutations

import numpy as np
from attrs import evolve

from fptas_core import InvalidInputError
from fptas_core._readers.decoding.cells import is_whole
from fptas_core._readers.readings import (
    Reading,
    argument,
    each_pair,
    find,
    labels_of,
    question,
    the_only,
)
from fptas_core._readers.roles import groups, headings, kinds
from fptas_core._readers.roles.choices import Design, SampleChoice
from fptas_core._readers.roles.identifiers import may_identify, numbers_rows
from fptas_core._readers.roles.kinds import Survey
from fptas_core._readers.roles.long_samples import (
    Grouping,
    groupings,
    long_readings,
    with_doses_as_labels,
)
from fptas_core._readers.roles.turning import turned
from fptas_core._readers.table import Column, Table

Readings = list[Reading[Design]]

_MOST_DIFFERENCES = 5


def find_design(table: Table, choice: SampleChoice) -> Design:
    if choice.columns:
        return _named(table, choice.columns)
    if choice.paired and choice.value and not choice.is_grouped:
        return Design(table, [find(table, choice.value, "--value")])
    found = with_doses_as_labels(kinds.survey(table))
    if len(found.values) == 1 and not choice.group:
        _doubt_merged_labels(table, found, choice.paired)
    if choice.is_grouped or choice.value:
        readings = long_readings(table, groupings(table, found, choice))
    elif _lies_in_rows(table, found, choice.paired):
        return find_design(turned(table), choice)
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


def _doubt_merged_labels(table: Table, found: Survey, paired: bool) -> None:
    """A spreadsheet's merged cells name each group on its first row alone."""
    (value,), first = found.values, table.column(0)
    if found.labels != [first] or not first.cells[0] or kinds.sample_values(first):
        return
    if 1 < np.count_nonzero(first.cells != "") <= table.height / 2:
        doubt = f"{first.label} is mostly empty; if it gives the groups, fill it in on every row"
        raise question(doubt, _differences(table, [value])) if paired else InvalidInputError(doubt)


def _named(table: Table, names: Sequence[str]) -> Design:
    """Columns, or else rows."""
    if not all(map(table.lookup, names)) and all(map(turned(table).matches, names)):
        table = turned(table)
    return Design(table, [find(table, name, "--columns") for name in names])


def _lies_in_rows(table: Table, found: Survey, paired: bool) -> bool:
    """A long row for each sample, with no headings to suggest that the columns are variables."""
    is_unheaded = all(not x or is_whole(x) for x in (table.header or ())[1:])
    is_short = (table.height == 2 and is_unheaded) or (table.height == 1 and paired)
    return is_short and len(found.values) > 2 and not table.is_fixed


def _in_rows(table: Table, found: Survey) -> Readings:
    width = len(found.values)
    is_settled = table.is_fixed and (table.is_turned or not found.names)
    if is_settled or not 2 <= table.height <= width or (width == 2 and table.header):
        return []
    if found.names:
        rows = turned(table)
        return _side_by_side(rows, kinds.survey(rows).values)
    if table.height == 2 and table.header:
        return [Reading(f"--first-line {table.places[0]}", "each of the two rows is a sample")]
    return []


def _unprompted(table: Table, found: Survey, choice: SampleChoice) -> Readings:
    long = groupings(table, found, choice)
    values = [column for column in found.values if not groups.is_headed_as_group(column)]
    if choice.paired:
        return _paired(table, values, long)
    if long:
        return long_readings(table, long) + _side_by_side(table, values)
    columns = kinds.two_or_more(table, found)
    if len(columns) == 2 and any(numbers_rows(x, y) for x, y in permutations(columns)):
        meaning = "these are the samples, though one of them seems to number the rows"
        return [evolve(x, meaning=meaning, read=None) for x in _side_by_side(table, columns)]
    return _side_by_side(table, columns)


def _paired(table: Table, values: list[Column], long: list[Grouping]) -> Readings:
    # Beside two columns of values, labels make groups only if something pairs them.
    likely = [x for x in long if len(values) < 2 or x.keys or x.is_coded]
    if len(likely) == 1 and _is_conclusive(likely[0], values, table):
        return long_readings(table, likely)
    if len(values) == 2 and not likely and not any(may_identify(*x) for x in permutations(values)):
        return _side_by_side(table, values)
    values = [table.column(0)] if table.width == 1 else values
    damaged = _damaged_partners(table, values[0]) if len(values) == 1 and not long else []
    return [
        *long_readings(table, long),
        *_side_by_side(table, values + damaged),
        *_differences(table, values[-_MOST_DIFFERENCES:]),
    ]


def _is_conclusive(grouping: Grouping, values: Sequence[Column], table: Table) -> bool:
    """Either no other column holds values, or the other is plainly the subjects' numbers."""
    if len(values) == 1:
        return bool(grouping.keys) or groups.label_count(grouping.group) <= 2
    is_keyed = any(match.share == 1 and match.key in values for match in grouping.keys)
    return is_keyed and table.height > 4 and not grouping.is_coded


def _damaged_partners(table: Table, column: Column) -> list[Column]:
    """The column after the only numbers could be the second of a pair, in bad shape."""
    later = map(table.column, range(column.position + 1, table.width))
    others = (x for x in later if not kinds.is_index(x) and x.name not in headings.COUNTER)
    return [x for x in others if x.heading or x.sample][:1]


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
