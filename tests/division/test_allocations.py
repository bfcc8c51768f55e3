"""Every notion against its definition, and how the notions relate."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fptas_core import FLOAT, RATIONAL, Valuations, classify, count_allocations
from fptas_core._division.branches import branches_of, envier_of
from fptas_core.strategies import valuations
from tests.oracles import all_notions_of, allocation_count, assert_encloses, notions_of, subsets

pytestmark = pytest.mark.properties

BACKENDS = st.sampled_from([FLOAT, RATIONAL])
SEMI_FAIR = ["lpv", "ltv", "sef_a", "sef_b"]
UP_TO_ONE = ["ef1", "efx", "efx0"]
ANY = valuations(max_size=8) | valuations(max_size=8, allow_negative=True)
SMALL_VALUES = st.lists(st.tuples(st.integers(-9, 30), st.integers(-9, 30)), max_size=9).map(
    lambda goods: Valuations([a for a, _ in goods], [b for _, b in goods])
)

SMALL_GOODS = SMALL_VALUES.map(
    lambda goods: Valuations([max(a, 0) for a in goods.a], [max(b, 0) // 4 for b in goods.b])
)
GOODS = valuations(max_size=8) | SMALL_GOODS


def check(goods, notion, allow_empty, epsilon, **options):
    count = count_allocations(goods, notion, allow_empty=allow_empty, epsilon=epsilon, **options)
    assert_encloses(count, allocation_count(goods.a, goods.b, notion, allow_empty), epsilon)
    size = len(goods.a)
    assert count.total == sum(allow_empty or 0 < len(s) < size for s in subsets(range(size)))
    return count


@pytest.mark.parametrize("notion", SEMI_FAIR)
@pytest.mark.parametrize("method", ["auto", "staircase", "exhaustive"])
@given(ANY, st.booleans(), st.sampled_from([0, 0.1, 0.5, 1, 5]), BACKENDS)
def test_short_reductions(notion, method, goods, allow_empty, epsilon, backend):
    check(goods, notion, allow_empty, epsilon, backend=backend, method=method)


@pytest.mark.parametrize("notion", SEMI_FAIR)
@given(
    valuations(max_size=6, allow_negative=True), st.booleans(), st.sampled_from([0.3, 1]), BACKENDS
)
def test_reductions_of_the_paper(notion, goods, allow_empty, epsilon, backend):
    check(goods, notion, allow_empty, epsilon, backend=backend, method="paper")


@pytest.mark.parametrize("method", ["auto", "staircase", "exhaustive"])
@given(ANY, st.booleans(), BACKENDS)
def test_envy_free_is_exact(method, goods, allow_empty, backend):
    assert check(goods, "ef", allow_empty, 0.5, backend=backend, method=method).is_exact


@given(SMALL_VALUES, st.sampled_from([*SEMI_FAIR, "ef"]), st.booleans(), BACKENDS)
def test_polynomial(goods, notion, allow_empty, backend):
    check(goods, notion, allow_empty, 0, backend=backend, method="polynomial")


@pytest.mark.parametrize("method", ["auto", "staircase", "exhaustive"])
@given(GOODS, st.sampled_from(UP_TO_ONE), st.booleans(), BACKENDS)
def test_up_to_one_good_is_exact(method, goods, notion, allow_empty, backend):
    assert check(goods, notion, allow_empty, 0.5, backend=backend, method=method).is_exact


@given(SMALL_GOODS, st.sampled_from(UP_TO_ONE), st.booleans())
def test_up_to_one_good_by_tables(goods, notion, allow_empty):
    assert check(goods, notion, allow_empty, 0.5, method="polynomial").is_exact


@given(
    st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), max_size=6),
    st.sampled_from(UP_TO_ONE),
)
def test_branches_hold_each_fair_allocation_once(goods, notion):
    a, b = [x for x, _ in goods], [y for _, y in goods]
    found = []
    for branch in branches_of(envier_of(a, notion), envier_of(b, notion)):
        for chosen in map(list, subsets(range(branch.items))):
            if all(one.weights[chosen].sum() <= one.capacity for one in branch.constraints):
                found.append(tuple(sorted(branch.origin.solution(chosen))))
    fair = [own for own in subsets(range(len(a))) if notion in all_notions_of(a, b, own)]
    assert sorted(found) == sorted(fair)


@given(SMALL_VALUES, st.sampled_from(SEMI_FAIR), st.booleans())
def test_saddle(goods, notion, allow_empty):
    check(goods, notion, allow_empty, 0.2, method="saddle")


@given(valuations(max_size=5, allow_negative=True))
def test_classify_and_how_the_notions_nest(goods):
    for bundle in subsets(range(len(goods.a))):
        met = classify(goods, bundle)
        assert met == notions_of(goods.a, goods.b, bundle)
        assert "ltv" in met or not met & {"lpv", "ef"}
        assert met & {"sef_a", "sef_b"} or not met & {"lpv", "ltv"}
        assert ("ef" in met) == (met >= {"sef_a", "sef_b"})


@given(ANY)
def test_ltv_is_half_of_all_allocations_and_of_the_ties(goods):
    sizes = [abs(a - b) for a, b in zip(goods.a, goods.b, strict=True)]
    ties = sum(2 * sum(subset) == sum(sizes) for subset in subsets(sizes))
    assert 2 * count_allocations(goods, "ltv", epsilon=0).lower == 2 ** len(sizes) + ties


@given(st.lists(st.integers(1, 20), min_size=1, max_size=8), st.data())
def test_lpv_encodes_any_knapsack(weights, data):
    capacity = data.draw(st.integers(1, sum(weights)))
    goods = Valuations([*weights, 0], [0] * len(weights) + [capacity])
    fitting = sum(sum(subset) <= capacity for subset in subsets(weights))
    assert count_allocations(goods, "lpv", epsilon=0).lower == fitting + 1


def test_lpv_and_envy_free_are_incomparable():
    assert classify(Valuations([8, 4, 6, 5], [5, 8, 7, 7]), [0, 1]) & {"ef", "lpv"} == {"ef"}
    assert classify(Valuations([2, 2], [1, 1]), [0, 1]) & {"ef", "lpv"} == {"lpv"}
