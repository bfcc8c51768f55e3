"""Envy-free allocations, which `auto` counts exactly wherever the limits allow."""

from contextlib import suppress
from fractions import Fraction

from fptas_core._methods.call import Call
from fptas_core._model.bounds import Goal
from fptas_core._model.budget import GaveUpError
from fptas_core._model.pair_problem import PairProblem
from fptas_core._routes.pairs.auto import count_pair
from fptas_core._routes.pairs.exact import plan_exact
from fptas_core._routes.pairs.simplify import simplify
from fptas_core._routes.scheduler import Answer

# The other exact routes cannot be priced in advance, so they get this part of the steps.
_EXACT_SHARE = 10


def count_envy_free(problem: PairProblem, call: Call) -> Answer:
    if call.method == "auto" and call.epsilon:
        core, exactly = simplify(problem).core, call.aiming_at(Goal(Fraction(0)))
        if core is None or call.budget.affords(plan_exact(core, call)[1]):
            return count_pair(problem, exactly)
        with suppress(GaveUpError), call.budget.at_most(call.budget.steps_left // _EXACT_SHARE):
            return count_pair(problem, exactly)
    return count_pair(problem, call)
