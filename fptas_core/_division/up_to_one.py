"""Counting EF1, EFX and EFX0: exactly, or with bounds down `BOUNDED_ROUTES`, at the end."""

import math
from fractions import Fraction
from functools import partial
from operator import itemgetter

import numpy as np
from attrs import evolve

from fptas_core._core import prices
from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal, Outcome, Stop, exact_outcome
from fptas_core._core.problem import Problem
from fptas_core._core.schedule import Route, Task, always, final, schedule
from fptas_core._core.simplify import simplify
from fptas_core._core.sums import Part, count_sum
from fptas_core._division.branches import (
    Cases,
    Envier,
    Enviers,
    branch_at,
    branches_of,
    cases_of,
    most_branches,
)
from fptas_core._division.branching import branch_cost, heaviest, outliers, unopposed
from fptas_core._division.load_table import count_by_layers, layers_cost
from fptas_core._division.reductions import envy_within
from fptas_core._division.two_constraints import cheaper, plan_exact, solve_two
from fptas_core._model.choices import Method
from fptas_core._model.integers import Mask, largest_size

_FIRST_LEVELS = 24
# Each branch leaves this part of epsilon unused, so that the deep ones need not be counted.
_SPARED = Fraction(1, 5)
_MOST_PLACINGS = 4096
# Among few goods, each one in the head is missed in the scan, so the head starts shallow and is
# deepened if its unknown allowances prove too costly. Among many, it starts deep enough.
_FEW_GOODS, _SHALLOW_SHARE, _DEEP_SHARE = 70, 3, 24
_LEAST_OUTSIDE, _MOST_DEPTH = 8, 24
_ROUGH = Fraction(1, 3)


def plan_up_to_one(players: Enviers, call: Call) -> tuple[Method, Cost]:
    """The method of an exact count, and its cost."""
    packed, enough = layers_cost(*players), call.budget.steps_left
    if call.method != "staircase" and call.budget.affords(packed):
        enough = 0 if call.method == "polynomial" else packed.steps
    return cheaper(packed, _branches_cost(players, call, enough), call)


def count_up_to_one_exactly(players: Enviers, method: Method, call: Call) -> Outcome:
    if method == "polynomial":
        return exact_outcome(count_by_layers(*players, call), method)
    call.budget.require(_overhead(players))
    return evolve(count_branches(players, call.exactly()), method=method)


def count_branches(players: Enviers, call: Call, first: int = 0) -> Outcome:
    """The branches in which the players keep `first` goods or more, until the rest do not matter.

    Level t is the at most t + 1 branches in which they keep t goods. Each has at most 2^(n - t)
    allocations, so the levels from t on have at most (t + 2) 2^(n - t + 1).
    """
    goods, levels = len(players[0].values), range(first, 2 * first + _FIRST_LEVELS)

    def count_branch(cases: Cases, call: Call) -> Outcome:
        call.budget.spend(branch_cost(goods) + Cost(prices.COUNTING_AGAIN))
        if (problem := branch_at(*players, cases)) is None:
            return exact_outcome(0, call.settled_method)
        goal = Goal(call.epsilon * (1 - _SPARED), call.goal.absolute)
        return solve_two(evolve(problem, origin=None), call.aiming_at(goal))

    parts = [
        Part(1 << goods - sum(one), partial(count_branch, one))
        for one in cases_of(*players, levels)
    ]
    if levels.stop <= min(goods, players[0].depth + players[1].depth):
        deeper = partial(count_branches, players, first=levels.stop)
        parts.append(Part(levels.stop + 2 << goods - levels.stop + 1, deeper))
    return count_sum(parts, Bounds(0, 0), call._replace(nesting=0))


def _overhead(players: Enviers) -> Cost:
    most, goods = most_branches(*players), len(players[0].values)
    counting = prices.COUNTING_AGAIN + 2 * goods * prices.SIMPLIFYING_ITEM
    return branch_cost(goods, most) + Cost(most * counting)


def _branches_cost(players: Enviers, call: Call, enough: int) -> Cost:
    """The sum stops once it passes `enough` steps."""
    total = _overhead(players)
    for problem in branches_of(*players):
        if total.steps > enough:
            break
        if core := simplify(problem).core:
            _, cost = plan_exact(core, call)
            total = Cost(total.steps + cost.steps, max(total.memory, cost.memory))
    return total


def count_bounded(players: Enviers, call: Call) -> Outcome:
    return schedule(BOUNDED_ROUTES, Task(players, call, Bounds(0, 1 << len(players[0].values))))


def _most_lenient(players: Enviers) -> Problem:
    """Every fair allocation solves it."""
    a, b = players
    return envy_within(a.values, b.values, (max(a.capacities), max(b.capacities)))


def _price_head(task: Task[Enviers]) -> int | None:
    """Branches are better where they are one count, or are made of plain knapsacks."""
    core = simplify(_most_lenient(task.problem)).core
    has_head = any(player.depth for player in task.problem)
    is_suited = core is not None and core.second is not None and unopposed(core).any()
    return task.call.budget.steps_left if task.call.epsilon and has_head and is_suited else None


