"""Files as people type them, and columns or rows that only look like data."""

import json

import pytest

from tests.oracles import allocation_count, knapsack_count
from tests.readers.asking import answer, offers, refusal

FIT, LPV = "knapsack --capacity 20", "allocations --notion lpv"
ALL_FOUR = str(knapsack_count([12, 7, 3, 9], 20))
FIRST_THREE = str(knapsack_count([12, 7, 3], 20))
BULLETS = "- tent: 12 kg / - stove: 7 kg / - rope: 3 kg / - pot: 9 kg"
APART = "1,1,4 / 2,2.5,5 / 3,3,6"
BIDS = "w,{},8,5 / x,{},4,8 / y,{},6,7 / z,{},1,2"
TWO_HEIRS = str(allocation_count([8, 4, 6, 1], [5, 8, 7, 2], "lpv"))
CURED = ["t,yes", "t,no", "t,yes", "c,no", "c,no", "c,no"]
COUNTERS = {"a": {"1": 2, "2": 1, "7": 4}, "b": {"1": 0, "2": 5, "7": 1}}


@pytest.mark.parametrize(
    "text",
    [
        "Weights: 12, 7, 3, 9",
        "Weights (kg): 12 7 3 9",
        "Weights: 12,7,3,9",
        "weights = [12, 7, 3, 9]",
        "weights=[12,7,3,9]",
        "int w[] = {12, 7, 3, 9};",
        "w = np.array([12, 7, 3, 9])",
        "w <- c(12, 7, 3, 9)",
        "weights = [12, 7, 3, 9] / values = [1, 5, 3, 2] / capacity = 20",
        BULLETS,
        f"Packing list / {BULLETS}",
        "tent: 11,5 / big stove: 7,5 / rope: 3 / pot: 9",
    ],
)
def test_a_label_does_not_swallow_the_first_weight(fptas, text):
    weights = [11.5, 7.5, 3, 9] if "11,5" in text else [12, 7, 3, 9]
    assert answer(fptas, FIT, text)[0] == str(knapsack_count(weights, 20))


@pytest.mark.parametrize(
    ("command", "text", "expected"),
    [
        # Labelled lists
        ("test", "Drug: 23.1, 25.2, 27.9, 30 / Placebo: 20.1, 19.5, 22.0", "2/35"),
        ("test", "Results / Drug: 23,1; 25,2; 27,9 / Placebo: 20,1; 19,5; 22,0", "1/10"),
        ("test", "x = [23.1, 25.2, 27.9] / y = [20.1, 19.5, 22.0]", "1/10"),
        (LPV, "Ann: 8, 4, 6, 1 / Bob: 5, 8, 7, 2", TWO_HEIRS),
        ("knapsack --capacity 820", "Weights: 120,700,300", "6"),
        # A colon in a name or in a title makes no list.
        (FIT, "Mon 12:30,12 / Tue 13:45,7 / Wed 14:10,3", FIRST_THREE),
        (FIT, "Lot A: 3 chairs,12 / Lot B: 2 tables,7 / Lot C: 1 bed,3", FIRST_THREE),
        (FIT, "item,kg / Box: 1,12 / Bag: 2,7 / Tin: 3,3", FIRST_THREE),
        (FIT, "Room: 1,12 / Room: 2,7 / Room: 3,3", FIRST_THREE),
        ("test", "Seeds: 1, 2, 3 / x;y / 1;4 / 2;5 / 3;6", "1/10"),
        # An accountant's brackets, in the first row alone
        ("test --paired", 'change / "(30,000.00)" / "12,50,000" / "40,000.00"', "1/2"),
        # Markdown's rules
        *(
            ("test", f"| x | y | / {rule} / | 1 | 4 | / | 2 | 5 | / | 3 | 6 |", "1/10")
            for rule in ("|--:|--:|", "|:-:|:-:|", "| :- | -: |", "|--|--|", "|-|-|")
        ),
        # Columns that are plainly not the data
        *(("test", f"{x},old,new / {APART}", "1/10") for x in ("Student", "Rep", "Run")),
        ("test --paired", "student_id,pre,post / 1041,55,61 / 2210,70,72 / 1877,64,69", "1/4"),
        (FIT, "Track,Minutes / 1,12 / 2,7 / 3,3", FIRST_THREE),
        (FIT, "Item,Weight (kg),Value / a,12,1 / b,7,4 / c,3,9", FIRST_THREE),
        (FIT, "item,kg,Notes / tent,12, / stove,7,2 batteries / rope,3,old / pot,9,", ALL_FOUR),
        # Rows that are plainly no summary
        (LPV, "A,B / 1,0 / 0,1 / 1,1", str(allocation_count([1, 0, 1], [0, 1, 1], "lpv"))),
        ("knapsack --capacity 800 --column kg", "line,kg / 1,300 / 2,500 / 3,800", "5"),
        ("test", "side,v / S,4 / S,5 / S,6 / N,1 / N,2 / N,5", "3/10"),
    ],
)
def test_no_question_is_needed(fptas, command, text, expected):
    assert answer(fptas, command, text)[0] == expected


