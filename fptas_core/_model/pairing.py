"""Which element of one container goes with which element of another."""

import inspect
import warnings
from collections.abc import Hashable, Sequence

import numpy as np
from attrs import frozen

from fptas_core._model.containers import Items, collect, take
from fptas_core._model.display import show_value
from fptas_core._model.errors import InvalidInputError
from fptas_core._model.numbers import is_missing


@frozen(eq=False)
class Pairs:
    """`labels` has the label of each pair, if they are distinct and the containers agree."""

    first: Items
    second: Items
    labels: Sequence[Hashable] | None = None


def pair_up(first: object, second: object, fields: tuple[str, str]) -> Pairs:
    """By label if both carry the same labels, as two pandas Series may, and else by position."""
    both = " and ".join(fields)
    left, right = collect(first, fields[0]), collect(second, fields[1])
    if len(left) != len(right):
        raise InvalidInputError(f"{both} must have equal lengths, got {len(left)} and {len(right)}")
    for field, values, partners in zip(fields, (first, second), (right, left), strict=True):
        if isinstance(values, set | frozenset) and not _is_constant(partners):
            raise InvalidInputError(
                f"{field} is a set, which has no order to pair {both} by; pass a list or an array"
            )
    ours, theirs = _labels(first), _labels(second)
    if ours is None or theirs is None or ours == theirs:
        labels = ours or theirs
        is_distinct = isinstance(labels, range) or len(set(labels or ())) == len(left)
        return Pairs(left, right, labels if is_distinct else None)
    if set(ours) != set(theirs):
        _warn_if_shared(ours, theirs, both)
        return Pairs(left, right)
    position = {label: place for place, label in enumerate(theirs)}
    if len(position) < len(theirs):
        raise InvalidInputError(
            f"{both} have the same labels in different orders, and some repeat; make the labels "
            "distinct to pair by label, or pass .to_numpy() of each to pair by position"
        )
    return Pairs(left, take(right, np.array([position[label] for label in ours])), ours)


def _is_constant(items: Items) -> bool:
    return len(set(map(repr, items))) <= 1


def _labels(values: object) -> Sequence[Hashable] | None:
    index = getattr(values, "index", None)
    if index is None or not hasattr(index, "get_indexer"):
        return None
    if type(index).__name__ == "RangeIndex":
        return range(index.start, index.stop, index.step)
    # NaN differs from itself, but as a label it should not.
    return [None if is_missing(label) else label for label in index.tolist()]


def _warn_if_shared(ours: Sequence[Hashable], theirs: Sequence[Hashable], both: str) -> None:
    known = set(theirs)
    if not known.isdisjoint(ours):
        stray = [label for label in ours if label not in known] or list(known.difference(ours))
        warnings.warn(
            f"{both} share only some of their labels ({show_value(stray[0])} is in just one), so "
            "they are paired by position; align them to pair by label, or pass .to_numpy() of each",
            UserWarning,
            stacklevel=_depth_of_caller(),
        )


def _depth_of_caller() -> int:
    """The `stacklevel` of the first frame outside this package."""
    depth, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("fptas_core."):
        depth, frame = depth + 1, frame.f_back
    return depth
