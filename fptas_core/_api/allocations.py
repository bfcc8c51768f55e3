"""Counting allocations between two players."""

from collections.abc import Callable
from functools import partial

from fptas_core._api.classify import check_notion, integer_values
from fptas_core._api.request import DEFAULT_EPSILON, deliver, read_call
from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._model.choices import UP_TO_ONE, Method, Notion
from fptas_core._model.count import Count
from fptas_core._model.definitions import allocation_total
from fptas_core._model.errors import UnsupportedMethodError, invalid
from fptas_core._model.instances import Valuations
from fptas_core._model.limits import DEFAULT_LIMITS, Limits
from fptas_core._model.numbers import Number
from fptas_core._routes.allocations import solve_allocations

_ENVY_ADVICE = (
    "Exact counts need few goods or small values, and bounds need many goods or players who "
    "disagree. Try method 'auto' with a larger epsilon, rounding the values, or higher limits on "
    "steps and memory"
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
    """Count the ways to share the goods between players A and B that meet a notion of fairness.

    Args:
        valuations: What each good is worth to each player. A bundle is worth the sum of its goods.
        notion: One of these. The last three need values of zero or more.
            "lpv": each player values their own bundle at least as much as the other player does.
            "ltv": swapping the bundles would not raise the total value.
            "ef": envy-free, so neither player prefers the other's bundle.
            "sef_a", "sef_b": A does not prefer B's bundle, or B does not prefer A's.
            "ef1": any envy ends on removing some one good from the other's bundle.
            "efx": it ends on removing any one good that the envier values above zero.
            "efx0": it ends on removing any one good.
        allow_empty: False leaves the allocations in which a player gets nothing out of the count
            and out of its `total`.
        epsilon: The relative width of the bounds. 0 asks for the exact count.
        backend: `FLOAT`, or `RATIONAL` for a proof in which no machine float takes part.
        method: "auto" chooses. It counts "ef" exactly whenever that fits `limits`, and "ef1", "efx"
            and "efx0" exactly for few goods or small values. "saddle" asks for bounds at once.
            On those four notions "staircase" (few goods), "polynomial" (small values) and
            "exhaustive" are exact, and "paper" does not apply.
        limits: The budget of work and of memory.
        progress: Called with a fraction that rises to 1.

    Returns:
        A `Count` with `lower <= true <= upper <= (1 + epsilon) * lower`.

    Raises:
        InvalidInputError: An argument is not of the kind above, a value is negative under "ef1",
            "efx" or "efx0", or the method does not apply to the notion.
        LimitExceededError: The bounds did not close within `limits`. The error carries the
            `lower` and `upper` that were proven.

    >>> count_allocations(Valuations([8, 4, 6, 5], [5, 8, 7, 7]), "lpv").estimate
    5
    """
    a, b = checked_values(valuations, notion, allow_empty)
    call = read_call(epsilon, backend, method, limits, progress)
    has_two_constraints = notion in ("ef", *UP_TO_ONE)
    if has_two_constraints and method == "paper":
        raise UnsupportedMethodError(
            f"method 'paper' cannot count {notion!r}, since two constraints have no FPTAS",
            "use 'auto', 'saddle', 'staircase', 'polynomial' or 'exhaustive'",
        )
    total = allocation_total(len(a), allow_empty)
    count = partial(solve_allocations, a, b, notion, allow_empty, call)
    return deliver(call, total, count, _ENVY_ADVICE if has_two_constraints else "")


def checked_values(
    valuations: Valuations, notion: Notion, allow_empty: bool
) -> tuple[list[int], list[int]]:
    """Both players' values as integers, once the three arguments are known to be sound."""
    a, b = integer_values(valuations)
    check_notion(valuations, notion, "notion")
    if not isinstance(allow_empty, bool):
        raise invalid("allow_empty", "True or False", allow_empty)
    return a, b
