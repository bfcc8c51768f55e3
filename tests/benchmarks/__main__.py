"""`make bench`, or `make bench ONLY="speed exact"`."""

import sys

from tests.benchmarks import peers, suites
from tests.benchmarks.allocations import allocations, shares
from tests.benchmarks.cliffs import cliffs
from tests.benchmarks.groups import groups
from tests.benchmarks.inverses import inverses
from tests.benchmarks.measuring import standard
from tests.benchmarks.multiplayer import multiplayer
from tests.benchmarks.plot import plot
from tests.benchmarks.rational import rational
from tests.benchmarks.reading import reading
from tests.benchmarks.routes import routes
from tests.benchmarks.samples import samples
from tests.benchmarks.sweep import sweep

SUITES = [
    suites.speed,
    suites.awkward,
    suites.exact,
    suites.p_values,
    routes,
    samples,
    inverses,
    allocations,
    multiplayer,
    groups,
    rational,
    reading,
    suites.cold_start,
    suites.slow,
    cliffs,
    sweep,
    plot,
    shares,
]


def main(names):
    known = {suite.__name__: suite for suite in SUITES}
    if not set(names) <= set(known):
        sys.exit(f"the suites are: {' '.join(known)}")
    for peer, is_present in (("SciPy", peers.has_scipy()), ("R coin", peers.has_coin())):
        print(f"{peer}: {'present' if is_present else 'absent'}")
    for method in ("paper", "staircase", "saddle"):
        standard(44, 10**9, epsilon=0.5, method=method)()  # Load the kernels.
    standard(44, 10**9, epsilon=0)()
    for name in names or known:
        print(f"\n{name}")
        known[name]()


main(sys.argv[1:])
