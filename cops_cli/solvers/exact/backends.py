"""The choice between the two back ends."""

from __future__ import annotations

import logging
from importlib import import_module
from typing import Protocol, cast

from cops_cli.errors import SolverError
from cops_cli.solvers.exact.job import Job, PlainJob


class Backend(Protocol):
    NAME: str

    def solve(self, job: Job) -> None:
        """Maximise until done, at a limit, or signalled."""

    def solve_plain(self, job: PlainJob) -> None:
        """Maximise a program that needs no cuts, until done, at a limit, or signalled."""


def choose(name: str, shape: tuple[int, int] = (1, 1)) -> Backend:
    """Gurobi if it is wanted or, under "auto", if its licence admits so many rows and columns; else SCIP."""
    if name != "scip":
        try:
            gurobi = import_module("cops_cli.solvers.exact.gurobi")
            refusal = gurobi.refusal(*shape)
        except ImportError:
            refusal = "gurobipy is not installed (pip install gurobipy)"
        if refusal is None:
            return cast(Backend, gurobi)
        if name == "gurobi":
            raise SolverError(f"Gurobi cannot be used: {refusal}. Use --backend scip, which needs no licence")
        logging.getLogger("cops_cli").debug("Using SCIP: %s", refusal)
    return cast(Backend, import_module("cops_cli.solvers.exact.scip"))
