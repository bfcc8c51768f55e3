"""Two constraints of any sign: every route against a plain table of sums."""

import random
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fptas_core._core import prices
from fptas_core._core.outcome import Bounds, Outcome, Stop, exact_outcome
from fptas_core._core.problem import Problem
from fptas_core._core.simplify import simplify
from fptas_core._core.sums import Part, count_sum, times
from fptas_core._division import branching, up_to_one
from fptas_core._division.branches import branches_of, envier_of
from fptas_core._division.dominance import count_by_dominance
from fptas_core._division.two_constraints import count_product, solve_two
from fptas_core._knapsack.ranges import count_by_difference
from fptas_core._model.integers import integer_array
from tests.calls import call_for, two_constraints
from tests.effort import pick
from tests.families import uniform
from tests.oracles import allocation_count, assert_encloses, pair_count, subsets, table_count

pytestmark = pytest.mark.properties

SMALL = st.integers(-6, 6)
WEIGHTS = SMALL | st.just(0) | st.integers(-1000, 1000) | SMALL.map(lambda w: w * 10**25 + 1)
EPSILONS = st.sampled_from(["0", "0.01", "0.1", "0.5", "3"])
VALUES = st.integers(0, 4) | st.integers(0, 60)
GOODS = st.lists(st.tuples(VALUES, VALUES), max_size=8)
UP_TO_ONE = st.sampled_from(["ef1", "efx", "efx0"])


@st.composite
def problems(draw, weights=WEIGHTS):
    """The capacities lie near a subset's sums, and many items have opposite weights."""
    pair = st.tuples(weights, weights) | weights.map(lambda weight: (weight, -weight))
    items = draw(st.lists(st.tuples(pair, st.booleans()), max_size=9))
    columns = [integer_array([pair[axis] for pair, _ in items]) for axis in (0, 1)]
    sums = [sum(pair[axis] for pair, is_taken in items if is_taken) for axis in (0, 1)]
    return two_constraints(columns, [total + draw(weights) for total in sums])


def truth(problem):
    first, second = problem.constraints[0], problem.constraints[-1]
    return pair_count(
        first.weights.tolist(), second.weights.tolist(), (first.capacity, second.capacity)
    )


def loosest(seed):
    """A counter whose bounds are as wide as its goal allows, below the truth or above it."""

    def count(problem, call):
        exact, goal = truth(problem), call.goal
        if (seed >> problem.items) & 1:
            return Outcome(Bounds(exact, exact + goal.allowed_gap(exact)), "saddle")
        lower = min(low for low in range(exact + 1) if goal.is_met(Bounds(low, exact)))
        return Outcome(Bounds(lower, exact), "saddle")

    return count


def sum_of(branches, count, call, has_pilot=False):
    parts = [
        Part(ways * problem.total, partial(times, ways, partial(count, problem)))
        for ways, problem in branches
    ]
    return count_sum(parts, Bounds(0, 0), call, has_pilot=has_pilot)


@given(problems())
def test_simplifying_keeps_the_count(problem):
    simplified = simplify(problem)
    assert simplified.factor * (truth(simplified.core) if simplified.core else 1) == truth(problem)


@given(problems(), st.sampled_from(["auto", "staircase"]))
def test_exact_counts(problem, method):
    assert solve_two(problem, call_for(0, method)).bounds == Bounds.exactly(truth(problem))


@pytest.mark.parametrize("loading", [0, 10**18], ids=["compiled", "arrays"])
def test_dominance_in_both_forms(loading, monkeypatch):
    """Weights have up to three parts of unlike size, and the capacities are a subset's sums."""
    monkeypatch.setattr(prices, "LOADING_KERNELS", loading)
    rng = random.Random(0)
    for _ in range(pick(150, 3000, 40)):
        items, shifts = (
            rng.randint(2, 10),
            rng.sample([0, 5, 50, 55, 58, 109, 200], rng.randint(1, 3)),
        )
        columns = [
            [sum(rng.randint(-2, 2) << s for s in shifts) for _ in range(items)] for _ in "ab"
        ]
        capacities = [sum(w for w in column if rng.random() < 0.5) for column in columns]
        problem = two_constraints(columns, capacities)
        assert count_by_dominance(problem, call_for()) == truth(problem)


