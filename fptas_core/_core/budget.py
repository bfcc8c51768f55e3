"""The limits on work: what a call has spent, and how much of the rest an attempt may take."""

from typing import NamedTuple

from attrs import define, frozen

from fptas_core._model.display import show_rounded
from fptas_core._model.limits import Limits

OUT_OF_MEMORY = "ran out of memory before it reached its own limit"


class GaveUpError(Exception):
    """Some work cannot go on. It says why and nothing more: bounds travel only in an `Outcome`."""

    @property
    def reason(self) -> str:
        return str(self.args[0])


class OutOfStepsError(GaveUpError):
    """More steps might have been enough."""


@frozen
class Cost:
    steps: int
    memory: int = 0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.steps + other.steps, self.memory + other.memory)


@define
class Meter:
    """The steps that one public call has spent. Only its main thread uses it."""

    spent: int = 0


class Budget(NamedTuple):
    """Leave to work until the meter reaches `ceiling`, which is at most the limit on steps."""

    limits: Limits
    meter: Meter
    ceiling: int

    @classmethod
    def of(cls, limits: Limits) -> "Budget":
        return cls(limits, Meter(), limits.steps)

    @property
    def spent(self) -> int:
        return self.meter.spent

    @property
    def steps_left(self) -> int:
        return self.ceiling - self.meter.spent

    def at_most(self, steps: int) -> "Budget":
        """A part of this budget. What is spent from the part is spent from the whole."""
        return Budget(self.limits, self.meter, min(self.ceiling, self.meter.spent + steps))

    def affords(self, cost: Cost) -> bool:
        return cost.steps <= self.steps_left and cost.memory <= self.limits.memory

    def require(self, cost: Cost) -> None:
        """Refuse work that is known to be too large."""
        if cost.memory > self.limits.memory:
            raise GaveUpError(_shortfall(cost.memory, self.limits.memory, "bytes of memory"))
        if cost.steps > self.steps_left:
            if self.spent + cost.steps <= self.limits.steps:
                raise OutOfStepsError("showed no sign of finishing within the limit on steps")
            raise OutOfStepsError(_shortfall(self.spent + cost.steps, self.limits.steps, "steps"))

    def spend(self, cost: Cost) -> None:
        """Pay for work before it is done."""
        self.require(cost)
        self.meter.spent += cost.steps


def _shortfall(needed: int, limit: int, unit: str) -> str:
    return (
        f"needs at least {show_rounded(needed, 'up', 3)} {unit}, "
        f"and the limit is {show_rounded(limit, 'down', 3)}"
    )
