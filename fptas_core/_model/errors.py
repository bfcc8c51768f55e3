"""The errors that callers see."""

from typing import Self

from fptas_core._model.display import show_range, show_value


class FptasError(Exception):
    """Base of every error that the library raises on purpose."""


class InvalidInputError(FptasError, ValueError):
    """Input that cannot be counted. The message names the field, the position and the value."""


class UnsupportedMethodError(InvalidInputError):
    """The method does not apply to this backend or notion. Takes a reason and advice."""

    @property
    def reason(self) -> str:
        return str(self.args[0])

    def __str__(self) -> str:
        return "; ".join(self.args)


class LimitExceededError(FptasError):
    """The guarantee could not be met within the limits.

    The true count is still proven to lie in `lower..upper`, out of `total`.
    """

    def __init__(self, reason: str, advice: str, lower: int, upper: int, total: int) -> None:
        super().__init__(f"{reason}. {advice}. The count is {show_range(lower, upper)}.")
        self.reason = reason
        self.advice = advice
        self.lower = lower
        self.upper = upper
        self.total = total

    def __reduce__(self) -> tuple[type[Self], tuple[str, str, int, int, int], dict[str, object]]:
        arguments = self.reason, self.advice, self.lower, self.upper, self.total
        return type(self), arguments, self.__dict__


def invalid(place: str, requirement: str, value: object) -> InvalidInputError:
    return InvalidInputError(f"{place} must be {requirement}, got {show_value(value)}")
