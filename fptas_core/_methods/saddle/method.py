"""The saddle method: choose a tilt, then refine the Fourier sum until its bounds close."""

import math

import numpy as np
from attrs import define, frozen
from gmpy2 import mpq

from fptas_core._backends.outward import floor
from fptas_core._methods.call import Call
from fptas_core._methods.saddle import enclosure
from fptas_core._methods.saddle.fourier import Fourier
from fptas_core._methods.saddle.measure import Measure, measure_of
from fptas_core._methods.saddle.tilt import Moments, choose_tilt
from fptas_core._model.bounds import Bounds, Goal
from fptas_core._model.budget import Budget, Cost, GaveUpError, translating
from fptas_core._model.integers import WORD_BITS
from fptas_core._model.problem import Problem

_EXACT_BITS = 52
_ITEM_PRICE, _ITEM_BYTES = 200, 120
_MOST_PASSES = 12
# The envelopes' gap aims at this share of the allowed width, and each other error at a far smaller.
_ENVELOPE_SHARE, _ERROR_SHARE = 0.7, 0.03
# A finer request starts with a pass at this width, so that a refusal still has useful bounds.
_FINE, _SCOUT = 1e-4, 1e-2
# When a finer spacing has not helped, sums crowd at the capacity, and more rarely will.
_STALLED_SHARE = 8


@frozen
class _Aim:
    """The spacing h, and the gap to reach in Z exp(-A)."""

    spacing: float
    gap: float
    is_stalled: bool = False


@define
class _Search:
    """Bounds on the count, found through the side of the capacity that is below the mean."""

    goal: Goal
    total: int
    is_complement: bool
    bounds: Bounds

    def learn(self, side: Bounds) -> bool:
        self.bounds &= side.complement(self.total) if self.is_complement else side
        return self.goal.is_met(self.bounds)

    def allowed_gap(self, share: float, scale: mpq) -> float:
        """In units of exp(A), if the side's count is about this share of it."""
        side = min(floor(mpq(share) * scale), self.total - 1)
        count = self.total - side if self.is_complement else side
        return float(min((self.goal.allowed_gap(count) + mpq(1, 2)) / scale, mpq(share) / 2))


def count_saddle(problem: Problem, call: Call) -> Bounds:
    """`problem` is simplified and not trivial, so at least one subset fits and one does not."""
    goal, backend, budget, fourier = call.goal, call.backend, call.budget, Fourier()
    if not backend.has_doubles:
        raise GaveUpError(f"does not run on the {backend.name} backend")
    search = _Search(goal, problem.total, problem.is_above_mean, problem.open_bounds)
    with translating(lambda _: search.bounds), np.errstate(under="ignore"):
        budget.spend(Cost(_ITEM_PRICE * problem.items, _ITEM_BYTES * problem.items))
        side = problem.overweight() if search.is_complement else problem
        side, blur = side.coarsened(_excess_bits(side))
        tilt, moments = choose_tilt(side)
        _close(search, measure_of(tilt), moments, blur, fourier, budget)
    return search.bounds


def _excess_bits(problem: Problem) -> int:
    """Weights must be exact as doubles, and any sum of them, centred or not, fit a word."""
    bits = int(problem.weights[-1]).bit_length()
    return max(bits - _EXACT_BITS, bits + problem.items.bit_length() - WORD_BITS)


def _close(
    search: _Search, measure: Measure, moments: Moments, blur: int, fourier: Fourier, budget: Budget
) -> None:
    if not _is_usable(measure, search.total):
        raise GaveUpError("found no usable tilt, as happens when a few weights dwarf the rest")
    scale = enclosure.chernoff_bound(measure)
    if search.learn(Bounds(0, floor(scale))):
        return
    aim = _first_aim(search, measure, moments, scale)
    for _ in range(_MOST_PASSES):
        depth = -math.log(_ERROR_SHARE * aim.gap)
        with budget.at_most(budget.steps_left // (_STALLED_SHARE if aim.is_stalled else 1)):
            sampling = enclosure.choose_sampling(
                measure, blur, moments.deviation, aim.spacing, depth, budget
            )
            sums = enclosure.fourier_sums(measure, blur, sampling, fourier, budget)
        if search.learn(enclosure.bounds_from(measure, blur, sampling, sums)):
            return
        aim = _next_aim(search, aim, measure, sampling, sums, scale)
    raise GaveUpError("could not close its bounds, as many sums crowd at the capacity")


def _is_usable(measure: Measure, total: int) -> bool:
    """Rounding is small enough for its bounds to apply, and exp(A) is of a sane size."""
    return measure.chance_error < mpq(1, 100) and measure.log_scale < total.bit_length() + 100


def _first_aim(search: _Search, measure: Measure, moments: Moments, scale: mpq) -> _Aim:
    """From the normal approximation to the expectation."""
    rate, deviation = measure.tilt.rate, moments.deviation
    share = math.exp(max(min(moments.weight_excess / deviation, 0), -3) * 0.7)
    share /= 2 + 2.5 * rate * deviation
    if measure.tilt.cardinality is not None:
        share /= max(1, 2.5 * math.sqrt(moments.size_variance))
    width = search.allowed_gap(share, scale) / share
    width = _SCOUT if width < _FINE else width
    # The envelopes' relative gap is about h times the slope of log Z in the capacity.
    return _Aim(_ENVELOPE_SHARE * width / (rate + 0.4 / deviation), width * share)


def _next_aim(
    search: _Search,
    aim: _Aim,
    measure: Measure,
    sampling: enclosure.Sampling,
    sums: enclosure.Sums,
    scale: mpq,
) -> _Aim:
    """Shrink the spacing in proportion to the gap, or faster if that has just failed."""
    lift = math.exp(measure.tilt.rate)
    lower, upper = float(sums.lower) * lift, float(sums.upper)
    allowed = search.allowed_gap(max((lower + upper) / 2, upper / 4, aim.gap / 1000), scale)
    if float(sums.rounded) * (1 + lift) > allowed:
        raise GaveUpError("cannot reach so small an epsilon in double precision")
    spacing, gap = sampling.period / sampling.frequencies, upper - lower
    if spacing == 1 or gap < 0.8 * allowed:
        return _Aim(spacing, min(allowed, aim.gap / 4))
    missed = gap > 2 * aim.gap
    shrink = max(gap / (_ENVELOPE_SHARE * allowed), 4 if missed else 1)
    return _Aim(spacing / shrink, allowed, missed)
