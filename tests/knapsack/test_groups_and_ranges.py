"""A cardinality in each group, and sums in a range, against their definitions."""

import copy
import math
import pickle
import random
from collections import Counter
from fractions import Fraction

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fptas_core import (
    FLOAT,
    RATIONAL,
    InvalidInputError,
    Knapsack,
    Limits,
    count_knapsack,
    sample_knapsack,
    verify_knapsack,
)
from fptas_core._sampling import proposals
from fptas_core.strategies import knapsacks
from tests.effort import pick
from tests.families import uniform
from tests.oracles import assert_encloses, count_of, solutions_of, sums_in_groups

any_knapsacks = knapsacks(min_size=4, max_size=11, allow_ranges=True, allow_groups=True)


def in_groups(groups, capacity, at_least=None):
    """From each group's weights and number. The items of the groups are shuffled together."""
    items = [(weight, label) for label, (weights, _) in enumerate(groups) for weight in weights]
    random.Random(0).shuffle(items)
    weights, labels = zip(*items, strict=True)
    takes = {label: take for label, (_, take) in enumerate(groups)}
    return Knapsack(weights, capacity, at_least=at_least, groups=labels, per_group=takes)


def random_groups(seed, sizes, largest):
    rng = random.Random(seed)
    return [
        ([rng.randint(-largest // 4, largest) for _ in range(n)], rng.randint(1, n - 1))
        for n in sizes
    ]


def capacity_holding(ways, share):
    """The least capacity that holds this share of all the subsets."""
    left = sum(ways.values()) * Fraction(share)
    return next(total for total in sorted(ways) if (left := left - ways[total]) <= 0)


def between(ways, low, high):
    return sum(n for total, n in ways.items() if (low is None or low <= total) and total <= high)


@pytest.mark.properties
@given(any_knapsacks, st.sampled_from([FLOAT, RATIONAL]), st.sampled_from([0, 0.01, 2]))
@settings(max_examples=pick(200, 4000, 60))
def test_every_method_meets_the_definition(instance, backend, epsilon):
    truth = count_of(instance)
    is_small = all(abs(weight) <= 100 for weight in instance.weights)
    for method in ("auto", "exhaustive", "staircase", "polynomial")[: 3 + is_small]:
        count = count_knapsack(instance, method=method, backend=backend, epsilon=epsilon)
        assert_encloses(count, truth, epsilon if method == "staircase" else 0)


def test_the_strategy_draws_every_combination_and_only_when_asked():
    def kinds_of(strategy):
        kinds = set()

        @given(strategy)
        @settings(max_examples=120)
        def note(one):
            kinds.add((one.at_least is None, one.cardinality is None, type(one.per_group)))

        note()
        return kinds

    assert len(kinds_of(any_knapsacks)) == 8
    assert kinds_of(knapsacks()) == {(True, True, type(None)), (True, False, type(None))}


@pytest.mark.properties
@pytest.mark.parametrize("seed", range(pick(60, 1500, 20)))
def test_small_problems_whose_sums_are_spread(seed):
    """Few of the strategy's knapsacks survive simplification with several groups. These do."""
    rng = random.Random(seed)
    sizes = [rng.randint(2, 7) for _ in range(rng.randint(1, 4))]
    groups = random_groups(seed, sizes, rng.choice([3, 40, 10**6, 10**25]))
    ways = sums_in_groups(groups)
    low, high = sorted(rng.choice(sorted(ways)) for _ in range(2))
    for least in (None, low, high):
        for method in ("auto", "staircase"):
            count = count_knapsack(in_groups(groups, high, least), epsilon=0, method=method)
            assert count.lower == count.upper == between(ways, least, high)
            assert count.total == sum(ways.values())


@pytest.mark.parametrize("sizes", [[3] * 30, [30, 4, 2, 25, 9], [40, 40]])
@pytest.mark.parametrize("share", [1e-9, 0.3, 0.99])
def test_the_programmes_carry_on_from_group_to_group(sizes, share):
    groups = random_groups(len(sizes), sizes, 30)
    ways = sums_in_groups(groups)
    capacity = capacity_holding(ways, share)
    instance, truth = in_groups(groups, capacity), between(ways, None, capacity)
    assert_encloses(count_knapsack(instance, method="polynomial"), truth, 0)
    # Weights that no word holds, with the same count.
    huge = [([w * 10**30 + i for i, w in enumerate(weights)], take) for weights, take in groups]
    for backend in (FLOAT, RATIONAL):
        for one in (instance, in_groups(huge, capacity * 10**30 + 10**9)):
            count = count_knapsack(one, method="staircase", epsilon=0.5, backend=backend)
            assert_encloses(count, truth, 0.5)


@pytest.mark.properties
@given(any_knapsacks, st.sampled_from([0, 0.01]))
def test_draws_are_solutions(instance, epsilon):
    if solutions := set(solutions_of(instance)):
        assert set(sample_knapsack(instance, 5, seed=1, epsilon=epsilon)) <= solutions
    else:
        with pytest.raises(InvalidInputError, match="nothing to draw"):
            sample_knapsack(instance, seed=1)


WEIGHTS = [17, -4, 9, 30, 2, 11, 11, 25, 6, -13, 21, 8, 14, 3]
SIZINGS = [
    {},
    {"cardinality": 9},
    {"groups": list("abcabcabcabcab"), "per_group": 2},
    {"groups": list("aabbbcccdddddd"), "per_group": {"a": 1, "b": 2, "c": 1, "d": 4}},
]


def assert_uniform(draws, solutions):
    """Chi-squared, to five deviations."""
    seen, each = Counter(draws), len(draws) / len(solutions)
    assert set(seen) == solutions
    squares = sum((n - each) ** 2 / each for n in seen.values())
    assert squares < len(solutions) + 5 * math.sqrt(2 * len(solutions))


@pytest.mark.parametrize("sizing", SIZINGS)
@pytest.mark.parametrize("place", ["low tail", "one sum", "high range"])
def test_draws_are_uniform(sizing, place):
    sums = sorted(
        sum(WEIGHTS[i] for i in one) for one in solutions_of(Knapsack(WEIGHTS, 999, **sizing))
    )
    ends = {
        "low tail": (None, sums[25]),
        "one sum": (sums[99],) * 2,
        "high range": (sums[-30], sums[-6]),
    }
    instance = Knapsack(WEIGHTS, ends[place][1], at_least=ends[place][0], **sizing)
    solutions = set(solutions_of(instance))
    assert_uniform(sample_knapsack(instance, 30 * len(solutions), seed=2), solutions)


@pytest.mark.parametrize("sizing", SIZINGS[2:])
@pytest.mark.parametrize("scale", [1, 10**30])
@pytest.mark.parametrize("patience", [1, 60])
def test_tilted_tosses_in_groups_are_uniform_even_if_slow_tries_are_dropped(
    sizing, scale, patience, monkeypatch
):
    monkeypatch.setattr(proposals.GroupShuffles, "log_mass", 10**6)
    monkeypatch.setattr(proposals, "_PATIENCE", patience)
    weights = [weight * scale + place for place, weight in enumerate(WEIGHTS)]
    every = solutions_of(Knapsack(weights, 999 * scale, **sizing))
    sums = sorted(sum(weights[i] for i in one) for one in every)
    instance = Knapsack(weights, sums[40], at_least=sums[3], **sizing)
    solutions = set(solutions_of(instance))
    assert_uniform(sample_knapsack(instance, 100 * len(solutions), seed=2), solutions)


@pytest.mark.parametrize("groups", [4, 100, 500])
def test_a_draw_far_in_the_tail_of_many_groups(groups):
    weights, labels = np.array(uniform(2000, 10**9)), np.arange(2000) % groups
    capacity, take = int(weights.sum()) * 7 // 20, 1000 // groups
    instance = Knapsack(weights, capacity, groups=labels, per_group=take)
    (drawn,) = sample_knapsack(instance, seed=0, limits=Limits(steps=2 * 10**9))
    assert capacity - 10**10 < weights[list(drawn)].sum() <= capacity
    assert set(np.bincount(labels[list(drawn)])) == {take}


@pytest.mark.parametrize("sizing", SIZINGS)
@pytest.mark.parametrize("at_least", [None, 60, 70])
def test_verification_takes_every_combination(sizing, at_least):
    instance = Knapsack(WEIGHTS, 70, at_least=at_least, **sizing)
    report = verify_knapsack(instance)
    assert report.ok
    assert all(count.lower <= count_of(instance) <= count.upper for count in report.counts)


@pytest.mark.parametrize(
    "arguments",
    [
        {"at_least": 10},
        {"at_least": 8.5, "cardinality": 2, "capacity": 8.7},
        {"groups": [0, 0, 1], "per_group": 2},
        {"groups": [0, 0, 1], "per_group": 10**40},
        {"groups": [0, 0, 1], "per_group": {0: 1, 1: 0, 2: 1}},
    ],
)
def test_an_empty_range_or_too_large_a_number_is_a_count_of_zero(arguments):
    for method in ("auto", "saddle", "staircase", "polynomial", "exhaustive"):
        count = count_knapsack(Knapsack([3, 5, 1], **{"capacity": 9} | arguments), method=method)
        assert count.upper == 0


def test_no_items_in_no_groups():
    for method in ("auto", "exhaustive"):
        assert count_knapsack(Knapsack([], 0, groups=[], per_group=1), method=method).lower == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"groups": [1, 2], "per_group": 1},
            "weights and groups must have equal lengths, got 3 and 2",
        ),
        ({"groups": ["a", None, "b"], "per_group": 1}, r"groups\[1\] must be a label.*got None"),
        ({"groups": np.array([1, 1, np.nan]), "per_group": 1}, r"groups\[2\] must be a label.*nan"),
        ({"groups": np.ma.array([1, 1, 2], mask=[0, 1, 0]), "per_group": 1}, r"groups\[1\] must"),
        ({"groups": np.array(["2020", "NaT", "2021"], "M8[Y]"), "per_group": 1}, r"groups\[1\]"),
        ({"groups": [1, 2, [3]], "per_group": 1}, r"groups\[2\] must be a label"),
        ({"groups": "abc", "per_group": 1}, "groups must be a flat sequence of labels"),
        ({"groups": {1, 2, 3}, "per_group": 1}, "groups is a set"),
        (
            {"groups": list("aab"), "per_group": {"a": 1}},
            r"no number for 'b', the label of groups\[2\]",
        ),
        (
            {"groups": list("aab"), "per_group": {"a": 1, "b": -1}},
            r"per_group\['b'\] must be a whole",
        ),
        ({"groups": list("aab"), "per_group": 0.5}, "per_group must be a whole number"),
        (
            {"groups": list("aab"), "per_group": [1, 1]},
            "per_group must be one number, or a mapping",
        ),
        ({"groups": list("aab")}, "groups needs per_group"),
        ({"per_group": 1}, "per_group needs groups"),
        ({"groups": list("aab"), "per_group": 1, "cardinality": 2}, "not with cardinality"),
        ({"at_least": math.nan}, "at_least must be a finite number"),
    ],
)
def test_errors_name_the_place(arguments, message):
    with pytest.raises(InvalidInputError, match=message):
        Knapsack([3, 5, 8], 9, **arguments)


