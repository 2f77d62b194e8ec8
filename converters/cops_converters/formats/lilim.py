"""Reads Li and Lim's files of pickups and deliveries. Each request is a shipment that pays its amount."""

from dataclasses import replace

import numpy as np

from cops_converters.formats.oplib import in_plane
from cops_converters.model.data import ORDERED, Groups, Vehicle
from cops_converters.model.errors import InputError
from cops_converters.model.validate import check_fleet_size
from cops_converters.options import ReadOptions
from cops_converters.record import Record
from cops_converters.text.block import Block, table
from cops_converters.text.numbers import whole
from cops_converters.times import UNSTATED, Times
from cops_converters.tsplib.keyed import Ids

_COLUMNS = ["x", "y", "the amount", "the opening time", "the closing time", "the service time", "pickup", "delivery"]


def read(text: str, options: ReadOptions) -> Record:
    header, *rows = Block("the list of vertices", 1, text).rows(headers=1) or [(1, [])]
    _, capacity, speed = table([header], ["vehicles", "capacity", "speed"])[0].tolist()
    line, vertices, values = header[0], Ids.of("vertex", rows), table(rows, _COLUMNS, skip=1)
    count = check_fleet_size(whole(header[1][0], "the number of vehicles", line), line)
    if vertices.ids[:1] != (0,):
        raise InputError("the first vertex must be 0, the depot", line=line + 1)
    partners = [[vertices.find(token, n, f"vertex {tokens[0]}") for token in tokens[-2:]] for n, tokens in rows]
    for v, (pickup, delivery) in enumerate(partners[1:], 1):
        is_mutual = not (pickup and delivery) and partners[pickup or delivery] == ([0, v] if pickup else [v, 0])
        if not is_mutual or values[v, 2] != -values[pickup or delivery, 2] or (delivery and values[v, 2] < 0):
            cause = "a pickup and its delivery name each other, and the one leaves the amount that the other takes"
            raise InputError(f"vertex {vertices.ids[v]} has no such partner: {cause}", line=rows[v][0])
    firsts = [0, *(v for v in range(1, len(rows)) if partners[v][1])]
    ids, fleet = tuple(vertices.ids[v] for v in firsts), (Vehicle(UNSTATED, 0, 0, capacity=(capacity,)),) * count
    data = replace(
        in_plane(ids, values[:, :2], values[firsts, 2], fleet=fleet, demand=values[:, 2:3].copy()),
        vertex_ids=vertices.ids,
        subgroups=Groups.of([[0], *([v, partners[v][1]] for v in firsts[1:])]),
        order=np.full(len(ids), ORDERED),
        warnings=(f"line {line}: ignored the speed, as the literature does: give --speed",) * (speed not in (0, 1)),
    )
    times = Times(service=values[:, 5], windows=values[:, 3:5].copy())
    return Record(
        data, lambda part, v: line if part == "budget" else rows[firsts[v] if part == "subgroup" else v][0], times
    )
