"""Profiles, errors, pickles and types, as a caller meets them."""

import doctest
import itertools
import pickle
import re
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given

from fptas_core import InvalidInputError, multiplayer
from fptas_core.multiplayer import (
    Profile,
    classify,
    count_allocations,
    estimate_allocations,
    sample_allocations,
    verify_allocations,
)
from fptas_core.strategies import profiles
from tests.multiplayer.oracles import uniform_rows

ROOT = Path(__file__).parents[2]
ROWS = [[2**60 + 1, 0.1], [3, 0.25], [0, 0]]
VALUES = ((2**60 + 1, Fraction(1, 10)), (3, Fraction(1, 4)), (0, 0))
COLUMNS = {"rug": [2**60 + 1, 3, 0], "lamp": np.array([0.1, 0.25, 0], np.float32)}
WHO, WHAT = ("Ann", "Bo", "Cy"), ("rug", "lamp")
NAMED = {
    "Ann": {"rug": 2**60 + 1, "lamp": 0.1},
    "Bo": {"lamp": Decimal("0.25"), "rug": 3},
    "Cy": {},
}
HOUSE = Profile(NAMED)


@pytest.mark.parametrize(
    ("table", "players", "goods"),
    [
        (ROWS, (0, 1, 2), (0, 1)),
        (map(iter, ROWS), (0, 1, 2), (0, 1)),
        (np.array(ROWS, dtype=object), (0, 1, 2), (0, 1)),
        (dict(zip(WHO, ROWS, strict=True)), WHO, (0, 1)),
        (NAMED, WHO, WHAT),
        (NAMED.values(), (0, 1, 2), WHAT),
        (
            {who: pd.Series(row, dtype=object) for who, row in NAMED.items() if row} | {"Cy": {}},
            WHO,
            WHAT,
        ),
        (pd.DataFrame(COLUMNS, index=WHO), WHO, WHAT),
        (pl.DataFrame(COLUMNS), (0, 1, 2), WHAT),
        (pa.table(COLUMNS), (0, 1, 2), WHAT),
    ],
)
def test_every_form_is_read_exactly(table, players, goods):
    profile = Profile(table)
    assert (profile.players, profile.goods, profile.values) == (players, goods, VALUES)


def test_a_profile_is_a_value():
    array = np.array([[1, 2], [3, 4]])
    profile = Profile(array)
    array[0, 0] = 9
    assert profile == Profile([[1.0, 2], (3, Fraction(4))]) != Profile(array)
    assert len({profile, Profile([[1, 2], [3, 4]])}) == 1
    assert repr(profile) == "Profile([[1, 2], [3, 4]])"
    assert eval(repr(HOUSE)) == HOUSE
    assert len(repr(Profile(uniform_rows(50, 500)))) < 1500
    with pytest.raises(AttributeError):
        profile.players = ()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([[1, 2], [3, 4], [5]], "values[2] has 1 values, but values[0] has 2"),
        ([[1, 2], [3, None]], "values[1][1] must be a number, got None"),
        (pd.DataFrame({"rug": [1, None]}, index=["A", "B"]), "values['B']['rug'] must be a finite"),
        (pl.DataFrame({"rug": [1, None]}), "values[1]['rug'] must be a number"),
        (np.ma.masked_equal([[1, 2], [3, 4]], 3), "values[1][0] must be a number"),
        ({"A": {"rug": "3"}, "B": {}}, "values['A']['rug'] must be a number"),
        ([[1, 2]], "2 or more players, got 1"),
        ([], "2 or more players, got 0"),
        ([1, 2, 3], "values[0] must be a sequence of numbers"),
        (np.arange(4), "a table with a row for each player"),
        ("abc", "a table with a row for each player"),
        ([{1, 2}, {3, 4}], "values[0] is a set"),
        ([{"rug": 1}, [1]], "values[1] does not name its goods"),
        (pd.DataFrame([[1], [2]], index=["A", "A"]), "the player 'A' is named 2 times"),
        (pd.DataFrame([[1, 2], [3, 4]], columns=["x", "x"]), "the good 'x' is named 2 times"),
        (itertools.repeat([1]), "over 100,000 players"),
        ([range(10_000)] * 1001, "at most 10,000,000 values"),
    ],
)
def test_bad_profiles(table, message):
    with pytest.raises(InvalidInputError, match=re.escape(message)):
        Profile(table)


