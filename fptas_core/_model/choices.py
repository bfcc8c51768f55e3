"""Arguments that take one of a few names."""

from typing import Literal, TypeAlias, get_args

from fptas_core._model.errors import invalid

Method: TypeAlias = Literal["auto", "paper", "staircase", "saddle", "polynomial", "exhaustive"]
Notion: TypeAlias = Literal["lpv", "ltv", "ef", "sef_a", "sef_b"]

METHODS: tuple[Method, ...] = get_args(Method)
NOTIONS: tuple[Notion, ...] = get_args(Notion)


def check_choice(value: object, field: str, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise invalid(field, "one of " + ", ".join(map(repr, choices)), value)
