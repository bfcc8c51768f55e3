"""Exact counts, and lists of everything fair, by a walk that gives each good to a bundle in turn.

The method "partitions" meets each partition of the goods once, and counts the fair ways to hand out
its bundles. Its cost is known beforehand. The method "search" gives the goods to players, the most
valuable first, and turns back where nothing fair can follow. Its cost can only be forecast.
"""

import math
from collections.abc import Callable, Iterator
from typing import Literal, TypeAlias

import numpy as np
from attrs import evolve, frozen

from fptas_core._backends.threads import side_by_side
from fptas_core._core.budget import Budget, Cost
from fptas_core._core.call import Call
from fptas_core._model.display import show_rounded
from fptas_core._model.integers import Words
from fptas_core._sampling.randomness import KEY_BITS, RandomBits
from fptas_core.multiplayer._criteria import Scheme, reduced
from fptas_core.multiplayer._definitions import Question, exhaustive_cost, try_every_allocation
from fptas_core.multiplayer._judge import Desk
from fptas_core.multiplayer._walk import Trail, outlook_for, probe, trail_for, walk

ExactName: TypeAlias = Literal["partitions", "search", "exhaustive"]

TURN = 50_000_000  # A thread's steps between two reports of progress.
_FORK_NODES = 2_000
_PROBES, _PROBING = 4_000, 40_000_000
_TOO_CHEAP_TO_PLAN = 2_000_000
# A search that is forecast to pass the limit by more than this factor is not begun.
_HOPE = 2
_LEAF_CELLS, _LISTED_GOOD = 2**18, 60
_BEYOND_REACH, OUT_OF_REACH = Cost(2**62), "is out of reach of any limit"


@frozen
class ExactOutcome:
    """`found` is the count, or only a lower bound if there is a reason why it `stopped`."""

    found: int
    method: ExactName
    stopped: str = ""


@frozen(eq=False)
class Tree:
    """A walk that is ready to start. Its question has the goods in `order`."""

    scheme: Scheme
    order: Words
    fork: int
    cost: Cost

    @property
    def name(self) -> ExactName:
        return "search" if self.scheme.is_labelled else "partitions"


def shortfall(cost: Cost, budget: Budget) -> str:
    if cost.steps >= _BEYOND_REACH.steps:
        return OUT_OF_REACH
    if cost.steps <= budget.steps_left:
        needed, limit, unit = cost.memory, budget.limits.memory, "bytes of memory"
    else:
        needed, limit, unit = budget.spent + cost.steps, budget.limits.steps, "steps"
    amount = show_rounded(needed, "up", 3)
    return f"needs about {amount} {unit}, and the limit is {show_rounded(limit, 'down', 3)}"


def pay(budget: Budget, steps: int) -> None:
    """For work that is done. A thread stops only between leaves, so its last may be unpaid."""
    budget.spend(Cost(min(steps, budget.steps_left)))


def count_exactly(question: Question, method: str, call: Call, steps: int) -> ExactOutcome:
    """By the named method, or with "auto" by the cheapest, within so many steps."""
    if method == "exhaustive":
        return _count_exhaustively(question, call)
    question = reduced(question)
    if question.is_void or not question.values.any():
        return ExactOutcome(question.total, "search" if method == "search" else "partitions")
    outcomes = []
    for tree, allowed in attempts(question, method, call, steps):
        outcomes.append(_count(tree, call, allowed))
        if not outcomes[-1].stopped:
            return outcomes[-1]
    return max(outcomes, key=lambda outcome: outcome.found)


def _count_exhaustively(question: Question, call: Call) -> ExactOutcome:
    cost = exhaustive_cost(question)
    if not call.budget.affords(cost) or cost.steps >= _BEYOND_REACH.steps:
        return ExactOutcome(0, "exhaustive", shortfall(cost, call.budget))
    call.budget.spend(cost)
    found = done = 0
    for tried, fair in try_every_allocation(question):
        found, done = found + fair, done + tried
        call.bar.report(done, question.players**question.goods)
    return ExactOutcome(found, "exhaustive")


