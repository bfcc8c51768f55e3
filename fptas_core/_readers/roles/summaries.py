"""Rows that sum up the others, and so are not data.

The reader asks on evidence that a user would accept: a label, a formula, a gap, decimals that the
data lack, or a total at the edge of the table. Arithmetic alone often holds by chance, so it earns
only a note.
"""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from attrs import frozen

from fptas_core._model.display import show_value
from fptas_core._model.integers import Floats
from fptas_core._readers import headings
from fptas_core._readers.decoding.number_columns import NumberColumn
from fptas_core._readers.decoding.numerals import is_missing, is_whole, last_place, rough_value
from fptas_core._readers.layout import Layout
from fptas_core._readers.readings import Offer, listed, question
from fptas_core._readers.roles.survey import SMALL_TOTAL, count_start, rough_floats, survey
from fptas_core._readers.text_table import TextColumn, TextTable, Trait, normal_name

_CLOSING_ROWS, _NEIGHBOURS, _MOST_WITH_SUBTOTALS = 8, 1000, 2000
_STATISTICS: Mapping[str, Callable[[Floats], float]] = {
    "sum": lambda x: float(x.sum()),
    "mean": lambda x: float(x.mean()),
    "standard deviation": lambda x: float(x.std(ddof=1)),
    "standard error": lambda x: float(x.std(ddof=1)) / math.sqrt(len(x)),
    "variance": lambda x: float(x.var(ddof=1)),
    "median": lambda x: float(np.median(x)),
    "minimum": lambda x: float(x.min()),
    "maximum": lambda x: float(x.max()),
    "count": len,
}
_TELLING = list(_STATISTICS)[:-3]
_FORMULA = "holds a formula over the other cells of its column"


class _Suspect(NamedTuple):
    row: int
    reason: str
    is_evident: bool


@frozen(eq=False)
class _Figures:
    """A column's numbers, roughly, with NaN where there is none."""

    column: TextColumn
    values: Floats

    @cached_property
    def has_gaps(self) -> bool:
        return bool(np.isnan(self.values).any())

    def terms(self, body: slice) -> Floats:
        values = self.values[body]
        return values[~np.isnan(values)] if self.has_gaps else values

    def step(self, body: slice) -> float:
        """The value of the last written digit, which bounds how the numbers were rounded."""
        return min(map(_step, filter(None, self.column.cells[body][:9].tolist())), default=0)

    def holds(self, name: str, row: int, body: slice) -> bool:
        value, terms = float(self.values[row]), self.terms(body)
        if len(terms) < 2 or not math.isfinite(value):
            return False
        gap = abs(value - _STATISTICS[name](terms))
        slack = 0.5005 * _step(self.column.cells[row])
        if name == "sum":  # Each term may have been rounded too. Past 1%, that is not the reason.
            return gap <= 0.0101 * abs(value) and gap <= slack + len(terms) * self.step(body) / 2
        return gap <= slack

    def is_finer(self, row: int, body: slice) -> bool:
        """Whether the row has more decimals than the data, as a mean often has."""
        scaled = np.append(self.terms(body), self.values[row]) / self.step(body)
        is_finer = np.abs(scaled - np.rint(scaled)) > 1e-3
        return bool(is_finer[-1] and not is_finer[:-1].any())


@lru_cache(maxsize=256)
def _step(text: str) -> float:
    """Never less than what a double can tell, as the statistics are worked out in doubles."""
    least = 1e-12 * abs(rough_value(text) or 0)
    return max(min(last_place(text, "."), last_place(text, ",")), least)


@frozen(eq=False)
class _Rows:
    """The columns that are `counted`, the `others` that hold numbers, and the rows' labels."""

    table: TextTable
    counted: Sequence[_Figures]
    others: Sequence[_Figures]
    labels: Sequence[TextColumn]

    @cached_property
    def are_ticks(self) -> bool:
        """Among zeros and ones, nearly every row is the sum or the mean of some others."""
        is_tick = all(np.isin(x.terms(slice(None)), (0, 1)).all() for x in self.counted)
        return is_tick and not any(_has_own_name(self, row) for row in (0, self.table.height - 1))

    def filled(self, row: int) -> list[_Figures]:
        return [x for x in self.counted if not math.isnan(x.values[row])]

    def statistic(self, row: int, body: slice, names: Iterable[str]) -> str | None:
        """The first of these statistics of the body that the row holds in every counted column."""
        filled = self.filled(row)
        return next(
            (n for n in names if filled and all(x.holds(n, row, body) for x in filled)), None
        )

    def shown(self, row: int) -> str:
        label = next(filter(None, (column.cells[row] for column in self.labels)), None)
        return self.counted[0].column.place(row) + (f" ({show_value(label)})" if label else "")


