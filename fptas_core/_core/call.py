"""The settings of one public call, which every route and method takes as one value."""

from fractions import Fraction
from typing import NamedTuple

from fptas_core._backends.protocol import Backend
from fptas_core._core.budget import Budget
from fptas_core._core.outcome import EXACT, Goal
from fptas_core._core.progress import ProgressBar
from fptas_core._model.choices import Method


class Call(NamedTuple):
    """`nesting` counts the routes that have handed a part of their problem back to `auto`."""

    goal: Goal
    backend: Backend
    method: Method
    budget: Budget
    bar: ProgressBar
    nesting: int = 0

    @property
    def epsilon(self) -> Fraction:
        return self.goal.epsilon

    @property
    def settled_method(self) -> Method:
        """What a count reports as its method when simplification alone has settled it."""
        return "staircase" if self.method == "auto" else self.method

    def aiming_at(self, goal: Goal) -> "Call":
        return self._replace(goal=goal)

    def exactly(self) -> "Call":
        return self._replace(goal=EXACT)

    def nested(self, goal: Goal) -> "Call":
        return self._replace(goal=goal, nesting=self.nesting + 1)

    def at_most(self, steps: int) -> "Call":
        return self._replace(budget=self.budget.at_most(steps))

    def filling(self, percent: int) -> "Call":
        """For a count that fills this share of what remains of the progress bar."""
        return self._replace(bar=self.bar.part(percent))

    def part(self, percent: int) -> "Call":
        """For one of several counts, with its share of the steps that are left and of the bar."""
        return self.filling(percent).at_most(self.budget.steps_left * percent // 100)
