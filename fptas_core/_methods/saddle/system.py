"""What the method counts: the subsets that meet a constraint on each of two axes.

A knapsack has its weights on the first axis. On the second, each item weighs 1 and the sum must
equal the cardinality; with no cardinality, each weighs 0. Envy-freeness has a capacity on both.
The items are independent of each other, but for those that a block holds together.
"""

from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from attrs import frozen

from fptas_core._core.problem import Problem
from fptas_core._model.integers import WORD_BITS, Floats, Integers, Words, largest_size, run_edges

Columns: TypeAlias = tuple[Words, Words]

_EXACT_BITS = 52


@frozen(eq=False)
class Items:
    """The distinct items, in ascending order of their two weights, and how many each stands for."""

    weights: Columns
    counts: Words

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, chosen: slice | Words) -> "Items":
        return Items((self.weights[0][chosen], self.weights[1][chosen]), self.counts[chosen])


def grouped(weights: Columns, counts: Words | None, is_line: bool) -> Items:
    """On a line, the first weights already ascend and the second are all the same."""
    first, second = weights
    if is_line:
        return _between(run_edges(first), weights, counts, is_line)
    order = np.lexsort((second, first))
    first, second = first[order], second[order]
    edges = run_edges(first, second)
    return _between(edges, (first, second), None if counts is None else counts[order], is_line)


def _between(edges: Words, weights: Columns, counts: Words | None, is_line: bool) -> Items:
    (first, second), starts = weights, edges[:-1]
    totals = edges[1:] - starts if counts is None else np.add.reduceat(counts, starts)
    return Items((first.take(starts), second[: len(starts)] if is_line else second[starts]), totals)


class Axis(NamedTuple):
    """The sum of the weights is at most `capacity`, or equal to it if there is a `span`.

    Weights lost their `dropped_bits` and then moved down by `centre`. The subsets that fit
    `capacity - blur` are sure to be solutions, and all solutions fit `capacity`.
    """

    capacity: int
    span: int | None = None  # No subset's sum is further than this from the capacity.
    dropped_bits: int = 0
    blur: int = 0
    centre: int = 0

    @property
    def is_equality(self) -> bool:
        return self.span is not None


class Block(Protocol):
    """Some items whose outcomes are tied to each other, and to no item outside.

    An outcome adds a weight on each axis. The block's generating function G is the sum of
    exp(-rates . weights) over its outcomes, and its factor is G at a frequency over G at none.
    The members here serve choices. The proof takes each kind of block as a `products.Factor`.
    """

    @property
    def spreads(self) -> tuple[int, int]:
        """Roughly how far apart the outcomes' weights lie, on each axis. It is above 0."""

    def estimate_log_partition(self, rates: Floats) -> Floats:
        """About log G, for each column of two rates."""


@frozen(eq=False)
class System:
    items: Items  # Those outside the block. Only a block of groups leaves none.
    size: int  # The number of items, the block's included.
    axes: tuple[Axis, Axis]
    largest: tuple[int, int]  # No weight is larger in size, on each axis.
    block: Block | None = None

    @property
    def is_line(self) -> bool:
        """Whether the items differ on the first axis alone."""
        return self.axes[1].is_equality

    @classmethod
    def of_knapsack(cls, problem: Problem, blur: int = 0) -> "System":
        """The weights ascend, and there are no groups."""
        weights, axis = first_axis(problem, blur)
        edges = run_edges(weights) if axis.dropped_bits else problem.tie_edges
        return cls.on_line(weights, axis, problem.cardinality, edges)

    @classmethod
    def on_line(cls, weights: Words, axis: Axis, size: int | None, edges: Words) -> "System":
        """The weights ascend, and `edges` are those of their runs."""
        items = len(weights)
        ones = np.ndarray(items, np.int64, np.array([int(size is not None)]), strides=(0,))
        sizes = Axis(0, 0) if size is None else Axis(size, max(size, items - size))
        largest = max(int(weights[-1]), -int(weights[0])), int(ones[0])
        return cls(_between(edges, (weights, ones), None, True), items, (axis, sizes), largest)

    @classmethod
    def of_two_constraints(cls, problem: Problem) -> "System":
        (first, one), (second, other) = (
            shortened(each.weights, largest_size(each.weights), each.capacity, problem.items)
            for each in problem.constraints
        )
        largest = largest_size(first), largest_size(second)
        return cls(grouped((first, second), None, False), problem.items, (one, other), largest)

    @classmethod
    def of(cls, problem: Problem, blur: int = 0) -> "System":
        """There are no groups, and only a lone constraint has a blur."""
        if problem.second is None:
            return cls.of_knapsack(problem, blur)
        return cls.of_two_constraints(problem)

    def centred(self, centre: int) -> "System":
        """With a cardinality, moving every weight by the same amount keeps the count."""
        (first, second), (axis, sizes) = self.items.weights, self.axes
        span = axis.span and axis.span + abs(centre) * (sizes.span or 0)
        capacity = axis.capacity - centre * sizes.capacity
        moved = axis._replace(capacity=capacity, span=span, centre=centre)
        largest = max(int(first[-1]) - centre, centre - int(first[0])), 1
        return System(
            Items((first - centre, second), self.items.counts), self.size, (moved, sizes), largest
        )


def first_axis(problem: Problem, blur: int) -> tuple[Words, Axis]:
    """The problem is in order. Only a subset that leaves `blur` to spare is a sure solution."""
    ends = problem.weights[[0, -1]] if problem.groups is None else problem.weights
    most_taken = problem.cardinality or problem.items
    weights, axis = shortened(problem.weights, largest_size(ends), problem.capacity, most_taken)
    # Rounded up, to the new units.
    return weights, axis._replace(blur=axis.blur - (-blur >> axis.dropped_bits))


def shortened(
    weights: Integers, largest: int, capacity: int, most_taken: int
) -> tuple[Words, Axis]:
    """Make the weights exact as doubles, and let any sum of them, centred or not, fit a word.

    Each loses less than one new unit, so a subset loses less than its size.
    """
    bits = largest.bit_length()
    shift = max(bits - _EXACT_BITS, bits + len(weights).bit_length() - WORD_BITS)
    if shift <= 0:
        return weights.astype(np.int64, copy=False), Axis(capacity)
    return (weights >> shift).astype(np.int64), Axis(capacity >> shift, None, shift, most_taken)
