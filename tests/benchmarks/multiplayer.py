"""Three or more players, against `sorted()` of a million random integers."""

import os
from pathlib import Path

from fptas_core.multiplayer import Profile, count_allocations, estimate_allocations
from tests.benchmarks.measuring import ROOT, duration, line, seconds, sort_seconds, within
from tests.multiplayer.oracles import uniform_rows

DATA = Path(os.environ.get("FPTAS_DATA") or ROOT.parent / "shared" / "data")
SPLIDDIT = DATA / "division" / "5_18_79362.csv"

COUNTS = [(3, 18, "ef1", 10), (4, 16, "prop", 30), (12, 8, "ltv", 10)]
ESTIMATES = [(3, 100, "ef", 0.01, 15), (5, 20, "ef1", 0.01, 15), (5, 50, "ef", 0.1, 30)]


def _counting(rows, notion):
    return lambda: count_allocations(Profile(rows), notion)


def _estimating(rows, notion, epsilon):
    return lambda: estimate_allocations(Profile(rows), notion, seed=1, epsilon=epsilon)


def multiplayer():
    sort = sort_seconds()
    _counting(uniform_rows(3, 13), "ef")()  # Load the kernels.
    _estimating(uniform_rows(3, 50), "ef", 0.5)()
    case = "Spliddit's 5 by 18, exact ef / a sort"
    if SPLIDDIT.exists():
        rows = [list(map(int, row.split(","))) for row in SPLIDDIT.read_text().split()]
        within(case, seconds(_counting(rows, "ef")), sort, 15)
    else:
        line(case, "the public data sets are not present")
    for players, goods, notion, sorts in COUNTS:
        elapsed = seconds(_counting(uniform_rows(players, goods), notion))
        within(f"{players} by {goods}, exact {notion} / a sort", elapsed, sort, sorts)
    for players, goods, notion, epsilon, sorts in ESTIMATES:
        elapsed = seconds(_estimating(uniform_rows(players, goods), notion, epsilon))
        case = f"{players} by {goods}, estimate of {notion}, epsilon {epsilon} / a sort"
        within(case, elapsed, sort, sorts)
    slowest = _counting(uniform_rows(3, 20), "ltv")
    line("3 by 20, exact ltv", duration(seconds(slowest, 0)))
