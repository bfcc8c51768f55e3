"""Samples as exact integers: missing values, differences and ranks."""

from collections.abc import Sequence
from itertools import groupby

from fptas_core._model.columns import Column, align, collect, read_column
from fptas_core._model.errors import InvalidInputError, invalid
from fptas_core._model.numbers import is_missing
from fptas_core.stats._options import NanPolicy


def read_samples(nan_policy: NanPolicy, **samples: object) -> list[Column]:
    """Samples of one length. A position that is missing in any is omitted from all, or refused."""
    items = {name: collect(values, name) for name, values in samples.items()}
    lengths = [len(values) for values in items.values()]
    if len(set(lengths)) > 1:
        raise InvalidInputError(
            f"paired samples x and y must have equal lengths, got {lengths[0]} and {lengths[1]}"
        )
    if not lengths[0]:
        raise InvalidInputError(f"{next(iter(items))} is empty: a sample needs at least one value")
    try:
        return [read_column(values, name) for name, values in items.items()]
    except InvalidInputError:
        kept = _complete_positions(items, lengths[0], nan_policy)
    return [read_column([values[i] for i in kept], name, kept) for name, values in items.items()]


def _complete_positions(
    items: dict[str, Sequence[object]], length: int, nan_policy: NanPolicy
) -> list[int]:
    missing = set()
    for name, values in items.items():
        for position, value in enumerate(values):
            if is_missing(value):
                if nan_policy == "raise":
                    advice = "a number (nan_policy='omit' drops NaN and missing values)"
                    raise invalid(f"{name}[{position}]", advice, value)
                missing.add(position)
    if len(missing) == length:
        raise InvalidInputError(f"{' and '.join(items)}: the sample is empty once NaNs are omitted")
    return [position for position in range(length) if position not in missing]


def differences(x: Column, y: Column) -> Column:
    left, right, denominator = align(x, y, "x and y")
    return Column(tuple(a - b for a, b in zip(left, right, strict=True)), denominator)


def doubled_ranks(values: Sequence[int]) -> list[int]:
    """Twice the midranks, which makes them integers."""
    rank, below = {}, 0
    for value, ties in groupby(sorted(values)):
        count = sum(1 for _ in ties)
        rank[value] = 2 * below + count + 1
        below += count
    return [rank[value] for value in values]
