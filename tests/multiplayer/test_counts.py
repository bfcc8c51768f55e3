"""Exact counts and `classify`, against the definitions, the top level and published instances."""

import csv
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fptas_core
from fptas_core import LimitExceededError, Limits, Valuations
from fptas_core._core.budget import Budget
from fptas_core.multiplayer import (
    Profile,
    _exact,
    _walk,
    classify,
    count_allocations,
    verify_allocations,
)
from fptas_core.multiplayer._definitions import Question
from fptas_core.strategies import profiles
from tests.effort import pick
from tests.multiplayer import oracles
from tests.multiplayer.oracles import NOTIONS, applicable, uniform_rows

METHODS = ("auto", "partitions", "search", "exhaustive")
SIGNED = st.booleans().flatmap(lambda signed: profiles(max_size=4, allow_negative=signed))


def count(rows, notion, **options):
    result = count_allocations(Profile(rows), notion, epsilon=0, **options)
    assert result.is_exact
    return result.lower


def agree_with_the_definitions(rows, allow_empty):
    every = list(oracles.allocations(rows, allow_empty))
    for notion in applicable(rows):
        fair = sum(oracles.is_fair(rows, one, notion) for one in every)
        for method in METHODS:
            found = count_allocations(
                Profile(rows), notion, allow_empty=allow_empty, method=method, epsilon=0
            )
            assert (found.lower, found.upper, found.total) == (fair, fair, len(every)), method


@pytest.mark.properties
@settings(max_examples=pick(40, 1000, 20))
@given(SIGNED, st.booleans())
def test_every_method_counts_by_the_definitions(profile, allow_empty):
    agree_with_the_definitions(profile.values, allow_empty)


