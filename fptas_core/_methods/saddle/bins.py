"""Bins of close weights, each summarised by its power sums, so that a point costs no pass.

At rates moved by a real or an imaginary d, an item of a bin has the log-odds x0 + alpha y + beta.
Here exp(x0) is a short rational, and y in [-1, 1] is the item's place in the bin. Softplus is a
series in alpha y + beta, so its sum over the bin needs only the sums of the powers of y.

The singularities of softplus(x) = log(1 + exp(x)) are at the odd multiples of pi i. Summing over
them shows that at any real point, coefficient m >= 2 is at most pi^(2 - m) / (4 m) in size. Where
they are all `room` times as far as pi, that holds with pi * room for pi.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from operator import mul
from typing import NamedTuple

import numpy as np
from attrs import frozen
from gmpy2 import mpq

from fptas_core._backends.outward import PI_ABOVE, ceil, floor, short_above, short_exp
from fptas_core._backends.protocol import Arithmetic, Vector
from fptas_core._core import prices
from fptas_core._methods.saddle import rounding
from fptas_core._methods.saddle.plan import Grid, Plan, Points
from fptas_core._methods.saddle.products import PointBatch, Shift
from fptas_core._methods.saddle.system import Items
from fptas_core._model.integers import Words, largest_size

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


def room_at(log_odds: mpq) -> int:
    """A whole number up to |x0 + pi i| / pi, so above 1 for items that are seldom taken or left."""
    least = max(abs(log_odds) - _RESIDUE, mpq(0))
    return min(math.isqrt(1 + floor((least / PI_ABOVE) ** 2)), 3)


def order_for(reach: mpq, tolerance: mpq) -> int:
    """About the least order whose remainder is within the tolerance. `reach` is at most 2."""
    halvings = tolerance.denominator.bit_length() - tolerance.numerator.bit_length()
    halvings_in_16_terms = floor((reach * _ABOVE_1_OVER_PI) ** -16).bit_length() - 1
    return max(16 * halvings // halvings_in_16_terms, 2)


class Taylor(NamedTuple):
    """softplus(x0 + a + b) = value + the sum of table[k, l] a^l b^k, where exp(x0) is rational."""

    x0: complex
    value: complex
    table: Vector  # Three roundings each.


def series_near(x: mpq, order: int, arithmetic: Arithmetic) -> Taylor:
    """For |x| <= 1000, x0 is within 1/100 of x: a step of 1/512, and under 1/127 for eight bits."""
    return _series_at(floor(x * _STEPS), order, arithmetic)


@lru_cache(maxsize=256)
def _series_at(steps: int, order: int, arithmetic: Arithmetic) -> Taylor:
    odds, span = short_exp(mpq(steps, _STEPS)), np.arange(order + 1)
    terms = arithmetic.numbers(coefficients(odds, order)).take(span[:, None] + span, mode="clip")
    point = arithmetic.numbers([odds])
    return Taylor(np.log(point)[0], np.log1p(point)[0], terms * _binomials(order, arithmetic))


@lru_cache(maxsize=64)
def _binomials(order: int, arithmetic: Arithmetic) -> Vector:
    """binom(l + k, l), or 0 if l + k is past the order."""
    span = range(order + 1)
    terms = [math.comb(i + k, i) if i + k <= order else 0 for i in span for k in span]
    return arithmetic.numbers(terms).reshape(order + 1, order + 1)


LEAST_GROUPS = 128  # Fewer are quicker to multiply out.

_MOST_ALPHA, _MOST_REACH = mpq(4, 5), 2  # `rounding.series_error` needs the second.
_MOST_LOG_ODDS, _MOST_TO_MULTIPLY = 64, 4096
_RESIDUE = mpq(1, 100)  # Above |log-odds - x0|, as `series_near` promises.
_REACH_UNIT = 1024  # The reach is rounded up to a short rational, as it is raised to high powers.


@frozen(eq=False, slots=False)
class Bin:
    items: Items
    size: int
    centre: tuple[int, int]
    radius: int
    log_odds: mpq  # At the centre.
    order: int
    error: mpq  # In any one value of the series.
    grids: tuple[Grid, Grid]
    arithmetic: Arithmetic

    @cached_property
    def _expansion(self) -> tuple[Vector, complex, complex]:
        """The coefficient of beta^k alpha^l; log-odds - x0; and size * softplus(x0)."""
        arithmetic, items, order = self.arithmetic, self.items, self.order
        x0, value, table = series_near(self.log_odds, order, arithmetic)
        sums = arithmetic.power_sums(
            items.weights[0], items.counts, self.centre[0], self.radius, order
        )
        return table * sums, arithmetic.number(self.log_odds) - x0, value * self.size

    def at_shifts(self, shifts: Sequence[Shift]) -> Vector:
        rate, (first, second) = self.grids[0].rate, self.centre
        alphas = self.arithmetic.numbers([(rate + d) * -self.radius for d, _ in shifts])
        betas = self.arithmetic.numbers([d * -first - e * second for d, e in shifts])
        return self._series(alphas, np.arange(len(shifts)), betas)

    def at_points(self, batch: PointBatch, points: Points) -> Vector:
        number, grid = self.arithmetic.number, self.grids[0]
        half_turn = self.arithmetic.pi * self.arithmetic.i
        step = number(mpq(-2 * self.radius, grid.period)) * half_turn
        alphas = batch.frequencies[0] * step + number(grid.rate * -self.radius)
        betas = np.multiply(_phases(self.centre, self.grids, points), half_turn / -(2**63))
        return self._series(alphas, batch.places[0], betas)

    def _series(self, alphas: Vector, places: Words, betas: Vector) -> Vector:
        """Each beta goes with the alpha at its place."""
        table, residue, constant = self._expansion
        terms = table.dot(self.arithmetic.powers(alphas, self.order)).take(places, axis=1)
        terms *= self.arithmetic.powers(betas + residue, self.order)
        sums: Vector = np.add.reduce(terms) + constant
        return sums


def _phases(centre: tuple[int, int], grids: Sequence[Grid], points: Points) -> Words:
    return points[0] * grids[0].phase(centre[0]) + points[1] * grids[1].phase(centre[1])


def summarise(
    plan: Plan, points: Points, tolerance: mpq, arithmetic: Arithmetic
) -> tuple[list[Bin], Items]:
    """Bins that serve these points and the aliases' shifts, and the items that are left loose.

    The bins' remainders add up to about the tolerance.
    """
    items, grid = plan.system.items, plan.grids[0]
    least = _least_worth_a_bin(len(points[0]), arithmetic)
    if not plan.system.is_line or len(items) < least:
        return [], items
    angle = 2 * PI_ABOVE * largest_size(points[0]) / grid.period
    # |rate + i angle| is at most the larger part plus half of the smaller.
    rate = abs(grid.rate)
    slope = max(max(rate, angle) + min(rate, angle) / 2, rate + grid.lean)
    runs = list(_runs(items.weights[0], min(floor(2 * _MOST_ALPHA / slope), 2**60), least))
    maker = _Maker(plan, points, slope, tolerance / plan.system.size, len(runs), arithmetic)
    bins, gaps, start = [], [], 0
    for run in runs:
        if made := maker.make(items[run]):
            bins.append(made)
            gaps.append(np.arange(start, run.start))
            start = run.stop
    if sum(len(one.items) for one in bins) == len(items):
        return bins, items[:0]
    return bins, items[np.concatenate([*gaps, np.arange(start, len(items))])]


def _least_worth_a_bin(points: int, arithmetic: Arithmetic) -> int:
    products = points * prices.FACTOR_PRODUCTS + 6 * prices.FUNCTION_PRODUCTS
    return max(LEAST_GROUPS, prices.BIN // (products * arithmetic.price))


def _runs(weights: Words, width: int, least: int) -> Iterator[slice]:
    """Long runs of the ascending weights that span no more than the width."""
    start = 0
    while start + least <= len(weights):
        stop = int(weights.searchsorted(int(weights[start]) + width, side="right"))
        if stop - start >= least:
            yield slice(start, stop)
            start = stop
        else:
            start += least // 8


class _Maker(NamedTuple):
    plan: Plan
    points: Points
    slope: mpq  # Above |alpha| / radius.
    tolerance: mpq  # For each item.
    most_bins: int
    arithmetic: Arithmetic

    def make(self, items: Items) -> Bin | None:
        """None if the series converges slowly, or if a short product would round far less."""
        low, high, grids = int(items.weights[0][0]), int(items.weights[0][-1]), self.plan.grids
        centre = (low + high) // 2, int(items.weights[1][0])
        radius = high - centre[0]
        log_odds = -grids[0].rate * centre[0] - grids[1].rate * centre[1]
        reach = self._reach(centre, radius)
        room = room_at(log_odds)
        if reach > _MOST_REACH * room or abs(log_odds) > _MOST_LOG_ODDS:
            return None
        order = order_for(reach / room, self.tolerance / room**2)
        rounded = room * rounding.series_error(
            reach, log_odds, order, self.most_bins, self.arithmetic
        )
        if rounded > 4 * self.tolerance and len(items) <= _MOST_TO_MULTIPLY:
            return None
        size = int(items.counts.sum())
        error = size * (short_above(room**2 * remainder(reach / room, order)) + rounded)
        return Bin(items, size, centre, radius, log_odds, order, error, grids, self.arithmetic)

    def _reach(self, centre: tuple[int, int], radius: int) -> mpq:
        """Above |alpha| + |beta|."""
        first, second = grids = self.plan.grids
        angle = PI_ABOVE * mpq(largest_size(_phases(centre, grids, self.points)), 2**63)
        beta = max(angle, first.lean * abs(centre[0]), second.lean * abs(centre[1])) + _RESIDUE
        return mpq(ceil((self.slope * radius + beta) * _REACH_UNIT), _REACH_UNIT)
