"""Numbers as they are typed: either decimal mark, grouped digits, any minus sign."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal, InvalidOperation
from typing import Literal, NamedTuple, TypeAlias

from fptas_core._model.display import show_value
from fptas_core._model.errors import InvalidInputError
from fptas_core._model.numbers import UnreadableError, split_number

Mark: TypeAlias = Literal[".", ","]
Value: TypeAlias = int | Decimal

_MINUS_SIGNS = str.maketrans("\u2212\u2013", "--")
_SPACES = " '\u00a0\u202f\u2009\u2019"
_MISSING = {"", "na", "n/a", "nan", "#n/a", "null", "none", "-", "."}
_PLAIN_DIGITS = 18


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    grouped = f"[1-9][0-9]{{0,2}}(?P<group>[{group}{_SPACES}])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    body = f"(?:{grouped}|[0-9]+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+"
    return re.compile(f"[+-]?(?:{body})(?:[eE][+-]?[0-9]+)?")


_NUMBER: dict[Mark, re.Pattern[str]] = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class Cell(NamedTuple):
    text: str
    line: int
    column: str

    def error(self, complaint: str) -> InvalidInputError:
        return InvalidInputError(
            f"line {self.line}, {self.column}: {show_value(self.text)} {complaint}"
        )


def _is_plain(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= _PLAIN_DIGITS


def _marks(text: str) -> list[Mark]:
    """The decimal marks under which the text is a number."""
    text = text.translate(_MINUS_SIGNS)
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]


def is_number(text: str) -> bool:
    return _is_plain(text) or bool(_marks(text))


def is_missing_text(text: str) -> bool:
    return text.casefold() in _MISSING


def choose_mark(cells: Iterable[Cell], delimiter: str | None) -> Mark:
    """The first number that reads only one way settles the mark for all of them."""
    doubtful: list[Cell] = []
    for cell in cells:
        if "." in cell.text or "," in cell.text:
            marks = _marks(cell.text)
            if len(marks) == 1:
                return marks[0]
            if marks:
                doubtful.append(cell)
    usual: Mark = "," if delimiter == ";" else "."
    for cell in doubtful:
        if usual not in cell.text:
            raise cell.error("could have a decimal mark or a thousands mark; give --decimal . or ,")
    return usual


def parse_cell(cell: Cell, mark: Mark, cures: Callable[[Cell], str] = lambda _: "") -> Value:
    if _is_plain(cell.text):
        return int(cell.text)
    text = cell.text.translate(_MINUS_SIGNS)
    match = _NUMBER[mark].fullmatch(text)
    if match is None:
        if is_number(text):
            raise cell.error(f"is not a number with the decimal mark {mark!r}; see --decimal")
        raise cell.error(f"is {'not a number' if text else 'empty'}{cures(cell)}")
    if match["group"]:
        text = text.replace(match["group"], "")
    try:
        value = Decimal(text.replace(mark, "."))
        if len(text) > _PLAIN_DIGITS or "e" in text.lower():
            split_number(value)
    except InvalidOperation:
        raise cell.error("has too large an exponent") from None
    except UnreadableError as error:
        raise cell.error(f"must be {error}") from None
    return value
