"""Limits hold, progress is reported, and a count can be interrupted."""

import signal
import subprocess
import sys
import tracemalloc
from functools import partial
from pathlib import Path

import pytest

from fptas_core import (
    RATIONAL,
    Knapsack,
    LimitExceededError,
    Limits,
    Valuations,
    count_allocations,
    count_knapsack,
)
from fptas_core.stats import two_sample_test
from tests.families import capacity_at, uniform
from tests.oracles import table_count

ROOT = Path(__file__).parents[2]
WEIGHTS = uniform(22, 300)
INSTANCE = Knapsack(WEIGHTS, capacity_at(WEIGHTS, 11), 11)
METHODS = ["auto", "paper", "staircase", "saddle", "polynomial", "exhaustive"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("limits", "word"), [(Limits(steps=1000), "steps"), (Limits(memory=100), "memory")]
)
def test_every_method_stops_at_each_limit(method, limits, word):
    with pytest.raises(LimitExceededError, match=f"{word}.*Try") as caught:
        count_knapsack(INSTANCE, method=method, limits=limits)
    assert caught.value.lower <= table_count(WEIGHTS, INSTANCE.capacity, 11) <= caught.value.upper


def peak_memory(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("options", [{}, {"backend": RATIONAL}])
@pytest.mark.parametrize("largest", [10**9, 10**30])
def test_memory_stays_within_its_limit(options, largest):
    weights, limit = uniform(70, largest), 30_000_000
    count_knapsack(Knapsack(weights[:40], sum(weights) // 4), **options)
    count_knapsack(Knapsack(weights[:40], sum(weights) // 4), method="staircase", **options)
    instance = Knapsack(weights, sum(weights) // 2)

    def refuse():
        with pytest.raises(LimitExceededError, match="memory"):
            count_knapsack(instance, epsilon=0, limits=Limits(memory=limit), **options)

    assert peak_memory(refuse) < limit


def test_a_long_scan_stays_within_the_memory_limit():
    weights, limit = uniform(150, 10**12), 10**7
    count = partial(count_knapsack, Knapsack(weights, sum(weights) // 2), method="saddle")
    count(epsilon=1e-4)  # This loads the kernels.
    assert peak_memory(lambda: count(epsilon=3e-6, limits=Limits(memory=limit))) < limit


def test_a_refusal_comes_before_the_plan_is_built():
    instance = Knapsack(uniform(100_000, 10**9), 10**13)

    def refuse():
        with pytest.raises(LimitExceededError):
            count_knapsack(instance, method="staircase", limits=Limits(steps=1000))

    assert peak_memory(refuse) < 50 * 100_000


def test_a_refusal_carries_useful_bounds():
    weights = uniform(400, 2**60)
    instance = Knapsack(weights, capacity_at(weights, 200), 200)
    for epsilon in (0, 1e-15):
        with pytest.raises(LimitExceededError) as caught:
            count_knapsack(instance, epsilon=epsilon, limits=Limits(steps=10**9))
        assert caught.value.upper < 1.02 * caught.value.lower


def test_a_refused_test_gives_bounds_on_its_p_value():
    with pytest.raises(LimitExceededError, match="The p-value is between"):
        two_sample_test(uniform(200, 10**9), uniform(150, 10**9, 1), limits=Limits(steps=10))


HOPELESS = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
from decimal import Decimal
from fptas_core import *
from tests.families import capacity_at, uniform
weights = uniform(400, 2**60)
instance = Knapsack(weights, capacity_at(weights, 200), 200)
try:
    {}
except FptasError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
@pytest.mark.parametrize(
    ("call", "advice"),
    [
        ("count_knapsack(instance, epsilon=0)", "an epsilon above 0"),
        ("count_knapsack(instance, epsilon=0, backend=RATIONAL)", "an epsilon above 0"),
        ("count_knapsack(instance, epsilon=1e-6, method='paper')", "method 'auto'"),
        ("count_knapsack(instance, method='exhaustive')", "method 'auto'"),
        (
            "count_allocations(Valuations(weights, uniform(400, 2**60, 1)), 'ef', epsilon=0)",
            "rounding the values",
        ),
        ("Knapsack([Decimal('1e999999999')], 1)", "rescale or round"),
    ],
)
def test_hopeless_work_is_refused_under_a_memory_cap(call, advice):
    command = [sys.executable, "-c", HOPELESS.format(call)]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    assert advice in result.stdout
    assert "ran out of memory" not in result.stdout


@pytest.mark.parametrize("method", METHODS)
def test_progress_rises_to_one(method):
    seen = []
    count_knapsack(INSTANCE, epsilon=0.5, method=method, progress=seen.append)
    assert len(seen) > 1
    assert seen == sorted(set(seen))
    assert seen[0] >= 0
    assert seen[-1] == 1


def test_progress_of_allocations_and_of_tests():
    for run in (
        lambda progress: count_allocations(
            Valuations(WEIGHTS, WEIGHTS[::-1]), "ef", progress=progress
        ),
        lambda progress: two_sample_test(
            WEIGHTS[:8], WEIGHTS[8:], two_sided="centered", progress=progress
        ),
    ):
        seen = []
        run(seen.append)
        assert len(seen) > 2
        assert (seen, seen[-1]) == (sorted(set(seen)), 1)


ENDLESS = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
from fptas_core import *
from tests.families import capacity_at, uniform
weights = uniform({0}, 10**9)
instance = Knapsack(weights, capacity_at(weights, {0} // 2), {0} // 2)
reports = []
def progress(share):
    reports.append(share)
    if len(reports) == 3:
        print("running", flush=True)
limits = Limits(10**90, 10**10)
count_knapsack(instance, epsilon={1}, method={2!r}, limits=limits, progress=progress)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("items", "epsilon", "method"),
    [(300, 0.5, "paper"), (900, 0.1, "staircase"), (70, 1e-7, "saddle"), (38, 0, "exhaustive")],
)
def test_ctrl_c_stops_a_count_that_would_run_for_minutes(items, epsilon, method):
    command = [sys.executable, "-c", ENDLESS.format(items, epsilon, method)]
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        assert process.stdout.readline() == "running\n"
        process.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in process.communicate()[1]
