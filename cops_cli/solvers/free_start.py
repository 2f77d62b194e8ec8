"""The form in which a solver gets an instance with free starts or hotels, and the way back from its outcome.

Terminals state every such instance exactly, but a heuristic moves slowly between them. So where they are exact too,
reversed routes or a dummy start take their place.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cops_cli.errors import InputError
from cops_cli.routes.orders import shared_across_clusters
from cops_cli.rules.terminals import possible_starts, with_terminals
from cops_cli.solvers.base import Outcome, Plan
from cops_cli.solvers.support import is_constrained
from cops_converters.model.data import Groups, InstanceData, Ints
from cops_converters.model.fields import extended, fields_of
from cops_converters.model.metrics import cost_matrix

LARGE = 2000  # vertices; above it there is no dummy start, which needs a matrix, and a heuristic gets few terminals
_FEW_STARTS = 50

Restore = Callable[[Outcome], Outcome]


def with_fixed_start(data: InstanceData, *, exact: bool, has_initial: bool) -> tuple[InstanceData, Restore]:
    """An initial solution is given with terminals, so it gets all of them."""
    if not data.start_anywhere and data.hotels is None:
        return data, lambda outcome: outcome
    large, starts, is_plain = data.num_vertices > LARGE, None, not is_constrained(replace(data, order=None))
    if not has_initial and is_plain:
        if all(vehicle.end is not None for vehicle in data.fleet):
            return _backwards(data), lambda outcome: _restored(outcome, data, _reversed)
        if data.service is None and not large:  # after a dummy, the first real vertex would take its service time
            if exact and len(data.fleet) > 1 and shared_across_clusters(data) is not None:  # and it could not be shared
                raise InputError("ilp does not take overlapping consecutive subgroups for a fleet with a free start")
            return _with_dummy(data), lambda outcome: _restored(outcome, data, lambda r: _without_dummy(r, data))
    if data.start_anywhere and data.order is not None:  # the searches take no terminal for a part of a sequence
        other = f"a free end and either service times or over {LARGE:,} {data.nouns}"
        other = other if is_plain else "windows, limits, hotels or rules of vehicles"
        other = "an initial plan" if has_initial else other
        raise InputError(f"a free start with an order within subgroups cannot be planned with {other}: give a start")
    if data.start_anywhere and large and not exact and not has_initial:
        starts = _promising_starts(data)

    def restore(outcome: Outcome) -> Outcome:
        """What holds for some of the starts proves nothing."""
        found = _restored(outcome, data, list)
        return found if starts is None else replace(found, proven=False, bound=None, stranded=None)

    return with_terminals(data, starts), restore


def _restored(outcome: Outcome, data: InstanceData, mend: Callable[[list[list[int]]], list[list[int]]]) -> Outcome:
    """With mended routes, and less the subgroups that were added to the instance."""
    if (found := outcome.route) is None:
        return outcome
    chosen = [g for g in found.subgroups if g < len(data.subgroups)]
    return replace(outcome, route=Plan(mend(list(map(list, found.routes))), chosen))


def _backwards(data: InstanceData) -> InstanceData:
    fleet = tuple(v._replace(start=v.end, end=None) for v in data.fleet if v.end is not None)
    tables = ((name, getattr(data, name)) for name, field in fields_of(data).items() if field.is_square)
    mirrored: dict[str, Any] = {name: np.ascontiguousarray(table.T) for name, table in tables if table is not None}
    if data.order is not None:
        mirrored["subgroups"] = Groups.of(_reversed(list(data.subgroups)))
    return replace(data, start_anywhere=False, fleet=fleet, **mirrored)


def _reversed(routes: list[list[int]]) -> list[list[int]]:
    return [route[::-1] for route in routes]


def _with_dummy(data: InstanceData) -> InstanceData:
    """One more vertex, at no cost from any other, is the start."""
    return extended(
        data,
        {"vertex": 1, "subgroup": 1, "cluster": 1},
        start_anywhere=False,
        fleet=tuple(vehicle._replace(start=len(data.clusters)) for vehicle in data.fleet),
        metric="matrix",
        rounding="none",
        matrix=np.pad(cost_matrix(data), (0, 1)),
        speed=None if data.speed is None else 1 / data.time_per_cost,  # a matrix has no kilometres
        coordinates=None,
        sampling=None,
        subgroups=Groups.of([*data.subgroups, [data.num_vertices]]),
        clusters=Groups.of([*data.clusters, [len(data.subgroups)]]),
        vertex_ids=range(data.num_vertices + 1),
        subgroup_ids=range(len(data.subgroups) + 1),
        cluster_ids=range(len(data.clusters) + 1),
    )


def _without_dummy(routes: list[list[int]], data: InstanceData) -> list[list[int]]:
    """An idle vehicle stays where another starts, since only first and last vertices may be shared."""
    real = [[v for v in route if v < data.num_vertices] for route in routes]
    idle = next((route[:1] for route in real if route), possible_starts(data)[:1].tolist())
    return [route or idle for route in real]


def _promising_starts(data: InstanceData) -> Ints:
    """The ends, the best paid vertices, and a spread of the rest."""
    starts, worth = possible_starts(data), np.zeros(data.num_vertices)
    np.maximum.at(worth, data.subgroups.members, data.rewards[data.subgroups.rows])
    count = _FEW_STARTS + len(data.fleet)
    best = starts[np.argsort(-worth[starts], kind="stable")[:count]]
    mandatory = [v for c in data.mandatory for v in data.terminals(c).tolist()]
    return np.intersect1d(starts, np.array([*mandatory, *best, *starts[:: max(1, len(starts) // count)]], np.int64))
