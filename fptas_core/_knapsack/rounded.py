"""A count with exact weights, enclosed between two counts with rounded weights."""

from fractions import Fraction

from attrs import frozen

from fptas_core._backends.floating import FLOAT
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds, Goal, Outcome, Stop
from fptas_core._core.problem import Problem
from fptas_core._core.schedule import Route, Task, always, fact, final, schedule
from fptas_core._core.simplify import simplify
from fptas_core._knapsack.few_taken import takes_few
from fptas_core._knapsack.routes import SADDLE, crowding, routes_of, solve
from fptas_core._methods.saddle import count_saddle

# The exact weights may yet be needed, so a count here gets a share of the steps, and a few seconds.
_PERCENT, _MOST_STEPS, _MOST_STEPS_PER_ITEM = 20, 4_000_000_000, 20_000
# The route for a few items out of many rounds the weights itself, and two finer counts by it would
# cost more than converting so many floats does.
_QUICK_TO_CONVERT = 100_000
_TOO_COARSE = "needs the exact weights"


@frozen
class Rounded:
    """Z'(C - blur) + ties <= Z <= Z'(C + blur), where Z' is the count of `problem` at a capacity.

    Whoever makes one shows that a subset that truly fits has a rounded sum up to C + blur, and one
    that does not has a rounded sum above C - blur. For a plain knapsack, C is the floor of the
    capacity and `blur` bounds the sum of all the weights' errors. `ties` counts subsets that are
    known to fit although their rounded sum is above C - blur.
    """

    problem: Problem
    blur: int
    ties: int = 0


def may_round(call: Call) -> bool:
    """`RATIONAL` and the slower methods keep the exact weights, so they check the rounding too."""
    return bool(call.epsilon) and call.backend == FLOAT and call.method in ("auto", "saddle")


def count_rounded(rounded: Rounded, call: Call) -> Outcome:
    """If the outcome does not meet the goal, the exact weights are needed."""
    return schedule(ROUNDED_ROUTES, Task(rounded, call, Bounds(0, rounded.problem.total)))


def _limited(task: Task[Rounded]) -> Call:
    return task.call.part(_PERCENT).at_most(
        _MOST_STEPS + _MOST_STEPS_PER_ITEM * task.problem.problem.items
    )


def _is_quick_to_convert(task: Task[Rounded]) -> bool:
    problem = task.problem.problem
    return takes_few(problem) and problem.items <= _QUICK_TO_CONVERT


def _decline(task: Task[Rounded]) -> Outcome:
    return Outcome(task.known, task.call.method, Stop(_TOO_COARSE))


@fact
def _at_high_end(task: Task[Rounded]) -> Task[Problem] | None:
    """An item that `simplify` decides stays so at a lower capacity, in units no smaller."""
    factor, core = simplify(task.problem.problem.with_extra(task.problem.blur))
    return Task(core, task.call, core.open_bounds) if core and factor == 1 else None


def _is_crowded(task: Task[Rounded]) -> bool:
    """A crowd of sums at the capacity would lie between the two counts."""
    high = _at_high_end(task)
    return high is not None and crowding(high) is not None


def _price_one_pass(task: Task[Rounded]) -> int | None:
    """It applies if the saddle method is the first of the knapsack's own routes that does."""
    if (high := _at_high_end(task)) is None:
        return None
    first = next(route for route in routes_of(high.problem) if route.price(high) is not None)
    return first.price(high) if first is SADDLE else None


def _run_one_pass(task: Task[Rounded]) -> Outcome:
    high = _at_high_end(task)
    if high is None:
        return _decline(task)
    return count_saddle(high.problem, _limited(task), 2 * task.problem.blur)


def _run_both_ends(task: Task[Rounded]) -> Outcome:
    # (1 + 2e/5)^2 < 1 + e up to e = 1, which leaves room for the subsets between the capacities.
    each, rounded = Goal(min(task.call.epsilon, Fraction(1)) * Fraction(2, 5)), task.problem
    high = solve(rounded.problem.with_extra(rounded.blur), _limited(task).aiming_at(each))
    if high.stop:
        return high.proving(Bounds(0, high.bounds.upper))
    low = solve(rounded.problem.with_extra(-rounded.blur), _limited(task).aiming_at(each))
    bounds = Bounds(low.bounds.lower + rounded.ties, high.bounds.upper)
    # Where counting exactly is cheap, the caller is due the exact count of their own numbers.
    is_due_more = bounds.gap and not (low.bounds.gap or high.bounds.gap)
    return Outcome(bounds, high.method, Stop(_TOO_COARSE) if is_due_more else low.stop)


ROUNDED_ROUTES: tuple[Route[Rounded], ...] = (
    final("the exact weights, for a few items out of many", _is_quick_to_convert, _decline),
    final("the exact weights, near a lattice", _is_crowded, _decline),
    Route("one saddle pass for both capacities", _price_one_pass, _run_one_pass),
    final("a count at each capacity", always, _run_both_ends),
)
