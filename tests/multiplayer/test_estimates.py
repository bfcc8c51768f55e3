"""Estimates: each step of the proof, the rate of misses, and a witness for the saddle method."""

import math
from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from gmpy2 import mpq

import fptas_core
from fptas_core import LimitExceededError, Limits, Valuations
from fptas_core._backends import threads
from fptas_core._core.outcome import Bounds, Outcome, Stop
from fptas_core.multiplayer import (
    Profile,
    _draws,
    _estimates,
    count_allocations,
    estimate_allocations,
)
from fptas_core.multiplayer._confidence import Scoresheet, Wager, level_for
from tests.effort import pick
from tests.families import valued
from tests.multiplayer.oracles import NOTIONS, uniform_rows


@pytest.fixture
def draws_only(monkeypatch):
    def refuse(question, _):
        return Outcome(Bounds(0, question.total), "auto", Stop("is off"))

    monkeypatch.setattr(_estimates, "_count", refuse)


def sheet(xs):
    return Scoresheet(len(xs), sum(map(bool, xs)), sum(xs), sum(x * x for x in xs), max(xs))


@pytest.mark.parametrize("side", [1, -1])
def test_a_rounds_factor_has_a_mean_of_at_most_one(side):
    """The supermartingale of the proof, over every outcome of a round of three draws."""
    points = mpq(0), mpq(1, 6), mpq(1)
    laws = [(0.98, 0, 0.02), (0.5, 0.5, 0), (0.9, 0.099, 0.001), (0.02, 0, 0.98), (0.5, 0, 0.5)]
    for law, bet, offset in product(laws, (0.01, 0.3, 0.9), (0, -0.02, 0.02, 0.5)):
        mean = sum(chance * float(x) for chance, x in zip(law, points, strict=True))
        centre, expectation = mpq(min(max(mean + offset, 0), 1)), 0
        for picks in product(range(3), repeat=3):
            wager = Wager(side).after(mpq(bet), centre, sheet([points[i] for i in picks]))
            gain = side * (float(wager.takings) - mean * float(wager.bets)) - float(wager.penalties)
            expectation += math.prod(law[i] for i in picks) * math.exp(gain)
            assert side * (float(wager.bound(mpq(gain))) - mean) == pytest.approx(0, abs=1e-9)
        assert expectation <= 1 + 1e-12


@pytest.mark.parametrize(("side", "bet", "centre"), [(1, 2, 0.5), (-1, 1, 0.5), (1, -1, 0.5)])
def test_a_bet_that_the_proof_does_not_cover_is_stopped(side, bet, centre):
    with pytest.raises(AssertionError, match="bet"):
        Wager(side).after(mpq(bet), mpq(centre), sheet([mpq(0)]))


@pytest.mark.parametrize("digits", [1, 3, 20, 2000])
def test_the_level_is_just_enough(digits):
    level = level_for(1 - Fraction(1, 10**digits))
    assert -1e-9 < float(level) - (math.log(2) + digits * math.log(10)) < 0.002


