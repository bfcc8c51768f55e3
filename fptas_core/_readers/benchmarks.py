"""The four public knapsack formats, recognised by their shape. Profits are ignored."""

import re
from collections.abc import Sequence
from itertools import islice

from attrs import frozen

from fptas_core._model.errors import InvalidInputError
from fptas_core._readers.cells import Cell, is_number
from fptas_core._readers.rows import Row, split_words

_BLOCK_SEPARATORS = re.compile(r'[\s,;"]+')
_ITEM_COUNT = re.compile(r"[1-9][0-9]{0,8}")


@frozen
class Benchmark:
    weights: Sequence[Cell]
    capacity: Cell


def read_benchmarks(lines: Sequence[str]) -> list[Benchmark]:
    """Every instance in the file, or none if it has none of these shapes."""
    head = list(islice(filter(str.strip, lines), 4))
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


def _rows(lines: Sequence[str]) -> list[Row]:
    return [
        Row(number, split_words(line)) for number, line in enumerate(lines, start=1) if line.strip()
    ]


def _pisinger(rows: Sequence[Row]) -> Benchmark:
    """`n C`, n lines `profit weight`, and perhaps a solution of n zeros and ones."""
    count, items = int(rows[0].cells[0]), rows[1:]
    if len(items) > count and len(last := items[-1].cells) == count and set(last) <= {"0", "1"}:
        items = items[:-1]
    return Benchmark(_weights(rows[0], count, items, 2, 1), _capacity(rows[0]))


def _jooken(rows: Sequence[Row]) -> Benchmark:
    """`n`, n lines `id profit weight`, and the capacity."""
    if len(rows[-1].cells) != 1:
        raise InvalidInputError(f"line {rows[-1].line}: the last line must hold the capacity alone")
    return Benchmark(
        _weights(rows[0], int(rows[0].cells[0]), rows[1:-1], 3, 2), _capacity(rows[-1])
    )


def _kplib(rows: Sequence[Row]) -> Benchmark:
    """`n`, `C`, and n lines `profit weight`."""
    return Benchmark(_weights(rows[0], int(rows[0].cells[0]), rows[2:], 2, 1), _capacity(rows[1]))


def _block_fields(line: str) -> list[str]:
    return [field for field in _BLOCK_SEPARATORS.split(line.lower()) if field]


def _pisinger_blocks(lines: Sequence[str]) -> list[Benchmark]:
    blocks: list[list[Row]] = [[]]
    for number, fields in enumerate(map(_block_fields, lines), start=1):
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
    return Benchmark(_weights(rows[1], int(rows[1].cells[1]), items, 4, 2), _capacity(rows[2]))


def _capacity(row: Row) -> Cell:
    return Cell(row.cells[-1], row.line, "the capacity")


def _weights(head: Row, count: int, items: Sequence[Row], width: int, column: int) -> list[Cell]:
    hint = "if this is no benchmark file, give --column for a table or --list for a list of weights"
    for row in items:
        if len(row.cells) != width:
            item = Cell(" ".join(row.cells), row.line, "an item")
            raise item.error(f"must have {width} numbers; {hint}")
    if len(items) != count:
        raise InvalidInputError(
            f"line {head.line} announces {count} items, but {len(items)} follow; {hint}"
        )
    return [Cell(row.cells[column], row.line, "the weight") for row in items]
