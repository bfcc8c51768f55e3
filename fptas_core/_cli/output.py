"""Results as text for people, and as JSON with every digit."""

import json
import math
from collections.abc import Mapping, Sequence

from fptas_core import Count, Notion, Report
from fptas_core._model.display import show_exact, show_number, show_rounded
from fptas_core._model.integers import big_fraction
from fptas_core.stats import ConfidenceInterval, PValue

_MEANINGS: Mapping[Notion, str] = {
    "lpv": "each values their own bundle at least as the other does",
    "ltv": "swapping the bundles would not raise the total value",
    "ef": "neither envies",
    "sef_a": "A does not envy",
    "sef_b": "B does not envy",
    "ef1": "any envy ends on removing some one good",
    "efx": "any envy ends on removing any one good that the envier values",
    "efx0": "any envy ends on removing any one good",
}


def as_json(value: object) -> str:
    return json.dumps(value, indent=2, allow_nan=False)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def count_fields(
    count: Count, report: Report | None = None, draws: Sequence[object] | None = None
) -> dict[str, object]:
    fields: dict[str, object] = {
        "lower": show_exact(count.lower),
        "upper": show_exact(count.upper),
        "estimate": show_exact(count.estimate),
        "total": show_exact(count.total),
        "is_exact": count.is_exact,
        "log10": _finite(count.log10),
        "method": count.method,
        "backend": count.backend,
    }
    if draws is not None:
        fields["samples"] = draws
    return fields if report is None else fields | {"verification": _report_fields(report)}


def _report_fields(report: Report) -> dict[str, object]:
    return {
        "ok": report.ok,
        "problems": report.problems,
        "checks": report.checks,
        "counts": [count_fields(count) for count in report.counts],
        "rough_counts": [count_fields(count) for count in report.rough_counts],
        "skipped": [
            {"method": run.method, "backend": run.backend, "reason": run.reason}
            for run in report.skipped
        ],
    }


def p_value_fields(result: PValue, interval: ConfidenceInterval | None = None) -> dict[str, object]:
    fields: dict[str, object] = {
        "pvalue": result.pvalue,
        "lower": show_exact(result.lower),
        "upper": show_exact(result.upper),
        "is_exact": result.is_exact,
        "log10": result.log10,
        "statistic": _finite(result.statistic),
        "method": result.method,
        "backend": result.backend,
    }
    if interval is not None:
        fields["interval"] = {
            "low": _finite(interval.low),
            "high": _finite(interval.high),
            "estimate": _finite(interval.estimate),
            "confidence_level": interval.confidence_level,
        }
    return fields


def labelled(lines: Mapping[str, str]) -> str:
    width = max(map(len, lines)) + 2
    return "\n".join(f"{label + ':':<{width}}{text}" for label, text in lines.items())


def _share(count: Count) -> str:
    if not count.total:
        return "-"
    return show_rounded(big_fraction(100 * count.estimate, count.total), "nearest", 3) + "%"


def knapsack_text(
    count: Count, items: int, cardinality: int | None, read: Mapping[str, str]
) -> str:
    subsets = (
        f"subsets of {items}" if cardinality is None else f"ways to take {cardinality} of {items}"
    )
    return labelled(
        {
            "count": str(count),
            "share": f"{_share(count)} of the {show_number(count.total)} {subsets} items",
            **read,
            "method": f"{count.method}, {count.backend} backend",
        }
    )


def allocations_text(outcomes: Mapping[Notion, Count | str]) -> str:
    """A notion that could not be counted has the reason in place of a count."""
    rows = [("notion", "count", "share", "meaning")]
    reasons = []
    for notion, outcome in outcomes.items():
        if isinstance(outcome, Count):
            rows.append((notion, str(outcome), _share(outcome), _MEANINGS[notion]))
        else:
            rows.append((notion, "out of reach", "-", _MEANINGS[notion]))
            reasons.append(f"{notion}: {outcome}")
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    table = [f"{n:<{widths[0]}}  {c:<{widths[1]}}  {s:>{widths[2]}}  {m}" for n, c, s, m in rows]
    return "\n".join(table + reasons)
