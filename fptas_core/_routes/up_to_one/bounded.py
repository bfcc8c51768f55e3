"""Bounds on EF1, EFX and EFX0: a few branches, and a bound on what the cut misjudges."""

from fractions import Fraction
from functools import partial

from fptas_core._methods.call import Call
from fptas_core._model.bounds import Bounds, Goal
from fptas_core._model.budget import translating
from fptas_core._model.envier import Envier
from fptas_core._routes.pairs.auto import count_pair
from fptas_core._routes.pairs.branching import branch_cost
from fptas_core._routes.pairs.sums import Part, count_sum, ratio_below
from fptas_core._routes.scheduler import Answer
from fptas_core._routes.up_to_one.branches import branches_of, most_branches
from fptas_core._routes.up_to_one.cuts import Cut, choose_cuts

_ROUGH = Fraction(1, 4)


def count_bounded(a: Envier, b: Envier, call: Call) -> Answer:
    """The cuts depend on the size of the count. Rough passes lower a guess at it until it holds."""
    known = Bounds(0, 1 << len(a.values))
    guess, shift = known.upper // 16, 1
    while True:
        is_rough = not Goal(_ROUGH).is_met(known)
        goal = Goal(_ROUGH if is_rough else call.epsilon)
        with translating(known.__and__):
            found, method = _count_if_at_least(guess, a, b, call.aiming_at(goal))
        known &= found
        if call.goal.is_met(known):
            return known, method
        if is_rough and goal.is_met(known):
            guess = known.lower
        else:
            guess = min(guess * 3 // 4, max(known.lower, known.upper >> shift))
            shift *= 2


def _count_if_at_least(guess: int, a: Envier, b: Envier, call: Call) -> Answer:
    """The bounds always hold. They meet the goal if the branches' lower bound reaches `guess`.

    With m misjudged, a gap g on that lower bound L is enough when g + m <= epsilon (L - m).
    """
    allowed = Goal(call.epsilon / (1 + call.epsilon)).allowed_gap(guess)
    a_cut, b_cut = choose_cuts(a, b, allowed * 9 // 10, call)
    depths = a_cut.depth, b_cut.depth
    most = most_branches(a, b, depths)
    call.budget.spend(branch_cost(len(a.values), made=most, held=most))
    parts = [Part(1, branch.problem) for branch in branches_of(a, b, depths)]
    room = Goal(call.epsilon).allowed_gap(guess)
    room -= Goal(1 + call.epsilon, 1).allowed_gap(a_cut.misjudged + b_cut.misjudged)
    goal = Goal(ratio_below(3 * room, 4 * guess), room // 4) if room > 0 else Goal(call.epsilon)
    widen = partial(_widen, ((a, a_cut), (b, b_cut)))
    with translating(lambda bounds: bounds and widen(bounds)):
        bounds, method = count_sum(parts, call.aiming_at(goal), count_pair)
    return widen(bounds), method


def _widen(cuts: tuple[tuple[Envier, Cut], ...], bounds: Bounds) -> Bounds:
    """A cut is too lenient where the capacities fall, and too strict where they rise."""
    for player, cut in cuts:
        is_lenient = player.capacities[0] > player.capacities[-1]
        bounds += Bounds(-cut.misjudged, 0) if is_lenient else Bounds(0, cut.misjudged)
    return bounds
