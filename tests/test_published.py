"""Published numbers and public benchmark files."""

import json
import math
from fractions import Fraction

import pytest

from fptas_core import FLOAT, RATIONAL, Knapsack, Valuations, count_allocations, count_knapsack
from fptas_core.stats import paired_test, two_sample_test
from tests.oracles import assert_encloses


def load(folder, name):
    return json.loads((folder / name).read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("notion", "with_empty", "without"), [("lpv", 5, 4), ("ltv", 9, 8), ("ef", 3, 3)]
)
def test_the_papers_example(notion, with_empty, without):
    goods = Valuations([8, 4, 6, 5], [5, 8, 7, 7])  # arXiv:1912.12430
    assert count_allocations(goods, notion).estimate == with_empty
    assert count_allocations(goods, notion, allow_empty=False).estimate == without


@pytest.mark.parametrize("backend", [FLOAT, RATIONAL], ids=repr)
def test_oeis(public_data, backend):
    def at_most(weights, capacity, size=None):
        count = count_knapsack(Knapsack(weights, capacity, size), epsilon=0, backend=backend)
        assert count.is_exact
        return count.lower

    def equal_to(weights, total, size=None):
        return at_most(weights, total, size) - at_most(weights, total - Fraction(1, 4), size)

    formulas = {
        "A063865": lambda n: equal_to(range(1, n + 1), Fraction(n * (n + 1), 4)),
        "A002838": lambda n: equal_to(range(1, 2 * n + 2), n * (n + 1), n),
        "A059529": lambda n: at_most(range(1, n + 1), n * (n + 1) // 4),
        "A036469": lambda n: at_most(range(1, n + 1), n),
        "A000980": lambda n: equal_to(range(-n, n + 1), 0),
    }
    for sequence in load(public_data, "oeis.json"):
        for n, term in enumerate(sequence["terms"], start=sequence["offset"]):
            assert formulas[sequence["id"]](n) == term
            if sequence["id"] == "A063865":
                goods = Valuations(range(1, n + 1), range(1, n + 1))
                assert count_allocations(goods, "ef", backend=backend).lower == term


def test_course_bids(public_data):
    bids = load(public_data, "valuations/ariel_5783_input.json")["valuations"]
    courses = sorted({course for student in bids.values() for course in student})
    for row in load(public_data, "valuations/expected.json"):
        goods = Valuations(*({c: bids[row[side]].get(c, 0) for c in courses} for side in "ab"))
        assert len(goods.goods) == row["goods"]
        for notion in ("lpv", "ltv", "ef", "sef_a", "sef_b"):
            count = count_allocations(goods, notion, epsilon=0)
            assert count.lower == count.upper == row[notion]


@pytest.mark.parametrize("epsilon", ["0", "0.01"])
def test_knapsack_files(public_data, fptas, epsilon):
    for row in load(public_data, "knapsack/expected.json"):
        if epsilon == "0" and "count" not in row:
            continue
        options = [f"--{name}={row[name]}" for name in ("cardinality", "instance") if row.get(name)]
        result = fptas(
            "knapsack",
            public_data / "knapsack" / row["file"],
            f"--epsilon={epsilon}",
            "--json",
            *options,
        )
        assert result.exit_code == 0, (row, result.stderr)
        lower, upper = (int(json.loads(result.stdout)[name]) for name in ("lower", "upper"))
        assert upper <= (1 + Fraction(epsilon)) * lower
        if "count" in row:
            assert lower <= int(row["count"]) <= upper, row
        else:
            assert math.log10(lower) <= row["log10"][1], row
            assert math.log10(upper) >= row["log10"][0], row


def test_every_knapsack_file_is_answered(public_data, fptas):
    files = [
        p for p in (public_data / "knapsack").rglob("*") if p.is_file() and p.suffix != ".json"
    ]
    assert files
    for path in files:
        assert fptas("knapsack", path).stdout.startswith("count:"), path


@pytest.mark.parametrize("epsilon", [0, 0.01])
def test_p_values(public_data, epsilon):
    for case in load(public_data, "pvalues.json"):
        test = paired_test if case["paired"] else two_sample_test
        for expected in case["results"]:
            options = {
                name: expected[name] for name in ("alternative", "two_sided") if name in expected
            }
            result = test(case["x"], case["y"], scores=case["scores"], epsilon=epsilon, **options)
            assert_encloses(result, Fraction(expected["exact"]), epsilon)
