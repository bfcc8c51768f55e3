"""Drawing knapsack solutions and fair allocations at random."""

from collections.abc import Callable, Hashable, Sequence
from typing import SupportsIndex, TypeVar

import numpy as np

from fptas_core._api.allocations import checked_values
from fptas_core._api.knapsack import problem_of
from fptas_core._api.request import DEFAULT_EPSILON, looser_epsilon, read_call
from fptas_core._backends.floating import FLOAT
from fptas_core._backends.outward import log_allowance
from fptas_core._backends.protocol import Backend
from fptas_core._core.budget import OUT_OF_MEMORY, GaveUpError
from fptas_core._core.call import Call
from fptas_core._model.choices import Notion
from fptas_core._model.errors import InvalidInputError, LimitExceededError
from fptas_core._model.instances import Knapsack, Valuations
from fptas_core._model.integers import Words
from fptas_core._model.limits import DEFAULT_LIMITS, Limits
from fptas_core._model.notions import allocation_total
from fptas_core._model.numbers import Number, read_whole_number
from fptas_core._sampling.bundles import draw_bundles
from fptas_core._sampling.draws import NoSolutionError, Sampler, cost_of_holding
from fptas_core._sampling.randomness import RandomBits

Label = TypeVar("Label", bound=Hashable)


def sample_knapsack(
    instance: Knapsack,
    size: SupportsIndex = 1,
    *,
    seed: SupportsIndex,
    epsilon: Number = DEFAULT_EPSILON,
    backend: Backend = FLOAT,
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> tuple[frozenset[int], ...]:
    """Draw subsets that fit, independently and at random.

    Args:
        instance: The weights, the capacity, and any least sum, cardinality or groups.
        size: How many draws to make. The same solution may be drawn more than once.
        seed: A whole number, 0 or more. The same arguments and seed give the same draws.
        epsilon: Every solution's chance is within a factor 1 + epsilon of uniform.
            With 0 the chances are exactly equal.
        backend: The arithmetic of any counts that are needed, `FLOAT` or `RATIONAL`.
        limits: The work and memory that the whole call may take, its result included.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A tuple of `size` solutions. Each is a frozenset of the items' indices, from 0.

    Raises:
        InvalidInputError: An argument is not of the kind above, or no subset fits.
        LimitExceededError: The draws do not fit the limits.

    >>> draws = sample_knapsack(Knapsack([3, 5, 8, 13], capacity=11, cardinality=2), 50, seed=1)
    >>> sorted({tuple(sorted(draw)) for draw in draws})
    [(0, 1), (0, 2)]
    """
    problem = problem_of(instance)
    sampler = _sampler(seed, read_call(epsilon, backend, "auto", limits, progress))
    return _deliver(
        sampler,
        lambda wanted: sampler.draw([problem], wanted, log_allowance(sampler.call.epsilon)),
        size,
        range(problem.items),
        lambda: problem.total,
        "no subset fits the knapsack",
    )


def sample_allocations(
    valuations: Valuations[Label],
    notion: Notion,
    size: SupportsIndex = 1,
    *,
    seed: SupportsIndex,
    allow_empty: bool = True,
    epsilon: Number = DEFAULT_EPSILON,
    backend: Backend = FLOAT,
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[float], object] | None = None,
) -> tuple[frozenset[Label], ...]:
    """Draw allocations that meet a notion of fairness, independently and at random.

    Args:
        valuations: What each good is worth to players A and B.
        notion: "lpv", "ltv", "ef", "sef_a", "sef_b", "ef1", "efx" or "efx0", as
            `count_allocations` defines them. The last three need values of zero or more.
        size: How many draws to make. The same allocation may be drawn more than once.
        seed: A whole number, 0 or more. The same arguments and seed give the same draws.
        allow_empty: False leaves out the allocations in which a player gets nothing.
        epsilon: Every allocation's chance is within a factor 1 + epsilon of uniform.
            With 0 the chances are exactly equal.
        backend: The arithmetic of any counts that are needed, `FLOAT` or `RATIONAL`.
        limits: The work and memory that the whole call may take, its result included.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A tuple of `size` bundles for A, who leaves the other goods to B. Each is a frozenset that
        `classify` takes: of the goods' names if they have them, and else of indices from 0.

    Raises:
        InvalidInputError: An argument is not of the kind above, or no allocation meets the notion.
        LimitExceededError: The draws do not fit the limits.

    >>> goods = Valuations({"rug": 8, "lamp": 3}, {"rug": 2, "lamp": 5})
    >>> sample_allocations(goods, "ef", seed=1)
    (frozenset({'rug'}),)
    """
    a, b = checked_values(valuations, notion, allow_empty)
    sampler = _sampler(seed, read_call(epsilon, backend, "auto", limits, progress))
    kind = "allocation" if allow_empty else "allocation that gives each player something"
    return _deliver(
        sampler,
        lambda wanted: draw_bundles(a, b, notion, allow_empty, wanted, sampler),
        size,
        valuations.goods,
        lambda: allocation_total(len(a), allow_empty),
        f"no {kind} meets notion {notion!r}",
    )


def _sampler(seed: SupportsIndex, call: Call) -> Sampler:
    return Sampler(RandomBits(read_whole_number(seed, "seed", 0)), call)


def _deliver(
    sampler: Sampler,
    draw: Callable[[int], list[Words]],
    size: SupportsIndex,
    labels: Sequence[Label],
    total: Callable[[], int],
    if_none: str,
) -> tuple[frozenset[Label], ...]:
    wanted, budget = read_whole_number(size, "size", 0), sampler.call.budget
    try:
        solutions = draw(wanted) if wanted else []
        budget.spend(cost_of_holding(len(solutions), sum(map(len, solutions))))
        table = np.fromiter(labels, dtype=object, count=len(labels))
        draws = tuple(frozenset(table[solution].tolist()) for solution in solutions)
    except NoSolutionError:
        raise InvalidInputError(f"{if_none}, so there is nothing to draw") from None
    except GaveUpError as error:
        reason = error.reason
    except MemoryError:
        reason = OUT_OF_MEMORY
    else:
        sampler.call.bar.finish()
        return draws
    looser = looser_epsilon(sampler.call)
    advice = f"Try fewer draws, {looser}, or higher limits on steps and memory"
    raise LimitExceededError(f"drawing {reason}", advice, 0, total(), total())
