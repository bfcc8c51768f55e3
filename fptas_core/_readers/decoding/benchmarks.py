"""The four public knapsack formats, recognised by their shape. Profits are ignored."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import frozen

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._readers.decoding.cells import is_number
from fptas_core._readers.decoding.delimiters import split_words
from fptas_core._readers.decoding.text import Lines
from fptas_core._readers.table import Column, as_texts

_BLOCK_SEPARATORS = re.compile(r'[\s,;"]+')
_ITEM_COUNT = re.compile(r"[1-9][0-9]{0,8}")
_LONGEST_LINE = 1000


class Row(NamedTuple):
    line: int
    cells: list[str]


@frozen
class Benchmark:
    format: str
    weights: Column
    capacity: Column


def read_benchmarks(lines: Lines) -> list[Benchmark]:
    """Every instance in the file, or none if it has none of these shapes."""
    head = [line[:_LONGEST_LINE] for line in lines.texts[:4] if line.strip()]
    fields = [_block_fields(line) for line in head]
    if [line[:1] for line in fields[1:3]] == [["n"], ["c"]]:
        return _pisinger_blocks(lines)
    words = list(map(split_words, head))
    if len(words) < 2 or not _ITEM_COUNT.fullmatch(words[0][0]):
        return []
    if not all(is_number(word) for word in words[0] + words[1]):
        return []
    shape = tuple(map(len, words))
    if shape[:2] == (2, 2):
        return [_pisinger(_rows(lines))]
    if shape[:2] == (1, 3):
        return [_jooken(_rows(lines))]
    return [_kplib(_rows(lines))] if shape[:3] == (1, 1, 2) else []


def _rows(lines: Lines) -> list[Row]:
    rows = map(Row, lines.numbers.tolist(), map(split_words, lines.texts))
    return [row for row in rows if row.cells]


def _pisinger(rows: Sequence[Row]) -> Benchmark:
    """`n C`, n lines `profit weight`, and perhaps a solution of n zeros and ones."""
    count, items = int(rows[0].cells[0]), rows[1:]
    if len(items) > count and len(last := items[-1].cells) == count and set(last) <= {"0", "1"}:
        items = items[:-1]
    return Benchmark("Pisinger", _weights(rows[0], count, items, 2, 1), _capacity(rows[0]))


def _jooken(rows: Sequence[Row]) -> Benchmark:
    """`n`, n lines `id profit weight`, and the capacity."""
    if len(rows[-1].cells) != 1:
        raise InvalidInputError(f"line {rows[-1].line}: the last line must hold the capacity alone")
    return Benchmark(
        "Jooken", _weights(rows[0], int(rows[0].cells[0]), rows[1:-1], 3, 2), _capacity(rows[-1])
    )


def _kplib(rows: Sequence[Row]) -> Benchmark:
    """`n`, `C`, and n lines `profit weight`."""
    return Benchmark(
        "kplib", _weights(rows[0], int(rows[0].cells[0]), rows[2:], 2, 1), _capacity(rows[1])
    )


def _block_fields(line: str) -> list[str]:
    return [field for field in _BLOCK_SEPARATORS.split(line.lower()) if field]


def _pisinger_blocks(lines: Lines) -> list[Benchmark]:
    blocks: list[list[Row]] = [[]]
    for number, fields in zip(lines.numbers.tolist(), map(_block_fields, lines.texts), strict=True):
        if fields and set("".join(fields)) == {"-"}:
            blocks.append([])
        elif fields:
            blocks[-1].append(Row(number, fields))
    return [_pisinger_block(block) for block in blocks if block]


def _pisinger_block(rows: Sequence[Row]) -> Benchmark:
    """A name, `n`, `c`, `z` and `time` lines, and n lines `index,profit,weight,x`."""
    keys = [(row.cells[0], len(row.cells)) for row in rows[1:3]]
    if keys != [("n", 2), ("c", 2)] or not _ITEM_COUNT.fullmatch(rows[1].cells[1]):
        raise InvalidInputError(
            f"line {rows[0].line}: a name must be followed by 'n COUNT' and 'c CAPACITY'"
        )
    items = [row for row in rows[3:] if row.cells[0] not in ("z", "time")]
    return Benchmark(
        "Pisinger CSV", _weights(rows[1], int(rows[1].cells[1]), items, 4, 2), _capacity(rows[2])
    )


def _capacity(row: Row) -> Column:
    return _column([row], -1, "the capacity")


def _column(rows: Sequence[Row], position: int, label: str) -> Column:
    cells = as_texts([row.cells[position] for row in rows])
    return Column(cells, np.array([row.line for row in rows]), label)


def _weights(head: Row, count: int, items: Sequence[Row], width: int, column: int) -> Column:
    hint = "if this is no benchmark file, give --column for a table or --list for a list of weights"
    for row in items:
        if len(row.cells) != width:
            item = f"line {row.line}, an item: {show_value(' '.join(row.cells))}"
            raise InvalidInputError(f"{item} must have {width} numbers; {hint}")
    if len(items) != count:
        raise InvalidInputError(
            f"line {head.line} announces {count} items, but {len(items)} follow; {hint}"
        )
    return _column(items, column, "the weight")
