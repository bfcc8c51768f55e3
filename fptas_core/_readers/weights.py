"""The weights of a knapsack: from a benchmark file, a table or a plain list."""

import re
from collections.abc import Sequence

from attrs import frozen

from fptas_core._model.errors import InvalidInputError
from fptas_core._readers import names
from fptas_core._readers.benchmarks import Benchmark, read_benchmarks
from fptas_core._readers.cells import Cell, Value, choose_mark, parse_cell
from fptas_core._readers.layout import Layout, read_table
from fptas_core._readers.table import Table


@frozen
class Weights:
    values: Sequence[Value]
    capacity: Value | None
    notes: Sequence[str]


def read_weights(
    lines: Sequence[str], layout: Layout, column: str | None, instance: int | None
) -> Weights:
    is_table = column is not None or layout.delimiter or layout.header_line is not None
    benchmarks = [] if is_table else read_benchmarks(layout.extent(lines))
    if (instance or 1) > max(len(benchmarks), 1):
        raise InvalidInputError(
            f"--instance is {instance}, but the file holds {len(benchmarks) or 1}"
        )
    if benchmarks:
        is_chosen = instance is not None or len(benchmarks) == 1
        notes = [] if is_chosen else [f"instance 1 of {len(benchmarks)} is read; see --instance"]
        return _from_benchmark(benchmarks[(instance or 1) - 1], layout, notes)
    wanted = names.WEIGHT if column is None else [column]
    table = read_table(lines, layout, wanted, column is None or not column.isdigit())
    cells = _guess_weights(table) if column is None else table.cells(table.find(column, "--column"))
    notes = list(table.notes)
    if column is None and table.width > 1 and len(table.rows) > 1:
        notes.append(f"the weights are read from {cells[0].column}")
    return Weights(table.numbers(cells)[0], None, notes)


def read_list(lines: Sequence[str], layout: Layout) -> Weights:
    """Every number in the file is a weight. Beside semicolons, commas belong to the numbers."""
    above = layout.header_line or 0
    lines = layout.extent(lines)[above:]
    has_semicolons = any(";" in line for line in lines)
    separators = re.compile("[ \t;]+" if has_semicolons or layout.decimal == "," else "[ \t,]+")
    cells = [
        Cell(text, number, f"entry {position}")
        for number, line in enumerate(lines, start=above + 1)
        for position, text in enumerate(filter(None, separators.split(line.strip())), start=1)
    ]
    mark = layout.decimal or choose_mark(cells, ";" if has_semicolons else None)
    return Weights(
        [parse_cell(cell, mark, lambda _: "; see --header-line") for cell in cells], None, []
    )


def _from_benchmark(benchmark: Benchmark, layout: Layout, notes: Sequence[str]) -> Weights:
    cells = [benchmark.capacity, *benchmark.weights]
    mark = layout.decimal or choose_mark(cells, None)
    capacity, *values = (parse_cell(cell, mark) for cell in cells)
    return Weights(values, capacity, notes)


def _guess_weights(table: Table) -> list[Cell]:
    columns = [c for c in range(table.width) if table.name(c) in names.WEIGHT]
    columns = columns or ([0] if table.width == 1 else table.data_columns())
    if table.header is None and len(table.rows) == 1 and 0 in columns:
        return [table.cells(index)[0] for index in range(table.width)]
    if len(columns) == 1:
        return table.cells(columns[0])
    raise InvalidInputError(
        f"line {table.rows[0].line}: the weights could be any of {table.describe(columns)}; give "
        "--column to choose, --list to take every number, or --decimal if a line is one number"
    )