def check_summaries(
    table: TextTable, counted: Sequence[NumberColumn], layout: Layout, group: TextColumn | None
) -> list[str]:
    """Asks about a row that is evidently a summary, and gives notes on those that may be."""
    rows = _rows_of(table, counted, group)
    first, last = layout.first_line, layout.last_line
    if table.is_turned:
        first, last = layout.first_column, layout.last_column
    with np.errstate(all="ignore"):
        notes = _check_end(rows) if last is None else []
        notes += _check_start(rows) if first != table.places[0] else []
    formulas = [
        f"{rows.shown(row)} is counted, though it {_FORMULA}" for row in _formula_rows(rows)
    ]
    return notes + formulas[:1]


def length_notes(numbers: NumberColumn) -> list[str]:
    """Input for programs often starts with the number of values, perhaps before a capacity."""
    values = numbers.floats
    is_length = numbers.column.heading is None and len(values) - values[0] in (1, 2)
    note = f"{numbers.column.about(0)} is counted, though it is the number of values further on"
    return [f"{note}; see --first-{numbers.column.axis}"] if is_length and values[0] > 2 else []


def _rows_of(table: TextTable, counted: Sequence[NumberColumn], group: TextColumn | None) -> _Rows:
    found, used = survey(table), {numbers.column.position for numbers in counted}
    # A column that numbers the rows has a word where a summary starts.
    word = table.column(0).cells[-1]
    numbered = [
        x for x in found.values if not x.position and word.isalpha() and not is_missing(word)
    ]
    labels = [column for column in found.labels + numbered if column.position not in used]
    labels += [group] if group and group not in labels else []
    # In a long column a match is hardly ever chance, and needs no second column to confirm it.
    others = [x for x in found.values if x.position not in used and x is not group]
    others = others if table.height <= _NEIGHBOURS else []
    figures = [_Figures(x.column, x.floats) for x in counted]
    return _Rows(table, figures, [_Figures(x, rough_floats(x)) for x in others], labels)


def _check_end(rows: _Rows) -> list[str]:
    height, axis = rows.table.height, rows.counted[0].column.axis
    formulas = [row for row in _formula_rows(rows) if row]
    inner = [row for row in formulas if not set(range(row, height)) <= {*formulas}]
    parts, are_evident = _subtotals(rows)
    if are_evident or (inner and inner[0] < height - _CLOSING_ROWS):
        places = listed(map(rows.shown, parts if are_evident else inner))
        doubt = f"{places} look like subtotals; if they are, delete them"
        raise question(doubt, _closing_offers(rows.table, []))
    starts = range(max(1, min([height - _CLOSING_ROWS, *formulas])), height)
    suspects = [x for row in starts if (x := _suspect(rows, row, slice(row), row in formulas))]
    if evident := [x for x in suspects if x.is_evident][:_CLOSING_ROWS]:
        offers = _closing_offers(rows.table, [x.row for x in evident])
        raise question(f"{rows.shown(evident[0].row)} {evident[0].reason}", offers)
    notes = [
        f"{rows.shown(row)} is counted, though it {reason}; "
        f"if the data ends before it, give --last-{axis} {rows.table.places[row - 1]}"
        for row, reason, _ in suspects
    ]
    subtotals = f"{listed(map(rows.shown, parts))} are counted, though they may be subtotals"
    return notes + [subtotals] * bool(parts) + _check_inner_totals(rows) + _check_uneven_ends(rows)


def _check_inner_totals(rows: _Rows) -> list[str]:
    """Rows such as `Travel subtotal`, wherever they stand. The early ones are enough to tell."""
    labels = (enumerate(x.cells[:_MOST_WITH_SUBTOTALS].tolist()) for x in rows.labels)
    found = sorted({row for one in labels for row, text in one if headings.TOTAL.search(text)})
    blocks = (slice(before + 1, row) for before, row in pairwise([-1, *found]))
    places = listed(map(rows.shown, found))
    if any(rows.statistic(block.stop, block, ["sum"]) for block in blocks):
        doubt = f"{places} look like subtotals; if they are, delete them"
        raise question(doubt, _closing_offers(rows.table, []))
    is_rare = 0 < 2 * len(found) < min(rows.table.height, _MOST_WITH_SUBTOTALS)
    return [f"counted {places}, though labelled as totals"] * is_rare


