"""Transforms of the Graham-Vaaler functions, which bound exp(-a t) [t >= 0] from both sides.

They are sampled at x = k / K for 0 <= k < K, and vanish from x = 1 on.
"""

import math

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from fptas_core._model.integers import Floats, Words

PI_BELOW, PI_ABOVE = mpq(314159, 100000), mpq(314160, 100000)


def transforms(
    frequencies: Words, count: int, decay: float
) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """Lo(x) and Up(x), arranged so that no step cancels. `decay` is a, at most 16."""
    ramp = (count - frequencies) / count
    sine = np.sin(math.pi * (np.minimum(frequencies, count - frequencies) / count))
    cosine = np.cos(math.pi * (frequencies / count))
    ratio, drop, square = math.exp(-decay), -math.expm1(-decay), sine * sine
    # S = 1 / (exp(a + 2 pi i x) - 1) = r / (exp(2 pi i x) - r), with r = exp(-a).
    scale = ratio / (drop * drop + 4 * ratio * square)
    series = scale * ((drop - 2 * square) - 2j * (sine * cosine))
    lower = ramp * series + (decay * ratio / drop - decay * series) * (-0.5j / math.pi)
    return lower, lower + ramp


def size_bound(frequencies: Words, count: int, decay: float) -> Floats:
    """min(1/a, 1/(2 pi x)) + 1/pi + 1, which is above |Lo(x)| and |Up(x)|.

    |S| <= 1/a, and (1 - x) |S| <= (1 - x) / (2 sin(pi x)) <= 1/(2 pi x). It has 6 roundings.
    """
    return 1 / np.maximum(decay, 2 * math.pi * (frequencies / count)) + (1 / math.pi + 1)


def total_size(count: int, rate_times_period: mpq) -> mpq:
    """Above the sum of |F(k/K)| / K over |k| < K, for either envelope.

    The 1/(2 pi x) terms give at most (1 + log K)/pi, the 1/pi terms 2/pi, and the ramp 1.
    """
    log_count = mpq(7, 10) * count.bit_length()
    return (3 + log_count) / PI_BELOW + 1 + 1 / rate_times_period
