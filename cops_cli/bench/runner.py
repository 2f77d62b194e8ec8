"""Plans runs and has them done, on local processes or on a Dask cluster."""

import logging
import math
import os
from collections import Counter
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path
from threading import Thread, current_thread

from cops_cli.bench import cluster, rows, worker
from cops_cli.bench.identity import instance_id, unreadable_id
from cops_cli.bench.methods import Method
from cops_cli.bench.methods.method import rival
from cops_cli.bench.rows import Row
from cops_cli.bench.suite import Entry
from cops_cli.bench.table import Table
from cops_cli.errors import InputError, SolverError
from cops_cli.io.reading import load
from cops_cli.model.instance import Instance
from cops_converters.text.decoding import read_bytes

_log = logging.getLogger("cops_cli")
_CHECK_SECONDS = 0.5
_QUICK, _QUICK_BACKLOG = 0.05, 30  # runs of fewer seconds are submitted so many ahead for each job
# Runs of milliseconds would wait for a second reading. So small instances are kept, up to some 250 MB.
_SMALL, _OVERHEAD, _KEPT_VERTICES = 1000, 50, 2_000_000  # in vertices


@dataclass(frozen=True)
class Run:
    entry: Entry
    method: Method
    row: Row  # the cells that are known beforehand; an error row already if the file is bad
    instance: Instance | None = None  # if it is small enough to keep until its turn

    @property
    def id(self) -> str:
        return self.row["run_id"]


class _LocalPool:
    """Has runs done on this machine. It answers as a `Cluster` does."""

    def __init__(self, jobs: int) -> None:
        self._jobs, self._own = jobs, list[Thread]()  # another bench in this process has threads of its own
        self._threads = ThreadPoolExecutor(jobs, initializer=lambda: self._own.append(current_thread()))

    def submit(self, task: worker.Task) -> Future[Row]:
        return self._threads.submit(worker.perform, task)

    def backlog(self) -> int:
        return self._jobs

    def check(self) -> None:
        """A crashed process costs only its own run."""

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        worker.stop_all(self._own)


def plan(entries: list[Entry]) -> list[Run]:
    """Every distinct run. Each file is read here for its identity, and a large one again when its turn comes."""
    runs: dict[str, Run] = {}
    room = _KEPT_VERTICES
    for entry in entries:
        described, kept = describe(entry)
        if kept and kept.data.matrix is None and kept.data.num_vertices <= min(room, _SMALL):
            room -= kept.data.num_vertices + _OVERHEAD
        else:
            kept = None
        for method in entry.methods:
            row = rows.of_run(described, method.name, method.settings.seed, method.stated)
            run = Run(entry, method, row | {"command": method.command, "digest": method.digest}, kept)
            first = runs.setdefault(run.id, run).entry.job.places
            if first != entry.job.places and method is entry.methods[0]:
                _log.warning(f"{entry.job.places} is the same instance as {first}, so it is run once, as that")
    return list(runs.values())


def resumed(runs: list[Run], table: Table) -> list[Run]:
    """The runs as the table knows them, with a warning of any that it has from other code than today's."""
    table.check_room(run.row for run in runs)
    stored = (run for run in runs if table.has(run.id) and run.row["digest"] not in ("", table.digest(run.id)))
    for (name, is_known), count in Counter((run.method.name, bool(table.digest(run.id))) for run in stored).items():
        state = f"{name} has changed since" if is_known else f"it has no digest to tell whether {name} changed after"
        advice = "To run it anew, give the method another `version`, or use a new table"
        _log.warning(f"{table.path}: {state} {count} of its runs, which are kept. {advice}")
    return _keep_untuned(runs, table)


def _keep_untuned(runs: list[Run], table: Table) -> list[Run]:
    """A stored PyVRP run with PyVRP's default penalties counts as done, though its id differs from today's."""

    def as_stored(run: Run) -> Run:
        if run.method.name != "pyvrp" or run.method != rival("pyvrp", run.method.settings, {}) or table.has(run.id):
            return run
        untuned = rows.of_run(run.row, "pyvrp", run.method.settings.seed, run.method.settings.stated())
        return replace(run, row=untuned) if table.has(untuned["run_id"]) else run

    kept = list(map(as_stored, runs))
    if count := sum(a is not b for a, b in zip(runs, kept, strict=True)):
        _log.warning(f"{table.path}: untuned PyVRP runs that are kept: {count}. For a fair comparison, use a new table")
    return kept


