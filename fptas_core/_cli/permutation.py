"""`fptas test`."""

from collections.abc import Callable
from functools import partial
from typing import Unpack

import click

from fptas_core import InvalidInputError
from fptas_core._cli import output, terminal
from fptas_core._cli.options import (
    Amount,
    Shared,
    choice_option,
    layout_of,
    read_option_number,
    settings_of,
    shared_options,
)
from fptas_core._model.numbers import Exact
from fptas_core._readers.layout import Layout
from fptas_core._readers.roles.designs import SampleChoice
from fptas_core._readers.samples import Samples, naming, read_samples, read_two_files
from fptas_core.stats import (
    Alternative,
    ConfidenceInterval,
    NanPolicy,
    PValue,
    Scores,
    TwoSided,
    ZeroMethod,
    paired_interval,
    paired_test,
    two_sample_interval,
    two_sample_test,
)
from fptas_core.stats._options import CHOICES, read_level

# By (paired, ranks): the test's name, and its statistic.
_TESTS = {
    (False, False): ("Fisher-Pitman", "mean of x - mean of y"),
    (False, True): ("Mann-Whitney", "U of x"),
    (True, False): ("sign-flip", "mean difference"),
    (True, True): ("Wilcoxon signed-rank", "sum of the positive ranks"),
}
_STRATIFIED_TESTS = {
    False: ("stratified Fisher-Pitman", "weighted mean of the strata's differences"),
    True: ("van Elteren", "weighted sum of the strata's U"),
}


@click.command("test")
@click.option("--paired", is_flag=True, help="The values come in pairs, or are their differences.")
@click.option("--ranks", is_flag=True, help="Use midranks in place of the values.")
@choice_option(
    "--alternative", CHOICES["alternative"], "two-sided", "'greater': x tends to exceed y."
)
@click.option("--shift", metavar="D", default="0", help="Test x - D against y.")
@click.option(
    "--interval", metavar="LEVEL", help="Add a confidence interval for the shift, such as 0.95."
)
@click.option(
    "--columns",
    nargs=2,
    metavar="X Y",
    help="The samples' columns, by name or number; or their rows.",
)
@click.option("--value", metavar="V", help="The one column that holds all values, or differences.")
@click.option("--group", metavar="G", help="The column that gives each value's group.")
@click.option(
    "--groups", nargs=2, metavar="X Y", help="The two groups to compare, by their labels."
)
@click.option(
    "--pair",
    metavar="COLUMN",
    help="The column whose labels pair the groups; 0 pairs them in order.",
)
@click.option(
    "--tallies",
    nargs=2,
    metavar="X Y",
    help="The columns or rows that count each level. The levels are --value, or else 1, 2, 3.",
)
@click.option("--strata", metavar="COLUMN", help="Exchange values only within each of its labels.")
@choice_option(
    "--two-sided",
    CHOICES["two_sided"],
    "doubled",
    "Double the smaller tail, or count all outcomes as far from the mean.",
)
@choice_option(
    "--zero-method",
    CHOICES["zero_method"],
    "wilcox",
    "Drop zero differences before ranking (wilcox) or after (pratt).",
)
@choice_option(
    "--nan-policy", CHOICES["nan_policy"], "raise", "Stop at a missing value, or omit it."
)
@shared_options
@click.argument("file2", required=False)
def permutation(
    paired: bool,
    ranks: bool,
    alternative: Alternative,
    shift: str,
    interval: str | None,
    columns: tuple[str, str] | None,
    value: str | None,
    group: str | None,
    groups: tuple[str, str] | None,
    pair: str | None,
    tallies: tuple[str, str] | None,
    strata: str | None,
    file2: str | None,
    two_sided: TwoSided,
    zero_method: ZeroMethod,
    nan_policy: NanPolicy,
    **shared: Unpack[Shared],
) -> None:
    """Run a permutation test on the two samples in FILE, or on one in each of two files."""
    settings, layout = settings_of(shared), layout_of(shared)
    amount, level = Amount.of(shift, "--shift"), _level_of(interval)
    scores: Scores = "ranks" if ranks else "values"
    choice = SampleChoice(
        paired, ranks, nan_policy == "omit", columns, value, group, groups, pair, tallies, strata
    )
    found = _read(shared["file"], file2, layout, choice)
    terminal.print_notes(found.notes)
    moved = amount.beside(found.columns)
    test, find_interval = _functions(found, zero_method)
    with terminal.progress_bar("counting") as progress:
        result = test(
            *found.values,
            shift=moved,
            scores=scores,
            alternative=alternative,
            two_sided=two_sided,
            **settings,
            progress=progress,
        )
    ends = None
    if level is not None:
        with terminal.progress_bar("finding the interval") as progress:
            ends = find_interval(
                *found.values,
                scores=scores,
                confidence_level=level,
                alternative=alternative,
                epsilon=settings["epsilon"],
                backend=settings["backend"],
                limits=settings["limits"],
                progress=progress,
            )
    if shared["as_json"]:
        fields = output.p_value_fields(result, ends)
        terminal.print_json(output.as_json(fields), _what_was_read(found))
    else:
        hypothesis = f"{alternative}, against a shift of {shift.strip()}" if moved else alternative
        names = _STRATIFIED_TESTS[ranks] if strata else _TESTS[paired, ranks]
        click.echo(_as_text(result, ends, found, names, hypothesis))


def _functions(
    found: Samples, zero_method: ZeroMethod
) -> tuple[Callable[..., PValue], Callable[..., ConfidenceInterval]]:
    """The library's test and interval for this design."""
    if found.pairing:
        return partial(paired_test, zero_method=zero_method), paired_interval
    strata = None
    if found.strata:
        codes, size = found.strata.codes, len(found.values[0])
        strata = codes[:size], codes[size:]
    return partial(two_sample_test, strata=strata), partial(two_sample_interval, strata=strata)


def _read(path: str, second: str | None, layout: Layout, choice: SampleChoice) -> Samples:
    if second is None:
        return read_samples(terminal.read_source(path, layout), layout, choice)
    if path == second == "-":
        raise InvalidInputError("only one of the two files can be standard input")
    sources = []
    for file in (path, second):
        with naming(repr(file)):
            sources.append((repr(file), terminal.read_source(file, layout)))
    return read_two_files(sources, layout, choice)


def _level_of(text: str | None) -> Exact | None:
    if text is None:
        return None
    return read_level(read_option_number(text, "--interval"), "--interval")


def _what_was_read(found: Samples) -> dict[str, str]:
    samples = zip("xy", found.labels, found.values, strict=False)
    read = {name: f"{label}, {len(values)} values" for name, label, values in samples}
    design = {"pairs": found.pairing, "strata": found.strata}
    return read | {name: str(part) for name, part in design.items() if part}


def _as_text(
    result: PValue,
    ends: ConfidenceInterval | None,
    found: Samples,
    test: tuple[str, str],
    hypothesis: str,
) -> str:
    return output.labelled(
        {
            "p-value": str(result),
            **({} if ends is None else {"interval": str(ends)}),
            "test": f"{test[0]}, {hypothesis}",
            **_what_was_read(found),
            "statistic": f"{result.statistic:.10g} ({test[1]})",
            "method": f"{result.method}, {result.backend} backend",
        }
    )
