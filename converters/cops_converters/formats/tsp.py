"""Builds COP and OP instances from TSPLIB files, with generated rewards or VRPLIB's prizes."""

from __future__ import annotations

from dataclasses import replace
from numbers import Integral

import numpy as np

from cops_converters.formats.oplib import PRIZES, one_each, read_scores
from cops_converters.model.data import Floats, Groups, InstanceData, Vehicle
from cops_converters.model.errors import InputError
from cops_converters.model.metrics import costs
from cops_converters.options import ReadOptions
from cops_converters.times import UNSTATED
from cops_converters.tsplib.depots import DEPOTS, chosen_terminals, read_depot
from cops_converters.tsplib.fleets import fleet_size
from cops_converters.tsplib.keyed import Document
from cops_converters.tsplib.limit_sections import LIMIT_NAMES
from cops_converters.tsplib.time_sections import TIME_NAMES, WINDOW_SECTION
from cops_converters.tsplib.vehicle_sections import VEHICLE_NAMES
from cops_converters.tsplib.weights import TSPLIB_TYPES, read_edge_weights


def read(document: Document, options: ReadOptions) -> InstanceData:
    weights = read_edge_weights(document, TSPLIB_TYPES, first_id=1)
    ids, depot = weights.vertices.ids, read_depot(weights) if document.has(DEPOTS) else 0
    prizes, prized = read_scores(weights, PRIZES) if document.has(PRIZES) else (np.zeros(len(ids)), None)
    vehicles = fleet_size(document)
    document.pass_over(*TIME_NAMES, *LIMIT_NAMES, *VEHICLE_NAMES)
    document.refuse_unread_rules()
    if options.read_as is None and prized is None:
        raise InputError("a TSPLIB file has no rewards: build an instance with --as op, or --as cop --groups S")
    if prized is not None and options.generation is not None:
        document.warnings.append(f"line {document.section(PRIZES).line}: --generation replaces the {PRIZES}")
    budget = UNSTATED if options.budget is None and document.has(WINDOW_SECTION) else options.given_budget("tsp")
    fleet = (Vehicle(budget, *chosen_terminals(weights, depot, options)),) * vehicles
    data = weights.data(options, {"subgroup": prized or weights.vertices}, fleet=fleet, **one_each(ids, prizes))
    if data.num_vertices > len(ids) and (prized is None or options.generation is not None or options.read_as == "cop"):
        raise InputError("these rewards follow from the file's points, so a route cannot start or end at a position")
    if prized is None or options.generation is not None:
        generation = 1 if options.generation is None else options.generation
        known = (1, 2) if options.read_as == "cop" else (1, 2, 3)
        if generation not in known:
            raise InputError(f"--as {options.read_as or 'op'} takes --generation 1 to {known[-1]}, not {generation}")
        data = replace(data, rewards=_scores(data, generation))
    if options.read_as == "cop":
        if any(not vehicle.closed or vehicle.start != data.start for vehicle in data.fleet):
            raise InputError("--as cop builds a tour around one depot, so it takes no other --end")
        return _clustered(data, options.groups)
    if options.groups is not None:
        raise InputError("--groups goes with --as cop, not --as op")
    return data


def _scores(data: InstanceData, generation: int) -> Floats:
    """OPLib's three generations of scores, after Fischetti, Salazar and Toth."""
    everyone = np.arange(data.num_vertices)
    if generation == 1:
        return np.ones(len(everyone))
    if generation == 2:
        return (1 + (7141 * everyone + 73) % 100).astype(np.float64)
    away = costs(data, data.start, everyone)
    if not 0 < away.max() < np.inf:
        raise InputError("generation 3 needs finite distances from the depot, not all of them 0")
    return np.where(everyone == data.start, 0.0, 1 + np.floor(99 * away / away.max()))  # OPLib gives the depot nothing


def _clustered(data: InstanceData, groups: int | None) -> InstanceData:
    """Blocks of consecutive clients that overlap their neighbours, as Angelelli, Archetti and Vindigni made them."""
    clients = data.num_vertices - 1
    if not isinstance(groups, Integral) or not 1 <= groups <= clients:
        raise InputError(f"--as cop needs --groups from 1 to {clients}, the number of clients")
    overlap = max(1, clients // groups // 10)
    blocks = np.array_split(np.arange(clients), groups)
    others = [v for v in range(data.num_vertices) if v != data.start]
    rows = [sorted({others[k % clients] for k in range(b[0] - overlap, b[-1] + 1 + overlap)}) for b in blocks]
    return replace(
        data,
        rounding="ceil" if data.metric == "euclidean" else data.rounding,
        rewards=np.array([0.0, *(data.rewards[row].sum() for row in rows)]),
        subgroups=Groups.of([[data.start], *rows]),
        clusters=Groups.singletons(groups + 1),
        fleet=tuple(vehicle._replace(start=0, end=0) for vehicle in data.fleet),
        subgroup_ids=range(groups + 1),
        cluster_ids=range(groups + 1),
    )
