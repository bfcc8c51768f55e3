"""Workbooks, JSON, packed files, other programs' tables, units, and the caps on size."""

import gzip
import io
import json
import zipfile
from decimal import Decimal
from fractions import Fraction

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fptas_core import Knapsack
from fptas_core._readers.decoding import number_columns
from fptas_core._readers.text_table import TextColumn, as_texts
from tests.readers.asking import result_of, run

LPV = "allocations --notion lpv"
SPLIDDIT = "2 4\n\n8\t4\t6\t5\n5\t8\t7\t7\n\n1 1 1 1\n"
BIDS = {"A": {"w": 8, "x": 4, "y": 6, "z": 5}, "B": {"z": 7, "y": 7, "x": 8, "w": 5}}


def label(value):
    """Only text names a case. An archive holds the time, and parallel workers must agree on ids."""
    return repr(value[:25]) if isinstance(value, str) else ""


def workbook(corner="A1", **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet[corner].offset(i, j).value = cell
    book.save(file := io.BytesIO())
    return file.getvalue()


def open_document(rows, row_attributes="", cell_attributes=""):
    cell = f'<table:table-cell office:value-type="float" office:value="{{}}" {cell_attributes}/>'
    body = "".join(
        f"<table:table-row {row_attributes}>{''.join(map(cell.format, row))}</table:table-row>"
        for row in rows
    )
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            '<office:document-content><office:body><office:spreadsheet><table:table table:name="S">'
            f"{body}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()


REPEATS = 'table:number-rows-repeated="1000000"', 'table:number-columns-repeated="99"'
SAMPLES = [["Trial"], [], ["x", "y"], [0.1, 0.4], [0.2, 0.5], [0.3, 0.6]]
TWO_SHEETS = workbook(Notes=[["version", 2]], **{"Raw data": SAMPLES})


@pytest.mark.parametrize(
    ("command", "data", "expected"),
    [
        # R's write.table
        ("test", '"a" "b"\n"1" 1 4\n"2" 2 5\n"3" 3 6\n', "1/10"),
        ("test", "a b\n1 1 4\n2 2 5\n3 3 6\n", "1/10"),
        ("test", '"a" "b" "n"\n1 4 "so, so"\n2 5 "v"\n3 6 "w"\n', "1/10"),
        ("test", '"v" "g"\n1 "a"\n2 "a"\n3 "a"\n4 "b"\n5 "b"\n6 "b"\n', "1/10"),
        ("test", '"2019" "2020"\n"1" 1 4\n"2" 2 5\n"3" 3 6\n', "1/10"),
        ("test", "v g\n1 a\n2 a\n3 a\n4 b\n5 b\n6 b\n", "1/10"),
        ("test", "v\tg\n1\ta\n2\ta\n3\ta\n4\tb\n5\tb\n6\tb\n", "1/10"),
        ("knapsack --capacity 9", "weight\titem\n3\trug\n7\tcot\n", "3"),
        ("test", "a,b\n1,4,\n2,5,\n3,6,\n", "1/10"),
        ("knapsack --capacity 100", '"x"\n"1" 30\n"2" 50\n"3" 80\n', "5"),
        ("knapsack --capacity 100", '"weight"\t"note"\n"1"\t30\t""\n"2"\t50\t""\n"3"\t80\t""', "5"),
        # Units
        ("knapsack --capacity 2000", 'a,price\nx,"$1,200.00"\ny,$900.00\nz,-$5\n', "6"),
        ("knapsack --capacity 2000", 'a,price\nx,"$1,200"\ny,$900\n', "3"),
        ("knapsack --capacity 2000", "$1,200.00\n$900.00\n", "3"),
        ("knapsack --capacity 2000", "Preis\n1.200,00 €\n900,00 €\n", "3"),
        ("knapsack --capacity 2000", "a;Preis\nx;1 200,00 €\ny;900,00 €\n", "3"),
        ("knapsack --capacity 100", "60%\n50%\n0\n", "6"),
        ("knapsack --capacity 100", "mass\n30 kg\n50kg\n80 kg\n", "5"),
        # Workbooks and gzip
        ("test", workbook(Notes=[["see the next sheet"]], Data=SAMPLES), "1/10"),
        ("test --columns 3 4 --decimal ,", workbook("C7", Data=SAMPLES), "1/10"),
        ("test --sheet 'raw data'", TWO_SHEETS, "1/10"),
        ("test", open_document([[0.1, 0.4], [0.2, 0.5], [0.3, 0.6]]), "1/10"),
        ("knapsack --capacity 0.3 --list", workbook(Data=[[0.1, 0.2], [7]]), "4"),
        ("test", gzip.compress("x;y\r\n1;4\r\n2;5\r\n3;6".encode("utf-16")), "1/10"),
        # JSON
        ("knapsack --capacity 0.3", "[0.1, 0.2]", "4"),
        ("knapsack --capacity 0.3", "[0.1, 0.20000000000000000001]", "3"),
        ("knapsack", '{"weights": [3, 5, 8, 13], "values": [1, 1, 1, 1], "capacity": 16}', "10"),
        ("knapsack", '{"weights": [3, 5, 8, 13], "capacity": 16, "cardinality": 2}', "4"),
        ("knapsack", '{"capacity": 7, "items": [{"weight": 3, "v": 1}, {"weight": 5}]}', "3"),
        (LPV, "[[8, 4, 6, 5], [5, 8, 7, 7]]", "5"),
        (LPV, "[[8, 4], [9, 1]]", "2"),
        (LPV, json.dumps(BIDS, indent=1), "5"),
        (LPV, '{"A": {"x": 1}, "B": {"y": 1}}', "3"),
        (f"{LPV} --players A B", json.dumps({"valuations": {"C": {}} | BIDS, "n": {"A": 1}}), "5"),
        ("test", '{"x": [1, 2, 3], "y": [4, 5, 6, 7]}', "2/35"),
        ("test --nan-policy omit", "[[1, 2, null, 3], [4, 5, 6]]", "1/10"),
        ("test", '{"x": 1, "y": 4}\n{"x": 2, "y": 5}\n{"x": 3, "y": 6}\n', "1/10"),
        (LPV, '{"columns": ["A", "B"], "index": [0, 1], "data": [[8, 5], [4, 7]]}', "3"),
        (LPV, '{"A": {"x": 1, "y": 2, "z": 3}, "B": {"x": 2, "y": 1, "z": 3}}', "6"),
        (
            LPV,
            json.dumps([{"p": p, "g": g, "v": v} for p in BIDS for g, v in BIDS[p].items()]),
            "5",
        ),
        # Spliddit
        (LPV, SPLIDDIT, "5"),
        (
            f"{LPV} --players 1 3",
            SPLIDDIT.replace("2 4", "3 4").replace("5\n", "5\n1 1 1 1\n"),
            "5",
        ),
        (LPV, "2 2\n\n8 4\n9 1\n\n1 1\n", "2"),
        (LPV, "2 1\n\n1\n1\n\n3\n", "8"),
        # Other spellings of the same text
        ("test", "g,v\n\u00e9,1\ne\u0301,2\n\u00e9,3\nb,4\nb,5\nb,\uff16\n", "1/10"),
        # Infinity has a rank.
        ("test --ranks", "x,y\n2,4\n3,7\n5,Inf\n", "1/5"),
        ("test --ranks", "x;y\n-∞;4\n3;7\n5;7,5\n", "1/5"),
        # One long line
        ("knapsack --capacity 1000", ",".join(["1000"] * 40_000), "40001"),
        ("knapsack --capacity 1000", " ".join(["1000"] * 40_000), "40001"),
    ],
    ids=label,
)
def test_formats(fptas, command, data, expected):
    result = run(fptas, command, data)
    assert result.exit_code == 0, result.stderr
    assert result_of(result.stdout) == expected


def packed_zeros(name):
    with (
        zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped,
        zipped.open(name, "w") as member,
    ):
        for _ in range(257):
            member.write(bytes(1 << 20))
    return file.getvalue()


@pytest.mark.parametrize(
    ("command", "data", "parts"),
    [
        (LPV, "# DATA TYPE: soc\n30: 2,1,3\n26: 2,3,1\n", ["rankings are not values"]),
        (LPV, "30: 2,{1,3}\n26: 2,3,1\n", ["rankings are not values"]),
        ("knapsack --capacity 1", "mass\n30 kg\n50 kg\n500 g\n", ["line 4", "'g'", "'kg'"]),
        ("knapsack --capacity 1", "mass\n30 kg\n50 kg\n5\n", ["line 4", "no unit"]),
        ("test", "x,y\n$1,4 €\n$2,5 €\n", ["'$'", "'€'"]),
        ("test", "x,y\n2,4\n3,7\n5,inf\n", ["line 4", "--ranks"]),
        ("test --ranks --paired", "x,y\n2,4\ninf,inf\n", ["line 3", "same infinity"]),
        ("test", TWO_SHEETS, ["--sheet Notes", "--sheet 'Raw data'"]),
        ("test --sheet Cooked", TWO_SHEETS, ["'Cooked'", "'Raw data'"]),
        ("test --sheet 1", "1,2\n", ["workbooks"]),
        ("test", workbook("B4", Data=[["x", "y"], [1, 2], [3, "lots"]]), ["line 6", "'lots'"]),
        ("test", gzip.compress(b"1,2\n3,4\n")[:-6], ["damaged"]),
        ("test", '\n{"x": [1, 2],\n"y": [3 4]}', ["line 3", "JSON"]),
        (LPV, '{"A": {"x": 1, "x": 2}, "B": {"x": 1}}', ["'x'", "twice"]),
        (LPV, '{"A": {"x": 1}, "B": {"x": true}}', ["'B'", "'true'"]),
        (LPV, "[[1, 2, 3], [4, 5]]", ["row 2", "missing"]),
        (f"{LPV} --players-in-rows --first-column 9", "1,2\n3,4\n", ["no row holds"]),
        ("knapsack", "[" * 100_000, ["nested"]),
        # Each cap is met before the cells are built.
        ("knapsack", lambda: b"1\n" * 11_000_000, ["10,000,000"]),
        ("knapsack", lambda: b"1," * 11_000_000, ["10,000,000"]),
        ("knapsack --list", lambda: b"1 1 1 1 1 1 1 1 1 1 1\n" * 1_000_000, ["10,000,000"]),
        ("knapsack", lambda: b"[" + b"1," * 11_000_000, ["10,000,000"]),
        ("knapsack", lambda: b"1," * 10_000 + b"\n1" * 10_000, ["50,000,000 cells"]),
        ("knapsack", lambda: gzip.compress(bytes(1 << 20)) * 257, ["unpacks", "256 MiB"]),
        ("knapsack", lambda: b"1" * 2_000_000, ["line 1", "characters"]),
        ("knapsack --list", lambda: b"1" * 2_000_000, ["line 1", "characters"]),
        ("knapsack", lambda: workbook("CQ999999", Data=[[1]]), ["999,999 rows and 95 columns"]),
        ("knapsack", lambda: open_document([[1]], *REPEATS), ["1,000,000 rows and 99 columns"]),
        ("knapsack", lambda: packed_zeros("xl/workbook.xml"), ["unpacks", "256 MiB"]),
    ],
    ids=label,
)
def test_refusals(fptas, command, data, parts):
    result = run(fptas, command, data() if callable(data) else data)
    assert result.exit_code == 2
    assert [part for part in parts if part not in result.stderr] == []


def test_lines_keep_their_numbers_across_empty_ones(fptas):
    text = "kg\n1\n" + "\n \n" * 1_000_000 + '"2"\n\nx\n'
    assert "line 2000005, column 'kg': 'x'" in run(fptas, "knapsack", text).stderr


def test_spliddit_gives_every_notion(fptas):
    counts = json.loads(run(fptas, "allocations", SPLIDDIT).stdout)
    assert (counts["lpv"]["lower"], counts["ef"]["lower"]) == ("5", "3")


def test_course_bids_as_fairpyx_saves_them(fptas, public_data):
    bids = (public_data / "valuations" / "ariel_5783_input.json").read_bytes()
    whole = fptas(*LPV.split(), "-", "--json", stdin=bids)
    assert (whole.exit_code, "--estimate" in whole.stderr) == (3, True)
    assert "not applied: 'agent_capacities', 'item_capacities'" in whole.stderr
    for row in json.loads((public_data / "valuations" / "expected.json").read_text())[:4]:
        result = run(fptas, f"{LPV} --players {row['a']} {row['b']}", bids)
        assert result_of(result.stdout) == str(row["lpv"])


WHOLE = st.integers(-(10**18), 10**18)
DECIMALS = (
    st.floats(allow_nan=False, allow_infinity=False).map(repr)
    | st.integers(-(10**20), 10**20).map(str)
    | st.builds("{}.{}{}".format, WHOLE, WHOLE.map(abs), st.sampled_from(["", "e-320", "E300"]))
    | st.sampled_from(["9007199254740993", "1e-400", "4.94e-324", "0.10", "1e23", "-0"])
)


@given(st.lists(DECIMALS, min_size=1, max_size=5))
def test_a_column_loses_no_digit_on_the_way_to_the_library(texts):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(number_columns, "_BLOCK_ROWS", 2)
        column = TextColumn(as_texts(texts), np.arange(len(texts)), "column 1")
        (found,) = number_columns.read_numbers([column], number_columns.Notation("."))
        patch.setattr(number_columns, "_FEW_TEXTS", 0)
        lazy = number_columns.for_counting(found.stored, "weights")
    for weights in (number_columns.as_values(found.stored), lazy):
        assert list(Knapsack(weights, 0).weights) == [Fraction(Decimal(x)) for x in texts]


@pytest.mark.parametrize(
    ("options", "last_row", "p"),
    [
        ("", "0.5,0.2", Fraction(1, 20)),
        ("--ranks", "inf,0.2", Fraction(1, 20)),
        ("--ranks", "0.5,0.2", Fraction(1, 20)),
        ("--paired", "0.5,0.2", Fraction(1, 8)),
        ("--paired --ranks", "inf,0.2", Fraction(1, 8)),
    ],
)
@pytest.mark.parametrize("few", [0, 10])
def test_samples_keep_the_digits_that_a_double_would_lose(
    fptas, monkeypatch, few, options, last_row, p
):
    """As doubles, the first four values would all be 0.3."""
    monkeypatch.setattr(number_columns, "_FEW_TEXTS", few)
    rows = [f"0.3{x:019},0.3{y:019}" for x, y in ((3, 1), (4, 2))]
    data = "\n".join(["x,y", *rows, last_row, ""])
    result = run(fptas, f"test --alternative greater {options}", data)
    assert Fraction(result_of(result.stdout)) == p


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "=B2+B3"])
def test_a_cell_without_a_value_does_not_shorten_a_sample(fptas, cell):
    data = workbook(data=[["x", "y"], [1, 4], [2, 5], [3, cell]])
    result = run(fptas, "test", data)
    assert result.exit_code == 2
    assert f"line 4, column 'y': '{cell}'" in result.stderr
    assert result_of(run(fptas, "test --last-line 3", data).stdout) == "1/3"


def test_an_error_in_an_open_document_is_no_empty_cell(fptas):
    error = (
        '<table:table-cell table:formula="of:=1/0" office:value-type="string" '
        'office:string-value="" calcext:value-type="error"><text:p>#DIV/0!</text:p>'
        "</table:table-cell>"
    )
    last = '<table:table-cell office:value-type="float" office:value="6" />'
    source = zipfile.ZipFile(io.BytesIO(open_document([[1, 4], [2, 5], [3, 6]])))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).decode().replace(last, error))
    assert "line 3, column 2: '#DIV/0!'" in run(fptas, "test", file.getvalue()).stderr
