"""Timing, peak memory, and the lines of the report."""

import os
import subprocess
import sys
import time
from pathlib import Path

from fptas_core import Knapsack, count_knapsack
from tests.families import capacity_at, uniform

ROOT = Path(__file__).parents[2]


def seconds(action, enough=1.0):
    """The best of up to 30 warm calls, made for about `enough` seconds."""
    times = []
    while not times or (len(times) < 30 and sum(times) < enough):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def sort_seconds():
    """The yardstick of most rows: `sorted()` of a million random integers."""
    million = uniform(10**6, 10**9)
    return seconds(lambda: sorted(million))


def growth(case, large, small, times):
    """Ten small calls make one sample, in turn with the large one, so both meet the same noise."""
    samples = [
        (seconds(large, 0), seconds(lambda: [small() for _ in range(10)], 0)) for _ in range(7)
    ]
    within(case, min(one for one, _ in samples), min(ten for _, ten in samples) / 10, times)


def counting(weights, capacity, cardinality, **options):
    """A call that includes building the instance."""
    return lambda: count_knapsack(Knapsack(weights, capacity, cardinality), **options)


def standard(items, largest, **options):
    """Uniform weights, M = n/2, and a capacity one deviation below the mean."""
    weights = uniform(items, largest)
    return counting(weights, capacity_at(weights, items // 2), items // 2, **options)


def in_new_process(code, **environment):
    """Seconds and peak resident megabytes of a whole Python process."""
    script = f"from tests.benchmarks.measuring import *\n{code}\nprint(peak_megabytes())"
    start = time.perf_counter()
    output = subprocess.check_output(
        [sys.executable, "-c", script], cwd=ROOT, env=os.environ | environment
    )
    return time.perf_counter() - start, float(output)


def peak_megabytes():
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would report the parent's peak if it were higher.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def duration(value):
    return f"{value:.3g} s" if value >= 1 else f"{value * 1000:.3g} ms"


def line(case, measured, target="", is_met=None):
    verdict = {None: "", True: "met", False: "MISSED"}[is_met]
    print(f"{case:<58} {measured:<46} {target:<10} {verdict}".rstrip(), flush=True)


def faster(case, ours, theirs, times):
    if theirs is None:
        return line(case, f"{duration(ours)}; the peer is absent")
    measured = f"{duration(ours)} against {duration(theirs)}: {theirs / ours:,.1f}x faster"
    return line(case, measured, f">= {times:,}x", theirs / ours >= times)


def within(case, ours, reference, times):
    measured = f"{duration(ours)} against {duration(reference)}: {ours / reference:.3g}x"
    line(case, measured, f"<= {times}x", ours / reference <= times)


def memory(case, code, megabytes):
    peak = in_new_process(code)[1]
    line(case, f"{peak:.0f} MB for the whole process", f"< {megabytes} MB", peak < megabytes)
