"""Tables whose rows and columns could be mistaken. In the examples, ` / ` separates lines."""

import pytest

from tests.readers.asking import file, offers, reachable, result_of, run

SCORES = "5.1,0 / 1.5,1 / 6.2,0 / 2.6,1 / 7.3,0 / 3.7,1 / 8.4,0 / 4.8,1"
CODES_FIRST = " / ".join(",".join(row.split(",")[::-1]) for row in SCORES.split(" / "))
VISITS = "2,pre,{0} / 6,pre,{1} / 10,pre,{2} / 5,post,{1} / 8,post,{0} / 11,post,{2}"
GOODS = "piano,8,5 / rug,4,7"
THREE = "diet,gain / a,1 / b,9 / c,4 / a,2 / b,8 / c,5 / a,3 / b,7 / c,6"
LPV, OMIT = "allocations --notion lpv", "--nan-policy omit"


@pytest.mark.parametrize(
    ("command", "text", "expected"),
    [
        # Pairs are matched by a label that occurs once in each group, whatever its heading.
        ("test --paired", "value,group,person / " + VISITS.format(*"ABC"), "3/4"),
        ("test --paired", "value,group,subject_id / " + VISITS.format(101, 205, 107), "3/4"),
        ("test --paired", "Wert,Zeit,Proband / " + VISITS.format(1, 2, 3), "3/4"),
        ("test --paired --pair 3", VISITS.format(*"ABC"), "3/4"),
        ("test --paired --pair 0", "v,t,who / " + VISITS.format(*"ABC"), "1/4"),
        (f"test --paired {OMIT}", "v,t,who / 9,pre,D / " + VISITS.format(*"ABC"), "3/4"),
        ("test --paired", "sex,before,after / m,5,1 / f,6,2 / m,7,3 / f,8,4.5", "1/8"),
        ("test --paired", "v,t,who / " + VISITS.format("Ann", "Bob", "Cy")[:-2] + "cy", "3/4"),
        ("test --paired", "v,t,n / " + VISITS.format("1.0", "2.0", "3.0"), "3/4"),
        ("test --paired", "v,t,s / 2,in,A_in / 6,in,B_in / 5,out,B_out / 8,out,A_out", "1"),
        # Indexes
        ("test --paired", ",0 / 0,1.5 / 1,2.5 / 2,-0.5 / 3,3", "1/4"),
        ("test --paired", "X,diff / 1,1.5 / 2,2.5 / 3,-0.5 / 4,3", "1/4"),
        ("test --paired", "diff,name / 1.5,oak / 2.5,elm / -0.5,ash / 3,yew", "1/4"),
        ("test --paired", "plant,diff / oak,1.5 / elm,2.5 / ash,-0.5 / yew,3", "1/4"),
        ("test", "Unnamed: 0,a,b / 0,1,4 / 1,2,5 / 2,3,6", "1/10"),
        ("test", '"","X","a","b" / "1",1,1,4 / "2",2,2,5 / "3",3,3,6', "1/10"),
        ("test", "X,Y / 1,4 / 2,5 / 3,6", "1/10"),
        # Players and samples in rows
        (LPV, ",0,1,2 / A,8,4,6 / B,5,8,7", "3"),
        (LPV, "who,w,x,y,z / A,8,4,6,5 / B,5,8,7,7", "5"),
        (LPV, "w,x,y,z,who,note / 8,4,6,5,A,ok / 5,8,7,7,B,ok", "5"),
        (LPV, "player,w,x,y,z / 1,8,4,6,5 / 2,5,8,7,7", "5"),
        (f"{LPV} --players A C", "who,w,x,y,z / A,8,4,6,5 / B,1,1,1,1 / C,5,8,7,7", "5"),
        (f"{LPV} --players-in-rows --players 1 3", "8,4,6,5 / 1,1,1,1 / 5,8,7,7", "5"),
        (LPV, f"good,A,B / {GOODS}", "3"),
        ("test", "treated,1,2,3 / control,4,5,6", "1/10"),
        ("knapsack --capacity 100", "item,a,b,c / value,1,1,1 / weight,30,50,80", "5"),
        (LPV, f"name,A,B / {GOODS}", "3"),
        (LPV, "good,A,B / w,60,40 / x,30,70 / y,80,20", "3"),
        # Long form
        ("test --paired", ",,0 / 0,a,2 / 0,b,8 / 1,a,6 / 1,b,5 / 2,a,10 / 2,b,11", "3/4"),
        ("test --paired", ",,v / a,0,2 / a,1,6 / a,2,10 / b,1,5 / b,0,8 / b,2,11", "3/4"),
        ("test", "| x | y | / |--:|---| / | 1 | 4 | / | 2 | 5 | / | 3 | 6 |", "1/10"),
        (LPV, "player,good,value / 1,piano,8 / 1,rug,4 / 2,piano,5 / 2,rug,7", "3"),
        (LPV, "wer,was,Wert / 1,w,8 / 1,x,4 / 1,y,6 / 2,y,7 / 2,w,5 / 2,x,8", "3"),
        (f"{LPV} --players a c", "p,g,v / a,w,8 / a,x,4 / b,w,1 / c,w,5 / c,x,7", "3"),
        ("test --groups a c", THREE, "1/10"),
        ("test --groups 4 8", "cyl,v / 4,1 / 6,9 / 8,4 / 4,2 / 6,8 / 8,5 / 4,3 / 8,6", "1/10"),
        ("test", "dose,v / 10mg,1 / 20mg,4 / 10mg,2 / 20mg,5 / 10mg,3 / 20mg,6", "1/10"),
        ("test", "region,v / NA,1 / EU,4 / NA,2 / EU,5 / NA,3 / EU,6", "1/10"),
        # Missing values and labels
        (f"test {OMIT}", "x,y / 1,<NA> / n.a.,4 / 2,5 / ?,6 / 3,N/A", "1/10"),
        (f"test {OMIT}", "g,v / a,1 / b,4 / ,9 / a,2 / b,5 / NA,9 / a,3 / b,6", "1/10"),
        ("test", "name,x,y / Al,1,4 / Bo,3,6 / Max,2.2,5.7", "1/10"),
        ("knapsack --capacity 100", "item,weight,value / rug,30,7 / cot,50,4 / bed,80,2", "5"),
        # A list stays a list.
        ("knapsack --capacity 3", "1 / 2 / 3", "5"),
        ("knapsack --capacity 100", "weight / 30 / 50 / 80", "5"),
        ("knapsack --capacity 100", "0 / 30 / 50 / 80", "10"),
        ("knapsack --capacity 100", "parcel,kg / P1,30 / P2,50 / P3,80", "5"),
    ],
)
def test_one_plausible_reading_is_taken(fptas, command, text, expected):
    result = run(fptas, command, file(text))
    assert result.exit_code == 0, result.stderr
    assert result_of(result.stdout) == expected


