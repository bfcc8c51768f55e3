"""The solutions of one or two constraints, in a form that remembers the caller's items."""

from collections.abc import Iterator, Sequence

import numpy as np
from attrs import evolve, frozen

from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds
from fptas_core._core.pair_problem import Mask, PairProblem
from fptas_core._core.problem import Problem
from fptas_core._core.schedule import Answer
from fptas_core._division.two_constraints import count_pair
from fptas_core._knapsack.routes import solve
from fptas_core._model.integers import Integers, Words, binomials, integer_array, subset_count

# Forcing an item can force others. A long chain of that is left to the proposals.
_MOST_ROUNDS = 16


@frozen(eq=False)
class Region:
    """The subsets of `items` that fit every capacity. Two constraints never have a cardinality.

    A subset stands for the caller's solution that differs from `base` in just those items.
    """

    base: Words
    items: Words
    weights: tuple[Integers, ...]
    capacities: tuple[int, ...]
    cardinality: int | None = None

    @classmethod
    def of(
        cls, weights: Sequence[Integers], capacities: Sequence[int], cardinality: int | None = None
    ) -> "Region":
        items = np.arange(len(weights[0]))
        return cls(items[:0], items, tuple(weights), tuple(capacities), cardinality)

    @property
    def constraints(self) -> list[tuple[Integers, int]]:
        return list(zip(self.weights, self.capacities, strict=True))

    def solution(self, subset: Words) -> Words:
        changed = self.items[subset]
        return np.setxor1d(self.base, changed, assume_unique=True) if len(self.base) else changed

    def fits(self, subset: Words) -> bool:
        return all(int(weights[subset].sum()) <= room for weights, room in self.constraints)

    @property
    def problem(self) -> Problem | PairProblem:
        """As the counts take it. There must be a constraint."""
        weights, rooms = self.weights, self.capacities
        if len(weights) == 1:
            return Problem(weights[0], rooms[0], self.cardinality)
        return PairProblem((weights[0], weights[1]), (rooms[0], rooms[1]))

    def count(self, call: Call) -> Answer:
        if not self.weights:
            return Bounds.exactly(subset_count(len(self.items), self.cardinality)), call.method
        problem = self.problem
        return solve(problem, call) if isinstance(problem, Problem) else count_pair(problem, call)

    def placing(self, taken: Words, rest: Words) -> "Region":
        """Take some items, keep `rest` open in that order, and leave the others."""
        return Region(
            self.solution(taken),
            self.items[rest],
            tuple(weights[rest] for weights in self.weights),
            tuple(room - int(weights[taken].sum()) for weights, room in self.constraints),
            None if self.cardinality is None else self.cardinality - len(taken),
        )

    def turning(self, is_turned: Mask) -> "Region":
        """Leaving an item out is taking its opposite, once the capacities have paid for it."""
        paid = self.placing(np.flatnonzero(is_turned), np.arange(len(self.items)))
        weights = tuple(np.where(is_turned, -weights, weights) for weights in self.weights)
        return evolve(paid, weights=weights)

    def farthest_group(self) -> Words:
        """The item with the most extreme weight, and its equals. The region is simplified."""
        centres = [0 if self.cardinality is None else w[self.cardinality] for w in self.weights]
        distances = sum(np.abs(w - centre) for w, centre in zip(self.weights, centres, strict=True))
        item = int(np.argmax(distances))
        return np.flatnonzero(np.all([w == w[item] for w in self.weights], axis=0))

    def branches(self, group: Words) -> Iterator[tuple[int, "Region"]]:
        """For 0, 1, 2 and more items from a group of equals: the ways, and the other items."""
        rest = np.delete(np.arange(len(self.items)), group)
        most = len(group) if self.cardinality is None else min(len(group), self.cardinality)
        others = self.placing(group[:0], rest)
        for taken, ways in enumerate(binomials(len(group), range(most + 1))):
            rooms = tuple(room - taken * int(w[group[0]]) for w, room in self.constraints)
            size = None if self.cardinality is None else self.cardinality - taken
            yield int(ways), evolve(others, capacities=rooms, cardinality=size)


def simplified(region: Region) -> Region | None:
    """The same solutions without the forced items, or None if there is plainly none.

    Constraints that always hold are dropped. If just one is left, its weights ascend from zero or
    more. A cardinality is then at most half of the items, and 0 only if there are none.
    """
    if region.cardinality is not None:
        return _simplified_sized(region, region.cardinality)
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        is_taken, is_left = np.zeros((2, len(region.items)), dtype=np.bool_)
        for weights, room in region.constraints:
            slack = room - int(weights[weights < 0].sum())
            if slack < 0:
                return None
            is_taken |= weights < -slack
            is_left |= weights > slack
        if (is_taken & is_left).any():
            return None
        if not (rounds_left and (is_taken | is_left).any()):
            break
        region = region.placing(np.flatnonzero(is_taken), np.flatnonzero(~(is_taken | is_left)))
    binding = [(w, room) for w, room in region.constraints if int(w[w > 0].sum()) > room]
    region = _constrained(region, binding)
    return _ascending(region.turning(region.weights[0] < 0)) if len(binding) == 1 else region


def _simplified_sized(region: Region, size: int) -> Region | None:
    if size > len(region.items):
        return None
    region = _ascending(region)
    weights, positions = region.weights[0], np.arange(len(region.items))
    slack = region.capacities[0] - int(weights[:size].sum())
    if slack < 0:
        return None
    start = stop = size
    if 0 < size < len(weights):
        # An item is forced if the cheapest swap that drops it, or that takes it, passes the slack.
        start = int(np.count_nonzero(weights[:size] < int(weights[size]) - slack))
        stop = int(np.count_nonzero(weights <= int(weights[size - 1]) + slack))
    region, size = region.placing(positions[:start], positions[start:stop]), size - start
    if 2 * size > stop - start:  # Choose the items to leave out instead.
        size = stop - start - size
        region = _ascending(region.turning(np.ones(stop - start, dtype=np.bool_)))
    weights = region.weights[0]
    lightest = int(weights[0]) if size else 0
    weights, room = integer_array(weights - lightest), region.capacities[0] - size * lightest
    is_binding = int(weights[len(weights) - size :].sum()) > room
    return _constrained(evolve(region, cardinality=size), [(weights, room)] if is_binding else [])


def _ascending(region: Region) -> Region:
    """A stable sort orders equal weights in the same way on every machine."""
    order = np.argsort(region.weights[0], kind="stable")
    return region.placing(order[:0], order)


def _constrained(region: Region, constraints: Sequence[tuple[Integers, int]]) -> Region:
    """Each capacity falls to a multiple of its weights' divisor. They are not all zero."""
    capacities = tuple(room - room % int(np.gcd.reduce(w, initial=0)) for w, room in constraints)
    return evolve(region, weights=tuple(w for w, _ in constraints), capacities=capacities)
