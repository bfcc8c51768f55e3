"""`--at-least`, `--group` with `--per-group`, and `--strata`."""

import json
import shlex
from fractions import Fraction
from itertools import combinations

import pytest

from fptas_core.stats import two_sample_interval, two_sample_test
from tests.readers.asking import answer, file, refusal

MENU = [("soup", 3), ("main", 9), ("soup", 4), ("main", 12), ("sweet", 2), ("sweet", 5)]
COURSES = "course,price / " + " / ".join(f"{course},{price}" for course, price in MENU)
RABBITS = {
    "now": [(0, 6), (3, 3), (6, 0), (5, 1), (2, 0)],
    "later": [(0, 5), (0, 6), (2, 4), (6, 0), (5, 0)],
}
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


def test_labels_that_look_alike_and_recur_stay_apart(fptas):
    result, notes = answer(fptas, ONE_EACH, "course,price / aa,3 / aa,4 / Aa,9 / Aa,15")
    assert (result, "'Aa' in column 'course' is spelled almost like 'aa'" in notes) == ("3", True)


@pytest.mark.parametrize("slip", ["SOUP", "soup.", "\uff53oup"])
@pytest.mark.parametrize(
    ("command", "text"),
    [
        (ONE_EACH, "course,price / {},3 / soup,4 / soup,5 / main,9"),
        ("test --strata s", "s,x,y / {},3,1.5 / soup,4,2.5 / soup,5,7 / main,9,8"),
        ("allocations", "player,good,value / {},x,3 / soup,y,4 / soup,z,1 / B,x,5 / C,y,9"),
        ("allocations", "player,good,value / A,{},3 / B,soup,4 / C,soup,1 / A,x,5 / B,x,9"),
    ],
)
def test_a_label_that_is_misspelled_once_is_refused(fptas, command, text, slip):
    message = refusal(fptas, command, text.format(slip))
    assert ("line 2" in message, "almost like 'soup'" in message) == (True, True)


def rabbits(header, pattern, copies=lambda n: 1):
    """R's example for `mantelhaen.test`."""
    cells = [
        (delay, arm, cured, n)
        for arm, strata in RABBITS.items()
        for delay, counts in enumerate(strata)
        for cured, n in zip((1, 0), counts, strict=True)
    ]
    return " / ".join([header, *(pattern.format(*x) for x in cells for _ in range(copies(x[3])))])


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ("", rabbits("dose,arm,cured", "{},{},{}", lambda n: n)),
        ("--count n", rabbits("dose,arm,cured,n", "1/{},{},{},{}")),
        (
            "--value cured --tallies now later",
            "dose,cured,now,later / "
            + " / ".join(
                f"d{dose},{1 - k},{now[k]},{later[k]}"
                for dose, (now, later) in enumerate(zip(*RABBITS.values(), strict=True))
                for k in (0, 1)
            ),
        ),
    ],
)
def test_the_rabbits_get_the_p_value_that_r_gives(fptas, options, text):
    result, _ = answer(fptas, f"test --strata dose --alternative greater {options}", text)
    assert float(Fraction(result)) == pytest.approx(0.0199724517906, rel=1e-10)


def test_strata_go_with_their_values_in_every_shape(fptas, tmp_path):
    x, y, strata = [5.5, 6.1, 9.4, 8.8, 7.9], [7.5, 8.1, 4.2, 5.7], ("nnsss", "ssnn")
    strata, files = tuple(map(list, strata)), [tmp_path / "x.csv", tmp_path / "y.csv"]
    rows = [list(map("{},{}".format, *sample)) for sample in zip(strata, (x, y), strict=True)]
    for path, own in zip(files, rows, strict=True):
        path.write_text("\n".join(["site,score", *own, "n,NA", "NA,3"]))
    long = ["arm,site,score", "t,NA,1", *(f"{'tc'[i]},{row}" for i in (0, 1) for row in rows[i])]
    wide = "site,x,y / n,5.5,4.2 / n,6.1,5.7 / s,9.4,7.5 / s,8.8,8.1 / s,7.9,"
    options = shlex.split("--strata site --ranks --interval 0.5 --nan-policy omit")
    test = two_sample_test(x, y, strata=strata, scores="ranks")
    ends = two_sample_interval(x, y, strata=strata, scores="ranks", confidence_level=0.5)
    for names, text in ((files, None), ("-", "\n".join(long)), ("-", file(wide))):
        shown = " ".join(fptas("test", *names, *options, stdin=text).stdout.split())
        assert f"p-value: {test} interval: {ends} test: van Elteren" in shown
        assert "strata: 2, from column 'site'" in shown


@pytest.mark.parametrize(
    ("command", "text", "parts"),
    [
        ("knapsack --capacity 9 --group course", COURSES, ["--per-group"]),
        ("knapsack --capacity 9 --per-group 1", COURSES, ["--group"]),
        ("knapsack --capacity 9 --at-least few", COURSES, ["--at-least", "'few'"]),
        (f"{ONE_EACH} --cardinality 3", COURSES, ["--per-group", "cardinality"]),
        (f"{ONE_EACH} --list", COURSES, ["--list", "--group"]),
        (ONE_EACH, f"{COURSES} / NA,7 / soup,1", ["line 8", "missing group"]),
        ("test --strata s", "s,x,y / a,1,2 / b,3,4 / ,5,6 / a,7,8", ["line 4", "--nan-policy"]),
        ("test --strata s --paired", "s,x,y / a,1,2", ["--strata", "--paired"]),
        (ONE_EACH, "kind,price / soup,3", ["--group", "'course'", "'kind'"]),
    ],
)
def test_refusals(fptas, command, text, parts):
    message = refusal(fptas, command, text)
    assert [part for part in parts if part not in message] == []
