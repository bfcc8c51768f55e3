"""Finding the few points that matter, and stopping early if the work ahead is out of reach."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, islice

import numpy as np
from attrs import define, frozen

from fptas_core._backends.arithmetic import Arithmetic
from fptas_core._backends.threads import side_by_side
from fptas_core._methods.saddle.grid import Plan, Points
from fptas_core._methods.saddle.probes import Probes, make_probes
from fptas_core._methods.saddle.summary import LEAST_GROUPS
from fptas_core._methods.saddle.walk import SHEAR_BITS, walk
from fptas_core._model import prices
from fptas_core._model.budget import Budget, Cost
from fptas_core._model.integers import Words

# In terms looked at. The first round is small, and Ctrl-C is seen between rounds.
_FIRST_QUOTA, _QUOTA = 400_000, 16_000_000
_MOST_BOXES, _MOST_FOUND, _POINT_BYTES = 140, 2**15, 40
# A process interprets the first round of so many scans, to spare a lone easy count the wait for
# numba.
_INTERPRETED_SCANS = 3
_scans = count()


@define(eq=False)
class _Stack:
    boxes: Words
    depth: int

    @property
    def area(self) -> int:
        boxes: list[list[int]] = self.boxes[: self.depth].tolist()
        return sum((box[1] - box[0] + 1) * (box[3] - box[2] + 1) for box in boxes)

    def split(self) -> "_Stack":
        """Hand over the bottom box, which is the largest."""
        other = _Stack(self.boxes.copy(), 1)
        self.boxes[:-1], self.depth = other.boxes[1:], self.depth - 1
        return other


@frozen
class _Round:
    points: Words
    steps: int
    area_left: int
    area: int


def find_points(plan: Plan, arithmetic: Arithmetic, budget: Budget) -> Points:
    """Every point with k1 >= 0 whose product could not be shown to be below exp(-cut)."""
    found, spent, ahead, points = [], 0, 0, 0
    for part in _rounds(plan, arithmetic, budget):
        found.append(part.points)
        budget.spend(Cost(part.steps))
        spent, points = spent + part.steps, points + part.points.shape[1]
        if part.area_left:
            ahead += _least_price(plan, part.points, arithmetic)
            budget.report(part.area - part.area_left, part.area)
            budget.require(
                Cost(ahead + _cautious_forecast(spent + ahead, part, budget), points * _POINT_BYTES)
            )
    first, second = np.concatenate(found, axis=1)
    return first, second


def forecast(plan: Plan, arithmetic: Arithmetic, budget: Budget) -> int:
    """About how many steps the scan and its points would take, judged by its first two rounds."""
    steps = 0
    for part in islice(_rounds(plan, arithmetic, budget), 2):
        budget.spend(Cost(part.steps))
        steps += part.steps + _least_price(plan, part.points, arithmetic)
    return steps * part.area // max(part.area - part.area_left, 1)


def _cautious_forecast(steps: int, part: _Round, budget: Budget) -> int:
    """The pace so far is trusted more as more of the budget has gone into measuring it."""
    doubt = 2 + budget.steps_left // (64 * steps)
    return steps * part.area_left // (doubt * max(part.area - part.area_left, 1))


def _least_price(plan: Plan, points: Words, arithmetic: Arithmetic) -> int:
    """Bins serve only frequencies at which the middle half of the weights stays within a turn."""
    weights, groups = plan.system.items.weights[0], len(plan.system.items)
    width = int(weights[3 * groups // 4] - weights[groups // 4]) + 1
    high = int((points[0] > (plan.grids[0].period // width if plan.system.is_line else -1)).sum())
    factors = high * groups + (points.shape[1] - high) * min(groups, LEAST_GROUPS)
    return int(factors) * prices.FACTOR_PRODUCTS * arithmetic.price


def _rounds(plan: Plan, arithmetic: Arithmetic, budget: Budget) -> Iterator[_Round]:
    """High frequencies come first. They are most of the field, so the first pace is typical."""
    budget.spend(
        Cost(
            min(len(plan.system.items), plan.grids[0].count)
            * prices.FUNCTION_PRODUCTS
            * arithmetic.price
        )
    )
    probes = make_probes(plan, arithmetic)
    last, second = plan.grids[0].frequencies[-1], plan.grids[1].frequencies
    leans = [plan.shear * end >> SHEAR_BITS for end in (second[0], second[-1])]
    stacks = [_Stack(np.empty((_MOST_BOXES, 4), dtype=np.int64), 1)]
    stacks[0].boxes[0] = -max(leans), last - min(leans), second[0], second[-1]
    field = last, len(second) - 1, plan.shear, probes.aspect, probes.cut
    area, quota = stacks[0].area, _FIRST_QUOTA
    is_compiled = "numba" in sys.modules or next(_scans) >= _INTERPRETED_SCANS
    while stacks:
        run = partial(_advance, _compiled() if is_compiled else walk, probes, field, quota)
        results = side_by_side(run, stacks, quota * prices.SCAN_TERM)
        stacks = [stack for stack in stacks if stack.depth]
        if len(stacks) == 1 and stacks[0].depth > 1:
            stacks.append(stacks[0].split())
        points = np.concatenate([points for points, _ in results], axis=1)
        steps = sum(steps for _, steps in results)
        yield _Round(points, steps, sum(stack.area for stack in stacks), area)
        quota, is_compiled = _QUOTA, True


def _compiled() -> Callable[..., tuple[int, int, int, int]]:
    from fptas_core._methods.saddle.kernels import compiled_walk

    return compiled_walk


def _advance(
    run: Callable[..., tuple[int, int, int, int]],
    probes: Probes,
    field: tuple[int, ...],
    quota: int,
    stack: _Stack,
) -> tuple[Words, int]:
    found = np.empty((2, _MOST_FOUND), dtype=np.int64)
    state = stack.depth, quota
    stack.depth, points, boxes, terms = run(
        probes.terms, probes.table, field, stack.boxes, found, state
    )
    return found[:, :points].copy(), int(boxes * prices.SCAN_BOX + terms * prices.SCAN_TERM)
