"""EF1, EFX or EFX0 as disjoint branches: some goods placed, and two constraints on the rest."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from attrs import evolve, frozen

from fptas_core._core.problem import Origin, Problem
from fptas_core._division.reductions import envy_within
from fptas_core._model.choices import Notion
from fptas_core._model.integers import Integers, Words, integer_array, prefix_sums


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


@frozen(eq=False)
class _Case:
    """A player keeps some goods and gives some, and the other's bundle must fit a capacity."""

    kept: Words
    given: Words
    values: Integers
    capacity: int


def branches_of(a: Envier, b: Envier, cuts: tuple[int, int] | None = None) -> Iterator[Problem]:
    """Each fair allocation solves exactly one branch, whose origin gives A's bundle.

    With `cuts`, each player's cases from that one on are merged, as `_case` describes.
    """
    return filter(None, (branch_at(a, b, cases, cuts) for cases in cases_of(a, b, cuts)))


def cases_of(
    a: Envier, b: Envier, cuts: tuple[int, int] | None = None
) -> Iterator[tuple[int, int]]:
    """How many goods of their orders the two players keep, with the fewest in all first."""
    reach = _reach(a, b, cuts or (a.depth, b.depth))
    cases = np.arange(len(reach))
    for both in range(int((cases + reach).max()) + 1):
        for i in np.flatnonzero((cases <= both) & (both <= cases + reach)).tolist():
            yield i, both - i


def branch_at(
    a: Envier, b: Envier, cases: tuple[int, int], cuts: tuple[int, int] | None = None
) -> Problem | None:
    """None if the two cases place a good with both players."""
    a_cut, b_cut = cuts or (a.depth, b.depth)
    return _meet(_case(a, cases[0], a_cut), _case(b, cases[1], b_cut))


def most_branches(a: Envier, b: Envier, cuts: tuple[int, int] | None = None) -> int:
    return int((_reach(a, b, cuts or (a.depth, b.depth)) + 1).sum())


def _reach(a: Envier, b: Envier, cuts: tuple[int, int]) -> Words:
    """For each of A's cases, the last of B's in which they do not both keep the same good."""
    places = np.full(len(a.values), cuts[1])
    places[b.order[: cuts[1]]] = np.arange(cuts[1])
    return np.minimum.accumulate(np.concatenate(([cuts[1]], places[a.order[: cuts[0]]])))


def _case(player: Envier, index: int, cut: int) -> _Case:
    """The merged case at the cut is right unless the player keeps the next two goods as well.

    It has the capacity of the second of them. If the first is given, its own capacity is due, and
    the difference is taken off its value.
    """
    kept, capacities = player.order[:index], player.capacities
    if index < cut or index == player.depth:
        return _Case(kept, player.order[index : index + 1], player.values, capacities[index])
    values = player.values.copy()
    values[player.order[index]] -= capacities[index] - capacities[index + 1]
    return _Case(kept, kept[:0], values, capacities[index + 1])


def _meet(a: _Case, b: _Case) -> Problem | None:
    to_a, to_b = np.zeros((2, len(a.values)), dtype=np.bool_)
    to_a[a.kept] = to_a[b.given] = to_b[b.kept] = to_b[a.given] = True
    if (to_a & to_b).any():
        return None
    problem = envy_within(a.values, b.values, (a.capacity, b.capacity))
    return evolve(problem, origin=Origin.of(len(to_a))).placing(to_a, ~(to_a | to_b))
