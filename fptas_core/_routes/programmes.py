"""The cheaper of the two dynamic programmes, which always apply."""

from collections.abc import Callable

from attrs import frozen

from fptas_core._methods.call import Call
from fptas_core._methods.polynomial.cost import estimate
from fptas_core._methods.polynomial.method import count_polynomial
from fptas_core._methods.staircase.cost import cheapest_table
from fptas_core._methods.staircase.method import count_staircase
from fptas_core._model.bounds import Bounds
from fptas_core._model.problem import Problem
from fptas_core._routes.scheduler import Answer


@frozen
class Programme:
    """`run` takes the bounds that are known by the time that it starts."""

    steps: int
    run: Callable[[Bounds], Answer]


def cheaper_programme(problem: Problem, call: Call, known: Bounds) -> Programme:
    stairs, _ = cheapest_table(problem, call.epsilon, call.backend, known)
    packed, budget = estimate(problem), call.budget
    if budget.affords(packed) and (packed.steps <= stairs.steps or not budget.affords(stairs)):
        return Programme(packed.steps, lambda _: (count_polynomial(problem, budget), "polynomial"))
    return Programme(
        stairs.steps, lambda known: (count_staircase(problem, call, known), "staircase")
    )
