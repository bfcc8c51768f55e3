"""Merging and joining the rows of a `FloatTable`."""

import math
from typing import TypeAlias

import numpy as np

from fptas_core._backends.jit import kernel
from fptas_core._model.integers import Floats, Words

Rows: TypeAlias = tuple[Words, Floats, Words]

_EMPTY_ROW = 1


@kernel
def add_item(
    old: Rows,
    item: tuple[int, int, int],
    windows: tuple[Words, Words],
    thinning: tuple[float, Floats],
    new: Rows,
) -> tuple[float, bool]:
    """Fill `new`; return its largest count and whether a step was thinned away."""
    weight, stride, offset = item
    separator = old[0][0]
    new[0][:2], new[1][:2] = separator, 0.0
    end, peak, thinned = 2, 0.0, False
    for row in range(len(windows[0])):
        new[2][row] = end
        heads = _row_start(old[2], row + offset), _row_start(old[2], row + offset - stride), end
        window = windows[0][row], windows[1][row]
        end, dropped = _merge_rows(old, heads, weight, window, (thinning[0], thinning[1][row]), new)
        peak, thinned = max(peak, new[1][end - 1]), thinned or dropped
        new[0][end], new[1][end] = separator, 0.0
        end += 1
    new[2][-1] = end
    return peak, thinned


@kernel
def _row_start(starts: Words, row: int) -> int:
    return int(starts[row]) if 0 <= row < len(starts) - 1 else _EMPTY_ROW


@kernel
def _bits(value: float) -> np.int64:
    """Non-negative doubles are ordered as their bits are, and integers are quicker to select."""
    return np.float64(value).view(np.int64)


@kernel
def _merge_rows(
    old: Rows,
    heads: tuple[int, int, int],
    weight: int,
    window: tuple[int, int],
    thinning: tuple[float, float],
    new: Rows,
) -> tuple[int, bool]:
    """One row without the item, merged with one that takes it.

    Merging and thinning do not branch, and unsigned positions avoid numba's wraparound.
    """
    (sums, counts, _), (new_sums, new_counts, _) = old, new
    (floor, ceiling), (ratio, slack) = window, thinning
    i, j, end, one = np.uint64(heads[0]), np.uint64(heads[1]), np.uint64(heads[2]), np.uint64(1)
    threshold, seen = _bits(slack), end
    while True:
        without, taking = sums[i], sums[j] + weight
        total = min(without, taking)
        if total > ceiling:
            return int(end), bool(seen != end)
        i += np.uint64(without <= taking)
        j += np.uint64(taking <= without)
        if total <= floor and min(sums[i], sums[j] + weight) <= floor:
            continue
        count = counts[i - one] + counts[j - one]
        new_sums[end], new_counts[end] = total, count
        is_kept = _bits(count) > threshold
        threshold += (_bits(count * ratio + slack) - threshold) & -np.int64(is_kept)
        end += np.uint64(is_kept)
        seen += one


@kernel
def join_rows(
    sums: Words, counts: Floats, other_sums: Words, other_counts: Floats, capacity: int
) -> tuple[float, int]:
    """The number of pairs that fit, as a float and a power of two, since it may pass 1e308."""
    total, exponent, previous = 0.0, -4096, 0.0
    j = len(other_sums) - 1
    for i in range(len(sums)):
        while j >= 0 and sums[i] + other_sums[j] > capacity:
            j -= 1
        if j < 0:
            break
        mass, mass_exponent = math.frexp(counts[i] - previous)
        fitting, fitting_exponent = math.frexp(other_counts[j])
        previous, scale = counts[i], mass_exponent + fitting_exponent
        if scale > exponent:
            total, exponent = math.ldexp(total, exponent - scale), scale
        total += math.ldexp(mass * fitting, scale - exponent)
    return total, exponent
