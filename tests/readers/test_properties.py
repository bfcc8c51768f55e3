"""Any bytes give a result or a clear error, and any way of saving a table gives the same result."""

import json
import random
import re
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.effort import pick
from tests.oracles import allocation_count, knapsack_count

pytestmark = pytest.mark.properties

PIECES = [
    *"0123,,;;\t  \n\n\n\r\".-e+'|#x\0\x1a\xa0\ufeff\u00b2",
    "weight",
    "group",
    "NA",
    "total",
    "sep=",
]
PIECES += [
    "1e999999999",
    "1e" + "9" * 30,
    "n 2\n",
    "c 5\n",
    "-----\n",
    "2 9\n",
    "1 2 3\n",
    "1,5",
    "1.234",
]
TEXT = st.lists(st.sampled_from(PIECES), max_size=25).map("".join)
FILES = st.binary(max_size=60) | st.builds(
    lambda text, encoding: text.encode(encoding, "replace"),
    TEXT,
    st.sampled_from(["utf-8", "utf-8", "utf-16", "utf-16-be", "cp1252"]),
)
COMMANDS = [
    "knapsack - --capacity 5",
    "knapsack - --capacity 5 --list",
    "knapsack - --column 2 --capacity 5 --header-line 2",
    "allocations -",
    "allocations - --first-line 3 --last-line 2",
    "test - --paired",
    "test -",
    "test - --paired --nan-policy omit --decimal ,",
    "test - --group 1 --delimiter space",
]


@pytest.mark.parametrize("command", COMMANDS)
@settings(max_examples=pick(400, 10_000, 50))
@given(FILES)
def test_any_bytes(fptas, command, data):
    result = fptas(*command.split(), stdin=data)
    assert result.exit_code in (0, 2)
    if result.exit_code:
        assert re.search(r"^error: .*\n(  --.*\n)*\Z", result.stderr, re.MULTILINE)
    else:
        assert result.stdout


@st.composite
def saved_tables(draw):
    """Rows of two numbers, and the bytes of one of the ways to save them."""
    # Hypothesis's own numbers are often sums of each other, which the reader rightly asks about.
    rng = random.Random(draw(st.integers(0, 10**6)))
    rows = [
        [Decimal(rng.randint(-9999, 99999)) / 100 for _ in "ab"]
        for _ in range(draw(st.integers(3, 6)))
    ]
    delimiter, mark = draw(st.sampled_from([",.", ";,", ";.", "\t.", "\t,", "|."]))
    has_names, has_header = draw(st.booleans()), draw(st.booleans())
    lines = [[str(x).replace(".", mark) for x in row] for row in rows]
    if has_header:
        lines.insert(0, draw(st.sampled_from([["first", "weight"], ["FIRST", "Weight"]])))
    if has_names:
        lines = [
            ["Name" if has_header and not i else f"caf\xe9 no {i}", *line]
            for i, line in enumerate(lines)
        ]
    dress = draw(st.sampled_from(["{}", " {} ", '"{}"', ' "{}" ']))
    text = [delimiter.join(map(dress.format, line)) for line in lines]
    text.insert(draw(st.integers(0, len(text))), draw(st.sampled_from(["", " ", delimiter * 2])))
    if has_header:
        text = (
            draw(
                st.sampled_from(
                    [[], ["Survey of 2024"], ["Stock, by shelf", ""], ["Stock", "In euros"]]
                )
            )
            + text
        )
    end = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    column = "weight" if has_header else str(2 + has_names)
    return rows, (end.join(text) + draw(st.sampled_from([end, ""]))).encode(encoding), column


@settings(max_examples=pick(300, 5000, 30))
@given(saved_tables())
def test_any_way_of_saving_a_table(fptas, table):
    rows, data, column = table
    a, b = zip(*rows, strict=True)
    result = fptas("allocations", "-", "--notion", "lpv", "--json", stdin=data)
    assert result.exit_code == 0, result.stderr
    assert json.loads(result.stdout)["lpv"]["lower"] == str(allocation_count(a, b, "lpv"))
    result = fptas("knapsack", "-", "--column", column, "--capacity", b[0], "--json", stdin=data)
    assert json.loads(result.stdout)["lower"] == str(knapsack_count(b, b[0]))
    result = fptas("test", "-", "--json", stdin=data)
    assert json.loads(result.stdout)["statistic"] == pytest.approx(float(sum(a) - sum(b)) / len(a))
