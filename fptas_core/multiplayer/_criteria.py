"""From a question to what the judge reads: its layout, its tables, and the price of its work."""

import math
from functools import cached_property

import numpy as np
from attrs import frozen

from fptas_core._core.budget import Cost
from fptas_core._model.choices import UP_TO_ONE
from fptas_core._model.integers import WORD_BITS, Integers, Words, largest_size
from fptas_core.multiplayer._definitions import Question
from fptas_core.multiplayer._judge import ENVY, HOLDER, SHARE, TOTAL, Criterion, Desk

_KINDS = {"prop": SHARE, "lpv": HOLDER, "ltv": TOTAL}
_FEW_LANES, _MOST_LANES = 32, 240
_CACHED_WORDS, _MOST_WORDS = 2**17, 2**22
_MOST_GAINS = 20_000_000
_MOST_TABLED = 62  # No machine holds a table over the subsets of more bundles.

# Steps: for one lane of a vector loop and of a loop that looks up, and to start either loop.
_LANE, _LOOK_UP, _LOOP = 0.15, 0.4, 6
_NODE, _PRUNING_PLAYER = 10, 4
_VALUE, _BIG_VALUE = 100, 500  # To prepare one limb of one value.


def reduced(question: Question) -> Question:
    """The same question in smaller numbers, which often saves a limb or shows goods to be equal.

    LPV and LTV only compare players on the same goods, and the others only goods for one player.
    """
    values = question.values
    if question.notion in ("lpv", "ltv"):
        values = values - values.min(axis=0)
        values = values // max(np.gcd.reduce(values.ravel(), initial=0), 1)
    else:
        values = values // np.maximum(np.gcd.reduce(values, axis=1, initial=0), 1)[:, None]
    # If nothing has any worth, all notions agree, and this one is the quickest to judge.
    return Question(values, question.notion if values.any() else "prop", question.allow_empty)


