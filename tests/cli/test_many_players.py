"""`fptas allocations` for three or more players, and its estimates."""

import csv
import json
import shlex

import pytest

from fptas_core import multiplayer
from tests.readers.asking import file, offers, refusal

BIDS = {
    "Ann": {"w": 5, "x": 1, "y": 1, "z": 2},
    "Bo": {"w": 4, "x": 3, "y": 0, "z": 2},
    "Cy": {"w": 1, "x": 1, "y": 2, "z": 2},
}
PROFILE = multiplayer.Profile(BIDS)
GOODS = "w,5,4,1 / x,1,3,1 / y,1,0,2 / z,2,2,2"
ROWS = "Ann,5,1,1,2 / Bo,4,3,0,2 / Cy,1,1,2,2"
LONG = " / ".join(f"{who},{good},{x}" for who in BIDS for good, x in BIDS[who].items() if x)
TABLE = f"good,Ann,Bo,Cy / {GOODS}"
MANY = "good,A,B,C / " + " / ".join(f"g{i},{i * 7 % 31},{i * i % 41},{i % 9}" for i in range(60))


@pytest.fixture
def run(fptas):
    return lambda options, text: fptas("allocations", "-", *shlex.split(options), stdin=file(text))


@pytest.fixture
def parsed(run):
    def result(options, text):
        found = run(f"{options} --json", text)
        assert found.exit_code == 0, found.stderr
        return json.loads(found.stdout)

    return result


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ("", TABLE),
        ("", f"player,w,x,y,z / {ROWS}"),
        ("", f"lot,Player 1,Player 2,Player 3 / {GOODS}"),
        ("", f"player,good,value / {LONG}"),
        ("", json.dumps(BIDS)),
        ("", json.dumps({"valuations": BIDS})),
        ("", json.dumps([list(row.values()) for row in BIDS.values()])),
        ("", "3 4 /  / 5 1 1 2 / 4 3 0 2 / 1 1 2 2 /  / 1 1 1 1"),
        ("--all-players", f"lot,Ann,Bo,Cy / {GOODS}"),
        ("--players-in-rows", "5,1,1,2 / 4,3,0,2 / 1,1,2,2"),
        ("--all-players --players-in-rows", f"who,w,x,y,z / {ROWS}"),
        ("--player Cy --player Ann --player Bo", f"who,w,x,y,z / {ROWS} / Di,9,9,9,9"),
        ("--player Ann --player Bo --player Cy", f"who,what,v / {LONG} / Di,w,9"),
    ],
)
def test_every_shape_is_counted_whole(parsed, options, text):
    counts = {
        notion: int(x["lower"]) for notion, x in parsed(f"--notion all {options}", text).items()
    }
    assert counts == {n: multiplayer.count_allocations(PROFILE, n).lower for n in counts}
    assert (len(counts), counts["ef1"]) == (7, 21)


def test_every_one_of_many_columns_is_a_player(parsed):
    text = "good," + ",".join(f"p{i}" for i in range(70)) + " / x," + ",".join(["1"] * 70)
    assert parsed("--notion ef1", text)["ef1"]["lower"] == "70"


@pytest.mark.parametrize(
    ("text", "offer"),
    [
        (f"lot,Ann,Bo,Cy / {GOODS}", "--all-players"),
        ("5,1,1,2 / 4,3,0,2 / 1,1,2,2", "--players-in-rows"),
        (
            "good,Ann,Bo,Cy,Kaikki / w,5,4,1,10 / x,1,3,1,5 / y,1,0,2,3 / z,2,2,2,6",
            "--player Ann --player Bo --player Cy",
        ),
        (
            json.dumps({good: {who: BIDS[who][good] for who in BIDS} for good in "wxyz"}),
            "--player Ann --player Bo --player Cy",
        ),
    ],
)
def test_a_question_offers_all_the_players(fptas, parsed, text, offer):
    assert offer in offers(refusal(fptas, "allocations", text))
    assert parsed(f"--notion ef1 {offer}", text)["ef1"]["lower"] == "21"


def test_spliddits_instances(parsed, public_data):
    folder = public_data / "division"
    for row in list(csv.DictReader((folder / "counts.csv").read_text().splitlines()))[:3]:
        text = (folder / f"{row.pop('instance')}.csv").read_bytes()
        counts = parsed("--players-in-rows --notion all", text)
        assert {notion: count["lower"] for notion, count in counts.items()} == row


