"""Draws from regions: by rejection where that is cheap, and else by splitting them by counts."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from attrs import define, frozen

from fptas_core._core import prices
from fptas_core._core.budget import Cost, GaveUpError
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal
from fptas_core._knapsack.parts import run_part
from fptas_core._model.integers import Words
from fptas_core._sampling.randomness import RandomBits
from fptas_core._sampling.region import Region, simplified
from fptas_core._sampling.rejection import Rejection

# Before anything is counted, rejection gets so many steps to start, and so many for each draw.
_TRIAL_STEPS, _TRIAL_STEPS_PER_ITEM, _TRIAL_DRAWS_AHEAD = 100_000, 10_000, 8
_LAST_TRIAL_STEPS = 2_000_000_000  # For each draw, once counting has failed.
_ROUGH = Fraction(1, 2)
# On so few items the counts are exact, and each costs a fixed share of the one before.
_FEW_ITEMS, _COUNTS_ON_FEW = 64, 8
# The first splits may remove outliers, so each is made if it is cheap beside rejection. Later
# ones are priced as if every item had to be split on.
_FREE_SPLITS, _MOST_SPLITS = 8, 200
_LUCK = 3
_BAR_PERCENT = 2  # Of what is left, for each count.
_BYTES_PER_DRAW, _BYTES_PER_MEMBER = 400, 64


class NoSolutionError(Exception):
    """Proven by an exact count of zero."""


@frozen
class _Inheritance:
    """What a region inherits: the error that it may add, and about how many draws it will serve."""

    allowance: Fraction
    load: int
    depth: int = 0
    inexact_splits: int = 0

    @property
    def error(self) -> Fraction:
        """What the next split's counts may take of the allowance."""
        return self.allowance / (self.inexact_splits + 2)


@frozen
class _Counted:
    """A simplified region, the bounds on its count, and the steps that they took."""

    region: Region
    bounds: Bounds
    steps: int


# The number of ways to enter a branch, and what is left then, unless it has no solution.
_Branch: TypeAlias = tuple[int, _Counted | None]


