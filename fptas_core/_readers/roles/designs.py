"""Where a test's samples are: side by side, by group, in rows, or as one column of differences."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import permutations

import numpy as np
from attrs import evolve, frozen

from fptas_core import InvalidInputError
from fptas_core._readers import headings
from fptas_core._readers.decoding.numerals import is_number, is_whole, unit_of
from fptas_core._readers.readings import (
    Reading,
    argument,
    each_pair,
    find,
    labels_of,
    question,
    the_only,
)
from fptas_core._readers.roles.columns_in_use import choose
from fptas_core._readers.roles.grouping import (
    Matching,
    are_plainly_codes,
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
    common_total,
    has_numbered_keys,
    holds_counts,
    is_beyond_chance,
    is_index,
    labels_recur,
    may_identify,
    plainly_identifies,
    survey,
    turned,
    two_or_more,
)
from fptas_core._readers.text_table import TextColumn, TextTable

_MOST_DIFFERENCES = _MOST_LEVELS = 5
_MOST_TALLIED = 30
_MOST_COLUMNS = 10
_TALLY = "count each level, and neither includes the other"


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
    tallies: tuple[str, str] | None = None
    strata: str | None = None

    def __attrs_post_init__(self) -> None:
        if self.columns and (self.value or self.is_grouped):
            raise InvalidInputError("give either --columns, or --value and --group")
        if self.pair and not self.paired:
            raise InvalidInputError("--pair needs --paired")
        if self.paired and (self.strata or self.tallies):
            raise InvalidInputError("--strata and --tallies do not go with --paired")
        if self.tallies and (self.columns or self.is_grouped):
            raise InvalidInputError("--tallies names the samples, so give no --columns or --group")
        if self.tallies and self.strata and not self.value:
            raise InvalidInputError("--tallies with --strata needs --value for the levels")

    @property
    def is_grouped(self) -> bool:
        return bool(self.group or self.groups or self.pair)

    @property
    def headings(self) -> list[str]:
        names = (*(self.columns or self.tallies or ()), self.value, self.group, self.pair)
        return [name for name in (*names, self.strata) if name]


@frozen
class Design:
    """Two columns side by side; one of differences; or one of values, with their `group`.

    If the two columns `are_tallies`, they count each level, and `levels` may say what those are.
    """

    table: TextTable
    columns: Sequence[TextColumn]
    group: TextColumn | None = None
    are_tallies: bool = False
    levels: TextColumn | None = None


Readings = list[Reading[Design]]


@frozen
class Grouping:
    """`keys` holds the ways to pair the groups by another column, in a paired test."""

    value: TextColumn
    group: TextColumn
    keys: Sequence[Matching]
    is_coded: bool


def find_design(table: TextTable, choice: SampleChoice) -> Design:
    if choice.tallies:
        return _tallied(_named(table, choice.tallies, "--tallies"), table, choice.value)
    if choice.columns:
        design = _named(table, choice.columns, "--columns")
    elif choice.paired and choice.value and not choice.is_grouped:
        design = Design(table, [find(table, choice.value, "--value")])
    else:
        design = _found(table, choice)
    return evolve(design, table=design.table.with_notes(*_other_meanings(design, choice)))


def _found(table: TextTable, choice: SampleChoice) -> Design:
    found = with_doses_as_labels(survey(table))
    doubt = "the table does not show for sure where the samples are"
    if not choice.value and {"mean", "sd"} <= {column.name for column in found.values}:
        raise InvalidInputError(
            "the table holds means and deviations, but a test needs the values themselves; "
            "if each row is one subject, give --value and --group"
        )
    if len(found.values) == 1 and not choice.group:
        _doubt_merged_labels(table, found, choice.paired)
    if choice.is_grouped or choice.value:
        readings = long_readings(table, groupings(table, found, choice))
        readings = readings or _levels_in_words(table, found, choice)
    elif _lies_in_rows(table, found, choice.paired):
        return _found(turned(table), choice)
    else:
        readings = _readings(choice, table)
    if not readings:
        raise InvalidInputError(
            f"{table.column(0).place(0)}: two samples are needed, but found numbers in "
            f"{labels_of(found.values)}; give --columns X Y, or --value V --group G, or --paired "
            "if one column holds differences, or a second file"
        )
    if choice.is_grouped or choice.value:
        return the_only(readings, doubt)
    return choose(table, partial(_readings, choice), doubt, takes_strata=not choice.paired)


def _readings(choice: SampleChoice, table: TextTable) -> Readings:
    found = with_doses_as_labels(survey(table))
    readings = _unprompted(table, found, choice) + _in_rows(table, found)
    if choice.paired and len(readings) > 1 and table.may_be_one_column:
        readings.append(Reading("--decimal ,", "each line is a difference with a decimal comma"))
    if not choice.paired and not table.aside:
        total = common_total(*found.values) if len(found.values) == 2 else None
        is_evident = is_beyond_chance(total, table.height)
        readings += _as_tallies(table) if len(readings) > 1 or is_evident else []
    if "--count" in table.aside and not readings and not choice.paired:
        differences = _differences(table, found.values[:1])
        readings = _levels_in_words(table, found, choice) or [
            Reading(f"--paired {x.options}", x.meaning) for x in differences
        ]
    return readings


def _tallied(design: Design, as_read: TextTable, name: str | None) -> Design:
    """If the tallies are rows, the levels may be the headings, which the corner cell names."""
    table, levels = design.table, None
    if name and table.name_column and not table.matches(name) and as_read.matches(name):
        levels = table.name_column
    elif name:
        levels = find(table, name, "--value")
    return evolve(design, are_tallies=True, levels=levels)


def _as_tallies(table: TextTable) -> Readings:
    """Two columns of counts, beside one of levels; or two named rows of counts."""
    found = survey(table)
    levels, tallies = found.values[:-2], found.values[-2:]
    in_rows = (
        _as_tallies(turned(table)) if found.names and table.may_turn and table.height == 2 else []
    )
    sides = [*levels, *found.labels]
    has_levels = (
        len(levels) < 2 and (table.is_turned or sides) and not any(map(labels_recur, sides))
    )
    if len(tallies) < 2 or not has_levels or not all(map(holds_counts, tallies)):
        return in_rows
    options = f"--tallies {' '.join(argument(table, column) for column in tallies)}"
    # A level may not be `4+`, but a closing total gets its own question.
    levels = [x for x in levels if all(is_number(y) or headings.TOTAL.match(y) for y in x.sample)]
    options += "".join(f" --value {argument(table, column)}" for column in levels)
    return [Reading(options, f"{tallies[0].label} and {tallies[1].label} {_TALLY}"), *in_rows]


def _levels_in_words(table: TextTable, found: Survey, choice: SampleChoice) -> Readings:
    """A table of counts in long form, such as treatment, outcome and frequency."""
    if choice.value and choice.group:
        value, group = find(table, choice.value, "--value"), find(table, choice.group, "--group")
        return [Reading("", "", partial(Design, table, [value], group))]
    labels = [x for x in found.labels if labels_recur(x) and not found.values]
    pairs = [
        Grouping(value, group, [], is_coded=False)
        for value, group in permutations(labels[:2], 2)
        if label_count(group) == 2 and len(set(value.sample)) <= _MOST_LEVELS
    ]
    is_each_once = len({*zip(*(x.sample for x in labels), strict=False)}) == table.height
    is_counted = "--count" in table.aside and (is_each_once or "--strata" in table.aside)
    return [evolve(x, read=None) for x in long_readings(table, pairs) if is_counted]


def _other_meanings(design: Design, choice: SampleChoice) -> Iterator[str]:
    """Two columns that are read as samples, but could well be something else."""
    table, columns, paired = design.table, design.columns, choice.paired
    if len(columns) != 2 or table.aside:
        return
    for x, y in permutations(columns):
        levels = x.sample_values
        is_ordered = len(levels) > 2 and sorted(set(levels)) in (levels, levels[::-1])
        if is_ordered and holds_counts(y) and (paired or headings.COUNT.match(y.name)):
            options = f"--paired --value {argument(table, x)} --count {argument(table, y)}"
            yield f"{y.label} is read as values; if it counts the differences, give {options}"
        if choice.columns:
            continue
        if may_identify(x, y):
            options = f"--paired --value {argument(table, y)}"
            yield f"{x.label} is read as values; if it only identifies the rows, see {options}"
        elif may_be_codes(x, y):
            options = f"--value {argument(table, y)} --group {argument(table, x)}"
            yield f"{x.label} is read as values; if it gives the groups, give {options}"
    found = survey(table)
    has_levels = table.is_turned or len(found.values + found.labels) > 2
    is_tabulated = (has_levels or common_total(*columns)) and table.height <= _MOST_TALLIED
    if paired and table.height == 2 and all(map(holds_counts, columns)):
        yield (
            "the table is read as two pairs; if it counts pairs, write a row for each difference "
            "with its count, and give --value and --count"
        )
    if not paired and is_tabulated and all(map(holds_counts, columns)):
        names = " ".join(argument(table, column) for column in columns)
        options = f"--tallies {names}" + " --value 0" * has_numbered_keys(table)
        yield f"the numbers are read as values; if they {_TALLY}, give {options}"


def _doubt_merged_labels(table: TextTable, found: Survey, paired: bool) -> None:
    """A spreadsheet's merged cells name each group on its first row alone."""
    (value,), first = found.values, table.column(0)
    if found.labels != [first] or not first.cells[0] or first.sample_values:
        return
    if 1 < np.count_nonzero(first.cells != "") <= table.height / 2:
        doubt = f"{first.label} is mostly empty; if it gives the groups, fill it in on every row"
        raise question(doubt, _differences(table, [value])) if paired else InvalidInputError(doubt)


