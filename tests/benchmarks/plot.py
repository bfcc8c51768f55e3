"""Time against n, for the methods and the peers."""

from fptas_core import LimitExceededError, Limits
from tests.benchmarks.measuring import ROOT, line, seconds, standard
from tests.benchmarks.peers import coin_seconds, scipy_seconds
from tests.families import uniform

SIZES = [
    10,
    14,
    18,
    22,
    26,
    30,
    40,
    50,
    70,
    100,
    140,
    200,
    300,
    500,
    1000,
    3000,
    10**4,
    10**5,
    10**6,
]
LONG_ENOUGH = 1.5


def ours(method, largest=10**9, epsilon=0.01):
    limits = Limits(steps=2 * 10**10)
    return lambda n: seconds(
        standard(n, largest, epsilon=epsilon, method=method, limits=limits), 0.3
    )


CURVES = {
    "auto": (ours("auto"), "-"),
    "staircase": (ours("staircase"), "-"),
    "paper": (ours("paper"), "-"),
    "exhaustive (exact)": (ours("exhaustive"), "-"),
    "polynomial (exact, W = 10³)": (ours("polynomial", 1000), "-"),
    "R coin (a float, W = 10³)": (lambda n: coin_seconds(uniform(n, 1000)), "--"),
    "SciPy, every resample": (lambda n: scipy_seconds(uniform(n, 10**9), float("inf")), "--"),
    "SciPy, 9,999 resamples": (lambda n: scipy_seconds(uniform(n, 10**9)), "--"),
}


def points(measure):
    found = {}
    for items in SIZES:
        try:
            elapsed = measure(items)
        except LimitExceededError:
            break
        if elapsed:
            found[items] = elapsed
        if elapsed is None or elapsed > LONG_ENOUGH * (1 if items > 100 else 0.6):
            break
    return found


def plot():
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes = figure.subplots()
    for label, (measure, style) in CURVES.items():
        if found := points(measure):
            width = 3 if label == "auto" else 1.5
            axes.loglog(
                list(found), list(found.values()), style, marker=".", linewidth=width, label=label
            )
    axes.set(xlabel="items, n", ylabel="seconds", title="M = n/2, weights up to 10⁹, epsilon 0.01")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper right", fontsize=9)
    (ROOT / "build").mkdir(exist_ok=True)
    figure.savefig(ROOT / "build" / "scaling.png", dpi=110, metadata={"Software": None})
    line("plot", "build/scaling.png")
