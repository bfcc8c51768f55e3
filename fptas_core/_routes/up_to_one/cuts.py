"""Where to stop branching on the good that a player removes, and what stopping can cost.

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
from attrs import evolve, frozen

from fptas_core._methods.call import Call
from fptas_core._model.bounds import Bounds, Goal
from fptas_core._model.budget import GaveUpError
from fptas_core._model.envier import Envier
from fptas_core._routes.pairs.branching import branch_cost
from fptas_core._routes.pairs.plain import count_window
from fptas_core._routes.parts import run_part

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
    credit, goods = allowed // _SLAB_SHARE, len(player.values)
    slabs = [m for m in player.changes() if m >= 2]
    # Slab m and all deeper ones lie among the 2^(n - m) allocations in which m goods are kept.
    counted = [m for m in slabs if goods - m >= credit.bit_length()]
    misjudged = sum(1 << (goods - m) for m in slabs[len(counted) :][:1])
    for m in reversed(counted):
        yield Cut(m - 1, misjudged)
        misjudged += _bound_slab(player, m, call.nested(Goal(_SLAB_WIDTH, credit)))
        if misjudged > allowed:
            return
    yield Cut(0, misjudged)


def _bound_slab(player: Envier, m: int, call: Call) -> int:
    rest = np.delete(player.values, player.order[:m])
    low, high = sorted(player.capacities[m - 1 : m + 1])
    call.budget.spend(branch_cost(len(rest)))
    count = partial(count_window, rest, low + 1, high)
    try:
        with call.budget.at_most(min(_SLAB_STEPS, call.budget.steps_left // 16)):
            return run_part(count, evolve(call, method="auto"), 0).upper
    except GaveUpError as error:
        return (Bounds(0, 1 << len(rest)) & error.bounds).upper
