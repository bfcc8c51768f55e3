"""Finding the few weights that dwarf the rest. Most splits of them are decided at once."""

from collections.abc import Iterator

from fptas_core._model.problem import Problem
from fptas_core._routes.splits.blocks import Block, cut_at

_MOST_PEELED = 12
_MOST_BRANCHES = 2**_MOST_PEELED
# Outliers lie this many deviations of the rest apart, so that few branches stay undecided.
_SEPARATION = 4


def find_ordinary(problem: Problem) -> range | None:
    """The positions of the items that are not outliers, or None if there are no outliers."""
    weights, middle = problem.weights, 0 if problem.cardinality is None else problem.items // 2
    centre = int(weights[middle]) if middle else 0
    farthest = max(int(weights[-1]) - centre, centre - int(weights[0]))
    if len(problem.group_edges) > _MOST_PEELED + 1:
        # A group that stays is this far out. The test below needs an outlier 4 times as far.
        staying = int(weights[problem.group_edges[-_MOST_PEELED - 2]]) - centre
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
    edges, reach = problem.group_edges, _MOST_PEELED + 1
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


def blocks_around(problem: Problem, ordinary: range) -> list[Block]:
    """A block for each distinct outlier, and one for all the ordinary items."""
    edges = problem.group_edges
    below = edges[: edges.searchsorted(ordinary.start, "right")].tolist()
    above = edges[edges.searchsorted(ordinary.stop, "left") :].tolist()
    rest = problem.weights[ordinary.start : ordinary.stop]
    is_free = problem.cardinality is None and bool(rest[0] != rest[-1])
    return [*cut_at(problem, below), Block(rest, is_free), *cut_at(problem, above)]
