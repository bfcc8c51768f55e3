"""Weights in tight clusters around multiples of one large number: close the gaps between them.

Write w = q G + r. If the residues of any subset add up to within a range narrower than G, sums
are ordered by q first and by r second, and stay so for any smaller G that still exceeds the range.
"""

from itertools import pairwise

from fptas_core._core import prices
from fptas_core._core.budget import Budget, Cost
from fptas_core._core.problem import Problem
from fptas_core._model.integers import integer_array

_LEAST_GAIN = 4
_MOST_DIVISIONS = 32


def compress(problem: Problem, budget: Budget) -> Problem | None:
    """A problem with the same count and much smaller weights, or None if none is found.

    The spacing is a guess, and the test on the residues makes any guess safe.
    """
    bits = problem.weight_sum.bit_length()
    budget.spend(
        Cost(
            problem.items * (prices.CLUSTERING_ITEM + bits * bits // 1000),
            problem.items * (200 + bits),
        )
    )
    weights: list[int] = problem.weights.tolist()
    spacing = _guess_spacing(sorted({0, *weights}))
    multiples = [_nearest(weight, spacing) for weight in weights]
    residues = [weight - q * spacing for weight, q in zip(weights, multiples, strict=True)]
    least, span = _range_of_sums(sorted(residues), problem.cardinality)
    closer = span + 1
    if closer * _LEAST_GAIN > spacing:
        return None
    whole, part = divmod(problem.capacity - least, spacing)
    return Problem(
        integer_array([q * closer + r for q, r in zip(multiples, residues, strict=True)]),
        whole * closer + least + min(part, span),
        problem.cardinality,
    )


def _range_of_sums(ascending: list[int], size: int | None) -> tuple[int, int]:
    """The least sum of a subset, and how far above it the greatest lies."""
    if size is None:
        return sum(value for value in ascending if value < 0), sum(map(abs, ascending))
    least = sum(ascending[:size])
    return least, sum(ascending[-size:]) - least


def _nearest(value: int, unit: int) -> int:
    return (2 * value + unit) // (2 * unit)


def _guess_spacing(distinct: list[int]) -> int:
    """Gaps within a cluster are tiny, and gaps between clusters are near multiples of G."""
    gaps = [high - low for low, high in pairwise(distinct)]
    noise, spacing = max(pairwise([1, *sorted(gaps)]), key=lambda pair: pair[1] // pair[0])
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
