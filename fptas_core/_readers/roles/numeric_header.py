"""Whether a first row that holds numbers could be a header: years, doses, or 0, 1, 2."""

from collections.abc import Sequence
from itertools import dropwhile

from fptas_core._readers.decoding.cells import is_amount, is_missing, is_number, rough_value
from fptas_core._readers.roles import headings
from fptas_core._readers.table import normal_name

Rows = Sequence[Sequence[str]]

_YEARS = range(1900, 2100)
_CORNERS = {"", *headings.IDENTIFIER, *headings.COUNTER, *headings.PLAYER}


def is_default_header(first: Sequence[str], rest: Rows) -> bool:
    """pandas' `,0,1,2`, above rows that are named, or numbered from 0."""
    others = list(dropwhile(lambda cell: not cell, first))  # An index may have several levels.
    if len(first) - len(others) > 1:
        return _counts(others, 0) and any(x and not is_amount(x) for x in rest[0][: -len(others)])
    labels = [row[0] for row in rest]
    return not first[0] and _counts(others, 0) and (_counts(labels, 0) or _are_named(rest))


def may_be_header(first: Sequence[str], rest: Rows) -> bool:
    if len(first) == 1:
        return False  # A list may start with any number.
    columns = [[row[i] for row in rest if i < len(row) and row[i]] for i in range(len(first))]
    heads = [(x, below) for x, below in zip(first, columns, strict=True) if is_number(x)]
    numbers = [x for x, _ in heads]
    is_labelled = _are_named(rest) and all(row[0] != first[0] for row in rest)
    return (
        (is_labelled and normal_name(first[0]) in _CORNERS)
        or (not first[0] and (_counts(first[1:], 0) or _counts([row[0] for row in rest], 0, 1)))
        or any(map(_is_name_above_numbers, first, columns))
        or (len(numbers) > 1 and _counts(numbers, 0))
        or (first[-1] == "0" and all(map(_is_name_above_labels, first[:-1], columns)))
        or (len(numbers) > 1 and len(rest) > 1 and _counts(numbers, 1) and _are_not_data(heads))
        or _are_years(heads)
        or _stand_apart(heads)
    )


def _counts(texts: Sequence[str], *starts: int) -> bool:
    runs = ([str(start + i) for i in range(len(texts))] for start in starts)
    return bool(texts) and list(texts) in runs


def _are_named(rows: Rows) -> bool:
    return all(row[0] and not is_amount(row[0]) for row in rows)


def _is_name_above_numbers(head: str, below: Sequence[str]) -> bool:
    is_name = not is_amount(head) and not is_missing(head) and "inf" not in head.lower()
    return is_name and len(below) > 1 and all(map(is_number, below))


def _is_name_above_labels(head: str, below: Sequence[str]) -> bool:
    """As pandas heads a stacked table, whose values it calls `0`."""
    return not is_number(head) and head not in below and 0 < 2 * len(set(below)) <= len(below)


def _values(texts: Sequence[str]) -> list[float]:
    return [value for value in map(rough_value, texts) if value is not None]


def _are_not_data(heads: Sequence[tuple[str, Sequence[str]]]) -> bool:
    """Data seldom starts 1, 2, 3; it may well start 1, 2 if the values are that small."""
    return len(heads) > 2 or all(value > 3 for _, below in heads for value in _values(below))


def _is_year(value: float) -> bool:
    return value.is_integer() and int(value) in _YEARS


def _are_years(heads: Sequence[tuple[str, Sequence[str]]]) -> bool:
    """Years above numbers that are mostly something else, or one year after another."""
    years = _values([head for head, _ in heads if head.isdigit()])
    below = _values([text for _, column in heads for text in column])
    if not heads or len(years) < len(heads) or not all(map(_is_year, years)):
        return False
    if len(years) == 1:
        return not any(1000 <= value < 10_000 for value in below)
    return abs(years[1] - years[0]) == 1 or 2 * sum(map(_is_year, below)) < len(below)


def _stand_apart(heads: Sequence[tuple[str, Sequence[str]]]) -> bool:
    """Distinct numbers, each written unlike its column or far outside that column's range."""
    distinct = {head for head, _ in heads}
    return len(distinct) == len(heads) > 1 and all(_stands_apart(*pair) for pair in heads)


def _stands_apart(head: str, below: Sequence[str]) -> bool:
    value, values = rough_value(head) or 0, _values(below)
    if len(values) < 3:
        return False
    low, high = min(values), max(values)
    # The fewer the values, the less their range says about the next one.
    margin = (high - low) * (1 + 12 / len(values))
    is_alone_whole = head.isdigit() and 5 * sum(map(str.isdigit, below)) < len(below)
    is_far = low < high and not low - margin <= value <= high + margin
    is_other_scale = len(values) > 3 and low > 0 and not low / 10 <= value <= 10 * high
    return is_alone_whole or is_far or is_other_scale
