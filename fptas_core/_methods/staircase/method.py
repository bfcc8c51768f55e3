"""The staircase method: a rough sweep for scale, then the sweep that meets epsilon."""

from fractions import Fraction

from fptas_core._backends.protocol import Backend, OutOfRangeError, StepTable
from fptas_core._methods.staircase.cost import cheapest_table
from fptas_core._methods.staircase.sweep import sweep
from fptas_core._model.bounds import Bounds, Goal, log_allowance
from fptas_core._model.budget import Budget, translating
from fptas_core._model.problem import Problem

_ROUGH_ALLOWANCE = Fraction(3)
# Shares of log(1 + epsilon). The remaining 2% is for rounded weights and counts.
_THINNING_SHARE, _SLACK_SHARE = Fraction(88, 100), Fraction(10, 100)
# An estimate this far over the limit is rarely wrong, so the attempt gets only a trial share.
_HOPELESS, _TRIAL_SHARE = 1000, 64


def count_staircase(
    problem: Problem, epsilon: Fraction, backend: Backend, budget: Budget, bounds: Bounds
) -> Bounds:
    """`problem` is simplified, and `bounds` is what is known of its count so far."""
    cost, cheapest = cheapest_table(problem, epsilon, backend, bounds)
    is_hopeless = cost.steps > _HOPELESS * budget.limits.steps
    with budget.at_most(budget.limits.steps // (_TRIAL_SHARE if is_hopeless else 1)):
        for kind in dict.fromkeys((cheapest, backend.step_tables[-1])):
            try:
                bounds = _narrow(problem, epsilon, kind, budget, bounds)
            except OutOfRangeError:
                continue
            if Goal(epsilon).is_met(bounds):
                break
    return bounds


def _narrow(
    problem: Problem, epsilon: Fraction, kind: type[StepTable], budget: Budget, known: Bounds
) -> Bounds:
    """Knowing Z >= L, the second sweep may hide a small share of L outright.

    That empties the far tails of the rows, which are most of the table.
    """
    if 0 < epsilon < 1 and known.gap > 16 * known.lower:
        budget.begin_stage(5)
        with translating(known.__and__):
            known &= sweep(problem, kind, _ROUGH_ALLOWANCE, 0, budget)
        if Goal(epsilon).is_met(known):
            return known
    allowance = log_allowance(epsilon)
    slack = Goal(allowance * _SLACK_SHARE).allowed_gap(known.lower)
    budget.begin_stage(100)
    with translating(known.__and__):
        return known & sweep(problem, kind, allowance * _THINNING_SHARE, slack, budget)
