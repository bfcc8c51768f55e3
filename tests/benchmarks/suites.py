"""Each suite prints its cases beside their targets."""

import random
import tempfile
from functools import partial

import numpy as np

from fptas_core import RATIONAL, LimitExceededError, Valuations, count_allocations
from fptas_core.stats import two_sample_test
from tests import families
from tests.benchmarks.measuring import (
    counting,
    duration,
    faster,
    growth,
    in_new_process,
    line,
    memory,
    seconds,
    sort_seconds,
    standard,
    within,
)
from tests.benchmarks.peers import coin_seconds, scipy_seconds
from tests.families import capacity_at, observed_capacity, uniform

BILLION = 10**9


def speed():
    paper = seconds(standard(100, BILLION, epsilon=0.1, method="paper"), enough=10)
    for method, times in (("staircase", 50), ("auto", 3000)):
        ours = seconds(standard(100, BILLION, epsilon=0.1, method=method))
        faster(f"{method}, n=100, eps 0.1 / Algorithm 1", ours, paper, times)
    memory("staircase, n=100", "standard(100, 10**9, epsilon=0.1, method='staircase')()", 300)
    faster(
        "n=200, W=10^3 / coin", seconds(standard(200, 1000)), coin_seconds(uniform(200, 1000)), 100
    )
    line("n=1,000", duration(seconds(standard(1000, BILLION))))
    line(
        "n=1,000, eps 10^-6",
        duration(seconds(standard(1000, BILLION, epsilon=1e-6))),
        "closes",
        True,
    )
    million, tenth = (standard(n, BILLION, epsilon=0.001) for n in (10**6, 10**5))
    sorting, weights = sort_seconds(), uniform(10**6, BILLION)
    within("n=10^6, eps 0.001, from a list / sorted(weights)", seconds(million), sorting, 0.5)
    array = counting(np.array(weights), capacity_at(weights, 10**6 // 2), 10**6 // 2, epsilon=0.001)
    within("n=10^6, eps 0.001, from an array / sorted(weights)", seconds(array), sorting, 0.3)
    growth("n=10^6 / n=10^5", million, tenth, 12)
    line("n=10^7, eps 0.001", duration(seconds(standard(10**7, BILLION, epsilon=0.001))))
    memory("n=10^6", "standard(10**6, 10**9, epsilon=0.001)()", 296)


def _slowest(weights):
    """With and without a cardinality; one deviation below the mean, and at a tie."""
    return max(
        seconds(counting(weights, place(weights, size), size), enough=0.2)
        for size in (len(weights) // 2, None)
        for place in (capacity_at, observed_capacity)
    )


def awkward():
    sorting = sort_seconds()
    for family in families.AWKWARD:
        slowest = max(_slowest(families.awkward(family, 1000, seed)) for seed in range(3))
        within(f"{family} / sorting 10^6 ints", slowest, sorting, 40)
    for items, size, deviations in ((5000, 5, -1), (1000, 500, -10), (1000, 500, -26)):
        weights = uniform(items, BILLION)
        ours = seconds(counting(weights, capacity_at(weights, size, deviations), size))
        within(f"{size} of {items}, {deviations} deviations", ours, sorting, 40)
    weights = families.awkward("Cauchy floats", 5000)
    ours = seconds(counting(weights, observed_capacity(weights, 5), 5))
    within("5 of 5000 Cauchy floats, at a tie", ours, sorting, 40)
    clusters = [
        families.clustered(1000, k, noise) for k in (3, 10, 1000) for noise in (10, 10**3, 10**5)
    ]
    line("clusters around multiples of 10^9", duration(max(map(_slowest, clusters))))


def exact():
    ours = seconds(standard(200, 1000, epsilon=0))
    faster("exact, n=200, W=10^3 / coin's float", ours, coin_seconds(uniform(200, 1000)), 10)
    line("exact, n=48", duration(seconds(standard(48, BILLION, epsilon=0))))
    line(
        "exact, n=48, RATIONAL",
        duration(seconds(standard(48, BILLION, epsilon=0, backend=RATIONAL))),
    )
    memory("exact, n=48", "standard(48, 10**9, epsilon=0)()", 2000)
    code = "from fptas_core import RATIONAL; standard(48, 10**9, epsilon=0, backend=RATIONAL)()"
    memory("exact, n=48, RATIONAL", code, 2000)
    cases = {
        f"40 goods up to 10^{e}": [uniform(40, 10**e, s) for s in (0, 1)] for e in (9, 30, 300)
    }
    cases["200 goods, 1,000 points each"] = [_spread(1000, 200, seed) for seed in (0, 1)]
    for case, values in cases.items():
        ours = seconds(lambda values=values: count_allocations(Valuations(*values), "ef"))
        line(f"envy-free, {case}", duration(ours), "exact", True)


def _spread(points, goods, seed):
    picks = random.Random(seed).choices(range(goods), k=points)
    return [picks.count(good) for good in range(goods)]


def _normal_samples(size, shift):
    generator = random.Random(size)
    return [[generator.gauss(mean, 1) for _ in range(size)] for mean in (shift, 0)]


def p_values():
    def test(size):
        return partial(two_sample_test, *_normal_samples(size, 2 / size**0.5))

    x, y = _normal_samples(500, 2 / 500**0.5)
    faster("500 against 500 / SciPy, 9,999 resamples", seconds(test(500)), scipy_seconds(x + y), 20)
    growth("50,000 against 50,000 / 5,000 against 5,000", test(50_000), test(5000), 12)
    far = partial(two_sample_test, *_normal_samples(500, 1))
    line(f"p {far()}", duration(seconds(far)), "enclosed", True)


def cold_start():
    """The two processes take turns, so that both meet the same noise."""
    with tempfile.TemporaryDirectory() as folder:
        codes = [f"standard({items}, 10**9)()" for items in (20, 1000)] * 9
        times = [in_new_process(code, NUMBA_CACHE_DIR=folder)[0] for code in codes]
        tiny, easy = min(times[::2]), min(times[1::2])
        within("new process, n=1,000, no cache / n=20", easy, tiny, 1.5)
        for state in ("compiling the kernels", "kernels cached"):
            elapsed, _ = in_new_process("standard(60, 10**9)()", NUMBA_CACHE_DIR=folder)
            line(f"new process, n=60, {state}", duration(elapsed))


def slow():
    """The hardest kinds of input, and how they end."""
    big, tails = uniform(100_000, BILLION), families.awkward("Pareto, alpha 0.5", 100_000)
    few = families.awkward("3 distinct values", 3000)
    cases = {
        "n=1,000, eps 10^-7": standard(1000, BILLION, epsilon=1e-7),
        "n=1,000, eps 10^-9": standard(1000, BILLION, epsilon=1e-9),
        "n=1,000, eps 10^-10": standard(1000, BILLION, epsilon=1e-10),
        "5 of 100,000": counting(big, capacity_at(big, 5), 5),
        "Pareto 0.5, n=100,000, at a tie": counting(
            tails, observed_capacity(tails, 50_000), 50_000
        ),
        "3 distinct values, n=3,000, at a tie, eps 10^-4": counting(
            few, observed_capacity(few, 1500), 1500, epsilon=1e-4
        ),
        "RATIONAL, n=100, eps 0.1": standard(100, BILLION, epsilon=0.1, backend=RATIONAL),
        "exact, n=400, 60-bit weights": standard(400, 2**60, epsilon=0),
    }
    for case, action in cases.items():
        endings = []
        elapsed = seconds(partial(_note_ending, action, endings), enough=0)
        line(case, f"{duration(elapsed)}, {endings[0]}")


def _note_ending(action, endings):
    try:
        endings.append(f"by {action().method}")
    except LimitExceededError:
        endings.append("refused")
