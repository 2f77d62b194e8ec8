"""Adds to a solution why it leaves clusters out, or why there is none."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from cops_cli.errors import InputError, SolverError
from cops_cli.model.instance import Instance, positions
from cops_cli.model.past import confined, with_past
from cops_cli.model.solution import Progress, Solution, Status
from cops_cli.reasons.conflict import Search, find_conflict
from cops_cli.reasons.skipped import skipped_clusters
from cops_cli.rules.meals import without_meals
from cops_cli.solvers.solve import solve
from cops_cli.verifier.plan import verify, with_implied_subgroups
from cops_converters.model.data import Id

_SECONDS = 2.0  # for all the searches that narrow down a conflict
_ITERATIONS = 300  # of each; for `ilp`, nodes


def explain(instance: Instance, solution: Solution) -> Solution:
    """A copy of a valid solution with `skipped`: each cluster that it leaves out, and why.

    If `solve` found no route, the copy has instead a `conflict` of required clusters, where those are to blame.
    """
    if not (isinstance(instance, Instance) and isinstance(solution, Solution)):
        raise InputError("explain takes an Instance and a Solution")
    if solution.routes or solution.status not in ("infeasible", "unknown"):
        verify(instance, solution)
    return with_reasons(instance, with_implied_subgroups(instance, solution))


def with_reasons(instance: Instance, solution: Solution) -> Solution:
    """For a solution that is verified, or has no route."""
    if not solution.routes:
        return _with_conflict(instance, solution)
    data = with_past(instance.data, solution.past)
    if closed := [k for k, past in enumerate(solution.past) if past.is_over or past.is_gone]:
        data = confined(data, {k: np.isin(data.vertex_ids, solution.routes[k]) for k in closed})
    vertex, subgroup = _finder(data.vertex_ids), _finder(data.subgroup_ids)
    routes = [list(map(vertex, route)) for route in solution.routes]
    data, with_twins, _ = without_meals(data, data)
    return replace(solution, skipped=skipped_clusters(data, *with_twins(routes, [*map(subgroup, solution.subgroups)])))


def _finder(ids: Sequence[Id]) -> Callable[[Id], int]:
    """Of an id's position. A million numbered points need no table for that."""
    return ids.index if isinstance(ids, range) else positions(ids).__getitem__  # type: ignore[return-value]


def _with_conflict(instance: Instance, solution: Solution) -> Solution:
    solution = replace(solution, skipped=())
    if solution.conflict is not None or solution.stranded is not None:
        return solution
    search = _short_search(instance, solution)
    conflict = find_conflict(instance.data, search, is_infeasible=solution.status == "infeasible")
    if conflict is not None and conflict.proven:
        solution = replace(solution, status="infeasible", bound=None)
    return replace(solution, conflict=conflict)


def _short_search(instance: Instance, solution: Solution) -> Search:
    deadline = time.perf_counter() + _SECONDS
    method, backend = solution.method or "lns", solution.backend or "auto"

    def is_over(progress: Progress) -> bool:
        return progress.reward is not None or time.perf_counter() > deadline

    def search(required: list[int]) -> Status | None:
        nonlocal deadline
        if (began := time.perf_counter()) > deadline:
            return None
        fewer = Instance(replace(instance.data, required=tuple(required)))
        try:
            found = solve(fewer, method, max_iterations=_ITERATIONS, backend=backend, progress=is_over)
        except SolverError:  # such as a licence that is for smaller models: it must not cost the result
            deadline = began
            return None
        return None if found.status == "unknown" and time.perf_counter() > deadline else found.status

    return search
