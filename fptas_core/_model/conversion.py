"""From a caller's numbers to a column: in one vector pass if they allow it, else one by one."""

import math
from array import array as packed
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from numbers import Integral
from typing import cast

import numpy as np
from numpy.typing import NDArray

from fptas_core._model import decimals
from fptas_core._model.columns import WHOLE_DOUBLES, Column, FloatColumn, Numbers
from fptas_core._model.containers import Elements, collect
from fptas_core._model.errors import invalid
from fptas_core._model.integers import Words
from fptas_core._model.noise import warn_of_noise
from fptas_core._model.numbers import MAX_BITS, Parts, UnreadableError, plain, split_number


def read_column(values: object, field: str, names: Sequence[Hashable] | None = None) -> Numbers:
    """Errors give the position, or the name at that position if there are `names`."""
    items = values if isinstance(values, Column) else collect(values, field)
    if isinstance(items, Column | FloatColumn):
        return items
    if not len(items):
        return Column(())
    column = (
        _read_array(items, field) if isinstance(items, np.ndarray) else _read_list(items, field)
    )
    if column is None:
        return Column(*decimals.from_parts(list(_split_each(items, field, names)), field))
    if isinstance(column, FloatColumn):
        warn_of_noise(column.floats, field)
        if decimals.may_pass_cap(column.floats):
            return column.exact
    return column


def _read_array(array: NDArray[np.generic], field: str) -> Numbers | None:
    if array.dtype.kind != "f":
        is_too_large = array.dtype.kind == "u" and int(array.max()) >> 63
        return Column(array.tolist() if is_too_large else array.astype(np.int64))
    if not np.isfinite(array).all():
        return None
    if array.itemsize < 8:
        narrow = cast("NDArray[np.floating]", array)  # As its kind has just shown.
        return FloatColumn(decimals.widened(narrow), field)
    return FloatColumn(array.astype(np.float64), field)


def _read_list(items: Sequence[object], field: str) -> Numbers | None:
    """The quick paths: for integers, and for doubles with or without integers among them."""
    if (words := _as_words(items)) is not None and _are_all_numbers(items):
        return Column(words)
    kinds = set(map(type, items))
    if kinds == {int}:
        integers = cast("Sequence[int]", items)  # As the set of types has just shown.
        bits = max(map(int.bit_length, integers))
        if bits <= MAX_BITS:
            decimals.check_size(len(items), bits, field)
            return Column(integers)
    elif kinds <= {int, float, np.float64}:
        with suppress(OverflowError):
            floats = np.fromiter(items, np.float64, len(items))
            # A NaN fails this comparison too.
            if np.abs(floats).max() < (WHOLE_DOUBLES if int in kinds else math.inf):
                return FloatColumn(floats, field)
    return None


def _as_words(items: Sequence[object]) -> Words | None:
    """Packing takes integers alone: no float, and no text. Unsigned, it is twice as quick."""
    integers = cast("Sequence[int]", items)  # Anything else raises a TypeError.
    with suppress(TypeError, OverflowError):
        try:
            words = np.frombuffer(packed("Q", integers), np.int64)
        except OverflowError:
            return np.frombuffer(packed("q", integers), np.int64)
        return words if words.min() >= 0 else None  # From 2^63 up, they have wrapped around.
    return None


def _are_all_numbers(items: Sequence[object]) -> bool:
    """Packing also takes a 0-d array, and reads through its mask. A sum rules that out soonest."""
    with suppress(TypeError, OverflowError), np.errstate(over="ignore"):
        if type(sum(cast("Sequence[int]", items))) is int:  # The type is what is being checked.
            return True
    return all(issubclass(kind, Integral) for kind in set(map(type, items)))


def _split_each(items: Elements, field: str, names: Sequence[Hashable] | None) -> Iterator[Parts]:
    for position, item in enumerate(items):
        try:
            yield split_number(item)
        except UnreadableError as error:
            place = position if names is None else names[position]
            raise invalid(f"{field}[{place!r}]", str(error), plain(item)) from None
