"""`--verify`, for the commands that count."""

import sys
from collections.abc import Callable, Iterable

import click
from attrs import evolve

from fptas_core import Count, Report
from fptas_core._cli import terminal
from fptas_core._cli.options import Command, Shared, limits_of, settings_of
from fptas_core._model.limits import DEFAULT_LIMITS
from fptas_core._verification import VERIFY_LIMITS


def verify_option(command: Command) -> Command:
    text = "Check the count with other methods, the other backend and identities."
    return click.option("--verify", is_flag=True, help=text)(command)


def verified(count: Count, verify: Callable[..., Report], shared: Shared) -> Report:
    """The report also judges the count that is printed."""
    epsilon, limits = settings_of(shared)["epsilon"], limits_of(shared, DEFAULT_LIMITS)
    if shared["max_steps"] is None and shared["max_memory"] is None:
        limits = VERIFY_LIMITS
    with terminal.progress_bar("verifying") as progress:
        report = verify(epsilon=epsilon, limits=limits, progress=progress)
    return report if count in report.counts else evolve(report, counts=(*report.counts, count))


def exit_unless_ok(reports: Iterable[Report]) -> None:
    if not all(report.ok for report in reports):
        sys.exit(terminal.VERIFICATION_FAILED)
