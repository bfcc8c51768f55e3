"""Transforms of the functions that bound f(y) = exp(-rate y) [y >= 0] from both sides.

They are Graham and Vaaler's, which have no frequency past 1/h, or f's own at h = 1. On an axis with
an equality, f is 1 at y = 0 alone and its transform is 1. They are sampled at x = k / K.
"""

import numpy as np
from gmpy2 import mpq

from fptas_core._backends.protocol import Arithmetic, Vector
from fptas_core._core.budget import GaveUpError
from fptas_core._methods.saddle.plan import Grid, Plan
from fptas_core._model.integers import Words

NO_USABLE_TILT = "found no usable tilt, as happens when a few weights dwarf the rest"

# `rounding.ENVELOPE` needs the ceiling, and needs the floor to rule out underflow.
_LEAST_DECAY, _MOST_DECAY = mpq(1, 2**200), mpq(17)


def lower_offset(grid: Grid) -> int:
    """How far past the capacity the lower function is applied. Lo is 0 at y = 0."""
    return (not grid.is_whole) - grid.axis.blur


def lift(grid: Grid) -> mpq:
    """The lower function counts in units of exp(A + rate * offset), and this is below that factor.

    A function that is below f >= 0 stays so when it is scaled down. And exp(x) >= 1 + x.
    """
    return max(1 + grid.rate * lower_offset(grid), mpq(0))


def weights(grid: Grid, frequencies: Words, arithmetic: Arithmetic) -> tuple[Vector, Vector]:
    """The lower and the upper transform, each times the wave of its own capacity.

    Both are 0 past the grid's own frequencies.
    """
    capacity, offset = grid.axis.capacity, lower_offset(grid)
    high = arithmetic.waves(frequencies * grid.phase(capacity))
    low = arithmetic.waves(frequencies * grid.phase(capacity + offset)) if offset else high
    if grid.axis.is_equality:
        return low, high
    if (is_past := np.abs(frequencies) >= grid.count).any():
        frequencies, low, high = frequencies * ~is_past, low * (1 - is_past), high * (1 - is_past)
    lower, upper = transforms(grid, frequencies, arithmetic)
    return lower * low, upper * high


def transforms(grid: Grid, frequencies: Words, arithmetic: Arithmetic) -> tuple[Vector, Vector]:
    """Lo(x) and Up(x), arranged so that no step cancels."""
    exact_decay = grid.rate * grid.period / grid.count
    if not _LEAST_DECAY <= exact_decay <= _MOST_DECAY:
        raise GaveUpError(NO_USABLE_TILT)
    pi, i, decay = arithmetic.pi, arithmetic.i, arithmetic.number(exact_decay)
    step = arithmetic.number(mpq(1, grid.count))
    sizes, signs = np.abs(frequencies), np.sign(frequencies)
    rest = grid.count - sizes
    sine = np.sin(np.minimum(sizes, rest) * signs * (step * pi))
    cosine = np.cos(sizes * (step * pi))
    ratio, drop, square = np.exp(-decay), -np.expm1(-decay), sine * sine
    # S = 1 / (exp(a + 2 pi i x) - 1) = r / (exp(2 pi i x) - r), with a the decay and r = exp(-a).
    scale = ratio / (square * (4 * ratio) + drop * drop)
    series: Vector = scale * ((square * -2 + drop) - (sine * cosine) * (2 * i))
    if grid.is_whole:
        return (series + 1,) * 2
    ramp = rest * step
    lower = ramp * series + (series - ratio / drop) * (signs * (decay * i / (2 * pi)))
    return lower, lower + ramp


def size_bound(grid: Grid) -> mpq:
    """Above s(x) / K, where s(x) = min(1/a, 1/(4|x|)) + 4/3 bounds every transform.

    |S| <= 1/a and |S| <= 1/(2 sin(pi |x|)). The latter is at most 1/(4|x|) for |x| <= 1/2, and is
    so for any x once it is multiplied by 1 - |x|. The other terms add at most 1/pi + 1.
    """
    if grid.axis.is_equality:
        return mpq(1, grid.count)
    return 1 / (grid.rate * grid.period) + mpq(4, 3 * grid.count)


def size_beyond(grid: Grid, least: int) -> mpq:
    """Above both transforms' sizes over K, at every frequency with |k| >= least.

    |S| and |1 + S| are at most exp(a/2) / (2 sin(pi |x|)), and sin(pi |x|) >= pi |x| (1 - |x|). So
    Lo and Up are at most exp(a/2) / (2 pi |x|) + 1/pi, and exp(a/2) <= 1 + a up to a = 1.
    """
    decay, most = grid.rate * grid.period / grid.count, size_bound(grid)
    if grid.axis.is_equality or not least:
        return most
    if grid.is_whole or decay > 1:
        return min(most, mpq(1, 4 * least) + mpq(4, 3 * grid.count))
    return min(most, ((1 + decay) / least + mpq(2, grid.count)) * mpq(4, 25))


def total_size(grid: Grid) -> mpq:
    """Above the sum of s(k/K) / K over all k. The terms 1/(4|x|) give at most (1 + log K) / 2."""
    if grid.axis.is_equality:
        return mpq(1)
    # 1/2 + 8/3 = 190/60, and log K < 0.7 times its bits.
    return 1 / (grid.rate * grid.period) + mpq(190 + 21 * grid.count.bit_length(), 60)


def total_size_of_products(plan: Plan) -> mpq:
    """Above the sum over all points of the size of any product of one envelope on each axis.

    At least one of the two is coarse, and a finer grid has the greater bound.
    """
    (first, second), (narrow, low) = plan.grids, plan.coarse_grids
    total = total_size(first) * total_size(low)
    return max(total, total_size(narrow) * total_size(second)) if plan.coarse_counts else total
