"""`cops check`"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from cops_cli.commands import console, day_lines, remarks, summary
from cops_cli.commands.options import PATH, instance_options, load_for_solution, load_instance
from cops_cli.errors import InputError, InvalidSolution
from cops_cli.io.formatting import figure, printable
from cops_converters.model.time_text import time_text

if TYPE_CHECKING:
    from cops_cli.model.instance import Instance
    from cops_cli.model.solution import Solution


@click.command("check")
@click.argument("file", type=PATH)
@click.argument("solution", type=PATH, required=False)
@instance_options
def command(file: str, solution: str | None, **options: Any) -> None:
    """Describe an instance, or verify a solution of it.

    SOLUTION is the JSON of `cops solve`, an OPLib .sol file, or a results table, of which the rows for FILE are
    verified. Give the options that the solution was made with, such as --budget. It brings its own limits, fleet
    and days, and the places that are done or skipped.

    \b
    Example:
      cops check instances/courtyard.cops
      cops check instances/courtyard.cops route.json
    """
    from cops_cli import read_solution
    from cops_cli.io.table_header import is_results_table
    from cops_converters.text.decoding import read_text

    if solution is None:
        instance = load_instance(file, options)
        for warning in remarks.about_budget(instance.data):
            console.warn(f"{file}: {warning}")
        summary.show(summary.of_instance(instance))
        return
    instance = load_for_solution(file, options, solution)
    if is_results_table(read_text(solution)):
        valid = _check_rows(instance, solution, partial(_with_limits, file, options))
    else:
        try:
            valid = _verdict("", instance, read_solution(solution, instance))
        except InvalidSolution as error:
            click.echo(printable(f"invalid: {error}"))
            valid = False
    if not valid:
        raise SystemExit(console.EXIT_NO_ROUTE)


def _with_limits(file: str, options: dict[str, Any], limits: dict[str, list[str]]) -> Instance | None:
    """The instance with a row's limits. None if the user gave limits, or if the row's are for another file."""
    from cops_cli.io.reading import load

    with suppress(InputError):
        return None if any(options[option] for option in limits) else load(file, options | limits)
    return None


def _check_rows(instance: Instance, table: str, with_limits: Callable[[dict[str, list[str]]], Instance | None]) -> bool:
    from cops_cli.bench.table_reader import stored_limits, stored_solutions

    variants = [instance, *filter(None, map(with_limits, stored_limits(table, instance.name)))]
    by_line = {found[0]: found for variant in variants for found in stored_solutions(table, variant)}
    stored = [by_line[line] for line in sorted(by_line)]
    if not stored:
        raise InputError(f"no row holds a route for {instance.name}, read with these options", table)
    verdicts = [_verdict(f"line {line}: ", fleet.replace(budget=row.budget), row) for line, fleet, row in stored]
    return all(verdicts)


def _verdict(prefix: str, instance: Instance, solution: Solution) -> bool:
    from cops_cli import verify

    if differing := _differing_options(instance, solution):
        console.warn(f"the solution says it was made with {' '.join(differing)}, but it is checked without")
    try:
        reward, length = verify(instance, solution)
    except InvalidSolution as error:
        click.echo(printable(f"{prefix}invalid: {error}"))
        return False
    figures = f"reward {figure(reward)}, length {summary.length_of(instance, length)}"
    rules = _limits(instance) + _fleet(instance) + day_lines.checked(instance.data) + _marks(instance)
    click.echo(f"{prefix}valid: {figures}{_duration(instance, solution)}{rules}")
    return True


def _duration(instance: Instance, solution: Solution) -> str:
    """That of a valid route, where the budget of a single vehicle bounds it and not the length."""
    from cops_cli.model.instance import positions
    from cops_cli.model.schedule import route_duration

    data = instance.data
    if not data.timed or solution.route is None:
        return ""
    vertex = positions(data.vertex_ids)
    duration = route_duration(data, [vertex[v] for v in solution.route], data.fleet[0])
    return f", duration {summary.of_budget(data, duration, data.budget)}"


def _limits(instance: Instance) -> str:
    """Those that a valid solution was held to."""
    kept = (f"{'total ' * limit.total}{limit}" for limit in instance.limits)
    return f", within the limits {', '.join(kept)}".rstrip() if instance.data.has_limits else ""


def _marks(instance: Instance) -> str:
    """The reward counts what is done, for which a solution may be the only witness."""
    counts = (
        f"{len(places):,} {state}" for state, places in (("done", instance.done), ("skipped", instance.skip)) if places
    )
    return f", with {stated} of the places" if (stated := " and ".join(counts)) else ""


def _fleet(instance: Instance) -> str:
    """Vehicles that are not the file's own are named, as they may be only the solution's word."""
    data = instance.data
    return f", for a given fleet of {len(data.fleet) // data.days}" * (len(data.vehicle_skills) == len(data.fleet))


def _differing_options(instance: Instance, solution: Solution) -> list[str]:
    data = instance.data
    service_times = [data.default_service, *([] if data.service is None else data.service.tolist())]
    flags = {
        f"--vehicles {len(solution.routes) // ((solution.days and solution.days.count) or 1)}": len(solution.routes)
        not in (0, len(data.fleet)),
        f"--budget {figure(solution.budget or 0)}": solution.budget not in (None, data.common_budget),
        f"--rounding {solution.rounding}": solution.rounding not in (None, instance.rounding),
        f"--require {','.join(map(str, solution.required))}": not set(solution.required) <= set(instance.required),
        "--start-anywhere": solution.start_anywhere and not data.start_anywhere,
        "--end-anywhere": solution.end_anywhere and not data.ends_anywhere,
        f"--service-time {figure(solution.service_time or 0)}": solution.service_time not in (None, *service_times),
        f"--speed {figure(solution.speed or 0)}": solution.speed not in (None, data.speed),
        f"--depart {time_text(solution.depart or 0, data.clock)}": solution.depart not in (None, data.depart),
        "--turning-radius or --reach": bool(solution.waypoints or solution.route_waypoints) and not data.sampling,
    }
    return [flag for flag, differs in flags.items() if differs]
