"""Rejection: keep a proposed solution with chance r^(ceiling - score).

It was proposed in proportion to r^score, so every solution has the same chance to be kept.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np
from attrs import frozen

from fptas_core._core import prices
from fptas_core._core.budget import Budget, Cost
from fptas_core._core.problem import Origin, Problem
from fptas_core._model.integers import WORD_BITS, Words
from fptas_core._sampling.proposals import (
    Darts,
    GroupShuffles,
    GroupTosses,
    Proposal,
    Shuffles,
    SizedTosses,
    Slab,
    Tosses,
    totals_of,
)
from fptas_core._sampling.randomness import Coins, RandomBits
from fptas_core._sampling.scores import LOG_R, ItemScores, tilt_in_groups, tilts

_BATCH_STEPS = 2_000_000  # A batch of this size stays in the processor's cache.
_ITEM_BYTES, _BATCH_BYTES_PER_STEP = 150, 4


@frozen(eq=False)
class Rejection:
    problem: Problem
    proposal: Proposal

    @classmethod
    def of(cls, problem: Problem, allowance: Fraction, budget: Budget) -> "Rejection":
        """The cheapest for a tight problem. Chances are within exp(allowance) of uniform."""
        items = problem.items
        budget.spend(Cost(prices.TILTING + prices.TILTING_ITEM * items, _ITEM_BYTES * items))
        options = [cls(problem, proposal) for proposal in _proposals(problem, allowance, budget)]
        return min(options, key=lambda option: round(option.log_steps, 2))

    @property
    def log_steps(self) -> float:
        """About the logarithm of the steps that a draw takes, times the number of solutions."""
        proposal = self.proposal
        return math.log(proposal.price) + proposal.log_mass - proposal.scores.ceiling * LOG_R

    def batches(self, first: int, source: RandomBits, budget: Budget) -> Iterator[list[Words]]:
        """The solutions from each batch of tries, without end. The batches grow from `first`."""
        price, tries = self.proposal.price, first
        while True:
            tries = min(2 * tries, max(_BATCH_STEPS // price, 1))
            budget.spend(Cost(prices.BATCH + tries * price, _BATCH_BYTES_PER_STEP * tries * price))
            yield [origin_of(self.problem).solution(subset) for subset in self._kept(tries, source)]

    def _kept(self, tries: int, source: RandomBits) -> Iterator[Words]:
        batch, scores = self.proposal.propose(tries, source), self.proposal.scores
        live = np.arange(len(batch.rows))
        for weights, room in [*self.sieves, (scores.each, scores.ceiling)]:
            totals = totals_of(batch.rows[live], weights)
            live, gaps = live[totals <= room], room - totals[totals <= room]
        for row in live[Coins.of(gaps).toss(1, source)[0]].tolist():
            subset = batch.rows[row]
            positions = np.flatnonzero(subset) if subset.dtype == np.bool_ else subset.astype(int)
            if self._fits(positions) and batch.confirmed(row):
                yield positions

    def _fits(self, subset: Words) -> bool:
        return all(
            int(one.weights[subset].sum()) <= one.capacity for one in self.problem.constraints
        )

    @cached_property
    def sieves(self) -> list[tuple[Words, int]]:
        """The constraints, rounded down to words. Every solution passes, and few other subsets."""
        sieves = []
        for one in self.problem.constraints:
            weights, room = one.weights, one.capacity
            reach = max(int(np.abs(weights).sum()), abs(room))
            shift = max(0, reach.bit_length() - WORD_BITS)
            sieves.append(((weights >> shift).astype(np.int64), room >> shift))
        return sieves


def origin_of(problem: Problem) -> Origin:
    """Without an origin, a problem's items are the caller's own."""
    return problem.origin or Origin.of(problem.items)


def _proposals(problem: Problem, allowance: Fraction, budget: Budget) -> Iterator[Proposal]:
    size, items = problem.cardinality, problem.items
    if problem.groups is not None:
        yield GroupShuffles(problem.groups)
        if not problem.is_free:
            scores, log_bound = tilt_in_groups(problem, problem.groups)
            yield GroupTosses(Tosses(scores, None), problem.groups, log_bound)
        return
    level = ItemScores.level(items)
    yield from (Shuffles(items, size), Darts(level, size)) if size else (Tosses(level, None),)
    if slab := Slab.of(problem, budget):
        yield slab
    for scores in () if problem.is_free else tilts(problem):
        tosses = Tosses(scores, size)
        yield tosses
        if size:
            yield Darts(scores, size)
        if size and allowance:
            yield SizedTosses(tosses, size, allowance)
