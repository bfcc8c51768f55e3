"""The weights of a knapsack: from a benchmark file, a table or a plain list."""

import re
from collections.abc import Sequence

from attrs import frozen

from fptas_core._model.errors import InvalidInputError
from fptas_core._readers.benchmarks import Benchmark, read_benchmarks
from fptas_core._readers.cells import Cell, Value, choose_mark, parse_cell
from fptas_core._readers.table import Layout, Table, read_table

_WEIGHT_NAMES = ("weight", "weights")


@frozen
class Weights:
    values: Sequence[Value]
    capacity: Value | None
    notes: Sequence[str]


def read_weights(
    lines: Sequence[str], layout: Layout, column: str | None, instance: int | None
) -> Weights:
    is_table = column is not None or layout.delimiter or layout.header_line is not None
    benchmarks = [] if is_table else read_benchmarks(lines[: layout.last_line])
    if (instance or 1) > max(len(benchmarks), 1):
        raise InvalidInputError(
            f"--instance is {instance}, but the file holds {len(benchmarks) or 1}"
        )
    if benchmarks:
        is_chosen = instance is not None or len(benchmarks) == 1
        notes = [] if is_chosen else [f"instance 1 of {len(benchmarks)} is read; see --instance"]
        return _from_benchmark(benchmarks[(instance or 1) - 1], layout, notes)
    table = read_table(lines, layout, _WEIGHT_NAMES if column is None else [column])
    (values,) = table.numbers(_weight_cells(table, column))
    return Weights(values, None, table.notes)


def read_list(lines: Sequence[str], layout: Layout) -> Weights:
    """Every number in the file is a weight, however the lines are broken."""
    separators = re.compile(r"[\s;]+" if layout.decimal == "," else r"[\s;,]+")
    cells = [
        Cell(text, number, f"entry {position}")
        for number, line in enumerate(lines[: layout.last_line], start=1)
        for position, text in enumerate(filter(None, separators.split(line)), start=1)
    ]
    return Weights([parse_cell(cell, layout.decimal or ".") for cell in cells], None, [])


def _from_benchmark(benchmark: Benchmark, layout: Layout, notes: Sequence[str]) -> Weights:
    cells = [benchmark.capacity, *benchmark.weights]
    mark = layout.decimal or choose_mark(cells, None)
    capacity, *values = (parse_cell(cell, mark) for cell in cells)
    return Weights(values, capacity, notes)


def _weight_cells(table: Table, column: str | None) -> list[Cell]:
    if column is not None:
        return table.cells(table.find(column, "--column"))
    columns = [c for c in range(table.width) if table.name(c) in _WEIGHT_NAMES]
    columns = columns or ([0] if table.width == 1 else table.data_columns())
    if table.header is None and len(table.rows) == 1 and 0 in columns:
        return [table.cells(index)[0] for index in range(table.width)]
    if len(columns) == 1:
        return table.cells(columns[0])
    raise InvalidInputError(
        f"line {table.rows[0].line}: the weights could be any of {table.describe(columns)}; give "
        "--column to choose, --list to take every number, or --decimal , if commas are decimal"
    )
