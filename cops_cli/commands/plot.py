"""`cops plot`"""

from typing import Any

import click

from cops_cli.commands.files import (
    ROW_HELP,
    check_outputs,
    exit_if_invalid,
    is_table,
    job_and_plan,
    load_instance,
    load_plan,
)
from cops_cli.commands.options import PATH, ByTopic, job_options
from cops_cli.errors import InputError
from cops_cli.model.job import Job


@click.command("plot", cls=ByTopic)
@click.argument("file", type=PATH)
@click.argument("solution", type=PATH, required=False)
@click.option("-o", "--output", required=True, type=PATH, metavar="IMAGE", help="Write this .png, .svg or .pdf file.")
@click.option("--convergence", is_flag=True, help="Draw the solution's reward against time instead of its route.")
@click.option("--timeline", is_flag=True, help="Draw the schedule of each vehicle, with the time windows.")
@click.option("--row", metavar="N", help=ROW_HELP)
@job_options()
def command(
    file: str, solution: str | None, output: str, convergence: bool, timeline: bool, row: str | None, **options: Any
) -> None:
    """Draw an instance, its routes, their timeline, or a sweep.

    If FILE is a results table, the picture shows its rewards against the budget, or against the fleet's size.
    With --row it shows that run. SOLUTION may be a table too. A saved plan needs no FILE.

    \b
    Example:
      cops plot route.json -o route.svg
      cops plot instances/courtyard.cops route.json --convergence -o search.png
      cops plot runs.csv --row 2 -o run.png
    """
    import cops_cli
    from cops_cli.plotting.canvas import image_format, save

    job, solution = job_and_plan(file, solution, options)
    check_outputs([*job.files, solution], [output])
    image_format(output)
    if solution is not None:
        instance, route = load_plan(job, solution, row)
    elif row is not None and is_table(file, row):
        instance, route = load_plan(Job().updated(options), file, row)
    elif convergence or timeline:
        raise InputError(f"--{'convergence' if convergence else 'timeline'} needs a SOLUTION")
    elif is_table(file, None):
        from cops_cli.bench.report.runs import read_runs
        from cops_cli.plotting.charts import sweep

        return save(sweep(read_runs([file])), output)
    else:
        instance, route = load_instance(job), None
    check_outputs((instance.job or job).files, [output])
    with exit_if_invalid(solution or file, instance):
        cops_cli.plot(instance, route, output, convergence=convergence, timeline=timeline)
