"""What was released keeps working. Version 1 was recorded from commit a85e7df."""

import json
import pickle
import traceback
from fractions import Fraction

import pytest

import fptas_core
from fptas_core import (
    FLOAT,
    RATIONAL,
    Count,
    InvalidInputError,
    Knapsack,
    LimitExceededError,
    Limits,
    Valuations,
    count_allocations,
    count_knapsack,
    stats,
)
from tests.released import surface

RELEASED = json.loads((surface.FOLDER / "v1.json").read_text())


@pytest.fixture
def stored():
    return pickle.loads((surface.FOLDER / "v1.pickle").read_bytes())


@pytest.mark.parametrize("name", RELEASED["names"])
def test_names_arguments_and_defaults(name):
    old, new = RELEASED["names"][name], surface.names()[name]
    assert set(old.get("members", [])) <= set(new.get("members", []))
    before, after = old.get("parameters", []), new.get("parameters", [])
    positional = [one for one in before if one[1] != "KEYWORD_ONLY"]
    assert after[: len(positional)] == positional
    assert all(one in after for one in before)
    assert all(default is not None for *_, default in (one for one in after if one not in before))


def test_flags():
    flags = surface.flags()
    for flag, old in RELEASED["flags"].items():
        assert (flags[flag]["values"], flags[flag]["default"]) == (old["values"], old["default"])
        assert set(old["choices"]) <= set(flags[flag]["choices"])


def test_json_keys():
    assert set(RELEASED["json"]) <= set(surface.json_keys())


def test_stored_instances_open_and_count(stored):
    expected = {
        "knapsack": Knapsack([0.5, 2, 10**30, Fraction(1, 3)], 2.5, 2),
        "plain knapsack": Knapsack([3, 5, 8], 9),
        "named valuations": Valuations({"piano": 8, "rug": 0.5}, {"rug": 7, "piano": 5}),
        "valuations": Valuations([8, 4], [5, 7]),
        "limits": Limits(5, 6),
        "backends": (FLOAT, RATIONAL),
    }
    for name, value in expected.items():
        old = stored[name]
        assert (old, hash(old), repr(old)) == (value, hash(value), repr(value))
    assert stored["knapsack"].weights == (Fraction(1, 2), 2, 10**30, Fraction(1, 3))
    assert stored["named valuations"].goods == ("piano", "rug")
    assert count_knapsack(stored["knapsack"]).lower == 3
    assert count_knapsack(stored["plain knapsack"], backend=stored["backends"][1]).lower == 5
    assert count_allocations(stored["valuations"], "ef").lower == 1


def test_stored_results_open(stored):
    assert stored["count"] == Count(3, 3, 6, "exhaustive", "float")
    assert stored["p-value"] == stats.PValue(
        Fraction(1), Fraction(1), -1 / 3, "exhaustive", "float"
    )
    report = stored["report"]
    assert (report.ok, report.problems, report.epsilon) == (True, (), Fraction(1, 2))
    assert len(report.counts) == 9
    assert [(run.method, run.backend) for run in report.skipped] == [("saddle", "rational")]
    assert str(report).startswith("Verified: 5 methods agree")
    assert pickle.loads(pickle.dumps(report)) == report


def test_stored_errors_open(stored):
    assert type(stored["invalid"]) is InvalidInputError
    assert str(stored["invalid"]) == "weights[0] must be a number, got '3'"
    assert isinstance(stored["unsupported"], InvalidInputError)
    assert "have no FPTAS; use 'auto'" in str(stored["unsupported"])
    error = stored["limit"]
    assert (type(error), error.lower, error.upper, error.total) == (LimitExceededError, 0, 6, 6)
    assert error.reason in str(error)
    assert error.advice in str(error)


@pytest.mark.parametrize("module", [fptas_core, stats])
def test_public_classes_show_their_public_module(module):
    for name in module.__all__:
        if isinstance(value := getattr(module, name), type):
            assert repr(value) == f"<class '{module.__name__}.{name}'>"


@pytest.mark.parametrize("name", ["invalid", "unsupported", "limit"])
def test_tracebacks_name_no_private_module(stored, name):
    assert "._" not in traceback.format_exception_only(stored[name])[0].partition(":")[0]
