"""Click's options for the fields of a `Job`, and help that lists a command's options by topic."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar

import click

from cops_cli.model.job import OPTIONS, Amount, Columns, File

F = TypeVar("F", bound=Callable[..., Any])

PATH = click.Path(readable=False)  # for completion only: our readers and writers say what is wrong with a path


class _TopicOption(click.Option):
    def __init__(self, *arguments: Any, topic: str, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.topic = topic


class ByTopic(click.Command):
    """Its help has a section for each topic, in the order of the options. Those without a topic come first."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                sections.setdefault(getattr(option, "topic", "Options"), []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def option_in(topic: str) -> Callable[..., Any]:
    """`click.option`, for a section of the help."""
    return partial(click.option, cls=_TopicOption, topic=topic)


def together(options: Iterable[Callable[[Any], Any]]) -> Callable[[F], F]:
    """One decorator for several, in their order."""
    listed = list(options)

    def decorate(command: F) -> F:
        for option in reversed(listed):
            command = option(command)
        return command

    return decorate


def choice(values: Iterable[str]) -> click.Choice[str]:
    return click.Choice(list(values), case_sensitive=False)


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def job_options(**changes: dict[str, Any]) -> Callable[[F], F]:
    """A command gets their values by the keys that `Job.updated` takes. `changes` are other settings for some."""
    kept = {"expose_value": False, "callback": lambda context, _, value: context.meta.update(verbose=value)}
    verbose = option_in("Output")("--verbose", is_flag=True, help="Name the places that a warning counts.", **kept)
    return together([*(_job_option(key, changes.get(key, {})) for key in OPTIONS), verbose])


def _job_option(key: str, changes: dict[str, Any]) -> Callable[[Any], Any]:
    option = OPTIONS[key]
    settings: dict[str, Any] = {"metavar": option.metavar, "help": option.help, "multiple": option.repeats}
    if option.kind is bool:
        settings["is_flag"] = True
    elif option.kind is Columns:
        settings["callback"] = _columns
    elif option.kind is File:
        settings |= {"type": PATH, "callback": _files if option.repeats else None}
    elif isinstance(option.kind, tuple):
        settings["type"] = choice(option.kind)
    else:
        settings["type"] = _amount if option.kind is Amount else option.kind
    return option_in(option.topic)(option.flag or flag_of(key), key, **settings | changes)


def _amount(text: str) -> Amount:
    try:
        return float(text)
    except ValueError:
        return text


def _files(_context: click.Context, _option: click.Parameter, files: tuple[str, ...]) -> list[str] | str | None:
    """Plans and tables state a single file without a list."""
    return list(files) if len(files) > 1 else next(iter(files), None)


def _columns(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for role, _, header in (text.partition("=") for text in given):
        if role.strip() == "ignore" and role.strip() in columns:
            header = f"{columns.pop('ignore')},{header}"
        if not header.strip() or role.strip() in columns:
            raise click.BadParameter("give ROLE=HEADER once for each role, as in reward=rating")
        columns[role.strip()] = header
    return columns
