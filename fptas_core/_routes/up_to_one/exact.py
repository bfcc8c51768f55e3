"""Exact counts of EF1, EFX and EFX0: by layers of tables, or branch by branch."""

from fractions import Fraction
from functools import partial

from fptas_core._methods.call import Call
from fptas_core._methods.envy_free import layers
from fptas_core._model import prices
from fptas_core._model.bounds import Bounds, Goal
from fptas_core._model.budget import Cost, replacing, translating
from fptas_core._model.choices import Method
from fptas_core._model.envier import Envier
from fptas_core._routes.pairs.auto import count_pair
from fptas_core._routes.pairs.branching import branch_cost
from fptas_core._routes.pairs.exact import cheaper, plan_exact
from fptas_core._routes.pairs.simplify import simplify
from fptas_core._routes.parts import run_part
from fptas_core._routes.scheduler import Answer
from fptas_core._routes.up_to_one.branches import branches_of, most_branches


def plan(a: Envier, b: Envier, call: Call) -> tuple[Method, Cost]:
    packed = layers.estimate(a, b)
    enough = call.budget.steps_left
    if call.method != "staircase" and call.budget.affords(packed):
        enough = 0 if call.method == "polynomial" else packed.steps
    return cheaper(packed, _estimate_branches(a, b, call, enough), call)


def count_exactly(a: Envier, b: Envier, method: Method, call: Call) -> Answer:
    if method == "polynomial":
        return Bounds.exactly(layers.count_by_layers(a, b, call.budget)), method
    call.budget.require(_overhead(a, b))
    count, unseen, exactly = 0, 1 << len(a.values), call.aiming_at(Goal(Fraction(0)))
    for branch in branches_of(a, b):
        call.budget.spend(branch_cost(len(a.values)))
        percent = 50 * branch.problem.total // unseen
        with translating(replacing(Bounds(count, count + unseen))):
            count += run_part(partial(count_pair, branch.problem), exactly, percent).lower
        unseen -= branch.problem.total
    return Bounds.exactly(count), method


def _overhead(a: Envier, b: Envier) -> Cost:
    most = most_branches(a, b)
    counting = prices.COUNTING_AGAIN + 2 * len(a.values) * prices.SIMPLIFYING_ITEM
    return branch_cost(len(a.values), most) + Cost(most * counting)


def _estimate_branches(a: Envier, b: Envier, call: Call, enough: int) -> Cost:
    """The sum stops once it passes `enough` steps."""
    total = _overhead(a, b)
    for branch in branches_of(a, b):
        if total.steps > enough:
            break
        if core := simplify(branch.problem).core:
            _, cost = plan_exact(core, call)
            total = Cost(total.steps + cost.steps, max(total.memory, cost.memory))
    return total
