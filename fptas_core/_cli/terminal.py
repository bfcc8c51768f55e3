"""The process's edges: its input file, notes, progress bar and exit status."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import click

from fptas_core import InvalidInputError, LimitExceededError
from fptas_core._model.display import show_value
from fptas_core._readers.text import read_lines

VERIFICATION_FAILED, BAD_INPUT, LIMIT_REACHED, INTERRUPTED = 1, 2, 3, 130


def input_lines(path: str, encoding: str | None) -> list[str]:
    try:
        with click.open_file(path, "rb") as file:
            return read_lines(file, encoding)
    except OSError as error:
        raise InvalidInputError(f"cannot read {show_value(path)}: {error.strerror}") from None


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"note: {note}", err=True)


@contextmanager
def exit_statuses() -> Iterator[None]:
    try:
        yield
    except (InvalidInputError, LimitExceededError) as error:
        click.echo(f"error: {error}", err=True)
        if isinstance(error, InvalidInputError):
            sys.exit(BAD_INPUT)
        click.echo("The limits are set by --max-steps and --max-memory.", err=True)
        sys.exit(LIMIT_REACHED)
    except KeyboardInterrupt:
        click.echo("interrupted", err=True)
        sys.exit(INTERRUPTED)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], object] | None]:
    """Only on a terminal, and only once the work has lasted long enough to wonder about."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=1.0, desc=label, bar_format=layout, leave=False, delay=0.3, miniters=0) as bar:
        yield lambda done: bar.update(done - bar.n)
