"""Exact counts of EF1, EFX and EFX0: by layers of tables, or branch by branch."""

from fractions import Fraction

from fptas_core._methods.call import Call
from fptas_core._methods.envy_free import layers
from fptas_core._model import prices
from fptas_core._model.bounds import Bounds, Goal
from fptas_core._model.budget import Cost, replacing, translating
from fptas_core._model.choices import Method
from fptas_core._model.envier import Envier
from fptas_core._routes.pairs.auto import count_pair
from fptas_core._routes.pairs.exact import cheaper, plan_exact
from fptas_core._routes.pairs.simplify import simplify
from fptas_core._routes.scheduler import Answer
from fptas_core._routes.up_to_one.branches import branches_of


def plan(a: Envier, b: Envier, call: Call) -> tuple[Method, Cost]:
    packed = layers.estimate(a, b)
    enough = call.budget.steps_left
    if call.method != "staircase" and call.budget.affords(packed):
        enough = 0 if call.method == "polynomial" else packed.steps
    return cheaper(packed, _estimate_branches(a, b, call, enough), call)


def count_exactly(a: Envier, b: Envier, method: Method, call: Call) -> Answer:
    if method == "polynomial":
        return Bounds.exactly(layers.count_by_layers(a, b, call.budget)), method
    call.budget.spend(_overhead(a, b))
    count, unseen = 0, 1 << len(a.values)
    for branch in branches_of(a, b):
        call.budget.begin_stage(100 * branch.problem.total // (2 * unseen))
        with translating(replacing(Bounds(count, count + unseen))):
            count += count_pair(branch.problem, call.aiming_at(Goal(Fraction(0))))[0].lower
        unseen -= branch.problem.total
    return Bounds.exactly(count), method


def _overhead(a: Envier, b: Envier) -> Cost:
    each = prices.PAIR_BRANCH + prices.PAIR_BRANCH_ITEM * len(a.values)
    return Cost((a.depth + 1) * (b.depth + 1) * each)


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
