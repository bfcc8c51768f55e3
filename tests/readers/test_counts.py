"""Columns of counts, tallies, and whatever else a table holds that could be passed over."""

import json
import shlex
from fractions import Fraction

import pytest

from tests.oracles import allocation_count, knapsack_count
from tests.readers.asking import answer, file, offers, reachable, refusal

LPV, FIT = "allocations --notion lpv", "knapsack --capacity 7"
CHANGES = "-2,1 / -1,3 / 1,9 / 3,4"
DOSES = "10,YES,5 / 10,NO,35 / 20,YES,6 / 20,NO,29 / 40,YES,10 / 40,NO,28 / 80,YES,12 / 80,NO,27"
RATINGS = "level,B,C / poor,2,1 / fair,1,1 / moderate,2,0 / good,0,2 / excellent,0,1"
TUMORS = "dose,tumor,no_tumor / control,0,50 / low,1,49 / medium,3,47 / high,6,44"
SIDEWAYS = "dose,control,low,medium,high / tumor,0,1,3,6 / no_tumor,50,49,47,44"
TEA = "poured,guess,Freq / milk,milk,3 / milk,tea,1 / tea,milk,1 / tea,tea,3"
CURES = "A,t,1 / A,t,1 / A,c,0 / A,c,1 / B,t,1 / B,t,0 / B,c,0 / B,c,0"
BIDS = {"A": {"x": 8, "y": 4}, "B": {"x": 5, "y": 7}}
FIVE_ITEMS = str(knapsack_count([2, 2, 2, 5, 5], 7))
THREE_GOODS = str(allocation_count([8, 8, 4], [5, 5, 7], "lpv"))


def close_to(expected):
    return pytest.approx(float(Fraction(expected)), rel=2e-6)


@pytest.mark.parametrize(
    ("command", "text", "options", "expected"),
    [
        *(
            ("test --paired", f"d,{x} / {CHANGES}", f"--value d --count {x}", "2205/65536")
            for x in ("frequency", "N", "Count", "Anzahl", "n_patients")
        ),
        ("test", f"d,freq / {CHANGES}", "--paired --value d --count freq", "2205/65536"),
        ("test --paired", "d,-2,-1,1,3 / n,1,3,9,4", "--value d --count n", "2205/65536"),
        *(
            (
                "test",
                f"dose,resp,{x} / {DOSES}",
                f"--value dose --group resp --count {x}",
                0.0469147,
            )
            for x in ("cnt", "Tiere")
        ),
        ("test", TUMORS, "--tallies tumor no_tumor", 0.00443287),
        ("test", SIDEWAYS, "--tallies tumor no_tumor", 0.00443287),
        (
            "test",
            "dose,yes,no / 10,5,35 / 20,6,29 / 40,10,28 / 80,12,27",
            "--tallies yes no --value dose",
            0.0469147,
        ),
        ("test", TEA, "--value guess --group poured --count Freq", "17/35"),
        (FIT, "item,weight,qty / a,2,3 / b,5,2", "--column weight --count qty", FIVE_ITEMS),
        (FIT, "item,weight,qty / a,2,3 / b,5,2", "--column weight", "4"),
        (FIT, "item,Qty (pcs),kg / a,3,2 / b,2,5", "--column kg --count 'Qty (pcs)'", FIVE_ITEMS),
        (FIT, "item,a,b / weight,2,5 / copies,3,2", "--column weight --count copies", FIVE_ITEMS),
        (
            LPV,
            "Item,Quantity,Value / cup,2,8 / rug,1,4",
            "--players Value Value --count Quantity",
            "8",
        ),
        (LPV, "good,qty,A,B / x,2,8,5 / y,1,4,7", "--players A B --count qty", THREE_GOODS),
        (
            "test",
            "Mouse,Weight / 101,22.4 / 104,23.1 / 107,21.8 / 112,25.0",
            "--paired --value Weight",
            "1/8",
        ),
        ("test", "Plot,Yield / 1,4.2 / 2,5.1 / 3,3.9 / 4,4.4", "--columns Plot Yield", "2/35"),
        ("test", f"stratum,group,cured / {CURES}", "--value cured --group group", "17/35"),
    ],
)
def test_a_question_offers_the_options_that_say_what_is_meant(
    fptas, command, text, options, expected
):
    assert options in offers(refusal(fptas, command, text))
    result, _ = answer(fptas, f"{command} {options}", text)
    assert float(Fraction(result)) == close_to(expected)