@pytest.mark.parametrize(
    ("command", "text", "expected"),
    [
        # Codes and identifiers beside values
        ("test", f"score,treatment / {SCORES}", "1/35"),
        ("test", f"treatment,score / {CODES_FIRST}", "1/35"),
        ("test", "cyl,v / 4,1 / 6,9 / 8,4 / 4,2 / 6,8 / 8,5 / 4,3 / 8,6", "1/10"),
        ("test --paired", "subject_id,diff / 101,1.5 / 105,2.5 / 107,-0.5 / 112,3", "1/4"),
        ("test --paired", "Diff,Kennung / 3,507 / 5,112 / -1,930 / 6,245", "1/4"),
        ("test --paired", "Wert,Zeit,Nr / 2,0,1 / 6,0,2 / 10,0,3 / 5,1,2 / 8,1,1 / 11,1,3", "3/4"),
        (
            f"test --paired {OMIT}",
            "id,age,before,after / 1,30,5,1 / 2,41,6,NA / 3,52,7,NA / 4,35,8,NA",
            "1",
        ),
        ("test", THREE, "1/10"),
        ("knapsack --capacity 100", "item,value,mass / a,10,30kg / b,20,50kg / c,15,80kg", "5"),
        ("test", "v,site / 3,10 / 4,20 / 3,10 / 5,20 / 4,10 / 5,20", "1/5"),
        ("test --paired", "nummer,delta / 7,3 / 12,5 / 15,-1 / 21,4", "1/4"),
        ("test --paired", ",0 / 3,1.5 / 7,2.5 / 9,-0.5 / 12,3", "1/4"),
        ("knapsack --capacity 100", "weight\tnote / 1\t30\t / 2\t50\t / 3\t80\t", "5"),
        ("knapsack --capacity 10", "item,value,mass / a,10,ca. 30 / b,20,ca. 50", "2"),
        ("test --paired", "Tier,d / 7,5.1 / 3,6.2 / 12,7.3 / 5,4.4 / 1,6.6", "1/16"),
        # Headers made of numbers
        ("test", "1,2 / 51,15 / 62,26 / 73,37 / 84,48", "1/35"),
        ("test", "0,1 / 5.1,1.5 / 6.2,2.6 / 7.3,3.7 / 8.4,4.8", "1/35"),
        ("test", "10,20 / 5.1,1.5 / 6.2,2.6 / 7.3,3.7 / 8.4,4.8", "1/35"),
        ("test", "2019,2020 / 1500,1100 / 1600,1200 / 1700,1300", "1/10"),
        ("test", '"5","10" / 1,4 / 2,5 / 3,6', "1/10"),
        # One number on each line, or two
        ("test --paired", "1,5 / 2,5 / -0,5 / 3,0", "1/4"),
        ("knapsack --capacity 1000", "x / 1 300 / 2 500 / 3 800", "5"),
        # Summaries
        *((LPV, f"good,A,B / {GOODS} / {x},12,12", "3") for x in ("All", "Summe", "合計", "")),
        (LPV, f"good,A,B / {GOODS} / Mittel,6,6", "3"),
        (LPV, f"good,A,B / {GOODS} / Somme,12,12 / Moyenne,6,6 / Écart,2.83,1.41", "3"),
        (LPV, f"good,A,B / Overall,12,12 / {GOODS}", "3"),
        (LPV, "good,A,B / w,33%,60% / x,33%,20% / y,33%,20% / Alles,100%,100%", "4"),
        (LPV, "A,B / 8,5 / 4,7 / 12,12", "3"),
        (LPV, "who,w,x,y,z,Gesamt / A,8,4,6,5,23 / B,5,8,7,7,27", "5"),
        ("knapsack --capacity 200", "weight / 30 / 50 / 80 /  / 160", "8"),
        ("knapsack --capacity 200", "name,kg / rug,30 / cot,50 / bed,80 / gem.,53.3", "8"),
        ("test", "g,v / a,1 / a,2 / a,3 / b,4 / b,5 / b,6 / Alle,21", "1/10"),
        ("knapsack --capacity 200", "weight,value / 30,7 / 50,2 / 80,9 / 160,18", "8"),
        ("knapsack --capacity 100", "item,weight / a,30 / b,50 / c,80 / capacity,100", "5"),
        ("knapsack --capacity 100", "item,weight,value / rug,30,7 / cot,50,4 / Alles,80,11", "4"),
        ("knapsack --capacity 100", "item,weight,value / rug,30,7 / cot,50,4 / Alles,80,", "4"),
        (LPV, f"good,A,B / {GOODS} / max,8,7", "3"),
        *(
            ("test", f"name,x,y / Al,5.1,1.5 / Bo,6.2,2.6 / Cy,7.3,3.9 / {row}", "1/10")
            for row in ("n,3,3", "Fehler,0.64,0.69", "Varianz,1.21,1.44", "count,3,3 / sd,1.1,1.2")
        ),
        ("test", "rep,x,y / 1,1,4 / 2,2,5 / 3,3,6 / CV,0.5,0.2", "1/10"),
        # Players in rows or in columns
        (LPV, ",A,B / P1,8,4 / P2,9,1", "2"),
        (LPV, "Erbe,Haus,Auto / Anna,80,20 / Bernd,55,45 / Carl,30,70", "3"),
        (LPV, '{"w": {"A": 8, "B": 5}, "x": {"A": 4, "B": 8}, "y": {"A": 6, "B": 7}}', "3"),
        (LPV, "level_0,level_1,0 / piano,A,8 / piano,B,5 / rug,A,4 / rug,B,7", "3"),
        ("test", '{"0": {"x": 1, "y": 4}, "1": {"x": 2, "y": 5}, "2": {"x": 3, "y": 6}}', "1/10"),
        (LPV, "player,house,car / A,8,4 / B,9,1", "2"),
        (LPV, "8,4,6,5 / 5,8,7,7", "5"),
        (LPV, "Spieler,w,x,y,z / 1,8,4,6,5 / 2,5,8,7,7", "5"),
        (LPV, "wer,was,Wert / 1,piano,8 / 1,rug,4 / 2,piano,5 / 2,rug,7", "3"),
        (LPV, "who,what,v / a,w,8 / a,x,4 / b,w,5 / b,x,7 / c,w,1 / c,x,2", "3"),
        (LPV, "bidder,lot,bid / 17,w,8 / 17,x,4 / 17,y,1 / 42,w,5 / 42,x,7", "4"),
        (LPV, "p,g,v / 1,1,8 / 1,2,4 / 2,1,5 / 2,2,7", "3"),
    ],
)
def test_a_question_offers_the_right_reading(fptas, command, text, expected):
    result = run(fptas, command, file(text))
    assert (result.exit_code, result.stdout) == (2, "")
    assert len(offers(result.stderr)) > 1
    assert expected in reachable(fptas, command, file(text))


