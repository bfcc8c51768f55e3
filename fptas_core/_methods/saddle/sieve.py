"""Bounding the term at every single point, where the items are too few for boxes to pay.

Along a row of points, an item's dampings depend only on its phase at the first. So they are
tabulated once for each such phase, and a row costs one look-up for each item. A point's term is at
most exp(-level / 16), and the points of the deepest levels are skipped for what those bounds add
up to. Only integers and rationals enter.
"""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from attrs import frozen
from gmpy2 import mpq
from numpy.typing import NDArray

from fptas_core._backends.outward import ceil, exp_up, floor, log_down, short_above
from fptas_core._backends.threads import side_by_side
from fptas_core._core import prices
from fptas_core._core.budget import Cost, GaveUpError
from fptas_core._core.call import Call
from fptas_core._methods.saddle import envelopes
from fptas_core._methods.saddle.plan import PERIOD_BITS, Plan, Points
from fptas_core._methods.saddle.walk import Terms, damping
from fptas_core._model.integers import Words

MOST_TERMS = 128

_PHASE_BITS, _ROW, _ROWS_IN_TILE, _TILES_IN_ROUND = 9, 128, 1024, 8
_PHASES, _BELOW_PHASE = 1 << _PHASE_BITS, np.uint64(PERIOD_BITS - _PHASE_BITS)
_LAST_BUCKET = np.uint64(_PHASES - 1)
# Dampings are added in units of 2^-8, within 16 bits. Levels are in units of 2^-4.
_DAMPING_BITS, _LEVEL_BITS, _LEVELS_TOLD_APART = 8, 4, 512
_WHOLE = 1 << 40  # A tile's allowance. The cost of all its points stays below 2^58.
_PAST_THE_END = 10_000  # A level that costs next to nothing, for points outside the rectangle.
_POINT_BYTES = 80


class Scan(NamedTuple):
    """The points to evaluate, and a bound on the other points' terms in any one sum."""

    points: Points
    skipped: mpq


class _Tile(NamedTuple):
    """The points with k1 <= last, in the rows that start at each of these k1 and k2."""

    starts: range
    heights: range
    last: int

    @property
    def rows(self) -> int:
        return len(self.starts) * len(self.heights)


