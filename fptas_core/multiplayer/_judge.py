"""The compiled judge, which scores a batch of divisions of the goods at once.

A division's *score* is its number of fair allocations: 0 or 1 if its bundles are *labelled* with
their holders, and else the number of fair ways to hand them out. The last axis of an array has a
*lane* for each division of the batch, so that the loops over it run in vector instructions.

The goods are cut into *chunks*, and a bundle is given as the bits of its goods in each chunk. A
number is a few *limbs* of `bits` bits, the least significant first, and the last has the sign.
Sums are taken limb by limb, and carries wait until two numbers are compared.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from fptas_core._backends.jit import kernel, register_jitable
from fptas_core._model.integers import Words

Function = TypeVar("Function", bound=Callable[..., object])
Indices: TypeAlias = NDArray[np.uint32]  # Unsigned, which spares numba its test for negative ones.

# What a bundle is compared with: the other bundles, a fair share, its worth to the other players,
# or, in total, the other ways to hand out the bundles.
ENVY, SHARE, HOLDER, TOTAL = range(4)


class Criterion(NamedTuple):
    """A notion and the values, as the judge reads them."""

    kind: int
    bits: int
    chunk_size: int
    allow_empty: bool
    is_labelled: bool
    sums: Words  # [chunk, player, limb, subset]
    ranks: Indices  # [chunk, player, subset]: of the good to remove. No chunks if none ever is.
    forgiven: Words  # [player, limb, rank]: that good's value. For SHARE, rank 0 has the share.


class Desk(NamedTuple):
    """One thread's working memory."""

    seats: Indices  # [player]: the player's bundle, if they are labelled.
    worth: Words  # [bundle, player, limb]
    leads: Words  # [bundle, player]: zero or more if it is fair that the player holds the bundle.
    ways: Words  # [state]
    best: Words  # [state, limb]
    spare: Words  # [2, limb]
    rank: Indices
    lead: Words
    scores: Words


def _helper(function: Function) -> Function:
    """For kernels to call. It counts no references, which would cost more than its arithmetic."""
    register_jitable(_nrt=False)(function)
    return function


def inlined(function: Function) -> Function:
    """A helper that is called so often that passing its arguments would cost too much."""
    register_jitable(_nrt=False, forceinline=True)(function)
    return function


@inlined
def _compare(first: Words, second: Words, bits: int, lead: Words, lanes: int) -> None:
    """Write a number with the sign of x = first - second.

    After each limb it is 2 floor(x) in that limb's unit, plus 1 if x is not whole in that unit.
    """
    for lane in range(lanes):
        lead[lane] = 2 * (first[0, lane] - second[0, lane])
    for limb in range(1, len(first)):
        for lane in range(lanes):
            whole = first[limb, lane] - second[limb, lane] + (lead[lane] >> (bits + 1))
            lead[lane] = 2 * whole + (lead[lane] & ((2 << bits) - 1) != 0)


@inlined
def _raise(best: Words, rival: Words, is_first: bool, bits: int, lead: Words, lanes: int) -> None:
    """Make `best` the greater of the two, and leave the rival's lead."""
    if is_first:
        for lane in range(lanes):
            lead[lane] = 1
    else:
        _compare(rival, best, bits, lead, lanes)
    for limb in range(len(best)):
        for lane in range(lanes):
            old, new = best[limb, lane], rival[limb, lane]
            best[limb, lane] = old ^ ((old ^ new) & -int(lead[lane] > 0))


@inlined
def _add_up(rule: Criterion, worth: Words, parts: Indices, player: int, lanes: int) -> None:
    """Two chunks at a time, which halves the stores."""
    for limb in range(len(worth)):
        total = worth[limb]
        for chunk in range(0, len(parts), 2):
            first, second = rule.sums[chunk, player, limb], rule.sums[chunk + 1, player, limb]
            for lane in range(lanes):
                both = first[parts[chunk, lane]] + second[parts[chunk + 1, lane]]
                total[lane] = total[lane] + both if chunk else both


