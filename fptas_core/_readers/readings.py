"""The rule: go ahead when one reading is plausible; otherwise ask, with the options for each."""

import shlex
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from typing import Generic, TypeVar

from attrs import frozen

from fptas_core import InvalidInputError
from fptas_core._model.display import show_value
from fptas_core._readers.text_table import TextColumn, TextTable

Result = TypeVar("Result")
Choice = TypeVar("Choice")

_MOST_SHOWN = 12
_MOST_PAIRED_OFF = 5


@frozen
class Offer:
    """Options for the user to add, and what they would mean."""

    options: str
    meaning: str


@frozen
class Reading(Offer, Generic[Result]):
    """One way to read a table. It has no `read` if it must not be taken unasked."""

    read: Callable[[], Result] | None = None


def the_only(readings: Sequence[Reading[Result]], doubt: str) -> Result:
    if len(readings) == 1 and readings[0].read:
        return readings[0].read()
    raise question(doubt, readings)


def question(doubt: str, offers: Sequence[Offer]) -> InvalidInputError:
    width = max((len(offer.options) for offer in offers), default=0)
    lines = (f"\n  {offer.options:<{width}}  {offer.meaning}" for offer in offers)
    return InvalidInputError(f"{doubt}. Say what is meant by adding:{''.join(lines)}")


def each_pair(
    choices: Sequence[Choice], reading: Callable[[Choice, Choice], Reading[Result]], others: str
) -> list[Reading[Result]]:
    """A reading for every two choices. Of many, one example, which goes on to name `others`."""
    if len(choices) <= _MOST_PAIRED_OFF:
        return [reading(first, second) for first, second in combinations(choices, 2)]
    example = reading(choices[0], choices[1])
    return [Reading(example.options, f"{example.meaning}; or name any two of {others}")]


def listed(names: Iterable[str]) -> str:
    shown = [name for name, _ in zip(names, range(_MOST_SHOWN + 1), strict=False)]
    return ", ".join(shown[:_MOST_SHOWN] + ["..."] * (len(shown) > _MOST_SHOWN)) or "none"


def labels_of(columns: Iterable[TextColumn]) -> str:
    return listed(column.label for column in columns)


def typed(text: str) -> str:
    """As an argument for a shell. Control characters are escaped."""
    return shlex.quote(text) if text.isprintable() else f"${text!r}"


def argument(table: TextTable, column: TextColumn) -> str:
    """What selects the column in an option: its heading if that will do, or else its number."""
    heading = column.heading or ""
    is_usable = heading.isprintable() and table.matches(heading) == [column.position]
    number = str(column.position + 1)
    # A leading zero keeps the number apart from a heading that is the same number.
    return typed(heading) if is_usable else "0" * bool(table.matches(number)) + number


def find(table: TextTable, name: str, option: str) -> TextColumn:
    found = table.lookup(name)
    if len(found) == 1:
        return table.column(found[0])
    if name == "0" and not found and table.name_column:
        return table.name_column
    word = table.column_word
    complaint = f"names more than one {word}; give its number" if found else f"is not a {word}"
    hint = "--header-line" if name.isascii() else "--header-line and --encoding"
    known = labels_of(map(table.column, range(table.width)))
    raise InvalidInputError(f"{option}: {show_value(name)} {complaint}. Found {known}; see {hint}")
