"""The plan of a pass, which says how to sample each axis, and its result. All of it is exact."""

from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from attrs import evolve, frozen
from gmpy2 import mpq

from fptas_core._core.outcome import Bounds
from fptas_core._methods.saddle.system import Axis, System
from fptas_core._model.errors import ContradictionError
from fptas_core._model.integers import Words

PERIOD_BITS = 60
SHEAR_BITS, MOST_SHEAR = 16, 2**19

Points: TypeAlias = tuple[Words, Words]  # A frequency on each axis.


@frozen
class Grid:
    """The period P is a power of two. K = P/h frequencies serve a spacing h >= 1."""

    axis: Axis
    rate: mpq
    period: int
    count: int
    lean: mpq  # Chernoff's bound on the aliases moves the rate by this much.

    def __attrs_post_init__(self) -> None:
        is_exact = self.period.bit_count() == 1 and self.period <= 2**PERIOD_BITS
        is_sound = self.is_whole if self.axis.is_equality else self.rate > 0
        if not (is_exact and is_sound and self.lean > 0 and 1 <= self.count <= self.period):
            raise ContradictionError("a grid that the proof does not cover")

    @property
    def is_whole(self) -> bool:
        """At h = 1 the frequencies cover one whole period, and no envelope is needed."""
        return self.count == self.period

    @property
    def frequencies(self) -> range:
        if self.is_whole:
            return range(self.period // 2 - self.period + 1, self.period // 2 + 1)
        return range(1 - self.count, self.count)

    def phases(self, values: Words) -> Words:
        """values / P modulo 1, exactly, in wrapping 64-bit fixed point."""
        return values << (65 - self.period.bit_length())

    def phase(self, value: int) -> int:
        return (value * 2**64 // self.period + 2**63) % 2**64 - 2**63

    def conjugates(self, frequencies: Words) -> Words:
        """Only k >= 0 is sampled on the first axis. Each k stands for -k too, if they differ."""
        is_own = frequencies == 0
        if self.is_whole:
            is_own |= frequencies == self.period // 2
        return np.where(is_own, 1, 2)


@frozen(eq=False)
class Plan:
    """One pass. Whatever it holds that passes its check, the bounds that come of it are true."""

    system: System
    grids: tuple[Grid, Grid]
    cut: mpq  # A product is skipped once it is shown to be below exp(-cut).
    bits: int  # The precision to ask of the backend.
    cell_bits: tuple[int, int]  # No term of the scan is wider than 2^cell_bits.
    shear: int  # The scan's boxes lean by this many 2^-16 of a step on the first axis.
    even_odds: tuple[int, int]  # Between these first weights, the chances are nearest to 1/2.
    # A cross pairs fine frequencies on each axis with this smaller number on the other.
    coarse_counts: tuple[int, int] | None = None
    # If given, the points end at this k1, and each skipped one is below the cut on its own.
    last: int | None = None

    @property
    def counts(self) -> tuple[int, int]:
        """Above the size of the frequencies on each axis."""
        return self.grids[0].count if self.last is None else self.last + 1, self.grids[1].count

    @cached_property
    def coarse_grids(self) -> tuple[Grid, Grid]:
        if self.coarse_counts is None:
            return self.grids
        first, second = (
            evolve(g, count=n) for g, n in zip(self.grids, self.coarse_counts, strict=True)
        )
        return first, second

    @property
    def rectangles(self) -> list[tuple[int, range]]:
        """The points: for each range of k2, the last k1. A cross has a wide bar and two stubs."""
        (first, second), (narrow, low) = self.grids, self.coarse_grids
        every, middle = second.frequencies, low.frequencies
        stubs = range(every.start, middle.start), range(middle.stop, every.stop)
        last = first.frequencies[-1] if self.last is None else self.last
        return [(last, middle), *((narrow.count - 1, one) for one in stubs if one)]

    def __attrs_post_init__(self) -> None:
        """The scan's products must fit a word, and coarse frequencies must be among the fine."""
        is_cross_sound = self.coarse_counts is None or all(
            not grid.axis.is_equality and 1 <= count <= grid.count // 2
            for grid, count in zip(self.grids, self.coarse_counts, strict=True)
        )
        shear, has_cells = (
            abs(self.shear),
            0 <= min(self.cell_bits) <= max(self.cell_bits) <= PERIOD_BITS,
        )
        is_shear_small = shear <= MOST_SHEAR and shear * self.grids[1].count < 2**PERIOD_BITS
        if not (is_cross_sound and has_cells and is_shear_small and 0 < self.cut < 2**32):
            raise ContradictionError("a plan that the proof does not cover")


class Enclosure(NamedTuple):
    """The bounds, and what made them as wide as they are, in units of exp(A)."""

    bounds: Bounds
    scaled_upper: mpq
    gaps: tuple[mpq, mpq]  # Between the fine envelopes of each axis.
    cross_gap: mpq  # The product of the gaps between the coarse envelopes.
    block_gap: mpq  # From the outcomes of a block that are known only within a range.
    error: mpq  # On each side: in the sums, and in A.
    least_rounding: mpq  # About the part of that error which no finer pass would remove.
    log_scale: mpq  # Above A.
