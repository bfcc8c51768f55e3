"""Rows that sum up the others, and so are not data."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np
from attrs import frozen

from fptas_core._model.display import show_value
from fptas_core._model.integers import Floats
from fptas_core._readers.decoding.number_columns import Notation, NumberColumn, read_numbers
from fptas_core._readers.decoding.numerals import is_missing, is_whole, last_place, rough_value
from fptas_core._readers.layout import Layout
from fptas_core._readers.readings import Offer, listed, question
from fptas_core._readers.roles import headings
from fptas_core._readers.roles.survey import survey
from fptas_core._readers.text_table import TextColumn, TextTable, normal_name

_MOST_WITNESSED = 20  # In a longer column, a match is hardly ever chance.
_CLOSING_ROWS, _NEIGHBOURS, _MOST_WITH_SUBTOTALS = 8, 1000, 2000
# A row is doubted if data would match a statistic with no more than this chance. The more a row
# stands out by itself, the less its arithmetic has to show.
_SET_APART, _NAMED, _PLAIN = 0.2, 0.003, 0.0002
# A sum is enough for a named row. A plain row needs it in two columns, so 1, 2, 3 stays a list.
_CHANCE_OF_SUM = _NAMED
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
_NEIGHBOURS = 1000


@frozen(eq=False)
class Rows:
    """The columns to be counted, their values (NaN where missing), and the rows' labels.

    Each of the `witnesses` is another column of numbers, which is not counted.
    """

    columns: Sequence[TextColumn]
    values: Sequence[Floats]
    labels: Sequence[TextColumn]
    is_structured: bool
    witnesses: Sequence["Rows"] = ()

    @property
    def height(self) -> int:
        return len(self.values[0])


def read_values(
    table: TextTable,
    columns: Sequence[TextColumn],
    layout: Layout,
    allows_infinity: bool = False,
    group: TextColumn | None = None,
) -> list[NumberColumn]:
    notation = Notation(layout.decimal, table.usual_mark, _cure, allows_infinity)
    found = read_numbers(columns, notation)
    used = {column.position for column in columns}
    kinds = survey(table)
    # A column that numbers the rows has a word where a summary starts.
    numbered = [x for x in kinds.values if x.position == 0 and _is_word(x.cells[-1])]
    labels = [column for column in kinds.labels + numbered if column.position not in used]
    labels += [group] if group and group not in labels else []
    is_alone = len(columns) == 1 and group is None and table.height <= _MOST_WITNESSED
    others = [x for x in kinds.values if is_alone and x.position not in used]
    witnesses = [Rows([x], [rough_floats(x)], (), False) for x in others]
    with np.errstate(all="ignore"):
        floats = [x.floats() for x in found]
        rows = Rows(columns, floats, labels, table.is_structured, witnesses)
        _doubt_closing_rows(table, rows, layout)
        _doubt_opening_row(table, rows, layout)
    return found


def rough_floats(column: TextColumn) -> Floats:
    """NaN for a cell that holds no number."""
    return np.array(list(map(rough_value, column.cells.tolist())), np.float64)


def _is_word(text: str) -> bool:
    return text.isalpha() and not is_missing(text)


def read_complete(
    table: TextTable, columns: Sequence[TextColumn], layout: Layout
) -> list[NumberColumn]:
    """For weights and goods, where no value may be missing."""
    found = read_values(table, columns, layout)
    for numbers in found:
        refuse_gaps(numbers)
    return found


def refuse_gaps(numbers: NumberColumn) -> None:
    for row in np.flatnonzero(numbers.is_missing)[:1].tolist():
        ending = _ending(numbers.column, row)
        raise numbers.column.error(row, f"is missing; write a number (0 for nothing){ending}")


def _cure(column: TextColumn, row: int) -> str:
    header = f", or give --header-line {column.places[row]} if this line is the header"
    return "; correct it" + header * (column.place_word == "line") + _ending(column, row)


def _ending(column: TextColumn, row: int) -> str:
    last = column.places[row] - 1
    return f", or give --last-{_axis(column)} {last} if the table ends before it" if row else ""


def _axis(column: TextColumn) -> str:
    return "column" if column.place_word == "column" else "line"


def _shown(rows: Rows, row: int) -> str:
    label = next(filter(None, (column.cells[row] for column in rows.labels)), None)
    return rows.columns[0].place(row) + (f" ({show_value(label)})" if label else "")


def _doubt_closing_rows(table: TextTable, rows: Rows, layout: Layout) -> None:
    if (layout.last_column if table.is_turned else layout.last_line) is not None:
        return
    if parts := subtotals(rows):
        places = listed(_shown(rows, row) for row in parts)
        doubt = f"{places} look like subtotals; if they are, delete them"
        raise question(doubt, closing_offers(table, []))
    if starts := dict(closing_summaries(rows)):
        row = min(starts)
        raise question(f"{_shown(rows, row)} {starts[row]}", closing_offers(table, list(starts)))
    if name := uneven_summaries(rows):
        doubt = f"each sample ends in the {name} of its values; if that is a summary, delete it"
        raise question(doubt, closing_offers(table, []))


def closing_offers(table: TextTable, starts: Sequence[int]) -> list[Offer]:
    """To end the data before one of these rows, or to keep every row."""
    column = table.column(0)
    option = f"--last-{_axis(column)}"
    cuts = [
        Offer(f"{option} {table.places[row - 1]}", f"the data ends before {column.place(row)}")
        for row in starts
    ]
    return [*cuts, Offer(f"{option} {table.places[-1]}", f"every {table.place_word} is data")]


def _doubt_opening_row(table: TextTable, rows: Rows, layout: Layout) -> None:
    first = layout.first_column if table.is_turned else layout.first_line
    if first == table.places[0] or not (reason := opening_summary(rows)):
        return
    column = rows.columns[0]
    header = f"--header-line {table.header_line} " if table.header_line else ""
    option = f"{header}--first-{_axis(column)}"
    offers = [
        Offer(f"{option} {table.places[1]}", f"the data starts after {column.place(0)}"),
        Offer(f"{option} {table.places[0]}", f"{column.place(0)} is data"),
    ]
    raise question(f"{_shown(rows, 0)} {reason}", offers)


def closing_summaries(rows: Rows) -> Iterator[tuple[int, str]]:
    """Each row at which a closing summary may start, with the reason to think so."""
    for start in range(max(1, rows.height - _CLOSING_ROWS), rows.height):
        block, body = range(start, rows.height), slice(start)
        if reason := doubt_by_label(rows.labels, start) or _as_labelled(rows, start):
            yield start, reason
        elif start >= 3 and _statistic(rows, start, body, ["sum"]):
            yield start, "holds the sum of those before it"
        elif all(_is_some_statistic(rows, row, body) for row in reversed(block)):
            found = [_statistic(rows, row, body, _TELLING) for row in block]
            if any(found):
                yield start, f"holds the {found[0] or 'first summary'} of those before it"


def opening_summary(rows: Rows) -> str | None:
    found = _statistic(rows, 0, slice(1, None), ["sum", "mean"])
    return f"holds the {found} of those after it" if found else doubt_by_label(rows.labels, 0)


def uneven_summaries(rows: Rows) -> str | None:
    """What columns of different lengths each end in, if it is a statistic of the rest."""
    ends = [int(np.flatnonzero(~np.isnan(x)).max(initial=0)) for x in rows.values]
    alone = [Rows([x], [y], (), False) for x, y in zip(rows.columns, rows.values, strict=True)]
    for name in ("sum", "mean") if len(set(ends)) > 1 and not rows.is_structured else ():
        found = [_chances(x, end, slice(end), name) for x, end in zip(alone, ends, strict=True)]
        if all(found) and math.prod(x[0] for x in found if x) <= _PLAIN:
            return name
    return None


def subtotals(rows: Rows) -> list[int]:
    """Two or more rows that each sum the block before them, up to the end or to a grand total."""
    if rows.height > _MOST_WITH_SUBTOTALS:
        return []
    found: list[int] = []
    for row in range(2, rows.height):
        if _statistic(rows, row, slice(found[-1] + 1 if found else 0, row), ["sum"]):
            found.append(row)
    return found if len(found) > 1 and found[-1] >= rows.height - 2 else _alike_subtotals(rows)


def _alike_subtotals(rows: Rows) -> list[int]:
    """The rows that share a closing row's label, if each of them sums the block before it."""
    for column in rows.labels:
        for label in column.cells[-2:].tolist():
            found: list[int] = np.flatnonzero(column.cells == label).tolist()
            blocks = (slice(before + 1, row) for before, row in pairwise([-1, *found]))
            if len(found) > 1 and all(_chances(rows, x.stop, x, "sum") for x in blocks):
                return found
    return []


