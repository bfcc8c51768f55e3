"""`--sample` and `--seed`, for the commands that count."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeAlias

import click
from attrs import frozen

from fptas_core import Count, InvalidInputError
from fptas_core._cli import terminal
from fptas_core._cli.options import Command, Settings

# The names or indices in one draw, in the order of the file.
Draw: TypeAlias = list[Hashable]


def sample_options(command: Command) -> Command:
    for name, metavar, least, text in (
        ("--seed", "S", 0, "The same seed gives the same draws."),
        ("--sample", "N", 1, "Also draw N solutions at random. Needs --seed."),
    ):
        option = click.option(name, type=click.IntRange(least), metavar=metavar, help=text)
        command = option(command)
    return command


@frozen
class Drawing:
    size: int
    seed: int
    settings: Settings

    @classmethod
    def of(cls, size: int | None, seed: int | None, settings: Settings) -> "Drawing | None":
        if size is None and seed is None:
            return None
        if size is None or seed is None:
            raise InvalidInputError("--sample and --seed go together, as in --sample 3 --seed 1")
        return cls(size, seed, settings)

    def draws(
        self,
        sample: Callable[..., Iterable[frozenset[Hashable]]],
        labels: Sequence[Hashable],
        count: Count,
    ) -> list[Draw]:
        """A count of zero is an answer, so it gives no draws and no error."""
        if not count.upper:
            return []
        with terminal.progress_bar("drawing") as progress:
            found = sample(
                self.size,
                seed=self.seed,
                epsilon=self.settings["epsilon"],
                backend=self.settings["backend"],
                limits=self.settings["limits"],
                progress=progress,
            )
        places = {label: place for place, label in enumerate(labels)}
        return [sorted(draw, key=places.__getitem__) for draw in found]


def subsets_text(draws: Sequence[Draw]) -> str:
    lines = [f"{number}: {_listed(draw)}" for number, draw in enumerate(draws, start=1)]
    return _section("samples, with the items numbered from 0", lines)


def bundles_text(notion: str, draws: Sequence[Draw], goods: Sequence[Hashable]) -> str:
    lines = []
    for number, draw in enumerate(draws, start=1):
        taken = set(draw)
        rest = [good for good in goods if good not in taken]
        lines.append(f"{number}: A gets {_listed(draw)}; B gets {_listed(rest)}")
    is_named = all(isinstance(good, str) for good in goods)
    return _section(
        f"{notion} samples{'' if is_named else ', with the goods numbered from 0'}", lines
    )


def _section(heading: str, lines: Sequence[str]) -> str:
    return "\n  ".join([f"\n{heading}:", *(lines or ["there is nothing to draw"])])


def _listed(labels: Iterable[Hashable]) -> str:
    """`repr` quotes a name and escapes its control characters."""
    return ", ".join(map(repr, labels)) or "nothing"
