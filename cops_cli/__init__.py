"""Solve the Clustered Orienteering Problem with Subgroups. The names in `__all__` are the public API."""

from __future__ import annotations

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from cops_cli.errors import CopsError, InputError, InvalidSolution, SolverError
from cops_cli.version import __version__

if TYPE_CHECKING:
    from cops_cli.files import read, write
    from cops_cli.instance import Instance
    from cops_cli.plotting import plot
    from cops_cli.sampling import sample
    from cops_cli.solution import Progress, Solution
    from cops_cli.solution_files import read_solution, write_solution
    from cops_cli.solving import solve
    from cops_cli.verifier import verify

__all__ = [
    "CopsError",
    "InputError",
    "Instance",
    "InvalidSolution",
    "Progress",
    "Solution",
    "SolverError",
    "__version__",
    "plot",
    "read",
    "read_solution",
    "sample",
    "solve",
    "verify",
    "write",
    "write_solution",
]

logging.getLogger(__name__).addHandler(logging.NullHandler())  # or Python would print our warnings

# Imported on first use, so that `cops --help` does not wait for NumPy.
_HOMES = {
    "Instance": "instance",
    "Progress": "solution",
    "Solution": "solution",
    "plot": "plotting",
    "read": "files",
    "read_solution": "solution_files",
    "sample": "sampling",
    "solve": "solving",
    "verify": "verifier",
    "write": "files",
    "write_solution": "solution_files",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
