"""Where a test's samples are: side by side, by group, in rows, or as one column of differences."""

from collections.abc import Sequence
from functools import partial
from itertools import permutations

import numpy as np
from attrs import evolve, frozen

from fptas_core import InvalidInputError
from fptas_core._readers.decoding.numerals import is_whole, unit_of
from fptas_core._readers.readings import (
    Reading,
    argument,
    each_pair,
    find,
    labels_of,
    question,
    the_only,
)
from fptas_core._readers.roles import headings
from fptas_core._readers.roles.grouping import (
    Matching,
    is_headed_as_group,
    label_count,
    matching_labels,
    matchings,
    may_be_codes,
    possible_keys,
    real_labels,
    split_groups,
)
from fptas_core._readers.roles.survey import (
    Survey,
    is_index,
    may_identify,
    numbers_rows,
    sample_values,
    survey,
    turned,
    two_or_more,
)
from fptas_core._readers.text_table import TextColumn, TextTable

_MOST_DIFFERENCES = 5
_MOST_COLUMNS = 10


@frozen
class SampleChoice:
    """The options of `fptas test` that bear on reading."""

    paired: bool = False
    ranks: bool = False
    omit_missing: bool = False
    columns: tuple[str, str] | None = None
    value: str | None = None
    group: str | None = None
    groups: tuple[str, str] | None = None
    pair: str | None = None

    def __attrs_post_init__(self) -> None:
        if self.columns and (self.value or self.is_grouped):
            raise InvalidInputError("give either --columns, or --value and --group")
        if self.pair and not self.paired:
            raise InvalidInputError("--pair needs --paired")

    @property
    def is_grouped(self) -> bool:
        return bool(self.group or self.groups or self.pair)

    @property
    def headings(self) -> list[str]:
        names = (*(self.columns or ()), self.value, self.group, self.pair)
        return [name for name in names if name]


@frozen
class Design:
    """Two columns side by side; one of differences; or one of values, with their `group`."""

    table: TextTable
    columns: Sequence[TextColumn]
    group: TextColumn | None = None


Readings = list[Reading[Design]]


@frozen
class Grouping:
    """`keys` holds the ways to pair the groups by another column, in a paired test."""

    value: TextColumn
    group: TextColumn
    keys: Sequence[Matching]
    is_coded: bool


def find_design(table: TextTable, choice: SampleChoice) -> Design:
    if choice.columns:
        return _named(table, choice.columns)
    if choice.paired and choice.value and not choice.is_grouped:
        return Design(table, [find(table, choice.value, "--value")])
    found = with_doses_as_labels(survey(table))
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


def _doubt_merged_labels(table: TextTable, found: Survey, paired: bool) -> None:
    """A spreadsheet's merged cells name each group on its first row alone."""
    (value,), first = found.values, table.column(0)
    if found.labels != [first] or not first.cells[0] or sample_values(first):
        return
    if 1 < np.count_nonzero(first.cells != "") <= table.height / 2:
        doubt = f"{first.label} is mostly empty; if it gives the groups, fill it in on every row"
        raise question(doubt, _differences(table, [value])) if paired else InvalidInputError(doubt)


def _named(table: TextTable, names: Sequence[str]) -> Design:
    """Columns, or else rows."""
    if not all(map(table.lookup, names)) and all(map(turned(table).matches, names)):
        table = turned(table)
    return Design(table, [find(table, name, "--columns") for name in names])


def _lies_in_rows(table: TextTable, found: Survey, paired: bool) -> bool:
    """A long row for each sample, with no headings to suggest that the columns are variables."""
    is_unheaded = all(not x or is_whole(x) for x in (table.header or ())[1:])
    is_short = (table.height == 2 and is_unheaded) or (table.height == 1 and paired)
    return is_short and len(found.values) > 2 and not table.is_fixed


def _in_rows(table: TextTable, found: Survey) -> Readings:
    width = len(found.values)
    is_settled = table.is_fixed and (table.is_turned or not found.names)
    if is_settled or not 2 <= table.height <= width or (width == 2 and table.header):
        return []
    if found.names:
        rows = turned(table)
        return _side_by_side(rows, survey(rows).values)
    if table.height == 2 and table.header:
        return [Reading(f"--first-line {table.places[0]}", "each of the two rows is a sample")]
    return []


def _unprompted(table: TextTable, found: Survey, choice: SampleChoice) -> Readings:
    long = groupings(table, found, choice)
    values = [column for column in found.values if not is_headed_as_group(column)]
    if choice.paired:
        return _paired(table, values, long)
    if long:
        return long_readings(table, long) + _side_by_side(table, values)
    columns = two_or_more(table, found)
    if len(columns) == 2 and any(numbers_rows(x, y) for x, y in permutations(columns)):
        meaning = "these are the samples, though one of them seems to number the rows"
        return [evolve(x, meaning=meaning, read=None) for x in _side_by_side(table, columns)]
    return _side_by_side(table, columns)


def _paired(table: TextTable, values: list[TextColumn], long: list[Grouping]) -> Readings:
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


def _is_conclusive(grouping: Grouping, values: Sequence[TextColumn], table: TextTable) -> bool:
    """Either no other column holds values, or the other is plainly the subjects' numbers."""
    if len(values) == 1:
        return bool(grouping.keys) or label_count(grouping.group) <= 2
    is_keyed = any(match.share == 1 and match.key in values for match in grouping.keys)
    return is_keyed and table.height > 4 and not grouping.is_coded


