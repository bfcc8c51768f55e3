"""The public functions: check the arguments, convert once, and gather a `Report`."""

from collections.abc import Callable
from functools import partial

from fptas_core._api.allocations import checked_values
from fptas_core._api.knapsack import problem_of, rounded_problem_of
from fptas_core._api.request import DEFAULT_EPSILON, read_call
from fptas_core._backends.floating import FLOAT
from fptas_core._core.call import Call
from fptas_core._model.choices import Notion
from fptas_core._model.instances import Knapsack, Valuations
from fptas_core._model.limits import DEFAULT_LIMITS, Limits
from fptas_core._model.numbers import Number
from fptas_core._verification.checks import (
    Subject,
    allocation_subject,
    check_further,
    knapsack_subject,
)
from fptas_core._verification.report import Report
from fptas_core._verification.runs import Runs, Supervisor, delivered

VERIFY_LIMITS = Limits(steps=10_000_000_000)


def verify_knapsack(
    instance: Knapsack,
    *,
    epsilon: Number = DEFAULT_EPSILON,
    limits: Limits = VERIFY_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> Report:
    """Count the subsets that fit in independent ways, and check the results against each other.

    Each method runs on both backends, if that is quick or the verdict needs it. Where the subsets
    are too many to list, identities on separately counted instances are checked too.

    Args:
        instance: The weights, the capacity, and any least sum, cardinality or groups.
        epsilon: The relative width of each run's bounds. 0 asks for exact counts.
        limits: The most work and memory for any one run. A run that the verdict can do without
            gets about half a second's work. If `limits` is left out, method "auto" may go on to
            the default limits of `count_knapsack`.
        progress: Called with a fraction that rises to 1.

    Returns:
        A `Report`. It is `ok` if no check failed and two independent computations agree: two
        methods, or one method on both backends. Its `checks` say what was compared.

    Raises:
        InvalidInputError: An argument is not of the kind above. A failed check or a run that
            passes the limits raises nothing: see the report's `problems` and `skipped`.

    >>> verify_knapsack(Knapsack([3, 5, 8, 13], capacity=16, cardinality=2)).ok
    True
    """
    call = read_call(epsilon, FLOAT, "auto", limits, progress)
    return _verify(knapsack_subject(problem_of(instance), rounded_problem_of(instance)), call)


def verify_allocations(
    valuations: Valuations,
    notion: Notion,
    *,
    allow_empty: bool = True,
    epsilon: Number = DEFAULT_EPSILON,
    limits: Limits = VERIFY_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> Report:
    """Count fair allocations in independent ways, and check the results against each other.

    Each method runs on both backends, if that is quick or the verdict needs it. Where the
    allocations are too many to list, identities on separately counted instances are checked too.

    Args:
        valuations: What each good is worth to each player.
        notion: "lpv", "ltv", "ef", "sef_a", "sef_b", "ef1", "efx" or "efx0", as
            `count_allocations` defines them.
        allow_empty: False leaves out the allocations in which a player gets nothing.
        epsilon: The relative width of each run's bounds. 0 asks for exact counts.
        limits: The most work and memory for any one run. A run that the verdict can do without
            gets about half a second's work. If `limits` is left out, method "auto" may go on to
            the default limits of `count_allocations`.
        progress: Called with a fraction that rises to 1.

    Returns:
        A `Report`. It is `ok` if no check failed and two independent computations agree: two
        methods, or one method on both backends. Its `checks` say what was compared.

    Raises:
        InvalidInputError: An argument is not of the kind above, or a value is negative under
            "ef1", "efx" or "efx0". A failed check or a run that passes the limits raises nothing:
            see the report's `problems` and `skipped`.

    >>> verify_allocations(Valuations([8, 4, 6, 5], [5, 8, 7, 7]), "ef1").ok
    True
    """
    call = read_call(epsilon, FLOAT, "auto", limits, progress)
    a, b = checked_values(valuations, notion, allow_empty)
    return _verify(allocation_subject(a, b, notion, allow_empty), call)


def _verify(subject: Subject, call: Call) -> Report:
    limits = call.budget.limits
    supervisor = Supervisor(limits, call.bar, subject.items)
    runs = Runs(partial(delivered, subject.solve, subject.total), call.epsilon, supervisor)
    runs.gather((DEFAULT_LIMITS if limits is VERIFY_LIMITS else limits).steps)
    check_further(subject, runs)
    call.bar.finish()
    return Report(
        call.epsilon,
        runs.counts,
        runs.skipped,
        rough_counts=tuple(runs.rough),
        findings=tuple(dict.fromkeys(supervisor.findings)),
    )
