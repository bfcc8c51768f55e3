import attrs
import pytest
from hypothesis import Phase, find, settings

from fptas_core import (
    InvalidInputError,
    Knapsack,
    Limits,
    Valuations,
    _verification,
    count_knapsack,
    verify_allocations,
    verify_knapsack,
)
from fptas_core.strategies import knapsacks, valuations
from tests.families import uniform
from tests.oracles import count_of, subsets

INSTANCE = Knapsack([3, 5, 8, 13, 21, 2], 24, 3)


def test_every_method_and_backend_runs_or_says_why_not():
    report = verify_knapsack(INSTANCE, epsilon=0.2)
    assert report.ok
    assert len({(count.method, count.backend) for count in report.counts}) == 10
    assert [(run.method, run.backend) for run in report.skipped] == []
    assert str(report).startswith(
        "Verified: 5 methods agree at epsilon 0.2 and hold the exact count."
    )


@pytest.mark.parametrize(("notion", "skipped"), [("lpv", set()), ("ef", {"paper"})])
def test_allocations(notion, skipped):
    report = verify_allocations(
        Valuations([8, 4, 6, 5], [5, 8, 7, 7]), notion, allow_empty=False, epsilon=0
    )
    assert report.ok
    assert {count.lower for count in report.counts} == {4 if notion == "lpv" else 3}
    assert {run.method for run in report.skipped} == skipped


@pytest.mark.parametrize(
    ("shifts", "complaint"), [((1, 1), "but"), ((-1, -1), "but"), ((-4, 4), "wider than epsilon")]
)
def test_a_wrong_count_fails(monkeypatch, fptas, shifts, complaint):
    def faulty(instance, **options):
        count = count_knapsack(instance, **options)
        if count.method != "polynomial":
            return count
        return attrs.evolve(count, lower=count.lower + shifts[0], upper=count.upper + shifts[1])

    monkeypatch.setattr(_verification, "count_knapsack", faulty)
    report = verify_knapsack(INSTANCE, epsilon=0.2)
    assert not report.ok
    assert all(complaint in problem and "polynomial" in problem for problem in report.problems)
    result = fptas(
        "knapsack", "-", "--capacity=24", "--epsilon=0.2", "--verify", stdin="3 5 8 13 21 2"
    )
    assert result.exit_code == 1
    assert "NOT VERIFIED" in result.stdout


def test_one_method_alone_verifies_nothing():
    weights = uniform(1000, 10**9)
    report = verify_knapsack(Knapsack(weights, sum(weights) // 2, 500), limits=Limits(steps=10**8))
    assert {count.method for count in report.counts} == {"saddle"}
    assert not report.ok
    assert "fewer than two methods" in str(report)


def test_bad_input_is_an_error_and_not_a_skipped_run():
    with pytest.raises(InvalidInputError, match="notion"):
        verify_allocations(Valuations([1], [1]), "fair")


SEARCH = settings(max_examples=500, phases=[Phase.generate, Phase.shrink], derandomize=True)


@pytest.mark.parametrize(
    "is_wanted",
    [
        lambda k: not k.weights,
        lambda k: k.cardinality == 0 < len(k.weights),
        lambda k: k.cardinality == len(k.weights) > 1,
        lambda k: (k.cardinality or 0) > len(k.weights),
        lambda k: len(k.weights) > 2 and count_of(k) == 0,
        lambda k: 0 in k.weights and min(k.weights) < 0,
        lambda k: any(w.denominator > 1 for w in k.weights),
        lambda k: any(w > 10**29 for w in k.weights),
        lambda k: k.capacity > 10**6 and k.capacity in map(sum, subsets(k.weights, 3)),
    ],
)
def test_the_strategy_reaches_the_edge_cases_and_shrinks(is_wanted):
    assert len(find(knapsacks(), is_wanted, settings=SEARCH).weights) <= 3


def test_valuations_shrink_and_respect_their_sizes():
    goods = find(valuations(), lambda v: v.a != v.b, settings=SEARCH)
    assert (len(goods.a), sum(goods.a + goods.b)) == (1, 1)
    assert find(valuations(min_size=2), bool, settings=SEARCH) == Valuations([0, 0], [0, 0])
    with pytest.raises(InvalidInputError, match="max_size"):
        knapsacks(min_size=3, max_size=2)
