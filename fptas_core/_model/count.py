"""The result of a count."""

from attrs import frozen

from fptas_core._model.choices import Method
from fptas_core._model.display import (
    is_short,
    log10_ratio,
    show_bounds,
    show_number,
    show_range,
)
from fptas_core._model.errors import invalid


@frozen(repr=False)
class Count:
    """Proven bounds on a count: `lower <= true <= upper <= (1 + epsilon) * lower`.

    Attributes:
        lower, upper: The bounds. They may have more digits than Python will print, so `str` and
            `repr` round long ones outwards.
        total: The number of all subsets of the given size, or of all allocations.
        method: The name of the method that ran.
        backend: "float" or "rational".
    """

    lower: int
    upper: int
    total: int
    method: Method
    backend: str

    def __attrs_post_init__(self) -> None:
        if not 0 <= self.lower <= self.upper <= self.total:
            raise invalid("lower, upper and total", "non-negative and in that order", self)

    @property
    def estimate(self) -> int:
        """The midpoint of the bounds, rounded down."""
        return (self.lower + self.upper) // 2

    @property
    def is_exact(self) -> bool:
        """Whether the bounds are equal, and so are the true count."""
        return self.lower == self.upper

    @property
    def log10(self) -> float:
        """log10 of the estimate; -inf for a count of zero."""
        return log10_ratio(self.estimate)

    def __str__(self) -> str:
        if self.is_exact and not is_short(self.lower):
            return f"{show_number(self.lower)} (known exactly)"
        return show_range(self.lower, self.upper)

    def __repr__(self) -> str:
        if 0 <= self.lower <= self.upper:
            lower, upper = show_bounds(self.lower, self.upper)
        else:
            lower, upper = show_number(self.lower), show_number(self.upper)
        return (
            f"Count(lower={lower}, upper={upper}, total={show_number(self.total)}, "
            f"method={self.method!r}, backend={self.backend!r})"
        )
