"""The numbers that a test works on, exactly or rounded. They are converted only when needed."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from attrs import frozen

from fptas_core._model.binary_grid import BinaryGrid
from fptas_core._model.columns import Column, Numbers, over_denominator
from fptas_core._model.integers import Floats, Integers, Words, subset_count
from fptas_core._model.numbers import Exact
from fptas_core.stats._strata import Strata

# x, y and the shift are each rounded by less than a unit.
ROUNDING_ERROR = 3


@frozen(eq=False)
class Data:
    """Its values are x - shift followed by y; or, if it is paired, the differences x - shift - y.

    `samples` holds x and y, or x alone for differences that were given as such. If any value is
    infinite, `infinite` has its sign there and 0 elsewhere, and `samples` has a stand-in for it.
    """

    samples: tuple[Numbers, ...]
    is_paired: bool
    shift: Exact = 0
    infinite: Words | None = None
    strata: Strata | None = None

    def shifted(self, shift: Exact) -> "Data":
        return Data(self.samples, self.is_paired, shift, self.infinite, self.strata)

    @property
    def arrangements(self) -> int:
        if self.strata:
            return self.strata.groups.total
        size = len(self.samples[0])
        return 1 << size if self.is_paired else subset_count(size + len(self.samples[1]), size)

    def exact(self) -> tuple[Integers, int]:
        """The values' numerators, and their common denominator."""
        columns = [sample.exact for sample in self.samples]
        if self.shift:
            columns.append(Column([self.shift.numerator], self.shift.denominator))
        common = math.lcm(*(column.denominator for column in columns))
        # Words have room for the sum of three of these.
        parts = [over_denominator(column, common, "the samples") for column in columns]
        if self.shift:
            parts[0] = parts[0] - parts.pop()
        return self._joined(parts), common

    def rounded(self, arrays: Sequence[Floats], grid: BinaryGrid) -> Words:
        """From the samples as doubles. Each value is off by less than ROUNDING_ERROR units."""
        parts = [grid.nearest(floats) for floats in arrays]
        parts[0] -= grid.floor(self.shift)
        return self._joined(parts)

    def _joined(self, parts: Sequence[Integers]) -> Integers:
        if len(parts) == 1:
            return parts[0]
        return parts[0] - parts[1] if self.is_paired else np.concatenate(parts)

    def part(self, positions: Words) -> "Data":
        """The values at some ascending positions, without their strata."""
        places = [positions] * len(self.samples)
        if not self.is_paired:
            size = len(self.samples[0])
            places = [positions[positions < size], positions[positions >= size] - size]
        parts = tuple(
            sample.part(which) if len(which) else Column(())
            for sample, which in zip(self.samples, places, strict=True)
        )
        return Data(parts, self.is_paired, self.shift)

    def mean_difference(self, arrays: Sequence[Floats]) -> Fraction:
        """From the binary values, each of which is within 2^-53 of its own size of the decimal."""
        means = [BinaryGrid.for_sums([floats]).mean(floats) for floats in arrays]
        return means[0] - sum(means[1:]) - self.shift
