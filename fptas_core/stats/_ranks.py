"""Midranks, which depend on the order of the values alone."""

import numpy as np

from fptas_core._backends.threads import side_by_side
from fptas_core._model import prices
from fptas_core._model.integers import Floats, Integers, Words, run_edges
from fptas_core._model.rounding import Grid, as_ordered_floats, worth_rounding
from fptas_core.stats._data import ROUNDING_ERROR, Data

Keys = Integers | Floats


def order_keys(data: Data) -> Keys:
    """Numbers with the signs of the values, whose sizes are ordered and tied as the values' are."""
    keys = _finite_keys(data)
    if data.infinite is None:
        return keys
    _, places = np.unique(np.abs(keys), return_inverse=True)
    finite = np.sign(keys).astype(np.int64) * (places + 1)
    return np.where(data.infinite, data.infinite * (len(keys) + 1), finite)


def _finite_keys(data: Data) -> Keys:
    subtracts = data.shift or (data.is_paired and len(data.samples) == 2)
    if not subtracts and (arrays := as_ordered_floats(data.samples)):
        return np.concatenate(arrays)
    if arrays := worth_rounding(data.samples, data.shift, for_sums=False):
        return _settled(data, data.rounded(arrays, Grid.for_order(arrays, data.shift)))
    return data.exact()[0]


def _settled(data: Data, rounded: Words) -> Words:
    """Only the values that rounding leaves in doubt are converted exactly.

    Sizes that are over two errors apart are truly in that order, and one that is over one error
    from 0 has its sign. So the doubtful values keep their set of places, and sort among themselves.
    """
    order = np.argsort(np.abs(rounded))
    gaps = np.diff(np.abs(rounded[order]), prepend=0)
    is_doubtful = gaps <= 2 * ROUNDING_ERROR
    is_doubtful[:-1] |= is_doubtful[1:].copy()
    keys = np.empty_like(rounded)
    keys[order] = np.arange(1, len(order) + 1)
    keys *= np.sign(rounded)
    if len(places := np.flatnonzero(is_doubtful)):
        positions = np.sort(order[places])
        exact, _ = data.part(positions).exact()
        sizes = np.abs(exact)
        first_place = places[np.searchsorted(np.sort(sizes), sizes)]
        keys[positions] = np.sign(exact).astype(np.int64) * (first_place + 1)
    return keys


def doubled_ranks(chosen: Keys, others: Keys) -> tuple[Words, int]:
    """Twice the midranks, which are integers, ascending; and their sum over the chosen keys."""
    ordered = np.concatenate((chosen, others))
    runs = ordered[: len(chosen)], ordered[len(chosen) :]
    side_by_side(lambda run: run.sort(), runs, len(ordered) * prices.SORTING_ITEM)
    sought = runs[0].copy()  # Searching in ascending order reads memory in sequence.
    ordered.sort(kind="stable")  # Timsort merges the two runs.
    edges = run_edges(ordered)
    starts, stops = edges[:-1], edges[1:]
    ranks = (starts + stops + 1).repeat(stops - starts)
    return ranks, int(ranks[ordered.searchsorted(sought)].sum())
