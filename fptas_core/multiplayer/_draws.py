"""Random allocations: uniform ones with their scores, and uniform fair ones."""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import product
from typing import TypeVar

import numpy as np
from attrs import define

from fptas_core._backends.threads import side_by_side
from fptas_core._core.budget import Budget, Cost, GaveUpError
from fptas_core._core.call import Call
from fptas_core._model.integers import Words
from fptas_core._sampling.randomness import KEY_BITS, RandomBits
from fptas_core.multiplayer import _exact as exact
from fptas_core.multiplayer._criteria import Scheme, reduced
from fptas_core.multiplayer._definitions import Question
from fptas_core.multiplayer._judge import Criterion, Desk, Indices, judge, score_draws

Summary = TypeVar("Summary")

_FIRST_ROUND = 512
_BATCH_KEYS = 2**17
_SPARE_BITS = 5  # Of a key, so that at most one key in 32 is thrown away.
_DEALING, _DEALT_GOOD, _DEALT_KEY = 40, 1, 6
_DRAWN_GOOD, _DRAWN_BUNDLE, _DRAW = 150, 1_000, 5_000
_PICKED = 3_000  # For each good of a draw from a list, and each bundle that a player might take.
_HELD_GOOD, _HELD_BUNDLE, _HELD_LEAF = 120, 240, 120  # In bytes.


