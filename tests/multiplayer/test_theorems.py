"""Each statement of docs/multiplayer.md, on small cases."""

import math
from itertools import permutations, product

import pytest

from fptas_core.multiplayer import Profile, classify, count_allocations
from tests.multiplayer import oracles
from tests.multiplayer.oracles import NOTIONS, uniform_rows

CASES = [uniform_rows(3, 2 + seed % 3, 4, seed) for seed in range(30)]
CASES += [uniform_rows(4, 4, 9), [[2, 1, 1, 1, 1], [0, 1, 1, 1, 1], [0] * 5]]
IMPLIED = {
    "ef": {"efx0", "efx", "ef1", "prop", "ltv"},
    "efx0": {"efx", "ef1"},
    "efx": {"ef1"},
    "lpv": {"ltv"},
}


def test_the_implications_hold_and_no_others_do():
    seen = {
        frozenset(notion for notion in NOTIONS if oracles.is_fair(rows, bundles, notion))
        for rows in CASES
        for bundles in oracles.allocations(rows)
    }
    for first, second in permutations(NOTIONS, 2):
        always = all(second in met for met in seen if first in met)
        assert always == (second in IMPLIED.get(first, ())), (first, second)


def test_under_ltv_some_player_is_free_of_envy():
    for rows in CASES:
        for bundles in oracles.fair(rows, "ltv"):
            worth = [[sum(row[good] for good in bundle) for bundle in bundles] for row in rows]
            assert any(row[player] == max(row) for player, row in enumerate(worth))


def test_ltv_holds_for_at_least_one_allocation_in_k_factorial():
    for rows in CASES:
        count = count_allocations(Profile(rows), "ltv")
        assert count.lower * math.factorial(len(rows)) >= count.total


def test_giving_each_good_to_its_keenest_player_is_lpv():
    for rows in CASES:
        owners = [column.index(max(column)) for column in zip(*rows, strict=True)]
        bundles = [[g for g, owner in enumerate(owners) if owner == i] for i in range(len(rows))]
        assert "lpv" in classify(Profile(rows), bundles)


def reduction(items, target, fillers, idle_players):
    step = fillers + 1
    high = 2 * (step * (sum(items) + target) + fillers) + 1
    columns = [(0, step * item, -step * item) for item in items]
    columns += [(fillers, -step * target, step * target), *[(-1, 0, 0)] * fillers]
    columns += [(0, high, 0), (0, 0, high)]
    rows = [[high + value for value in row] for row in zip(*columns, strict=True)]
    return rows + [[0] * len(columns)] * idle_players


@pytest.mark.parametrize(("target", "fillers", "idle"), list(product(range(1, 7), (1, 5), (0, 1))))
def test_lpv_counts_decide_subset_sum(target, fillers, idle):
    rows = reduction((2, 3), target, fillers, idle)
    count = count_allocations(Profile(rows), "lpv").lower
    if fillers == 1 and not idle:
        assert count == len(oracles.fair(rows, "lpv"))
    firsts = count - count_allocations(Profile([[0] * len(rows[0]), *rows[1:]]), "lpv").lower
    if target in (2, 3, 5):
        assert count >= 3**fillers
        assert firsts > 0
    else:
        assert count <= 2 ** (2 + fillers + 3)
        assert firsts == 0


def test_the_two_cases_of_the_reduction_part():
    fillers = 40
    yes, no = (
        count_allocations(Profile(reduction((2, 3), target, fillers, 0)), "lpv")
        for target in (5, 4)
    )
    assert no.lower <= 2 ** (2 + fillers + 3) < 3**fillers <= yes.lower
