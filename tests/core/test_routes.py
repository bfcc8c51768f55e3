"""Every route that is only a try earns its place: without it, some count is far dearer or looser.

A final route ends its table, so the tests of the counts themselves need those.
"""

import random
from contextlib import suppress
from functools import partial

import numpy as np
import pytest

from fptas_core import (
    Knapsack,
    LimitExceededError,
    Limits,
    Valuations,
    count_allocations,
    count_knapsack,
)
from fptas_core._core.budget import Budget
from fptas_core._division import allocations, two_constraints, up_to_one
from fptas_core._knapsack import ranges, rounded, routes
from tests.families import awkward, observed_capacity, uniform, unrelated_clusters, valued

TABLES = {
    name: module
    for module in (routes, rounded, ranges, allocations, two_constraints, up_to_one)
    for name in vars(module)
    if name.endswith("ROUTES")
}
BILLION = 10**9


def knapsack(weights, size=None, capacity=None, at_least=None, **options):
    capacity = observed_capacity(weights, size) if capacity is None else capacity
    return partial(count_knapsack, Knapsack(weights, capacity, size, at_least=at_least), **options)


def grouped(weights, groups, **options):
    size = len(weights) // groups
    sizing = {"groups": np.arange(groups).repeat(size), "per_group": size // 2}
    capacity = sum(w for place, w in enumerate(weights) if place % size < size // 2)
    return partial(count_knapsack, Knapsack(weights, capacity, **sizing), **options)


def goods(a, b, notion="ef", **options):
    return partial(count_allocations, Valuations(a, b), notion, **options)


def large(items, seed=0):
    return uniform(items, BILLION, seed)


def near_multiples(items, levels, noise, seed=0):
    pairs = zip(uniform(items, levels, seed), uniform(items, noise, seed + 1), strict=True)
    return [10**15 * q + r for q, r in pairs]


def logs_of_counts(items):
    return np.log1p(np.random.default_rng(0).poisson(4, items)).tolist()


def mostly_apart(items, shared):
    """Each player values their own half, and a few goods of the other's."""
    own = large(items // 2 + shared)
    return own + [0] * (items // 2), [0] * (items // 2) + large(items // 2 + shared, 1)


def log_uniform(items, bits):
    generator = random.Random(1)
    return [int(2 ** (generator.random() * bits)) for _ in range(items)]


EXACTLY = {"epsilon": 0, "limits": Limits(steps=2 * BILLION)}
NEEDS = {
    "ROUTES": {
        "an exact count, if cheap": knapsack(uniform(60, 20)),
        "splitting off outliers": knapsack([*large(100), *(10**11 * 2**k + k for k in range(6))]),
        "splitting among ties or clusters, if cheap": knapsack(unrelated_clusters(60, 1000), 30),
        "closing the gaps between crowded sums": knapsack(near_multiples(100, 5, 2), 50),
        "a few items out of many": knapsack(large(3000), 4),
        "the saddle method": knapsack(large(300), 150),
        "rough bounds before an exact count": knapsack(large(300), **EXACTLY),
        "closing the gaps between clusters": knapsack(near_multiples(200, 30, 10**5), 100),
        "splitting among ties or clusters": knapsack(logs_of_counts(200), 8),
        "a staircase that prunes well": knapsack(log_uniform(300, 600), 150, epsilon=1e-4),
    },
    "GROUP_ROUTES": {
        "an exact count, if cheap": grouped(large(20), 2),
        "taking or leaving a giant": grouped([10**13, *large(99)], 5),
        "closing the gaps between crowded sums": grouped(near_multiples(100, 5, 2), 10),
        "the saddle method": grouped(large(300), 10),
        "rough bounds before an exact count": grouped(large(300), 10, **EXACTLY),
        "closing the gaps between clusters": grouped(near_multiples(200, 20, 2000), 10),
    },
    "ROUNDED_ROUTES": {
        "one saddle pass for both capacities": knapsack(awkward("normal floats", 2000), 1000),
    },
    "RANGE_ROUTES": {
        "an exact count, if cheap": knapsack(uniform(100, 300), 50, 7500, 7490),
        "one sum at a time": knapsack(large(2000), None, 5 * 10**11, 5 * 10**11),
    },
    "ENVY_FREE_ROUTES": {
        "a try at the other exact routes": goods(large(38), large(38, 1)),
        "rough bounds before an exact count": goods(large(200), large(200, 1), **EXACTLY),
    },
    "UP_TO_ONE_ROUTES": {
        "bounds, before a costly exact count": goods(large(46), large(46, 1), "ef1"),
        "rough bounds before an exact count": goods(large(200), large(200, 1), "ef1", **EXACTLY),
    },
    "BOUNDED_ROUTES": {
        "one saddle sum, with the head as a block": goods(large(100), large(100, 1), "efx"),
    },
    "TWO_CONSTRAINT_ROUTES": {
        "a try at plain knapsacks": goods(*mostly_apart(44, 0)),
        "branching on outliers": goods(*valued("5 huge outliers", 100)),
        "a few plain branches": goods(*mostly_apart(60, 1)),
        "a try at the saddle method": goods(large(44), large(44, 1), limits=Limits(steps=10**10)),
        "many plain branches": goods(*mostly_apart(44, 5)),
    },
}
TRIES = [
    (table, route.name)
    for table, module in TABLES.items()
    for route in getattr(module, table)
    if not route.is_final
]


class TooDearError(Exception):
    pass


def gap_and_steps(action, monkeypatch, most=None):
    """A refusal has a gap too. The work is cut short once it passes `most` steps."""
    spend, spent = Budget.spend, [0]

    def watch(budget, cost):
        spend(budget, cost)
        spent.append(budget.spent)
        if most is not None and budget.spent > most:
            raise TooDearError

    with monkeypatch.context() as patch:
        patch.setattr(Budget, "spend", watch)
        try:
            result = action()
        except LimitExceededError as refusal:
            result = refusal
    return result.upper - result.lower, spent[-1]


@pytest.mark.parametrize(("table", "name"), TRIES)
def test_a_count_needs_the_route(table, name, monkeypatch):
    """Without it, the steps or the gap grow by half, or an exact count is lost."""
    action, module = NEEDS[table][name], TABLES[table]
    gap, steps = gap_and_steps(action, monkeypatch)
    monkeypatch.setattr(module, table, [one for one in getattr(module, table) if one.name != name])
    with suppress(TooDearError):
        assert 2 * gap_and_steps(action, monkeypatch, 3 * steps // 2)[0] > 3 * gap
