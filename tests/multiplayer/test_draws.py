"""Draws are fair, and uniform by each of the ways in which they are made."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chisquare

import fptas_core
from fptas_core import InvalidInputError, LimitExceededError, Limits, Valuations
from fptas_core._sampling.randomness import RandomBits
from fptas_core.multiplayer import Profile, _draws, _exact, classify, sample_allocations
from fptas_core.strategies import profiles
from tests.effort import pick
from tests.multiplayer import oracles
from tests.multiplayer.oracles import NOTIONS, uniform_rows

TIED = [[2, 2, 1, 0, 3], [2, 2, 1, 1, 0], [1, 1, 1, 3, 0]]
CASES = {
    "ties and equal goods": (TIED, "ef1", True),
    "best assignments": (
        [[value * 10**30 + (value == 3) for value in row] for row in TIED],
        "ltv",
        True,
    ),
    "none empty": (TIED, "lpv", False),
    "more players than goods": (
        [[1, 2, 1], [2, 2, 2], [2, 1, 2], [2, 2, 2], [0, 2, 0]],
        "ltv",
        True,
    ),
}


def choose(way, monkeypatch):
    attempts = _exact.attempts
    if way == "rejection":
        monkeypatch.setattr(_draws, "allowance", lambda *_: 0)
    else:
        monkeypatch.setattr(_draws.Dealer, "next_round", lambda *_: 0)
        monkeypatch.setattr(
            _exact, "attempts", lambda q, call: attempts(q, call._replace(method=way))
        )


def p_value(rows, notion, allow_empty):
    fair = oracles.fair(rows, notion, allow_empty)
    draws = sample_allocations(
        Profile(rows), notion, 30 * len(fair), seed=1, allow_empty=allow_empty
    )
    tally = Counter(draws)
    assert len(fair) > 5
    assert set(tally) <= set(fair)
    return chisquare([tally[one] for one in fair]).pvalue


@pytest.mark.parametrize("way", ["rejection", "partitions", "search"])
@pytest.mark.parametrize("case", CASES)
def test_draws_are_uniform(case, way, monkeypatch):
    choose(way, monkeypatch)
    assert p_value(*CASES[case]) > 1e-3


@pytest.mark.parametrize("way", ["partitions", "search"])
def test_leaves_drawn_without_their_weights_fail_that_test(way, monkeypatch):
    by_weight = RandomBits.by_weight
    choose(way, monkeypatch)
    monkeypatch.setattr(
        RandomBits,
        "by_weight",
        lambda bits, weights, n: by_weight(bits, list(map(bool, weights)), n),
    )
    assert p_value(*CASES["ties and equal goods"]) < 1e-6


def test_keys_that_lean_low_fail_that_test(monkeypatch):
    keys = _draws.uniform_keys
    choose("rejection", monkeypatch)
    monkeypatch.setattr(_draws, "uniform_keys", lambda *arguments: keys(*arguments) // 4 * 3)
    assert p_value(*CASES["ties and equal goods"]) < 1e-6


@pytest.mark.properties
@settings(max_examples=pick(40, 1000, 10))
@given(profiles(max_size=4), st.sampled_from(NOTIONS), st.booleans())
def test_draws_are_fair_or_there_are_none(profile, notion, allow_empty):
    fair = oracles.fair(profile.values, notion, allow_empty)
    if fair:
        draws = sample_allocations(profile, notion, 4, seed=2, allow_empty=allow_empty)
        assert len(draws) == 4
        assert set(draws) <= set(fair)
    else:
        with pytest.raises(InvalidInputError, match="nothing to draw"):
            sample_allocations(profile, notion, seed=2, allow_empty=allow_empty)


@pytest.mark.parametrize(
    ("players", "goods", "notion"),
    [(4, 60, "ef"), (200, 15, "ef1"), (6, 12, "efx0"), (40, 5, "lpv")],
)
def test_large_instances_and_rare_allocations(players, goods, notion):
    profile = Profile(uniform_rows(players, goods))
    draws = sample_allocations(profile, notion, 3, seed=1)
    assert [notion in classify(profile, one, notions=[notion]) for one in draws] == [True] * 3


@pytest.mark.parametrize(("players", "goods"), [(12, 8), (2000, 3)])
def test_rare_allocations_come_from_a_list_as_soon_as_that_is_cheaper(players, goods):
    profile = Profile(uniform_rows(players, goods, 10**9))
    [draw] = sample_allocations(profile, "ltv", seed=1, limits=Limits(steps=10**9))
    assert "ltv" in classify(profile, draw, notions=["ltv"])


def test_draws_use_the_names_and_follow_the_seed():
    profile = Profile(
        {who: {f"g{g}": (g * len(who)) % 7 for g in range(12)} for who in ("A", "Bo", "Cyd")}
    )
    draws = sample_allocations(profile, "ef1", 5, seed=1)
    assert draws == sample_allocations(profile, "ef1", 5, seed=1)
    assert draws != sample_allocations(profile, "ef1", 5, seed=2)
    assert all(frozenset().union(*one) == set(profile.goods) for one in draws)
    assert sample_allocations(profile, "ef1", 0, seed=1) == ()


def test_two_players_get_the_top_levels_draws():
    a, b = (dict(zip("abcdefghij", row, strict=True)) for row in uniform_rows(2, 10))
    firsts = fptas_core.sample_allocations(Valuations(a, b), "ef", 6, seed=4)
    expected = tuple((first, frozenset(a) - first) for first in firsts)
    assert sample_allocations(Profile({"A": a, "B": b}), "prop", 6, seed=4) == expected


@pytest.mark.parametrize(
    ("players", "size", "limits", "cause"),
    [
        (3, 10**9, Limits(), "needs at least"),
        (12, 1, Limits(steps=10**8), "found 0 fair allocations"),
    ],
)
def test_draws_past_the_limits_are_refused(players, size, limits, cause):
    with pytest.raises(LimitExceededError, match=cause):
        sample_allocations(Profile(uniform_rows(players, 40)), "ef", size, seed=1, limits=limits)
