"""The items as the scan sees them: cells of close weights, each with a floor on its variances."""

import numpy as np

from fptas_core._backends.arithmetic import Arithmetic
from fptas_core._backends.outward import ceil
from fptas_core._methods.saddle import rounding
from fptas_core._methods.saddle.grid import PERIOD_BITS, SHEAR_BITS, Plan
from fptas_core._methods.saddle.probes import Recipe
from fptas_core._methods.saddle.products import log_odds
from fptas_core._methods.saddle.system import Items, grouped
from fptas_core._methods.saddle.walk import UNIT_BITS
from fptas_core._model import prices
from fptas_core._model.budget import Budget, Cost
from fptas_core._model.integers import Words

_MOST_UNMERGED, _FEWEST_FOR_RUNS = 4096, 128
# For each unit of the cut: the cells below which pairs cannot reach it, the pairs that dismiss most
# boxes, and the strength of single cells that does.
_FEWEST_FOR_PAIRS, _PAIRS, _STRENGTH = 8, 12, 8
_CELL_BYTES = 160
_NO_POSITIONS = np.zeros(0, dtype=np.int64)


def ingredients(
    plan: Plan, arithmetic: Arithmetic, budget: Budget
) -> tuple[Words, Words, Words, Recipe]:
    """The arguments of `probes.make_probes`."""
    items, radii = _merged(plan)
    each = Cost(prices.FUNCTION_PRODUCTS * arithmetic.price, _CELL_BYTES + 4 * arithmetic.size)
    budget.spend(Cost(len(items) * each.steps, len(items) * each.memory))
    cells = np.array([*items.weights, items.counts, _variances(items, radii, plan, arithmetic)])
    cut, (first, second) = ceil(plan.cut), plan.grids
    heart = items.weights[0].searchsorted(plan.heart).tolist()
    has_pairs = plan.system.is_line and heart[1] - heart[0] >= _FEWEST_FOR_PAIRS * cut
    has_runs = (
        plan.system.is_line
        and len(items) > _FEWEST_FOR_RUNS
        and 2 ** plan.cell_bits[0] > 4 * radii[0]
    )
    scale = min(20, 32 - plan.system.size.bit_length())  # Any strength stays below 2^31.
    recipe = Recipe(
        PERIOD_BITS + 1 - first.period.bit_length(),
        PERIOD_BITS + 1 - second.period.bit_length(),
        *radii,
        plan.shear,
        scale,
        _STRENGTH * cut << scale,
        _PAIRS * cut * has_pairs,
        heart[0],
        heart[1],
        plan.cell_bits[0] * has_runs,
    )
    return cells, _slowest_first(items, plan), _closest(items.weights[0], recipe, plan), recipe


def _merged(plan: Plan) -> tuple[Items, tuple[int, int]]:
    """The cells' centres and radii. Cells at most h/8 wide are sharp at every frequency."""
    items = plan.system.items
    if len(items) <= _MOST_UNMERGED:
        return items, (0, 0)
    spacings = ((grid.period // (8 * grid.count)).bit_length() - 1 for grid in plan.grids)
    first, second = (max(min(pair), 0) for pair in zip(spacings, plan.cell_bits, strict=True))
    keys = items.weights[0] >> first, items.weights[1] >> second if second else items.weights[1]
    merged, radii = (
        grouped(keys, items.counts, plan.system.is_line),
        (2**first // 2, 2**second // 2),
    )
    centres = (merged.weights[0] << first) + radii[0], (merged.weights[1] << second) + radii[1]
    return Items(centres, merged.counts), radii


def _variances(cells: Items, radii: tuple[int, int], plan: Plan, arithmetic: Arithmetic) -> Words:
    """In units of 2^-30. p (1 - p) falls as the log-odds leave 0, so it is least at a corner."""
    rates, largest = (plan.grids[0].rate, plan.grids[1].rate), plan.system.largest
    width = abs(rates[0]) * radii[0] + abs(rates[1]) * radii[1]
    magnitude = abs(rates[0]) * largest[0] + abs(rates[1]) * largest[1] + 2 * width
    error = ceil(rounding.variance_error(magnitude, arithmetic) * 2**UNIT_BITS)
    with arithmetic.working():
        farthest = abs(log_odds(cells.weights, [rates], plan, arithmetic)[0])
        chances = arithmetic.logistic(farthest + arithmetic.number(width) if width else farthest)
        floors = arithmetic.floors(chances * (1 - chances) * 2**UNIT_BITS)
    return np.maximum(floors - min(error, 2**UNIT_BITS), 0)


def _slowest_first(cells: Items, plan: Plan) -> Words:
    """Cells whose phases turn slowly dismiss the largest boxes."""
    if plan.system.is_line:
        return np.abs(cells.weights[0]).argsort(kind="stable")
    first, second = (grid.phases(w) >> 8 for grid, w in zip(plan.grids, cells.weights, strict=True))
    leans = np.abs(first), np.abs((first >> SHEAR_BITS) * plan.shear + second)
    first, second = (lean.argsort(kind="stable").argsort() for lean in leans)
    return np.argsort(first + second, kind="stable")


def _closest(weights: Words, recipe: Recipe, plan: Plan) -> Words:
    """Disjoint pairs of neighbours, closest first, if the highest frequencies need any so close."""
    heart, grid = weights[recipe.heart_start : recipe.heart_stop], plan.grids[0]
    if not recipe.pairs or int(heart[-1] - heart[0]) * grid.count < len(heart) * grid.period:
        return _NO_POSITIONS
    gaps = np.diff(heart)
    # Of two neighbouring gaps, at most one is below the gap before it and not above the next.
    left = np.flatnonzero((gaps[1:-1] < gaps[:-2]) & (gaps[1:-1] <= gaps[2:])) + 1
    left = left[gaps[left].argsort(kind="stable")[: recipe.pairs]] + recipe.heart_start
    return left if 3 * len(left) > recipe.pairs else _NO_POSITIONS
