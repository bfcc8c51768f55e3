"""The readings of a table as one column of values and one of groups."""

from collections.abc import Sequence
from functools import partial

from attrs import frozen

from fptas_core._readers.decoding.cells import unit_of
from fptas_core._readers.readings import Reading, argument, find
from fptas_core._readers.roles import groups, kinds, pairing
from fptas_core._readers.roles.choices import Design, SampleChoice
from fptas_core._readers.roles.kinds import Survey
from fptas_core._readers.table import Column, Table

_MOST_COLUMNS = 10


@frozen
class Grouping:
    """`keys` holds the ways to pair the groups by another column, in a paired test."""

    value: Column
    group: Column
    keys: Sequence[pairing.Matching]
    is_coded: bool


def long_readings(table: Table, found: Sequence[Grouping]) -> list[Reading[Design]]:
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
        if unit and units.count(unit) == 1 < len(units) and groups.label_count(column) == 2
    ]
    return Survey([x for x in found.values if x not in doses], [*found.labels, *doses])


def groupings(table: Table, found: Survey, choice: SampleChoice) -> list[Grouping]:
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


def _tiers(columns: Sequence[Column], found: Survey, choice: SampleChoice) -> list[list[Column]]:
    """The columns that could give the groups, from the likeliest kind down."""
    if choice.groups:
        holders = [column for column in columns if _holds(column, choice.groups)]
        columns = [x for x in holders if groups.label_count(x)] or holders or columns
    labels = [x for x in columns if x not in found.values and _may_group(x)]
    numbers = [x for x in columns if x in found.values]
    codes = [x for x in numbers if any(groups.may_be_codes(x, y) for y in found.values if y != x)]
    two = [x for x in labels if groups.label_count(x) == 2]
    tiers = [
        list(filter(groups.is_headed_as_group, columns)),
        two,
        [x for x in labels if groups.label_count(x) > 2] + codes,
    ]
    is_asked_for = choice.is_grouped or choice.value
    return tiers if any(tiers) or not is_asked_for else [list(columns)]


def _may_group(column: Column) -> bool:
    """Words need no heading: pandas gives none to the levels of a stacked table."""
    return not kinds.is_index(column) or not (column.name or kinds.sample_values(column))


def _holds(column: Column, names: Sequence[str]) -> bool:
    texts = list(dict.fromkeys(column.cells.tolist()))
    return all(groups.matching_labels(texts, name) for name in names)


def _by(group: Column, table: Table, found: Survey, choice: SampleChoice) -> list[Grouping]:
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


def _keys(group: Column, found: Survey, choice: SampleChoice) -> list[pairing.Matching]:
    texts = group.encoded[0]
    named = [x for name in choice.groups or () for x in groups.matching_labels(texts, name)]
    labels = list(dict.fromkeys(named)) or groups.real_labels(texts)
    if len(labels) < 2:
        return []
    first_two = groups.split_groups(group, (labels[0], labels[1]))
    return pairing.matchings(pairing.possible_keys(found, group), first_two)
