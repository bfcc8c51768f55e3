"""The options that all the commands share, gathered into two values."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TypedDict, TypeVar

import click

from fptas_core import FLOAT, RATIONAL, Backend, Limits, Method
from fptas_core._model.choices import METHODS
from fptas_core._model.errors import invalid
from fptas_core._model.limits import DEFAULT_LIMITS
from fptas_core._model.numbers import Exact, read_number, read_whole_number, simplest
from fptas_core._readers.cells import Mark
from fptas_core._readers.layout import Layout

Command = TypeVar("Command", bound=Callable[..., None])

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
    encoding: str | None
    delimiter: str | None
    decimal: Mark | None
    header_line: int | None
    first_line: int | None
    last_line: int | None


class Settings(TypedDict):
    """The keywords of every count."""

    epsilon: Exact
    backend: Backend
    method: Method
    limits: Limits


def shared_options(command: Command) -> Command:
    options: list[Callable[[Command], Command]] = [
        click.argument("file"),
        click.option(
            "--epsilon",
            default="0.01",
            show_default=True,
            help="Relative width of the bounds; 0 is exact.",
        ),
        click.option(
            "--backend", type=click.Choice(list(_BACKENDS), case_sensitive=False), default="float"
        ),
        click.option("--method", type=click.Choice(METHODS), default="auto"),
        click.option("--json", "as_json", is_flag=True, help="Print JSON, with every digit."),
        click.option("--max-steps", metavar="N", help="Limit on work, such as 1e12."),
        click.option("--max-memory", metavar="BYTES", help="Limit on memory, such as 8e9."),
        click.option("--encoding", metavar="NAME", help="Such as cp1251, if it is not found."),
        click.option("--delimiter", type=click.Choice(list(_DELIMITERS))),
        click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
        click.option(
            "--header-line", type=click.IntRange(0), metavar="N", help="0 if there is no header."
        ),
        click.option(
            "--first-line", type=click.IntRange(1), metavar="N", help="Ignore the lines before it."
        ),
        click.option(
            "--last-line", type=click.IntRange(1), metavar="N", help="Ignore the lines after it."
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def read_option_number(text: str, option: str) -> Exact:
    """A decimal with a point, or a ratio of two."""
    parts = text.strip().split("/")
    if len(parts) > 2 or not all(map(_PLAIN_NUMBER.fullmatch, parts)):
        raise invalid(option, "a number such as 0.01, 1e6 or 1/3", text)
    top, *bottom = (read_number(Decimal(part), option) for part in parts)
    if bottom == [0]:
        raise invalid(option, "a finite number", text)
    return simplest(Fraction(top, *bottom))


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
    delimiter = _DELIMITERS.get(shared["delimiter"] or "")
    return Layout(
        delimiter,
        shared["decimal"],
        shared["header_line"],
        shared["first_line"],
        shared["last_line"],
    )
