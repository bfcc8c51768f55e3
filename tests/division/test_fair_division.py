"""Envy-free, EF1 and EFX: known counts, implications, and bounds against exact counts."""

import itertools
import json
import math
import random
import re
from fractions import Fraction
from pathlib import Path

import pytest
from attrs import evolve
from hypothesis import given

from fptas_core import (
    FLOAT,
    RATIONAL,
    InvalidInputError,
    LimitExceededError,
    Limits,
    Valuations,
    classify,
    count_allocations,
)
from fptas_core._division import up_to_one
from fptas_core.strategies import valuations
from tests.effort import pick
from tests.families import VALUATIONS, valued
from tests.oracles import all_notions_of, assert_encloses, subsets

pytestmark = pytest.mark.long

ENVY = ["ef", "ef1", "efx", "efx0"]
NOTIONS = ["lpv", "ltv", "sef_a", "sef_b", *ENVY]
IMPLIED = {
    "ef": {"sef_a", "sef_b", "ltv", "efx0", "efx", "ef1"},
    "efx0": {"efx", "ef1"},
    "efx": {"ef1"},
    "lpv": {"ltv"},
}


def share(count):
    return count.estimate / count.total


@pytest.mark.parametrize("method", ["auto", "staircase", "polynomial", "exhaustive"])
def test_seven_goods(method):
    goods = Valuations((50, 200, 50, 0, 600, 100, 0), (0, 0, 0, 0, 357, 643, 0))
    counts = [count_allocations(goods, notion, method=method) for notion in ENVY]
    assert [(count.lower, count.upper) for count in counts] == [(n, n) for n in (32, 68, 36, 32)]


@given(valuations(max_size=5))
def test_classify_all_eight(goods):
    for bundle in subsets(range(len(goods.a))):
        met = classify(goods, bundle, notions=NOTIONS)
        assert met == all_notions_of(goods.a, goods.b, bundle)
        assert classify(goods, bundle) == met - {"ef1", "efx", "efx0"}


@given(valuations(max_size=5))
def test_implications(goods):
    verdicts = [classify(goods, own, notions=NOTIONS) for own in subsets(range(len(goods.a)))]
    for met in verdicts:
        assert all(IMPLIED.get(notion, set()) <= met for notion in met)
        assert "ltv" not in met or met & {"sef_a", "sef_b"}
        assert ("ef" in met) == (met >= {"sef_a", "sef_b"})
        assert 0 in goods.a + goods.b or ("efx" in met) == ("efx0" in met)
    assert any("efx0" in met for met in verdicts)


def test_the_docs_have_a_counterexample_to_every_other_implication():
    page = (Path(__file__).parents[2] / "docs/counting-allocations.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (\[.*\]) \| (\[.*\]) \| (\[.*\]) \| (.*) \|$", page, re.M)
    refuted = set()
    for *lists, shown in rows:
        a, b, bundle = map(json.loads, lists)
        met = classify(Valuations(a, b), bundle, notions=NOTIONS)
        assert met == set(shown.split(", "))
        refuted.update(itertools.product(met, set(NOTIONS) - met))
    pairs = itertools.permutations(NOTIONS, 2)
    assert refuted == {(x, y) for x, y in pairs if y not in IMPLIED.get(x, ())}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda goods: classify(goods, {"rug": True, "debt": False}), "not a mapping"),
        (lambda goods: classify(goods, [], notions="ef"), "notions must be a collection"),
        (lambda goods: classify(goods, [], notions=["ef", "EF1"]), r"notions\[1\] must be one of"),
        (lambda goods: classify(goods, [], notions=["efx"]), r"b\['debt'\] must be zero or more"),
        (lambda goods: count_allocations(goods, "ef1"), "for notion 'ef1', got -2"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InvalidInputError, match=message):
        call(Valuations({"rug": 1, "debt": 0}, {"rug": 1, "debt": -2}))


@pytest.mark.parametrize("notion", ENVY[1:])
@pytest.mark.parametrize("family", ["independent", "70% zeros", "ratings from 0 to 5"])
def test_exact_counts_past_one_block_of_the_exhaustive_method(family, notion):
    goods = Valuations(*valued(family, 17))
    count = count_allocations(goods, notion)
    assert_encloses(count, count_allocations(goods, notion, method="exhaustive").lower, 0)


