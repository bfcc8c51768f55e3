"""From the tails of a sum of scores to a p-value. Each tail is one knapsack."""

import math
from contextlib import suppress
from fractions import Fraction
from functools import partial

from fptas_core._api.request import deliver
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal, Outcome
from fptas_core._core.problem import Problem
from fptas_core._knapsack.rounded import Rounded, count_rounded, may_round
from fptas_core._knapsack.routes import solve
from fptas_core._model.display import show_range
from fptas_core._model.errors import LimitExceededError
from fptas_core._model.integers import big_fraction
from fptas_core.stats._data import Data
from fptas_core.stats._nulls import Null, rank_null, rounded_null, rounded_rank_null, value_null
from fptas_core.stats._options import Alternative, TwoSided
from fptas_core.stats._result import PValue

# Reducing a longer fraction to lowest terms would take more time than the count.
_MOST_REDUCED_BITS = 4096


def _count_tail(null: Null, tail: Problem, call: Call, *, is_mirror: bool = False) -> Outcome:
    """A tail ends at the observed sum, so it holds the observed arrangement whatever the rounding.

    The mirror image of that tail about the mean does not, and its end is blurred twice.
    """
    if not null.blur:
        return solve(tail, call)
    rounded = Rounded(tail, 2 * null.blur) if is_mirror else Rounded(tail, null.blur, ties=1)
    return count_rounded(rounded, call)


def _count_extreme(
    null: Null, alternative: Alternative, two_sided: TwoSided, call: Call
) -> Outcome:
    """The arrangements that are at least as extreme as the observed one, which is among them."""
    if alternative == "two-sided":
        found = _count_both_sides(null, two_sided, call)
    else:
        tail = null.at_most if alternative == "less" else null.at_least
        found = _count_tail(null, tail(null.observed), call)
    ends = found.bounds.lower, found.bounds.upper
    return found.proving(Bounds(*(min(max(bound, 1), null.total) for bound in ends)))


def _count_both_sides(null: Null, two_sided: TwoSided, call: Call) -> Outcome:
    count, excess = partial(_count_tail, null), null.observed - null.mean
    near, far = (null.at_least, null.at_most) if excess > 0 else (null.at_most, null.at_least)
    if excess == 0 and (null.is_symmetric or two_sided == "centered"):
        # Every arrangement, as the count of a tail that they are all in.
        return count(null.at_most(int(abs(null.scores).sum())), call)
    if null.is_symmetric:  # The two definitions agree, and one count is enough.
        return count(near(null.observed), call) * 2
    first = count(near(null.observed), call.part(50 if two_sided == "centered" else 75))
    if null.blur and not first.meets(call.goal):  # The exact scores come next.
        return first.proving(Bounds(0, null.total))
    if two_sided == "centered":
        return first + count(far(null.mean - excess), call, is_mirror=True)
    if 2 * first.bounds.upper <= null.total:  # The tails cover everything, so this is the smaller.
        return first * 2
    second = count(far(null.observed), call)
    one, other = first.bounds, second.bounds
    smaller = Bounds(min(one.lower, other.lower), min(one.upper, other.upper))
    return first.joined(second, smaller) * 2


def p_value(null: Null, alternative: Alternative, two_sided: TwoSided, call: Call) -> PValue:
    total = null.total
    try:
        count = deliver(call, total, partial(_count_extreme, null, alternative, two_sided, call))
    except LimitExceededError as error:
        shares = show_range(big_fraction(error.lower, total), big_fraction(error.upper, total))
        advice = f"{error.advice}. The p-value is {shares}"
        raise LimitExceededError(error.reason, advice, error.lower, error.upper, total) from None
    low, high = _shares(Bounds(count.lower, count.upper), total, call.goal)
    return PValue(low, high, to_float(null.statistic), count.method, count.backend)


def p_value_on_values(
    data: Data, alternative: Alternative, two_sided: TwoSided, call: Call
) -> PValue:
    if may_round(call) and (rounded := rounded_null(data)):
        with suppress(LimitExceededError):  # The exact values may yet settle it.
            return p_value(rounded, alternative, two_sided, call)
    return p_value(value_null(data), alternative, two_sided, call)


def p_value_on_ranks(
    data: Data, alternative: Alternative, two_sided: TwoSided, call: Call
) -> PValue:
    """For two samples."""
    if may_round(call) and (rounded := rounded_rank_null(data)):
        with suppress(LimitExceededError):  # The exact scores may yet settle it.
            return p_value(rounded, alternative, two_sided, call)
    return p_value(rank_null(data), alternative, two_sided, call)


def _shares(bounds: Bounds, total: int, goal: Goal) -> tuple[Fraction, Fraction]:
    """The bounds over the total. Long ones are rounded outwards, if that still meets the goal."""
    if not bounds.gap:
        share = big_fraction(bounds.lower, total)
        return share, share
    if total.bit_length() > _MOST_REDUCED_BITS:
        # The unit 2^-bits is below 2^-64 of the gap, and of the lower bound.
        bits = total.bit_length() - min(bounds.gap, bounds.lower).bit_length() + 65
        short = Bounds((bounds.lower << bits) // total, -(-(bounds.upper << bits) // total))
        if goal.is_met(short):
            return big_fraction(short.lower, 1 << bits), big_fraction(short.upper, 1 << bits)
    return big_fraction(bounds.lower, total), big_fraction(bounds.upper, total)


def to_float(value: int | Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
