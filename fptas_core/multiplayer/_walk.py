"""The compiled walk, which gives each good to a bundle in turn and has its leaves judged."""

import math
from typing import NamedTuple

import numpy as np

from fptas_core._backends.jit import kernel
from fptas_core._model.choices import UP_TO_ONE
from fptas_core._model.integers import WORD_BITS, Floats, Words, largest_size
from fptas_core.multiplayer._criteria import Scheme
from fptas_core.multiplayer._judge import Criterion, Desk, Indices, inlined, judge

_NO_GOOD = -(2**WORD_BITS)


class Outlook(NamedTuple):
    """What a walk knows of each good and of the later ones. Values are rounded down to words."""

    chunks: Indices  # [good]
    bits: Indices  # [good]: its bit in that chunk.
    copies: Words  # [good]: how many later goods equal it.
    values: Words  # [good, player]. This and the rest are empty if nothing is pruned.
    keys: Words  # [good, player]: of a bundle's keys, the greatest is plus or minus the forgiven.
    gains: Words  # [good, player, r]: the most that r later goods add to a bundle.
    losses: Words  # [good, player]: the most that they take from it.
    prices: Words  # The steps for a leaf in each basket, and last those for a node.


class Trail(NamedTuple):
    """Where one thread's walk stands, so that it can stop and go on."""

    place: Words  # The good, a count of the fork's nodes, and the turn's steps and fair leaves.
    owners: Words  # [good]: its bundle, or -1.
    opened: Words  # [good]: the number of bundles before it.
    held: Indices  # [bundle, chunk]
    baskets: Indices  # [bundles opened, bundle, chunk, lane]: the leaves that wait to be judged.
    filled: Words  # [basket]
    rows: Words  # [bundle]: its row in `totals`. Row 0 is empty, and row g + 1 ends with good g.
    before: Words  # [good]: the row of its bundle before it came.
    totals: Words  # [row, player, 3]: the worth, the greatest key, and the least that is fair.


def _zeros(*shape: int) -> Words:
    """With a cache line to spare on both sides, so that two threads never write to the same one."""
    size = math.prod(shape)
    return np.zeros(size + 32, np.int64)[16 : 16 + size].reshape(shape)


def outlook_for(scheme: Scheme) -> Outlook:
    """Rounding moves a comparison by less than 1 for each term, so the gains have that added."""
    question, goods = scheme.question, scheme.question.goods
    values, copies = question.values, _zeros(goods)
    if scheme.is_labelled:
        for good in np.flatnonzero((values[:, 1:] == values[:, :-1]).all(axis=0))[::-1]:
            copies[good] = copies[good + 1] + 1
    values = values[:, : goods * scheme.is_pruned]
    shifts = [max(largest_size(row).bit_length() - scheme.bits, 0) for row in values]
    tops = np.ascontiguousarray((values.T >> np.array(shifts, values.dtype)), np.int64)
    keys = tops * {"ef1": 1, "efx": -1, "efx0": -1}.get(question.notion, 0)
    if question.notion in ("efx", "prop"):
        keys[(values.T == 0) | (question.notion == "prop")] = _NO_GOOD
    gains, losses = _zeros(*tops.shape, goods), _zeros(*tops.shape)
    for good in range(len(tops)):
        later = tops[good + 1 :].T
        gains[good, :, 1 : goods - good] = np.sort(np.maximum(later, 0))[:, ::-1].cumsum(axis=1)
        losses[good] = np.maximum(-later, 0).sum(axis=1)
    gains += (goods + 1) * any(shifts)
    chunks, bits = np.divmod(np.arange(goods, dtype=np.uint32), np.uint32(scheme.chunk_size))
    prices = np.array([*map(scheme.leaf_steps, scheme.counts), scheme.node_steps])
    return Outlook(chunks, np.uint32(1) << bits, copies, tops, keys, gains, losses, prices)


