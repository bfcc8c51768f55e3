"""SciPy and R's coin, where they are installed. An absent peer's time is None."""

import importlib.util
import math
import shutil
import subprocess
from functools import cache

import numpy as np

from fptas_core.stats import two_sample_test
from tests.benchmarks.measuring import seconds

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