@inlined
def _forgive(
    rule: Criterion, desk: Desk, parts: Indices, bundle: int, player: int, lanes: int
) -> None:
    """Write what the bundle is worth to the player, less the good that may be removed."""
    rank, worth, rest = desk.rank, desk.worth[bundle, player], desk.spare[1]
    for chunk in range(0, len(rule.ranks), 2):
        first, second = rule.ranks[chunk, player], rule.ranks[chunk + 1, player]
        for lane in range(lanes):
            both = max(first[parts[bundle, chunk, lane]], second[parts[bundle, chunk + 1, lane]])
            rank[lane] = max(rank[lane], both) if chunk else both
    for limb in range(len(worth)):
        values = rule.forgiven[player, limb]
        for lane in range(lanes):
            rest[limb, lane] = worth[limb, lane] - values[rank[lane]]


@_helper
def _write_leads(rule: Criterion, desk: Desk, parts: Indices, bundles: int, lanes: int) -> None:
    """Each player, or for HOLDER each bundle, has a least worth that is fair."""
    players, least = len(desk.seats), desk.spare[0]
    is_by_bundle = rule.kind == HOLDER
    for outer in range(bundles if is_by_bundle else players):
        others = players if is_by_bundle else bundles
        for limb in range(len(least) if rule.kind == SHARE else 0):
            for lane in range(lanes):
                least[limb, lane] = rule.forgiven[outer, limb, 0]
        for inner in range(0 if rule.kind == SHARE else others):
            bundle, player = (outer, inner) if is_by_bundle else (inner, outer)
            rival = desk.worth[bundle, player]
            if len(rule.ranks):
                _forgive(rule, desk, parts, bundle, player, lanes)
                rival = desk.spare[1]
            _raise(least, rival, inner == 0, rule.bits, desk.lead, lanes)
        for inner in range(others):
            bundle, player = (outer, inner) if is_by_bundle else (inner, outer)
            _compare(
                desk.worth[bundle, player], least, rule.bits, desk.leads[bundle, player], lanes
            )


@_helper
def _hand_out(rule: Criterion, desk: Desk, count: int, lanes: int) -> int:
    """Count the fair assignments, which is a permanent, or the best ones. Gives the last state.

    The players take a bundle in turn. A state is the set of bundles taken, plus 2^count for each
    player who took nothing. So taking bundle j adds 2^j, even if it is the empty one.
    """
    every, last = (1 << count) - 1, ((len(desk.seats) - count + 1) << count) - 1
    for state in range(1, last + 1):
        moves, player = (state & every) | (int(state > every) << count), (state >> count) - 1
        for bundle in range(count):
            player += state >> bundle & 1
        for bundle in range(count + 1):
            if moves >> bundle & 1:
                _take(rule, desk, state, bundle, player, not moves & ((1 << bundle) - 1), lanes)
    return last


@inlined
def _take(
    rule: Criterion, desk: Desk, state: int, bundle: int, player: int, is_first: bool, lanes: int
) -> None:
    """Add the ways to reach a state in which the latest player takes this bundle."""
    ways, before, lead = desk.ways[state], desk.ways[state - (1 << bundle)], desk.lead
    if rule.kind != TOTAL:
        lead, kept = desk.leads[bundle, player], int(is_first) - 1
        for lane in range(lanes):
            ways[lane] = (ways[lane] & kept) + (before[lane] & -int(lead[lane] >= 0))
        return
    old, added, new = desk.best[state - (1 << bundle)], desk.worth[bundle, player], desk.spare[0]
    for limb in range(len(new)):
        for lane in range(lanes):
            new[limb, lane] = old[limb, lane] + added[limb, lane]
    _raise(desk.best[state], new, is_first, rule.bits, lead, lanes)
    for lane in range(lanes):
        ways[lane] = (ways[lane] & -int(lead[lane] <= 0)) + (before[lane] & -int(lead[lane] >= 0))