CHORES = Profile({"A": {"x": 1}, "B": {"x": -0.5}, "C": {"x": 2}})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: count_allocations(ROWS, "ef"), "profile must be a Profile"),
        (lambda: count_allocations(HOUSE, "sef_a"), "notion must be one of"),
        (lambda: count_allocations(CHORES, "efx"), "values['B']['x'] must be zero or more"),
        (lambda: count_allocations(HOUSE, "ef", method="saddle"), "is for two players"),
        (lambda: count_allocations(HOUSE, "ef", method="fast"), "method must be one of"),
        (lambda: count_allocations(HOUSE, "ef", allow_empty=0), "allow_empty must be"),
        (lambda: estimate_allocations(HOUSE, "ef", seed=1, confidence=1), "confidence must be"),
        (lambda: estimate_allocations(HOUSE, "ef", seed=1, epsilon=-1), "epsilon must be"),
        (lambda: estimate_allocations(HOUSE, "ef", seed=None), "seed must be"),
        (lambda: sample_allocations(HOUSE, "ef1", -1, seed=1), "size must be"),
        (lambda: verify_allocations(HOUSE, "ef", limits=9), "limits must be"),
        (lambda: classify(HOUSE, [WHAT, []]), "2 bundles for 3 players"),
        (lambda: classify(HOUSE, {"Ann": ["rug"]}), "gives 'lamp' to nobody"),
        (lambda: classify(HOUSE, {"Ann": WHAT, "Bo": ["rug"]}), "['Bo'] has 'rug', which is given"),
        (lambda: classify(HOUSE, {"Di": WHAT}), "the profile's players, got 'Di'"),
        (lambda: classify(HOUSE, {"Bo": ["mat"]}), "the profile's goods, got 'mat'"),
        (lambda: classify(HOUSE, {"Bo": [(["rug"],)]}), "the profile's goods"),
        (lambda: classify(HOUSE, {"Bo": "rug"}), "allocation['Bo'] must be a list or set"),
        (lambda: classify(Profile(ROWS), [[True], [False], []]), "the profile's goods, got True"),
        (lambda: classify(HOUSE, {"Bo": WHAT}, notions="ef"), "a collection of notions"),
        (lambda: classify(CHORES, {"A": ["x"]}, notions=["ef1"]), "must be zero or more"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InvalidInputError, match=re.escape(message)):
        call()


def test_an_allocation_may_name_its_players():
    by_name = classify(HOUSE, {"Bo": {"lamp"}, "Ann": ["rug"]})
    assert by_name == classify(HOUSE, [["rug"], ["lamp"], []])
    assert by_name == {"lpv", "ltv", "ef1", "efx", "efx0"}


def test_profiles_and_results_pickle_under_public_names():
    drawn = estimate_allocations(Profile(uniform_rows(3, 40)), "ltv", seed=1, epsilon=0.5)
    for value in HOUSE, drawn, count_allocations(HOUSE, "ef1"), verify_allocations(HOUSE, "ef1"):
        assert pickle.loads(pickle.dumps(value)) == value
        assert b"multiplayer._" not in pickle.dumps(value)
    assert {type(end) for end in (drawn.lower, drawn.upper, drawn.estimate, drawn.total)} == {int}


@pytest.mark.parametrize("name", sorted(set(multiplayer.__all__) - {"Estimate", "Notion"}))
def test_docstrings(name):
    text, names = getattr(multiplayer, name).__doc__, {}
    exec("from fptas_core.multiplayer import *", names)
    result = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, names, name, "", 0)
    )
    assert result.failed == 0 < result.attempted


def test_profiles_and_classify_need_no_numba():
    script = """
import sys
from fptas_core.multiplayer import Profile, classify
classify(Profile([[1], [2], [3]]), [[0], [], []])
print("numba" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True) == "False\n"


def test_the_strategy_keeps_to_its_sizes():
    strategy = profiles(min_players=3, max_players=5, min_size=2, max_size=3)
    seen = set()

    @given(strategy)
    def record(profile):
        seen.add((len(profile.players), len(profile.goods)))
        assert min(map(min, profile.values)) >= 0

    record()
    assert seen == set(itertools.product((3, 4, 5), (2, 3)))
    with pytest.raises(InvalidInputError, match="min_players"):
        profiles(min_players=1)
