"""Cut the sorted items into bands, and sort the subsets by how many they take from each.

Such a choice of numbers is a split. In most splits every subset fits or none does, and only
those that straddle the capacity need counting. Equal weights, tight clusters and a few outliers
beside the ordinary items all make good bands.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal, Outcome, attempt
from fptas_core._core.problem import Problem
from fptas_core._core.sums import Part, count_sum, times
from fptas_core._knapsack.bands import Band
from fptas_core._knapsack.split_lists import (
    Join,
    SplitPlan,
    Straddler,
    join_splits,
    plan_splits,
    settle_doubts,
)
from fptas_core._model.integers import integer_array

# Counts the ways to take a subset from each part. The parts have one slack, and share it.
CountParts: TypeAlias = Callable[[Sequence[Problem], Call], Outcome]

# Leaving out 2^-5 of epsilon is fine for all but small shares of the total.
_SPARE_DEPTH = 5


def first_plan(problem: Problem, bands: Sequence[Band], goal: Goal) -> SplitPlan:
    depth = (1 // goal.epsilon).bit_length() + _SPARE_DEPTH if goal.epsilon else None
    return plan_splits(problem, bands, depth)


def count_by_splits(problem: Problem, plan: SplitPlan, count: CountParts, call: Call) -> Outcome:
    return _count_from(problem.open_bounds, problem, plan, count, call)


def _count_from(
    known: Bounds, problem: Problem, plan: SplitPlan, count: CountParts, call: Call
) -> Outcome:
    """The plan is deepened until what it leaves out takes at most half of the allowed width."""
    join = join_splits(problem, plan, call.budget)
    known &= Bounds(join.fitting, join.fitting + join.undecided + join.left_out)
    if call.goal.is_met(known):
        return Outcome(known, "staircase")
    if plan.depth is None or 2 * join.left_out <= call.goal.allowed_gap(join.fitting):
        rest = partial(_add_straddlers, join, plan, count, call)
    else:
        deeper = plan_splits(problem, plan.bands, 2 * plan.depth)
        rest = partial(_count_from, known, problem, deeper, count, call)
    return attempt(rest, known, "staircase") & known


def _add_straddlers(join: Join, plan: SplitPlan, count: CountParts, call: Call) -> Outcome:
    fitting, straddlers = settle_doubts(join, plan, call.budget)
    wide = [band for band in plan.bands if not band.is_tied]

    def count_split(split: Straddler, call: Call) -> Outcome:
        parts = _parts(split, wide)
        ways = split.subsets // math.prod(part.total for part in parts)
        return times(ways, partial(count, parts), call)

    straddlers.sort(key=lambda split: split.subsets * (split.room + 1) // split.spread)
    terms = [Part(split.subsets, partial(count_split, split)) for split in reversed(straddlers)]
    return count_sum(terms, Bounds(0, join.left_out) + Bounds.exactly(join.fitting + fitting), call)


def _parts(split: Straddler, wide: list[Band]) -> list[Problem]:
    """The bands in which the split leaves a choice that matters."""
    return [
        Problem(integer_array(band.weights), int(band.weights[:taken].sum()) + split.room, size)
        for band, taken in zip(wide, split.takes, strict=True)
        if (size := None if band.is_free else taken) not in (0, len(band.weights))
    ]
