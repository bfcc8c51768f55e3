"""From the tails of a sum of scores to a p-value. Each tail is one knapsack."""

import math
from contextlib import suppress
from fractions import Fraction

from attrs import define, field

from fptas_core._api.request import deliver
from fptas_core._core.budget import GaveUpError
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal
from fptas_core._core.problem import Problem
from fptas_core._core.schedule import Answer
from fptas_core._knapsack.bracket import TooCoarseError, bracket, may_round
from fptas_core._knapsack.routes import solve
from fptas_core._model.display import show_range
from fptas_core._model.errors import LimitExceededError
from fptas_core._model.integers import big_fraction
from fptas_core.stats._data import Data
from fptas_core.stats._nulls import Null, rounded_null, value_null
from fptas_core.stats._options import Alternative, TwoSided
from fptas_core.stats._result import PValue

# Reducing a longer fraction to lowest terms would take more time than the count.
_MOST_REDUCED_BITS = 4096


@define
class _Tails:
    """Counts tails, and keeps what the result has to report about them."""

    null: Null
    call: Call
    answers: list[Answer] = field(factory=list)
    failure: str | None = None

    def count(self, tail: Problem, percent: int = 100, *, is_mirror: bool = False) -> Bounds:
        """With its share of the steps. If it hits a limit, its bounds go into the error.

        A tail ends at the observed sum, so it holds the observed arrangement whatever the rounding.
        The mirror image of that tail about the mean does not, and its end is blurred twice.
        """
        try:
            with self.call.budget.part(percent):
                if not self.null.blur:
                    answer = solve(tail, self.call)
                elif is_mirror:
                    answer = bracket(tail, 2 * self.null.blur, self.call)
                else:
                    answer = bracket(tail, self.null.blur, self.call, ties=1)
        except GaveUpError as error:
            self.failure = self.failure or error.reason
            return Bounds(0, self.null.total) & error.bounds
        self.answers.append(answer)
        return answer[0]

    def extreme(self, alternative: Alternative, two_sided: TwoSided) -> Answer:
        null = self.null
        if alternative != "two-sided":
            tail = null.at_most if alternative == "less" else null.at_least
            found = self.count(tail(null.observed))
        else:
            found = self._both_sides(two_sided)
        # The observed arrangement is always among the extreme ones.
        bounds = Bounds(*(min(max(bound, 1), null.total) for bound in (found.lower, found.upper)))
        if self.failure:
            raise GaveUpError(self.failure, bounds)
        return bounds, max(self.answers, key=lambda answer: answer[0].gap)[1]

    def _both_sides(self, two_sided: TwoSided) -> Bounds:
        null = self.null
        excess = null.observed - null.mean
        near, far = (null.at_least, null.at_most) if excess > 0 else (null.at_most, null.at_least)
        if excess == 0 and (null.is_symmetric or two_sided == "centered"):
            # Every arrangement, as the count of a tail that they are all in.
            return self.count(null.at_most(int(abs(null.scores).sum())))
        if null.is_symmetric:  # The two definitions agree, and one count is enough.
            return self.count(near(null.observed)) * 2
        if two_sided == "centered":
            first = self.count(near(null.observed), 50)
            return first + self.count(far(null.mean - excess), is_mirror=True)
        first = self.count(near(null.observed), 75)
        if 2 * first.upper <= null.total:  # The tails cover everything, so this is the smaller.
            return first * 2
        second = self.count(far(null.observed))
        return Bounds(min(first.lower, second.lower), min(first.upper, second.upper)) * 2


def p_value(null: Null, alternative: Alternative, two_sided: TwoSided, call: Call) -> PValue:
    """Rounded scores raise `TooCoarseError` if they do not settle it."""
    total, tails = null.total, _Tails(null, call)
    try:
        count = deliver(call, total, lambda: tails.extreme(alternative, two_sided))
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
        with suppress(TooCoarseError):
            return p_value(rounded, alternative, two_sided, call)
    return p_value(value_null(data), alternative, two_sided, call)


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
