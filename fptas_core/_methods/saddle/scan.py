"""Finding the few points that matter, and stopping early if the work ahead is out of reach."""

import sys
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import count, islice
from typing import NamedTuple, TypeAlias

import numpy as np
from attrs import define

from fptas_core._backends.outward import ceil
from fptas_core._backends.protocol import Arithmetic
from fptas_core._backends.rational import ball_product
from fptas_core._backends.threads import side_by_side
from fptas_core._core import prices
from fptas_core._core.budget import Budget, Cost
from fptas_core._core.call import Call
from fptas_core._methods.saddle.bins import LEAST_GROUPS
from fptas_core._methods.saddle.plan import SHEAR_BITS, Plan, Points
from fptas_core._methods.saddle.probes import ingredients, make_probes
from fptas_core._methods.saddle.walk import IS_PAIRED, LANES, REACH_1, REACH_2, walk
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


@define(eq=False)
class _Stack:
    boxes: Words
    depth: int

    @classmethod
    def covering(cls, last: int, second: range, shear: int) -> "_Stack":
        """One leaning box around the points with 0 <= k1 <= last and k2 in the range."""
        leans = [shear * end >> SHEAR_BITS for end in (second[0], second[-1])]
        boxes = np.empty((_MOST_BOXES, 4), dtype=np.int64)
        boxes[0] = -max(leans), last - min(leans), second[0], second[-1]
        return cls(boxes, 1)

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


def find_points(plan: Plan, arithmetic: Arithmetic, call: Call) -> Points:
    """Every point with k1 >= 0 whose product could not be shown to be below exp(-cut)."""
    found, spent, ahead, points = [], 0, 0, 0
    for part in _rounds(plan, arithmetic, call.budget):
        found.append(part.points)
        call.budget.spend(Cost(part.steps))
        spent, points = spent + part.steps, points + part.points.shape[1]
        if part.area_left:
            ahead += _least_products(plan, part.points) * arithmetic.price
            call.bar.report(part.area - part.area_left, part.area)
            call.budget.require(
                Cost(
                    ahead + _cautious_forecast(spent + ahead, part, call.budget),
                    points * _POINT_BYTES,
                )
            )
    first, second = np.concatenate(found, axis=1)
    return first, second


def forecast_on_balls(plan: Plan, arithmetic: Arithmetic, budget: Budget) -> int:
    """About how many steps the pass would take on balls, judged by three rounds of its scan."""
    steps, price = 0, ball_product(plan.bits)
    for part in islice(_rounds(plan, arithmetic, budget), 3):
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


def _rounds(plan: Plan, arithmetic: Arithmetic, budget: Budget) -> Iterator[_Round]:
    """High frequencies come first. They are most of the field, so the first pace is typical."""
    cells, order, closest, recipe = ingredients(plan, arithmetic, budget)
    is_easy = "numba" not in sys.modules and len(order) <= _MOST_INTERPRETED_CELLS
    make, run = (
        (make_probes, walk) if is_easy and next(_scans) < _INTERPRETED_SCANS else _compiled()
    )
    terms, probes = make(cells, order, closest, recipe)
    last, second = plan.grids[0].frequencies[-1], plan.grids[1].frequencies
    field = last, len(second) - 1, plan.shear, _aspect(probes), ceil(plan.cut * 2**recipe.scale)
    stacks, quota = [_Stack.covering(last, second, plan.shear)], _FIRST_QUOTA
    area = stacks[0].area
    while True:
        advance = partial(_advance, partial(run, terms.view(np.uint64), probes, field), quota)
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
