"""Arguments that take one of a few names."""

from typing import Literal, TypeAlias, get_args

from fptas_core._model.errors import invalid

Method: TypeAlias = Literal["auto", "paper", "staircase", "saddle", "polynomial", "exhaustive"]
Notion: TypeAlias = Literal["lpv", "ltv", "ef", "sef_a", "sef_b", "ef1", "efx", "efx0"]

METHODS: tuple[Method, ...] = get_args(Method)
ALL_NOTIONS: tuple[Notion, ...] = get_args(Notion)
# The paper's notions, which are the default wherever several are reported.
NOTIONS: tuple[Notion, ...] = ("lpv", "ltv", "ef", "sef_a", "sef_b")
# The notions that forgive envy up to one good.
UP_TO_ONE: tuple[Notion, ...] = ("ef1", "efx", "efx0")


def check_choice(value: object, field: str, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise invalid(field, "one of " + ", ".join(map(repr, choices)), value)
