"""Reload places, as options and vehicles name them, and the capacities that then hold for each trip."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from cops_cli.errors import InputError
from cops_cli.rules.marks import marked_places, marks_of, place_finder
from cops_cli.rules.terminals import about_unpaid
from cops_converters.lookup import is_position
from cops_converters.model.data import Bools, Id, InstanceData, Vehicle
from cops_converters.model.limits import LENGTH, STOPS
from cops_converters.model.vehicles import check_allowed_size, with_columns
from cops_converters.text.numbers import is_number
from cops_converters.times import checked_service_time
from cops_converters.vehicle import Fleet


def with_reloads(
    data: InstanceData, places: Iterable[Id] | None, time: float | None, fleet: Fleet | None = None
) -> InstanceData:
    """A copy with these reload places, and with those of the listed vehicles. `time` is for all of them.

    A vehicle that names its own places reloads only there. Any other has the common ones.
    """
    stated = {k: tuple(own.reload) for k, own in enumerate(fleet.listed if fleet else ()) if own.reload is not None}
    if places is None and time is None and not stated:
        return data
    if isinstance(places, str) or not isinstance(places, Iterable | None):
        raise InputError(f"reload must be a list of ids or names of places, not {places!r:.50}")
    common = data.is_reload if places is None else _marks(data, places, data.fleet)
    before = [] if data.own_reloads is None else [own & common for own in data.own_reloads.T]
    masks = [common if vehicle.reloads_at is None else before[vehicle.reloads_at] for vehicle in data.fleet]
    check_allowed_size(len({(own, data.fleet[k].start) for k, own in stated.items()}), data.num_vertices)
    own_marks = cache(lambda own, start: _marks(data, own, [Vehicle(0.0, start, None)]))
    for k, own in stated.items():
        assert fleet is not None
        try:
            with fleet.blaming(k):
                masks[k] = own_marks(own, data.fleet[k].start)
        except InputError as error:
            if not fleet.lines or common.any() or time is not None or _names_a_place(data, stated.values()):
                raise
            return data.with_warnings(f"{error}; the column was ignored")  # it may hold something else, such as yes
    is_reload = np.any([common, *{id(mask): mask for mask in masks}.values()], axis=0)
    if time is not None and not is_reload.any():
        raise InputError("a reload time needs a reload place: give --reload")
    kept = 0.0 if data.reload_time is None else np.where(data.is_reload, data.reload_time, 0.0)
    times = kept if time is None else checked_service_time(time, None, "reload")
    data = _with_capacities_for_trips(data) if data.reload_time is None and is_reload.any() else data
    columns = with_columns(data.fleet, enumerate(masks), "reloads_at", "own_reloads", is_reload)
    reload_time = np.where(is_reload, times, np.inf) if is_reload.any() else None
    return replace(data, reload_time=reload_time, has_given_reloads=True, **columns)


def _names_a_place(data: InstanceData, cells: Iterable[tuple[Id, ...]]) -> bool:
    """In words, for a number may be a time or a count."""
    find, words = place_finder(data), {str(word) for cell in cells for word in cell}
    return any(word.casefold() == "start" or (not is_number(word) and find(word) is not None) for word in words)


def _marks(data: InstanceData, places: Iterable[Id], fleet: Iterable[Vehicle]) -> Bools:
    """A text may list several places. Unless places are called so, `start` is where these start, and `none` nowhere."""
    find, words = place_finder(data), list(places)
    for word in (word for word in words if is_position(word) and find(word) is None):
        raise InputError(f"a reload place is one of the places, or `start`: give {word} a row of its own")
    for sign in ";,":
        parts = (word.split(sign) if isinstance(word, str) and find(word) is None else [word] for word in words)
        words = [word.strip() if isinstance(word, str) else word for part in parts for word in part]
    special = {w: w.casefold() for w in words if isinstance(w, str) and w.casefold() in ("", "start", "none", "no")}
    special = {word: meaning for word, meaning in special.items() if not word or find(word) is None}
    marks = marks_of(data, [word for word in words if not (isinstance(word, str) and word in special)], "reload")
    for start in {vehicle.start for vehicle in fleet} if "start" in special.values() else ():
        marks[data.terminals(start)] = True
    return marks


def _with_capacities_for_trips(data: InstanceData) -> InstanceData:
    """What a vehicle can hold, and a range from its row, now bind each trip. What a `Limit` gave binds the route."""

    def split(vehicle: Vehicle) -> Vehicle:
        own, limits = dict(zip(data.quantities, vehicle.capacity, strict=False)), data.route_limits
        whole = [most if name == STOPS else limits.get(name, math.inf) for name, most in own.items()]
        sides = zip(own.values(), whole, vehicle.trip_capacity or [math.inf] * len(own), strict=False)
        trip = tuple(min(most, old) if most < limit else old for most, limit, old in sides)
        if vehicle.range < (longest := limits.get(LENGTH, vehicle.range)):
            vehicle = vehicle._replace(range=longest, trip_range=min(vehicle.range, vehicle.trip_range))
        return vehicle._replace(capacity=tuple(whole), trip_capacity=trip or vehicle.trip_capacity)

    return data.with_each_vehicle(split)


def stated_reloads(data: InstanceData) -> dict[str, Any]:
    """The options with which a solution says where it may reload, unless the file alone does."""
    if data.reload_time is None or not data.has_given_reloads:
        return {}
    first, *others = set(data.reload_time[data.is_reload].tolist())
    return {"reload": marked_places(data, data.is_reload), "reload_time": None if others else first}


def about_reloads(data: InstanceData) -> tuple[str, ...]:
    """Warnings of reload places that forgo rewards, or that nothing calls for. A required one is refused."""
    if data.reload_time is None:
        return ()
    is_idle = data.has_given_reloads and data.release is None and not any(v.has_trip_limits for v in data.fleet)
    idle = ["there are reload places, but nothing limits a trip: give --trip-limit, or a fleet's capacities"] * is_idle
    return (*about_unpaid(data, data.is_reload, "reload place"), *idle)
