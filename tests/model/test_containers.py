"""Arrays, Series and sets: each is read as its owner sees it, or refused."""

import array
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import gmpy2
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from fptas_core import InvalidInputError, Knapsack, Valuations, classify, count_knapsack
from fptas_core._model.instances import weight_column
from fptas_core.stats import paired_test, two_sample_test

NARROW = {
    "array": lambda v: array.array("f", v),
    "memoryview": lambda v: memoryview(np.float32(v)),
    "big-endian": lambda v: np.array(v, ">f4"),
    "column": lambda v: np.float32(v)[:, None],
    "masked column": lambda v: np.ma.masked_invalid(np.float32(v)[:, None]),
    "pandas frame": lambda v: pd.DataFrame({"v": np.float32(v)}),
    "pandas nullable": lambda v: pd.Series(v, dtype="Float32"),
    "pandas arrow": lambda v: pd.Series(v, dtype="float32[pyarrow]"),
    "pandas sparse": lambda v: pd.Series(np.float32(v), dtype="Sparse[float32]"),
    "pandas index": lambda v: pd.Index(np.float32(v)),
    "categorical": lambda v: pd.Categorical(np.float32(v)),
    "categorical series": lambda v: pd.Series(v, dtype="float32").astype("category"),
    "categorical of arrow": lambda v: pd.Series(v, dtype="float32[pyarrow]").astype("category"),
    "polars": lambda v: pl.Series(v, dtype=pl.Float32).fill_nan(None),
    "polars frame": lambda v: pl.DataFrame({"v": np.float32(v)}),
    "arrow": lambda v: pa.array(v, pa.float32(), from_pandas=True),
    "arrow half": lambda v: pa.array(np.float16(v), from_pandas=True),
    "arrow chunks": lambda v: pa.chunked_array([v[:1], v[1:]], pa.float32()),
    "arrow table": lambda v: pa.table({"v": np.float32(v)}),
    "arrow dictionary": lambda v: pa.array(v, pa.float32(), from_pandas=True).dictionary_encode(),
    "pandas arrow dictionary": lambda v: pd.Series(
        pd.arrays.ArrowExtensionArray(NARROW["arrow dictionary"](v))
    ),
}
WHOLE = {
    "pandas": lambda v: pd.Series(v, dtype="Int64"),
    "pandas arrow": lambda v: pd.Series(v, dtype="int64[pyarrow]"),
    "categorical": lambda v: pd.Series(v, dtype="Int64").astype("category"),
    "polars": pl.Series,
    "polars wide": lambda v: pl.Series(v, dtype=pl.Int128),
    "polars decimal": lambda v: pl.Series(v).cast(pl.Decimal(30, 2)),
    "arrow": pa.array,
    "arrow chunks": lambda v: pa.chunked_array([v]),
    "arrow dictionary": lambda v: pa.array(v).dictionary_encode(),
    "arrow decimal": lambda v: pa.array(v, pa.decimal128(30, 2)),
}


@pytest.mark.parametrize("kind", NARROW)
def test_a_narrow_float_keeps_its_digits_in_any_container(kind):
    instance = Knapsack(NARROW[kind]([0.1, 0.2]), 0.3)
    assert instance.weights == (Fraction(1, 10), Fraction(1, 5))
    assert count_knapsack(instance).lower == 4
    gapped = NARROW[kind]([0.1, math.nan, 0.2, -0.3])
    assert paired_test(gapped, alternative="greater", nan_policy="omit").lower == Fraction(5, 8)
    with pytest.raises(InvalidInputError, match=r"weights\[1\] must be"):
        Knapsack(gapped, 1)


@pytest.mark.parametrize("kind", WHOLE)
def test_long_integers_stay_whole_beside_a_gap(kind):
    values = [2**60 + 1, -(2**60)]
    assert Knapsack(WHOLE[kind](values), 0).weights == tuple(values)
    assert paired_test(WHOLE[kind]([*values, None]), nan_policy="omit").statistic == 0.5


@pytest.mark.parametrize(
    "values",
    [
        pl.Series(["1", "2"]),
        pa.array(["1", "2"]),
        pd.Categorical(["1", "2"]),
        np.array(["1", "2"]),
        pl.Series([1, 2]).cast(pl.Date),
        pa.array([1, 2], pa.timestamp("ns")),
        pa.array([[1.5], [2.5]]),
        pd.Series(pd.interval_range(0.0, 2.0)),
        pl.DataFrame({"a": [1], "b": [2]}),
        pd.DataFrame({0: [1], 1: [2]}),
        pa.table({"a": [1], "b": [2]}),
    ],
    ids=lambda values: type(values).__name__,
)
def test_text_dates_and_tables_are_refused(values):
    with pytest.raises(InvalidInputError, match=r"must be a (number|flat sequence)"):
        Knapsack(values, 1)


@pytest.mark.parametrize("dtype", [np.int64, np.float64])
def test_an_array_is_copied_once_and_sealed(dtype):
    source = np.array([3, 5, 8], dtype)
    instance = Knapsack(source, 9)
    source[0] = 100
    assert instance == Knapsack([3, 5, 8], 9)
    assert all(type(weight) is int for weight in instance.weights)
    for copy in (instance, pickle.loads(pickle.dumps(instance))):
        assert not weight_column(copy).numerators.flags.writeable


