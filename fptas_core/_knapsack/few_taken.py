"""A few items out of many: exact counts on a coarse grid of weights, which bracket the true one.

Rounding blurs a subset's weight by less than its size, so a modest grid is enough. The extreme
weights would stretch it, so they are set aside: subsets with one of them are looked up, and the
rare ones with more are left unknown.
"""

import math
from collections.abc import Iterator

import numpy as np

from fptas_core._core.budget import GaveUpError
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Outcome, narrow
from fptas_core._core.problem import Problem
from fptas_core._methods.polynomial.power_sums import last_two_sizes
from fptas_core._model.integers import subset_count

MOST_TAKEN, _LEAST_ITEMS_PER_TAKEN = 16, 40
_FIRST_CELLS, _MOST_CELLS, _MOST_REFINING = 2**8, 2**32, 32
_FIRST_SHARE_ASIDE = 40  # About one subset in this many has an extreme item at each end.


def takes_few(problem: Problem) -> bool:
    size = problem.cardinality or 0
    return 0 < size <= MOST_TAKEN and problem.items >= _LEAST_ITEMS_PER_TAKEN * size


def count_few_taken(problem: Problem, call: Call) -> Outcome:
    return narrow(_finer_grids(problem, call), problem.open_bounds, call.goal, "polynomial")


def _finer_grids(problem: Problem, call: Call) -> Iterator[Bounds]:
    """Each round has a finer grid, or sets fewer items aside."""
    size, known = problem.cardinality or 0, problem.open_bounds
    aside = problem.items // (_FIRST_SHARE_ASIDE * size)
    unit = _span(problem, aside) // _FIRST_CELLS + 1
    while _span(problem, aside) // unit <= _MOST_CELLS:
        call.bar.begin_stage(40)
        gridded, unknown = bracket_few_taken(problem, aside, unit, call)
        yield (known := known & gridded + Bounds(0, unknown))
        # Never more than the present gap, so that one of the two refinements always applies.
        allowed = min(call.goal.allowed_gap(max(known.lower, known.upper // 4)) + 1, known.gap)
        if 3 * unknown >= allowed:  # It grows as the square of the number set aside.
            aside, unknown = math.isqrt(aside * aside * allowed // (4 * unknown)), allowed // 4
        if gridded.gap >= allowed - unknown:  # It grows as the unit. Aim a tenth below the need.
            aim = 9 * unit * (allowed - unknown) // (10 * gridded.gap)
            unit = max(aim, unit // _MOST_REFINING, 1)
    raise GaveUpError("could not close its bounds on any grid")


def _span(problem: Problem, aside: int) -> int:
    return int(problem.weights[-1 - aside]) - int(problem.weights[aside])


def bracket_few_taken(problem: Problem, aside: int, unit: int, call: Call) -> tuple[Bounds, int]:
    """Bounds on the subsets with at most one extreme item, and the number of the others."""
    size, weights, stop = problem.cardinality or 0, problem.weights, problem.items - aside
    base, kept = int(weights[aside]), stop - aside
    extremes: list[int] = [*weights[:aside].tolist(), *weights[stop:].tolist()]
    # Each query is how many kept items to take, and the capacity that is left for them.
    queries = [(size, problem.capacity), *((size - 1, problem.capacity - w) for w in extremes)]
    rooms = [(taken, (capacity - taken * base) // unit) for taken, capacity in queries]
    coarse = ((weights[aside:stop] - base) // unit).astype(np.int64)
    tables = last_two_sizes(coarse, size, max(0, *(room for _, room in rooms)), call)
    lower = upper = 0
    for taken, room in rooms:
        table = tables[taken == size]
        lower += table.at_most(room - (taken if unit > 1 else 0))
        upper += table.at_most(room)
    covered = subset_count(kept, size) + len(extremes) * subset_count(kept, size - 1)
    return Bounds(lower, upper), problem.total - covered
