"""The two exact methods under two constraints, and the choice between them."""

from fptas_core._methods.call import Call
from fptas_core._methods.envy_free import dominance, table
from fptas_core._model.bounds import Bounds
from fptas_core._model.budget import Cost
from fptas_core._model.choices import Method
from fptas_core._model.pair_problem import PairProblem
from fptas_core._routes.scheduler import Answer


def cheaper(packed: Cost, halves: Cost, call: Call) -> tuple[Method, Cost]:
    """A table over small values is `polynomial`, and meeting in the middle is `staircase`."""
    ranks = [(not call.budget.affords(cost), cost.steps) for cost in (packed, halves)]
    if call.method == "polynomial" or (call.method != "staircase" and ranks[0] <= ranks[1]):
        return "polynomial", packed
    return "staircase", halves


def plan_exact(core: PairProblem, call: Call) -> tuple[Method, Cost]:
    return cheaper(table.estimate(core), dominance.estimate(core), call)


def count_exactly(core: PairProblem, call: Call) -> Answer:
    method, _ = plan_exact(core, call)
    count = table.count_by_table if method == "polynomial" else dominance.count_by_dominance
    return Bounds.exactly(count(core, call.budget)), method
