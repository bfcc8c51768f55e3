"""A table on its side, so that what is known about columns serves for rows."""

import numpy as np

from fptas_core import InvalidInputError
from fptas_core._readers.decoding.cells import is_amount
from fptas_core._readers.readings import labels_of
from fptas_core._readers.roles.kinds import Survey, survey
from fptas_core._readers.table import Table, as_texts


def turned(table: Table, first_value: int | None = None) -> Table:
    """Rows become columns, and the rows' names the header. `first_value` counts from 0."""
    found, allowed = survey(table), table.value_columns
    if first_value is None:
        first_found = min((column.position for column in found.values), default=0)
        first_value = allowed.start if table.first_value else first_found
    leading = [column for column in map(table.column, range(first_value)) if column.sample]
    words = [
        column
        for column in found.labels
        if column.position >= first_value and not any(map(is_amount, column.sample))
    ]
    name_column = Survey([], leading + words).names or (leading[-1] if leading else None)
    names = table.names if table.names is not None or name_column is None else name_column.cells
    if remarks := [column for column in words if column is not name_column]:
        table = table.with_note(f"passed over for holding no numbers: {labels_of(remarks)}")
    headings = as_texts(table.header or [""] * table.width)
    is_kept = (table.cells != "").any(axis=0) | (headings != "")
    is_kept[:first_value] = is_kept[allowed.stop :] = False
    is_kept[[column.position for column in words]] = False
    if not is_kept.any():
        raise InvalidInputError("no row holds numbers; see --first-column and --last-column")
    return Table(
        header=None if names is None else names.tolist(),
        cells=table.cells.T[is_kept],
        places=np.flatnonzero(is_kept) + 1,
        names=headings[is_kept] if table.header else None,
        delimiter=table.delimiter,
        notes=table.notes,
        place_word="column",
        column_word="row",
        is_fixed=True,
        is_structured=table.is_structured,
    )
