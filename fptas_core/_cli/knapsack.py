"""`fptas knapsack`."""

from functools import partial
from typing import Unpack

import click

from fptas_core import (
    Count,
    InvalidInputError,
    Knapsack,
    count_knapsack,
    sample_knapsack,
    verify_knapsack,
)
from fptas_core._cli import output, terminal
from fptas_core._cli.options import (
    Amount,
    Shared,
    layout_of,
    read_option_number,
    settings_of,
    shared_options,
)
from fptas_core._cli.sampling import (
    Allocation,
    Draw,
    Drawing,
    DrawSettings,
    sample_options,
    subsets_text,
)
from fptas_core._cli.verifying import exit_unless_ok, verified, verify_option
from fptas_core._model.numbers import read_whole_number
from fptas_core._readers.decoding.number_columns import for_counting
from fptas_core._readers.weights import WeightChoice, Weights, read_list, read_weights


@click.command()
@click.option(
    "--capacity", metavar="C", help="The most that a subset may weigh, unless the file gives it."
)
@click.option("--at-least", metavar="L", help="The least that a subset may weigh.")
@click.option("--cardinality", type=click.IntRange(0), metavar="M", help="Take exactly M items.")
@click.option("--group", metavar="COLUMN", help="It gives each item's group. Needs --per-group.")
@click.option(
    "--per-group", type=click.IntRange(0), metavar="N", help="Take exactly N items of each group."
)
@click.option(
    "--column",
    metavar="NAME",
    help="The weights' column, by name or number; or their row, by name.",
)
@click.option(
    "--instance", type=click.IntRange(1), metavar="K", help="Which of several benchmark instances."
)
@click.option("--list", "is_list", is_flag=True, help="Every number in the file is a weight.")
@sample_options
@verify_option
@shared_options
def knapsack(
    capacity: str | None,
    at_least: str | None,
    cardinality: int | None,
    group: str | None,
    per_group: int | None,
    column: str | None,
    instance: int | None,
    is_list: bool,
    sample: int | None,
    seed: int | None,
    verify: bool,
    **shared: Unpack[Shared],
) -> None:
    """Count the subsets of the weights in FILE that fit a capacity."""
    settings, layout = settings_of(shared), layout_of(shared)
    if is_list and any(
        (column, instance, group, layout.count, layout.first_column, layout.last_column)
    ):
        raise InvalidInputError(
            "--list takes every number, so it does not go with --column, --first-column, "
            "--last-column, --count, --group or --instance"
        )
    if (group is None) != (per_group is None):
        raise InvalidInputError("--group and --per-group go together, as in --per-group 1")
    drawing = Drawing.of(sample, seed, settings)
    limit = None if capacity is None else Amount.of(capacity, "--capacity")
    least = None if at_least is None else Amount.of(at_least, "--at-least")
    choice = WeightChoice(column, instance, group, limit.number if limit else None)
    source = terminal.read_source(shared["file"], layout)
    found = read_list(source, layout) if is_list else read_weights(source, layout, choice)
    terminal.print_notes(found.notes)
    problem = _problem(found, limit, least, cardinality, per_group)
    with terminal.progress_bar("counting") as progress:
        count = count_knapsack(problem, **settings, progress=progress)
    report = verified(count, partial(verify_knapsack, problem), shared) if verify else None
    items = range(len(found.stored))
    draws = _draws(drawing, problem, items, count) if drawing else None
    in_file = f", and the capacity {found.settings['capacity']}" if capacity is None else ""
    read = {"read": f"the weights in {found.numbers}{in_file}"}
    read |= {"groups": str(found.groups)} if found.groups else {}
    if shared["as_json"]:
        terminal.print_json(output.as_json(output.count_fields(count, report, draws)), read)
    else:
        click.echo(output.knapsack_text(count, _candidates(problem, len(items)), read))
        if draws is not None:
            click.echo(subsets_text(draws))
        if report:
            click.echo(f"\n{report}")
    exit_unless_ok([report] if report else [])


def _draws(drawing: Drawing, problem: Knapsack, items: range, count: Count) -> list[Draw]:
    def as_bundles(size: int, **settings: Unpack[DrawSettings]) -> list[Allocation]:
        return [[subset] for subset in sample_knapsack(problem, size, **settings)]

    return [subset for (subset,) in drawing.draws(as_bundles, items, count.upper)]


def _candidates(problem: Knapsack, items: int) -> str:
    """What a count's total counts."""
    if problem.per_group is not None:
        return f"ways to take {problem.per_group} from each group of the {items} items"
    if problem.cardinality is not None:
        return f"ways to take {problem.cardinality} of {items} items"
    return f"subsets of {items} items"


def _problem(
    found: Weights,
    capacity: Amount | None,
    least: Amount | None,
    cardinality: int | None,
    per_group: int | None,
) -> Knapsack:
    """An option overrides what the file says."""
    in_file = {
        name: read_option_number(x, f"the file's {name}") for name, x in found.settings.items()
    }
    if found.is_benchmark and capacity is not None:
        terminal.print_notes(["read as a benchmark file; if it is not, see --column and --list"])
    limit = in_file.get("capacity") if capacity is None else capacity.beside([found.numbers])
    if limit is None:
        raise InvalidInputError("the file holds weights but no capacity; give --capacity")
    if cardinality is None and "cardinality" in in_file:
        cardinality = read_whole_number(in_file["cardinality"], "the file's cardinality", 0)
    if cardinality is not None and found.groups:
        raise InvalidInputError("--per-group says how many items to take, so give no cardinality")
    return Knapsack(
        for_counting(found.stored, "weights"),
        limit,
        cardinality,
        at_least=None if least is None else least.beside([found.numbers]),
        groups=found.groups.codes if found.groups else None,
        per_group=per_group,
    )
