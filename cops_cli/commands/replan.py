"""`cops replan`"""

from dataclasses import replace
from typing import Any

import click

from cops_cli.commands import console, solve
from cops_cli.commands.options import PATH, ByTopic
from cops_cli.model.job import Job, given, listed

_NOT_SHARED = ("file", "initial", "row", "repair", "count", "table", "csv_style")


@click.command("replan", cls=ByTopic, params=[p for p in solve.command.params if p.name not in _NOT_SHARED])
@click.argument("file", type=PATH, metavar="[FILE] PLAN")
@click.argument("saved", type=PATH, required=False, metavar="")
@click.option("--now", metavar="TIME", help="Keep what the plan has begun by this time, which may have a date.")
@click.option("--lock", multiple=True, metavar="PLACES", help="Keep these places on their routes.")
@click.option("--lock-day", "lock_days", multiple=True, type=int, metavar="N", help="Keep this day as it is.")
@click.option("--without", multiple=True, metavar="VEHICLE", help="Give this vehicle no more work.")
@click.option("--change-price", type=float, metavar="R", help="Give up so much reward to keep a stop on its route.")
def command(file: str, saved: str | None, lock: tuple[str, ...], **options: Any) -> None:
    """Plan anew from a saved plan, and change little. Its job's files are read again.

    FILE is a job's file that takes the place of the plan's job, or the places under another name.

    \b
    Example:
      cops replan route.json --now 10 --change-price 2 -o later.json
    """
    from cops_cli import replan
    from cops_cli.io.job_files import is_toml, job_of
    from cops_cli.io.named_places import listed_places
    from cops_cli.io.saved_plans import own_job, read_saved

    plan, job = read_saved(saved or file).stated, job_of(file, given(options)) if saved else Job().updated(options)
    kept = (plan.job or Job()).overridden({"unset": options["unset"]}).options
    for key in ("skip", "done", "require"):  # these add up
        job = job.updated({key: list(dict.fromkeys([*listed(kept.get(key)), *listed(job.options.get(key))]))})
    if saved and not plan.job:
        console.warn(f"{saved} names no job, so of the rules that it was made with only those hold that you give again")
    elif not (saved and is_toml(file)):
        job = own_job(plan.job, job, saved or file)
    job = replace(job, settings={key: value for key, value in job.settings.items() if key != "method"})  # lns replans
    own = {name: options.pop(name) for name in ("now", "lock_days", "without", "change_price")}

    def solver(instance: Any, **run: Any) -> Any:
        return replan(instance, plan, lock=listed_places(instance.data, lock), **own, **run)

    click.get_current_context().invoke(solve.command, file=saved or file, job=job, solver=solver, **options)
