"""The `cops` command: it finds the subcommands and turns exceptions into exit codes."""

import gc
import io
import os
import sys
import threading
from collections import Counter
from importlib import import_module
from typing import Any

import click

from cops_cli.commands import console
from cops_cli.commands.signals import endings_as_ctrl_c, exit_on_second_signal
from cops_cli.errors import CopsError, InputError
from cops_cli.model.job import OPTIONS
from cops_cli.version import __version__

COMMANDS = ("solve", "replan", "check", "convert", "plot", "export", "bench", "report", "generate", "fetch")


def _mind_repeats(parent: click.Context, command: click.Command, arguments: list[str]) -> None:
    """Click keeps the last value of an option that takes one, and says nothing of the others."""
    context = click.Context(command, parent, resilient_parsing=True)
    *_, given = command.make_parser(context).parse_args(list(arguments))
    for option, count in Counter(given).items():
        if count > 1 and isinstance(option, click.Option) and not (option.multiple or option.is_flag):
            if option.name in OPTIONS and OPTIONS[option.name].only_once:
                raise InputError(f"{option.opts[-1]} is given {count} times, but it takes only one value")
            console.warn(f"{option.opts[-1]} is given {count} times, and only the last counts")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"cops_cli.commands.{cmd_name}").command if cmd_name in COMMANDS else None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, arguments = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            _mind_repeats(ctx, command, arguments)
        return name, command, arguments

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with endings_as_ctrl_c():
                return super().invoke(ctx)
        except KeyboardInterrupt:
            console.note("interrupted")
            ctx.exit(console.EXIT_INTERRUPTED)
        except BrokenPipeError:
            raise  # Click ends quietly when the reader of a pipe has left
        except (CopsError, OSError) as error:
            console.error(error)
        except MemoryError:
            console.error("there is not enough memory for this input")
        ctx.exit(console.EXIT_BAD_INPUT)


@click.group("cops", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="cops")
def main() -> None:
    """Solve and benchmark the Clustered Orienteering Problem with Subgroups, and OP, SOP and COP.

    \b
    Example:
      cops generate --vertices 60 -o demo.cops
      cops solve demo.cops --plot demo.png
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    console.show_notices()


def run() -> None:
    """The program: `main`, with a process set up to start and end quickly."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here gains from its threads, which spin when idle
    gc.set_threshold(1_000_000)  # starting up makes some 200,000 objects, and no garbage
    exit_on_second_signal(console.EXIT_INTERRUPTED)
    try:
        main(prog_name="cops")
    except SystemExit as ending:
        gc.freeze()
        with console.unless_hung_up(sys.stderr):
            sys.stderr.flush()  # what is left of a progress bar
        if any(thread.name.startswith("cops-search") for thread in threading.enumerate()):
            sys.stdout.flush()  # the results are out, so do not wait for a back end that is slow to stop
            os._exit(int(ending.code or 0))
        raise
