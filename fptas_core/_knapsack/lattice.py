"""Weights near the multiples of one large number, the spacing G. Their sums crowd together.

Write w = q G + r, with the multiple q and the residue r. If the residues of any subset add up to
within a range narrower than G, sums are ordered by q first and by r second, and stay so for any
smaller G that still exceeds the range. Strays are a few weights whose residues dwarf the rest.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain, pairwise

import numpy as np
from attrs import frozen

from fptas_core._core import prices
from fptas_core._core.budget import Cost
from fptas_core._core.problem import Problem
from fptas_core._knapsack.bands import Band
from fptas_core._model.integers import (
    Integers,
    Mask,
    Words,
    ascending,
    integer_array,
    largest_size,
    run_edges,
)

_LEAST_GAIN = 4
_MOST_DIVISIONS = 32
_FLOAT_NOISE_BITS = 50  # A gap this far below the largest value may be a float's last digit.
_NOISE_BELOW_SPACING_BITS = 32
_MOST_STRAYS = 6
_FEW_CLUSTERS, _SPARSEST = 4, 16
# Sums crowd only if there are ties, and not if there are very many levels.
_FEW_LEVELS, _MOST_LEVELS, _ITEMS_PER_TIE = 300, 2_000, 20
_LEAST_CROWDED_SPACING = 16  # A smaller one gives the saddle method only so many more peaks.


@frozen(eq=False)
class Lattice:
    """Each value is `multiples * spacing + residues`, but for one offset that they all share."""

    spacing: int
    multiples: Integers
    residues: Integers

    @classmethod
    def of(cls, values: Integers, spacing: int) -> "Lattice":
        values = integer_array(values) if spacing < 1 << 60 else values.astype(object)
        multiples = (values + spacing // 2) // spacing
        return cls(spacing, integer_array(multiples), integer_array(values - multiples * spacing))

    @property
    def strays(self) -> Mask:
        sizes = np.abs(self.residues)
        ordinary = int(ascending(sizes)[max(len(sizes) - _MOST_STRAYS - 1, len(sizes) // 2)])
        return sizes > ordinary * len(sizes)

    @property
    def is_tight(self) -> bool:
        """Whether the residues, strays aside, leave wide gaps between the sums."""
        return _LEAST_GAIN * (int(np.abs(self.residues[~self.strays]).sum()) + 1) <= self.spacing

    @property
    def is_by_chance(self) -> bool:
        """A few clusters at unrelated scales lie near some fine lattice, on which no sums crowd."""
        used = len(np.unique(self.multiples))
        return used <= _FEW_CLUSTERS and largest_size(self.multiples) > _SPARSEST * used

    @property
    def advice(self) -> str:
        """For a refusal, if the residues look like the last digits of floats."""
        noise = largest_size(self.residues[~self.strays])
        is_noise = 0 < noise << _NOISE_BELOW_SPACING_BITS < self.spacing
        return "the values as integers or fractions, without their float noise" if is_noise else ""


def guess_lattice(values: Integers) -> Lattice:
    """The values are not all zero. Whoever uses the guess checks its residues, so any is safe."""
    return Lattice.of(values, _guess_spacing(sorted({0, *np.abs(values).tolist()})))


def lattice_of(problem: Problem) -> Lattice:
    """Of a simplified problem. Strays mislead a guess from all weights, but are seldom tied."""
    weights, (pooled, edges) = problem.weights, _ties_of(problem)
    tied = pooled[edges[:-1][np.diff(edges) > 1]]
    if len(tied) > 2:
        offset = 0 if problem.cardinality is None else int(tied[0])
        lattice = Lattice.of(weights - offset, guess_lattice(tied - offset).spacing)
        if lattice.is_tight:
            return lattice
    return Lattice.of(weights, guess_lattice(pooled[edges[:-1]]).spacing)


def _ties_of(problem: Problem) -> tuple[Integers, Words]:
    """The weights of all the groups together, ascending, and the edges of their runs."""
    if problem.groups is None:
        return problem.weights, problem.tie_edges
    pooled = ascending(problem.weights)
    return pooled, run_edges(pooled)


def crowded_lattice(problem: Problem, epsilon: Fraction) -> Lattice | None:
    """A lattice on which one crowd of sums is a fair part of the width that epsilon allows.

    Near the mean, a crowd holds about G / deviation of the count, and z deviations from the mean
    it holds z times as much. This is quick to rule out.
    """
    pooled, edges = _ties_of(problem)
    if not _may_crowd(len(edges) - 1, problem.items) or _are_dense(pooled[edges[:-1]]):
        return None
    lattice, deviation = lattice_of(problem), deviation_of(problem)
    distance = max(abs(problem.capacity - problem.mean), deviation)
    is_wide = 8 * lattice.spacing * distance >= epsilon * deviation**2
    is_crowded = is_wide and lattice.spacing >= _LEAST_CROWDED_SPACING
    return lattice if lattice.is_tight and is_crowded else None


def _may_crowd(levels: int, items: int) -> bool:
    most = min(max(_FEW_LEVELS, items // 4), _MOST_LEVELS)
    return levels <= min(most, items - items // _ITEMS_PER_TIE - 1)


def _are_dense(levels: Integers) -> bool:
    """Short gaps lie inside crowds, and add up to less than the residues do. Some gap is G / 2."""
    gaps = np.diff(levels)
    inside = int(gaps[gaps < _LEAST_CROWDED_SPACING // 2].sum())
    return _LEAST_GAIN * inside > 2 * int(gaps.max(initial=0)) + _LEAST_CROWDED_SPACING


def deviation_of(problem: Problem) -> Fraction:
    """Roughly, of a random subset's weight. The weights ascend from zero, and are two or more."""
    items, size = problem.items, problem.cardinality
    heaviest = problem.weights[-1] if problem.groups is None else problem.weights.max()
    shift = max(0, int(heaviest).bit_length() - 60)
    weights = (problem.weights >> shift).astype(np.float64)
    if problem.groups is not None:
        variance = problem.groups.variance(weights)
    elif size is None:
        variance = float(np.square(weights).sum()) / 4
    else:
        variance = float(weights.var()) * size * (items - size) / (items - 1)
    return Fraction(variance**0.5) * (1 << shift)


