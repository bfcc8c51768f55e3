"""The samples of a test: their numbers, their pairs, and what is missing from them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import permutations

import numpy as np
from attrs import evolve, frozen

from fptas_core import InvalidInputError
from fptas_core._model.columns import FloatColumn
from fptas_core._model.display import show_value
from fptas_core._readers.decoding.files import Content
from fptas_core._readers.decoding.headers import read_table
from fptas_core._readers.decoding.json_tables import Document
from fptas_core._readers.decoding.number_columns import (
    Notation,
    NumberColumn,
    Stored,
    Values,
    as_counts,
    check_units,
    for_counting,
    read_numbers,
)
from fptas_core._readers.decoding.numerals import infinity, is_amount, is_missing
from fptas_core._readers.layout import Layout, check_items
from fptas_core._readers.readings import argument, listed
from fptas_core._readers.roles.columns_in_use import (
    passed_over,
    read_counts,
    read_values,
    set_aside,
)
from fptas_core._readers.roles.designs import Design, SampleChoice, find_design
from fptas_core._readers.roles.grouping import (
    Partition,
    check_spellings,
    is_unlabelled,
    pair_files,
    pair_up,
    real_labels,
    split_groups,
    stacked,
)
from fptas_core._readers.roles.single_column import find_column, list_notes
from fptas_core._readers.roles.survey import common_total, holds_counts, survey, turned
from fptas_core._readers.text_table import Indices, TextColumn, TextTable


@frozen(eq=False)
class Samples:
    """x and y, or the differences alone, each with the column that it comes from.

    `pairing` says how a paired test's pairs were matched, and `strata` covers x and then y.
    """

    values: Sequence[Values | FloatColumn]
    labels: Sequence[str]
    columns: Sequence[NumberColumn]
    pairing: str | None
    strata: Partition | None
    notes: Sequence[str]


@frozen(eq=False)
class _Selection:
    """Some rows of a table's numbers. `counts` says how many times each row of the table stands."""

    table: TextTable
    numbers: NumberColumn
    rows: Indices
    label: str
    counts: Indices | None = None

    @property
    def stored(self) -> Stored:
        whole = self.numbers.stored
        return whole if np.array_equal(self.rows, np.arange(len(whole))) else whole[self.rows]


def read_samples(source: Content, layout: Layout, choice: SampleChoice) -> Samples:
    may_be_one_column = choice.paired and not (choice.columns or choice.is_grouped or layout.count)
    unlisted = "0" if choice.tallies and choice.value == "0" else ""  # As a `Counter` has it.
    table = read_table(source, layout, choice.headings, may_be_one_column, unlisted)
    if isinstance(source, Document) and source.is_matrix and table.height <= table.width:
        table = turned(table)
    design = find_design(_with_options(table, layout, choice), choice)
    notes = list(design.table.notes)
    if design.are_tallies:
        samples, pairing = _from_tallies(design, layout, choice, notes), ""
    elif design.group is None:
        samples, pairing = _side_by_side(design, layout, choice, notes)
    else:
        samples, pairing = _by_group(design, design.group, layout, choice, notes)
    return _completed(samples, pairing, choice, notes)


def read_two_files(
    sources: Sequence[tuple[str, Content]], layout: Layout, choice: SampleChoice
) -> Samples:
    """One sample from each file. Each comes with what messages call it."""
    if choice.group or choice.groups or choice.tallies:
        raise InvalidInputError("each file is a sample, so give no --group, --groups or --tallies")
    samples, notes = list[_Selection](), list[str]()
    for (file, source), name in zip(sources, choice.columns or [choice.value] * 2, strict=True):
        with naming(file):
            table = read_table(source, layout, choice.headings, not (name or "").isdigit())
            table, column = find_column(_with_options(table, layout, choice), name, "--value")
            own = list(table.notes)
            (sample,), _ = _side_by_side(Design(table, [column]), layout, choice, own)
        numbers = evolve(sample.numbers, column=evolve(column, label=f"{column.label} of {file}"))
        samples.append(evolve(sample, numbers=numbers, label=str(numbers)))
        notes += [f"{file}: {note}" for note in own]
    check_units([sample.numbers for sample in samples])
    x, y = samples
    if not choice.paired:
        notes += _shared_labels(x.table, y.table)
        return _completed(samples, "", choice, notes)
    match = pair_files((x.table, y.table), (x.numbers.column, y.numbers.column), choice.pair)
    if match.key is not None:
        notes += _omit(match.key, match.unmatched, "has no partner in the other file", choice)
    samples = [evolve(x, rows=match.first), evolve(y, rows=match.second - x.table.height)]
    return _completed(samples, str(match), choice, notes)


