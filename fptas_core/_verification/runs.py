"""Counting the instance itself in as many ways as the verdict needs, each on its own budget."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import product
from typing import TypeAlias, TypeVar

from attrs import define, field

from fptas_core._api.request import deliver
from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._backends.rational import RATIONAL
from fptas_core._core.budget import Budget, GaveUpError
from fptas_core._core.call import Call
from fptas_core._core.outcome import Goal, Outcome
from fptas_core._core.progress import ProgressBar
from fptas_core._knapsack.routes import CHEAP
from fptas_core._model.choices import METHODS, Method
from fptas_core._model.count import Count
from fptas_core._model.errors import ContradictionError, LimitExceededError
from fptas_core._model.limits import Limits
from fptas_core._verification.report import Finding, Skipped, computations

Solve: TypeAlias = Callable[[Call], Outcome]
Result = TypeVar("Result")

# What a run may take if the verdict can do without it: half a second, and more for many items.
_SPARE_STEPS, _SPARE_STEPS_PER_ITEM = 500_000_000, 2_000
_PERCENT_OF_BAR = 10


@define
class Supervisor:
    """It gives each run a budget of its own. `spent` is the steps of the latest run."""

    limits: Limits
    bar: ProgressBar
    items: int
    findings: list[Finding] = field(factory=list)
    spent: int = 0

    @property
    def full(self) -> int:
        return self.limits.steps

    @property
    def spare(self) -> int:
        return min(self.full, _SPARE_STEPS + _SPARE_STEPS_PER_ITEM * self.items)

    def run(
        self,
        work: Callable[[Call], Result],
        method: Method,
        backend: Backend,
        epsilon: Fraction,
        steps: int,
    ) -> Result | Skipped:
        budget, bar = Budget.of(Limits(steps, self.limits.memory)), self.bar.part(_PERCENT_OF_BAR)
        try:
            return work(Call(Goal(epsilon), backend, method, budget, bar))
        except (LimitExceededError, GaveUpError) as error:
            return Skipped(method, backend.name, error.reason)
        except MemoryError:
            return Skipped(method, backend.name, "ran out of memory")
        except ContradictionError as error:
            self.findings.append(Finding(f"{method} on {backend.name} found that {error}", False))
            return Skipped(method, backend.name, "contradicted itself")
        finally:
            self.spent = budget.spent


def delivered(solve: Solve, total: int, call: Call) -> Count:
    """The count as a caller would get it."""
    return deliver(call, total, partial(solve, call))


# The next finer width takes up to about this many times the steps.
FINER_PRICE = 20

_NAMED = METHODS[1:]
_APPROXIMATE: tuple[Method, ...] = ("saddle", "staircase")
_ROUGH_WIDTHS = [Fraction(1, parts) for parts in (2, 10, 100, 10**4, 10**6, 10**9)]


@define
class Runs:
    """The counts of the instance so far.

    `price` is the steps that the first count took, and `backend` is where it ran.
    """

    count: Callable[[Call], Count]
    epsilon: Fraction
    supervisor: Supervisor
    outcomes: dict[tuple[Method, Backend], Count | Skipped] = field(factory=dict)
    rough: list[Count] = field(factory=list)
    exact: list[Count] = field(factory=list)
    price: int = 0
    backend: Backend = FLOAT

    @property
    def counts(self) -> tuple[Count, ...]:
        found = [one for one in self._in_order() if isinstance(one, Count)]
        return tuple(dict.fromkeys(found + self.exact))

    @property
    def skipped(self) -> tuple[Skipped, ...]:
        """`auto` is no method of its own, so its refusal matters only when nothing reached."""
        refusals = (one for one in self._in_order() if isinstance(one, Skipped))
        if not self.counts:
            return tuple(refusals)
        reached = {(count.method, count.backend) for count in self.counts}
        named = (one for one in refusals if one.method != "auto")
        return tuple(one for one in named if (one.method, one.backend) not in reached)

    @property
    def methods(self) -> set[Method]:
        return {count.method for count in self.counts}

    def gather(self, most_steps: int) -> None:
        """`most_steps` is for `auto` alone, so that it reaches whatever counting reaches."""
        supervisor = self.supervisor
        self._try("auto", FLOAT, most_steps)
        self._try_each(FLOAT)
        # An exact count is the same integer arithmetic on both backends: a costly repeat is last.
        is_worth_repeating = not self._has_exact or self.price <= supervisor.spare
        if computations(self.counts) < 2 and is_worth_repeating:
            self._try("auto", RATIONAL, supervisor.full if self.counts else most_steps)
        self._try_each(RATIONAL)
        for method in _NAMED if supervisor.full > supervisor.spare else ():
            if self._is_alone and method not in self.methods:
                self._try(method, FLOAT, supervisor.full)
        if self.counts and not self._has_exact:
            exact = supervisor.run(self.count, "auto", FLOAT, Fraction(0), supervisor.spare)
            self.exact += [exact] if isinstance(exact, Count) else []
        self._add_rough()
        if self._is_alone and not self.rough and (self._has_exact or most_steps > supervisor.full):
            self._try("auto", RATIONAL, most_steps)

    def _in_order(self) -> list[Count | Skipped]:
        keys = product(_NAMED + METHODS[:1], (FLOAT, RATIONAL))
        return [self.outcomes[run] for run in keys if run in self.outcomes]

    @property
    def _is_alone(self) -> bool:
        return computations(self.counts) == 1

    @property
    def _has_exact(self) -> bool:
        return any(count.is_exact for count in self.counts)

    def _try(self, method: Method, backend: Backend, steps: int) -> None:
        is_first = not self.counts
        outcome = self.supervisor.run(self.count, method, backend, self.epsilon, steps)
        self.outcomes[method, backend] = outcome
        if is_first and isinstance(outcome, Count):
            self.price, self.backend = self.supervisor.spent, backend

    def _try_each(self, backend: Backend) -> None:
        """The method that `auto` chose may run differently by name, which is checked if cheap."""
        chosen = self.outcomes.get(("auto", backend))
        for method in _NAMED:
            if isinstance(chosen, Count) and chosen.method == method and self.price > CHEAP:
                self.outcomes[method, backend] = chosen
            else:
                self._try(method, backend, self.supervisor.spare)

    def _add_rough(self) -> None:
        """A second method is worth having even at a larger epsilon, and so is a second backend."""
        steps = self.supervisor.full if self._is_alone else self.supervisor.spare
        for method in _APPROXIMATE:
            if len(self.methods) == 1 and method not in self.methods and not self.rough:
                self._climb(method, FLOAT, steps)
        if self._is_alone and not self._has_exact:
            self._climb("auto", RATIONAL if self.backend is FLOAT else FLOAT, steps)

    def _climb(self, method: Method, backend: Backend, steps: int) -> None:
        """Keep the finest of the rough counts that fit `steps` together."""
        finest: list[Count] = []
        for width in (width for width in _ROUGH_WIDTHS if width > self.epsilon):
            outcome = self.supervisor.run(self.count, method, backend, width, steps)
            if isinstance(outcome, Skipped):
                break
            finest, steps = [outcome], steps - self.supervisor.spent
            if outcome.is_exact or steps < FINER_PRICE * self.supervisor.spent:
                break
        self.rough += finest
