"""`--sample` and `--seed`, for the commands that count."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeAlias, TypedDict

import click
from attrs import frozen

from fptas_core import Backend, InvalidInputError, Limits
from fptas_core._cli import terminal
from fptas_core._cli.options import Command, Settings
from fptas_core._model.numbers import Exact

# The names or indices in one bundle, in the order of the file.
Draw: TypeAlias = list[Hashable]
# A bundle for each player. A knapsack's solution is a single bundle.
Allocation: TypeAlias = Sequence[frozenset[Hashable]]


class DrawSettings(TypedDict):
    """The keywords of every draw."""

    seed: int
    epsilon: Exact
    backend: Backend
    limits: Limits
    progress: Callable[[float], object] | None


def sample_options(command: Command) -> Command:
    for name, metavar, least, text in (
        ("--seed", "S", 0, "The same seed gives the same draws and estimates."),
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
        sample: Callable[..., Iterable[Allocation]],
        labels: Sequence[Hashable],
        most: int,
    ) -> list[list[Draw]]:
        """There are at `most` so many solutions. None is an answer too, and gives no error."""
        if not most:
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
        return [[sorted(bundle, key=places.__getitem__) for bundle in draw] for draw in found]


def subsets_text(draws: Sequence[Draw]) -> str:
    lines = [f"{number}: {_listed(draw)}" for number, draw in enumerate(draws, start=1)]
    return _section("samples, with the items numbered from 0", lines)


def bundles_text(
    notion: str, draws: Sequence[Sequence[Draw]], players: Sequence[str], is_named: bool
) -> str:
    lines = []
    for number, draw in enumerate(draws, start=1):
        shares = (f"{who} gets {_listed(x)}" for who, x in zip(players, draw, strict=True))
        lines.append(f"{number}: {'; '.join(shares)}")
    return _section(
        f"{notion} samples{'' if is_named else ', with the goods numbered from 0'}", lines
    )


def _section(heading: str, lines: Sequence[str]) -> str:
    return "\n  ".join([f"\n{heading}:", *(lines or ["there is nothing to draw"])])


def _listed(labels: Iterable[Hashable]) -> str:
    """`repr` quotes a name and escapes its control characters."""
    return ", ".join(map(repr, labels)) or "nothing"