def trail_for(scheme: Scheme, outlook: Outlook) -> Trail:
    """Summing a player's conditions gives k own >= everything - (k - 1) (the most forgiven)."""
    (players, goods), tops = scheme.question.values.shape, outlook.values
    shape = scheme.bundles, scheme.chunks
    trail = Trail(
        _zeros(4),
        _zeros(goods),
        _zeros(goods + 1),
        _zeros(*shape).view(np.uint32),
        np.zeros((len(scheme.counts), *shape, scheme.lanes), np.uint32),
        _zeros(len(scheme.counts)),
        _zeros(players),
        _zeros(goods),
        _zeros(len(tops) + 1, players, 3),
    )
    most = tops.max(axis=0, initial=0) + 1 if scheme.question.notion in UP_TO_ONE else 0
    trail.totals[0, :, 1], trail.owners[:], trail.opened[0] = _NO_GOOD, -1, scheme.counts[0]
    trail.totals[0, :, 2] = -(-tops.sum(axis=0) // players) - most + most // players
    return trail


@inlined
def _may_end_fairly(outlook: Outlook, trail: Trail, good: int, allow_empty: bool) -> bool:
    """Add the good to its owner's row. False if no fair allocation can follow.

    What a player demands for a bundle falls by at most the losses to come. So each player needs
    some least number of the later goods, and there must be enough for all.
    """
    at, owner = np.uint64(good), np.uint64(trail.owners[np.uint64(good)])
    trail.before[at], trail.rows[owner] = trail.rows[owner], good + 1
    old, new = trail.totals[np.uint64(trail.before[at])], trail.totals[np.uint64(good + 1)]
    spare = len(trail.owners) - 1 - good
    for player in range(len(new)):
        worth = old[player, 0] + outlook.values[at, player]
        key = max(old[player, 1], outlook.keys[at, player])
        least = max(trail.totals[at, player, 2], worth - abs(key) - outlook.losses[at, player])
        new[player, 0], new[player, 1], new[player, 2] = worth, key, least
        row = trail.rows[player]
        lack, needed = least - trail.totals[np.uint64(row), player, 0], 0
        while needed <= spare and outlook.gains[at, player, np.uint64(needed)] < lack:
            needed += 1
        spare -= max(needed, int(not (row or allow_empty)))
        if spare < 0:
            return False
    return True


@inlined
def _first_owner(outlook: Outlook, trail: Trail, good: int) -> int:
    """Equal goods go to players in rising order, and the caller multiplies by their orders."""
    first: int = trail.owners[good - 1] if good and outlook.copies[good - 1] else 0
    return first


@inlined
def _fill_basket(outlook: Outlook, trail: Trail, allow_empty: bool, turn: Words) -> int:
    """Walk until a basket is full, and give its number. Or give -1 at the end of the turn."""
    fork, half, last = turn[0], turn[1], len(trail.owners) - 1
    good, steps, full, is_pruned = trail.place[0], trail.place[2], -1, len(outlook.values) > 0
    while good >= 0 and steps < turn[2] and full < 0:
        at = np.uint64(good)
        owner, chunk, bit = trail.owners[at], outlook.chunks[at], outlook.bits[at]
        if owner >= 0:
            trail.held[np.uint64(owner), chunk] ^= bit
            trail.rows[np.uint64(owner)] = trail.before[at]
        owner = owner + 1 if owner >= 0 else _first_owner(outlook, trail, good)
        if owner == min(trail.opened[at] + 1, len(trail.rows)):
            trail.owners[at], good = -1, good - 1
            continue
        trail.owners[at], steps = owner, steps + outlook.prices[len(trail.filled)]
        trail.held[np.uint64(owner), chunk] ^= bit
        if is_pruned and not _may_end_fairly(outlook, trail, good, allow_empty):
            continue
        if good == fork:
            # Multiples of the golden ratio share the nodes out evenly, whatever their pattern.
            trail.place[1] += 40_503
            if trail.place[1] >> 15 & 1 != half:
                continue
        opened = max(trail.opened[at], owner + 1)
        if good < last:
            trail.opened[np.uint64(good + 1)], good = opened, good + 1
            continue
        if turn[3]:
            trail.place[3] += 1
            continue
        basket = opened - trail.opened[0]
        steps += outlook.prices[np.uint64(basket)]
        full = basket if _drop(trail, np.uint64(basket), opened) else -1
    trail.place[0], trail.place[2] = good, steps
    return full


@inlined
def _drop(trail: Trail, basket: np.uint64, bundles: int) -> bool:
    """Put the leaf in a basket, and say whether that is now full."""
    parts, lane = trail.baskets[basket], trail.filled[basket]
    for chunk in range(0, parts.shape[1], 2):
        even, odd = np.uint64(chunk), np.uint64(chunk + 1)
        for bundle in range(bundles):
            parts[bundle, even, np.uint64(lane)] = trail.held[bundle, even]
            parts[bundle, odd, np.uint64(lane)] = trail.held[bundle, odd]
    trail.filled[basket] = lane + 1
    return bool(lane + 1 == parts.shape[2])


@inlined
def _note(outlook: Outlook, parts: Indices, lane: int, score: int, leaf: Words) -> None:
    for good in range(len(leaf) - 1):
        leaf[good] = 0
        while not parts[leaf[good], outlook.chunks[good], lane] & outlook.bits[good]:
            leaf[good] += 1
    leaf[-1] = score


@kernel
def walk(
    rule: Criterion, desk: Desk, outlook: Outlook, trail: Trail, turn: Words, leaves: Words
) -> tuple[int, int, int]:
    """Take one turn. Gives the high and low 32 bits of the scores, summed, and the leaves listed.

    `turn` is the good at which the tree forks, which half to take, the steps to stop at, and
    whether the leaves are fair without a judge. Each row of `leaves`, if it has any, gets the
    owners and the score of one leaf that is fair.
    """
    high = low = listed = trail.place[2] = trail.place[3] = 0
    while not len(leaves) or listed + len(desk.scores) <= len(leaves):
        basket = _fill_basket(outlook, trail, rule.allow_empty, turn)
        if basket < 0 and trail.place[0] < 0:
            basket = int(np.argmax(trail.filled))
        if basket < 0 or not trail.filled[basket]:
            break
        parts, lanes, trail.filled[basket] = trail.baskets[basket], trail.filled[basket], 0
        judge(rule, desk, parts, basket + trail.opened[0], lanes)
        for lane in range(lanes):
            high, low = high + (desk.scores[lane] >> 32), low + (desk.scores[lane] & 0xFFFFFFFF)
        for lane in range(lanes if len(leaves) else 0):
            if desk.scores[lane]:
                _note(outlook, parts, lane, desk.scores[lane], leaves[listed])
                listed += 1
    return high, low + trail.place[3], listed


@kernel
def probe(
    outlook: Outlook, trail: Trail, allow_empty: bool, chances: Floats, widths: Floats
) -> None:
    """Knuth's estimate of a labelled tree: add each random path's guess of the nodes at each depth.

    A child is taken in proportion to the ways in which the good's copies can follow it.
    """
    players, is_pruned = len(trail.rows), len(outlook.values) > 0
    for path in range(len(chances)):
        trail.rows[:], width = 0, 1.0
        for good in range(len(trail.owners)):
            chance, ways, total, chosen, chosen_ways = chances[path, good], 1.0, 0.0, 0, 0.0
            for owner in range(_first_owner(outlook, trail, good), players):
                trail.owners[good] = owner
                if ways and (not is_pruned or _may_end_fairly(outlook, trail, good, allow_empty)):
                    total += ways
                    if chance * total <= ways or ways == total:
                        chosen, chosen_ways, chance = owner, ways, chance * total / ways
                    else:
                        chance = (chance * total - ways) / (total - ways)
                if ways:
                    trail.rows[owner] = trail.before[good]
                ways *= (players - 1 - owner) / max(outlook.copies[good] + players - 1 - owner, 1)
            if not chosen_ways:
                break
            trail.owners[good], width = chosen, min(width * total / chosen_ways, 1e100)
            widths[good] += width
            if is_pruned:
                _may_end_fairly(outlook, trail, good, allow_empty)
