"""Number conversion, and the errors for bad input."""

import itertools
import re
from decimal import Decimal
from fractions import Fraction

import attrs
import gmpy2
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fptas_core import (
    InvalidInputError,
    Knapsack,
    Limits,
    Valuations,
    classify,
    count_allocations,
    count_knapsack,
)
from fptas_core._model import containers

TENTHS = Knapsack([Fraction(1, 10), Fraction(1, 5), 3], Fraction(3, 10))
GOODS = Valuations({"piano": 8, "clock": 4}, {"clock": 8, "piano": 5})


@pytest.mark.parametrize(
    "weights",
    [
        [0.1, 0.2, 3.0],
        (0.1, Decimal("0.20"), 3),
        iter([gmpy2.mpq(1, 10), gmpy2.mpfr("0.2"), gmpy2.mpz(3)]),
        [gmpy2.mpfr("0.1", 300), np.float16(0.2), np.uint8(3)],
        np.array([0.1, 0.2, 3]),
        np.array([0.1, 0.2, 3], dtype=np.float32),
        np.ma.array([0.1, 0.2, 3]),
        pd.Series([0.1, 0.2, 3], dtype="float32", index=[7, 8, 9]),
        pd.Series([0.1, 0.2, 3], dtype="Float32"),
        {"a": 0.1, "b": 0.2, "c": 3}.values(),
    ],
)
def test_a_float_is_the_decimal_it_prints_as(weights):
    instance = Knapsack(weights, 0.3)
    assert instance == TENTHS
    assert hash(instance) == hash(TENTHS)
    assert count_knapsack(instance).lower == 4


def test_the_callers_gmpy2_context_does_not_change_what_is_read():
    weights = [gmpy2.mpfr("0.1"), gmpy2.mpfr("0.2"), 3]
    with gmpy2.context(round=gmpy2.RoundDown, trap_inexact=True):
        assert Knapsack(weights, 0.3) == TENTHS


def test_a_fraction_asks_for_the_binary_value():
    assert count_knapsack(Knapsack(map(Fraction, [0.1, 0.2]), Fraction(0.3))).lower == 3


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), max_size=5), st.booleans())
def test_floats_of_any_size(values, is_mixed):
    values = [*values, 1] if is_mixed else values
    assert Knapsack(values, 0).weights == tuple(Fraction(repr(value)) for value in values)


def test_integers_at_the_edges_of_a_word_do_not_wrap():
    for weights in ([2**63 - 1] * 3, [-(2**63)] * 3, np.array([2**64 - 1] * 3, dtype=np.uint64)):
        assert count_knapsack(Knapsack(weights, 2 * int(weights[0]), 2)).lower == 3
        assert count_knapsack(Knapsack(weights, 2 * int(weights[0]) - 1, 2)).upper == 0