def _run_head(task: Task[Enviers]) -> Outcome:
    """A player keeps m given goods in 2^(n - m) allocations, so deep cases hardly matter.

    Leaving them out narrows the range of the unknown allowance, and so allows a shallower head.
    Which are deep enough depends on the size of the count, which a rough sum finds.
    """
    (a, b), call = task.problem, task.call
    goods = len(a.values)
    if goods > _FEW_GOODS or call.epsilon >= _ROUGH:
        return _count_in_one_sum(task.problem, call)
    rough = _count_in_one_sum(task.problem, call.filling(5).aiming_at(Goal(_ROUGH)))
    if rough.stop or rough.meets(call.goal):
        return rough
    # Two players misjudge at most 1/64 of the allowed width, which is paid on both sides.
    depth = max(goods + 8 - call.goal.allowed_gap(rough.bounds.lower).bit_length(), 0)
    misjudged = sum(1 << goods - depth for player in (a, b) if depth < player.depth)
    nearer = a.truncated(depth, itemgetter(0)), b.truncated(depth, itemgetter(0))
    goal = Goal(call.epsilon * Fraction(15, 16), call.goal.absolute * 15 // 16)
    found = _count_in_one_sum(nearer, call.aiming_at(goal))
    return found.proving(found.bounds + Bounds(-misjudged, misjudged)) & rough.bounds


def _count_in_one_sum(players: Enviers, call: Call) -> Outcome:
    """The head is deepened for as long as its unknown allowances prove too costly."""
    from fptas_core._methods.saddle.head import Order
    from fptas_core._methods.saddle.passes import SHALLOW_HEAD, count_with_head

    def order_of(player: Envier, depth: int) -> Order:
        most, least = player.truncated(depth, max), player.truncated(depth, min)
        capacities = [*most.capacities, least.capacities[-1]]
        return Order(most.order, [one - player.capacities[0] for one in capacities])

    a, b = players
    problem = envy_within(a.values, b.values, (a.capacities[0], b.capacities[0]))
    known, depths = Bounds(0, problem.total), [_head_depth(one, call.epsilon) for one in players]
    more, most = 0, _MOST_DEPTH - max(depths)
    while more <= most:
        orders = order_of(a, depths[0] + more), order_of(b, depths[1] + more)
        if len({*orders[0].items, *orders[1].items}) + _LEAST_OUTSIDE > problem.items:
            break
        found = count_with_head(problem, orders, call) & known
        if found.reason != SHALLOW_HEAD:
            return found
        # Each good at most halves the gap. Among few goods, one too many would be costly.
        known = found.bounds
        excess = known.gap // (call.goal.allowed_gap(known.upper) + 1)
        step = excess.bit_length() if problem.items > _FEW_GOODS else 1
        more += max(min(step, most - more), 1)
    return Outcome(known, "saddle", Stop(SHALLOW_HEAD))


def _head_depth(player: Envier, epsilon: Fraction) -> int:
    """One allocation in 2^d is in the last case, and the range of capacities moves some of those.

    Moving a capacity by the root of the sum of the squared values changes a count about twofold.
    """
    share = _SHALLOW_SHARE if len(player.values) <= _FEW_GOODS else _DEEP_SHARE
    shift = max(largest_size(player.values).bit_length() - 20, 0)
    scale = math.isqrt(int(((player.values >> shift) ** 2).sum())) + 1 << shift
    for depth, capacity in enumerate(player.capacities[: _MOST_DEPTH + 1]):
        moved = Fraction(min(2 * abs(capacity - player.capacities[-1]), scale), scale)
        if share * moved <= epsilon * 2**depth:
            return depth
    return _MOST_DEPTH + 1


def _placing(players: Enviers, to_a: Mask, to_b: Mask) -> Enviers:
    return players[0].placing(to_a, to_b), players[1].placing(to_b, to_a)


def _ways_to_place(players: Enviers) -> list[Enviers] | None:
    """For the decided goods, or else for the heaviest outlier. None if there is neither."""
    a, b = players
    to_a, to_b = a.values > max(a.capacities), b.values > max(b.capacities)
    if (to_a & to_b).any() or min(max(a.capacities), max(b.capacities)) < 0:
        return []
    if (to_a | to_b).any():
        return [_placing(players, to_a, to_b)]
    problem = _most_lenient(players)
    is_binding = all(one.capacities[0] < one.values.sum() for one in players)
    if not is_binding or (is_outlier := outliers(problem)) is None:
        return None
    is_placed = np.arange(problem.items) == heaviest(problem, is_outlier)
    return [_placing(players, is_placed, to_b), _placing(players, to_a, is_placed)]


def _price_placing(task: Task[Enviers]) -> int | None:
    is_due = not task.call.nesting and _ways_to_place(task.problem) is not None
    return task.call.budget.steps_left if is_due else None


def _run_placing(task: Task[Enviers]) -> Outcome:
    """Goods that dwarf the rest would leave the sums in far-off clumps, which no one tilt suits."""
    waiting, placed = [task.problem], list[Enviers]()
    while waiting:
        players, held = waiting.pop(), len(waiting) + len(placed)
        task.call.budget.spend(branch_cost(len(players[0].values), made=2, held=2 * held))
        if held < _MOST_PLACINGS and (ways := _ways_to_place(players)) is not None:
            waiting += ways
        else:
            placed.append(players)
    placed.sort(key=lambda players: -len(players[0].values))
    parts = [Part(1 << len(one[0].values), partial(count_bounded, one)) for one in placed]
    return count_sum(parts, Bounds(0, 0), task.call, has_pilot=True)


BOUNDED_ROUTES: tuple[Route[Enviers], ...] = (
    Route("placing the goods that dwarf the rest", _price_placing, _run_placing, is_final=True),
    Route("one saddle sum, with the head as a block", _price_head, _run_head),
    final("a count for each branch", always, lambda task: count_branches(task.problem, task.call)),
)