@pytest.mark.parametrize("scale", [1, 2**54 - 1, 10**40])
def test_dominance_over_several_digits_and_limbs(scale):
    """Ties in the leading limbs are settled by the last, and the table needs no large scale."""
    goods = pick(35, 41, 15)
    a, b, noise = (np.array(uniform(goods, 4, seed), dtype=object) - 2 for seed in range(3))
    spacing = int(abs(noise).sum()) + 1
    small = two_constraints([a * spacing + noise, b], (0, 1))
    large = two_constraints([a * spacing * scale + noise, b * scale], (0, scale))
    assert count_by_dominance(large, call_for()) == truth(small)


@given(problems(SMALL))
def test_table(problem):
    assert solve_two(problem, call_for(0, "polynomial")).bounds == Bounds.exactly(truth(problem))


@given(problems(), st.sampled_from([branching.outliers, branching.couplers]))
def test_branches_add_up(problem, find):
    settled, parts = branching.branch(problem, find, call_for().budget)
    assert settled + sum(part.ways * truth(part.problem) for part in parts) == truth(problem)
    assert all(find(part.problem) is None for part in parts)


@given(
    st.lists(st.integers(1, 40), max_size=30), st.integers(-5, 300), st.integers(0, 60), EPSILONS
)
def test_windows(weights, low, width, epsilon):
    exact = table_count(weights, low + width) - table_count(weights, low - 1)
    call = call_for(epsilon, "staircase")
    assert_encloses(
        count_by_difference(Problem(integer_array(weights), low + width).down_to(low), call).bounds,
        exact,
        epsilon,
    )


@given(st.lists(st.tuples(st.integers(1, 40), st.booleans()), min_size=6, max_size=16), EPSILONS)
def test_products(items, epsilon):
    columns = [[w * (side == axis) for w, side in items] for axis in (0, 1)]
    rooms = tuple(sum(column) // 2 for column in columns)
    problem = two_constraints(columns, rooms)
    bounds = count_product(problem, call_for(epsilon, "staircase")).bounds
    assert_encloses(bounds, truth(problem), epsilon)


@given(
    st.lists(st.builds(branching.Placed, st.integers(1, 10**6), problems(SMALL)), max_size=6),
    EPSILONS,
    st.integers(0, 1023),
    st.booleans(),
)
def test_a_sum_meets_its_goal_when_each_part_only_just_does(parts, epsilon, seed, has_pilot):
    bounds = sum_of(parts, loosest(seed), call_for(epsilon), has_pilot).bounds
    assert_encloses(bounds, sum(part.ways * truth(part.problem) for part in parts), epsilon)


def test_a_sum_that_gives_up_keeps_what_it_proved():
    problem = two_constraints([[1, 2, 3]] * 2, (3, 3))
    outcomes = iter([exact_outcome(5, "saddle"), Outcome(Bounds(4, 6), "saddle", Stop("stopped"))])
    found = sum_of(
        [(100, problem), (10, problem), (1, problem)], lambda *_: next(outcomes), call_for()
    )
    assert (found.bounds, found.reason) == (Bounds(540, 568), "stopped")


@given(GOODS, UP_TO_ONE, st.integers(0, 255))
def test_placing_goods_keeps_the_count(goods, notion, chosen):
    a, b = [x for x, _ in goods], [y for _, y in goods]
    players, total = (envier_of(a, notion), envier_of(b, notion)), 0
    is_placed = np.array([chosen >> good & 1 for good in range(len(a))], dtype=np.bool_)
    for given_to_a in subsets(np.flatnonzero(is_placed)):
        to_a = np.isin(np.arange(len(a)), given_to_a)
        total += sum(map(truth, branches_of(*up_to_one._placing(players, to_a, is_placed & ~to_a))))
    assert total == allocation_count(a, b, notion)


@given(GOODS, UP_TO_ONE, EPSILONS, st.integers(0, 1023))
def test_up_to_one_good_when_each_branch_only_just_meets_its_goal(goods, notion, epsilon, seed):
    a, b = [x for x, _ in goods], [y for _, y in goods]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(up_to_one, "solve_two", loosest(seed))
        patch.setattr(up_to_one, "_FIRST_LEVELS", 1)
        players = envier_of(a, notion), envier_of(b, notion)
        bounds = up_to_one.count_bounded(players, call_for(epsilon)).bounds
    assert_encloses(bounds, allocation_count(a, b, notion), epsilon)
