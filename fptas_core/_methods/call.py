"""The settings of one public call, which every route and method takes as one value."""

from fractions import Fraction

from attrs import frozen

from fptas_core._backends.protocol import Backend
from fptas_core._model.bounds import Goal
from fptas_core._model.budget import Budget
from fptas_core._model.choices import Method


@frozen
class Call:
    """`nesting` counts the routes that have handed a part of their problem back to `auto`."""

    goal: Goal
    backend: Backend
    method: Method
    budget: Budget
    nesting: int = 0

    @property
    def epsilon(self) -> Fraction:
        return self.goal.epsilon

    def aiming_at(self, goal: Goal) -> "Call":
        return Call(goal, self.backend, self.method, self.budget, self.nesting)

    def nested(self, goal: Goal) -> "Call":
        return Call(goal, self.backend, self.method, self.budget, self.nesting + 1)
