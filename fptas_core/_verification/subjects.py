"""A knapsack or a notion of fairness, converted once, with the checks that suit it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from attrs import evolve, frozen

from fptas_core._methods.call import Call
from fptas_core._methods.exhaustive import count_bundles
from fptas_core._methods.staircase.cost import cheapest_table
from fptas_core._model.bounds import Bounds, Goal
from fptas_core._model.budget import GaveUpError
from fptas_core._model.choices import UP_TO_ONE, Notion
from fptas_core._model.definitions import allocation_total, count_one_sided
from fptas_core._model.display import show_rounded
from fptas_core._model.problem import Problem
from fptas_core._routes.allocations import solve_allocations
from fptas_core._routes.bracket import TooCoarseError, bracket, may_round
from fptas_core._routes.knapsack import solve
from fptas_core._routes.reductions import as_knapsack, as_pair
from fptas_core._routes.scheduler import Answer
from fptas_core._routes.simplify import simplify
from fptas_core._verification import identities, strain
from fptas_core._verification.report import Finding, compared
from fptas_core._verification.runner import Solve

Check: TypeAlias = Callable[[Call], Finding]

# The staircase's price errs high, so it is tried unless that is this many times its steps.
_PRICE_DOUBT = 3
_SAMPLED_GOODS = 10


@frozen
class Subject:
    """The identities also count `left_out` allocations, in which a player gets nothing.

    `strains` are for the saddle method, and `others` for any method.
    """

    items: int
    total: int
    solve: Solve
    identities: Sequence[identities.Identity]
    strains: Sequence[Check]
    others: Sequence[Check] = ()
    left_out: int = 0


def knapsack_subject(problem: Problem, rounded: Problem | None) -> Subject:
    """`rounded` has the weights that `count_knapsack` tries before the exact ones, if any."""

    def count(call: Call) -> Answer:
        if rounded and may_round(call):
            with suppress(TooCoarseError):
                return bracket(rounded, rounded.items, call)
        _check_price(problem, call)
        return solve(problem, call)

    recounts = list(identities.for_knapsack(problem))
    return Subject(problem.items, problem.total, count, recounts, _strains(problem))


def allocation_subject(
    a: Sequence[int], b: Sequence[int], notion: Notion, allow_empty: bool
) -> Subject:
    problem = None if notion in ("ef", *UP_TO_ONE) else as_knapsack(a, b, notion)

    def count(call: Call) -> Answer:
        if problem:
            _check_price(problem, call)
        elif call.method == "paper":
            raise GaveUpError(f"cannot count {notion!r}, since two constraints have no FPTAS")
        return solve_allocations(a, b, notion, allow_empty, call)

    if problem:
        recounts, strains = identities.for_knapsack(problem), _strains(problem)
    else:
        is_envy_free = notion == "ef"
        recounts = (
            identities.for_envy_free(a, b)
            if is_envy_free
            else identities.for_up_to_one(a, b, notion)
        )
        strains = [partial(strain.short_periods, as_pair(a, b))]
    return Subject(
        len(a),
        allocation_total(len(a), allow_empty),
        count,
        list(recounts),
        strains,
        [partial(_sample, a, b, notion, allow_empty)],
        0 if allow_empty else count_one_sided(a, b, notion),
    )


def _strains(problem: Problem) -> list[Check]:
    return [partial(strain.both_sides, problem), partial(strain.short_periods, problem)]


def _check_price(problem: Problem, call: Call) -> None:
    """The other methods refuse at once. The staircase would spend its steps in hope of pruning."""
    if call.method == "staircase" and (core := simplify(problem).core):
        cost, _ = cheapest_table(core, call.epsilon, call.backend, core.open_bounds)
        if cost.steps > _PRICE_DOUBT * call.budget.steps_left:
            price = show_rounded(cost.steps, "up", 3)
            limit = show_rounded(call.budget.limits.steps, "down", 3)
            raise GaveUpError(f"is priced at {price} steps, and the limit is {limit}")


def _sample(
    a: Sequence[int], b: Sequence[int], notion: Notion, allow_empty: bool, call: Call
) -> Finding:
    """The fast methods share the reduction of a notion to constraints. Its definition does not."""
    stride = max(len(a) // _SAMPLED_GOODS, 1)
    a, b = (values[::stride][:_SAMPLED_GOODS] for values in (a, b))
    found, _ = solve_allocations(a, b, notion, allow_empty, evolve(call, goal=Goal(Fraction(0))))
    listed = Bounds.exactly(count_bundles(a, b, notion, allow_empty, call.budget))
    return compared(f"sharing {len(a)} of the goods", found, "the count by definition", listed)
