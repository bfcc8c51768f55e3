"""The one kind of problem that the routes, the methods and the sampler take."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from fptas_core._core.groups import ItemGroups, Selection
from fptas_core._core.outcome import Bounds
from fptas_core._model.integers import (
    Integers,
    Mask,
    Words,
    ascending,
    binomials,
    run_edges,
    subset_count,
)

NO_ITEMS = slice(0)


@frozen(eq=False)
class Constraint:
    """The weights of a subset, which may have any sign, add up to at most the capacity."""

    weights: Integers
    capacity: int

    @cached_property
    def slack(self) -> int:
        """How far the capacity lies above the least sum of any subset."""
        return self.capacity - int(self.weights[self.weights < 0].sum())

    @cached_property
    def span(self) -> int:
        """How far the greatest sum lies above the least."""
        return int(np.abs(self.weights).sum())


@frozen(eq=False)
class Origin:
    """The way back from a problem to the caller's items, which only a draw needs.

    Item i stands for `items[i]`, and a subset for the solution that differs from `base` in those.
    """

    base: Words
    items: Words

    @classmethod
    def of(cls, items: int) -> "Origin":
        return cls(np.arange(0), np.arange(items))

    def solution(self, subset: Selection) -> Words:
        changed = self.items[subset]
        return np.setxor1d(self.base, changed, assume_unique=True) if len(self.base) else changed


@frozen(eq=False)
class Problem:
    """The subsets that weigh at most `capacity`, and have `cardinality` items if that is given.

    With `groups`, the cardinality is the sum of theirs. The subsets may have to fit a `second`
    constraint too, as under envy-freeness. One that is the opposite of the first makes a range,
    and only such a one goes with a cardinality.

    The binomial of a million items takes milliseconds, so whoever has it passes `known_total`.
    The members from `open_bounds` on are for the first constraint alone, with weights that ascend
    from zero, in each group if there are any.
    """

    weights: Integers
    capacity: int
    cardinality: int | None = None
    known_total: int | None = None
    second: Constraint | None = None
    origin: Origin | None = None
    groups: ItemGroups | None = None

    @classmethod
    def in_groups(cls, weights: Integers, capacity: int, groups: ItemGroups) -> "Problem":
        return cls(weights, capacity, int(groups.takes.sum()), groups=groups)

    @classmethod
    def of(cls, constraints: Sequence[Constraint], origin: Origin | None = None) -> "Problem":
        """The subsets of any size that fit one or two constraints."""
        first, second = constraints[0], constraints[1] if len(constraints) > 1 else None
        return cls(first.weights, first.capacity, second=second, origin=origin)

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        first = Constraint(self.weights, self.capacity)
        return (first,) if self.second is None else (first, self.second)

    @property
    def columns(self) -> list[Integers]:
        """The weights under each constraint."""
        return [constraint.weights for constraint in self.constraints]

    @property
    def items(self) -> int:
        return len(self.weights)

    @cached_property
    def total(self) -> int:
        if self.known_total:
            return self.known_total
        groups = self.groups
        return subset_count(self.items, self.cardinality) if groups is None else groups.total

    def down_to(self, least: int) -> "Problem":
        """The range of sums from `least` up to the capacity."""
        return evolve(self, second=Constraint(-self.weights, -least))

    def weighing(self, weights: Integers, capacity: int) -> "Problem":
        """The same subsets, under this one constraint in place of their own."""
        known = self.known_total
        return Problem(weights, capacity, self.cardinality, known, None, self.origin, self.groups)

    def placing(self, taken: Selection, rest: Selection) -> "Problem":
        """What remains if some items are taken, `rest` stay open in that order, and none else."""
        (second, origin), placed = (self.second, self.origin), self.weights[taken]
        return Problem(
            self.weights[rest],
            self.capacity - (int(placed.sum()) if len(placed) else 0),
            None if self.cardinality is None else self.cardinality - len(placed),
            None,
            second
            and Constraint(
                second.weights[rest], second.capacity - int(second.weights[taken].sum())
            ),
            origin and Origin(origin.solution(taken), origin.items[rest]),
            None if self.groups is None else self.groups.placing(taken, rest),
        )

    def turning(self, is_turned: Mask) -> "Problem":
        """Leaving an item out is taking its opposite, once the capacities have paid for the item.

        There is no cardinality.
        """
        if not is_turned.any():
            return self
        paid = self.placing(is_turned, slice(None))
        turned = [
            Constraint(np.where(is_turned, -one.weights, one.weights), one.capacity)
            for one in paid.constraints
        ]
        return Problem.of(turned, paid.origin)

    def copies_of(self, item: int) -> Words:
        """The positions of the items that have just this item's weights, and its group."""
        columns = self.columns + ([] if self.groups is None else [self.groups.of_items])
        return np.flatnonzero(np.all([column == column[item] for column in columns], axis=0))

    def branches(self, copies: Words) -> Iterator[tuple[int, "Problem"]]:
        """For taking 0, 1, 2 and more of some equal items: the ways, and the problem that is left.

        The origin of each leaves all the copies out.
        """
        others, size, groups = (
            np.delete(np.arange(self.items), copies),
            self.cardinality,
            self.groups,
        )
        rest = self.placing(NO_ITEMS, others)
        most = len(copies) if size is None else min(len(copies), size)
        for taken, ways in enumerate(binomials(len(copies), range(most + 1))):
            paid = [
                Constraint(after.weights, after.capacity - taken * int(before[copies[0]]))
                for before, after in zip(self.columns, rest.constraints, strict=True)
            ]
            left = None if size is None else size - taken
            fewer = None if groups is None else groups.placing(copies[:taken], others)
            yield int(ways), evolve(Problem.of(paid, rest.origin), cardinality=left, groups=fewer)

    def in_order(self) -> "Problem":
        """With ascending weights. Only an origin needs `argsort`, which is far slower than a sort.

        A stable sort orders equal weights in the same way on every machine.
        """
        weights, groups = self.weights, self.groups
        if self.origin is not None or self.second is not None:
            order = np.argsort(weights, kind="stable") if groups is None else groups.order(weights)
            return self.placing(NO_ITEMS, order)
        if groups is None:
            return Problem(ascending(weights), self.capacity, self.cardinality)
        weights, groups = groups.sorting(weights)
        return Problem(weights, self.capacity, self.cardinality, groups=groups)

    @property
    def open_bounds(self) -> Bounds:
        """All that is known of a simplified problem: some subset fits, and some does not."""
        return Bounds(1, self.total - 1)

    @cached_property
    def weight_sum(self) -> int:
        return int(self.weights.sum())

    @cached_property
    def slack(self) -> int:
        """What the lightest subset leaves of the capacity."""
        lightest = slice(self.cardinality or 0) if self.groups is None else self.groups.is_lightest
        return self.capacity - int(self.weights[lightest].sum())

    @property
    def excess(self) -> int:
        """By how much the heaviest subset passes the capacity."""
        if self.cardinality is None:
            return self.weight_sum - self.capacity
        if self.groups is not None:
            return int(self.weights[self.groups.is_heaviest].sum()) - self.capacity
        return int(self.weights[self.items - self.cardinality :].sum()) - self.capacity

    @property
    def is_free(self) -> bool:
        """Whether every subset fits."""
        return self.second is None and self.excess <= 0

    @property
    def size_offset(self) -> int:
        """Added to each item, it makes a sum tell its subset's size: no subset weighs so much."""
        return 0 if self.cardinality is None else self.weight_sum + 1

    @cached_property
    def tie_edges(self) -> Words:
        """Where each run of equal weights starts, and where the last one ends."""
        if self.groups is None:
            return run_edges(self.weights)
        return run_edges(self.weights, self.groups.of_items)

    @property
    def mean(self) -> Fraction:
        """Of the weights of all the subsets, whether or not they fit."""
        if self.cardinality is None:
            return Fraction(self.weight_sum, 2)
        if self.groups is not None:
            return self.groups.mean(self.weights)
        return Fraction(self.weight_sum * self.cardinality, self.items or 1)

    @property
    def is_above_mean(self) -> bool:
        """In integers where it can be, as every small count asks, and fractions are slow."""
        if self.cardinality is None:
            return 2 * self.capacity > self.weight_sum
        if self.groups is None:
            return self.capacity * self.items > self.weight_sum * self.cardinality
        return self.capacity > self.mean

    def with_extra(self, capacity: int) -> "Problem":
        return self._beside(self.weights, self.capacity + capacity)

    def _beside(self, weights: Integers, capacity: int) -> "Problem":
        return Problem(weights, capacity, self.cardinality, self.total, groups=self.groups)

    def overweight(self) -> "Problem":
        """A problem that counts the subsets that do not fit this one. Order is preserved."""
        if self.cardinality is None:  # Their complements are light.
            return Problem(self.weights, self.weight_sum - self.capacity - 1, None, self.total)
        if (groups := self.groups) is not None:
            tops = self.weights[groups.edges[1:] - 1]
            capacity = int((tops * groups.takes).sum()) - self.capacity - 1
            return self._beside(groups.for_items(tops) - self.weights[groups.mirror], capacity)
        heaviest = int(self.weights[-1])
        capacity = heaviest * self.cardinality - self.capacity - 1
        return Problem(heaviest - self.weights[::-1], capacity, self.cardinality, self.total)

    def coarsened(self, shift: int) -> tuple["Problem", int]:
        """Weights cut by `shift` bits, and a blur b: Z'(C' - b) <= Z(C) <= Z'(C').

        Each weight loses less than one new unit, so a subset loses less than its size.
        """
        if shift <= 0:
            return self._beside(self.weights.astype(np.int64, copy=False), self.capacity), 0
        weights = (self.weights >> shift).astype(np.int64, copy=False)
        blur = self.items if self.cardinality is None else self.cardinality
        return self._beside(weights, self.capacity >> shift), blur


def groups_of(problem: Problem) -> ItemGroups:
    """The groups of a problem that has a cardinality. A lone cardinality is one group."""
    if problem.groups is not None:
        return problem.groups
    return ItemGroups(np.zeros(problem.items, dtype=np.int64), np.array([problem.cardinality or 0]))
