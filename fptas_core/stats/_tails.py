"""From the tails of a sum of scores to a p-value. Each tail is one knapsack."""

from collections.abc import Sequence
from fractions import Fraction

from attrs import evolve, frozen

from fptas_core._api.knapsack import count_problem
from fptas_core._methods.call import Call
from fptas_core._model.bounds import Bounds
from fptas_core._model.budget import Budget
from fptas_core._model.count import Count
from fptas_core._model.display import show_range
from fptas_core._model.errors import LimitExceededError
from fptas_core._model.integers import big_fraction, integer_array
from fptas_core._model.limits import Limits
from fptas_core._model.problem import Problem
from fptas_core.stats._options import Alternative, TwoSided
from fptas_core.stats._result import PValue


@frozen
class Null:
    """Under the null hypothesis, the observed sum is that of a random subset of the scores."""

    scores: Sequence[int]
    size: int | None
    observed: int

    @property
    def mean(self) -> Fraction:
        share = Fraction(1, 2) if self.size is None else Fraction(self.size, len(self.scores))
        return sum(self.scores) * share

    @property
    def is_symmetric(self) -> bool:
        """Whether a subset's complement is as likely as itself."""
        return self.size is None or 2 * self.size == len(self.scores)

    def at_most(self, value: int | Fraction) -> Problem:
        return Problem(integer_array(self.scores), value // 1, self.size)

    def at_least(self, value: int | Fraction) -> Problem:
        return Problem(-integer_array(self.scores), -value // 1, self.size)


@frozen
class _Tails:
    """Counts tails, and keeps what the result has to report about them."""

    call: Call
    counts: list[Count]
    failures: list[LimitExceededError]

    def count(self, problem: Problem, percent: int = 100) -> Bounds:
        """With its share of the steps. If it hits a limit, its bounds go into the error."""
        budget = self.call.budget
        budget.begin_stage(100 if self.counts else percent)
        limits = Limits(budget.limits.steps * percent // 100, budget.limits.memory)
        share = Budget(limits, budget.report_share if budget.progress else None)
        try:
            count = count_problem(problem, evolve(self.call, budget=share))
        except LimitExceededError as error:
            self.failures.append(error)
            return Bounds(error.lower, error.upper)
        self.counts.append(count)
        return Bounds(count.lower, count.upper)

    @property
    def total(self) -> int:
        return self.counts[0].total if self.counts else self.failures[0].total


def p_value(
    null: Null, alternative: Alternative, two_sided: TwoSided, statistic: float, call: Call
) -> PValue:
    tails = _Tails(call, [], [])
    if alternative == "two-sided":
        # The two definitions agree on a symmetric distribution, where one count is enough.
        is_doubled = two_sided == "doubled" or null.is_symmetric
        extreme = (_doubled if is_doubled else _centered)(null, tails)
    else:
        extreme = tails.count(
            (null.at_most if alternative == "less" else null.at_least)(null.observed)
        )
    # The observed arrangement is always among the extreme ones.
    total = tails.total
    lower, upper = (min(max(bound, 1), total) for bound in (extreme.lower, extreme.upper))
    low, high = big_fraction(lower, total), big_fraction(upper, total)
    if tails.failures:
        error = tails.failures[0]
        advice = f"{error.advice}. The p-value is {show_range(low, high)}"
        raise LimitExceededError(error.reason, advice, lower, upper, total)
    call.budget.finish()
    widest = max(tails.counts, key=lambda count: count.upper - count.lower)
    return PValue(low, high, statistic, widest.method, widest.backend)


def _everything(null: Null, tails: _Tails) -> Bounds:
    """Every arrangement, as the count of a tail that they are all in."""
    return tails.count(null.at_most(sum(map(abs, null.scores))))


def _doubled(null: Null, tails: _Tails) -> Bounds:
    mean = null.mean
    if null.is_symmetric and null.observed == mean:
        return _everything(null, tails)
    near, far = null.at_most, null.at_least
    if null.observed > mean:
        near, far = far, near
    first = tails.count(near(null.observed), 100 if null.is_symmetric else 75)
    # The tails cover everything, so one that holds at most half is the smaller.
    if null.is_symmetric or 2 * first.upper <= tails.total:
        return first * 2
    second = tails.count(far(null.observed), 25)
    return Bounds(min(first.lower, second.lower), min(first.upper, second.upper)) * 2


def _centered(null: Null, tails: _Tails) -> Bounds:
    mean = null.mean
    distance = abs(null.observed - mean)
    if distance == 0:
        return _everything(null, tails)
    below, above = null.at_most(mean - distance), null.at_least(mean + distance)
    return tails.count(below, 50) + tails.count(above, 50)
