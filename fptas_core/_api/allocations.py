"""Counting allocations between two players, and classifying one."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from fptas_core._api.request import DEFAULT_EPSILON, deliver, read_call
from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._division.allocations import solve_allocations
from fptas_core._model.choices import ALL_NOTIONS, NOTIONS, UP_TO_ONE, Method, Notion, check_choice
from fptas_core._model.columns import align
from fptas_core._model.count import Count
from fptas_core._model.display import show_value
from fptas_core._model.errors import UnsupportedMethodError, invalid
from fptas_core._model.instances import Valuations, value_columns
from fptas_core._model.limits import DEFAULT_LIMITS, Limits
from fptas_core._model.notions import allocation_total, notions_met
from fptas_core._model.numbers import Number

_ENVY_ADVICE = (
    "Exact counts need few goods or small values, and bounds need many goods or players who "
    "disagree. Try {hint}method 'auto' with a larger epsilon, rounding the values, or higher "
    "limits on steps and memory"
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


def classify(
    valuations: Valuations, bundle_a: Iterable[Hashable], *, notions: Iterable[Notion] = NOTIONS
) -> frozenset[Notion]:
    """The notions that one allocation meets.

    Args:
        valuations: What each good is worth to players A and B.
        bundle_a: The goods that A gets, by name or by index from 0. B gets the rest.
        notions: The notions to test, from those of `count_allocations`. The default is the
            paper's five, so "ef1", "efx" and "efx0" are tested only if they are listed.

    Returns:
        Those of `notions` that the allocation meets. The test is exact.

    Raises:
        InvalidInputError: A good is unknown or repeated, `bundle_a` is a mapping or a mask, a
            notion is unknown, or a value is negative under "ef1", "efx" or "efx0".

    >>> goods = Valuations([8, 4, 6, 5], [5, 8, 7, 7])
    >>> sorted(classify(goods, [0, 1]))
    ['ef', 'ltv', 'sef_a', 'sef_b']
    >>> sorted(classify(goods, [2, 3], notions=["ef", "ef1", "efx"]))
    ['ef1', 'efx']
    """
    a, b = integer_values(valuations)
    if isinstance(notions, str | bytes | Mapping) or not isinstance(notions, Iterable):
        raise invalid("notions", "a collection of notions, such as ['ef1']", notions)
    chosen = list(notions)
    for place, notion in enumerate(chosen):
        check_notion(valuations, notion, f"notions[{place}]")
    return notions_met(a, b, _positions(valuations.goods, bundle_a), chosen)


def integer_values(valuations: Valuations) -> tuple[list[int], list[int]]:
    if not isinstance(valuations, Valuations):
        raise invalid("valuations", "a Valuations", valuations)
    a, b, _ = align(*value_columns(valuations), "a and b")
    return a, b


def check_notion(valuations: Valuations, notion: Notion, field: str) -> None:
    """Removing a chore would raise envy, so the notions up to one good are for goods alone."""
    check_choice(notion, field, ALL_NOTIONS)
    if notion not in UP_TO_ONE:
        return
    for player, values in (("a", valuations.a), ("b", valuations.b)):
        if min(values, default=0) < 0:
            place = next(place for place, value in enumerate(values) if value < 0)
            good = f"{player}[{show_value(valuations.goods[place])}]"
            raise invalid(good, f"zero or more for notion {notion!r}", values[place])


def _positions(goods: Sequence[Hashable], bundle: Iterable[Hashable]) -> list[int]:
    if isinstance(bundle, Mapping):
        raise invalid("bundle_a", "a list or set of A's goods, not a mapping", bundle)
    if isinstance(bundle, str | bytes) or not isinstance(bundle, Iterable):
        raise invalid("bundle_a", "a collection of goods", bundle)
    known = {good: position for position, good in enumerate(goods)}
    # Named goods may be given by index too, unless a name could be mistaken for one.
    if all(isinstance(good, str) for good in goods):
        known |= {position: position for position in range(len(goods))}
    chosen: dict[int, None] = {}
    for place, good in enumerate(bundle):
        position = _look_up(known, good)
        if position is None:
            raise invalid(f"bundle_a[{place}]", "a good's name, or its index from 0", good)
        if position in chosen:
            raise invalid(f"bundle_a[{place}]", "a good that is not in the bundle already", good)
        chosen[position] = None
    return list(chosen)


def _look_up(known: dict[Hashable, int], good: Hashable) -> int | None:
    """True and False equal 1 and 0, but a list of them is a mask and not a bundle."""
    try:
        return None if isinstance(good, bool | np.bool_) else known.get(good)
    except TypeError:
        return None
