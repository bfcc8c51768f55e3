"""A knapsack with two constraints, in integers."""

from functools import cached_property
from typing import TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fptas_core._model.integers import Integers

Mask: TypeAlias = NDArray[np.bool_]
Pair: TypeAlias = tuple[int, int]


@frozen(eq=False)
class PairProblem:
    """The subsets that fit both capacities. Each item has two weights, of any sign."""

    weights: tuple[Integers, Integers]
    capacities: Pair

    @property
    def items(self) -> int:
        return len(self.weights[0])

    @property
    def total(self) -> int:
        return 1 << self.items

    @cached_property
    def slacks(self) -> Pair:
        """How far each capacity lies above the least sum of its weights."""
        first, second = (int(weights[weights < 0].sum()) for weights in self.weights)
        return self.capacities[0] - first, self.capacities[1] - second

    @cached_property
    def spans(self) -> Pair:
        """How far each greatest sum lies above the least."""
        first, second = (int(np.abs(weights).sum()) for weights in self.weights)
        return first, second

    def placing(self, is_taken: Mask, is_left: Mask) -> "PairProblem":
        """What remains once some items are taken and some others are left. Order is preserved."""
        is_open = ~(is_taken | is_left)
        (first, second), (first_room, second_room) = self.weights, self.capacities
        rooms = first_room - int(first[is_taken].sum()), second_room - int(second[is_taken].sum())
        return PairProblem((first[is_open], second[is_open]), rooms)
