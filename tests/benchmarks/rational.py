"""`RATIONAL` and verification, against `sorted()` of a million random integers."""

from fractions import Fraction

from fptas_core import (
    RATIONAL,
    Knapsack,
    LimitExceededError,
    Valuations,
    verify_allocations,
    verify_knapsack,
)
from fptas_core._model.choices import ALL_NOTIONS
from tests.benchmarks.measuring import (
    counting,
    duration,
    line,
    seconds,
    sort_seconds,
    standard,
    within,
)
from tests.families import capacity_at, uniform, valued

LARGEST = 10**9
# Items, the digits of epsilon, whether there is a cardinality, and the target in sorts.
COUNTS = [
    (100, 2, True, 3),
    (1000, 2, True, 3),
    (10**5, 2, True, 10),
    (10**6, 3, True, 30),
    (1000, 12, True, 60),
    (1000, 12, False, 60),
    (10_000, 30, True, 60),
    (10_000, 30, False, 60),
]
VERIFICATIONS = [(200, 15), (1000, 15), (10**5, 60)]


def rational():
    sort = sort_seconds()
    standard(100, LARGEST, backend=RATIONAL)()  # Load FLINT.
    for target in COUNTS:
        _count(sort, *target)
    for items, sorts in VERIFICATIONS:
        _verify_knapsack(sort, items, sorts)
    for notion in ALL_NOTIONS:
        _verify_allocations(sort, notion)


def _count(sort, items, digits, is_sized, sorts):
    weights, size = uniform(items, LARGEST), items // 2 if is_sized else None
    options = {"epsilon": Fraction(1, 10**digits), "backend": RATIONAL}
    case = f"n = {items:,}, {'M = n/2' if is_sized else 'any size'}, epsilon 1e-{digits} / a sort"
    try:
        elapsed = seconds(counting(weights, capacity_at(weights, size), size, **options))
    except LimitExceededError:
        return line(case, "refused", f"<= {sorts}x", False)
    return within(case, elapsed, sort, sorts)


def _timed(verify):
    reports = []
    return seconds(lambda: reports.append(verify())), reports[0]


def _verify_knapsack(sort, items, sorts):
    weights = uniform(items, LARGEST)
    capacity, case = capacity_at(weights, items // 2), f"verify_knapsack, n = {items:,} / a sort"
    elapsed, report = _timed(lambda: verify_knapsack(Knapsack(weights, capacity, items // 2)))
    if report.ok:
        return within(case, elapsed, sort, sorts)
    return line(case, "not verified", f"<= {sorts}x", False)


def _verify_allocations(sort, notion):
    a, b = valued("independent", 1000)
    elapsed, report = _timed(lambda: verify_allocations(Valuations(a, b), notion))
    measured = f"{duration(elapsed)}: {elapsed / sort:.3g} sorts, {len(report.checks)} checks"
    line(f"verify_allocations, {notion}, 1,000 goods", measured, "ok", report.ok)
