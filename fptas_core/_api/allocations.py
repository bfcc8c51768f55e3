"""Counting allocations between two players."""

from collections.abc import Callable
from functools import partial

from fptas_core._api.classify import integer_values
from fptas_core._api.request import DEFAULT_EPSILON, deliver, read_call
from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._model.choices import NOTIONS, Method, Notion, check_choice
from fptas_core._model.count import Count
from fptas_core._model.errors import UnsupportedMethodError, invalid
from fptas_core._model.instances import Valuations
from fptas_core._model.limits import DEFAULT_LIMITS, Limits
from fptas_core._model.numbers import Number
from fptas_core._routes.allocations import solve_allocations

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
    call = read_call(epsilon, backend, method, limits, progress)
    if notion == "ef" and method in ("paper", "saddle"):
        raise UnsupportedMethodError(
            f"method {method!r} cannot count envy-free allocations, which have no FPTAS",
            "use 'auto', 'staircase', 'polynomial' or 'exhaustive'",
        )
    total = 1 << len(a) if allow_empty else max((1 << len(a)) - 2, 0)
    count = partial(solve_allocations, a, b, notion, allow_empty, call)
    return deliver(call, total, count, _ENVY_FREE_ADVICE if notion == "ef" else "")
