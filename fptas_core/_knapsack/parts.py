"""Counts that are steps of a longer call, such as a search or a draw."""

from collections.abc import Callable
from functools import partial

from attrs import evolve

from fptas_core._core import prices
from fptas_core._core.budget import Budget, Cost, GaveUpError
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds
from fptas_core._core.problem import Problem
from fptas_core._core.schedule import Answer
from fptas_core._knapsack.routes import solve


def count_part(problem: Problem, call: Call, percent: int) -> Bounds:
    return run_part(partial(solve, problem), call, percent)


def run_part(count: Callable[[Call], Answer], call: Call, percent: int) -> Bounds:
    """Bounds that meet the call's goal. The count fills `percent` of what is left of the bar."""
    outer = call.budget
    outer.spend(Cost(prices.COUNTING_AGAIN))
    outer.begin_stage(percent)
    start = outer.limits.steps - outer.steps_left
    inner = Budget(outer.limits, outer.report_share, start)
    try:
        bounds, _ = count(evolve(call, budget=inner))
    finally:
        outer.spent += inner.spent - start
    if not call.goal.is_met(bounds):
        raise GaveUpError("could not close its bounds", bounds)
    inner.finish()
    return bounds