def _named(table: TextTable, names: Sequence[str], option: str) -> Design:
    """Columns, or else rows."""
    is_elsewhere = not table.aside and not all(map(table.lookup, names))
    if is_elsewhere and all(map(turned(table).matches, names)):
        table = turned(table)
    return Design(table, [find(table, name, option) for name in names])


def _lies_in_rows(table: TextTable, found: Survey, paired: bool) -> bool:
    """A long row for each sample, with no headings to suggest that the columns are variables."""
    is_unheaded = all(not x or is_whole(x) for x in (table.header or ())[1:])
    is_short = (table.height == 2 and is_unheaded) or (table.height == 1 and paired)
    return is_short and len(found.values) > 2 and table.may_turn


def _in_rows(table: TextTable, found: Survey) -> Readings:
    width = len(found.values)
    is_settled = table.aside or (table.is_fixed and (table.is_turned or not found.names))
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
    if len(values) == 2:
        long = [x for x in long if x.group not in values or are_plainly_codes(x.group, x.value)]
    if choice.paired:
        return _paired(table, values, long)
    if long:
        return long_readings(table, long) + _side_by_side(table, values)
    columns = two_or_more(table, found)
    for x, y in permutations(columns, 2) if len(columns) == 2 else ():
        if plainly_identifies(x, y, paired=False):
            (both,), (alone,) = _side_by_side(table, columns), _differences(table, [y])
            meaning = f"these are the samples, though {x.label} seems to number the rows"
            return [
                Reading(f"--paired {alone.options}", alone.meaning),
                Reading(both.options, meaning),
            ]
    return _side_by_side(table, columns)


def _paired(table: TextTable, values: list[TextColumn], long: list[Grouping]) -> Readings:
    # Beside two columns of values, labels make groups only if something pairs them.
    likely = [x for x in long if len(values) < 2 or x.keys or x.is_coded]
    if len(likely) == 1 and _is_conclusive(likely[0], values, table):
        return long_readings(table, likely)
    is_pair = len(values) == 2 and not likely
    if is_pair and not any(plainly_identifies(x, y, paired=True) for x, y in permutations(values)):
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
    later = map(table.column, range(column.position + 1, 0 if table.aside else table.width))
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
    return not is_index(column) or not (column.name or column.sample_values)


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
