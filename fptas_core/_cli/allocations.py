"""`fptas allocations`."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal, TypeAlias, Unpack

import click
import numpy as np
from attrs import frozen

from fptas_core import (
    Count,
    InvalidInputError,
    LimitExceededError,
    Notion,
    Report,
    Valuations,
    count_allocations,
    multiplayer,
    sample_allocations,
    verify_allocations,
)
from fptas_core._api.allocations import check_notion
from fptas_core._cli import output, terminal
from fptas_core._cli.options import (
    Settings,
    Shared,
    layout_of,
    read_option_number,
    settings_of,
    shared_options,
)
from fptas_core._cli.output import Answer, AnyNotion
from fptas_core._cli.sampling import Allocation, Drawing, DrawSettings, bundles_text, sample_options
from fptas_core._cli.verifying import exit_unless_ok, verified, verify_option
from fptas_core._model.choices import ALL_NOTIONS, NOTIONS, UP_TO_ONE
from fptas_core._model.display import show_number, show_value
from fptas_core._model.errors import UnsupportedMethodError
from fptas_core._readers.decoding.number_columns import as_list, as_values
from fptas_core._readers.goods import Goods, read_goods
from fptas_core._readers.readings import listed
from fptas_core._readers.roles.players import PlayerChoice
from fptas_core.multiplayer._definitions import NOTIONS as _EVERY

_Estimator: TypeAlias = Callable[..., multiplayer.Estimate]

_USUAL: Sequence[AnyNotion] = ("lpv", "ltv", "ef", "prop")
_DEFAULT_CONFIDENCE = "0.999"


@frozen
class _Verbs:
    """The library's functions, bound to the goods that were read. Each takes a notion."""

    count: Callable[..., Answer]
    verify: Callable[..., Report]
    sample: Callable[..., Sequence[Allocation]]


@click.command()
@click.option(
    "--notion",
    type=click.Choice([*ALL_NOTIONS, "prop", "all"], case_sensitive=False),
    help="Count only this notion of fairness, or all. The default is the first five, or among "
    "three or more players lpv, ltv, ef and prop.",
)
@click.option(
    "--players",
    nargs=2,
    metavar="A B",
    help="Two players' columns or rows, by name or number; or their labels.",
)
@click.option(
    "--player", multiple=True, metavar="NAME", help="One of the players. Give it for each."
)
@click.option("--all-players", is_flag=True, help="Every column of values, or label, is a player.")
@click.option(
    "--players-in-rows", is_flag=True, help="Each row is a player, and each column a good."
)
@click.option("--no-empty", is_flag=True, help="Each player must get something.")
@click.option("--estimate", is_flag=True, help="Estimate from random allocations. Needs --seed.")
@click.option(
    "--confidence",
    metavar="P",
    help=f"The least chance that an estimate's bounds hold. The default is {_DEFAULT_CONFIDENCE}.",
)
@sample_options
@verify_option
@shared_options
def allocations(
    notion: AnyNotion | Literal["all"] | None,
    players: tuple[str, str] | None,
    player: tuple[str, ...],
    all_players: bool,
    players_in_rows: bool,
    no_empty: bool,
    estimate: bool,
    confidence: str | None,
    sample: int | None,
    seed: int | None,
    verify: bool,
    **shared: Unpack[Shared],
) -> None:
    """Count the fair ways to share the goods in FILE among its players."""
    settings, layout = settings_of(shared), layout_of(shared)
    choice = PlayerChoice(_names(players, player, all_players), all_players, players_in_rows)
    estimator = _estimator(estimate, confidence, seed, verify)
    drawing = None if estimate and sample is None else Drawing.of(sample, seed, settings)
    found = read_goods(terminal.read_source(shared["file"], layout), layout, choice)
    terminal.print_notes(found.notes)
    notions, verbs = _plan(found, notion, not no_empty, estimator)
    outcomes = _count_each(verbs, notions, settings)
    counts = {name: count for name, count in outcomes.items() if not isinstance(count, str)}
    reports = {
        name: verified(count, partial(verbs.verify, name), shared)
        for name, count in counts.items()
        if verify and isinstance(count, Count)
    }
    goods = found.names or range(len(found.stored[0]))
    draws = {
        n: drawing.draws(partial(verbs.sample, n), goods, x.upper)
        for n, x in counts.items()
        if drawing
    }
    if shared["as_json"]:
        fields = output.allocations_fields(outcomes, reports, draws)
        terminal.print_json(output.as_json(fields), _what_was_read(found))
    else:
        total = show_number(next(iter(counts.values())).total)
        click.echo(f"{len(goods)} goods, {total} allocations; {_players_text(found)}")
        click.echo(output.allocations_text(outcomes, len(found.columns)))
        for name, report in reports.items():
            click.echo(f"\n{name}: {report}")
        for name, bundles in draws.items():
            click.echo(bundles_text(name, bundles, _shown_players(found), bool(found.names)))
    exit_unless_ok(reports.values())