def _shared_labels(first: TextTable, second: TextTable) -> Iterator[str]:
    names, others = survey(first).names, survey(second).names
    if names and others and not first.aside and {*names.sample} == {*others.sample}:
        yield (
            f"{names.label} has the same labels in both files; if they are subjects, see "
            "--paired; if they are levels that the numbers count, join the files for --tallies"
        )


@contextmanager
def naming(file: str) -> Iterator[None]:
    """Where there are two files, an error says which it is about."""
    try:
        yield
    except InvalidInputError as error:
        raise InvalidInputError(f"{file}: {error}") from None


def _with_options(table: TextTable, layout: Layout, choice: SampleChoice) -> TextTable:
    if layout.count and choice.tallies:
        raise InvalidInputError("--tallies names the counts, so give no --count")
    return set_aside(table, {"--count": layout.count, "--strata": choice.strata})


def _side_by_side(
    design: Design, layout: Layout, choice: SampleChoice, notes: list[str]
) -> tuple[list[_Selection], str]:
    table, samples = design.table, []
    found, remarks = read_values(table, design.columns, layout, choice.ranks)
    notes += [*remarks, *_unused(design, choice), *list_notes(table, found[0], "--value")]
    counts = read_counts(table, layout)
    for numbers in found:
        length = table.height
        if not choice.paired:  # The shorter of two samples ends in empty cells.
            length = np.flatnonzero(numbers.column.cells != "").max(initial=-1) + 1
        samples.append(_Selection(table, numbers, np.arange(length), str(numbers), counts))
    holds = "a pair" if len(samples) == 2 else "a difference"
    return samples, f"each {table.place_word} holds {holds}"


def _by_group(
    design: Design, group: TextColumn, layout: Layout, choice: SampleChoice, notes: list[str]
) -> tuple[list[_Selection], str]:
    table, (column,) = design.table, design.columns
    is_counted = "--count" in table.aside
    if _holds_words(column) and (is_counted or _has_two_outcomes(column)):
        numbers = _numbered(column, notes, is_ordered=is_counted)
    else:
        (numbers,), remarks = read_values(table, [column], layout, choice.ranks, group)
        notes += remarks
    groups = split_groups(group, choice.groups)
    notes += _omit(group, np.flatnonzero(groups.is_unlabelled), "is a missing group", choice)
    rows, pairing, key = groups.rows, "", None
    if choice.paired:
        match = pair_up(table, column, group, groups, choice.pair)
        if match.key is not None:
            notes += _omit(match.key, match.unmatched, "has no partner in the other group", choice)
        rows, pairing, key = (match.first, match.second), str(match), match.key
    notes += _unused(design, choice, key, rows)
    counts = read_counts(table, layout)
    labels = (f"{numbers}, where {group.label} is {show_value(x)}" for x in groups.labels)
    return [_Selection(table, numbers, *x, counts) for x in zip(rows, labels, strict=True)], pairing


def _from_tallies(
    design: Design, layout: Layout, choice: SampleChoice, notes: list[str]
) -> list[_Selection]:
    table, levels = design.table, design.levels
    tallies, remarks = read_values(table, design.columns, layout, group=levels)
    rows = np.arange(table.height)
    if levels is None:
        numbers = NumberColumn(rows + 1, rows < 0, design.columns[0])
        remarks.append(f"the levels are 1 to {table.height}, in order; --value could give others")
    elif _holds_words(levels):
        numbers = _numbered(levels, remarks, is_ordered=True)
    else:
        notation = Notation(layout.decimal, table.usual_mark, allows_infinity=choice.ranks)
        (numbers,) = read_numbers([levels], evolve(notation, places=layout.places))
    for whole, part in permutations(tallies):
        if (whole.floats > part.floats).all() and not common_total(*design.columns):
            remarks.append(f"if {whole} is a total that includes {part}, subtract that first")
    notes += [*remarks, *_unused(design, choice, levels)]
    return [
        _Selection(table, numbers, rows, f"the levels that {x.column.label} counts", counts)
        for x, counts in zip(tallies, as_counts(tallies), strict=True)
    ]


def _holds_words(column: TextColumn) -> bool:
    return not any(is_amount(text) or infinity(text) for text in column.sample)


def _has_two_outcomes(column: TextColumn) -> bool:
    outcomes = real_labels(column.encoded[0])
    return len(outcomes) == 2 and not any(map(is_missing, outcomes))


