"""`cops generate`"""

from __future__ import annotations

import os
from typing import Any

import click

from cops_cli.commands import summary
from cops_cli.commands.options import PATH, choice
from cops_cli.errors import InputError


@click.command("generate")
@click.option("-o", "--output", required=True, type=PATH, metavar="FILE", help="The .cops file to write.")
@click.option(
    "--style",
    type=choice(["uniform", "ring", "viewpoints", "crews", "nested", "scattered", "stereo", "streets"]),
    default="uniform",
    show_default=True,
    help="How subgroups lie. The last four are sized by --clusters alone, by default 40.",
)
@click.option("--vertices", type=int, metavar="N", help="Besides the start and end.  [default: 100]")
@click.option("--subgroups", type=int, metavar="N", help="Likewise.  [default: 3 a cluster]")
@click.option("--clusters", type=int, metavar="N", help="Likewise.  [default: one for 12 vertices]")
@click.option(
    "--overlap",
    type=float,
    default=0.0,
    metavar="F",
    help="Chance that a subgroup shares a vertex, and that it lies in two clusters.",
)
@click.option("--open/--closed", "open_route", help="Whether the route ends away from its start.  [default: closed]")
@click.option(
    "--vehicles", type=int, default=1, show_default=True, metavar="M", help="Identical, unless they are crews."
)
@click.option("--budget", type=float, metavar="T", help="Of each vehicle.  [default: the fleet serves about half]")
@click.option("--seed", type=int, default=1, show_default=True, metavar="N", help="Seed of the random choices.")
@click.option("--force", is_flag=True, help="Overwrite the file if it exists.")
def command(output: str, force: bool, **design: Any) -> None:
    """Make a random COPS instance.

    \b
    Example:
      cops generate --style ring --vertices 136 --clusters 8 --seed 2 -o rings.cops
    """
    from cops_cli import read, write
    from cops_cli.model.generator import generate

    if os.path.isfile(output) and not force:
        raise InputError("already exists: give --force to overwrite it", output)
    instance = generate(**design)
    write(instance, output, overwrite=force)
    if os.path.isfile(output):
        summary.show(summary.of_instance(read(output)))
