"""Labelled lines on stdout, and warnings, notices, errors and progress on stderr."""

import errno
import logging
import os
import stat
import sys
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TextIO

import click

from cops_cli.views.formatting import LABEL_WIDTH, WIDTH, printable

EXIT_NO_ROUTE = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130


@contextmanager
def unless_hung_up(stream: TextIO) -> Iterator[None]:
    """If the block finds the stream's terminal gone, or nobody reading stderr, drop this and all later output."""
    try:
        yield
    except OSError as failure:
        on_terminal = stat.S_ISCHR(os.fstat(stream.fileno()).st_mode)  # `isatty` denies it after a hangup
        if not (failure.errno == errno.EIO and on_terminal) and stream is not sys.stderr:
            raise
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


@contextmanager
def unless_failing(loss: str) -> Iterator[None]:
    """Turn any failure of the block into a warning, for work that follows a search and must not cost its plan."""
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as failure:  # a panic in a library that is written in Rust is no Exception
        warn(f"{loss} ({type(failure).__name__}: {failure})")


def say(line: object) -> None:
    click.echo(printable(line))


def show(lines: Iterable[tuple[str, object]]) -> None:
    for label, value in lines:
        click.echo(f"{printable(label):<{LABEL_WIDTH}} {printable(value)}".rstrip())


def note(message: object) -> None:
    with unless_hung_up(sys.stderr):
        click.echo(printable(message), err=True)


def _labelled_note(label: str, message: object) -> None:
    """Wrapped for a person at a terminal. A program that reads a pipe gets one line."""
    text, indent = f"{label}: {printable(message)}", " " * (len(label) + 2)
    if not sys.stderr.isatty():
        note(text)
        return
    for line in textwrap.wrap(text, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False):
        note(line)


warn, error = partial(_labelled_note, "warning"), partial(_labelled_note, "error")


def warn_of(file: object, warnings: Iterable[str]) -> None:
    """Each in its brief form, if it has one and `--verbose` is not given."""
    context, whole = click.get_current_context(silent=True), list(warnings)
    shown = whole if context and context.meta.get("verbose") else [getattr(text, "brief", text) for text in whole]
    for text in filter(None, shown):
        warn(f"{file}: {text}")
    if shown != whole:
        note("         --verbose names all that these warnings count")


def bar(total: float | None, unit: str, **options: Any) -> Any:
    """A progress bar on stderr that shows only on a terminal."""
    from tqdm import tqdm

    return tqdm(total=total, unit=unit, disable=not sys.stderr.isatty(), leave=False, dynamic_ncols=True, **options)


class _Notices(logging.Handler):
    def emit(self, data: logging.LogRecord) -> None:
        (warn if data.levelno >= logging.WARNING else note)(data.getMessage())


def show_notices() -> None:
    """Print what the library logs, such as the start of the one-time compilation."""
    logger = logging.getLogger("cops_cli")
    logger.setLevel(logging.INFO)
    if not any(isinstance(handler, _Notices) for handler in logger.handlers):
        logger.addHandler(_Notices())
