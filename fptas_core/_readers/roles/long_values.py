"""Valuations in long form: each row gives a player, a good and a value."""

from itertools import permutations

import numpy as np
from attrs import evolve, frozen

from fptas_core._model.display import show_value
from fptas_core._readers.decoding.cells import is_number
from fptas_core._readers.roles import headings
from fptas_core._readers.roles.kinds import Survey, holds_integers
from fptas_core._readers.table import Column, Indices, Table, as_texts

_MOST_COLUMNS = 8


@frozen
class Plan:
    """A table with a row for each good, and the two players' columns in it."""

    table: Table
    a: Column
    b: Column


@frozen(eq=False)
class Key:
    """A column's distinct labels, and for each row the position of its own among them."""

    column: Column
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
    players: Key
    goods: Key
    value: Column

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


def long_forms(found: Survey) -> list[LongForm]:
    """Two columns whose labels recur, but never together, beside one column of values."""
    columns = [*found.labels, *(x for x in found.values if holds_integers(x))]
    if not 0 < len(found.values) <= 3 <= len(found.labels) + len(found.values) <= _MOST_COLUMNS:
        return []
    keys = [key for key in (Key(x, *x.encoded) for x in columns) if _recurs(key)]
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


def _recurs(key: Key) -> bool:
    return 1 < len(key.labels) < len(key.codes) and "" not in key.labels


def _is_plausible(form: LongForm) -> bool:
    players, goods = form.players, form.goods
    pairs = np.sort(players.codes * len(goods.labels) + goods.codes)
    if (pairs[1:] == pairs[:-1]).any():
        return False
    is_named = not goods.is_numeric or goods.column.name in headings.GOOD
    is_coded = not players.is_numeric or players.counts_labels or len(players.labels) == 2
    return form.is_complete or players.column.name in headings.PLAYER or (is_named and is_coded)


def widened(table: Table, form: LongForm, a: str, b: str) -> Plan:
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
    return Plan(wide.with_note(note) if unlisted else wide, *columns)