@pytest.mark.parametrize(
    ("command", "text", "parts"),
    [
        ("test --paired", "v,t,who / " + VISITS.format(*"ABC")[:-1] + "D", ["'C'", "no partner"]),
        ("test --paired --group t", "v,t,who / " + VISITS.format(*"ABB"), ["'A'", "--pair 0"]),
        ("test --paired --pair who", "v,t,who / " + VISITS.format(*"ABB"), ["twice"]),
        ("test --pair who", "v,t,who / " + VISITS.format(*"ABC"), ["--paired"]),
        (LPV, "bidder,lot,bid / 1,w,8 / 1,x,4 / 1,x,1 / 2,w,5 / 2,x,7", ["codes"]),
        ("test --paired", "g,v / a,1 / ,2 / ,3 / b,4 / ,5 / ,6", ["'g'", "fill it in"]),
        ("test", "x,y / 5.1,4.5 / 6.2,2.6 / 7.3,3.55 / 4.4, / 5.75,", ["ends in the mean"]),
        ("knapsack --capacity 9", "n,kg / a,1 / b,5 / ZS,6 / c,2 / d,7 / ZS,9", ["subtotals"]),
        ("knapsack --capacity 9 --list --last-column 2", "1,2,3", ["--last-column"]),
        ("test --groups a z", THREE, ["'z'", "'a', 'b', 'c'"]),
        ("test", "g,v / a,1 / b,4 / ,9 / a,2 / b,5", ["line 4", "missing group", OMIT]),
        ("test", "x,y / 1,4 / fehlt,5 / 3,6", ["line 3", "'fehlt'"]),
        ("test", "Nr,v / 1,5 / 2,7 / 3,4 / 4,9 / 5,8 / 6,6.5", ["--columns"]),
        ("test", "Proband,v / 1,5 / 2,7 / 3,4 / 4,9 / 5,8 / 6,6.5", ["number the rows"]),
        (
            LPV,
            f"good,A,B / {GOODS} / Salon,12,12 / cot,1,2 / bed,3,3 / Chambre,4,5 / Tout,16,17",
            ["'Salon'", "subtotals"],
        ),
    ],
)
def test_refusals(fptas, command, text, parts):
    result = run(fptas, command, file(text))
    assert result.exit_code == 2
    assert [part for part in parts if part not in result.stderr] == []
    assert "0 for nothing" not in result.stderr


