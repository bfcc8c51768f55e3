"""Exactly uniform choices from a seeded stream of bits.

NumPy promises the raw stream of PCG64 for all versions, but not its distributions, so none is used.

Coins have chances that are exactly powers of r = 1 - 2^-26, in integer arithmetic.
A toss compares a uniform number in [0, 1) with the chance. The first bits of each nearly always
decide, and when they do not, more bits of both are worked out. So no chance is ever rounded.
"""

from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate
from typing import TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fptas_core._model.integers import Integers, Mask, Words

Keys: TypeAlias = NDArray[np.uint32]

KEY_BITS = 31


class RandomBits:
    """Made afresh for each public call."""

    def __init__(self, seed: int) -> None:
        self._stream = np.random.PCG64(seed)

    def _bytes(self, count: int) -> NDArray[np.uint8]:
        words = self._stream.random_raw((count + 7) // 8)
        return words.astype("<u8", copy=False).view(np.uint8)[:count]

    def bits(self, count: int) -> int:
        return int.from_bytes(self._bytes((count + 7) // 8).tobytes(), "little") >> (-count % 8)

    def below(self, bound: int) -> int:
        while (value := self.bits((bound - 1).bit_length())) >= bound:
            pass
        return value

    def by_weight(self, weights: Sequence[int], count: int) -> list[int]:
        """`count` positions, each with a chance in proportion to its weight."""
        edges = list(accumulate(weights))
        return [bisect_right(edges, self.below(edges[-1])) for _ in range(count)]

    def keys(self, rows: int, columns: int) -> Keys:
        """Integers of `KEY_BITS` bits."""
        keys: Keys = self._bytes(4 * rows * columns).view("<u4")
        keys >>= 32 - KEY_BITS
        return keys.reshape(rows, columns)

    def fair_coins(self, rows: int, columns: int) -> Mask:
        coins = np.unpackbits(self._bytes((rows * columns + 7) // 8), count=rows * columns)
        return coins.view(np.bool_).reshape(rows, columns)

    def positions(self, bound: int, tries: int) -> Words:
        """Positions below `bound`, one for each try if it is a power of two, and else fewer."""
        values = self.keys(1, tries)[0] >> (KEY_BITS - (bound - 1).bit_length())
        positions: Words = values[values < bound].astype(np.int64)
        return positions

    def subsets(self, is_open: Mask, sizes: Words) -> Mask:
        """In each row, a uniform subset of the open places: those with the least random keys."""
        keys = self.keys(*is_open.shape) + np.uint32(1)
        keys |= (~is_open).astype(np.uint32) * np.uint32(2**32 - 1)
        last = np.sort(keys, axis=1)[np.arange(len(sizes)), sizes - 1]
        chosen: Mask = keys <= np.where(sizes > 0, last, 0)[:, None]
        # A tie at the last key favours no place, so such a row is simply drawn again.
        is_tied = np.count_nonzero(chosen, axis=1) != sizes
        if is_tied.any():
            chosen[is_tied] = self.subsets(is_open[is_tied], sizes[is_tied])
        return chosen


SCORE_BITS = 26  # r^(2^26) is close to 1/e.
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

    def toss(self, rows: int, source: RandomBits) -> Mask:
        """Each row is one toss of every coin."""
        keys = source.keys(rows, len(self.exponents))
        heads = keys < self.low
        for place in np.flatnonzero(heads ^ (keys < self.high)).tolist():
            row, coin = divmod(place, len(self.exponents))
            heads[row, coin] = self._settle(coin, int(keys[row, coin]), source)
        return heads

    def _settle(self, coin: int, key: int, source: RandomBits) -> bool:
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
    low = high = (1 << fine) - (1 << (fine - SCORE_BITS))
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
