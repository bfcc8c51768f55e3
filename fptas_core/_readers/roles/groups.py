"""Samples in long form: one column of values, and one that gives each value's group."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._readers.decoding.cells import is_missing, is_number
from fptas_core._readers.readings import Reading, each_pair, listed, the_only, typed
from fptas_core._readers.roles import headings
from fptas_core._readers.roles.kinds import sample_values
from fptas_core._readers.table import SAMPLE_SIZE, Column, Indices, normal_name

_USUAL_CODES = ({0, 1}, {1, 2}, {-1, 1})
_MOST_CODES = 12


@frozen(eq=False)
class Groups:
    """The two groups' labels and rows, and the rows whose label is missing."""

    labels: tuple[str, str]
    rows: tuple[Indices, Indices]
    is_unlabelled: NDArray[np.bool_]


def real_labels(texts: Sequence[str]) -> list[str]:
    """Without signs for a missing label, unless they are needed to make two groups: NA and EU."""
    filled = [text for text in dict.fromkeys(texts) if text]
    labels = [text for text in filled if not is_missing(text) or text.lower() == "none"]
    return labels if len(labels) > 1 else filled


def is_headed_as_group(column: Column) -> bool:
    is_measured = len(set(column.sample)) > max(2, len(column.sample) // 2)
    return column.name in headings.GROUP and not (
        is_measured and any(map(is_number, column.sample))
    )


def label_count(column: Column) -> int:
    """How many groups the column's labels could make; 0 if they hardly recur, or are scarce."""
    labels, rows = real_labels(column.sample), min(len(column.cells), SAMPLE_SIZE)
    recur = len(labels) == 2 < len(column.sample) or 2 * len(labels) <= len(column.sample) + 1
    return len(labels) if len(labels) > 1 and recur and 2 * len(column.sample) > rows > 2 else 0


def may_be_codes(column: Column, other: Column) -> bool:
    """A few numbers that recur, beside a column that is more varied."""
    counts, values = Counter(sample_values(column)), set(sample_values(other))
    codes, kinds = set(counts), len(counts)
    if codes in _USUAL_CODES and counts.total() > 2:
        is_same_length = bool(column.cells[-1] and other.cells[-1])
        is_coded_too = values in _USUAL_CODES or (len(values) == 2 and not values & codes)
        return len(values) > 2 or (is_coded_too and is_same_length)
    if not 2 <= kinds <= _MOST_CODES or counts.total() < kinds + 2 or len(values) <= kinds:
        return False
    is_run = codes in (set(range(kinds)), set(range(1, kinds + 1)))
    is_balanced = len(set(counts.values())) == 1
    recur = min(counts.values()) > 1
    # Ratings side by side have few values too, so the other column must have clearly more.
    if kinds == 2 or (is_run and (kinds == 3 or is_balanced)):
        return recur or len(values) > kinds + 1
    return len(values) >= 2 * kinds and (recur or counts.total() >= 3 * kinds)


def split_groups(column: Column, wanted: tuple[str, str] | None) -> Groups:
    """Unless they are named, the group that appears first is x."""
    texts, codes = column.encoded
    labels = real_labels(texts)
    if wanted is None:
        x, y = _only_two(column, labels, texts, codes)
    else:
        x, y = (find_label(column, texts, name) for name in wanted)
        if x == y:
            raise InvalidInputError("--groups must name two different groups")
    known = {*labels, x, y}
    is_unlabelled = np.array([text not in known for text in texts])[codes]
    first, second = (np.flatnonzero(codes == texts.index(label)) for label in (x, y))
    return Groups((x, y), (first, second), is_unlabelled)


def _only_two(
    column: Column, labels: list[str], texts: list[str], codes: Indices
) -> tuple[str, str]:
    def reading(x: str, y: str) -> Reading[tuple[str, str]]:
        meaning = f"x is group {show_value(x)}, y is group {show_value(y)}"
        return Reading(f"--groups {typed(x)} {typed(y)}", meaning, lambda: (x, y))

    known = listed(map(show_value, labels))
    if len(labels) < 2:
        raise InvalidInputError(f"{column.label} must name two groups; found {known}")
    third = int(np.argmax(codes == texts.index(labels[min(2, len(labels) - 1)])))
    doubt = f"{column.about(third)} is a third group (letter case counts)"
    return the_only(each_pair(labels, reading, known), doubt)


def matching_labels(texts: Sequence[str], name: str) -> list[str]:
    return [name] if name in texts else [x for x in texts if normal_name(x) == normal_name(name)]


def find_label(column: Column, texts: Sequence[str], name: str) -> str:
    found = matching_labels(texts, name)
    if len(found) != 1:
        raise InvalidInputError(
            f"--groups: {show_value(name)} is not one group in {column.label}. "
            f"Found {listed(map(show_value, filter(None, texts)))}"
        )
    return found[0]
