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
from cops_converters.model.data import Bools, Floats, InstanceData, Ints
from cops_converters.model.metrics import unrounded
from cops_converters.model.terrain import Flight

if TYPE_CHECKING:
    from cops_cli.geo.layers import Ways

MAX_PLACES, MAX_LAYERED, MAX_LEGS = 2000, 500, 40_000_000  # the last for all air speeds together
_STILL = 1e-6  # a step of so many metres is none, and so is a ground speed of this share of the air speed


def with_air(data: InstanceData, zones: ZoneMap | None, aircraft: Aircraft) -> InstanceData:
    """Among these zones. Without a flight, and unless they and the places have heights, legs only go round them."""
    data, flight, points = replace(data, altitude=aircraft.altitude), aircraft.flight, data.points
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
    altitude = aircraft.altitude or 0.0 if is_layered or (has_heights and aircraft.climbs) else None
    options = {key: value for key, value in aircraft.options.items() if altitude or key != "altitude"}
    zones = zones or ZoneMap(options={})
    options = zones.options | options | ({"all_heights": False} if is_layered else {})
    air = Airspace(aircraft, is_layered, zones=zones.zones, clearance=zones.clearance, options=options)
    air = replace(air, flight=flight, altitude=altitude)
    return replace(data, terrain=air, rounding="none" if flight else data.rounding)


