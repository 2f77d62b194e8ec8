"""Reads the multi-constraint team orienteering files with multiple time windows of Souffriau and others."""

import numpy as np

from cops_converters.formats.oplib import in_plane
from cops_converters.model.data import Floats, Vehicle
from cops_converters.model.days import check_window_count
from cops_converters.model.errors import InputError
from cops_converters.model.validate import MAX_MAGNITUDE, check_fleet_size
from cops_converters.options import ReadOptions
from cops_converters.record import Record
from cops_converters.text.block import Block, Row, table
from cops_converters.text.numbers import whole
from cops_converters.times import Times, joined_windows
from cops_converters.tsplib.keyed import Ids

_APART = 10_000  # the time between the beginnings of two tours, which have windows of their own
_QUANTITIES = ["fee", *(f"type {t}" for t in range(1, 11))]
_PLACE = ["x", "y", "service time", "score"]
_CLIENT = [*_PLACE, *(f"time {t}" for t in range(1, 6)), "flag", *_QUANTITIES]


def read(text: str, options: ReadOptions) -> Record:
    header, *rows = Block("the list of vertices", 1, text).rows(headers=1) or [(1, [])]
    limits = table([header], ["tours", "clients", *(f"{name} limit" for name in _QUANTITIES)])[0, 2:]
    line, (stated_tours, stated_clients, *_) = header
    tours = check_fleet_size(whole(stated_tours, "the number of tours", line), line)
    if len(rows) != (count := whole(stated_clients, "the number of clients", line)) + 1 or count < 1:
        cause = f"there are {max(0, len(rows) - 1):,} clients besides the depot, but line {line} says {count:,}"
        raise InputError(cause, line=rows[-1][0] if rows else line)
    if (limits < 0).any():
        raise InputError("a limit must be 0 or more", line=line)
    vertices = Ids.of("vertex", rows)
    *depot, opens, closes = table(rows[:1], [*_PLACE, "opening time", "closing time"], skip=1)[0].tolist()
    if not 0 <= opens <= closes < _APART:
        raise InputError(f"the depot must open and then close between 0 and {_APART:,}", line=rows[0][0])
    clients = table(rows[1:], _CLIENT, skip=1)
    for k in np.flatnonzero((clients[:, 10:] < 0).any(axis=1)).tolist():
        raise InputError("a client's fee and types are 0 or more", line=rows[k + 1][0])
    places, budget = np.vstack([depot, clients[:, :4]]), closes - opens
    data = in_plane(
        vertices.ids,
        places[:, :2],
        places[:, 3],
        fleet=tuple(Vehicle(budget, 0, 0, shift=(_APART * k + opens, _APART * k + closes)) for k in range(tours)),
        days=tours,
        rounding="floor1" if (places[:, :2] == np.floor(places[:, :2])).all() else "floor2",  # as in `toptw`
        demand=np.vstack([np.zeros(len(_QUANTITIES)), clients[:, 10:]]),
        total_capacity=tuple(limits.tolist()),
        quantity_names=tuple(_QUANTITIES),
    )
    windows, gaps = _windows(rows[1:], clients[:, 4:9], clients[:, 9], tours)
    times = Times(service=places[:, 2], windows=windows, gaps=gaps)
    return Record(data, lambda part, v: None if part == "budget" else vertices.line(v), times)


def _windows(rows: list[Row], bounds: Floats, flags: Floats, tours: int) -> tuple[Floats, Floats | None]:
    """Five times bound four windows. With flag 1, odd tours have the first and the third; with 0, the others."""
    is_sound = (np.abs(bounds) <= MAX_MAGNITUDE).all(axis=1) & (bounds[:, 1:] >= bounds[:, :-1]).all(axis=1)
    if (bad := np.flatnonzero(~(is_sound & np.isin(flags, (0, 1))))).size:
        raise InputError("a client has five times in rising order, and then a flag of 0 or 1", line=rows[bad[0]][0])
    check_window_count(len(rows) + 1, 2 * tours)
    client, tour, window = np.nonzero((flags[:, None, None] + np.arange(tours)[:, None] + np.arange(4)) % 2)
    windows = np.column_stack([bounds[client, window], bounds[client, window + 1]]) + _APART * tour[:, None]
    return joined_windows(len(rows) + 1, (client + 1).tolist(), windows)
