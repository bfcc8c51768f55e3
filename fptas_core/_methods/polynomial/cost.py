"""The size of the coefficients, and what expanding and joining them costs."""

from attrs import frozen

from fptas_core._methods.polynomial.packed import packing_cost, slot_bits
from fptas_core._methods.polynomial.series import limbs_for
from fptas_core._model import prices
from fptas_core._model.budget import Cost
from fptas_core._model.integers import Integers, prefix_sums
from fptas_core._model.problem import Problem


@frozen
class Expansion:
    cost: Cost
    is_mirrored: bool


def lighter_side(problem: Problem) -> Problem:
    return problem.overweight() if problem.is_above_mean else problem


def limb_count(problem: Problem, is_whole: bool = False) -> int:
    """A coefficient counts subsets of one half: at most 2^h, and at most (h + 1)^size.

    Rows that are cut hold no larger size than a solution has.
    """
    half = problem.items - problem.items // 2
    largest = half if is_whole else problem.cardinality
    if largest is None:
        largest = int((prefix_sums(problem.weights)[1:] <= problem.capacity).sum())
    return limbs_for(min(half, largest * (half + 1).bit_length()))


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
    middle = side.items // 2
    return expansion(side, side.weights[:middle]).cost + expansion(side, side.weights[middle:]).cost


def expansion(problem: Problem, weights: Integers) -> Expansion:
    """The cheaper way to expand the half with these weights."""
    items, size, limbs = len(weights), problem.cardinality, limb_count(problem)
    if size is None:
        width = min(problem.capacity, int(weights.sum())) + 1
        return Expansion(_cost(items, 1, width, width * 2 // 3, limbs), False)
    rows, spread = min(size, items) + 1, _spread(weights, min(size, items // 2))
    width = min(problem.slack, spread) + 1
    # Rows widen as the items come in, and their mean width is about a sixth of the final widest.
    cut = _cost(items, rows, width, rows * min(width * 2 // 3, spread // 6 + 1), limbs)
    if 2 * size < items:
        return Expansion(cut, False)
    rows, limbs = items // 2 + 1, limb_count(problem, is_whole=True)
    mirrored = _cost(items, rows, spread + 1, rows * (spread // 6 + 1), limbs)
    return Expansion(mirrored, True) if mirrored.steps < cut.steps else Expansion(cut, False)


def _spread(weights: Integers, size: int) -> int:
    return int(weights[len(weights) - size :].sum()) - int(weights[:size].sum())


def _cost(items: int, rows: int, width: int, mean_cells: int, limbs: int) -> Cost:
    expanding = items * adding_steps(rows // 2 + 1, mean_cells, limbs * 2 // 3 + 1)
    joining = joining_steps(rows, rows * width * 2 // 3, limbs)
    # Joining holds one row again in half limbs, and its running sums.
    return Cost(expanding + joining, width * ((rows + 5) * 8 * limbs + 56) + 300 * rows)
