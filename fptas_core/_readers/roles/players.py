"""What the goods are worth to the players, who may be columns, rows, or labels in a column."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import permutations

import numpy as np
from attrs import evolve, frozen

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._readers.decoding.files import Content
from fptas_core._readers.decoding.json_tables import Document
from fptas_core._readers.decoding.lines import Lines
from fptas_core._readers.decoding.number_columns import NumberColumn
from fptas_core._readers.decoding.numerals import is_number
from fptas_core._readers.decoding.public_formats import read_spliddit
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
from fptas_core._readers.roles import headings
from fptas_core._readers.roles.grouping import label_count, may_be_codes
from fptas_core._readers.roles.headers import read_table
from fptas_core._readers.roles.summaries import read_complete
from fptas_core._readers.roles.survey import (
    Survey,
    count_start,
    holds_integers,
    is_index,
    sample_values,
    survey,
    turned,
    two_or_more,
)
from fptas_core._readers.text_table import Indices, TextColumn, TextTable, as_texts

Players = tuple[str, str]
_MOST_COLUMNS = 8


@frozen
class Goods:
    """`names` is None unless each good has a name of its own."""

    a: NumberColumn
    b: NumberColumn
    names: Sequence[str] | None
    notes: Sequence[str]


@frozen
class Bids:
    """A table with a row for each good, and the two players' columns in it."""

    table: TextTable
    a: TextColumn
    b: TextColumn


@frozen(eq=False)
class LabelCodes:
    """A column's distinct labels, and for each row the position of its own among them."""

    column: TextColumn
    labels: list[str]
    codes: Indices

    @property
    def is_numeric(self) -> bool:
        return all(map(is_number, self.labels))

    @property
    def counts_labels(self) -> bool:
        runs = (set(map(str, range(start, start + len(self.labels)))) for start in (0, 1))
        return set(self.labels) in runs


@frozen
class LongForm:
    players: LabelCodes
    goods: LabelCodes
    value: TextColumn

    @property
    def is_complete(self) -> bool:
        return len(self.players.labels) * len(self.goods.labels) == len(self.players.codes)

    @property
    def is_headed(self) -> bool:
        return (
            self.players.column.name in headings.PLAYER or self.goods.column.name in headings.GOOD
        )

    @property
    def is_usual(self) -> bool:
        """Two players, and more goods: many more, unless the player is written first."""
        is_first = self.players.column.position < self.goods.column.position
        return len(self.players.labels) == 2 and len(self.goods.labels) > (2 if is_first else 4)

    @property
    def is_sure(self) -> bool:
        """Whether the keys that hold numbers are plainly codes, and not somebody's values."""
        numeric = [key for key in (self.players, self.goods) if key.is_numeric]
        are_codes = self.is_complete and all(key.counts_labels for key in numeric)
        return not numeric or are_codes or self.players.column.name in headings.PLAYER


def read_goods(source: Content, layout: Layout, players: Players | None, in_rows: bool) -> Goods:
    table = _table(source, layout, players, in_rows)
    plan = _unnamed(table) if players is None else _named(table, players)
    a, b = read_complete(plan.table, [plan.a, plan.b], layout)
    column = survey(plan.table).names
    names = None if column is None else column.cells.tolist()
    is_unique = names is not None and len(set(names) - {""}) == len(names)
    return Goods(a, b, names if is_unique else None, plan.table.notes)


def _table(source: Content, layout: Layout, players: Players | None, in_rows: bool) -> TextTable:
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


def _in_rows(table: TextTable) -> TextTable:
    """A first column that counts the rows may number the players, or be a good."""
    first = table.column(0)
    if first.name in headings.PLAYER and table.first_value is None:
        return turned(table, 1)
    may_number = table.header and count_start(first) in (0, 1) and table.width > 2
    if may_number and table.first_value is None and not is_index(first):
        offers = [
            Offer("--first-column 2", "it numbers the players"),
            Offer("--first-column 1", "it is a good"),
        ]
        raise question(f"{first.label} counts the rows", offers)
    return turned(table)


def _named(table: TextTable, players: Players) -> Bids:
    """Columns by heading; else labels in a long table; else rows by name; else by number."""
    if not table.is_turned and not all(map(table.matches, players)):
        if not table.is_fixed and (plan := _named_in_long_form(table, players)):
            return plan
        if not all(map(table.lookup, players)) and all(map(_in_rows(table).matches, players)):
            table = _in_rows(table)
    return Bids(table, *(find(table, name, "--players") for name in players))


def _named_in_long_form(table: TextTable, players: Players) -> Bids | None:
    """A player is a label, or `COLUMN=LABEL` where the label alone would not do."""
    for form in long_forms(survey(table)):
        for prefix in _prefixes(table, form):
            labels = [name.removeprefix(prefix) for name in players if name.startswith(prefix)]
            if len(labels) == 2 and set(labels) <= set(form.players.labels):
                return widened(table, form, *labels)
    return None


def _prefixes(table: TextTable, form: LongForm) -> list[str]:
    """The ways to name a player of this form, the plainest first."""
    column = form.players.column
    may_be_columns = form.players.is_numeric and not (form.is_sure and table.header)
    return [""] * (not may_be_columns) + [f"{column.heading or column.position + 1}="]


