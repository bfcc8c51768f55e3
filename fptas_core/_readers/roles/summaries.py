"""Rows of totals and means, known by their arithmetic and by how they stand out."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fptas_core._readers.decoding.cells import is_whole, last_place
from fptas_core._readers.roles import headings
from fptas_core._readers.table import Column, normal_name

Floats = NDArray[np.float64]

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
    "median": lambda x: float(np.median(x)),
    "minimum": lambda x: float(x.min()),
    "maximum": lambda x: float(x.max()),
    "count": len,
}
_TELLING = list(_STATISTICS)[:4]


@frozen(eq=False)
class Rows:
    """The columns to be counted, their values (NaN where missing), and the rows' labels."""

    columns: Sequence[Column]
    values: Sequence[Floats]
    labels: Sequence[Column]
    is_structured: bool

    @property
    def height(self) -> int:
        return len(self.values[0])


def closing_summaries(rows: Rows) -> Iterator[tuple[int, str]]:
    """Each row at which a closing summary may start, with the reason to think so."""
    for start in range(max(1, rows.height - _CLOSING_ROWS), rows.height):
        block, body = range(start, rows.height), slice(start)
        if reason := _by_label(rows, start):
            yield start, reason
        elif start >= 3 and _statistic(rows, start, body, ["sum"]):
            yield start, "holds the sum of those before it"
        elif all(_is_some_statistic(rows, row, body) for row in reversed(block)):
            found = [_statistic(rows, row, body, _TELLING) for row in block]
            if any(found):
                yield start, f"holds the {found[0] or 'first summary'} of those before it"


def opening_summary(rows: Rows) -> str | None:
    found = _statistic(rows, 0, slice(1, None), ["sum", "mean"])
    return f"holds the {found} of those after it" if found else _by_label(rows, 0)


def subtotals(rows: Rows) -> list[int]:
    """Two or more rows that each sum the block before them, up to the end or to a grand total."""
    if rows.height > _MOST_WITH_SUBTOTALS:
        return []
    found: list[int] = []
    for row in range(2, rows.height):
        if _statistic(rows, row, slice(found[-1] + 1 if found else 0, row), ["sum"]):
            found.append(row)
    return found if len(found) > 1 and found[-1] >= rows.height - 2 else []


def _statistic(rows: Rows, row: int, body: slice, names: Iterable[str]) -> str | None:
    """The statistic of the body that the row matches more closely than chance explains."""
    for name in names:
        chances = _chances(rows, row, body, name)
        if chances and math.prod(chances) <= _standing(rows, row) > 0:
            return name
    return None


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


def _neighbours(column: Column, row: int) -> list[str]:
    before, after = column.cells[:row][-_NEIGHBOURS:], column.cells[row + 1 :][:_NEIGHBOURS]
    return [*before.tolist(), *after.tolist()]


def _standing(rows: Rows, row: int) -> float:
    """How far the row stands out: by an empty line, by a name of its own, or not at all."""
    places = rows.columns[0].places
    gap = places[row] - places[row - 1] if row else places[1] - places[0]
    if not rows.is_structured and gap > np.median(np.diff(places[:_NEIGHBOURS])):
        return _SET_APART
    is_named = (_is_own_name(x.cells[row], _neighbours(x, row)) for x in rows.labels)
    return _NAMED if any(is_named) else 0 if rows.is_structured else _PLAIN


def _is_own_name(label: str, others: Sequence[str]) -> bool:
    """Not a group's label, nor the next in a series such as P1, P2 or a, b."""

    def pattern(text: str) -> str:
        return re.sub("[0-9]+|^[a-zA-Z]$", "0", text)

    return pattern(label) not in set(map(pattern, others))


def _by_label(rows: Rows, row: int) -> str | None:
    for column in rows.labels:
        label, others = column.cells[row], _neighbours(column, row)
        word = re.split(r"[\s:(]", normal_name(label).removeprefix("grand "))[0]
        if word in headings.SUMMARY and (column.cells == label).sum() == 1 and others:
            return "is labelled as a summary"
        if row == rows.height - 1 and column.position <= 0 and others and all(others):
            if not label:
                return "is the only one without a name"
            if len(others) > 1 and all(map(is_whole, others)) and label.isalpha():
                return "has a word where the others have a number"
    return None
