"""Rows of totals and means, known by their arithmetic and by how they stand out."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np
from attrs import frozen

from fptas_core._model.integers import Floats
from fptas_core._readers.decoding.cells import last_place
from fptas_core._readers.roles import headings
from fptas_core._readers.roles.row_labels import doubt_by_label, has_own_name
from fptas_core._readers.table import Column, normal_name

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


@frozen(eq=False)
class Rows:
    """The columns to be counted, their values (NaN where missing), and the rows' labels.

    Each of the `witnesses` is another column of numbers, which is not counted.
    """

    columns: Sequence[Column]
    values: Sequence[Floats]
    labels: Sequence[Column]
    is_structured: bool
    witnesses: Sequence["Rows"] = ()

    @property
    def height(self) -> int:
        return len(self.values[0])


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
