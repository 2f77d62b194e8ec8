"""`cops convert`"""

import os
from pathlib import Path
from typing import Any

import click

from cops_cli.commands import console
from cops_cli.commands.files import load_instance
from cops_cli.commands.options import PATH, ByTopic, choice, job_options
from cops_cli.errors import InputError
from cops_cli.model.job import given

_FORMATS = ("cops", "lp", "mps", "sop", "oplib")


@click.command("convert", cls=ByTopic)
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True, type=PATH)
@click.option("-o", "--output", required=True, type=PATH, metavar="DEST", help="Write this file or folder.")
@click.option("--to", type=choice(_FORMATS), help="Write a folder in this format.  [default: cops]")
@click.option("--force", is_flag=True, help="Overwrite files that exist.")
@click.option("--full-matrix", is_flag=True, help="Write all costs, so that the paper authors' tool reads any metric.")
@job_options()
def command(
    sources: tuple[str, ...], output: str, to: str | None, force: bool, full_matrix: bool, **options: Any
) -> None:
    """Convert files or folders to .cops, .sop or .oplib, or to an integer program as .lp or .mps.

    The extension picks the format. No cost changes, and ids become positions; a .cops file keeps a table's own ids
    and names as labels. What a format cannot hold is refused.
    One bad file does not stop the rest.

    \b
    Example:
      cops convert instances/orchard.csv --budget 120 -o orchard.cops
      cops convert instances/orchard.csv --budget 120 --turning-radius 4 -o dubins.cops
      cops convert instances/courtyard.cops -o courtyard.lp
    """
    from cops_cli import write
    from cops_cli.io.discovery import find_instances
    from cops_cli.io.job_files import job_of

    files = find_instances(sources)
    to_folder = os.path.isdir(output) or output.endswith(("/", os.sep)) or len(files) > 1 or os.path.isdir(sources[0])
    named = os.path.splitext(output)[1].lower()[1:]
    if to and not to_folder and to != named:
        raise InputError(f"with --to {to}, name a file that ends in .{to}, or a folder", output)
    if to_folder and not os.path.isdir(output) and (os.path.exists(output) or named in _FORMATS):
        raise InputError("the destination of a folder or of several files must be a folder", output)
    inputs = {os.path.realpath(path) for file in files for path in job_of(file.path, given(options)).files}
    written: dict[Path, Path] = {}
    with console.bar(len(files), "file") as progress:
        for source, relative in files:
            mirrored = Path(output, str(relative).removesuffix(".gz")).with_suffix(f".{to or 'cops'}")
            target = mirrored if to_folder else Path(output)
            try:
                if target in written or os.path.realpath(target) in inputs - {os.path.realpath(source)}:
                    raise InputError(f"{target} is taken by {written.get(target, 'another source')}", source)
                if target.exists() and not force:
                    raise InputError("already exists: give --force to overwrite it", target)
                instance = load_instance(job_of(source, given(options)))
                target.parent.mkdir(parents=True, exist_ok=True)
                write(instance, target, full_matrix=full_matrix, overwrite=force)
                written[target] = source
            except (InputError, OSError) as error:
                progress.clear()
                console.error(error)
            progress.update()
    if written or to_folder:
        console.say(f"converted {len(written)} of {len(files)} to {output}")
    if len(written) < len(files):
        raise SystemExit(console.EXIT_BAD_INPUT)