def describe(entry: Entry) -> tuple[Row, Instance | None]:
    job, path = entry.job, Path(entry.job.places)
    if entry.instance:
        return rows.of_instance(entry.instance, job, from_file=False), entry.instance
    try:
        instance = load(job)
    except InputError as error:
        content = b""
        with suppress(InputError):
            content = read_bytes(path)
        identity = unreadable_id(content, os.path.abspath(path), job.options | {"budget": job.budget})
        return rows.of_error({"instance": path.stem, "file": str(path), "instance_id": identity}, error), None
    for warning in instance.warnings:
        _log.warning(f"{path}: {warning}")
    return rows.of_instance(instance, job), instance


def perform(
    runs: list[Run], table: Table, *, jobs: int, scheduler: str | None, kill_after: float | None
) -> Generator[Row, None, None]:
    """Do the runs. Each row is yielded once it is on disk; an empty one stands for a run that another bench did."""
    table.refresh()
    if not runs:
        return
    pending: dict[Future[Row], Run] = {}
    seconds = math.inf  # of the slowest of the runs that ended last

    def finished(pool: _LocalPool | cluster.Cluster, until: int) -> Iterator[Row]:
        nonlocal seconds
        while len(pending) > until:
            if seconds < _QUICK:  # storing each row by itself would hold up the next run
                wait(pending, seconds * _QUICK_BACKLOG / 3)
            done = wait(pending, _CHECK_SECONDS, FIRST_COMPLETED).done
            ended: list[Row] = []
            try:
                ended.extend(_result(pool, future, pending.pop(future)) for future in list(pending) if future in done)
            finally:  # a lost scheduler must not cost the rows that came before
                if ended:
                    table.append(*ended)
                    seconds = max(row.get("runtime", math.inf) for row in ended)
            yield from ended
            if pending:
                pool.check()

    with cluster.connect(scheduler) if scheduler else closing(_LocalPool(jobs)) as pool:
        for run, task in _tasks(runs, kill_after):
            if table.has(run.id):
                yield {}
            elif isinstance(task, dict):
                table.append(task)
                yield task
            else:
                pending[pool.submit(task)] = run
                is_quick = seconds < _QUICK and run.instance is not None
                yield from finished(pool, max(pool.backlog(), jobs * _QUICK_BACKLOG * is_quick))
        yield from finished(pool, 0)


def _tasks(runs: list[Run], kill_after: float | None) -> Iterator[tuple[Run, worker.Task | Row]]:
    """Each run with its task, which carries the instance, or with its error row."""
    for _, group in groupby(runs, lambda run: id(run.entry)):
        entry = (batch := list(group))[0].entry
        try:
            instance = batch[0].instance or entry.instance or _read_again(entry, batch[0].row)
        except InputError as error:
            yield from ((run, rows.of_error(run.row, error)) for run in batch)
            continue
        for run in batch:
            limit = run.method.settings.time_limit
            deadline = kill_after or (None if limit is None else min(1.5 * limit + 10, 1e6))
            try:
                yield run, worker.Task(instance, run.method.for_file(Path(entry.job.places)), run.row, deadline)
            except InputError as error:
                yield run, rows.of_error(run.row, error)


def _read_again(entry: Entry, planned: Row) -> Instance:
    data = (instance := load(entry.job)).data
    if (instance_id(data), data.common_budget) != (planned["instance_id"], planned.get("budget")):
        raise InputError("the file changed after the bench began", entry.job.places)
    return instance


def _result(pool: _LocalPool | cluster.Cluster, future: Future[Row], run: Run) -> Row:
    try:
        return future.result()
    except CancelledError:
        raise SolverError(cluster.LOST) from None
    except Exception as error:  # a cluster can raise anything, such as KilledWorker
        pool.check()  # a lost scheduler is not this run's error
        return rows.of_error(run.row, f"{run.entry.job.places}: {type(error).__name__}: {error}")
