"""Envy-freeness as two capacities: each good loads one player's envy, the other's, or both."""

import math
from collections.abc import Sequence
from typing import TypeAlias

from attrs import frozen

Pair: TypeAlias = tuple[int, int]


@frozen
class Loads:
    """For each good, the loads on (A, B) of giving it to B and of giving it to A."""

    choices: Sequence[tuple[Pair, Pair]]
    capacities: Pair
    worthless: int  # Goods that neither values. Each doubles the count.


def loads_of(a: Sequence[int], b: Sequence[int]) -> Loads:
    """A player envies when the goods missed and the chores held pass half of sum |value|."""
    a, b = _lowest_terms(a), _lowest_terms(b)
    choices = [
        ((max(x, 0), max(-y, 0)), (max(-x, 0), max(y, 0)))
        for x, y in zip(a, b, strict=True)
        if x or y
    ]
    capacities = sum(map(abs, a)) // 2, sum(map(abs, b)) // 2
    return Loads(choices, capacities, len(a) - len(choices))


def _lowest_terms(values: Sequence[int]) -> list[int]:
    divisor = math.gcd(*values) or 1
    return [value // divisor for value in values]