@pytest.mark.parametrize("edge", [2**63 - 1, 2**63, 2**64 - 1, 2**64, -(2**63), -(2**63) - 1])
@pytest.mark.parametrize("other", [0, -1, np.int8(-1), np.uint64(2**63), True, 0.5])
def test_a_list_keeps_integers_at_the_edges_of_a_word(edge, other):
    value = Fraction(other) if isinstance(other, float) else int(other)
    assert Knapsack([edge, other], 0).weights == (edge, value)
    assert Knapsack([other, edge], 0).weights == (value, edge)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Knapsack([1, float("nan")], 1), "weights[1] must be a finite number, got nan"),
        (
            lambda: Knapsack(np.array([0.5, np.inf]), 1),
            "weights[1] must be a finite number, got inf",
        ),
        (lambda: Knapsack([Decimal("sNaN")], 1), "weights[0] must be a finite number"),
        (lambda: Knapsack([gmpy2.mpfr("inf")], 1), "weights[0] must be a finite number"),
        (lambda: Knapsack([1, 2, "3"], 1), "weights[2] must be a number, got '3'"),
        (lambda: Knapsack([None], 1), "weights[0] must be a number, got None"),
        (lambda: Knapsack([1j], 1), "weights[0] must be a number, got 1j"),
        (lambda: Knapsack([[10**5000]], 1), "weights[0] must be a number"),
        (lambda: Knapsack(pd.Series([1, None], dtype="Int64"), 1), "weights[1] must be a number"),
        (lambda: Knapsack(np.ma.array([1, 2], mask=[0, 1]), 1), "weights[1] must be a number"),
        (lambda: Knapsack([1, np.ma.masked_equal(9, 9)], 1), "weights[1] must be a number"),
        (lambda: Knapsack([-1, np.ma.masked_equal(9, 9), 2], 1), "weights[1] must be a number"),
        (
            lambda: Knapsack([np.uint8(1), 300, np.ma.masked_equal(9, 9)], 1),
            "weights[2] must be a number",
        ),
        (lambda: Knapsack(np.array([1], dtype="m8[ns]"), 1), "weights[0] must be a number"),
        (lambda: Knapsack(np.ones((2, 2)), 1), "weights must be a flat sequence"),
        (lambda: Knapsack("123", 1), "weights must be a flat sequence of numbers, got '123'"),
        (lambda: Knapsack({1: 2}, 1), "weights must be a flat sequence"),
        (lambda: Knapsack(5, 1), "weights must be a sequence of numbers, got 5"),
        (lambda: Knapsack([1], float("inf")), "capacity must be a finite number, got inf"),
        (lambda: Knapsack([1], 1, -1), "cardinality must be a whole number, 0 or more, got -1"),
        (lambda: Knapsack([1], 1, 0.5), "cardinality must be a whole number"),
        (lambda: Knapsack([1], 1, True), "cardinality must be a whole number"),
        (
            lambda: Knapsack([1, Decimal("1e999999999")], 1),
            "weights[1] must be within 100,000 digits",
        ),
        (lambda: Knapsack([1], Decimal("1e-999999999")), "capacity must be within"),
        (lambda: Knapsack([gmpy2.mpfr("1e99999999")], 1), "weights[0] must be within"),
        (lambda: Knapsack([0, 1 << 400_000], 1), "weights[1] must be within"),
        (lambda: Knapsack(range(10**30), 1), "more than 10,000,000 items"),
        (lambda: Knapsack([Decimal("1e99999")] * 20_000, 1), "digits in all; round the data"),
        (lambda: Knapsack([Fraction(1, 10**9000 + k) for k in range(30)], 1), "common denominator"),
        (lambda: Valuations([1, 2], [1]), "a and b must have equal lengths, got 2 and 1"),
        (lambda: Valuations({"rug": 1}, {"rug": "x"}), "b['rug'] must be a number, got 'x'"),
        (lambda: Valuations({"rug": 1}, {"rug": 1, "vase": 2}), "a['vase'] is missing"),
        (lambda: Valuations({"rug": 1}, [1]), "two sequences or two mappings"),
        (lambda: Limits(steps=-1), "steps must be a whole number"),
        (lambda: count_knapsack(GOODS), "instance must be a Knapsack"),
        (lambda: count_knapsack(TENTHS, epsilon=-0.1), "epsilon must be zero or more, got -0.1"),
        (lambda: count_knapsack(TENTHS, method="sadle"), "method must be one of 'auto'"),
        (lambda: count_knapsack(TENTHS, backend="float"), "backend must be FLOAT or RATIONAL"),
        (lambda: count_knapsack(TENTHS, limits=5), "limits must be a Limits, got 5"),
        (lambda: count_knapsack(TENTHS, progress=True), "progress must be a callable"),
        (lambda: count_allocations(TENTHS, "ef"), "valuations must be a Valuations"),
        (lambda: count_allocations(GOODS, "fair"), "notion must be one of"),
        (lambda: count_allocations(GOODS, "ef", method="paper"), "no FPTAS; use 'auto'"),
        (lambda: count_allocations(GOODS, "ef", allow_empty="no"), "allow_empty must be True or"),
        (lambda: classify(GOODS, ["piano", "rug"]), "bundle_a[1] must be a good's name"),
        (lambda: classify(GOODS, ["piano", 0]), "bundle_a[1] must be a good that is not in"),
        (lambda: classify(GOODS, [-1]), "got -1"),
        (lambda: classify(GOODS, [True, False]), "got True"),
        (lambda: classify(GOODS, "piano"), "bundle_a must be a collection of goods"),
    ],
)
def test_bad_input_names_the_field_the_place_and_the_value(build, message):
    with pytest.raises(InvalidInputError, match=re.escape(message)) as caught:
        build()
    assert isinstance(caught.value, ValueError)


def test_an_endless_iterator_is_refused(monkeypatch):
    monkeypatch.setattr(containers, "MAX_ITEMS", 100)
    with pytest.raises(InvalidInputError, match="more than 100 items"):
        Knapsack(itertools.count(), 1)


def test_goods_come_back_by_name():
    assert (GOODS.goods, GOODS.a, GOODS.b) == (("piano", "clock"), (8, 4), (5, 8))
    assert repr(GOODS) == "Valuations({'piano': 8, 'clock': 4}, {'piano': 5, 'clock': 8})"
    assert (
        classify(GOODS, {"piano"}) == classify(GOODS, [0]) == {"lpv", "ltv", "ef", "sef_a", "sef_b"}
    )


def test_instances_are_frozen_and_can_be_evolved():
    for field in ("weights", "capacity"):
        with pytest.raises(AttributeError):
            setattr(TENTHS, field, 1)
    assert attrs.evolve(TENTHS, cardinality=1) == Knapsack([0.1, 0.2, 3], 0.3, 1)
    assert eval(repr(TENTHS)) == TENTHS


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "weights",
    [[np.int64(2**62)] * 3, [np.uint8(200), 300, np.uint8(100)], [gmpy2.mpz(7), True, np.int8(-3)]],
)
def test_integers_of_other_types_are_read_even_if_their_sum_overflows(weights):
    with np.errstate(all="raise"):
        assert Knapsack(weights, 1).weights == tuple(map(int, weights))
