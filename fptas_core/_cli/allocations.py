"""`fptas allocations`."""

from collections.abc import Mapping
from functools import partial
from typing import Unpack

import click

from fptas_core import (
    Count,
    LimitExceededError,
    Notion,
    Report,
    Valuations,
    count_allocations,
    verify_allocations,
)
from fptas_core._cli import output, terminal
from fptas_core._cli.options import Settings, Shared, layout_of, settings_of, shared_options
from fptas_core._cli.verifying import exit_unless_ok, verified, verify_option
from fptas_core._model.choices import NOTIONS
from fptas_core._model.display import show_number
from fptas_core._model.errors import UnsupportedMethodError
from fptas_core._readers.pairs import Pair, read_values


@click.command()
@click.option(
    "--notion", type=click.Choice(NOTIONS, case_sensitive=False), help="Count only this one."
)
@click.option("--players", nargs=2, metavar="A B", help="Their columns, by name or number.")
@click.option("--no-empty", is_flag=True, help="Each player must get something.")
@verify_option
@shared_options
def allocations(
    notion: Notion | None,
    players: tuple[str, str] | None,
    no_empty: bool,
    verify: bool,
    **shared: Unpack[Shared],
) -> None:
    """Count the fair ways to share the goods in FILE, one to a row, between two players."""
    settings = settings_of(shared)
    lines = terminal.input_lines(shared["file"], shared["encoding"])
    found = read_values(lines, layout_of(shared), players)
    terminal.print_notes(found.notes)
    valuations = Valuations(found.first, found.second or ())
    outcomes = _count_each(valuations, notion, not no_empty, settings)
    check = partial(verify_allocations, valuations, allow_empty=not no_empty)
    reports = {
        name: verified(count, partial(check, name), shared)
        for name, count in outcomes.items()
        if verify and isinstance(count, Count)
    }
    click.echo(
        _as_json(outcomes, reports) if shared["as_json"] else _as_text(found, outcomes, reports)
    )
    exit_unless_ok(reports.values())


def _count_each(
    valuations: Valuations, only: Notion | None, allow_empty: bool, settings: Settings
) -> dict[Notion, Count | str]:
    outcomes: dict[Notion, Count | str] = {}
    for notion in NOTIONS if only is None else [only]:
        try:
            with terminal.progress_bar(notion) as progress:
                outcomes[notion] = count_allocations(
                    valuations, notion, allow_empty=allow_empty, **settings, progress=progress
                )
        except (LimitExceededError, UnsupportedMethodError) as error:
            if only or notion != "ef":
                raise
            outcomes[notion] = str(error)
    return outcomes


def _as_json(outcomes: Mapping[Notion, Count | str], reports: Mapping[Notion, Report]) -> str:
    return output.as_json(
        {
            notion: {"error": count}
            if isinstance(count, str)
            else output.count_fields(count, reports.get(notion))
            for notion, count in outcomes.items()
        }
    )


def _as_text(
    found: Pair, outcomes: Mapping[Notion, Count | str], reports: Mapping[Notion, Report]
) -> str:
    total = next(count.total for count in outcomes.values() if isinstance(count, Count))
    heading = (
        f"{len(found.first)} goods, {show_number(total)} allocations; "
        f"A is {found.labels[0]}, B is {found.labels[1]}"
    )
    checks = (f"\n{notion}: {report}" for notion, report in reports.items())
    return "\n".join([heading, output.allocations_text(outcomes), *checks])
