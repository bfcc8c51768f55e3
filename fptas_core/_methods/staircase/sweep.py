"""One sweep of the dynamic programme: its halves, its levels, and what its thinning lost."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise, zip_longest

import numpy as np
from attrs import define, frozen
from gmpy2 import mpz

from fptas_core._backends.threads import side_by_side
from fptas_core._core import prices
from fptas_core._core.budget import Cost, OutOfStepsError
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds
from fptas_core._core.problem import Problem
from fptas_core._methods.staircase.step_tables import Level, StepTable
from fptas_core._model.integers import Integers, binomials, prefix_sums


@frozen
class Entry:
    """Equal items that enter together, by their positions."""

    positions: range
    may_thin: bool


def split_groups(problem: Problem) -> tuple[list[range], list[range]]:
    """Runs of equal weights, dealt so that the halves have about as many sums, heaviest first."""
    groups = [range(start, stop) for start, stop in pairwise(problem.tie_edges.tolist())]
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


_ENTRY_BYTES = 400


@define
class _Ledger:
    """Shares out log-growth, in units of 2^-bits. What a level leaves unused goes to later ones."""

    units: int
    bits: int
    levels: int
    used: list[int]

    @classmethod
    def open(cls, allowance: Fraction, levels: int) -> "_Ledger":
        bits = 16 + (levels // allowance if allowance else 0).bit_length()
        return cls(math.floor(allowance * 2**bits), bits, levels, [])

    def offer(self) -> Fraction:
        return Fraction(self.units // self.levels, 1 << self.bits)

    def settle(self, tolerance: Fraction, was_used: bool) -> None:
        self.levels -= 1
        if was_used:
            self.used.append(int(tolerance * (1 << self.bits)))
            self.units -= self.used[-1]

    def grow(self, count: Fraction) -> int:
        """floor(count * prod (1 + tolerance)); the product is at most exp(allowance)."""
        top = mpz(count.numerator)
        for units in self.used:
            top *= (1 << self.bits) + units
        return int((top >> (self.bits * len(self.used))) // count.denominator)


def sweep(
    problem: Problem, kind: type[StepTable], allowance: Fraction, slack: int, call: Call
) -> Bounds:
    """kept <= Z <= exp(allowance) * (kept + slack), apart from the table's own rounding."""
    turns = len(problem.tie_edges) - 1 if kind.takes_groups else problem.items
    call.budget.require(Cost(turns * _planning_price(problem), turns * _ENTRY_BYTES))
    halves = [list(entries(groups, kind.takes_groups)) for groups in split_groups(problem)]
    ledger = _Ledger.open(allowance, sum(entry.may_thin for half in halves for entry in half))
    blur = 0
    if kind.weight_bits is not None:
        problem, blur = problem.coarsened(problem.weight_sum.bit_length() - kind.weight_bits)
    level_slack = slack // max(ledger.levels, 1)
    tables = [kind.start(), kind.start()]
    unused = np.ones((2, problem.items), dtype=np.bool_)
    for turns_left, turn in _turns(halves, call):
        levels = {}
        for side, entry in turn.items():
            unused[side, entry.positions.start : entry.positions.stop] = False
            loss = (ledger.offer(), level_slack) if entry.may_thin else (Fraction(0), 0)
            levels[side] = plan_level(problem, entry, problem.weights[unused[side]], blur, *loss)
        _advance(tables, levels, turns_left, problem, call)
        for side, entry in turn.items():
            if entry.may_thin:
                ledger.settle(levels[side].tolerance, tables[side].was_thinned)
    call.budget.spend(Cost(sum(table.bytes_held for table in tables)))  # About a step a byte.
    return _join(tables, problem, blur, ledger, level_slack * len(ledger.used))


def _planning_price(problem: Problem) -> int:
    return prices.LEVEL + problem.items * (3 if problem.weights.dtype == np.int64 else 60)


def _turns(halves: list[list[Entry]], call: Call) -> Iterator[tuple[int, dict[int, Entry]]]:
    """The halves move in step, so what they spend does not depend on how threads are scheduled."""
    count = max(map(len, halves))
    for done, pair in enumerate(zip_longest(*halves), start=1):
        yield count - done, {side: entry for side, entry in enumerate(pair) if entry is not None}
        call.bar.report(done**2, count**2)


def _advance(
    tables: list[StepTable],
    levels: dict[int, Level],
    turns_left: int,
    problem: Problem,
    call: Call,
) -> None:
    cost = Cost(0, sum(table.bytes_held for table in tables))
    for side, level in levels.items():
        cost += tables[side].cost(level) + Cost(_planning_price(problem))
    call.budget.spend(cost)
    # Tables seldom shrink by half, so there is no point in going on until the limit is reached.
    pace = cost.steps // max(level.copies for level in levels.values())
    if call.budget.spent + pace * turns_left // 2 > call.budget.limits.steps:
        raise OutOfStepsError("showed no sign of finishing within the limit on steps")
    parallel_steps = cost.steps if tables[0].is_compiled else 0
    advanced = side_by_side(
        lambda side: tables[side].advance(levels[side]), [*levels], parallel_steps
    )
    for side, table in zip(levels, advanced, strict=True):
        tables[side] = table


def _join(
    tables: list[StepTable], problem: Problem, blur: int, ledger: _Ledger, hidden: int
) -> Bounds:
    size = problem.cardinality or 0
    most, high_error = tables[0].join(tables[1], problem.capacity, size)
    least, low_error = most, high_error
    if blur:
        least, low_error = tables[0].join(tables[1], problem.capacity - blur, size)
    least /= low_error
    # Rounding can shrink what is kept, and also swell the completions that multiply a slack.
    upper = ledger.grow((most + hidden * high_error) * high_error)
    return Bounds(math.ceil(least), upper)
