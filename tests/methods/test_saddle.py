"""The saddle method as a whole: against exact counts, and against the staircase."""

import random
from fractions import Fraction
from itertools import islice

import pytest

from fptas_core import FLOAT, RATIONAL, Knapsack, LimitExceededError, Limits, count_knapsack
from fptas_core._core.problem import Problem
from fptas_core._core.simplify import simplify
from fptas_core._methods.saddle import count_saddle
from fptas_core._model.integers import integer_array
from tests.calls import call_for
from tests.effort import MODE, pick
from tests.families import AWKWARD, awkward, capacity_at, observed_capacity, uniform
from tests.oracles import assert_encloses, halves_counter

pytestmark = pytest.mark.properties

CASES_PER_SET = pick(12, 24, 3)
SETS = pick(24, 240, 8)
DRAWS = [
    lambda g: g.randint(1, 20),
    lambda g: g.randint(1, 1000),
    lambda g: g.randint(1, 10**9),
    lambda g: g.randint(-(10**9), 10**9),
    lambda g: g.randint(1, 10**30),
    lambda g: int(g.expovariate(1e-6)),
    lambda g: int(1000 * g.lognormvariate(0, 2)),
    lambda g: g.choice([0, g.randint(1, 10**6)]),
]


def queries(generator, weights):
    """From above the centre to the far tail, and sometimes a tie."""
    for _ in range(CASES_PER_SET):
        size = generator.choice([None, len(weights) // 2, generator.randint(2, len(weights) - 2)])
        sums = [sum(generator.sample(weights, size or len(weights) // 2)) for _ in range(3)]
        least = sum(sorted(weights)[:size]) if size else sum(w for w in weights if w < 0)
        capacity = (
            least + (capacity_at(weights, size, 1) - least) * generator.randint(3, 110) // 100
        )
        yield min(sums) if generator.random() < 0.2 else capacity, size


def closes(weights, capacity, size, epsilon, truth, backend=FLOAT):
    limits = Limits(steps=pick(3 * 10**8, 10**9, 2 * 10**6))
    try:
        count = count_knapsack(
            Knapsack(weights, capacity, size),
            epsilon=epsilon,
            method="saddle",
            limits=limits,
            backend=backend,
        )
    except LimitExceededError as error:
        refusal = error
    else:
        assert_encloses(count, truth, epsilon)
        return True
    assert refusal.lower <= truth <= refusal.upper
    return False


@pytest.mark.parametrize("part", range(2))
def test_seeded_cases_hold_the_exact_count_and_mostly_close(part):
    outcomes = []
    for seed in range(part * SETS // 2, (part + 1) * SETS // 2):
        generator = random.Random(seed)
        items = generator.randint(12, pick(32, 40, 16))
        weights = [DRAWS[seed % len(DRAWS)](generator) for _ in range(items)]
        oracle = halves_counter(weights)
        for capacity, size in queries(generator, weights):
            epsilon = generator.choice(pick([0.1, 0.01], [0.5, 0.1, 0.01, 0.001], [0.5]))
            outcomes.append(closes(weights, capacity, size, epsilon, oracle(capacity, size)))
    print(f"{sum(outcomes)} of {len(outcomes)} closed")
    assert sum(outcomes) >= 0.9 * len(outcomes)


@pytest.mark.parametrize("seed", range(pick(8, 80, 2)))
def test_one_pass_holds_the_counts_at_both_ends_of_a_blur(seed):
    generator = random.Random(seed)
    weights = [DRAWS[seed % len(DRAWS)](generator) for _ in range(pick(24, 28, 14))]
    oracle, widths = halves_counter(weights), []
    for capacity, size in queries(generator, weights):
        simplified = simplify(Problem(integer_array(weights), capacity, size))
        if simplified.core is None:
            continue
        blur = max(weights) // generator.choice([1, 10, 30, 1000]) + 1
        call = call_for(0.5, "saddle", limits=Limits(steps=2 * 10**7))
        bounds = count_saddle(simplified.core, call, blur).bounds
        low, high = (oracle(capacity - less, size) for less in (blur, 0))
        assert simplified.factor * bounds.lower <= low
        assert high <= simplified.factor * bounds.upper
        widths.append(bounds.upper / max(bounds.lower, 1))
    assert min(widths) <= 1.5 or MODE == "interpreted"


@pytest.mark.skipif(MODE == "interpreted", reason="too slow without compilation")
def test_double_precision_reaches_1e_minus_9_at_1000_items():
    weights = uniform(1000, 10**9)
    instance = Knapsack(weights, capacity_at(weights, 500), 500)
    precise = count_knapsack(instance, epsilon=1e-12, backend=RATIONAL)
    count = count_knapsack(instance, epsilon=1e-9)
    assert_encloses(count, precise.lower, 1e-9)
    assert_encloses(count, precise.upper, 1e-9)


@pytest.mark.skipif(MODE == "interpreted", reason="too slow without compilation")
@pytest.mark.parametrize("seed", range(pick(6, 40, 1)))
def test_larger_cases_overlap_the_staircase(seed):
    generator = random.Random(seed)
    weights = uniform(generator.randint(50, 100), generator.choice([10**9, 10**30]), seed)
    size = generator.choice([None, len(weights) // 2, 12])
    instance = Knapsack(weights, capacity_at(weights, size, generator.uniform(-5, 1)), size)
    saddle = count_knapsack(instance, epsilon=1e-4, method="saddle")
    stairs = count_knapsack(instance, epsilon=0.03, method="staircase")
    assert max(saddle.lower, stairs.lower) <= min(saddle.upper, stairs.upper)


@pytest.mark.skipif(MODE == "interpreted", reason="too slow without compilation")
@pytest.mark.parametrize("seed", range(pick(4, 40, 1)))
def test_high_precision_holds_the_exact_count(seed):
    generator = random.Random(seed)
    weights = uniform(generator.randint(100, 200), 300, seed)
    size = generator.choice([None, len(weights) // 3])
    instance = Knapsack(weights, capacity_at(weights, size, generator.uniform(-8, 1)), size)
    truth = count_knapsack(instance, method="polynomial").lower
    assert_encloses(count_knapsack(instance, epsilon=1e-8, method="saddle"), truth, 1e-8)


@pytest.mark.parametrize("seed", range(pick(8, 160, 2)))
def test_seeded_cases_on_rational_hold_the_exact_count(seed):
    generator = random.Random(seed)
    weights = [DRAWS[seed % len(DRAWS)](generator) for _ in range(generator.randint(8, 20))]
    oracle = halves_counter(weights)
    outcomes = [
        closes(weights, capacity, size, 0.5, oracle(capacity, size), RATIONAL)
        for capacity, size in islice(queries(generator, weights), 4)
    ]
    assert any(outcomes) or MODE == "interpreted"


@pytest.mark.skipif(MODE == "interpreted", reason="too slow without compilation")
@pytest.mark.parametrize("deviations", [-0.5, -9])
@pytest.mark.parametrize("is_sized", [False, True])
@pytest.mark.parametrize("seed", range(pick(1, 8, 1)))
def test_rational_at_1e_minus_25_holds_the_exact_count(seed, is_sized, deviations):
    weights = uniform(random.Random(seed).randint(300, 400), [40, 300][seed % 2], seed)
    size, epsilon = len(weights) // 2 if is_sized else None, Fraction(1, 10**25)
    instance = Knapsack(weights, capacity_at(weights, size, deviations), size)
    count = count_knapsack(instance, epsilon=epsilon, backend=RATIONAL, method="saddle")
    assert_encloses(count, count_knapsack(instance, method="polynomial").lower, epsilon)
    assert not count.is_exact


@pytest.mark.skipif(MODE == "interpreted", reason="too slow without compilation")
@pytest.mark.parametrize("family", [*AWKWARD, "uniform"])
def test_the_backends_agree_on_large_instances(family):
    """Each is asked for another width, so that they share neither spacing nor cut."""
    cases, compared = pick(2, 170, 0), 0
    for seed in range(cases):
        generator = random.Random(f"{family}{seed}")
        items = round(10 ** generator.uniform(2.5, 3.7))
        weights = (
            uniform(items, 10**9, seed) if family == "uniform" else awkward(family, items, seed)
        )
        size = generator.choice([None, items // 2, items // 5])
        capacity = observed_capacity(weights, size, seed)
        if seed % 2:
            capacity = capacity_at(weights, size, generator.uniform(-6, 2))
        (ours, is_closed), (theirs, has_closed) = (
            bounds_of(Knapsack(weights, capacity, size), epsilon, backend)
            for epsilon, backend in ((0.002, FLOAT), (0.01, RATIONAL))
        )
        assert max(ours.lower, theirs.lower) <= min(ours.upper, theirs.upper)
        compared += is_closed and has_closed
    print(f"{family}: both closed on {compared} of {cases}")
    assert compared >= cases // 2


def bounds_of(instance, epsilon, backend):
    try:
        limits = Limits(steps=2 * 10**9)
        return count_knapsack(instance, epsilon=epsilon, backend=backend, limits=limits), True
    except LimitExceededError as error:
        return error, False
