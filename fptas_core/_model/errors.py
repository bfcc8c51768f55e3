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

    Attributes:
        reason: What stopped the call.
        advice: What to try next.
        lower, upper: Bounds on the count that are still proven. From a test, the p-value lies
            between `lower / total` and `upper / total`. From `least_capacity`, they bound the
            capacity. From a draw they are just 0 and `total`, and from a confidence interval they
            say nothing of its ends.
        total: The number of all the subsets, allocations or arrangements in question.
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


class ContradictionError(AssertionError):
    """The library has caught itself in a fault. Verification reports it as a failed check."""

    def __str__(self) -> str:
        return f"{self.args[0]}: a fault in fptas-core"