def _names(pair: Sequence[str] | None, each: Sequence[str], takes_all: bool) -> Sequence[str]:
    if bool(pair) + bool(each) + takes_all > 1:
        raise InvalidInputError("give just one of --players, --player and --all-players")
    if len(each) == 1:
        raise InvalidInputError("--player names one player; give it for each of two or more")
    for name in (name for place, name in enumerate(each) if name in each[:place]):
        raise InvalidInputError(f"--player: {show_value(name)} is named twice")
    return pair or each


def _estimator(
    estimate: bool, confidence: str | None, seed: int | None, verify: bool
) -> _Estimator | None:
    if not estimate:
        if confidence is not None:
            raise InvalidInputError("--confidence needs --estimate")
        return None
    if seed is None:
        raise InvalidInputError("--estimate needs --seed, as in --estimate --seed 1")
    if verify:
        raise InvalidInputError("--verify checks a count, so it does not go with --estimate")
    level = read_option_number(confidence or _DEFAULT_CONFIDENCE, "--confidence")
    function = partial(multiplayer.estimate_allocations, seed=seed, confidence=level)
    # An estimate has no choice of backend or method.
    return lambda *given, backend, method, **settings: function(*given, **settings)


def _for_two(found: Goods, notions: Sequence[Notion], allow_empty: bool) -> _Verbs:
    valuations: Valuations
    if found.names is None:
        valuations = Valuations(*map(as_values, found.stored))
    else:
        valuations = Valuations(
            *(dict(zip(found.names, as_list(x), strict=True)) for x in found.stored)
        )
    for notion in notions:
        check_notion(valuations, notion, "notion")

    def both_bundles(
        notion: Notion, size: int, **settings: Unpack[DrawSettings]
    ) -> list[Allocation]:
        draws = sample_allocations(valuations, notion, size, allow_empty=allow_empty, **settings)
        return [(bundle, frozenset(valuations.goods) - bundle) for bundle in draws]

    count = partial(count_allocations, valuations, allow_empty=allow_empty)
    return _Verbs(
        count, partial(verify_allocations, valuations, allow_empty=allow_empty), both_bundles
    )


def _for_any_number(
    found: Goods, notions: Sequence[AnyNotion], allow_empty: bool, estimator: _Estimator | None
) -> _Verbs:
    if {"sef_a", "sef_b"} & set(notions):
        raise InvalidInputError(
            "sef_a and sef_b are counted for two players alone; see --notion prop"
        )
    for numbers in found.columns if set(UP_TO_ONE) & set(notions) else ():
        for row in np.flatnonzero(numbers.floats < 0)[:1].tolist():
            raise numbers.column.error(row, "must be zero or more for ef1, efx and efx0")
    goods = found.names or range(len(found.stored[0]))
    profile = multiplayer.Profile([dict(zip(goods, as_list(x), strict=True)) for x in found.stored])
    return _Verbs(
        partial(estimator or multiplayer.count_allocations, profile, allow_empty=allow_empty),
        partial(multiplayer.verify_allocations, profile, allow_empty=allow_empty),
        partial(multiplayer.sample_allocations, profile, allow_empty=allow_empty),
    )


def _plan(
    found: Goods,
    notion: AnyNotion | Literal["all"] | None,
    allow_empty: bool,
    estimator: _Estimator | None,
) -> tuple[Sequence[AnyNotion], _Verbs]:
    """Two players go to the top level, except for what only `multiplayer` has."""
    if len(found.columns) == 2 and notion != "prop" and not estimator:
        own = NOTIONS if notion is None else ALL_NOTIONS if notion == "all" else (notion,)
        return own, _for_two(found, own, allow_empty)
    notions = _USUAL if notion is None else _EVERY if notion == "all" else (notion,)
    return notions, _for_any_number(found, notions, allow_empty, estimator)


def _count_each(
    verbs: _Verbs, notions: Sequence[AnyNotion], settings: Settings
) -> dict[AnyNotion, Answer | str]:
    """A notion may be out of reach without costing the others their counts."""
    outcomes: dict[AnyNotion, Answer | str] = {}
    for notion in notions:
        try:
            with terminal.progress_bar(notion) as progress:
                outcomes[notion] = verbs.count(notion, **settings, progress=progress)
        except (LimitExceededError, UnsupportedMethodError) as error:
            # If a single knapsack is out of reach, the limits or the method are at fault.
            is_knapsack = "sef_a" in notions and notion not in ("ef", *UP_TO_ONE)
            is_last_hope = notion == notions[-1] and all(
                isinstance(x, str) for x in outcomes.values()
            )
            if is_knapsack or is_last_hope:
                raise
            outcomes[notion] = terminal.in_options(str(error))
    return outcomes


def _what_was_read(found: Goods) -> dict[str, str]:
    if len(found.columns) == 2:
        return dict(zip("AB", map(str, found.columns), strict=True))
    return {"players": listed(map(str, found.columns))}


def _players_text(found: Goods) -> str:
    if len(found.columns) == 2:
        return "A is {}, B is {}".format(*found.columns)
    return f"the {len(found.columns)} players are {listed(map(str, found.columns))}"


def _shown_players(found: Goods) -> list[str]:
    if len(found.columns) == 2:
        return ["A", "B"]
    return [repr(x.column.heading) if x.column.heading else x.column.label for x in found.columns]
