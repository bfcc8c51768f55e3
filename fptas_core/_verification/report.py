"""What a verification found, and the verdict that follows from it."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations

from attrs import asdict, field, fields, frozen

from fptas_core._core.outcome import Bounds, Goal
from fptas_core._model.choices import Method
from fptas_core._model.count import Count
from fptas_core._model.display import show_range, show_rounded


@frozen
class Skipped:
    """A method that gave no count on a backend, and why."""

    method: Method
    backend: str
    reason: str


@frozen
class Finding:
    """One check that was made, as a sentence that is true whether or not it passed."""

    sentence: str
    has_passed: bool


def meet(first: Bounds | Count, second: Bounds | Count) -> bool:
    return first.lower <= second.upper and second.lower <= first.upper


def compared(source: str, found: Bounds, target: str, known: Bounds) -> Finding:
    """Two proofs about one number must have a value in common."""
    sentence = f"{source} gives {show_range(found.lower, found.upper)}"
    if meet(found, known):
        return Finding(f"{sentence}, which agrees with {target}", True)
    return Finding(f"{sentence}, but {target} is {show_range(known.lower, known.upper)}", False)


def computations(counts: Sequence[Count]) -> int:
    return len({(count.method, count.backend) for count in counts})


@frozen
class Report:
    """The result of `verify_knapsack` or `verify_allocations`. Printing it shows everything.

    `ok` is the verdict, `problems` says why it is False, and `checks` says how strong it is.

    Attributes:
        epsilon: The relative width that was asked for.
        counts: The `Count` of each run that reached `epsilon`.
        skipped: The `method`, `backend` and `reason` of each run that did not.
        rough_counts: Counts to a larger epsilon, from a method or a backend that did not reach
            the one asked for. They confirm the count only to their own width.
        findings: The checks that needed further counts, such as identities. Read them through
            `checks` and `problems`.
    """

    epsilon: Fraction
    counts: tuple[Count, ...]
    skipped: tuple[Skipped, ...]
    rough_counts: tuple[Count, ...] = field(default=(), kw_only=True)
    findings: tuple[Finding, ...] = field(default=(), kw_only=True)

    @property
    def ok(self) -> bool:
        """No check failed, and two computations agree: two methods, or one on both backends."""
        return not self.problems

    @property
    def problems(self) -> tuple[str, ...]:
        """A sentence for each reason why the report is not `ok`."""
        failures = (one.sentence for one in _findings(self) if not one.has_passed)
        return (*_shortage(self), *failures)

    @property
    def checks(self) -> tuple[str, ...]:
        """A sentence for each check that was made. Those that failed are also in `problems`."""
        return tuple(one.sentence for one in _findings(self))

    def __str__(self) -> str:
        rows = [(count.method, count.backend, str(count)) for count in self.counts]
        rows += [(one.method, one.backend, f"{one} (rough)") for one in self.rough_counts]
        rows += [(run.method, run.backend, f"skipped: {run.reason}") for run in self.skipped]
        lines = [f"  {method:<11} {backend:<9} {text}" for method, backend, text in rows]
        passed = [f"  {one.sentence}" for one in _findings(self) if one.has_passed]
        return "\n".join([_verdict(self), *lines, *(["Checks passed:", *passed] if passed else [])])

    def __getstate__(self) -> dict[str, object]:
        return asdict(self, recurse=False)

    def __setstate__(self, state: Mapping[str, object]) -> None:
        """A pickle from version 0.1 has the first three fields alone."""
        for one in fields(Report):
            object.__setattr__(self, one.name, state.get(one.name, one.default))


def _verdict(report: Report) -> str:
    if not report.ok:
        return "\n".join(f"NOT VERIFIED: {problem}" for problem in report.problems)
    counts, epsilon = report.counts, show_rounded(report.epsilon, "up")
    if computations(counts) < 2:
        others = (one for one in report.rough_counts if computations([*counts, one]) > 1)
        width = show_rounded(min(map(_width, others)), "up", 2)
        return (
            f"Verified roughly: only {_name(counts[0])} reaches epsilon {epsilon}, "
            f"and a second computation agrees at {width}."
        )
    methods = len({count.method for count in counts})
    who = f"{methods} methods" if methods > 1 else f"both backends of {counts[0].method}"
    exact = " and hold the exact count" if any(count.is_exact for count in counts) else ""
    return f"Verified: {who} agree at epsilon {epsilon}{exact}."


def _width(count: Count) -> Fraction:
    """Rounded up to a short fraction, as a count may have millions of bits."""
    return Fraction(-((count.lower - count.upper << 64) // max(count.lower, 1)), 1 << 64)


def _shortage(report: Report) -> Iterator[str]:
    if not report.counts:
        yield "no method reaches epsilon within the limits, so there is nothing to verify"
    elif computations(report.counts + report.rough_counts) < 2:
        yield f"only {_name(report.counts[0])} fits the limits, so there is nothing to compare"


def _findings(report: Report) -> Iterator[Finding]:
    yield from _widths(report.counts, report.epsilon)
    yield from _overlaps(report.counts + report.rough_counts)
    yield from report.findings


def _widths(counts: Sequence[Count], epsilon: Fraction) -> Iterator[Finding]:
    wide = [one for one in counts if not Goal(epsilon).is_met(Bounds(one.lower, one.upper))]
    for count in wide:
        yield Finding(f"{_describe(count)}, which is wider than epsilon allows", False)
    if counts and not wide:
        yield Finding("the bounds are as narrow as epsilon asks", True)


def _overlaps(counts: Sequence[Count]) -> Iterator[Finding]:
    """Intervals that meet in pairs have a point in common, and an exact count is such a point."""
    apart = [pair for pair in combinations(counts, 2) if not meet(*pair)]
    for first, second in apart:
        yield Finding(f"{_describe(first)}, but {_describe(second)}", False)
    if len(counts) > 1 and not apart:
        shared = show_range(max(one.lower for one in counts), min(one.upper for one in counts))
        yield Finding(f"all {len(counts)} runs allow a count that is {shared}", True)


def _name(count: Count) -> str:
    return f"{count.method} on {count.backend}"


def _describe(count: Count) -> str:
    return f"{_name(count)} gives {count}"
