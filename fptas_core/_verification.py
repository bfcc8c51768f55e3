"""Run every method and backend that fits, and check them against each other."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import combinations

from attrs import frozen

from fptas_core._api.allocations import count_allocations
from fptas_core._api.knapsack import count_knapsack
from fptas_core._api.request import DEFAULT_EPSILON, read_call
from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._backends.rational import RATIONAL
from fptas_core._model.bounds import Bounds, Goal
from fptas_core._model.budget import Budget
from fptas_core._model.choices import METHODS, Method, Notion
from fptas_core._model.count import Count
from fptas_core._model.display import show_rounded
from fptas_core._model.errors import LimitExceededError, UnsupportedMethodError
from fptas_core._model.instances import Knapsack, Valuations
from fptas_core._model.limits import Limits
from fptas_core._model.numbers import Number

# Each of about a dozen runs gets these limits to itself.
VERIFY_LIMITS = Limits(steps=10_000_000_000)

_RUNS = [(method, backend) for method in METHODS[1:] for backend in (FLOAT, RATIONAL)]


@frozen
class Skipped:
    method: Method
    backend: str
    reason: str


@frozen
class Report:
    """The counts that were obtained, and the runs that were not possible."""

    epsilon: Fraction
    counts: tuple[Count, ...]
    skipped: tuple[Skipped, ...]

    @property
    def problems(self) -> tuple[str, ...]:
        """Why the report is not `ok`. It is worked out from `counts` whenever it is asked for."""
        return tuple(_problems(self))

    @property
    def ok(self) -> bool:
        return not self.problems

    def __str__(self) -> str:
        rows = [(count.method, count.backend, str(count)) for count in self.counts]
        rows += [(run.method, run.backend, f"skipped: {run.reason}") for run in self.skipped]
        lines = [f"  {method:<11} {backend:<9} {text}" for method, backend, text in rows]
        return "\n".join([_verdict(self), *lines])


def _verdict(report: Report) -> str:
    if not report.ok:
        return "\n".join(f"NOT VERIFIED: {problem}" for problem in report.problems)
    methods = len({count.method for count in report.counts})
    exact = " and hold the exact count" if any(count.is_exact for count in report.counts) else ""
    epsilon = show_rounded(report.epsilon, "up")
    return f"Verified: {methods} methods agree at epsilon {epsilon}{exact}."


def _problems(report: Report) -> Iterator[str]:
    if len({count.method for count in report.counts}) < 2:
        yield "fewer than two methods fit the limits, so there is nothing to compare"
    for count in report.counts:
        if not Goal(report.epsilon).is_met(Bounds(count.lower, count.upper)):
            yield f"{_describe(count)}, which is wider than epsilon allows"
    # Intervals that meet in pairs have a point in common, and an exact count is such a point.
    for first, second in combinations(report.counts, 2):
        if first.upper < second.lower or second.upper < first.lower:
            yield f"{_describe(first)}, but {_describe(second)}"


def _describe(count: Count) -> str:
    return f"{count.method} on {count.backend} gives {count}"


def verify_knapsack(
    instance: Knapsack,
    *,
    epsilon: Number = DEFAULT_EPSILON,
    limits: Limits = VERIFY_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> Report:
    """Count with every method and backend that fits `limits`, and compare the results."""
    call = read_call(epsilon, FLOAT, "auto", limits, progress)
    return _verify(partial(count_knapsack, instance), call.epsilon, call.budget)


def verify_allocations(
    valuations: Valuations,
    notion: Notion,
    *,
    allow_empty: bool = True,
    epsilon: Number = DEFAULT_EPSILON,
    limits: Limits = VERIFY_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> Report:
    """As `verify_knapsack`. The paper's reductions and the short ones check each other."""
    call = read_call(epsilon, FLOAT, "auto", limits, progress)
    count = partial(count_allocations, valuations, notion, allow_empty=allow_empty)
    return _verify(count, call.epsilon, call.budget)


def _verify(count: Callable[..., Count], epsilon: Fraction, budget: Budget) -> Report:
    def attempt(method: Method, backend: Backend, width: Fraction) -> Count | Skipped:
        try:
            return count(epsilon=width, backend=backend, method=method, limits=budget.limits)
        except (LimitExceededError, UnsupportedMethodError) as error:
            return Skipped(method, backend.name, error.reason)

    outcomes = []
    for done, (method, backend) in enumerate(_RUNS, start=1):
        outcomes.append(attempt(method, backend, epsilon))
        budget.report(done, len(_RUNS) + 2)
    # `auto` has reductions of its own to check, and may reach an exact count that no run has.
    extras = [attempt("auto", FLOAT, epsilon)]
    if epsilon and not any(isinstance(one, Count) and one.is_exact for one in outcomes + extras):
        extras.append(attempt("auto", FLOAT, Fraction(0)))
    budget.finish()
    counts = dict.fromkeys(one for one in outcomes + extras if isinstance(one, Count))
    skipped = (one for one in outcomes if isinstance(one, Skipped))
    return Report(epsilon, tuple(counts), tuple(skipped))
