"""Runs one task at a time in a child process, so that a crash or an overrun costs only that run.

Each thread that calls `perform`, here or on a Dask worker, keeps one child for all its runs.
"""

from __future__ import annotations

import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from cops_cli.bench import machine, rows
from cops_cli.bench.rows import Row
from cops_cli.errors import CopsError
from cops_cli.model.instance import Instance
from cops_cli.solvers.parameters import Settings
from cops_cli.solvers.rivals import pyvrp_adapter, vroom_adapter
from cops_cli.solvers.solve import load_solver, solve
from cops_converters.model.data import InstanceData

_STARTED = "started"
_children: dict[threading.Thread, subprocess.Popen[bytes]] = {}


@dataclass(frozen=True)
class Task:
    data: InstanceData
    method: str
    settings: Settings
    row: Row
    kill_after: float | None  # seconds, counted once the solver is compiled
    max_penalty: int = pyvrp_adapter.MAX_PENALTY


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
        cause = f"the worker process {ending}"
        if overran.is_set():
            cause = f"the run overran and was stopped after {task.kill_after:g} s"
        return rows.of_error(task.row, f"{task.row['file']}: {cause}")
    finally:
        timer.cancel()


def stop(thread: threading.Thread) -> None:
    """End the run that another thread is performing."""
    if child := _children.get(thread):
        child.kill()
        child.wait()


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
        _children[me] = subprocess.Popen(command, env=environment, **pipes, **_shield_from_ctrl_c())
    return _children[me]


def _shield_from_ctrl_c() -> dict[str, Any]:
    """Ctrl-C is for the parent alone. A child that it ended would leave an error row for a run that did not fail."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def serve() -> None:
    """The child's side. It ends as soon as its parent does, even in the middle of a run."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # SLURM sends it to every process, and this run has not failed
    # On Windows, loading a library such as SciPy's BLAS hangs while another thread waits on a piped stdin (NumPy's
    # issue 24290). So it is loaded first, and libraries that come later find a stdin that nobody waits on.
    import_module("scipy.linalg")
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)  # what a library prints must not get among the replies
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()

    def reply(message: object) -> None:
        try:
            pickle.dump(message, replies)
            replies.flush()
        except OSError:  # the parent has ended, and `listen` has yet to notice
            os._exit(0)

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(requests))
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
            _prepare(task)
            reply(_STARTED)
            reply(_run(task))
        except Exception as error:
            cause = error if isinstance(error, CopsError) else f"{type(error).__name__}: {error}"
            reply(rows.of_error(task.row, f"{task.row['file']}: {cause}"))


def _prepare(task: Task) -> None:
    if task.method == "pyvrp":
        pyvrp_adapter.prepare()
    elif task.method == "vroom":
        vroom_adapter.prepare()
    else:
        load_solver(task.method, task.data)


def _run(task: Task) -> Row:
    machine.reset_peak_memory()
    instance = Instance(task.data)
    if task.method == "pyvrp":
        return rows.of_result(task.row, pyvrp_adapter.solve(instance, task.settings, task.max_penalty))
    if task.method == "vroom":
        return rows.of_result(task.row, vroom_adapter.solve(instance, task.settings))
    return rows.of_result(task.row, solve(instance, **vars(task.settings)))