@pytest.mark.parametrize("notion", ENVY[1:])
def test_small_values_are_exact_for_many_goods(notion):
    goods = Valuations(*valued("ratings from 0 to 5", 70))
    exact = count_allocations(goods, notion)
    assert exact.is_exact
    assert_encloses(count_allocations(goods, notion, method="saddle"), exact.lower, 0.01)


def forced_case(seed):
    """An exact count needs few goods or small values. Large values need a wide epsilon to close."""
    generator = random.Random(seed)
    family, notion = generator.choice(list(VALUATIONS)), generator.choice(["ef", "ef", *ENVY])
    largest, most_goods, epsilons = generator.choice(
        [(6, 60, [1e-6, 0.001, 0.05]), (20, 36, [0.01, 0.1, 0.4]), (10**9, 22, [0.3, 0.5, 1])]
    )
    sides = valued(family, generator.randint(most_goods // 3, most_goods), seed)
    a, b = ([-(-value * largest // max(1, *side)) for value in side] for side in sides)
    if notion == "ef" and generator.random() < 0.2:
        a, b = ([value * generator.choice([1, 1, -1]) for value in side] for side in (a, b))
    options = {"allow_empty": generator.random() < 0.8}
    return Valuations(a, b), notion, generator.choice(epsilons), options


@pytest.mark.parametrize(
    ("backend", "cases"), [(FLOAT, pick(40, 1500, 2)), (RATIONAL, pick(24, 600, 1))], ids=repr
)
def test_forced_saddle_holds_the_exact_count(backend, cases):
    closed = 0
    for seed in range(cases):
        goods, notion, epsilon, options = forced_case(seed)
        exact = count_allocations(goods, notion, epsilon=0, **options).lower
        options |= {"backend": backend, "method": "saddle", "limits": Limits(steps=6 * 10**8)}
        try:
            count = count_allocations(goods, notion, epsilon=epsilon, **options)
        except LimitExceededError as error:
            count = error
        else:
            assert_encloses(count, exact, epsilon)
            closed += 1
        assert count.lower <= exact <= count.upper, seed
    assert closed >= cases * 3 // 4


@pytest.mark.parametrize("family", ["independent", "10% noise"])
def test_many_similar_goods_tend_to_the_normal_share(family):
    a, b = valued(family, 3000)
    dot = math.fsum(x * y for x, y in zip(a, b, strict=True))
    limit = math.acos(dot / math.hypot(*a) / math.hypot(*b)) / (2 * math.pi)
    count = count_allocations(Valuations(a, b), "ef")
    assert (count.method, share(count)) == ("saddle", pytest.approx(limit, rel=0.01))


@pytest.mark.parametrize("family", ["common prices", "90% zeros", "Pareto, alpha 0.5"])
def test_bounds_on_many_goods_nest(family):
    goods = Valuations(*valued(family, 300))
    counts = [count_allocations(goods, n, epsilon=0.05) for n in ("ef", "efx0", "efx", "ef1")]
    assert all(inner.lower <= outer.upper for inner, outer in itertools.pairwise(counts))
    assert counts[0].upper < counts[-1].lower


def test_envy_free_stays_exact_while_that_fits_the_limits():
    goods = Valuations(*valued("independent", 38))
    exact = count_allocations(goods, "ef", epsilon=0.5)
    assert (exact.is_exact, exact.method) == (True, "staircase")
    for options in ({"method": "saddle"}, {"limits": Limits(memory=2 * 10**7)}):
        bounded = count_allocations(goods, "ef", epsilon=0.5, **options)
        assert (bounded.is_exact, bounded.method) == (False, "saddle")
        assert_encloses(bounded, exact.lower, 0.5)


def test_goods_that_only_one_player_values_factorise():
    a, b = valued("independent", 30)
    goods = Valuations(a + [0] * 30 + [0] * 100, [0] * 30 + b + [0] * 100)
    halves = [count_allocations(Valuations(v, v), "sef_a", epsilon=0).lower for v in (a, b)]
    assert_encloses(count_allocations(goods, "ef"), math.prod(halves) << 100, 0)


def test_identical_valuations():
    assert count_allocations(Valuations([7] * 900, [2] * 900), "ef").lower == math.comb(900, 450)
    a, _ = valued("identical", 500)
    a[0] += 1 - sum(a) % 2
    assert count_allocations(Valuations(a, [3 * x for x in a]), "ef").upper == 0


@pytest.mark.parametrize("size", [5, 40, 400])
def test_ones_and_one_large_good_have_two_efx_allocations(size):
    values = [1] * (size - 1) + [size]
    assert_encloses(count_allocations(Valuations(values, values), "efx"), 2, 0)


def test_a_house_that_both_want():
    a, b = valued("independent", 100)
    goods = Valuations([10**12, *a], [10**12, *b])
    assert count_allocations(goods, "ef").upper == 0
    assert_encloses(count_allocations(goods, "efx"), 2, 0)


def test_a_refusal_carries_real_bounds():
    goods = Valuations(*valued("independent", 200))
    for notion in ("ef", "ef1"):
        with pytest.raises(LimitExceededError) as caught:
            count_allocations(goods, notion, epsilon=0)
        assert caught.value.upper <= Fraction(21, 20) * caught.value.lower
    a, _ = valued("identical", 70)
    a[0] += sum(a) % 2
    with pytest.raises(LimitExceededError) as caught:
        count_allocations(Valuations(a, a), "ef")
    assert caught.value.upper < caught.value.total // 1000


def test_every_pair_of_students_gets_all_eight_counts(public_data):
    path = public_data / "valuations" / "ariel_5783_input.json"
    students = json.loads(path.read_text(encoding="utf-8"))["valuations"].values()
    courses = sorted({course for student in students for course in student})
    rows = [[student.get(course, 0) for course in courses] for student in students]
    pairs = list(itertools.combinations(rows, 2))
    for index, (a, b) in enumerate(pairs[:: pick(80, 1, 400)]):
        goods = Valuations(a, b)
        counts = {notion: count_allocations(goods, notion) for notion in NOTIONS}
        assert all(count.is_exact for count in counts.values())
        assert all(counts[x].lower <= counts[y].lower for x in IMPLIED for y in IMPLIED[x])
        if index % 20 == 0:
            for notion in ENVY[1:]:
                walked = count_allocations(goods, notion, method="exhaustive")
                assert walked.lower == counts[notion].lower


@pytest.mark.parametrize(
    ("backend", "cases"), [(FLOAT, pick(16, 2000, 0)), (RATIONAL, pick(4, 1000, 0))], ids=repr
)
def test_one_sum_holds_the_exact_count_of_large_values(backend, cases, monkeypatch):
    """With no other route, and narrow enough for a head and a cross."""
    routes, closed = (
        [evolve(up_to_one.BOUNDED_ROUTES[1], is_final=True), up_to_one.BOUNDED_ROUTES[2]],
        0,
    )
    monkeypatch.setattr(up_to_one, "BOUNDED_ROUTES", routes)
    for seed in range(cases):
        generator = random.Random(seed)
        family = generator.choice(["independent", "10% noise", "up to 1,000", "common prices"])
        goods = Valuations(*valued(family, generator.randint(17, 22), seed))
        notion, epsilon = (
            generator.choice(ENVY[1:]),
            generator.choice([0.2, 0.3] if backend is FLOAT else [1]),
        )
        exact = count_allocations(goods, notion, method="exhaustive").lower
        options = {"backend": backend, "method": "saddle", "limits": Limits(steps=3 * 10**8)}
        try:
            count = count_allocations(goods, notion, epsilon=epsilon, **options)
            closed += 1
        except LimitExceededError as error:
            count = error
        assert count.lower <= exact <= count.upper, seed
    assert closed >= cases // 2


@pytest.mark.parametrize("notion", ["ef1", "efx"])
@pytest.mark.parametrize("goods", pick([47, 60, 100], range(2, 151), []))
def test_independent_values_are_answered_at_every_size(notion, goods):
    limits = Limits(steps=10**9) if goods >= 47 else Limits()
    count = count_allocations(Valuations(*valued("independent", goods)), notion, limits=limits)
    assert 0 < 100 * count.upper <= 101 * count.lower


@pytest.mark.parametrize("notion", ["ef1", "efx"])
@pytest.mark.parametrize("seed", range(3))
def test_goods_that_dwarf_the_rest_take_few_steps(notion, seed):
    few, many = (Valuations(*valued("5 huge outliers", goods, seed)) for goods in (20, 300))
    exact = count_allocations(few, notion, method="exhaustive").lower
    assert_encloses(count_allocations(few, notion, method="saddle"), exact, 0.01)
    count = count_allocations(many, notion, limits=Limits(steps=2 * 10**8))
    assert 0 < 100 * count.upper <= 101 * count.lower
