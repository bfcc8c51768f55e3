"""Allocations in integers, counted by the method that the caller named."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from fptas_core._methods.call import Call
from fptas_core._methods.envy_free import dominance, table
from fptas_core._methods.envy_free.loads import loads_of
from fptas_core._methods.exhaustive import count_bundles
from fptas_core._methods.paper.reductions import reduce_lpv, reduce_ltv, reduce_semi_envy_free
from fptas_core._methods.paper.table import count_by_size
from fptas_core._model.bounds import Bounds, Goal
from fptas_core._model.budget import translating
from fptas_core._model.choices import Notion
from fptas_core._model.definitions import notions_met
from fptas_core._routes.knapsack import solve
from fptas_core._routes.reductions import as_knapsack
from fptas_core._routes.scheduler import Answer


def solve_allocations(
    a: Sequence[int], b: Sequence[int], notion: Notion, allow_empty: bool, call: Call
) -> Answer:
    if call.method == "exhaustive":
        return Bounds.exactly(count_bundles(a, b, notion, allow_empty, call.budget)), "exhaustive"
    if call.method == "paper":
        return _count_as_in_paper(a, b, notion, allow_empty, call), "paper"
    count = partial(_count_envy_free, a, b)
    if notion != "ef":
        count = partial(solve, as_knapsack(a, b, notion))
    if allow_empty:
        return count(call)
    one_sided = sum(notion in notions_met(a, b, bundle) for bundle in {range(0), range(len(a))})
    return _count_less(one_sided, count, call)


def _count_less(removed: int, count: Callable[[Call], Answer], call: Call) -> Answer:
    """Subtracting up to 2 widens the ratio, so a second count may be needed.

    Half of epsilon is enough for a count from 4 up, and 1/4 makes a smaller count exact.
    """

    def subtract(bounds: Bounds) -> Bounds:
        return Bounds(max(bounds.lower - removed, 0), bounds.upper - removed)

    with translating(lambda bounds: bounds and subtract(bounds)):
        bounds, method = count(call)
        if not call.goal.is_met(subtract(bounds)):
            bounds, method = count(call.aiming_at(Goal(min(call.epsilon / 2, Fraction(1, 4)))))
    return subtract(bounds), method


def _count_as_in_paper(
    a: Sequence[int], b: Sequence[int], notion: Notion, allow_empty: bool, call: Call
) -> Bounds:
    sizes = range(len(a) + 1) if allow_empty else range(1, len(a))
    if notion in ("lpv", "ltv"):
        weights, capacities = (reduce_lpv if notion == "lpv" else reduce_ltv)(a, b, sizes)
    else:
        weights, capacities = reduce_semi_envy_free(a if notion == "sef_a" else b, sizes)
    return count_by_size(weights, capacities, call)


def _count_envy_free(a: Sequence[int], b: Sequence[int], call: Call) -> Answer:
    """The table over small values is `polynomial`; meeting in the middle is `staircase`."""
    loads, method, budget = loads_of(a, b), call.method, call.budget
    if method == "auto":
        packed, halves = table.estimate(loads), dominance.estimate(loads)
        ranks = [(not budget.affords(cost), cost.steps) for cost in (packed, halves)]
        method = "polynomial" if ranks[0] <= ranks[1] else "staircase"
    count = table.count_by_table if method == "polynomial" else dominance.count_by_dominance
    return Bounds.exactly(count(loads, budget) << loads.worthless), method
