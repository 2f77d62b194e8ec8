"""`cops bench` and `cops report` for scripts and notebooks, with DataFrames."""

from __future__ import annotations

import logging
import os
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from cops_cli.arguments import whole_number
from cops_cli.bench import histories, runner, suite
from cops_cli.bench.best_known import Published, all_known
from cops_cli.bench.methods.sent import sent
from cops_cli.bench.report import documents
from cops_cli.bench.report.runs import read_runs
from cops_cli.bench.rows import COLUMNS
from cops_cli.bench.table import Table
from cops_cli.bench.table_reader import NUMBERS, read_rows
from cops_cli.errors import InputError
from cops_cli.model.job import File, listed

_FIGURES = (*NUMBERS, "seed", "num_subgroups", "num_clusters", "bound", "gap", "peak_memory_mb", "iterations", "cost")
_TABLES = ("methods", "instances", "comparison", "tests", "anytime")


@contextmanager
def _warning_aloud() -> Iterator[None]:
    """A study's warnings bear on its results, so they are Python's warnings too, which show unless silenced."""

    class Aloud(logging.Handler):
        def handle(self, record: logging.LogRecord) -> bool:
            if record.thread == caller and record.levelno >= logging.WARNING:
                warnings.warn_explicit(record.getMessage(), UserWarning, "cops_cli", 0)
            return True

    caller, log = threading.get_ident(), logging.getLogger("cops_cli")
    log.addHandler(handler := Aloud())
    try:
        yield
    finally:
        log.removeHandler(handler)


@_warning_aloud()
def benchmark(
    instances: Any,
    *,
    output: File | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    kill_after: float | None = None,
    retry_errors: bool = False,
    **keys: Any,
) -> pd.DataFrame:
    """Run methods x instances x seeds, and return a row for each run, with the results table's columns and `history`.

    An instance is a path, a suite's table or an `Instance`. `keys` are a suite's, such as `methods`, `seeds` and
    `time_limit`, and a method may be a function. With `output`, runs are stored in that table and never repeated.
    """
    if whole_number("jobs", jobs, 1) > 1 and scheduler:
        raise InputError("give jobs or a scheduler, not both")
    if kill_after is not None and not (isinstance(kill_after, int | float) and 0 < kill_after <= 1e6):
        raise InputError(f"kill_after must be a number of seconds above 0 and up to a million, not {kill_after!r}")
    plan = runner.plan(_entries(instances, keys))
    with TemporaryDirectory(prefix="cops-") as folder:
        table = Table(output or Path(folder, "runs.csv"), retry_errors=retry_errors)
        plan = runner.resumed(plan, table)
        missing = [run for run in plan if not table.has(run.id)]
        for method in [] if scheduler else {run.method.name: run.method for run in missing}.values():
            method.require()
        with closing(runner.perform(missing, table, jobs=jobs, scheduler=scheduler, kill_after=kill_after)) as results:
            list(results)
        stored, beside = {row["run_id"]: row for row in read_rows(table.path, COLUMNS)}, histories.read(table.path)
    rows = [stored[run.id] for run in plan]
    if errors := [row["error"] for row in rows if row["status"] == "error"]:
        logging.getLogger("cops_cli").warning(f"{len(errors)} of {len(rows)} runs failed. The first: {errors[0]}")
    runs = pd.DataFrame(rows, columns=COLUMNS)
    figures = {name: pd.to_numeric(runs[name].replace(",", ".", regex=True), errors="coerce") for name in _FIGURES}
    return runs.assign(**figures, history=[histories.fitting(beside, row["run_id"], row["objective"]) for row in rows])


@_warning_aloud()
def report(runs: pd.DataFrame | File | Sequence[pd.DataFrame | File], table: str = "methods") -> pd.DataFrame:
    """One of the tables of `cops report`, not rounded, for what `benchmark` returned and for results tables."""
    if table not in _TABLES:
        raise InputError(f"unknown table {table!r}: choose from {', '.join(_TABLES)}")
    with TemporaryDirectory(prefix="cops-") as folder:
        paths = [_as_file(one, Path(folder, f"frame {k}.csv")) for k, one in enumerate(listed(runs) or [None], 1)]
        return documents.as_frame(table, read_runs(paths), documents.Contents([table]))


@_warning_aloud()
def best_known(instances: Any = None, **keys: Any) -> pd.DataFrame:
    """The best known reward of each instance, with its source and standing; by default, of all that are listed."""
    rows = all_known() if instances is None else [runner.describe(entry)[0] for entry in _entries(instances, keys)]
    if error := next((row["error"] for row in rows if "error" in row), None):
        raise InputError(str(error))
    known = pd.DataFrame(rows, columns=["instance", "vehicles", "budget", *Published._fields])
    return known.astype({"budget": float, "best_known": float})


def _as_file(runs: object, path: Path) -> File:
    """A frame is read as any table is, so that it is checked as one."""
    if isinstance(runs, str | os.PathLike):
        return runs
    if not isinstance(runs, pd.DataFrame):
        raise InputError(f"report takes DataFrames and the paths of tables, not {type(runs).__name__}")
    runs.drop(columns="history", errors="ignore").to_csv(path, index=False)
    if {"history", "run_id"} <= set(runs):
        histories.append(path, {run: h for run, h in runs[["run_id", "history"]].to_numpy() if isinstance(h, list)})
    return path


def _entries(instances: Any, keys: dict[str, Any]) -> list[suite.Entry]:
    keys = {key.rstrip("_"): _as_in_toml(value) for key, value in keys.items() if value is not None}
    if "methods" in keys:
        functions: dict[str, Any] = {}
        keys["methods"] = [_method(spec, functions) for spec in listed(keys["methods"])]
    return suite.of_values(_as_in_toml(instances), keys)


def _method(spec: Any, functions: dict[str, Any]) -> Any:
    """`functions` has the earlier ones by name, as the runs of two under one name could pass for the same."""
    spec = {"function": spec} if callable(spec) else spec
    if not isinstance(spec, dict) or not callable(function := spec.get("function")):
        return spec
    name = str(spec.get("name") or getattr(function, "__name__", ""))
    if not name or functions.setdefault(name, function) != function:
        raise InputError(f'{function!r} needs a name of its own: give {{"name": ..., "function": ...}}')
    return spec | {"name": name, "function": sent(function)}


def _as_in_toml(value: Any) -> Any:
    """With lists and plain values in place of ranges, tuples, paths and NumPy's types."""
    if isinstance(value, np.ndarray | np.generic | pd.Series):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _as_in_toml(item) for key, item in value.items()}
    if type(value) in (list, tuple, range) or isinstance(value, Iterator):
        return list(map(_as_in_toml, value))
    return os.fspath(value) if isinstance(value, os.PathLike) else value
