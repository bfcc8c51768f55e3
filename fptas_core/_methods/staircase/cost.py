"""What a sweep is likely to cost. It errs high: pruning and equal sums are hard to foresee."""

import math
from fractions import Fraction

from fptas_core._backends.protocol import Backend
from fptas_core._methods.staircase.float_table import FloatTable
from fptas_core._methods.staircase.halves import split_groups
from fptas_core._methods.staircase.integer_table import IntegerTable
from fptas_core._methods.staircase.table import StepTable
from fptas_core._model import prices
from fptas_core._model.bounds import Bounds, log_allowance
from fptas_core._model.budget import Cost
from fptas_core._model.integers import subset_count
from fptas_core._model.problem import Problem

# Past this many groups or items taken, the number of combinations is no useful bound.
_FEW = 80
# With slack, a row spans about this many e-folds of count.
_MOST_E_FOLDS = 24
# A rounding table can meet an epsilon that is many times its roundings, about one a step.
_TYPICAL_ROUNDINGS = 10**8


def cheapest_table(
    problem: Problem, epsilon: Fraction, backend: Backend, known: Bounds
) -> tuple[Cost, type[StepTable]]:
    """The cost of meeting epsilon, and the kind of table to try first."""
    groups, most = len(problem.group_edges) - 1, known.upper
    rows = 1 if problem.cardinality is None else min(problem.cardinality, problem.items // 2) + 1
    steps, is_doubling = _final_steps(problem, epsilon, groups, rows, most)
    sum_bits, count_bits = problem.weight_sum.bit_length(), most.bit_length() // 2

    def price(kind: type[StepTable]) -> Cost:
        levels = groups if kind.takes_groups else problem.items
        # A table that keeps doubling is read about twice, or twice for each item of a group.
        reads = 2 * levels // groups if is_doubling else problem.items // 2
        work = kind.price(2 * steps * reads, rows * levels // 2, sum_bits, count_bits).steps
        work += (
            levels * (prices.LEVEL + 3 * problem.items) + prices.LOADING_KERNELS * kind.is_compiled
        )
        return Cost(work, kind.price(3 * steps, rows, sum_bits, count_bits).memory)

    kinds: list[type[StepTable]] = [FloatTable] if backend.has_doubles else []
    costs = {kind: price(kind) for kind in (*kinds, IntegerTable)}
    kinds = sorted(costs, key=lambda kind: costs[kind].steps)
    hopeful = next(kind for kind in kinds if _is_fine_enough(kind, epsilon, known.lower))
    return costs[next(kind for kind in kinds if _is_fine_enough(kind, epsilon, most))], hopeful


def _is_fine_enough(kind: type[StepTable], epsilon: Fraction, count: int) -> bool:
    limit = kind.exact_below
    return limit is None or count < limit or epsilon * limit > _TYPICAL_ROUNDINGS


def _final_steps(
    problem: Problem, epsilon: Fraction, groups: int, rows: int, most: int
) -> tuple[int, bool]:
    """A half's last table, and whether it was still growing geometrically."""
    per_row = problem.capacity + 1
    if problem.cardinality is not None:
        per_row = min(per_row, int(problem.weights.max(initial=0)) * rows // 4 + 1)
    if epsilon:
        e_folds = min(most.bit_length() // 2 + 1, _MOST_E_FOLDS)
        per_row = min(per_row, e_folds * groups // log_allowance(epsilon) + 1)
    # Every step that survives pruning extends to a solution of its own.
    steps = min(rows * per_row, most)
    if problem.cardinality is not None and problem.cardinality <= _FEW:
        half = problem.items - problem.items // 2
        steps = min(steps, rows * subset_count(half, min(problem.cardinality, half // 2)))
    if groups <= _FEW:
        choices = max(math.prod(len(group) + 1 for group in half) for half in split_groups(problem))
        if choices <= 8 * steps:
            return min(choices, steps), True
    return steps, False
