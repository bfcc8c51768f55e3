"""The saddle method: choose a tilt, then refine the Fourier sum until its bounds close."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from attrs import define, evolve

from fptas_core._backends.arithmetic import arithmetic_of
from fptas_core._core import prices
from fptas_core._core.budget import Cost, GaveUpError
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Outcome, attempt, exact_outcome, narrow
from fptas_core._core.problem import Problem
from fptas_core._methods.saddle.enclosure import chernoff, enclose
from fptas_core._methods.saddle.group_block import GroupBlock, in_groups
from fptas_core._methods.saddle.head import Order, with_head
from fptas_core._methods.saddle.scan import forecast_on_balls
from fptas_core._methods.saddle.system import System
from fptas_core._methods.saddle.tilt import choose_tilt
from fptas_core._methods.saddle.tuning import Aim, Aims

_ITEM_BYTES = 80
_MOST_PASSES = 12
# After a stall more passes rarely help, so each gets only this share of the steps that are left.
_STALLED_SHARE = 8
_CONSOLATION_STEPS = 5_000_000_000
SHALLOW_HEAD = "leaves too many allocations with an unknown allowance"
_HUGE = "cannot reach so small an epsilon with weights or sums this large"


def count_saddle(problem: Problem, call: Call, blur: int = 0) -> Outcome:
    """`problem` is simplified. The bounds hold at its capacity, and at any up to `blur` below it.

    Above the mean, the subsets that do not fit are counted. The lowest capacity has the most.
    """
    if problem.second is not None:
        passes = _Passes(call, Bounds(0, problem.total))
        return passes.run(problem.items, lambda: system_of(problem))
    passes, side = _Passes(call, Bounds(int(problem.slack >= blur), problem.total - 1)), problem
    if problem.is_above_mean:
        passes.complement_in, side = problem.total, problem.with_extra(-blur).overweight()
    return passes.run(problem.items, lambda: system_of(side, blur))


def system_of(problem: Problem, blur: int = 0) -> System:
    groups = problem.groups
    return System.of(problem, blur) if groups is None else in_groups(problem, groups, blur)


def count_with_head(problem: Problem, orders: tuple[Order, Order], call: Call) -> Outcome:
    """The subsets that fit two constraints, each with the allowance that its order gives."""
    return _Passes(call, Bounds(0, problem.total)).run(
        problem.items, lambda: with_head(problem, orders)
    )


def count_one_sum(problem: Problem, call: Call) -> Outcome:
    """The subsets whose weight equals the capacity. The weights ascend from 0 or more."""
    capacity, span = problem.capacity, max(problem.capacity, problem.weight_sum - problem.capacity)
    if problem.cardinality is None and not 0 < capacity < problem.weight_sum:  # No weight is 0.
        return exact_outcome(int(capacity in (0, problem.weight_sum)), "saddle")

    def system() -> System:
        plain = system_of(problem)
        if plain.axes[0].blur:
            raise GaveUpError("cannot count ties among weights or sums this large")
        return evolve(plain, axes=(plain.axes[0]._replace(span=span), plain.axes[1]))

    return _Passes(call, Bounds(0, problem.total)).run(problem.items, system)


@define
class _Passes:
    """With `complement_in`, the count is that number less the count of the system."""

    call: Call
    known: Bounds
    complement_in: int | None = None
    hint: str = ""

    def run(self, items: int, system: Callable[[], System]) -> Outcome:
        def count() -> Outcome:
            self.call.budget.spend(Cost(prices.SADDLE_ITEM * items, _ITEM_BYTES * items))
            if isinstance((made := system()).block, GroupBlock):
                self.call.budget.spend(Cost(made.block.tilting_steps))
            aims = Aims(choose_tilt(made), self.call.goal, self.complement_in)
            outcome = self._narrow(self._finer(aims), self.known)
            return self._consoled(aims, outcome) if outcome.stop else outcome

        return attempt(count, self.known, "saddle")

    def _narrow(self, sides: Iterator[Bounds], known: Bounds) -> Outcome:
        rounds = (
            side if self.complement_in is None else side.complement(self.complement_in)
            for side in sides
        )
        return narrow(rounds, known, self.call.goal, "saddle")

    def _finer(self, aims: Aims) -> Iterator[Bounds]:
        """The bounds of one pass after another."""
        aim, call = aims.first(), self.call
        if aims.is_negligible:
            yield chernoff(aims.plan(aim), call)
        for _ in range(_MOST_PASSES):
            plan, steps = aims.plan(aim), call.budget.steps_left
            result = enclose(
                plan, call.at_most(steps // _STALLED_SHARE) if aim.is_stalled else call
            )
            yield result.bounds
            aims = aims.knowing(result)
            if aims.is_below_blur(aim, result):
                raise GaveUpError(_HUGE)
            if aims.is_below_block(aim, result):
                raise GaveUpError(SHALLOW_HEAD)
            following = aims.after(aim, plan, result)
            if aims.is_below_rounding(aim, result):
                self._suggest_balls(aims, following)
                raise GaveUpError("cannot reach so small an epsilon in double precision")
            aim = following
        raise GaveUpError("could not close its bounds, as many sums crowd at the capacity")

    def _suggest_balls(self, aims: Aims, aim: Aim) -> None:
        plan, budget = aims.plan(aim), self.call.budget
        if not plan.system.items:  # Groups have no one scan to try.
            return
        with suppress(GaveUpError):
            steps = forecast_on_balls(plan, arithmetic_of(self.call.backend, plan.bits), budget)
            if 2 * steps < budget.limits.steps:
                self.hint = "the rational backend"

    def _consoled(self, aims: Aims, refusal: Outcome) -> Outcome:
        """Prove what is cheap to prove, so that the refusal carries real bounds.

        A short try that runs out of steps leaves that to the longer one which `auto` then gives.
        """
        call = self.call.at_most(_CONSOLATION_STEPS)
        is_short = call.budget.steps_left < _CONSOLATION_STEPS <= call.budget.limits.steps // 2

        def will_be_retried(outcome: Outcome) -> bool:
            return is_short and outcome.stop is not None and outcome.stop.is_out_of_steps

        def cheap_passes() -> Iterator[Bounds]:
            yield chernoff(aims.plan(aims.first()), call)
            if call.epsilon and not will_be_retried(refusal) and (aim := aims.consolation()):
                yield enclose(aims.plan(aim), call).bounds

        outcome = self._narrow(cheap_passes(), refusal.bounds)
        is_over = outcome.meets(call.goal) or will_be_retried(outcome)
        return evolve(outcome, stop=outcome.stop if is_over else refusal.stop, hint=self.hint)
