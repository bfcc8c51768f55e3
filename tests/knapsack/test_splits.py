"""Counting by splits: on any cut of few items, and through `auto` on groups and clusters."""

import math
import random
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fptas_core import FLOAT, RATIONAL, Knapsack, LimitExceededError, Limits, count_knapsack
from fptas_core._api.knapsack import count_problem
from fptas_core._api.request import read_call
from fptas_core._core.outcome import Bounds, Outcome
from fptas_core._core.problem import Problem
from fptas_core._knapsack.bands import bands_around, cut_at
from fptas_core._knapsack.clusters import bracket_on_grid, likely_sums
from fptas_core._knapsack.split_lists import plan_splits
from fptas_core._knapsack.splits import count_by_splits
from fptas_core._model.integers import integer_array
from tests.calls import call_for
from tests.effort import MODE, pick
from tests.families import SCALES, capacity_at, observed_capacity, unrelated_clusters
from tests.knapsack.test_reductions import CORES, count
from tests.oracles import assert_encloses, subsets

pytestmark = pytest.mark.properties

EPSILONS = st.sampled_from([0, Fraction(1, 5), 2])


def count_parts(parts):
    extras = []
    for part in parts:
        sums = [sum(subset) for subset in subsets(part.weights.tolist(), part.cardinality)]
        extras.append([total - min(sums) for total in sums])
    return sum(sum(choice) <= parts[0].slack for choice in product(*extras))


def check_bands(core, bands, epsilon):
    def loosely(parts, call):
        exact = count_parts(parts)
        return Outcome(Bounds(exact, exact + call.goal.allowed_gap(exact)), "saddle")

    plan = plan_splits(core, bands, None)
    bounds = count_by_splits(core, plan, loosely, call_for(epsilon)).bounds
    assert_encloses(bounds, count(core), epsilon)


@given(CORES, st.sets(st.integers(1, 10)), EPSILONS)
def test_any_cut_meets_the_goal_though_each_split_uses_all_its_width(core, cuts, epsilon):
    edges = sorted({0, core.items} | {cut for cut in cuts if cut < core.items})
    check_bands(core, cut_at(core, edges), epsilon)


@given(CORES, st.integers(0, 2), st.integers(0, 2), EPSILONS)
def test_any_outliers_meet_the_goal(core, low, high, epsilon):
    edges = core.tie_edges.tolist()
    low = min(low, len(edges) - 2)
    ordinary = range(edges[low], edges[max(low + 1, len(edges) - 1 - high)])
    check_bands(core, bands_around(core, ordinary), epsilon)


CLUSTER = st.lists(st.integers(0, 200), min_size=2, max_size=5).map(sorted)


@given(
    st.lists(st.tuples(CLUSTER, st.integers(0, 3)), min_size=2, max_size=3),
    st.integers(0, 400),
    st.integers(0, 8),
    st.sampled_from([0, 70]),
    st.integers(1, 6),
)
def test_a_grid_brackets_a_split_of_several_clusters(clusters, room, shift, scale, rarity):
    parts = []
    for weights, taken in clusters:
        weights, size = [w + 1 << scale for w in weights], 1 + taken % (len(weights) - 1)
        parts.append(Problem(integer_array(weights), sum(weights[:size]) + (room << scale), size))
    bounds = bracket_on_grid(parts, shift + scale, rarity, call_for())
    assert bounds.lower <= count_parts(parts) <= bounds.upper
    assert shift or not bounds.gap


@pytest.mark.parametrize("size", [3, 40, 100, 170])
@pytest.mark.parametrize("ones", [20, 100])
def test_few_sums_lie_outside_the_likely_range(size, ones):
    """Two values are the worst case, and their sums are hypergeometric."""
    draws = [(integer_array([5] * (200 - ones) + [1005] * ones), size)]
    ways = {
        5 * size + 1000 * k: math.comb(ones, k) * math.comb(200 - ones, size - k)
        for k in range(size + 1)
    }
    for rarity in (1, 4, 12, 30):
        likely, most = likely_sums(draws, rarity), math.comb(200, size) >> rarity
        assert sum(n for total, n in ways.items() if total < likely.lower) <= most
        assert sum(n for total, n in ways.items() if total > likely.upper) <= most
        assert likely.gap < 1200 * math.sqrt(rarity * min(size, 200 - size))


def count_groups(groups, capacity, size):
    """Sum the products of binomials over every split."""
    ways = Counter({(0, 0): 1})
    for weight, copies in groups.items():
        before, ways = ways, Counter()
        for taken in range(copies + 1 if size is None else min(copies, size) + 1):
            choices = math.comb(copies, taken)
            for (total, items), n in before.items():
                if size is None or items + taken <= size:
                    ways[total + taken * weight, items + taken] += n * choices
    return sum(n for (total, m), n in ways.items() if total <= capacity and size in (None, m))


