"""`cops check`"""

from __future__ import annotations

import os
from collections import Counter
from typing import TYPE_CHECKING, Any

import click

from cops_cli.commands import console
from cops_cli.commands.files import job_and_plan, load_instance, load_plan
from cops_cli.commands.options import PATH, ByTopic, job_options
from cops_cli.errors import InputError, InvalidSolution
from cops_cli.model.job import Job
from cops_cli.views.formatting import figure
from cops_converters.model.time_text import time_text

if TYPE_CHECKING:
    from cops_cli import Instance, Solution
    from cops_cli.bench.rows import Row


@click.command("check", cls=ByTopic)
@click.argument("file", type=PATH)
@click.argument("solution", type=PATH, required=False)
@job_options()
def command(file: str, solution: str | None, **options: Any) -> None:
    """Describe an instance, or verify a solution or a table.

    FILE may be a saved plan alone, which names its job. SOLUTION is the JSON of `cops solve`, a .sol file, or a
    results table, of which the rows for FILE are verified.
    Give the options that the solution was made with, such as --budget. It brings its own limits, fleet
    and days, and the places that are done or skipped. If FILE is a results table, all its routes are verified.
    If it is a folder, such as the standard set, SOLUTION is a table or a folder of solutions, and records are listed.

    \b
    Example:
      cops check instances/courtyard.cops
      cops check route.json
      cops check instances/courtyard.cops route.json
      cops check runs.csv
    """
    from cops_cli.io.discovery import holds_results
    from cops_cli.views import description, remarks

    job, solution = job_and_plan(file, solution, options)
    if solution is not None and os.path.isdir(file):
        valid = _check_submission(job, solution)
    elif solution is not None:
        valid = (_check_rows if holds_results(solution) else _check_solution)(job, solution)
    elif os.path.isfile(file) and not job.format and not job.columns and holds_results(file):
        valid = _check_table(Job().updated(options), file)
    else:
        instance, valid = load_instance(job), True
        console.warn_of(file, remarks.about_budget(instance.data))
        console.show(description.of_instance(instance))
    if not valid:
        raise SystemExit(console.EXIT_NO_ROUTE)


def _check_solution(job: Job, solution: str) -> bool:
    try:
        return _verdict("", *load_plan(job, solution, trusting=False))
    except InvalidSolution as error:
        console.say(f"invalid: {error}")
        return False


def _check_rows(job: Job, table: str) -> bool:
    from cops_cli.bench.stored_runs import rows_for, rows_with_routes

    rows = rows_for(job, table, rows_with_routes(table))
    verdicts = [_row_verdict(f"line {row['line']}: ", instance, row) for row, instance in rows]
    return all(verdicts)


def _check_table(job: Job, table: str) -> bool:
    """A route that cannot be checked fails the table too, but as bad input."""
    from cops_cli.bench.stored_runs import Instances, rows_with_routes

    instances, counts = Instances(table, job), Counter({"valid": 0, "invalid": 0})
    for row in rows_with_routes(table):
        prefix = f"line {row['line']}, {row['instance']}, {row['method'] or 'unnamed'}: "
        try:
            counts["valid" if _row_verdict(prefix, instances.of(row), row) else "invalid"] += 1
        except InputError as error:
            console.say(f"{prefix}not checked: {error}")
            counts["not checked"] += 1
    console.say(f"routes: {', '.join(f'{count:,} {verdict}' for verdict, count in counts.items())}")
    if counts["not checked"] and not counts["invalid"]:
        raise InputError("not all instances are at hand: name one, as in cops check FILE TABLE", table)
    return not counts["invalid"]


def _check_submission(job: Job, routes: str) -> bool:
    from cops_cli.bench.submission import judge

    counts = judge(job, routes, console.say)
    if (sound := not counts["invalid"] and not counts["above the bound"]) and counts["not checked"]:
        raise InputError("not all routes could be checked", routes)
    return sound


def _row_verdict(prefix: str, instance: Instance, row: Row) -> bool:
    from cops_cli.bench.stored_runs import solution_of

    try:
        solution = solution_of(row, instance)
    except InputError as error:
        console.say(f"{prefix}invalid: {error.cause}")
        return False
    return _verdict(prefix, instance, solution)


def _verdict(prefix: str, instance: Instance, solution: Solution) -> bool:
    from cops_cli import verify
    from cops_cli.views import summary

    if differing := _differing_options(instance, solution):
        console.warn(f"the solution says it was made with {' '.join(differing)}, but it is checked with other settings")
    try:
        score = verify(instance, solution)
    except InvalidSolution as error:
        console.say(f"{prefix}invalid: {error}")
        return False
    console.say(f"{prefix}valid: {', '.join(summary.of_valid(instance, solution, score))}")
    return True


def _differing_options(instance: Instance, solution: Solution) -> list[str]:
    data = instance.data
    service_times = [data.default_service, *([] if data.service is None else data.service.tolist())]
    days = (solution.days and solution.days.count) or 1
    flags = {
        f"--vehicles {len(solution.routes) // days}": len(solution.routes) not in (0, len(data.fleet)),
        f"--budget {figure(solution.budget or 0)}": solution.budget not in (None, instance.daily_data.common_budget),
        f"--rounding {solution.rounding}": solution.rounding not in (None, instance.rounding),
        f"--require {','.join(map(str, solution.required))}": not set(solution.required) <= set(instance.required),
        "--start-anywhere": solution.start_anywhere and not data.start_anywhere,
        "--end-anywhere": solution.end_anywhere and not data.ends_anywhere,
        f"--service-time {figure(solution.service_time or 0)}": solution.service_time not in (None, *service_times),
        f"--speed {figure(solution.speed or 0)}": solution.speed not in (None, instance.daily_data.speed),
        f"--depart {time_text(solution.depart or 0, data.clock)}": solution.depart not in (None, data.depart),
        "--turning-radius or --reach": bool(solution.waypoints or solution.route_waypoints) and not data.sampling,
    }
    return [flag for flag, differs in flags.items() if differs]