@define
class Sampler:
    source: RandomBits
    call: Call

    def draw(self, regions: Sequence[Region], size: int, allowance: Fraction) -> list[Words]:
        """From the union of disjoint regions. Chances are within exp(allowance) of uniform."""
        self.call.budget.require(cost_of_holding(size, size * (regions[0].cardinality or 0)))
        share = _Inheritance(allowance, size)
        if len(regions) == 1:
            return self._try_first(regions[0], size, share)
        branches = self._counted([(1, region) for region in regions], share)
        return [solution for _, solution in self._among(branches, size, share)]

    def _try_first(self, whole: Region, size: int, share: _Inheritance) -> list[Words]:
        """Rejection needs no count, so it also serves instances that cannot be counted."""
        budget, region = self.call.budget, self._simplified(whole)
        if region is None:
            raise NoSolutionError
        rejection, start = Rejection.of(region, share.allowance, budget), budget.spent
        patience = _TRIAL_STEPS + _TRIAL_STEPS_PER_ITEM * len(region.items)
        found = self._reject(rejection, size, lambda done: patience * (done + _TRIAL_DRAWS_AHEAD))
        if not (left := size - len(found)):
            return found
        forecast = (budget.spent - start) * left // len(found) if found else budget.steps_left
        try:
            with budget.at_most(forecast):
                counted = self._count(region, _ROUGH)
        except GaveUpError:
            last = max(_LAST_TRIAL_STEPS, _TRIAL_DRAWS_AHEAD * patience)
            found += self._reject(rejection, left, lambda done: last * (done + 1))
            if len(found) < size:
                raise
            return found
        if counted is None:
            raise NoSolutionError
        return found + self._from(counted, left, share, rejection)

    def _from(
        self, part: _Counted, size: int, share: _Inheritance, rejection: Rejection
    ) -> list[Words]:
        """By whichever of rejection and splitting looks cheaper."""
        budget, region, count = self.call.budget, part.region, part.bounds.upper
        if not region.weights:
            return self._reject(rejection, size)
        doublings = (rejection.log_steps - math.log(count)) / math.log(2)
        rejecting, group = share.load << max(0, round(doublings)), region.farthest_group()
        one_count = part.steps + prices.TILTING
        if share.depth < _FREE_SPLITS:
            splitting = one_count * _COUNTS_ON_FEW * len(group)
        else:
            items = len(region.items)
            one_path = one_count * (items if items > _FEW_ITEMS else _COUNTS_ON_FEW)
            splitting = one_path * min(share.load, count)
            budget.require(Cost(min(rejecting, one_path)))
        if rejecting <= min(splitting, budget.limits.steps // 2) or share.depth >= _MOST_SPLITS:
            return self._reject(rejection, size)
        try:
            with budget.at_most(rejecting):
                branches = self._counted(region.branches(group), share)
        except GaveUpError:
            if not budget.affords(Cost(rejecting)):
                raise
            return self._reject(rejection, size)
        return self._with_members(self._among(branches, size, share), region.items[group])

    def _reject(
        self, rejection: Rejection, size: int, patience: Callable[[int], int] | None = None
    ) -> list[Words]:
        """`patience` gives the steps that may be spent while only so many draws are done."""
        budget, start = self.call.budget, self.call.budget.spent
        budget.begin_stage(100 if patience else _BAR_PERCENT)
        found: list[Words] = []
        members = 0
        for batch in rejection.batches(size, self.source, budget):
            found += batch
            done, spent = len(found), budget.spent - start
            budget.report(min(done, size), size)
            if done >= size or (patience and spent > patience(done)):
                break
            members += sum(map(len, batch))
            # The forecast errs low, as if a few more draws had been found.
            rest = Cost(spent * (size - done) // (done + _LUCK + _LUCK * math.isqrt(done)))
            budget.require(cost_of_holding(size, members * size // (done + 1)))
            if done or not patience:
                budget.require(rest)
        return found[:size]

    def _with_members(self, drawn: list[tuple[int, Words]], group: Words) -> list[Words]:
        """A branch says how many of a group of equal items are taken. This chooses which."""
        everyone = np.ones((len(drawn), len(group)), dtype=np.bool_)
        members = self.source.subsets(everyone, np.array([taken for taken, _ in drawn]))
        return [
            np.setxor1d(solution, group[is_taken], assume_unique=True)
            for (_, solution), is_taken in zip(drawn, members, strict=True)
        ]

    def _counted(
        self, branches: Iterable[tuple[int, Region]], share: _Inheritance
    ) -> list[_Branch]:
        return [(ways, self._count(region, share.error)) for ways, region in branches]

    def _among(
        self, counted: list[_Branch], size: int, share: _Inheritance
    ) -> list[tuple[int, Words]]:
        """Each draw's branch and solution.

        Counts within 1 + e give each branch a chance within 1 + e <= exp(e) of its true share.
        """
        parts = {branch: part for branch, (_, part) in enumerate(counted) if part}
        if not parts:
            raise NoSolutionError
        weights = [ways * part.bounds.upper if part else 0 for ways, part in counted]
        is_inexact = len(parts) > 1 and any(part.bounds.gap for part in parts.values())
        allowance, whole = share.allowance - share.error * is_inexact, sum(weights)
        choices, drawn = self.source.by_weight(weights, size), {}
        for branch, wanted in Counter(choices).items():
            load = share.load * weights[branch] // whole + 1
            inherited = _Inheritance(
                allowance, load, share.depth + 1, share.inexact_splits + is_inexact
            )
            rejection = Rejection.of(parts[branch].region, allowance, self.call.budget)
            drawn[branch] = self._from(parts[branch], wanted, inherited, rejection)
        return [(branch, drawn[branch].pop()) for branch in choices]

    def _simplified(self, region: Region) -> Region | None:
        self.call.budget.spend(Cost(prices.BATCH + prices.PLACING_ITEM * len(region.items)))
        return simplified(region)

    def _count(self, whole: Region, epsilon: Fraction) -> _Counted | None:
        """None if there is no solution."""
        start, region = self.call.budget.spent, self._simplified(whole)
        if region is None:
            return None
        bounds = run_part(region.count, self.call.aiming_at(Goal(epsilon)), _BAR_PERCENT)
        return _Counted(region, bounds, self.call.budget.spent - start) if bounds.upper else None


def cost_of_holding(size: int, members: int) -> Cost:
    """Of building so many sets, with so many members in all."""
    steps = prices.DRAW * size + prices.DRAWN_ITEM * members
    return Cost(steps, _BYTES_PER_DRAW * size + _BYTES_PER_MEMBER * members)
