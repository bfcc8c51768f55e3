"""The compiled loops: judging bundles, walking over the goods, and scoring draws.

They share one file because numba renews a cached kernel only when the kernel's own file changes.

A number is a few *limbs*, the most significant first. The top one has the sign, and the others
have `bits` bits. Sums are taken limb by limb, with no carries. A *row* holds what one bundle is
worth to each player, and row 0 is the empty bundle. A *score* is a number of fair allocations: 0 or
1 if the bundles are *labelled* with their holders, and else the fair ways to hand them out.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from fptas_core._backends.jit import kernel, register_jitable
from fptas_core._model.integers import Floats, Words

Function = TypeVar("Function", bound=Callable[..., object])

# What a bundle is compared with: the other bundles, a fair share, its worth to the other players,
# or, in total, the other ways to hand out the bundles.
ENVY, SHARE, HOLDER, TOTAL = range(4)
# Two counts below this add up to less than 2^63.
MOST_SCORE = 2**62


class Criterion(NamedTuple):
    """A notion and the values, as the kernels read them."""

    kind: int
    players: int
    limbs: int
    bits: int
    doubt: int  # Top limbs that differ by this much decide a comparison. It is 0 for one limb.
    allow_empty: bool
    is_labelled: bool
    goods: Words  # The row of each single good.
    ranks: Words  # [good, player]: the good of greatest rank is removed. No columns if none is.
    forgiven: Words  # A row for each rank: what is taken off a bundle. For SHARE, minus the share.
    prices: Words  # The steps to place a good, to judge bundles, and for one term of a table.


class Desk(NamedTuple):
    """One thread's working memory."""

    sums: Words  # The rows.
    ranks: Words  # For each row, each player's greatest rank.
    bundles: Words  # The row of each bundle, and then a 0.
    own: Words  # The row of each player's bundle, and then a 0.
    accepted: Words  # For each player, a bit for each bundle that is fair to hold.
    table: Words  # For each state of `_hand_out`: its ways, its last moves, and its best total.
    sizes: Words  # The number of bits that are set in each index.
    steps: Words  # One number: the work done.


class Outlook(NamedTuple):
    """What a labelled walk knows of the goods after each one, in top limbs."""

    copies: Words  # How many of them equal this one.
    gains: Words  # [good, player, r]: the most that r of them add. Empty if nothing is pruned.
    losses: Words  # [good, player]: the most that they take from a bundle.


class Trail(NamedTuple):
    """Where a walk stands, so that it can stop and go on."""

    place: Words  # The current good, and the number of nodes met at the fork.
    owners: Words  # Each good's bundle, or -1.
    before: Words  # That bundle's row before the good joined it.
    opened: Words  # The number of bundles before each good.
    floors: Words  # [good, player]: a least final worth of the player's own bundle.


def _inlined(function: Function) -> Function:
    """Without reference counts, which are atomic and would cost more than the arithmetic."""
    register_jitable(forceinline=True, _nrt=False)(function)
    return function


@_inlined
def _sign(rule: Criterion, a: Words, i: int, b: Words, j: int, c: Words, h: int) -> int:
    """A number with the sign of a + b - c, whose limbs start at i, j and h.

    Each side sums at most `doubt` values, so the limbs not yet read are worth less than that.
    """
    lead: int = a[i] + b[j] - c[h]
    limb = 1
    while limb < rule.limbs and abs(lead) < rule.doubt:
        lead = (lead << rule.bits) + a[i + limb] + b[j + limb] - c[h + limb]
        limb += 1
    return lead


@_inlined
def _join(rule: Criterion, desk: Desk, good: int, source: int, target: int) -> None:
    added, old, new = rule.goods[good], desk.sums[source], desk.sums[target]
    for place in range(len(added)):
        new[place] = old[place] + added[place]
    added, old, new = rule.ranks[good], desk.ranks[source], desk.ranks[target]
    for player in range(len(added)):
        new[player] = max(old[player], added[player])


