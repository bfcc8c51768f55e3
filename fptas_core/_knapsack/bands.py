"""Bands: runs of the sorted weights that are tied, in a tight cluster, or beside outliers.

An outlier is one of a few weights that dwarf the rest.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from attrs import frozen

from fptas_core._core.problem import Problem, groups_of
from fptas_core._model.integers import Integers, Words, largest_size

_MOST_PEELED = 12
_MOST_BRANCHES = 2**_MOST_PEELED
# Outliers lie this many deviations of the rest apart, so that few branches stay undecided.
_SEPARATION = 4


@frozen(eq=False)
class Band:
    """Ascending weights. A split does not say how many items a free band gives."""

    weights: Integers
    is_free: bool = False

    @property
    def is_tied(self) -> bool:
        return not self.is_free and bool(self.weights[0] == self.weights[-1])


def cut_at(problem: Problem, edges: Sequence[int]) -> list[Band]:
    return [Band(problem.weights[start:stop]) for start, stop in pairwise(edges)]


def find_ordinary(problem: Problem) -> range | None:
    """The positions of the items that are not outliers, or None if there are no outliers."""
    weights, middle = problem.weights, 0 if problem.cardinality is None else problem.items // 2
    centre = int(weights[middle]) if middle else 0
    farthest = max(int(weights[-1]) - centre, centre - int(weights[0]))
    if len(problem.tie_edges) > _MOST_PEELED + 1:
        # A group that stays is this far out. The test below needs an outlier 4 times as far.
        staying = int(weights[problem.tie_edges[-_MOST_PEELED - 2]]) - centre
        if farthest <= _SEPARATION * staying:
            return None
    spread = problem.weight_sum - 2 * int(weights[:middle].sum())
    spread -= centre * (problem.items - 2 * middle)  # Now the sum of |weight - centre|.
    ordinary, branches = None, 1
    for rest, copies, distance, next_distance in _peel(problem, centre):
        branches *= copies + 1
        spread -= copies * distance
        if branches > _MOST_BRANCHES:
            break
        # The variance of the rest is at most sum d^2 / 4 <= sum |d| * max |d| / 4.
        threshold = _SEPARATION**2 * spread * next_distance // 4
        if distance**2 > threshold and farthest**2 > threshold * branches**2:
            ordinary = rest
    return ordinary


def _peel(problem: Problem, centre: int) -> Iterator[tuple[range, int, int, int]]:
    """Take off groups, farthest first: the rest, the copies, their distance and the next one."""
    edges, reach = problem.tie_edges, _MOST_PEELED + 1
    starts, stops = edges[:-1][:reach], edges[:0:-1][:reach]
    below = [centre - weight for weight in problem.weights[starts].tolist()]
    above = [weight - centre for weight in problem.weights[stops - 1].tolist()]
    firsts, lasts = starts.tolist(), stops.tolist()
    low, high, kept, distance = 0, 0, problem.items, max(below[0], above[0])
    for _ in range(len(firsts) - 1):
        if below[low] > above[high]:
            low += 1
        else:
            high += 1
        rest, following = range(firsts[low], lasts[high]), max(below[low], above[high])
        yield rest, kept - len(rest), distance, following
        kept, distance = len(rest), following


def bands_around(problem: Problem, ordinary: range) -> list[Band]:
    """A band for each distinct outlier, and one for all the ordinary items."""
    edges = problem.tie_edges
    below = edges[: edges.searchsorted(ordinary.start, "right")].tolist()
    above = edges[edges.searchsorted(ordinary.stop, "left") :].tolist()
    rest = problem.weights[ordinary.start : ordinary.stop]
    is_free = problem.cardinality is None and bool(rest[0] != rest[-1])
    return [*cut_at(problem, below), Band(rest, is_free), *cut_at(problem, above)]


_MOST_CLUSTERS = 16
# A gap is this many times sqrt(n) widths of a cluster, so about one split in this many straddles.
_CLUSTER_GAP = 16


def find_clusters(problem: Problem) -> Iterator[list[Band]]:
    """Each way to cut the weights into a few tight clusters, the finest first."""
    weights, ratio = problem.weights, _CLUSTER_GAP * math.isqrt(problem.items)
    # Few steps of an even sample can cross a gap, so the next longest lies inside a cluster.
    sample = weights[:: max(problem.items // (4 * _MOST_CLUSTERS), 1)]
    steps = np.sort(sample[1:] - sample[:-1])
    least_gap = ratio * int(steps[-_MOST_CLUSTERS]) if len(steps) >= _MOST_CLUSTERS else 0
    if least_gap >= int(weights[-1]):
        return
    gaps = weights[1:] - weights[:-1]
    cuts = (gaps > least_gap).nonzero()[0]
    if len(cuts) >= _MOST_CLUSTERS:
        cuts = cuts[np.argpartition(-gaps[cuts], _MOST_CLUSTERS - 1)[:_MOST_CLUSTERS]]
    cuts = cuts[np.argsort(-gaps[cuts])]
    lengths = [*gaps[cuts].tolist(), 0]
    for count in range(min(len(cuts), _MOST_CLUSTERS - 1), 0, -1):
        widest = lengths[count - 1] // ratio
        if lengths[count] <= widest:  # The longest gap that is not cut lies inside a cluster.
            bands = cut_at(problem, [0, *sorted((cuts[:count] + 1).tolist()), problem.items])
            if all(int(band.weights[-1] - band.weights[0]) <= widest for band in bands):
                yield bands


_MOST_GIANTS, _GIANT_RATIO = 8, 16


def giant_of(problem: Problem) -> Words:
    """In groups, the copies of an item that moves a sum far more than all but a few others do."""
    distances = groups_of(problem).distances(problem.weights)
    sizes = (distances >> max(largest_size(distances).bit_length() - 60, 0)).astype(np.float64)
    others = np.partition(sizes, -min(_MOST_GIANTS, len(sizes)))[:-_MOST_GIANTS]
    is_giant = sizes.max() ** 2 > _GIANT_RATIO**2 * np.square(others).sum() and len(others)
    return problem.copies_of(int(sizes.argmax())) if is_giant else np.arange(0)
