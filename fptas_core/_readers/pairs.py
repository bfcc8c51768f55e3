"""Two columns from a table: the players' values, or the samples of a test."""

from collections.abc import Sequence

from attrs import frozen

from fptas_core._model.display import show_value
from fptas_core._model.errors import InvalidInputError
from fptas_core._readers.cells import Cell, Value, is_missing_text, is_number
from fptas_core._readers.table import Layout, Table, read_table

_GROUP_NAMES = {"group", "condition", "arm"}


@frozen
class Pair:
    """`second` is None only for a paired test on one column of differences."""

    first: Sequence[Value]
    second: Sequence[Value] | None
    labels: Sequence[str]
    notes: Sequence[str]


@frozen
class SampleChoice:
    columns: tuple[str, str] | None = None
    value: str | None = None
    group: str | None = None
    paired: bool = False
    omit_missing: bool = False


def read_values(lines: Sequence[str], layout: Layout, players: tuple[str, str] | None) -> Pair:
    """One row for each good."""
    table = read_table(lines, layout, players or ())
    columns = _two_columns(table, players, "--players A B")
    cells = [table.cells(column) for column in columns]
    for cell in (cell for column in cells for cell in column if not cell.text):
        raise cell.error("is empty; write 0 for a good that is worth nothing")
    a, b = table.numbers(*cells)
    return Pair(a, b, [table.label(column) for column in columns], table.notes)


def _two_columns(table: Table, names: tuple[str, str] | None, option: str) -> list[int]:
    if names is not None:
        return [table.find(name, option.split()[0]) for name in names]
    columns = table.data_columns()
    if len(columns) < 2 and table.width == 2 and all(map(table.is_data_name, (0, 1))):
        return [0, 1]  # Reading the other column will name its first bad cell.
    if len(columns) != 2:
        raise InvalidInputError(
            f"line {table.rows[0].line}: two columns of numbers are needed, but found "
            f"{table.describe(columns)}; give {option}"
        )
    return columns


def read_samples(lines: Sequence[str], layout: Layout, choice: SampleChoice) -> Pair:
    """Side by side, or one column of values with another that gives each one's group."""
    if choice.columns and (choice.value or choice.group):
        raise InvalidInputError("give either --columns, or --value and --group")
    wanted = [name for name in (*(choice.columns or ()), choice.value, choice.group) if name]
    table = read_table(lines, layout, wanted)
    labels, samples = _sample_cells(table, choice)
    complete, notes = _without_missing(samples, choice)
    if choice.paired and not (layout.delimiter or choice.columns) and _may_be_one_column(table):
        notes.append("commas are taken to separate x from y; if they are decimal, give --decimal ,")
    for label, cells in zip(labels, complete, strict=True):
        if not cells:
            raise InvalidInputError(f"{label} is empty: a sample needs at least one value")
    first, *second = table.numbers(*complete)
    return Pair(first, second[0] if second else None, labels, [*table.notes, *notes])


def _may_be_one_column(table: Table) -> bool:
    is_bare = table.header is None and table.delimiter == "," and table.decimal is None
    return is_bare and all(is_number(",".join(row.cells)) for row in table.rows)


def _sample_cells(table: Table, choice: SampleChoice) -> tuple[list[str], list[list[Cell]]]:
    group = None if choice.columns else _group_column(table, choice)
    if group is not None:
        return _by_group(table, _value_column(table, choice.value, group), group, choice.paired)
    if choice.paired and (choice.value or (table.width == 1 and not choice.columns)):
        columns = [_value_column(table, choice.value, None)]
    elif choice.value:
        raise InvalidInputError("--value needs --group, or --paired if it holds differences")
    else:
        columns = _two_columns(table, choice.columns, "--columns X Y, or --value V --group G")
    samples = [table.cells(column) for column in columns]
    for cells in [] if choice.paired else samples:
        while cells and not cells[-1].text:  # The shorter of two samples side by side.
            cells.pop()
    return [table.label(column) for column in columns], samples


def _group_column(table: Table, choice: SampleChoice) -> int | None:
    if choice.group is not None:
        return table.find(choice.group, "--group")
    named = [column for column in range(table.width) if table.name(column) in _GROUP_NAMES]
    data = [column for column in table.data_columns() if column not in named]
    if len(data) != 1 or (choice.paired and choice.value):
        return None
    others = [column for column in range(table.width) if column not in data]
    found = named or [c for c in others if _holds_two_labels(table.cells(c))]
    return found[0] if len(found) == 1 else None


def _holds_two_labels(cells: Sequence[Cell]) -> bool:
    labels = {cell.text for cell in cells}
    return len(labels) == 2 and not any(is_number(x) or is_missing_text(x) for x in labels)


def _value_column(table: Table, name: str | None, group: int | None) -> int:
    if name is not None:
        return table.find(name, "--value")
    columns = [column for column in table.data_columns() if column != group]
    if len(columns) != 1:
        raise InvalidInputError(f"the values could be in {table.describe(columns)}; give --value")
    return columns[0]


def _by_group(
    table: Table, value: int, group: int, paired: bool
) -> tuple[list[str], list[list[Cell]]]:
    """The group that appears first is x. Pairs are matched by their order within the groups."""
    groups: dict[str, list[Cell]] = {}
    for label, cell in zip(table.cells(group), table.cells(value), strict=True):
        if not label.text:
            raise label.error("is empty, but every value needs a group")
        groups.setdefault(label.text, []).append(cell)
        if len(groups) > 2:
            raise label.error(
                f"is a third group beside {show_value(list(groups)[:2])}; see --group"
            )
    sizes = [len(cells) for cells in groups.values()]
    if len(sizes) < 2 or (paired and sizes[0] != sizes[1]):
        raise InvalidInputError(
            f"{table.label(group)} must name two groups, of equal size if --paired; "
            f"found sizes {sizes}"
        )
    return [f"group {show_value(name)}" for name in groups], list(groups.values())


def _without_missing(
    samples: list[list[Cell]], choice: SampleChoice
) -> tuple[list[list[Cell]], list[str]]:
    missing = [
        {i for i, cell in enumerate(cells) if is_missing_text(cell.text)} for cells in samples
    ]
    gaps = [cells[i] for cells, positions in zip(samples, missing, strict=True) for i in positions]
    if not gaps:
        return samples, []
    first = min(gaps, key=lambda cell: cell.line)
    if not choice.omit_missing:
        raise first.error("is a missing value; give --nan-policy omit to leave such values out")
    if choice.paired:
        missing = [missing[0] | missing[-1]] * len(samples)
    kept = [
        [cell for i, cell in enumerate(cells) if i not in positions]
        for cells, positions in zip(samples, missing, strict=True)
    ]
    what = (
        f"{len(missing[0])} incomplete pair(s)"
        if choice.paired
        else f"{len(gaps)} missing value(s)"
    )
    return kept, [f"omitted {what}, the first on line {first.line}"]