@pytest.mark.parametrize(
    ("command", "text", "expected", "options", "other"),
    [
        ("test --ranks", RATINGS, "1", "--tallies B C", "17/63"),
        (
            "test --paired",
            f"change,patients / {CHANGES}",
            "1/8",
            "--paired --value change --count patients",
            "2205/65536",
        ),
        (FIT, "item,weight,boxes / a,2,3 / b,5,2", "4", "--count boxes", FIVE_ITEMS),
        (
            f"{FIT} --column weight",
            "item,weight,qty / a,2,3 / b,5,2",
            "4",
            "--count qty",
            FIVE_ITEMS,
        ),
        (FIT, '{"weights": [2, 5], "counts": [3, 2]}', "4", "--count counts", FIVE_ITEMS),
        (
            LPV,
            "Item,Held,Value / cup,2,8 / rug,1,4",
            "1",
            "--players Value Value --count Held",
            "8",
        ),
        (
            LPV,
            json.dumps({"valuations": BIDS, "item_capacities": {"y": 1, "x": 2}}),
            "3",
            "--count item_capacities",
            THREE_GOODS,
        ),
        (
            LPV,
            '{"valuations": [[8, 4], [5, 7]], "item_capacities": [2, 1]}',
            "3",
            "--count item_capacities",
            THREE_GOODS,
        ),
        (
            "test",
            "v,site / 3,1 / 4,1 / 5,2 / 2,2",
            "3/35",
            "--value v --group site",
            "1",
        ),
    ],
)
def test_a_note_offers_the_other_reading(fptas, command, text, expected, options, other):
    result, notes = answer(fptas, command, text)
    assert result == expected
    assert f"give {options}" in notes
    assert answer(fptas, f"{command} {options}", text)[0] == other


@pytest.mark.parametrize(
    ("command", "text", "parts"),
    [
        ("test", f"clinic,group,cured / {CURES}", ["column 'clinic'", "--strata clinic"]),
        (FIT, "shelf,weight / top,2 / top,5 / low,3", ["column 'shelf'", "--group shelf"]),
        (LPV, "good,room,A,B / x,hall,8,5 / y,hall,4,7", ["passed over column 'room'"]),
        (
            LPV,
            json.dumps({"valuations": BIDS, "agent_capacities": 1, "item_conflicts": {"x": ["y"]}}),
            ["not applied: 'agent_capacities', 'item_conflicts'"],
        ),
        (LPV, "item,house,car / Ann,80,20 / Bo,55,45 / Cy,30,70", ["--players-in-rows"]),
        (LPV, "80,20 / 55,45 / 30,70", ["same total", "--players-in-rows"]),
        (FIT, "3 / 5 / 6 / 1", ["line 1", "number of values"]),
        (f"{FIT} --list", "4 7 / 5 6 1 9", ["line 1", "number of values"]),
        ("test --paired", "3 / 1.5 / -2.5 / 4", ["line 1", "number of values"]),
        (FIT, "no,weight / 1,3 / 2,5 / 3,9 / 4,17", ["line 5", "sum", "--last-line 4"]),
        (FIT, "Ding,kg / Uhr,3 / Hut,5 / Axt,1 / Kapazität,12", ["line 5", "capacity"]),
        (FIT, "tárgy,kg / Teherbírás,7 / óra,3 / kalap,5 / fejsze,1", ["line 2", "capacity"]),
    ],
)
def test_what_is_passed_over_is_named(fptas, command, text, parts):
    _, notes = answer(fptas, command, text)
    assert [part for part in parts if part not in notes] == []


@pytest.mark.parametrize(
    ("command", "text"),
    [
        ("test", "spray,count / a,10 / a,7 / a,20 / b,0 / b,1 / b,7"),
        ("test", "count_a,count_b / 10,0 / 7,1 / 20,7"),
        (FIT, "item,count / a,2 / b,5"),
        (FIT, "n,weight / 1,2 / 2,5 / 3,4"),
        (FIT, "item,weight,qty / a,2,1 / b,5,1"),
    ],
)
def test_a_heading_alone_raises_no_question(fptas, command, text):
    assert len(list(reachable(fptas, command, file(text), depth=0))) == 1


