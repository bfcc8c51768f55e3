"""The head of EF1 and EFX as a block: the goods that come first in each player's order of removal.

A subset is A's bundle. A's case is the place in A's order of the first good that is left, and B's
is the place in B's order of the first good that is taken. Each case adds an allowance to that
player's capacity. In the last case no good of the order decides, so the allowance is known only
within a range: the upper bound takes the greatest, and the lower bound the least.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from operator import add, mul
from typing import NamedTuple, TypeAlias

import numpy as np
from attrs import frozen
from gmpy2 import mpq

from fptas_core._backends.doubles import LIBRARY, SUM
from fptas_core._backends.protocol import Arithmetic, Vector
from fptas_core._core import prices
from fptas_core._core.budget import GaveUpError
from fptas_core._core.problem import Problem
from fptas_core._methods.saddle import rounding
from fptas_core._methods.saddle.envelopes import NO_USABLE_TILT
from fptas_core._methods.saddle.plan import Plan
from fptas_core._methods.saddle.products import (
    Factor,
    PointBatch,
    Shift,
    log_odds,
    scaled_waves,
    shifted_rates,
)
from fptas_core._methods.saddle.system import Columns, System, grouped, shortened
from fptas_core._model.integers import Floats, Words, largest_size

Combine: TypeAlias = Callable[[Vector, Vector], Vector]


class Order(NamedTuple):
    """Items, and an allowance for each case. The last case has two: the greatest, and the least."""

    items: Words
    allowances: Sequence[int]


def with_head(problem: Problem, orders: tuple[Order, Order]) -> System:
    """The problem has two constraints, and some item that is in neither order."""
    columns, axes, allowances = [], [], []
    for one, order in zip(problem.constraints, orders, strict=True):
        largest = max(largest_size(one.weights), *map(abs, order.allowances))
        weights, axis = shortened(one.weights, largest, one.capacity, problem.items)
        columns.append(weights)
        axes.append(axis)
        allowances.append(
            [(one.capacity + x >> axis.dropped_bits) - axis.capacity for x in order.allowances]
        )
    first, second = (order.items.tolist() for order in orders)
    goods = list(dict.fromkeys(first + second))
    ranks = [second.index(good) if good in second else len(second) for good in goods]
    # An allowance is the same as a weight of the opposite sign.
    rows = [[columns[0][good], columns[1][good]] for good in goods]
    rows += [[-x, 0] for x in allowances[0]] + [[0, -x] for x in allowances[1]]
    table = np.array(rows, dtype=np.int64).T
    head = Head((table[0], table[1]), ranks, (len(first), len(second)))
    rest = np.delete(columns[0], goods), np.delete(columns[1], goods)
    largest_sizes = largest_size(rest[0]), largest_size(rest[1])
    return System(
        grouped(rest, None, False), problem.items, (axes[0], axes[1]), largest_sizes, head
    )


@frozen(eq=False)
class Head:
    """The rows of `weights` are the goods, A's order first, and then A's and B's allowances.

    `ranks` has each good's place in B's order, or that order's length if it has none.
    """

    weights: Columns
    ranks: Sequence[int]
    depths: tuple[int, int]

    def expand(self, rows: Vector, one: int, plus: Combine, times: Combine) -> list[Vector]:
        """The sum over all outcomes of the product of their rows, for the upper and lower bound.

        It goes good by good, with a partial sum for each state: whether A's case is still open, and
        B's case so far. `one` is the empty product.
        """
        goods, (a_depth, b_depth) = len(self.ranks), self.depths
        for_a, for_b = rows[goods : goods + a_depth + 2], rows[goods + a_depth + 2 :]
        sums = {(True, b_depth): np.full_like(rows[0], one)}
        for place, rank in enumerate(self.ranks):
            before, sums = sums, {}
            for (is_open, case), value in before.items():
                decides = is_open and place < a_depth
                taken = (is_open, min(case, rank)), times(value, rows[place])
                left = (
                    (is_open and not decides, case),
                    times(value, for_a[place]) if decides else value,
                )
                for state, term in (taken, left):
                    sums[state] = plus(sums[state], term) if state in sums else term

        def ends(last: int) -> Iterator[Vector]:
            for (is_open, case), value in sums.items():
                closed = times(value, for_a[a_depth + last]) if is_open else value
                yield times(closed, for_b[case + last * (case == b_depth)])

        return [reduce(plus, ends(last)) for last in (0, 1)]

    @property
    def spreads(self) -> tuple[int, int]:
        first, second = (largest_size(column) + 1 for column in self.weights)
        return first, second

    def estimate_log_partition(self, rates: Floats) -> Floats:
        logs = -np.multiply.outer(self.weights[0], rates[0]) - np.multiply.outer(
            self.weights[1], rates[1]
        )
        return self.expand(logs, 0, np.logaddexp, add)[0].real

    def factor(self, plan: Plan, shifts: Sequence[Shift], arithmetic: Arithmetic) -> Factor:
        rates, goods = shifted_rates(plan, shifts), len(self.ranks)
        # An outcome has each good at most once, and one allowance on each axis.
        first, second = (int(abs(w[:goods]).sum()) + largest_size(w[goods:]) for w in self.weights)
        magnitude = max(abs(one) * first + abs(other) * second for one, other in rates)
        if magnitude > rounding.MOST_HEAD_LOG_ODDS or goods > rounding.MOST_HEAD_GOODS:
            raise GaveUpError(NO_USABLE_TILT)
        return _TiltedHead(self, plan, rates, magnitude, arithmetic)


@frozen(eq=False, slots=False)
class _TiltedHead:
    """No rate is below 0, so the lower bound's generating function is at most the upper's."""

    head: Head
    plan: Plan
    rates: Sequence[Shift]
    magnitude: mpq
    arithmetic: Arithmetic

    @cached_property
    def _odds(self) -> Vector:
        """A column for each shift."""
        return np.exp(log_odds(self.head.weights, self.rates, self.plan, self.arithmetic)).T

    @cached_property
    def _partitions(self) -> Vector:
        return self.head.expand(self._odds, 1, add, mul)[0]

    @cached_property
    def _error(self) -> mpq:
        return rounding.head_error(len(self.head.ranks), self.magnitude, self.arithmetic)

    def log_partitions(self) -> list[tuple[mpq, mpq]]:
        """A relative error e <= 1/2 moves a logarithm by at most 2e. Its size is below `most`."""
        most = self.magnitude + len(self.head.ranks) + 1
        error = 2 * self._error + self.arithmetic.error_of(LIBRARY + SUM) * most
        logs = self.arithmetic.enclose(np.log(self._partitions)[:, None])
        return [(low - error, high + error) for low, high in logs]

    def products(self, batch: PointBatch) -> Vector:
        rows = scaled_waves(self._odds[:, :1], self.head.weights, batch, self.plan, self.arithmetic)
        ratios: Vector = np.array(self.head.expand(rows, 1, add, mul)) * (1 / self._partitions[:1])
        return ratios

    @property
    def product_error(self) -> mpq:
        """The two sums err by e each. A third e covers the quotient, and its product into phi."""
        return 3 * self._error

    @property
    def rows(self) -> int:
        return len(self.head.weights[0])

    @property
    def point_products(self) -> int:
        return self.rows * (prices.FACTOR_PRODUCTS + self.head.depths[1] // 2)