NEAR_TIES = [
    [10**60 * (g % 2) + 10**30 * (i > g) + (i * g) % 3 for g in range(5)] for i in range(3)
]
SHAPES = {
    "more players than goods": uniform_rows(5, 2, 4),
    "one good more than players": uniform_rows(3, 4, 3),
    "identical players": [[3, 1, 1, 0, 2]] * 3,
    "nothing has worth": [[0, 0, 0]] * 3,
    "no goods": [[], [], []],
    "a player who values nothing": [[0, 0, 0, 0], [1, 2, 0, 3], [2, 2, 0, 1]],
    "chores": [[-3, -1, 2, -1], [-2, -2, -2, -2], [1, -4, 0, -4]],
    "ties that the lowest limb breaks": NEAR_TIES,
    "negative and huge": [[value - 10**60 // 2 for value in row] for row in NEAR_TIES],
    "the largest single limb": [
        [2**57 - 1 - value for value in row] for row in uniform_rows(3, 5, 3)
    ],
    "just past one limb": [[2**57 - 1 + value for value in row] for row in uniform_rows(3, 5, 3)],
    "carries": [
        [2**57 * v - 1 + (v == g) for g, v in enumerate(row)] for row in uniform_rows(3, 5, 4)
    ],
}


@pytest.mark.properties
@pytest.mark.parametrize("allow_empty", [True, False])
@pytest.mark.parametrize("shape", SHAPES)
def test_awkward_shapes(shape, allow_empty):
    agree_with_the_definitions(SHAPES[shape], allow_empty)


@pytest.mark.long
@settings(max_examples=pick(15, 400, 1))
@given(profiles(min_players=3, min_size=6, max_size=7), st.sampled_from(NOTIONS), st.booleans())
def test_walks_that_fork_and_fill_their_baskets(profile, notion, allow_empty):
    report = verify_allocations(profile, notion, allow_empty=allow_empty)
    assert report.ok, report
    assert {one.method for one in report.counts} == set(METHODS[1:])


@pytest.mark.properties
@given(SIGNED, st.data())
def test_classify_follows_the_definitions(profile, data):
    rows = profile.values
    bundles = data.draw(st.sampled_from(list(oracles.allocations(rows))))
    met = {notion for notion in applicable(rows) if oracles.is_fair(rows, bundles, notion)}
    assert classify(profile, bundles) == met


@pytest.mark.long
@settings(max_examples=pick(25, 500, 25))
@given(profiles(max_players=2, max_size=10), st.sampled_from(NOTIONS), st.booleans())
def test_two_players_agree_with_the_top_level(profile, notion, allow_empty):
    pair, its_notion = Valuations(*profile.values), "ef" if notion == "prop" else notion
    options = {"allow_empty": allow_empty, "epsilon": 0}
    expected = fptas_core.count_allocations(pair, its_notion, **options)
    assert count_allocations(profile, notion, **options) == expected
    for method in ("partitions", "search"):
        found = count_allocations(profile, notion, method=method, **options)
        assert (found.lower, found.total) == (expected.lower, expected.total)
    first = profile.goods[::2]
    met = fptas_core.classify(pair, first, notions=[its_notion])
    assert bool(met) == (notion in classify(profile, [first, profile.goods[1::2]]))


def test_the_counts_of_spliddit_instances(public_data):
    def table(name):
        return list(csv.reader((public_data / "division" / f"{name}.csv").read_text().splitlines()))

    (_, *notions), *lines = table("counts")
    assert len(lines) >= 7
    for name, *figures in lines:
        rows = [list(map(int, row)) for row in table(name)]
        expected = {one: int(text) for one, text in zip(notions, figures, strict=True) if text}
        assert {notion: count(rows, notion) for notion in expected} == expected


def test_equal_goods_are_counted_by_multinomials():
    thirds = math.factorial(60) // math.factorial(20) ** 3
    assert count([[2] * 60, [3] * 60, [5] * 60], "ef") == thirds
    assert count([[1] * 100] * 3, "ef") == 0
    rows = uniform_rows(3, 6)
    assert count([row + [0] * 50 for row in rows], "efx") == len(oracles.fair(rows, "efx")) * 3**50


def test_many_players_with_few_goods():
    rows = [[1 + player, 2] for player in range(3000)]
    assert count(rows, "ef1") == 3000 * 2999
    assert count(rows, "lpv") == 3000


@pytest.mark.parametrize("notion", NOTIONS)
def test_ten_billion_allocations_fit_the_default_limits(notion):
    """The cost of "partitions" is known beforehand, and `auto` always keeps that much back."""
    for goods in range(2, 21):
        players = int(10 ** (10 / goods) + 1e-9)
        values = np.array(uniform_rows(1, goods, 10**60)).repeat(players, axis=0)
        question = Question(values, notion, True)
        assert Budget.of(Limits()).affords(_exact._partition_tree(question).cost), (players, goods)


def test_a_search_that_overruns_its_forecast_leaves_room_for_partitions(monkeypatch):
    rows = uniform_rows(4, 10)
    expected = count(rows, "ltv", method="partitions")
    needed = _exact._partition_tree(Question(np.array(rows), "ltv", True)).cost.steps
    monkeypatch.setattr(_exact, "probe", lambda *_: None)
    assert count(rows, "ltv", limits=Limits(steps=needed * 3 // 2)) == expected


@pytest.mark.parametrize(
    ("players", "goods", "notion"),
    [(5, 50, "ef"), (3, 30, "ltv"), (40, 40, "ef1"), (3, 9000, "prop")],
)
def test_hopeless_sizes_are_refused_before_any_walk(players, goods, notion, monkeypatch):
    monkeypatch.setattr(_exact, "walk", None)
    with pytest.raises(LimitExceededError, match="estimate_allocations") as refusal:
        count(uniform_rows(players, goods), notion)
    least = -(-(players**goods) // math.factorial(players)) if notion == "ltv" else 0
    assert (refusal.value.lower, refusal.value.upper) == (least, players**goods)


def test_no_limit_lets_a_score_overflow():
    with pytest.raises(LimitExceededError, match="cannot take so large an instance"):
        count(uniform_rows(100, 10), "ef1", method="partitions", limits=Limits(10**30, 10**30))


def test_a_search_stops_at_the_limit_with_what_it_has_found(monkeypatch):
    rows = uniform_rows(3, 13)
    expected = count(rows, "ef1")
    monkeypatch.setattr(_exact, "probe", lambda *_: None)
    with pytest.raises(LimitExceededError, match="did not finish") as refusal:
        count(rows, "ef1", method="search", limits=Limits(steps=2_000_000))
    assert 0 < refusal.value.lower < expected


@pytest.mark.parametrize("method", METHODS)
def test_the_limit_on_memory(method):
    with pytest.raises(LimitExceededError, match="bytes of memory"):
        count(uniform_rows(3, 8), "ef", method=method, limits=Limits(memory=1000))


@pytest.mark.parametrize("method", METHODS[1:])
def test_short_turns_change_nothing_and_fill_the_bar(method, monkeypatch):
    rows, shares = uniform_rows(3, 10), []
    expected = count(rows, "efx")
    monkeypatch.setattr(_exact, "TURN", 1000)
    assert count(rows, "efx", method=method, progress=shares.append) == expected
    assert len(shares) > 5
    assert shares == sorted(set(shares))
    assert shares[-1] == 1


def test_verification_catches_a_planted_fault(monkeypatch):
    def too_eager(scheme):
        outlook = _walk.outlook_for(scheme)
        outlook.gains[:] //= 2
        return outlook

    profile = Profile(uniform_rows(3, 7))
    assert verify_allocations(profile, "ef1").ok
    monkeypatch.setattr(_exact, "outlook_for", too_eager)
    assert "search" in "".join(verify_allocations(profile, "ef1").problems)


def test_verification_says_what_it_skipped():
    report = verify_allocations(Profile(uniform_rows(4, 12)), "ef", limits=Limits(steps=10**9))
    assert report.ok
    assert [one.method for one in report.skipped] == ["exhaustive"]
    assert not verify_allocations(Profile(uniform_rows(6, 60)), "ef").ok
    pair = verify_allocations(Profile([[8, 4, 6, 5], [5, 8, 7, 7]]), "prop")
    assert pair == fptas_core.verify_allocations(Valuations([8, 4, 6, 5], [5, 8, 7, 7]), "ef")