@_inlined
def _rank(desk: Desk, row: int, player: int) -> np.uint64:
    """Indices are unsigned in the inner loops, which spares numba its test for negative ones."""
    return np.uint64(desk.ranks[np.uint64(row), np.uint64(player)] if desk.ranks.shape[1] else 0)


@_inlined
def _demand(rule: Criterion, desk: Desk, row: int, player: int) -> int:
    """In top limbs, what the player must hold so as not to mind that another holds this row."""
    at = np.uint64(player * rule.limbs)
    demand: int = desk.sums[np.uint64(row), at] - rule.forgiven[_rank(desk, row, player), at]
    return demand


@_inlined
def _accepts(rule: Criterion, desk: Desk, count: int, player: int, row: int) -> bool:
    """Whether it is fair that the player holds this row, beside `count` bundles. It is exact."""
    held, at = desk.sums[row], player * rule.limbs
    if rule.kind == SHARE:
        return _sign(rule, held, at, rule.forgiven[0], at, desk.sums[0], 0) >= 0
    if rule.kind == HOLDER:
        for other in range(0, len(held), rule.limbs):
            if other != at and _sign(rule, held, at, desk.sums[0], 0, held, other) < 0:
                return False
        return True
    for bundle in range(min(count + 1, rule.players)):
        rival = desk.bundles[bundle]
        removed = rule.forgiven[_rank(desk, rival, player)]
        if rival != row and _sign(rule, held, at, removed, at, desk.sums[rival], at) < 0:
            return False
    return True


@_inlined
def _mark_accepted(rule: Criterion, desk: Desk, count: int) -> bool:
    """Fill `accepted`. False if some player or some bundle is left with no partner."""
    kinds, taken = min(count + 1, rule.players), 0
    for player in range(rule.players):
        at, marks = np.uint64(player * rule.limbs), 0
        least = _demand(rule, desk, desk.bundles[0] if rule.kind == ENVY else 0, player)
        for bundle in range(1, kinds if rule.kind == ENVY else 0):
            least = max(least, _demand(rule, desk, desk.bundles[bundle], player))
        for bundle in range(kinds):
            row = desk.bundles[bundle]
            lead = desk.sums[np.uint64(row), at] - least
            if rule.kind == HOLDER or abs(lead) < rule.doubt:
                lead = _accepts(rule, desk, count, player, row) - 1
            marks |= int(lead >= 0) << bundle
        if not marks:
            return False
        desk.accepted[player] = marks
        taken |= marks
    return taken == (1 << kinds) - 1


@_inlined
def _hand_out(rule: Criterion, desk: Desk, count: int) -> int:
    """The permanent of `accepted`, or for TOTAL the number of best assignments.

    The players take a bundle in turn. A state is the set of bundles taken, plus 2^count for each
    player who took nothing. So bit j of a state's last moves says to take 2^j off it.
    """
    table, every = desk.table, (1 << count) - 1
    states = (rule.players - count + 1) << count
    desk.steps[0] += rule.prices[2] * states * (count + 2) // 2
    for state in range(1, states):
        player = (state >> count) + desk.sizes[state & every] - 1
        moves = (state & every) | (int(state > every) << count)
        if rule.kind == TOTAL:
            moves = _best_moves(rule, desk, state, player, moves)
        else:
            moves &= desk.accepted[np.uint64(player)]
        table[state, 1], ways = moves, 0
        while moves:
            ways += table[np.uint64(state - (moves & -moves)), 0]
            moves &= moves - 1
        table[state, 0] = ways
    score: int = table[states - 1, 0]
    return score