@define
class Dealer:
    """Made afresh for each call. Each of the two halves of a round has its own stream and desk."""

    scheme: Scheme
    rule: Criterion
    halves: list[tuple[RandomBits, Desk]]
    digits: int  # The goods whose owners one key decides.
    draws: int = 0

    @classmethod
    def of(cls, scheme: Scheme, seed: int, budget: Budget) -> "Dealer":
        cost, players = scheme.setup + Cost(0, 64 * _BATCH_KEYS), scheme.question.players
        exact.require(cost, budget)
        budget.spend(cost)
        halves = [(RandomBits(3 * seed + half), scheme.desk()) for half in range(2)]
        digits = max(d for d in range(1, KEY_BITS) if players**d <= 2 ** (KEY_BITS - _SPARE_BITS))
        return cls(scheme, scheme.criterion(), halves, digits)

    @property
    def _blocks(self) -> int:
        return -(-self.scheme.question.goods // self.digits)

    @property
    def price(self) -> int:
        dealing = self.scheme.question.goods * (_DEALT_GOOD + _DEALING // self.scheme.lanes)
        dealing += self._blocks * _DEALT_KEY
        return dealing + self.scheme.leaf_steps(self.scheme.counts[0])

    def next_round(self, budget: Budget) -> int:
        """Whole batches for both halves. Rounds grow to a turn of each thread, as steps allow."""
        unit = 2 * self.scheme.lanes
        wanted = min(self.draws // 2 + _FIRST_ROUND, 2 * exact.TURN // self.price)
        return min(max(wanted, unit), budget.steps_left // self.price) // unit * unit

    def round(
        self, draws: int, summarise: Callable[[Indices, Words], Summary], budget: Budget
    ) -> list[Summary]:
        """Summaries of the keys and the scores of independent, uniform allocations."""
        (players, goods), lanes = self.scheme.question.values.shape, self.scheme.lanes
        batches, most = draws // 2 // lanes, _BATCH_KEYS // (lanes * (self._blocks + 1)) + 1

        def deal(source: RandomBits, desk: Desk, size: int) -> Summary:
            keys = uniform_keys(source, players**self.digits, size * self._blocks * lanes)
            keys, scores = (
                keys.reshape(size, self._blocks, lanes),
                np.empty((size, lanes), np.int64),
            )
            owners = np.empty((goods, lanes), np.uint32)
            score_draws(self.rule, desk, keys.copy(), KEY_BITS, self.digits, owners, scores)
            return summarise(keys, scores)

        sizes = [min(most, batches - start) for start in range(0, batches, most)]
        budget.spend(Cost(draws * self.price))
        first, second = side_by_side(
            lambda half: [deal(*half, size) for size in sizes], self.halves, draws * self.price
        )
        self.draws += draws
        return first + second

    def fair_owners(self, keys: Indices, scores: Words) -> Words:
        """A row of owners for each draw that scored."""
        players, goods = self.scheme.question.values.shape
        numbers = (
            keys.swapaxes(1, 2)[scores > 0].astype(np.int64) * players**self.digits >> KEY_BITS
        )
        digits = numbers[:, :, None] // players ** np.arange(self.digits)[::-1] % players
        owners: Words = digits.reshape(len(numbers), self._blocks * self.digits)[:, :goods]
        return owners


def uniform_keys(source: RandomBits, bound: int, count: int) -> Indices:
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
    steps = int(min(needed, budget.steps_left - needed))
    return steps if steps > 4 * tried else 0


def draw_fair(question: Question, size: int, seed: int, call: Call) -> Words:
    """Rows of owners, or none if nothing is fair.

    Uniform allocations are kept if they are fair. Once listing the fair ones looks cheaper, all
    the draws are made from that list instead. Both ways are exactly uniform, and the choice between
    them depends on how many draws were fair, never on which they were.
    """
    question, (players, goods), budget = reduced(question), question.values.shape, call.budget
    if question.is_void or not size:
        return np.empty((0, goods), np.int64)
    steps = _DRAW + goods * _DRAWN_GOOD + players * _DRAWN_BUNDLE
    budget.spend(Cost(size * steps, size * (goods * _HELD_GOOD + players * _HELD_BUNDLE)))
    if not goods:
        return np.empty((size, 0), np.int64)
    dealer, source = (
        Dealer.of(Scheme(question, True, False), seed, budget),
        RandomBits(3 * seed + 2),
    )
    kept: list[Words] = []
    hits = tried = 0
    while hits < size:
        draws = dealer.next_round(budget)
        needed = (size - hits) * dealer.draws * dealer.price / hopeful(hits) if draws else math.inf
        if needed > budget.steps_left:
            try:
                return _draw_from_list(question, size, source, call)
            except GaveUpError as error:
                found = f"found {hits:,} fair allocations in {dealer.draws:,}"
                raise GaveUpError(f"{found}, and a list {error.reason}") from None
        if steps := allowance(needed, tried, budget):
            tried = steps
            with suppress(GaveUpError):
                return _draw_from_list(question, size, source, call.at_most(steps))
        else:
            fresh = dealer.round(draws, dealer.fair_owners, budget)
            kept, hits = kept + fresh, hits + sum(map(len, fresh))
            call.bar.report(hits, size)
    return np.concatenate(kept)[:size]


def _draw_from_list(question: Question, size: int, source: RandomBits, call: Call) -> Words:
    """A leaf in proportion to the fair allocations that it stands for, and then one of those."""
    players, goods = question.values.shape
    picking = size * _PICKED * (goods + players * min(players, goods + 1))
    call.budget.require(Cost(picking))
    *trials, last = exact.attempts(question, call.at_most(call.budget.steps_left - picking))
    for trial in trials:
        with suppress(GaveUpError):
            return _pick(trial[0], _list_leaves(*trial), size, source)
    return _pick(last[0], _list_leaves(*last), size, source)


def _list_leaves(tree: exact.Tree, call: Call) -> Words:
    batches, held = [], 0
    for _, leaves in exact.traverse(tree, call, is_listed=True):
        held += 4 * leaves.nbytes + _HELD_LEAF * len(leaves)
        call.budget.require(Cost(0, held))
        batches.append(leaves.copy())
    return np.concatenate(batches)


def _pick(tree: exact.Tree, leaves: Words, size: int, source: RandomBits) -> Words:
    if not len(leaves):
        return leaves[:, :-1]
    runs = exact.runs_of(tree)
    orders, which = exact.orders_of(leaves, runs)
    weights = [orders[kind] for kind in which.tolist()] if runs else leaves[:, -1].tolist()
    owners = leaves[source.by_weight(weights, size), :-1]
    if not tree.scheme.is_labelled:
        scheme = tree.scheme
        rule, desk = scheme.criterion(), scheme.desk()
        owners = np.array([_holders(scheme, rule, desk, row, source)[row] for row in owners])
    for run, row in product(runs, owners):
        for good in range(run.start + 1, run.stop):
            other = run.start + source.below(good - run.start + 1)
            row[good], row[other] = row[other], row[good]
    restored: Words = owners[:, np.argsort(tree.order)]
    return restored


def _holders(
    scheme: Scheme, rule: Criterion, desk: Desk, bundles: Words, source: RandomBits
) -> Words:
    """A uniform fair way to hand out a partition, read backwards from the table of those ways."""
    players, count = scheme.question.players, int(bundles.max()) + 1
    parts = np.zeros((scheme.bundles, scheme.chunks, 1), np.uint32)
    for good, bundle in enumerate(bundles.tolist()):
        parts[bundle, good // scheme.chunk_size] |= 1 << good % scheme.chunk_size
    judge(rule, desk, parts, count, 1)

    def number(limbs: Words) -> int:
        return sum(limb << scheme.bits * place for place, limb in enumerate(limbs[:, 0].tolist()))

    def ways_by(bundle: int, player: int, state: int) -> int:
        if not (state >> bundle) & (1 if bundle < count else -1):
            return 0
        before = state - (1 << bundle)
        if scheme.question.notion != "ltv":
            return desk.ways.item(before, 0) * (desk.leads.item(bundle, player, 0) >= 0)
        gain = number(desk.best[state]) - number(desk.best[before])
        return desk.ways.item(before, 0) * (gain == number(desk.worth[bundle, player]))

    holders, state = np.empty(count + 1, np.int64), scheme.states(count) - 1
    rank = source.below(desk.ways.item(state, 0))
    for player in reversed(range(players)):
        bundle = 0
        while rank >= (ways := ways_by(bundle, player, state)):
            rank, bundle = rank - ways, bundle + 1
        holders[bundle], state = player, state - (1 << bundle)
    return holders
