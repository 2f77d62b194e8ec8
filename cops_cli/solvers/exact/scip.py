"""The SCIP back end: our own tree over its LP solver for one route, and its own search for a plain program."""

import math

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, Expr, ExprCons
from pyscipopt.scip import Term

from cops_cli.errors import SolverError
from cops_cli.solvers.exact.constraints import entries_by_row
from cops_cli.solvers.exact.job import Job, PlainJob
from cops_cli.solvers.exact.tree import Tree

NAME = "scip"
_FREQUENT_EVENTS = SCIP_EVENTTYPE.NODESOLVED | SCIP_EVENTTYPE.LPEVENT | SCIP_EVENTTYPE.PRESOLVEROUND


def solve(job: Job) -> None:
    Tree(job).search()


def solve_plain(job: PlainJob) -> None:
    def poll(model: pyscipopt.Model, _: object) -> None:
        job.bound = model.getDualbound()
        if job.signal.stop:
            model.interruptSolve()

    scip = pyscipopt.Model()
    try:
        scip.hideOutput()
        kinds = np.where(job.is_continuous, "C", np.where(job.upper > 1, "I", "B")).tolist()
        figures = zip(kinds, job.upper.tolist(), job.objective.tolist(), strict=True)
        variables = [scip.addVar(vtype=kind, ub=upper, obj=gain) for kind, upper, gain in figures]
        terms, (matrix, *sides) = [Term(variable) for variable in variables], job.constraints
        for entries, *both in zip(entries_by_row(matrix), *sides, strict=True):
            if job.signal.stop:
                return
            row = Expr({terms[j]: coefficient for j, coefficient in entries})
            scip.addCons(ExprCons(row, *(None if math.isinf(side) else side for side in both)))
        for variable in variables[: job.num_choices]:
            scip.chgVarBranchPriority(variable, 1)
        scip.setMaximize()
        scip.setObjlimit(job.cutoff)
        scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
        limits = {"limits/time": min(job.seconds, 1e20), "limits/totalnodes": int(min(job.nodes_allowed, 2**62))}
        scip.setParams({"misc/catchctrlc": False, "randomization/randomseedshift": job.seed % 2**20} | limits)
        scip.attachEventHandlerCallback(poll, [_FREQUENT_EVENTS])
        scip.optimizeNogil()
        if scip.getStatus() in ("unbounded", "inforunbd"):
            raise SolverError("numerical trouble")
        if scip.getNSols() and scip.getObjVal() >= job.cutoff:
            job.values = np.array([scip.getVal(variable) for variable in variables])
        job.nodes, job.finished = scip.getNTotalNodes(), scip.getStatus() in ("optimal", "infeasible")
    finally:
        scip.freeProb()
