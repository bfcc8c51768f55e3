"""Two samples in strata. Values are exchanged only within a stratum, so each is a group of items.

A stratum has m values of x among N in all. One that lacks a sample has a single arrangement.
"""

import math
from collections import Counter
from fractions import Fraction
from functools import cached_property

import numpy as np
from attrs import frozen

from fptas_core._core.groups import ItemGroups
from fptas_core._model.integers import WORD_BITS, Floats, Integers, Words, run_edges
from fptas_core._model.labels import Labelling


@frozen(eq=False)
class Strata:
    """The items of `groups` are the values of x, of which there are `size`, and then those of y."""

    groups: ItemGroups
    size: int

    @classmethod
    def of(cls, x: Labelling, y: Labelling) -> "Strata":
        code_of = {name: code for code, name in enumerate(dict.fromkeys(x.names + y.names))}
        y_codes = np.fromiter(map(code_of.__getitem__, y.names), np.int64, len(y.names))[y.codes]
        takes = np.bincount(x.codes, minlength=len(code_of))
        return cls(ItemGroups(np.concatenate((x.codes, y_codes)), takes), len(x.codes))

    @cached_property
    def weight(self) -> Fraction:
        """The sum of m (N - m) / N, by which each stratum's mean difference is weighted."""
        by_size: Counter[int] = Counter()
        for (size, take), times in self.groups.shapes.items():
            by_size[size] += times * take * (size - take)
        return sum((Fraction(pairs, size) for size, pairs in by_size.items()), Fraction(0))

    @property
    def contrasts(self) -> Floats:
        """The values times these add up to the sum of x less its mean over the arrangements."""
        groups = self.groups
        contrasts: Floats = -(groups.takes / groups.sizes)[groups.of_items]
        contrasts[: self.size] += 1
        return contrasts

    @cached_property
    def divisors(self) -> Words:
        """Van Elteren's N + 1 for each stratum, or 1 where a sample is lacking."""
        sizes, takes = self.groups.sizes, self.groups.takes
        return np.where((takes > 0) & (takes < sizes), sizes + 1, 1)

    @cached_property
    def denominator(self) -> int:
        return math.lcm(*np.unique(self.divisors).tolist())

    @property
    def has_long_scores(self) -> bool:
        """Whether a sum of doubled ranks, over the common denominator, may pass a word."""
        return (2 * self.denominator * len(self.groups.of_items)).bit_length() > WORD_BITS

    @cached_property
    def factors(self) -> Integers:
        """For each stratum, the common denominator over its own divisor."""
        divisors = self.divisors.astype(object) if self.has_long_scores else self.divisors
        return self.denominator // divisors

    def doubled_ranks(self, keys: Integers | Floats) -> tuple[Words, ItemGroups, Words]:
        """Twice the midranks within the strata, in order; their groups; and which are of x.

        They are 0 in a stratum that lacks a sample.
        """
        order = self.groups.order(keys)
        groups = ItemGroups(self.groups.of_items[order], self.groups.takes)
        edges = run_edges(keys[order], groups.of_items)
        ranks = (edges[:-1] + edges[1:] + 1).repeat(np.diff(edges))
        ranks -= groups.for_items(2 * groups.edges[:-1])
        return (
            ranks * groups.for_items(self.divisors > 1),
            groups,
            np.flatnonzero(order < self.size),
        )
