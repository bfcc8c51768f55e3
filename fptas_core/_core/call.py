"""The settings of one public call, which every route and method takes as one value."""

from fractions import Fraction

from attrs import field, frozen

from fptas_core._backends.protocol import Backend
from fptas_core._core.budget import Budget
from fptas_core._core.outcome import Goal
from fptas_core._model.choices import Method


@frozen
class Call:
    """`nesting` counts the routes that have handed a part of their problem back to `auto`.

    `hints` gathers options that a method has found would succeed, for the advice in a refusal. A
    nested call keeps its own, as they speak of a part alone.
    """

    goal: Goal
    backend: Backend
    method: Method
    budget: Budget
    nesting: int = 0
    hints: set[str] = field(factory=set)

    @property
    def epsilon(self) -> Fraction:
        return self.goal.epsilon

    def aiming_at(self, goal: Goal) -> "Call":
        return Call(goal, self.backend, self.method, self.budget, self.nesting, self.hints)

    def nested(self, goal: Goal) -> "Call":
        return Call(goal, self.backend, self.method, self.budget, self.nesting + 1)
