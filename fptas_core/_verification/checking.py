"""The checks that go beyond comparing runs, for faults in the code that the runs share."""

from collections.abc import Iterable
from fractions import Fraction
from functools import partial

from attrs import define

from fptas_core._backends.floating import FLOAT
from fptas_core._backends.protocol import Backend
from fptas_core._methods.call import Call
from fptas_core._model.bounds import Bounds
from fptas_core._model.count import Count
from fptas_core._model.display import show_rounded
from fptas_core._verification.identities import Identity
from fptas_core._verification.report import Finding, compared, meet
from fptas_core._verification.runner import Runner
from fptas_core._verification.subjects import Check, Subject
from fptas_core._verification.witnesses import FINER_PRICE, Witnesses

_USUAL, _ROUGH = Fraction(1, 100), Fraction(1, 10)
# Where one method alone reaches, the checks together may cost as much as this many of its counts.
_EXTRA_COUNTS = 6


def check_further(subject: Subject, witnesses: Witnesses) -> None:
    """`exhaustive` shares no code with the other methods, so beside it these would add nothing."""
    counts, runner, methods = witnesses.counts, witnesses.runner, witnesses.methods
    if not counts or ("exhaustive" in methods and len(methods) > 1):
        return
    known, finest = _refine(witnesses)
    known += Bounds.exactly(subject.left_out)
    extra = min(_EXTRA_COUNTS * witnesses.price, runner.full) if len(methods) == 1 else 0
    checker = _Checker(runner, extra)
    for identity in subject.identities:
        hopeful = (finest, witnesses.epsilon) if witnesses.price <= checker.steps else ()
        widths = *hopeful, max(witnesses.epsilon, _ROUGH)
        checker.check(partial(_holds, identity, known), witnesses.backend, widths)
    for check in subject.strains if "saddle" in methods else ():
        checker.check(check, FLOAT, (_USUAL, _ROUGH))
    for check in subject.others:
        checker.check(check, FLOAT, (_USUAL,))


def _refine(witnesses: Witnesses) -> tuple[Bounds, Fraction]:
    """The narrowest bounds that come cheaply, and their epsilon. Every run must meet them.

    An error that grows with the width, as an envelope's does, is far smaller in a finer count.
    """
    runner, counts, price = witnesses.runner, witnesses.counts, witnesses.price
    best, width = min(counts, key=lambda count: count.upper - count.lower), witnesses.epsilon
    for finer_width in (width / 10, width / 100):
        if best.is_exact or price * FINER_PRICE > runner.spare:
            break
        finer = runner.run(witnesses.count, "auto", witnesses.backend, finer_width, runner.spare)
        if not isinstance(finer, Count):
            break
        best, width, price = finer, finer_width, runner.spent
    known = Bounds(best.lower, best.upper)
    if width < witnesses.epsilon:
        source = f"counting to epsilon {show_rounded(width, 'up')}"
        worst = next((count for count in counts if not meet(count, known)), counts[0])
        runner.findings.append(
            compared(source, known, "the count", Bounds(worst.lower, worst.upper))
        )
    return known, width


def _holds(identity: Identity, known: Bounds, call: Call) -> Finding:
    return compared(identity.name, identity.recount(call), "the count", known)


@define
class _Checker:
    """Each check gets the spare steps, or what is left of `extra` if that is more."""

    runner: Runner
    extra: int

    @property
    def steps(self) -> int:
        return max(self.runner.spare, self.extra)

    def check(self, check: Check, backend: Backend, widths: Iterable[Fraction]) -> None:
        """Make the check at the first width that fits, or not at all."""
        runner = self.runner
        for width in dict.fromkeys(widths):
            finding = runner.run(check, "auto", backend, width, self.steps)
            self.extra -= runner.spent
            if isinstance(finding, Finding):
                runner.findings.append(finding)
                return
