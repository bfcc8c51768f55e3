"""Counting a knapsack with a cardinality in each group: down `GROUP_ROUTES`, at the end."""

from fptas_core._core import prices
from fptas_core._core.problem import Problem
from fptas_core._core.schedule import Route, Task, fact
from fptas_core._knapsack.programmes import Programme, cheaper_programme

_ALWAYS_EXACT_BITS = 24
_CHEAP = 10_000_000  # In steps.


@fact
def _exact(task: Task[Problem]) -> Programme:
    return cheaper_programme(task.problem, task.call.exactly(), task.known)


@fact
def _fallback(task: Task[Problem]) -> Programme:
    return cheaper_programme(task.problem, task.call, task.known)


def _price_exact(task: Task[Problem]) -> int | None:
    """A programme pays for each item, so a large problem need not price them."""
    problem = task.problem
    is_cheap = problem.total.bit_length() <= _ALWAYS_EXACT_BITS or (
        problem.items * prices.PACKED_ROW <= _CHEAP and _exact(task).steps <= _CHEAP
    )
    return task.call.budget.steps_left if is_cheap else None


GROUP_ROUTES: tuple[Route[Problem], ...] = (
    Route(
        "an exact count, if cheap",
        _price_exact,
        lambda task: _exact(task).run(task.with_call(task.call.exactly())),
    ),
    # The last route keeps the worst case polynomial.
    Route(
        "the cheaper programme",
        lambda task: _fallback(task).steps,
        lambda task: _fallback(task).run(task),
        is_final=True,
    ),
)