@frozen(eq=False)
class Scheme:
    """How divisions are to be judged: labelled or not, and from a walk or from draws."""

    question: Question
    is_labelled: bool
    is_walked: bool

    @cached_property
    def bits(self) -> int:
        """A comparison has at most goods + 1 values a side, and is doubled: it stays below 2^63."""
        return WORD_BITS - 1 - (self.question.goods + 1).bit_length()

    @cached_property
    def limbs(self) -> int:
        return max(-(-largest_size(self.question.values.ravel()).bit_length() // self.bits), 1)

    @cached_property
    def chunks(self) -> int:
        """An even number: as few as keep the tables in the cache, with up to 10 goods in each."""
        words = self.question.values.size * self.limbs
        size = max(
            (size for size in range(5, 11) if words << size <= _CACHED_WORDS * size), default=4
        )
        return 2 * max(-(-self.question.goods // (2 * size)), 1)

    @property
    def chunk_size(self) -> int:
        return -(-self.question.goods // self.chunks)

    @property
    def counts(self) -> range:
        """What the judge may be given as its `count`. A labelled walk lists empty bundles too."""
        players, most = self.question.players, min(self.question.values.shape)
        if self.is_walked:
            return range(players, players + 1) if self.is_labelled else range(most + 1)
        return range(most, most + 1)

    @property
    def bundles(self) -> int:
        return min(self.counts[-1] + 1, self.question.players)

    @property
    def is_pruned(self) -> bool:
        is_short = self.question.values.size * self.question.goods <= _MOST_GAINS
        is_search = self.is_labelled and self.is_walked
        return is_search and is_short and self.question.notion not in ("lpv", "ltv")

    @property
    def is_pruned_exactly(self) -> bool:
        """With no rounding and no chores, demands only rise, so the last is the notion's own."""
        return self.is_pruned and self.limbs == 1 and bool((self.question.values >= 0).all())

    def states(self, count: int) -> int:
        if self.is_labelled and self.question.notion != "ltv":
            return 1
        return (self.question.players - count + 1) << min(count, _MOST_TABLED)

    @cached_property
    def _lane_words(self) -> int:
        players, goods = self.question.players, self.question.goods
        table = self.bundles * players + self.states(self.counts[-1])
        return table * (self.limbs + 1) + self.bundles * self.chunks * len(self.counts) + goods

    @cached_property
    def lanes(self) -> int:
        """As many as stay near the cache, but enough to be worth a loop while memory is ample."""
        fewest = min(_MOST_WORDS // self._lane_words + 1, _FEW_LANES)
        return min(max(4 * _CACHED_WORDS // self._lane_words, fewest), _MOST_LANES)

    @property
    def node_steps(self) -> int:
        return _NODE + _PRUNING_PLAYER * self.question.players * self.is_pruned

    def leaf_steps(self, count: int) -> int:
        """To gather and judge one division, from the number of the judge's loops of each kind."""
        notion, players, limbs = self.question.notion, self.question.players, self.limbs
        pairs, moves = players * min(count + 1, players), self.states(count) * (count + 1) // 2
        look_ups = pairs * self.chunks * limbs + count * self.chunks + players * self.is_labelled
        look_ups += pairs * (self.chunks + limbs) * (notion in UP_TO_ONE)
        loops = pairs * limbs * {"ltv": 1, "prop": 2}.get(notion, 4)
        loops += moves * (3 * limbs + 1 if notion == "ltv" else 1)
        starts = _LOOP * (look_ups + loops) / self.lanes
        steps: int = math.ceil(_LOOK_UP * look_ups + _LANE * loops + starts)
        return min(steps, 2**60)

    @property
    def setup(self) -> Cost:
        """A criterion, two desks, and a walk's outlook."""
        values, limbs = self.question.values, self.limbs
        tables = len(values) * self.chunks * (limbs + 1) << self.chunk_size
        words = 3 * tables + 2 * self._lane_words * self.lanes + 20 * values.size * limbs
        gains = values.size * self.question.goods * self.is_pruned
        price = _BIG_VALUE + 2 * limbs if values.dtype == object else _VALUE
        return Cost(values.size * limbs * price + 2 * words + 10 * gains, 8 * (words + gains))

    def criterion(self) -> Criterion:
        ranks, forgiven = _removals(self.question)
        ranked = self._by_subset(np.maximum, ranks)[: self.chunks * bool(ranks.size)]
        return Criterion(
            _KINDS.get(self.question.notion, ENVY),
            self.bits,
            self.chunk_size,
            self.question.allow_empty,
            self.is_labelled,
            self._by_subset(np.add, self._split(self.question.values)),
            ranked.astype(np.uint32),
            self._split(forgiven),
        )

    def desk(self) -> Desk:
        players, limbs, lanes = self.question.players, self.limbs, self.lanes
        seats = np.arange(players, dtype=np.uint32).repeat(lanes).reshape(players, lanes)
        pairs, states = (self.bundles, players), self.states(self.counts[-1])

        def zeros(*shape: int) -> Words:
            return np.zeros((*shape, lanes), np.int64)

        ways = zeros(states)
        ways[0] = 1
        tables = zeros(*pairs, limbs), zeros(*pairs), ways, zeros(states, limbs), zeros(2, limbs)
        return Desk(seats, *tables, np.zeros(lanes, np.uint32), zeros(), zeros())

    def _split(self, values: Integers) -> Words:
        """[player, limb, column]"""
        top, mask = self.limbs - 1, 2**self.bits - 1
        limbs = [
            (values >> self.bits * limb) & (mask if limb < top else -1) for limb in range(top + 1)
        ]
        return np.ascontiguousarray(np.stack([limb.astype(np.int64) for limb in limbs], axis=1))

    def _by_subset(self, combine: np.ufunc, goods: Words) -> Words:
        """The last axis becomes a first one for the chunk, and a last one for the subset of it."""
        size, leading = self.chunk_size, goods.shape[:-1]
        padded = np.zeros((*leading, self.chunks * size), np.int64)
        padded[..., : goods.shape[-1]] = goods
        padded = np.moveaxis(padded.reshape(*leading, self.chunks, size), -2, 0)
        table = np.zeros((self.chunks, *leading, 1 << size), np.int64)
        for bit in range(size):
            table[..., 1 << bit : 2 << bit] = combine(
                table[..., : 1 << bit], padded[..., bit, None]
            )
        return table


def _removals(question: Question) -> tuple[Words, Integers]:
    """Each good's rank for each player, and each rank's value. Rank 0 removes nothing."""
    values = question.values
    nothing, no_ranks = np.zeros((len(values), 1), values.dtype), np.zeros((len(values), 0), int)
    if question.notion == "prop":
        return no_ranks, -(-values.sum(axis=1, keepdims=True) // len(values))
    if question.notion not in UP_TO_ONE:
        return no_ranks, nothing
    order = np.argsort(values if question.notion == "ef1" else -values, axis=1)
    ranks = np.argsort(order, axis=1) + 1
    if question.notion == "efx":
        ranks[values == 0] = 0
    return ranks, np.hstack([nothing, np.take_along_axis(values, order, axis=1)])