def _unnamed(table: TextTable) -> Bids:
    found = survey(table)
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
        readings += _as_columns(rows, survey(rows))
    if not readings:
        raise InvalidInputError(
            f"{table.column(0).place(0)}: two players' values are needed, but found "
            f"{labels_of(found.values)}; see --players and --players-in-rows"
        )
    return the_only(readings, "the players could be in several places")


def _has_code_column(found: Survey) -> bool:
    """As in a long table that lists a good twice for one player."""
    recur = not found.names and any(map(label_count, found.labels))
    return recur and any(may_be_codes(*pair) for pair in permutations(found.values[:2], 2))


def _as_columns(table: TextTable, found: Survey) -> list[Reading[Bids]]:
    def reading(a: TextColumn, b: TextColumn) -> Reading[Bids]:
        options = f"--players {argument(table, a)} {argument(table, b)}"
        return Reading(options, f"A is {a.label}, B is {b.label}", partial(Bids, table, a, b))

    columns = two_or_more(table, found)
    return each_pair(columns, reading, labels_of(columns))


def _with_rows(
    table: TextTable, found: Survey, as_columns: list[Reading[Bids]]
) -> list[Reading[Bids]]:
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


def _rows_share_a_budget(found: Survey) -> bool:
    """Players are often given the same number of points to spread over the goods."""
    a, b = map(sample_values, found.values)
    totals = {round(x + y, 9) for x, y in zip(a, b, strict=False)}
    return bool(found.names) and len(totals) == 1 and not math.isclose(sum(a), sum(b))


def _is_a_and_b(found: Survey) -> bool:
    """The players' own names head the columns, and the rows are words, not P1 and P2."""
    are_words = found.names and all(len(x) > 1 and not x[-1].isdigit() for x in found.names.sample)
    return bool(are_words) and [column.name for column in found.values] == ["a", "b"]


def _as_labels(table: TextTable, form: LongForm) -> list[Reading[Bids]]:
    players, prefixes = form.players, _prefixes(table, form)
    prefix = prefixes[-1 if set(players.labels) & set(form.goods.labels) else 0]

    def reading(a: str, b: str) -> Reading[Bids]:
        return Reading(
            f"--players {typed(prefix + a)} {typed(prefix + b)}",
            f"{players.column.label} gives the player, and {form.goods.column.label} the good",
            partial(widened, table, form, a, b),
        )

    return each_pair(players.labels, reading, listed(map(show_value, players.labels)))


def long_forms(found: Survey) -> list[LongForm]:
    """Two columns whose labels recur, but never together, beside one column of values."""
    columns = [*found.labels, *(x for x in found.values if holds_integers(x))]
    if not 0 < len(found.values) <= 3 <= len(found.labels) + len(found.values) <= _MOST_COLUMNS:
        return []
    keys = [key for key in (LabelCodes(x, *x.encoded) for x in columns) if _recurs(key)]
    forms = [
        LongForm(players, goods, rest[0])
        for players, goods in permutations(keys, 2)
        if len(rest := [x for x in found.values if x not in (players.column, goods.column)]) == 1
    ]
    forms = list(filter(_is_plausible, forms))
    # Where each row has a name of its own, it is more likely a good.
    return [form for form in forms if form.is_sure] if found.names else forms


def likeliest(forms: list[LongForm]) -> list[LongForm]:
    """Players and goods look alike, but for their headings or their numbers."""
    forms = [form for form in forms if form.is_headed] or forms
    return [form for form in forms if form.is_usual] or forms


def _recurs(key: LabelCodes) -> bool:
    return 1 < len(key.labels) < len(key.codes) and "" not in key.labels


def _is_plausible(form: LongForm) -> bool:
    players, goods = form.players, form.goods
    pairs = np.sort(players.codes * len(goods.labels) + goods.codes)
    if (pairs[1:] == pairs[:-1]).any():
        return False
    is_named = not goods.is_numeric or goods.column.name in headings.GOOD
    is_coded = not players.is_numeric or players.counts_labels or len(players.labels) == 2
    return form.is_complete or players.column.name in headings.PLAYER or (is_named and is_coded)


def widened(table: TextTable, form: LongForm, a: str, b: str) -> Bids:
    """A good that a player does not list is worth 0 to them."""
    goods, columns, unlisted = form.goods, [], 0
    first_places = table.places[np.unique(goods.codes, return_index=True)[1]]
    for player in (a, b):
        rows = np.flatnonzero(form.players.codes == form.players.labels.index(player))
        cells, places = as_texts(["0"] * len(goods.labels)), first_places.copy()
        cells[goods.codes[rows]] = form.value.cells[rows]
        places[goods.codes[rows]] = table.places[rows]
        label = f"{show_value(player)} in {form.players.column.label}"
        columns.append(evolve(form.value, cells=cells, places=places, label=label))
        unlisted += len(goods.labels) - len(rows)
    names = as_texts(goods.labels)
    cells = np.column_stack([column.cells for column in columns])
    wide = evolve(table, header=[a, b], cells=cells, places=first_places, names=names)
    note = f"{unlisted} value(s) are not listed, and count as 0"
    return Bids(wide.with_note(note) if unlisted else wide, *columns)
