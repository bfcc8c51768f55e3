"""The saddle method: choose a tilt, then refine the Fourier sum until its bounds close."""

from collections.abc import Callable
from contextlib import suppress

from attrs import define, evolve

from fptas_core._backends.arithmetic import arithmetic_of
from fptas_core._core import prices
from fptas_core._core.budget import Cost, GaveUpError, OutOfStepsError, translating
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds
from fptas_core._core.problem import Problem
from fptas_core._methods.saddle.enclosure import chernoff, enclose
from fptas_core._methods.saddle.scan import forecast_on_balls
from fptas_core._methods.saddle.system import Axis, System
from fptas_core._methods.saddle.tilt import choose_tilt
from fptas_core._methods.saddle.tuning import Aim, Aims
from fptas_core._model.integers import Integers

_ITEM_BYTES = 80
_MOST_PASSES = 12
# After a stall more passes rarely help, so each gets only this share of the steps that are left.
_STALLED_SHARE = 8
_CONSOLATION_STEPS = 5_000_000_000
_HUGE = "cannot reach so small an epsilon with weights or sums this large"


def count_saddle(problem: Problem, call: Call, blur: int = 0) -> Bounds:
    """`problem` is simplified. The bounds hold at its capacity, and at any up to `blur` below it.

    Above the mean, the subsets that do not fit are counted. The lowest capacity has the most.
    """
    known = Bounds(int(problem.slack >= blur), problem.total - 1)
    search, side = _Passes(call, known), problem
    if problem.is_above_mean:
        search.total, side = problem.total, problem.with_extra(-blur).overweight()
    return search.run(problem.items, lambda: System.of_knapsack(side, blur))


def count_saddle_pair(
    weights: tuple[Integers, Integers], capacities: tuple[int, int], call: Call
) -> Bounds:
    """The subsets that fit two capacities. The weights have any sign, size and order."""
    if any(c < int(w[w < 0].sum()) for w, c in zip(weights, capacities, strict=True)):
        return Bounds.exactly(0)
    if not len(weights[0]):
        return Bounds.exactly(1)
    first, second = (min(c, int(w[w > 0].sum())) for w, c in zip(weights, capacities, strict=True))
    search = _Passes(call, Bounds(0, 1 << len(weights[0])))
    return search.run(len(weights[0]), lambda: System.of_pair(weights, (first, second)))


def count_saddle_ties(problem: Problem, call: Call) -> Bounds:
    """The subsets, of any size, whose weight equals the capacity. The weights ascend from 1."""
    capacity, span = problem.capacity, max(problem.capacity, problem.weight_sum - problem.capacity)
    if not 0 < capacity < problem.weight_sum:
        return Bounds.exactly(int(capacity in (0, problem.weight_sum)))

    def system() -> System:
        plain = System.of_knapsack(problem)
        if plain.axes[0].blur:
            raise GaveUpError("cannot count ties among weights or sums this large")
        return evolve(plain, axes=(Axis(capacity, span), plain.axes[1]))

    return _Passes(call, Bounds(0, problem.total)).run(problem.items, system)


@define
class _Passes:
    """With a `total`, the system counts the subsets that the caller's count leaves out."""

    call: Call
    bounds: Bounds
    total: int | None = None

    def run(self, items: int, system: Callable[[], System]) -> Bounds:
        with translating(lambda _: self.bounds):
            self.call.budget.spend(Cost(prices.SADDLE_ITEM * items, _ITEM_BYTES * items))
            aims = Aims(choose_tilt(system()), self.call.goal, self.total)
            try:
                self._close(aims)
            except GaveUpError as error:
                self._console(aims, error)
                if not self.call.goal.is_met(self.bounds):
                    raise
        return self.bounds

    def _learn(self, side: Bounds) -> bool:
        self.bounds &= side if self.total is None else side.complement(self.total)
        return self.call.goal.is_met(self.bounds)

    def _close(self, aims: Aims) -> None:
        aim, budget = aims.first(), self.call.budget
        if aims.is_negligible and self._learn(chernoff(aims.plan(aim), self.call)):
            return
        for _ in range(_MOST_PASSES):
            plan = aims.plan(aim)
            with budget.at_most(budget.steps_left // (_STALLED_SHARE if aim.is_stalled else 1)):
                result = enclose(plan, self.call)
            if self._learn(result.bounds):
                return
            if aims.is_below_blur(aim, result):
                raise GaveUpError(_HUGE)
            following = aims.after(aim, plan, result)
            if aims.is_below_rounding(aim, result):
                self._suggest_balls(aims, following)
                raise GaveUpError("cannot reach so small an epsilon in double precision")
            aim = following
        raise GaveUpError("could not close its bounds, as many sums crowd at the capacity")

    def _suggest_balls(self, aims: Aims, aim: Aim) -> None:
        plan, budget = aims.plan(aim), self.call.budget
        with suppress(GaveUpError):
            steps = forecast_on_balls(plan, arithmetic_of(self.call.backend, plan.bits), budget)
            if 2 * steps < budget.limits.steps:
                self.call.hints.add("the rational backend")

    def _console(self, aims: Aims, cause: GaveUpError) -> None:
        """Prove what is cheap to prove, so that the refusal carries real bounds.

        A short try that runs out of steps leaves that to the longer one which `auto` then gives.
        """
        budget = self.call.budget
        is_short = budget.steps_left < _CONSOLATION_STEPS <= budget.limits.steps // 2
        aim = None if is_short and isinstance(cause, OutOfStepsError) else aims.consolation()
        try:
            with budget.at_most(_CONSOLATION_STEPS):
                self._learn(chernoff(aims.plan(aims.first()), self.call))
                if aim and self.call.epsilon:
                    self._learn(enclose(aims.plan(aim), self.call).bounds)
        except GaveUpError as error:
            if is_short and isinstance(error, OutOfStepsError):
                raise
