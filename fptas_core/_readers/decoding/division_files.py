"""The text formats of the fair-division field: Spliddit's values, and PrefLib's rankings."""

import re

import numpy as np
from attrs import evolve

from fptas_core import InvalidInputError
from fptas_core._readers.decoding.cells import is_number, is_whole
from fptas_core._readers.decoding.delimiters import split_words
from fptas_core._readers.decoding.text import Lines
from fptas_core._readers.layout import check_shape
from fptas_core._readers.table import Table, as_texts

_RANKING = re.compile(r"[0-9]+: +[0-9{][0-9{}, ]*[,}][0-9{}, ]*")
_RANKING_TYPE = re.compile(r"#\s*DATA TYPE:\s*(?:[st]o[ci]|cat)\s*", re.IGNORECASE)
_HEAD_LINES = 1000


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


def read_spliddit(lines: Lines) -> Table | None:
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
    table = Table(None, cells.T[places], places + 1, notes=notes, is_fixed=True, is_structured=True)
    return evolve(table, place_word="column", column_word="row")


def _copies(row: list[str], line: int) -> list[int]:
    if not all(map(is_whole, row)) or not any(map(int, row)):
        raise InvalidInputError(f"line {line} of a Spliddit file must count each good's copies")
    return list(map(int, row))
