"""`cops report`"""

from __future__ import annotations

import sys
from itertools import repeat
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cops_cli.commands.options import PATH, check_outputs, choice
from cops_cli.errors import InputError

if TYPE_CHECKING:
    from cops_cli.bench.report.grid import Grid

_SUFFIXES = {".csv": "csv", ".md": "markdown", ".tex": "latex", ".html": "html", ".htm": "html"}
_TABLES = ("instances", "methods", "tests", "comparison")


@click.command("report")
@click.argument("tables", metavar="TABLE...", nargs=-1, required=True, type=PATH)
@click.option("-o", "--output", type=PATH, metavar="REPORT", help="A .csv, .md, .tex or .html file.")
@click.option("--format", type=choice(dict.fromkeys(_SUFFIXES.values())), help="If not what the extension says.")
@click.option("--only", type=choice(_TABLES), help="Give one table.  [default: all, and for CSV instances]")
@click.option("--group-by", type=choice(("set", "size")), help="Group the rows of the comparison.")
def command(
    tables: tuple[str, ...], output: str | None, format: str | None, only: str | None, group_by: str | None
) -> None:
    """Compare the runs in results tables.

    Gives a table by instance, one by method, paired tests between the methods, and the comparison that papers print,
    with a group of columns for each method. The HTML page adds a performance profile and runtime against size.
    A TABLE may hold other people's results, in the columns instance, method, reward and, if known, time.

    \b
    Example:
      cops report runs.csv
      cops report runs.csv -o report.html
      cops report runs.csv --only comparison --group-by size -o table.tex
    """
    from cops_cli.bench.report import documents
    from cops_cli.bench.report.runs import read_runs
    from cops_converters.text.atomic import atomic_writer

    check_outputs(list(tables), [output])
    if output and not (format := format or _SUFFIXES.get(Path(output).suffix.lower())):
        raise InputError(f"the extension must be one of {', '.join(_SUFFIXES)}, or give --format", output)
    if format == "csv":
        only = only or ("comparison" if group_by else "instances")
    if group_by and only not in (None, "comparison"):
        raise InputError(f"--group-by applies to the comparison, which --only {only} leaves out")
    runs, wanted = read_runs(tables), [only] if only else _TABLES
    if format is None:
        print_grids(documents.grids(runs, wanted, group_by))
    elif output is None:
        click.echo(documents.document(format, runs, wanted, group_by), nl=False)
    else:
        text = documents.document(format, runs, wanted, group_by)
        with atomic_writer(output) as stream:
            stream.write(text.encode())


def print_grids(grids: list[Grid]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    terminal = Console(width=10_000, highlight=False, force_terminal=sys.stdout.isatty())  # never cut a figure short
    for grid in grids:
        above = [f"{group * (k == 0)}\n" for group, width in grid.spans for k in range(width)] or repeat("")
        columns = (
            Column(Text(group + column.heading), justify="left" if column.is_text else "right")
            for group, column in zip(above, grid.columns, strict=False)
        )
        table = Table(
            *columns, title=grid.title, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True
        )
        for block in grid.blocks:
            if block.caption:
                table.add_row(Text(block.caption, "italic"))
            for row in block.rows:
                table.add_row(*(Text(cell.text, "bold" if cell.bold else "") for cell in row))
            table.add_section()
        terminal.print(table)
    for note in dict.fromkeys(note for grid in grids for note in grid.notes):
        click.echo(note)
