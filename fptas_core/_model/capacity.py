"""The result of a search for a capacity, and its refusal."""

from fractions import Fraction

from attrs import frozen

from fptas_core._model.display import show_bounds, show_number
from fptas_core._model.errors import LimitExceededError, invalid


@frozen(repr=False)
class Capacity:
    """The result of `least_capacity`: proven bounds on the least capacity that reaches a count.

    Attributes:
        lower, upper: The bounds, in the weights' own units. They need not be sums of subsets.
    """

    lower: int | Fraction
    upper: int | Fraction

    def __attrs_post_init__(self) -> None:
        if self.lower > self.upper:
            raise invalid("lower and upper", "in that order", self)

    @property
    def is_exact(self) -> bool:
        """Whether the bounds are equal, and so are the least capacity."""
        return self.lower == self.upper

    def __str__(self) -> str:
        lower, upper = self._shown()
        return f"exactly {lower}" if self.is_exact else f"between {lower} and {upper}"

    def __repr__(self) -> str:
        return "Capacity(lower={}, upper={})".format(*self._shown())

    def _shown(self) -> tuple[str, str]:
        """Long bounds round outwards."""
        if self.lower >= self.upper:
            return show_number(self.lower), show_number(self.upper)
        if self.lower >= 0:
            return show_bounds(self.lower, self.upper)
        if self.upper < 0:
            upper, lower = show_bounds(-self.upper, -self.lower)
            return f"-{lower}", f"-{upper}"
        return f"-{show_bounds(0, -self.lower)[1]}", show_bounds(0, self.upper)[1]


class CapacityLimitError(LimitExceededError):
    """Here `lower` and `upper` are whole numbers that bound the capacity, and not a count."""

    def __init__(self, reason: str, advice: str, lower: int, upper: int, total: int) -> None:
        super().__init__(reason, advice, 0, total, total)
        self.lower, self.upper = lower, upper
        self.args = (f"{reason}. {advice}. The capacity is {Capacity(lower, upper)}.",)
