"""Samples in long format: one column of values, and one that gives each value's group."""

from collections.abc import Sequence

from fptas_core._model.display import show_value
from fptas_core._model.errors import InvalidInputError
from fptas_core._readers import names
from fptas_core._readers.cells import Cell, is_missing_text, is_number
from fptas_core._readers.table import Table


def guess_group(table: Table, paired: bool) -> int | None:
    """A column headed as one, or the only one of two labels that repeat."""
    named = [column for column in range(table.width) if table.name(column) in names.GROUP]
    data = [column for column in table.data_columns() if column not in named]
    if not data or (paired and len(data) > 1):
        return None
    others = [column for column in range(table.width) if column not in data]
    found = named or [column for column in others if _holds_two_labels(table.cells(column))]
    return found[0] if len(found) == 1 else None


def _holds_two_labels(cells: Sequence[Cell]) -> bool:
    labels = {cell.text for cell in cells}
    return len(labels) == 2 < len(cells) and not any(
        is_number(x) or is_missing_text(x) for x in labels
    )


def value_column(table: Table, name: str | None, group: int | None) -> int:
    if name is not None:
        return table.find(name, "--value")
    columns = [column for column in table.data_columns() if column != group]
    if len(columns) != 1:
        raise InvalidInputError(
            f"line {table.rows[0].line}: the values could be in {table.describe(columns)}; give "
            "--value V, or --columns X Y if the samples are side by side"
        )
    return columns[0]


def group_label(name: str) -> str:
    return f"group {show_value(name)}"


def by_group(table: Table, value: int, group: int, paired: bool) -> dict[str, list[Cell]]:
    """The group that appears first is x."""
    groups: dict[str, list[Cell]] = {}
    for label, cell in zip(table.cells(group), table.cells(value), strict=True):
        if not label.text:
            raise label.error("is empty, but every value needs a group")
        groups.setdefault(label.text, []).append(cell)
        if len(groups) > 2:
            first, second, _ = map(group_label, groups)
            raise label.error(f"is a third group after {first} and {second}; letter case counts")
    sizes = [len(cells) for cells in groups.values()]
    if len(sizes) < 2 or (paired and sizes[0] != sizes[1]):
        raise InvalidInputError(
            f"{table.label(group)} must name two groups, of equal size if --paired; "
            f"found sizes {sizes}"
        )
    subjects = _subjects(table, (value, group)) if paired else None
    return groups if subjects is None else _matched(groups, subjects)


def _subjects(table: Table, taken: Sequence[int]) -> dict[int, Cell] | None:
    """By line, from an index whose entries repeat. Without one, pairs are matched in order."""
    for column in range(table.width):
        if column not in taken and table.is_index(column):
            cells = table.cells(column)
            if 1 < len({cell.text for cell in cells}) < len(cells):
                return {cell.line: cell for cell in cells}
    return None


def _matched(groups: dict[str, list[Cell]], subjects: dict[int, Cell]) -> dict[str, list[Cell]]:
    def subject(cell: Cell) -> str:
        return subjects[cell.line].text

    ordered = {label: sorted(cells, key=subject) for label, cells in groups.items()}
    for x, y in zip(*ordered.values(), strict=True):
        if subject(x) != subject(y):
            raise subjects[min(x, y, key=subject).line].error("has no partner in the other group")
    return ordered
