"""The sets of terms that can dismiss a box of frequencies. No item is in two terms of one probe.

A cell is some close weights, with a floor on their variances.
A term is a cell, a run of neighbouring cells, or a pair of cells. A pair's phase depends on the
difference of its weights alone, so close pairs dismiss long runs of frequencies at every angle.
Like `walk`, `make_probes` and its helpers are plain functions in integers,
which are interpreted or compiled.
"""

from typing import NamedTuple

import numpy as np

from fptas_core._backends.outward import ceil
from fptas_core._backends.protocol import Arithmetic
from fptas_core._core import prices
from fptas_core._core.budget import Budget, Cost
from fptas_core._methods.saddle import rounding
from fptas_core._methods.saddle.plan import PERIOD_BITS, SHEAR_BITS, Plan
from fptas_core._methods.saddle.products import log_odds
from fptas_core._methods.saddle.system import Items, grouped
from fptas_core._methods.saddle.walk import (
    BLUR_1,
    BLUR_2,
    HORIZON_1,
    HORIZON_2,
    IS_PAIRED,
    LANES,
    REACH_1,
    REACH_2,
    START,
    STOP,
    TURN,
    UNIT_BITS,
)
from fptas_core._model.integers import Words

_ENDLESS = 2**62
_MOST_PROBES = 20
# A probe suits a box whose radius moves its typical phase by up to `_SLACK` on each axis, and whose
# frequencies move the phases within its terms by up to `_BLUR`.
_SLACK, _BLUR = TURN // 8, TURN // 16


class Recipe(NamedTuple):
    """The numbers that shape the probes. Positions refer to the cells."""

    shift_1: int  # A unit of weight has the phase 2^shift at frequency 1, on each axis.
    shift_2: int
    radius_1: int  # No item is further than this from the centre of its cell.
    radius_2: int
    shear: int
    scale: int  # Strengths are in units of 2^-scale.
    enough: int  # The strength of the leading probe.
    pairs: int  # The most pairs in a probe, or 0 for no pairs.
    even_start: int
    even_stop: int
    run_bits: int  # Runs are 2^run_bits wide. 0 means no runs.


