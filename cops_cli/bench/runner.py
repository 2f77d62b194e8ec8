"""Plans runs and has them done, on local processes or on a Dask cluster."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import groupby

from converters.text import read_bytes
from cops_cli.bench import rows, worker
from cops_cli.bench.identity import instance_id, unreadable_id
from cops_cli.bench.rows import Row
from cops_cli.bench.suite import Entry, Method
from cops_cli.bench.table import Table
from cops_cli.errors import InputError, SolverError
from cops_cli.loading import load

_log = logging.getLogger("cops_cli")
_CLUSTER_BACKLOG = 512  # runs sent ahead
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Run:
    entry: Entry
    method: Method
    row: Row  # the cells that are known beforehand; an error row already if the file is bad

    @property
    def id(self) -> str:
        return self.row["run_id"]


def plan(entries: list[Entry]) -> list[Run]:
    """Every distinct run. Each file is read here for its identity, and again when its turn comes."""
    runs: dict[str, Run] = {}
    for entry in entries:
        described = _describe(entry)
        for method in entry.methods:
            run = Run(entry, method, rows.of_run(described, method.name, method.settings.seed, method.stated))
            first = runs.setdefault(run.id, run).entry
            if first.path != entry.path and method is entry.methods[0]:
                _log.warning(f"{entry.path} is the same instance as {first.path}, so it is run once, as that")
    return list(runs.values())


def _describe(entry: Entry) -> Row:
    try:
        instance = load(entry.path, entry.options)
    except InputError as error:
        content = b""
        with suppress(InputError):
            content = read_bytes(entry.path)
        identity = unreadable_id(content, os.path.abspath(entry.path), entry.options)
        return rows.of_error({"instance": entry.path.stem, "file": str(entry.path), "instance_id": identity}, error)
    for warning in instance.warnings:
        _log.warning(f"{entry.path}: {warning}")
    return rows.of_instance(instance, str(entry.path), as_stated=all(v is None for v in entry.options.values()))


def perform(
    runs: list[Run], table: Table, *, jobs: int, scheduler: str | None, kill_after: float | None
) -> Iterator[Row]:
    """Do the runs. Each row is yielded once it is on disk; an empty one stands for a run that another bench did."""
    table.refresh()
    if not runs:
        return
    pending: dict[Future[Row], Run] = {}

    def stored(row: Row) -> Row:
        table.append(row)
        return row

    def finished(until: int) -> Iterator[Row]:
        while len(pending) > until:
            for future in wait(pending, return_when=FIRST_COMPLETED).done:
                yield stored(_result(future, pending.pop(future)))

    with _cluster(scheduler) if scheduler else _local(jobs) as executor:
        for run, task in _tasks(runs, kill_after):
            if table.has(run.id):
                yield {}
            elif isinstance(task, dict):
                yield stored(task)
            else:
                pending[executor.submit(worker.perform, task)] = run
                yield from finished(_CLUSTER_BACKLOG if scheduler else jobs)
        yield from finished(0)


def _tasks(runs: list[Run], kill_after: float | None) -> Iterator[tuple[Run, worker.Task | Row]]:
    """Each run with its task, which carries the instance, or with its error row."""
    for entry, group in groupby(runs, lambda run: run.entry):
        batch = list(group)
        try:
            instance = load(entry.path, entry.options)
            planned = batch[0].row
            if (instance_id(instance.record), instance.budget) != (planned["instance_id"], planned.get("budget")):
                raise InputError("the file changed after the bench began", entry.path)
        except InputError as error:
            yield from ((run, rows.of_error(run.row, error)) for run in batch)
            continue
        for run in batch:
            limit = run.method.settings.time_limit
            deadline = kill_after or (None if limit is None else min(1.5 * limit + 10, 1e6))
            yield run, worker.Task(instance.record, run.method.name, run.method.settings, run.row, deadline)


def _result(future: Future[Row], run: Run) -> Row:
    try:
        return future.result()
    except CancelledError:
        raise SolverError(
            "the scheduler was lost. Finished runs are in the table: the same command does the rest"
        ) from None
    except Exception as error:  # a cluster can raise anything, such as KilledWorker
        return rows.of_error(run.row, f"{run.entry.path}: {type(error).__name__}: {error}")


@contextmanager
def _local(jobs: int) -> Iterator[Executor]:
    pool = ThreadPoolExecutor(jobs)
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        worker.stop_all()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise SolverError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise SolverError(f"cannot reach the scheduler at {address}: {error}") from None
    with client:
        if not client.nthreads():
            _log.info("waiting for workers to join the cluster")
        yield client.get_executor(pure=False)
