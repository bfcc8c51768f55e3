"""The backend of floats and compiled kernels. It loads numba only for work that repays it."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np
from attrs import frozen

from fptas_core._backends.outward import ceil, float_up, floor, gamma, power_bounds
from fptas_core._backends.powers import fixed_point_floors, power_depth, settle_floors
from fptas_core._backends.protocol import Backend, Runner
from fptas_core._backends.rational import interpreted
from fptas_core._model.integers import WORD_BITS

# On a finer grid, doubles leave many floors open, and each is costly to settle exactly.
_FINEST_FLOAT_BASE = 1 + Fraction(1, 10_000)
# Interpreting this many passes takes about as long as importing numba.
_PASSES_WORTH_COMPILING = 600_000
_COMPILED_PASS = 3  # In steps.


@frozen(repr=False)
class FloatBackend:
    """`FLOAT`, the default and quicker backend: doubles, with every rounding error bounded."""

    @property
    def name(self) -> str:
        return "float"

    @property
    def has_doubles(self) -> bool:
        return True

    def complement_logs(self, base: Fraction, start: int) -> list[int]:
        if base < _FINEST_FLOAT_BASE:
            return fixed_point_floors(base, start)
        factors = np.full(power_depth(base), float(1 / base))
        powers: list[float] = [1.0, *np.cumprod(factors).tolist()]
        # A power is at most 1 and has 2d roundings; the comparison adds two of a number below 2.
        error = float_up(2 * gamma(2 * len(powers)) + gamma(4))
        return settle_floors(base, start, powers, 1.0, error)

    def power(self, base: Fraction, exponent: int) -> tuple[int, int]:
        low, high = power_bounds(base, exponent)
        return ceil(low), floor(high)

    def runner(
        self, functions: Sequence[Callable[..., object]], passes: int, largest: int
    ) -> Runner:
        if passes < _PASSES_WORTH_COMPILING or largest.bit_length() > WORD_BITS:
            return interpreted(functions, largest)

        def run(*arguments: object) -> object:
            from fptas_core._backends.jit import compile_later

            return compile_later(functions[0], tuple(functions[1:]))(*arguments)

        return Runner(run, np.int64, _COMPILED_PASS)

    def __repr__(self) -> str:
        return "FLOAT"


FLOAT: Backend = FloatBackend()
