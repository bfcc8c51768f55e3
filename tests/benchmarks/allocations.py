"""Envy-free, EF1 and EFX, against `sorted()` of a million random integers; and their shares."""

import statistics

from fptas_core import LimitExceededError, Valuations, count_allocations
from tests.benchmarks.measuring import ROOT, duration, line, seconds, sort_seconds, within
from tests.families import VALUATIONS, valued

TARGETS = [
    ("ef", "independent", 60, 30),
    ("ef", "independent", 200, 3),
    ("ef", "independent", 1000, 1),
    ("ef", "independent", 10**5, 5),
    ("ef", "10% noise", 1000, 3),
    ("ef1", "independent", 300, 30),
    ("efx", "independent", 300, 30),
    ("efx0", "independent", 300, 30),
]
SIZES = [2, 3, 4, 6, 8, 12, 16, 24, 100, 200, 500, 1000, 3000, 10_000]
CURVES = {
    "ltv, sef_a and sef_b": ("ltv", "--"),
    "lpv": ("lpv", "--"),
    "ef1": ("ef1", "-"),
    "efx and efx0": ("efx", "-"),
    "ef": ("ef", "-"),
}


def _counting(notion, family, goods):
    a, b = valued(family, goods)
    return lambda: count_allocations(Valuations(a, b), notion)


def _outcome(notion, family, goods):
    count, verdicts = _counting(notion, family, goods), []

    def run():
        try:
            verdicts.append("exact " if count().is_exact else "")
        except LimitExceededError:
            verdicts.append("refused ")

    elapsed = seconds(run, 0)
    return f"{notion} {verdicts[0]}{duration(elapsed)}"


def allocations():
    sort = sort_seconds()
    _counting("ef1", "independent", 1000)()  # Load the kernels.
    for notion, family, goods, sorts in TARGETS:
        elapsed = seconds(_counting(notion, family, goods))
        within(f"{notion}, {goods:,} goods, {family} / a sort", elapsed, sort, sorts)
    cases = [("independent", goods) for goods in (30, 40, 75, 100)]
    for family, goods in cases + [(family, 300) for family in VALUATIONS]:
        outcomes = (_outcome(notion, family, goods) for notion in ("ef", "ef1", "efx"))
        line(f"{goods} goods, {family}", "; ".join(outcomes))


def _mean_share(notion, family, goods):
    """The share varies much between instances for few goods, and for LPV at any size."""
    seeds = range(300 if notion == "lpv" else 1 + 600 // goods)
    instances = (Valuations(*valued(family, goods, seed)) for seed in seeds)
    counts = (count_allocations(one, notion, epsilon=0.1) for one in instances)
    return statistics.fmean(100 * count.estimate / count.total for count in counts)


def shares():
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4), layout="constrained")
    titles = {"independent": "independent values", "10% noise": "b is a with 10% noise"}
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (family, title) in zip(panels, titles.items(), strict=True):
        for label, (notion, style) in CURVES.items():
            means = [_mean_share(notion, family, goods) for goods in SIZES]
            axes.semilogx(SIZES, means, style, marker=".", label=label)
        axes.set(xlabel="goods, n", title=title, ylim=(0, 60))
        axes.grid(alpha=0.3)
    panels[0].set(ylabel="mean share of all allocations, %")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    figure.suptitle("Uniform values up to 10⁹")
    (ROOT / "build").mkdir(exist_ok=True)
    figure.savefig(ROOT / "build" / "shares.png", dpi=100, metadata={"Software": None})
    line("shares", "build/shares.png")
