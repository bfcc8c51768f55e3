"""A cardinality in each group, as one block: how the groups are laid out, and tilted.

Within a group, an item is taken with the log-odds level - rate * weight. Any level gives true
bounds, so floats choose it, to make the group's own number a likely size. The proof is in
`coefficients`.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from attrs import frozen

from fptas_core._backends.protocol import Vector
from fptas_core._core import prices
from fptas_core._core.groups import ItemGroups
from fptas_core._core.problem import Problem
from fptas_core._methods.saddle.system import Axis, Items, System, first_axis
from fptas_core._methods.saddle.tilt import Sketch, odds_of, sketch_of
from fptas_core._model.integers import Floats, Words, run_edges

# A sum over angles pays from this size times take, unless the take is too small to damp the far
# frequencies. Equal weights make it cheap at any take.
_LEAST_LARGE, _LEAST_LARGE_TAKE, _MANY_TIES = 20_000, 16, 16
_NEWTON_STEPS = 30


def coefficient(left: Vector, taken: Vector, takes: Words) -> Vector:
    """That of y^take in the product of left + taken * y, from arrays by item, group and point.

    It multiplies by halves, which takes few calls and widens balls little.
    """
    factors, width = np.stack(np.broadcast_arrays(left, taken), axis=1), int(takes.max()) + 1
    while half := len(factors) // 2:
        length, shape = factors.shape[1], factors.shape[2:]
        products = np.zeros((len(factors) - half, min(2 * length - 1, width), *shape), taken.dtype)
        products[half:, :length] = factors[half:-half]
        for power in range(length):
            terms = factors[:half, power, None] * factors[-half:, : width - power]
            products[:half, power : power + length] += terms
        factors = products
    chosen: Vector = factors[0, takes, np.arange(len(takes))]
    return chosen


@frozen(eq=False, slots=False)
class _Balance:
    """A column of ascending weights for each group, with how many items have each weight."""

    weights: Floats
    counts: Floats
    takes: Words

    @cached_property
    def _lightest(self) -> Floats:
        before = self.counts.cumsum(axis=0) - self.counts
        taken: Floats = np.clip(self.takes - before, 0, self.counts)
        return taken

    @cached_property
    def _start(self) -> tuple[Floats, Floats]:
        """The level at no rate, and halfway from the lightest subset to the next weight."""
        following = np.where(self._lightest < self.counts, self.weights, math.inf).min(axis=0)
        return np.log(self.takes / (self.counts.sum(axis=0) - self.takes)), following / 2

    def levels(self, rate: float) -> Floats:
        """The mean size is right when as many items join the lightest subset as leave it.

        The logarithm of their ratio has a slope from 1 to 2 in the level, which suits Newton.
        """
        levels, inside = self._start[0] + rate * self._start[1], self._lightest
        outside = self.counts - inside
        for _ in range(_NEWTON_STEPS):
            odds = odds_of(levels - rate * self.weights)
            left = 1 / (1 + odds)
            joining, leaving = outside * odds * left, inside * left
            joined, gone = joining.sum(axis=0), leaving.sum(axis=0)
            spreads = (joining * left).sum(axis=0), (leaving * odds * left).sum(axis=0)
            if (4 * (joined - gone) ** 2 < spreads[0] + spreads[1] + 0.25).all():
                break
            slopes = np.maximum(spreads[0] / joined + spreads[1] / gone, 1)
            levels = levels - np.log(joined / gone) / slopes
        return levels


@frozen(eq=False, slots=False)
class SmallGroups:
    """A column for each of some groups of about one size. `is_item` is 0 past a column's end."""

    weights: Words
    is_item: Words
    takes: Words

    def __len__(self) -> int:
        return len(self.takes)

    def __getitem__(self, chosen: slice) -> "SmallGroups":
        return SmallGroups(self.weights[:, chosen], self.is_item[:, chosen], self.takes[chosen])

    @property
    def point_products(self) -> int:
        return self.weights.size * (prices.FUNCTION_PRODUCTS + 2 * int(self.takes.max()))

    @cached_property
    def balance(self) -> _Balance:
        return _Balance(self.weights.astype(float), self.is_item.astype(float), self.takes)

    def estimate_log_partition(self, rates: Floats) -> Floats:
        weights, is_item, logs = self.balance.weights, self.balance.counts, []
        levels = self.balance.levels(rates[0])
        for rate in rates:
            log_odds = levels - rate * weights
            odds = odds_of(log_odds) * is_item
            left = (1 / (1 + odds))[..., None]
            # NumPy's stubs tell real doubles from the complex ones by which a `Vector` is typed.
            shares = coefficient(left, odds[..., None] * left, self.takes).real  # type: ignore[arg-type]
            softplus = np.maximum(np.log(1 + odds), log_odds * is_item)
            logs.append(softplus.sum() + np.log(shares + 1e-300).sum())
        estimates: Floats = np.array(logs) - (levels * self.takes).sum()
        return estimates