@_helper
def _score_seats(rule: Criterion, desk: Desk, count: int, lanes: int) -> None:
    """Keep the scores where each player's own bundle is fair, or their total is the best."""
    scores, seats = desk.scores, desk.seats
    if rule.kind != TOTAL:
        for player in range(len(seats)):
            for lane in range(lanes):
                scores[lane] &= desk.leads[seats[player, lane], player, lane] >= 0
        return
    best, own = desk.best[_hand_out(rule, desk, count, lanes)], desk.spare[1]
    for limb in range(len(own)):
        for lane in range(lanes):
            own[limb, lane] = 0
            for player in range(len(seats)):
                own[limb, lane] += desk.worth[seats[player, lane], player, limb, lane]
    _compare(own, best, rule.bits, desk.lead, lanes)
    for lane in range(lanes):
        scores[lane] &= desk.lead[lane] >= 0


@_helper
def _score_emptiness(rule: Criterion, desk: Desk, parts: Indices, bundles: int, lanes: int) -> None:
    """Start each score at 1, or at 0 if a bundle is empty where none may be."""
    for lane in range(lanes):
        desk.scores[lane] = 1
    for bundle in range(0 if rule.allow_empty else bundles):
        for lane in range(lanes):
            held = 0
            for chunk in range(parts.shape[1]):
                held |= parts[bundle, chunk, lane]
            desk.scores[lane] &= held != 0


@kernel
def judge(rule: Criterion, desk: Desk, parts: Indices, count: int, lanes: int) -> None:
    """Write the scores of `parts`, which is [bundle, chunk, lane].

    If `count` is less than the players, bundle `count` is empty, and stands for all the others.
    """
    bundles = min(count + 1, len(desk.seats))
    for player in range(len(desk.seats)):
        for bundle in range(bundles):
            _add_up(rule, desk.worth[bundle, player], parts[bundle], player, lanes)
    _score_emptiness(rule, desk, parts, bundles, lanes)
    if rule.kind != TOTAL:
        _write_leads(rule, desk, parts, bundles, lanes)
    if rule.is_labelled:
        _score_seats(rule, desk, count, lanes)
    else:
        ways = desk.ways[_hand_out(rule, desk, count, lanes)]
        for lane in range(lanes):
            desk.scores[lane] *= ways[lane]


@_helper
def _deal(keys: Indices, bits: int, digits: int, players: int, owners: Indices, lanes: int) -> None:
    """A key is a fraction with so many bits. Its leading digits in base `players` are owners."""
    for good in range(len(owners)):
        rest, dealt = keys[good // digits], owners[good]
        for lane in range(lanes):
            scaled = np.int64(rest[lane]) * players
            dealt[lane], rest[lane] = scaled >> bits, scaled & ((1 << bits) - 1)


@_helper
def _bundle_up(rule: Criterion, desk: Desk, owners: Indices, parts: Indices, lanes: int) -> None:
    """With more players than goods, a bundle takes the number of its last good."""
    seats, goods = desk.seats, len(owners)
    if len(seats) > goods:
        seats[:] = goods
        for good in range(goods):
            for lane in range(lanes):
                seats[owners[good, lane], lane] = good
        for good in range(goods):
            for lane in range(lanes):
                owners[good, lane] = seats[owners[good, lane], lane]
    for good in range(goods):
        chunk, bit = np.uint32(good // rule.chunk_size), 1 << (good % rule.chunk_size)
        for lane in range(lanes):
            parts[owners[good, lane], chunk, lane] |= bit


@kernel
def score_draws(
    rule: Criterion,
    desk: Desk,
    keys: Indices,
    bits: int,
    digits: int,
    owners: Indices,
    scores: Words,
) -> None:
    """Score the allocations that `keys` stands for. It is [batch, block, lane], and is used up."""
    players, (goods, lanes) = len(desk.seats), owners.shape
    shape = min(players, goods + 1), len(rule.sums), lanes
    for batch in range(len(keys)):
        parts = np.zeros(shape, np.uint32)
        _deal(keys[batch], bits, digits, players, owners, lanes)
        _bundle_up(rule, desk, owners, parts, lanes)
        judge(rule, desk, parts, min(players, goods), lanes)
        for lane in range(lanes):
            scores[batch, lane] = desk.scores[lane]
