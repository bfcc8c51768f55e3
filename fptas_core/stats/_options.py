"""The named options of the tests."""

from fractions import Fraction
from typing import Literal, TypeAlias, get_args

from fptas_core._model.choices import check_choice
from fptas_core._model.errors import invalid
from fptas_core._model.numbers import Number, read_number

Scores: TypeAlias = Literal["values", "ranks"]
Alternative: TypeAlias = Literal["two-sided", "less", "greater"]
TwoSided: TypeAlias = Literal["doubled", "centered"]
ZeroMethod: TypeAlias = Literal["wilcox", "pratt"]
NanPolicy: TypeAlias = Literal["raise", "omit"]

CHOICES: dict[str, tuple[str, ...]] = {
    "scores": get_args(Scores),
    "alternative": get_args(Alternative),
    "two_sided": get_args(TwoSided),
    "zero_method": get_args(ZeroMethod),
    "nan_policy": get_args(NanPolicy),
}


def check_options(**options: object) -> None:
    for name, value in options.items():
        check_choice(value, name, CHOICES[name])


def read_level(value: Number, field: str = "confidence_level") -> Fraction:
    level = Fraction(read_number(value, field))
    if not 0 < level < 1:
        raise invalid(field, "between 0 and 1, such as 0.95", value)
    return level
