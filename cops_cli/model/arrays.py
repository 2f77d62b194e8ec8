"""What only a caller of the API gives, as the fields of an instance: lists, arrays and triples of cluster ids."""

import math
import operator
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cops_cli.errors import InputError
from cops_cli.rules.fleet import listed_fleet, with_copies, with_fleet
from cops_cli.rules.limits import with_capacities
from cops_cli.rules.reloads import with_reloads
from cops_converters.model import data as stored
from cops_converters.model.data import Floats, Groups, Id, InstanceData
from cops_converters.model.errors import refusing
from cops_converters.model.validate import MAX_VEHICLES
from cops_converters.vehicle import Vehicle

Vehicles = int | Iterable[Vehicle] | Iterable[tuple[float, Id, Id | None]]


class Triple(NamedTuple):
    """A budget, and the ids of the start and end clusters. `end` is None if the route may end anywhere."""

    budget: float
    start: Id
    end: Id | None


def as_numbers(values: ArrayLike, what: str, dimensions: int) -> Floats:
    shape = ("a number", "a list of numbers", "a table of numbers with rows of equal length")[dimensions]
    with refusing(f"{what} must be {shape}", TypeError, ValueError, OverflowError):
        array = np.array(values, dtype=np.float64, order="C")
    if array.ndim != dimensions:
        raise InputError(f"{what} must be {shape}")
    return array


def _groups(rows: Iterable[Iterable[int]] | None, count: int, what: str) -> Groups:
    with refusing(f"{what} must be a list of lists of whole numbers", TypeError, OverflowError):
        return Groups.singletons(count) if rows is None else Groups.of(map(operator.index, row) for row in rows)


def layout_of(
    count: int,
    rewards: ArrayLike,
    budget: float | None,
    subgroups: Iterable[Iterable[int]] | None,
    clusters: Iterable[Iterable[int]] | None,
    start: int,
    end: int | None,
) -> dict[str, Any]:
    """The fields of an instance that do not depend on how costs are given."""
    vertex_rows = _groups(subgroups, count, "subgroups")
    subgroup_rows = _groups(clusters, len(vertex_rows), "clusters")
    with refusing("start and end must be whole numbers: the positions of two clusters", TypeError):
        first, last = operator.index(start), operator.index(start if end is None else end)
    return {
        "fleet": (stored.Vehicle(0.0 if budget is None else float(as_numbers(budget, "the budget", 0)), first, last),),
        "rewards": as_numbers(rewards, "rewards", 1),
        "subgroups": vertex_rows,
        "clusters": subgroup_rows,
        "vertex_ids": range(count),
        "subgroup_ids": range(len(vertex_rows)),
        "cluster_ids": range(len(subgroup_rows)),
    }


def new_rewards(data: InstanceData, given: Any) -> Floats:
    """From one for each subgroup, or from a mapping with the ids of some."""
    if not isinstance(given, Mapping):
        return as_numbers(given, "rewards", 1)
    known = {id_: g for ids in (data.subgroup_labels, data.subgroup_ids) for g, id_ in enumerate(ids)}
    rewards = data.rewards.copy()
    if unknown := [id_ for id_ in given if id_ not in known]:
        raise InputError(f"rewards names the subgroup {unknown[0]!r}, which does not exist")
    rewards[[known[id_] for id_ in given]] = as_numbers(list(given.values()), "rewards", 1)
    return rewards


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
