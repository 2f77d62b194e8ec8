"""`cops fetch`"""

import click

from cops_cli.commands import console


@click.command("fetch")
@click.argument("dataset", required=False)
@click.option("--from", "source", metavar="URL", help="Take the set from this git URL or path.")
@click.option("--force", is_flag=True, help="Download again what is there already.")
def command(dataset: str | None, source: str | None, force: bool) -> None:
    """List the public benchmark sets, or download one.

    Sets go to the folder COPS_DATA, or else to the user's cache. Downloading needs git.

    \b
    Example:
      cops fetch
      cops fetch oplib
    """
    from cops_cli.bench.datasets import DATASETS, fetch
    from cops_cli.directories import data_directory

    if dataset is None:
        for name, known in DATASETS.items():
            state = "here" if (data_directory() / name).is_dir() else ""
            click.echo(f"{name:<16} {state:<4}  {known.content}, by {known.authors}")
        console.say(f"folder: {data_directory()}")
        return
    console.say(fetch(dataset, source, force=force))
    known = DATASETS[dataset]
    click.echo(f"{known.content}, by {known.authors}. Published at {known.url}; please cite the authors.", err=True)
