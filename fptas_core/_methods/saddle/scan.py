"""Finding the few points that matter, and stopping early if the work ahead is out of reach."""

import sys
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import count, islice
from typing import NamedTuple, TypeAlias

import numpy as np
from attrs import define

from fptas_core._backends.outward import ceil, roughly_exp_up
from fptas_core._backends.protocol import Arithmetic
from fptas_core._backends.rational import ball_product
from fptas_core._backends.threads import side_by_side
from fptas_core._core import prices
from fptas_core._core.budget import Budget, Cost
from fptas_core._core.call import Call
from fptas_core._methods.saddle.bins import LEAST_GROUPS
from fptas_core._methods.saddle.envelopes import total_size_of_products
from fptas_core._methods.saddle.plan import SHEAR_BITS, Plan
from fptas_core._methods.saddle.probes import ingredients, make_probes
from fptas_core._methods.saddle.sieve import MOST_TERMS, Scan, sieve_cost, sift
from fptas_core._methods.saddle.walk import (
    BLUR_1,
    BLUR_2,
    IS_PAIRED,
    LANES,
    REACH_1,
    REACH_2,
    START,
    STOP,
    Terms,
    walk,
)
from fptas_core._model.integers import Words

Walk: TypeAlias = Callable[..., tuple[int, int, int, int]]

# In terms looked at. Rounds grow from the first, those of full size use two threads, and Ctrl-C is
# seen between rounds.
_FIRST_QUOTA, _QUOTA = 400_000, 32_000_000
_MOST_BOXES, _MOST_FOUND, _POINT_BYTES = 140, 2**15, 40
# A process interprets the first round of so many scans, to spare a lone easy count the wait for
# numba.
_INTERPRETED_SCANS, _MOST_INTERPRETED_CELLS = 3, 10_000
_scans = count()
# With few items the skipped terms decide the cost, so they get this many times the usual room.
_SIEVE_ROOM_ON_LINE, _SIEVE_ROOM_IN_PLANE = 3, 5


@define(eq=False)
class _Stack:
    boxes: Words
    depth: int

    @classmethod
    def covering(cls, plan: Plan) -> "_Stack":
        """One leaning box around each of the plan's rectangles."""
        boxes, rectangles = np.empty((_MOST_BOXES, 4), dtype=np.int64), plan.rectangles
        for box, (last, heights) in zip(boxes, rectangles, strict=False):
            leans = [plan.shear * end >> SHEAR_BITS for end in (heights[0], heights[-1])]
            box[:] = -max(leans), last - min(leans), heights[0], heights[-1]
        return cls(boxes, len(rectangles))

    @property
    def area(self) -> int:
        boxes: list[list[int]] = self.boxes[: self.depth].tolist()
        return sum((box[1] - box[0] + 1) * (box[3] - box[2] + 1) for box in boxes)

    def split(self) -> "_Stack":
        """Hand over the bottom box, which is the largest."""
        other = _Stack(self.boxes.copy(), 1)
        self.boxes[:-1], self.depth = other.boxes[1:], self.depth - 1
        return other


class _Round(NamedTuple):
    points: Words
    steps: int
    area_left: int
    area: int


class _Probes(NamedTuple):
    """The terms and the table of `probes.make_probes`, their units, and the walk to start with."""

    terms: Terms
    table: Words
    scale: int
    walk: Walk

    @classmethod
    def of(cls, plan: Plan, arithmetic: Arithmetic, budget: Budget) -> "_Probes":
        cells, order, closest, recipe = ingredients(plan, arithmetic, budget)
        is_easy = "numba" not in sys.modules and len(order) <= _MOST_INTERPRETED_CELLS
        is_interpreted = is_easy and next(_scans) < _INTERPRETED_SCANS
        make, run = (make_probes, walk) if is_interpreted else _compiled()
        terms, table = make(cells, order, closest, recipe)
        return cls(terms.view(np.uint64), table, recipe.scale, run)


def find_points(plan: Plan, arithmetic: Arithmetic, call: Call) -> Scan:
    """The points with k1 >= 0 whose products could not be shown to be below exp(-cut).

    If the pace of that walk shows the sieve to be cheaper, it chooses the points instead.
    """
    probes, budget = _Probes.of(plan, arithmetic, call.budget), call.budget
    skipped = total_size_of_products(plan) * roughly_exp_up(-plan.cut)
    found, spent, ahead, points = [], 0, 0, 0
    for part in _rounds(plan, probes):
        found.append(part.points)
        budget.spend(Cost(part.steps))
        spent, points = spent + part.steps, points + part.points.shape[1]
        if part.area_left:
            ahead += _least_products(plan, part.points) * arithmetic.price
            if (terms := _for_sieve(plan, probes, spent + ahead, part, budget)) is not None:
                room = _SIEVE_ROOM_ON_LINE if plan.system.is_line else _SIEVE_ROOM_IN_PLANE
                return sift(plan, terms, probes.scale, room * skipped, call)
            call.bar.report(part.area - part.area_left, part.area)
            budget.require(
                Cost(ahead + _cautious_forecast(spent + ahead, part, budget), points * _POINT_BYTES)
            )
    first, second = np.concatenate(found, axis=1)
    return Scan((first, second), skipped)