def _closing_offers(table: TextTable, starts: Sequence[int]) -> list[Offer]:
    """To end the data before one of these rows, or to keep every row."""
    option, place = f"--last-{table.column(0).axis}", table.column(0).place
    cuts = [
        Offer(f"{option} {table.places[x - 1]}", f"the data ends before {place(x)}") for x in starts
    ]
    return [*cuts, Offer(f"{option} {table.places[-1]}", f"every {table.place_word} is data")]


def _check_start(rows: _Rows) -> list[str]:
    table, place = rows.table, rows.counted[0].column.place(0)
    suspect = _suspect(rows, 0, slice(1, None), 0 in _formula_rows(rows))
    if suspect is None:
        return []
    option = (
        f"--header-line {table.header_line} " * bool(table.header_line)
        + f"--first-{table.column(0).axis}"
    )
    later = f"{option} {table.places[1]}"
    if suspect.is_evident:
        offers = [
            Offer(later, f"the data starts after {place}"),
            Offer(f"{option} {table.places[0]}", f"{place} is data"),
        ]
        raise question(f"{rows.shown(0)} {suspect.reason}", offers)
    return [
        f"{rows.shown(0)} is counted, though it {suspect.reason}; to leave it out, give {later}"
    ]


def _suspect(rows: _Rows, row: int, body: slice, is_formula: bool) -> _Suspect | None:
    """Why the row may be a summary of the body, which lies before it or after it."""
    if reason := _doubt_by_label(rows.labels, row) or _FORMULA * is_formula:
        return _Suspect(row, reason, True)
    own = [x for x in rows.labels if x.cells[row] not in _neighbours(x, row)]  # Not N for north.
    labels = [normal_name(column.cells[row]).rstrip(".:") for column in own]
    named = [n for n, words in headings.STATISTIC.items() if any(map(words.fullmatch, labels))]
    unnamed = [] if rows.are_ticks else _TELLING if row else ["sum", "mean"]
    name = rows.statistic(row, body, [*named, *unnamed])
    if name is None:
        return None
    later = range(row + 1, rows.table.height) if row else ()
    is_at_edge = all(rows.statistic(x, body, _STATISTICS) or not rows.filled(x) for x in later)
    filled, reason = (
        rows.filled(row),
        f"holds the {name} of those {'before' if row else 'after'} it",
    )
    stands_out = len(filled) > 1 or _has_own_name(rows, row)
    if name in named or (is_at_edge and _follows_gap(rows.table, row)):
        return _Suspect(row, reason, True)
    if name == "sum":
        is_evident = (is_at_edge or (len(filled) > 1 and row > 2)) and _is_total(rows, row, body)
        return _Suspect(row, reason, is_evident) if is_at_edge or (stands_out and row > 2) else None
    if (
        is_at_edge
        and stands_out
        and name != "median"
        and any(x.is_finer(row, body) for x in filled)
    ):
        return _Suspect(row, reason, True)
    # Small whole numbers are all the time some statistic of each other, once that is rounded.
    below = [sum(len(x.column.cells[place]) for x in filled) for place in later]
    digits = sum(len(x.column.cells[row]) for x in filled) + sum(
        n for n in below if n > 2 or len(filled) > 1
    )
    is_exact = all(x.values[row] == x.terms(body).mean() for x in filled)
    is_mean = name == "mean" and (is_exact or len(filled) > 1)
    is_close = digits > 4 or (stands_out and (digits > 2 or is_mean))
    return _Suspect(row, reason, False) if is_at_edge and is_close else None


def _is_total(rows: _Rows, row: int, body: slice) -> bool:
    """Whether a sum is more than chance. A plain list may well end in 30, 50, 80."""
    agreeing = rows.filled(row) + [x for x in rows.others if x.holds("sum", row, body)]
    is_data_elsewhere = all(x.values[row] < x.terms(body).sum() for x in rows.others)
    is_alone = sum(count_start(x.column) != 1 for x in agreeing) < 2  # Lines 1 and 2 add up to 3.
    if is_alone and ((rows.others and is_data_elsewhere) or not _has_own_name(rows, row)):
        return False
    terms = np.concatenate([x.terms(body) / x.step(body) for x in agreeing])
    if terms.min() < 0 < terms.max():  # They cancel, so any row is near their sum.
        return bool(np.abs(terms).max() > SMALL_TOTAL**2 or (len(agreeing) > 1 and len(terms) > 12))
    is_large = any(abs(x.values[row]) > SMALL_TOTAL * x.step(body) for x in agreeing)
    return int(np.count_nonzero(terms)) >= (7 if not is_large else 3 if row else 4)


