"""The staircase method: a rough sweep for scale, then the sweep that meets epsilon."""

from fractions import Fraction

from fptas_core._methods.call import Call
from fptas_core._methods.staircase.cost import cheapest_table
from fptas_core._methods.staircase.integer_table import IntegerTable
from fptas_core._methods.staircase.sweep import sweep
from fptas_core._methods.staircase.table import OutOfRangeError, StepTable
from fptas_core._model.bounds import Bounds, Goal, log_allowance
from fptas_core._model.budget import translating
from fptas_core._model.problem import Problem

_ROUGH_ALLOWANCE = Fraction(3)
# Shares of log(1 + epsilon). The remaining 2% is for rounded weights and counts.
_THINNING_SHARE, _SLACK_SHARE = Fraction(88, 100), Fraction(10, 100)
# An estimate this far over the limit is rarely wrong, so the attempt gets only a trial share.
_HOPELESS, _TRIAL_SHARE = 1000, 64


def count_staircase(problem: Problem, call: Call, bounds: Bounds) -> Bounds:
    """`problem` is simplified, and `bounds` is what is known of its count so far."""
    budget = call.budget
    cost, cheapest = cheapest_table(problem, call.epsilon, call.backend, bounds)
    is_hopeless = cost.steps > _HOPELESS * budget.limits.steps
    with budget.at_most(budget.limits.steps // (_TRIAL_SHARE if is_hopeless else 1)):
        kinds: list[type[StepTable]] = [cheapest, IntegerTable]
        for kind in dict.fromkeys(kinds):
            try:
                bounds = _narrow(problem, kind, call, bounds)
            except OutOfRangeError:
                continue
            if call.goal.is_met(bounds):
                break
    return bounds


def _narrow(problem: Problem, kind: type[StepTable], call: Call, known: Bounds) -> Bounds:
    """Knowing Z >= L, the second sweep may hide a small share of L outright.

    That empties the far tails of the rows, which are most of the table.
    """
    epsilon, budget = call.epsilon, call.budget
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
