"""Legs as a multicopter flies them: in the wind, with vertical take-offs and landings, and past zones with heights."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from cops_cli.errors import InputError
from cops_cli.geo.obstacles import ZoneMap, measure_among
from cops_cli.rules.flights import LOWEST, Aircraft, ground_levels, metres_in, pads_of, with_times_of_flight
from cops_cli.rules.zones import with_heights
from cops_converters.cost_table import with_matrix
from cops_converters.model.data import Floats, InstanceData, Ints
from cops_converters.model.metrics import unrounded
from cops_converters.model.terrain import Flight, Terrain

if TYPE_CHECKING:
    from cops_cli.geo.layers import Ways

MAX_PLACES, MAX_LAYERED, MAX_LEGS = 2000, 500, 40_000_000  # the last for all air speeds together
_STILL = 1e-6  # a step of so many metres is none, and so is a ground speed of this share of the air speed


def with_air(data: InstanceData, zones: ZoneMap | None, aircraft: Aircraft) -> InstanceData:
    """Among these zones. Without a flight, and unless they and the places have heights, legs only go round them."""
    flight, points = aircraft.flight, data.points
    if flight and (data.metric not in ("euclidean", "great-circle") or data.sampling is not None):
        raise InputError(f"--{next(iter(aircraft.options))} needs places in the plane or with latitudes, and no matrix")
    has_heights = points is not None and (points.shape[1] == 3 or bool(aircraft.climbs and aircraft.altitude))
    is_layered = has_heights and zones is not None and any(any(zone.stated) for zone in zones.zones)
    if is_layered and data.num_vertices > MAX_LAYERED:
        data, is_layered = data.with_warnings(f"with over {MAX_LAYERED} places, zones bind at all heights"), False
    if aircraft.climbs and not has_heights:
        data = data.with_warnings("no climb or descent counts, as nothing has a height: give --altitude or --column z")
    if aircraft.ground is not None and not is_layered:
        data = data.with_warnings("--ground changes nothing: it is for zones with heights, among places with heights")
    if not (flight or is_layered):
        return data if zones is None else zones.applied(data)
    is_vertical = is_layered or (has_heights and aircraft.climbs)
    options = {key: value for key, value in aircraft.options.items() if is_vertical or key != "altitude"}
    options |= {"all_heights": False} if is_layered else {}
    zones = zones or ZoneMap(options={})
    air = Airspace(zones, aircraft, is_layered, is_vertical, options=zones.options | options, flight=flight)
    return air.applied(replace(data, rounding="none") if flight else data)


@dataclass(frozen=True, eq=False)
class Airspace(Terrain):
    """Its costs depend on where vehicles land and how fast they are, so it makes them only once all that is known."""

    zone_map: ZoneMap
    aircraft: Aircraft
    is_layered: bool  # whether the heights of zones count
    is_vertical: bool  # whether take-offs and landings do
    _last: dict[bytes, Any] = field(default_factory=dict)  # the ways, which few changes of an instance alter

    def applied(self, data: InstanceData) -> InstanceData:
        return replace(data, terrain=self)

    def corners(self, legs: Sequence[tuple[int, int]]) -> list[Floats]:
        raise NotImplementedError("only the terrain that `flown` gives has legs")

    def flown(self, data: InstanceData) -> InstanceData:
        points, n, metre = data.points, data.num_vertices, 1 / metres_in(data)
        speeds = list(dict.fromkeys((v.speed or data.speed) if self.flight else None for v in data.fleet))
        assert points is not None
        if n > MAX_PLACES or n * n * len(speeds) > MAX_LEGS:
            most = min(MAX_PLACES, math.isqrt(MAX_LEGS // len(speeds)))
            raise InputError(f"{n:,} places: flights with these vehicles are planned for up to {most:,}")
        is_flat, is_pad = points.shape[1] == 2 and not self.is_vertical, pads_of(data) & self.is_vertical
        points = np.column_stack([points, np.zeros(n)])[:, :3]
        ground, altitude = ground_levels(data, points[:, 2]), metre * (self.aircraft.altitude or 0) * self.is_vertical
        zones, doubts = with_heights(data, self.zone_map, ground, self.aircraft.ground, is_layered=self.is_layered)
        points[~is_pad, 2] += altitude
        ends = np.array(np.triu_indices(n, 1))
        heights, lowest = points[ends, 2], points[:, 2] + is_pad * (altitude or metre * LOWEST)
        if self.is_vertical:  # a take-off ends at the height of the next stop, unless there is an altitude
            heights = np.where(is_pad[ends], lowest[ends] if altitude else lowest[ends].max(axis=0), heights)
        if (key := b"".join(map(np.ndarray.tobytes, (points, is_pad, ground)))) not in self._last:
            self._last.clear()
            self._last[key] = _ways(data, zones, points, is_pad, ends, heights)
        ways, cut_off, warnings = self._last[key]
        shared: dict[str, Any] = {"options": self.options, "zones": zones.zones, "clearance": zones.clearance}
        shared |= {"cut_off": cut_off, "pads": frozenset(np.flatnonzero(is_pad).tolist())}
        shared["altitude"] = self.aircraft.altitude or 0.0 if self.is_vertical else None
        flights = [self.flight and self.aircraft.at_speed(data, speed) for speed in speeds]
        best, lengths, seconds = zip(*(_quickest(data, ways, ends, flight) for flight in flights), strict=True)
        axes = 3 - is_flat
        terrains = [Flown(ways, own, axes, flight=flight, **shared) for own, flight in zip(best, flights, strict=True)]
        on_globe = data.degrees is not None
        if (
            self.aircraft.climbs
            and self.is_vertical
            and (data.start_anywhere or any(v.end is None for v in data.fleet))
        ):
            doubts.append("no take-off counts at a free start, and no landing at a free end: keep a reserve for those")
        flown = with_matrix(data, lengths[0] * (1e-3 if on_globe else metre), "km" * on_globe, [*warnings, *doubts])
        flown = replace(flown, display=points[:, :axes], terrain=terrains[0])
        return with_times_of_flight(data, flown, speeds, terrains, lengths, seconds) if self.flight else flown


@dataclass(frozen=True, eq=False)
class Flown(Terrain):
    """The legs at one air speed."""

    ways: list[Ways]
    best: Ints  # which of those each leg takes
    axes: int

    def applied(self, data: InstanceData) -> InstanceData:
        raise InputError("the legs of this instance are worked out already, so it takes no further place")

    def corners(self, legs: Sequence[tuple[int, int]]) -> list[Floats]:
        found = []
        for a, b in legs:
            (owners, points), (i, j) = self.ways[self.best[a, b]], sorted((a, b))
            leg = i * len(self.best) - (i + 1) * (i + 2) // 2 + j  # its place in the upper triangle
            way = points[slice(*owners.searchsorted([leg, leg + (a != b)])), : self.axes]
            found.append(way[1:-1][:: 1 if a < b else -1])
        return found


def _ways(
    data: InstanceData, zones: ZoneMap, points: Floats, is_pad: Any, ends: Ints, heights: Floats
) -> tuple[list[Ways], dict[int, str], list[str]]:
    """From each place to those after it. With the places that lie in a zone, and warnings."""
    ways, cut_off, warnings = [], dict[int, str](), list[str]()
    if zones.zones:
        from cops_cli.geo.layers import Layers

        projection, places, outlines = zones.drawn(data)
        bands = np.array([(zone.floor - zones.clearance, zone.top + zones.clearance) for zone in zones.zones])
        layers = Layers(np.column_stack([places, points[:, 2]]), outlines, bands, partial(measure_among, projection))
        cut_off, warnings = zones.findings(layers.zone_at, set(layers.among.tolist()), projection)
        ceilings, vertices, floors = np.full(len(points), np.inf), layers.covered[0], bands[layers.covered[1], 0]
        is_above = is_pad[vertices] & (floors >= points[vertices, 2])
        np.minimum.at(ceilings, vertices[is_above], floors[is_above])
        for legs, way in layers.ways(ends, heights := np.minimum(heights, ceilings[ends])):
            way[:, :2] = way[:, :2] if projection is None else projection.to_degrees(way[:, :2])
            for own, is_end in zip(ends, (np.diff(legs, prepend=-1), np.diff(legs, append=-1)), strict=True):
                way[is_end != 0, :2] = points[own[legs[is_end != 0]], :2]  # without the projection's rounding
            ways.append((legs, way))
    else:
        ways.append((np.arange(ends.shape[1]).repeat(2), points.take(ends.T.ravel(), axis=0)))
        ways[0][1][:, 2] = heights.T.ravel()
    return [_with_verticals(*way, points, ends, heights) for way in ways], cut_off, warnings


def _with_verticals(legs: Ints, way: Floats, points: Floats, ends: Ints, heights: Floats) -> Ways:
    firsts, lasts = (np.flatnonzero(rises) for rises in heights != points[ends, 2])
    places = np.r_[legs.searchsorted(lasts, "right"), legs.searchsorted(firsts)]
    is_met = np.isin(owners := np.r_[lasts, firsts], legs)
    pads = points[np.r_[ends[1, lasts], ends[0, firsts]]]
    order = np.flatnonzero(is_met)[owners[is_met].argsort(kind="stable")]
    return np.insert(legs, places[order], owners[order]), np.insert(way, places[order], pads[order], axis=0)


def _quickest(data: InstanceData, ways: list[Ways], ends: Ints, flight: Flight | None) -> tuple[Ints, Floats, Floats]:
    """For each leg its way, metres and seconds. Without a flight it is the shortest."""
    n, count = data.num_vertices, ends.shape[1]
    best, (lengths, seconds) = np.zeros((2, count), np.int8), np.full((2, 2, count), np.inf)  # there, and back
    for k, (legs, points) in enumerate(ways):
        steps = np.flatnonzero(legs[1:] == legs[:-1])
        level, heading, up = steps_between(data, points.take(steps, axis=0), points.take(steps + 1, axis=0))
        summed = partial(np.bincount, legs[steps], minlength=count)
        length = np.where(summed() > 0, summed(np.sqrt(level * level + up * up)), np.inf)
        for side, sign in enumerate((1, -1)):
            time = summed(seconds_of(flight, level, sign * heading, sign * up)) if flight else length
            is_better = time + 1e-9 * length < seconds[side] + 1e-9 * lengths[side]
            for kept, new in ((best, k), (lengths, length), (seconds, time)):
                np.copyto(kept[side], new, where=is_better)
    matrices = [np.zeros((n, n), own.dtype) for own in (best, lengths, seconds)]
    for matrix, own in zip(matrices, (best, lengths, seconds), strict=True):
        matrix[*ends], matrix[*ends[::-1]] = own
    return matrices[0], matrices[1], matrices[2]


def steps_between(data: InstanceData, first: Floats, last: Floats) -> tuple[Floats, Any, Floats]:
    """Their metres on the level, their directions as north + i east, and their metres of climb."""
    (x, y, up), metres = (last - first).T, metres_in(data)
    if data.degrees is None:
        level, heading = metres * np.hypot(x, y), y + 1j * x
    else:
        level = 1000 * unrounded("great-circle", first[:, :2], last[:, :2])
        heading = x + 1j * (y - 360 * np.round(y / 360)) * np.cos(np.radians(first[:, 0] + x / 2))
    return level, heading / np.maximum(np.abs(heading), 1e-300), metres * up


def seconds_of(flight: Flight, level: Floats, heading: Any, up: Floats) -> Floats:
    """The vehicle heads into the wind just enough to hold its course, and the rest of its speed carries it on."""
    against = flight.wind * np.exp(-1j * math.radians(flight.wind_from)) * heading
    with np.errstate(divide="ignore", invalid="ignore"):
        speed = np.sqrt(flight.speed**2 - against.imag**2) - against.real
        over_ground = np.where(speed > _STILL * flight.speed, level / speed, np.inf)
    return np.maximum(np.where(level > _STILL, over_ground, 0), np.maximum(up / flight.climb, -up / flight.descent))
