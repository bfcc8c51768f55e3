"""A simplified knapsack on its way through `auto`, and how long each kind of try may take."""

from fractions import Fraction
from functools import cached_property

from attrs import define

from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal
from fptas_core._core.problem import Problem
from fptas_core._knapsack.bands import Band, find_clusters, find_ordinary
from fptas_core._knapsack.programmes import Programme, cheaper_programme, least_steps
from fptas_core._knapsack.split_lists import SplitPlan
from fptas_core._knapsack.splits import first_plan

# In steps, each about a nanosecond. A larger instance gets longer tries.
CHEAP = 5_000_000
_BRIEF, _BRIEF_PER_ITEM = 100_000_000, 1_000
_QUICK, _QUICK_PER_ITEM = 1_000_000_000, 10_000
_SHARE_AMONG_CLUSTERS = 16
_MOST_NESTING = 16


@define
class Task:
    """The facts that the routes ask for, each worked out when it is first needed."""

    problem: Problem
    call: Call
    known: Bounds

    @cached_property
    def exact(self) -> Programme:
        return cheaper_programme(self.problem, self.call.aiming_at(Goal(Fraction(0))), self.known)

    @cached_property
    def fallback(self) -> Programme:
        if not self.call.epsilon:
            return self.exact
        return cheaper_programme(self.problem, self.call, self.known)

    @cached_property
    def is_large(self) -> bool:
        """Whether no programme can be cheap, so that an easy count need not price them."""
        return least_steps(self.problem) > CHEAP

    @cached_property
    def ordinary(self) -> range | None:
        return find_ordinary(self.problem)

    @cached_property
    def cuts(self) -> list[list[Band]]:
        return list(find_clusters(self.problem))

    @cached_property
    def clusters(self) -> SplitPlan | None:
        """The finest cut that is quick to list, or else the coarsest if it fits the limits."""
        plan = None
        for bands in self.cuts:
            plan = first_plan(self.problem, bands, self.call.goal)
            if plan.cost.steps <= self.quick:
                break
        return plan if plan and self.call.budget.affords(plan.cost) else None

    @property
    def brief(self) -> int:
        return _BRIEF + _BRIEF_PER_ITEM * self.problem.items

    @property
    def quick(self) -> int:
        return _QUICK + _QUICK_PER_ITEM * self.problem.items

    @property
    def first_try(self) -> int:
        """A route that may fail gets no longer than one that is likely to succeed would take."""
        steps = self.brief if self.cuts else self.quick
        if self.clusters:
            steps = max(steps, self.clusters.cost.steps)
        return steps if self.is_large else min(steps, self.fallback.steps)

    @property
    def saddle_steps(self) -> int:
        """The most for any one try. Sums crowd in tight clusters, so it closes soon or never."""
        steps = self.call.budget.limits.steps
        if self.clusters and not all(band.is_tied for band in self.clusters.bands):
            return max(self.first_try, steps // _SHARE_AMONG_CLUSTERS)
        return steps

    @property
    def may_nest(self) -> bool:
        return self.call.nesting < _MOST_NESTING
