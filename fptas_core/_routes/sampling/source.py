"""Exactly uniform choices from a seeded stream of bits.

NumPy promises the raw stream of PCG64 for all versions, but not its distributions, so none is used.
"""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fptas_core._model.integers import Words
from fptas_core._model.pair_problem import Mask

Keys: TypeAlias = NDArray[np.uint32]

KEY_BITS = 31


class Source:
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