@frozen(eq=False, slots=False)
class LargeGroup:
    """As a knapsack with a cardinality, whose capacity is 0."""

    system: System

    @property
    def take(self) -> int:
        return self.system.axes[1].capacity

    @cached_property
    def sketch(self) -> Sketch:
        return sketch_of(self.system)

    @cached_property
    def _balance(self) -> _Balance:
        weights, counts = self.sketch.weights[0], self.sketch.counts
        return _Balance(weights[:, None], counts[:, None], np.array([self.take]))

    def level(self, rate: float) -> float:
        return float(self._balance.levels(rate)[0])

    def estimate_log_partition(self, rates: Floats) -> Floats:
        """The size is about normal. The level follows the rate, so that the mean size stays."""
        weights, counts = self.sketch.weights[0], self.sketch.counts
        level = self.level(rates[0])
        odds = odds_of(level - rates[0] * weights)
        variances = counts * odds / (1 + odds) ** 2
        miss, variance = counts @ (odds / (1 + odds)) - self.take, variances.sum() + 1 / math.tau
        levels = level + (rates - rates[0]) * (variances @ weights / variances.sum())
        moved = (
            self.sketch.log_odds((rate, -own)) for rate, own in zip(rates, levels, strict=True)
        )
        logs = np.array([self.sketch.log_partition(x, odds_of(x)) for x in moved])
        log_share = -(math.log(math.tau * variance) + miss**2 / variance) / 2
        estimates: Floats = logs - levels * self.take + log_share
        return estimates


@frozen(eq=False)
class GroupBlock:
    """The `Block` of all the groups. Their outcomes weigh nothing on the second axis."""

    small: Sequence[SmallGroups]  # The cheapest first.
    large: Sequence[LargeGroup]  # The first damps the most.
    spreads: tuple[int, int]

    def estimate_log_partition(self, rates: Floats) -> Floats:
        """The first column's rate comes first, as the levels are chosen for it."""
        distinct = list(dict.fromkeys(rates[0].tolist()))
        parts: list[SmallGroups | LargeGroup] = [*self.small, *self.large]
        logs = np.sum([part.estimate_log_partition(np.array(distinct)) for part in parts], axis=0)
        return np.array([logs[distinct.index(rate)] for rate in rates[0]])

    @property
    def tilting_steps(self) -> int:
        parts = len(self.small) + len(self.large)
        products = sum(part.point_products for part in self.small)
        return prices.TILTING_ESTIMATES * (products + parts * prices.GROUP_PART)


def in_groups(problem: Problem, groups: ItemGroups, blur: int = 0) -> System:
    """The problem is in order, and each group has items to take and items to leave.

    Each group's weights are measured from the heaviest of its lightest subset.
    """
    weights, axis = first_axis(problem, blur)
    pivots = weights[groups.pivots]
    weights = weights - groups.for_items(pivots)
    axis = axis._replace(capacity=axis.capacity - int((pivots * groups.takes).sum()))
    spreads = weights[groups.edges[1:] - 1] - weights[groups.edges[:-1]]
    distinct = np.diff(run_edges(weights, groups.of_items).searchsorted(groups.edges))
    is_cheap = (groups.takes >= _LEAST_LARGE_TAKE) | (_MANY_TIES * distinct <= groups.sizes)
    is_large = is_cheap & (groups.sizes * groups.takes >= _LEAST_LARGE)
    widest_first = np.argsort(-spreads, kind="stable")
    small, large = widest_first[~is_large[widest_first]], widest_first[is_large[widest_first]]
    block = GroupBlock(
        [_in_columns(weights, groups, some) for some in _alike(groups, small)],
        list(_large(weights, groups, large)),
        (int(spreads.max()) + 1, 1),
    )
    nothing = weights[:0]
    return System(
        Items((nothing, nothing), nothing), problem.items, (axis, Axis(0, 0)), (0, 0), block
    )


def _alike(groups: ItemGroups, chosen: Words) -> Iterator[Words]:
    """Groups go together if their sizes, and their takes, are within the same powers of two."""
    kinds = 64 * np.frexp(groups.sizes[chosen] - 1)[1] + np.frexp(groups.takes[chosen])[1]
    order = np.argsort(kinds, kind="stable")
    for start, stop in pairwise(run_edges(kinds[order]).tolist() if len(order) else []):
        yield chosen[order[start:stop]]


def _in_columns(weights: Words, groups: ItemGroups, some: Words) -> SmallGroups:
    sizes = groups.sizes[some]
    places = np.arange(sizes.max())[:, None]
    columns = weights[groups.edges[some] + np.minimum(places, sizes - 1)]
    return SmallGroups(columns, (places < sizes).astype(np.int64), groups.takes[some])


def levels_of(weights: Words, groups: ItemGroups, rate: float) -> Floats:
    """One for each group. The weights are measured as in `in_groups`."""
    levels = np.empty(len(groups))
    for some in _alike(groups, np.arange(len(groups))):
        levels[some] = _in_columns(weights, groups, some).balance.levels(rate)
    return levels


def _large(weights: Words, groups: ItemGroups, chosen: Words) -> Iterator[LargeGroup]:
    """Among the groups that take enough to damp any far frequency, the order is kept."""
    strengths = np.minimum(groups.takes[chosen], 4 * _LEAST_LARGE_TAKE)
    for group in chosen[np.argsort(-strengths, kind="stable")].tolist():
        own = weights[groups.edges[group] : groups.edges[group + 1]]
        yield LargeGroup(System.on_line(own, Axis(0), int(groups.takes[group]), run_edges(own)))
