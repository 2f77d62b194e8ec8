"""`cops solve`"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from contextlib import closing
from dataclasses import fields
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from cops_cli.commands import console
from cops_cli.commands.export import KINDS, attempt, check_exports, mission_in, mission_options, save_exports
from cops_cli.commands.files import ROW_HELP, check_outputs, is_table, load_instance
from cops_cli.commands.options import PATH, ByTopic, choice, flag_of, job_options, option_in, together
from cops_cli.commands.signals import on_interrupt
from cops_cli.errors import InputError
from cops_cli.model.job import Job, given
from cops_cli.solvers.parameters import BACKENDS, METHODS, Settings
from cops_cli.views.formatting import figure

if TYPE_CHECKING:
    from cops_cli import Instance, Progress, Solution

_PARAMETERS = {f.name: (method, f) for method, kind in METHODS.items() for f in fields(kind)}
_search, _output = option_in("Search"), option_in("Output")
_earlier, _parameter = option_in("Starting from an earlier plan"), option_in("Parameters of the methods")


def _parameter_option(name: str) -> Callable[[Any], Any]:
    method, f = _PARAMETERS[name]
    if f.default is False:
        return _parameter(flag_of(name), is_flag=True, help=f"In {method}, {f.metadata['help']}.")
    meaning = f"In {method}, {f.metadata['help']}." + ("" if f.default is None else f"  [default: {f.default}]")
    return _parameter(flag_of(name), type=int, metavar="N", help=meaning)


@click.command("solve", cls=ByTopic)
@click.argument("file", type=PATH)
@_search("--time-limit", type=float, metavar="S", help="Search for so many seconds.")
@_search("--max-iterations", type=int, metavar="N", help="Search for so many iterations, or nodes of ilp.")
@_search("--method", type=choice(METHODS), help="Solve with this method.  [default: lns]")
@_search("--seed", type=int, metavar="N", help="Seed the random choices.  [default: 1]")
@_search("--threads", type=int, metavar="N", help="Give lns or Gurobi N threads.  [default: 1]")
@_search("--balance", is_flag=True, help="Between equal rewards, make the longest route short.")
@_search("--alternatives", "count", type=click.IntRange(1, 100), default=1, metavar="K", help="Find K unlike plans.")
@_output("--plot", "image", type=PATH, metavar="IMAGE", help="Draw the route to a .png, .svg or .pdf file.")
@_output("--timeline", type=PATH, metavar="IMAGE", help="Draw the schedule of each vehicle to such a file.")
@_output("--export", "exports", type=PATH, multiple=True, metavar="FILE", help=f"Write a {KINDS}.")
@mission_options(_output)
@_output("-o", "--output", type=PATH, metavar="SOLUTION", help="Write the JSON to this file.")
@_output("--json", "as_json", is_flag=True, help="Print one JSON object instead of the summary.")
@_output("--csv", "table", type=PATH, metavar="TABLE", help="Append a row to this table.")
@_output("--csv-style", type=choice(["cops", "verlab"]), help="Lay that table out as we or the paper's authors do.")
@job_options()
@_earlier("--initial", type=PATH, metavar="SOLUTION", help="Start from this solution, or from a row of this table.")
@_earlier("--row", metavar="N", help=ROW_HELP)
@_earlier("--repair", is_flag=True, help="Start from what is still valid in the initial solution.")
@_parameter("--backend", type=choice(BACKENDS), help="Run ilp on this solver.  [default: auto]")
@together(map(_parameter_option, _PARAMETERS))
def command(
    file: str,
    initial: str | None,
    row: str | None,
    repair: bool,
    count: int,
    as_json: bool,
    output: str | None,
    exports: tuple[str, ...],
    table: str | None,
    csv_style: str | None,
    image: str | None,
    timeline: str | None,
    job: Job | None = None,  # from `cops replan`, as is `solver`
    solver: Callable[..., Solution] | None = None,
    **options: Any,
) -> None:
    """Find a route for each vehicle of an instance.

    Ctrl-C, SIGTERM or SIGHUP stops the search, and the best route so far is printed and saved.

    \b
    Example:
      cops solve instances/courtyard.cops --time-limit 2 -o route.json --plot route.png
      cops solve instances/courtyard.cops --vehicles 3 --budget 30 --plot fleet.png
    """
    import cops_cli
    from cops_cli.exports import SUFFIXES
    from cops_cli.io.job_files import job_of
    from cops_cli.io.solution_files import folder_of, json_pieces
    from cops_cli.solvers.explain import with_reasons
    from cops_cli.views import remarks

    job, mission = job or job_of(file, given(options)), mission_in(options)
    run = _settings(job, given(options))
    if repair and not initial:
        raise InputError("--repair goes with --initial SOLUTION")
    outputs = [output, table, image, timeline]
    further = [_beside(path, k) for path in (output, image, timeline, *exports) if path for k in range(1, count)]
    check_outputs([file, *job.files, *job.digests], [*outputs, *exports, *further])
    if output and output.lower().endswith(SUFFIXES):
        console.warn(f"-o writes JSON, whatever the file is called: for that format give --export {output}")
    append = _appender(table, csv_style, job)
    for picture in filter(None, (image, timeline)):
        from cops_cli.plotting.canvas import image_format

        image_format(picture)
    instance = load_instance(job)
    check_exports(instance, exports, mission, [*job.files, initial, *outputs])
    first: Solution | None
    if is_table(initial, row) and initial:
        from cops_cli.bench.stored_runs import initial_run

        first = initial_run(instance, initial, row, repair=repair)
    else:
        first = cops_cli.read_solution(initial, instance) if initial else None
    display = SearchDisplay(run.get("time_limit"), "profit" if instance.data.has_costs else "reward")
    with on_interrupt(display.interrupt), closing(display):
        run |= given({"initial": first, "repair": repair, "progress": display})
        solver = solver or cops_cli.solve
        plans = cops_cli.alternatives(instance, count, **run) if count > 1 else [solver(instance, **run)]
        display.close()
        saved = True
        for k, plan in enumerate(plans):
            with console.unless_failing("the plan lacks its reasons"):
                plans[k] = plan = with_reasons(instance, plan)
            saved &= attempt(cops_cli.write_solution, plan, output and _beside(output, k))
            if plan.routes:
                saved &= save_exports(instance, plan, [_beside(path, k) for path in exports], mission)
        if (solution := plans[0]).conflict is not None:
            console.warn(f"{file}: {solution.conflict.detail}")
        with console.unless_failing("the budget and the closing times were not looked over"):
            doubts = remarks.about_budget(instance.data) + remarks.about_costs(instance.data, solution)
            console.warn_of(file, doubts + remarks.about_closing(instance, solution))
        saved &= attempt(append, instance, solution, table)
        try:
            with console.unless_hung_up(sys.stdout):
                for k, plan in enumerate(plans):
                    if as_json:
                        for piece in json_pieces(plan, folder_of(output) if output else ""):
                            click.echo(piece, nl=False, color=True)  # which spares a search for colour codes
                    else:
                        console.show([("plan", f"{k + 1} of {len(plans)}")] * (count > 1) + _summary(instance, plan))
        finally:  # a reader that leaves early, such as `head`, must not cost the picture
            for k, plan in enumerate(plans):
                saved &= attempt(cops_cli.plot, instance, plan, image and _beside(image, k))
                if plan.routes and timeline:
                    saved &= attempt(partial(cops_cli.plot, timeline=True), instance, plan, _beside(timeline, k))
    if not saved:
        raise SystemExit(console.EXIT_BAD_INPUT)
    if display.interrupted or not solution.routes:
        raise SystemExit(console.EXIT_INTERRUPTED if display.interrupted else console.EXIT_NO_ROUTE)


def _beside(path: str, k: int) -> str:
    """The file of plan k, from 0. A bare number would be taken for that of a vehicle's mission."""
    return f"-alt{k + 1}".join(os.path.splitext(path)) if k else path


