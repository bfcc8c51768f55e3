"""EF1, EFX or EFX0 as disjoint branches: some goods placed, and two constraints on the rest."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen

from fptas_core._core.problem import Origin, Problem
from fptas_core._division.reductions import envy_within
from fptas_core._model.choices import Notion
from fptas_core._model.integers import Integers, Mask, Words, integer_array, prefix_sums


@frozen(eq=False)
class Envier:
    """The player removes the first good in `order` that the other player holds.

    If that is `order[k]`, the other's bundle may be worth `capacities[k]`. One more capacity
    applies when the player keeps all of `order`. They fall under EF1, and rise under EFX.
    """

    values: Integers
    order: Words
    capacities: Sequence[int]

    @property
    def depth(self) -> int:
        return len(self.order)

    def truncated(self, depth: int, pick: Callable[[Sequence[int]], int]) -> "Envier":
        """With the cases from `depth` on merged into one, under the capacity that is picked."""
        depth = min(depth, self.depth)
        capacities = [*self.capacities[:depth], pick(self.capacities[depth:])]
        return Envier(self.values, self.order[:depth], capacities)

    def placing(self, is_kept: Mask, is_given: Mask) -> "Envier":
        """The player's side on the other goods, once they keep some goods and give some away."""
        last = int(np.argmax(np.append(is_given[self.order], True)))
        is_open, spent = ~(is_kept | is_given), int(self.values[is_given].sum())
        places = np.flatnonzero(is_open[self.order[:last]])
        capacities = [self.capacities[k] - spent for k in [*places.tolist(), last]]
        order = (is_open.cumsum() - 1)[self.order[places]]
        return Envier(self.values[is_open], order, capacities).clipped()

    def clipped(self) -> "Envier":
        """Capacities past the range of the sums are alike, and equal last cases are one case."""
        total = int(self.values.sum())
        alike = Envier(self.values, self.order, [min(max(c, -1), total) for c in self.capacities])
        return alike.truncated(max(alike.changes(), default=0), max)

    def changes(self) -> list[int]:
        """Each k at which the capacity differs from the one before."""
        capacities = self.capacities
        return [k for k in range(1, len(capacities)) if capacities[k] != capacities[k - 1]]


def envier_of(values: Sequence[int], notion: Notion) -> Envier:
    """Removing a good worth r ends envy of a bundle worth x when x - r <= total - x."""
    divisor = math.gcd(*values) or 1
    worths = integer_array([value // divisor for value in values])
    order = np.argsort(-worths if notion == "ef1" else worths, kind="stable")
    if notion != "efx0":
        order = order[worths[order] > 0]
    removed, total = worths[order], int(worths.sum())
    if not total:
        return Envier(worths, order[:0], [0])
    # The choice no longer matters among the last tied goods, or once the player has kept half.
    is_settled = (removed == removed[-1]) | (2 * prefix_sums(removed)[:-1] >= total)
    depth = int(np.argmax(is_settled))
    return Envier(worths, order[:depth], ((total + removed[: depth + 1]) // 2).tolist())


Enviers: TypeAlias = tuple[Envier, Envier]
Cases: TypeAlias = tuple[int, int]  # How many goods of their orders A and B keep.


def branches_of(a: Envier, b: Envier) -> Iterator[Problem]:
    """Each fair allocation solves exactly one branch, whose origin gives A's bundle."""
    every = range(a.depth + b.depth + 1)
    return filter(None, (branch_at(a, b, cases) for cases in cases_of(a, b, every)))


def cases_of(a: Envier, b: Envier, levels: range) -> Iterator[Cases]:
    """Those in which the players keep so many goods in all, fewest first.

    A case is left out if both would keep the same good, or if no bundle fits a capacity.
    """
    reach = _reach(a, b)
    cases = np.arange(len(reach))
    for both in range(levels.start, min(levels.stop, int((cases + reach).max()) + 1)):
        for i in np.flatnonzero((cases <= both) & (both <= cases + reach)).tolist():
            if min(a.capacities[i], b.capacities[both - i]) >= 0:
                yield i, both - i


def most_branches(a: Envier, b: Envier) -> int:
    return int((_reach(a, b) + 1).sum())


def _reach(a: Envier, b: Envier) -> Words:
    """For each of A's cases, the last of B's in which they do not both keep the same good."""
    places = np.full(len(a.values), b.depth)
    places[b.order] = np.arange(b.depth)
    return np.minimum.accumulate(np.concatenate(([b.depth], places[a.order])))


def branch_at(a: Envier, b: Envier, cases: Cases) -> Problem | None:
    """Each player keeps so many goods and gives the next. None if a good then goes to both."""
    (i, j), (to_a, to_b) = cases, np.zeros((2, len(a.values)), dtype=np.bool_)
    to_a[a.order[:i]] = to_a[b.order[j : j + 1]] = True
    to_b[b.order[:j]] = to_b[a.order[i : i + 1]] = True
    if (to_a & to_b).any():
        return None
    problem = envy_within(a.values, b.values, (a.capacities[i], b.capacities[j]))
    return evolve(problem, origin=Origin.of(len(to_a))).placing(to_a, ~(to_a | to_b))
