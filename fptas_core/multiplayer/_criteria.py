"""From a question to what the kernels read, and the price of their work."""

import math

import numpy as np

from fptas_core._core.budget import Cost
from fptas_core._model.integers import WORD_BITS, Integers, Words, largest_size
from fptas_core.multiplayer._definitions import UP_TO_ONE, Question
from fptas_core.multiplayer._kernels import (
    ENVY,
    HOLDER,
    SHARE,
    TOTAL,
    Criterion,
    Desk,
    Outlook,
    Trail,
)

_KINDS = {"prop": SHARE, "lpv": HOLDER, "ltv": TOTAL}
_MOST_GAINS = 20_000_000
# No machine holds a table over the subsets of more bundles.
_MOST_BUNDLES = 60
_VALUE, _BIG_VALUE = 100, 500  # The steps to prepare one limb of one value.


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


def _limbs_and_bits(question: Question) -> tuple[int, int]:
    """A comparison has at most goods + 1 values a side, so it stays below 2^(WORD_BITS + 2)."""
    bits = WORD_BITS - (question.goods + 1).bit_length()
    return max(-(-largest_size(question.values.ravel()).bit_length() // bits), 1), bits


def _filling_the_limbs(question: Question) -> Integers:
    """Scaled up, so that the top limbs decide all comparisons but near ties."""
    (limbs, bits), values = _limbs_and_bits(question), question.values
    if limbs == 1:
        return values
    sizes = [largest_size(row).bit_length() for row in values]
    if question.notion in ("lpv", "ltv"):
        sizes = [max(sizes)]
    factors = np.array([1 << limbs * bits - size for size in sizes], dtype=object)
    scaled: Integers = values.astype(object) * factors[:, None]
    return scaled


def _rows(columns: Integers, limbs: int, bits: int) -> Words:
    """A row for each column, with each player's limbs side by side."""
    parts = [columns.T >> bits * (limbs - 1)]
    parts += [(columns.T >> bits * limb) & (2**bits - 1) for limb in reversed(range(limbs - 1))]
    words = np.stack([part.astype(np.int64) for part in parts], axis=2)
    return np.ascontiguousarray(words.reshape(len(words), len(columns) * limbs))


def _removals(question: Question, values: Integers) -> tuple[Words, Integers]:
    """Each good's rank for each player, and what each rank forgives. Rank 0 removes nothing."""
    nothing, no_ranks = np.zeros((len(values), 1), values.dtype), np.zeros_like(values[:0], int)
    if question.notion == "prop":
        return no_ranks, -values.sum(axis=1, keepdims=True) // len(values)
    if question.notion not in UP_TO_ONE:
        return no_ranks, nothing
    order = np.argsort(values if question.notion == "ef1" else -values, axis=1)
    ranks = np.argsort(order, axis=1) + 1
    if question.notion == "efx":
        ranks[values == 0] = 0
    return ranks, np.hstack([nothing, np.take_along_axis(values, order, axis=1)])


def prices_of(question: Question, is_labelled: bool) -> tuple[int, int, int]:
    """The steps to place a good, to judge bundles, and for one term of the table of assignments."""
    players, limbs = question.players, _limbs_and_bits(question)[0]
    pairs = players * min(players, question.goods + 1)
    if question.notion == "lpv":
        pairs *= players.bit_length() // 2 + 1
    placing = 4 + players * (limbs + (question.notion in UP_TO_ONE) + 4 * is_labelled) // 2
    if question.notion == "ltv":
        return placing, 4 + players * limbs * is_labelled, 2 + (limbs + 1) // 3
    return placing, 4 + pairs * (2 + (limbs > 1)), 1


def table_steps(question: Question, bundles: int, term: int) -> int:
    """What `_hand_out` charges for so many bundles."""
    return term * _states(question.players, bundles) * (bundles + 2) // 2


def _states(players: int, bundles: int) -> int:
    return (players - bundles + 1) << min(bundles, _MOST_BUNDLES)


def _tabled_bundles(question: Question, is_labelled: bool, is_walked: bool) -> int:
    """The most bundles that `_hand_out` meets. A labelled walk lists the empty ones too."""
    if is_labelled and question.notion != "ltv":
        return 0
    return question.players if is_labelled and is_walked else min(question.values.shape)


def setting_up(question: Question, is_labelled: bool, is_walked: bool) -> Cost:
    """A criterion, two desks, and for a labelled walk its outlook."""
    limbs, values = _limbs_and_bits(question)[0], question.values
    states = _states(question.players, _tabled_bundles(question, is_labelled, is_walked))
    gains = values.size * question.goods if is_labelled and is_walked and _prunes(question) else 0
    price = _BIG_VALUE + 2 * limbs if values.dtype == object else _VALUE
    words = values.size * (limbs + 1) * 16 + 2 * states * (limbs + 3) + gains
    return Cost(values.size * limbs * price + 10 * (states + gains), 8 * words)


def criterion_of(question: Question, is_labelled: bool) -> Criterion:
    limbs, bits = _limbs_and_bits(question)
    values = _filling_the_limbs(question)
    ranks, forgiven = _removals(question, values)
    return Criterion(
        _KINDS.get(question.notion, ENVY),
        question.players,
        limbs,
        bits,
        question.goods + 1 if limbs > 1 else 0,
        question.allow_empty,
        is_labelled,
        _rows(values, limbs, bits),
        np.ascontiguousarray(ranks.T, np.int64),
        _rows(forgiven, limbs, bits),
        np.array(prices_of(question, is_labelled), np.int64),
    )


def _zeros(*shape: int) -> Words:
    """With a cache line to spare on both sides, so that two threads never write to the same one."""
    size = math.prod(shape)
    return np.zeros(size + 32, np.int64)[16 : 16 + size].reshape(shape)


def desk_for(question: Question, rule: Criterion, is_walked: bool) -> Desk:
    players, bundles = question.players, _tabled_bundles(question, rule.is_labelled, is_walked)
    rows = 1 + (question.goods if is_walked else min(question.values.shape))
    table = _zeros(_states(players, bundles), 2 + rule.limbs)
    table[0, 0] = 1
    held = _zeros(players + 1)
    return Desk(
        _zeros(rows, players * rule.limbs),
        _zeros(rows, rule.ranks.shape[1]),
        held,
        held if is_walked else _zeros(players + 1),
        _zeros(players),
        table,
        np.bitwise_count(np.arange(1 << bundles)).astype(np.int64),
        _zeros(1),
    )


def _prunes(question: Question) -> bool:
    is_short = question.values.size * question.goods <= _MOST_GAINS
    return is_short and question.notion not in ("lpv", "ltv")


def outlook_for(question: Question, rule: Criterion) -> Outlook:
    """The lower limbs of a comparison are worth less than `doubt`, so every gain has that added."""
    goods, tops = question.goods, rule.goods[:, :: rule.limbs]
    copies = _zeros(goods)
    if rule.is_labelled:
        for good in np.flatnonzero((rule.goods[1:] == rule.goods[:-1]).all(axis=1))[::-1]:
            copies[good] = copies[good + 1] + 1
    depth = goods if rule.is_labelled and _prunes(question) else 0
    gains, losses = _zeros(depth, rule.players, goods), _zeros(depth, rule.players)
    for good in range(depth):
        later = tops[good + 1 :].T
        gains[good, :, 1 : goods - good] = np.sort(np.maximum(later, 0))[:, ::-1].cumsum(axis=1)
        losses[good] = np.maximum(-later, 0).sum(axis=1)
    gains += rule.doubt
    return Outlook(copies, gains, losses)


def trail_for(question: Question, rule: Criterion) -> Trail:
    """Summing a player's conditions gives k own >= everything - (k - 1) (the most forgiven)."""
    players, goods = question.players, question.goods
    trail = Trail(
        _zeros(2), _zeros(goods), _zeros(goods), _zeros(goods + 1), _zeros(goods + 1, players)
    )
    tops = rule.goods[:, :: rule.limbs]
    least = tops.sum(axis=0) // players
    if question.notion in UP_TO_ONE:
        least -= tops.max(axis=0) - tops.max(axis=0) // players + (rule.limbs > 1)
    trail.floors[0], trail.owners[:], trail.opened[0] = least, -1, players * rule.is_labelled
    return trail
