"""The samples of a test, side by side or by group."""

from collections.abc import Sequence

from attrs import frozen

from fptas_core._model.errors import InvalidInputError
from fptas_core._readers.cells import Cell, is_missing_text
from fptas_core._readers.groups import by_group, group_label, guess_group, value_column
from fptas_core._readers.layout import Layout, read_table
from fptas_core._readers.pairs import Pair, two_columns
from fptas_core._readers.table import Table

_ENOUGH_TO_SUSPECT = 4


@frozen
class SampleChoice:
    columns: tuple[str, str] | None = None
    value: str | None = None
    group: str | None = None
    paired: bool = False
    omit_missing: bool = False


def read_samples(lines: Sequence[str], layout: Layout, choice: SampleChoice) -> Pair:
    if choice.columns and (choice.value or choice.group):
        raise InvalidInputError("give either --columns, or --value and --group")
    wanted = [name for name in (*(choice.columns or ()), choice.value, choice.group) if name]
    table = read_table(
        lines, layout, wanted, choice.paired and not (choice.columns or choice.group)
    )
    group, notes = _group_column(table, choice), list(table.notes)
    if group is None:
        columns = _sample_columns(table, choice)
        labels, samples = list(map(table.label, columns)), list(map(table.cells, columns))
        for cells in [] if choice.paired else samples:
            while cells and not cells[-1].text:  # The shorter of two samples side by side.
                cells.pop()
        notes += _doubts(table, columns[0]) if not wanted and len(columns) > 1 else []
    else:
        groups = by_group(table, value_column(table, choice.value, group), group, choice.paired)
        labels, samples = list(map(group_label, groups)), list(groups.values())
    complete, omissions = _without_missing(samples, choice)
    for label, cells in zip(labels, complete, strict=True):
        if not cells:
            raise InvalidInputError(f"{label} is empty: a sample needs at least one value")
    first, *second = table.numbers(*complete)
    return Pair(first, second[0] if second else None, labels, notes + omissions)


def _group_column(table: Table, choice: SampleChoice) -> int | None:
    if choice.group is not None:
        return table.find(choice.group, "--group")
    if choice.columns or (choice.paired and choice.value):
        return None
    return guess_group(table, choice.paired)


def _sample_columns(table: Table, choice: SampleChoice) -> list[int]:
    if choice.paired and not choice.columns and (choice.value or _holds_differences(table)):
        return [
            0 if table.width == 1 and not choice.value else value_column(table, choice.value, None)
        ]
    if choice.value:
        raise InvalidInputError("--value needs --group, or --paired if it holds differences")
    return two_columns(table, choice.columns, "--columns X Y, or --value V --group G")


def _holds_differences(table: Table) -> bool:
    """One column of numbers, and none beside it that could be a damaged second one."""
    others = set(range(table.width)) - set(table.data_columns())
    if table.width == 1:
        return True
    return len(others) == table.width - 1 and all(map(table.is_index, others))


def _doubts(table: Table, column: int) -> list[str]:
    values = table.sample(column)
    if len(values) >= _ENOUGH_TO_SUSPECT and (table.counts_rows(column) or len(set(values)) == 2):
        label = table.label(column)
        return [
            f"{label} is read as a sample; if it numbers rows or groups, see --value and --group"
        ]
    return []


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
