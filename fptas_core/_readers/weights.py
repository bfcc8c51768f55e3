"""The weights of a knapsack: from a benchmark file, a table or a plain list."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

import numpy as np
from attrs import Factory, evolve, frozen

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._model.numbers import Exact
from fptas_core._readers import headings
from fptas_core._readers.decoding.delimited import split_list
from fptas_core._readers.decoding.files import Content
from fptas_core._readers.decoding.headers import read_table
from fptas_core._readers.decoding.json_tables import Document
from fptas_core._readers.decoding.lines import Lines
from fptas_core._readers.decoding.number_columns import (
    Notation,
    NumberColumn,
    Stored,
    notes_on,
    read_numbers,
)
from fptas_core._readers.decoding.public_formats import Benchmark, read_benchmarks
from fptas_core._readers.layout import Layout
from fptas_core._readers.readings import argument
from fptas_core._readers.roles.columns_in_use import (
    passed_over,
    read_counts,
    read_values,
    refuse_gaps,
    set_aside,
)
from fptas_core._readers.roles.grouping import Partition, check_spellings, is_unlabelled
from fptas_core._readers.roles.single_column import find_column, list_notes
from fptas_core._readers.roles.summaries import length_notes
from fptas_core._readers.roles.survey import survey
from fptas_core._readers.text_table import Indices, TextColumn, TextTable, normal_name


@frozen
class WeightChoice:
    """The options of `fptas knapsack` that bear on reading. `capacity` serves only for a note."""

    column: str | None = None
    instance: int | None = None
    group: str | None = None
    capacity: Exact | None = None


@frozen(eq=False)
class Weights:
    """`settings` holds the capacity and the cardinality as text, if the file gives them.

    `rows` gives each item's row if rows stand several times, and `groups` each item's group.
    """

    numbers: NumberColumn
    notes: Sequence[str] = ()
    settings: Mapping[str, str] = Factory(dict)
    is_benchmark: bool = False
    rows: Indices | None = None
    groups: Partition | None = None

    @property
    def stored(self) -> Stored:
        return self.numbers.stored if self.rows is None else self.numbers.stored[self.rows]


def read_weights(source: Content, layout: Layout, choice: WeightChoice) -> Weights:
    column, instance = choice.column, choice.instance
    names = [name for name in (column, layout.count, choice.group) if name is not None]
    is_table = bool(names) or layout.is_delimited
    benchmarks = read_benchmarks(source) if isinstance(source, Lines) and not is_table else []
    if (instance or 1) > max(len(benchmarks), 1):
        raise InvalidInputError(
            f"--instance is {instance}, but the file holds {len(benchmarks) or 1}"
        )
    if benchmarks:
        is_chosen = instance is not None or len(benchmarks) == 1
        notes = [] if is_chosen else [f"instance 1 of {len(benchmarks)} is read; see --instance"]
        return _from_benchmark(benchmarks[(instance or 1) - 1], layout, notes)
    wanted = names if column else [*headings.WEIGHT, *names]
    table = read_table(source, layout, wanted, not any(map(str.isdigit, names)))
    table = set_aside(table, {"--count": layout.count, "--group": choice.group})
    found = _from_column(*find_column(table, column), layout, choice.capacity)
    return evolve(found, settings=source.settings) if isinstance(source, Document) else found


def _from_benchmark(benchmark: Benchmark, layout: Layout, notes: Sequence[str]) -> Weights:
    columns = [benchmark.capacity, benchmark.weights]
    capacity, numbers = read_numbers(columns, Notation(layout.decimal, places=layout.places))
    refuse_gaps(capacity, numbers)
    notes = [*notes, *notes_on(numbers)]
    numbers = evolve(numbers, column=evolve(numbers.column, label=f"{benchmark.format} format"))
    return Weights(numbers, notes, {"capacity": str(capacity.stored[0])}, is_benchmark=True)


def _from_column(
    table: TextTable, column: TextColumn, layout: Layout, capacity: Exact | None
) -> Weights:
    def for_labels(labels: TextColumn) -> str:
        option = f"--group {argument(table, labels)} --per-group N"
        return "" if "--group" in table.aside else f"to take N of each label, give {option}"

    (numbers,), notes = read_values(table, [column], layout)
    refuse_gaps(numbers)
    notes += [*passed_over(table, [column], for_labels), *_capacity_notes(table, numbers, capacity)]
    notes += list_notes(table, numbers, "--column")
    counts = read_counts(table, layout)
    rows = None if counts is None else np.repeat(np.arange(table.height), counts)
    groups = None
    if labels := table.aside.get("--group"):
        for row in np.flatnonzero(is_unlabelled(labels))[:1].tolist():
            raise labels.error(row, "is a missing group; give every item one")
        groups = Partition(labels, np.arange(table.height) if rows is None else rows)
        notes += check_spellings(labels)
    return Weights(numbers, [*table.notes, *notes], rows=rows, groups=groups)


def _capacity_notes(table: TextTable, numbers: NumberColumn, limit: Exact | None) -> Iterator[str]:
    """A first or last row may give the capacity, under a label in any language."""
    found, weights = survey(table), numbers.floats
    others = [x for x in found.values if x.position != numbers.column.position]
    for row in (0, table.height - 1) if found.labels and table.height > 2 else ():
        label = found.labels[0].cells[row]
        is_alone = any(np.flatnonzero(x.cells == "").tolist() == [row] for x in others)
        is_like = weights[row] == weights.max() and (
            is_alone or Decimal(str(numbers.stored[row])) == limit
        )
        if is_like or headings.OTHER_LIMIT.match(normal_name(label)):
            yield (
                f"{numbers.column.place(row)} ({show_value(label)}) is counted, though it may "
                f"give the capacity; see --{'last' if row else 'first'}-{numbers.column.axis}"
            )


def read_list(source: Content, layout: Layout) -> Weights:
    """Every number in the file is a weight."""
    above = layout.header_line or 0
    if isinstance(source, Lines):
        cells, places, usual = split_list(source, above, layout.decimal)
        traits = None
    else:
        table = read_table(source, evolve(layout, header_line=above))
        rows, columns = np.nonzero(table.cells != "")
        cells, places, usual = table.cells[rows, columns], table.places[rows], "."
        traits = None if table.traits is None else table.traits[rows, columns]
    if not len(cells):
        raise InvalidInputError("the file is empty")
    notation = Notation(
        layout.decimal, usual, lambda _column, _row: "; see --header-line", places=layout.places
    )
    (numbers,) = read_numbers([TextColumn(cells, places, "the list", traits=traits)], notation)
    refuse_gaps(numbers)
    notes = [*notes_on(numbers), *length_notes(numbers)]
    return Weights(numbers, notes, source.settings if isinstance(source, Document) else {})
