"""The eight notions, as they are defined."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from fptas_core._model.choices import UP_TO_ONE, Notion
from fptas_core._model.integers import Integers


def meets(
    notion: Notion,
    a_own: Integers,
    b_other: Integers,
    total_a: int,
    total_b: int,
    removed: Sequence[Integers],
) -> NDArray[np.bool_]:
    """Which allocations meet a notion, given what A's bundle is worth to A and to B.

    For a notion up to one good, `removed` is what A and B each take off the other's bundle.
    """
    a_other, b_own = total_a - a_own, total_b - b_other
    match notion:
        case "lpv":
            return (a_own >= b_other) & (b_own >= a_other)
        case "ltv":
            return a_own - b_other >= a_other - b_own
        case "ef":
            return (a_own >= a_other) & (b_own >= b_other)
        case "sef_a":
            return a_own >= a_other
        case "sef_b":
            return b_own >= b_other
        case "ef1" | "efx" | "efx0":
            return (a_own >= a_other - removed[0]) & (b_own >= b_other - removed[1])


def removal(notion: Notion, values: Sequence[int]) -> tuple[np.ufunc, int, Sequence[int]]:
    """How a player picks the good to remove, a value that is never preferred, and each good's.

    Envy ends on removing some good if it does for the best, and any good if it does for the
    worst. A bundle with no good to remove is worthless, so whatever is taken off it does no harm.
    """
    if notion == "ef1":
        return np.maximum, 0, values
    most = max(values, default=0)
    return np.minimum, most, values if notion == "efx0" else [value or most for value in values]


def notions_met(
    a: Sequence[int], b: Sequence[int], bundle: Sequence[int], notions: Iterable[Notion]
) -> frozenset[Notion]:
    is_own = np.zeros(len(a), dtype=np.bool_)
    is_own[list(bundle)] = True
    own, other = (np.array([sum(side[i] for i in bundle)], dtype=object) for side in (a, b))

    def is_met(notion: Notion) -> bool:
        sides = ((a, ~is_own), (b, is_own)) if notion in UP_TO_ONE else ()
        removed = [_removed(notion, values, is_envied) for values, is_envied in sides]
        return bool(meets(notion, own, other, sum(a), sum(b), removed)[0])

    return frozenset(filter(is_met, notions))


def allocation_total(goods: int, allow_empty: bool) -> int:
    return 1 << goods if allow_empty else max((1 << goods) - 2, 0)


def count_one_sided(a: Sequence[int], b: Sequence[int], notion: Notion) -> int:
    """How many allocations meet the notion although a player gets nothing."""
    return sum(len(notions_met(a, b, own, [notion])) for own in {range(0), range(len(a))})


def _removed(notion: Notion, values: Sequence[int], is_envied: NDArray[np.bool_]) -> Integers:
    pick, nothing, worths = removal(notion, values)
    candidates = np.array(worths, dtype=object)[is_envied]
    return np.array([pick.reduce(candidates, initial=nothing)], dtype=object)
