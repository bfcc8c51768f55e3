"""The sets of terms that can dismiss a box of frequencies. No item is in two terms of one probe.

A term is a group of items, a cell of close groups, or a pair of groups. A pair's phase depends on
the difference of its weights alone, so close pairs dismiss long runs of frequencies at every angle.
"""

from collections.abc import Iterator
from itertools import accumulate
from typing import TypeAlias

import numpy as np
from attrs import frozen

from fptas_core._backends.arithmetic import Arithmetic
from fptas_core._backends.outward import ceil
from fptas_core._methods.saddle import rounding
from fptas_core._methods.saddle.grid import Plan
from fptas_core._methods.saddle.products import log_odds
from fptas_core._methods.saddle.system import Columns, Items, grouped
from fptas_core._methods.saddle.walk import LANES, SHEAR_BITS, TURN, UNIT_BITS, Terms
from fptas_core._model.integers import Words

Radii: TypeAlias = tuple[int, int]

_ENDLESS = 2**62
# A probe suits a box whose radius moves its middling phase by up to this much on each axis, and
# whose frequencies move the phases within its cells by up to this much.
_SLACK, _BLUR = TURN // 8, TURN // 16
# So many pairs, or so much variance, for each unit of the cut are enough to dismiss most boxes.
_PAIRS_PER_CUT, _VARIANCE_PER_CUT = 12, 4
_FEWEST_IN_CELLS = {True: 128, False: 4096}  # By whether the items lie on a line.


@frozen(eq=False)
class _Probe:
    weights: Columns
    counts: Words
    variances: Words  # At or below p (1 - p) for every item of the term, in units of 2^-30.
    radii: Radii = (0, 0)
    is_paired: bool = False


@frozen(eq=False)
class Probes:
    """As `walk` reads them. `cut` is in the units of the terms' strengths."""

    terms: Terms
    table: Words
    aspect: int
    cut: int


def make_probes(plan: Plan, arithmetic: Arithmetic) -> Probes:
    fine, *coarse = _cells(plan, arithmetic)
    probes = [*_pairings(plan, arithmetic), _slowest_first(fine, plan), *coarse]
    # 2 * count * variance stays below 2^32 in these units.
    scale = min(20, 32 - (2 * plan.system.size).bit_length() + 1)
    terms, starts = _terms(probes, plan, scale)
    rows = [_row(one, terms, start, plan) for one, start in zip(probes, starts, strict=False)]
    fine_row = rows[-1 - len(coarse)]
    fine_row[5:7] = _ENDLESS, _ENDLESS  # Its cells were made narrow enough for every frequency.
    strengths = terms[4, fine_row[0] : fine_row[1]].cumsum()
    enough = int(strengths.searchsorted(ceil(2 * _VARIANCE_PER_CUT * plan.cut) << scale)) + 1
    leading = fine_row
    if 2 * enough < len(fine.counts):
        leading = [fine_row[0], fine_row[0] + _padded(enough), 0]
        leading += [*_reaches(terms, fine_row[0], enough), *fine_row[5:]]
        rows.insert(-1 - len(coarse), leading)
    leans = _middling_leans(terms, leading[0], min(enough, len(fine.counts)))
    aspect = leans[1].bit_length() - leans[0].bit_length()
    return Probes(terms, np.array(rows), aspect, ceil(plan.cut * 2**scale))


def _variances(weights: Columns, radii: Radii, plan: Plan, arithmetic: Arithmetic) -> Words:
    """p (1 - p) falls as the log-odds leave 0, so a cell's least is at one of its corners."""
    rates = [grid.rate for grid in plan.grids]
    width = abs(rates[0]) * radii[0] + abs(rates[1]) * radii[1]
    largest = (int(np.abs(column).max()) for column in weights)
    magnitude = sum((abs(rate) * size for rate, size in zip(rates, largest, strict=True)), width)
    error = ceil(rounding.variance_error(magnitude, arithmetic) * 2**UNIT_BITS)
    with arithmetic.working():
        farthest = abs(log_odds(weights, rates, arithmetic)) + arithmetic.numbers([width])
        chances = arithmetic.logistic(farthest)
        floors = arithmetic.floors(chances * (1 - chances) * 2**UNIT_BITS)
    return np.maximum(floors - min(error, 2**UNIT_BITS), 0)


