"""The results: a p-value, and a confidence interval."""

import math
from fractions import Fraction

from attrs import frozen

from fptas_core._model.choices import Method
from fptas_core._model.display import is_short, log10_ratio, show_bounds, show_range, show_rounded


@frozen(repr=False)
class PValue:
    """The result of a test: proven bounds on its p-value.

    Attributes:
        lower, upper: Fractions with `0 < lower <= p <= upper <= min(1, (1 + epsilon) * lower)`.
        statistic: The observed statistic, which each test defines.
        method: The name of the counting method that ran.
        backend: "float" or "rational".
    """

    lower: Fraction
    upper: Fraction
    statistic: float
    method: Method
    backend: str

    @property
    def is_exact(self) -> bool:
        """Whether the bounds are equal, and so are the p-value."""
        return self.lower == self.upper

    @property
    def pvalue(self) -> float:
        """The midpoint. Below the range of floats it is the least positive float, never 0."""
        return max((float(self.lower) + float(self.upper)) / 2, math.ulp(0.0))

    @property
    def log10(self) -> float:
        """log10 of the midpoint, at any size."""
        low, high = (log10_ratio(*bound.as_integer_ratio()) for bound in (self.lower, self.upper))
        return high + math.log10((1 + 10 ** (low - high)) / 2)

    def __str__(self) -> str:
        if not self.is_exact:
            return show_range(self.lower, self.upper)
        rounded = show_rounded(self.lower, "nearest")
        if self.lower == 1:
            return "exactly 1"
        if is_short(self.lower):
            return f"{rounded} (exactly {self.lower})"
        return f"~{rounded} (known exactly)"

    def __repr__(self) -> str:
        lower, upper = show_bounds(self.lower, self.upper)
        return (
            f"PValue(lower={lower}, upper={upper}, statistic={self.statistic!r}, "
            f"method={self.method!r}, backend={self.backend!r})"
        )


@frozen
class ConfidenceInterval:
    """A confidence interval for a shift.

    Attributes:
        low, high: The ends, which are both included. Either may be infinite.
        estimate: The mean difference, or under ranks the median of the pairwise differences or
            averages, which is the estimate of Hodges and Lehmann.
        confidence_level: The least chance that such an interval covers the true shift.
    """

    low: float
    high: float
    estimate: float
    confidence_level: float

    def __str__(self) -> str:
        low, high, estimate = (
            repr(value).removesuffix(".0") for value in (self.low, self.high, self.estimate)
        )
        level = f"{100 * self.confidence_level:.15g}%"
        return f"{low} to {high} ({level} confidence), estimate {estimate}"
