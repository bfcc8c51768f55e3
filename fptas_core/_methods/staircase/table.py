"""What a sweep asks of a table of steps."""

from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar, Protocol, Self

from attrs import frozen

from fptas_core._model.budget import Cost
from fptas_core._model.integers import Integers


@frozen(eq=False)
class Level:
    """Equal items that enter a step table, and what may be left out of each row afterwards."""

    weight: int
    copies: int
    stride: int  # Rows that one item moves a subset by: 1, or 0 without a cardinality.
    sizes: range
    floors: Integers  # Every completion fits a sum up to here,
    ceilings: Integers  # and none fits a sum past here.
    # A step is left out if its count is at most (1 + tolerance) * the last one kept + slack.
    tolerance: Fraction
    slacks: Sequence[int]


class OutOfRangeError(Exception):
    """The counts have outgrown this kind of step table."""


class StepTable(Protocol):
    """For each subset size, the sums at which the count of subsets up to that sum rises."""

    takes_groups: ClassVar[bool]
    is_compiled: ClassVar[bool]
    weight_bits: ClassVar[int | None]  # Sums must fit this many bits.
    exact_below: ClassVar[int | None]  # Counts from here on are rounded.

    @property
    def was_thinned(self) -> bool:
        """Whether the last level used its tolerance or its slack."""

    @property
    def bytes_held(self) -> int: ...

    @classmethod
    def start(cls) -> Self:
        """The table of no items."""

    @classmethod
    def price(cls, steps: int, rows: int, sum_bits: int, count_bits: int) -> Cost:
        """The cost of reading so many steps into so many rows."""

    def cost(self, level: Level) -> Cost:
        """The work of `advance`, and the memory that it needs beside what is held."""

    def advance(self, level: Level) -> Self: ...

    def join(self, other: Self, capacity: int, size: int) -> tuple[Fraction, Fraction]:
        """The pairs of this size that fit, and a factor that covers rounding either way."""
