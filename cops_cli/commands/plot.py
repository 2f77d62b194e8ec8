"""`cops plot`"""

from __future__ import annotations

from typing import Any

import click

from cops_cli.commands.options import PATH, check_outputs, instance_options, load_instance
from cops_cli.commands.saved_plan import exit_if_invalid, load_plan
from cops_cli.errors import InputError


@click.command("plot")
@click.argument("file", type=PATH)
@click.argument("solution", type=PATH, required=False)
@click.option("-o", "--output", required=True, type=PATH, metavar="IMAGE", help="A .png, .svg or .pdf file.")
@click.option("--convergence", is_flag=True, help="Draw the solution's reward against time instead of its route.")
@click.option("--timeline", is_flag=True, help="Draw the schedule of each vehicle, with the time windows.")
@instance_options
def command(file: str, solution: str | None, output: str, convergence: bool, timeline: bool, **options: Any) -> None:
    """Draw an instance, its routes, their timeline, or a sweep.

    If FILE is a results table, the picture shows its rewards against the budget, or against the fleet's size.

    \b
    Example:
      cops plot instances/courtyard.cops route.json -o route.svg
      cops plot instances/courtyard.cops route.json --convergence -o search.png
    """
    import cops_cli
    from cops_cli.plotting.canvas import image_format, save

    check_outputs([file, solution, options["matrix"], options["fleet"]], [output])
    image_format(output)
    if (convergence or timeline) and solution is None:
        raise InputError(f"--{'convergence' if convergence else 'timeline'} needs a SOLUTION")
    if solution is None and _is_results_table(file):
        from cops_cli.bench.report.runs import read_runs
        from cops_cli.plotting.charts import sweep

        save(sweep(read_runs([file])), output)
        return
    instance, route = (load_instance(file, options), None) if solution is None else load_plan(file, solution, options)
    with exit_if_invalid(solution):
        cops_cli.plot(instance, route, output, convergence=convergence, timeline=timeline)


def _is_results_table(path: str) -> bool:
    from cops_cli.io.table_header import is_results_table
    from cops_converters.text.decoding import read_text

    try:
        return is_results_table(read_text(path))
    except InputError:  # a workbook or an array is no text, and the reader of instances names any other fault
        return False
