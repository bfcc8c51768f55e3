"""Halving boxes of frequencies until each is dismissed or is a single point, in integers alone.

These are plain functions. `scan` interprets them for a first easy count and compiles them
otherwise, with the same result either way. A phase is a share of a turn in units of 2^-60.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fptas_core._methods.saddle.plan import PERIOD_BITS, SHEAR_BITS
from fptas_core._model.integers import Words

Terms: TypeAlias = NDArray[np.uint64]
# A box's two frequencies, its radii, a cap on each lean, the cells' slack, and 1 for pairs.
View: TypeAlias = tuple[np.uint64, ...]

TURN = 1 << PERIOD_BITS
UNIT_BITS = 30  # Numbers in [0, 1] are in units of 2^-30.
LANES = 32  # Every probe is padded to a multiple of this many terms.

# The columns of a probe. It suits a box with radii and frequencies up to its reaches and horizons.
START, STOP, IS_PAIRED, REACH_1, REACH_2, HORIZON_1, HORIZON_2, BLUR_1, BLUR_2 = range(9)

_TURN, _MASK, _ONE = np.uint64(TURN), np.uint64(TURN - 1), np.uint64(1 << UNIT_BITS)
_HALF_WORD, _13_64THS = np.uint64(2**32 - 1), np.uint64(13 << UNIT_BITS - 6)
_1, _29, _30 = np.uint64(1), np.uint64(29), np.uint64(UNIT_BITS)


def fixed_product(left: Terms, right: Terms | np.uint64) -> Terms:
    """Rounded down, for factors below 4. The masks only let a compiler use a quicker product."""
    product: Terms = (left & _HALF_WORD) * (right & _HALF_WORD) >> _30
    return product


def damping(term: Terms | tuple[Terms, ...], view: View) -> Terms:
    """Below -log |factor| throughout a box, times the term's count. Every step rounds down.

    That is -log(1 - y) / 2, for y = 4v sin^2(pi t) and a phase at the distance t from a whole turn.
    It takes a row of terms when interpreted, and a single one when compiled.
    """
    step_1, step_2, lean_1, lean_2, strength, variance = term
    centre_1, centre_2, radius_1, radius_2, cap_1, cap_2, blur, is_paired = view
    phase = (step_1 * centre_1 + step_2 * centre_2) & _MASK
    slack = np.minimum(lean_1, cap_1) * radius_1 + np.minimum(lean_2, cap_2) * radius_2 + blur
    distance = np.maximum(np.minimum(phase, _TURN - phase), slack) - slack
    doubled = distance >> (_29 + is_paired)  # A pair damps as two items do at half its distance.
    square = fixed_product(doubled, doubled)
    # cos(pi t) <= (1 - 4t^2)(1 - (13/64) 4t^2), from Euler's product.
    versine = square + fixed_product(fixed_product(square, _ONE - square), _13_64THS)
    sine_squared = fixed_product(versine, _ONE + _ONE - versine)
    y = fixed_product(sine_squared, variance)
    y2 = fixed_product(y, y)
    y4 = fixed_product(y2, y2)
    y8 = fixed_product(y4, y4)
    # -log(1 - y) / y = sum y^k / (k + 1) >= 1 + (y + y^2/2 + y^4 + y^8 + y^16) / 2, as y <= 1.
    growth = _ONE + ((y + (y2 >> _1) + y4 + y8 + fixed_product(y8, y8)) >> _1)
    return fixed_product(fixed_product(sine_squared, growth), strength)


def examine(terms: Terms, start: int, stop: int, view: View, cut: int) -> int:
    """How many terms it takes to reach the cut, in whole runs of lanes; 0 if all are not enough."""
    totals = damping(terms[:, start:stop], view).cumsum()[LANES - 1 :: LANES]
    return LANES * (int((totals < cut).sum()) + 1) if totals[-1] >= cut else 0


def choose_probe(
    probes: Words, radii: tuple[int, int], extents: tuple[int, int], is_wide: bool
) -> int:
    """The last probe that suits a box, or -1. Pairs ignore the second axis, so they go first."""
    for index in range(len(probes) - 1, -1, -1):
        if (
            radii[0] <= probes[index, REACH_1]
            and radii[1] <= probes[index, REACH_2]
            and extents[0] <= probes[index, HORIZON_1]
            and extents[1] <= probes[index, HORIZON_2]
            and (is_wide or not probes[index, IS_PAIRED])
        ):
            return index
    return -1


def view_of(
    probes: Words,
    index: int,
    centre: tuple[int, int],
    radii: tuple[int, int],
    extents: tuple[int, int],
) -> View:
    """A lean past its cap makes a slack of over half a turn, so capping it only averts overflow."""
    return (
        np.uint64(centre[0] & (TURN - 1)),
        np.uint64(centre[1] & (TURN - 1)),
        np.uint64(radii[0]),
        np.uint64(radii[1]),
        np.uint64(TURN // 2 // max(radii[0], 1) + 1),
        np.uint64(TURN // 2 // max(radii[1], 1) + 1),
        np.uint64(extents[0] * probes[index, BLUR_1] + extents[1] * probes[index, BLUR_2]),
        np.uint64(probes[index, IS_PAIRED]),
    )


def walk(
    terms: Terms,
    probes: Words,
    field: tuple[int, int, int, int, int, int, int],
    stack: Words,
    found: Words,
    state: tuple[int, int],
) -> tuple[int, int, int, int]:
    """Work on the stack of boxes until it is empty, `found` is full or the quota is used.

    A box holds the points k1 = j + floor(shear * k2), for j and k2 in two closed ranges. Returns
    the boxes left, the points found, and the boxes and terms that were looked at.
    """
    (bar_last, stub_last, bar_stop, height, shear, aspect, cut), (depth, quota) = field, state
    count = boxes = seen = 0
    while depth and count < found.shape[1] and seen + LANES * boxes < quota:
        depth, boxes = depth - 1, boxes + 1
        low_1, high_1, low_2, high_2 = (
            stack[depth, 0],
            stack[depth, 1],
            stack[depth, 2],
            stack[depth, 3],
        )
        middle_1, middle_2 = (low_1 + high_1) >> 1, (low_2 + high_2) >> 1
        radius_1, radius_2 = high_1 - middle_1, high_2 - middle_2
        centre = middle_1 + (shear * middle_2 >> SHEAR_BITS), middle_2
        # The floors move a point by less than one more step.
        radii = radius_1 + int(shear != 0 and radius_2 > 0), radius_2
        spread = radii[0] + (abs(shear) * radius_2 >> SHEAR_BITS)
        last = bar_last if abs(middle_2) < bar_stop else stub_last  # No box is in both.
        if centre[0] + spread < 0 or centre[0] - spread > last:
            continue
        extents = min(centre[0] + spread, last), max(high_2, -low_2)
        index = choose_probe(probes, radii, extents, high_2 - low_2 == height)
        if index >= 0:
            start, stop = probes[index, START], probes[index, STOP]
            used = examine(terms, start, stop, view_of(probes, index, centre, radii, extents), cut)
            seen += used or stop - start
            if used:
                continue
        if not radius_1 and not radius_2:
            found[0, count], found[1, count] = centre
            count += 1
            continue
        is_first = not radius_2 or radius_1 >> max(aspect, 0) > radius_2 >> max(-aspect, 0)
        for column in range(4):
            stack[depth + 1, column] = stack[depth, column]
        if is_first:
            stack[depth, 1], stack[depth + 1, 0] = middle_1, middle_1 + 1
        else:
            stack[depth, 3], stack[depth + 1, 2] = middle_2, middle_2 + 1
        depth += 2
    return depth, count, boxes, seen
