"""A knapsack in integers, counted by the method that the caller named."""

from fptas_core._methods.call import Call
from fptas_core._methods.exhaustive import count_subsets
from fptas_core._methods.paper.table import count_by_size
from fptas_core._methods.polynomial.method import count_polynomial
from fptas_core._methods.saddle import count_saddle
from fptas_core._methods.staircase.method import count_staircase
from fptas_core._model.bounds import Bounds
from fptas_core._model.budget import scaling, translating
from fptas_core._model.problem import Problem
from fptas_core._routes.auto import count_auto
from fptas_core._routes.scheduler import Answer
from fptas_core._routes.simplify import simplify


def solve(problem: Problem, call: Call) -> Answer:
    """`paper` and `exhaustive` take the problem as it is, so they also check the simplification."""
    match call.method:
        case "auto":
            return count_auto(problem, call)
        case "exhaustive":
            weights = problem.weights.tolist()
            count = count_subsets(weights, problem.capacity, problem.cardinality, call.budget)
            bounds = Bounds.exactly(count)
        case "paper":
            size = problem.cardinality
            sizes = range(problem.items + 1) if size is None else [size]
            capacities = dict.fromkeys(sizes, problem.capacity)
            weights = problem.weights.tolist()
            bounds = count_by_size(weights, capacities, call)
        case _:
            bounds = _solve_simplified(problem, call)
    return bounds, call.method


def _solve_simplified(problem: Problem, call: Call) -> Bounds:
    simplified = simplify(problem)
    core = simplified.core
    if core is None:
        return Bounds.exactly(simplified.factor)
    with translating(scaling(simplified.factor)):
        if call.method == "polynomial":
            bounds = count_polynomial(core, call.budget)
        elif call.method == "saddle":
            bounds = count_saddle(core, call)
        else:
            bounds = count_staircase(core, call, core.open_bounds)
    return bounds * simplified.factor
