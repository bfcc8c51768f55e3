"""The staircase method and its price: a rough sweep for scale, then one that meets epsilon."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction

from fptas_core._backends.outward import log_allowance
from fptas_core._backends.protocol import Backend
from fptas_core._core import prices
from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal, Outcome, narrow
from fptas_core._core.problem import Problem
from fptas_core._methods.staircase.step_tables import (
    FloatTable,
    IntegerTable,
    OutOfRangeError,
    StepTable,
)
from fptas_core._methods.staircase.sweep import split_ties, sweep
from fptas_core._model.integers import subset_count

_ROUGH_ALLOWANCE = Fraction(3)
# Shares of log(1 + epsilon). The remaining 2% is for rounded weights and counts.
_THINNING_SHARE, _SLACK_SHARE = Fraction(88, 100), Fraction(10, 100)
# An estimate this far over the limit is rarely wrong, so the attempt gets only a trial share.
_HOPELESS, _TRIAL_SHARE = 1000, 64


def count_staircase(problem: Problem, call: Call, known: Bounds) -> Outcome:
    """`problem` is simplified, and `known` is what has been proven of its count so far."""
    cost, cheapest = cheapest_table(problem, call.epsilon, call.backend, known)
    if cost.steps > _HOPELESS * call.budget.limits.steps:
        call = call.at_most(call.budget.limits.steps // _TRIAL_SHARE)
    kinds: list[type[StepTable]] = [cheapest, IntegerTable]
    sweeps = _sweeps(problem, dict.fromkeys(kinds), call, known)
    return narrow(sweeps, known, call.goal, "staircase")


def _sweeps(
    problem: Problem, kinds: Iterable[type[StepTable]], call: Call, known: Bounds
) -> Iterator[Bounds]:
    """Knowing Z >= L from a rough sweep, the second may hide a small share of L outright.

    That empties the far tails of the rows, which are most of the table.
    """
    allowance = log_allowance(call.epsilon)
    for kind in kinds:
        with suppress(OutOfRangeError):
            if 0 < call.epsilon < 1 and known.gap > 16 * known.lower:
                call.bar.begin_stage(5)
                yield (known := known & sweep(problem, kind, _ROUGH_ALLOWANCE, 0, call))
            slack = Goal(allowance * _SLACK_SHARE).allowed_gap(known.lower)
            call.bar.begin_stage(100)
            yield (known := known & sweep(problem, kind, allowance * _THINNING_SHARE, slack, call))


# Past this many distinct weights or items taken, the number of combinations is no useful bound.
_FEW = 80
# With slack, a row spans about this many e-folds of count.
_MOST_E_FOLDS = 24
# A rounding table can meet an epsilon that is many times its roundings, about one a step.
_TYPICAL_ROUNDINGS = 10**8


def cheapest_table(
    problem: Problem, epsilon: Fraction, backend: Backend, known: Bounds
) -> tuple[Cost, type[StepTable]]:
    """The cost of meeting epsilon, and the kind of table to try first.

    It errs high, as pruning and equal sums are hard to foresee.
    """
    runs, most = len(problem.tie_edges) - 1, known.upper
    rows = 1 if problem.cardinality is None else min(problem.cardinality, problem.items // 2) + 1
    if problem.groups is not None:  # On average, half of a group's rows are in use.
        rows = int(problem.groups.takes.max()) // 2 + 2
    steps, is_doubling = _final_steps(problem, epsilon, runs, rows, most)
    sum_bits, count_bits = problem.weight_sum.bit_length(), most.bit_length() // 2

    def price(kind: type[StepTable]) -> Cost:
        levels = runs if kind.takes_ties else problem.items
        # A table that keeps doubling is read about twice, or twice for each item of a run.
        reads = 2 * levels // runs if is_doubling else problem.items // 2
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
    problem: Problem, epsilon: Fraction, runs: int, rows: int, most: int
) -> tuple[int, bool]:
    """A half's last table, and whether it was still growing geometrically."""
    per_row = problem.capacity + 1
    if problem.cardinality is not None and problem.groups is None:
        per_row = min(per_row, int(problem.weights.max(initial=0)) * rows // 4 + 1)
    if epsilon:
        e_folds = min(most.bit_length() // 2 + 1, _MOST_E_FOLDS)
        per_row = min(per_row, e_folds * runs // log_allowance(epsilon) + 1)
    # Every step that survives pruning extends to a solution of its own.
    steps = min(rows * per_row, most)
    if problem.groups is not None:
        steps = min(steps, rows << problem.total.bit_length() // 2 + 1)
    elif problem.cardinality is not None and problem.cardinality <= _FEW:
        half = problem.items - problem.items // 2
        steps = min(steps, rows * subset_count(half, min(problem.cardinality, half // 2)))
    if runs <= _FEW:
        choices = max(math.prod(len(run) + 1 for run in half) for half in split_ties(problem))
        if choices <= 8 * steps:
            return min(choices, steps), True
    return steps, False
