"""One run as a row of the results table, with what it says of the machine."""

import json
import os
import platform
import re
import shlex
import sys
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import quote

from cops_cli.bench import histories
from cops_cli.bench.best_known import best_known
from cops_cli.bench.identity import fingerprint, instance_id, run_id
from cops_cli.directories import data_directory
from cops_cli.model.instance import Instance
from cops_cli.model.job import Job, is_url
from cops_cli.model.solution import Solution
from cops_cli.rules.limits import LIMIT_OPTIONS, as_options
from cops_cli.version import __version__

Row = dict[str, Any]

# Every results table has these.
REQUIRED_COLUMNS = (
    *("instance", "method", "seed", "status", "reward", "length", "runtime"),
    *("budget", "num_vertices", "num_subgroups", "num_clusters", "bound", "best_known", "gap", "time_to_best"),
    *("peak_memory_mb", "parameters", "version", "route", "subgroups"),
    *("backend", "iterations", "file", "error", "instance_id", "run_id"),
)
REFERENCE_COLUMNS = ("best_known_source", "best_known_standing")
# These follow in a new table. One that lacks them is continued without them.
OPTIONAL_COLUMNS = (
    *("vehicles", *REFERENCE_COLUMNS, *LIMIT_OPTIONS.values()),
    *("options", "command", "digest", "cpu", "date", "lost_reward", "profit", "cost"),
)
COLUMNS = (*REQUIRED_COLUMNS, *OPTIONAL_COLUMNS)
ROUTE_SEPARATOR = "|"


def of_instance(instance: Instance, job: Job, *, from_file: bool = True) -> Row:
    data = instance.data
    content, limits = fingerprint(data), as_options(instance.limits)
    published = best_known(data, as_stated=from_file and not job.options, known_fingerprint=content)
    return {
        "instance": data.name,
        "budget": data.common_budget,
        "vehicles": len(data.fleet),
        "on_offer": data.clusters.maxima(data.rewards[data.clusters.members]).sum() if data.has_costs else None,
        **{LIMIT_OPTIONS[key]: shlex.join(texts) for key, texts in limits.items() if key in LIMIT_OPTIONS},
        "num_vertices": data.num_vertices,
        "num_subgroups": len(data.subgroups),
        "num_clusters": len(data.clusters),
        **(published._asdict() if published else {"best_known": None}),
        "file": _portable(str(job.places)),
        "options": _options_text(job),
        "instance_id": instance_id(data, content),
    }


def of_run(described: Row, method: str, seed: int | None, parameters: dict[str, Any]) -> Row:
    """Add to an instance's cells those that are known before the run."""
    identity = run_id(described["instance_id"], described.get("budget"), method, seed, parameters)
    # Among the parameters, a fleet's size shows in a table without the column `vehicles` too.
    fleet = {"vehicles": described["vehicles"]} if described.get("vehicles", 1) > 1 else {}
    pairs = (f"{name}={value}" for name, value in (parameters | fleet).items())
    stated = " ".join(re.sub(r"[\s%]", lambda space: quote(space[0]), pair) for pair in pairs)
    return described | {
        "method": method,
        "seed": seed,
        "parameters": stated,
        "version": __version__,
        "run_id": identity,
    }


def of_result(planned: Row, solution: Solution) -> Row:
    known, value = planned["best_known"], solution.objective
    copied = ("status", "reward", "length", "profit", "cost", "bound", "backend", "iterations")
    return (
        planned
        | {key: getattr(solution, key) for key in copied}
        | {
            "runtime": round(solution.runtime, 4),
            "time_to_best": None if solution.time_to_best is None else round(solution.time_to_best, 4),
            "gap": round(100 * (known - value) / abs(known), 6) + 0.0 if known and value is not None else None,
            "lost_reward": None if solution.profit is None else max(0.0, planned["on_offer"] - solution.reward),
            "peak_memory_mb": peak_memory(),
            "history": histories.of_solution(solution),  # no column: it is kept beside the table
            "cpu": processor(),
            "date": _now(),
            "route": f" {ROUTE_SEPARATOR} ".join(" ".join(map(str, route)) for route in solution.routes),
            "subgroups": json.dumps(solution.subgroups, separators=(" ", ""))[1:-1],
        }
    )


def of_solution(instance: Instance, solution: Solution, job: Job) -> Row:
    described = of_instance(instance, job)
    return of_result(of_run(described, solution.method, solution.seed, dict(solution.parameters)), solution)


def of_error(planned: Row, cause: object) -> Row:
    return planned | {"status": "error", "error": str(cause), "date": _now()}


def _now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def _options_text(job: Job) -> str:
    """As JSON. A server is left out: its address may hold a password, and a table is never trusted to name one."""
    kept = (replace(job, roads=None) if is_url(job.roads) else job).with_files(_portable).options
    return json.dumps(kept, ensure_ascii=False, default=str) if kept else ""


def _portable(file: str) -> str:
    """A public file is named so that the table means the same on another machine."""
    path, data = os.path.abspath(file), os.path.join(os.path.abspath(data_directory()), "")
    return f"$COPS_DATA/{Path(path.removeprefix(data)).as_posix()}" if path.startswith(data) else file


@cache
def processor() -> str:
    """Its model where Linux names it, and otherwise as much as Python knows."""
    with suppress(OSError):
        if model := re.search(r"(?m)^model name\s*: *(.+)", Path("/proc/cpuinfo").read_text()):
            return " ".join(model[1].split())
    return platform.processor() or platform.machine()


def reset_peak_memory() -> None:
    """Only Linux can; elsewhere the peak is that of the process so far."""
    with suppress(OSError), open("/proc/self/clear_refs", "wb", buffering=0) as stream:
        stream.write(b"5")


def peak_memory() -> float | None:
    with suppress(OSError), open("/proc/self/status", "rb", buffering=0) as stream:
        return round(int(stream.read().partition(b"VmHWM:")[2].split(maxsplit=1)[0]) / 1024, 1)
    with suppress(ImportError):
        import resource

        per_megabyte = 1024**2 if sys.platform == "darwin" else 1024  # macOS counts bytes, and the others kilobytes
        return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte, 1)
    return None
