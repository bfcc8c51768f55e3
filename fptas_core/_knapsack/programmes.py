"""The cheaper of the two dynamic programmes, staircase and polynomial, which always apply."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

from attrs import frozen

from fptas_core._core import prices
from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Outcome, exact_outcome
from fptas_core._core.problem import Problem
from fptas_core._core.schedule import Task
from fptas_core._methods.polynomial.expansion import count_polynomial, polynomial_cost
from fptas_core._methods.staircase.listing import MOST_LISTED_ITEMS, count_by_listing, listing_cost
from fptas_core._methods.staircase.stairs import cheapest_table, count_staircase

Run: TypeAlias = Callable[[Task[Problem]], Outcome]

# Pricing the other programmes would take about as long as they could save.
_NOT_WORTH_BETTERING = 150_000


@frozen
class Programme:
    """A dynamic programme, and the steps that it is priced at."""

    steps: int
    run: Run


def least_steps(problem: Problem) -> int:
    """Roughly the least that a programme could cost, and far quicker to work out than a price.

    A staircase has a level for each distinct weight, and pays for rows or for loading kernels.
    A polynomial adds a row for each item, and a row has a coefficient for each unit of weight.
    """
    runs, rows = len(problem.tie_edges) - 1, (problem.cardinality or 0) + 1
    if problem.groups is not None:
        return min(runs * prices.LEVEL, problem.items * prices.PACKED_ROW)
    levels = runs * prices.LEVEL + min(
        runs * rows * prices.INTEGER_ROW // 2, prices.LOADING_KERNELS
    )
    if problem.items <= MOST_LISTED_ITEMS:
        levels = prices.LISTING
    width = min(problem.slack, problem.excess, int(problem.weights[-1]))
    return min(levels, problem.items * rows * width * problem.total.bit_length() // 512)


def cheaper_programme(problem: Problem, call: Call, known: Bounds) -> Programme:
    """One that fits the limits comes before one that does not, and the staircase may yet prune."""
    budget, choices = call.budget, []
    for cost, run in _offers(problem, call, known):
        programme = Programme(cost.steps, run)
        if budget.affords(cost):
            if cost.steps <= _NOT_WORTH_BETTERING:
                return programme
            choices.append(programme)
    return min(choices, key=lambda choice: choice.steps, default=programme)


def _offers(problem: Problem, call: Call, known: Bounds) -> Iterator[tuple[Cost, Run]]:
    yield polynomial_cost(problem), run_polynomial
    if problem.items <= MOST_LISTED_ITEMS and problem.groups is None:
        yield listing_cost(problem), _run_listing
    yield cheapest_table(problem, call.epsilon, call.backend, known)[0], run_staircase


def run_polynomial(task: Task[Problem]) -> Outcome:
    return count_polynomial(task.problem, task.call)


def _run_listing(task: Task[Problem]) -> Outcome:
    return exact_outcome(count_by_listing(task.problem, task.call), "staircase")


def run_staircase(task: Task[Problem]) -> Outcome:
    return count_staircase(task.problem, task.call, task.known)
