"""`--at-least`, `--group` with `--per-group`, and `--strata`."""

import json
import shlex
from itertools import combinations

import pytest

from tests.readers.asking import answer, file, refusal

MENU = [("soup", 3), ("main", 9), ("soup", 4), ("main", 12), ("sweet", 2), ("sweet", 5)]
COURSES = "course,price / " + " / ".join(f"{course},{price}" for course, price in MENU)
ONE_EACH = "knapsack --capacity 18 --group course --per-group 1"


def meals(items, least, most, each):
    """By the definition."""
    courses = sorted(each * list({course for course, _ in items}))
    return [
        list(meal)
        for meal in combinations(range(len(items)), len(courses))
        if sorted(items[i][0] for i in meal) == courses
        and least <= sum(items[i][1] for i in meal) <= most
    ]


@pytest.mark.parametrize(
    ("options", "text", "expected"),
    [
        ("--capacity 16 --at-least 13", "3 / 5 / 8 / 13", 4),
        ("--capacity 16 --at-least 16 --cardinality 2 --list", "3 5 / 8 13", 1),
        ("--capacity 2 --at-least 3", "1 / 2", 0),
        ("--capacity 50% --at-least 45%", "share / 30% / 25% / 45% / 20%", 3),
        ("--at-least 13", "4 16 / 9 3 / 9 5 / 9 8 / 9 13", 4),
    ],
)
def test_a_least_weight(fptas, options, text, expected):
    assert answer(fptas, f"knapsack {options}", text)[0] == str(expected)


@pytest.mark.parametrize(
    "text",
    [
        COURSES,
        "dish,course,price / a,1,3 / b,2,9 / c,1,4 / d,2,12 / e,3,2 / f,3,5",
        "dish,a,b,c,d,e,f / course,1,2,1,2,3,3 / price,3,9,4,12,2,5",
        json.dumps([{"course": course, "price": price} for course, price in MENU]),
        json.dumps({"weights": [x for _, x in MENU], "course": [x for x, _ in MENU]}),
    ],
)
def test_one_of_each_group(fptas, text):
    assert answer(fptas, ONE_EACH, text)[0] == str(len(meals(MENU, 0, 18, 1)))


def test_groups_combine_with_counts_a_range_draws_and_verification(fptas):
    text = file("course,price,k / soup,3,2 / main,9,1 / soup,4,1 / main,12,2 / side,1,0")
    items = [("soup", 3), ("soup", 3), ("main", 9), ("soup", 4), ("main", 12), ("main", 12)]
    options = "--group course --per-group 2 --count k --at-least 28 --capacity 30"
    command = *shlex.split(f"knapsack - {options} --sample 60 --seed 1 --verify"), "--json"
    result, right = json.loads(fptas(*command, stdin=text).stdout), meals(items, 28, 30, 2)
    assert (result["lower"], result["total"]) == (str(len(right)), "9")
    assert {tuple(draw) for draw in result["samples"]} == set(map(tuple, right))
    assert result["verification"]["ok"]
    shown = fptas(*command[:-1], stdin=text).stdout
    assert "ways to take 2 from each group of the 6 items" in shown
    assert "groups: 2, from column 'course'" in shown


def test_labels_that_look_alike_are_named(fptas):
    result, notes = answer(fptas, ONE_EACH, "course,price / soup,3 / Soup,4 / main,9")
    assert (result, "'soup' and 'Soup' in column 'course' are kept apart" in notes) == ("1", True)


@pytest.mark.parametrize(
    ("command", "text", "parts"),
    [
        ("knapsack --capacity 9 --group course", COURSES, ["--per-group"]),
        ("knapsack --capacity 9 --per-group 1", COURSES, ["--group"]),
        ("knapsack --capacity 9 --at-least few", COURSES, ["--at-least", "'few'"]),
        (f"{ONE_EACH} --cardinality 3", COURSES, ["--per-group", "cardinality"]),
        (f"{ONE_EACH} --list", COURSES, ["--list", "--group"]),
        (ONE_EACH, f"{COURSES} / NA,7 / soup,1", ["line 8", "missing group"]),
        (ONE_EACH, "kind,price / soup,3", ["--group", "'course'", "'kind'"]),
    ],
)
def test_refusals(fptas, command, text, parts):
    message = refusal(fptas, command, text)
    assert [part for part in parts if part not in message] == []
