"""`cops generate`"""

import os
from typing import Any

import click

from cops_cli.commands import console
from cops_cli.commands.options import PATH, choice
from cops_cli.errors import InputError

_KOOL = ("kool-dist", "kool-unif", "kool-const")


@click.command("generate")
@click.option("-o", "--output", required=True, type=PATH, metavar="FILE", help="Write this file or folder.")
@click.option("--standard", is_flag=True, help="Write the standard COPS set of 98 instances into a folder.")
@click.option(
    "--style",
    type=choice(["uniform", "ring", "viewpoints", "crews", "nested", "scattered", "stereo", "streets", *_KOOL]),
    default="uniform",
    show_default=True,
    help="Lay the subgroups out in this style. The styles of Kool make a .npz batch.",
)
@click.option(
    "--vertices", type=int, metavar="N", help="Make so many vertices besides the start and end.  [default: 100]"
)
@click.option("--subgroups", type=int, metavar="N", help="Make so many subgroups.  [default: 3 for each cluster]")
@click.option("--clusters", type=int, metavar="N", help="Make so many clusters.  [default: one for 12 vertices]")
@click.option(
    "--overlap",
    type=float,
    default=0.0,
    metavar="F",
    help="Let a subgroup share a vertex with this chance, and lie in two clusters with the same.",
)
@click.option("--open/--closed", "open_route", help="End away from the start, or return to it.  [default: closed]")
@click.option("--vehicles", type=int, default=1, show_default=True, metavar="M", help="Make a fleet of this size.")
@click.option("--budget", type=float, metavar="T", help="Set each budget.  [default: enough to serve about half]")
@click.option("--count", type=int, metavar="N", help="Keep the first N instances of a batch.  [default: 10000]")
@click.option("--seed", type=int, metavar="N", help="Seed the random choices.  [default: 1, or 1234 for a batch]")
@click.option("--force", is_flag=True, help="Overwrite the file if it exists.")
def command(output: str, force: bool, standard: bool, **design: Any) -> None:
    """Make a random COPS instance, the standard set, or one of Kool's OP sets.

    \b
    Example:
      cops generate --style ring --vertices 136 --clusters 8 --seed 2 -o rings.cops
      cops generate --style kool-dist --vertices 100 --count 50 -o op.npz
    """
    from cops_cli import read, write
    from cops_cli.generate.generator import generate
    from cops_cli.views import description
    from cops_converters.formats.batch import is_batch

    if standard:
        source = click.get_current_context().get_parameter_source
        if any(source(name) != click.core.ParameterSource.DEFAULT for name in design):
            raise InputError("the standard set is fixed, so --standard takes only --output and --force")
        return _write_standard(output, force)
    if os.path.isfile(output) and not force:
        raise InputError("already exists: give --force to overwrite it", output)
    if (design["style"] in _KOOL) != is_batch(output):
        raise InputError(f"the styles {', '.join(_KOOL)}, and only they, make a file that ends in .npz", output)
    design = {name: value for name, value in design.items() if value is not None}
    if is_batch(output):
        return _write_batch(output, force, **design)
    if "count" in design:
        raise InputError("--count goes with a batch, such as --style kool-dist")
    instance = generate(**design)
    write(instance, output, overwrite=force)
    if os.path.isfile(output):
        console.show(description.of_instance(instance if output.lower().endswith((".lp", ".mps")) else read(output)))


def _write_standard(folder: str, force: bool) -> None:
    from cops_cli import write
    from cops_cli.bench.best_known import own_reference
    from cops_cli.generate.standard import standard_set

    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make this folder: {error.strerror}", folder) from None
    for instance in standard_set():
        own_reference(instance.data)  # refuses an instance that this platform has drawn differently
        write(instance, os.path.join(folder, f"{instance.name}.cops"), overwrite=force)
    console.say(f"the standard set is in {folder}, and matches its digests")


def _write_batch(output: str, force: bool, style: str, vertices: int = 100, **design: Any) -> None:
    import numpy as np

    from cops_cli.generate.kool import kool_set
    from cops_converters.text.atomic import atomic_writer

    plain = (design.pop("overlap"), design.pop("open_route"), design.pop("vehicles")) == (0, False, 1)
    if not plain or design.keys() & {"subgroups", "clusters"}:
        raise InputError(f"--style {style} takes only --vertices, --count, --budget and --seed")
    batch = kool_set(style.removeprefix("kool-"), vertices, **design)
    with atomic_writer(output, overwrite=force) as stream:
        np.savez(stream, **batch._asdict())
    console.say(f"{len(batch.depot):,} instances of {vertices:,} points and a depot in {output}")
