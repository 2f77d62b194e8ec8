"""Solve the Clustered Orienteering Problem with Subgroups. The names in `__all__` are the public API."""

from __future__ import annotations

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from cops_cli.errors import CopsError, InputError, InvalidSolution, SolverError
from cops_cli.version import __version__

if TYPE_CHECKING:
    from cops_cli.bench.studies import benchmark as benchmark
    from cops_cli.bench.studies import best_known as best_known
    from cops_cli.bench.studies import report as report
    from cops_cli.exports import export as export
    from cops_cli.geo.obstacles import Obstacles as Obstacles
    from cops_cli.geo.roads import Roads as Roads
    from cops_cli.io.jobs import read as read
    from cops_cli.io.saved_plans import read_plan as read_plan
    from cops_cli.io.solution_files import read_solution as read_solution
    from cops_cli.io.solution_files import write_solution as write_solution
    from cops_cli.model.instance import Instance as Instance
    from cops_cli.model.places import Place as Place
    from cops_cli.model.sampling import sample as sample
    from cops_cli.model.solution import Progress as Progress
    from cops_cli.model.solution import Solution as Solution
    from cops_cli.plotting import plot as plot
    from cops_cli.rules.days import Days as Days
    from cops_cli.rules.limits import Limit as Limit
    from cops_cli.solvers.alternatives import alternatives as alternatives
    from cops_cli.solvers.explain import explain as explain
    from cops_cli.solvers.replan import replan as replan
    from cops_cli.solvers.solve import solve as solve
    from cops_cli.verifier.plan import verify as verify
    from cops_cli.writers import write as write
    from cops_converters.vehicle import Vehicle as Vehicle

logging.getLogger(__name__).addHandler(logging.NullHandler())  # or Python would print our warnings

# Imported on first use, so that `cops --help` does not wait for NumPy.
_HOMES = {
    "Days": "rules.days",
    "Instance": "model.instance",
    "Limit": "rules.limits",
    "Obstacles": "geo.obstacles",
    "Place": "model.places",
    "Progress": "model.solution",
    "Roads": "geo.roads",
    "Solution": "model.solution",
    "Vehicle": "rules.fleet",
    "alternatives": "solvers.alternatives",
    "benchmark": "bench.studies",
    "best_known": "bench.studies",
    "explain": "solvers.explain",
    "export": "exports",
    "plot": "plotting",
    "read": "io.jobs",
    "read_plan": "io.saved_plans",
    "read_solution": "io.solution_files",
    "replan": "solvers.replan",
    "report": "bench.studies",
    "sample": "model.sampling",
    "solve": "solvers.solve",
    "verify": "verifier.plan",
    "write": "writers",
    "write_solution": "io.solution_files",
}
__all__ = ["CopsError", "InputError", "InvalidSolution", "SolverError", "__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
