"""Done and skipped places as callers give them and see them, where InstanceData has a mark for each vertex.

A place goes by its number: a vertex id, as in a route, or after sampling the id of a vertex's origin.
"""

from collections.abc import Callable, Iterable
from numbers import Integral

import numpy as np

from cops_cli.errors import InputError
from cops_cli.rules.terminals import unpaid_subgroups
from cops_converters.lookup import Places
from cops_converters.model.data import ORDERED, ORDERS, TOGETHER, Bools, Id, InstanceData
from cops_converters.model.limits import LENGTH, filled
from cops_converters.text.decoding import quoted


def place_finder(data: InstanceData) -> Callable[[object], int | None]:
    """What gives the number of a place, from that number or from a text with its id or name."""
    known = dict.fromkeys(data.places)
    numbers = list(known)
    names = ((k, data.names[number]) for k, number in enumerate(numbers) if number in data.names)
    labelled = Places(list(map(data.own_id, numbers)), names)

    def find(place: object) -> int | None:
        if isinstance(place, str):
            return None if (k := labelled.find(place)) is None else numbers[k]
        return int(place) if isinstance(place, Integral) and not isinstance(place, bool) and place in known else None

    return find


def marks_of(data: InstanceData, places: Iterable[Id], role: str) -> Bools:
    """Which vertices are these places, or samples of them."""
    if isinstance(places, str) or not isinstance(places, Iterable):
        raise InputError(f"{role} must be a list of ids or names of places, not {places!r}")
    find, numbers = place_finder(data), []
    for place in places:
        if (number := find(place)) is None:
            raise InputError(f"{role} names {quoted(str(place))}, but no {data.noun} has that id or name")
        numbers.append(number)
    return np.isin(data.places, numbers)


def marked_places(data: InstanceData, marks: Bools | None) -> tuple[int, ...]:
    """The reverse of `marks_of`."""
    if marks is None:
        return ()
    numbers = data.places
    return tuple(dict.fromkeys(numbers[v] for v in np.flatnonzero(marks).tolist()))


def about_done(data: InstanceData) -> tuple[str, ...]:
    """A warning that names the limits of which the done places have used some."""
    if data.done is None or not data.done.any():
        return ()
    bounds = [filled(data, vehicle.least, vehicle.capacity) for vehicle in dict.fromkeys(data.fleet)]
    bounds += [filled(data, (), vehicle.trip_capacity) for vehicle in dict.fromkeys(data.fleet)]
    bounds.append(filled(data, data.total_least, data.total_capacity))
    names = [
        name
        for q, name in enumerate(data.quantities)
        if data.demand is not None
        and data.demand[data.done & (~data.shipped[:, q] | bool(data.total_capacity)), q].any()
        and any(least[q] or most[q] < np.inf for least, most in bounds)
    ]
    names += [LENGTH] * any(min(vehicle.range, vehicle.trip_range) < np.inf for vehicle in data.fleet)
    cause = f"what the done {data.nouns} have used is not counted in the limits on {', '.join(names)}"
    return (f"{cause}: give what is left of them",) if names else ()


def begun(data: InstanceData) -> list[int]:
    """The subgroups with an order that are partly done, and not skipped."""
    if data.done is None or data.order is None:
        return []
    partly = data.subgroups.hold_any(data.done) & data.subgroups.hold_any(~data.done) & (data.order > 0)
    return np.flatnonzero(partly if data.skip is None else partly & ~data.subgroups.hold_any(data.skip)).tolist()


def on_board(data: InstanceData) -> list[int]:
    """The shipments that are begun. Every plan must deliver them."""
    return [g for g in begun(data) if data.shipped[data.subgroups[g]].any()]


def check_begun(data: InstanceData) -> None:
    """Refuse a subgroup whose rest no search can be held to finish as its order asks."""
    rivals = set(on_board(data)).difference(with_free_subgroups(data, [], on_board(data)))
    for g in begun(data):
        assert data.done is not None and data.order is not None
        vertices, order, done = data.subgroups[g], data.order[g], data.done[data.subgroups[g]]
        causes = {
            "it is not known which of several routes must go on with it": len(data.fleet) > 1,
            "a new plan cannot be held to go on with it at once": order not in (TOGETHER, ORDERED),
            f"{data.describe(vertices[done.argmin()])} was passed over": order == ORDERED
            and not done[: done.sum()].all(),
            "it is a shipment with pickups left": (data.shipped[vertices] * data.handled[vertices])[~done].any(),
            "a new plan cannot be held to keep its load on board through reloads": data.reload_time is not None
            and data.shipped[vertices].any()
            and any(vehicle.trip_capacity for vehicle in data.fleet),
            "another shipment of its cluster is on board": g in rivals,
        }
        for cause in filter(causes.get, causes):
            what = f"subgroup {data.subgroup_labels[g]} is {ORDERS[order]} and partly done, but {cause}"
            raise InputError(f"{what}: mark all or none of it as done, or skip one of its other {data.nouns}")


def are_complete(data: InstanceData) -> Bools:
    """For each subgroup. A start or an end is never complete: it counts only if a vehicle stands there."""
    if data.done is None:
        return np.zeros(len(data.subgroups), bool)
    complete = ~data.subgroups.hold_any(~data.done) & ~unpaid_subgroups(data)
    complete[data.terminal_subgroups] = False
    return complete


def with_complete_subgroups(data: InstanceData, chosen: Iterable[int]) -> list[int]:
    """The chosen subgroups, and the complete ones whose clusters are free: required first, and then the richest."""
    complete = np.flatnonzero(are_complete(data))
    richest_first = complete[np.argsort(-data.rewards[complete], kind="stable")]
    return with_free_subgroups(data, list(chosen), richest_first.tolist())


def with_free_subgroups(data: InstanceData, chosen: list[int], candidates: list[int]) -> list[int]:
    """Add each candidate in turn if its clusters are still free. Those of required clusters have their turn first."""
    if not candidates:
        return chosen
    clusters_of = data.clusters.transposed(len(data.subgroups))
    offsets, clusters = clusters_of.offsets.tolist(), clusters_of.members.tolist()
    served = {c for g in chosen for c in clusters[offsets[g] : offsets[g + 1]]}
    needed, added = {g for c in data.required for g in data.clusters[c]}, []
    for g in sorted(candidates, key=lambda g: g not in needed):
        if (own := clusters[offsets[g] : offsets[g + 1]]) and served.isdisjoint(own):
            served.update(own)
            added.append(g)
    return chosen + added
