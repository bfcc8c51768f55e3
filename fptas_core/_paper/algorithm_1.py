"""Algorithm 1: the table T, its recurrence, and the counts that are read from it.

T[m, j] is the capacity at which Q^j subsets of m items fit. `fill_row` and `best_split` are lines
5 to 12. They are plain array functions, which a backend compiles or interprets.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from attrs import frozen

from fptas_core._backends.outward import log_allowance
from fptas_core._backends.powers import power_depth
from fptas_core._backends.protocol import Backend, Runner
from fptas_core._core import prices
from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds
from fptas_core._model.integers import Integers, Words, binomials, bytes_per_integer, subset_count

# floor(log_Q(1 - Q^-d)) by d, and the first d in use: about the last with Q^-d > 1/2.
ShareLogs: TypeAlias = tuple[Words, int]

_STEPS_PER_CALL = 50_000_000  # Ctrl-C is seen between calls.


@frozen
class TableShape:
    """The table's dimensions. Column j stands for Q^j solutions."""

    items: int
    rows: int
    base: Fraction

    @property
    def columns_per_bit(self) -> int:
        """At least log_Q(2), as log 2 < 0.6932."""
        return Fraction(6932, 10000) // log_allowance(self.base - 1) + 1

    @property
    def columns(self) -> int:
        widest = subset_count(self.items, min(self.rows - 1, self.items // 2))
        return widest.bit_length() * self.columns_per_bit + 1

    @property
    def passes(self) -> int:
        """About how often the binary searches loop. A third of the cells are finite."""
        return self.items * self.rows * self.columns * self.columns.bit_length() // 3


def choose_base(items: int, epsilon: Fraction) -> Fraction:
    """Q = 1 + 1/k with Q^(n+1) <= exp((n+1)/k) <= 1 + epsilon, and Q < 2."""
    return 1 + Fraction(1, max(2, math.ceil((items + 1) / log_allowance(epsilon))))


def count_by_size(weights: Sequence[int], capacities: Mapping[int, int], call: Call) -> Bounds:
    """The sum over sizes m of the subsets with m items that fit `capacities[m]`.

    One table holds every m. Each row's bounds are within 1 + epsilon, and so is their sum.
    """
    items, lightest = len(weights), min(weights, default=0)
    sizes = [size for size in capacities if size <= items]
    if not sizes:
        return Bounds.exactly(0)
    # Integer bounds within 1 + 1/(count + 1) are equal, so no finer grid is ever needed.
    most = subset_count(items, min(max(sizes), items // 2))
    epsilon = max(call.epsilon, Fraction(1, most + 1))
    shape = TableShape(items, max(sizes) + 1, choose_base(items, epsilon))
    shifted = [weight - lightest for weight in weights]
    table, heaviest = fill_table(shifted, shape, call), sum(shifted)
    result = Bounds.exactly(0)
    for size in sizes:
        capacity = min(max(capacities[size] - size * lightest, -1), heaviest)
        result += _read_row(table[size], capacity, size, shape, call.backend)
    return result


def fill_table(weights: Sequence[int], shape: TableShape, call: Call) -> Integers:
    """T[m, n, j] for non-negative weights. An entry above their sum stands for infinity."""
    infinity, columns = sum(weights) + 1, shape.columns
    runner = call.backend.runner((fill_row, best_split), shape.passes, infinity)
    cell_bytes = 8 if runner.dtype is np.int64 else 40 + bytes_per_integer(infinity.bit_length())
    entries = power_depth(shape.base)
    call.budget.spend(
        Cost(shape.passes * runner.price, (shape.rows + 2) * columns * cell_bytes)
        + Cost(
            entries * prices.GRID_POINT + shape.items * shape.rows * prices.PAPER_ROW, entries * 150
        )
    )
    grid = _make_grid(shape, call.backend)
    table: Integers = np.full((shape.rows, columns), infinity, dtype=runner.dtype)
    table[0, 0] = 0
    for i, weight in enumerate(weights, start=1):
        sizes = range(1, min(i + 1, shape.rows))
        # Downwards, so that row m - 1 still belongs to item i - 1.
        for m, subsets in reversed(list(zip(sizes, binomials(i, sizes), strict=True))):
            # Line 8: past this column Q^j > binom(i, m), and T stays infinite.
            finite = subsets.bit_length() * shape.columns_per_bit
            _update_row(table, m, weight, finite, grid, runner)
        call.bar.report(i**3, shape.items**3)
    return table


def _make_grid(shape: TableShape, backend: Backend) -> ShareLogs:
    # Q^d <= exp(d (Q - 1)) <= exp(0.693) < 2.
    half = Fraction(693, 1000) // (shape.base - 1)
    return np.array([0] * half + backend.complement_logs(shape.base, half)), half


def _update_row(
    table: Integers, m: int, weight: int, finite: int, grid: ShareLogs, runner: Runner
) -> None:
    leaving = table[m, :finite].copy()
    width = _STEPS_PER_CALL // (2 * runner.price * finite.bit_length()) + 1
    for start in range(0, finite, width):
        span = np.array([start, min(start + width, finite)])
        runner.run(table[m], table[m - 1], leaving, weight, grid, span)


def _read_row(
    row: Integers, capacity: int, size: int, shape: TableShape, backend: Backend
) -> Bounds:
    """The last lines: Q^(j' - n) <= Z < Q^(j' + 1), where j' is the last column that fits."""
    fitting = np.flatnonzero(row <= capacity)
    if len(fitting) == 0:
        return Bounds.exactly(0)
    last = int(fitting[-1])
    lower, _ = backend.power(shape.base, max(last - shape.items, 0))
    _, upper = backend.power(shape.base, last + 1)
    return Bounds(lower, min(upper, subset_count(shape.items, size)))


def fill_row(
    row: Integers, taking: Integers, leaving: Integers, weight: int, grid: ShareLogs, span: Words
) -> None:
    """T[m, i, j] for j in the span, from taking = T[m-1, i-1, :] and leaving = T[m, i-1, :]."""
    for j in range(span[0], span[1]):
        row[j] = min(
            leaving[j],  # k = 0
            taking[j] + weight,  # k = 1
            best_split(taking, weight, leaving, 0, j, grid),  # 0 < k <= 1/2: the paper's S1
            best_split(leaving, 0, taking, weight, j, grid),  # 1/2 <= k < 1: the paper's S2
        )


def best_split(
    minor: Integers, minor_weight: int, major: Integers, major_weight: int, j: int, grid: ShareLogs
) -> int:
    """The least max of two branches, when `minor` has a share just under Q^-d of the solutions.

    As d rises the minor branch falls and the major one rises, so the least is where they cross.
    """
    complement_logs, low = grid
    # The table ends where the major branch stops rising. Past there the least share is best.
    high = min(max(low, j - 1), len(complement_logs) - 1)
    best: int = max(minor[0] + minor_weight, major[max(j - 1, 0)] + major_weight)
    d = low  # The crossing lies in only one of the two halves, and this ends the other search.
    while low <= high:
        # A share of less than one solution still needs one, and reads column 0.
        falling = minor[max(j - d - 1, 0)] + minor_weight
        rising = major[max(j + complement_logs[d], 0)] + major_weight
        if falling > rising:
            low, best = d + 1, min(best, falling)
        elif falling < rising:
            high, best = d - 1, min(best, rising)
        else:
            return min(best, rising)
        d = (low + high) >> 1
    return best
