"""`cops export`, and what `cops solve --export` shares with it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cops_cli.commands import console
from cops_cli.commands.files import ROW_HELP, check_outputs, exit_if_invalid, job_and_plan, load_plan
from cops_cli.commands.options import PATH, ByTopic, F, choice, job_options, together
from cops_cli.errors import CopsError, InputError
from cops_cli.model.job import File, Job, given

if TYPE_CHECKING:
    from cops_cli import Instance, Solution

KINDS = ".html, .gpx, .geojson, .kml, .csv, .ics, .plan or .waypoints"


def mission_options(option: Callable[..., Any]) -> Callable[[F], F]:
    home = option("--home", metavar="PLACE", multiple=True, help="Say where a mission's vehicle took off.")
    autopilot = option("--autopilot", type=choice(["px4", "ardupilot"]), help="Write missions for this firmware.")
    return together([home, autopilot])


def mission_in(options: dict[str, Any]) -> dict[str, Any]:
    return given({name: options[name] for name in ("altitude", "home", "autopilot")})


@click.command("export", cls=ByTopic)
@click.argument("file", type=PATH)
@click.argument("solution", type=PATH, required=False)
@click.option(
    "-o", "--output", "outputs", required=True, multiple=True, type=PATH, metavar="FILE", help=f"Write a {KINDS}."
)
@click.option("--vehicle", metavar="NAME", help="Keep only the vehicle that has this name or number.")
@click.option("--day", metavar="DAY", help="Keep only the day that has this number, date or weekday.")
@mission_options(click.option)
@click.option("--row", metavar="N", help=ROW_HELP)
@job_options()
def command(file: str, solution: str | None, outputs: tuple[str, ...], row: str | None, **options: Any) -> None:
    """Write a saved solution for a phone, a map or a drone.

    The solution is verified first. A saved plan names its job, and so needs no FILE and no options.
    Repeat -o for several kinds of file.

    \b
    Example:
      cops export route.json -o route.csv
    """
    from cops_cli import verify
    from cops_cli.solvers.explain import with_reasons

    part = given({key: options.pop(key) for key in ("vehicle", "day")})
    job = job_and_plan(file, solution, options)[0] if solution else Job().updated(options)
    solution, mission = solution or file, mission_in(options)
    check_outputs([*job.files, solution], outputs)
    instance, plan = load_plan(job, solution, row)
    plan = replace(plan, job=job) if job.title else plan  # also for a plan that names no job
    check_exports(instance, outputs, mission, [*(instance.job or job).files, solution])
    with exit_if_invalid(solution, instance):
        verify(instance, plan)
    if not part and any(path.lower().endswith(".html") for path in outputs):
        plan = replace(plan, skipped=None)  # the reasons in the file were never checked
        with console.unless_failing("the page lacks its reasons"):
            plan = with_reasons(instance, plan)
    if not save_exports(instance, plan, outputs, mission, **part):
        raise SystemExit(console.EXIT_BAD_INPUT)


def check_exports(
    instance: Instance, paths: Sequence[str], mission: dict[str, Any], others: Sequence[File | None]
) -> None:
    """Refuse, before any work, what cannot be exported, and a route's mission that would replace one of `others`."""
    from cops_cli.exports import check_export, is_mission, missions

    terrain = instance.data.terrain  # a solution may have named its file, and no option
    idle = [key for key in mission if not (terrain and key in terrain.options)]
    if idle and not any(map(is_mission, paths)):
        raise InputError(f"--{idle[0]} goes with a mission: a file that ends in .plan or .waypoints")
    files: list[str | None] = []
    for path in paths:
        check_export(path, instance, **mission if is_mission(path) else {})
        files += map(str, missions.file_names(Path(path), instance.data)) if is_mission(path) else [path]
    check_outputs([*others, *Job().updated(terrain.options if terrain else {}).files], files)


def save_exports(
    instance: Instance, plan: Solution, paths: Sequence[str], mission: dict[str, Any], **part: Any
) -> bool:
    """Whether all were written."""
    from cops_cli.exports import export, is_mission

    saved = [attempt(partial(export, **part, **mission if is_mission(p) else {}), instance, plan, p) for p in paths]
    return all(saved)


def attempt(save: Callable[..., object], *arguments: object) -> bool:
    """Save to the last argument, if it was given. One output that fails must not cost the others."""
    if (path := arguments[-1]) is None:
        return True
    with console.unless_failing(f"{path} was not written"):
        try:
            save(*arguments)
            return True
        except CopsError as error:
            console.error(error)
    return False
