"""Bounds on EF1, EFX and EFX0: a few branches, and a bound on what the cut misjudges.

Cut at k, the branches misjudge an allocation only if, for some m >= k + 2, the player keeps the
first m goods of the order and values the other's bundle between capacities m - 1 and m. Those
allocations are slab m. It is thin, and it is counted under one constraint, which is cheap.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import product

import numpy as np
from attrs import frozen

from fptas_core._core import prices
from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal, Outcome, attempt, ratio_below
from fptas_core._core.sums import Part, count_sum
from fptas_core._division.branches import Envier, branches_of, most_branches
from fptas_core._division.branching import branch_cost
from fptas_core._division.two_constraints import solve_two
from fptas_core._knapsack.ranges import count_by_difference, within_range

# A slab may be overstated by this part of the allowed error, and by this part of itself.
_SLAB_SHARE, _SLAB_WIDTH = 64, Fraction(1, 8)
_SLAB_STEPS, _MOST_CANDIDATES = 1_000_000_000, 8


@frozen
class Cut:
    depth: int
    misjudged: int


def choose_cuts(a: Envier, b: Envier, allowed: int, call: Call) -> tuple[Cut, Cut]:
    """The cheapest pair that misjudges fewer than `allowed` allocations, or none at all."""

    def log_cost(cuts: tuple[Cut, Cut]) -> float:
        room = allowed + 1 - sum(cut.misjudged for cut in cuts)
        effort = sum(_log_effort(cut.depth) for cut in cuts)
        return effort - 2 * math.log(room) if room > 0 else math.inf

    candidates = [list(_cuts(player, allowed, call)) for player in (a, b)]
    first, second = ([*cuts[-_MOST_CANDIDATES:], cuts[0]] for cuts in candidates)
    return min(product(first, second), key=log_cost)


def _log_effort(depth: int) -> float:
    """Parts with shares s of a count cost (sum of s^(1/3))^3 times as much as the whole."""
    return 3 * math.log(sum(2 ** (-min(case + 1, depth) / 3) for case in range(depth + 1)))


def _cuts(player: Envier, allowed: int, call: Call) -> Iterator[Cut]:
    """From the deepest cut worth making up to the shallowest that is allowed."""
    absolute, goods = allowed // _SLAB_SHARE, len(player.values)
    slabs = [m for m in player.changes() if m >= 2]
    # Slab m and all deeper ones lie among the 2^(n - m) allocations in which m goods are kept.
    counted = [m for m in slabs if goods - m >= absolute.bit_length()]
    misjudged = sum(1 << (goods - m) for m in slabs[len(counted) :][:1])
    for m in reversed(counted):
        yield Cut(m - 1, misjudged)
        misjudged += _bound_slab(player, m, call.nested(Goal(_SLAB_WIDTH, absolute)))
        if misjudged > allowed:
            return
    yield Cut(0, misjudged)


def _bound_slab(player: Envier, m: int, call: Call) -> int:
    rest = np.delete(player.values, player.order[:m])
    low, high = sorted(player.capacities[m - 1 : m + 1])
    call.budget.spend(branch_cost(len(rest)) + Cost(prices.COUNTING_AGAIN))
    brief = call.filling(0).at_most(min(_SLAB_STEPS, call.budget.steps_left // 16))
    slab = within_range(rest, low + 1, high)
    return count_by_difference(slab, brief._replace(method="auto")).bounds.upper


_ROUGH = Fraction(1, 4)


def count_bounded(a: Envier, b: Envier, call: Call) -> Outcome:
    """The cuts depend on the size of the count. Rough passes lower a guess at it until it holds."""
    known = Bounds(0, 1 << len(a.values))
    guess, shift = known.upper // 16, 1
    while True:
        is_rough = not Goal(_ROUGH).is_met(known)
        goal = Goal(_ROUGH if is_rough else call.epsilon)
        count = partial(_count_if_at_least, guess, a, b, call.aiming_at(goal))
        found = attempt(count, known, call.method) & known
        if found.stop or call.goal.is_met(known := found.bounds):
            return found
        if is_rough and goal.is_met(known):
            guess = known.lower
        else:
            guess = min(guess * 3 // 4, max(known.lower, known.upper >> shift))
            shift *= 2


def _count_if_at_least(guess: int, a: Envier, b: Envier, call: Call) -> Outcome:
    """The bounds always hold. They meet the goal if the branches' lower bound reaches `guess`.

    With m misjudged, a gap g on that lower bound L is enough when g + m <= epsilon (L - m).
    """
    allowed = Goal(call.epsilon / (1 + call.epsilon)).allowed_gap(guess)
    a_cut, b_cut = choose_cuts(a, b, allowed * 9 // 10, call)
    depths = a_cut.depth, b_cut.depth
    most = most_branches(a, b, depths)
    call.budget.spend(branch_cost(len(a.values), made=most, held=most))
    parts = [Part(one.total, partial(solve_two, one)) for one in branches_of(a, b, depths)]
    room = Goal(call.epsilon).allowed_gap(guess)
    room -= Goal(1 + call.epsilon, 1).allowed_gap(a_cut.misjudged + b_cut.misjudged)
    goal = Goal(ratio_below(3 * room, 4 * guess), room // 4) if room > 0 else Goal(call.epsilon)
    found = count_sum(parts, Bounds(0, 0), call.aiming_at(goal), has_pilot=True)
    return found.proving(_widen(((a, a_cut), (b, b_cut)), found.bounds))


def _widen(cuts: tuple[tuple[Envier, Cut], ...], bounds: Bounds) -> Bounds:
    """A cut is too lenient where the capacities fall, and too strict where they rise."""
    for player, cut in cuts:
        is_lenient = player.capacities[0] > player.capacities[-1]
        bounds += Bounds(-cut.misjudged, 0) if is_lenient else Bounds(0, cut.misjudged)
    return bounds