def _cells(plan: Plan, arithmetic: Arithmetic) -> list[_Probe]:
    """Cells that are sharp at every frequency, and perhaps wider ones for the low frequencies."""
    items, is_line = plan.system.items, plan.system.is_line
    spacings = ((grid.period // (8 * grid.count)).bit_length() - 1 for grid in plan.grids)
    fine = [max(min(pair), 0) for pair in zip(spacings, plan.cell_bits, strict=True)]
    probes: list[_Probe] = []
    done = [0, 0]
    for bits in (fine, [plan.cell_bits[0], 0 if is_line else plan.cell_bits[1]]):
        if bits != done and len(items) > _FEWEST_IN_CELLS[is_line]:
            keys = [
                column >> new - old if new > old else column
                for column, new, old in zip(items.weights, bits, done, strict=True)
            ]
            items, done = grouped((keys[0], keys[1]), items.counts, is_line), bits
        elif probes:
            break
        probes.append(_cell_probe(items, done, plan, arithmetic))
    return probes


def _cell_probe(keys: Items, bits: list[int], plan: Plan, arithmetic: Arithmetic) -> _Probe:
    radii = 1 << bits[0] >> 1, 1 << bits[1] >> 1
    centres = (keys.weights[0] << bits[0]) + radii[0], (keys.weights[1] << bits[1]) + radii[1]
    return _Probe(centres, keys.counts, _variances(centres, radii, plan, arithmetic), radii)


def _slowest_first(probe: _Probe, plan: Plan) -> _Probe:
    """Terms whose phases turn slowly dismiss the largest boxes."""
    leans = _leans(_steps(probe.weights, plan), plan.shear)
    first, second = (lean >> max(int(lean.max()).bit_length() - 40, 0) for lean in leans)
    order = (
        first
        if plan.system.is_line
        else first * (int(second.max()) + 1 >> 20) + second * (int(first.max()) + 1 >> 20)
    ).argsort(kind="stable")
    weights = probe.weights[0][order], probe.weights[1][order]
    return _Probe(weights, probe.counts[order], probe.variances[order], probe.radii)


def _pairings(plan: Plan, arithmetic: Arithmetic) -> list[_Probe]:
    """From the closest pairs to the widest, leaving out those too weak to reach the cut."""
    items, wanted = plan.system.items, ceil(_PAIRS_PER_CUT * plan.cut)
    if not plan.system.is_line or len(plan.heart) < 8 * plan.cut:
        return []
    heart = items[plan.heart.start : plan.heart.stop]
    grid, matchings = plan.grids[0], []
    for left, right in _matchings(heart.weights[0], wanted):
        matchings.append((left, right))
        middle = len(left) // 2
        gap = int(heart.weights[0][right[middle]] - heart.weights[0][left[middle]])
        if 4 * gap * grid.frequencies.stop < grid.period:  # No frequency needs closer pairs.
            break
    ends = heart[np.concatenate([side for pair in zip(*matchings, strict=True) for side in pair])]
    variances, half = _variances(ends.weights, (0, 0), plan, arithmetic), len(ends) // 2
    gaps = ends.weights[0][half:] - ends.weights[0][:half]
    counts = 2 * np.minimum(ends.counts[:half], ends.counts[half:])
    least, probes, start = np.minimum(variances[:half], variances[half:]), [], 0
    for left, _ in matchings:
        chosen, start = slice(start, start + len(left)), start + len(left)
        weights = gaps[chosen], np.zeros(len(left), dtype=np.int64)
        probes.append(_Probe(weights, counts[chosen], least[chosen], is_paired=True))
    return probes[::-1]


def _matchings(weights: Words, wanted: int) -> Iterator[tuple[Words, Words]]:
    """Positions of disjoint pairs: at strides that shrink fourfold, and last the closest of all."""
    stride, places = len(weights) // 2, np.arange(min(wanted, len(weights) // 2))
    while stride:
        left = places + places // stride * stride
        left = left[left + stride < len(weights)]
        yield left, left + stride
        stride = (stride + 2) // 4 if stride > 1 else 0
    gaps = np.diff(weights)
    # Of two neighbouring gaps, at most one is below the gap before it and not above the next.
    left = np.flatnonzero((gaps[1:-1] < gaps[:-2]) & (gaps[1:-1] <= gaps[2:])) + 1
    left = left[gaps[left].argsort(kind="stable")[:wanted]]
    if 3 * len(left) > wanted:
        yield left, left + 1


def _padded(length: int) -> int:
    return -(-length // LANES) * LANES


def _steps(weights: Columns, plan: Plan) -> Columns:
    """Each weight over its period, as a phase between minus and plus half a turn."""
    return plan.grids[0].phases(weights[0]) >> 4, plan.grids[1].phases(weights[1]) >> 4


def _leans(steps: Columns, shear: int) -> Columns:
    """Above the change of phase for a step along each side of a box."""
    if not shear:
        return np.abs(steps[0]), np.abs(steps[1])
    return np.abs(steps[0]), np.abs((steps[0] >> SHEAR_BITS) * shear + steps[1]) + abs(shear)


def _terms(probes: list[_Probe], plan: Plan, scale: int) -> tuple[Terms, list[int]]:
    """The rows that `walk.damping` takes, and where each probe starts in them."""
    starts = [0, *accumulate(_padded(len(probe.counts)) for probe in probes)]
    rows = np.zeros((6, starts[-1]), dtype=np.int64)
    for probe, start in zip(probes, starts, strict=False):
        chosen = slice(start, start + len(probe.counts))
        rows[0, chosen], rows[1, chosen] = probe.weights
        rows[4, chosen], rows[5, chosen] = probe.counts, probe.variances
    rows[0], rows[1] = _steps((rows[0], rows[1]), plan)
    rows[2], rows[3] = _leans((rows[0], rows[1]), plan.shear)
    rows[4] = rows[4] * rows[5] >> UNIT_BITS - 1 - scale
    rows[5] <<= 2
    return rows.view(np.uint64), starts


def _middling_leans(terms: Terms, start: int, length: int) -> list[int]:
    leans: list[int] = np.sort(terms[2:4, start : start + length])[:, length // 2].tolist()
    return leans


def _reaches(terms: Terms, start: int, length: int) -> list[int]:
    return [_SLACK // lean if lean else _ENDLESS for lean in _middling_leans(terms, start, length)]


def _row(probe: _Probe, terms: Terms, start: int, plan: Plan) -> list[int]:
    """The columns that `walk` names."""
    length, grids = len(probe.counts), plan.grids
    blurs = [min(r * TURN // grid.period, TURN) for r, grid in zip(probe.radii, grids, strict=True)]
    horizons = [_BLUR // blur if blur else _ENDLESS for blur in blurs]
    reaches = _reaches(terms, start, length)
    return [start, start + _padded(length), probe.is_paired, *reaches, *horizons, *blurs]
