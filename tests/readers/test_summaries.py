"""Summary rows are asked about on evidence, noted on arithmetic, and ordinary tables just read."""

import io
import random

import pytest

from fptas_core import InvalidInputError
from fptas_core._readers.decoding.files import decode
from fptas_core._readers.goods import read_goods
from fptas_core._readers.layout import Layout
from fptas_core._readers.roles.designs import SampleChoice
from fptas_core._readers.roles.players import PlayerChoice
from fptas_core._readers.samples import read_samples
from fptas_core._readers.weights import WeightChoice, read_weights
from tests.effort import pick
from tests.readers.asking import answer, offers, refusal
from tests.readers.ordinary import KINDS, ordinary_table

FIT = "knapsack --capacity 10"
READERS = {
    "knapsack": lambda source, _: read_weights(source, Layout(), WeightChoice()),
    "allocations": lambda source, _: read_goods(source, Layout(), PlayerChoice()),
    "test": lambda source, paired: read_samples(source, Layout(), SampleChoice(paired)),
}


@pytest.mark.long
@pytest.mark.parametrize("name", READERS)
def test_at_most_one_ordinary_table_in_200_gets_a_question(name):
    rng, size = random.Random(name), pick(600, 6000, 200)
    kinds, asked = [kind for kind in KINDS if kind[0][0].startswith(name)], []
    for number in range(size):
        command, text = ordinary_table(rng, *kinds[number % len(kinds)])
        try:
            READERS[name](decode(io.BytesIO(text.encode()), Layout()), "--paired" in command)
        except InvalidInputError:
            asked.append(text)
    assert len(asked) <= size // 200, asked


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ("sofa,5 / rug,3 / lamp,4 / desk,3 / bed,4 / vase,3", "holds the mean"),
        ("sofa,5 / rug,3 / lamp,1 / desk,9", "holds the sum"),
        ("sofa,30 / rug,50 / lamp,80", "holds the sum"),
        ("desk,9 / sofa,5 / rug,3 / lamp,1", "sum of those after it"),
        ("sofa,1 / rug,2 / lamp,3 / desk,2 / bed,4 / vase,6", "subtotals"),
    ],
)
def test_arithmetic_alone_earns_a_note(fptas, rows, note):
    assert note in answer(fptas, FIT, f"item,weight / {rows}")[1]


@pytest.mark.parametrize(
    "last", ["Total,1", "Summe,17", "Yhteensä,17", "Mittel,6", "átlag,5.67", " / átlag,6", ",2"]
)
def test_evidence_earns_a_question(fptas, last):
    text = f"item,weight / sofa,5 / rug,3 / lamp,9 / {last}"
    cut, _ = offers(refusal(fptas, FIT, text))
    assert answer(fptas, f"{FIT} {cut}", text)[0] == "5"
