"""Exact counts, and lists of everything fair, by a walk that gives each good to a bundle in turn.

The method "partitions" meets each partition of the goods once, and counts the fair ways to hand out
its bundles. Its cost is known beforehand. The method "search" gives the goods to players, the most
valuable first, and turns back where nothing fair can follow. Its cost can only be forecast.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, TypeAlias, cast

import numpy as np
from attrs import evolve, frozen

from fptas_core._backends.threads import side_by_side
from fptas_core._core.budget import Budget, Cost, GaveUpError, OutOfStepsError
from fptas_core._core.call import Call
from fptas_core._core.outcome import EXACT, Bounds, Outcome, exact_outcome, narrow
from fptas_core._model.choices import Method
from fptas_core._model.display import show_rounded
from fptas_core._model.integers import Words, run_edges
from fptas_core._sampling.randomness import KEY_BITS, RandomBits
from fptas_core.multiplayer._criteria import Scheme, reduced
from fptas_core.multiplayer._definitions import Question, exhaustive_cost, try_every_allocation
from fptas_core.multiplayer._judge import Desk
from fptas_core.multiplayer._walk import Trail, outlook_for, probe, trail_for, walk

WalkName: TypeAlias = Literal["partitions", "search"]

# `Method` is released, and lists the top level's methods alone.
PARTITIONS, SEARCH = cast("tuple[Method, Method]", ("partitions", "search"))

TURN = 50_000_000  # A thread's steps between two reports of progress.
_FORK_NODES = 2_000
_PROBES, _PROBING = 4_000, 40_000_000
_TOO_CHEAP_TO_PLAN = 2_000_000
# A search that is forecast to pass the limit by more than this factor is not begun.
_HOPE = 2
_LEAF_CELLS, _LISTED_GOOD = 2**18, 60
_BEYOND_REACH = 2**62  # Steps or bytes that a word could not count.


@frozen(eq=False)
class Tree:
    """A walk that is ready to start. Its question has the goods in `order`."""

    scheme: Scheme
    order: Words
    fork: int
    cost: Cost

    @property
    def name(self) -> Method:
        return SEARCH if self.scheme.is_labelled else PARTITIONS


def require(cost: Cost, budget: Budget) -> None:
    if max(cost.steps, cost.memory) >= _BEYOND_REACH:
        raise GaveUpError("cannot take so large an instance")
    budget.require(cost)


def _pay(budget: Budget, steps: int) -> None:
    """For work that is done. A thread stops only between leaves, so its last may be unpaid."""
    budget.spend(Cost(min(steps, budget.steps_left)))


def count_exactly(question: Question, call: Call) -> Outcome:
    """By the call's method, or with "auto" by the cheapest."""
    known = Bounds(0, question.total)
    if call.method == "exhaustive":
        return narrow(_tally_every_allocation(question, call), known, EXACT, call.method)
    question = reduced(question)
    if question.is_void or not question.values.any():
        return exact_outcome(known.upper, SEARCH if call.method == SEARCH else PARTITIONS)
    for tree, part in attempts(question, call):
        outcome = narrow(_tally_leaves(tree, part, known.upper), known, EXACT, tree.name)
        if outcome.meets(EXACT):
            break
        known = outcome.bounds
    return outcome & Bounds(_surely_fair(question), known.upper)


