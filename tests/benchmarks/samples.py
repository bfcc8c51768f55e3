"""Large and small samples against SciPy, and the cost of building an instance."""

from functools import partial

import numpy as np

from fptas_core import Knapsack
from fptas_core.stats import paired_test, two_sample_interval, two_sample_test
from tests.benchmarks import peers
from tests.benchmarks.measuring import duration, line, memory, seconds, sort_seconds, within
from tests.families import uniform


def lognormal(size):
    return np.random.default_rng(0).lognormal(size=(2, size))


def samples():
    weights = uniform(10**6, 10**9)
    sort = sort_seconds()
    for name, given in (("a list", weights), ("an array", np.array(weights))):
        taken = seconds(partial(Knapsack, given, 0))
        line(f"building n = 10^6 from {name}", f"{duration(taken)}: {taken / sort:.3f} sorts")
    interval = seconds(partial(two_sample_interval, *lognormal(20_000), scores="ranks"))
    within("an interval on ranks, 20,000 against 20,000 / a sort", interval, sort, 10)
    if peers.has_scipy():
        _against_scipy()
    code = "from tests.benchmarks.samples import *\ntwo_sample_test(*lognormal(500_000))"
    memory("500,000 against 500,000", code, 350)


def _against_scipy():
    from scipy.stats import mannwhitneyu, wilcoxon

    x, y = lognormal(500_000)
    theirs = seconds(lambda: mannwhitneyu(x, y))
    for name, test in {
        "values": partial(two_sample_test, x, y),
        "cents": partial(two_sample_test, x.round(2), y.round(2)),
        "ranks": partial(two_sample_test, x, y, scores="ranks"),
    }.items():
        within(f"500,000 against 500,000, {name}; mannwhitneyu", seconds(test), theirs, 1.5)
    theirs = seconds(lambda: wilcoxon(x, y))
    for scores in ("values", "ranks"):
        ours = seconds(partial(paired_test, x, y, scores=scores))
        line(f"500,000 pairs, {scores}; wilcoxon", f"{duration(ours)} against {duration(theirs)}")
    x, y = lognormal(10)
    ours = seconds(lambda: two_sample_test(x, y, scores="ranks"))
    theirs = seconds(lambda: mannwhitneyu(x, y, method="exact"))
    within("10 against 10, ranks; exact mannwhitneyu", ours, theirs, 1)
