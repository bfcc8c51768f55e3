"""Labels that put items into groups, or values into strata."""

from collections.abc import Hashable, Sequence
from contextlib import suppress

import numpy as np
from attrs import cmp_using, field, frozen

from fptas_core._model.columns import Column
from fptas_core._model.containers import Elements, pair_up
from fptas_core._model.errors import invalid
from fptas_core._model.integers import Words
from fptas_core._model.numbers import is_missing, plain


@frozen
class Labelling:
    """Item i has the label `names[codes[i]]`. The names are in order of first appearance."""

    names: tuple[Hashable, ...]
    codes: Words = field(eq=cmp_using(eq=np.array_equal), hash=False)

    def of_items(self, items: slice = slice(None)) -> tuple[Hashable, ...]:
        return tuple(map(self.names.__getitem__, self.codes[items].tolist()))


def with_labels(values: object, labels: object, fields: tuple[str, str]) -> tuple[object, Elements]:
    """The values, and the label of each. Two pandas Series go together by their index."""
    is_read = isinstance(values, Column)
    pairs = pair_up(
        range(len(values)) if isinstance(values, Column) else values, labels, fields, "labels"
    )
    return values if is_read else pairs.first, pairs.second


def read_labels(labels: Elements, name: str, places: Sequence[Hashable] | None = None) -> Labelling:
    """Errors give the position, or what `places` has at that position."""
    listed: Sequence[Hashable] = labels.tolist() if isinstance(labels, np.ndarray) else list(labels)
    with suppress(TypeError):  # What follows finds the label that has no hash.
        code_of = {label: code for code, label in enumerate(dict.fromkeys(listed))}
        if set(map(type, code_of)) <= {int, str} or all(map(_is_label, code_of)):
            codes = np.fromiter(map(code_of.__getitem__, listed), np.int64, len(listed))
            return Labelling(tuple(code_of), codes)
    position = next(place for place, label in enumerate(listed) if not _is_label(label))
    place, label = position if places is None else places[position], listed[position]
    raise invalid(f"{name}[{place!r}]", "a label, such as a name or a number", plain(label))


def _is_label(value: object) -> bool:
    """A missing date is known by differing from itself."""
    try:
        hash(value)
    except TypeError:
        return False
    return not (is_missing(value) or value != value)