def _summary(instance: Instance, solution: Solution) -> list[tuple[str, object]]:
    from cops_cli.views import summary

    with console.unless_failing("the summary is cut down to the routes' ids"):
        return list(summary.of_solution(instance, solution))
    routes = (("route", " ".join(map(str, route))) for route in solution.routes)
    return [("status", solution.status), ("reward", solution.reward), *routes]


def _settings(job: Job, options: dict[str, Any]) -> dict[str, Any]:
    """The arguments of the search, checked. Options win over the job's settings."""
    run = {**job.settings, **{f.name: options[f.name] for f in fields(Settings) if f.name in options}}
    run["parameters"] = {name: options[name] for name in _PARAMETERS if name in options}
    for name in run["parameters"]:
        if _PARAMETERS[name][0] != run.get("method", Settings.method):
            raise InputError(f"{flag_of(name)} goes with --method {_PARAMETERS[name][0]}")
    Settings(**run)
    return run


def _appender(table: str | None, style: str | None, job: Job) -> Callable[..., object]:
    """What adds a row to the table. A table that cannot take one is refused now, before the search."""
    if table is None:
        if style is not None:
            raise InputError("--csv-style goes with --csv TABLE")
        return lambda *_: None
    from cops_cli.bench import rows, verlab
    from cops_cli.bench.table import Table

    if style == "verlab":
        verlab.check(table)
        return verlab.append
    results = Table(table)
    return lambda instance, solution, _: results.append(rows.of_solution(instance, solution, job), again=True)


class SearchDisplay:
    """The progress callback of `cops solve`."""

    def __init__(self, time_limit: float | None, objective: str) -> None:
        self.interrupted = False
        self._time_limit, self._objective = time_limit, objective
        self._searching = False
        self._bar: Any = None

    def __call__(self, progress: Progress) -> bool:
        self._searching = True
        if sys.stderr.isatty() and progress.elapsed > 0.2:
            self._show(progress)
        return self.interrupted

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _show(self, progress: Progress) -> None:
        if self._bar is None:
            layout = "{n:.1f} s  {desc}" if self._time_limit is None else "{bar:20} {n:.1f} of {total:g} s  {desc}"
            self._bar = console.bar(self._time_limit, "s", bar_format=layout)
        figures = {self._objective: progress.reward, "length": progress.length, "bound": progress.bound}
        text = ", ".join(f"{name} {figure(value)}" for name, value in figures.items() if value is not None)
        self._bar.set_description_str(text or "no route yet", refresh=False)
        self._bar.update(min(progress.elapsed, self._time_limit or progress.elapsed) - self._bar.n)

    def interrupt(self) -> None:
        """It stops the search, and not the program."""
        self.interrupted = True
        if not self._searching:  # still compiling: there is nothing to save, and LLVM cannot be interrupted
            console.note("interrupted")
            os._exit(console.EXIT_INTERRUPTED)
