"""What a method may ask of a backend."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import ClassVar, Protocol, Self, runtime_checkable

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fptas_core._model.budget import Cost
from fptas_core._model.integers import Floats, Integers, Words


@frozen
class Runner:
    """A plain array function as a backend runs it, with the price of one pass of its inner loop."""

    run: Callable[..., object]
    dtype: type
    price: int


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


@frozen(eq=False)
class TiltedItems:
    """Items as the Fourier kernels read them. A phase is w/P in 64-bit fixed point."""

    phases: Words
    chances: Floats
    variances: Floats
    probe_ends: Words  # Growing prefixes of the items; the last is all of them.
    probe_variances: Floats
    probe_slopes: Floats
    roots: NDArray[np.complex128]
    cardinality: int
    cut: float  # A product is skipped if it is shown to be below about exp(-cut).


@frozen(eq=False)
class Survivors:
    """Frequencies that could not be dismissed, their g(k), and how many angles each has left."""

    frequencies: Words
    centroids: NDArray[np.complex128]
    angles: Words


class Fourier(Protocol):
    def scan(self, items: TiltedItems, span: range, quota: int) -> tuple[Survivors, range, int]:
        """Look at about `quota` items; return the survivors, the span left and the items seen."""

    def transform(self, items: TiltedItems, survivors: Survivors) -> NDArray[np.complex128]:
        """N phi(k) for each survivor, summed over its surviving angles."""


@runtime_checkable
class Backend(Protocol):
    """The arithmetic that a count runs on: `FLOAT` or `RATIONAL`."""

    @property
    def name(self) -> str: ...

    @property
    def step_tables(self) -> Sequence[type[StepTable]]:
        """The kinds of table on offer. The last has no rounding and no bound on range."""

    @property
    def fourier(self) -> Fourier | None:
        """None if the backend has no sines and cosines."""

    def complement_logs(self, base: Fraction, start: int) -> list[int]:
        """floor(log_Q(1 - Q^-d)) for d from `start` until it reaches -1, where it stays."""

    def power(self, base: Fraction, exponent: int) -> tuple[int, int]:
        """Integers l <= ceil(Q^j) and u >= floor(Q^j), for j >= 0."""

    def runner(
        self, functions: Sequence[Callable[..., object]], passes: int, largest: int
    ) -> Runner:
        """Run the first function, which calls the others, on integers up to `largest`."""
