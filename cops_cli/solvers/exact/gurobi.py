"""The Gurobi back end: a callback that adds lazy constraints and user cuts."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from cops_cli.solvers.exact.constraints import Constraints, bounded, entries_by_row
from cops_cli.solvers.exact.formulation import Cut, CutTable
from cops_cli.solvers.exact.job import Job, PlainJob
from cops_converters.model.data import Floats, Ints

NAME = "gurobi"

_PROVEN = (GRB.OPTIMAL, GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF)
_RESTRICTED_SIZE = 2000
_SUMS, _WORTHWHILE_GAP = 40, 0.015  # with a tighter relaxation, branching on sums first only makes the tree deeper


@contextmanager
def _quiet_model() -> Iterator[Any]:
    with gurobipy.Env(empty=True) as environment:
        environment.setParam("OutputFlag", 0)  # before the start, which prints the licence
        environment.start()
        with gurobipy.Model(env=environment) as model:
            yield model


def refusal(rows: int, columns: int) -> str | None:
    """Why the licence does not admit a model of this size, or None. It is asked with an empty model."""
    try:
        with _quiet_model() as model:
            model.addMVar(min(max(rows, columns), _RESTRICTED_SIZE + 1))
            model.optimize()
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            return f"its size-limited licence refuses this model of {columns:,} variables and {rows:,} constraints"
        return f"its licence does not work ({error})"
    return None


def solve(job: Job) -> None:
    size_limited = refusal(_RESTRICTED_SIZE + 1, 0) is not None  # asked first: each open environment takes a licence
    with _quiet_model() as model:
        callback = _Callback(job, *_build_model(model, job, _RESTRICTED_SIZE if size_limited else sys.maxsize))
        model.optimize(callback)
        if callback.failure is not None:
            raise callback.failure
        job.nodes, job.finished = int(model.NodeCount), model.Status in _PROVEN


def solve_plain(job: PlainJob) -> None:
    with _quiet_model() as model:
        kinds = np.where(job.is_continuous, GRB.CONTINUOUS, [GRB.INTEGER] * len(job.upper))
        variables = model.addMVar(len(job.upper), 0, job.upper, job.objective, kinds)
        variables[: job.num_choices].BranchPriority = 1
        _add_rows(model, variables, job.constraints)
        _set_up(model, job)
        model.optimize(lambda model, _: job.signal.stop and model.terminate())
        if model.SolCount and model.Status != GRB.CUTOFF:
            job.values = np.array(variables.X)
        job.bound = getattr(model, "ObjBound", np.inf)
        job.nodes, job.finished = int(model.NodeCount), model.Status in _PROVEN


def _build_model(gurobi: Any, job: Job, most: int) -> tuple[list[Any], Ints]:
    """Gurobi's variables and their indices in the program. Cuts and sums are added up to `most` rows or columns."""
    model = job.model
    kept = np.flatnonzero((model.upper > 0) | (np.arange(len(model.upper)) < model.first_edge))
    variables = gurobi.addMVar(len(kept), model.lower[kept], model.upper[kept], model.objective[kept], GRB.INTEGER)
    variables[: model.first_edge].BranchPriority = 1
    variables[: len(model.subgroups)].BranchPriority = 2
    room = max(0, most - len(model.constraints.lower))
    wanted = _SUMS if job.gap > _WORTHWHILE_GAP else 0
    if sums := job.branching_sums[: max(0, min(wanted, room, most - len(kept)))]:
        branching_sums = gurobi.addMVar(len(sums), ub=len(model.vertices), vtype=GRB.INTEGER)
        branching_sums.BranchPriority = 3
        gurobi.addConstr(CutTable(model, sums).on(kept) @ variables == branching_sums)
    cuts = model.cuts[: room - len(sums)]
    cutting = bounded(CutTable(model, cuts).on(kept), -np.inf, np.array([cut.upper for cut in cuts]))
    _add_rows(gurobi, variables, model.constraints._replace(matrix=model.constraints.matrix[:, kept]) + cutting)
    _set_up(gurobi, job)
    gurobi.setParam("LazyConstraints", 1)
    gurobi.setParam("PreCrush", 1)
    return variables.tolist(), kept


def _add_rows(gurobi: Any, variables: Any, constraints: Constraints) -> None:
    matrix, lower, upper = constraints
    for sense, rows, sides in (
        ("=", lower == upper, upper),
        ("<", (lower < upper) & np.isfinite(upper), upper),
        (">", (lower < upper) & np.isinf(upper), lower),
    ):
        gurobi.addMConstr(matrix[rows], variables, sense, sides[rows])


def _set_up(gurobi: Any, job: Job | PlainJob) -> None:
    gurobi.ModelSense = GRB.MAXIMIZE
    limits = {"TimeLimit": min(job.seconds, GRB.INFINITY), "NodeLimit": min(job.nodes_allowed, GRB.INFINITY)}
    others = {"MIPGap": 0, "Cutoff": job.cutoff, "Threads": job.threads, "Seed": job.seed % 2**20}
    for name, value in (limits | others).items():
        gurobi.setParam(name, value)


class _Callback:
    def __init__(self, job: Job, variables: list[Any], kept: Ints) -> None:
        self.job, self.variables, self.kept = job, variables, kept
        self.failure: BaseException | None = None

    def __call__(self, model: Any, where: int) -> None:
        try:
            if self.failure is None:  # after one, a solution may have passed unjudged, so the bound is void
                self._answer(model, where)
        except BaseException as error:  # gurobipy would print it and go on
            self.failure = error
        if self.failure is not None or self.job.signal.stop:
            model.terminate()

    def _answer(self, model: Any, where: int) -> None:
        job = self.job
        if where == GRB.Callback.MIP:
            job.nodes = int(model.cbGet(GRB.Callback.MIP_NODCNT))
            if abs(bound := model.cbGet(GRB.Callback.MIP_OBJBND)) < GRB.INFINITY:
                job.bound = bound
        elif where == GRB.Callback.MIPSOL:
            for row in self._inequalities(job.judge(self._spread(model.cbGetSolution(self.variables)))):
                model.cbLazy(row)
        elif where == GRB.Callback.MIPNODE and model.cbGet(GRB.Callback.MIPNODE_STATUS) == GRB.OPTIMAL:
            for row in self._inequalities(job.separator.fractional(self._spread(model.cbGetNodeRel(self.variables)))):
                model.cbCut(row)

    def _spread(self, own: list[float]) -> Floats:
        values = np.zeros(len(self.job.model.objective))
        values[self.kept] = own
        return values

    def _inequalities(self, cuts: list[Cut]) -> Iterator[Any]:
        for cut, entries in zip(cuts, entries_by_row(CutTable(self.job.model, cuts).on(self.kept)), strict=True):
            yield gurobipy.LinExpr([(coefficient, self.variables[j]) for j, coefficient in entries]) <= cut.upper
