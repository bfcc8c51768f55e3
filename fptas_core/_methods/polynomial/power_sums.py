"""The same coefficients for a small cardinality, at a cost that does not grow with the items.

Newton's identities give the sums of m distinct items, e_m, from the power sums p_r = sum x^(r w):
m e_m = sum (-1)^(r-1) e_(m-r) p_r. Each series is one big integer, its value at x = 2^slot. Slots
may spill on the way, which is harmless as long as the coefficients of m e_m fit.
"""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from attrs import frozen
from gmpy2 import f_mod_2exp, mpz, unpack

from fptas_core._core import prices
from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._model.integers import Words, subset_count


@frozen
class Distribution:
    """How many subsets of one size fit each capacity, up to the room that was asked for."""

    counts: Sequence[mpz]

    def at_most(self, capacity: int) -> int:
        return int(self.counts[min(capacity, len(self.counts) - 1)]) if capacity >= 0 else 0


def last_two_sizes(weights: Words, size: int, room: int, call: Call) -> list[Distribution]:
    """For `size - 1` and `size` items, where size >= 1 and weights and room are not negative."""
    room = min(room, size * int(weights.max(initial=0)))
    widest = subset_count(len(weights), min(size, len(weights) // 2))
    slot_bytes = max((size * widest).bit_length() // 8 + 1, 4)
    series_bytes, bits = (room + 1) * slot_bytes, (room + 1) * slot_bytes * 8
    call.budget.spend(
        Cost(
            size * (size - 1) // 2 * series_bytes * prices.PRODUCT_BYTE,
            (2 * size + 10) * series_bytes,
        )
        + Cost(2 * room * prices.UNPACKING_COEFFICIENT + 10 * size * len(weights), 200 * room)
    )
    powers = [_power_sum(weights * r, room, slot_bytes) for r in range(1, size + 1)]
    series = [mpz(1)]
    for m in range(1, size + 1):
        total = mpz(0)
        for r in range(m, 0, -1):
            total = series[m - r] * powers[r - 1] - total
        series.append(f_mod_2exp(total, bits) // m)
        call.bar.report(m * m, size * size)
    return [Distribution(list(accumulate(unpack(one, 8 * slot_bytes)))) for one in series[-2:]]


def _power_sum(exponents: Words, room: int, slot_bytes: int) -> mpz:
    counts = np.bincount(exponents[exponents <= room]).astype("<u4")
    slots = np.zeros((len(counts), slot_bytes), dtype=np.uint8)
    slots[:, :4] = counts.view(np.uint8).reshape(-1, 4)
    return mpz.from_bytes(slots.tobytes(), "little")
