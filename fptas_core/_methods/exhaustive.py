"""Walk every subset and apply the definitions. Shares no logic with the other methods."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations, islice, product
from typing import TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fptas_core._core.budget import Cost
from fptas_core._core.call import Call
from fptas_core._core.problem import Problem, groups_of
from fptas_core._model.choices import UP_TO_ONE, Notion
from fptas_core._model.integers import Integers, bytes_per_integer, subset_count
from fptas_core._model.notions import meets, removal

Test: TypeAlias = Callable[[Sequence[Integers]], NDArray[np.bool_]]

_BLOCK_ITEMS = 14


@frozen
class _Tally:
    """A number for each subset: `start`, combined with what each item gives if left or if taken."""

    choices: Sequence[tuple[int, int]]
    combine: np.ufunc = np.add
    start: int = 0


def _sum_of(values: Sequence[int]) -> _Tally:
    return _Tally([(0, value) for value in values])


def count_subsets(problem: Problem, call: Call) -> int:
    """Under one constraint, or in a range."""
    weights, size = problem.weights.tolist(), problem.cardinality
    least = -problem.second.capacity if problem.second else -sum(map(abs, weights))
    if size is not None and (problem.groups is not None or problem.total * 50 < 1 << len(weights)):
        return _walk_combinations(problem, range(least, problem.capacity + 1), call)

    def test(sums: Sequence[Integers]) -> NDArray[np.bool_]:
        fits = sums[0] <= problem.capacity
        if problem.second:
            fits &= sums[0] >= least
        return fits if size is None else fits & (sums[1] == size)

    return _walk(
        [_sum_of(weights), *([] if size is None else [_sum_of([1] * len(weights))])], test, call
    )


def count_bundles(
    a: Sequence[int], b: Sequence[int], notion: Notion, allow_empty: bool, call: Call
) -> int:
    total_a, total_b, goods = sum(a), sum(b), len(a)
    tallies = [_sum_of([1] * goods), _sum_of(a), _sum_of(b)]
    if notion in UP_TO_ONE:
        pick, nothing, worths = removal(notion, a)
        tallies.append(_Tally([(worth, nothing) for worth in worths], pick, nothing))
        pick, nothing, worths = removal(notion, b)
        tallies.append(_Tally([(nothing, worth) for worth in worths], pick, nothing))

    def test(sums: Sequence[Integers]) -> NDArray[np.bool_]:
        size, a_own, b_other, *removed = sums
        is_allowed = ((size > 0) & (size < goods)) | allow_empty
        return is_allowed & meets(notion, a_own, b_other, total_a, total_b, removed)

    return _walk(tallies, test, call)


def _walk(tallies: Sequence[_Tally], test: Test, call: Call) -> int:
    """Each choice among the later items is tested against a block of all the earlier choices."""
    items = len(tallies[0].choices)
    sums = (tally.choices for tally in tallies if tally.combine is np.add)
    bits = sum(abs(taken) for choices in sums for _, taken in choices).bit_length()
    size = bytes_per_integer(bits)
    price = 2 if size == 8 else 80 + bits // 16
    block = 1 << max(min(items, _BLOCK_ITEMS), items - _BLOCK_ITEMS)
    call.budget.spend(Cost((price * len(tallies)) << items))
    call.budget.require(Cost(0, 3 * len(tallies) * block * size))
    kind = np.int64 if size == 8 else object
    earlier = [_tabulate(tally, slice(_BLOCK_ITEMS), kind) for tally in tallies]
    later = [_tabulate(tally, slice(_BLOCK_ITEMS, None), kind) for tally in tallies]
    count, choices = 0, len(later[0])
    for choice in range(choices):
        parts = zip(tallies, earlier, later, strict=True)
        numbers = [tally.combine(first, rest[choice : choice + 1]) for tally, first, rest in parts]
        count += int(np.count_nonzero(test(numbers)))
        call.bar.report(choice + 1, choices)
    return count


def _tabulate(tally: _Tally, items: slice, kind: type) -> Integers:
    numbers: Integers = np.array([tally.start], dtype=kind)
    for choice in tally.choices[items]:
        numbers = tally.combine.outer(np.array(choice, dtype=kind), numbers).ravel()
    return numbers


def _walk_combinations(problem: Problem, wanted: range, call: Call) -> int:
    """The sums of the group with the most subsets are not stored, as they may be very many."""
    if (total := problem.total) == 0:
        return 0
    weights, groups = problem.weights.tolist(), groups_of(problem)
    bits = max(map(int.bit_length, weights), default=0)
    price = 100 + (problem.cardinality or 0) * (15 + bits // 32) + 15 * len(groups)
    call.budget.spend(Cost(total * price, math.isqrt(total) * len(groups) * (40 + bits // 7)))
    members: list[list[int]] = [[] for _ in groups.takes]
    for weight, group in zip(weights, groups.of_items.tolist(), strict=True):
        members[group].append(weight)
    choices = sorted(
        zip(members, groups.takes.tolist(), strict=True),
        key=lambda choice: -subset_count(len(choice[0]), choice[1]),
    )
    sums, *others = [map(sum, combinations(*choice)) for choice in choices or [([], 0)]]
    listed = [list(one) for one in others]
    every = (sum(rest, first) for first in sums for rest in product(*listed)) if listed else sums
    count, batch, (least, stop) = 0, 10_000_000 // price + 1, (wanted.start, wanted.stop)
    for done in range(0, total, batch):
        count += sum(least <= weight < stop for weight in islice(every, batch))
        call.bar.report(done, total)
    return count
