"""JSON, as a table whose cells are the numbers as they were written."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._readers.decoding.delimited import pack
from fptas_core._readers.decoding.numerals import is_number
from fptas_core._readers.layout import check_shape
from fptas_core._readers.text_table import Texts, TextTable, as_texts, composed

Node: TypeAlias = "str | bool | list[Node] | dict[str, Node] | None"

UNLISTED = "(not listed)"
_START = re.compile(rb'\s*(?:\{\s*["}]|\[\s*[-0-9\["{\]nN])')
_DATA_KEYS = ("valuations", "weights")
_SETTINGS = ("capacity", "cardinality")


@frozen(eq=False)
class Document:
    """A cell is `UNLISTED` where one object lacks a key that another has.

    It `has_valuations` if the data stands under that key, which shows who the players are.
    """

    table: TextTable
    settings: Mapping[str, str]
    is_matrix: bool
    has_valuations: bool


def read_document(data: bytes) -> Document | None:
    """None if the text is not JSON."""
    if not _START.match(data):
        return None
    check_shape(max(data.count(b","), data.count(b"[") + data.count(b"{")))
    try:
        root = _parse(data.decode().strip())
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":
            return None  # A table whose first cell starts with a bracket.
        line = error.lineno + data[: len(data) - len(data.lstrip())].count(b"\n")
        raise InvalidInputError(f"line {line} is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InvalidInputError("the JSON is nested too deeply to be a table") from None
    settings, beside, has_valuations = {}, dict[str, Node](), False
    if isinstance(root, dict):
        keys = [key for key in root if key.lower() in _SETTINGS and isinstance(root[key], str)]
        settings = {key.lower(): _text(root.pop(key)) for key in keys}
        has_valuations = "valuations" in map(str.lower, root)
        root, beside = _data_within(root)
    is_matrix = isinstance(root, list) and all(isinstance(row, list) for row in root)
    extras = {key: extra for key, node in beside.items() if (extra := _as_extra(node))}
    return Document(evolve(_as_table(root), extras=extras), settings, is_matrix, has_valuations)


def _parse(text: str) -> Node:
    """One value, or one object on each line. Numbers stay text, so that no digit is lost."""
    if text.startswith("{") and re.search(r"\}[ \t]*\n\s*\{", text):
        text = "[" + re.sub(r"\}(?=[ \t]*\n\s*\{)", "},", text) + "]"
    root: Node = json.loads(
        text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_object
    )
    return root


def _object(pairs: list[tuple[str, Node]]) -> dict[str, Node]:
    found: dict[str, Node] = {}
    for key, value in pairs:
        if (key := _text(key)) in found:
            raise InvalidInputError(f"the key {show_value(key)} occurs twice in one JSON object")
        found[key] = value
    return found


def _data_within(root: dict[str, Node]) -> tuple[Node, dict[str, Node]]:
    """An object's data, and the members beside it."""
    columns, rows = root.get("columns"), root.get("data")
    if isinstance(columns, list) and isinstance(rows, list):  # pandas' orient="split"
        keys = list(map(_text, columns))
        return [dict(zip(keys, x, strict=False)) if isinstance(x, list) else x for x in rows], {}
    if isinstance(root.get("schema"), dict) and isinstance(rows, list):  # pandas' orient="table"
        return rows, {}
    parts = {key: value for key, value in root.items() if isinstance(value, list | dict)}
    for key, value in parts.items():
        inner = value.values() if isinstance(value, dict) else value
        is_nested = any(isinstance(node, list | dict) for node in inner)
        if len(parts) == 1 or key.lower() in _DATA_KEYS:
            beside = {other: node for other, node in root.items() if other != key}
            return value if is_nested else {key: value}, beside
    beside = {key: node for key, node in root.items() if parts and key not in parts}
    return dict(parts) or root, beside


def _as_extra(node: Node) -> Mapping[str, str] | str:
    """Texts by name or by place, or one number for all. A remark in words gives nothing."""
    if isinstance(node, dict):
        return {key: _text(value) for key, value in node.items()}
    if isinstance(node, list):
        return {str(place): _text(value) for place, value in enumerate(node, start=1)}
    return node if isinstance(node, str) and is_number(node) else ""


def _as_table(root: Node) -> TextTable:
    """The members of an object are columns, and those of a list are rows."""
    if not isinstance(root, list | dict) or not root:
        raise InvalidInputError("the JSON holds no numbers")
    keys = list(root) if isinstance(root, dict) else None
    members = list(root.values()) if isinstance(root, dict) else root
    inner_keys, cells = _rows(members)
    if keys is None or not any(isinstance(member, list | dict) for member in members):
        return _table(inner_keys, cells, keys)
    return evolve(_table(keys, cells.T, inner_keys), is_fixed=True)


def _rows(members: Sequence[Node]) -> tuple[list[str] | None, Texts]:
    """A row for each member, and the keys along the rows if the members are objects."""
    objects = [member for member in members if isinstance(member, dict)]
    lists = [member for member in members if isinstance(member, list)]
    if not objects and not lists:
        return None, as_texts(list(map(_text, members))).reshape(-1, 1)
    if len(members) not in (len(objects), len(lists)):
        raise InvalidInputError("the JSON mixes lists, objects and numbers, so it is not a table")
    keys = list(dict.fromkeys(key for member in objects for key in member))
    check_shape(len(members), len(keys))
    rows = lists or ([member.get(key, UNLISTED) for key in keys] for member in objects)
    cells, _ = pack(iter([[list(map(_text, row)) for row in rows]]), len(members))
    if not cells.size:
        raise InvalidInputError("the JSON holds no numbers")
    return keys or None, cells


def _table(header: list[str] | None, cells: Texts, names: list[str] | None) -> TextTable:
    places = np.arange(1, len(cells) + 1)
    word = "column" if header is None else "key"
    named = None if names is None else as_texts(names)
    return TextTable(
        header, cells, places, named, place_word="entry", column_word=word, is_structured=True
    )


def _text(node: Node) -> str:
    if isinstance(node, str):
        return node if node.isascii() else composed(node).encode(errors="replace").decode()
    return "[...]" if isinstance(node, list | dict) else json.dumps(node)
