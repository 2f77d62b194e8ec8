"""`cops report`"""

from __future__ import annotations

import sys
from itertools import repeat
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cops_cli.commands.files import check_outputs
from cops_cli.commands.options import PATH, choice
from cops_cli.errors import InputError

if TYPE_CHECKING:
    from cops_cli.bench.report.grid import Grid

_SUFFIXES = {".csv": "csv", ".md": "markdown", ".tex": "latex", ".html": "html", ".htm": "html"}
_TABLES = ("instances", "methods", "tests", "anytime", "comparison")
_FIGURES = ("best", "mean", "deviation", "time", "time_to_best")
_PICTURES = (".png", ".svg", ".pdf")


@click.command("report")
@click.argument("tables", metavar="TABLE...", nargs=-1, required=True, type=PATH)
@click.option("-o", "--output", type=PATH, metavar="REPORT", help="Write a .csv, .md, .tex, .html or a picture.")
@click.option("--format", type=choice(dict.fromkeys(_SUFFIXES.values())), help="Write this format, whatever the name.")
@click.option("--only", type=choice((*_TABLES, "profile")), help="Give only this table or picture.")
@click.option("--group-by", type=choice(("set", "size")), help="Group the rows of the comparison.")
@click.option("--label", "labels", multiple=True, metavar="METHOD=TEXT", help="Rename a method.")
@click.option(
    "--figure", "figures", multiple=True, type=choice(_FIGURES), help="Keep only such columns in the comparison."
)
@click.option(
    "--target",
    "targets",
    multiple=True,
    type=click.FloatRange(0, 100),
    default=(1, 0),
    metavar="GAP",
    help="Measure the time to this gap, in percent.  [default: 1 and 0]",
)
def command(
    tables: tuple[str, ...],
    output: str | None,
    format: str | None,
    only: str | None,
    labels: tuple[str, ...],
    **layout: Any,
) -> None:
    """Compare the runs in results tables.

    Gives a table by instance, one by method, paired tests, times to target, and the comparison that papers print,
    with a group of columns for each method. A .png, .svg or .pdf file shows the mean gap against time, or with
    --only profile the performance profile. The HTML page says who wins, and has all that and runtime against size.
    A TABLE may hold other people's results, in the columns instance, method, reward and, if known, time and route.
    Routes are verified where the instance is at hand, and other rewards are marked.

    \b
    Example:
      cops report runs.csv
      cops report runs.csv -o report.html
      cops report runs.csv --only comparison --group-by size -o table.tex
      cops report runs.csv --label lns=Ours -o anytime.pdf
    """
    from cops_cli.bench.report import documents
    from cops_cli.bench.report.runs import read_runs, relabelled
    from cops_converters.text.atomic import atomic_writer

    check_outputs(tables, [output])
    suffix, group_by = Path(output or "").suffix.lower(), layout["group_by"]
    if is_picture := suffix in _PICTURES and not format:
        if (only := only or "anytime") not in ("anytime", "profile"):
            raise InputError(f"a picture shows the gap against time or the profile, and not the table {only}", output)
    elif only == "profile":
        raise InputError(f"the profile is a picture: give -o a file that ends in {', '.join(_PICTURES)}")
    elif output and not (format := format or _SUFFIXES.get(suffix)):
        known = ", ".join([*_SUFFIXES, *_PICTURES])
        raise InputError(f"the extension must be one of {known}, or give --format", output)
    if format == "csv":
        only = only or ("comparison" if group_by else "instances")
    if (group_by or layout["figures"]) and only not in (None, "comparison"):
        option = "--group-by" if group_by else "--figure"
        raise InputError(f"{option} applies to the comparison, which --only {only} leaves out")
    if layout["figures"] and format == "csv":
        raise InputError("--figure does not apply to CSV, which has every column")
    runs, contents = relabelled(read_runs(tables), labels), documents.Contents([only] if only else _TABLES, **layout)
    if is_picture and output:
        from cops_cli.plotting.canvas import save

        save(documents.picture(str(only), runs, contents), output)
    elif format is None:
        print_grids(documents.grids(runs, contents))
    elif output is None:
        click.echo(documents.document(format, runs, contents), nl=False)
    else:
        text = documents.document(format, runs, contents)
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
