"""What `Instance.replace` takes as `vehicles`, and the triples of cluster ids that only the API speaks in."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from numbers import Integral, Real
from typing import Any, NamedTuple

from cops_cli.errors import InputError
from cops_cli.rules.fleet import listed_fleet, with_copies, with_fleet
from cops_cli.rules.limits import with_capacities
from cops_cli.rules.reloads import with_reloads
from cops_converters.model.data import Id, InstanceData
from cops_converters.model.errors import refusing
from cops_converters.model.validate import MAX_VEHICLES
from cops_converters.vehicle import Vehicle

Vehicles = int | Iterable[Vehicle] | Iterable[tuple[float, Id, Id | None]]


class Triple(NamedTuple):
    """A budget, and the ids of the start and end clusters. `end` is None if the route may end anywhere."""

    budget: float
    start: Id
    end: Id | None


def with_vehicles(data: InstanceData, vehicles: Vehicles, own: Sequence[Triple]) -> InstanceData:
    """With a number of copies of the first vehicle, or with the listed ones. Its `own` triples change nothing."""
    if isinstance(vehicles, str) or not isinstance(vehicles, Iterable):
        return with_copies(data, vehicles)
    given = list(islice(vehicles, MAX_VEHICLES + 1))
    if (stated := listed_fleet(given)) is not None:
        stated = replace(stated, listed=tuple(_with_own_ids(data, vehicle) for vehicle in stated.listed))
        return with_capacities(with_reloads(with_fleet(data, stated), None, None, stated), stated)
    clusters = {str(id_): position for position, id_ in enumerate(data.cluster_ids)}
    new, old = ([_fields(k, triple, clusters) for k, triple in enumerate(triples, 1)] for triples in (given, own))
    if new == old:
        return data
    if data.lists_days:
        raise InputError("this instance lists its days already, which a list of triples would drop")
    model, *others = dict.fromkeys(vehicle._replace(budget=0.0, start=0, end=0) for vehicle in data.fleet)
    if others or data.vehicle_days:
        cause = "the vehicles differ in their limits, times or skills, which a list of triples would drop"
        raise InputError(f"{cause}: give each as a Vehicle with its name")
    fleet = tuple(model._replace(**fields) for fields in new)
    return replace(data, fleet=fleet, vehicle_ids=(), vehicle_names=(), vehicle_skills=())


def _with_own_ids(data: InstanceData, vehicle: Vehicle) -> Vehicle:
    """A whole number is a place's number in a route, which for a table with text ids is not its id."""

    def own(place: Any) -> Any:
        return data.own_id(int(place)) if isinstance(place, Integral) and not isinstance(place, bool) else place

    serves = None if vehicle.serves is None else list(map(own, vehicle.serves))
    return replace(vehicle, start=own(vehicle.start), end=own(vehicle.end), serves=serves)


def _fields(number: int, triple: Any, clusters: Mapping[str, int]) -> dict[str, Any]:
    """Those of the data's vehicle that a triple gives."""
    with refusing(f"vehicle {number} must be a budget, a start and an end, not {triple!r}", TypeError, ValueError):
        budget, start, end = triple
    if not (isinstance(budget, Real) and not budget < 0 and (budget <= sys.float_info.max or budget == math.inf)):
        raise InputError(f"the budget of vehicle {number} must be a finite number, 0 or more, not {budget!r}")
    try:
        start, end = clusters[str(start)], None if end is None else clusters[str(end)]
    except KeyError as error:
        raise InputError(f"vehicle {number} names cluster {error.args[0]}, which does not exist") from None
    return {"budget": float(budget), "start": start, "end": end}
