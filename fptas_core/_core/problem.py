"""The one kind of problem that the routes, the methods and the sampler take."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen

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

Selection: TypeAlias = slice | Mask | Words  # Some of a problem's items.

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

    They may have to fit a `second` constraint in place of the cardinality, as under envy-freeness.
    The binomial of a million items takes milliseconds, so whoever has it passes `known_total`.
    The members from `open_bounds` on are for one constraint, with weights that ascend from zero.
    """

    weights: Integers
    capacity: int
    cardinality: int | None = None
    known_total: int | None = None
    second: Constraint | None = None
    origin: Origin | None = None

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
        return self.known_total or subset_count(self.items, self.cardinality)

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
        """The positions of the items that have just this item's weights."""
        return np.flatnonzero(np.all([column == column[item] for column in self.columns], axis=0))

    def branches(self, copies: Words) -> Iterator[tuple[int, "Problem"]]:
        """For taking 0, 1, 2 and more of some equal items: the ways, and the problem that is left.

        The origin of each leaves all the copies out.
        """
        rest, size = (
            self.placing(NO_ITEMS, np.delete(np.arange(self.items), copies)),
            self.cardinality,
        )
        most = len(copies) if size is None else min(len(copies), size)
        for taken, ways in enumerate(binomials(len(copies), range(most + 1))):
            paid = [
                Constraint(after.weights, after.capacity - taken * int(before[copies[0]]))
                for before, after in zip(self.columns, rest.constraints, strict=True)
            ]
            left = None if size is None else size - taken
            yield int(ways), evolve(Problem.of(paid, rest.origin), cardinality=left)

    def in_order(self) -> "Problem":
        """With ascending weights. Only an origin needs `argsort`, which is far slower than a sort.

        A stable sort orders equal weights in the same way on every machine.
        """
        if self.origin is None and self.second is None:
            return Problem(ascending(self.weights), self.capacity, self.cardinality)
        return self.placing(NO_ITEMS, np.argsort(self.weights, kind="stable"))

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
        return self.capacity - int(self.weights[: self.cardinality or 0].sum())

    @property
    def excess(self) -> int:
        """By how much the heaviest subset passes the capacity."""
        if self.cardinality is None:
            return self.weight_sum - self.capacity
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
        return run_edges(self.weights)

    @property
    def is_above_mean(self) -> bool:
        if self.cardinality is None:
            return 2 * self.capacity > self.weight_sum
        return self.capacity * self.items > self.weight_sum * self.cardinality

    def with_extra(self, capacity: int) -> "Problem":
        return Problem(self.weights, self.capacity + capacity, self.cardinality, self.total)

    def overweight(self) -> "Problem":
        """A problem that counts the subsets that do not fit this one. Order is preserved."""
        if self.cardinality is None:  # Their complements are light.
            return Problem(self.weights, self.weight_sum - self.capacity - 1, None, self.total)
        heaviest = int(self.weights[-1])
        capacity = heaviest * self.cardinality - self.capacity - 1
        return Problem(heaviest - self.weights[::-1], capacity, self.cardinality, self.total)

    def coarsened(self, shift: int) -> tuple["Problem", int]:
        """Weights cut by `shift` bits, and a blur b: Z'(C' - b) <= Z(C) <= Z'(C').

        Each weight loses less than one new unit, so a subset loses less than its size.
        """
        if shift <= 0:
            weights = self.weights.astype(np.int64, copy=False)
            return Problem(weights, self.capacity, self.cardinality, self.total), 0
        weights = (self.weights >> shift).astype(np.int64, copy=False)
        blur = self.items if self.cardinality is None else self.cardinality
        return Problem(weights, self.capacity >> shift, self.cardinality, self.total), blur
