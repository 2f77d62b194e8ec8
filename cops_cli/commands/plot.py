"""`cops plot`"""

from __future__ import annotations

from typing import Any

import click

from cops_cli.commands import console
from cops_cli.commands.options import PATH, check_outputs, instance_options, load_for_solution, load_instance
from cops_cli.errors import InputError, InvalidSolution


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
    from cops_cli.io.solution_files import stated_options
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
    if solution is not None:
        rivals = {"budget": "budget_share", "start_anywhere": "start"}  # options that exclude each other
        for key, value in stated_options(solution).items():
            if all(options[name] is None or options[name] is False for name in (key, rivals.get(key, key))):
                options[key] = value
    instance = load_instance(file, options) if solution is None else load_for_solution(file, options, solution)
    route = None
    if solution is not None:
        route = cops_cli.read_solution(solution, instance)
        stated: dict[str, Any] = {"budget": route.budget, "rounding": route.rounding}
        if len(route.routes) not in (0, len(instance.vehicles)):
            stated["vehicles"] = max(1, len(route.routes) // instance.data.days)
        instance = instance.replace(
            start_anywhere=route.start_anywhere,
            end_anywhere=route.end_anywhere,
            required=(*instance.required, *route.required),
            **{k: v for k, v in stated.items() if options[k] is None},
        )
    try:
        cops_cli.plot(instance, route, output, convergence=convergence, timeline=timeline)
    except InvalidSolution as error:
        console.error(f"{solution}: {error}; if it was solved with --matrix, --column, --start or --end, repeat them")
        raise SystemExit(console.EXIT_NO_ROUTE) from None


def _is_results_table(path: str) -> bool:
    from cops_cli.io.table_header import is_results_table
    from cops_converters.text.decoding import read_text

    try:
        return is_results_table(read_text(path))
    except InputError:  # a workbook or an array is no text, and the reader of instances names any other fault
        return False
