"""A table of powers, for numbers of either arithmetic."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Kind = TypeVar("Kind", bound=np.inexact)


def powers(bases: NDArray[Kind], order: int, factors: NDArray[np.int64] | int = 1) -> NDArray[Kind]:
    """Row m is factors * bases^m, for m = 0..order. It rounds no worse than m products in turn."""
    table = np.empty((order + 1, len(bases)), dtype=bases.dtype)
    table[0], done = factors, 1
    while True:
        more = min(done, order + 1 - done)
        np.multiply(table[:more], bases, out=table[done : done + more])
        done += more
        if done > order:
            return table
        bases = np.square(bases)
