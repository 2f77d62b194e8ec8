"""Reads VRPLIB's vehicle routing files as PyVRP does. A unit of length costs 1, and demands are deliveries."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from cops_converters.formats.oplib import PRIZES, read_scores
from cops_converters.model.data import Bools, Floats, Groups, InstanceData, Rates, Vehicle, one_each
from cops_converters.model.validate import MAX_VEHICLES, check_fleet_size
from cops_converters.model.vehicles import with_columns
from cops_converters.options import ReadOptions
from cops_converters.record import Record
from cops_converters.text.numbers import number
from cops_converters.tsplib.keyed import Document, Ids
from cops_converters.tsplib.time_sections import WINDOW_SECTION, rows_by_owner
from cops_converters.tsplib.vehicle_sections import listed_vertices
from cops_converters.tsplib.weights import DEPOTS, TSPLIB_TYPES, read_edge_weights

TYPES = r"(A|D|G|HF|MD|MT|PC)*C?VRP(TW)?R?|SDVRPTW"  # the others imply a rule that no key states, as open routes do
_HOMES, _RELOADS = "VEHICLES_DEPOT_SECTION", "VEHICLES_RELOAD_DEPOT_SECTION"
_GROUPS = "MUTUALLY_EXCLUSIVE_GROUP_SECTION"


def read(document: Document, options: ReadOptions) -> Record:
    weights = read_edge_weights(document, TSPLIB_TYPES, first_id=1)
    vertices, is_depot = weights.vertices, document.marks(DEPOTS, weights.vertices)
    if not is_depot.any():
        raise document.error(DEPOTS, f"{DEPOTS} names no vertex")
    if document.has(WINDOW_SECTION) and document.word("EDGE_WEIGHT_TYPE") == "EUC_2D":
        weights.fields["rounding"] = "floor1"
    prizes, prized = read_scores(weights, PRIZES) if document.has(PRIZES) else (np.zeros(len(is_depot)), vertices)
    unlimited = min(max(int((~is_depot).sum()), 1), MAX_VEHICLES)
    count = check_fleet_size(document.whole("VEHICLES", unlimited), document.line("VEHICLES"))
    vehicles = Ids("vehicle", range(1, count + 1))

    homes, reloads = (dict(listed_vertices(document, section, vertices, vehicles)) for section in (_HOMES, _RELOADS))
    for section, listed in ((_HOMES, homes), (_RELOADS, reloads)):
        if any((own > is_depot).any() or (section == _HOMES and own.sum() != 1) for own in listed.values()):
            raise document.error(section, f"each row of {section} needs a vehicle and then a vertex of {DEPOTS}")
    starts = [int(homes.get(k, is_depot).argmax()) for k in range(count)]
    longest = "DISTANCE" if document.has("DISTANCE") else "VEHICLES_MAX_DURATION"  # CVRPLIB's includes the service too
    budgets = _values(document, longest, vehicles, math.inf)
    fixed = _values(document, "VEHICLES_FIXED_COST", vehicles, 0.0)
    rates = map(Rates, fixed, _values(document, "VEHICLES_UNIT_DISTANCE_COST", vehicles, 1.0))
    fleet = tuple(Vehicle(most, v, v, rates=own) for most, v, own in zip(budgets, starts, rates, strict=True))
    fields = one_each(vertices.ids, prizes) | _clusters(document, vertices, ~is_depot & (prizes == 0))
    record = weights.record({"budget": longest, "subgroup": prized}, fleet=fleet, **fields)
    document.refuse_all_unread()
    data = record.data.with_each_vehicle(lambda vehicle: _within_hours(vehicle, record.times.windows))
    if data.demand is not None and (data.demand < 0).any():
        raise document.error("DEMAND_SECTION", "a demand is negative, but in a VRPLIB file each is a delivery")
    data = replace(data, demand=None if data.demand is None else 0.0 - data.demand)
    is_due = any(map(np.any, reloads.values())) and data.reload_time is None  # a RELOAD_SECTION of ours has settled it
    return replace(record, data=_with_reloads(data, reloads) if is_due else data)


def _values(document: Document, key: str, owners: Ids, default: float) -> list[float]:
    """A number for each owner: its row in the key's section, or else the key's own value."""
    values = [document.number(key) if document.has(key) else default] * len(owners.ids)
    if document.has(section := f"{key}_SECTION"):
        for k, line, (token,) in rows_by_owner(document, section, owners, ["value"]):
            values[k] = number(token, f"an entry of {section}", line)
    return values


def _clusters(document: Document, vertices: Ids, is_required: Bools) -> dict[str, Any]:
    """Each vertex is a cluster. The members of a group move to that of its first, which is required."""
    rows = document.section(_GROUPS).lists(rewarded=False) if document.has(_GROUPS) else []
    groups = [group for group in vertices.members(rows, "group", skip=1) if len(group) > 1]
    clusters = [[v] for v in range(len(vertices.ids))]
    for group in groups:
        if any(clusters[v] != [v] for v in group):
            raise document.error(_GROUPS, f"a client is in two rows of {_GROUPS}")
        for v in group:
            clusters[v], is_required[v] = (group, True) if v == group[0] else ([], False)
    return {"clusters": Groups.of(clusters), "required": tuple(np.flatnonzero(is_required).tolist())}


def _within_hours(vehicle: Vehicle, windows: Floats | None) -> Vehicle:
    """The depot's window gives the budget. A vehicle with a shorter one may leave at any time within that window."""
    opens, closes = (0.0, math.inf) if windows is None else windows[vehicle.start].tolist()
    opens = 0.0 if opens == -math.inf else opens
    if windows is None or vehicle.budget >= closes - opens:
        return vehicle._replace(budget=min(vehicle.budget, max(closes - opens, 0.0)))
    return vehicle._replace(shift=(opens, closes), leaves_by=min(closes, windows[np.isfinite(windows)].max(initial=0)))


def _with_reloads(data: InstanceData, reloads: dict[int, Bools]) -> InstanceData:
    """A call takes no time, and the capacity holds for each trip."""
    is_reload = np.any(list(reloads.values()), axis=0)
    fleet = [vehicle._replace(capacity=(), trip_capacity=vehicle.capacity) for vehicle in data.fleet]
    own = ((k, reloads.get(k, np.zeros_like(is_reload))) for k in range(len(fleet)))
    fields = with_columns(fleet, own, "reloads_at", "own_reloads", is_reload)
    return replace(data, reload_time=np.where(is_reload, 0.0, np.inf), **fields)