def _surely_fair(question: Question) -> int:
    """Of the ways to hand out any one partition, at least one is LTV."""
    if question.notion != "ltv":
        return 0
    return -(-question.total // math.perm(question.players, min(question.values.shape)))


def _tally_every_allocation(question: Question, call: Call) -> Iterator[Bounds]:
    cost = exhaustive_cost(question)
    require(cost, call.budget)
    call.budget.spend(cost)
    found = done = 0
    for tried, fair in try_every_allocation(question):
        found, done = found + fair, done + tried
        call.bar.report(done, question.players**question.goods)
    yield Bounds.exactly(found)


def attempts(question: Question, call: Call) -> list[tuple[Tree, Call]]:
    """The walks to try, each with its steps. A forecast never costs a count that is sure to fit."""
    if call.method == SEARCH:
        return [(_search_tree(question, call.budget), call)]
    sure = _partition_tree(question)
    steps, left = sure.cost.steps, call.budget.steps_left
    fits = steps < _BEYOND_REACH and call.budget.affords(sure.cost)
    if call.method == PARTITIONS or (fits and steps < _TOO_CHEAP_TO_PLAN):
        return [(sure, call)]
    trial = call.at_most(min(steps, left - steps)) if fits else call
    search = _search_tree(question, trial.budget)
    if fits:
        return [(search, trial)] * trial.budget.affords(search.cost) + [(sure, call)]
    return [(search if search.cost.steps <= max(_HOPE * left, steps) else sure, call)]


def sure_cost(question: Question) -> Cost:
    """A budget that affords this is enough for `count_exactly`, if the question is reduced."""
    return _partition_tree(question).cost


def _fork(widths: list[int]) -> int:
    """The first depth that has enough nodes for two threads to share them evenly."""
    return next((good for good, width in enumerate(widths) if width > _FORK_NODES), len(widths) - 1)


def _partition_tree(question: Question) -> Tree:
    """Stirling's numbers count the nodes. Both threads go through those down to the fork."""
    (players, goods), scheme = question.values.shape, Scheme(question, False, True)
    # The most ways to hand out a partition must fit a word.
    if goods > 62 or math.perm(players, min(players, goods)) >= 2**63:
        return Tree(scheme, np.arange(goods), 0, Cost(_BEYOND_REACH))
    stirling, widths = [1] + [0] * min(players, goods), []
    for _ in range(goods):
        stirling = [0] + [m * stirling[m] + stirling[m - 1] for m in range(1, len(stirling))]
        widths.append(sum(stirling))
    fork = _fork(widths)
    steps = scheme.node_steps * (sum(widths) + sum(widths[: fork + 1]))
    steps += sum(leaves * scheme.leaf_steps(count) for count, leaves in enumerate(stirling))
    return Tree(scheme, np.arange(goods), fork, scheme.setup + Cost(steps))


def _search_tree(question: Question, budget: Budget) -> Tree:
    """The forecast follows a fixed set of random paths, so it is the same in every run."""
    (players, goods), scheme = question.values.shape, Scheme(question, True, True)
    setup, path = scheme.setup, goods * (players + 1) * scheme.node_steps
    least = Cost(2 * setup.steps + path, setup.memory)
    if least.memory >= _BEYOND_REACH or not budget.affords(least):
        return Tree(scheme, np.arange(goods), 0, least)
    paths = min(min(budget.steps_left // 50, _PROBING) // path + 1, _PROBES)
    _pay(budget, setup.steps + paths * path)
    order, totals = _most_valuable_first(question), np.zeros(goods)
    scheme = Scheme(evolve(question, values=question.values[:, order]), True, True)
    outlook, chances = outlook_for(scheme), RandomBits(0).keys(paths, goods) / 2**KEY_BITS
    probe(outlook, trail_for(scheme, outlook), question.allow_empty, chances, totals)
    widths = [int(total / paths) for total in totals]
    leaf = 0 if scheme.is_pruned_exactly else scheme.leaf_steps(players)
    if outlook.copies.any():
        leaf = scheme.leaf_steps(players) + goods * _LISTED_GOOD
    work = (1 + sum(widths[:-1])) * players * scheme.node_steps + widths[-1] * leaf
    return Tree(scheme, order, _fork(widths), setup + Cost(work))


def _most_valuable_first(question: Question) -> Words:
    """By the sum of the players' shares, with equal goods side by side."""
    sizes = np.abs(question.values).astype(object)
    shares = ((sizes << 30) // np.maximum(sizes.sum(axis=1), 1)[:, None]).sum(axis=0)
    keys = list(zip((-shares).tolist(), question.values.T.tolist(), strict=True))
    return np.array(sorted(range(question.goods), key=keys.__getitem__))


def _tally_leaves(tree: Tree, call: Call, total: int) -> Iterator[Bounds]:
    """Leaves are listed only if they stand for several allocations each."""
    runs, found = runs_of(tree), 0
    for score, leaves in traverse(tree, call, bool(runs)):
        kinds, which = orders_of(leaves, runs)
        found += sum(map(int.__mul__, kinds, np.bincount(which).tolist())) if runs else score
        yield Bounds(found, total)
    yield Bounds.exactly(found)


def runs_of(tree: Tree) -> list[slice]:
    """The runs of two or more equal goods, of whose orders a search meets only one."""
    edges = run_edges(*tree.scheme.question.values).tolist() if tree.scheme.is_labelled else []
    return [slice(start, end) for start, end in pairwise(edges) if end > start + 1]


def orders_of(leaves: Words, runs: list[slice]) -> tuple[list[int], Words]:
    """How many allocations a leaf stands for: a list of multinomials, and each leaf's place in it.

    Numbering each player's goods in a run from 1 gives the factors of the denominator.
    """
    if not runs or not len(leaves):
        return [1], np.zeros(len(leaves), np.int64)
    factors = []
    for run in runs:
        places = np.arange(run.stop - run.start)
        firsts = np.where(np.diff(leaves[:, run], prepend=-1), places, 0)
        factors.append(places + 1 - np.maximum.accumulate(firsts, axis=1))
    table = np.ascontiguousarray(np.sort(np.hstack(factors).astype(np.int32)))
    rows = table.view(f"V{table[0].nbytes}").ravel()
    _, examples, which = np.unique(rows, return_index=True, return_inverse=True)
    orders = math.prod(math.factorial(run.stop - run.start) for run in runs)
    return [orders // math.prod(row) for row in table[examples].tolist()], which


def traverse(tree: Tree, call: Call, is_listed: bool) -> Iterator[tuple[int, Words]]:
    """The score of each thread's turn, and its fair leaves if they are to be listed."""
    scheme, budget, goods, start = tree.scheme, call.budget, len(tree.order), call.budget.spent
    require(Cost(tree.cost.steps // (_HOPE if scheme.is_labelled else 1), tree.cost.memory), budget)
    _pay(budget, scheme.setup.steps)
    rule, outlook = scheme.criterion(), outlook_for(scheme)
    threads = [(half, scheme.desk(), trail_for(scheme, outlook)) for half in range(2)]
    is_counted = scheme.is_pruned_exactly and not is_listed
    rows = (_LEAF_CELLS // goods + scheme.lanes) * is_listed

    def go_on(thread: tuple[int, Desk, Trail]) -> tuple[int, Words, int]:
        half, desk, trail = thread
        leaves = np.empty((rows, goods + 1), np.int64)
        turn = np.array([tree.fork, half, min(TURN, budget.steps_left // 2 + 1), is_counted])
        high, low, listed = map(int, walk(rule, desk, outlook, trail, turn, leaves))
        return (high << 32) + low, leaves[:listed], int(trail.place[2])

    call.bar.begin_stage(100)
    while threads := [one for one in threads if one[2].place[0] >= 0 or one[2].filled.any()]:
        if (scheme.is_labelled or is_listed) and not budget.steps_left:
            limit = show_rounded(budget.limits.steps, "down", 3)
            raise OutOfStepsError(f"did not finish within {limit} steps")
        work = max(tree.cost.steps, budget.spent - start)
        for score, leaves, walked in side_by_side(go_on, threads, work):
            _pay(budget, walked + leaves.size * _LISTED_GOOD)
            yield score, leaves
        done = budget.spent - start
        call.bar.report(done, max(tree.cost.steps, done + done // 8))
