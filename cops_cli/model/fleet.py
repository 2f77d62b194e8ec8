"""A fleet as callers give it and see it: in cluster ids, where InstanceData has positions."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple

from cops_cli.errors import InputError
from cops_cli.model.arguments import whole_number
from cops_converters.model import data as stored
from cops_converters.model.data import Id, InstanceData
from cops_converters.model.validate import MAX_VEHICLES


class Vehicle(NamedTuple):
    """A budget, and the ids of the start and end clusters. `end` is None if the route may end anywhere."""

    budget: float
    start: Id
    end: Id | None


def fleet_size(vehicles: object) -> int:
    """Return a number of vehicles as an int, or raise InputError."""
    return whole_number("the number of vehicles", vehicles, 1, MAX_VEHICLES)


def with_vehicles(data: InstanceData, vehicles: int | Iterable[tuple[float, Id, Id | None]]) -> InstanceData:
    """A copy with a number of copies of the first vehicle, or with the listed vehicles."""
    if isinstance(vehicles, str) or not isinstance(vehicles, Iterable):
        return replace(
            data, fleet=data.fleet[:1] * fleet_size(vehicles), vehicle_ids=(), vehicle_names=(), vehicle_skills=()
        )
    clusters = {str(id_): position for position, id_ in enumerate(data.cluster_ids)}
    listed = enumerate(islice(vehicles, MAX_VEHICLES + 1), 1)
    model, *others = dict.fromkeys(vehicle._replace(budget=0.0, start=0, end=0) for vehicle in data.fleet)
    if others:
        raise InputError(
            "the vehicles differ in their limits, times or skills, which a list of budgets, starts and ends would drop"
        )
    fleet = tuple(_vehicle(number, given, clusters, model) for number, given in listed)
    return replace(data, fleet=fleet, vehicle_ids=(), vehicle_names=(), vehicle_skills=())


def _vehicle(number: int, given: Any, clusters: Mapping[str, int], model: stored.Vehicle) -> stored.Vehicle:
    """The model, with the given budget, start and end."""
    try:
        budget, start, end = given
    except (TypeError, ValueError):
        raise InputError(f"vehicle {number} must be a budget, a start and an end, not {given!r}") from None
    if not (isinstance(budget, Real) and budget <= sys.float_info.max and not budget < 0):
        raise InputError(f"the budget of vehicle {number} must be a finite number, 0 or more, not {budget!r}")
    try:
        start, end = clusters[str(start)], None if end is None else clusters[str(end)]
    except KeyError as error:
        raise InputError(f"vehicle {number} names cluster {error.args[0]}, which does not exist") from None
    return model._replace(budget=float(budget), start=start, end=end)
