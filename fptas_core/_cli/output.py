"""Results as text for people, and as JSON with every digit."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Literal, TypeAlias

from fptas_core import Count, Notion, Report
from fptas_core._model.display import show_exact, show_number, show_rounded
from fptas_core._model.integers import big_fraction
from fptas_core.multiplayer import Estimate
from fptas_core.stats import ConfidenceInterval, PValue

AnyNotion: TypeAlias = Notion | Literal["prop"]
Answer: TypeAlias = Count | Estimate

_MEANINGS: Mapping[AnyNotion, str] = {
    "lpv": "each values their own bundle at least as the other does",
    "ltv": "swapping the bundles would not raise the total value",
    "ef": "neither envies",
    "sef_a": "A does not envy",
    "sef_b": "B does not envy",
    "ef1": "any envy ends on removing some one good",
    "efx": "any envy ends on removing any one good that the envier values",
    "efx0": "any envy ends on removing any one good",
    "prop": "each gets at least an equal share of what all the goods are worth to them",
}
_MEANINGS_AMONG_MANY: Mapping[AnyNotion, str] = {
    **_MEANINGS,
    "lpv": "nobody values a bundle more than its holder does",
    "ltv": "reassigning the bundles would not raise the total value",
    "ef": "nobody envies",
}


def as_json(value: object) -> str:
    return json.dumps(value, indent=2, allow_nan=False)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def count_fields(
    count: Count, report: Report | None = None, draws: Sequence[object] | None = None
) -> dict[str, object]:
    fields: dict[str, object] = {
        **_bound_fields(count),
        "is_exact": count.is_exact,
        "log10": _finite(count.log10),
        "method": count.method,
        "backend": count.backend,
    }
    if draws is not None:
        fields["samples"] = draws
    return fields if report is None else fields | {"verification": _report_fields(report)}


def allocations_fields(
    outcomes: Mapping[AnyNotion, Answer | str],
    reports: Mapping[AnyNotion, Report],
    draws: Mapping[AnyNotion, Sequence[Sequence[object]]],
) -> dict[str, object]:
    """A draw lists every player's goods, or of two players just A's."""
    fields: dict[str, object] = {}
    for notion, outcome in outcomes.items():
        samples = [x[0] if len(x) == 2 else x for x in draws[notion]] if notion in draws else None
        if isinstance(outcome, Count):
            fields[notion] = count_fields(outcome, reports.get(notion), samples)
        elif isinstance(outcome, Estimate):
            drawn = {} if samples is None else {"samples": samples}
            chance = {"confidence": outcome.confidence, "draws": outcome.draws}
            fields[notion] = {**_bound_fields(outcome), **chance, **drawn}
        else:
            fields[notion] = {"error": outcome}
    return fields


def _bound_fields(answer: Answer) -> dict[str, object]:
    return {
        "lower": show_exact(answer.lower),
        "upper": show_exact(answer.upper),
        "estimate": show_exact(answer.estimate),
        "total": show_exact(answer.total),
    }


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


def _share(count: Answer) -> str:
    if not count.total:
        return "-"
    return show_rounded(big_fraction(100 * count.estimate, count.total), "nearest", 3) + "%"


def knapsack_text(count: Count, candidates: str, read: Mapping[str, str]) -> str:
    return labelled(
        {
            "count": str(count),
            "share": f"{_share(count)} of the {show_number(count.total)} {candidates}",
            **read,
            "method": f"{count.method}, {count.backend} backend",
        }
    )


def allocations_text(outcomes: Mapping[AnyNotion, Answer | str], players: int) -> str:
    """A notion that could not be counted has the reason in place of a count."""
    rows = [("notion", "count", "share", "meaning")]
    reasons, meanings = [], _MEANINGS if players == 2 else _MEANINGS_AMONG_MANY
    for notion, outcome in outcomes.items():
        if not isinstance(outcome, str):
            rows.append((notion, str(outcome), _share(outcome), meanings[notion]))
        else:
            rows.append((notion, "out of reach", "-", meanings[notion]))
            reasons.append(f"{notion}: {outcome}")
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    table = [f"{n:<{widths[0]}}  {c:<{widths[1]}}  {s:>{widths[2]}}  {m}" for n, c, s, m in rows]
    return "\n".join(table + reasons)
