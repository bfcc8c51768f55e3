"""One random table, written in many shapes, gives the right answer or a question that leads to it.

The tables are drawn as measurements come, not to mislead: a reader cannot tell a row of data that
equals the sum of the others from a total, and asks about both.
"""

import random
from decimal import Decimal
from itertools import product

import pandas as pd
import pytest

from tests.effort import pick
from tests.oracles import allocation_count, knapsack_count, paired_p, two_sample_p
from tests.readers.asking import reachable, result_of, run

pytestmark = pytest.mark.properties

WORDS = ["Wert", "Zeit", "kumi", "poids", "ryhmä", "mesure", "valor", "Stufe", "серия", "tyyppi"]
NAMES = ["piano", "rug", "lamp", "vase", "clock", "sofa", "desk", "mirror"]
LABELS = [("ctrl", "drug"), ("vor", "nach"), (0, 1), (1, 2), (2019, 2020)]


def draw(seed):
    rng = random.Random(seed)
    size, scale = rng.randint(5, 7), rng.choice([1, 10, 100])
    values = [Decimal(value) / scale for value in rng.sample(range(200, 1800), 2 * size)]
    return rng, values[:size], values[size:]


def as_r(frame, separator=" ", corner=()):
    """As `write.table` writes it; with a corner, as `write.csv` does."""

    def cell(value):
        return f'"{value}"' if isinstance(value, str) else str(value)

    rows = [[*corner, *map(str, frame.columns)]]
    rows += [[str(i), *row] for i, row in enumerate(frame.astype(object).to_numpy(), start=1)]
    return "".join(separator.join(map(cell, row)) + "\n" for row in rows)


def saved(frame):
    """The ways in which programs save a table."""
    yield frame.to_csv(index=False)
    yield frame.to_csv()
    yield frame.to_csv(index=False, sep="\t", lineterminator="\r\n").encode("utf-16")
    yield frame.to_csv(index=False, sep=";").replace(".", ",")
    yield frame.rename_axis("Unnamed: 0").reset_index().to_csv()
    yield as_r(frame)
    yield as_r(frame, ",", [""])


def with_summaries(named):
    total, mean = named.sum(), (named.sum() / len(named)).map(lambda x: round(Decimal(x), 3))
    yield pd.concat([named, total.to_frame("Insgesamt").T])
    yield pd.concat([named, total.to_frame("").T])
    yield pd.concat([total.to_frame("Kaikki").T, named])
    yield pd.concat([named, mean.to_frame("Moyenne").T, total.to_frame("Somme").T])


def wide_shapes(rng, *columns):
    """Each shape, and whether it is so plain that it must be answered."""
    *names, corner = rng.sample(WORDS, len(columns) + 1)
    frame = pd.DataFrame(dict(zip(names, columns, strict=True)))
    named = frame.set_axis(NAMES[: len(frame)]).rename_axis(corner)
    for data in (*saved(frame), *saved(named.reset_index())):
        yield data, True
    yield frame.to_csv(index=False, header=False), len(columns) == 1
    yield named.sample(frac=1, random_state=rng.randrange(99)).to_csv(), True
    for ids in (range(1, len(frame) + 1), rng.sample(range(10_000, 99_999), len(frame))):
        yield frame.set_axis(ids).rename_axis(corner).to_csv(), False
    for turned in (named.T, frame.T):
        yield turned.to_csv(), False
        yield turned.to_csv(header=False), False
    for table in with_summaries(named):
        yield table.to_csv(), False
        yield table.T.to_csv(), False
    if len(columns) == 2:
        yield frame.set_axis([0, 1], axis=1).to_csv(), True
        yield frame.T.to_csv(index=False, header=False), False
        for header in ([0, 1], [2023, 2024]):
            yield frame.set_axis(header, axis=1).to_csv(index=False), False


def long_shapes(rng, x, y, keys):
    """x's row comes first; the other rows, and the columns, come in any order."""
    for labels, subjects in product(LABELS, keys):
        rows = [
            (value, label, subject)
            for label, sample in zip(labels, (x, y), strict=True)
            for value, subject in zip(sample, subjects or sample, strict=False)
        ]
        rows[1:] = rng.sample(rows[1:], len(rows) - 1)
        frame = pd.DataFrame(rows, columns=rng.sample(WORDS, 3)).iloc[:, : 3 if subjects else 2]
        frame = frame[rng.sample(list(frame.columns), frame.shape[1])]
        yield rng.choice(list(saved(frame))), isinstance(labels[0], str)


def check(fptas, command, shapes, expected):
    for data, is_plain in shapes:
        result = run(fptas, command, data)
        if result.exit_code == 0 or is_plain:
            assert result.exit_code == 0, (data, result.stderr)
            assert result_of(result.stdout) == str(expected), data
        else:
            assert str(expected) in reachable(fptas, command, data), (data, result.stderr)


seeds = pytest.mark.parametrize("seed", range(pick(2, 40, 1)))


@seeds
def test_two_samples(fptas, seed):
    rng, x, y = draw(seed)
    shapes = [*wide_shapes(rng, x, y), *long_shapes(rng, x, y, [None, NAMES])]
    expected = two_sample_p(x, y, "values", "greater", None)
    check(fptas, "test --alternative greater", shapes, expected)


@seeds
def test_pairs(fptas, seed):
    rng, x, y = draw(seed)
    keys = [NAMES, range(1, 9), rng.sample(range(100, 999), 8)]
    changes = [a - b for a, b in zip(x, y, strict=True)]
    shapes = [*wide_shapes(rng, x, y), *wide_shapes(rng, changes), *long_shapes(rng, x, y, keys)]
    expected = paired_p(changes, "values", "wilcox", "greater", None)
    check(fptas, "test --paired --alternative greater", shapes, expected)


@seeds
def test_goods(fptas, seed):
    rng, a, b = draw(seed)
    shapes = [*wide_shapes(rng, a, b), *long_shapes(rng, a, b, [NAMES, range(8)])]
    check(fptas, "allocations --notion lpv", shapes, allocation_count(a, b, "lpv"))


@seeds
def test_weights(fptas, seed):
    rng, weights, _ = draw(seed)
    capacity = sum(weights) + 1  # So large that a total which is counted changes the count.
    command = f"knapsack --capacity {capacity}"
    check(fptas, command, wide_shapes(rng, weights), knapsack_count(weights, capacity))
