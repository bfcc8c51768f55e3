"""Counting allocations between two players."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from attrs import evolve

from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._counting.auto import Answer
from fptas_core._counting.classify import integer_values, notions_met
from fptas_core._counting.knapsack import solve
from fptas_core._counting.reductions import as_knapsack
from fptas_core._counting.request import DEFAULT_EPSILON, Request, deliver, read_request
from fptas_core._methods.envy_free import dominance, table
from fptas_core._methods.envy_free.loads import loads_of
from fptas_core._methods.exhaustive import count_bundles
from fptas_core._methods.paper.reductions import reduce_lpv, reduce_ltv, reduce_semi_envy_free
from fptas_core._methods.paper.table import count_by_size
from fptas_core._model.bounds import Bounds, Goal
from fptas_core._model.budget import translating
from fptas_core._model.choices import NOTIONS, Method, Notion, check_choice
from fptas_core._model.count import Count
from fptas_core._model.errors import UnsupportedMethodError, invalid
from fptas_core._model.instances import Valuations
from fptas_core._model.limits import DEFAULT_LIMITS, Limits
from fptas_core._model.numbers import Number

_ENVY_FREE_ADVICE = (
    "Envy-free counts are always exact, which needs few goods or small values. "
    "Try rounding the values, notion 'ltv' for an upper bound, or higher limits on steps and memory"
)


def count_allocations(
    valuations: Valuations,
    notion: Notion,
    *,
    allow_empty: bool = True,
    epsilon: Number = DEFAULT_EPSILON,
    backend: Backend = FLOAT,
    method: Method = "auto",
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> Count:
    """Count the allocations that meet a notion, with the guarantee of `count_knapsack`.

    `allow_empty=False` leaves out those in which a player gets nothing.

    >>> count_allocations(Valuations([8, 4, 6, 5], [5, 8, 7, 7]), "lpv").estimate
    5
    """
    a, b = integer_values(valuations)
    check_choice(notion, "notion", NOTIONS)
    if not isinstance(allow_empty, bool):
        raise invalid("allow_empty", "True or False", allow_empty)
    request = read_request(epsilon, backend, method, limits, progress)
    if notion == "ef" and method in ("paper", "saddle"):
        raise UnsupportedMethodError(
            f"method {method!r} cannot count envy-free allocations, which have no FPTAS",
            "use 'auto', 'staircase', 'polynomial' or 'exhaustive'",
        )
    total = 1 << len(a) if allow_empty else max((1 << len(a)) - 2, 0)
    count = partial(_count, a, b, notion, allow_empty, request)
    return deliver(request, total, count, _ENVY_FREE_ADVICE if notion == "ef" else "")


def _count(
    a: Sequence[int], b: Sequence[int], notion: Notion, allow_empty: bool, request: Request
) -> Answer:
    if request.method == "exhaustive":
        return Bounds.exactly(
            count_bundles(a, b, notion, allow_empty, request.budget)
        ), "exhaustive"
    if request.method == "paper":
        return _count_as_in_paper(a, b, notion, allow_empty, request), "paper"
    count = partial(_count_envy_free, a, b)
    if notion != "ef":
        count = partial(solve, as_knapsack(a, b, notion))
    if allow_empty:
        return count(request)
    one_sided = sum(notion in notions_met(a, b, bundle) for bundle in {range(0), range(len(a))})
    return _count_less(one_sided, count, request)


def _count_less(removed: int, count: Callable[[Request], Answer], request: Request) -> Answer:
    """Subtracting up to 2 widens the ratio, so a second count may be needed.

    Half of epsilon is enough for a count from 4 up, and 1/4 makes a smaller count exact.
    """

    def subtract(bounds: Bounds) -> Bounds:
        return Bounds(max(bounds.lower - removed, 0), bounds.upper - removed)

    with translating(lambda bounds: bounds and subtract(bounds)):
        bounds, method = count(request)
        if not Goal(request.epsilon).is_met(subtract(bounds)):
            bounds, method = count(
                evolve(request, epsilon=min(request.epsilon / 2, Fraction(1, 4)))
            )
    return subtract(bounds), method


def _count_as_in_paper(
    a: Sequence[int], b: Sequence[int], notion: Notion, allow_empty: bool, request: Request
) -> Bounds:
    sizes = range(len(a) + 1) if allow_empty else range(1, len(a))
    if notion in ("lpv", "ltv"):
        weights, capacities = (reduce_lpv if notion == "lpv" else reduce_ltv)(a, b, sizes)
    else:
        weights, capacities = reduce_semi_envy_free(a if notion == "sef_a" else b, sizes)
    return count_by_size(weights, capacities, request.epsilon, request.backend, request.budget)


def _count_envy_free(a: Sequence[int], b: Sequence[int], request: Request) -> Answer:
    """The table over small values is `polynomial`; meeting in the middle is `staircase`."""
    loads, method, budget = loads_of(a, b), request.method, request.budget
    if method == "auto":
        packed, halves = table.estimate(loads), dominance.estimate(loads)
        ranks = [(not budget.affords(cost), cost.steps) for cost in (packed, halves)]
        method = "polynomial" if ranks[0] <= ranks[1] else "staircase"
    count = table.count_by_table if method == "polynomial" else dominance.count_by_dominance
    return Bounds.exactly(count(loads, budget) << loads.worthless), method
