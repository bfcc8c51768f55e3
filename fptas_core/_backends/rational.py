"""The backend of integers, rationals and intervals with exact ends. No float enters its proofs."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from attrs import frozen
from gmpy2 import mpz

from fptas_core._backends.powers import fixed_point_floors
from fptas_core._backends.protocol import Backend, Runner

_INTERPRETED_PASS = 600  # In steps.


def interpreted(functions: Sequence[Callable[..., object]], largest: int) -> Runner:
    return Runner(functions[0], object, _INTERPRETED_PASS + largest.bit_length() // 16)


@frozen(repr=False)
class RationalBackend:
    """`RATIONAL`: no machine float enters its proofs, and it reaches a far smaller epsilon."""

    @property
    def name(self) -> str:
        return "rational"

    @property
    def has_doubles(self) -> bool:
        return False

    def complement_logs(self, base: Fraction, start: int) -> list[int]:
        return fixed_point_floors(base, start)

    def power(self, base: Fraction, exponent: int) -> tuple[int, int]:
        top, bottom = mpz(base.numerator) ** exponent, mpz(base.denominator) ** exponent
        return -int(-top // bottom), int(top // bottom)

    def runner(
        self, functions: Sequence[Callable[..., object]], passes: int, largest: int
    ) -> Runner:
        return interpreted(functions, largest)

    def __repr__(self) -> str:
        return "RATIONAL"


RATIONAL: Backend = RationalBackend()


def ball_product(bits: int) -> int:
    """The steps that one complex product of balls takes."""
    return 250 + bits + bits * bits // 2000
