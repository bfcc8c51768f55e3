"""Numbers as accountants and other programs write them, float noise, and rounding."""

import gzip
import io
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fptas_core import Knapsack
from fptas_core._readers.decoding.number_columns import Notation, as_values, read_numbers
from fptas_core._readers.text_table import TextColumn, as_texts
from tests.readers.asking import answer, refusal

FRAME = pd.DataFrame({"x": [1, 2, 3], "y": [4, 5, 6]})
TABLE = "| x | y | / |---|---| / | 1 | 4 | / | 2 | 5 | / | 3 | 6 |"
AFTER, BEFORE = [1.1, 2.3, 5.3, 7.4, 3.3, 4.4, 9.9, 6.2], [1, 2.4, 5.1, 7.6, 3.1, 4.3, 9.6, 6.1]
NOISY = " / ".join(["diff", *(repr(x - y) for x, y in zip(AFTER, BEFORE, strict=True))])


def read(texts, places=None):
    column = TextColumn(as_texts(texts), np.arange(len(texts)), "column 1")
    (found,) = read_numbers([column], Notation(None, places=places))
    return list(Knapsack(as_values(found.stored), 0).weights)


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["(30,000.00)", "500"], [-30000, 500]),
        (["($1,200.50)", "$(5)", "$7"], [-1200.5, -5, 7]),
        (["(1.234,5)", "2,5"], [-1234.5, 2.5]),
        (["12,50,000", "1,00,00,000.5", "2,500"], [1250000, 10000000.5, 2500]),
    ],
)
def test_numbers(texts, values):
    assert read(texts) == values


def test_brackets_get_a_note_and_a_heading_in_them_a_question(fptas):
    result, notes = answer(fptas, "knapsack --capacity 0", 'a,sum / x,"(30,000.00)" / y,500')
    assert (result, "read as negative" in notes) == ("3", True)
    assert "--header-line 1" in refusal(fptas, "test", "(1),(2) / 1,4 / 2,5 / 3,6")


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ("--nan-policy omit", "x,y / 1,.a / .z,4 / 2,5 / 3,6"),
        ("", f"```markdown / {TABLE} / ```"),
        ("", f"Results /  / ~~~ / {TABLE} / ~~~"),
        ("", f"```json / {FRAME.to_json(orient='records')} / ```"),
        ("", FRAME.to_json(orient="table")),
        ("", FRAME.to_json(orient="table", index=False)),
        ("", "PAR1,PAR2 / 1,4 / 2,5 / 3,6"),
    ],
)
def test_other_programs_tables(fptas, options, text):
    assert answer(fptas, f"test {options}", text)[0] == "1/10"


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "build"),
    [
        ("Parquet", FRAME.to_parquet),
        ("Feather", lambda: saved(FRAME.to_feather)),
        ("Stata", lambda: saved(FRAME.to_stata)),
        ("Stata", lambda: saved(lambda file: FRAME.to_stata(file, version=118))),
        ("SPSS", lambda: b"$FL2@(#) IBM SPSS STATISTICS" + bytes(99)),
        ("R data", lambda: gzip.compress(b"X\n\0\0\0\3\0\4")),
        ("NumPy", lambda: saved(lambda file: np.save(file, [1, 2]))),
    ],
)
def test_a_binary_format_is_named(fptas, name, build):
    message = refusal(fptas, "test", build())
    assert (name in message, "CSV" in message, "--encoding" in message) == (True, True, False)


@pytest.mark.parametrize(
    ("command", "text", "noisy", "rounded"),
    [
        ("test --paired --ranks", NOISY, "1/8", "31/128"),
        ("knapsack --capacity 0.5", "0.30000000000000004 / 0.2", "3", "4"),
        ("knapsack --capacity 0.3", f"{0.1:.18e} / {0.2:.18e}", "3", "4"),
        ("knapsack --capacity 0.5 --list", "0.30000000000000004 0.2", "3", "4"),
        ("allocations --notion lpv", "A,B / 0.3,0.30000000000000004", "1", "2"),
    ],
)
def test_float_noise_is_counted_until_it_is_rounded_away(fptas, command, text, noisy, rounded):
    result, notes = answer(fptas, command, text)
    assert (result, notes.count("noise"), "give --round 1 " in notes) == (noisy, 1, True)
    result, notes = answer(fptas, f"{command} --round 1", text)
    assert (result, "noise" in notes) == (rounded, False)


@given(
    st.lists(
        st.floats(-1e16, 1e16).map(repr) | st.integers(-(10**5), 10**5).map("{}5e-3".format),
        min_size=1,
        max_size=4,
    ),
    st.integers(0, 4),
)
def test_rounding_is_that_of_the_written_decimal(texts, places):
    step = Decimal(1).scaleb(-places)
    assert read(texts, places) == [
        Fraction(Decimal(x).quantize(step, ROUND_HALF_UP)) for x in texts
    ]