@_inlined
def _best_moves(rule: Criterion, desk: Desk, state: int, player: int, moves: int) -> int:
    """Write the state's best total, and give the moves that reach it."""
    best, at, chosen = desk.table[state], player * rule.limbs, 0
    while moves:
        move = moves & -moves
        moves -= move
        old = desk.table[np.uint64(state - move)]
        added = desk.sums[np.uint64(desk.bundles[np.uint64(desk.sizes[np.uint64(move - 1)])])]
        lead = _sign(rule, old, 2, added, at, best, 2) if chosen else 1
        if lead > 0:
            chosen = 0
            for limb in range(rule.limbs):
                best[2 + limb] = old[2 + limb] + added[at + limb]
        if lead >= 0:
            chosen |= move
    return chosen


@_inlined
def _is_best(rule: Criterion, desk: Desk, count: int) -> bool:
    """After `_hand_out`: whether the players' own bundles reach the best total."""
    best = desk.table[((rule.players - count + 1) << count) - 1]
    for player in range(rule.players):
        for limb in range(rule.limbs):
            best[2 + limb] -= desk.sums[desk.own[player], player * rule.limbs + limb]
    return _sign(rule, best, 2, desk.sums[0], 0, desk.sums[0], 0) == 0


@_inlined
def _score(rule: Criterion, desk: Desk, count: int) -> int:
    """Judge the first `count` bundles. If they are fewer than the players, the others are empty."""
    desk.steps[0] += rule.prices[1]
    for player in range(0 if rule.allow_empty else rule.players):
        if not desk.bundles[player]:
            return 0
    if rule.kind != TOTAL and rule.is_labelled:
        for player in range(rule.players):
            if not _accepts(rule, desk, count, player, desk.own[player]):
                return 0
        return 1
    if rule.kind != TOTAL and not _mark_accepted(rule, desk, count):
        return 0
    ways = _hand_out(rule, desk, count)
    return int(_is_best(rule, desk, count)) if rule.is_labelled else ways


@_inlined
def _advance(rule: Criterion, desk: Desk, outlook: Outlook, trail: Trail, good: int) -> bool:
    """Put a good in its owner's bundle. False if no fair allocation can follow.

    What a player demands for another's bundle falls by at most the losses to come. So each player
    needs some least number of the later goods, and there must be enough for all.
    """
    owner = trail.owners[good]
    trail.before[good] = desk.bundles[owner]
    _join(rule, desk, good, desk.bundles[owner], good + 1)
    desk.bundles[owner] = good + 1
    desk.steps[0] += rule.prices[0]
    if not len(outlook.gains):
        return True
    spare = len(trail.owners) - 1 - good
    for player in range(rule.players):
        floor = trail.floors[good, player]
        if rule.kind == ENVY:
            floor = max(floor, _demand(rule, desk, good + 1, player) - outlook.losses[good, player])
        trail.floors[good + 1, player] = floor
        row, gains = desk.bundles[player], outlook.gains[good, player]
        lack = floor - desk.sums[np.uint64(row), np.uint64(player * rule.limbs)]
        needed = int(not (row or rule.allow_empty))
        while needed <= spare and gains[np.uint64(needed)] < lack:
            needed += 1
        spare -= needed
        if spare < 0:
            return False
    return True


@_inlined
def _first_owner(outlook: Outlook, trail: Trail, good: int) -> int:
    """Equal goods go to players in rising order, and the caller multiplies by their orders."""
    first: int = trail.owners[good - 1] if good and outlook.copies[good - 1] else 0
    return first


