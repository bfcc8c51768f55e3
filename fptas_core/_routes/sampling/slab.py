"""A proposal for two opposite constraints, as when both players have the same values.

They confine the sum to a thin slab, which few subsets hit. So the first items are not tossed. Their
subsets are listed by sum, and one is looked up that brings the other items into the slab.
"""

import math
from functools import cached_property

import numpy as np
from attrs import frozen

from fptas_core._model import prices
from fptas_core._model.budget import Budget, Cost
from fptas_core._model.integers import Words, subset_sums
from fptas_core._routes.sampling.proposals import Batch, totals_of
from fptas_core._routes.sampling.region import Region
from fptas_core._routes.sampling.scores import Scores
from fptas_core._routes.sampling.source import Source

_MOST_LISTED, _LEAST_LISTED = 20, 4
_LISTED_BYTES = 48


@frozen(eq=False)
class Slab:
    """The subsets whose sum is in `least..most`. `codes[k]` has the bits of the k-th listed sum."""

    weights: Words
    least: int
    most: int
    sums: Words
    codes: Words

    @classmethod
    def of(cls, region: Region, budget: Budget) -> "Slab | None":
        if [weights.dtype for weights in region.weights] != [np.int64, np.int64]:
            return None
        (first, most), (second, room) = map(_in_lowest_terms, region.weights, region.capacities)
        if -room > most or not np.array_equal(first, -second):
            return None
        # More listed subsets would only crowd into each slab.
        slabs = int(np.abs(first).sum()) // (most + room + 1)
        listed = min(_MOST_LISTED, len(first) // 2, slabs.bit_length() - _LEAST_LISTED)
        if listed < _LEAST_LISTED:
            return None
        budget.spend(Cost(prices.LISTED_SUBSET << listed, _LISTED_BYTES << listed))
        sums = subset_sums(first[:listed])
        codes = np.argsort(sums, kind="stable")
        return cls(first, -room, most, sums[codes], codes)

    @property
    def listed(self) -> int:
        return len(self.sums).bit_length() - 1

    @cached_property
    def slots(self) -> int:
        """A power of two that is at least the number of listed sums in any one slab."""
        ends = np.searchsorted(self.sums, self.sums + (self.most - self.least), side="right")
        return 1 << (int((ends - np.arange(len(ends))).max()) - 1).bit_length()

    @cached_property
    def scores(self) -> Scores:
        return Scores.level(len(self.weights))

    @property
    def price(self) -> int:
        return prices.TRY + prices.LOOKING_UP + prices.FAIR_COIN * len(self.weights)

    @property
    def log_mass(self) -> float:
        return (len(self.weights) - self.listed) * math.log(2) + math.log(self.slots)

    def propose(self, tries: int, source: Source) -> Batch:
        """A uniform slot is chosen. If it is past the slab, the row is no solution and will fail.

        So each solution comes from one toss of the other items and one slot.
        """
        others = source.fair_coins(tries, len(self.weights) - self.listed)
        needed = self.least - totals_of(others, self.weights[self.listed :])
        places = np.searchsorted(self.sums, needed) + source.positions(self.slots, tries)
        is_listed = places < len(self.sums)
        bits = self.codes[places[is_listed], None] >> np.arange(self.listed) & 1
        return Batch(np.concatenate((bits.astype(np.bool_), others[is_listed]), axis=1))


def _in_lowest_terms(weights: Words, capacity: int) -> tuple[Words, int]:
    divisor = int(np.gcd.reduce(weights, initial=0))
    return weights // divisor, capacity // divisor
