"""Which items go in each half, and which steps can still matter after each one."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np
from attrs import frozen

from fptas_core._methods.staircase.table import Level
from fptas_core._model.integers import Integers, binomials, prefix_sums
from fptas_core._model.problem import Problem


@frozen
class Entry:
    """Equal items that enter together, by their positions."""

    positions: range
    may_thin: bool


def split_groups(problem: Problem) -> tuple[list[range], list[range]]:
    """Runs of equal weights, dealt so that the halves have about as many sums, heaviest first."""
    groups = [range(start, stop) for start, stop in pairwise(problem.group_edges.tolist())]
    halves: tuple[list[range], list[range]] = [], []
    loads = [0, 0]
    for group in sorted(groups, key=lambda group: (-len(group), -group.start)):
        side = int(loads[1] < loads[0])
        halves[side].append(group)
        loads[side] += ((len(group) + 1) ** 16).bit_length()
    for half in halves:
        half.sort(key=lambda group: -group.start)
    return halves


def entries(groups: Sequence[range], whole_groups: bool) -> Iterator[Entry]:
    """Thinning waits for the end of a group, and would save nothing after the last."""
    for group in groups:
        if not whole_groups:
            yield from (Entry(range(item, item + 1), False) for item in group[:-1])
        yield Entry(group if whole_groups else group[-1:], group is not groups[-1])


def plan_level(
    problem: Problem, entry: Entry, rest: Integers, blur: int, tolerance: Fraction, slack: int
) -> Level:
    """`rest` holds the ascending weights yet to come, in this half and in the other.

    The level may hide up to `slack` solutions in all, so each row's share of that is divided by
    the number of ways to complete it.
    """
    weight, copies = int(problem.weights[entry.positions.start]), len(entry.positions)
    capacity, wanted = problem.capacity, problem.cardinality
    if wanted is None:
        floors = np.array([capacity - blur - int(rest.sum())], dtype=rest.dtype)
        ceilings = np.array([capacity], dtype=rest.dtype)
        return Level(weight, copies, 0, range(1), floors, ceilings, tolerance, [slack >> len(rest)])
    sizes = range(max(0, wanted - len(rest)), min(wanted, problem.items - len(rest)) + 1)
    needs = range(wanted - sizes[-1], wanted - sizes[0] + 1)
    lightest = prefix_sums(rest[: needs[-1]])[needs.start :][::-1]
    heaviest = prefix_sums(rest[::-1][: needs[-1]])[needs.start :][::-1]
    share = slack // len(sizes)
    slacks = [0] * len(sizes)
    if share:
        slacks = [int(share // ways) for ways in binomials(len(rest), needs)][::-1]
    floors, ceilings = capacity - blur - heaviest, capacity - lightest
    return Level(weight, copies, 1, sizes, floors, ceilings, tolerance, slacks)
