"""An estimate, and the bounds behind it. docs/multiplayer.md proves their confidence.

Each draw gives an X in [0, 1] whose mean is the share of fair allocations among all k^n.
Everything here is exact, or rounded outwards.
"""

import math
from fractions import Fraction

from attrs import frozen
from gmpy2 import mpq

from fptas_core._backends import outward
from fptas_core._model.display import show_bounds, show_number, show_rounded
from fptas_core._model.errors import ContradictionError, invalid

_ZERO = mpq(0)


@frozen(repr=False)
class Estimate:
    """Bounds on a count that hold with a stated chance. Always `upper <= (1 + epsilon) * lower`.

    Attributes:
        lower, upper: The bounds. For every instance, the chance over the seed that the count lies
            outside them is at most `1 - confidence`.
        estimate: The mean of the draws, moved into the bounds if it lies outside them.
        total: The number of all allocations.
        confidence: The confidence that was asked for.
        draws: The number of random allocations behind the bounds. It is 0 if the exact count was
            cheaper, and then both bounds are that count.
    """

    lower: int
    upper: int
    estimate: int
    total: int
    confidence: float
    draws: int

    def __attrs_post_init__(self) -> None:
        if not 0 <= self.lower <= self.estimate <= self.upper <= self.total:
            raise invalid("lower, estimate, upper and total", "non-negative and rising", self)

    def __str__(self) -> str:
        if not self.draws:
            return f"exactly {show_number(self.lower)} (counted, so no estimate was needed)"
        lower, upper = show_bounds(self.lower, self.upper)
        return (
            f"estimated at {show_rounded(self.estimate, 'nearest', 4)}: between {lower} and "
            f"{upper} with confidence {self.confidence}"
        )

    def __repr__(self) -> str:
        lower, upper = map(show_number, (self.lower, self.upper))
        if 0 <= self.lower <= self.upper:
            lower, upper = show_bounds(self.lower, self.upper)
        return (
            f"Estimate(lower={lower}, upper={upper}, estimate={show_number(self.estimate)}, "
            f"total={show_number(self.total)}, confidence={self.confidence}, draws={self.draws})"
        )


@frozen
class Scoresheet:
    """Of some draws: how many, how many have X > 0, the sums of X and X^2, and the greatest X."""

    draws: int = 0
    hits: int = 0
    first: mpq = _ZERO
    second: mpq = _ZERO
    top: mpq = _ZERO

    def __add__(self, other: "Scoresheet") -> "Scoresheet":
        return Scoresheet(
            self.draws + other.draws,
            self.hits + other.hits,
            self.first + other.first,
            self.second + other.second,
            max(self.top, other.top),
        )

    @property
    def mean(self) -> mpq:
        return self.first / max(self.draws, 1)

    def squares_about(self, centre: mpq) -> mpq:
        return self.second - 2 * centre * self.first + self.draws * centre**2


@frozen
class Wager:
    """One side's sums over the draws: of the bets, of bet times X, and of the penalties."""

    side: int  # 1 for the lower bound, and -1 for the upper.
    bets: mpq = _ZERO
    takings: mpq = _ZERO
    penalties: mpq = _ZERO

    def after(self, bet: mpq, centre: mpq, draws: Scoresheet) -> "Wager":
        """The bet and the centre must have been chosen before these draws.

        With y = side bet (X - centre) > -1, log(1 + y) >= y - y^2 / (2 (1 + min(y, 0))).
        """
        if not (bet >= 0 and 0 <= centre <= 1 and bet * (centre if self.side > 0 else 1) < 1):
            raise ContradictionError("a bet could lose more than it has")
        worst = bet * (centre if self.side > 0 else draws.top)
        penalty = outward.float_up(bet**2 * draws.squares_about(centre) / (2 * (1 - worst)))
        return Wager(
            self.side,
            self.bets + bet * draws.draws,
            self.takings + bet * draws.first,
            self.penalties + mpq(penalty),
        )

    def bound(self, level: mpq) -> mpq:
        """The chance that the share ever lies beyond this is at most exp(-level)."""
        if not self.bets:
            return mpq(self.side < 0)
        return (self.takings - self.side * (self.penalties + level)) / self.bets


def level_for(confidence: Fraction) -> mpq:
    """A number with exp(-level) <= (1 - confidence) / 2, which is each side's part of the risk."""
    risk = (1 - confidence) / 2
    level = mpq(math.log(risk.denominator) - math.log(risk.numerator))
    while outward.exp_up(-level, 96 + risk.denominator.bit_length()) > mpq(risk):
        level += mpq(1, 1024)
    return level
