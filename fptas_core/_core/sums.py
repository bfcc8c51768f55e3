"""A sum of counts that share one epsilon.

A count to a relative width e costs about 1/e^2. A given total gap is therefore cheapest when
each part's gap is in proportion to its size to the power 2/3. A rough pass finds the sizes.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeAlias

from attrs import define, frozen

from fptas_core._core.budget import GaveUpError
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal
from fptas_core._core.pair_problem import PairProblem
from fptas_core._core.schedule import Answer
from fptas_core._knapsack.parts import run_part
from fptas_core._model.choices import Method

Counter: TypeAlias = Callable[[PairProblem, Call], Answer]

_ROUGH = Fraction(1, 12)
_RATIO_BITS = 20


@frozen
class Part:
    ways: int
    problem: PairProblem


@define
class _Sum:
    parts: Sequence[Part]
    call: Call
    count: Counter
    answers: list[Answer]
    known: Bounds

    def refine(self, index: int, goal: Goal, percent: int) -> None:
        """The count fills `percent` of what is left of the progress bar, unless it is rough."""
        part, (before, method) = self.parts[index], self.answers[index]

        def count(call: Call) -> Answer:
            found, method = self.count(part.problem, call)
            self._learn(index, found * part.ways, method)
            return found, method

        if goal.is_met(before):
            return
        call = self.call.nested(Goal(goal.epsilon, goal.absolute // part.ways))
        try:
            run_part(count, call, percent if goal.epsilon < _ROUGH else 0)
        except GaveUpError as error:
            self._learn(index, error.bounds and error.bounds * part.ways, method)
            error.bounds = self.known
            raise

    def _learn(self, index: int, found: Bounds | None, method: Method) -> None:
        before, _ = self.answers[index]
        self.answers[index] = (after := before & found), method
        self.known += Bounds(after.lower - before.lower, after.upper - before.upper)


def count_sum(parts: Sequence[Part], call: Call, count: Counter) -> Answer:
    """List the likely largest first. The method reported is that of the widest part."""
    answers = [(Bounds(0, part.ways * part.problem.total), settled(call)) for part in parts]
    total = _Sum(parts, call, count, answers, sum((one for one, _ in answers), Bounds(0, 0)))
    rough = max(call.epsilon, _ROUGH) if call.epsilon and len(parts) > 1 else call.epsilon
    for index in range(len(parts)):
        absolute = call.goal.allowed_gap(total.known.lower) // (4 * len(parts))
        total.refine(index, Goal(rough, absolute), 90 // (len(parts) - index))
    if not call.goal.is_met(total.known):
        _share_out(total)
    widest = max(answers, key=lambda answer: answer[0].gap, default=(total.known, settled(call)))
    return total.known, widest[1]


def _share_out(total: _Sum) -> None:
    """The smallest parts go first, and pass on what they do not use."""
    sizes = {i: bounds.upper for i, (bounds, _) in enumerate(total.answers) if bounds.gap}
    largest = max(sizes.values())
    claims = {i: int((size / largest) ** (2 / 3) * 2**_RATIO_BITS) + 1 for i, size in sizes.items()}
    used, claimed = 0, sum(claims.values())
    for index in sorted(sizes, key=sizes.__getitem__):
        gap = (total.call.goal.allowed_gap(total.known.lower) - used) * claims[index] // claimed
        if total.answers[index][0].gap > gap:
            # Some methods make no use of absolute, so half of the gap is asked for as a ratio.
            goal = Goal(ratio_below(gap, 2 * sizes[index]), gap // 2)
            total.refine(index, goal, 90 * claims[index] // claimed)
        used, claimed = used + total.answers[index][0].gap, claimed - claims[index]


def ratio_below(top: int, bottom: int) -> Fraction:
    """A short fraction just below top / bottom, whose own terms may have millions of bits."""
    shift = max(0, bottom.bit_length() - top.bit_length() + _RATIO_BITS)
    return Fraction((top << shift) // bottom, 1 << shift)


def settled(call: Call) -> Method:
    """What a count reports as its method when simplification alone has settled it."""
    return "staircase" if call.method == "auto" else call.method
