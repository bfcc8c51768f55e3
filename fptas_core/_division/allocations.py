"""Allocations in integers, counted by the method that the caller named."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from fptas_core._core.budget import GaveUpError, translating
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal
from fptas_core._core.schedule import Answer
from fptas_core._division.branches import envier_of
from fptas_core._division.reductions import as_knapsack, as_pair
from fptas_core._division.two_constraints import count_envy_free
from fptas_core._division.up_to_one import count_up_to_one
from fptas_core._knapsack.routes import solve
from fptas_core._methods.exhaustive import count_bundles
from fptas_core._model.choices import UP_TO_ONE, Notion
from fptas_core._model.notions import count_one_sided
from fptas_core._paper.algorithm_1 import count_by_size
from fptas_core._paper.algorithms_2_and_3 import reduce_lpv, reduce_ltv, reduce_semi_envy_free

_ROUGHLY, _ROUGH_STEPS = Goal(Fraction(1, 20)), 3_000_000_000


def solve_allocations(
    a: Sequence[int], b: Sequence[int], notion: Notion, allow_empty: bool, call: Call
) -> Answer:
    if call.method == "exhaustive":
        return Bounds.exactly(count_bundles(a, b, notion, allow_empty, call.budget)), "exhaustive"
    if call.method == "paper":
        return _count_as_in_paper(a, b, notion, allow_empty, call), "paper"
    count = _counter(a, b, notion)
    if allow_empty:
        return count(call)
    return _count_less(count_one_sided(a, b, notion), count, call)


def _counter(a: Sequence[int], b: Sequence[int], notion: Notion) -> Callable[[Call], Answer]:
    if notion == "ef":
        return partial(_or_roughly, partial(count_envy_free, as_pair(a, b)))
    if notion in UP_TO_ONE:
        players = envier_of(a, notion), envier_of(b, notion)
        return partial(_or_roughly, partial(count_up_to_one, *players))
    return partial(solve, as_knapsack(a, b, notion))


def _or_roughly(count: Callable[[Call], Answer], call: Call) -> Answer:
    """An exact count that is out of reach proves little, so its refusal gets rough bounds."""
    try:
        return count(call)
    except GaveUpError as error:
        if call.epsilon or call.method != "auto":
            raise
        refusal = error
    try:
        with call.budget.at_most(_ROUGH_STEPS):
            rough, method = count(call.aiming_at(_ROUGHLY))
    except GaveUpError as error:
        raise GaveUpError(refusal.reason, error.bounds or refusal.bounds) from None
    if rough.gap:
        raise GaveUpError(refusal.reason, rough & refusal.bounds)
    return rough, method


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
