"""The Taylor series of softplus(x) = log(1 + exp(x)), in exact rationals.

Its singularities are at the odd multiples of pi i. Summing over them shows that at any real point,
coefficient m >= 2 is at most pi^(2 - m) / (4 m) in size.
"""

import math
from functools import lru_cache
from operator import mul
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from fptas_core._backends.arithmetic import Arithmetic, Vector
from fptas_core._backends.outward import floor, short_exp

_ABOVE_1_OVER_PI, _STEPS = mpq(163, 512), 512


def coefficients(odds: mpq, order: int) -> tuple[mpq, ...]:
    """At x = log(odds), with 0 for the constant term. The derivative p obeys p' = p - p^2."""
    slopes = [odds / (1 + odds)]
    for m in range(order - 1):
        square = sum(map(mul, slopes, reversed(slopes)), mpq(0))
        slopes.append((slopes[m] - square) / (m + 1))
    return mpq(0), *(slope / m for m, slope in enumerate(slopes, start=1))


def remainder(reach: mpq, order: int) -> mpq:
    """Above the terms past `order` >= 1 for |u| <= reach <= 3, as pi^2 / 4 < 5/2."""
    ratio = reach * _ABOVE_1_OVER_PI
    return ratio ** (order + 1) * 5 / ((1 - ratio) * (2 * order + 2))


def order_for(reach: mpq, tolerance: mpq) -> int:
    """About the least order whose remainder is within the tolerance. `reach` is at most 2."""
    halvings = tolerance.denominator.bit_length() - tolerance.numerator.bit_length()
    halvings_in_16_terms = floor((reach * _ABOVE_1_OVER_PI) ** -16).bit_length() - 1
    return max(16 * halvings // halvings_in_16_terms, 2)


class Series(NamedTuple):
    """softplus(x0 + a + b) = value + the sum of table[k, l] a^l b^k, where exp(x0) is rational."""

    x0: complex
    value: complex
    table: Vector  # Three roundings each.


def series_near(x: mpq, order: int, arithmetic: Arithmetic) -> Series:
    """For |x| <= 1000, x0 is within 1/100 of x: a step of 1/512, and under 1/127 for eight bits."""
    return _series_at(floor(x * _STEPS), order, arithmetic)


@lru_cache(maxsize=64)
def _series_at(steps: int, order: int, arithmetic: Arithmetic) -> Series:
    odds, span = short_exp(mpq(steps, _STEPS)), np.arange(order + 1)
    terms = arithmetic.numbers(coefficients(odds, order)).take(span[:, None] + span, mode="clip")
    point = arithmetic.numbers([odds])
    return Series(np.log(point)[0], np.log1p(point)[0], terms * _binomials(order, arithmetic))


@lru_cache(maxsize=64)
def _binomials(order: int, arithmetic: Arithmetic) -> Vector:
    """binom(l + k, l), or 0 if l + k is past the order."""
    span = range(order + 1)
    terms = [math.comb(i + k, i) if i + k <= order else 0 for i in span for k in span]
    return arithmetic.numbers(terms).reshape(order + 1, order + 1)
