"""Draws from problems: by rejection where that is cheap, and else by splitting them by counts.

Each problem has an origin, which turns its solutions into the caller's.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import TypeAlias

import numpy as np
from attrs import evolve, frozen

from fptas_core._core import prices
from fptas_core._core.budget import Cost, GaveUpError
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal
from fptas_core._core.problem import Problem, groups_of
from fptas_core._core.schedule import count_again
from fptas_core._core.simplify import tighten
from fptas_core._division.two_constraints import solve_two
from fptas_core._knapsack.routes import solve
from fptas_core._model.integers import Words
from fptas_core._sampling.randomness import RandomBits
from fptas_core._sampling.rejection import Rejection, origin_of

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
    """What a problem inherits: the error that it may add, and about how many draws it serves."""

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
    """A tight problem, the bounds on its count, and the steps that they took."""

    problem: Problem
    bounds: Bounds
    steps: int


# The number of ways to enter a branch, and what is left then, unless it has no solution.
_Branch: TypeAlias = tuple[int, _Counted | None]


@frozen
class Sampler:
    source: RandomBits
    call: Call

    def draw(self, problems: Sequence[Problem], size: int, allowance: Fraction) -> list[Words]:
        """From the union of disjoint problems. Chances are within exp(allowance) of uniform."""
        self.call.budget.require(cost_of_holding(size, size * (problems[0].cardinality or 0)))
        share = _Inheritance(allowance, size)
        if len(problems) == 1:
            return self._try_first(problems[0], size, share)
        branches = self._counted([(1, problem) for problem in problems], share)
        return [solution for _, solution in self._among(branches, size, share)]

    def _at_most(self, steps: int) -> "Sampler":
        return Sampler(self.source, self.call.at_most(steps))

    def _try_first(self, whole: Problem, size: int, share: _Inheritance) -> list[Words]:
        """Rejection needs no count, so it also serves instances that cannot be counted."""
        budget, problem = self.call.budget, self._tightened(whole)
        if problem is None:
            raise NoSolutionError
        rejection, start = Rejection.of(problem, share.allowance, budget), budget.spent
        patience = _TRIAL_STEPS + _TRIAL_STEPS_PER_ITEM * problem.items
        found = self._reject(rejection, size, lambda done: patience * (done + _TRIAL_DRAWS_AHEAD))
        if not (left := size - len(found)):
            return found
        forecast = (budget.spent - start) * left // len(found) if found else budget.steps_left
        try:
            counted = self._at_most(forecast)._count(problem, _ROUGH)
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
        budget, problem, count = self.call.budget, part.problem, part.bounds.upper
        if problem.is_free:
            return self._reject(rejection, size)
        doublings = (rejection.log_steps - math.log(count)) / math.log(2)
        rejecting, copies = share.load << max(0, round(doublings)), _farthest_copies(problem)
        one_count = part.steps + prices.TILTING
        if share.depth < _FREE_SPLITS:
            splitting = one_count * _COUNTS_ON_FEW * len(copies)
        else:
            items = problem.items
            one_path = one_count * (items if items > _FEW_ITEMS else _COUNTS_ON_FEW)
            splitting = one_path * min(share.load, count)
            budget.require(Cost(min(rejecting, one_path)))
        if rejecting <= min(splitting, budget.limits.steps // 2) or share.depth >= _MOST_SPLITS:
            return self._reject(rejection, size)
        try:
            branches = self._at_most(rejecting)._counted(problem.branches(copies), share)
        except GaveUpError:
            if not budget.affords(Cost(rejecting)):
                raise
            return self._reject(rejection, size)
        return self._with_members(
            self._among(branches, size, share), origin_of(problem).items[copies]
        )

    def _reject(
        self, rejection: Rejection, size: int, patience: Callable[[int], int] | None = None
    ) -> list[Words]:
        """`patience` gives the steps that may be spent while only so many draws are done."""
        budget, start = self.call.budget, self.call.budget.spent
        self.call.bar.begin_stage(100 if patience else _BAR_PERCENT)
        found: list[Words] = []
        members = 0
        for batch in rejection.batches(size, self.source, budget):
            found += batch
            done, spent = len(found), budget.spent - start
            self.call.bar.report(min(done, size), size)
            if done >= size or (patience and spent > patience(done)):
                break
            members += sum(map(len, batch))
            # The forecast errs low, as if a few more draws had been found.
            rest = Cost(spent * (size - done) // (done + _LUCK + _LUCK * math.isqrt(done)))
            budget.require(cost_of_holding(size, members * size // (done + 1)))
            if done or not patience:
                budget.require(rest)
        return found[:size]

    def _with_members(self, drawn: list[tuple[int, Words]], copies: Words) -> list[Words]:
        """A branch says how many of some equal items are taken. This chooses which."""
        everyone = np.ones((len(drawn), len(copies)), dtype=np.bool_)
        members = self.source.subsets(everyone, np.array([taken for taken, _ in drawn]))
        return [
            np.setxor1d(solution, copies[is_taken], assume_unique=True)
            for (_, solution), is_taken in zip(drawn, members, strict=True)
        ]

    def _counted(
        self, branches: Iterable[tuple[int, Problem]], share: _Inheritance
    ) -> list[_Branch]:
        return [(ways, self._count(problem, share.error)) for ways, problem in branches]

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
            rejection = Rejection.of(parts[branch].problem, allowance, self.call.budget)
            drawn[branch] = self._from(parts[branch], wanted, inherited, rejection)
        return [(branch, drawn[branch].pop()) for branch in choices]

    def _tightened(self, problem: Problem) -> Problem | None:
        self.call.budget.spend(Cost(prices.BATCH + prices.PLACING_ITEM * problem.items))
        return tighten(evolve(problem, origin=origin_of(problem)))

    def _count(self, whole: Problem, epsilon: Fraction) -> _Counted | None:
        """None if there is no solution."""
        start, problem = self.call.budget.spent, self._tightened(whole)
        if problem is None:
            return None
        bounds = _count_for_draws(problem, self.call.aiming_at(Goal(epsilon)))
        return _Counted(problem, bounds, self.call.budget.spent - start) if bounds.upper else None


def _count_for_draws(problem: Problem, call: Call) -> Bounds:
    count = partial(solve if problem.second is None else solve_two, evolve(problem, origin=None))
    return count_again(count, call, _BAR_PERCENT).closed(call.goal)


def _farthest_copies(problem: Problem) -> Words:
    """The item with the most extreme weight, and its equals. The problem is tight."""
    columns = problem.columns
    if problem.cardinality is not None:
        groups = groups_of(problem)
        columns = [w - groups.for_items(w[groups.edges[:-1] + groups.takes]) for w in columns]
    return problem.copies_of(int(np.argmax(sum(map(np.abs, columns)))))


def cost_of_holding(size: int, members: int) -> Cost:
    """Of building so many sets, with so many members in all."""
    steps = prices.DRAW * size + prices.DRAWN_ITEM * members
    return Cost(steps, _BYTES_PER_DRAW * size + _BYTES_PER_MEMBER * members)