def _statistic(rows: Rows, row: int, body: slice, names: Iterable[str]) -> str | None:
    """The statistic of the body that the row matches more closely than chance explains."""
    for name in names:
        chances = _chances(rows, row, body, name)
        if chances and math.prod(chances) <= _standing(rows, row) > 0:
            return None if _is_data_elsewhere(rows, row, body) else name
    return None


def _is_data_elsewhere(rows: Rows, row: int, body: slice) -> bool:
    """In one column, small numbers match by chance. A summary would show in the others too."""
    return (
        bool(rows.witnesses)
        and _standing(rows, row) < _SET_APART
        and all(
            x.values[0][row] < np.nansum(x.values[0][body])
            and not any(_chances(x, row, body, name) for name in ("sum", "mean"))
            for x in rows.witnesses
        )
    )


def _is_some_statistic(rows: Rows, row: int, body: slice) -> bool:
    return any(_chances(rows, row, body, name) is not None for name in _STATISTICS)


def _chances(rows: Rows, row: int, body: slice, name: str) -> list[float] | None:
    """For each value of the row, the chance of its match. None if any value does not match."""
    chances = []
    for column, values in zip(rows.columns, rows.values, strict=True):
        value, others = float(values[row]), values[body]
        if math.isnan(value):
            continue
        others = others[~np.isnan(others)]
        if len(others) < 2 or not math.isfinite(value):
            return None
        step, gap = _step(column.cells[row]), abs(value - _STATISTICS[name](others))
        is_exact, slack = gap <= 1e-12 * abs(value), 0.5005 * step
        if name == "sum":  # Each term may have been rounded too. Past 1%, that is not the reason.
            terms = len(others) * min(
                map(_step, filter(None, column.cells[body][:9].tolist())), default=0
            )
            slack = min(slack + terms / 2, 0.0101 * abs(value))
        if not (is_exact or gap <= slack):
            return None
        chance = _chance(name, value, others, max(step, 2 * gap), is_exact)
        if name == "mean" and is_exact and chance < 1 and _standing(rows, row) > _PLAIN:
            # At the end, and equal to no other value, an exact mean is enough by itself.
            is_enough = row > 0 and value not in others
            chance = min(chance, _NAMED if is_enough else math.sqrt(_NAMED) / 2)
        chances.append(chance)
    return chances