def guessing_cost(problem: Problem) -> Cost:
    bits = problem.weight_sum.bit_length()
    return Cost(
        problem.items * (prices.CLUSTERING_ITEM + bits * bits // 1000), problem.items * (200 + bits)
    )


def bands_beside(problem: Problem, strays: Mask) -> list[Band]:
    """A band for each distinct stray, and one for all the other items."""
    few, rest = problem.weights[strays], problem.weights[~strays]
    is_free = problem.cardinality is None and bool(rest[0] != rest[-1])
    return [*(Band(few[i:j]) for i, j in pairwise(run_edges(few).tolist())), Band(rest, is_free)]


def compress(problem: Problem, lattice: Lattice) -> Problem | None:
    """A problem with the same count and much smaller weights, unless the residues are too large."""
    size, residues = problem.cardinality, lattice.residues
    if size is None:
        offset, least, span = 0, int(residues[residues < 0].sum()), int(np.abs(residues).sum())
    else:
        on_lattice = int(lattice.multiples[0]) * lattice.spacing + int(lattice.residues[0])
        rest = problem.weighing(residues, 0).in_order()
        offset, least = size * (int(problem.weights[0]) - on_lattice), -rest.slack
        span = rest.excess - least
    if (span + 1) * _LEAST_GAIN > lattice.spacing:
        return None
    whole, part = divmod(problem.capacity - offset - least, lattice.spacing)
    if part >= span:  # The capacity lies between two crowds.
        return problem.weighing(lattice.multiples, whole)
    weights = lattice.multiples.astype(object) * (span + 1) + lattice.residues
    return problem.weighing(integer_array(weights), whole * (span + 1) + least + part)


def keeping_signs(rows: Sequence[Sequence[int]]) -> list[Sequence[int]] | None:
    """Far smaller values, such that each signed sum of some of a row's values keeps its sign.

    Such a sum is Q G + R, where |R| is at most the row's sum of |r|. While G exceeds that, the sum
    has the sign of Q, or that of R if Q is zero.
    """
    if (lattice := _of_few_levels(rows)) is None:
        return None
    span = int(np.abs(lattice.residues).reshape(len(rows), -1).sum(axis=1).max())
    if (span + 1) * _LEAST_GAIN > lattice.spacing:
        return None
    values = lattice.multiples.astype(object) * (span + 1) + lattice.residues
    return list(values.reshape(len(rows), -1).tolist())


def noise_advice(values: Sequence[int]) -> str:
    lattice = _of_few_levels([values])
    return lattice.advice if lattice else ""


def _of_few_levels(rows: Sequence[Sequence[int]]) -> Lattice | None:
    """Guessing is slow on many distinct values, and their sums hardly crowd."""
    if len({*rows[0][: 2 * _MOST_LEVELS]}) > _MOST_LEVELS:
        return None
    levels = {*chain(*rows)}
    if not _may_crowd(len(levels), sum(map(len, rows))) or not any(levels):
        return None
    spacing = _guess_spacing(sorted({0, *map(abs, levels)}))
    is_wide = spacing >= _LEAST_CROWDED_SPACING
    return Lattice.of(integer_array([*chain(*rows)]), spacing) if is_wide else None


def _nearest(value: int, unit: int) -> int:
    return (2 * value + unit) // (2 * unit)


def _guess_spacing(distinct: list[int]) -> int:
    """Gaps within a cluster are tiny, and gaps between clusters are near multiples of G."""
    gaps = [high - low for low, high in pairwise(distinct)]
    least = max(min(distinct[-1] >> _FLOAT_NOISE_BITS, max(gaps)), 1)
    sizes = [least, *sorted(gap for gap in gaps if gap >= least)]
    noise, spacing = max(pairwise(sizes), key=lambda pair: pair[1] // pair[0])
    divisions = 0
    for gap in gaps:
        # Euclid's algorithm, stopped at remainders that are closer to the noise than to G.
        while divisions < _MOST_DIVISIONS:
            remainder = abs(gap - _nearest(gap, spacing) * spacing)
            if 2 * remainder.bit_length() <= noise.bit_length() + spacing.bit_length() + 4:
                break
            gap, spacing, divisions = spacing, remainder, divisions + 1
    multiple = sum(_nearest(gap, spacing) for gap in gaps)
    return _nearest(distinct[-1], multiple)
