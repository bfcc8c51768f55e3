"""Random allocations: uniform ones with their scores, and uniform fair ones."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from attrs import define
from numpy.typing import NDArray

from fptas_core._backends.threads import side_by_side
from fptas_core._core.budget import Budget, Cost
from fptas_core._core.call import Call
from fptas_core._model.integers import Words
from fptas_core._sampling.randomness import KEY_BITS, RandomBits
from fptas_core.multiplayer import _criteria as criteria
from fptas_core.multiplayer import _exact as exact
from fptas_core.multiplayer import _kernels as kernels
from fptas_core.multiplayer._definitions import Question

Summary = TypeVar("Summary")

FIRST_ROUND = 128
_BATCH_CELLS = 2**17
_SPARE_BITS = 5  # Of a key, so that at most one key in 32 is thrown away.
_DEALT_GOOD = 2
_DRAWN_GOOD, _DRAWN_BUNDLE, _DRAW = 150, 400, 5_000
_HELD_GOOD, _HELD_BUNDLE, _HELD_LEAF = 120, 240, 120  # In bytes.


@define
class Dealer:
    """Made afresh for each call. Each of the two halves of a round has its own stream and desk."""

    question: Question
    rule: kernels.Criterion
    sources: list[RandomBits]
    desks: list[kernels.Desk]
    draws: int = 0
    steps: int = 0

    @classmethod
    def of(cls, question: Question, is_labelled: bool, seed: int, call: Call) -> "Dealer | str":
        """A dealer, or the reason why the limits allow none."""
        batches = Cost(0, 64 * max(_BATCH_CELLS, question.goods))
        cost = criteria.setting_up(question, is_labelled, False) + batches
        if not call.budget.affords(cost):
            return exact.shortfall(cost, call.budget)
        call.budget.spend(cost)
        rule = criteria.criterion_of(question, is_labelled)
        desks = [criteria.desk_for(question, rule, False) for _ in range(2)]
        return cls(question, rule, [RandomBits(3 * seed + half) for half in range(2)], desks)

    @property
    def price(self) -> int:
        """The mean steps of a draw so far."""
        return self.steps // self.draws + 1 if self.draws else self._dealing

    @property
    def _dealing(self) -> int:
        placing = criteria.prices_of(self.question, False)[0]
        return self.question.goods * (_DEALT_GOOD + placing // 2) + self.question.players

    def next_round(self, call: Call) -> int:
        """Rounds double until they take a turn of each thread. 0 if no draw is sure to fit."""
        _, judging, term = self.rule.prices.tolist()
        most = self._dealing + judging
        if self.rule.kind == kernels.TOTAL or not self.rule.is_labelled:
            most += criteria.table_steps(self.question, min(self.question.values.shape), term)
        turns = 2 * exact.TURN // (self.price if self.draws else most) + 1
        return min(self.draws + FIRST_ROUND, turns, call.budget.steps_left // most)

    def round(
        self, draws: int, summarise: Callable[[Words, Words], Summary], call: Call
    ) -> list[Summary]:
        """Summaries of batches of independent, uniform allocations and their scores."""
        batch = _BATCH_CELLS // (self.question.goods + 2) + 1

        def deal(half: int) -> list[Summary]:
            self.desks[half].steps[0], share = 0, (draws + 1 - half) // 2
            sizes = (min(batch, share - start) for start in range(0, share, batch))
            return [summarise(*self._batch(half, size)) for size in sizes]

        first, second = side_by_side(deal, range(2), draws * self.price)
        steps = draws * self._dealing + sum(int(desk.steps[0]) for desk in self.desks)
        exact.pay(call.budget, steps)
        self.draws, self.steps = self.draws + draws, self.steps + steps
        return first + second

    def _batch(self, half: int, size: int) -> tuple[Words, Words]:
        players, goods = self.question.players, self.question.goods
        digits = max(d for d in range(1, KEY_BITS) if players**d <= 2 ** (KEY_BITS - _SPARE_BITS))
        blocks = -(-goods // digits)
        keys = uniform_keys(self.sources[half], players**digits, size * blocks)
        owners, scores = np.empty((size, goods), np.int64), np.empty((size, 2), np.int64)
        kernels.deal(keys.reshape(size, blocks), KEY_BITS, digits, players, owners)
        kernels.score_each(self.rule, self.desks[half], owners, scores)
        return owners, scores


def uniform_keys(source: RandomBits, bound: int, count: int) -> NDArray[np.uint32]:
    """Keys x for which floor(x bound / 2^KEY_BITS) is exactly uniform below `bound`.

    The remainders that are kept fill an interval whose length is a multiple of `bound`, so each
    quotient has equally many multiples of `bound` in it.
    """
    keys = np.empty(0, np.uint32)
    while (lacking := count - len(keys)) > 0:
        fresh = source.keys(1, lacking + lacking // 24 + 8)[0]
        is_kept = fresh * np.uint32(bound) & np.uint32(2**KEY_BITS - 1) >= 2**KEY_BITS % bound
        keys = np.concatenate([keys, fresh[is_kept]])
    return keys[:count]


def hopeful(hits: int) -> float:
    """A mean that would seldom give fewer hits. It guides choices of route, and never a bound."""
    return hits + 3 * math.sqrt(hits) + 8


def allowance(needed: float, tried: int, budget: Budget) -> int:
    """The steps to give an exact method, if draws still need so many and it last had `tried`."""
    if needed > budget.steps_left:
        return budget.steps_left
    steps = int(min(needed, budget.steps_left - needed))
    return steps if steps > 4 * tried else 0


def draw_fair(question: Question, size: int, seed: int, call: Call) -> Words | str:
    """Rows of owners, none if nothing is fair, or the reason for a refusal.

    Uniform allocations are kept if they are fair. Once listing the fair ones looks cheaper, all
    the draws are made from that list instead. Both ways are exactly uniform.
    """
    question, (players, goods) = criteria.reduced(question), question.values.shape
    holding = Cost(
        size * (_DRAW + goods * _DRAWN_GOOD + players * _DRAWN_BUNDLE),
        size * (goods * _HELD_GOOD + players * _HELD_BUNDLE),
    )
    if question.is_void:
        return np.empty((0, goods), np.int64)
    if not call.budget.affords(holding):
        return exact.shortfall(holding, call.budget)
    call.budget.spend(holding)
    dealer = Dealer.of(question, True, seed, call)
    if isinstance(dealer, str):
        return dealer
    kept: list[Words] = []
    tried = 0
    while (hits := sum(map(len, kept))) < size:
        draws = dealer.next_round(call)
        needed = (size - hits) * dealer.steps / hopeful(hits) if draws else math.inf
        if (steps := allowance(needed, tried, call.budget)) or not draws:
            is_last, tried = needed > call.budget.steps_left, steps
            listed = _draw_from_list(question, size, RandomBits(3 * seed + 2), call, steps)
            if not isinstance(listed, str):
                return listed
            if is_last:
                return f"found {hits:,} fair allocations in {dealer.draws:,}, and a list {listed}"
            continue
        kept += dealer.round(draws, lambda owners, scores: owners[scores[:, 0] > 0], call)
        call.budget.report(hits, size)
    return np.concatenate(kept)[:size]


def _draw_from_list(
    question: Question, size: int, source: RandomBits, call: Call, steps: int
) -> Words | str:
    """A leaf in proportion to the fair allocations that it stands for, and then one of those."""
    batches: list[Words] = []

    def keep(_: int, leaves: Words) -> str:
        batches.append(leaves.copy())
        held = Cost(0, sum(4 * one.nbytes + _HELD_LEAF * len(one) for one in batches))
        return "" if call.budget.affords(held) else exact.shortfall(held, call.budget)

    for tree, allowed in exact.attempts(question, "auto", call, steps):
        batches.clear()
        if not (stopped := exact.traverse(tree, call, allowed, True, keep)):
            return _pick(tree, np.concatenate(batches), size, source)
    return stopped


def _pick(tree: exact.Tree, leaves: Words, size: int, source: RandomBits) -> Words:
    if not len(leaves):
        return leaves[:, :-1]
    runs = exact.runs_of(tree)
    orders, which = exact.orders_of(leaves, runs)
    weights = [orders[kind] for kind in which.tolist()] if runs else leaves[:, -1].tolist()
    owners = leaves[source.by_weight(weights, size), :-1]
    if not tree.is_labelled:
        rule = criteria.criterion_of(tree.question, False)
        desk = criteria.desk_for(tree.question, rule, False)
        owners = np.array([_holders(rule, desk, bundles, source)[bundles] for bundles in owners])
    for row in owners if runs else ():
        for first, good in (
            (run.start, good) for run in runs for good in range(run.start, run.stop)
        ):
            other = first + source.below(good - first + 1)
            row[good], row[other] = row[other], row[good]
    restored: Words = owners[:, np.argsort(tree.order)]
    return restored


def _holders(
    rule: kernels.Criterion, desk: kernels.Desk, bundles: Words, source: RandomBits
) -> Words:
    """A uniform fair way to hand out a partition, read backwards from the table of those ways."""
    scores = np.empty((1, 2), np.int64)
    kernels.score_each(rule, desk, bundles[None, :], scores)
    count = int(scores[0, 1])
    holders, state = np.empty(count + 1, np.int64), ((rule.players - count + 1) << count) - 1
    for player in reversed(range(rule.players)):
        moves = [bundle for bundle in range(count + 1) if desk.table[state, 1] >> bundle & 1]
        ways = [int(desk.table[state - (1 << bundle), 0]) for bundle in moves]
        bundle = moves[source.by_weight(ways, 1)[0]]
        holders[bundle], state = player, state - (1 << bundle)
        if not state & ((1 << count) - 1):
            break
    return holders
