"""What the goods are worth to two players, who may be columns, rows, or labels in a column."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import permutations

from attrs import frozen

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._readers.decoding.division_files import read_spliddit
from fptas_core._readers.decoding.documents import Document
from fptas_core._readers.decoding.numbers import Numbers
from fptas_core._readers.decoding.source import Source
from fptas_core._readers.decoding.text import Lines
from fptas_core._readers.layout import Layout
from fptas_core._readers.readings import (
    Offer,
    Reading,
    argument,
    each_pair,
    find,
    labels_of,
    listed,
    question,
    the_only,
    typed,
)
from fptas_core._readers.roles import headings, kinds
from fptas_core._readers.roles.groups import label_count, may_be_codes
from fptas_core._readers.roles.long_values import LongForm, Plan, likeliest, long_forms, widened
from fptas_core._readers.roles.tables import read_table
from fptas_core._readers.roles.turning import turned
from fptas_core._readers.roles.values import read_complete
from fptas_core._readers.table import Column, Table

Players = tuple[str, str]


@frozen
class Goods:
    """`names` is None unless each good has a name of its own."""

    a: Numbers
    b: Numbers
    names: Sequence[str] | None
    notes: Sequence[str]


def read_goods(source: Source, layout: Layout, players: Players | None, in_rows: bool) -> Goods:
    table = _table(source, layout, players, in_rows)
    plan = _unnamed(table) if players is None else _named(table, players)
    a, b = read_complete(plan.table, [plan.a, plan.b], layout)
    column = kinds.survey(plan.table).names
    names = None if column is None else column.cells.tolist()
    is_unique = names is not None and len(set(names) - {""}) == len(names)
    return Goods(a, b, names if is_unique else None, plan.table.notes)


def _table(source: Source, layout: Layout, players: Players | None, in_rows: bool) -> Table:
    if (
        isinstance(source, Lines)
        and not layout.is_delimited
        and (spliddit := read_spliddit(source))
    ):
        return spliddit
    table = read_table(source, layout, players or (), unlisted="0")
    is_matrix = isinstance(source, Document) and source.is_matrix
    if is_matrix or (in_rows and not (table.is_fixed and table.names is not None)):
        return _in_rows(table)
    return table


def _in_rows(table: Table) -> Table:
    """A first column that counts the rows may number the players, or be a good."""
    first = table.column(0)
    if first.name in headings.PLAYER and table.first_value is None:
        return turned(table, 1)
    may_number = table.header and kinds.count_start(first) in (0, 1) and table.width > 2
    if may_number and table.first_value is None and not kinds.is_index(first):
        offers = [
            Offer("--first-column 2", "it numbers the players"),
            Offer("--first-column 1", "it is a good"),
        ]
        raise question(f"{first.label} counts the rows", offers)
    return turned(table)


def _named(table: Table, players: Players) -> Plan:
    """Columns by heading; else labels in a long table; else rows by name; else by number."""
    if not table.is_turned and not all(map(table.matches, players)):
        if not table.is_fixed and (plan := _named_in_long_form(table, players)):
            return plan
        if not all(map(table.lookup, players)) and all(map(_in_rows(table).matches, players)):
            table = _in_rows(table)
    return Plan(table, *(find(table, name, "--players") for name in players))


def _named_in_long_form(table: Table, players: Players) -> Plan | None:
    """A player is a label, or `COLUMN=LABEL` where the label alone would not do."""
    for form in long_forms(kinds.survey(table)):
        for prefix in _prefixes(table, form):
            labels = [name.removeprefix(prefix) for name in players if name.startswith(prefix)]
            if len(labels) == 2 and set(labels) <= set(form.players.labels):
                return widened(table, form, *labels)
    return None


def _prefixes(table: Table, form: LongForm) -> list[str]:
    """The ways to name a player of this form, the plainest first."""
    column = form.players.column
    may_be_columns = form.players.is_numeric and not (form.is_sure and table.header)
    return [""] * (not may_be_columns) + [f"{column.heading or column.position + 1}="]


def _unnamed(table: Table) -> Plan:
    found = kinds.survey(table)
    readings = _as_columns(table, found)
    if not table.is_fixed:
        forms = likeliest(long_forms(found))
        long = [reading for form in forms for reading in _as_labels(table, form)]
        is_sure = bool(forms) and all(form.is_sure for form in forms)
        readings = long if is_sure else [*long, *_with_rows(table, found, readings)]
        if len(readings) == 1 and not forms and _has_code_column(found):
            doubt = "the rows' labels recur, and a column of values looks like codes"
            raise question(
                f"{doubt}; if it gives the player, list each good once for each", readings
            )
    elif table.names is not None and not table.is_turned and table.height == 2 < table.width:
        rows = turned(table)  # The inner keys of a JSON object may be the players.
        readings += _as_columns(rows, kinds.survey(rows))
    if not readings:
        raise InvalidInputError(
            f"{table.column(0).place(0)}: two players' values are needed, but found "
            f"{labels_of(found.values)}; see --players and --players-in-rows"
        )
    return the_only(readings, "the players could be in several places")


def _has_code_column(found: kinds.Survey) -> bool:
    """As in a long table that lists a good twice for one player."""
    recur = not found.names and any(map(label_count, found.labels))
    return recur and any(may_be_codes(*pair) for pair in permutations(found.values[:2], 2))


def _as_columns(table: Table, found: kinds.Survey) -> list[Reading[Plan]]:
    def reading(a: Column, b: Column) -> Reading[Plan]:
        options = f"--players {argument(table, a)} {argument(table, b)}"
        return Reading(options, f"A is {a.label}, B is {b.label}", partial(Plan, table, a, b))

    columns = kinds.two_or_more(table, found)
    return each_pair(columns, reading, labels_of(columns))


def _with_rows(
    table: Table, found: kinds.Survey, as_columns: list[Reading[Plan]]
) -> list[Reading[Plan]]:
    """The players are two, and the goods are usually more. A square table leaves it open."""
    corner = (found.names or table.column(0)).name
    width, is_two_rows = len(found.values), table.height == 2
    is_square = is_two_rows and corner not in headings.GOOD and (found.names or not table.header)
    is_open = width > 2 or corner in headings.PLAYER
    if width == 2 and corner not in headings.GOOD:
        is_open |= _rows_share_a_budget(found) or bool(is_square and not _is_a_and_b(found))
    if table.height < 2 or width < 2 or not is_open:
        return as_columns
    is_sure = width > 2 and ((is_square and found.names) or corner in headings.PLAYER)
    meaning = "each row is a player, and each column a good"
    as_rows = Reading("--players-in-rows", meaning, lambda: _unnamed(_in_rows(table)))
    return [as_rows] if is_sure else [*as_columns, as_rows]


def _rows_share_a_budget(found: kinds.Survey) -> bool:
    """Players are often given the same number of points to spread over the goods."""
    a, b = map(kinds.sample_values, found.values)
    totals = {round(x + y, 9) for x, y in zip(a, b, strict=False)}
    return bool(found.names) and len(totals) == 1 and not math.isclose(sum(a), sum(b))


def _is_a_and_b(found: kinds.Survey) -> bool:
    """The players' own names head the columns, and the rows are words, not P1 and P2."""
    are_words = found.names and all(len(x) > 1 and not x[-1].isdigit() for x in found.names.sample)
    return bool(are_words) and [column.name for column in found.values] == ["a", "b"]


def _as_labels(table: Table, form: LongForm) -> list[Reading[Plan]]:
    players, prefixes = form.players, _prefixes(table, form)
    prefix = prefixes[-1 if set(players.labels) & set(form.goods.labels) else 0]

    def reading(a: str, b: str) -> Reading[Plan]:
        return Reading(
            f"--players {typed(prefix + a)} {typed(prefix + b)}",
            f"{players.column.label} gives the player, and {form.goods.column.label} the good",
            partial(widened, table, form, a, b),
        )

    return each_pair(players.labels, reading, listed(map(show_value, players.labels)))
