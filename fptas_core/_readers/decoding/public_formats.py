"""The fields' own formats, known by their shape: knapsack benchmarks, Spliddit and PrefLib."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._readers.decoding.delimited import split_words
from fptas_core._readers.decoding.lines import Lines
from fptas_core._readers.decoding.numerals import is_number, is_whole
from fptas_core._readers.layout import check_shape
from fptas_core._readers.text_table import TextColumn, TextTable, as_texts

_BLOCK_SEPARATORS = re.compile(r'[\s,;"]+')
_ITEM_COUNT = re.compile(r"[1-9][0-9]{0,8}")
_LONGEST_LINE = 1000
_RANKING = re.compile(r"[0-9]+: +[0-9{][0-9{}, ]*[,}][0-9{}, ]*")
_RANKING_TYPE = re.compile(r"#\s*DATA TYPE:\s*(?:[st]o[ci]|cat)\s*", re.IGNORECASE)
_HEAD_LINES = 1000


class _Line(NamedTuple):
    line: int
    cells: list[str]


@frozen
class Benchmark:
    format: str
    weights: TextColumn
    capacity: TextColumn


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


def _rows(lines: Lines) -> list[_Line]:
    rows = map(_Line, lines.numbers.tolist(), map(split_words, lines.texts))
    return [row for row in rows if row.cells]


def _pisinger(rows: Sequence[_Line]) -> Benchmark:
    """`n C`, n lines `profit weight`, and perhaps a solution of n zeros and ones."""
    count, items = int(rows[0].cells[0]), rows[1:]
    if len(items) > count and len(last := items[-1].cells) == count and set(last) <= {"0", "1"}:
        items = items[:-1]
    return Benchmark("Pisinger", _weights(rows[0], count, items, 2, 1), _capacity(rows[0]))


def _jooken(rows: Sequence[_Line]) -> Benchmark:
    """`n`, n lines `id profit weight`, and the capacity."""
    if len(rows[-1].cells) != 1:
        raise InvalidInputError(f"line {rows[-1].line}: the last line must hold the capacity alone")
    return Benchmark(
        "Jooken", _weights(rows[0], int(rows[0].cells[0]), rows[1:-1], 3, 2), _capacity(rows[-1])
    )


def _kplib(rows: Sequence[_Line]) -> Benchmark:
    """`n`, `C`, and n lines `profit weight`."""
    return Benchmark(
        "kplib", _weights(rows[0], int(rows[0].cells[0]), rows[2:], 2, 1), _capacity(rows[1])
    )


def _block_fields(line: str) -> list[str]:
    return [field for field in _BLOCK_SEPARATORS.split(line.lower()) if field]


def _pisinger_blocks(lines: Lines) -> list[Benchmark]:
    blocks: list[list[_Line]] = [[]]
    for number, fields in zip(lines.numbers.tolist(), map(_block_fields, lines.texts), strict=True):
        if fields and set("".join(fields)) == {"-"}:
            blocks.append([])
        elif fields:
            blocks[-1].append(_Line(number, fields))
    return [_pisinger_block(block) for block in blocks if block]


def _pisinger_block(rows: Sequence[_Line]) -> Benchmark:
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


def _capacity(row: _Line) -> TextColumn:
    return _column([row], -1, "the capacity")


def _column(rows: Sequence[_Line], position: int, label: str) -> TextColumn:
    cells = as_texts([row.cells[position] for row in rows])
    return TextColumn(cells, np.array([row.line for row in rows]), label)


def _weights(
    head: _Line, count: int, items: Sequence[_Line], width: int, column: int
) -> TextColumn:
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


def refuse_rankings(lines: Lines) -> None:
    """PrefLib has `#` lines, and then lines `voters: best,next,...`."""
    head = lines.texts[:_HEAD_LINES]
    votes = [line for line in head if not line.startswith("#")]
    is_declared = any(map(_RANKING_TYPE.fullmatch, head))
    if is_declared or (votes and all(len(x) < 10**4 and _RANKING.fullmatch(x) for x in votes)):
        raise InvalidInputError(
            "the file holds rankings, as PrefLib writes them, and rankings are not values; "
            "give each good a number that says what it is worth"
        )


def read_spliddit(lines: Lines) -> TextTable | None:
    """`players goods`, a row for each player, and a row with the copies of each good."""
    sizes = split_words(lines.texts[0][:100])
    if len(sizes) != 2 or not all(map(is_whole, sizes)) or len(lines.texts) < 3:
        return None
    players, goods = map(int, sizes)
    # With two goods, only the empty second line tells the format from a table of two columns.
    is_apart = lines.numbers[1] > lines.numbers[0] + 1
    if len(lines.texts) - players not in (1, 2) or (goods == 2 and not is_apart):
        return None
    if goods == 2 and players > 1 and lines.numbers[2] > lines.numbers[1] + 1:
        return None
    check_shape(players, max(line.count(" ") + line.count("\t") for line in lines.texts) // 2)
    rows = list(map(split_words, lines.texts[1:]))
    if not all(len(row) == goods and is_number(row[0]) for row in rows):
        return None
    copies = _copies(rows[players], lines.numbers[-1]) if rows[players:] else [1] * goods
    check_shape(sum(copies), players)
    places = np.repeat(np.arange(goods), copies)
    cells = as_texts([cell for row in rows[:players] for cell in row]).reshape(players, goods)
    notes = () if set(copies) == {1} else ("each copy of a good is counted as a good of its own",)
    table = TextTable(
        None, cells.T[places], places + 1, notes=notes, is_fixed=True, is_structured=True
    )
    return evolve(table, place_word="column", column_word="row")


def _copies(row: list[str], line: int) -> list[int]:
    if not all(map(is_whole, row)) or not any(map(int, row)):
        raise InvalidInputError(f"line {line} of a Spliddit file must count each good's copies")
    return list(map(int, row))