@pytest.mark.parametrize("bound", [3**4, 5**3, 7**2, 2**5])
def test_kept_keys_are_exactly_uniform(bound, monkeypatch):
    class EveryKey:
        def keys(self, *_):
            return np.arange(2**12, dtype=np.uint32)[None, :]

    monkeypatch.setattr(_draws, "KEY_BITS", 12)
    keys = _draws.uniform_keys(EveryKey(), bound, 2**12 // bound * bound)
    assert Counter((keys * bound >> 12).tolist()) == dict.fromkeys(range(bound), 2**12 // bound)


COVERAGE = {
    "independent": (uniform_rows(3, 10), "ef1"),
    "identical players": ([list(range(1, 10))] * 3, "efx"),
    "rare ties that score high": ([[*row[:3], 1, 1, 1] for row in uniform_rows(4, 3, 3)], "ltv"),
    "more players than goods": (uniform_rows(6, 4), "ef1"),
}


@pytest.mark.long
@pytest.mark.usefixtures("draws_only")
@pytest.mark.parametrize("case", COVERAGE)
def test_misses_are_no_more_common_than_promised(case):
    rows, notion = COVERAGE[case]
    profile, seeds = Profile(rows), pick(250, 5000, 5)
    true = count_allocations(profile, notion, method="exhaustive").lower
    results = [
        estimate_allocations(profile, notion, seed=seed, epsilon=0.2, confidence=0.5)
        for seed in range(seeds)
    ]
    assert all(one.draws and 5 * one.upper <= 6 * one.lower for one in results)
    assert sum(true < one.lower for one in results) <= seeds / 4
    assert sum(true > one.upper for one in results) <= seeds / 4
    assert sum(one.estimate for one in results) / seeds == pytest.approx(true, rel=0.02)


@pytest.mark.usefixtures("draws_only")
def test_a_planted_bias_makes_most_estimates_miss(monkeypatch):
    rows, notion = COVERAGE["independent"]
    true, tally = count_allocations(Profile(rows), notion).lower, _estimates._tally
    monkeypatch.setattr(_estimates, "_tally", lambda keys, scores: tally(keys, scores[:, 60:]))
    options = {"epsilon": 0.2, "confidence": 0.5}
    results = [estimate_allocations(Profile(rows), notion, seed=s, **options) for s in range(20)]
    assert sum(true > one.upper for one in results) > 10


@pytest.mark.usefixtures("draws_only")
@pytest.mark.parametrize("notion", NOTIONS)
@pytest.mark.parametrize(
    ("rows", "allow_empty"),
    [
        (uniform_rows(3, 13), True),
        (uniform_rows(4, 9, 3), False),
        (uniform_rows(3, 9, 10**40), True),
        ([[1, 1, 0, 0], [0, 1, 1, 1], *[[0] * 4] * 4], True),
    ],
    ids=["plain", "none empty", "huge", "many players"],
)
def test_estimates_hold_the_count(rows, allow_empty, notion):
    profile = Profile(rows)
    true = count_allocations(profile, notion, allow_empty=allow_empty)
    result = estimate_allocations(profile, notion, seed=3, epsilon=0.3, allow_empty=allow_empty)
    assert result.lower <= true.lower <= result.upper <= 1.3 * result.lower
    assert result.total == true.total


def test_the_same_seed_gives_the_same_answer_on_one_thread_or_two(monkeypatch):
    profile, shares = Profile(uniform_rows(3, 40)), []

    def run(has_second_core, seed):
        monkeypatch.setattr(threads, "_has_second_core", lambda: has_second_core)
        return estimate_allocations(profile, "ef", seed=seed, epsilon=0.1, progress=shares.append)

    monkeypatch.setattr(threads, "_WORTH_A_THREAD", 0)
    first = run(True, 7)
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1
    assert first == run(False, 7) != run(True, 8)
    assert str(first).startswith("estimated at")
    assert str(first).endswith("with confidence 0.999")


def test_a_cheaper_exact_count_is_given():
    for rows, notion in [
        (uniform_rows(4, 8), "ef"),
        ([[1] * 100] * 3, "ef"),
        ([[1] * 301] * 2, "ef"),
    ]:
        true = count_allocations(Profile(rows), notion, epsilon=0).lower
        result = estimate_allocations(Profile(rows), notion, seed=1)
        assert (result.lower, result.estimate, result.upper, result.draws) == (true, true, true, 0)
        assert str(result).startswith("exactly")


def test_draws_that_may_run_out_of_steps_yield_to_a_count_that_fits():
    profile, limits = Profile(uniform_rows(4, 10, 10**60)), Limits(steps=15_000_000)
    true = count_allocations(profile, "ef1", limits=limits).lower
    result = estimate_allocations(profile, "ef1", seed=1, epsilon=0.05, limits=limits)
    assert (result.lower, result.upper, result.draws) == (true, true, 0)


def test_draws_never_claim_certainty():
    profile, confidence = Profile(uniform_rows(3, 40)), 1 - Fraction(1, 10**20)
    result = estimate_allocations(profile, "ltv", seed=1, epsilon=0.2, confidence=confidence)
    assert result.draws
    assert 1 - 1e-15 < result.confidence <= confidence


def test_a_share_too_small_to_estimate_is_refused_after_few_draws():
    with pytest.raises(LimitExceededError, match=r"0 hits in its first \d\d?,\d+ draws") as refusal:
        estimate_allocations(Profile(uniform_rows(9, 40)), "ef", seed=1)
    assert (refusal.value.lower, refusal.value.upper) == (0, 9**40)


@pytest.mark.parametrize("limits", [Limits(steps=0), Limits(steps=10**7), Limits(memory=0)])
def test_the_limits_hold(limits):
    with pytest.raises(LimitExceededError, match="the estimate"):
        estimate_allocations(Profile(uniform_rows(3, 40)), "ef", seed=1, limits=limits)


@pytest.mark.long
@pytest.mark.usefixtures("draws_only")
@pytest.mark.parametrize("notion", pick(["lpv"], NOTIONS, ["lpv"]))
@pytest.mark.parametrize(
    "family", pick(["independent"], ["independent", "10% noise"], ["independent"])
)
@pytest.mark.parametrize("goods", pick([200], [150, 400], [200]))
def test_the_saddle_method_agrees_with_draws(goods, family, notion):
    """The two share no code beyond the reading of numbers."""
    a, b = valued(family, goods)
    proven = fptas_core.count_allocations(
        Valuations(a, b), "ef" if notion == "prop" else notion, method="saddle"
    )
    drawn = estimate_allocations(Profile([a, b]), notion, seed=goods, epsilon=pick(0.05, 0.01, 1))
    assert drawn.draws
    assert max(proven.lower, drawn.lower) <= min(proven.upper, drawn.upper)
