"""Compiles all kernels for a whole family of processors. The build of a wheel does this."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from cops_cli.solvers.jit.processors import best_level_here

# Their `prepare`s load every kernel between them. The slowest come first.
_MODULES = ("lns.constraints", "profit", "lns.fleet", "exact", "tabu", "exact.fleet", "decomposition.curve")
_MOST_PROCESSES = 3  # each takes some 700 MB


def precompile(folder: str) -> bool:
    """Make `folder` a cache that has them, and say whether all went well. No setting of this machine gets into them."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment |= {"NUMBA_CPU_NAME": best_level_here(), "NUMBA_CPU_FEATURES": "", "NUMBA_DISABLE_INTEL_SVML": "1"}
    environment["COPS_CACHE"] = os.path.abspath(folder)

    def prepare(module: str) -> bool:
        code = f"import sys; sys.path[:] = sys.argv[1:]; from {__package__}.{module} import prepare; prepare()"
        return subprocess.call([sys.executable, "-Bc", code, *sys.path], env=environment) == 0

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with ThreadPoolExecutor(min(cores, _MOST_PROCESSES)) as threads:
        return all(list(threads.map(prepare, _MODULES)))