def _tiles(plan: Plan) -> Iterator[_Tile]:
    """Those far from the origin come first, as they leave most of their allowance to the others."""
    for last, heights in reversed(plan.rectangles):
        starts, across = range(0, last + 1, _ROW)[::-1], max(_ROWS_IN_TILE // len(heights), 1)
        for i in range(0, len(starts), across):
            for j in range(0, len(heights), _ROWS_IN_TILE):
                yield _Tile(starts[i : i + across], heights[j : j + _ROWS_IN_TILE], last)


def _rows_of(plan: Plan) -> int:
    return sum((last // _ROW + 1) * len(heights) for last, heights in plan.rectangles)


def sieve_cost(plan: Plan, terms: int) -> Cost:
    """The memory is that of the tables, and of a tile on each of two threads."""
    looking_up = _rows_of(plan) * _ROW * (terms + 50) // prices.SIEVED_TERMS_PER_STEP
    memory = 2 * _ROW * _PHASES * terms + _ROWS_IN_TILE * (40 * _ROW + 48 * terms)
    return Cost(looking_up + terms * prices.SIEVE_TABLE, memory)


def sift(plan: Plan, terms: Terms, scale: int, allowance: mpq, call: Call) -> Scan:
    """`terms` are those of a probe whose cells have one weight each, with strengths in 2^-scale."""
    call.budget.spend(cost := sieve_cost(plan, terms.shape[1]))
    sizes = _SizeLevels.of(plan, 0), _SizeLevels.of(plan, 1)
    sieve, tiles, rows = (
        _Sieve(terms[:2], _tables(terms, scale), sizes),
        _tiles(plan),
        _rows_of(plan),
    )
    found, skipped, done, points = list[Points](), mpq(0), 0, 0
    while some := list(islice(tiles, _TILES_IN_ROUND)):
        work = partial(sieve.sift, max(allowance - skipped, allowance / rows) / (rows - done))
        for scan in chain(*side_by_side(work, [some[::2], some[1::2]], cost.steps)):
            skipped, points = skipped + scan.skipped, points + len(scan.points[0])
            found += [scan.points] if len(scan.points[0]) else []
        done += sum(tile.rows for tile in some)
        call.budget.require(Cost(0, cost.memory + points * _POINT_BYTES))
        call.bar.report(done, rows)
    found = found or [(np.arange(1), np.arange(1))]  # A sum needs a point, even one paid for.
    first, second = (np.concatenate([one[axis] for one in found]) for axis in (0, 1))
    return Scan((first, second), skipped)


def _tables(terms: Terms, scale: int) -> NDArray[np.uint16]:
    """Element [i, b, o] is below term i's damping, o points after one whose phase is in bucket b.

    A phase in bucket b plus one in bucket q is within one bucket of the edge b + q + 1.
    """
    zero, one = np.uint64(0), np.uint64(1)
    edges = np.arange(1, _PHASES + 1, dtype=np.uint64) << _BELOW_PHASE
    nothing = np.zeros_like(edges)
    term = edges, nothing, nothing, nothing, terms[4][:, None], terms[5][:, None]
    floors = damping(term, (one, zero, zero, zero, zero, zero, one << _BELOW_PHASE, zero))
    floors = np.minimum(floors >> np.uint64(scale - _DAMPING_BITS), (2**16 - 1) // terms.shape[1])
    moves = terms[0][:, None] * np.arange(_ROW, dtype=np.uint64) >> _BELOW_PHASE & _LAST_BUCKET
    tables = np.empty((len(moves), _PHASES, _ROW), dtype=np.uint16)
    for table, twice, move in zip(tables, np.tile(floors.astype(np.uint16), 2), moves, strict=True):
        twice.take(np.arange(_PHASES)[:, None] + move.view(np.int64), out=table, mode="clip")
    return tables


def _level_below(bound: mpq) -> int:
    """A whole number with bound <= exp(-level / 16)."""
    return floor(log_down(1 / bound) * 2**_LEVEL_BITS)


class _SizeLevels(NamedTuple):
    """The level of the transforms on one axis, at the frequencies from each edge to the next."""

    edges: Words
    levels: NDArray[np.int16]

    @classmethod
    def of(cls, plan: Plan, axis: int) -> "_SizeLevels":
        """Each point of the first axis stands for its conjugate too."""
        grids, edges = (plan.grids[axis], plan.coarse_grids[axis]), [0]
        while (edge := edges[-1] * 9 // 8 + 1) < grids[0].count:
            edges.append(edge)
        sizes = (
            max(envelopes.size_beyond(grid, edge) for grid in grids if edge < grid.count)
            for edge in edges
        )
        # A lower level is still a bound, and these must add up within 16 bits.
        levels = [min(_level_below(size * (2 - axis)), 1000) for size in sizes]
        if levels[0] < -_PAST_THE_END // 4:
            raise GaveUpError(envelopes.NO_USABLE_TILT)
        return cls(np.array(edges), np.array(levels, dtype=np.int16))

    def at(self, frequencies: Words) -> NDArray[np.int16]:
        return self.levels[self.edges.searchsorted(np.abs(frequencies), "right") - 1]


@cache
def _costs() -> Words:
    """Above _WHOLE exp(-depth / 16). Depth 0 stands for any that is less, and is never afforded."""
    depths = range(1, _LEVELS_TOLD_APART)
    costs = [ceil(_WHOLE * exp_up(mpq(-depth, 2**_LEVEL_BITS))) for depth in depths]
    return np.array([_WHOLE + 1, *costs])


@frozen(eq=False)
class _Sieve:
    steps: Terms  # Each term's change of phase for a step on each axis.
    tables: NDArray[np.uint16]
    sizes: tuple[_SizeLevels, _SizeLevels]

    def sift(self, allowance_of_row: mpq, tiles: Sequence[_Tile]) -> list[Scan]:
        return [self._sift(tile, allowance_of_row * tile.rows) for tile in tiles]

    def _sift(self, tile: _Tile, allowance: mpq) -> Scan:
        """A point's depth is how far its level lies past that of the allowance."""
        starts, heights = (np.arange(r.start, r.stop, r.step) for r in (tile.starts, tile.heights))
        columns = starts[:, None] + np.arange(_ROW)
        start = min(max(_level_below(allowance) + 1, 0), _PAST_THE_END)
        depths = (self._dampings(starts, heights) >> _DAMPING_BITS - _LEVEL_BITS).view(np.int16)
        depths += self.sizes[0].at(columns)[:, None]
        depths += self.sizes[1].at(heights)[:, None] - start
        np.copyto(depths, _PAST_THE_END, where=(columns > tile.last)[:, None])
        counts = np.bincount(depths.clip(0, _LEVELS_TOLD_APART - 1, out=depths).ravel())
        paid = (counts * _costs()[: len(counts)])[::-1].cumsum()
        dropped = int(paid.searchsorted(_WHOLE, "right"))
        across, up, offsets = np.unravel_index(
            np.flatnonzero(depths < len(counts) - dropped), depths.shape
        )
        share = mpq(int(paid[dropped - 1]) if dropped else 0, _WHOLE)
        unit = exp_up(mpq(-start, 2**_LEVEL_BITS))
        return Scan((starts[across] + offsets, heights[up]), short_above(share * unit))

    def _dampings(self, starts: Words, heights: Words) -> NDArray[np.uint16]:
        """Below -log |product|, for each start, height and place in the row."""
        from fptas_core._backends.jit import compile_later

        first, second = self.steps[..., None, None]
        phases = first * starts.view(np.uint64)[:, None] + second * heights.view(np.uint64)
        totals = np.zeros((len(starts) * len(heights), _ROW), dtype=np.uint16)
        compile_later(_add_rows, ())(totals, self.tables, phases.reshape(len(phases), -1))
        return totals.reshape(len(starts), len(heights), _ROW)


def _add_rows(totals: NDArray[np.uint16], tables: NDArray[np.uint16], phases: Terms) -> None:
    """One table at a time, so that it stays in the processor's cache."""
    for term in range(len(tables)):
        for row in range(len(totals)):
            bucket = phases[term, row] >> _BELOW_PHASE & _LAST_BUCKET
            for place in range(_ROW):
                totals[row, place] += tables[term, bucket, place]
