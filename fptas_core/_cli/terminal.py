"""The process's edges: its input file, notes, progress bar and exit status."""

import io
import os
import re
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import NoReturn, TextIO

import click

from fptas_core import InvalidInputError, LimitExceededError
from fptas_core._model.display import show_value
from fptas_core._model.noise import FloatNoiseWarning
from fptas_core._readers.decoding.files import Content, decode
from fptas_core._readers.layout import Layout

VERIFICATION_FAILED, BAD_INPUT, LIMIT_REACHED, UNEXPECTED_ERROR = 1, 2, 3, 4
# As a shell reports SIGINT and SIGPIPE.
INTERRUPTED, OUTPUT_CLOSED = 130, 141


def read_source(path: str, layout: Layout) -> Content:
    try:
        with click.open_file(path, "rb") as file:
            return decode(file, layout)
    except OSError as error:
        raise InvalidInputError(f"cannot read {show_value(path)}: {error.strerror}") from None


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"note: {note}", err=True)


def print_json(text: str, read: Mapping[str, str]) -> None:
    """What was read goes among the notes, so that the JSON holds the result alone."""
    print_notes(f"{name}: {description}" for name, description in read.items())
    click.echo(text)


def in_options(message: str) -> str:
    """The library's advice, as a user of the command would follow it."""
    return re.sub("`?estimate_allocations`?", "--estimate --seed S", message)


@contextmanager
def prepared_output() -> Iterator[None]:
    """A name that the output's encoding lacks is escaped. Float noise has had its note."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(action="ignore", category=FloatNoiseWarning):
        yield


@contextmanager
def exit_statuses() -> Iterator[None]:
    try:
        yield
    except InvalidInputError as error:
        _exit(BAD_INPUT, f"error: {error}")
    except LimitExceededError as error:
        advice = "The limits are set by --max-steps and --max-memory."
        _exit(LIMIT_REACHED, f"error: {in_options(str(error))}\n{advice}")
    except KeyboardInterrupt:
        _exit(INTERRUPTED, "interrupted")
    except BrokenPipeError:
        _discard(sys.stdout)
        sys.exit(OUTPUT_CLOSED)
    except (click.ClickException, click.exceptions.Exit, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # Left to Python, it would exit 1: "verification failed".
        if isinstance(error, OSError):
            _discard(sys.stdout)
        summary = f"error: unexpected {type(error).__name__}; the details are above"
        _exit(UNEXPECTED_ERROR, traceback.format_exc() + summary)


def _exit(status: int, message: str) -> NoReturn:
    try:
        click.echo(message, err=True)
    except OSError:
        _discard(sys.stderr)
    sys.exit(status)


def _discard(stream: TextIO) -> None:
    """Python flushes its output once more on leaving, and a failure there changes the status."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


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
