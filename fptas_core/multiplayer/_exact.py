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
from fptas_core.multiplayer import _criteria as criteria
from fptas_core.multiplayer import _kernels as kernels
from fptas_core.multiplayer._definitions import Question, exhaustive_cost, try_every_allocation

WalkName: TypeAlias = Literal["partitions", "search"]
ExactName: TypeAlias = Literal["partitions", "search", "exhaustive"]

TURN = 50_000_000  # A thread's steps between two reports of progress.
_FORK_NODES = 2_000
_PROBES, _PROBING = 4_000, 40_000_000
_TOO_CHEAP_TO_PLAN = 2_000_000
# A search that is forecast to pass the limit by more than this factor is not begun.
_HOPE = 4
_LEAF_CELLS, _LISTED_GOOD = 2**18, 60
_BEYOND_REACH = Cost(2**62)


@frozen
class ExactOutcome:
    """`found` is the count, or only a lower bound if there is a reason why it `stopped`."""

    found: int
    method: ExactName
    stopped: str = ""


@frozen(eq=False)
class Tree:
    """A walk that is ready to start. `question` has its goods in `order`."""

    name: WalkName
    question: Question
    order: Words
    fork: int
    cost: Cost

    @property
    def is_labelled(self) -> bool:
        return self.name == "search"


def shortfall(cost: Cost, budget: Budget) -> str:
    if cost.steps <= budget.steps_left:
        needed, limit, unit = cost.memory, budget.limits.memory, "bytes of memory"
    else:
        needed, limit, unit = budget.spent + cost.steps, budget.limits.steps, "steps"
    amount = "over 1e+18" if needed >= 10**18 else f"about {show_rounded(needed, 'up', 2)}"
    return f"needs {amount} {unit}, and the limit is {show_rounded(limit, 'down', 3)}"


def pay(budget: Budget, steps: int) -> None:
    """For work that is done. A thread stops only between leaves, so its last may be unpaid."""
    budget.spend(Cost(min(steps, budget.steps_left)))


def count_exactly(question: Question, method: str, call: Call, steps: int) -> ExactOutcome:
    """By the named method, or with "auto" by the cheapest, within so many steps."""
    if method == "exhaustive":
        return _count_exhaustively(question, call)
    question = criteria.reduced(question)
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
        call.budget.report(done, question.players**question.goods)
    return ExactOutcome(found, "exhaustive")


def attempts(question: Question, method: str, call: Call, steps: int) -> Iterator[tuple[Tree, int]]:
    """The walks to try, each with its steps. A forecast never costs a count that is sure to fit."""
    end = call.budget.spent + min(steps, call.budget.steps_left)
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
        yield sure, sure.cost.steps if fits else end - call.budget.spent


def _fork(widths: list[int]) -> int:
    """The first depth that has enough nodes for two threads to share them evenly."""
    return next((good for good, width in enumerate(widths) if width > _FORK_NODES), len(widths) - 1)


def _partition_tree(question: Question) -> Tree:
    """Stirling's numbers count the nodes. Both threads go through those down to the fork."""
    players, goods = question.players, question.goods
    tree = Tree("partitions", question, np.arange(goods), 0, _BEYOND_REACH)
    if goods > 62 or math.perm(players, min(players, goods)) >= kernels.MOST_SCORE:
        return tree
    stirling, widths = [1] + [0] * min(players, goods), []
    for _ in range(goods):
        stirling = [0] + [m * stirling[m] + stirling[m - 1] for m in range(1, len(stirling))]
        widths.append(sum(stirling))
    fork, (placing, judging, term) = _fork(widths), criteria.prices_of(question, False)
    steps = placing * (sum(widths) + sum(widths[: fork + 1])) + judging * widths[-1]
    steps += sum(ways * criteria.table_steps(question, m, term) for m, ways in enumerate(stirling))
    return evolve(tree, fork=fork, cost=Cost(steps) + criteria.setting_up(question, False, True))


def _search_tree(question: Question, call: Call, steps: int) -> Tree:
    """The forecast follows a fixed set of random paths, so it is the same in every run."""
    players, goods = question.players, question.goods
    placing, judging, term = criteria.prices_of(question, True)
    setup, path = criteria.setting_up(question, True, True), goods * (players + 1) * placing
    least = Cost(2 * setup.steps + path, setup.memory)
    if least.steps > steps or not call.budget.affords(least):
        return Tree("search", question, np.arange(goods), 0, least + Cost(_HOPE * steps))
    order = _most_valuable_first(question)
    question = evolve(question, values=question.values[:, order])
    rule = criteria.criterion_of(question, True)
    desk, totals = criteria.desk_for(question, rule, True), np.zeros(goods)
    paths = min(min(steps // 50, _PROBING) // path + 1, _PROBES)
    chances = RandomBits(0).keys(paths, goods) / 2**KEY_BITS
    outlook, trail = criteria.outlook_for(question, rule), criteria.trail_for(question, rule)
    kernels.probe(rule, desk, outlook, trail, chances, totals)
    pay(call.budget, setup.steps + int(desk.steps[0]))
    widths = [int(total / paths) for total in totals]
    judging += criteria.table_steps(question, players, term) if question.notion == "ltv" else 0
    judging += goods * _LISTED_GOOD if outlook.copies.any() else 0
    work = Cost((1 + sum(widths[:-1])) * players * placing + widths[-1] * judging)
    return Tree("search", question, order, _fork(widths), setup + work)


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
    values = tree.question.values
    if not tree.is_labelled:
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
    question, end = tree.question, call.budget.spent + steps
    is_hopeless = tree.cost.steps > steps * (_HOPE if tree.is_labelled else 1)
    if is_hopeless or tree.cost.memory > call.budget.limits.memory:
        return shortfall(tree.cost, call.budget)
    pay(call.budget, criteria.setting_up(question, tree.is_labelled, True).steps)
    rule = criteria.criterion_of(question, tree.is_labelled)
    outlook = criteria.outlook_for(question, rule)
    desks = [criteria.desk_for(question, rule, True) for _ in range(2)]
    trails = [criteria.trail_for(question, rule) for _ in range(2)]
    start, rows = call.budget.spent, (_LEAF_CELLS // question.goods + 1) * is_listed

    def go_on(half: int) -> tuple[int, Words]:
        desks[half].steps[0], leaves = 0, np.empty((rows, question.goods + 1), np.int64)
        turn = np.array([tree.fork, half, min(TURN, (end - call.budget.spent) // 2 + 1)])
        score, listed = kernels.walk(rule, desks[half], outlook, trails[half], turn, leaves)
        return int(score), leaves[:listed]

    call.budget.begin_stage(100)
    while halves := [half for half in range(2) if trails[half].place[0] >= 0]:
        if (tree.is_labelled or is_listed) and call.budget.spent >= end:
            return (
                f"did not finish within {show_rounded(call.budget.limits.steps, 'down', 3)} steps"
            )
        turns = side_by_side(go_on, halves, max(tree.cost.steps, call.budget.spent - start))
        for half, (score, leaves) in zip(halves, turns, strict=True):
            pay(call.budget, int(desks[half].steps[0]) + leaves.size * _LISTED_GOOD)
            if reason := take(score, leaves):
                return reason
        done = call.budget.spent - start
        call.budget.report(done, max(tree.cost.steps, done + done // 8))
    return ""
