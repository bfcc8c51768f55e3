"""The paper's tau: the least capacity at which a count is reached.

Floats only choose where to count next. The answer rests on the counts' proven bounds alone. The
count Z(c) never falls as the capacity c rises, although its bounds may. The search ends on proving

    Z(lower - 1) < count <= (1 + epsilon) Z(lower)
    Z(upper - 1) / (1 + epsilon) < count <= Z(upper)

which are the four inequalities of `find_tau`. `lower` is one more than the greatest capacity whose
upper bound is below `count`, so a count at `lower` itself completes the first line. `upper` is
found in the same way.
"""

import math
from contextlib import suppress
from fractions import Fraction
from functools import partial

import numpy as np
from attrs import define, evolve, field

from fptas_core._core import prices
from fptas_core._core.budget import OUT_OF_MEMORY, Cost, GaveUpError
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal, Outcome, Stop, exact_outcome
from fptas_core._core.problem import Problem
from fptas_core._core.schedule import count_again
from fptas_core._core.search import Search
from fptas_core._knapsack.lattice import deviation_of
from fptas_core._knapsack.routes import solve
from fptas_core._model.integers import bytes_per_integer, integer_array, subset_sums
from fptas_core._model.numbers import Exact

# While the counts come back exact, this much more work may go into an exact capacity.
_POLISHING_STEPS = 300_000_000
_MOST_LISTED = 18  # On so few items, listing every sum is quicker than a search.
_BAR_PERCENT = 25  # Of what is left, for each count.
# A count that only guides the search may be this wide, or this share of its predecessor's miss.
_ROUGHEST, _SHARE_OF_MISS, _MOST_ROUGH_COUNTS = 1 / 4, 1 / 8, 8


def find_tau(problem: Problem, count: int, call: Call) -> Outcome:
    """tau(count / (1 + epsilon)) <= lower <= tau(count) <= upper <= tau(count * (1 + epsilon)).

    `count` is in 1..total, and the problem's own capacity is ignored. The outcome's bounds are on
    the capacity. If it has a stop, only lower <= tau(count) <= upper holds.
    """
    reduced, offset, unit = _from_zero(problem)
    if count == 1 or not unit:
        found = exact_outcome(reduced.capacity - reduced.slack, call.method)
    elif count == problem.total:
        found = exact_outcome(reduced.capacity, call.method)
    elif (
        reduced.items <= _MOST_LISTED
        and reduced.groups is None
        and call.budget.affords(cost := _listing_cost(reduced))
    ):
        call.budget.spend(cost)
        found = exact_outcome(_by_listing(reduced, count), call.method)
    else:
        found = _search(reduced, count, call)
    return found * unit + exact_outcome(offset, call.method)


def _search(problem: Problem, count: int, call: Call) -> Outcome:
    lightest = problem.capacity - problem.slack
    counts = {lightest - 1: Bounds.exactly(0), problem.capacity: Bounds.exactly(problem.total)}
    search, stop = _CapacitySearch(problem, count, counts), None
    try:
        call.budget.spend(Cost(problem.items * prices.SIMPLIFYING_ITEM))
        search.narrow(call)
    except GaveUpError as error:
        stop = Stop.of(error)
    except MemoryError:
        stop = Stop(OUT_OF_MEMORY)
    if not stop and search.bounds.gap and not any(bounds.gap for bounds in counts.values()):
        with suppress(GaveUpError):
            search.narrow(call.exactly().at_most(_POLISHING_STEPS))
    return Outcome(search.bounds, call.method, stop)


def _count_at(problem: Problem, call: Call, percent: int) -> Bounds:
    return count_again(partial(solve, problem), call, percent).closed(call.goal)


