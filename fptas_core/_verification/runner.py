"""Running one count after another, each on a budget of its own."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import TypeAlias, TypeVar

from attrs import define, field

from fptas_core._api.request import deliver
from fptas_core._backends.protocol import Backend
from fptas_core._methods.call import Call
from fptas_core._model.bounds import Goal
from fptas_core._model.budget import Budget, GaveUpError
from fptas_core._model.choices import Method
from fptas_core._model.count import Count
from fptas_core._model.errors import LimitExceededError
from fptas_core._model.limits import Limits
from fptas_core._routes.scheduler import Answer
from fptas_core._verification.report import Finding, Skipped

Solve: TypeAlias = Callable[[Call], Answer]
Result = TypeVar("Result")

# What a run may take if the verdict can do without it: half a second, and more for many items.
_SPARE_STEPS, _SPARE_STEPS_PER_ITEM = 500_000_000, 2_000
_PERCENT_OF_BAR = 10


@define
class Runner:
    """`bar` holds the caller's limits and progress. `spent` is the steps of the latest run."""

    bar: Budget
    items: int
    findings: list[Finding] = field(factory=list)
    spent: int = 0

    @property
    def full(self) -> int:
        return self.bar.limits.steps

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
        self.bar.begin_stage(_PERCENT_OF_BAR)
        budget = Budget(Limits(steps, self.bar.limits.memory), self.bar.report_share)
        try:
            return work(Call(Goal(epsilon), backend, method, budget))
        except (LimitExceededError, GaveUpError) as error:
            return Skipped(method, backend.name, error.reason)
        except MemoryError:
            return Skipped(method, backend.name, "ran out of memory")
        except AssertionError as error:
            if not str(error).endswith("a fault in fptas-core"):
                raise  # It comes from the caller's `progress`.
            self.findings.append(Finding(f"{method} on {backend.name} found that {error}", False))
            return Skipped(method, backend.name, "contradicted itself")
        finally:
            self.spent = budget.spent


def delivered(solve: Solve, total: int, call: Call) -> Count:
    """The count as a caller would get it."""
    return deliver(call, total, partial(solve, call))
