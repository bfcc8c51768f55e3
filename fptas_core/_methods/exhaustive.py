"""Walk every subset and apply the definitions. Shares no logic with the other methods."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, islice
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fptas_core._model.budget import Budget, Cost
from fptas_core._model.choices import Notion
from fptas_core._model.definitions import meets
from fptas_core._model.integers import Integers, bytes_per_integer, subset_count

Test: TypeAlias = Callable[[Sequence[Integers]], NDArray[np.bool_]]

_BLOCK_ITEMS = 14


def count_subsets(
    weights: Sequence[int], capacity: int, cardinality: int | None, budget: Budget
) -> int:
    if cardinality is None:
        return _walk([weights], lambda sums: sums[0] <= capacity, budget)
    if subset_count(len(weights), cardinality) * 50 < 1 << len(weights):
        return _walk_combinations(weights, capacity, cardinality, budget)
    columns = [weights, [1] * len(weights)]
    return _walk(columns, lambda sums: (sums[0] <= capacity) & (sums[1] == cardinality), budget)


def count_bundles(
    a: Sequence[int], b: Sequence[int], notion: Notion, allow_empty: bool, budget: Budget
) -> int:
    total_a, total_b, goods = sum(a), sum(b), len(a)

    def test(sums: Sequence[Integers]) -> NDArray[np.bool_]:
        is_allowed = ((sums[2] > 0) & (sums[2] < goods)) | allow_empty
        return is_allowed & meets(notion, sums[0], sums[1], total_a, total_b)

    return _walk([a, b, [1] * goods], test, budget)


def _walk(columns: Sequence[Sequence[int]], test: Test, budget: Budget) -> int:
    """Each choice among the later items is tested against a block of all the earlier choices."""
    items = len(columns[0])
    bits = sum(abs(value) for column in columns for value in column).bit_length()
    size = bytes_per_integer(bits)
    price = 2 if size == 8 else 80 + bits // 16
    block = 1 << min(items, _BLOCK_ITEMS)
    budget.spend(Cost((price * len(columns)) << items, 3 * len(columns) * block * size))
    kind = np.int64 if size == 8 else object
    blocks = [_all_sums(np.array(column[:_BLOCK_ITEMS], dtype=kind)) for column in columns]
    count, choices = 0, 1 << max(0, items - _BLOCK_ITEMS)
    for choice in range(choices):
        chosen = [i for i in range(_BLOCK_ITEMS, items) if choice >> (i - _BLOCK_ITEMS) & 1]
        offsets = [sum(column[i] for i in chosen) for column in columns]
        sums = [block + offset for block, offset in zip(blocks, offsets, strict=True)]
        count += int(np.count_nonzero(test(sums)))
        budget.report(choice + 1, choices)
    return count


def _all_sums(values: Integers) -> Integers:
    sums = np.zeros(1, dtype=values.dtype)
    for value in values:
        sums = np.concatenate((sums, sums + value))
    return sums


def _walk_combinations(
    weights: Sequence[int], capacity: int, cardinality: int, budget: Budget
) -> int:
    total = subset_count(len(weights), cardinality)
    if total == 0:
        return 0
    price = 100 + cardinality * (15 + max(map(int.bit_length, weights), default=0) // 32)
    budget.spend(Cost(total * price))
    sums: Iterator[int] = map(sum, combinations(weights, cardinality))
    count, batch = 0, 10_000_000 // price + 1
    for done in range(0, total, batch):
        count += sum(weight <= capacity for weight in islice(sums, batch))
        budget.report(done, total)
    return count
