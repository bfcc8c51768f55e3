"""Counting knapsack solutions."""

from collections.abc import Callable
from contextlib import suppress

from fptas_core._api.request import DEFAULT_EPSILON, deliver, read_call
from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._core.call import Call
from fptas_core._core.groups import ItemGroups
from fptas_core._core.outcome import Outcome
from fptas_core._core.problem import Problem
from fptas_core._division.two_constraints import solve_two
from fptas_core._knapsack.rounded import Rounded, count_rounded, may_round
from fptas_core._knapsack.routes import solve
from fptas_core._model.binary_grid import BinaryGrid, worth_rounding
from fptas_core._model.choices import Method
from fptas_core._model.count import Count
from fptas_core._model.errors import LimitExceededError, UnsupportedMethodError, invalid
from fptas_core._model.instances import Knapsack, group_numbers, weight_column, weights_as_given
from fptas_core._model.integers import Integers, integer_array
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
        instance: The weights, the capacity, and any least sum, cardinality or groups.
        epsilon: The relative width of the bounds. 0 asks for the exact count.
        backend: `FLOAT` is the quicker. `RATIONAL` lets no machine float into the proof, and
            reaches a far smaller epsilon on many items.
        method: "auto" chooses for you. "saddle" bounds large counts, "staircase" suits up to a few
            hundred items, and "polynomial" is exact on small integers. "paper" is the paper's
            Algorithm 1, which takes no `at_least` or `groups`. "exhaustive" tries every subset.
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
    if method == "paper" and (instance.at_least is not None or instance.per_group is not None):
        argument = "groups" if instance.at_least is None else "at_least"
        raise UnsupportedMethodError(
            f"method 'paper' cannot count with {argument}",
            "use 'auto', 'saddle', 'staircase', 'polynomial' or 'exhaustive'",
        )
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
    problem = _with_sizes(instance, integer_array(column.numerators), capacity)
    if instance.at_least is None:
        return problem
    return problem.down_to(-(-instance.at_least * column.denominator // 1))


def _with_sizes(instance: Knapsack, weights: Integers, capacity: int) -> Problem:
    if (numbers := group_numbers(instance)) is None:
        return Problem(weights, capacity, instance.cardinality)
    return Problem.in_groups(weights, capacity, ItemGroups(*numbers))


def rounded_problem_of(instance: Knapsack) -> Rounded | None:
    """Each weight is off by less than one unit. None if the exact weights come as quickly."""
    found = worth_rounding([weights_as_given(instance)])
    if found is None or instance.at_least is not None:
        return None
    grid = BinaryGrid.for_sums(found)
    problem = _with_sizes(instance, grid.nearest(found[0]), grid.floor(instance.capacity))
    return Rounded(problem.in_order(), problem.items)


def count_problem(problem: Problem, call: Call) -> Count:
    return deliver(call, problem.total, lambda: solve_any(problem, call))


def solve_any(problem: Problem, call: Call) -> Outcome:
    """A range is two constraints, but `paper` and `exhaustive` take any problem as it is."""
    is_direct = problem.second is None or call.method in ("paper", "exhaustive")
    return (solve if is_direct else solve_two)(problem, call)