def _numbered(levels: TextColumn, notes: list[str], is_ordered: bool) -> NumberColumn:
    """A table of counts has its levels in order. Subjects have none, so `no` goes before `yes`."""
    (texts, codes), is_gap = levels.encoded, is_unlabelled(levels)
    known: list[int] = np.unique(codes[~is_gap]).tolist()
    if not is_ordered:
        known.sort(key=lambda code: texts[code].casefold())
    numbers = np.zeros(len(texts), np.intp)
    numbers[known] = np.arange(len(known)) + 1
    words = listed(show_value(texts[code]) for code in known)
    notes.append(f"the levels in {levels.label} are numbered from 1 in this order: {words}")
    return NumberColumn(numbers[codes], is_gap, levels)


def _unused(
    design: Design,
    choice: SampleChoice,
    key: TextColumn | None = None,
    rows: Sequence[Indices] = (),
) -> Iterator[str]:
    """Labels could be strata if they cross the groups, which have these `rows` in long form."""

    def for_labels(column: TextColumn) -> str:
        if choice.paired or choice.strata:
            return ""
        (labels, codes), name = column.encoded, argument(table, column)
        if rows and not np.isin(codes[rows[0]], codes[rows[1]]).any():
            return f"rows that share a label in {column.label} are taken as independent"
        hint = f"the labels of {column.label} are pooled unless you give --strata {name}"
        is_tabulated = len(codes) == 2 * len(labels) and holds_counts(value) and not table.aside
        if design.group and is_tabulated:
            options = f"--group {argument(table, design.group)} --count {argument(table, value)}"
            hint += f"; if {value.label} counts them, give --value {name} {options}"
        return hint

    table, value = design.table, design.columns[0]
    return passed_over(table, [*design.columns, design.group, key], for_labels)


def _completed(
    samples: list[_Selection], pairing: str, choice: SampleChoice, notes: list[str]
) -> Samples:
    if choice.strata:
        samples = [_in_strata(sample, choice, notes) for sample in samples]
    samples = _repeated(_without_missing(samples, choice, notes), choice.paired)
    for sample in samples:
        if not len(sample.rows):
            raise InvalidInputError(f"{sample.label} is empty: a sample needs at least one value")
    if choice.paired and choice.ranks and len(samples) == 2:
        _refuse_equal_infinities(*samples)
    notes += [note for sample in samples for note in _code_notes(sample.numbers)]
    strata = _strata(*samples) if choice.strata else None
    notes += check_spellings(strata.column) if strata else []
    return Samples(
        values=[for_counting(sample.stored, sample.label) for sample in samples],
        labels=[sample.label for sample in samples],
        columns=[sample.numbers for sample in samples],
        pairing=pairing if choice.paired else None,
        strata=strata,
        notes=list(dict.fromkeys(notes)),
    )


def _code_notes(numbers: NumberColumn) -> Iterator[str]:
    """SPSS and many surveys write a row of nines for a missing value."""
    sizes = np.abs(numbers.floats)
    is_code = np.isin(sizes, (99, 999, 9999, 99999))
    for row in np.flatnonzero(is_code)[:1].tolist():
        if sizes[row] > 5 * np.max(sizes, where=~is_code & ~numbers.is_missing, initial=0):
            yield f"{numbers.column.about(row)} is counted; if it means a missing value, write NA"


def _in_strata(sample: _Selection, choice: SampleChoice, notes: list[str]) -> _Selection:
    column = sample.table.aside["--strata"]
    is_left = is_unlabelled(column)[sample.rows]
    notes += _omit(column, sample.rows[is_left], "is a missing stratum", choice)
    return evolve(sample, rows=sample.rows[~is_left])


def _strata(x: _Selection, y: _Selection) -> Partition:
    first, second = x.table.aside["--strata"], y.table.aside["--strata"]
    if first is second:
        return Partition(first, np.concatenate([x.rows, y.rows]))
    return Partition(stacked(first, second), np.concatenate([x.rows, y.rows + x.table.height]))


def _repeated(samples: list[_Selection], paired: bool) -> list[_Selection]:
    counts = [x.counts[x.rows] for x in samples if x.counts is not None]
    if not counts:
        return samples
    if paired:
        for row in samples[0].rows[counts[0] != counts[-1]][:1].tolist():
            raise samples[0].table.aside["--count"].error(row, "is not its partner's count")
    check_items(sum(int(x.sum()) for x in counts[: 1 if paired else 2]))
    return [evolve(x, rows=np.repeat(x.rows, n)) for x, n in zip(samples, counts, strict=True)]


def _refuse_equal_infinities(x: _Selection, y: _Selection) -> None:
    first, second = x.numbers.floats[x.rows], y.numbers.floats[y.rows]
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
    return [evolve(x, rows=x.rows[~gap]) for x, gap in zip(samples, gaps, strict=True)]
