"""`fptas allocations`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Literal, Unpack

import click

from fptas_core import (
    Count,
    LimitExceededError,
    Notion,
    Report,
    Valuations,
    count_allocations,
    sample_allocations,
    verify_allocations,
)
from fptas_core._api.allocations import check_notion
from fptas_core._cli import output, terminal
from fptas_core._cli.options import Settings, Shared, layout_of, settings_of, shared_options
from fptas_core._cli.sampling import Draw, Drawing, bundles_text, sample_options
from fptas_core._cli.verifying import exit_unless_ok, verified, verify_option
from fptas_core._model.choices import ALL_NOTIONS, NOTIONS, UP_TO_ONE
from fptas_core._model.display import show_number
from fptas_core._model.errors import UnsupportedMethodError
from fptas_core._readers.roles.players import Goods, read_goods


@click.command()
@click.option(
    "--notion",
    type=click.Choice([*ALL_NOTIONS, "all"], case_sensitive=False),
    help="Count only this notion of fairness, or all eight. The default is the first five.",
)
@click.option(
    "--players",
    nargs=2,
    metavar="A B",
    help="Their columns or rows, by name or number; or their labels.",
)
@click.option(
    "--players-in-rows", is_flag=True, help="Each row is a player, and each column a good."
)
@click.option("--no-empty", is_flag=True, help="Each player must get something.")
@sample_options
@verify_option
@shared_options
def allocations(
    notion: Notion | Literal["all"] | None,
    players: tuple[str, str] | None,
    players_in_rows: bool,
    no_empty: bool,
    sample: int | None,
    seed: int | None,
    verify: bool,
    **shared: Unpack[Shared],
) -> None:
    """Count the fair ways to share the goods in FILE between two players."""
    settings, layout = settings_of(shared), layout_of(shared)
    drawing = Drawing.of(sample, seed, settings)
    found = read_goods(
        terminal.read_source(shared["file"], layout), layout, players, players_in_rows
    )
    terminal.print_notes(found.notes)
    valuations = _valuations(found)
    notions = NOTIONS if notion is None else ALL_NOTIONS if notion == "all" else (notion,)
    outcomes = _count_each(valuations, notions, not no_empty, settings)
    check = partial(verify_allocations, valuations, allow_empty=not no_empty)
    reports = {
        name: verified(count, partial(check, name), shared)
        for name, count in outcomes.items()
        if verify and isinstance(count, Count)
    }
    draw = partial(sample_allocations, valuations, allow_empty=not no_empty)
    draws = {
        name: drawing.draws(partial(draw, name), valuations.goods, count)
        for name, count in outcomes.items()
        if drawing and isinstance(count, Count)
    }
    if shared["as_json"]:
        terminal.print_json(
            _as_json(outcomes, reports, draws), {"A": str(found.a), "B": str(found.b)}
        )
    else:
        click.echo(_as_text(found, outcomes, reports))
        for name, bundles in draws.items():
            click.echo(bundles_text(name, bundles, valuations.goods))
    exit_unless_ok(reports.values())


def _valuations(found: Goods) -> Valuations:
    if found.names is None:
        return Valuations(found.a.values, found.b.values)
    a, b = (dict(zip(found.names, x.exact_list(), strict=True)) for x in (found.a, found.b))
    return Valuations(a, b)


def _count_each(
    valuations: Valuations, notions: Sequence[Notion], allow_empty: bool, settings: Settings
) -> dict[Notion, Count | str]:
    """A notion with two constraints may be out of reach without costing the others their counts."""
    for notion in notions:
        check_notion(valuations, notion, "notion")
    outcomes: dict[Notion, Count | str] = {}
    for notion in notions:
        try:
            with terminal.progress_bar(notion) as progress:
                outcomes[notion] = count_allocations(
                    valuations, notion, allow_empty=allow_empty, **settings, progress=progress
                )
        except (LimitExceededError, UnsupportedMethodError) as error:
            if len(notions) == 1 or notion not in ("ef", *UP_TO_ONE):
                raise
            outcomes[notion] = str(error)
    return outcomes


def _as_json(
    outcomes: Mapping[Notion, Count | str],
    reports: Mapping[Notion, Report],
    draws: Mapping[Notion, list[Draw]],
) -> str:
    return output.as_json(
        {
            notion: {"error": count}
            if isinstance(count, str)
            else output.count_fields(count, reports.get(notion), draws.get(notion))
            for notion, count in outcomes.items()
        }
    )


def _as_text(
    found: Goods, outcomes: Mapping[Notion, Count | str], reports: Mapping[Notion, Report]
) -> str:
    total = next(count.total for count in outcomes.values() if isinstance(count, Count))
    heading = (
        f"{len(found.a.values)} goods, {show_number(total)} allocations; "
        f"A is {found.a}, B is {found.b}"
    )
    checks = (f"\n{notion}: {report}" for notion, report in reports.items())
    return "\n".join([heading, output.allocations_text(outcomes), *checks])