def _from_zero(problem: Problem) -> tuple[Problem, int, int]:
    """A problem, `offset` and `unit`, such that each subset's sum is offset + unit * its new sum.

    The new weights ascend, and the new capacity is the greatest sum. Groups come in order, with
    weights of zero or more.
    """
    size = problem.cardinality
    if problem.groups is not None:
        return problem.with_extra(problem.excess), 0, 1
    if size is None:
        offset = int(problem.weights[problem.weights < 0].sum())
        weights = np.sort(np.abs(problem.weights))
    else:
        weights = np.sort(problem.weights)
        lightest = int(weights[0]) if size else 0
        offset, weights = lightest * size, weights - lightest
    unit = int(np.gcd.reduce(weights, initial=0))
    if not unit:
        return problem, offset, 0
    weights = integer_array(weights // unit)
    greatest = int(weights[0 if size is None else len(weights) - size :].sum())
    return Problem(weights, greatest, size), offset, unit


def _listing_cost(problem: Problem) -> Cost:
    size = bytes_per_integer(problem.capacity.bit_length())
    return Cost(prices.LISTED_BYTE * size << problem.items, 4 * size << problem.items)


def _by_listing(problem: Problem, count: int) -> int:
    """The bits of a sum's position say which items it has."""
    sums = subset_sums(problem.weights)
    if problem.cardinality is not None:
        sums = sums[np.bitwise_count(np.arange(len(sums))) == problem.cardinality]
    return int(np.partition(sums, count - 1)[count - 1])


@define
class _CapacitySearch:
    """`counts` has bounds on the count at each capacity that has been tried.

    `tried` guides the search, and also has rough counts. Each is the sum of its two bounds.
    """

    problem: Problem
    wanted: int
    counts: dict[int, Bounds]
    tried: list[tuple[Exact, int]] = field(factory=list)

    @property
    def bounds(self) -> Bounds:
        short = max(c for c, count in self.counts.items() if count.upper < self.wanted)
        enough = min(c for c, count in self.counts.items() if count.lower >= self.wanted)
        return Bounds(short + 1, enough)

    def narrow(self, call: Call) -> None:
        """Counts take half of epsilon, so that they fit on either side of `wanted` with room."""
        margin = Goal(call.epsilon)
        finer = call.aiming_at(Goal(call.epsilon / (2 + call.epsilon)))
        reach = finer.goal.allowed_gap(self.wanted)
        shortfall = Goal(finer.epsilon / (1 + finer.epsilon)).allowed_gap(self.wanted)
        problem = self.problem
        mean = problem.mean // 1
        deviation, ends = deviation_of(problem), (self._open_below, self._open_above)
        for aim, bracket_of in zip(
            (self.wanted - shortfall, self.wanted + reach), ends, strict=True
        ):
            doubled = 2 * min(aim, problem.total) - 1
            search = Search(doubled, 2 * problem.total, mean, deviation, self.tried)
            while bracket := bracket_of(margin):
                guess = round(search.next_between(*bracket))
                self._try(min(max(guess, bracket[0] + 1), bracket[1] - 1), search, finer)

    def _open_below(self, margin: Goal) -> tuple[int, int] | None:
        """Where to look, unless Z(lower) >= wanted / (1 + epsilon) is proven.

        A count at `lower` itself proves it, as its upper bound reaches `wanted`.
        """
        lower = self.bounds.lower
        proven = max(count.lower for c, count in self.counts.items() if c <= lower)
        if self.wanted - proven <= margin.allowed_gap(proven):
            return None
        return lower - 1, min(c for c in self.counts if c > lower)

    def _open_above(self, margin: Goal) -> tuple[int, int] | None:
        """Where to look, unless Z(upper - 1) < wanted * (1 + epsilon) is proven.

        A count at `upper - 1` itself proves it, as its lower bound is short of `wanted`.
        """
        upper = self.bounds.upper
        proven = min(count.upper for c, count in self.counts.items() if c >= upper - 1)
        if proven - self.wanted < math.ceil(margin.epsilon * self.wanted):
            return None
        return max(c for c in self.counts if c < upper - 1), upper

    def _try(self, capacity: int, search: Search, call: Call) -> None:
        """After a wide miss the next guess will miss too, so a rough count serves as well."""
        goal = call.goal
        if call.epsilon and 0 < len(self.tried) <= _MOST_ROUGH_COUNTS:
            rough = min(10**search.log_miss * math.log(10) * _SHARE_OF_MISS, _ROUGHEST)
            goal = Goal(Fraction(rough)) if rough > 2 * call.epsilon else goal
        problem = evolve(self.problem, capacity=capacity)
        bounds = _count_at(problem, call.aiming_at(goal), _BAR_PERCENT)
        self.tried.append((capacity, bounds.lower + bounds.upper))
        is_clear = not bounds.lower - bounds.gap <= self.wanted <= bounds.upper + bounds.gap
        if is_clear or call.goal.is_met(bounds):
            self.counts[capacity] = bounds
