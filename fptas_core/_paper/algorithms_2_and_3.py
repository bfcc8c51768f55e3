"""Algorithms 2 and 3: allocations as one knapsack for each size of bundle."""

from collections.abc import Sequence
from typing import TypeAlias

# The weights, and the capacity for each bundle size m.
BySize: TypeAlias = tuple[list[int], dict[int, int]]


def reduce_lpv(a: Sequence[int], b: Sequence[int], sizes: range) -> BySize:
    """Algorithm 2. Only the bundle of the player with the smaller total needs checking."""
    if sum(a) < sum(b):
        a, b = b, a
    lift = max(b, default=0)
    return [x - y + lift for x, y in zip(a, b, strict=True)], {m: m * lift for m in sizes}


def reduce_ltv(a: Sequence[int], b: Sequence[int], sizes: range) -> BySize:
    """Algorithm 3. B's bundle may hold at most half of the sum of a - b."""
    differences = [x - y for x, y in zip(a, b, strict=True)]
    lift, half = 1 - min(differences, default=0), sum(differences) // 2
    return [d + lift for d in differences], {m: half + m * lift for m in sizes}


def reduce_semi_envy_free(values: Sequence[int], sizes: range) -> BySize:
    """A player is free of envy just when the allocation is LTV against valuing nothing."""
    return reduce_ltv(values, [0] * len(values), sizes)
