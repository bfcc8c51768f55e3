"""Plans for the saddle method's parts, and the true values behind them, in MPFR."""

import math

import gmpy2
import numpy as np
from attrs import evolve
from gmpy2 import mpc, mpq

from fptas_core._core.problem import Problem
from fptas_core._methods.saddle.head import Order
from fptas_core._methods.saddle.system import System
from fptas_core._methods.saddle.tilt import choose_tilt
from fptas_core._methods.saddle.tuning import make_plan
from fptas_core._model.integers import integer_array
from tests.calls import two_constraints
from tests.families import capacity_at, uniform

UNIT = mpq(1, 2**53)


def plan_of(system, width=0.01, depth=10):
    tilt = choose_tilt(system)
    return make_plan(tilt, [width / (abs(rate) or 1) for rate in tilt.rates], depth)


def knapsack_plan(items, size, largest=1000, deviations=-1, **aim):
    weights = sorted(uniform(items, largest))
    problem = Problem(integer_array(weights), capacity_at(weights, size, deviations), size)
    return plan_of(System.of_knapsack(problem), **aim)


def pair_plan(items, largest, likeness=0, **aim):
    """Envy-freeness, where the second player's values are the first's with this weight."""
    a = uniform(items, largest)
    b = [
        int(likeness * x + (1 - likeness) * y)
        for x, y in zip(a, uniform(items, largest, 1), strict=True)
    ]
    columns = -integer_array(a), integer_array(b)
    return plan_of(System.of(two_constraints(columns, (-sum(a) // 2, sum(b) // 2))), **aim)


def regridded(plan, periods, counts=None, depth=10):
    grids = tuple(
        evolve(grid, period=period, count=count, lean=mpq(2 * depth, period))
        for grid, period, count in zip(plan.grids, periods, counts or periods, strict=True)
    )
    return evolve(plan, grids=grids)


def each_item(plan):
    items = plan.system.items
    return list(
        zip(*(np.repeat(column, items.counts).tolist() for column in items.weights), strict=True)
    )


def turn(share):
    return gmpy2.exp(mpc(0, 2 * gmpy2.const_pi() * share))


def true_chances(plan):
    first, second = (grid.rate for grid in plan.grids)
    return [1 / (1 + gmpy2.exp(first * u + second * v)) for u, v in each_item(plan)]


def true_product(plan, chances, point):
    first, second = (mpq(k, grid.period) for k, grid in zip(point, plan.grids, strict=True))
    pairs = zip(chances, each_item(plan), strict=True)
    return math.prod(1 - p + p * turn(-first * u - second * v) for p, (u, v) in pairs)


def draw_orders(generator, items, largest):
    """Two orders that may overlap, with allowances that follow no pattern."""

    def draw():
        order = generator.sample(range(items), generator.randint(0, min(items, 4)))
        cases = [generator.randint(-largest, largest) for _ in order]
        last = sorted((generator.randint(-largest, largest) for _ in range(2)), reverse=True)
        return Order(np.array(order, dtype=np.int64), cases + last)

    return draw(), draw()


def allowances_of(orders, taken, last):
    """In a last case, `last` picks the greatest allowance with 0 and the least with 1."""
    for order, decides in zip(orders, (False, True), strict=True):
        cases = (k for k, item in enumerate(order.items) if (item in taken) == decides)
        yield order.allowances[next(cases, len(order.items) + last)]
