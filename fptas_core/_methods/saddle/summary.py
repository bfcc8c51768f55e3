"""Bins of close weights, each summarised by its power sums, so that a point costs no pass.

At rates moved by a real or an imaginary d, an item of a bin has the log-odds x0 + alpha y + beta.
Here exp(x0) is a short rational, and y in [-1, 1] is the item's place in the bin. Softplus is a
series in alpha y + beta, so its sum over the bin needs only the sums of the powers of y.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import frozen
from gmpy2 import mpq

from fptas_core._backends.arithmetic import Arithmetic, Vector
from fptas_core._backends.outward import PI_ABOVE, ceil, floor, short_exp
from fptas_core._backends.powers import powers
from fptas_core._methods.saddle import rounding, softplus
from fptas_core._methods.saddle.grid import Grid, Plan, Points
from fptas_core._methods.saddle.products import Batch, Shift
from fptas_core._methods.saddle.system import Items
from fptas_core._model import prices
from fptas_core._model.integers import Words

LEAST_GROUPS = 128  # Fewer are quicker to multiply out.

_MOST_ALPHA, _MOST_REACH = mpq(4, 5), 2  # `rounding.series_error` needs the second.
_MOST_LOG_ODDS, _MOST_TO_MULTIPLY = 64, 4096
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
    def _expansion(self) -> tuple[Vector, Vector, Vector]:
        """The coefficient of alpha^l beta^k; log-odds - x0; and size * softplus(x0)."""
        arithmetic, order, odds = self.arithmetic, self.order, short_exp(self.log_odds)
        offsets = self.items.weights[0] - self.centre[0]
        sums = arithmetic.power_sums(offsets, self.items.counts, self.radius, order)
        table = softplus.table(odds, order, arithmetic) * sums[:, None]
        point = arithmetic.numbers([odds, self.log_odds])
        return table, point[1:] - np.log(point[:1]), np.log1p(point[:1]) * self.size

    def at_shifts(self, shifts: Sequence[Shift]) -> Vector:
        rate, (first, second) = self.grids[0].rate, self.centre
        alphas = self.arithmetic.numbers([-(rate + d[0]) * self.radius for d in shifts])
        betas = self.arithmetic.numbers([-d[0] * first - d[1] * second for d in shifts])
        return self._series(alphas, np.arange(len(shifts)), betas)

    def at_points(self, batch: Batch, points: Points) -> Vector:
        arithmetic, grid = self.arithmetic, self.grids[0]
        half_turn = arithmetic.pi * arithmetic.i
        turns = arithmetic.scaled(batch.frequencies[0], mpq(-2 * self.radius, grid.period))
        alphas = turns * half_turn + arithmetic.numbers([-grid.rate * self.radius])
        phases = _phases(self.centre, self.grids, points)
        betas = arithmetic.scaled(phases, mpq(-1, 2**63)) * half_turn
        return self._series(alphas, batch.places[0], betas)

    def _series(self, alphas: Vector, places: Words, betas: Vector) -> Vector:
        """Each beta goes with the alpha at its place."""
        table, residue, constant = self._expansion
        both = powers(np.concatenate((alphas, betas + residue)), self.order)
        rows = (table.T @ both[:, : len(alphas)]).take(places, axis=1)
        sums: Vector = (rows * both[:, len(alphas) :]).sum(axis=0) + constant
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
    angle = 2 * PI_ABOVE * int(np.maximum.reduce(points[0], initial=0)) / grid.period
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
        if reach > _MOST_REACH or abs(log_odds) > _MOST_LOG_ODDS:
            return None
        order = softplus.order_for(reach, self.tolerance)
        rounded = rounding.series_error(reach, log_odds, order, self.most_bins, self.arithmetic)
        if rounded > 4 * self.tolerance and len(items) <= _MOST_TO_MULTIPLY:
            return None
        size = int(items.counts.sum())
        error = size * (softplus.remainder(reach, order) + rounded)
        return Bin(items, size, centre, radius, log_odds, order, error, grids, self.arithmetic)

    def _reach(self, centre: tuple[int, int], radius: int) -> mpq:
        """Above |alpha| + |beta|. The 1/100 is for log-odds - x0, as `short_exp` promises."""
        phases, grids = _phases(centre, self.plan.grids, self.points), self.plan.grids
        turn = max(int(phases.max(initial=0)), -int(phases.min(initial=0)))
        leans = (grid.lean * abs(weight) for grid, weight in zip(grids, centre, strict=True))
        beta = max(PI_ABOVE * mpq(turn, 2**63), *leans) + mpq(1, 100)
        return mpq(ceil((self.slope * radius + beta) * _REACH_UNIT), _REACH_UNIT)
