"""One end of an interval on values: the shift at which a one-sided test stops rejecting.

Against "greater", another arrangement is as extreme as the observed one once the shift reaches the
mean of the differences whose signs it flips, or the mean of the x that it gives up less that of the
y that it takes, with or without strata. So the p-value rises with the shift, and it steps only at
such means.

Floats only choose where to test next. The answer rests on the p-values' proven bounds alone.
"""

import math
from fractions import Fraction

import numpy as np
from attrs import define, field, frozen

from fptas_core._core.call import Call
from fptas_core._core.outcome import Goal
from fptas_core._core.search import Search
from fptas_core._knapsack.lattice import guess_lattice
from fptas_core._model.binary_grid import BinaryGrid, worth_rounding
from fptas_core._model.columns import Column
from fptas_core._model.errors import LimitExceededError
from fptas_core._model.integers import Floats, Integers, largest_size
from fptas_core.stats._data import Data
from fptas_core.stats._options import Alternative
from fptas_core.stats._strata import Strata
from fptas_core.stats._tails import p_value_on_values, to_float

_GUESSES = 8
_FAR = 64  # Standard errors, past which it is left to bisection.
_MOST_SNAPPED = 5_000  # With more values, one crowd of steps hardly moves the p-value.
_NOISE_STEPS = 100_000_000
_PERCENT = 50  # Of the steps and of the bar that are left, for each test.


def end_on_values(
    data: Data, centre: Fraction, rate: Fraction, sign: int, call: Call
) -> Fraction | None:
    """The low end for `sign` 1 and the high end for -1, or None if no shift has p <= rate.

    It lies between the exact end for `rate` and that for rate / (1 + epsilon).
    """
    if rate.numerator * data.arrangements < rate.denominator:
        return None
    search = _ShiftSearch(data, rate, sign, call)
    search.guess(centre)
    return sign * search.bisect()


