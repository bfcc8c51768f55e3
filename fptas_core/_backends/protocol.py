"""What a method may ask of a backend, so that it is written once for both."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np
from attrs import frozen
from gmpy2 import mpq
from numpy.typing import NDArray

from fptas_core._model.integers import Words

# Doubles, or balls as objects; real or complex. All take NumPy's operators and its exp, expm1, log,
# log1p, sin and cos. NumPy's stubs know that only of doubles, so it is as doubles that they are
# typed.
Vector: TypeAlias = NDArray[np.complex128]


class Arithmetic(Hashable, Protocol):
    """Balls carry their own errors. Doubles do not, so a method counts their roundings."""

    @property
    def bits(self) -> int:
        """The precision that exact results derived from these numbers should keep."""

    @property
    def price(self) -> int:
        """The steps that one complex product takes."""

    @property
    def size(self) -> int:
        """The bytes that one complex number takes."""

    @property
    def pi(self) -> complex: ...

    @property
    def i(self) -> complex: ...

    def working(self) -> AbstractContextManager[object]:
        """All other calls, and all operations on their results, belong inside this context."""

    def error_of(self, roundings: int) -> mpq:
        """The relative error that so many roundings leave outside the numbers: 0 for balls."""

    def number(self, value: mpq | int) -> complex:
        """One rounding. Words may be multiplied by it, which rounds each at most twice more."""

    def numbers(self, values: Sequence[mpq | int]) -> Vector:
        """One rounding each."""

    def waves(self, phases: Words) -> Vector:
        """exp(2 pi i phases / 2^64)."""

    def logistic(self, x: Vector) -> Vector:
        """1 / (1 + exp(-x)), for real x."""

    def softplus(self, x: Vector) -> Vector:
        """log(1 + exp(x)), for real x."""

    def product(self, rows: Vector) -> Vector:
        """Of all the rows, which it may overwrite."""

    def powers(self, bases: Vector, order: int) -> Vector:
        """Row m is bases^m, for m = 0..order. It rounds no worse than m products in turn."""

    def power_sums(
        self, values: Words, counts: Words, centre: int, radius: int, order: int
    ) -> Vector:
        """The sum of counts * y^m for m = 0..order, where y = (values - centre) / radius.

        The count of its roundings needs |y| <= 1.
        """

    def floors(self, x: Vector) -> Words:
        """Integers at or below the real numbers x, which are smaller than 2^62 in size."""

    def enclose(self, rows: Vector) -> list[tuple[mpq, mpq]]:
        """Bounds on the real part of each row's sum, but for `doubles.SUM` roundings of a term."""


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

    def complement_logs(self, base: Fraction, start: int) -> list[int]:
        """floor(log_Q(1 - Q^-d)) for d from `start` until it reaches -1, where it stays."""

    def power(self, base: Fraction, exponent: int) -> tuple[int, int]:
        """Integers l <= ceil(Q^j) and u >= floor(Q^j), for j >= 0."""

    def runner(
        self, functions: Sequence[Callable[..., object]], passes: int, largest: int
    ) -> Runner:
        """Run the first function, which calls the others, on integers up to `largest`."""
