"""The least capacity that reaches a count."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from numbers import Integral
from typing import SupportsIndex

from fptas_core._api.knapsack import problem_of
from fptas_core._api.request import DEFAULT_EPSILON, looser_epsilon, read_call
from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._knapsack.tau import find_tau
from fptas_core._model.capacity import Capacity, CapacityLimitError
from fptas_core._model.display import show_number
from fptas_core._model.errors import invalid
from fptas_core._model.instances import Knapsack, weight_column
from fptas_core._model.limits import DEFAULT_LIMITS, Limits
from fptas_core._model.numbers import Number, read_whole_number, simplest


def least_capacity(
    weights: Iterable[Number],
    count: SupportsIndex,
    cardinality: SupportsIndex | None = None,
    *,
    epsilon: Number = DEFAULT_EPSILON,
    backend: Backend = FLOAT,
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> Capacity:
    """The least capacity at which at least `count` subsets fit: the paper's tau(count).

    It is the `count`-th smallest subset sum, with equal sums counted as often as they occur.

    Args:
        weights: The items' weights. They may be negative or fractions.
        count: A whole number from 1 to the number of subsets.
        cardinality: How many items a subset has, or None for any number.
        epsilon: The relative error allowed in the count. 0 asks for the exact capacity.
        backend: The arithmetic of the counts, `FLOAT` or `RATIONAL`.
        limits: The work and memory that the whole search may take.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A `Capacity`, whose `lower` and `upper` are in the weights' own units and satisfy
        tau(count / (1 + epsilon)) <= lower <= tau(count) <= upper <= tau(count * (1 + epsilon)).
        Past the number of subsets, tau is infinite. `is_exact` says whether the two are equal.

    Raises:
        InvalidInputError: An argument cannot be read, or `count` is out of range.
        LimitExceededError: The search does not fit the limits. The error's `lower` and `upper`
            are whole numbers that are still proven to bound the capacity.

    >>> least_capacity([3, 5, 8, 13], 4, cardinality=2)
    Capacity(lower=16, upper=16)
    """
    instance = Knapsack(weights, 0, cardinality)
    problem, unit = problem_of(instance), Fraction(1, weight_column(instance).denominator)
    if not problem.total:
        raise invalid("cardinality", f"at most {problem.items}, the number of weights", cardinality)
    wanted = _read_count(count, problem.total)
    call = read_call(epsilon, backend, "auto", limits, progress)
    found = find_tau(problem, wanted, call)
    bounds = found.bounds
    if found.stop:
        raise CapacityLimitError(
            f"the search for the capacity {found.reason}",
            f"Try {looser_epsilon(call)}, or higher limits on steps and memory",
            math.floor(bounds.lower * unit),
            math.ceil(bounds.upper * unit),
            problem.total,
        )
    call.bar.finish()
    return Capacity(simplest(bounds.lower * unit), simplest(bounds.upper * unit))


def _read_count(count: object, total: int) -> int:
    """A count may have more digits than any weight is allowed."""
    if isinstance(count, Integral) and not isinstance(count, bool):
        wanted = int(count)
    else:
        wanted = read_whole_number(count, "count", 1)
    if not 1 <= wanted <= total:
        raise invalid("count", f"from 1 to {show_number(total)}, the number of subsets", count)
    return wanted
