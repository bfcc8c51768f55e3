"""The paper's lemmas that hold exactly, and the size of table that its running times rest on."""

import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fptas_core import least_capacity
from fptas_core._paper.algorithm_1 import TableShape, choose_base
from fptas_core._paper.algorithms_2_and_3 import reduce_lpv, reduce_ltv
from tests.oracles import allocation_count, knapsack_count

pytestmark = pytest.mark.properties

VALUES = st.integers(0, 20)


def tau(weights, size, solutions):
    """A branch that supplies no solution costs nothing."""
    if not solutions:
        return -math.inf
    if solutions > math.comb(len(weights), size):
        return math.inf
    return least_capacity(weights, solutions, size, epsilon=0).lower


@given(st.lists(VALUES, min_size=1, max_size=6), st.data())
def test_tau_satisfies_its_recursion(weights, data):
    *earlier, last = weights
    size = data.draw(st.integers(1, len(weights)))
    solutions = data.draw(st.integers(1, math.comb(len(weights), size)))
    assert tau(weights, size, solutions) == min(
        max(tau(earlier, size - 1, taking) + last, tau(earlier, size, solutions - taking))
        for taking in range(solutions + 1)
    )


@pytest.mark.parametrize(("notion", "reduce"), [("lpv", reduce_lpv), ("ltv", reduce_ltv)])
@given(st.lists(st.tuples(VALUES, VALUES), max_size=7), st.booleans())
def test_the_reductions_keep_the_count(notion, reduce, goods, allow_empty):
    a, b = [x for x, _ in goods], [y for _, y in goods]
    weights, capacities = reduce(a, b, range(len(a) + 1) if allow_empty else range(1, len(a)))
    counts = [knapsack_count(weights, capacity, size) for size, capacity in capacities.items()]
    assert sum(counts) == allocation_count(a, b, notion, allow_empty)


@pytest.mark.parametrize("epsilon", [Fraction(1, 2), Fraction(1, 100), Fraction(1, 10**6)])
@pytest.mark.parametrize("items", [1, 10, 1000])
def test_the_table_has_polynomial_size(items, epsilon):
    """n items update n rows of these columns by binary search: n^4 / epsilon log(n / epsilon)."""
    shape = TableShape(items, items + 1, choose_base(items, epsilon))
    assert shape.columns <= (items + 1) ** 2 / epsilon
