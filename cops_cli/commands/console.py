"""Warnings, notices and errors on stderr."""

from __future__ import annotations

import logging

import click

from cops_cli.io.formatting import printable

EXIT_NO_ROUTE = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130


def note(message: object) -> None:
    click.echo(printable(message), err=True)


def warn(message: object) -> None:
    note(f"warning: {message}")


def error(message: object) -> None:
    note(f"error: {message}")


class _Notices(logging.Handler):
    def emit(self, data: logging.LogRecord) -> None:
        (warn if data.levelno >= logging.WARNING else note)(data.getMessage())


def show_notices() -> None:
    """Print what the library logs, such as the start of the one-time compilation."""
    logger = logging.getLogger("cops_cli")
    logger.setLevel(logging.INFO)
    if not any(isinstance(handler, _Notices) for handler in logger.handlers):
        logger.addHandler(_Notices())
