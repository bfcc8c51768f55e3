"""Seeded draws against listed solutions, by every route, and against counts on large instances."""

import math
import pickle
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from fptas_core import (
    FLOAT,
    RATIONAL,
    InvalidInputError,
    Knapsack,
    LimitExceededError,
    Limits,
    Valuations,
    classify,
    count_allocations,
    count_knapsack,
    least_capacity,
    sample_allocations,
    sample_knapsack,
)
from fptas_core._core.outcome import Bounds
from fptas_core._core.problem import Problem
from fptas_core._core.simplify import tighten
from fptas_core._division.reductions import as_two_constraints
from fptas_core._division.two_constraints import solve_two
from fptas_core._sampling import bundles as covers
from fptas_core._sampling import draws, rejection
from fptas_core._sampling.proposals import Slab
from tests.calls import call_for
from tests.effort import pick
from tests.families import AWKWARD, awkward, capacity_at, clustered, uniform
from tests.oracles import all_notions_of, subsets

NOTIONS = ["lpv", "ltv", "ef", "sef_a", "sef_b", "ef1", "efx", "efx0"]


def assert_uniform(draw, solutions, each=25):
    """Exactly the solutions, and a chi-squared below its quantile at 4.5 deviations."""
    if not solutions:
        with pytest.raises(InvalidInputError, match="nothing to draw"):
            draw(1)
        return
    seen = Counter(draw(each * len(solutions)))
    assert set(seen) == solutions
    freedom = max(len(solutions) - 1, 1)
    quantile = freedom * (1 - 2 / (9 * freedom) + 4.5 * math.sqrt(2 / (9 * freedom))) ** 3
    assert sum((count - each) ** 2 for count in seen.values()) / each < quantile


def assert_uniform_on_knapsack(weights, capacity, cardinality, each=25, **options):
    listed = subsets(range(len(weights)), cardinality)
    solutions = {frozenset(s) for s in listed if sum(weights[i] for i in s) <= capacity}
    instance = Knapsack(weights, capacity, cardinality)
    assert_uniform(lambda size: sample_knapsack(instance, size, seed=1, **options), solutions, each)


def assert_uniform_on_allocations(a, b, notion, allow_empty, **options):
    solutions = {
        frozenset(bundle)
        for bundle in subsets(range(len(a)))
        if notion in all_notions_of(a, b, bundle) and (allow_empty or 0 < len(bundle) < len(a))
    }
    goods, options = Valuations(a, b), options | {"seed": 2, "allow_empty": allow_empty}
    assert_uniform(lambda size: sample_allocations(goods, notion, size, **options), solutions)