@pytest.mark.parametrize("rows", [CURED, CURED[1:] + CURED[:1]])
def test_yes_is_more_than_no_in_any_order_of_the_rows(fptas, rows):
    text = " / ".join(["arm,cured", *rows])
    assert "--value and --group" in refusal(fptas, "test", text)
    result, notes = answer(fptas, "test --value cured --group arm --alternative greater", text)
    assert result == "1/5"
    assert "'no', 'yes'" in notes


@pytest.mark.parametrize(
    ("command", "text", "options", "expected"),
    [
        *(
            (LPV, f"Item,{x},Ann,Bob / {BIDS.format(*cells)}", "--players Ann Bob", TWO_HEIRS)
            for x, cells in {
                "Appraised value": (100, 300, 250, 20),
                "Year bought": (1999, 2005, 2010, 2020),
                "Zusammen": (13, 12, 13, 3),
                "Schnitt": (6.5, 6, 6.5, 1.5),
            }.items()
        ),
        (LPV, "Item,w,x,y,z / Ann,8,4,6,1 / Bob,5,8,7,2", "--players-in-rows", TWO_HEIRS),
        (
            "test",
            "visits,men,women / 0,2,0 / 1,1,0 / 2,0,1 / 3+,0,2",
            "--tallies men women",
            "1/10",
        ),
        (
            "test",
            "Group,Score,,Group,Score / a,1,,b,4 / a,2,,b,5 / a,3,,b,6",
            "--columns 2 5",
            "1/10",
        ),
    ],
)
def test_a_question_offers_what_is_meant(fptas, command, text, options, expected):
    assert options in offers(refusal(fptas, command, text))
    assert answer(fptas, f"{command} {options}", text)[0] == expected


@pytest.mark.parametrize(
    ("command", "text", "options", "written_out"),
    [
        (FIT, '{"6": 3, "5": 2}', "--column 0 --count 1", "[6, 6, 6, 5, 5]"),
        ("test --paired", '{"-1": 1, "2": 3}', "--value 0 --count 1", "[-1, 2, 2, 2]"),
        (
            "test",
            json.dumps(COUNTERS),
            "--tallies a b --value 0",
            "[[1, 1, 2, 7, 7, 7, 7], [2, 2, 2, 2, 2, 7]]",
        ),
        (
            "test",
            "arm,rating,people / a,poor,2 / a,fair,1 / a,good,0 / b,poor,0 / b,fair,1 / b,good,3",
            "--value rating --group arm --count people",
            "[[1, 1, 2], [2, 3, 3, 3]]",
        ),
    ],
)
def test_a_note_offers_to_read_frequencies(fptas, command, text, options, written_out):
    assert f"give {options}" in answer(fptas, command, text)[1]
    assert answer(fptas, f"{command} {options}", text)[0] == answer(fptas, command, written_out)[0]


def test_a_level_that_a_counter_lacks_counts_as_none(fptas):
    text = '{"a": {"1": 2, "2": 1}, "b": {"7": 3}}'
    assert answer(fptas, "test --tallies a b --value 0", text)[0] == "1/10"


@pytest.mark.parametrize(
    ("command", "text", "part"),
    [
        (FIT, "Weights 12, 7, 3, 9", "row 'Weights 12' is just a name"),
        ("test", "Drug:23.1,25.2,27.9,28 / Placebo:20.1,19.5,22.0,21", "is just a name"),
        (FIT, "item,weight / tent,12 / 2 x stove,7 / rope,3", "'2 x stove' is counted once"),
        (FIT, "item,weight / tent,12 / stove (x2),7 / rope,3", "'stove (x2)' is counted once"),
        ("test", "x,y / 5.1,4.2 / -999,3.3 / 6.2,2.6", "line 3, column 'x': '-999' is counted"),
        (
            "test",
            "subject,group,v / s1,a,5.1 / s1,a,5.3 / s2,a,6 / s3,b,3 / s3,b,3.2 / s4,b,4",
            "share a label in column 'subject' are taken as independent",
        ),
        (LPV, "good,A,B / w,50,20 / x,30,35 / y,15,35 / Points left,5,10", "points left over"),
        (LPV, "good,A,B / w,50,20 / x,30,35 / y,20,45 / Übrig,0,0", "points left over"),
        (LPV, "good,A,B / w,1,4 / x,2,1 / y,3,2 / z,4,3", "if they are ranks"),
        (LPV, f"good,Insured,A,B / {BIDS.format(9, 30, 25, 2)}", "every column of numbers"),
        ("test", "Page,Visitors,Conversions / A,100,12 / B,110,25", "neither includes the other"),
        (
            "test --tallies Visitors Conversions",
            "Page,Visitors,Conversions / A,100,12 / B,110,25",
            "if column 'Visitors' is a total",
        ),
    ],
)
def test_a_note_says_what_may_be_misread(fptas, command, text, part):
    assert part in answer(fptas, command, text)[1]


