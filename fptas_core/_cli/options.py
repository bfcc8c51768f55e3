"""The options that all the commands share, gathered into two values."""

import re
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias, TypedDict

import click
from attrs import frozen

from fptas_core import FLOAT, RATIONAL, Backend, InvalidInputError, Limits, Method
from fptas_core._model.choices import METHODS
from fptas_core._model.errors import invalid
from fptas_core._model.limits import DEFAULT_LIMITS
from fptas_core._model.numbers import Exact, read_number, read_whole_number, simplest
from fptas_core._readers.decoding.number_columns import NumberColumn
from fptas_core._readers.layout import Layout, Mark

Command: TypeAlias = Callable[..., None]
Decorator: TypeAlias = Callable[[Command], Command]

_BACKENDS: Mapping[str, Backend] = {backend.name: backend for backend in (FLOAT, RATIONAL)}
_DELIMITERS = {",": ",", ";": ";", "|": "|", "tab": "\t", "space": " "}
_PLAIN_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,12})?")


class Shared(TypedDict):
    file: str
    epsilon: str
    backend: str
    method: Method
    as_json: bool
    max_steps: str | None
    max_memory: str | None
    sheet: str | None
    encoding: str | None
    delimiter: str | None
    decimal: Mark | None
    header_line: int | None
    first_line: int | None
    last_line: int | None
    first_column: int | None
    last_column: int | None
    count: str | None
    places: int | None


class Settings(TypedDict):
    """The keywords of every count."""

    epsilon: Exact
    backend: Backend
    method: Method
    limits: Limits


def shared_options(command: Command) -> Command:
    for option in reversed([click.argument("file"), *_counting_options(), *_reading_options()]):
        command = option(command)
    return command


def choice_option(name: str, choices: Sequence[str], default: str, text: str) -> Decorator:
    kind = click.Choice(choices, case_sensitive=False)
    return click.option(name, type=kind, default=default, show_default=True, help=text)


def _counting_options() -> list[Decorator]:
    return [
        click.option(
            "--epsilon",
            default="0.01",
            metavar="E",
            show_default=True,
            help="Relative width of the bounds; 0 is exact.",
        ),
        choice_option(
            "--backend",
            list(_BACKENDS),
            "float",
            "The arithmetic. Both are proven; rational is slower, and reaches more digits.",
        ),
        choice_option("--method", METHODS, "auto", "The algorithm; auto takes the cheapest."),
        click.option("--json", "as_json", is_flag=True, help="Print JSON, with every digit."),
        click.option("--max-steps", metavar="N", help="Limit on work, such as 1e12."),
        click.option("--max-memory", metavar="BYTES", help="Limit on memory, such as 8e9."),
    ]


def _reading_options() -> list[Decorator]:
    def place(name: str, text: str, least: int = 1) -> Decorator:
        return click.option(name, type=click.IntRange(least), metavar="N", help=text)

    return [
        click.option("--sheet", metavar="NAME", help="A workbook's sheet, by name or number."),
        click.option("--encoding", metavar="NAME", help="Such as cp1251, if it is not found."),
        click.option(
            "--delimiter", type=click.Choice(list(_DELIMITERS)), help="What separates the cells."
        ),
        click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
        place("--header-line", "The line that holds the headings; 0 if there is none.", least=0),
        place("--first-line", "Ignore the lines before it, except a --header-line."),
        place("--last-line", "Ignore the lines after it."),
        place("--first-column", "Take no values from the columns before it."),
        place("--last-column", "Take no values from the columns after it."),
        click.option("--count", metavar="COLUMN", help="It says how many times each row stands."),
        click.option(
            "--round",
            "places",
            type=click.IntRange(0, 15),
            metavar="PLACES",
            help="Round the values to so many decimal places.",
        ),
    ]


def read_option_number(text: str, option: str) -> Exact:
    """A decimal with a point, or a ratio of two."""
    parts = text.strip().split("/")
    if len(parts) > 2 or not all(map(_PLAIN_NUMBER.fullmatch, parts)):
        raise invalid(option, "a number such as 0.01, 1e6 or 1/3", text)
    top, *bottom = (read_number(Decimal(part), option) for part in parts)
    if bottom == [0]:
        raise invalid(option, "a finite number", text)
    return simplest(Fraction(top, *bottom))


@frozen
class Amount:
    """An option's number on the scale of the file's values. It may be given as a percentage."""

    option: str
    number: Exact
    is_percentage: bool

    @classmethod
    def of(cls, text: str, option: str) -> "Amount":
        number = text.strip().removesuffix("%")
        return cls(option, read_option_number(number, option), number != text.strip())

    def beside(self, columns: Sequence[NumberColumn]) -> Exact:
        if not self.is_percentage:
            return self.number
        scales = {numbers.hundred_percent for numbers in columns}
        if len(scales) > 1 or (scale := scales.pop()) is None:
            raise InvalidInputError(
                f"{self.option} is a percentage, but the file's values are not; give it as they are"
            )
        return simplest(Fraction(self.number * scale, 100))


def settings_of(shared: Shared) -> Settings:
    return Settings(
        epsilon=read_option_number(shared["epsilon"], "--epsilon"),
        backend=_BACKENDS[shared["backend"]],
        method=shared["method"],
        limits=limits_of(shared, DEFAULT_LIMITS),
    )


def limits_of(shared: Shared, default: Limits) -> Limits:
    def limit(text: str | None, option: str, otherwise: int) -> int:
        if text is None:
            return otherwise
        return read_whole_number(read_option_number(text, option), option, 0)

    return Limits(
        limit(shared["max_steps"], "--max-steps", default.steps),
        limit(shared["max_memory"], "--max-memory", default.memory),
    )


def layout_of(shared: Shared) -> Layout:
    return Layout(
        encoding=shared["encoding"],
        sheet=shared["sheet"],
        delimiter=_DELIMITERS.get(shared["delimiter"] or ""),
        decimal=shared["decimal"],
        header_line=shared["header_line"],
        first_line=shared["first_line"],
        last_line=shared["last_line"],
        first_column=shared["first_column"],
        last_column=shared["last_column"],
        count=shared["count"],
        places=shared["places"],
    )
