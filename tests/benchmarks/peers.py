"""SciPy and R's coin, where they are installed. An absent peer's time is None."""

import importlib.util
import math
import shutil
import subprocess
from functools import cache

import numpy as np

from fptas_core.stats import two_sample_test
from tests.benchmarks.measuring import duration, seconds

# R times itself, so its start-up is not held against it.
COIN = """
suppressMessages(library(coin))
y <- scan(input <- file("stdin"), quiet = TRUE)
close(input)
g <- factor(seq_along(y) > length(y) / 2)
run <- function() pvalue(oneway_test(y ~ g, alternative = "less", distribution = exact("shift")))
p <- run()
cat(min(replicate(3, system.time(run())[["elapsed"]])), format(as.numeric(p), digits = 15))
"""
COIN_IN_STRATA = """
suppressMessages(library(coin))
d <- read.table(file("stdin"), col.names = c("y", "g", "s"), colClasses = c(NA, "factor", "factor"))
if (commandArgs(TRUE) == "ranks") d$y <- ave(d$y, d$s, FUN = rank)
run <- function() pvalue(oneway_test(y ~ g | s, d, alternative = "less", distribution = "exact"))
cat(system.time(p <- run())[["elapsed"]], format(as.numeric(p), digits = 15))
"""
PATIENCE = 60


@cache
def has_coin():
    command = ["Rscript", "-e", "library(coin)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(command, capture_output=True).returncode
    )


def has_scipy():
    return importlib.util.find_spec("scipy") is not None


def coin_seconds(weights):
    if not has_coin():
        return None
    data = " ".join(map(str, weights))
    elapsed, p = map(
        float, subprocess.check_output(["Rscript", "-e", COIN], input=data, text=True).split()
    )
    half = len(weights) // 2
    ours = two_sample_test(weights[:half], weights[half:], alternative="less", epsilon=1e-6)
    assert math.isclose(p, ours.pvalue, rel_tol=1e-6), "coin answered another question"
    return elapsed


def coin_in_strata(x, y, strata, scores):
    """Its time, or why it has none. The strata have one size, so plain ranks are van Elteren's."""
    rows = (zip(values, labels, strict=True) for values, labels in zip((x, y), strata, strict=True))
    data = "".join(f"{v:.17g} {g} {s}\n" for g, sample in enumerate(rows) for v, s in sample)
    command = ["Rscript", "-e", COIN_IN_STRATA, scores]
    try:
        run = subprocess.run(command, input=data, text=True, capture_output=True, timeout=PATIENCE)
    except subprocess.TimeoutExpired:
        return f"no answer in {PATIENCE} s"
    if run.returncode:
        return " ".join(run.stderr.split("Calls:")[0].rsplit(":", 1)[-1].split())
    elapsed, p = map(float, run.stdout.split())
    ours = two_sample_test(x, y, strata=strata, scores=scores, alternative="less", epsilon=1e-4)
    assert math.isclose(p, ours.pvalue, rel_tol=1e-4), "coin answered another question"
    return duration(elapsed)


def scipy_seconds(values, resamples=9999):
    """The first half against the second, with the cheapest vectorised statistic."""
    if not has_scipy():
        return None
    from scipy.stats import permutation_test

    def run():
        samples = np.array_split(np.array(values, dtype=float), 2)
        permutation_test(
            samples, lambda x, _, axis: x.sum(axis), n_resamples=resamples, vectorized=True
        )

    return seconds(run)
