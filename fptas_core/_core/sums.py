"""A sum of counts that share one goal."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from attrs import define, field, frozen

from fptas_core._core.call import Call
from fptas_core._core.outcome import NOT_CLOSED, Bounds, Goal, Outcome, Stop, attempt, ratio_below

_ROUGH = Fraction(1, 12)
_CLAIM_BITS = 20


@frozen
class Part:
    """One term of a sum: a number that its count cannot pass, and how to count it."""

    most: int
    count: Callable[[Call], Outcome]


def times(ways: int, count: Callable[[Call], Outcome], call: Call) -> Outcome:
    return count(call.aiming_at(call.goal.before_scaling(ways))) * ways


def count_sum(
    parts: Sequence[Part], settled: Bounds, call: Call, *, has_pilot: bool = False
) -> Outcome:
    """`settled` plus the parts, which are listed with the likely largest first.

    Each part is counted to the whole's epsilon, and width that it leaves unused goes to the later
    ones. That meets the goal if `settled` does. Parts that cost about 1/epsilon^2 are better served
    by a rough pilot pass, after which the width is shared out by size.
    """
    pending = sum(part.most for part in parts)
    total = _Sum(parts, call, settled + Bounds(0, pending))
    is_rough = has_pilot and len(parts) > 1 and 0 < call.epsilon < _ROUGH
    for index, part in enumerate(parts):
        if total.is_over:
            break
        allowed = call.goal.allowed_gap(total.known.lower)
        # The part's share, to 64 bits: dividing by a long number is slow unless little comes out.
        share = (part.most << 64) // max(pending, 1)
        spare = max(allowed - (total.known.gap - pending), 0) * share >> 64
        goal = Goal(call.epsilon, spare)
        if is_rough:
            goal = Goal(_ROUGH, max(spare, allowed // (4 * len(parts))))
        if has_pilot and part.most <= goal.absolute:  # So costly a count is not worth making.
            total.counted[index] = Outcome(Bounds(0, part.most), call.settled_method)
        else:
            total.refine(index, goal, 0 if is_rough else 90 * share >> 64)
        pending -= part.most
    if not total.is_over:
        _share_out(total, settled.gap)
    return total.outcome


@define
class _Sum:
    parts: Sequence[Part]
    call: Call
    known: Bounds
    counted: dict[int, Outcome] = field(factory=dict)
    stop: Stop | None = None

    @property
    def is_over(self) -> bool:
        return self.stop is not None or self.call.goal.is_met(self.known)

    @property
    def outcome(self) -> Outcome:
        """The method reported is that of the widest part."""
        widest = max(reversed(self.counted.values()), key=lambda one: one.bounds.gap, default=None)
        return Outcome(self.known, widest.method if widest else self.call.settled_method, self.stop)

    def refine(self, index: int, goal: Goal, percent: int) -> None:
        """The count fills `percent` of what is left of the progress bar."""
        part, call = self.parts[index], self.call.nested(goal).filling(percent)
        before = self.counted[index].bounds if index in self.counted else Bounds(0, part.most)
        self.counted[index] = after = (
            attempt(partial(part.count, call), before, call.method) & before
        )
        self.known += Bounds(after.bounds.lower - before.lower, after.bounds.upper - before.upper)
        if not after.meets(goal):
            self.stop = after.stop or Stop(NOT_CLOSED)
        call.bar.finish()


def _share_out(total: _Sum, used: int) -> None:
    """At a cost of 1/epsilon^2, gaps are cheapest in proportion to the sizes to the power 2/3.

    The smallest parts go first, and pass on what they do not use.
    """
    sizes = {i: one.bounds.upper for i, one in total.counted.items() if one.bounds.gap}
    largest = max(sizes.values(), default=1)
    claims = {i: int((size / largest) ** (2 / 3) * 2**_CLAIM_BITS) + 1 for i, size in sizes.items()}
    claimed = sum(claims.values())
    for index in sorted(sizes, key=sizes.__getitem__):
        room = max(total.call.goal.allowed_gap(total.known.lower) - used, 0)
        gap = room * claims[index] // claimed
        if total.counted[index].bounds.gap > gap and not total.is_over:
            # Some methods make no use of an absolute tolerance, so half is asked for as a ratio.
            goal = Goal(ratio_below(gap, 2 * sizes[index]), gap // 2)
            total.refine(index, goal, 90 * claims[index] // claimed)
        used, claimed = used + total.counted[index].bounds.gap, claimed - claims[index]
