"""What a row's label says about whether the row is data."""

import re
from collections.abc import Sequence

from fptas_core._readers.decoding.cells import is_whole
from fptas_core._readers.roles import headings
from fptas_core._readers.table import Column, normal_name

_NEIGHBOURS = 1000


def _neighbours(column: Column, row: int) -> list[str]:
    before, after = column.cells[:row][-_NEIGHBOURS:], column.cells[row + 1 :][:_NEIGHBOURS]
    return [*before.tolist(), *after.tolist()]


def has_own_name(column: Column, row: int) -> bool:
    """Not a group's label, nor the next in a series such as P1, P2 or a, b."""

    def pattern(text: str) -> str:
        return re.sub("[0-9]+|^[a-zA-Z]$", "0", text)

    return pattern(column.cells[row]) not in set(map(pattern, _neighbours(column, row)))


def doubt_by_label(labels: Sequence[Column], row: int) -> str | None:
    for column in labels:
        label, others = column.cells[row], _neighbours(column, row)
        name = normal_name(label)
        word = re.split(r"[\s:(]", name.removeprefix("grand "))[0]
        is_labelled = word in headings.SUMMARY or name.rstrip(":") in headings.LIMIT
        if is_labelled and (column.cells == label).sum() == 1 and others:
            return "is labelled as a summary"
        if row == len(column.cells) - 1 and column.position <= 0 and others and all(others):
            if not label:
                return "is the only one without a name"
            if len(others) > 1 and all(map(is_whole, others)) and label.isalpha():
                return "has a word where the others have a number"
    return None
