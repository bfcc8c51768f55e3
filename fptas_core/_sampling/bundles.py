"""Drawing A's bundles. Where a notion is not one problem, draws from a cover of it are sifted."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import islice

import numpy as np

from fptas_core._backends.outward import log_allowance
from fptas_core._core import prices
from fptas_core._core.budget import Budget, Cost
from fptas_core._core.outcome import Goal
from fptas_core._core.problem import Problem
from fptas_core._core.schedule import count_again
from fptas_core._core.simplify import tighten
from fptas_core._division.allocations import solve_allocations
from fptas_core._division.branches import Envier, branches_of, envier_of
from fptas_core._division.branching import branch_cost
from fptas_core._division.reductions import as_two_constraints
from fptas_core._model.choices import UP_TO_ONE, Notion
from fptas_core._model.integers import Mask, Words, integer_array
from fptas_core._sampling.draws import NoSolutionError, Sampler

_ROUND_ITEMS = 4_000_000  # The draws of one round hold about this many goods, unless more are due.
_FEW_BRANCHES = 16


def draw_bundles(
    a: Sequence[int],
    b: Sequence[int],
    notion: Notion,
    allow_empty: bool,
    size: int,
    sampler: Sampler,
) -> list[Words]:
    """Sifting can double the error of the chances, so draws that are sifted get half of it."""
    allowance, goods = log_allowance(sampler.call.epsilon), len(a)
    if notion not in UP_TO_ONE and allow_empty:
        return sampler.draw([_as_problem(a, b, notion)], size, allowance)
    players = [envier_of(values, notion) for values in (a, b)] if notion in UP_TO_ONE else []
    covers = (
        _covers(players, sampler.call.budget) if players else iter([[_as_problem(a, b, notion)]])
    )
    found: list[Words] = []
    cover, drawn, kept = next(covers), 0, 0
    while (left := size - len(found)) > 0:
        wanted = min(left * (drawn + 1) // (kept + 1), max(left, _ROUND_ITEMS // (goods + 1)))
        bundles = sampler.draw(cover, wanted + wanted // 4 + 1, allowance / 2)
        sampler.call.budget.spend(Cost(len(bundles) * (prices.DRAW + prices.SIFTED_ITEM * goods)))
        fair = [bundle for bundle in bundles if _is_fair(bundle, players)]
        good = [bundle for bundle in fair if allow_empty or 0 < len(bundle) < goods]
        if fair and not (good or found):
            _check_for_two_sided(a, b, notion, sampler)
        found, drawn, kept = found + good, drawn + len(bundles), kept + len(good)
        is_wasteful = len(found) < size and drawn > _most_waste(goods) * (kept + 1)
        if is_wasteful and (tighter := next(covers, None)):
            cover, drawn, kept = tighter, 0, 0
    return found[:size]


def _as_problem(a: Sequence[int], b: Sequence[int], notion: Notion) -> Problem:
    """A's bundles under one of the paper's five notions."""
    if notion in ("lpv", "ltv"):
        gains = integer_array([y - x for x, y in zip(a, b, strict=True)])
        total = int(gains.sum())
        return Problem(gains, min(total, 0) if notion == "lpv" else total // 2)
    envy = as_two_constraints(a, b)
    sides = {"sef_a": [0], "sef_b": [1], "ef": [0, 1]}[notion]
    return Problem.of([envy.constraints[i] for i in sides])


def _covers(players: Sequence[Envier], budget: Budget) -> Iterator[list[Problem]]:
    """Ever tighter lists of disjoint branches that hold all fair allocations. The last is exact."""
    cut, depth = 0, max(player.depth for player in players)
    yield list(_branches(players, cut, budget))
    # Where a few goods dwarf the rest, nearly every exact branch is plainly empty.
    if len(exact := list(islice(_branches(players, depth, budget), _FEW_BRANCHES))) < _FEW_BRANCHES:
        yield exact
        return
    while cut < depth:
        cut = 2 * cut + 1
        yield list(_branches(players, cut, budget))


def _branches(players: Sequence[Envier], cut: int, budget: Budget) -> Iterator[Problem]:
    """A player who keeps the first `cut` goods of their order forgives the most that may be due."""
    a, b = (
        Envier(p.values, p.order[:cut], [*p.capacities[:cut], max(p.capacities[cut:])])
        if cut < p.depth
        else p
        for p in players
    )
    held = 0
    for branch in branches_of(a, b):
        budget.spend(branch_cost(len(a.values), made=1, held=held + 1))
        if problem := tighten(branch):
            held += 1
            yield problem


def _is_fair(bundle: Words, players: Sequence[Envier]) -> bool:
    if not players:
        return True
    is_own = np.zeros(len(players[0].values), dtype=np.bool_)
    is_own[bundle] = True
    return _is_content(players[0], ~is_own) and _is_content(players[1], is_own)


def _is_content(player: Envier, is_envied: Mask) -> bool:
    removed = int(np.argmax(np.append(is_envied[player.order], True)))
    return int(player.values[is_envied].sum()) <= player.capacities[removed]


def _most_waste(goods: int) -> int:
    """The draws for each one kept, before the counts of a tighter cover look cheaper."""
    return max(8, min(goods * goods // 50, _ROUND_ITEMS // (goods + 1)))


def _check_for_two_sided(
    a: Sequence[int], b: Sequence[int], notion: Notion, sampler: Sampler
) -> None:
    count = partial(solve_allocations, a, b, notion, False)
    call = sampler.call.aiming_at(Goal(Fraction(1)))
    if not count_again(count, call, 0).closed(call.goal).upper:
        raise NoSolutionError
