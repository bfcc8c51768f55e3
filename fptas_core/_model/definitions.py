"""The five notions, as the paper defines them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fptas_core._model.choices import NOTIONS, Notion
from fptas_core._model.integers import Integers


def meets(
    notion: Notion, a_own: Integers, b_other: Integers, total_a: int, total_b: int
) -> NDArray[np.bool_]:
    """Which allocations meet a notion, given what A's bundle is worth to A and to B."""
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


def notions_met(a: Sequence[int], b: Sequence[int], bundle: Sequence[int]) -> frozenset[Notion]:
    own, other = (np.array([sum(side[i] for i in bundle)], dtype=object) for side in (a, b))
    totals = sum(a), sum(b)
    return frozenset(notion for notion in NOTIONS if meets(notion, own, other, *totals)[0])