def _damaged_partners(table: TextTable, column: TextColumn) -> list[TextColumn]:
    """The column after the only numbers could be the second of a pair, in bad shape."""
    later = map(table.column, range(column.position + 1, table.width))
    others = (x for x in later if not is_index(x) and x.name not in headings.COUNTER)
    return [x for x in others if x.heading or x.sample][:1]


def _side_by_side(table: TextTable, columns: Sequence[TextColumn]) -> Readings:
    def reading(x: TextColumn, y: TextColumn) -> Reading[Design]:
        options = f"--columns {argument(table, x)} {argument(table, y)}"
        return Reading(options, f"x is {x.label}, y is {y.label}", partial(Design, table, [x, y]))

    return each_pair(columns, reading, labels_of(columns))


def _differences(table: TextTable, columns: Sequence[TextColumn]) -> Readings:
    return [
        Reading(
            f"--value {argument(table, column)}",
            f"{column.label} holds the differences",
            partial(Design, table, [column]),
        )
        for column in columns
    ]


def long_readings(table: TextTable, found: Sequence[Grouping]) -> list[Reading[Design]]:
    """Of many, one example for each column of groups."""
    examples = {grouping.group: grouping for grouping in reversed(found)}
    is_many = len(found) > _MOST_COLUMNS
    return [
        Reading(
            f"--value {argument(table, x.value)} --group {argument(table, x.group)}",
            f"{x.value.label}{' (or another)' * is_many} holds the values, and {x.group.label} "
            "their groups",
            None if is_many else partial(Design, table, [x.value], x.group),
        )
        for x in found
        if not is_many or examples[x.group] is x
    ]


def with_doses_as_labels(found: Survey) -> Survey:
    """`10mg` and `20mg`, again and again, label groups if no other column is in mg."""
    units = [unit_of(column.sample[0]) for column in found.values]
    doses = [
        column
        for column, unit in zip(found.values, units, strict=True)
        if unit and units.count(unit) == 1 < len(units) and label_count(column) == 2
    ]
    return Survey([x for x in found.values if x not in doses], [*found.labels, *doses])


def groupings(table: TextTable, found: Survey, choice: SampleChoice) -> list[Grouping]:
    """The one that the likeliest column of groups gives, or else all that are plausible."""
    taken = [i for name in (choice.value, choice.pair) if name for i in table.lookup(name)]
    free = [x for x in (*found.labels, *found.values) if x.position not in (*taken, -1)]
    tiers = (
        [[find(table, choice.group, "--group")]] if choice.group else _tiers(free, found, choice)
    )
    likeliest = [g for x in next(filter(None, tiers), []) for g in _by(x, table, found, choice)]
    if len(likeliest) == 1:
        is_paired_by_key = any(match.share == 1 for match in likeliest[0].keys)
        if is_paired_by_key or choice.is_grouped or choice.value or len(found.values) == 1:
            return likeliest
    columns = list(dict.fromkeys(column for tier in tiers for column in tier))[:_MOST_COLUMNS]
    return [grouping for column in columns for grouping in _by(column, table, found, choice)]


def _tiers(
    columns: Sequence[TextColumn], found: Survey, choice: SampleChoice
) -> list[list[TextColumn]]:
    """The columns that could give the groups, from the likeliest kind down."""
    if choice.groups:
        holders = [column for column in columns if _holds(column, choice.groups)]
        columns = [x for x in holders if label_count(x)] or holders or columns
    labels = [x for x in columns if x not in found.values and _may_group(x)]
    numbers = [x for x in columns if x in found.values]
    codes = [x for x in numbers if any(may_be_codes(x, y) for y in found.values if y != x)]
    two = [x for x in labels if label_count(x) == 2]
    tiers = [
        list(filter(is_headed_as_group, columns)),
        two,
        [x for x in labels if label_count(x) > 2] + codes,
    ]
    is_asked_for = choice.is_grouped or choice.value
    return tiers if any(tiers) or not is_asked_for else [list(columns)]


def _may_group(column: TextColumn) -> bool:
    """Words need no heading: pandas gives none to the levels of a stacked table."""
    return not is_index(column) or not (column.name or sample_values(column))


def _holds(column: TextColumn, names: Sequence[str]) -> bool:
    texts = list(dict.fromkeys(column.cells.tolist()))
    return all(matching_labels(texts, name) for name in names)


def _by(group: TextColumn, table: TextTable, found: Survey, choice: SampleChoice) -> list[Grouping]:
    taken = [group.position, *(table.lookup(choice.pair) if choice.pair else ())]
    values = [x for x in found.values if x.position not in taken][:_MOST_COLUMNS]
    keys = _keys(group, found, choice) if choice.paired and values else []
    if choice.value:
        values = [find(table, choice.value, "--value")]
    subjects = [match.key for match in keys if match.share == 1]
    is_coded = any(group.position == column.position for column in found.values)
    return [
        Grouping(value, group, [match for match in keys if match.key != value], is_coded)
        for value in [x for x in values if x not in subjects] or values
    ]


def _keys(group: TextColumn, found: Survey, choice: SampleChoice) -> list[Matching]:
    texts = group.encoded[0]
    named = [x for name in choice.groups or () for x in matching_labels(texts, name)]
    labels = list(dict.fromkeys(named)) or real_labels(texts)
    if len(labels) < 2:
        return []
    first_two = split_groups(group, (labels[0], labels[1]))
    return matchings(possible_keys(found, group), first_two)