def _step(text: str) -> float:
    return min(last_place(text, "."), last_place(text, ","))


def _chance(name: str, value: float, others: Floats, step: float, is_exact: bool) -> float:
    """Roughly: one step's share of the spread, and never less than the share of equal values."""
    if name == "sum" and np.count_nonzero(others) > 1 and (is_exact or value > 1.5 * others.max()):
        return _CHANCE_OF_SUM
    spread = 2.5 * float(others.std(ddof=1))
    if not spread > step:
        return 1
    if not value.is_integer() and (others % 1 == 0).all():
        return min(step / spread, _NAMED)
    return max(step / spread, float(np.mean(others == value)))


def _standing(rows: Rows, row: int) -> float:
    """How far the row stands out: by an empty line, by a name of its own, or not at all."""
    places = rows.columns[0].places
    gap = places[row] - places[row - 1] if row else places[1] - places[0]
    if not rows.is_structured and gap > np.median(np.diff(places[:_NEIGHBOURS])):
        return _SET_APART
    is_named = (has_own_name(x, row) for x in rows.labels)
    return _NAMED if any(is_named) else 0 if rows.is_structured else _PLAIN


def _as_labelled(rows: Rows, row: int) -> str | None:
    for column in rows.labels:
        label = normal_name(column.cells[row]).rstrip(".:")
        name = headings.STATISTIC.get(label, label)
        if name in _STATISTICS and _chances(rows, row, slice(row), name):
            return f"holds the {name} of those before it"
    return None


def _neighbours(column: TextColumn, row: int) -> list[str]:
    before, after = column.cells[:row][-_NEIGHBOURS:], column.cells[row + 1 :][:_NEIGHBOURS]
    return [*before.tolist(), *after.tolist()]


def has_own_name(column: TextColumn, row: int) -> bool:
    """Not a group's label, nor the next in a series such as P1, P2 or a, b."""

    def pattern(text: str) -> str:
        return re.sub("[0-9]+|^[a-zA-Z]$", "0", text)

    return pattern(column.cells[row]) not in set(map(pattern, _neighbours(column, row)))


def doubt_by_label(labels: Sequence[TextColumn], row: int) -> str | None:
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
