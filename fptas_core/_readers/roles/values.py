"""The numbers in the chosen columns, once no row among them is in doubt."""

from collections.abc import Sequence

import numpy as np

from fptas_core._model.display import show_value
from fptas_core._model.integers import Floats
from fptas_core._readers.decoding.cells import is_missing, rough_value
from fptas_core._readers.decoding.numbers import Notation, Numbers, read_numbers
from fptas_core._readers.layout import Layout
from fptas_core._readers.readings import Offer, listed, question
from fptas_core._readers.roles import summaries
from fptas_core._readers.roles.kinds import survey
from fptas_core._readers.table import Column, Table

_MOST_WITNESSED = 20  # In a longer column, a match is hardly ever chance.


def read_values(
    table: Table,
    columns: Sequence[Column],
    layout: Layout,
    allows_infinity: bool = False,
    group: Column | None = None,
) -> list[Numbers]:
    notation = Notation(layout.decimal, table.usual_mark, _cure, allows_infinity)
    found = read_numbers(columns, notation)
    used = {column.position for column in columns}
    kinds = survey(table)
    # A column that numbers the rows has a word where a summary starts.
    numbered = [x for x in kinds.values if x.position == 0 and _is_word(x.cells[-1])]
    labels = [column for column in kinds.labels + numbered if column.position not in used]
    labels += [group] if group and group not in labels else []
    is_alone = len(columns) == 1 and group is None and table.height <= _MOST_WITNESSED
    others = [x for x in kinds.values if is_alone and x.position not in used]
    witnesses = [summaries.Rows([x], [rough_floats(x)], (), False) for x in others]
    with np.errstate(all="ignore"):
        floats = [x.floats() for x in found]
        rows = summaries.Rows(columns, floats, labels, table.is_structured, witnesses)
        _doubt_closing_rows(table, rows, layout)
        _doubt_opening_row(table, rows, layout)
    return found


def rough_floats(column: Column) -> Floats:
    """NaN for a cell that holds no number."""
    return np.array(list(map(rough_value, column.cells.tolist())), np.float64)


def _is_word(text: str) -> bool:
    return text.isalpha() and not is_missing(text)


def read_complete(table: Table, columns: Sequence[Column], layout: Layout) -> list[Numbers]:
    """For weights and goods, where no value may be missing."""
    found = read_values(table, columns, layout)
    for numbers in found:
        refuse_gaps(numbers)
    return found


def refuse_gaps(numbers: Numbers) -> None:
    for row in np.flatnonzero(numbers.is_missing)[:1].tolist():
        ending = _ending(numbers.column, row)
        raise numbers.column.error(row, f"is missing; write a number (0 for nothing){ending}")


def _cure(column: Column, row: int) -> str:
    header = f", or give --header-line {column.places[row]} if this line is the header"
    return "; correct it" + header * (column.place_word == "line") + _ending(column, row)


def _ending(column: Column, row: int) -> str:
    last = column.places[row] - 1
    return f", or give --last-{_axis(column)} {last} if the table ends before it" if row else ""


def _axis(column: Column) -> str:
    return "column" if column.place_word == "column" else "line"


def _shown(rows: summaries.Rows, row: int) -> str:
    label = next(filter(None, (column.cells[row] for column in rows.labels)), None)
    return rows.columns[0].place(row) + (f" ({show_value(label)})" if label else "")


def _doubt_closing_rows(table: Table, rows: summaries.Rows, layout: Layout) -> None:
    if (layout.last_column if table.is_turned else layout.last_line) is not None:
        return
    if parts := summaries.subtotals(rows):
        places = listed(_shown(rows, row) for row in parts)
        doubt = f"{places} look like subtotals; if they are, delete them"
        raise question(doubt, closing_offers(table, []))
    if starts := dict(summaries.closing_summaries(rows)):
        row = min(starts)
        raise question(f"{_shown(rows, row)} {starts[row]}", closing_offers(table, list(starts)))
    if name := summaries.uneven_summaries(rows):
        doubt = f"each sample ends in the {name} of its values; if that is a summary, delete it"
        raise question(doubt, closing_offers(table, []))


def closing_offers(table: Table, starts: Sequence[int]) -> list[Offer]:
    """To end the data before one of these rows, or to keep every row."""
    column = table.column(0)
    option = f"--last-{_axis(column)}"
    cuts = [
        Offer(f"{option} {table.places[row - 1]}", f"the data ends before {column.place(row)}")
        for row in starts
    ]
    return [*cuts, Offer(f"{option} {table.places[-1]}", f"every {table.place_word} is data")]


def _doubt_opening_row(table: Table, rows: summaries.Rows, layout: Layout) -> None:
    first = layout.first_column if table.is_turned else layout.first_line
    if first == table.places[0] or not (reason := summaries.opening_summary(rows)):
        return
    column = rows.columns[0]
    header = f"--header-line {table.header_line} " if table.header_line else ""
    option = f"{header}--first-{_axis(column)}"
    offers = [
        Offer(f"{option} {table.places[1]}", f"the data starts after {column.place(0)}"),
        Offer(f"{option} {table.places[0]}", f"{column.place(0)} is data"),
    ]
    raise question(f"{_shown(rows, 0)} {reason}", offers)
