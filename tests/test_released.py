"""What was released keeps working. Versions 1 and 2 are the commits a85e7df and e4713b4."""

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

RELEASES = {n: json.loads((surface.FOLDER / f"v{n}.json").read_text()) for n in (1, 2)}


def stored_by(version):
    return pickle.loads((surface.FOLDER / f"v{version}.pickle").read_bytes())


@pytest.fixture(params=RELEASES)
def version(request):
    return request.param


@pytest.fixture
def stored(version):
    return stored_by(version)


@pytest.mark.parametrize(
    ("version", "name"), [(n, name) for n, release in RELEASES.items() for name in release["names"]]
)
def test_names_arguments_and_defaults(version, name):
    old, new = RELEASES[version]["names"][name], surface.names()[name]
    assert set(old.get("members", [])) <= set(new.get("members", []))
    before, after = old.get("parameters", []), new.get("parameters", [])
    positional = [one for one in before if one[1] != "KEYWORD_ONLY"]
    assert after[: len(positional)] == positional
    assert all(one in after for one in before)
    assert all(default is not None for *_, default in (one for one in after if one not in before))


def test_flags(version):
    flags = surface.flags()
    for flag, old in RELEASES[version]["flags"].items():
        assert (flags[flag]["values"], flags[flag]["default"]) == (old["values"], old["default"])
        assert set(old["choices"]) <= set(flags[flag]["choices"])


def test_json_keys(version):
    assert set(RELEASES[version]["json"]) <= set(surface.json_keys())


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


def test_stored_results_open(stored, version):
    assert stored["count"] == Count(3, 3, 6, "exhaustive", "float")
    assert stored["p-value"] == stats.PValue(
        Fraction(1), Fraction(1), -1 / 3, "exhaustive", "float"
    )
    report = stored["report"]
    assert (report.ok, report.problems, report.epsilon) == (True, (), Fraction(1, 2))
    counts, skipped = {1: (9, [("saddle", "rational")]), 2: (10, [])}[version]
    assert len(report.counts) == counts
    assert [(run.method, run.backend) for run in report.skipped] == skipped
    assert str(report).startswith("Verified: 5 methods agree")
    assert pickle.loads(pickle.dumps(report)) == report


def test_the_values_that_version_2_added_open():
    stored = stored_by(2)
    assert stored["floats"] == Knapsack([0.1, 0.25, 1 / 3], 0.5)
    assert count_knapsack(stored["floats"]).lower == 6
    assert stored["capacity"] == fptas_core.Capacity(16, 16)
    assert stored["interval"] == stats.ConfidenceInterval(1, 10, 4, 0.9)
    assert isinstance(stored["capacity limit"], LimitExceededError)
    assert "The capacity is between" in str(stored["capacity limit"])
    report = stored["report with findings"]
    assert report.ok
    assert report.skipped
    assert any("with and without the heaviest item" in check for check in report.checks)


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