@pytest.mark.parametrize(
    ("command", "text", "part"),
    [
        ("test", "Group 1: 23.1, 25.2, 27.9 / Group 2: 20.1, 19.5, 22.0", "just a name"),
        ("test", "x,y / 95,87 / 99,73 / 62,91", "missing value"),
        ("test", "| x | y | / |---|---| / | 1 | 4 | / | 2 | 5 | / | 3 | 7 |", "--tallies"),
        ("test --tallies ill well", "dose,ill,well / low,1,49 / high,6,44", "is a total"),
    ],
)
def test_no_note_is_needed(fptas, command, text, part):
    assert part not in answer(fptas, command, text)[1]


@pytest.mark.parametrize(
    ("command", "text", "part"),
    [
        ("test", "Group,n,Mean,SD / a,12,5.1,1.2 / b,14,6.3,1.1", "needs the values themselves"),
        ("test", "group,v / a,1 / ,2 / ,3 / b,4 / ,5 / ,6", "fill it in on every row"),
        ("test", "Control / 1 / 2 / 3 /  / Treated / 4 / 5 / 6", "a second file"),
        ("test", "Trial 3, May / Drug: 23.1, 25.2, 27.9 / Placebo: 20.1, 19.5, 22.0", "header"),
        ("test --value ok --group arm", "arm,ok / t,yes / t,NA / c,yes / c,yes", "not a number"),
        ("test --value v --group arm", "arm,v / t,none / t,mild / c,bad / c,bad", "not a number"),
        (LPV, "Person,house,car / 1,80,25 / 2,55,45 / 3,1,7", "--players-in-rows"),
    ],
)
def test_refusals(fptas, command, text, part):
    assert part in refusal(fptas, command, text)


def test_labelled_lines_that_are_columns_already_keep_their_numbers_and_names(fptas):
    assert answer(fptas, f"{FIT} --column 3", "- tent: 12 / - rope: 7 / - pan: 3")[0] == FIRST_THREE
    bids = "Ann: 8 4 6 1 / Bob: 5 8 7 2"
    assert answer(fptas, f"{LPV} --players Ann: Bob:", bids)[0] == TWO_HEIRS


def test_a_comma_after_a_label_parts_two_cells_unless_it_is_said_to_be_decimal(fptas):
    text = "Box: 1,12 / Bag: 2,7 / Tin: 3,3"
    count, notes = answer(fptas, FIT, text)
    assert count == FIRST_THREE
    assert "give --decimal ," in notes
    assert answer(fptas, f"{FIT} --decimal ,", text)[0] == "8"


@pytest.mark.parametrize("label", ["Travel subtotal", "Travel total", "Subtotal"])
def test_a_labelled_subtotal_is_doubted_wherever_it_stands(fptas, label):
    rows = f"item,cost / air,420 / rail,85 / {label},{{}} / inn,360 / food,140 / {label},{{}}"
    rest = "".join(f" / show {day},{cost}" for day, cost in enumerate(range(31, 49, 2)))
    assert "look like subtotals" in refusal(fptas, FIT, rows.format(505, 500) + rest)
    assert "labelled as totals" in answer(fptas, FIT, rows.format(512, 490) + rest)[1]


def test_a_paired_table_of_counts_gets_a_note(fptas):
    text = ",After yes,After no / Before yes,14,2 / Before no,9,10"
    assert "if it counts pairs" in answer(fptas, "test --paired", text)[1]


@pytest.mark.parametrize("size", ["(n=5)", "(n = 5)"])
def test_a_samples_size_is_part_of_its_label(fptas, size):
    text = f"Group A {size}: 23, 25, 28, 31, 27 / Group B {size}: 20, 22, 19, 24, 26"
    assert answer(fptas, "test", text)[0] == "1/18"


def test_tallies_are_offered_with_their_levels_above_a_total(fptas):
    text = "Goals,Home,Away / 0,3,7 / 1,5,6 / 2,6,4 / 3,3,2 / 5,2,0 / Total,19,19"
    assert "--tallies Home Away --value Goals" in offers(refusal(fptas, "test", text))


def test_goods_that_are_named_in_another_order_get_a_note(fptas):
    text = "Ann: sofa 8, tv 3, rug 2 / Bob: tv 5, rug 6, sofa 2"
    assert "matched by position" in answer(fptas, f"{LPV} --delimiter space", text)[1]
