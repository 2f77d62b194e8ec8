"""`cops bench`"""

from contextlib import closing
from typing import Any

import click

from cops_cli.commands import console
from cops_cli.commands.files import check_outputs
from cops_cli.commands.options import PATH, ByTopic, choice, job_options
from cops_cli.errors import InputError
from cops_cli.model.job import Job, given
from cops_cli.solvers.parameters import BACKENDS, BENCH_METHODS

_COUNT = click.IntRange(min=1)
_MOST_LISTED = 40  # instances of a sweep, in the summary


@click.command("bench", cls=ByTopic)
@click.argument("paths", metavar="PATH...|SUITE.toml", nargs=-1, required=True, type=PATH)
@click.option("-o", "--output", required=True, type=PATH, metavar="TABLE", help="Add the rows to this CSV table.")
@click.option("--method", "methods", multiple=True, type=choice(BENCH_METHODS), help="Run this method.  [default: lns]")
@click.option("--seeds", type=_COUNT, metavar="N", help="Run the seeds 1 to N.  [default: 1]")
@click.option("--time-limit", type=float, metavar="S", help="Give each run so many seconds.")
@click.option("--max-iterations", type=int, metavar="N", help="Give each run so many iterations.")
@click.option("--threads", type=int, metavar="N", help="Give each run so many threads.  [default: 1]")
@click.option("--backend", type=choice(BACKENDS), help="Run ilp on this solver.  [default: auto]")
@click.option("--jobs", type=_COUNT, metavar="N", help="Do so many runs at a time.  [default: 1]")
@click.option("--scheduler", metavar="ADDRESS", help="Send the runs to this dask.distributed scheduler.")
@click.option(
    "--kill-after",
    type=click.FloatRange(0, 1e6, min_open=True),
    metavar="S",
    help="End a run as an error after so many seconds.  [default: 1.5 x time limit + 10]",
)
@click.option("--retry-errors", is_flag=True, help="Run again what has only an error row.")
@job_options(
    budget={"multiple": True, "help": "Repeat it to sweep budgets."},
    vehicles={"multiple": True, "help": "Repeat it to sweep the fleet's size."},
)
def command(
    paths: tuple[str, ...],
    output: str,
    jobs: int | None,
    scheduler: str | None,
    kill_after: float | None,
    retry_errors: bool,
    budget: tuple[float | str, ...],
    **overrides: Any,
) -> None:
    """Run methods x instances x seeds into a table.

    PATH is a file, a folder, a glob pattern or a .npz batch. Runs that the table has are not run again, so after an
    interruption the same command finishes the job. Options take the place of a suite's settings. A suite may name
    your own program as a method, so read one before you run it.

    \b
    Example:
      cops bench instances/courtyard.cops --method lns --method tabu --seeds 3 -o runs.csv
      cops bench instances/orchard.csv --budget 90 --budget 120 -o budgets.csv
    """
    from cops_cli.bench import histories, runner, suite
    from cops_cli.bench.table import Table
    from cops_cli.commands.report import print_grids

    if jobs and scheduler:
        raise InputError("give --jobs or --scheduler, not both")
    check_outputs([*paths, *Job().updated(overrides).files], [output, str(histories.path_beside(output))])
    plan = runner.plan(suite.entries(paths, given(overrides | {"budgets": budget})))
    table = Table(output, retry_errors=retry_errors)
    plan = runner.resumed(plan, table)
    missing = [run for run in plan if not table.has(run.id)]
    for method in {(run.method.name, run.method.command): run.method for run in missing}.values():
        if not scheduler:
            method.require()
        if method.command:
            console.note(f"the method {method.name} runs a command that the suite names: {method.command}")
    console.note(f"runs to do: {len(missing)} of {len(plan)}")
    results = runner.perform(missing, table, jobs=jobs or 1, scheduler=scheduler, kill_after=kill_after)
    # Closing stops the runs, wherever Ctrl-C strikes.
    with console.bar(len(missing), "run") as progress, closing(results):
        for row in results:
            if row.get("error"):
                progress.clear()
                console.error(row["error"])
            progress.update()

    from cops_cli.bench.report.documents import Contents, grids
    from cops_cli.bench.report.runs import read_runs

    runs = read_runs([output], only={run.id for run in plan})
    is_sweep = (runs.groupby("name")["instance"].nunique() > 1).any() and runs["instance"].nunique() <= _MOST_LISTED
    print_grids(grids(runs, Contents(["instances", "methods"] if is_sweep else ["methods"])))
    if failed := int((runs["status"] == "error").sum()):
        console.note(f"runs that failed: {failed}. The column `error` says why, and --retry-errors runs them again")
        raise SystemExit(console.EXIT_NO_ROUTE)
