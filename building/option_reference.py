"""Prints docs/options.md from the commands' own help. `make docs` saves it, and a test holds the page to it."""

import re
from itertools import groupby

import click

from cops_cli.commands.main import COMMANDS, main
from cops_cli.model.job import OPTIONS

_OPENING = """<!-- `make docs` writes this page from the help of the commands. -->
# Options

`cops COMMAND --help` prints the same. [Commands](commands.md) explains the units, and what each command does.
An option that is shown with `…` may be repeated.

## Reading an instance

`solve`, `replan`, `check`, `convert`, `plot`, `export` and `bench` share these options. They are also the keys of
[a job](commands.md#jobs) and of [a suite](benchmarking.md#suites)."""


def _entry(option: click.Option) -> str:
    value = "|".join(map(str, option.type.choices)) if isinstance(option.type, click.Choice) else option.metavar
    usage = " ".join(filter(None, ["/".join(option.opts + option.secondary_opts), value])) + "…" * option.multiple
    text = f"{option.help}  [default: {option.default}]" if option.show_default else str(option.help)
    return f"- `{usage}`: " + re.sub(r" +\[default: (.*)\]", r" The default is \1.", text)


def _options(name: str) -> list[click.Option]:
    command = main.get_command(click.Context(main), name)
    return [option for option in getattr(command, "params", ()) if isinstance(option, click.Option)]


def page() -> str:
    shared = [option for option in _options("solve") if option.name in (*OPTIONS, "verbose")]
    parts = [_OPENING]
    for topic, options in groupby(shared, lambda option: getattr(option, "topic", "")):
        parts += [f"### {topic}", "\n".join(map(_entry, options))]
    for name in COMMANDS:
        inherited = set(map(_entry, _options("solve") if name == "replan" else shared))
        own = [entry for entry in map(_entry, _options(name)) if entry not in inherited]
        parts += [f"## {name}", "\n".join(own)] if own else []
    return "\n\n".join(parts)


if __name__ == "__main__":
    print(page())
