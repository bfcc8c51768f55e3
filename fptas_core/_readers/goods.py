"""What each good is worth to each player, from any kind of file."""

from collections.abc import Iterator, Sequence

import numpy as np
from attrs import frozen

from fptas_core._model.display import show_value
from fptas_core._readers import headings
from fptas_core._readers.decoding.files import Content
from fptas_core._readers.decoding.headers import read_table
from fptas_core._readers.decoding.json_tables import Document
from fptas_core._readers.decoding.lines import Lines
from fptas_core._readers.decoding.number_columns import NumberColumn, Stored
from fptas_core._readers.decoding.public_formats import read_spliddit
from fptas_core._readers.layout import Layout, check_shape
from fptas_core._readers.roles.columns_in_use import (
    passed_over,
    read_counts,
    read_values,
    refuse_gaps,
    set_aside,
)
from fptas_core._readers.roles.players import PlayerChoice, find_players, in_rows
from fptas_core._readers.roles.survey import survey
from fptas_core._readers.text_table import Indices, TextTable


@frozen(eq=False)
class Goods:
    """A column of values for each player. `names` is None unless each good has one of its own.

    `rows` gives each good's row, if rows stand several times.
    """

    columns: Sequence[NumberColumn]
    names: Sequence[str] | None
    notes: Sequence[str]
    rows: Indices | None = None

    @property
    def stored(self) -> list[Stored]:
        return [x.stored if self.rows is None else x.stored[self.rows] for x in self.columns]


def read_goods(source: Content, layout: Layout, choice: PlayerChoice) -> Goods:
    table = set_aside(_table(source, layout, choice), {"--count": layout.count})
    # Only the key `valuations` shows that a JSON file's many members are players, and not goods.
    is_open = isinstance(source, Document) and not (source.has_valuations or choice.in_rows)
    bids = find_players(table, choice, is_open)
    table = bids.table
    columns, notes = read_values(table, bids.columns, layout)
    refuse_gaps(*columns)
    notes += passed_over(table, bids.columns, lambda _: "")
    column = survey(table).names
    names = None if column is None else column.cells.tolist()
    if names and not table.is_structured:
        notes += _rest_notes(columns, names[-1])
    rows = None
    if (counts := read_counts(table, layout)) is not None:
        check_shape(int(counts.sum()), len(columns))
        rows, names = np.repeat(np.arange(table.height), counts), names and _copies(names, counts)
    is_unique = names is not None and len(set(names) - {""}) == len(names)
    return Goods(columns, names if is_unique else None, [*table.notes, *notes], rows)


def _rest_notes(columns: Sequence[NumberColumn], last_name: str) -> Iterator[str]:
    """A sheet on which players spend points may end with those that they have left."""
    if headings.LEFT_OVER.search(last_name) or not any(x.floats[-1] for x in columns):
        column = columns[0].column
        yield (
            f"{column.place(-1)} ({show_value(last_name)}) is counted as a good; "
            f"if it holds the points left over, see --last-{column.axis}"
        )


def _copies(names: Sequence[str], counts: Indices) -> list[str]:
    pairs = zip(names, counts.tolist(), strict=True)
    return [f"{name} #{i + 1}" if n > 1 else name for name, n in pairs for i in range(n)]


def _table(source: Content, layout: Layout, choice: PlayerChoice) -> TextTable:
    if (
        isinstance(source, Lines)
        and not layout.is_delimited
        and (spliddit := read_spliddit(source))
    ):
        return spliddit
    table = read_table(source, layout, choice.names, unlisted="0")
    is_matrix = isinstance(source, Document) and source.is_matrix
    if is_matrix or (choice.in_rows and not (table.is_fixed and table.names is not None)):
        return in_rows(table)
    return table
