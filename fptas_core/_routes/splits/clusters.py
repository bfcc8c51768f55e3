"""Finding a few groups of equal weights, or a few tight clusters."""

import math
from collections.abc import Iterator

import numpy as np

from fptas_core._model.problem import Problem
from fptas_core._routes.splits.blocks import Block, cut_at

_MOST_CLUSTERS = 16
# A gap is this many times sqrt(n) widths of a cluster, so about one split in this many straddles.
_SEPARATION = 16


def find_clusters(problem: Problem) -> Iterator[list[Block]]:
    """Each way to cut the weights into a few tight clusters, the finest first."""
    weights, ratio = problem.weights, _SEPARATION * math.isqrt(problem.items)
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
            blocks = cut_at(problem, [0, *sorted((cuts[:count] + 1).tolist()), problem.items])
            if all(int(block.weights[-1] - block.weights[0]) <= widest for block in blocks):
                yield blocks
