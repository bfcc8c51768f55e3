"""Counting knapsack solutions."""

from collections.abc import Callable
from contextlib import suppress

from fptas_core._api.request import DEFAULT_EPSILON, deliver, read_call
from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._core.call import Call
from fptas_core._core.problem import Problem
from fptas_core._knapsack.rounded import Rounded, count_rounded, may_round
from fptas_core._knapsack.routes import solve
from fptas_core._model.binary_grid import BinaryGrid, worth_rounding
from fptas_core._model.choices import Method
from fptas_core._model.count import Count
from fptas_core._model.errors import LimitExceededError, invalid
from fptas_core._model.instances import Knapsack, weight_column, weights_as_given
from fptas_core._model.integers import ascending, integer_array
from fptas_core._model.limits import DEFAULT_LIMITS, Limits
from fptas_core._model.numbers import Number


def count_knapsack(
    instance: Knapsack,
    *,
    epsilon: Number = DEFAULT_EPSILON,
    backend: Backend = FLOAT,
    method: Method = "auto",
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> Count:
    """Count the subsets that fit, with `lower <= true <= upper <= (1 + epsilon) * lower`.

    Args:
        instance: The weights, the capacity, and perhaps the number of items to take.
        epsilon: The relative width of the bounds. 0 asks for the exact count.
        backend: `FLOAT` is the quicker. `RATIONAL` lets no machine float into the proof, and
            reaches a far smaller epsilon on many items.
        method: "auto" chooses for you. "saddle" bounds large counts, "staircase" suits up to a few
            hundred items, and "polynomial" is exact on small integers. "paper" is the paper's
            Algorithm 1, and "exhaustive" tries every subset.
        limits: The work and the memory that the call may use.
        progress: Called now and then with a fraction that rises to 1.

    Returns:
        A `Count`, with the bounds, the `total` of all subsets in question, and the method that ran.

    Raises:
        InvalidInputError: An argument is not of the kind above.
        LimitExceededError: The bounds did not close within `limits`. The error carries the
            `lower` and `upper` that were proven.

    >>> count_knapsack(Knapsack([3, 5, 8, 13], capacity=16, cardinality=2)).estimate
    4
    """
    _check_instance(instance)
    call = read_call(epsilon, backend, method, limits, progress)
    if may_round(call) and (rounded := rounded_problem_of(instance)):
        with suppress(LimitExceededError):  # The exact weights may yet settle it.
            return deliver(call, rounded.problem.total, lambda: count_rounded(rounded, call))
    return count_problem(problem_of(instance), call)


def _check_instance(instance: Knapsack) -> None:
    if not isinstance(instance, Knapsack):
        raise invalid("instance", "a Knapsack", instance)


def problem_of(instance: Knapsack) -> Problem:
    _check_instance(instance)
    column = weight_column(instance)
    capacity = instance.capacity * column.denominator // 1
    return Problem(integer_array(column.numerators), capacity, instance.cardinality)


def rounded_problem_of(instance: Knapsack) -> Rounded | None:
    """Each weight is off by less than one unit. None if the exact weights come as quickly."""
    found = worth_rounding([weights_as_given(instance)])
    if found is None:
        return None
    grid = BinaryGrid.for_sums(found)
    words = ascending(grid.nearest(found[0]))
    return Rounded(Problem(words, grid.floor(instance.capacity), instance.cardinality), len(words))


def count_problem(problem: Problem, call: Call) -> Count:
    return deliver(call, problem.total, lambda: solve(problem, call))
