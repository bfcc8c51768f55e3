"""Ways to propose a subset with a chance in proportion to r^score, for r just below 1."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Protocol

import numpy as np
from attrs import frozen

from fptas_core._core import prices
from fptas_core._core.budget import Budget, Cost
from fptas_core._core.groups import ItemGroups
from fptas_core._core.problem import Problem
from fptas_core._knapsack.ranges import ends_of
from fptas_core._model.integers import Floats, Mask, Words, prefix_sums, subset_count, subset_sums
from fptas_core._sampling.randomness import KEY_BITS, Coins, RandomBits
from fptas_core._sampling.scores import LOG_R, ItemScores

_MOST_DARTS = 1 << 20
_PATIENCE = 60  # Times the usual number of rounds, which hardly one group in 10^13 passes.


@frozen(eq=False)
class Batch:
    """A row is a mask of a subset's items, or their positions. It stands only if it is `confirmed`.

    That test is slow, so it waits until a row has passed all the others.
    """

    rows: Mask | Words
    confirmed: Callable[[int], bool] = lambda _: True


class Proposal(Protocol):
    @property
    def scores(self) -> ItemScores: ...

    @property
    def price(self) -> int:
        """The steps of one try."""

    @property
    def log_mass(self) -> float:
        """A try gives a subset with chance r^score / exp(log_mass). Only prices use this."""

    def propose(self, tries: int, source: RandomBits) -> Batch: ...


@frozen(eq=False)
class Tosses:
    """Each item is taken with odds r^score, and a subset of the wrong size is dropped.

    An item is left to a fair coin with twice the chance of its less likely side. Otherwise it
    takes its more likely side.
    """

    scores: ItemScores
    size: int | None

    @cached_property
    def coins(self) -> Coins:
        return Coins.of(np.abs(self.scores.each), are_odds=True)

    @cached_property
    def price(self) -> int:
        each = prices.TOSSED_ITEM if self.scores.each.any() else prices.FAIR_COIN
        return prices.TRY + each * len(self.scores.each)

    @cached_property
    def log_mass(self) -> float:
        return float(np.logaddexp(0, self.scores.log_odds).sum())

    def propose(self, tries: int, source: RandomBits) -> Batch:
        rows = source.fair_coins(tries, len(self.scores.each))
        if self.scores.each.any():
            is_fair = self.coins.toss(tries, source)
            rows = (rows & is_fair) | ((self.scores.each < 0) & ~is_fair)
        return Batch(rows if self.size is None else rows[_sizes(rows) == self.size])


@frozen(eq=False)
class SizedTosses:
    """`Tosses`, with the fair coins made to give the right size.

    If j heads are needed of g coins, the try stands with chance binom(g, j) / 2^g over the greatest
    such chance on `fewest` coins. A try with fewer coins is dropped, which `allowance` pays for.
    """

    tosses: Tosses
    size: int
    allowance: Fraction

    @property
    def scores(self) -> ItemScores:
        return self.tosses.scores

    @cached_property
    def fewest(self) -> int:
        """Whichever solution is proposed, each coin is fair with chance x = r^|score| or more.

        By Chernoff's bound, g < m - t then has chance at most exp(-t^2 / (2m)), for m <= sum of x.
        That is to be at most a / (1 + a), so that the chance to stand is at least exp(-a).
        """
        mean = int(Coins.of(np.abs(self.scores.each)).low.sum(dtype=np.int64)) >> KEY_BITS
        depth = math.ceil(1 + 1 / self.allowance).bit_length()
        return max(0, mean - math.isqrt(2 * mean * depth) - 1)

    @cached_property
    def peak(self) -> int:
        return subset_count(self.fewest, self.fewest // 2)

    @property
    def price(self) -> int:
        return self.tosses.price + prices.SHUFFLED_ITEM * len(self.scores.each)

    @property
    def log_mass(self) -> float:
        return self.tosses.log_mass + _log_binomial(self.fewest, self.fewest // 2, math.log(2))

    def propose(self, tries: int, source: RandomBits) -> Batch:
        is_fair = self.tosses.coins.toss(tries, source)
        rows = (self.scores.each < 0) & ~is_fair
        coins, heads = _sizes(is_fair), self.size - _sizes(rows)
        is_live = (coins >= self.fewest) & (heads >= 0) & (heads <= coins)
        coins, heads = coins[is_live], heads[is_live]

        def confirmed(row: int) -> bool:
            ways = subset_count(int(coins[row]), int(heads[row]))
            return source.below(self.peak << int(coins[row]) - self.fewest) < ways

        return Batch(rows[is_live] | source.subsets(is_fair[is_live], heads), confirmed)


@frozen(eq=False)
class Darts:
    """A few items out of many, picked one by one. A try that picks an item twice is dropped."""

    scores: ItemScores
    size: int

    @cached_property
    def coins(self) -> Coins:
        return Coins.of(self.scores.each - self.scores.each.min())

    @cached_property
    def throws(self) -> float:
        """How many uniform picks it takes to keep one."""
        log_odds = self.scores.log_odds
        return 1 / float(np.exp(log_odds - log_odds.max()).mean())

    @property
    def price(self) -> int:
        return prices.TRY + prices.DART * self.size * round(self.throws)

    @property
    def log_mass(self) -> float:
        log_sum = float(self.scores.log_odds.max()) + math.log(len(self.scores.each) / self.throws)
        return self.size * log_sum - math.lgamma(self.size + 1)

    def propose(self, tries: int, source: RandomBits) -> Batch:
        needed, picks = tries * self.size, []
        while needed > 0:
            throws = min(2 * needed * round(self.throws), _MOST_DARTS)
            positions = source.positions(len(self.scores.each), throws)
            picks.append(positions[self.coins.at(positions).toss(1, source)[0]][:needed])
            needed -= len(picks[-1])
        rows = np.sort(np.concatenate(picks).reshape(tries, self.size), axis=1)
        return Batch(rows[(rows[:, 1:] != rows[:, :-1]).all(axis=1)])


@frozen(eq=False)
class Shuffles:
    """A uniform subset of one size. Every score is 0."""

    items: int
    size: int

    @cached_property
    def scores(self) -> ItemScores:
        return ItemScores.level(self.items)

    @property
    def price(self) -> int:
        return prices.TRY + prices.SHUFFLED_ITEM * self.items

    @property
    def log_mass(self) -> float:
        return _log_binomial(self.items, self.size, 0)

    def propose(self, tries: int, source: RandomBits) -> Batch:
        everything = np.ones((tries, self.items), dtype=np.bool_)
        return Batch(source.subsets(everything, np.full(tries, self.size)))


@frozen(eq=False)
class GroupShuffles:
    """A uniform subset of the right size from each group. Every score is 0."""

    groups: ItemGroups

    @cached_property
    def scores(self) -> ItemScores:
        return ItemScores.level(len(self.groups.of_items))

    @property
    def price(self) -> int:
        return prices.TRY * len(self.groups) + prices.SHUFFLED_ITEM * len(self.groups.of_items)

    @property
    def log_mass(self) -> float:
        return math.log(self.groups.total)

    def propose(self, tries: int, source: RandomBits) -> Batch:
        rows = np.empty((tries, len(self.groups.of_items)), dtype=np.bool_)
        for positions, take in self.groups.by_shape:
            alike = Shuffles(positions.shape[1], take).propose(tries * len(positions), source)
            rows[:, positions] = alike.rows.reshape(tries, *positions.shape)
        return Batch(rows)


@frozen(eq=False)
class GroupTosses:
    """`Tosses`, repeated in each group until its size is right.

    How many rounds that takes says nothing of the subset, so a try may be dropped for too many.
    """

    tosses: Tosses
    groups: ItemGroups
    log_bound: float  # About the logarithm of Chernoff's bound on the count.

    @property
    def scores(self) -> ItemScores:
        return self.tosses.scores

    @cached_property
    def rounds(self) -> Floats:
        """About how many each group takes, if its size is normal."""
        variances = 1 / (2 + 2 * np.cosh(self.scores.log_odds))
        return np.sqrt(1 + math.tau * np.add.reduceat(variances, self.groups.edges[:-1]))

    @cached_property
    def price(self) -> int:
        return prices.TRY + prices.RETOSSED_ITEM * int((self.rounds * self.groups.sizes).sum())

    @property
    def log_mass(self) -> float:
        return self.log_bound + self.scores.ceiling * LOG_R

    def propose(self, tries: int, source: RandomBits) -> Batch:
        groups, rows = self.groups, np.empty((tries, len(self.scores.each)), dtype=np.bool_)
        row, group = np.divmod(np.arange(tries * len(groups)), len(groups))
        for _ in range(_PATIENCE * int(self.rounds.max())):
            sizes = groups.sizes[group]
            edges = prefix_sums(sizes)
            items = np.arange(edges[-1]) + (groups.edges[group] - edges[:-1]).repeat(sizes)
            is_fair = self.tosses.coins.at(items).toss(1, source)[0]
            taken = np.where(
                is_fair, source.fair_coins(1, len(items))[0], self.scores.each[items] < 0
            )
            rows[row.repeat(sizes), items] = taken
            is_wrong = np.add.reduceat(taken, edges[:-1], dtype=np.int64) != groups.takes[group]
            row, group = row[is_wrong], group[is_wrong]
            if not len(row):
                break
        return Batch(np.delete(rows, row, axis=0))


def totals_of(rows: Mask | Words, values: Words) -> Words:
    totals: Words = (
        np.einsum("ij,j->i", rows, values) if rows.dtype == np.bool_ else values[rows].sum(axis=1)
    )
    return totals


def _sizes(rows: Mask) -> Words:
    sizes: Words = np.bitwise_count(np.packbits(rows, axis=1)).sum(axis=1, dtype=np.int64)
    return sizes


def _log_binomial(items: int, size: int, log_base: float) -> float:
    """log(binom(items, size) / base^items)."""
    ways = math.lgamma(items + 1) - math.lgamma(size + 1) - math.lgamma(items - size + 1)
    return ways - items * log_base


_MOST_LISTED, _LEAST_LISTED = 20, 4
_LISTED_BYTES = 48


@frozen(eq=False)
class Slab:
    """A proposal for two opposite constraints, as when both players have the same values.

    They confine the sum to a thin slab, which few subsets hit. So the first items are not tossed.
    Their subsets are listed by sum, and one is looked up that brings the other items into the slab.
    The slab is `least..most`, and `codes[k]` has the bits of the k-th listed sum.
    """

    weights: Words
    least: int
    most: int
    sums: Words
    codes: Words

    @classmethod
    def of(cls, problem: Problem, budget: Budget) -> "Slab | None":
        if problem.cardinality is not None or [weights.dtype for weights in problem.columns] != [
            np.int64,
            np.int64,
        ]:
            return None
        (first, second), (least, most) = problem.columns, ends_of(problem)
        if least > most or not np.array_equal(first, -second):
            return None
        # More listed subsets would only crowd into each slab.
        slabs = int(np.abs(first).sum()) // (most - least + 1)
        listed = min(_MOST_LISTED, len(first) // 2, slabs.bit_length() - _LEAST_LISTED)
        if listed < _LEAST_LISTED:
            return None
        budget.spend(Cost(prices.LISTED_SUBSET << listed, _LISTED_BYTES << listed))
        sums = subset_sums(first[:listed])
        codes = np.argsort(sums, kind="stable")
        return cls(first, least, most, sums[codes], codes)

    @property
    def listed(self) -> int:
        return len(self.sums).bit_length() - 1

    @cached_property
    def slots(self) -> int:
        """A power of two that is at least the number of listed sums in any one slab."""
        ends = np.searchsorted(self.sums, self.sums + (self.most - self.least), side="right")
        return 1 << (int((ends - np.arange(len(ends))).max()) - 1).bit_length()

    @cached_property
    def scores(self) -> ItemScores:
        return ItemScores.level(len(self.weights))

    @property
    def price(self) -> int:
        return prices.TRY + prices.LOOKING_UP + prices.FAIR_COIN * len(self.weights)

    @property
    def log_mass(self) -> float:
        return (len(self.weights) - self.listed) * math.log(2) + math.log(self.slots)

    def propose(self, tries: int, source: RandomBits) -> Batch:
        """A uniform slot is chosen. If it is past the slab, the row is no solution and will fail.

        So each solution comes from one toss of the other items and one slot.
        """
        others = source.fair_coins(tries, len(self.weights) - self.listed)
        needed = self.least - totals_of(others, self.weights[self.listed :])
        places = np.searchsorted(self.sums, needed) + source.positions(self.slots, tries)
        is_listed = places < len(self.sums)
        bits = self.codes[places[is_listed], None] >> np.arange(self.listed) & 1
        return Batch(np.concatenate((bits.astype(np.bool_), others[is_listed]), axis=1))
