"""Counting knapsack solutions."""

from collections.abc import Callable

from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._counting.auto import Answer, count_auto
from fptas_core._counting.request import DEFAULT_EPSILON, Request, deliver, read_request
from fptas_core._counting.simplify import simplify
from fptas_core._methods.exhaustive import count_subsets
from fptas_core._methods.paper.table import count_by_size
from fptas_core._methods.polynomial.method import count_polynomial
from fptas_core._methods.saddle.method import count_saddle
from fptas_core._methods.staircase.method import count_staircase
from fptas_core._model.bounds import Bounds, Goal
from fptas_core._model.budget import scaling, translating
from fptas_core._model.choices import Method
from fptas_core._model.count import Count
from fptas_core._model.errors import invalid
from fptas_core._model.instances import Knapsack, weight_column
from fptas_core._model.integers import integer_array
from fptas_core._model.limits import DEFAULT_LIMITS, Limits
from fptas_core._model.numbers import Number
from fptas_core._model.problem import Problem


def count_knapsack(
    instance: Knapsack,
    *,
    epsilon: Number = DEFAULT_EPSILON,
    backend: Backend = FLOAT,
    method: Method = "auto",
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> Count:
    """Count the subsets that fit, with `lower <= true <= upper <= (1 + epsilon) * lower`.

    >>> count_knapsack(Knapsack([3, 5, 8, 13], capacity=16, cardinality=2)).estimate
    4
    """
    if not isinstance(instance, Knapsack):
        raise invalid("instance", "a Knapsack", instance)
    request = read_request(epsilon, backend, method, limits, progress)
    column = weight_column(instance)
    capacity = instance.capacity * column.denominator // 1
    problem = Problem(integer_array(column.numerators), capacity, instance.cardinality)
    return deliver(request, problem.total, lambda: solve(problem, request))


def solve(problem: Problem, request: Request) -> Answer:
    """`paper` and `exhaustive` take the problem as it is, so they also check the simplification."""
    backend, budget = request.backend, request.budget
    match request.method:
        case "auto":
            return count_auto(problem, Goal(request.epsilon), backend, budget)
        case "exhaustive":
            weights = problem.weights.tolist()
            count = count_subsets(weights, problem.capacity, problem.cardinality, budget)
            bounds = Bounds.exactly(count)
        case "paper":
            size = problem.cardinality
            sizes = range(problem.items + 1) if size is None else [size]
            capacities = dict.fromkeys(sizes, problem.capacity)
            weights = problem.weights.tolist()
            bounds = count_by_size(weights, capacities, request.epsilon, backend, budget)
        case _:
            bounds = _solve_simplified(problem, request)
    return bounds, request.method


def _solve_simplified(problem: Problem, request: Request) -> Bounds:
    simplified = simplify(problem)
    core, backend, budget = simplified.core, request.backend, request.budget
    if core is None:
        return Bounds.exactly(simplified.factor)
    with translating(scaling(simplified.factor)):
        if request.method == "polynomial":
            bounds = count_polynomial(core, budget)
        elif request.method == "saddle":
            bounds = count_saddle(core, Goal(request.epsilon), backend, budget)
        else:
            bounds = count_staircase(core, request.epsilon, backend, budget, core.open_bounds)
    return bounds * simplified.factor
