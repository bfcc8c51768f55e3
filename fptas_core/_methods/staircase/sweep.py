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
from fptas_core._core.groups import ItemGroups
from fptas_core._core.outcome import Bounds
from fptas_core._core.problem import Problem
from fptas_core._methods.staircase.step_tables import Level, StepTable
from fptas_core._model.integers import Integers, Mask, binomials, prefix_sums, subset_count


@frozen
class Entry:
    """Equal items that enter together, by their positions."""

    positions: range
    may_thin: bool


def split_ties(problem: Problem) -> tuple[list[range], list[range]]:
    """Runs of equal weights, dealt so that the halves have about as many sums, heaviest first.

    Each half finishes one group before it starts another, and they share at most their last.
    """
    runs = [range(start, stop) for start, stop in pairwise(problem.tie_edges.tolist())]
    halves: tuple[list[range], list[range]] = [], []
    loads, shared = [0, 0], range(problem.items)
    if (groups := problem.groups) is not None:
        middle = groups.of_items[problem.items // 2]
        shared = range(groups.edges[middle], groups.edges[middle + 1])
    for run in sorted(runs, key=lambda run: (run.start in shared, -len(run), -run.start)):
        side = int(loads[1] < loads[0] if run.start in shared else run.start >= shared.stop)
        halves[side].append(run)
        loads[side] += ((len(run) + 1) ** 16).bit_length()
    for half in halves:
        half.sort(key=lambda run: (run.start in shared, -run.start))
    return halves


def entries(runs: Sequence[range], whole_runs: bool) -> Iterator[Entry]:
    """Thinning waits for the end of a run, and would save nothing after the last."""
    for run in runs:
        if not whole_runs:
            yield from (Entry(range(item, item + 1), False) for item in run[:-1])
        yield Entry(run if whole_runs else run[-1:], run is not runs[-1])


@define
class _Ahead:
    """The items that one half has not seen, and that complete its subsets.

    The half is at work on `group`. It has taken `taken` items from the groups that it has finished,
    so the last row of one group is the first of the next. The groups that it has not begun offer
    `ways` subsets, which weigh from `lightest` to `heaviest`.
    """

    problem: Problem
    is_unseen: Mask
    group: slice
    wanted: int | None
    taken: int = 0
    ways: int = 1
    lightest: int = 0
    heaviest: int = 0

    @classmethod
    def of(cls, problem: Problem) -> "_Ahead":
        everything = np.ones(problem.items, dtype=np.bool_)
        if problem.groups is None:
            return cls(problem, everything, slice(0, problem.items), problem.cardinality)
        ends = problem.capacity - problem.slack, problem.capacity + problem.excess
        return cls(problem, everything, slice(0, 0), 0, 0, problem.total, *ends)

    def after(self, positions: range) -> Integers:
        """Once these items have entered: the ascending weights that are left in their group."""
        groups = self.problem.groups
        if groups is not None and not self.group.start <= positions.start < self.group.stop:
            self._begin(groups, int(groups.of_items[positions.start]))
        self.is_unseen[positions.start : positions.stop] = False
        return self.problem.weights[self.group][self.is_unseen[self.group]]

    def _begin(self, groups: ItemGroups, group: int) -> None:
        self.taken += self.wanted or 0
        self.group, self.wanted = slice(*groups.edges[group : group + 2]), int(groups.takes[group])
        weights = self.problem.weights[self.group]
        self.ways //= subset_count(len(weights), self.wanted)
        self.lightest -= int(weights[: self.wanted].sum())
        self.heaviest -= int(weights[::-1][: self.wanted].sum())


def _plan_level(ahead: _Ahead, entry: Entry, blur: int, tolerance: Fraction, slack: int) -> Level:
    """The level may hide up to `slack` solutions in all.

    So each row's share of that is divided by the number of ways to complete it.
    """
    problem, rest = ahead.problem, ahead.after(entry.positions)
    weight, copies = int(problem.weights[entry.positions.start]), len(entry.positions)
    capacity, wanted = problem.capacity, ahead.wanted
    if wanted is None:
        floors = np.array([capacity - blur - int(rest.sum())], dtype=rest.dtype)
        ceilings = np.array([capacity], dtype=rest.dtype)
        return Level(weight, copies, 0, range(1), floors, ceilings, tolerance, [slack >> len(rest)])
    seen = int(ahead.group.stop - ahead.group.start) - len(rest)
    needs = range(max(wanted - seen, 0), min(wanted, len(rest)) + 1)
    sizes = range(ahead.taken + wanted - needs[-1], ahead.taken + wanted - needs[0] + 1)
    lightest = prefix_sums(rest[: needs[-1]])[needs.start :][::-1]
    heaviest = prefix_sums(rest[::-1][: needs[-1]])[needs.start :][::-1]
    share = slack // (len(sizes) * ahead.ways)
    slacks = [0] * len(sizes)
    if share:
        slacks = [int(share // ways) for ways in binomials(len(rest), needs)][::-1]
    floors = capacity - blur - ahead.heaviest - heaviest
    ceilings = capacity - ahead.lightest - lightest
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
    turns = len(problem.tie_edges) - 1 if kind.takes_ties else problem.items
    call.budget.require(Cost(turns * _planning_price(problem), turns * _ENTRY_BYTES))
    halves = [list(entries(runs, kind.takes_ties)) for runs in split_ties(problem)]
    ledger = _Ledger.open(allowance, sum(entry.may_thin for half in halves for entry in half))
    blur = 0
    if kind.weight_bits is not None:
        problem, blur = problem.coarsened(problem.weight_sum.bit_length() - kind.weight_bits)
    level_slack = slack // max(ledger.levels, 1)
    tables = [kind.start(), kind.start()]
    aheads = _Ahead.of(problem), _Ahead.of(problem)
    for turns_left, turn in _turns(halves, call):
        levels = {}
        for side, entry in turn.items():
            loss = (ledger.offer(), level_slack) if entry.may_thin else (Fraction(0), 0)
            levels[side] = _plan_level(aheads[side], entry, blur, *loss)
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
