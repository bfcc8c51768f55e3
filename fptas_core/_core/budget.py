"""The meter of one call: the work it has spent, and the progress it has reported."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from attrs import define, frozen

from fptas_core._core.outcome import Bounds
from fptas_core._model.display import show_rounded
from fptas_core._model.limits import Limits

Progress: TypeAlias = Callable[[float], object]

OUT_OF_MEMORY = "ran out of memory before it reached its own limit"

_FULL_BAR = 1_000_000


class GaveUpError(Exception):
    """A method stopped short. It may carry the bounds that it had proven."""

    def __init__(self, reason: str, bounds: Bounds | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.bounds = bounds


class OutOfStepsError(GaveUpError):
    """More steps might have been enough."""


@define
class translating:  # noqa: N801  # It reads as a verb, like `contextlib.suppress`.
    """Restate the bounds of a part that gives up as bounds on the whole."""

    convert: Callable[[Bounds | None], Bounds | None]

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, GaveUpError):
            error.bounds = self.convert(error.bounds)


def scaling(factor: int) -> Callable[[Bounds | None], Bounds | None]:
    return lambda bounds: bounds and bounds * factor


def replacing(whole: Bounds) -> Callable[[Bounds | None], Bounds]:
    return lambda _: whole


@frozen
class Cost:
    steps: int
    memory: int = 0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.steps + other.steps, self.memory + other.memory)


@define
class Budget:
    """Made afresh for each public call, and used by its main thread alone."""

    limits: Limits
    progress: Progress | None = None
    spent: int = 0
    _withheld: int = 0
    _shown: int = 0
    _stage: tuple[int, int] = (0, _FULL_BAR)
    _end: int = _FULL_BAR

    @property
    def steps_left(self) -> int:
        return self.limits.steps - self._withheld - self.spent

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
        self.spent += cost.steps

    def at_most(self, steps: int) -> "_Withholding":
        """Give one attempt, in a `with` block, only a part of what is left."""
        return _Withholding(self, max(0, self.steps_left - steps))

    @contextmanager
    def part(self, percent: int) -> Iterator[None]:
        """Give one of several counts its share of the steps that are left, and of the bar."""
        end = self._end
        self.begin_stage(percent)
        self._end = sum(self._stage)
        try:
            with self.at_most(self.steps_left * percent // 100):
                yield
        finally:
            self._end = end

    def begin_stage(self, percent: int) -> None:
        """Later reports fill this share of what remains of the bar."""
        self._stage = self._shown, (self._end - self._shown) * percent // 100

    def report(self, done: int, total: int) -> None:
        if self.progress is None:
            return
        start, length = self._stage
        position = min(start + length * min(done, total) // max(total, 1), _FULL_BAR - 1)
        if position > self._shown:
            self._show(position)

    def report_share(self, share: float) -> None:
        """As the `progress` of a call that runs inside this one."""
        self.report(round(share * _FULL_BAR), _FULL_BAR)

    def finish(self) -> None:
        """Fill the bar, or within a `part` its share of the bar."""
        if self._shown < self._end:
            self._show(self._end)

    def _show(self, position: int) -> None:
        self._shown = position
        if self.progress is not None:
            self.progress(position / _FULL_BAR)


@define
class _Withholding:
    budget: Budget
    steps: int

    def __enter__(self) -> None:
        self.budget._withheld += self.steps

    def __exit__(self, *_: object) -> None:
        self.budget._withheld -= self.steps


def _shortfall(needed: int, limit: int, unit: str) -> str:
    return (
        f"needs at least {show_rounded(needed, 'up', 3)} {unit}, "
        f"and the limit is {show_rounded(limit, 'down', 3)}"
    )