BEFORE = pd.Series([10, 20, 30, 40, 50, 60], list("abcdef"))
AFTER = BEFORE + np.arange(1, 7)


@pytest.mark.parametrize(
    "labels",
    [
        list("abcdef"),
        range(6),
        [(0, k) for k in range(6)],
        pd.Index([*"abcde", None], dtype="string"),
        [0.5, 1, 2, 3, 4, math.nan],
        pd.date_range("2020", periods=6),
    ],
)
def test_series_are_paired_by_label(labels):
    x, y = AFTER.set_axis(labels), BEFORE.set_axis(labels).iloc[::-1]
    assert paired_test(x, y).lower == paired_test(x.to_frame(), y).lower == Fraction(1, 32)
    assert Valuations(x, y).b == tuple(BEFORE)


def test_other_labels_are_paired_by_position():
    by_position = paired_test(list(AFTER), list(BEFORE)[::-1])
    assert paired_test(AFTER, BEFORE.iloc[::-1].reset_index(drop=True)) == by_position
    with pytest.warns(UserWarning, match="share only some of their labels") as caught:
        assert paired_test(AFTER, BEFORE.iloc[::-1].rename({"a": "z"})) == by_position
    assert caught[0].filename == __file__


def test_repeated_labels_pair_only_in_one_order():
    x, y = AFTER.set_axis(list("aabbcc")), BEFORE.set_axis(list("aabbcc"))
    assert paired_test(x, y).lower == Fraction(1, 32)
    assert Valuations(x, y).goods == tuple(range(6))
    with pytest.raises(InvalidInputError, match="some repeat"):
        paired_test(x, y.iloc[::-1])


def test_text_labels_name_the_goods_and_the_place_of_an_error():
    goods = Valuations(pd.Series({"piano": 8, "rug": 4}), pd.Series({"rug": 7, "piano": 5}))
    assert goods == Valuations({"piano": 8, "rug": 4}, {"piano": 5, "rug": 7})
    assert classify(goods, ["piano"]) == classify(goods, [0])
    assert Valuations(pd.Series([8, 4], [5, 0]), pd.Series([7, 5], [0, 5])).goods == (0, 1)
    with pytest.raises(InvalidInputError, match=r"y\['a'\] must be a number"):
        paired_test(AFTER, BEFORE.where(BEFORE > 10).iloc[::-1])


@pytest.mark.parametrize("build", [paired_test, Valuations])
def test_sets_cannot_be_paired(build):
    for x, y in [({1, 2}, [3, 4]), ([1, 2], frozenset({3, 4})), ({1, 2}, {3, 4})]:
        with pytest.raises(InvalidInputError, match="is a set"):
            build(x, y)
    assert build(dict.fromkeys([2, 1]).keys(), [3, 4]) == build([2, 1], [3, 4])


def test_sets_work_where_order_cannot_matter():
    assert paired_test({1, 2, 3}) == paired_test({1, 2, 3}, [0, 0, 0]) == paired_test([1, 2, 3])
    assert two_sample_test({1, 2}, {3, 4}).lower == Fraction(1, 3)
    assert count_knapsack(Knapsack({1, 2, 3}, 3)).lower == 5


@pytest.mark.parametrize("infinity", [math.inf, np.float32("inf"), Decimal("inf"), gmpy2.inf()])
@pytest.mark.parametrize("kind", [list, np.array])
def test_infinity_has_a_rank_but_no_value(infinity, kind):
    x, y = kind([2, 3, 5]), kind([4, 7, infinity])
    assert two_sample_test(x, y, scores="ranks").lower == Fraction(1, 5)
    with pytest.raises(InvalidInputError, match=r"y\[2\] must be a finite number"):
        two_sample_test(x, y)
    with pytest.raises(InvalidInputError, match=r"x\[2\] and y\[2\] are the same infinity"):
        paired_test(y, y, scores="ranks")


def test_infinities_tie_beyond_every_number():
    inf, far, options = math.inf, 10**500, {"scores": "ranks", "nan_policy": "omit", "shift": 1}
    assert two_sample_test([-inf, 10**400, inf, None], [inf, 0, -3], **options) == two_sample_test(
        [1 - far, 10**400, far + 1], [far, 0, -3], **options
    )
    assert paired_test([inf, 1, -inf, 3, 9], [-inf, inf, 5, 2, 1], **options) == paired_test(
        [far + 1, 1 - far, 1 - far, 1, 8], **options
    )


def test_samples_may_span_more_digits_than_one_number():
    x = [Decimal("1e60000"), Decimal("1e-60000")]
    assert two_sample_test(x, [1, 2, 3]).lower == Fraction(4, 5)


def test_the_edges_of_a_word_do_not_wrap_in_a_test():
    x, y = [-(2**63), 2**63 - 1, 5], [0, -(2**63), 7]
    for scores in ("values", "ranks"):
        for test in (paired_test, two_sample_test):
            scaled = test([8 * a for a in x], [8 * b for b in y], scores=scores)
            assert test(x, y, scores=scores).lower == scaled.lower