def small_knapsacks(number):
    rng = random.Random(5)
    for _ in range(number):
        top, bottom = rng.choice([2, 20, 10**9, 10**30]), rng.choice([1, 3])
        weights = [Fraction(rng.randint(-top // 2, top), bottom) for _ in range(rng.randint(0, 7))]
        chosen = [weight for weight in weights if rng.random() < 0.5]
        cardinality = rng.choice([None, len(chosen), rng.randint(0, 8)])
        yield weights, sum(chosen) - rng.randint(0, 1), cardinality


@pytest.fixture
def only_splitting(monkeypatch):
    """Rejection is left only the regions in which everything fits."""
    monkeypatch.setattr(rejection.Rejection, "log_steps", 100.0)

    def split_first(self, region, size, share):
        return [found for _, found in self._among(self._counted([(1, region)], share), size, share)]

    monkeypatch.setattr(draws.Sampler, "_try_first", split_first)


@pytest.mark.parametrize(("backend", "epsilon"), [(FLOAT, 0.01), (RATIONAL, 0)])
def test_small_knapsacks(backend, epsilon):
    for case in small_knapsacks(pick(60, 1000, 10)):
        assert_uniform_on_knapsack(*case, backend=backend, epsilon=epsilon)


@pytest.mark.usefixtures("only_splitting")
def test_small_knapsacks_by_splitting():
    for case in small_knapsacks(pick(30, 400, 10)):
        assert_uniform_on_knapsack(*case)
    assert_uniform_on_knapsack([1, 1, 1, 1, 4, 4, 4, 9], 11, 4, each=200)


@pytest.mark.parametrize(
    ("kind", "is_tilted", "cardinality"),
    [
        ("Tosses", False, None),
        ("Tosses", True, None),
        ("Tosses", True, 4),
        ("SizedTosses", True, 4),
        ("Darts", False, 4),
        ("Darts", True, 4),
        ("Shuffles", False, 4),
    ],
)
@pytest.mark.parametrize("weights", [uniform(10, 10**20), clustered(10, 3, 1000)])
def test_each_proposal(kind, is_tilted, cardinality, weights, monkeypatch):
    def chosen(*arguments):
        options = [p for p in every(*arguments) if type(p).__name__ == kind]
        return [p for p in options if p.scores.each.any() == is_tilted][-1:]

    every = rejection._proposals
    monkeypatch.setattr(rejection, "_proposals", chosen)
    monkeypatch.setattr(draws, "_TRIAL_STEPS", 10**9)
    capacity = capacity_at(weights, cardinality, -0.4)
    assert_uniform_on_knapsack(weights, capacity, cardinality, each=60)


def test_sized_tosses_with_many_fair_coins_give_each_layer_its_share():
    """Only with many items is a try dropped for having too few fair coins."""
    instance = Knapsack([0] * 120 + [1] * 80, 27, 90)
    region = tighten(Problem(np.array(instance.weights), 27, 90))
    budget = call_for().budget
    proposal = rejection.Rejection.of(region, Fraction(1, 101), budget).proposal
    assert proposal.fewest > 30
    ways = [math.comb(80, k) * math.comb(120, 90 - k) for k in range(28)]
    seen = Counter(sum(i >= 120 for i in s) for s in sample_knapsack(instance, 4000, seed=3))
    for layer in (25, 26, 27):
        assert_share(seen[layer], 4000, ways[layer] / sum(ways))


def test_the_errors_of_successive_splits_stay_within_epsilon(only_splitting, monkeypatch):
    spent = []

    def loosest(problem, call):
        bounds = exact(problem, call.exactly()) * 10**9
        spent.append(call.epsilon)
        return Bounds(bounds.lower, math.floor(bounds.lower * (1 + call.epsilon)))

    exact = draws._count_for_draws
    monkeypatch.setattr(draws, "_count_for_draws", loosest)
    sample_knapsack(Knapsack(uniform(14, 1000), 3000), seed=1, epsilon=1)
    assert len(set(spent)) > 4
    assert math.prod(1 + epsilon for epsilon in set(spent)) <= 2


def small_valuations(number):
    rng = random.Random(7)
    for _ in range(number):
        top, goods = rng.choice([2, 9, 10**9, 10**25]), rng.randint(0, 6)
        a = [rng.choice([0, *[rng.randint(0, top)] * 5]) for _ in range(goods)]
        yield a, rng.choice([a, [rng.randint(0, top) for _ in a]]), rng.random() < 0.5


@pytest.mark.parametrize("notion", NOTIONS)
def test_small_allocations(notion):
    for a, b, allow_empty in small_valuations(pick(20, 400, 5)):
        assert_uniform_on_allocations(a, b, notion, allow_empty)
    if notion in NOTIONS[:5]:
        assert_uniform_on_allocations([3, -1, -4, 2, 0], [-2, 5, -1, 1, 1], notion, False)


@pytest.mark.usefixtures("only_splitting")
@pytest.mark.parametrize("notion", ["ef", "ef1", "efx", "efx0"])
def test_small_allocations_by_branches_and_splitting(notion, monkeypatch):
    monkeypatch.setattr(covers, "_most_waste", lambda _: 0)
    monkeypatch.setattr(covers, "_FEW_BRANCHES", 3)
    for a, b, allow_empty in small_valuations(pick(8, 200, 3)):
        assert_uniform_on_allocations(a, b, notion, allow_empty, backend=RATIONAL, epsilon=0)


def test_two_efx_allocations_among_many_goods():
    values = [1] * 299 + [300]
    goods, limits = Valuations(values, values), Limits(steps=10**9)
    found = set(sample_allocations(goods, "efx", 20, seed=1, limits=limits))
    assert found == {frozenset({299}), frozenset(range(299))}


def test_a_handful_of_envy_free_allocations_among_many():
    half = uniform(13, 10**12)
    values = [*half, *uniform(12, 10**11, seed=1)]
    values.append(2 * sum(half) - sum(values))
    goods = Valuations(values, values)
    found = set(sample_allocations(goods, "ef", 30, seed=1))
    assert len(found) == count_allocations(goods, "ef").lower == 2
    assert frozenset(range(13)) in found


def test_two_constraints_are_drawn_from_their_tilt(monkeypatch):
    def tilted(*arguments):
        *_, last = every(*arguments)
        assert last.scores.each.any()
        return [last]

    every = rejection._proposals
    monkeypatch.setattr(rejection, "_proposals", tilted)
    assert_uniform_on_allocations(uniform(9, 10**20, 1), uniform(9, 1000, 2), "ef", True)


def test_a_contested_good_goes_to_each_player_as_often_as_the_counts_say():
    """Whoever misses it needs most of the other goods, which rejection alone would rarely hit."""
    a, b = uniform(28, 10**9, 1), uniform(28, 10**9, 2)
    a.append(sum(a) * 9 // 10)
    b.append(sum(b) * 8 // 10)
    bundles = sample_allocations(Valuations(a, b), "ef", 400, seed=1)
    is_contested = np.arange(29) == 28
    rest = as_two_constraints(a, b).placing(is_contested, ~is_contested)
    with_good = solve_two(rest, call_for()).bounds.lower
    share = with_good / count_allocations(Valuations(a, b), "ef").lower
    assert 0.02 < share < 0.98
    assert_share(sum(28 in bundle for bundle in bundles), 400, share)


@pytest.mark.parametrize("scale", [1, 3])
def test_equal_values_are_drawn_through_a_slab(scale, monkeypatch):
    monkeypatch.setattr(rejection, "_proposals", lambda r, _, budget: [Slab.of(r, budget)])
    monkeypatch.setattr(draws, "_TRIAL_STEPS", 10**9)
    values = [31, 17, 31, 8, 25, 40, 12, 9, 22, 35, 14, 6]
    assert_uniform_on_allocations(values, [scale * value for value in values], "ef", True)


def test_equal_large_values_are_halved_exactly():
    values = uniform(99, 10**9)
    values.append(sum(values) % 2)
    for bundle in sample_allocations(Valuations(values, values), "ef", 3, seed=1):
        assert 2 * sum(values[good] for good in bundle) == sum(values)


@pytest.mark.parametrize("notion", NOTIONS)
def test_many_named_goods(notion):
    a, b = ({f"g{i}": v for i, v in enumerate(uniform(300, 10**9, seed))} for seed in (1, 2))
    goods = Valuations(a, b)
    bundles = sample_allocations(goods, notion, 5, seed=1)
    assert len(set(bundles)) == 5
    assert all(classify(goods, bundle, notions=[notion]) for bundle in bundles)


def assert_share(hits, size, share):
    assert abs(hits - size * share) < 4.5 * math.sqrt(size * share * (1 - share)) + 0.02 * hits


def far_down(weights, cardinality):
    ascending = sorted(Knapsack(weights, 0).weights)
    least = sum(ascending[:cardinality]) if cardinality else sum(w for w in ascending if w < 0)
    return least + sum(abs(w - ascending[100]) for w in ascending[50:150]) // 4 + 1


LARGE = {
    "far in the tail": (uniform(1000, 10**9), capacity_at(uniform(1000, 10**9), 500, -10), 500),
    "any size": (uniform(1000, 10**9), capacity_at(uniform(1000, 10**9), None, -10), None),
    "a few out of many": (uniform(5005, 10**9), 10**9, 5),
    "outliers": (awkward("5 huge outliers", 300), 10**10, None),
    "three values": ([0, 10**6, 3 * 10**6 + 1] * 100, 9 * 10**7, 150),
}


@pytest.mark.parametrize("name", LARGE)
def test_the_share_under_a_lower_capacity_is_the_ratio_of_the_counts(name):
    weights, capacity, cardinality = LARGE[name]
    instance, size = Knapsack(weights, capacity, cardinality), pick(400, 4000, 50)
    count = count_knapsack(instance).estimate
    sums = [sum(weights[i] for i in draw) for draw in sample_knapsack(instance, size, seed=4)]
    assert max(sums) <= capacity
    lower = least_capacity(weights, count // 3, cardinality, epsilon=0.1).lower
    part = count_knapsack(Knapsack(weights, lower, cardinality)).estimate
    assert 0.2 < part / count < 0.9
    assert_share(sum(total <= lower for total in sums), size, part / count)


@pytest.mark.parametrize("family", AWKWARD)
@pytest.mark.parametrize("cardinality", [None, 100])
def test_awkward_weights_are_drawn_with_little_work(family, cardinality):
    weights = awkward(family, 200)
    instance = Knapsack(weights, far_down(weights, cardinality), cardinality)
    for draw in sample_knapsack(instance, 5, seed=1, limits=Limits(steps=10**8)):
        assert sum(instance.weights[i] for i in draw) <= instance.capacity
        assert cardinality in (None, len(draw))


def test_tight_clusters_with_unusable_capacity_are_drawn_with_little_work():
    weights = clustered(4000, 2, 1000)
    capacity = sum(sorted(weights)[:2000]) + 59 * 10**8
    found = sample_knapsack(Knapsack(weights, capacity, 2000), 5, seed=1, limits=Limits(10**8))
    assert all(sum(weights[i] for i in draw) <= capacity for draw in found)


def test_a_seed_fixes_the_draws_in_every_process():
    instance = Knapsack(range(1, 21), 80, 6)
    found = sample_knapsack(instance, 2, seed=2026)
    assert [sorted(draw) for draw in found] == [[1, 2, 6, 15, 18, 19], [2, 4, 7, 12, 13, 19]]
    assert found == sample_knapsack(instance, 2, seed=2026, backend=RATIONAL)
    assert found == pickle.loads(pickle.dumps(found)) != sample_knapsack(instance, 2, seed=2027)


def test_no_draws_and_progress():
    shares, instance = [], Knapsack(uniform(100, 1000), 9000)
    assert sample_knapsack(instance, 0, seed=1) == ()
    sample_knapsack(instance, 2000, seed=1, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"seed": -1}, "seed"),
        ({"seed": None}, "seed"),
        ({"seed": 0.5}, "seed"),
        ({"size": -1}, "size"),
        ({"size": True}, "size"),
        ({"allow_empty": 0}, "allow_empty"),
        ({"notion": "fair"}, "notion"),
        ({"notion": "ef1"}, r"a\[0\]"),
    ],
)
def test_bad_arguments_are_named(options, field):
    with pytest.raises(InvalidInputError, match=f"^{field} must be"):
        sample_allocations(Valuations([-1, 2], [1, 2]), **{"notion": "ef", "seed": 1} | options)


@pytest.mark.parametrize(
    ("size", "limits", "cause"),
    [
        (10**12, Limits(), "bytes"),
        (1000, Limits(steps=10**8), "steps"),
        (1000, Limits(memory=10**7), "bytes"),
    ],
)
def test_too_many_draws_are_refused(size, limits, cause):
    with pytest.raises(LimitExceededError, match=f"drawing needs at least .* {cause}.*fewer draws"):
        sample_knapsack(Knapsack(*LARGE["far in the tail"]), size, seed=1, limits=limits)
