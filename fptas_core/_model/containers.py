"""Lists, arrays and data-frame columns: their elements, and which go with which.

None of the data-frame libraries is imported here.
"""

import array
import inspect
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import islice
from operator import length_hint
from typing import TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fptas_core._model.columns import MAX_ITEMS, FloatColumn
from fptas_core._model.display import show_value
from fptas_core._model.errors import InvalidInputError, invalid
from fptas_core._model.numbers import is_missing

# An array here is flat, and holds machine integers, booleans, or floats of up to 64 bits.
Elements: TypeAlias = Sequence[object] | NDArray[np.generic] | FloatColumn


def collect(values: object, field: str, kind: str = "numbers") -> Elements:
    """The elements, each with the value and the precision that its container gave it."""
    if isinstance(values, FloatColumn):
        return values
    if not isinstance(values, list | tuple):
        values = _flat(values, field, kind)
    if not _is_known_too_long(values):
        items = _elements(values)
        if len(items) <= MAX_ITEMS:
            return items
    raise InvalidInputError(f"{field} has more than {MAX_ITEMS:,} items, the most that are taken")


def _flat(values: object, field: str, kind: str) -> Iterable[object]:
    shape = getattr(values, "shape", None)
    if isinstance(shape, tuple) and shape[1:] == (1,):
        values = _only_column(values)
        shape = getattr(values, "shape", None)
    is_nested = isinstance(shape, tuple) and len(shape) != 1
    if is_nested or isinstance(values, str | bytes | bytearray | Mapping):
        raise invalid(field, f"a flat sequence of {kind}", values)
    if not isinstance(values, Iterable):
        raise invalid(field, f"a sequence of {kind}", values)
    return values


def _only_column(table: object) -> object:
    if isinstance(table, np.ndarray):
        return (table if np.ma.isMaskedArray(table) else np.asarray(table))[:, 0]
    if hasattr(table, "iloc"):  # pandas
        return table.iloc[:, 0]
    if hasattr(table, "to_series"):  # polars
        return table.to_series()
    if hasattr(table, "column"):  # pyarrow
        return table.column(0)
    return np.asarray(table)[:, 0]


def _is_known_too_long(values: Iterable[object]) -> bool:
    try:
        return length_hint(values) > MAX_ITEMS
    except OverflowError:
        return True


def _elements(values: Iterable[object]) -> Elements:
    if isinstance(values, list | tuple):
        return values
    if _has_machine_numbers(values):
        numbers = np.asarray(values)
        if numbers.ndim == 1 and numbers.dtype.kind in "iubf" and numbers.itemsize <= 8:
            return numbers
    if hasattr(values, "to_pylist"):  # pyarrow would yield its own scalars.
        return list(values.to_pylist())
    return list(islice(values, MAX_ITEMS + 1))


def _has_machine_numbers(values: object) -> bool:
    """Whether NumPy gets the values unchanged. Iterating may widen a float32 and lose its digits.

    Other columns go item by item, since NumPy would get floats for integers with gaps among them.
    """
    if isinstance(values, array.array | memoryview):
        return True
    dtype: object = getattr(values, "dtype", getattr(values, "type", None))
    if isinstance(dtype, np.dtype):
        return not np.ma.is_masked(values)
    if hasattr(dtype, "categories") and hasattr(dtype.categories, "dtype"):
        dtype = dtype.categories.dtype
    name = str(dtype).lower()
    if "float" in name or "double" in name:
        return True
    return "int" in name and "128" not in name and not _may_have_gaps(values)


def _may_have_gaps(values: object) -> bool:
    if hasattr(values, "hasnans"):  # pandas
        return bool(values.hasnans)
    gaps = getattr(values, "null_count", True)  # A method in polars, and a number in pyarrow.
    return bool(gaps() if callable(gaps) else gaps)


def take(items: Elements, positions: NDArray[np.intp]) -> Elements:
    if isinstance(items, np.ndarray):
        return items[positions]
    return [items[position] for position in positions.tolist()]


@frozen(eq=False)
class Pairs:
    """`labels` has the label of each pair, if they are distinct and the containers agree."""

    first: Elements
    second: Elements
    labels: Sequence[Hashable] | None = None


def pair_up(first: object, second: object, fields: tuple[str, str], kind: str = "numbers") -> Pairs:
    """By label if both carry the same labels, as two pandas Series may, and else by position.

    `kind` is what an error calls the elements of the second.
    """
    both = " and ".join(fields)
    left, right = collect(first, fields[0]), collect(second, fields[1], kind)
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


def _is_constant(items: Elements) -> bool:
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