@pytest.mark.parametrize("arguments", [{"at_least": 1}, {"groups": [0, 1], "per_group": 1}])
def test_the_papers_method_refuses_them_by_name(arguments):
    with pytest.raises(
        InvalidInputError, match=f"'paper' cannot count with {next(iter(arguments))}"
    ):
        count_knapsack(Knapsack([3, 5], 9, **arguments), method="paper")


def test_an_instance_is_a_value():
    labels, takes = ["a", "b", "a"], {"a": 1, "b": 0}
    instance = Knapsack(iter([3, 5, 8]), 9, at_least=0.5, groups=labels, per_group=takes)
    labels[0] = takes["a"] = 2
    shown = "at_least=Fraction(1, 2), groups=['a', 'b', 'a'], per_group={'a': 1, 'b': 0})"
    assert repr(instance) == f"Knapsack([3, 5, 8], capacity=9, {shown}"
    for other in (
        eval(repr(instance)),
        pickle.loads(pickle.dumps(instance)),
        copy.deepcopy(instance),
        attrs.evolve(instance),
    ):
        assert (other, hash(other)) == (instance, hash(instance))
    for change in ({"at_least": None}, {"groups": list("abb")}, {"per_group": {"a": 1, "b": 1}}):
        assert attrs.evolve(instance, **change) != instance
    with pytest.raises(TypeError):
        instance.per_group["a"] = 2


def test_columns_of_a_data_frame_are_matched_by_their_index():
    pd = pytest.importorskip("pandas")
    table = pd.DataFrame({"price": [3, 5, 8, 13], "kind": pd.Categorical(list("aabc"))})
    instance = Knapsack(
        table.price, 30, groups=table.kind[::-1], per_group=table.kind.value_counts()
    )
    assert (instance.groups, instance.per_group) == (tuple("aabc"), {"a": 2, "b": 1, "c": 1})
