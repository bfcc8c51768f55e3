"""The factor of the groups, which also finds the frequencies that matter.

Let J be the number of a group's items that are taken, M its take, and W their weight. Its
coefficient is g(k) = E[exp(-2 pi i k W / P); J = M], and its factor is g(k) / g(0). A small group
multiplies its polynomial out. A large one sums the usual transform over the angles of J.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import define, field, frozen
from gmpy2 import mpq

from fptas_core._backends.outward import roughly_exp_up
from fptas_core._backends.protocol import Arithmetic, Vector
from fptas_core._core import prices
from fptas_core._core.budget import Cost, GaveUpError
from fptas_core._core.call import Call
from fptas_core._methods.saddle import rounding
from fptas_core._methods.saddle.aliases import alias_bound, shifts_of
from fptas_core._methods.saddle.envelopes import NO_USABLE_TILT, total_size_of_products
from fptas_core._methods.saddle.group_block import GroupBlock, LargeGroup, SmallGroups, coefficient
from fptas_core._methods.saddle.measure import Measure
from fptas_core._methods.saddle.plan import Plan, Points
from fptas_core._methods.saddle.products import PointBatch
from fptas_core._methods.saddle.scan import find_points
from fptas_core._methods.saddle.sieve import Scan
from fptas_core._methods.saddle.tilt import tilt_at
from fptas_core._methods.saddle.tuning import plan_of_group
from fptas_core._model.integers import Words, run_edges

_ZERO, _ORIGIN = mpq(0), np.zeros(1, dtype=np.int64)
_RUN = 4096  # Frequencies that are thinned out together.
_TILE_BYTES = 2**19
_LEVEL_BITS, _MOST_LEVEL = 10, 2**52  # A level is exact as a double.
_SHARE_BITS = 60
_POINT_BYTES = 40


class _Coefficients(NamedTuple):
    """Of some groups, with a row for each. The first frequency is 0."""

    frequencies: Words
    values: Vector
    error: mpq  # Above the sum of the groups' errors, at any frequency.
    log_scale: tuple[mpq, mpq]  # Bounds on the sum of their log(G / g(0)).


@define(eq=False)
class _Product:
    """Of the factors so far. It drops a frequency at which it is at most `least` in size."""

    frequencies: Words
    least: mpq
    arithmetic: Arithmetic
    error: mpq = _ZERO  # At any frequency, it erred by at most exp(error) - 1.
    log_partition: tuple[mpq, mpq] = (_ZERO, _ZERO)
    _rows: list[Vector] = field(factory=list)
    _parts: int = 0

    def multiply(self, part: _Coefficients) -> None:
        """Ever more parts are taken at once, as a ball widens with each product in turn."""
        shares, groups, arithmetic = np.abs(part.values[:, 0]), len(part.values), self.arithmetic
        floors = arithmetic.floors(shares * arithmetic.number(2**_SHARE_BITS))
        lowest = mpq(int(floors.min()), 2**_SHARE_BITS)
        if not 4 * part.error < lowest or not lowest:
            raise GaveUpError(NO_USABLE_TILT)
        in_factor, in_log = rounding.group_errors(groups, part.error, lowest, arithmetic)
        ((low, high),), (before, after) = arithmetic.enclose(np.log(shares)[None]), part.log_scale
        self.log_partition = (
            self.log_partition[0] + before + low - in_log,
            self.log_partition[1] + after + high + in_log,
        )
        self._rows.append(arithmetic.product(part.values * (1 / shares)[:, None]))
        self.error, self._parts = self.error + in_factor, self._parts + 1
        if len(self._rows) > self._parts // 8 + 1:
            self.settle()

    def settle(self) -> Vector:
        """The product at the frequencies that are left."""
        values = self.arithmetic.product(np.array(self._rows))
        is_kept = self.arithmetic.floors(self.arithmetic.number(self.least) - np.abs(values)) < 0
        is_kept[0] = True
        self.frequencies, self._rows = self.frequencies[is_kept], [values[is_kept]]
        return self._rows[0]


@frozen(eq=False, slots=False)
class _Tilted:
    """The groups at one rate."""

    block: GroupBlock
    rate: mpq
    plan: Plan
    arithmetic: Arithmetic
    call: Call

    @cached_property
    def _levels(self) -> list[Words]:
        levels = (part.balance.levels(float(self.rate)) for part in self.block.small)
        units = (np.clip(one * 2**_LEVEL_BITS, -_MOST_LEVEL, _MOST_LEVEL) for one in levels)
        return [one.astype(np.int64) for one in units]

    def products(self, last: int) -> Iterator[_Product]:
        """They cover the frequencies up to `last`. The final one has met every group."""
        if self.block.large:
            first = self._large(self.block.large[0], last, None)
            yield self._product(first.frequencies, [first])
            return
        budget, before = self.call.budget, self.call.budget.spent
        for done, start in enumerate(range(last // _RUN * _RUN, -1, -_RUN), start=1):
            run = np.arange(max(start, 1), min(start + _RUN, last + 1))
            yield self._product(np.concatenate((_ORIGIN, run)), [], may_stop=start > 0)
            # Half of the pace so far is a cautious forecast for the runs that are left.
            budget.require(Cost((budget.spent - before) // (2 * done) * (start // _RUN)))
            self.call.bar.report(done, last // _RUN + 1)

    def _product(
        self, frequencies: Words, known: Sequence[_Coefficients], *, may_stop: bool = False
    ) -> _Product:
        """`known` are the coefficients of the first large groups."""
        product = _Product(frequencies, roughly_exp_up(-self.plan.cut) / 2, self.arithmetic)
        for part in known:
            product.multiply(part)
        for groups, levels in zip(self.block.small, self._levels, strict=True):
            done = 0
            while done < len(groups) and not (may_stop and len(product.frequencies) == 1):
                room = self._tile // (len(groups.weights) * len(product.frequencies))
                some, done = slice(done, done + room + 1), done + room + 1
                product.multiply(self._small(groups[some], levels[some], product.frequencies))
        for group in self.block.large[len(known) :]:
            wanted = product.frequencies
            product.multiply(self._large(group, int(wanted[-1]), wanted))
        return product

    @property
    def _tile(self) -> int:
        return _TILE_BYTES // self.arithmetic.size

    def _small(self, groups: SmallGroups, levels: Words, frequencies: Words) -> _Coefficients:
        arithmetic, size, unit = self.arithmetic, groups.weights.size, mpq(1, 2**_LEVEL_BITS)
        steps = groups.point_products * (len(frequencies) + 2) * arithmetic.price
        held = 8 * max(size, self._tile) + 4 * len(groups) * len(frequencies)
        self.call.budget.spend(Cost(steps + prices.GROUP_PART, held * arithmetic.size))
        log_odds = arithmetic.number(-self.rate) * groups.weights + arithmetic.number(unit) * levels
        chances = (arithmetic.logistic(log_odds) * groups.is_item)[..., None]
        phases, width = self.plan.grids[0].phases(groups.weights)[..., None], self._tile // size + 1
        tiles = (frequencies[at : at + width] for at in range(0, len(frequencies), width))
        taken = (arithmetic.waves(phases * -tile) * chances for tile in tiles)
        values = np.hstack([coefficient(1 - chances, one, groups.takes) for one in taken])
        magnitude = abs(self.rate) * int((np.abs(groups.weights) * groups.is_item).sum())
        magnitude += unit * len(groups.weights) * sum(np.abs(levels).tolist())
        ((low, high),) = arithmetic.enclose(
            (arithmetic.softplus(log_odds) * groups.is_item).reshape(1, -1)
        )
        slip = rounding.softplus_error(high, size, magnitude, arithmetic)
        linear = unit * sum(map(int.__mul__, levels.tolist(), groups.takes.tolist()))
        error = rounding.coefficient_error(size, int(groups.takes.max()), magnitude, arithmetic)
        return _Coefficients(
            frequencies, values, rounding.grown(error), (low - slip - linear, high + slip - linear)
        )

    def _large(self, group: LargeGroup, last: int, wanted: Words | None) -> _Coefficients:
        """At the wanted frequencies, or else at those up to `last` that the scan leaves.

        The mean over the angles is g(k) plus its aliases, at J = M + jP. A skipped angle's term is
        below exp(-cut), so a frequency with no angle left has the value 0, with the same error.
        """
        arithmetic, call = self.arithmetic, self.call.filling(0)
        call.budget.spend(Cost(prices.LARGE_GROUP + prices.SADDLE_ITEM * len(group.system.items)))
        rates = float(self.rate), -group.level(float(self.rate))
        tilt = tilt_at(group.system, group.sketch, rates)
        plan = plan_of_group(tilt, self.plan, self.rate, last, len(self.block.large))
        points = _by_frequency(find_points(plan, arithmetic, call).points, wanted)
        skipped = roughly_exp_up(-plan.cut)
        measure = Measure.of(plan, points, skipped / 2, arithmetic)
        call.budget.spend(measure.cost(len(points[0])) + Cost(0, len(points[0]) * _POINT_BYTES))
        log_scales, edges = measure.log_scales(), run_edges(points[0])
        if (aliases := alias_bound(plan, measure.shifts, log_scales)) is None:
            raise GaveUpError(NO_USABLE_TILT)
        found, angles = points[0][edges[:-1]], int(np.diff(edges).max())
        wanted, share = found if wanted is None else wanted, mpq(1, plan.grids[1].period)
        sums = np.add.reduceat(_terms(measure, points), edges[:-1]) * arithmetic.number(share)
        values = arithmetic.numbers([0]).astype(sums.dtype).repeat(len(wanted))
        values[wanted.searchsorted(found)] = sums
        rounded = rounding.grown(
            measure.transform_error + rounding.angles_error(angles, arithmetic)
        )
        error = skipped + aliases + rounded * angles * share
        return _Coefficients(wanted, values[None], error, log_scales[0])


def _by_frequency(points: Points, wanted: Words | None) -> Points:
    """In the order of k1. The origin is among them, since its product is 1."""
    order = points[0].argsort(kind="stable")
    order = order if wanted is None else order[np.isin(points[0][order], wanted)]
    return points[0][order], points[1][order]


def _terms(measure: Measure, points: Points) -> Vector:
    """phi times the wave of the capacities, which undoes the centring and picks out J = M."""
    size, (first, second), terms = measure.batch_size, measure.plan.grids, []
    for at in range(0, len(points[0]), size):
        some = points[0][at : at + size], points[1][at : at + size]
        phases = some[0] * first.phase(first.axis.capacity)
        phases += some[1] * second.phase(second.axis.capacity)
        terms.append(
            measure.transform(PointBatch.of(some), some) * measure.arithmetic.waves(phases)
        )
    return np.concatenate(terms)


@frozen(eq=False)
class _Tabulated:
    """The `Factor` of the groups, at the frequencies that were kept."""

    frequencies: Words
    values: Vector
    product_error: mpq
    logs: list[tuple[mpq, mpq]]
    rows: int = 1
    point_products: int = prices.FUNCTION_PRODUCTS

    def log_partitions(self) -> list[tuple[mpq, mpq]]:
        return self.logs

    def products(self, batch: PointBatch) -> Vector:
        return self.values[self.frequencies.searchsorted(batch.frequencies[0][batch.places[0]])]


def measure_groups(
    block: GroupBlock, plan: Plan, arithmetic: Arithmetic, call: Call
) -> tuple[Measure, Scan]:
    """A dropped frequency had a partial product within exp(-cut), and no factor exceeds 1."""
    shifts, error, found = shifts_of(plan), _ZERO, []
    rates = (plan.grids[0].rate + change for change, _ in shifts)
    own, *others = (_Tilted(block, rate, plan, arithmetic, call) for rate in rates)
    with arithmetic.working():
        for product in own.products(plan.rectangles[0][0]):
            values, error = product.settle(), max(error, product.error)
            found += [(product.frequencies[1:], values[1:])] * (len(values) > 1)
        shifted = [next(other.products(0)).log_partition for other in others]
    frequencies, values = map(np.concatenate, zip((_ORIGIN, values[:1]), *found[::-1], strict=True))
    factor = _Tabulated(frequencies, values, error, [product.log_partition, *shifted])
    skipped = total_size_of_products(plan) * (roughly_exp_up(-plan.cut) + rounding.grown(error))
    scan = Scan((frequencies, np.zeros_like(frequencies)), skipped)
    return Measure(plan, shifts, [], [factor], arithmetic), scan
