"""PyVRP as a benchmark method, for OP and SOP: prizes, mutually exclusive client groups and a distance limit."""

from __future__ import annotations

import math
import time
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from converters.metrics import cost_matrix
from converters.record import Record
from converters.validate import check_size
from cops_cli.errors import InputError, SolverError
from cops_cli.instance import Instance
from cops_cli.parameters import Settings
from cops_cli.solution import Solution
from cops_cli.verifier import TOLERANCE, verify

_LENGTH_STEPS = 100_000  # into which the budget is divided where costs are fractional
_PRIZE_WEIGHT = 10  # the prizes together are worth this many budgets, so that length only breaks ties


def require() -> Any:
    try:
        import pyvrp
        import pyvrp.stop
    except ImportError:
        raise SolverError("the method pyvrp needs PyVRP: pip install pyvrp") from None
    return pyvrp


def solve(instance: Instance, settings: Settings) -> Solution:
    pyvrp, record, began = require(), instance.record, time.perf_counter()
    first, last = _terminals(record)
    clusters = [row for c, row in enumerate(record.clusters) if c not in (record.start, record.end) and row]
    clients = [g for row in clusters for g in row]
    data = _problem_data(pyvrp, record, list(dict.fromkeys((first, last))), clusters)
    rules = [] if settings.max_iterations is None else [pyvrp.stop.MaxIterations(settings.max_iterations)]
    rules += [] if settings.time_limit is None else [pyvrp.stop.MaxRuntime(settings.time_limit)]
    with warnings.catch_warnings(action="ignore"):
        result = pyvrp.solve(data, pyvrp.stop.MultipleCriteria(rules), settings.seed % 2**32, collect_stats=False)
    solution = Solution(status="unknown", runtime=time.perf_counter() - began, iterations=result.num_iterations)
    visits = [clients[stop.idx] for route in result.best.routes() for stop in route if stop.is_client()]
    route = tuple(record.vertex_ids[v] for v in record.subgroups.members[[first, *visits, last]])
    if not result.is_feasible() or (not visits and instance.cost(*route) > record.budget + TOLERANCE):
        return solution
    subgroups = tuple(record.subgroup_ids[g] for g in sorted({first, last, *visits}))
    solution = replace(solution, status="feasible", route=route, subgroups=subgroups)
    return replace(solution, **verify(instance, solution)._asdict())


def _terminals(record: Record) -> tuple[int, int]:
    check_size(record.num_vertices, matrix=True)
    plain = all(len(set(g.members.tolist())) == len(g.members) for g in (record.subgroups, record.clusters))
    if record.end is not None and plain and not record.required and record.subgroups.sizes.max() == 1:
        starts, ends = record.clusters[record.start], record.clusters[record.end]
        if len(starts) == len(ends) == 1:
            return starts[0], ends[0]
    raise InputError("pyvrp takes only OP and SOP instances with one start, one end and no overlaps")


def _problem_data(pyvrp: Any, record: Record, depots: list[int], clusters: list[list[int]]) -> Any:
    costs, vertex = np.minimum(cost_matrix(record), 2 * record.budget + 1), record.subgroups.members.tolist()
    scale = 1.0 if (costs == np.rint(costs)).all() else _LENGTH_STEPS / max(record.budget, TOLERANCE)
    distances, limit = np.ceil(costs * scale).astype(np.int64), math.floor(record.budget * scale)
    total = sum(record.rewards[row].max() for row in clusters) or 1
    prizes = np.ceil(record.rewards * max(100, _PRIZE_WEIGHT * limit / total)).astype(int).tolist()
    clients: list[Any] = []
    groups: list[Any] = []
    for row in clusters:
        group = len(groups) if len(row) > 1 else None
        if group is not None:
            groups.append(pyvrp.ClientGroup(list(range(len(clients), len(clients) + len(row))), required=False))
        clients += [pyvrp.Client(vertex[g], prize=prizes[g], required=False, group=group) for g in row]
    points = np.zeros((record.num_vertices, 2)) if record.coordinates is None else record.coordinates[:, :2]
    return pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in points.tolist()],
        clients,
        [pyvrp.Depot(vertex[g]) for g in depots],
        [pyvrp.VehicleType(end_depot=len(depots) - 1, max_distance=limit)],
        [distances],
        [np.zeros_like(distances)],
        groups,
    )