def make_probes(cells: Words, order: Words, closest: Words, recipe: Recipe) -> tuple[Words, Words]:
    """The rows of terms that `walk.damping` takes, and the table of probes.

    `cells` has rows of two weights, a count and a variance. `order` puts the slowest phases first.
    `closest` holds the left ends of disjoint pairs of neighbours. Later probes suit smaller boxes.
    """
    size = recipe.even_stop - recipe.even_start
    strides = [size // 2] * int(recipe.pairs > 0)
    while len(strides) and strides[-1] > 1:
        strides.append((strides[-1] + 2) // 4)
    room = (len(strides) + 1) * (recipe.pairs + LANES) + 2 * (cells.shape[1] + LANES)
    terms, table = np.empty((6, room), np.int64), np.zeros((_MOST_PROBES, 9), np.int64)
    count = 0
    if len(closest):
        count = _add_pairs(terms, table, count, cells, closest, 1, recipe)
    for stride in strides[::-1]:
        places = np.arange(min(recipe.pairs, size // 2))
        left = places + places // stride * stride
        left = left[left + stride < size] + recipe.even_start
        count = _add_pairs(terms, table, count, cells, left, stride, recipe)
    count = _add_cells(terms, table, count, cells, order, recipe)
    if recipe.run_bits:
        count = _add_runs(terms, table, count, cells, recipe)
    return terms, table[:count]


def _add_pairs(
    terms: Words, table: Words, count: int, cells: Words, left: Words, stride: int, recipe: Recipe
) -> int:
    """Each of the fewer items of a pair's cells is matched with an item of the other."""
    start = _next_start(table, count)
    for place in range(len(left)):
        i, j = left[place], left[place] + stride
        items, variance = 2 * min(cells[2, i], cells[2, j]), min(cells[3, i], cells[3, j])
        _put(terms, start + place, cells[0, j] - cells[0, i], 0, items * variance, variance, recipe)
    leans = _mean_leans(terms, start, len(left))
    _describe(terms, table[count], start, len(left), leans, (2 * recipe.radius_1, 0), recipe)
    table[count, IS_PAIRED] = 1
    return count + 1


def _add_cells(
    terms: Words, table: Words, count: int, cells: Words, order: Words, recipe: Recipe
) -> int:
    """The leading cells as one probe, if they are strong enough, and all cells as another."""
    start = _next_start(table, count)
    for place in range(len(order)):
        i = order[place]
        _put(
            terms,
            start + place,
            cells[0, i],
            cells[1, i],
            cells[2, i] * cells[3, i],
            cells[3, i],
            recipe,
        )
    total = terms[4, start : start + len(order)].sum()
    leading, strength, enough = 0, 0, min(recipe.enough, 3 * total // 4)
    while leading < len(order) and (strength < enough or leading % LANES):
        leading, strength = leading + 1, strength + terms[4, start + leading]
    radii = recipe.radius_1, recipe.radius_2
    if 0 < 2 * leading < len(order):
        _describe(
            terms, table[count], start, leading, _mean_leans(terms, start, leading), radii, recipe
        )
        count += 1
    # The last quarter may hold outliers.
    leans = _mean_leans(terms, start, len(order) - len(order) // 4)
    if 3 * total < recipe.enough:  # Then even a little slack spoils most boxes.
        leans = 4 * min(leans[0], TURN), 4 * min(leans[1], TURN)
    _describe(terms, table[count], start, len(order), leans, radii, recipe)
    return count + 1


def _add_runs(terms: Words, table: Words, count: int, cells: Words, recipe: Recipe) -> int:
    """A few wide terms are enough at the lowest frequencies. The cells lie on a line."""
    start, length, mass, least = _next_start(table, count), 0, 0, 1 << UNIT_BITS
    half = 1 << recipe.run_bits >> 1
    for i in range(cells.shape[1]):
        key = cells[0, i] >> recipe.run_bits
        mass, least = mass + cells[2, i] * cells[3, i], min(least, cells[3, i])
        if i + 1 == cells.shape[1] or cells[0, i + 1] >> recipe.run_bits != key:
            _put(
                terms,
                start + length,
                (key << recipe.run_bits) + half,
                cells[1, i],
                mass,
                least,
                recipe,
            )
            length, mass, least = length + 1, 0, 1 << UNIT_BITS
    _describe(terms, table[count], start, length, (0, 0), (half + recipe.radius_1, 0), recipe)
    table[count, REACH_1], table[count, REACH_2] = (
        table[count - 1, REACH_1],
        table[count - 1, REACH_2],
    )
    return count + 1


def _put(
    terms: Words, at: int, first: int, second: int, mass: int, variance: int, recipe: Recipe
) -> None:
    """`mass` is at most the sum of the items' variances, and `variance` at most any one of them."""
    step_1, step_2 = _phase(first, recipe.shift_1), _phase(second, recipe.shift_2)
    terms[0, at], terms[1, at], terms[2, at] = step_1, step_2, abs(step_1)
    # Above the change of phase for a step along the leaning side of a box.
    terms[3, at] = abs((step_1 >> SHEAR_BITS) * recipe.shear + step_2) + abs(recipe.shear)
    terms[4, at], terms[5, at] = mass >> (UNIT_BITS - 1 - recipe.scale), 4 * variance


def _phase(weight: int, shift: int) -> int:
    """weight * 2^shift, between minus and plus half a turn."""
    phase = (weight & ((TURN >> shift) - 1)) << shift
    return phase - TURN * (phase >= TURN // 2)


def _mean_leans(terms: Words, start: int, length: int) -> tuple[int, int]:
    """Of 16 terms at even steps, which is a good enough guide."""
    first = second = 0
    for sample in range(16):
        at = start + (2 * sample + 1) * length // 32
        first, second = first + (terms[2, at] + 15) // 16, second + (terms[3, at] + 15) // 16
    return first, second


def _next_start(table: Words, count: int) -> int:
    return int(table[count - 1, STOP]) if count else 0


def _describe(
    terms: Words,
    row: Words,
    start: int,
    length: int,
    leans: tuple[int, int],
    radii: tuple[int, int],
    recipe: Recipe,
) -> None:
    """Pad a probe with terms of no strength, and fill in its row of the table."""
    row[START], row[STOP] = start, start + (length + LANES - 1) // LANES * LANES
    terms[:, start + length : row[STOP]] = 0
    row[REACH_1], row[REACH_2] = _share(_SLACK, leans[0]), _share(_SLACK, leans[1])
    row[BLUR_1] = min(radii[0], TURN >> recipe.shift_1) << recipe.shift_1
    row[BLUR_2] = min(radii[1], TURN >> recipe.shift_2) << recipe.shift_2
    row[HORIZON_1], row[HORIZON_2] = _share(_BLUR, row[BLUR_1]), _share(_BLUR, row[BLUR_2])


def _share(allowance: int, rate: int) -> int:
    return allowance // rate if rate else _ENDLESS


HELPERS = (
    _add_pairs,
    _add_cells,
    _add_runs,
    _put,
    _phase,
    _mean_leans,
    _next_start,
    _describe,
    _share,
)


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
    even_odds = items.weights[0].searchsorted(plan.even_odds).tolist()
    has_pairs = plan.system.is_line and even_odds[1] - even_odds[0] >= _FEWEST_FOR_PAIRS * cut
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
        even_odds[0],
        even_odds[1],
        plan.cell_bits[0] * has_runs,
    )
    return cells, _slowest_first(items, plan), _closest(items.weights[0], recipe, plan), recipe


def _merged(plan: Plan) -> tuple[Items, tuple[int, int]]:
    """The cells' centres and radii. Cells at most h/8 wide are sharp at every frequency."""
    items = plan.system.items
    if len(items) <= _MOST_UNMERGED:
        return items, (0, 0)
    pairs = zip(plan.grids, plan.counts, strict=True)
    spacings = ((grid.period // (8 * count)).bit_length() - 1 for grid, count in pairs)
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
    even_odds, grid = weights[recipe.even_start : recipe.even_stop], plan.grids[0]
    if (
        not recipe.pairs
        or int(even_odds[-1] - even_odds[0]) * plan.counts[0] < len(even_odds) * grid.period
    ):
        return _NO_POSITIONS
    gaps = np.diff(even_odds)
    # Of two neighbouring gaps, at most one is below the gap before it and not above the next.
    left = np.flatnonzero((gaps[1:-1] < gaps[:-2]) & (gaps[1:-1] <= gaps[2:])) + 1
    left = left[gaps[left].argsort(kind="stable")[: recipe.pairs]] + recipe.even_start
    return left if 3 * len(left) > recipe.pairs else _NO_POSITIONS
