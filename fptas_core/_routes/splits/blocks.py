"""Blocks of items, and how many items a subset is likely to take from each."""

import math
from collections.abc import Sequence
from itertools import pairwise

from attrs import frozen

from fptas_core._model import prices
from fptas_core._model.budget import Cost
from fptas_core._model.integers import WORD_BITS, Integers, bytes_per_integer
from fptas_core._model.problem import Problem


@frozen(eq=False)
class Block:
    """Ascending weights. A split does not say how many items a free block gives."""

    weights: Integers
    is_free: bool = False

    @property
    def is_group(self) -> bool:
        return not self.is_free and bool(self.weights[0] == self.weights[-1])


def cut_at(problem: Problem, edges: Sequence[int]) -> list[Block]:
    return [Block(problem.weights[start:stop]) for start, stop in pairwise(edges)]


@frozen
class Share:
    """The numbers of items from one block that a plan looks at."""

    block: Block
    takes: range


@frozen
class Plan:
    """The blocks in two halves, the larger first. About 2^-depth of the subsets are left out."""

    halves: Sequence[Sequence[Share]]
    depth: int | None
    cost: Cost

    @property
    def blocks(self) -> list[Block]:
        return [share.block for half in self.halves for share in half]


def plan_splits(problem: Problem, blocks: Sequence[Block], depth: int | None) -> Plan:
    """Nothing is left out if that would save little, so that small cases are exact."""
    whole = _plan(problem, blocks, None)
    if depth is None or whole.cost.steps <= prices.SPLITS_NOT_WORTH_TRIMMING:
        return whole
    trimmed = _plan(problem, blocks, depth)
    return trimmed if 2 * trimmed.cost.steps < whole.cost.steps else whole


def _plan(problem: Problem, blocks: Sequence[Block], depth: int | None) -> Plan:
    shares = [Share(block, _takes(problem, block, depth)) for block in blocks]
    halves: list[list[Share]] = [[], []]
    for share in sorted(shares, key=lambda share: -len(share.takes)):
        min(halves, key=lambda half: _entries(half, None)).append(share)
    halves.sort(key=lambda half: -_entries(half, None))
    costs = (_cost(problem, half, depth) for half in halves)
    return Plan(halves, depth, sum(costs, Cost(prices.SPLITTING_ITEM * problem.items)))


def _takes(problem: Problem, block: Block, depth: int | None) -> range:
    if block.is_free:
        return range(1)
    items, size, copies = problem.items, problem.cardinality, len(block.weights)
    if size is None:
        possible, mean, variance = range(copies + 1), copies // 2, copies // 4
    else:
        possible = range(max(0, size - items + copies), min(copies, size) + 1)
        mean = copies * size // items
        variance = copies * size * (items - size) * (items - copies) // items**3
    if depth is None:
        return possible
    # By Bernstein's inequality, roughly. What falls outside is counted, so this need not be exact.
    reach = math.isqrt(3 * depth * (variance + 1) // 2) + depth // 8 + 1
    return range(max(possible.start, mean - reach), min(possible.stop, mean + reach + 2))


def _entries(half: Sequence[Share], size: int | None) -> int:
    """Splits of this half: no more than the ways to deal out up to `size` items."""
    every = math.prod(len(share.takes) for share in half)
    return every if size is None else min(every, math.comb(size + len(half), len(half)))


def _cost(problem: Problem, half: Sequence[Share], depth: int | None) -> Cost:
    lengths = [_ways_bits(problem, share.block) for share in half]
    bits = sum(
        # `tables` keeps the leading bits of a group's binomials, which span a few bits a take.
        min(length, depth + 4 * len(share.takes)) if depth and share.block.is_group else length
        for share, length in zip(half, lengths, strict=True)
    )
    price = prices.SPLIT + bits // 4 + bits * math.isqrt(bits) // 256
    if sum_bits(problem) > WORD_BITS:
        price += prices.SPLIT_BIG_SUM
    size = 2 * bytes_per_integer(bits + WORD_BITS) + 6 * bytes_per_integer(sum_bits(problem))
    entries = _entries(half, problem.cardinality)
    listing = sum(
        prices.BLOCK + len(share.takes) * (prices.SPLIT + length // 8)
        for share, length in zip(half, lengths, strict=True)
    )
    return Cost(entries * price + listing, entries * (size + 8 * len(half)))


def _ways_bits(problem: Problem, block: Block) -> int:
    copies = len(block.weights)
    return min(copies, (problem.cardinality or copies) * copies.bit_length())


def sum_bits(problem: Problem) -> int:
    return ((problem.weight_sum + 1) * (2 * (problem.cardinality or 0) + 3)).bit_length()