def test_two_named_players_keep_their_notions_and_gain_prop(parsed):
    pair = parsed("--players Ann Cy", TABLE)
    assert list(pair) == ["lpv", "ltv", "ef", "sef_a", "sef_b"]
    assert parsed("--player Ann --player Cy", TABLE) == pair
    prop = parsed("--players Ann Cy --notion prop --sample 9 --seed 1", TABLE)["prop"]
    assert prop["lower"] == pair["ef"]["lower"]  # Between two players they are the same notion.
    assert all("w" in bundle for bundle in prop["samples"])


def test_draws_verification_and_no_empty(run, parsed):
    options = "--notion ef1 --no-empty --sample 5 --seed 3"
    result = parsed(f"{options} --verify", TABLE)["ef1"]
    drawn = multiplayer.sample_allocations(PROFILE, "ef1", 5, seed=3, allow_empty=False)
    assert result["samples"] == [list(map(sorted, draw)) for draw in drawn]
    assert (result["total"], result["verification"]["ok"]) == ("36", True)
    shown = run(options, TABLE).stdout
    assert shown.startswith("4 goods, 36 allocations; the 3 players are column 'Ann', column 'Bo'")
    assert f"; 'Cy' gets {', '.join(map(repr, sorted(drawn[0][2])))}\n" in shown


def test_what_is_too_large_to_count_can_be_estimated(run, parsed):
    refused = run("--notion ef", MANY)
    assert (refused.exit_code, "--estimate --seed S" in refused.stderr) == (3, True)
    options = "--notion ef --estimate --seed 2 --confidence 0.9 --epsilon 0.2"
    rows = [line.split(",")[1:] for line in file(MANY).split()[1:]]
    profile = multiplayer.Profile([list(map(int, row)) for row in zip(*rows, strict=True)])
    expected = multiplayer.estimate_allocations(profile, "ef", seed=2, confidence=0.9, epsilon=0.2)
    bounds = {key: str(getattr(expected, key)) for key in ("lower", "upper", "estimate", "total")}
    assert parsed(options, MANY) == {"ef": bounds | {"confidence": 0.9, "draws": expected.draws}}
    assert str(expected) in run(options, MANY).stdout


@pytest.mark.parametrize(
    ("options", "text", "parts"),
    [
        ("", f"{TABLE} / v,1,2", ["line 6", "'Cy'", "missing"]),
        ("", f"{TABLE} / v,1,2,3,4", ["line 6", "past the header"]),
        ("", f"{TABLE} / v,1,NA,3", ["line 6", "'Bo'", "missing"]),
        ("", "good,Ann,Bo,Cy,Di / w,5,,1,2 / x,1,,1,3", ["line 2", "'Bo'", "missing"]),
        ("", "[[1, 2, 3], [4, 5, 6], [7, 8]]", ["row 3", "missing"]),
        ("", "good,Ann / w,5 / x,1", ["two players"]),
        ("", f"good,Ann,Bo,Ann / {GOODS}", ["2 and 4", "'Ann'"]),
        ("", f"player,w,x,y,z / {ROWS} / Bo,1,1,1,1", ["'Bo'", "both named"]),
        ("", f"player,good,value / {LONG} / ,y,3", ["line 13", "missing"]),
        ("", f"player,good,value / {LONG} / Bo,x,3", ["line 13", "'x'", "twice"]),
        ("--player Ann", TABLE, ["one player"]),
        ("--player Ann --player Bo --player Ann", TABLE, ["'Ann'", "twice"]),
        ("--player Ann --player Bo --player ann", TABLE, ["'Ann'", "twice"]),
        ("--player Ann --player Bo --player Di", TABLE, ["'Di'", "'Cy'"]),
        ("--players Ann Bo --all-players", TABLE, ["just one"]),
        ("--notion sef_a", TABLE, ["two players"]),
        ("--notion efx", f"{TABLE} / v,1,-2,3", ["line 6", "'Bo'", "zero or more"]),
        ("--estimate", TABLE, ["--seed"]),
        ("--estimate --seed 1 --verify", TABLE, ["--verify"]),
        ("--estimate --seed 1 --confidence 95", TABLE, ["confidence", "95"]),
        ("--confidence 0.9", TABLE, ["--estimate"]),
    ],
)
def test_refusals(fptas, options, text, parts):
    message = refusal(fptas, f"allocations {options}", text)
    assert [part for part in parts if part not in message] == []
