"""The samples of a test: their numbers, their pairs, and what is missing from them."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from fptas_core import InvalidInputError
from fptas_core._model.columns import FloatColumn
from fptas_core._model.display import show_value
from fptas_core._readers.decoding.files import Content
from fptas_core._readers.decoding.json_tables import Document
from fptas_core._readers.decoding.number_columns import NumberColumn, Stored, Values, for_counting
from fptas_core._readers.decoding.numerals import infinity
from fptas_core._readers.layout import Layout
from fptas_core._readers.roles.designs import Design, SampleChoice, find_design
from fptas_core._readers.roles.grouping import pair_up, split_groups
from fptas_core._readers.roles.headers import read_table
from fptas_core._readers.roles.summaries import read_values
from fptas_core._readers.roles.survey import turned
from fptas_core._readers.text_table import Indices, TextColumn


@frozen(eq=False)
class Samples:
    """x and y, or the differences alone. `pairing` says how a paired test's pairs were matched."""

    values: Sequence[Values | FloatColumn]
    labels: Sequence[str]
    pairing: str | None
    notes: Sequence[str]


@frozen(eq=False)
class _Selection:
    numbers: NumberColumn
    rows: Indices
    label: str

    @property
    def stored(self) -> Stored:
        whole = self.numbers.stored
        return whole if np.array_equal(self.rows, np.arange(len(whole))) else whole[self.rows]


def read_samples(source: Content, layout: Layout, choice: SampleChoice) -> Samples:
    may_be_one_column = choice.paired and not (choice.columns or choice.is_grouped)
    table = read_table(source, layout, choice.headings, may_be_one_column)
    if isinstance(source, Document) and source.is_matrix and table.height <= table.width:
        table = turned(table)
    design = find_design(table, choice)
    notes = list(design.table.notes)
    if design.group is None:
        samples, pairing = _side_by_side(design, layout, choice)
    else:
        samples, pairing = _by_group(design, design.group, layout, choice, notes)
    samples = _without_missing(samples, choice, notes)
    for sample in samples:
        if not len(sample.rows):
            raise InvalidInputError(f"{sample.label} is empty: a sample needs at least one value")
    if choice.paired and choice.ranks and len(samples) == 2:
        _refuse_equal_infinities(*samples)
    values = [for_counting(sample.stored, sample.label) for sample in samples]
    return Samples(values, [x.label for x in samples], pairing if choice.paired else None, notes)


def _side_by_side(
    design: Design, layout: Layout, choice: SampleChoice
) -> tuple[list[_Selection], str]:
    samples = []
    for numbers in read_values(design.table, design.columns, layout, choice.ranks):
        length = design.table.height
        if not choice.paired:  # The shorter of two samples ends in empty cells.
            length = np.flatnonzero(numbers.column.cells != "").max(initial=-1) + 1
        samples.append(_Selection(numbers, np.arange(length), str(numbers)))
    holds = "a pair" if len(samples) == 2 else "a difference"
    return samples, f"each {design.table.place_word} holds {holds}"


def _by_group(
    design: Design, group: TextColumn, layout: Layout, choice: SampleChoice, notes: list[str]
) -> tuple[list[_Selection], str]:
    (numbers,) = read_values(design.table, design.columns, layout, choice.ranks, group)
    groups = split_groups(group, choice.groups)
    notes += _omit(group, np.flatnonzero(groups.is_unlabelled), "is a missing group", choice)
    rows, pairing = groups.rows, ""
    if choice.paired:
        match = pair_up(design.table, numbers.column, group, groups, choice.pair)
        if match.key is not None:
            notes += _omit(match.key, match.unmatched, "has no partner in the other group", choice)
        rows, pairing = (match.first, match.second), str(match)
    labels = (f"{numbers}, where {group.label} is {show_value(x)}" for x in groups.labels)
    return [_Selection(numbers, *sample) for sample in zip(rows, labels, strict=True)], pairing


def _refuse_equal_infinities(x: _Selection, y: _Selection) -> None:
    first, second = x.numbers.floats()[x.rows], y.numbers.floats()[y.rows]
    for row in x.rows[np.isinf(first) & (first == second)].tolist():
        if infinity(x.numbers.column.cells[row]):  # And not just too large for a float.
            raise x.numbers.column.error(row, "is paired with the same infinity: no difference")


def _omit(column: TextColumn, rows: Indices, complaint: str, choice: SampleChoice) -> list[str]:
    """The note that these rows are left out, or an error if the user has not allowed that."""
    if not len(rows):
        return []
    if not choice.omit_missing:
        raise column.error(rows[0], f"{complaint}; give --nan-policy omit to leave such rows out")
    return [f"omitted {len(rows)} row(s) such as this: {column.about(rows[0])} {complaint}"]


def _without_missing(
    samples: list[_Selection], choice: SampleChoice, notes: list[str]
) -> list[_Selection]:
    gaps = [sample.numbers.is_missing[sample.rows] for sample in samples]
    firsts = [
        (int(x.rows[gap].min()), x) for x, gap in zip(samples, gaps, strict=True) if gap.any()
    ]
    if not firsts:
        return samples
    row, sample = min(firsts, key=lambda first: first[0])
    column = sample.numbers.column
    if not choice.omit_missing:
        raise column.error(
            row, "is a missing value; give --nan-policy omit to leave such values out"
        )
    what = f"{sum(map(np.count_nonzero, gaps))} missing value(s)"
    if choice.paired:
        gaps = [gaps[0] | gaps[-1]] * len(samples)
        what = f"{np.count_nonzero(gaps[0])} incomplete pair(s)"
    notes.append(f"omitted {what}, the first on {column.place(row)}")
    return [
        _Selection(x.numbers, x.rows[~gap], x.label) for x, gap in zip(samples, gaps, strict=True)
    ]
