"""Runs one task at a time in a child process, so that a crash or an overrun costs only that run.

Each thread that calls `perform`, here or on a Dask worker, keeps one child for all its runs.
"""

from __future__ import annotations

import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from filelock import FileLock

from converters.record import Record
from cops_cli.bench import rows
from cops_cli.bench.rows import Row
from cops_cli.cache import cache_directory
from cops_cli.errors import CopsError
from cops_cli.instance import Instance
from cops_cli.parameters import Settings
from cops_cli.solvers import load
from cops_cli.solving import solve

_STARTED = "started"
_children: dict[threading.Thread, subprocess.Popen[bytes]] = {}


@dataclass(frozen=True)
class Task:
    record: Record
    method: str
    settings: Settings
    row: Row
    kill_after: float | None  # seconds, counted once the solver is compiled


def perform(task: Task) -> Row:
    child, overran = _child(), threading.Event()
    assert child.stdin is not None and child.stdout is not None

    def kill() -> None:
        overran.set()
        child.kill()

    timer = threading.Timer(task.kill_after or 0, kill)
    timer.daemon = True
    try:
        pickle.dump(task, child.stdin)
        child.stdin.flush()
        while not isinstance(message := pickle.load(child.stdout), dict):
            if message != _STARTED:
                logging.getLogger("cops_cli").log(*message)
            elif task.kill_after:
                timer.start()
        return message
    except (EOFError, OSError, pickle.UnpicklingError):
        _dismiss(child)
        code = child.wait()
        ending = f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
        cause = (
            f"the run overran and was stopped after {task.kill_after:g} s"
            if overran.is_set()
            else f"the worker process {ending}"
        )
        return rows.of_error(task.row, f"{task.row['file']}: {cause}")
    finally:
        timer.cancel()


def stop_all() -> None:
    while _children:
        _dismiss(_children.popitem()[1])


def _dismiss(child: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), child:  # leaving the block closes its pipes and waits for it
        child.kill()


def _child() -> subprocess.Popen[bytes]:
    me = threading.current_thread()
    if me not in _children or _children[me].poll() is not None:
        command = [sys.executable, "-P", "-c", f"import {__name__} as worker; worker.serve()"]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        _children[me] = subprocess.Popen(command, env=environment, start_new_session=True, **pipes)  # no Ctrl-C
    return _children[me]


def serve() -> None:
    """The child's side. It ends as soon as its parent does, even in the middle of a run."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not get among the replies
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()

    def reply(message: object) -> None:
        pickle.dump(message, replies)
        replies.flush()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    class Relay(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            reply((record.levelno, record.getMessage()))

    logging.getLogger("cops_cli").addHandler(Relay())
    logging.getLogger("cops_cli").setLevel(logging.INFO)
    threading.Thread(target=listen, daemon=True).start()
    while True:
        task = tasks.get()
        try:
            _prepare(task.method)
            reply(_STARTED)
            reply(_run(task))
        except Exception as error:
            cause = error if isinstance(error, CopsError) else f"{type(error).__name__}: {error}"
            reply(rows.of_error(task.row, f"{task.row['file']}: {cause}"))


@cache
def _prepare(method: str) -> None:
    if method == "pyvrp":
        import_module("cops_cli.bench.rival").require()
        return
    import_module("numba.core.registry").cpu_target.target_context.refresh()  # most of a warm start; needs no lock
    with _compiler_lock():
        load(method)


def _compiler_lock() -> AbstractContextManager[Any]:
    """One process compiles while the others wait for the result."""
    with suppress(OSError):
        cache_directory().mkdir(parents=True, exist_ok=True)
        return FileLock(cache_directory() / "compile.lock").acquire(poll_interval=0.01)
    return nullcontext()


def _run(task: Task) -> Row:
    rows.reset_peak_memory()
    instance = Instance(task.record)
    if task.method == "pyvrp":
        return rows.of_result(task.row, import_module("cops_cli.bench.rival").solve(instance, task.settings))
    return rows.of_result(task.row, solve(instance, **vars(task.settings)))
