"""From the rows of a results table back to their instances and solutions. Nothing that a row names is run or asked."""

import json
import os
import re
import shlex
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from cops_cli.bench import histories
from cops_cli.bench.identity import instance_id
from cops_cli.bench.rows import ROUTE_SEPARATOR, Row
from cops_cli.bench.table_reader import read_rows
from cops_cli.directories import resolved
from cops_cli.errors import InputError, InvalidSolution
from cops_cli.io.reading import load
from cops_cli.model.instance import Instance
from cops_cli.model.job import Job, given
from cops_cli.model.solution import Progress, Solution
from cops_cli.rules.limits import LIMIT_OPTIONS
from cops_cli.verifier.plan import verify, with_implied_subgroups
from cops_converters.formats import batch
from cops_converters.text.decoding import blaming
from cops_converters.text.numbers import whole

_SUBGROUP = re.compile(r'"(?:[^"\\]|\\.)*"|[^\s,;\[\]]+')
_VERTEX = re.compile(r"[^\s,;\[\]()>]+")
_DASH = re.compile(r"(?<=\d)-|\s-(?!\d)")  # between two vertices, and no sign


class Instances:
    """Those of a table's rows. The file and the options of the user's `job` take the place of what the rows say."""

    def __init__(self, table: str, job: Job | None = None) -> None:
        self._folder, self._job = Path(table).parent, job or Job()
        self._read = lru_cache(4)(_instance_or_error)

    def of(self, row: Row) -> Instance:
        """With the row's fleet and budget. An InputError says why it is not at hand."""
        own = replace(self._job, places=self._job.places or self._located(row["file"]))
        is_named = not self._job.places or row["instance"].casefold() in _names(str(own.places))
        failure = InputError("it has changed since the run, or needs the options that the run had", own.places)
        for job in [self._job_of(row, own), own] if is_named else [own]:
            if isinstance(read := self._read(job), InputError):
                failure = read
            elif is_named and not row["instance_id"]:  # somebody else's row
                size = None if row["vehicles"] in (None, len(read.data.fleet)) else int(row["vehicles"])
                return read.replace(vehicles=size, budget=row["budget"])
            elif found := _with_fleet_of(row, read):
                return found if row["budget"] == found.data.common_budget else found.replace(budget=row["budget"])
        raise failure

    def as_given(self) -> Instance:
        """The user's file, read with the user's options alone."""
        if isinstance(read := self._read(self._job), InputError):
            raise read
        return read

    def _job_of(self, row: Row, own: Job) -> Job:
        """A table without the column `options` still has the limits and the budget."""
        try:
            limits = {option: shlex.split(row[column]) for option, column in LIMIT_OPTIONS.items()}
            job = Job(own.places).updated(given(limits | json.loads(row["options"] or "{}")))
        except (ValueError, TypeError, RecursionError):
            raise InputError("the row's options or limits are not as cops writes them") from None
        if job.budget_share is not None or not row["options"]:
            job = replace(job, budget=row["budget"], budget_share=None)
        return job.updated(dict.fromkeys(own.options)).with_files(self._located).updated(own.options)

    def _located(self, name: str) -> str:
        """As it stands, or beside the table. Only a plain file will do, so no server or device is ever read."""
        if not name:
            raise InputError("the row names no file")
        for path in (resolved(name), str(self._folder / name), str(self._folder / Path(name).name)):
            if os.path.isfile(batch.file_of(path)):
                return path
        raise InputError("there is no such file", name)


def _instance_or_error(job: Job) -> Instance | InputError:
    try:
        return load(job)
    except InputError as error:
        return error


def _names(file: str) -> tuple[str, ...]:
    path = Path(file.casefold().removesuffix(".gz"))
    return path.name, path.stem, path.name.replace(".npz#", "#")