@pytest.mark.parametrize("seed", range(pick(12, 200, 4)))
def test_twenty_out_of_20000_with_five_values_is_exact_and_cheap(seed):
    generator = random.Random(seed)
    shares = [generator.random() ** generator.choice([1, 6]) for _ in range(5)]
    values = generator.sample(range(generator.choice([40_000, 10**9])), 5)
    weights = generator.choices(values, shares, k=20_020)
    capacity = sum(generator.choices(values, [generator.random() ** 3 for _ in values], k=20))
    result = count_knapsack(Knapsack(weights, capacity, 20), limits=Limits(steps=2 * 10**7))
    assert result.lower == result.upper == count_groups(Counter(weights), capacity, 20)


@pytest.mark.parametrize("seed", range(pick(3, 60, 1)))
def test_large_groups_hold_the_exact_count_in_the_bulk_and_the_tails(seed):
    generator = random.Random(seed)
    size = [None, 120, 30, 200][seed % 4]
    values = [generator.randrange(10 ** generator.choice([9, 30])) for _ in range(3)]
    weights = generator.choices(values[: 2 if size is None else 3], k=900)
    a, b, *c = Counter(weights).items()
    for deviations in (-7, -1, 2):
        capacity = capacity_at(weights, size, deviations)
        instance = Knapsack(weights, capacity, size)
        truth = _count_three_groups(a, b, c[0] if c else (0, 0), capacity, size)
        for epsilon, backend in product([0.3, 0.01, 1e-9], [FLOAT, RATIONAL]):
            result = count_knapsack(instance, epsilon=epsilon, backend=backend)
            assert_encloses(result, truth, epsilon)


def _count_three_groups(a, b, c, capacity, size):
    rows = [[math.comb(copies, k) for k in range(copies + 1)] for _, copies in (a, b, c)]
    return sum(
        rows[0][i] * rows[1][j] * rows[2][k]
        for i, j in product(range(a[1] + 1), range(b[1] + 1))
        if 0 <= (k := 0 if size is None else size - i - j) <= c[1]
        and i * a[0] + j * b[0] + k * c[0] <= capacity
    )


def count_clusters(weights, capacity, size):
    """A table of (items, noise) for each cluster, and a sum over the splits."""
    tables = []
    for scale in SCALES:
        rows = [Counter({0: 1})]
        for noise in (w - scale for w in weights if 0 <= w - scale < 10**6):
            taking = [Counter({s + noise: n for s, n in row.items()}) for row in rows]
            rows = [a + b for a, b in zip([*rows, Counter()], [Counter(), *taking], strict=True)]
        tables.append([(k, row, row.total(), max(row)) for k, row in enumerate(rows)])
    count = 0
    for split in product(*tables):
        takes, rows, totals, highs = zip(*split, strict=True)
        room = capacity - sum(k * scale for k, scale in zip(takes, SCALES, strict=True))
        if size not in (None, sum(takes)) or room < 0:
            continue
        if room >= sum(highs):
            count += math.prod(totals)
            continue
        for (s, m), (t, n) in product(rows[0].items(), rows[1].items()):
            count += m * n * sum(ways for u, ways in rows[2].items() if s + t + u <= room)
    return count


@pytest.mark.parametrize("seed", range(pick(1, 30, 1)))
@pytest.mark.parametrize("size", [None, 36])
def test_unrelated_clusters_hold_the_exact_count(size, seed):
    weights = unrelated_clusters(72, noise=20, seed=seed)
    capacity = observed_capacity(weights, size, seed)
    truth = count_clusters(weights, capacity, size)
    for epsilon, backend in product([0.01, 1e-4, 0], [FLOAT, RATIONAL]):
        result = count_knapsack(Knapsack(weights, capacity, size), epsilon=epsilon, backend=backend)
        assert_encloses(result, truth, epsilon)


@pytest.mark.parametrize("size", [None, 150])
def test_300_weights_in_unrelated_clusters_need_few_steps(size):
    """Those at or below the capacity and those above it make up the total."""
    weights = unrelated_clusters(300, noise=1000)
    capacity, limits = observed_capacity(weights, size), Limits(steps=10**9)
    below = count_knapsack(Knapsack(weights, capacity, size), epsilon=1e-3, limits=limits)
    mirrored = Knapsack([-weight for weight in weights], -capacity - 1, size)
    above = count_knapsack(mirrored, epsilon=1e-3, limits=limits)
    assert below.lower + above.lower <= below.total <= below.upper + above.upper


@pytest.mark.skipif(MODE == "interpreted", reason="too slow without compilation")
def test_clusters_out_of_reach_are_refused_early_with_close_bounds():
    weights = unrelated_clusters(3000, noise=1000)
    problem = Problem(integer_array(weights), int(observed_capacity(weights, 1500)), 1500)
    call = read_call(1e-6, FLOAT, "auto", Limits(), None)
    with pytest.raises(LimitExceededError) as caught:
        count_problem(problem, call)
    assert 100 * caught.value.upper < 101 * caught.value.lower
    assert call.budget.spent < call.budget.limits.steps // 10
