"""`fptas`."""

import click

from fptas_core import __version__
from fptas_core._cli.allocations import allocations
from fptas_core._cli.knapsack import knapsack
from fptas_core._cli.permutation import permutation
from fptas_core._cli.terminal import exit_statuses, prepared_output


class _Program(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """`--help` and `--version` print while the arguments are parsed, and that can fail too."""
        with exit_statuses():
            return super().parse_args(ctx, args)


@click.group(
    cls=_Program,
    commands=[knapsack, allocations, permutation],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__)
@click.pass_context
def main(context: click.Context) -> None:
    """Counts and p-values with proven bounds. FILE may be - for standard input."""
    context.with_resource(exit_statuses())
    context.with_resource(prepared_output())
