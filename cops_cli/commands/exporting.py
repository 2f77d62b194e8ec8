"""What `cops solve --export` and `cops export` share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cops_cli.commands import console
from cops_cli.commands.options import check_outputs
from cops_cli.errors import CopsError, InputError

if TYPE_CHECKING:
    from cops_cli.model.instance import Instance
    from cops_cli.model.solution import Solution

KINDS = ".html, .gpx, .geojson, .kml, .csv, .plan or .waypoints"

altitude_option = click.option(
    "--altitude", metavar="M", help="How high .plan and .waypoints fly above the take-off point, such as 30 or 100ft."
)


def check_exports(instance: Instance, paths: Sequence[str], altitude: str | None, others: list[str | None]) -> None:
    """Refuse, before any work, what cannot be exported, and a route's mission that would replace one of `others`."""
    from cops_cli.io.exports import export_format, is_mission, missions

    if altitude is not None and not any(map(is_mission, paths)):
        raise InputError("--altitude goes with a mission: a file that ends in .plan or .waypoints")
    files: list[str | None] = []
    for path in paths:
        export_format(path, instance, altitude if is_mission(path) else None)
        files += map(str, missions.file_names(Path(path), instance.data)) if is_mission(path) else [path]
    terrain = instance.data.terrain  # a solution may have named its file, and no option
    maps = [] if terrain is None else [value for value in terrain.options.values() if isinstance(value, str)]
    check_outputs([*others, *maps], files)


def save_exports(instance: Instance, solution: Solution, paths: Sequence[str], altitude: str | None) -> bool:
    """Whether all were written."""
    from cops_cli.io.exports import export, is_mission

    saved = True
    for path in paths:
        saved &= attempt(partial(export, altitude=altitude if is_mission(path) else None), instance, solution, path)
    return saved


def attempt(save: Callable[..., object], *arguments: object) -> bool:
    """Save to the last argument, if it was given. One output that fails must not cost the others."""
    try:
        if arguments[-1] is not None:
            save(*arguments)
    except CopsError as error:
        console.error(error)
        return False
    return True
