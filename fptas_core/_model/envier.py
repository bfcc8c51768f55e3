"""One player's side of EF1, EFX or EFX0: a capacity that depends on the good that is removed."""

import math
from collections.abc import Sequence

import numpy as np
from attrs import frozen

from fptas_core._model.choices import Notion
from fptas_core._model.integers import Integers, Words, integer_array, prefix_sums


@frozen(eq=False)
class Envier:
    """The player removes the first good in `order` that the other player holds.

    If that is `order[k]`, the other's bundle may be worth `capacities[k]`. One more capacity
    applies when the player keeps all of `order`. They fall under EF1, and rise under EFX.
    """

    values: Integers
    order: Words
    capacities: Sequence[int]

    @property
    def depth(self) -> int:
        return len(self.order)

    def changes(self) -> list[int]:
        """Each k at which the capacity differs from the one before."""
        capacities = self.capacities
        return [k for k in range(1, len(capacities)) if capacities[k] != capacities[k - 1]]


def envier_of(values: Sequence[int], notion: Notion) -> Envier:
    """Removing a good worth r ends envy of a bundle worth x when x - r <= total - x."""
    divisor = math.gcd(*values) or 1
    worths = integer_array([value // divisor for value in values])
    order = np.argsort(-worths if notion == "ef1" else worths, kind="stable")
    if notion != "efx0":
        order = order[worths[order] > 0]
    removed, total = worths[order], int(worths.sum())
    if not total:
        return Envier(worths, order[:0], [0])
    # The choice no longer matters among the last tied goods, or once the player has kept half.
    is_settled = (removed == removed[-1]) | (2 * prefix_sums(removed)[:-1] >= total)
    depth = int(np.argmax(is_settled))
    return Envier(worths, order[:depth], ((total + removed[: depth + 1]) // 2).tolist())
