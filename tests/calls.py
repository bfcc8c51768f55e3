"""What the routes and the methods take, for tests that reach past the public functions."""

from fractions import Fraction

from fptas_core import FLOAT
from fptas_core._api.request import read_call
from fptas_core._core.problem import Constraint, Problem
from fptas_core._model.integers import integer_array
from fptas_core._model.limits import DEFAULT_LIMITS


def call_for(epsilon=0, method="auto", backend=FLOAT, limits=DEFAULT_LIMITS):
    return read_call(Fraction(str(epsilon)), backend, method, limits, None)


def two_constraints(columns, capacities):
    pairs = zip(columns, capacities, strict=True)
    return Problem.of([Constraint(integer_array(weights), room) for weights, room in pairs])
