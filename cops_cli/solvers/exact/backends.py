"""What a back end is given and what it gives back, and the choice between the two."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Protocol, cast

from scipy import sparse

from converters.record import Floats
from cops_cli.errors import SolverError
from cops_cli.solvers.core.driver import Signal
from cops_cli.solvers.exact.formulation import Model
from cops_cli.solvers.exact.separation import Separator


@dataclass
class Job:
    """One branch-and-cut. The back end keeps the last four fields up to date; another thread reads them."""

    model: Model
    separator: Separator
    tallies: sparse.csr_array  # sums to branch on
    cutoff: float  # only solutions worth more are wanted
    remaining: Callable[[], float]  # seconds
    nodes_allowed: float
    seed: int
    threads: int
    signal: Signal
    values: Floats | None = None  # the best solution
    bound: float = math.inf
    nodes: int = 0
    finished: bool = False  # nothing is worth more than `values` and the cutoff


class Backend(Protocol):
    NAME: str

    def solve(self, job: Job) -> None:
        """Maximise until done, at a limit, or signalled."""


def choose(name: str, model: Model | None) -> Backend:
    """Gurobi if it is wanted or, under "auto", if it is there and its licence admits the model; else SCIP."""
    if name != "scip":
        try:
            gurobi = import_module("cops_cli.solvers.exact.gurobi")
            refusal = gurobi.refusal(*(model.constraints.matrix.shape if model else (1, 1)))
        except ImportError:
            refusal = "gurobipy is not installed (pip install gurobipy)"
        if refusal is None:
            return cast(Backend, gurobi)
        if name == "gurobi":
            raise SolverError(f"Gurobi cannot be used: {refusal}. Use --backend scip, which needs no licence")
        logging.getLogger("cops_cli").debug("Using SCIP: %s", refusal)
    return cast(Backend, import_module("cops_cli.solvers.exact.scip"))
