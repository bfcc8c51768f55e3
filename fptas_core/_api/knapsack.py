"""Counting knapsack solutions."""

from collections.abc import Callable

from fptas_core._api.request import DEFAULT_EPSILON, deliver, read_call
from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._methods.call import Call
from fptas_core._model.choices import Method
from fptas_core._model.count import Count
from fptas_core._model.errors import invalid
from fptas_core._model.instances import Knapsack, weight_column
from fptas_core._model.integers import integer_array
from fptas_core._model.limits import DEFAULT_LIMITS, Limits
from fptas_core._model.numbers import Number
from fptas_core._model.problem import Problem
from fptas_core._routes.knapsack import solve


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
    problem = problem_of(instance)
    return count_problem(problem, read_call(epsilon, backend, method, limits, progress))


def problem_of(instance: Knapsack) -> Problem:
    if not isinstance(instance, Knapsack):
        raise invalid("instance", "a Knapsack", instance)
    column = weight_column(instance)
    capacity = instance.capacity * column.denominator // 1
    return Problem(integer_array(column.numerators), capacity, instance.cardinality)


def count_problem(problem: Problem, call: Call) -> Count:
    return deliver(call, problem.total, lambda: solve(problem, call))
