"""The sets of terms that can dismiss a box of frequencies. No item is in two terms of one probe.

A term is a cell, a run of neighbouring cells, or a pair of cells. A pair's phase depends on the
difference of its weights alone, so close pairs dismiss long runs of frequencies at every angle.
Like `walk`, these are plain functions in integers, which are interpreted or compiled.
"""

from typing import NamedTuple

import numpy as np

from fptas_core._methods.saddle.grid import SHEAR_BITS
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
    heart_start: int
    heart_stop: int
    run_bits: int  # Runs are 2^run_bits wide. 0 means no runs.


def make_probes(cells: Words, order: Words, closest: Words, recipe: Recipe) -> tuple[Words, Words]:
    """The rows of terms that `walk.damping` takes, and the table of probes.

    `cells` has rows of two weights, a count and a variance. `order` puts the slowest phases first.
    `closest` holds the left ends of disjoint pairs of neighbours. Later probes suit smaller boxes.
    """
    size = recipe.heart_stop - recipe.heart_start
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
        left = left[left + stride < size] + recipe.heart_start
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
