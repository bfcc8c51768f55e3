"""Passes of the saddle method with parameters that it would never choose.

Its bounds must be true for any parameters. Good ones make some error terms so small that no count
would miss them, so these passes make them large.
"""

from collections.abc import Iterator

from attrs import evolve
from gmpy2 import mpq

from fptas_core._core.budget import GaveUpError
from fptas_core._core.call import Call
from fptas_core._core.outcome import Bounds
from fptas_core._core.problem import Problem
from fptas_core._core.simplify import simplify
from fptas_core._methods.saddle.enclosure import enclose
from fptas_core._methods.saddle.passes import system_of
from fptas_core._methods.saddle.plan import Plan
from fptas_core._methods.saddle.system import System
from fptas_core._methods.saddle.tilt import Tilt, choose_tilt
from fptas_core._methods.saddle.tuning import Aims
from fptas_core._verification.report import Finding, compared, meet

# In deviations of the sum. The method's own periods are about ten, and aliases matter below four.
_LONGEST_PERIOD, _SHORTEST_PERIOD = 4, 1 / 2


def both_sides(problem: Problem, call: Call) -> Finding:
    """The method always tilts to the side below the mean. Here each side has a tilt of its own."""
    core = _core_of(problem)
    tilts = (choose_tilt(system_of(side)) for side in (core, core.overweight()))
    within, beyond = (enclose(_first_plan(tilt, call), call).bounds for tilt in tilts)
    source = "adding the subsets on both sides of the capacity"
    return compared(source, within + beyond, "their total", Bounds.exactly(core.total))


def short_periods(problem: Problem, call: Call) -> Finding:
    """A short period folds other capacities into the sum, and the bound on aliases must pay."""
    tilt = choose_tilt(_lower_side(problem))
    plan = _first_plan(tilt, call)
    usual = enclose(plan, call).bounds
    stressed = [enclose(short, call).bounds for short in _shortened(plan, tilt)]
    if not (stressed and usual.lower):
        raise GaveUpError("has no pass to stress")
    has_passed = all(meet(usual, bounds) for bounds in stressed)
    verb = "agrees with" if has_passed else "contradicts"
    return Finding(f"saddle on periods that are far too short {verb} its usual pass", has_passed)


def _core_of(problem: Problem) -> Problem:
    core = simplify(problem).core
    if core is None:
        raise GaveUpError("needs no pass")
    return core


def _lower_side(problem: Problem) -> System:
    core = _core_of(problem)
    return system_of(core.overweight() if core.second is None and core.is_above_mean else core)


def _first_plan(tilt: Tilt, call: Call) -> Plan:
    aims = Aims(tilt, call.goal, None)
    return aims.plan(aims.first())


def _shortened(plan: Plan, tilt: Tilt) -> Iterator[Plan]:
    """Halve one period at a time. The lean is the one that bounds normal aliases most tightly."""
    for axis, deviation in enumerate(tilt.deviations):
        grid = plan.grids[axis]
        while grid.period > max(2 * _SHORTEST_PERIOD * deviation, 2):
            period = grid.period // 2
            grid = evolve(grid, period=period, count=(grid.count + 1) // 2)
            if period <= _LONGEST_PERIOD * deviation:
                short = evolve(grid, lean=mpq(period / deviation**2))
                grids = (plan.grids[0], short) if axis else (short, plan.grids[1])
                yield evolve(plan, grids=grids, shear=0)
