"""The corrected algorithms against the paper's lemma, and each slip against its correction."""

import math
from fractions import Fraction
from unittest import mock

import pytest

from fptas_core import (
    FLOAT,
    RATIONAL,
    Knapsack,
    Valuations,
    count_allocations,
    count_knapsack,
)
from fptas_core._backends.powers import settle_floors
from fptas_core._paper import algorithm_1 as paper
from tests import printed_paper as printed
from tests.calls import call_for
from tests.families import capacity_at, uniform
from tests.oracles import assert_encloses, halves_counter, knapsack_count

BACKENDS = pytest.mark.parametrize("backend", [FLOAT, RATIONAL], ids=repr)
EXAMPLE = [8, 4, 6, 5], [5, 8, 7, 7]
WEIGHTS = [[3, 5, 8, 13, 1, 9, 4], [2, 2, 2, 0, 7, 7], uniform(8, 10**30)]


def our_table(weights, base, backend):
    shape = paper.TableShape(len(weights), len(weights) + 1, base)
    cells = paper.fill_table(weights, shape, call_for(backend=backend)).tolist()
    return [[cell if cell <= sum(weights) else math.inf for cell in row] for row in cells]


@BACKENDS
@pytest.mark.parametrize("base", [Fraction(3, 2), Fraction(8, 7), Fraction(31, 30)])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_sandwich_lemma_in_every_cell(weights, base, backend):
    for i in range(len(weights) + 1):
        for m, row in enumerate(our_table(weights[:i], base, backend)):
            for j, cell in enumerate(row):
                least, most = (printed.tau(weights[:i], m, base**e) for e in (j - i, j))
                assert least <= cell <= most


@pytest.mark.parametrize("weights", WEIGHTS)
def test_binary_searches_find_the_true_minimum(weights):
    base, items = Fraction(8, 7), len(weights)
    ours = our_table(weights, base, RATIONAL)
    theirs = printed.table(weights, items + 1, base, len(ours[0]))
    for m in range(items + 1):
        for j, cell in enumerate(ours[m]):
            assert cell == theirs[m][j] or printed.tau(weights, m, base**j) == math.inf


@BACKENDS
@pytest.mark.parametrize("base", [Fraction(3, 2), Fraction(12, 11), Fraction(81, 80)])
def test_the_grid_is_exact(base, backend):
    floors = backend.complement_logs(base, 1)
    assert floors == [printed.floor_log(1 - base**-d, base) for d in range(1, len(floors) + 1)]
    assert floors[-1] == -1


def test_a_floor_that_the_powers_leave_open_is_settled_exactly():
    base = Fraction(12, 11)
    rough = [round(float(base**-d), 2) for d in range(80)]
    assert settle_floors(base, 1, rough, 1.0, 0.011) == RATIONAL.complement_logs(base, 1)


def test_compiled_table_holds_the_count():
    weights = uniform(26, 10**9)
    for size in (13, None):
        capacity = capacity_at(weights, size)
        count = count_knapsack(Knapsack(weights, capacity, size), epsilon=0.1, method="paper")
        assert_encloses(count, halves_counter(weights)(capacity, size), 0.1)


@pytest.mark.parametrize(
    ("slip", "weights", "capacity", "size"),
    [("base cases", [1], 1, 1), ("zero solutions", [1, 2], 1, 1), ("line 8", [1, 1, 1, 1], 2, 2)],
)
def test_slips_that_lose_solutions(slip, weights, capacity, size):
    truth = knapsack_count(weights, capacity, size)
    assert printed.algorithm_1(weights, capacity, size, 0.5, slip)[1] < truth
    lower, upper = printed.algorithm_1(weights, capacity, size, 0.5)
    assert lower <= truth <= upper
    count = count_knapsack(Knapsack(weights, capacity, size), epsilon=0.5, method="paper")
    assert_encloses(count, truth, 0.5)


def test_slip_with_no_solution():
    with pytest.raises(ValueError, match="empty"):
        printed.algorithm_1([2], 1, 1, 0.5, "no solution")
    assert count_knapsack(Knapsack([2], 1, 1), method="paper").upper == 0


def test_slip_in_the_choice_of_q():
    lower, upper = printed.algorithm_1([1], 1, 1, 0.5, "choice of Q")
    assert upper / lower == Fraction(25, 16) > 1.5
    for items in (0, 1, 10, 300):
        for epsilon in (Fraction(1, 1000), Fraction(1, 2), Fraction(50)):
            assert paper.choose_base(items, epsilon) ** (items + 1) <= 1 + epsilon


def test_slip_that_omits_empty_bundles():
    goods = Valuations([2, 2], [1, 1])
    assert printed.algorithm_2(goods.a, goods.b, knapsack_count) == 0
    assert count_allocations(goods, "lpv", method="paper").lower == 1
    assert count_allocations(goods, "lpv", method="paper", allow_empty=False).upper == 0


def test_slip_in_the_ltv_lemma():
    assert printed.ltv_lemma(*EXAMPLE, knapsack_count) == 3
    count = count_allocations(Valuations(*EXAMPLE), "ltv", method="paper", allow_empty=False)
    assert (count.lower, count.upper) == (8, 8)


def test_slip_that_fills_a_table_for_each_size():
    counter = mock.Mock(wraps=knapsack_count)
    assert printed.algorithm_2(*EXAMPLE, counter) == 4
    with mock.patch.object(paper, "fill_table", wraps=paper.fill_table) as ours:
        count = count_allocations(Valuations(*EXAMPLE), "lpv", method="paper", allow_empty=False)
    assert (count.lower, ours.call_count, counter.call_count) == (4, 1, 3)