def _with_fleet_of(row: Row, instance: Instance) -> Instance | None:
    """It as it is, with one budget for all, or with as many vehicles as routes: whichever has the row's id."""
    if instance_id(instance.data) == row["instance_id"]:
        return instance
    variants = [] if instance.data.common_budget is not None else [instance.replace(budget=0)]
    with suppress(InputError):  # a size that this instance cannot have is that of another's row
        variants.append(instance.replace(vehicles=(row["route"].count(ROUTE_SEPARATOR) + 1) // instance.data.days))
    return next((variant for variant in variants if instance_id(variant.data) == row["instance_id"]), None)


def solution_of(row: Row, instance: Instance) -> Solution:
    """Not yet verified. Other people round their lengths, and may leave out the return of a tour."""
    texts = _DASH.sub(" ", row["route"]).split(ROUTE_SEPARATOR)
    routes = [[whole(token, "a vertex of the route", row["line"]) for token in _VERTEX.findall(t)] for t in texts]
    if not row["run_id"] and not instance.data.start_anywhere:
        for route, vehicle in zip(routes, instance.data.fleet, strict=False):
            route += route[:1] * (vehicle.closed and route[:1] != route[-1:])
    is_profit = instance.data.has_costs and row.get("may_be_profit")
    return Solution(
        instance=instance.name,
        method=row["method"],
        routes=tuple(map(tuple, routes)),
        subgroups=tuple(_subgroup(token, row["line"]) for token in _SUBGROUP.findall(row["subgroups"])),
        reward=None if is_profit else row["reward"],
        profit=row["reward"] if is_profit else row.get("profit") if instance.data.has_costs else None,
        length=row["length"] if row["run_id"] else None,
        budget=instance.data.common_budget,
        runtime=row["runtime"] or 0.0,
    )


def _subgroup(token: str, line: int) -> int | str:
    try:
        return json.loads(token) if token.startswith('"') else whole(token, "a subgroup", line)
    except json.JSONDecodeError:
        raise InputError(f"the subgroup {token} is not quoted properly", line=line) from None


def rows_with_routes(table: str, wanted: str | None = None) -> list[Row]:
    """All of them, or the one with the `wanted` line or run id."""
    rows = read_rows(table)
    if wanted is not None:
        rows = [row for row in rows if wanted.strip() in (str(row["line"]), row["run_id"] or None)][-1:]
        if not rows:
            raise InputError(f"there is no row {wanted}: give a run_id, or a line, where the header is line 1", table)
    if not (routed := [row for row in rows if row["route"]]):
        raise InputError("no row holds a route" if wanted is None else f"row {wanted} holds no route", table)
    return routed


def rows_for(job: Job, table: str, rows: list[Row]) -> Iterator[tuple[Row, Instance]]:
    """Those that were made on the job's file, each with its instance. There is at least one."""
    instances, found = Instances(table, job), False
    for row in rows:
        with suppress(InputError):
            instance, found = instances.of(row), True
            yield row, instance
    if not found:
        name = instances.as_given().name
        raise InputError(f"no row holds a route for {name}, read with these options", table)


def chosen_run(job: Job, table: str, wanted: str | None) -> tuple[Instance, Solution]:
    """The wanted row, or else the best one for the job's file. It is not yet verified."""
    rows = _best_first(rows_with_routes(table, wanted))
    row, instance = next(rows_for(job, table, rows)) if job.places else (rows[0], Instances(table, job).of(rows[0]))
    history = histories.fitting(histories.read(table), row["run_id"], row["objective"]) or []
    points = tuple(Progress(seconds, 0, reward, None, None) for seconds, reward in history)
    stated = re.search(r"\btime_limit=(\d+\.?\d*)(?!\S)", row["parameters"])
    limit = {"time_limit": float(stated[1])} if stated else {}
    return instance, replace(_solution(row, instance, table), history=points, parameters=limit)


def initial_run(instance: Instance, table: str, wanted: str | None, *, repair: bool) -> Solution:
    """The wanted row, or else the best of this instance's name that is valid for it, or that is to be repaired."""
    for row in _best_first(rows_with_routes(table, wanted)):
        if wanted is not None:
            return _solution(row, instance, table)
        if row["instance"].casefold() == instance.name.casefold():
            with suppress(InvalidSolution):
                solution = _solution(row, instance, table)
                if repair or verify(instance, replace(solution, reward=None, length=None, profit=None)):
                    return solution
    raise InputError(f"no row for {instance.name} holds a route that fits: choose one with --row", table)


def _best_first(rows: list[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: (-(row["objective"] or 0), row["length"] or 0))


def _solution(row: Row, instance: Instance, table: str) -> Solution:
    try:
        with blaming(table):
            return with_implied_subgroups(instance, solution_of(row, instance))
    except InvalidSolution as error:
        raise InputError(str(error), table, row["line"]) from None