@kernel
def walk(
    rule: Criterion, desk: Desk, outlook: Outlook, trail: Trail, turn: Words, leaves: Words
) -> tuple[int, int]:
    """Go on through the tree of allocations or of partitions. Gives their score, and the leaves.

    `turn` is the good at which the tree forks, which half to take, and the steps to stop at. Each
    row of `leaves`, if it has any, gets the owners and the score of one leaf that is fair.
    """
    fork, half, steps = turn[0], turn[1], turn[2]
    good, goods, total, listed = trail.place[0], len(trail.owners), 0, 0
    while good >= 0 and desk.steps[0] < steps and total < MOST_SCORE:
        owner = trail.owners[good]
        if owner >= 0:
            desk.bundles[owner] = trail.before[good]
        owner = owner + 1 if owner >= 0 else _first_owner(outlook, trail, good)
        if owner == min(trail.opened[good] + 1, rule.players):
            trail.owners[good] = -1
            good -= 1
            continue
        trail.owners[good] = owner
        if not _advance(rule, desk, outlook, trail, good):
            continue
        trail.place[1] += good == fork
        # Multiples of the golden ratio split the nodes evenly, whatever pattern their sizes have.
        if good == fork and (trail.place[1] * 40_503 >> 15) & 1 != half:
            continue
        trail.opened[good + 1] = max(trail.opened[good], owner + 1)
        if good + 1 < goods:
            good += 1
            continue
        score = _score(rule, desk, trail.opened[goods])
        total += score
        if score and len(leaves):
            _note(leaves[listed], trail.owners, score)
            listed += 1
            if listed == len(leaves):
                break
    trail.place[0] = good
    return total, listed


@_inlined
def _note(leaf: Words, owners: Words, score: int) -> None:
    for good in range(len(owners)):
        leaf[good] = owners[good]
    leaf[-1] = score


@kernel
def probe(
    rule: Criterion, desk: Desk, outlook: Outlook, trail: Trail, chances: Floats, widths: Floats
) -> None:
    """Knuth's estimate of a labelled tree: add each random path's guess of the nodes at each depth.

    A child is taken in proportion to the ways in which the good's copies can follow it.
    """
    for path in range(len(chances)):
        desk.bundles[:] = 0
        width = 1.0
        for good in range(len(trail.owners)):
            copies, chance = outlook.copies[good], chances[path, good]
            ways, total, chosen, chosen_ways = 1.0, 0.0, -1, 0.0
            for owner in range(_first_owner(outlook, trail, good), rule.players):
                trail.owners[good] = owner
                if _advance(rule, desk, outlook, trail, good):
                    total += ways
                    if chance * total <= ways:
                        chosen, chosen_ways, chance = owner, ways, chance * total / ways
                    else:
                        chance = (chance * total - ways) / (total - ways)
                desk.bundles[owner] = trail.before[good]
                later = rule.players - 1 - owner
                ways *= later / max(copies + later, 1)
            if chosen < 0 or not chosen_ways:
                break
            trail.owners[good] = chosen
            _advance(rule, desk, outlook, trail, good)
            width = min(width * total / chosen_ways, 1e100)
            widths[good] += width


@kernel
def deal(keys: NDArray[np.uint32], bits: int, digits: int, players: int, owners: Words) -> None:
    """Each key is a fraction with so many bits. Its leading digits in base `players` are owners."""
    for draw in range(len(owners)):
        dealt = owners[draw]
        for block in range(keys.shape[1]):
            rest = np.int64(keys[draw, block])
            for good in range(block * digits, min((block + 1) * digits, len(dealt))):
                rest *= players
                dealt[np.uint64(good)] = rest >> bits
                rest &= (1 << bits) - 1


@kernel
def score_each(rule: Criterion, desk: Desk, owners: Words, scores: Words) -> None:
    """For each row of owners, write its score and the number of bundles that are not empty.

    The bundles are numbered in the order of their first goods.
    """
    for draw in range(len(owners)):
        desk.own[:] = 0
        desk.bundles[:] = 0
        count = 0
        for good in range(owners.shape[1]):
            owner = np.uint64(owners[draw, good])
            source = desk.own[owner]
            count += source == 0
            desk.own[owner] = source or count
            _join(rule, desk, good, source, source or count)
        for bundle in range(count):
            desk.bundles[bundle] = bundle + 1
        scores[draw, 0], scores[draw, 1] = _score(rule, desk, count), count
