"""A knapsack in integers, as the methods take it."""

from functools import cached_property

import numpy as np
from attrs import frozen

from fptas_core._core.outcome import Bounds
from fptas_core._model.integers import Integers, Words, run_edges, subset_count


@frozen(eq=False)
class Problem:
    """After `simplify`, the weights ascend from zero or more, and some subset fits.

    The binomial of a million items takes milliseconds, so whoever has it passes `known_total`.
    """

    weights: Integers
    capacity: int
    cardinality: int | None
    known_total: int | None = None

    @property
    def items(self) -> int:
        return len(self.weights)

    @cached_property
    def total(self) -> int:
        return self.known_total or subset_count(self.items, self.cardinality)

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
    def size_offset(self) -> int:
        """Added to each item, it makes a sum tell its subset's size: no subset weighs so much."""
        return 0 if self.cardinality is None else self.weight_sum + 1

    @cached_property
    def tie_edges(self) -> Words:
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