@dataclass(frozen=True, eq=False)
class Airspace(ZoneMap):
    """Its costs depend on where vehicles land and how fast they are, so `flown` makes them once all that is known."""

    aircraft: Aircraft
    is_layered: bool  # whether the heights of zones count
    _last: dict[bytes, Any] = field(default_factory=dict)  # the ways, which few changes of an instance alter
    _ways: Sequence[Ways] = ()
    _best: Ints | None = None  # which of those each leg takes at this air speed

    def applied(self, data: InstanceData) -> InstanceData:
        assert self._best is None, "places are added before the legs are worked out"
        return data

    def corners(self, legs: Sequence[tuple[int, int]]) -> list[Floats]:
        assert self._best is not None
        found = []
        for a, b in legs:
            (owners, points), (i, j) = self._ways[self._best[a, b]], sorted((a, b))
            leg = i * len(self._best) - (i + 1) * (i + 2) // 2 + j  # its place in the upper triangle
            way = points[slice(*owners.searchsorted([leg, leg + (a != b)]))]
            found.append(way[1:-1][:: 1 if a < b else -1])
        return found

    def flown(self, data: InstanceData) -> InstanceData:
        n, metre, is_vertical = data.num_vertices, 1 / metres_in(data), self.altitude is not None
        speeds = list(dict.fromkeys((v.speed or data.speed) if self.flight else None for v in data.fleet))
        if n > (most := min(MAX_PLACES, math.isqrt(MAX_LEGS // len(speeds)))):
            raise InputError(f"{n:,} places: flights with these vehicles are planned for up to {most:,}")
        assert data.points is not None
        points, is_pad = np.column_stack([data.points, np.zeros(n)])[:, :3], pads_of(data) & is_vertical
        ground, ends = ground_levels(data, points[:, 2]), np.array(np.triu_indices(n, 1))
        zones, doubts = with_heights(data, self, ground, self.aircraft.ground) if self.is_layered else (self.zones, [])
        air = replace(self, zones=zones, pads=frozenset(np.flatnonzero(is_pad).tolist()))
        points[~is_pad, 2] += metre * (self.altitude or 0)
        if (key := b"".join(map(np.ndarray.tobytes, (points, is_pad, ground)))) not in self._last:
            self._last.clear()
            self._last[key] = air._ways_between(data, points, is_pad, ends)
        ways, cut_off, warnings = self._last[key]
        flights = [self.flight and self.aircraft.at_speed(data, speed) for speed in speeds]
        best, lengths, seconds = zip(*(_quickest(data, ways, ends, flight) for flight in flights), strict=True)
        air = replace(air, cut_off=cut_off, _ways=ways)
        terrains = {speed: replace(air, flight=flights[k], _best=best[k]) for k, speed in enumerate(speeds)}
        has_free_end = data.start_anywhere or any(vehicle.end is None for vehicle in data.fleet)
        if self.aircraft.climbs and is_vertical and has_free_end:
            doubts.append("no take-off counts at a free start, and no landing at a free end: keep a reserve for those")
        on_globe = data.degrees is not None
        flown = with_matrix(data, lengths[0] * (1e-3 if on_globe else metre), "km" * on_globe, [*warnings, *doubts])
        flown = replace(flown, display=points if is_vertical else data.points, terrain=terrains[speeds[0]])
        return with_times_of_flight(flown, terrains, lengths, seconds) if self.flight else flown

    def _ways_between(
        self, data: InstanceData, points: Floats, is_pad: Bools, ends: Ints
    ) -> tuple[list[Ways], dict[int, str], list[str]]:
        """From each place to those after it. With the places that lie in a zone, and warnings."""
        # A take-off ends at the altitude or, without one, at the height of the next stop.
        lowest = (points[:, 2] + is_pad * (self.altitude or LOWEST) / metres_in(data))[ends]
        heights = lowest if self.altitude else np.where(is_pad[ends], lowest.max(axis=0), lowest)
        if not self.zones:
            way = np.column_stack([points[ends.T.ravel(), :2], heights.T.ravel()])
            return [_with_verticals(np.arange(ends.shape[1]).repeat(2), way, points, ends, heights)], {}, []
        from cops_cli.geo.layers import Layers

        projection, places, outlines = self.drawn(data)
        bands = np.array([(zone.floor - self.clearance, zone.top + self.clearance) for zone in self.zones])
        layers = Layers(np.column_stack([places, points[:, 2]]), outlines, bands, partial(measure_among, projection))
        ceilings, vertices, floors = np.full(len(points), np.inf), layers.covered[0], bands[layers.covered[1], 0]
        is_above = is_pad[vertices] & (floors >= points[vertices, 2])
        np.minimum.at(ceilings, vertices[is_above], floors[is_above])
        ways, heights = [], np.minimum(heights, ceilings[ends])
        for legs, way in layers.ways(ends, heights):
            way[:, :2] = way[:, :2] if projection is None else projection.to_degrees(way[:, :2])
            for own, is_end in zip(ends, (np.diff(legs, prepend=-1), np.diff(legs, append=-1)), strict=True):
                way[is_end != 0, :2] = points[own[legs[is_end != 0]], :2]  # without the projection's rounding
            ways.append(_with_verticals(legs, way, points, ends, heights))
        return ways, *self.findings(layers.zone_at, set(layers.among.tolist()), projection)


def _with_verticals(legs: Ints, way: Floats, points: Floats, ends: Ints, heights: Floats) -> Ways:
    """A leg that begins or ends above its place gets that as a further point."""
    is_met = np.bincount(legs, minlength=ends.shape[1]) > 0
    firsts, lasts = (np.flatnonzero(is_met & rises) for rises in heights != points[ends, 2])
    order = (owners := np.r_[firsts, legs, lasts]).argsort(kind="stable")
    return owners[order], np.vstack([points[ends[0, firsts]], way, points[ends[1, lasts]]])[order]


def _quickest(data: InstanceData, ways: list[Ways], ends: Ints, flight: Flight | None) -> tuple[Any, Floats, Floats]:
    """For each leg its way, metres and seconds. Without a flight it is the shortest."""
    unknown = np.where(np.eye(data.num_vertices), 0, np.inf)
    best, lengths, seconds = np.zeros(unknown.shape, np.int8), unknown, unknown.copy()
    for k, (legs, points) in enumerate(ways):
        steps = np.flatnonzero(legs[1:] == legs[:-1])
        level, heading, up = steps_between(data, points.take(steps, axis=0), points.take(steps + 1, axis=0))
        summed = partial(np.bincount, legs[steps], minlength=ends.shape[1])
        length = np.where(summed() > 0, summed(np.sqrt(level * level + up * up)), np.inf)
        for sign, (a, b) in ((1, ends), (-1, ends[::-1])):  # there, and back
            time = summed(seconds_of(flight, level, sign * heading, sign * up)) if flight else length
            better = np.flatnonzero(time + 1e-9 * length < seconds[a, b] + 1e-9 * lengths[a, b])
            cells = a[better], b[better]
            best[cells], lengths[cells], seconds[cells] = k, length[better], time[better]
    return best, lengths, seconds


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
