"""The caller's progress bar, for work whose length is not known in advance."""

from collections.abc import Callable
from typing import TypeAlias

from attrs import define

Progress: TypeAlias = Callable[[float], object]

_FULL = 1_000_000


@define
class ProgressBar:
    """It only ever rises, and only `finish` fills it."""

    show: Progress | None = None
    _shown: int = 0
    _stage: tuple[int, int] = (0, _FULL)

    def begin_stage(self, percent: int) -> None:
        """Later reports fill this share of what remains of the bar."""
        self._stage = self._shown, (_FULL - self._shown) * percent // 100

    def part(self, percent: int) -> "ProgressBar":
        """A whole bar for a piece of work, which fills this share of what remains of this one."""
        if self.show is None:
            return self
        self.begin_stage(percent)
        return ProgressBar(lambda share: self.report(round(share * _FULL), _FULL))

    def report(self, done: int, total: int) -> None:
        if self.show is not None:
            start, length = self._stage
            self._rise_to(min(start + length * min(done, total) // max(total, 1), _FULL - 1))

    def finish(self) -> None:
        self._rise_to(_FULL)

    def _rise_to(self, position: int) -> None:
        if self.show is not None and position > self._shown:
            self._shown = position
            self.show(position / _FULL)
