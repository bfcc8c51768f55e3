"""Two columns of numbers from a table, such as the two players' values."""

from collections.abc import Sequence

from attrs import frozen

from fptas_core._model.errors import InvalidInputError
from fptas_core._readers.cells import Value
from fptas_core._readers.layout import Layout, read_table
from fptas_core._readers.table import Table


@frozen
class Pair:
    """`second` is None only for a paired test on one column of differences."""

    first: Sequence[Value]
    second: Sequence[Value] | None
    labels: Sequence[str]
    notes: Sequence[str]


def read_values(lines: Sequence[str], layout: Layout, players: tuple[str, str] | None) -> Pair:
    """One row for each good."""
    table = read_table(lines, layout, players or (), may_be_one_column=False)
    columns = two_columns(table, players, "--players A B")
    a, b = table.numbers(*map(table.cells, columns))
    return Pair(a, b, [table.label(column) for column in columns], table.notes)


def two_columns(table: Table, chosen: tuple[str, str] | None, option: str) -> list[int]:
    if chosen is not None:
        return [table.find(name, option.split()[0]) for name in chosen]
    columns = table.data_columns()
    if len(columns) < 2 and table.width == 2 and not any(map(table.is_index, (0, 1))):
        return [0, 1]  # Reading the other column will name its first bad cell.
    if len(columns) != 2:
        raise InvalidInputError(
            f"line {table.rows[0].line}: two columns of numbers are needed, but found "
            f"{table.describe(columns)}; give {option}"
        )
    return columns