def _follows_gap(table: TextTable, row: int) -> bool:
    steps = np.diff(table.places[:_NEIGHBOURS])
    gap = table.places[row] - table.places[row - 1] if row else steps[0]
    return not table.is_structured and bool(gap > np.median(steps))


def _formula_rows(rows: _Rows) -> list[int]:
    """A formula that is filled down a whole column, as a running balance is, makes data."""
    if rows.table.traits is None:
        return []
    sums = (rows.table.traits & Trait.SUMS_COLUMN) > 0
    found = sums.sum(axis=0)
    sums[:, (found > 2) & (found >= rows.table.height - 2)] = False
    formulas = np.unique(np.concatenate([x.column.rows_with(Trait.FORMULA) for x in rows.counted]))
    return [int(row) for row in formulas[sums[formulas].any(axis=1)]]


def _subtotals(rows: _Rows) -> tuple[list[int], bool]:
    """Two or more rows that each sum the block before them, and whether that is evident."""
    if rows.are_ticks:
        return [], False
    for column in rows.labels:
        for label in column.cells[-2:].tolist():
            found: list[int] = np.flatnonzero(column.cells == label).tolist()
            blocks = (slice(before + 1, row) for before, row in pairwise([-1, *found]))
            if len(found) > 1 and all(rows.statistic(x.stop, x, ["sum"]) for x in blocks):
                return found, True
    found, is_evident = [], False
    for row in range(2, rows.table.height if rows.table.height <= _MOST_WITH_SUBTOTALS else 0):
        block = slice(found[-1] + 1 if found else 0, row)
        if rows.statistic(row, block, ["sum"]):
            found.append(row)
            is_evident |= _is_total(rows, row, block)
    return (
        (found, is_evident)
        if len(found) > 1 and found[-1] >= rows.table.height - 2
        else ([], False)
    )


def _check_uneven_ends(rows: _Rows) -> list[str]:
    """Samples of different lengths may each end in their own summary."""
    ends = [(x, int(np.flatnonzero(~np.isnan(x.values)).max(initial=0))) for x in rows.counted]
    for name in ("sum", "mean") if len({end for _, end in ends}) > 1 else ():
        if all(x.holds(name, end, slice(end)) for x, end in ends):
            doubt = f"each sample ends in the {name} of its values; if that is a summary, delete it"
            is_evident = name == "sum" or any(x.is_finer(end, slice(end)) for x, end in ends)
            if is_evident and not rows.table.is_structured:
                raise question(doubt, _closing_offers(rows.table, []))
            return [doubt]
    return []


def _neighbours(column: TextColumn, row: int) -> list[str]:
    before, after = column.cells[:row][-_NEIGHBOURS:], column.cells[row + 1 :][:_NEIGHBOURS]
    return [*before.tolist(), *after.tolist()]


def _has_own_name(rows: _Rows, row: int) -> bool:
    """Not a group's label, nor the next in a series such as P1, P2 or a, b."""

    def pattern(text: str) -> str:
        return re.sub("[0-9]+|^[a-zA-Z]$", "0", text)

    return any(pattern(x.cells[row]) not in map(pattern, _neighbours(x, row)) for x in rows.labels)


def _doubt_by_label(labels: Sequence[TextColumn], row: int) -> str | None:
    for column in labels:
        label, others = column.cells[row], _neighbours(column, row)
        name = normal_name(label)
        word = re.split(r"[\s:(]", name.removeprefix("grand "))[0]
        is_labelled = word in headings.SUMMARY or name.rstrip(":") in headings.LIMIT
        if is_labelled and (column.cells == label).sum() == 1 and others:
            return "is labelled as a summary"
        if row == len(column.cells) - 1 and column.position <= 0 and others and all(others):
            if not label:
                return "is the only one without a name"
            if len(others) > 1 and all(map(is_whole, others)) and label.isalpha():
                return "has a word where the others have a number"
    return None
