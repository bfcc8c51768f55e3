"""Bounds on a count, the width that is asked of them, and how an attempt at it ended."""

from collections.abc import Callable, Iterable
from fractions import Fraction

from attrs import frozen

from fptas_core._core.budget import GaveUpError, OutOfStepsError
from fptas_core._model.choices import Method
from fptas_core._model.errors import ContradictionError

NOT_CLOSED = "could not close its bounds"
_RATIO_BITS = 20


@frozen
class Bounds:
    lower: int
    upper: int

    @classmethod
    def exactly(cls, count: int) -> "Bounds":
        return cls(count, count)

    @property
    def gap(self) -> int:
        return self.upper - self.lower

    def __add__(self, other: "Bounds") -> "Bounds":
        return Bounds(self.lower + other.lower, self.upper + other.upper)

    def __mul__(self, factor: int) -> "Bounds":
        return Bounds(self.lower * factor, self.upper * factor)

    def __and__(self, other: "Bounds") -> "Bounds":
        """What two proofs about one count give together."""
        both = Bounds(max(self.lower, other.lower), min(self.upper, other.upper))
        if both.gap < 0:
            raise ContradictionError("two proven bounds exclude each other")
        return both

    def complement(self, total: int) -> "Bounds":
        return Bounds(total - self.upper, total - self.lower)


@frozen
class Goal:
    """upper - lower <= epsilon * lower + absolute.

    Only a part of a larger count has an absolute tolerance, which the other parts left unused.
    """

    epsilon: Fraction
    absolute: int = 0

    def allowed_gap(self, count: int) -> int:
        return count * self.epsilon.numerator // self.epsilon.denominator + self.absolute

    def before_scaling(self, factor: int) -> "Goal":
        """The goal for a count that meets this one once it is multiplied by the factor."""
        return Goal(self.epsilon, self.absolute // factor) if self.absolute else self

    def is_met(self, bounds: Bounds) -> bool:
        return bounds.gap <= self.allowed_gap(bounds.lower)


EXACT = Goal(Fraction(0))


@frozen
class Stop:
    """Why an attempt ended early, and whether more steps might have been enough."""

    reason: str
    is_out_of_steps: bool = False

    @classmethod
    def of(cls, error: GaveUpError) -> "Stop":
        return cls(error.reason, isinstance(error, OutOfStepsError))


@frozen
class Outcome:
    """What an attempt proved, and by which method. The bounds are true even if it has a `stop`.

    So the same arithmetic turns a part's outcome into the whole's, on success and on refusal.
    `hint` is an option that the attempt found would succeed, for the advice in a refusal.
    """

    bounds: Bounds
    method: Method
    stop: Stop | None = None
    hint: str = ""

    def meets(self, goal: Goal) -> bool:
        return self.stop is None and goal.is_met(self.bounds)

    @property
    def reason(self) -> str:
        """Why it does not meet its goal."""
        return self.stop.reason if self.stop else NOT_CLOSED

    def closed(self, goal: Goal) -> Bounds:
        """For work that cannot go on without this count, and has no use for wider bounds on it."""
        if not self.meets(goal):
            is_out_of_steps = self.stop and self.stop.is_out_of_steps
            raise (OutOfStepsError if is_out_of_steps else GaveUpError)(self.reason)
        return self.bounds

    def proving(self, bounds: Bounds) -> "Outcome":
        """The same ending, with the bounds that it gives on another count."""
        return Outcome(bounds, self.method, self.stop, self.hint)

    def joined(self, other: "Outcome", bounds: Bounds) -> "Outcome":
        """Bounds that come of both. It has the method of the wider, and stops if either did."""
        wider = other if other.bounds.gap > self.bounds.gap else self
        return Outcome(bounds, wider.method, self.stop or other.stop, self.hint or other.hint)

    def __add__(self, other: "Outcome") -> "Outcome":
        return self.joined(other, self.bounds + other.bounds)

    def __mul__(self, factor: int) -> "Outcome":
        return self if factor == 1 else self.proving(self.bounds * factor)

    def __and__(self, known: Bounds) -> "Outcome":
        return self.proving(self.bounds & known)


def exact_outcome(count: int, method: Method) -> Outcome:
    return Outcome(Bounds.exactly(count), method)


def attempt(work: Callable[[], Outcome], known: Bounds, method: Method) -> Outcome:
    """The outcome of some work. If it gives up, that is just what was known before."""
    try:
        return work()
    except GaveUpError as error:
        return Outcome(known, method, Stop.of(error))


def narrow(rounds: Iterable[Bounds], known: Bounds, goal: Goal, method: Method) -> Outcome:
    """Intersect the bounds of one round after another, until they meet the goal or it gives up."""
    try:
        for bounds in rounds:
            known &= bounds
            if goal.is_met(known):
                break
    except GaveUpError as error:
        return Outcome(known, method, Stop.of(error))
    return Outcome(known, method)


def ratio_below(top: int, bottom: int) -> Fraction:
    """A short fraction just below top / bottom, whose own terms may have millions of bits."""
    shift = max(0, bottom.bit_length() - top.bit_length() + _RATIO_BITS)
    return Fraction((top << shift) // bottom, 1 << shift)
