"""`cops bench`"""

from __future__ import annotations

from contextlib import closing
from typing import Any

import click

from cops_cli.commands import console
from cops_cli.commands.options import PATH, ROUNDING, amount, check_outputs, choice, time_and_limit_options
from cops_cli.commands.progress import bar
from cops_cli.errors import InputError
from cops_cli.solvers.parameters import BACKENDS, BENCH_METHODS

_COUNT = click.IntRange(min=1)


@click.command("bench")
@click.argument("paths", metavar="PATH...|SUITE.toml", nargs=-1, required=True, type=PATH)
@click.option("-o", "--output", required=True, type=PATH, metavar="TABLE", help="The CSV table to add rows to.")
@click.option("--method", "methods", multiple=True, type=choice(BENCH_METHODS), help="Repeatable.  [default: lns]")
@click.option("--seeds", type=_COUNT, metavar="N", help="Run the seeds 1 to N.  [default: 1]")
@click.option("--time-limit", type=float, metavar="S", help="Seconds a run.")
@click.option("--max-iterations", type=int, metavar="N", help="Iterations a run.")
@click.option("--threads", type=int, metavar="N", help="Threads a run.  [default: 1]")
@click.option("--backend", type=choice(BACKENDS), help="The solver behind ilp.  [default: auto]")
@click.option("--budget", "budgets", multiple=True, type=amount, metavar="T", help="Repeat it to sweep budgets.")
@click.option("--vehicles", multiple=True, type=int, metavar="M", help="Repeat it to sweep the fleet's size.")
@time_and_limit_options
@click.option("--rounding", type=ROUNDING, help="How to round each cost, in place of the format's rule.")
@click.option("--jobs", type=_COUNT, metavar="N", help="Local processes.  [default: 1]")
@click.option("--scheduler", metavar="ADDRESS", help="Send the runs to this dask.distributed scheduler.")
@click.option(
    "--kill-after",
    type=click.FloatRange(0, 1e6, min_open=True),
    metavar="S",
    help="Seconds after which a run is an error.  [default: 1.5 x limit + 10]",
)
@click.option("--retry-errors", is_flag=True, help="Run again what has only an error row.")
def command(
    paths: tuple[str, ...],
    output: str,
    jobs: int | None,
    scheduler: str | None,
    kill_after: float | None,
    retry_errors: bool,
    **overrides: Any,
) -> None:
    """Run methods x instances x seeds into a table.

    PATH is a file, a folder or a glob pattern. Runs that the table has are not run again, so after an interruption
    the same command finishes the job. Options take the place of a suite's settings.

    \b
    Example:
      cops bench instances/courtyard.cops --method lns --method tabu --seeds 3 -o runs.csv
    """
    from cops_cli.bench import runner, suite
    from cops_cli.bench.table import Table
    from cops_cli.commands.report import print_grids
    from cops_cli.solvers.rivals import pyvrp_adapter, vroom_adapter

    if jobs and scheduler:
        raise InputError("give --jobs or --scheduler, not both")
    check_outputs([*paths, overrides["fleet"]], [output])
    plan = runner.plan(suite.entries(paths, {k: v for k, v in overrides.items() if v not in (None, ())}))
    table = Table(output, retry_errors=retry_errors)
    plan = runner.keep_untuned(plan, table)
    missing = [run for run in plan if not table.has(run.id)]
    for name, rival in (("pyvrp", pyvrp_adapter), ("vroom", vroom_adapter)):
        if not scheduler and any(run.method.name == name for run in missing):
            rival.require()
    console.note(f"runs to do: {len(missing)} of {len(plan)}")
    results = runner.perform(missing, table, jobs=jobs or 1, scheduler=scheduler, kill_after=kill_after)
    with bar(len(missing), "run") as progress, closing(results):  # closing stops the runs, wherever Ctrl-C strikes
        for row in results:
            if row.get("error"):
                progress.clear()
                console.error(row["error"])
            progress.update()

    from cops_cli.bench.report.documents import grids
    from cops_cli.bench.report.runs import read_runs

    runs = read_runs([output], only={run.id for run in plan})
    print_grids(grids(runs, ["methods"]))
    if failed := int((runs["status"] == "error").sum()):
        console.note(f"runs that failed: {failed}. The column `error` says why, and --retry-errors runs them again")
        raise SystemExit(console.EXIT_NO_ROUTE)