@pytest.mark.parametrize(
    ("command", "text", "written_out"),
    [
        ("test --count n", "x,y,n / 1,4,2 / 3,6,1 / 8,9,0", "x,y / 1,4 / 1,4 / 3,6"),
        ("test --paired --count n", "x,y,n / 1,4,2 / 7,6,1", "x,y / 1,4 / 1,4 / 7,6"),
        (
            "test --paired --count k --value v --group t",
            "who,t,v,k / A,pre,1,2 / B,pre,7,1 / B,post,6,1 / A,post,4,2",
            "x,y / 1,4 / 1,4 / 7,6",
        ),
        ("test --tallies a b --value s", "s,a,b / 0.5,2,0 / 9,1,2", "x,y / 0.5,9 / 0.5,9 / 9,"),
        (
            "test --tallies a b --value s --header-line 1",
            "s,0.5,9 / a,2,1 / b,0,2",
            "x,y / 0.5,9 / 0.5,9 / 9,",
        ),
        (
            f"{LPV} --count k",
            "player,good,value,k / A,x,8,2 / A,y,4,1 / B,y,7,1 / B,x,5,2",
            "A,B / 8,5 / 8,5 / 4,7",
        ),
        (f"{LPV} --count k", "player,x,y / A,8,4 / B,5,7 / k,2,1", "A,B / 8,5 / 8,5 / 4,7"),
    ],
)
def test_counts_are_the_rows_written_out(fptas, command, text, written_out):
    plain = command.partition(" --count")[0].partition(" --tallies")[0]
    results = [
        fptas(*shlex.split(options), "-", "--json", stdin=file(rows)).stdout
        for options, rows in ((command, text), (plain, written_out))
    ]
    assert json.loads(results[0]) == json.loads(results[1])


def test_each_copy_of_a_good_has_its_own_name(fptas):
    options = "--count", "k", "--notion", "ef", "--sample", 30, "--seed", 1, "--json"
    drawn = fptas("allocations", "-", *options, stdin=file("good,k,A,B / x,2,1,1 / y,1,0,0"))
    names = {name for draw in json.loads(drawn.stdout)["ef"]["samples"] for name in draw}
    assert names == {"x #1", "x #2", "y"}


@pytest.mark.parametrize(
    ("command", "text", "parts"),
    [
        *(
            (f"{FIT} --count k", f"weight,k / 2,3 / 5,{cell}", ["line 3", "'k'", f"'{cell}'"])
            for cell in ("2.5", "-1", "", "few", "1.00000000000000000001")
        ),
        (f"{FIT} --count k", "weight,k / 2,9000000 / 5,1000001", ["'k'", "10,000,000"]),
        ("test --count k", "x,y,k / 2,3,4000000 / 5,6,1000001", ["10,000,000"]),
        (f"{LPV} --count k", "A,B,k / 2,3,1e400 / 5,6,1", ["'k'", "10,000,000"]),
        ("test --tallies a b", "a,b / 999999999999999999,1 / 1,1", ["'a'", "10,000,000"]),
        ("test --tallies a b", "a,b / 1,2.5 / 1,1", ["line 2", "'2.5'"]),
        ("test --tallies a b --paired", "a,b / 1,2", ["--tallies", "--paired"]),
        (f"{FIT} --count amount", "weight,k / 2,3", ["--count", "'amount'", "'k'"]),
        (f"{FIT} --count k --list", "2 3", ["--list", "--count"]),
        (
            f"{LPV} --count k",
            "player,good,value,k / A,x,8,2 / A,y,4,1 / B,y,7,1 / B,x,5,3",
            ["line 5", "'k'"],
        ),
        ("test", f"stratum,group,cured / {CURES}", ["--group group --strata stratum"]),
        ("test", "dose,tumor,n / none,0,50 / low,1,48 / high,6,49", ["'n'", "--columns"]),
    ],
)
def test_refusals(fptas, command, text, parts):
    message = refusal(fptas, command, text)
    assert [part for part in parts if part not in message] == []
