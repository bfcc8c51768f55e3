"""The weights of a knapsack: from a benchmark file, a table or a plain list."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from attrs import Factory, evolve, frozen

from fptas_core import InvalidInputError
from fptas_core._model.integers import Floats
from fptas_core._readers.decoding.files import Content
from fptas_core._readers.decoding.json_tables import Document
from fptas_core._readers.decoding.lines import Lines
from fptas_core._readers.decoding.number_columns import Notation, NumberColumn, read_numbers
from fptas_core._readers.decoding.public_formats import Benchmark, read_benchmarks
from fptas_core._readers.layout import Layout, Mark, check_items
from fptas_core._readers.readings import Reading, argument, find, question, the_only
from fptas_core._readers.roles import headings
from fptas_core._readers.roles.headers import read_table
from fptas_core._readers.roles.summaries import (
    closing_offers,
    read_complete,
    refuse_gaps,
    rough_floats,
)
from fptas_core._readers.roles.survey import Survey, is_index, survey, turned
from fptas_core._readers.text_table import Indices, TextColumn, Texts, TextTable, as_texts

_MOST_OFFERED = 12
# It starts with a number, perhaps after an abbreviation, and is no date.
_QUANTITY = re.compile(r"(?!\d+[-/. ]\w+[-/. ]\d)\W*(?:[^\W\d]{1,6}\.\s?)?\d")


@frozen
class Weights:
    """`settings` holds the capacity and the cardinality as text, if the file gives them."""

    numbers: NumberColumn
    notes: Sequence[str] = ()
    settings: Mapping[str, str] = Factory(dict)
    is_benchmark: bool = False


def read_weights(
    source: Content, layout: Layout, column: str | None, instance: int | None
) -> Weights:
    is_table = column is not None or layout.is_delimited
    benchmarks = read_benchmarks(source) if isinstance(source, Lines) and not is_table else []
    if (instance or 1) > max(len(benchmarks), 1):
        raise InvalidInputError(
            f"--instance is {instance}, but the file holds {len(benchmarks) or 1}"
        )
    if benchmarks:
        is_chosen = instance is not None or len(benchmarks) == 1
        notes = [] if is_chosen else [f"instance 1 of {len(benchmarks)} is read; see --instance"]
        return _from_benchmark(benchmarks[(instance or 1) - 1], layout, notes)
    wanted = headings.WEIGHT if column is None else [column]
    table = read_table(source, layout, wanted, column is None or not column.isdigit())
    found = _unnamed(table, layout) if column is None else _named(table, column, layout)
    return evolve(found, settings=source.settings) if isinstance(source, Document) else found


def _from_benchmark(benchmark: Benchmark, layout: Layout, notes: Sequence[str]) -> Weights:
    columns = [benchmark.capacity, benchmark.weights]
    capacity, numbers = read_numbers(columns, Notation(layout.decimal))
    refuse_gaps(capacity)
    refuse_gaps(numbers)
    numbers = evolve(numbers, column=evolve(numbers.column, label=f"{benchmark.format} format"))
    return Weights(numbers, notes, {"capacity": str(capacity.stored[0])}, is_benchmark=True)


def _from_column(table: TextTable, column: TextColumn, layout: Layout) -> Weights:
    (numbers,) = read_complete(table, [column], layout)
    values, notes = numbers.floats(), list(table.notes)
    if _ends_in_sum(values) and layout.last_line is None:
        others = (x for x in survey(table).values if x.position != column.position)
        if any(_ends_in_sum(rough_floats(x)) for x in others):
            offers = closing_offers(table, [table.height - 1])
            raise question(f"{column.place(-1)} holds the sum of those before it", offers)
        notes.append(f"{column.about(-1)} is counted, though it is the sum of the others")
    if table.header is None and table.width == 1 and values[0] == len(values) - 1 > 3:
        notes.append(f"{column.about(0)} is counted, though it is the number of the others")
    return Weights(numbers, notes)


def _ends_in_sum(values: Floats) -> bool:
    with np.errstate(all="ignore"):
        return len(values) > 3 and values[-1] > 0 and math.isclose(values[-1], values[:-1].sum())


def _named(table: TextTable, name: str, layout: Layout) -> Weights:
    """A column, or else a row."""
    if not table.lookup(name) and (rows := turned(table)).matches(name):
        table = rows
    return _from_column(table, find(table, name, "--column"), layout)


def _headed(table: TextTable) -> list[TextColumn]:
    return [table.column(i) for name in headings.WEIGHT for i in table.matches(name)]


def _candidates(found: Survey) -> list[TextColumn]:
    """A lone column of numbers does not win by default over one such as `ca. 30` or `1/2`."""
    rivals = [x for x in found.labels if x.position > 0 and all(map(_QUANTITY.match, x.sample))]
    rivals = [x for x in rivals if not is_index(x)] if len(found.values) == 1 else []
    return found.values + rivals


def _unnamed(table: TextTable, layout: Layout) -> Weights:
    found = survey(table)
    columns = _headed(table) or ([table.column(0)] if table.width == 1 else _candidates(found))
    if table.header is None and table.height == 1 and len(columns) > 1:
        row = turned(table)
        return _from_column(row, row.column(0), layout)
    readings = _each_column(table, columns, layout)
    if len(columns) == 1 and table.width > 1:
        noted = table.with_note(f"the weights are read from {columns[0].label}")
        readings = _each_column(noted, columns, layout)
    elif len(columns) > 1:
        rows = turned(table) if found.names else None
        if rows and _headed(rows):
            readings = _each_column(rows, _headed(rows), layout)
        elif rows and table.height <= len(columns) + 1:
            readings += _each_column(rows, survey(rows).values, layout)
        elif not found.labels:
            readings += _as_lists(table)
    if not readings:
        raise InvalidInputError(
            f"{table.column(0).place(0)}: no column holds weights; see --column"
        )
    return the_only(readings, f"{table.column(0).place(0)}: the weights could be in several places")


def _each_column(
    table: TextTable, columns: Sequence[TextColumn], layout: Layout
) -> list[Reading[Weights]]:
    more = ", or name another" * (len(columns) > _MOST_OFFERED)
    return [
        Reading(
            f"--column {argument(table, column)}",
            f"the weights are in {column.label}{more}",
            partial(_from_column, table, column, layout),
        )
        for column in columns[:_MOST_OFFERED]
    ]


def _as_lists(table: TextTable) -> list[Reading[Weights]]:
    first, word = int(table.places[0]), table.place_word
    option = "--list" + f" --first-line {first}" * (first > 1)
    readings: list[Reading[Weights]] = [Reading(option, "every number is a weight")]
    if 1 < table.height <= 3 < table.width:
        readings += [
            Reading(f"--list --first-line {n} --last-line {n}", f"the weights are in {word} {n}")
            for n in table.places
        ]
    if table.may_be_one_column:
        readings.append(Reading("--decimal ,", "each line is one number with a decimal comma"))
        if all(len(text) == 3 for text in table.column(1).sample):
            readings.append(Reading("--decimal .", "each line is one number in thousands"))
    return readings


def read_list(source: Content, layout: Layout) -> Weights:
    """Every number in the file is a weight."""
    above = layout.header_line or 0
    if isinstance(source, Lines):
        cells, places, usual = _split_list(source, above, layout.decimal)
    else:
        table = read_table(source, evolve(layout, header_line=above))
        rows, columns = np.nonzero(table.cells != "")
        cells, places, usual = table.cells[rows, columns], table.places[rows], "."
    if not len(cells):
        raise InvalidInputError("the file is empty")
    notation = Notation(layout.decimal, usual, lambda _column, _row: "; see --header-line")
    (numbers,) = read_numbers([TextColumn(cells, places, "the list")], notation)
    refuse_gaps(numbers)
    return Weights(numbers, (), source.settings if isinstance(source, Document) else {})


def _split_list(lines: Lines, above: int, decimal: Mark | None) -> tuple[Texts, Indices, Mark]:
    """Beside semicolons, commas belong to the numbers."""
    start = int(np.searchsorted(lines.numbers, above, "right"))
    text = "\n".join(map(str.strip, lines.texts[start:]))
    has_semicolons = ";" in text
    separator = ";" if has_semicolons or decimal == "," else ","
    text = text.replace("\t", " ").replace(separator, " ")
    codes = np.frombuffer(f" {text}".encode(), np.uint8)
    is_end = codes == ord("\n")
    is_gap = is_end | (codes == ord(" "))
    is_start = is_gap[:-1] & ~is_gap[1:]
    check_items(int(np.count_nonzero(is_start)))
    rows = np.searchsorted(np.flatnonzero(is_end), np.flatnonzero(is_start), "right")
    cells = as_texts(re.findall("[^ \n]+", text))
    return cells, lines.numbers[start + rows], "," if has_semicolons else "."
