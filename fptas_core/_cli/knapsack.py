"""`fptas knapsack`."""

from functools import partial
from typing import Unpack

import click

from fptas_core import InvalidInputError, Knapsack, count_knapsack, verify_knapsack
from fptas_core._cli import output, terminal
from fptas_core._cli.options import (
    Shared,
    layout_of,
    read_option_number,
    settings_of,
    shared_options,
)
from fptas_core._cli.verifying import exit_unless_ok, verified, verify_option
from fptas_core._readers.weights import read_list, read_weights


@click.command()
@click.option("--capacity", metavar="C", help="Needed unless the file gives one.")
@click.option("--cardinality", type=click.IntRange(0), metavar="M", help="Take exactly M items.")
@click.option("--column", metavar="NAME", help="The column of weights, by name or number.")
@click.option("--instance", type=click.IntRange(1), metavar="K", help="In a file of several.")
@click.option("--list", "is_list", is_flag=True, help="Every number in the file is a weight.")
@verify_option
@shared_options
def knapsack(
    capacity: str | None,
    cardinality: int | None,
    column: str | None,
    instance: int | None,
    is_list: bool,
    verify: bool,
    **shared: Unpack[Shared],
) -> None:
    """Count the subsets of the weights in FILE that fit a capacity."""
    if is_list and (column or instance):
        raise InvalidInputError("--list goes with neither --column nor --instance")
    settings, layout = settings_of(shared), layout_of(shared)
    lines = terminal.input_lines(shared["file"], shared["encoding"])
    found = read_list(lines, layout) if is_list else read_weights(lines, layout, column, instance)
    terminal.print_notes(found.notes)
    if found.capacity is not None and capacity is not None:
        terminal.print_notes(["read as a benchmark file; if it is not, see --column and --list"])
    limit = found.capacity if capacity is None else read_option_number(capacity, "--capacity")
    if limit is None:
        raise InvalidInputError("the file holds weights but no capacity; give --capacity")
    problem = Knapsack(found.values, limit, cardinality)
    with terminal.progress_bar("counting") as progress:
        count = count_knapsack(problem, **settings, progress=progress)
    report = verified(count, partial(verify_knapsack, problem), shared) if verify else None
    if shared["as_json"]:
        click.echo(output.as_json(output.count_fields(count, report)))
    else:
        click.echo(output.knapsack_text(count, len(found.values), cardinality))
        if report:
            click.echo(f"\n{report}")
    exit_unless_ok([report] if report else [])
