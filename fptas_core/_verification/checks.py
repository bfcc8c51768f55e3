"""The checks that go beyond comparing runs, for faults in the code that the runs share."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from attrs import define, frozen

from fptas_core._api.knapsack import solve_any
from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._core.budget import GaveUpError
from fptas_core._core.call import Call
from fptas_core._core.outcome import EXACT, Bounds, Outcome
from fptas_core._core.problem import Problem
from fptas_core._core.simplify import simplify
from fptas_core._division.allocations import solve_allocations
from fptas_core._division.reductions import as_knapsack, as_two_constraints
from fptas_core._knapsack.rounded import Rounded, count_rounded, may_round
from fptas_core._methods.exhaustive import count_bundles
from fptas_core._methods.staircase.stairs import cheapest_table
from fptas_core._model.choices import UP_TO_ONE, Notion
from fptas_core._model.count import Count
from fptas_core._model.display import show_rounded
from fptas_core._model.notions import allocation_total, count_one_sided
from fptas_core._verification.identities import Identity, for_envy_free, for_knapsack, for_up_to_one
from fptas_core._verification.report import Finding, compared, meet
from fptas_core._verification.runs import FINER_PRICE, Runs, Solve, Supervisor
from fptas_core._verification.stress import both_sides, short_periods

Check: TypeAlias = Callable[[Call], Finding]

# The staircase's price errs high, so it is tried unless that is this many times its steps.
_PRICE_DOUBT = 3
_SAMPLED_GOODS = 10


@frozen
class Subject:
    """The identities also count `left_out` allocations, in which a player gets nothing.

    `stress_tests` are for the saddle method, and `others` for any method.
    """

    items: int
    total: int
    solve: Solve
    identities: Sequence[Identity]
    stress_tests: Sequence[Check]
    others: Sequence[Check] = ()
    left_out: int = 0


def knapsack_subject(problem: Problem, rounded: Rounded | None) -> Subject:
    """`rounded` has the weights that `count_knapsack` tries before the exact ones, if any."""

    def count(call: Call) -> Outcome:
        if rounded and may_round(call) and (found := count_rounded(rounded, call)).meets(call.goal):
            return found
        _check_price(problem, call)
        return solve_any(problem, call)

    recounts = list(for_knapsack(problem))
    return Subject(problem.items, problem.total, count, recounts, _stress_tests(problem))


def allocation_subject(
    a: Sequence[int], b: Sequence[int], notion: Notion, allow_empty: bool
) -> Subject:
    problem = None if notion in ("ef", *UP_TO_ONE) else as_knapsack(a, b, notion)

    def count(call: Call) -> Outcome:
        if problem:
            _check_price(problem, call)
        elif call.method == "paper":
            raise GaveUpError(f"cannot count {notion!r}, since two constraints have no FPTAS")
        return solve_allocations(a, b, notion, allow_empty, call)

    if problem:
        recounts, stress_tests = for_knapsack(problem), _stress_tests(problem)
    else:
        is_envy_free = notion == "ef"
        recounts = for_envy_free(a, b) if is_envy_free else for_up_to_one(a, b, notion)
        stress_tests = [partial(short_periods, as_two_constraints(a, b))]
    return Subject(
        len(a),
        allocation_total(len(a), allow_empty),
        count,
        list(recounts),
        stress_tests,
        [partial(_sample, a, b, notion, allow_empty)],
        0 if allow_empty else count_one_sided(a, b, notion),
    )


def _stress_tests(problem: Problem) -> list[Check]:
    """A range is counted from knapsacks at its ends, so the passes at one end are stressed."""
    end = problem.weighing(problem.weights, problem.capacity)
    return [partial(both_sides, end), partial(short_periods, end)]


def _check_price(problem: Problem, call: Call) -> None:
    """The other methods refuse at once. The staircase would spend its steps in hope of pruning."""
    end = problem.weighing(problem.weights, problem.capacity)
    if call.method == "staircase" and (core := simplify(end).core):
        epsilon = call.epsilon if problem.second is None else Fraction(0)
        cost, _ = cheapest_table(core, epsilon, call.backend, core.open_bounds)
        if cost.steps > _PRICE_DOUBT * call.budget.steps_left:
            price = show_rounded(cost.steps, "up", 3)
            limit = show_rounded(call.budget.limits.steps, "down", 3)
            raise GaveUpError(f"is priced at {price} steps, and the limit is {limit}")


def _sample(
    a: Sequence[int], b: Sequence[int], notion: Notion, allow_empty: bool, call: Call
) -> Finding:
    """The fast methods share the reduction of a notion to constraints. Its definition does not."""
    stride = max(len(a) // _SAMPLED_GOODS, 1)
    a, b = (values[::stride][:_SAMPLED_GOODS] for values in (a, b))
    found = solve_allocations(a, b, notion, allow_empty, call.exactly()).closed(EXACT)
    listed = Bounds.exactly(count_bundles(a, b, notion, allow_empty, call))
    return compared(f"sharing {len(a)} of the goods", found, "the count by definition", listed)


_USUAL, _ROUGH = Fraction(1, 100), Fraction(1, 10)
# Where one method alone reaches, the checks together may cost as much as this many of its counts.
_EXTRA_COUNTS = 6


def check_further(subject: Subject, runs: Runs) -> None:
    """`exhaustive` shares no code with the other methods, so beside it these would add nothing."""
    counts, supervisor, methods = runs.counts, runs.supervisor, runs.methods
    if not counts or ("exhaustive" in methods and len(methods) > 1):
        return
    known, finest = _refine(runs)
    known += Bounds.exactly(subject.left_out)
    extra = min(_EXTRA_COUNTS * runs.price, supervisor.full) if len(methods) == 1 else 0
    checker = _Checker(supervisor, extra)
    for identity in subject.identities:
        hopeful = (finest, runs.epsilon) if runs.price <= checker.steps else ()
        widths = *hopeful, max(runs.epsilon, _ROUGH)
        checker.check(partial(_holds, identity, known), runs.backend, widths)
    for check in subject.stress_tests if "saddle" in methods else ():
        checker.check(check, FLOAT, (_USUAL, _ROUGH))
    for check in subject.others:
        checker.check(check, FLOAT, (_USUAL,))


def _refine(runs: Runs) -> tuple[Bounds, Fraction]:
    """The narrowest bounds that come cheaply, and their epsilon. Every run must meet them.

    An error that grows with the width, as an envelope's does, is far smaller in a finer count.
    """
    supervisor, counts, price = runs.supervisor, runs.counts, runs.price
    best, width = min(counts, key=lambda count: count.upper - count.lower), runs.epsilon
    for finer_width in (width / 10, width / 100):
        if best.is_exact or price * FINER_PRICE > supervisor.spare:
            break
        finer = supervisor.run(runs.count, "auto", runs.backend, finer_width, supervisor.spare)
        if not isinstance(finer, Count):
            break
        best, width, price = finer, finer_width, supervisor.spent
    known = Bounds(best.lower, best.upper)
    if width < runs.epsilon:
        source = f"counting to epsilon {show_rounded(width, 'up')}"
        worst = next((count for count in counts if not meet(count, known)), counts[0])
        supervisor.findings.append(
            compared(source, known, "the count", Bounds(worst.lower, worst.upper))
        )
    return known, width


def _holds(identity: Identity, known: Bounds, call: Call) -> Finding:
    return compared(identity.name, identity.recount(call), "the count", known)


@define
class _Checker:
    """Each check gets the spare steps, or what is left of `extra` if that is more."""

    supervisor: Supervisor
    extra: int

    @property
    def steps(self) -> int:
        return max(self.supervisor.spare, self.extra)

    def check(self, check: Check, backend: Backend, widths: Iterable[Fraction]) -> None:
        """Make the check at the first width that fits, or not at all."""
        supervisor = self.supervisor
        for width in dict.fromkeys(widths):
            finding = supervisor.run(check, "auto", backend, width, self.steps)
            self.extra -= supervisor.spent
            if isinstance(finding, Finding):
                supervisor.findings.append(finding)
                return
