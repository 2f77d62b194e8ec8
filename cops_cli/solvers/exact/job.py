"""The two back ends: what each is given, how its integer solutions are judged, and the choice between them."""

import logging
import math
from dataclasses import dataclass, field
from importlib import import_module
from typing import Protocol, cast

import numpy as np
from numpy.typing import NDArray

from cops_cli.errors import SolverError
from cops_cli.solvers import lns
from cops_cli.solvers.base import Monitor, Plan
from cops_cli.solvers.core.driver import StopSignal
from cops_cli.solvers.exact.constraints import Constraints
from cops_cli.solvers.exact.formulation import Cut, IntegerProgram
from cops_cli.solvers.exact.incumbent import Incumbent
from cops_cli.solvers.exact.separation import Separator, branching_sums
from cops_cli.solvers.parameters import Settings
from cops_converters.model.data import Floats, Ints

MOST_NEAR_TIES = 2000  # routes that are excluded one by one before the proof is given up
TOO_MANY_TIES = "the rewards span too wide a range to tell the best routes apart"
PATIENCE = 0.05  # seconds that a back end gets to stop; it cannot while it solves an LP
_FIRST_SEARCH, _SEARCH_SPACING = 30, 3  # the node at which `lns` first looks at an LP, and the factor to the next
_HARMLESS_ERROR = 0.25  # units of reward by which a back end may overrate its incumbent


def near_tie_cut(incumbent: Incumbent, subgroups: Ints, values: NDArray) -> Cut:
    """Exclude a solution whose first variables choose these subgroups: a better one has a paying one that it lacks."""
    lacking = np.flatnonzero(incumbent.pays[subgroups] & (values[: len(subgroups)] == 0))
    return Cut(lacking, -np.ones(len(lacking)), -1)


@dataclass
class PlainJob:
    """An integer program that is stated in full, with variables from 0. Only solutions above the cutoff are wanted."""

    objective: Floats
    upper: Floats
    constraints: Constraints
    num_choices: int  # the first variables, which are branched on first
    cutoff: float
    seconds: float
    nodes_allowed: float
    seed: int
    threads: int
    is_continuous: NDArray[np.bool_] | bool = False  # by variable
    signal: StopSignal = field(default_factory=StopSignal)
    values: Floats | None = None  # the best solution found
    bound: float = math.inf  # on the solutions above the cutoff
    nodes: int = 0
    finished: bool = False


class Job:
    """The back end runs in a thread of its own and keeps `bound`, `nodes` and `finished` up to date."""

    def __init__(self, model: IntegerProgram, incumbent: Incumbent, settings: Settings, nodes_allowed: float) -> None:
        self.model, self.nodes_allowed, self.seed, self.threads = model, nodes_allowed, settings.seed, settings.threads
        self.cutoff = incumbent.cutoff  # only solutions worth more are wanted
        self.separator, self.signal = Separator(model, self.cutoff), StopSignal()
        if model.core is not None:
            self.separator.edges = np.flatnonzero(model.core)
        self.branching_sums = branching_sums(model, self.separator)
        self.gap = incumbent.gap
        self.route: Plan | None = None  # the best one, if it beats the incumbent
        self.bound, self.nodes = math.inf, 0
        self.finished = False  # no route is worth more than `route` and the cutoff
        self.gave_up = False  # for too many near ties
        self._incumbent, self._value, self._near_ties = incumbent, incumbent.value, 0
        self._next_search = _FIRST_SEARCH

    @property
    def seconds(self) -> float:
        return self._incumbent.monitor.remaining

    def judge(self, values: Floats) -> list[Cut]:
        """Keep the route of an integer solution, or return the cuts that show it to be no route.

        A back end prunes by the objective of any solution that gets no cuts. Where rounding may have raised that
        objective by a unit of reward, the solution is therefore cut off too, once its route is kept.
        """
        whole, objective = np.rint(values), self.model.objective
        if cuts := self.separator.lazy(whole):
            return cuts
        if not self._keep_if_better(self.model.route(whole)):
            self._near_ties += 1
        if self._incumbent.resolves_units and objective @ (values - whole) < _HARMLESS_ERROR:
            return []
        if self._near_ties > MOST_NEAR_TIES:
            self.gave_up = self.signal.stop = True
        paying = np.flatnonzero(objective)
        above_cutoff = Cut(paying, -objective[paying], -self.cutoff)
        return [near_tie_cut(self._incumbent, self.model.subgroups, whole), above_cutoff]

    def improve(self, values: Floats) -> None:
        """Now and then, let `lns` search among the subgroups that an LP solution or the best route has."""
        best = self.route or self._incumbent.route
        if self.nodes >= self._next_search and best is not None and self.model.presolved.data.order is None:
            self._next_search *= _SEARCH_SPACING
            subgroups = np.r_[self.model.subgroups[values[: len(self.model.subgroups)] > 0], best.subgroups]
            monitor = Monitor(callback=lambda _: self.signal.stop)
            settings = Settings(seed=self.seed + self.nodes)
            found = lns.search_among(self.model.presolved.data, subgroups, best, settings, monitor)
            self._keep_if_better(found or best)

    def _keep_if_better(self, route: Plan) -> bool:
        better = (value := self._incumbent.value_of(route)) > self._value
        if better:
            self.route, self._value = route, value
            self.cutoff = self.separator.cutoff = self._incumbent.cutoff_for(value)
        return better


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
