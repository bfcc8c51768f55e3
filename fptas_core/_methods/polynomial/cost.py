"""The size of the coefficients, and what expanding and joining them costs."""

from fptas_core._methods.polynomial.packed import packing_cost, slot_bits
from fptas_core._methods.polynomial.series import LIMB_BITS
from fptas_core._model import prices
from fptas_core._model.budget import Cost
from fptas_core._model.integers import Integers, prefix_sums
from fptas_core._model.problem import Problem


def lighter_side(problem: Problem) -> Problem:
    return problem.overweight() if problem.is_above_mean else problem


def limb_count(problem: Problem) -> int:
    """A coefficient counts subsets of one half: at most 2^h, and at most (h + 1)^size."""
    half = problem.items - problem.items // 2
    largest = problem.cardinality
    if largest is None:
        largest = int((prefix_sums(problem.weights)[1:] <= problem.capacity).sum())
    return min(half, largest * (half + 1).bit_length()) // LIMB_BITS + 1


def adding_steps(rows: int, cells: int, limbs: int) -> int:
    return rows * prices.SERIES_ROW + cells * limbs


def joining_steps(rows: int, cells: int, limbs: int) -> int:
    return rows * (prices.SERIES_JOIN + 800 * limbs * limbs) // 2 + cells * limbs * (10 + limbs)


def estimate(problem: Problem) -> Cost:
    """The memory is an upper bound; the steps are typical."""
    return choose_form(lighter_side(problem))[0]


def choose_form(side: Problem) -> tuple[Cost, bool]:
    """The cost, and whether it is that of packed integers. Arrays cost a row for each item."""
    packed = packing_cost(side.items, side.cardinality, side.slack + 1, slot_bits(side.total))
    if packed.steps <= side.items * prices.SERIES_ROW:
        return packed, True
    series = series_cost(side)
    return (packed, True) if packed.steps < series.steps else (series, False)


def series_cost(side: Problem) -> Cost:
    middle, limbs = side.items // 2, limb_count(side)
    light, heavy = side.weights[:middle], side.weights[middle:]
    return _estimate_half(side, light, limbs) + _estimate_half(side, heavy, limbs)


def _estimate_half(problem: Problem, weights: Integers, limbs: int) -> Cost:
    items = len(weights)
    if problem.cardinality is None:
        rows, width = 1, min(problem.capacity, int(weights.sum())) + 1
        average_cells = width * 2 // 3
    else:
        widest = min(problem.cardinality, items // 2)
        spread = int(weights[items - widest :].sum()) - int(weights[:widest].sum())
        rows, width = min(problem.cardinality, items) + 1, min(problem.slack, spread) + 1
        average_cells = rows * min(width, spread // 4 + 1) * 2 // 3
    expanding = items * adding_steps(rows // 2 + 1, average_cells, limbs * 2 // 3 + 1)
    joining = joining_steps(rows, rows * width * 2 // 3, limbs)
    # Joining holds one row again in half limbs, and copies of it or of its chunks.
    return Cost(expanding + joining, width * ((rows + 4) * 8 * limbs + 40) + 300 * rows)
