"""Exact counts of EF1, EFX and EFX0: by layers of tables, or branch by branch."""

from functools import partial
from typing import TypeAlias

from attrs import evolve

from fptas_core._core import prices
from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Outcome, exact_outcome
from fptas_core._core.simplify import simplify
from fptas_core._core.sums import Part, count_sum
from fptas_core._division.branches import Envier, branch_at, branches_of, cases_of, most_branches
from fptas_core._division.branching import branch_cost
from fptas_core._division.load_table import count_by_layers, layers_cost
from fptas_core._division.two_constraints import cheaper, plan_exact, solve_two
from fptas_core._model.choices import Method

Enviers: TypeAlias = tuple[Envier, Envier]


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
    goods = len(players[0].values)

    def count_branch(cases: tuple[int, int], call: Call) -> Outcome:
        call.budget.spend(branch_cost(goods) + Cost(prices.COUNTING_AGAIN))
        problem = branch_at(*players, cases)
        return exact_outcome(0, method) if problem is None else solve_two(problem, call)

    # The goods that the two players keep are distinct, and are all placed.
    parts = [Part(1 << goods - sum(one), partial(count_branch, one)) for one in cases_of(*players)]
    return evolve(count_sum(parts, Bounds(0, 0), call.exactly()), method=method)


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
