import json
import pickle
from fractions import Fraction

import attrs
import pytest
from hypothesis import Phase, find, given, settings

from fptas_core import (
    Count,
    InvalidInputError,
    Knapsack,
    Limits,
    Report,
    Valuations,
    count_allocations,
    count_knapsack,
    verify_allocations,
    verify_knapsack,
)
from fptas_core._core.outcome import Bounds, exact_outcome
from fptas_core._core.problem import Problem
from fptas_core._knapsack import programmes
from fptas_core._model.choices import ALL_NOTIONS, UP_TO_ONE
from fptas_core._model.integers import integer_array
from fptas_core._verification import identities
from fptas_core._verification.checks import allocation_subject
from fptas_core.strategies import knapsacks, valuations
from tests.calls import call_for
from tests.families import awkward, capacity_at, uniform, valued
from tests.oracles import allocation_count, count_of, knapsack_count, subsets

INSTANCE = Knapsack([3, 5, 8, 13, 21, 2], 24, 3)


def large(items, largest=10**9):
    weights = uniform(items, largest)
    return Knapsack(weights, capacity_at(weights, items // 2), items // 2)


def runs(counts):
    return {(count.method, count.backend) for count in counts}


def mentions(sentences, *phrases):
    return all(any(phrase in sentence for sentence in sentences) for phrase in phrases)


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


@pytest.mark.parametrize("shift", [1, -1])
def test_a_wrong_count_fails(monkeypatch, fptas, shift):
    right = programmes.count_polynomial
    monkeypatch.setattr(
        programmes, "count_polynomial", lambda *given: right(*given) + exact_outcome(shift, "auto")
    )
    report = verify_knapsack(INSTANCE, epsilon=0.2)
    assert not report.ok
    assert all("but" in problem and "polynomial" in problem for problem in report.problems)
    assert set(report.problems) <= set(report.checks)
    result = fptas(
        "knapsack", "-", "--capacity=24", "--epsilon=0.2", "--verify", stdin="3 5 8 13 21 2"
    )
    assert result.exit_code == 1
    assert "NOT VERIFIED" in result.stdout


def test_a_report_judges_the_counts_that_it_is_given():
    one = Count(100, 101, 999, "saddle", "float")

    def judge(*counts, **more):
        return Report(Fraction(1, 100), counts, (), **more)

    assert judge(one, attrs.evolve(one, backend="rational")).ok
    assert judge(one, attrs.evolve(one, method="staircase")).ok
    assert mentions(judge(one, Count(99, 101, 999, "paper", "float")).problems, "wider than")
    assert mentions(judge(one, Count(102, 102, 999, "paper", "float")).problems, ", but ")
    rough = Count(100, 110, 999, "saddle", "rational")
    assert str(judge(one, rough_counts=(rough,))).startswith(
        "Verified roughly: only saddle on float reaches epsilon 0.01, "
        "and a second computation agrees at 0.1"
    )
    assert not judge(one, rough_counts=(attrs.evolve(rough, lower=102),)).ok
    assert not judge(rough_counts=(rough, attrs.evolve(rough, backend="float"))).ok


def test_a_single_computation_verifies_nothing():
    one = Count(100, 101, 999, "saddle", "float")
    for counts in ((), (one,), (one, attrs.evolve(one, upper=100))):
        assert not Report(Fraction(1, 100), counts, ()).ok
    report = verify_knapsack(large(1000), limits=Limits(steps=3 * 10**6))
    assert runs(report.counts + report.rough_counts) == {("saddle", "float")}
    assert not report.ok
    assert "nothing to compare" in str(report)


def test_nothing_within_the_limits_is_a_report_and_no_error():
    report = verify_knapsack(large(1000), limits=Limits(steps=0))
    assert (report.ok, report.counts, report.checks) == (False, (), ())
    assert {"auto", "saddle"} <= {run.method for run in report.skipped}


def test_one_method_on_both_backends_comes_with_identities():
    shares = []
    report = verify_knapsack(large(1000), progress=shares.append)
    assert runs(report.counts) == {("saddle", "float"), ("saddle", "rational")}
    assert count_knapsack(large(1000)) in report.counts
    assert str(report).startswith("Verified: both backends of saddle agree at epsilon 0.01.")
    phrases = "epsilon 0.0001", "heaviest item", "spreading", "both sides", "periods"
    assert mentions(report.checks, *phrases)
    assert mentions([run.reason for run in report.skipped], "'staircase' is priced at")
    assert shares == sorted(set(shares))
    assert shares[-1] == 1
    assert pickle.loads(pickle.dumps(report)) == report


def test_an_epsilon_that_one_backend_alone_reaches_is_verified_roughly():
    report = verify_knapsack(large(3000), epsilon=Fraction(1, 10**13))
    assert runs(report.counts) == {("saddle", "rational")}
    assert runs(report.rough_counts) == {("saddle", "float")}
    assert str(report).startswith("Verified roughly")
    assert mentions(report.checks, "heaviest item")


@pytest.mark.parametrize("family", ["Cauchy floats", "5 huge outliers", "Pareto, alpha 1"])
def test_awkward_weights_verify(family):
    weights = awkward(family, 3000)
    instance = Knapsack(weights, capacity_at(weights, 1000), 1000)
    report = verify_knapsack(instance, limits=Limits(steps=2 * 10**8))
    assert report.ok
    assert count_knapsack(instance) in report.counts


@pytest.mark.parametrize("notion", ALL_NOTIONS)
def test_every_notion_verifies_on_many_goods(notion):
    goods, options = Valuations(*valued("independent", 300)), {"allow_empty": False}
    limits = Limits(steps=10**9 if notion in UP_TO_ONE else 10**8)
    report = verify_allocations(goods, notion, epsilon=0.3, limits=limits, **options)
    assert report.ok
    assert count_allocations(goods, notion, epsilon=0.3, **options) in report.counts
    has_two_constraints = notion in ("ef", *UP_TO_ONE)
    assert mentions(report.checks, "swapping" if has_two_constraints else "heaviest", "definition")


@given(knapsacks(allow_fractions=False))
def test_the_identities_of_a_knapsack_are_true(instance):
    weights, capacity = list(map(int, instance.weights)), instance.capacity // 1
    truth = knapsack_count(weights, capacity, instance.cardinality)
    problem = Problem(integer_array(weights), capacity, instance.cardinality)
    for identity in identities.for_knapsack(problem):
        assert identity.recount(call_for()) == Bounds.exactly(truth)


@pytest.mark.parametrize("notion", ["lpv", "ef", "ef1", "efx", "efx0"])
@settings(max_examples=settings().max_examples // 4)
@given(valuations(max_size=7, allow_fractions=False))
def test_the_identities_of_a_notion_are_true(notion, goods):
    a, b = list(map(int, goods.a)), list(map(int, goods.b))
    subject = allocation_subject(a, b, notion, False)
    truth = allocation_count(a, b, notion, False) + subject.left_out
    for identity in subject.identities:
        found = identity.recount(call_for())
        assert found.lower <= truth <= found.upper
        assert not found.gap or "forgiving" in identity.name


def test_the_json_has_the_checks(fptas):
    arguments = "knapsack", "-", "--capacity=24", "--cardinality=3", "--verify", "--json"
    found = json.loads(fptas(*arguments, stdin="3 5 8 13 21 2").stdout)["verification"]
    assert found["checks"] == list(verify_knapsack(INSTANCE).checks) != []
    assert (found["ok"], found["rough_counts"]) == (True, [])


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
