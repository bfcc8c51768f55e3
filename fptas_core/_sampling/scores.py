"""A tilt as whole-number scores, with a proven ceiling on every solution's total score.

Floats choose the tilt. Any tilt is sound, so a poor one costs only time.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np
from attrs import evolve, frozen

from fptas_core._core.groups import ItemGroups
from fptas_core._core.problem import Problem
from fptas_core._methods.saddle.group_block import in_groups, levels_of
from fptas_core._methods.saddle.system import System
from fptas_core._methods.saddle.tilt import choose_tilt
from fptas_core._model.integers import WORD_BITS, Floats, Integers, Words, largest_size
from fptas_core._sampling.randomness import SCORE_BITS

# Rates keep few bits, so that the last bits of a machine's `exp` rarely change the draws.
_RATE_BITS = 24
_MOST_SCORE = 2**32 - 1  # Odds of about exp(-64).
_STEEP = 2  # If one item can move the log-odds by more, a gap below the capacity is costly.
LOG_R = math.log1p(-(2**-SCORE_BITS))


@frozen(eq=False)
class ItemScores:
    """No solution's items have scores that add up to more than `ceiling`."""

    each: Words
    ceiling: int

    @classmethod
    def level(cls, items: int) -> "ItemScores":
        return cls(np.zeros(items, dtype=np.int64), 0)

    @property
    def log_odds(self) -> Floats:
        """About log r^score, for prices."""
        return self.each.astype(np.float64) * LOG_R


def tilts(problem: Problem) -> Iterator[ItemScores]:
    """ItemScores worth trying on a tight problem that has a constraint."""
    if problem.cardinality is not None:  # Of a range's two ends, the first is nearer the mean.
        problem = problem.weighing(problem.weights, problem.capacity)
    rates, bias = _tilted(problem)
    yield _biased(problem, rates, bias)
    if len(rates) == 1 and (spacing := _first_cluster(problem.weights)) * rates[0] > _STEEP:
        layers = _in_layers(problem, spacing)
        yield _biased(layers, *_tilted(layers))


def tilt_in_groups(problem: Problem, groups: ItemGroups) -> tuple[ItemScores, float]:
    """With a bias for each group. The number is about the logarithm of Chernoff's bound."""
    pivots = problem.weights[groups.pivots]
    tilt = choose_tilt(in_groups(problem, groups))
    rate, dropped = _short(tilt.rates[0]), tilt.system.axes[0].dropped_bits
    room = problem.capacity - int((pivots * groups.takes).sum())
    moved = problem.weighing(problem.weights - groups.for_items(pivots), room)
    levels = levels_of((moved.weights >> dropped).astype(np.int64), groups, float(rate))
    # Few bits again, and few enough for a word.
    lifts = np.clip(np.round(levels * 256), -(2**40), 2**40).astype(np.int64) << SCORE_BITS - 8
    ceiling = -int((lifts.astype(object) * groups.takes).sum())
    scores = _scores_of(moved, [rate / (1 << dropped)], -groups.for_items(lifts), ceiling)
    return scores, tilt.log_scale


def _first_cluster(ascending: Integers) -> int:
    """The weight that follows the widest gap, by ratio."""
    return int(ascending[np.argmax(ascending // (np.concatenate(([0], ascending[:-1])) + 1))])


def _in_layers(problem: Problem, spacing: int) -> Problem:
    """A looser constraint without the capacity that weights in tight clusters cannot use.

    Each weight is rounded down to a multiple of one unit, so every solution's sum is one too.
    """
    weights = problem.weights
    multiples = (weights + spacing // 2) // spacing
    unit = int((weights[multiples > 0] // multiples[multiples > 0]).min())
    capacity = problem.capacity // unit * unit
    return evolve(problem, weights=multiples * unit, capacity=capacity)


def _tilted(problem: Problem) -> tuple[list[Fraction], Fraction]:
    """Rates and a bias: an item is taken with log-odds of bias - sum of rate * weight."""
    tilt = choose_tilt(System.of(problem))
    axes = tilt.system.axes[: len(problem.constraints)]
    rates = [
        _short(rate) / (1 << axis.dropped_bits)
        for rate, axis in zip(tilt.rates, axes, strict=False)
    ]
    if problem.cardinality is None:
        return rates, Fraction(0)
    # The log-odds are small near the last item of the lightest subset, so they are rounded there.
    pivot = int(problem.weights[problem.cardinality])
    log_odds = -tilt.rates[0] * ((pivot >> axes[0].dropped_bits) - axes[0].centre) - tilt.rates[1]
    return rates, _short(log_odds) + rates[0] * pivot


def _short(value: float) -> Fraction:
    mantissa, exponent = math.frexp(value)
    return Fraction(math.ldexp(round(math.ldexp(mantissa, _RATE_BITS)), exponent - _RATE_BITS))


def _biased(problem: Problem, rates: Sequence[Fraction], bias: Fraction) -> ItemScores:
    lift = math.floor(bias * 2**SCORE_BITS)
    scores: Integers = np.full(problem.items, -lift, dtype=_kind(abs(lift)))
    return _scores_of(problem, rates, scores, -lift * (problem.cardinality or 0))


def _scores_of(
    problem: Problem, rates: Sequence[Fraction], scores: Integers, ceiling: int
) -> ItemScores:
    """The rates' share is added to scores whose total is `ceiling` in every solution.

    A solution's total of rate * weight is at most rate * capacity, if the rate is 0 or more.
    Rounding the scores down keeps that, and then the ceiling may be rounded down too.
    """
    for rate, one in zip(rates, problem.constraints, strict=True):
        weights, room = one.weights, one.capacity
        if rate > 0:
            top, bottom = (rate * 2**SCORE_BITS).as_integer_ratio()
            kind = _kind(max(top * largest_size(weights), top, bottom))
            scores = scores + weights.astype(kind) * top // bottom
            ceiling += room * top // bottom
    return _capped(scores, ceiling)


def _kind(largest: int) -> type:
    """Three such numbers still add up within a word."""
    return np.int64 if largest.bit_length() <= WORD_BITS else object


def _capped(scores: Integers, ceiling: int) -> ItemScores:
    """Lowering a score keeps the ceiling. Raising one raises the ceiling by as much."""
    ceiling += sum((-_MOST_SCORE - scores[scores < -_MOST_SCORE]).tolist())
    each = np.minimum(np.maximum(scores, -_MOST_SCORE), _MOST_SCORE).astype(np.int64)
    least, most = int(each[each < 0].sum()), int(each[each > 0].sum())
    return ItemScores(each, max(least, min(ceiling, most)))
