"""A cardinality for each group of a problem's items."""

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias, TypeVar

import numpy as np
from attrs import frozen
from gmpy2 import mpz
from numpy.typing import NDArray

from fptas_core._model.integers import (
    WORD_BITS,
    Floats,
    Integers,
    Mask,
    Words,
    ascending,
    extremes,
    prefix_sums,
    run_edges,
    subset_count,
)

Selection: TypeAlias = slice | Mask | Words  # Some of a problem's items.
Scalar = TypeVar("Scalar", bound=np.generic)


@frozen(eq=False)
class ItemGroups:
    """Item i is in the group `of_items[i]`, and a subset has just `takes[g]` items of group g.

    The members from `edges` on are for items in order: by group, and in each group by weight.
    """

    of_items: Words
    takes: Words

    def __len__(self) -> int:
        return len(self.takes)

    @cached_property
    def sizes(self) -> Words:
        return np.bincount(self.of_items, minlength=len(self))

    @cached_property
    def shapes(self) -> Counter[tuple[int, int]]:
        """How many groups have each size and take."""
        return Counter(zip(self.sizes.tolist(), self.takes.tolist(), strict=True))

    @cached_property
    def total(self) -> int:
        return product([mpz(subset_count(*shape)) ** times for shape, times in self.shapes.items()])

    def placing(self, taken: Selection, rest: Selection) -> "ItemGroups":
        placed = np.bincount(self.of_items[taken], minlength=len(self))
        return ItemGroups(self.of_items[rest], self.takes - placed)

    def without_empty(self) -> "ItemGroups":
        """Nothing is to be taken from an empty group."""
        if (is_kept := self.sizes > 0).all():
            return self
        return ItemGroups((is_kept.cumsum() - 1)[self.of_items], self.takes[is_kept])

    def order(self, weights: Integers | Floats) -> Words:
        """The positions of the items, in order."""
        by_weight = np.argsort(weights, kind="stable")
        return by_weight[np.argsort(self.of_items[by_weight], kind="stable")]

    def sorting(self, weights: Integers) -> tuple[Integers, "ItemGroups"]:
        """The weights and the groups in order. One sort does it, with the group in the top bits."""
        if not len(weights):
            return weights, self
        low, high = extremes(weights)
        bits, codes = (high - low).bit_length(), self.of_items
        if weights.dtype == np.int64 and bits + len(self).bit_length() > WORD_BITS:
            order = self.order(weights)
            return weights[order], ItemGroups(codes[order], self.takes)
        keys = ascending((codes.astype(weights.dtype) << bits) + (weights - low))
        in_order = ItemGroups((keys >> bits).astype(np.int64), self.takes)
        return (keys & (1 << bits) - 1) + low, in_order

    @cached_property
    def edges(self) -> Words:
        """Where each group starts, and where the last one ends."""
        return prefix_sums(self.sizes)

    def __iter__(self) -> Iterator[tuple[slice, int]]:
        """Each group's items, and how many of them to take."""
        spans = (slice(start, stop) for start, stop in pairwise(self.edges.tolist()))
        return zip(spans, self.takes.tolist(), strict=True)

    def for_items(self, values: NDArray[Scalar]) -> NDArray[Scalar]:
        """From a value for each group, that of each item's group."""
        return values.repeat(self.sizes)

    def sums(self, values: Integers) -> Integers:
        """From a value for each item, the sum over each group."""
        return np.diff(prefix_sums(values)[self.edges])

    def mean(self, values: Integers) -> Fraction:
        """Of the sums of all the subsets. No group is empty."""
        order = np.argsort(self.sizes)
        edges, wholes = run_edges(self.sizes[order]), self.sums(values).astype(object) * self.takes
        sizes, sums = self.sizes[order[edges[:-1]]], np.add.reduceat(wholes[order], edges[:-1])
        return sum(map(Fraction, sums.tolist(), sizes.tolist()), Fraction(0))

    def variance(self, values: Floats) -> float:
        """Of the sums of all the subsets, roughly. No group is empty."""
        starts, sizes, takes = self.edges[:-1], self.sizes, self.takes
        means = np.add.reduceat(values, starts) / sizes
        squares = np.add.reduceat((values - self.for_items(means)) ** 2, starts)
        return float(
            (squares * (takes / sizes) * ((sizes - takes) / np.maximum(sizes - 1, 1))).sum()
        )

    @cached_property
    def is_lightest(self) -> Mask:
        """The items of the lightest subset."""
        return np.arange(len(self.of_items)) < self.for_items(self.edges[:-1] + self.takes)

    @property
    def pivots(self) -> Words:
        """The position of the heaviest item that each group's lightest subset has."""
        return self.edges[:-1] + self.takes - 1

    def distances(self, weights: Integers) -> Integers:
        """How far each item's weight is from that of its group's pivot."""
        distances: Integers = np.abs(weights - self.for_items(weights[self.pivots]))
        return distances

    @property
    def is_heaviest(self) -> Mask:
        return np.arange(len(self.of_items)) >= self.for_items(self.edges[1:] - self.takes)

    @property
    def mirror(self) -> Words:
        """The positions of the items, with each group reversed."""
        ends: Words = self.edges[:-1] + self.edges[1:] - 1
        return self.for_items(ends) - np.arange(len(self.of_items))

    @cached_property
    def by_shape(self) -> list[tuple[Words, int]]:
        """For each size and take: a row of positions for each such group, and the take."""
        order = np.lexsort((self.takes, self.sizes))
        firsts, sizes, takes = self.edges[order, None], self.sizes[order], self.takes[order]
        return [
            (firsts[start:stop] + np.arange(sizes[start]), int(takes[start]))
            for start, stop in pairwise(run_edges(sizes, takes).tolist())
        ]


def product(factors: list[mpz]) -> int:
    """In pairs, as long numbers multiply far more quickly when they are of one length."""
    while len(factors) > 1:
        factors = [
            math.prod(factors[at : at + 2], start=mpz(1)) for at in range(0, len(factors), 2)
        ]
    return int(factors[0]) if factors else 1
