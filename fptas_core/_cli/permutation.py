"""`fptas test`."""

from functools import partial
from typing import Unpack

import click

from fptas_core._cli import output, terminal
from fptas_core._cli.options import Shared, layout_of, settings_of, shared_options
from fptas_core._readers.pairs import Pair
from fptas_core._readers.samples import SampleChoice, read_samples
from fptas_core.stats import (
    Alternative,
    NanPolicy,
    PValue,
    TwoSided,
    ZeroMethod,
    paired_test,
    two_sample_test,
)
from fptas_core.stats._options import CHOICES

# By (paired, ranks): the test's name, and its statistic.
_TESTS = {
    (False, False): ("Fisher-Pitman", "mean of x - mean of y"),
    (False, True): ("Mann-Whitney", "U of x"),
    (True, False): ("sign-flip", "mean difference"),
    (True, True): ("Wilcoxon signed-rank", "sum of the positive ranks"),
}


@click.command("test")
@click.option("--paired", is_flag=True, help="Each row is a pair, or one difference.")
@click.option("--ranks", is_flag=True, help="Use midranks in place of the values.")
@click.option(
    "--alternative",
    type=click.Choice(CHOICES["alternative"]),
    default="two-sided",
    help="'greater': x tends to exceed y.",
)
@click.option("--columns", nargs=2, metavar="X Y", help="Samples side by side, by name or number.")
@click.option("--value", metavar="V", help="One column of values...")
@click.option("--group", metavar="G", help="...and one that gives their groups.")
@click.option("--two-sided", type=click.Choice(CHOICES["two_sided"]), default="doubled")
@click.option("--zero-method", type=click.Choice(CHOICES["zero_method"]), default="wilcox")
@click.option("--nan-policy", type=click.Choice(CHOICES["nan_policy"]), default="raise")
@shared_options
def permutation(
    paired: bool,
    ranks: bool,
    alternative: Alternative,
    columns: tuple[str, str] | None,
    value: str | None,
    group: str | None,
    two_sided: TwoSided,
    zero_method: ZeroMethod,
    nan_policy: NanPolicy,
    **shared: Unpack[Shared],
) -> None:
    """Run a permutation test on the two samples in FILE."""
    settings = settings_of(shared)
    lines = terminal.input_lines(shared["file"], shared["encoding"])
    choice = SampleChoice(columns, value, group, paired, nan_policy == "omit")
    found = read_samples(lines, layout_of(shared), choice)
    terminal.print_notes(found.notes)
    test = partial(two_sample_test, found.first, found.second or ())
    if paired:
        test = partial(paired_test, found.first, found.second, zero_method=zero_method)
    with terminal.progress_bar("counting") as progress:
        result = test(
            scores="ranks" if ranks else "values",
            alternative=alternative,
            two_sided=two_sided,
            **settings,
            progress=progress,
        )
    if shared["as_json"]:
        click.echo(output.as_json(output.p_value_fields(result)))
    else:
        click.echo(_as_text(result, found, _TESTS[paired, ranks], alternative))


def _as_text(result: PValue, found: Pair, test: tuple[str, str], alternative: Alternative) -> str:
    samples = zip("xy", found.labels, (found.first, found.second or ()), strict=False)
    return output.labelled(
        {
            "p-value": str(result),
            "test": f"{test[0]}, {alternative}",
            **{name: f"{label}, {len(values)} values" for name, label, values in samples},
            "statistic": f"{result.statistic:.10g} ({test[1]})",
            "method": f"{result.method}, {result.backend} backend",
        }
    )
