"""Where the one column of numbers is: the weights, or the sample that a file holds."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from fptas_core import InvalidInputError
from fptas_core._readers import headings
from fptas_core._readers.decoding.number_columns import NumberColumn
from fptas_core._readers.readings import Reading, argument, find
from fptas_core._readers.roles.columns_in_use import choose
from fptas_core._readers.roles.summaries import length_notes
from fptas_core._readers.roles.survey import (
    Survey,
    has_numbered_keys,
    holds_counts,
    is_index,
    is_serial,
    survey,
    turned,
)
from fptas_core._readers.text_table import TextColumn, TextTable

_MOST_OFFERED = 12
# It starts with a number, perhaps after an abbreviation, and is no date.
_QUANTITY = re.compile(r"(?!\d+[-/. ]\w+[-/. ]\d)\W*(?:[^\W\d]{1,6}\.\s?)?\d")


class ColumnInTable(NamedTuple):
    """A column, and its table, which has been turned if the file has the numbers in a row."""

    table: TextTable
    column: TextColumn


def find_column(table: TextTable, name: str | None, option: str = "--column") -> ColumnInTable:
    """The one column or row that holds the numbers: the weights, or the sample in a file."""
    if name is None:
        return _unnamed(table, option)
    if not table.lookup(name) and not table.aside and (rows := turned(table)).matches(name):
        table = rows
    return ColumnInTable(table, find(table, name, option))


def list_notes(table: TextTable, numbers: NumberColumn, option: str) -> list[str]:
    """What else a table's only column could be."""
    if table.width > 1 or table.aside:
        return []
    if has_numbered_keys(table) and holds_counts(numbers.column):
        return [f"the keys are passed over; if the numbers count them, give {option} 0 --count 1"]
    return length_notes(numbers)


def _unnamed(table: TextTable, option: str) -> ColumnInTable:
    found, start = survey(table), table.column(0).place(0)
    columns, what = _columns(table), "weights" if option == "--column" else "values"
    if len(columns) > 1 and not table.aside:
        if table.header is None and table.height == 1:
            return ColumnInTable(row := turned(table), row.column(0))
        if found.names and not table.is_turned and _headed(rows := turned(table)):
            return _unnamed(rows, option)
    if not columns:
        raise InvalidInputError(f"{start}: no column holds {what}; see {option}")
    doubt = f"{start}: the {what} could be in several places"
    table, column = choose(table, partial(_readings, option, what), doubt)
    note = f"the {what} are read from {column.label}"
    return ColumnInTable(table.with_notes(note) if table.width > 1 else table, column)


def _columns(table: TextTable) -> list[TextColumn]:
    if table.width == 1 and not table.aside:
        return [table.column(0)]
    return _headed(table) or _candidates(survey(table))


def _headed(table: TextTable) -> list[TextColumn]:
    found = [i for name in headings.WEIGHT for i in table.matches(name)] or [
        i for i, x in enumerate(table.header or ()) if headings.WEIGHT_IN_UNIT.fullmatch(x.lower())
    ]
    return list(map(table.column, found))


def _candidates(found: Survey) -> list[TextColumn]:
    """A lone column of numbers does not win by default over one such as `ca. 30` or `1/2`."""
    rivals = [x for x in found.labels if x.position > 0 and all(map(_QUANTITY.match, x.sample))]
    values = [x for x in found.values if not is_serial(x)] or found.values
    return values + [x for x in rivals if len(values) == 1 and not is_index(x)]


def _readings(option: str, what: str, table: TextTable) -> list[Reading[ColumnInTable]]:
    def each_column(side: TextTable, columns: Sequence[TextColumn]) -> list[Reading[ColumnInTable]]:
        more = ", or name another" * (len(columns) > _MOST_OFFERED)
        return [
            Reading(
                f"{option} {argument(side, column)}",
                f"the {what} are in {column.label}{more}",
                partial(ColumnInTable, side, column),
            )
            for column in columns[:_MOST_OFFERED]
        ]

    found, columns = survey(table), _columns(table)
    readings = each_column(table, columns)
    if len(columns) == 1 or table.aside:
        return readings
    if found.names and table.height <= len(columns) + 1:
        return readings + each_column(rows := turned(table), survey(rows).values)
    lists = [] if found.labels else _as_lists(table)
    return readings + [x for x in lists if what == "weights" or "--list" not in x.options]


def _as_lists(table: TextTable) -> list[Reading[ColumnInTable]]:
    first, word = int(table.places[0]), table.place_word
    option = "--list" + f" --first-line {first}" * (first > 1)
    readings: list[Reading[ColumnInTable]] = [Reading(option, "every number is a weight")]
    if 1 < table.height <= 3 < table.width:
        readings += [
            Reading(f"--list --first-line {n} --last-line {n}", f"the weights are in {word} {n}")
            for n in table.places
        ]
    if table.may_be_one_column:
        readings.append(Reading("--decimal ,", "each line is one number with a decimal comma"))
        if all(len(text) == 3 for text in table.column(1).sample):
            readings.append(Reading("--decimal .", "each line is one number in thousands"))
    return readings