def _for_sieve(
    plan: Plan, probes: _Probes, steps: int, part: _Round, budget: Budget
) -> Terms | None:
    """The terms of all the cells, if each has one weight and the sieve would be quicker with them.

    Where it is far quicker and yet past the budget, it is chosen too, and gives up at once.
    """
    cells = (row for row in probes.table if not row[IS_PAIRED])
    row = max(cells, key=lambda row: row[STOP] - row[START])
    terms = probes.terms[:, row[START] : row[STOP]]
    terms = terms[:, terms[4] > 0]
    if not 0 < terms.shape[1] <= MOST_TERMS or row[BLUR_1] or row[BLUR_2] or plan.last is not None:
        return None
    cost = sieve_cost(plan, terms.shape[1])
    forecast = steps * part.area // max(part.area - part.area_left, 1)
    is_quicker = cost.steps * (1 if cost.steps <= budget.steps_left else 2) < forecast
    return terms if is_quicker and cost.memory <= budget.limits.memory else None


def forecast_on_balls(plan: Plan, arithmetic: Arithmetic, budget: Budget) -> int:
    """About how many steps the pass would take on balls, judged by three rounds of its scan."""
    steps, price = 0, ball_product(plan.bits)
    for part in islice(_rounds(plan, _Probes.of(plan, arithmetic, budget)), 3):
        budget.spend(Cost(part.steps))
        steps += part.steps + _least_products(plan, part.points) * price
    fixed = len(plan.system.items) * 2 * prices.FUNCTION_PRODUCTS * price
    return fixed + steps * part.area // max(part.area - part.area_left, 1)


def _cautious_forecast(steps: int, part: _Round, budget: Budget) -> int:
    """The pace so far is trusted more as more of the budget has gone into measuring it."""
    doubt = 2 + budget.steps_left // (64 * steps)
    return steps * part.area_left // (doubt * max(part.area - part.area_left, 1))


def _least_products(plan: Plan, points: Words) -> int:
    """Bins serve only frequencies at which the middle half of the weights stays within a turn."""
    weights, groups = plan.system.items.weights[0], len(plan.system.items)
    width = int(weights[3 * groups // 4] - weights[groups // 4]) + 1
    high = int((points[0] > (plan.grids[0].period // width if plan.system.is_line else -1)).sum())
    factors = high * groups + (points.shape[1] - high) * min(groups, LEAST_GROUPS)
    return int(factors) * prices.FACTOR_PRODUCTS


def _rounds(plan: Plan, probes: _Probes) -> Iterator[_Round]:
    """High frequencies come first. They are most of the field, so the first pace is typical."""
    (bar_last, bar), run = plan.rectangles[0], probes.walk
    shape = bar_last, plan.rectangles[-1][0], bar.stop, len(plan.grids[1].frequencies) - 1
    field = *shape, plan.shear, _aspect(probes.table), ceil(plan.cut * 2**probes.scale)
    stacks, quota = [_Stack.covering(plan)], _FIRST_QUOTA
    area = stacks[0].area
    while True:
        advance = partial(_advance, partial(run, probes.terms, probes.table, field), quota)
        results = side_by_side(advance, stacks, quota // LANES * prices.SCAN_LANES)
        stacks = [stack for stack in stacks if stack.depth]
        points = np.concatenate([points for points, _ in results], axis=1)
        yield _Round(points, sum(steps for _, steps in results), sum(s.area for s in stacks), area)
        if not stacks:
            return
        if quota == _QUOTA and len(stacks) == 1 and stacks[0].depth > 1:
            stacks.append(stacks[0].split())
        quota, (_, run) = min(16 * quota, _QUOTA), _compiled()


@cache
def _compiled() -> tuple[Callable[..., tuple[Words, Words]], Walk]:
    from fptas_core._methods.saddle.compiled import COMPILED

    return COMPILED


def _aspect(probes: Words) -> int:
    """How many bits longer than high the boxes should be, to suit the first probe of cells."""
    row: list[int] = next(row for row in probes.tolist() if not row[IS_PAIRED])
    return row[REACH_1].bit_length() - row[REACH_2].bit_length()


def _advance(run: Walk, quota: int, stack: _Stack) -> tuple[Words, int]:
    found = np.empty((2, min(_MOST_FOUND, quota // 100)), dtype=np.int64)
    stack.depth, points, boxes, terms = run(stack.boxes, found, (stack.depth, quota))
    points_found = found[:, :points].copy()  # A view would keep the whole buffer alive.
    return points_found, int(boxes * prices.SCAN_BOX + terms // LANES * prices.SCAN_LANES)
