"""What a method may ask of a backend."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Protocol, runtime_checkable

from attrs import frozen

from fptas_core._backends.arithmetic import Arithmetic


@frozen
class Runner:
    """A plain array function as a backend runs it, with the price of one pass of its inner loop."""

    run: Callable[..., object]
    dtype: type
    price: int


@runtime_checkable
class Backend(Protocol):
    """The arithmetic that a count runs on: `FLOAT` or `RATIONAL`."""

    @property
    def name(self) -> str: ...

    @property
    def has_doubles(self) -> bool:
        """Whether a proof may use machine floats, with their rounding errors derived."""

    def arithmetic(self, bits: int) -> Arithmetic:
        """Real and complex numbers, with this precision if the backend has a choice."""

    def complement_logs(self, base: Fraction, start: int) -> list[int]:
        """floor(log_Q(1 - Q^-d)) for d from `start` until it reaches -1, where it stays."""

    def power(self, base: Fraction, exponent: int) -> tuple[int, int]:
        """Integers l <= ceil(Q^j) and u >= floor(Q^j), for j >= 0."""

    def runner(
        self, functions: Sequence[Callable[..., object]], passes: int, largest: int
    ) -> Runner:
        """Run the first function, which calls the others, on integers up to `largest`."""
