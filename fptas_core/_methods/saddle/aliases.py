"""What sampling adds: the capacities C + jP on each axis, for j other than 0."""

from collections.abc import Mapping

from gmpy2 import mpq

from fptas_core._backends.outward import exp_up
from fptas_core._methods.saddle.grid import Grid, Plan
from fptas_core._methods.saddle.products import Shift

_ZERO = mpq(0)


def shifts_of(plan: Plan, index: int) -> list[Shift]:
    """The changes of rate that bound an axis's aliases below and above its capacity.

    f(y) <= exp(d y) needs d >= -rate, except for an equality.
    """
    grid = plan.grids[index]
    if grid.axis.span is not None and grid.period > grid.axis.span:
        return []
    changes = grid.lean, -grid.lean if grid.axis.is_equality else -min(grid.lean, grid.rate)
    return [(_ZERO, change) if index else (change, _ZERO) for change in changes]


def alias_bound(plan: Plan, log_scales: Mapping[Shift, tuple[mpq, mpq]], bits: int) -> mpq | None:
    """Above the sum of all aliases, in units of exp(A). None if it is too large to be of use.

    At a change d of one rate, alias j of that axis is at most exp(A(d) - A(0) - |d| j P).
    """
    total = _ZERO
    for index, grid in enumerate(plan.grids):
        for shift in shifts_of(plan, index):
            decay = abs(shift[index]) * grid.period
            log_first = log_scales[shift][1] - log_scales[_ZERO, _ZERO][0] - decay
            rest = (1 - exp_up(-decay)) * _kept_share(plan.grids[1 - index])
            if log_first >= 0 or not rest > 0:
                return None
            total += exp_up(log_first, bits) / rest
    return total


def _kept_share(grid: Grid) -> mpq:
    """f, summed over all the aliases of the other axis, is at most 1 over this."""
    return mpq(1) if grid.axis.is_equality else 1 - exp_up(-grid.rate * grid.period)
