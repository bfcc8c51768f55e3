"""What sampling adds: the capacities C + jP on each axis, for j other than 0."""

from collections.abc import Sequence

from gmpy2 import mpq

from fptas_core._backends.outward import roughly_exp_up
from fptas_core._methods.saddle.plan import Plan
from fptas_core._methods.saddle.products import Shift

_ZERO = mpq(0)


def shifts_of(plan: Plan) -> list[Shift]:
    """No shift, and then the changes of rate that bound the aliases on each side of a capacity.

    f(y) <= exp(d y) needs d >= -rate, except for an equality. A period longer than an equality's
    span has no alias.
    """
    shifts = [(_ZERO, _ZERO)]
    for index, grid in enumerate(plan.grids):
        if grid.axis.span is None or grid.period <= grid.axis.span:
            changes = grid.lean, -grid.lean if grid.axis.is_equality else -min(grid.lean, grid.rate)
            shifts += [(_ZERO, change) if index else (change, _ZERO) for change in changes]
    return shifts


def alias_bound(
    plan: Plan, shifts: Sequence[Shift], log_scales: Sequence[tuple[mpq, mpq]]
) -> mpq | None:
    """Above the sum of all aliases, in units of exp(A). None if it is too large to be of use.

    `log_scales` bounds A at each of `shifts_of`. At a change d of one rate, alias j of that axis is
    at most exp(A(d) - A(0) - |d| j P). It meets f on the other axis, summed over a period's
    multiples.
    """
    total, least = _ZERO, log_scales[0][0]
    for (first, second), (_, most) in zip(shifts[1:], log_scales[1:], strict=True):
        own, other = plan.grids if first else plan.grids[::-1]
        decay = abs(first or second) * own.period
        if (exponent := most - least - decay) >= 0:
            return None
        others = 1 if other.axis.is_equality else _geometric_sum(other.rate * other.period)
        total += roughly_exp_up(exponent) * _geometric_sum(decay) * others
    return total


def _geometric_sum(decay: mpq) -> mpq:
    """Above 1 / (1 - exp(-decay)), as exp(x) - 1 >= x."""
    return 1 + 1 / decay