@define
class _ShiftSearch:
    """A point is `sign` times a shift, so that the p-value rises with it at either end.

    `rejected` is the greatest point with p <= rate proven, and `kept` the least other one tried.
    """

    data: Data
    rate: Fraction
    sign: int
    call: Call
    rejected: Fraction | None = None
    kept: Fraction | None = None
    _floor: Fraction = field(default=Fraction(0), init=False)  # Under the p-value at `rejected`.
    _is_exact: bool = field(default=True, init=False)
    _is_in_crowd: bool = field(default=False, init=False)

    @property
    def _margin(self) -> Fraction:
        return min(self.call.epsilon, Fraction(1))

    @property
    def _is_close(self) -> bool:
        """`rejected` is inside the interval for the smaller rate.

        Exact counts go on to the exact end, unless that is costly and only float noise is at stake.
        """
        is_costly = self._is_in_crowd and self.call.budget.spent > _NOISE_STEPS
        return (is_costly or not self._is_exact) and self._floor * (1 + self._margin) > self.rate

    def guess(self, centre: Fraction) -> None:
        """Near a lattice the steps crowd together, and the lattice's own end finds the crowd."""
        if snapped := _Snapped.of(self.data):
            search = _ShiftSearch(snapped.data, self.rate, self.sign, self.call.part(_PERCENT))
            search.follow_secants(self.sign * (centre - snapped.offset) / snapped.unit)
            crowd = search.bisect() * snapped.unit + self.sign * snapped.offset
            self._is_in_crowd = True
            for point in (crowd, crowd - snapped.noise, crowd + snapped.noise):
                if self._is_open(point) and not self._is_close:
                    self._try(point)
        else:
            self.follow_secants(self.sign * centre)

    def follow_secants(self, centre: Fraction) -> None:
        scale, aim = _standard_error(self.data), self.rate / (1 + self._margin / 2)
        total = aim.denominator << 64  # P-values are taken as counts out of so many.
        search = Search(aim.numerator << 64, total, centre, scale)
        tolerance = scale * max(self._margin, Fraction(1, 10**12)) / 100
        for _ in range(_GUESSES if scale else 0):
            low = centre - _FAR * scale if self.rejected is None else self.rejected
            high = centre + _FAR * scale if self.kept is None else self.kept
            point = _simple_near(Fraction(search.next_between(low, high)), tolerance)
            if self._is_close or not self._is_open(point):
                return
            search.tried.append((point, self._try(point) * total // 1))

    def bisect(self) -> Fraction:
        """If no step lies between the two points, the exact end is `kept` or further in."""
        if self._is_close and self.rejected is not None:
            return self.rejected
        values, denominator = self.data.exact()
        most_terms = min(map(len, self.data.samples))
        reach = Fraction(2 * largest_size(values) + 1, denominator)  # Past every step.
        while True:
            low = -reach if self.rejected is None else self.rejected
            high = reach if self.kept is None else self.kept
            if self._is_close:
                return low
            # In the values' unit a step has a denominator up to `most_terms`.
            middle, room = (low + high) * denominator / 2, (high - low) * denominator / 4
            point = _simple_near(middle, room, most_terms) / denominator
            if not low < point < high:
                return high
            self._try(point)

    def _is_open(self, point: Fraction) -> bool:
        is_above = self.rejected is None or point > self.rejected
        return is_above and (self.kept is None or point < self.kept)

    def _try(self, point: Fraction) -> Fraction:
        """A third of epsilon leaves a range of p-values that are both rejected and close.

        A point that is kept has p > rate / (1 + epsilon), so it is in the wider interval too.
        """
        data = self.data.shifted(self.sign * point)
        alternative: Alternative = "greater" if self.sign > 0 else "less"
        finer = self.call.part(_PERCENT).aiming_at(Goal(self._margin / 3))
        try:
            result = p_value_on_values(data, alternative, "doubled", finer)
        except LimitExceededError as error:
            reason = f"testing the shift {to_float(data.shift):.6g}, {error.reason}"
            raise LimitExceededError(
                reason, error.advice, error.lower, error.upper, error.total
            ) from None
        self._is_exact &= result.is_exact
        if result.upper <= self.rate:
            self.rejected, self._floor = point, result.lower
        else:
            self.kept = point
        return Fraction(result.pvalue)


@frozen
class _Snapped:
    """Values near a lattice, as its multiples. A shift s of those is `offset + s * unit` of these.

    A step is a mean of differences, so snapping moves it by less than `noise`.
    """

    data: Data
    offset: Fraction
    unit: Fraction
    noise: Fraction

    @classmethod
    def of(cls, data: Data) -> "_Snapped | None":
        if sum(map(len, data.samples)) > _MOST_SNAPPED or worth_rounding(data.samples):
            return None
        (values, denominator), size = data.exact(), len(data.samples[0])
        parts = [values] if data.is_paired else [values[:size], values[size:]]
        above = np.concatenate([part - part.min() for part in parts])
        if not above.any() or not (lattice := guess_lattice(above)).is_tight:
            return None
        noise = 2 * largest_size(lattice.residues) + 1
        if noise == 1 or noise * len(values) > lattice.spacing:
            return None
        multiples = np.split(lattice.multiples, [size])[: len(parts)]
        offset = int(parts[0].min()) - sum(int(part.min()) for part in parts[1:])
        lengths = (Fraction(one, denominator) for one in (offset, lattice.spacing, noise))
        return cls(
            Data(tuple(map(Column, multiples)), data.is_paired, strata=data.strata), *lengths
        )


def _simple_near(value: Fraction, tolerance: Fraction, most: float = math.inf) -> Fraction:
    """A fraction within the tolerance, or else the nearest whose denominator is at most `most`.

    A small denominator keeps the weights small, and with them the cost of a count.
    """
    limit = 1
    while True:
        near = value.limit_denominator(int(min(limit, most)))
        if abs(near - value) <= tolerance or limit >= most:
            return near
        limit *= 2 if limit < 2**16 else limit  # Tiny values have very long denominators.


def _standard_error(data: Data) -> Fraction:
    """Roughly, of the mean difference."""
    if arrays := worth_rounding(data.samples):
        grid = BinaryGrid.for_order(arrays)
        values, unit = data.rounded(arrays, grid), grid.unit
    else:
        values, denominator = data.exact()
        unit = Fraction(1, denominator)
    size = len(data.samples[0])
    parts = [values] if data.is_paired else [values[:size], values[size:]]
    if data.strata:
        variance = _variance_within(values, data.strata)
    else:
        squares = sum(map(_sum_of_squares, parts))
        variance = sum((Fraction(squares, len(part) * len(values)) for part in parts), Fraction(0))
    return Fraction(math.isqrt(math.ceil(variance * 2**64)), 2**32) * unit


def _sum_of_squares(values: Integers) -> Fraction:
    """About the mean."""
    floats, cut = _as_floats(values)
    return Fraction(float(floats.var())) * (len(values) << 2 * cut)


def _variance_within(values: Integers, strata: Strata) -> Fraction:
    """Of the weighted mean difference, from what the strata's means and that difference leave."""
    (floats, cut), groups, contrasts = _as_floats(values), strata.groups, strata.contrasts
    floats -= (np.bincount(groups.of_items, floats) / groups.sizes)[groups.of_items]
    floats -= contrasts * (float((floats * contrasts).sum()) / float(strata.weight))
    squares = Fraction(float(np.square(floats).sum())) * (1 << 2 * cut)
    return squares / (len(values) - len(groups)) / strata.weight


def _as_floats(values: Integers) -> tuple[Floats, int]:
    """Above the least of them, and cut by so many bits that they fit."""
    above = values - values.min()
    cut = max(int(above.max()).bit_length() - 60, 0)
    return (above >> cut).astype(np.float64), cut
