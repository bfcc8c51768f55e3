"""Lists, arrays and the columns of data-frame libraries, none of which is imported here."""

import array
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from operator import length_hint
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fptas_core._model.columns import MAX_ITEMS, FloatColumn
from fptas_core._model.errors import InvalidInputError, invalid

# An array here is flat, and holds machine integers, booleans, or floats of up to 64 bits.
Items: TypeAlias = Sequence[object] | NDArray[np.generic] | FloatColumn


def collect(values: object, field: str) -> Items:
    """The elements, each with the value and the precision that its container gave it."""
    if isinstance(values, FloatColumn):
        return values
    if not isinstance(values, list | tuple):
        values = _flat(values, field)
    if not _is_known_too_long(values):
        items = _elements(values)
        if len(items) <= MAX_ITEMS:
            return items
    raise InvalidInputError(f"{field} has more than {MAX_ITEMS:,} items, the most that are taken")


def _flat(values: object, field: str) -> Iterable[object]:
    shape = getattr(values, "shape", None)
    if isinstance(shape, tuple) and shape[1:] == (1,):
        values = _only_column(values)
        shape = getattr(values, "shape", None)
    is_nested = isinstance(shape, tuple) and len(shape) != 1
    if is_nested or isinstance(values, str | bytes | bytearray | Mapping):
        raise invalid(field, "a flat sequence of numbers", values)
    if not isinstance(values, Iterable):
        raise invalid(field, "a sequence of numbers", values)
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


def _elements(values: Iterable[object]) -> Items:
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


def take(items: Items, positions: NDArray[np.intp]) -> Items:
    if isinstance(items, np.ndarray):
        return items[positions]
    return [items[position] for position in positions.tolist()]
