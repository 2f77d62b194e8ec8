"""`cops replan`"""

from typing import Any

import click

from cops_cli.commands import solve
from cops_cli.commands.options import PATH, ByTopic
from cops_cli.model.job import Job, listed

_NOT_SHARED = ("file", "initial", "row", "repair", "count", "table", "csv_style")


@click.command("replan", cls=ByTopic, params=[p for p in solve.command.params if p.name not in _NOT_SHARED])
@click.argument("file", type=PATH, metavar="PLAN")
@click.option("--now", metavar="TIME", help="Keep what the plan has begun by this time, which may have a date.")
@click.option("--lock", multiple=True, metavar="PLACES", help="Keep these places on their routes.")
@click.option("--lock-day", "lock_days", multiple=True, type=int, metavar="N", help="Keep this day as it is.")
@click.option("--without", multiple=True, metavar="VEHICLE", help="Give this vehicle no more work.")
@click.option("--change-price", type=float, metavar="R", help="Give up so much reward to keep a stop on its route.")
def command(file: str, lock: tuple[str, ...], **options: Any) -> None:
    """Plan anew from a saved plan, and change little. Its job's files are read again.

    \b
    Example:
      cops replan route.json --now 10 --change-price 2 -o later.json
    """
    from cops_cli import replan
    from cops_cli.io.named_places import listed_places
    from cops_cli.io.saved_plans import own_job, read_saved

    plan = read_saved(file).stated
    own = {name: options.pop(name) for name in ("now", "lock_days", "without", "change_price")}
    kept = (plan.job or Job()).overridden({"unset": options["unset"]}).options
    marks = {key: [*listed(kept.get(key)), *options[key]] for key in ("skip", "done", "require")}  # these add up

    def solver(instance: Any, **run: Any) -> Any:
        return replan(instance, plan, lock=listed_places(instance.data, lock), **own, **run)

    job = own_job(plan.job, Job().updated(options | marks), file)
    click.get_current_context().invoke(solve.command, file=file, job=job, solver=solver, **options)
