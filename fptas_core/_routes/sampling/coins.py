"""Coins whose chances are exactly powers of r = 1 - 2^-26, in integer arithmetic.

A toss compares a uniform number in [0, 1) with the chance. The first bits of each nearly always
decide, and when they do not, more bits of both are worked out. So no chance is ever rounded.
"""

from functools import lru_cache

import numpy as np
from attrs import frozen

from fptas_core._model.integers import Integers, Words
from fptas_core._model.pair_problem import Mask
from fptas_core._routes.sampling.source import KEY_BITS, Keys, Source

UNIT_BITS = 26  # r^(2^26) is close to 1/e.
_MORE_BITS = 64


@frozen(eq=False)
class Coins:
    """A coin of exponent c shows heads with chance x = r^c, or 2x / (1 + x) if `are_odds`."""

    exponents: Words
    are_odds: bool
    low: Keys
    high: Keys

    @classmethod
    def of(cls, exponents: Words, are_odds: bool = False) -> "Coins":
        low, high = _chances(exponents, are_odds, KEY_BITS)
        return cls(exponents, are_odds, low.astype(np.uint32), high.astype(np.uint32))

    def at(self, positions: Words) -> "Coins":
        chosen = self.exponents[positions]
        return Coins(chosen, self.are_odds, self.low[positions], self.high[positions])

    def toss(self, rows: int, source: Source) -> Mask:
        """Each row is one toss of every coin."""
        keys = source.keys(rows, len(self.exponents))
        heads = keys < self.low
        for place in np.flatnonzero(heads ^ (keys < self.high)).tolist():
            row, coin = divmod(place, len(self.exponents))
            heads[row, coin] = self._settle(coin, int(keys[row, coin]), source)
        return heads

    def _settle(self, coin: int, key: int, source: Source) -> bool:
        bits = KEY_BITS
        while True:
            key, bits = key << _MORE_BITS | source.bits(_MORE_BITS), bits + _MORE_BITS
            low, high = _chances(self.exponents[coin : coin + 1], self.are_odds, bits)
            if not low[0] <= key < high[0]:
                return bool(key < low[0])


def _chances(exponents: Words, are_odds: bool, bits: int) -> tuple[Integers, Integers]:
    """low <= chance * 2^bits <= high. Every product rounds outwards."""
    low, high = (table[exponents & 255] for table in _powers(0, bits))
    for shift in range(8, int(exponents.max(initial=0)).bit_length(), 8):
        digits, (lows, highs) = (exponents >> shift) & 255, _powers(shift, bits)
        low, high = low * lows[digits] >> bits, -(-high * highs[digits] >> bits)
    if are_odds:  # 2x / (1 + x) = 2 - 2 / (1 + x) rises with x. A word holds -2^63, but not 2^63.
        one = 1 << bits
        return 2 * one + (-2 * one * one) // (one + low), -((-2 * one * high) // (one + high))
    return low, high


@lru_cache(maxsize=32)
def _powers(shift: int, bits: int) -> tuple[Integers, Integers]:
    """Bounds on r^(digit << shift) * 2^bits for each digit of a byte."""
    fine = bits + _MORE_BITS
    low = high = (1 << fine) - (1 << (fine - UNIT_BITS))
    for _ in range(shift):
        low, high = low * low >> fine, -(-high * high >> fine)
    lows, highs = [1 << fine], [1 << fine]
    for _ in range(255):
        lows.append(lows[-1] * low >> fine)
        highs.append(-(-highs[-1] * high >> fine))
    kind = np.int64 if bits <= KEY_BITS else object
    return (
        np.array([value >> _MORE_BITS for value in lows], dtype=kind),
        np.array([-(-value >> _MORE_BITS) for value in highs], dtype=kind),
    )