def attempts(question: Question, method: str, call: Call, steps: int) -> Iterator[tuple[Tree, int]]:
    """The walks to try, each with its steps. A forecast never costs a count that is sure to fit."""
    steps = min(steps, call.budget.steps_left, _BEYOND_REACH.steps // _HOPE - 1)
    end = last = call.budget.spent + steps
    sure = _partition_tree(question)
    fits = method != "search" and sure.cost.steps <= steps and call.budget.affords(sure.cost)
    if method == "partitions" or (fits and sure.cost.steps < _TOO_CHEAP_TO_PLAN):
        yield sure, end - call.budget.spent
        return
    if fits:
        end = min(end - sure.cost.steps, call.budget.spent + sure.cost.steps)
    search = _search_tree(question, call, end - call.budget.spent)
    is_hopeful = search.cost.steps <= (end - call.budget.spent) * (1 if fits else _HOPE)
    if is_hopeful or method == "search" or (not fits and search.cost.steps < sure.cost.steps):
        yield search, end - call.budget.spent
    if method != "search" and (fits or search.cost.steps >= sure.cost.steps):
        yield sure, max(last - call.budget.spent, sure.cost.steps * fits)


def _fork(widths: list[int]) -> int:
    """The first depth that has enough nodes for two threads to share them evenly."""
    return next((good for good, width in enumerate(widths) if width > _FORK_NODES), len(widths) - 1)


def _partition_tree(question: Question) -> Tree:
    """Stirling's numbers count the nodes. Both threads go through those down to the fork."""
    (players, goods), scheme = question.values.shape, Scheme(question, False, True)
    # The most ways to hand out a partition must fit a word.
    if goods > 62 or math.perm(players, min(players, goods)) >= 2**63:
        return Tree(scheme, np.arange(goods), 0, _BEYOND_REACH)
    stirling, widths = [1] + [0] * min(players, goods), []
    for _ in range(goods):
        stirling = [0] + [m * stirling[m] + stirling[m - 1] for m in range(1, len(stirling))]
        widths.append(sum(stirling))
    fork = _fork(widths)
    steps = scheme.node_steps * (sum(widths) + sum(widths[: fork + 1]))
    steps += sum(leaves * scheme.leaf_steps(count) for count, leaves in enumerate(stirling))
    return Tree(scheme, np.arange(goods), fork, scheme.setup + Cost(steps))


def _search_tree(question: Question, call: Call, steps: int) -> Tree:
    """The forecast follows a fixed set of random paths, so it is the same in every run."""
    (players, goods), scheme = question.values.shape, Scheme(question, True, True)
    setup, path = scheme.setup, goods * (players + 1) * scheme.node_steps
    least = Cost(2 * setup.steps + path, setup.memory)
    if least.steps > steps or not call.budget.affords(least):
        return Tree(
            scheme, np.arange(goods), 0, least + Cost(_HOPE * steps * (least.steps > steps))
        )
    paths = min(min(steps // 50, _PROBING) // path + 1, _PROBES)
    pay(call.budget, setup.steps + paths * path)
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


def _count(tree: Tree, call: Call, steps: int) -> ExactOutcome:
    """Leaves are listed only if they stand for several allocations each."""
    runs, found = runs_of(tree), 0

    def add(score: int, leaves: Words) -> str:
        nonlocal found
        kinds, which = orders_of(leaves, runs)
        tallies = np.bincount(which).tolist()
        found += sum(map(int.__mul__, kinds, tallies)) if runs else score
        return ""

    stopped = traverse(tree, call, steps, bool(runs), add)
    return ExactOutcome(found, tree.name, stopped)


def runs_of(tree: Tree) -> list[slice]:
    """The runs of two or more equal goods, of whose orders a search meets only one."""
    values = tree.scheme.question.values
    if not tree.scheme.is_labelled:
        return []
    edges = [0, *(np.flatnonzero((values[:, 1:] != values[:, :-1]).any(axis=0)) + 1).tolist()]
    ends = [*edges[1:], values.shape[1]]
    return [slice(start, end) for start, end in zip(edges, ends, strict=True) if end > start + 1]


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


def traverse(
    tree: Tree, call: Call, steps: int, is_listed: bool, take: Callable[[int, Words], str]
) -> str:
    """Pass on each turn's score and fair leaves. Gives the walk's or `take`'s reason to stop."""
    scheme, budget, goods = tree.scheme, call.budget, len(tree.order)
    is_hopeless = tree.cost.steps > steps * (_HOPE if scheme.is_labelled else 1)
    if is_hopeless or tree.cost.memory > budget.limits.memory:
        return shortfall(tree.cost, budget)
    start, end = budget.spent, budget.spent + steps
    pay(budget, scheme.setup.steps)
    rule, outlook = scheme.criterion(), outlook_for(scheme)
    threads = [(half, scheme.desk(), trail_for(scheme, outlook)) for half in range(2)]
    is_counted = scheme.is_pruned_exactly and not is_listed
    rows = (_LEAF_CELLS // goods + scheme.lanes) * is_listed

    def go_on(thread: tuple[int, Desk, Trail]) -> tuple[int, Words, int]:
        half, desk, trail = thread
        leaves = np.empty((rows, goods + 1), np.int64)
        turn = np.array([tree.fork, half, min(TURN, (end - budget.spent) // 2 + 1), is_counted])
        high, low, listed = map(int, walk(rule, desk, outlook, trail, turn, leaves))
        return (high << 32) + low, leaves[:listed], int(trail.place[2])

    call.bar.begin_stage(100)
    while threads := [one for one in threads if one[2].place[0] >= 0 or one[2].filled.any()]:
        if (scheme.is_labelled or is_listed) and budget.spent >= end:
            return f"did not finish within {show_rounded(budget.limits.steps, 'down', 3)} steps"
        work = max(tree.cost.steps, budget.spent - start)
        for score, leaves, walked in side_by_side(go_on, threads, work):
            pay(budget, walked + leaves.size * _LISTED_GOOD)
            if reason := take(score, leaves):
                return reason
        done = budget.spent - start
        call.bar.report(done, max(tree.cost.steps, done + done // 8))
    return ""