def test_the_output_says_what_was_read(fptas):
    visits = file("v,time,who / " + VISITS.format(*"ABC"))
    shown = fptas("test", "-", "--paired", stdin=visits).stdout
    assert "x:         column 'v', where column 'time' is 'pre', 3 values" in shown
    assert "pairs:     matched by column 'who'" in shown
    assert "matched by column 'who'" in run(fptas, "test --paired", visits).stderr
    rows = fptas("allocations", "-", stdin=file(",x,y,z / Ann,8,4,6 / Bob,5,8,7")).stdout
    assert rows.startswith("3 goods, 8 allocations; A is row 'Ann', B is row 'Bob'\n")
    weights = fptas("knapsack", "-", "--capacity=9", stdin=file("id,mass / 1,3 kg / 2,5 kg")).stdout
    assert "read:   the weights in column 'mass', in 'kg'\n" in weights


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (f"good,A,B / {GOODS}", ("piano", "rug")),
        (",x,y,z / Ann,8,4,6 / Bob,5,8,7", ("x", "y", "z")),
        ("player,good,value / 1,piano,8 / 1,rug,4 / 2,rug,7 / 2,piano,5", ("piano", "rug")),
        ('{"A": {"piano": 8}, "B": {"rug": 7}}', ("piano", "rug")),
        ("good,A,B / cup,8,5 / cup,4,7 / rug,1,1", (0, 1, 2)),
    ],
)
def test_goods_keep_names_that_are_their_own(fptas, monkeypatch, text, names):
    from fptas_core._cli import allocations

    seen, count = [], allocations.count_allocations
    monkeypatch.setattr(
        allocations, "count_allocations", lambda v, *a, **k: seen.append(v) or count(v, *a, **k)
    )
    assert run(fptas, LPV, file(text)).exit_code == 0
    assert seen[0].goods == names


def test_control_characters_in_an_offer_are_escaped(fptas):
    message = run(fptas, "test", file("g\x1b,v / a,1 / a,2 / \x1b[2J,3 / c,4 / c,5")).stderr
    assert "--groups" in message
    assert "\x1b" not in message
