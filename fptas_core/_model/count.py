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
    """Proven bounds on a count out of `total`, with the method and the backend that ran."""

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
        """The midpoint, which is within epsilon / 2 of the true count."""
        return (self.lower + self.upper) // 2

    @property
    def is_exact(self) -> bool:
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
