"""Costs and legs that follow roads."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cops_cli.errors import InputError
from cops_cli.geo import router
from cops_cli.model.job import is_url
from cops_converters.cost_table import NEAR_A_ROAD, metres, with_matrix
from cops_converters.model.data import Floats, InstanceData
from cops_converters.model.terrain import Terrain
from cops_converters.model.validate import MAX_MATRIX_VERTICES
from cops_converters.model.warnings import about_places
from cops_converters.options import PROFILES

MAX_PLACES_FOR_A_SERVER = 2000  # which take 400 requests
OFF_THE_MAP = 1000  # metres from the nearest road
_USUAL_SPEEDS = {"foot": (0, 7), "bike": (7, 22), "car": (12, np.inf)}  # km/h, over all legs


@dataclass(frozen=True)
class Roads:
    """The roads of an OpenStreetMap extract, or those of the OSRM server at a URL.

    `profile` is foot, bike or car. An extract takes foot unless told, and a server has the one it was started with.
    """

    source: str | os.PathLike[str]
    profile: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.source, str | os.PathLike):
            raise InputError(f"roads must be the path of an extract or a URL, not {type(self.source).__name__}")
        if self.profile not in (None, *PROFILES):
            raise InputError(f"unknown profile {self.profile!r}: choose from {', '.join(PROFILES)}")


def with_roads(roads: Roads, data: InstanceData, *, by_distance: bool) -> InstanceData:
    """Costs are the minutes of the profile or, `by_distance`, the kilometres of the same routes."""
    if data.degrees is None or data.matrix is not None:
        has = "its costs are a matrix" if data.matrix is not None else "this instance has x and y"
        raise InputError(f"--roads needs places with latitudes and longitudes, but {has}")
    if data.heights is not None:
        raise InputError("--roads takes no heights, as a leg is as long as its road: leave out --column z")
    return _road_map(roads, by_distance).applied(replace(data, rounding="none"))


def _road_map(roads: Roads, by_distance: bool) -> RoadMap:
    source = os.fspath(roads.source)
    service: router.Service
    if is_url(source):
        from cops_cli.geo.server import Server

        service, profile = Server(source, roads.profile), roads.profile
    else:
        from cops_cli.geo.extract import Extract

        service = Extract(source, profile := roads.profile or PROFILES[0])
    options = {"roads": source} | ({"profile": profile} if profile else {})
    return RoadMap(service, by_distance, options=options, credit="© OpenStreetMap contributors")


@dataclass(frozen=True, eq=False)
class RoadMap(Terrain):
    service: router.Service
    by_distance: bool
    _snapped: Floats | None = None

    def applied(self, data: InstanceData) -> InstanceData:
        degrees = data.degrees
        assert degrees is not None
        is_server = is_url(self.options["roads"])
        most, kind = (MAX_PLACES_FOR_A_SERVER, "a server") if is_server else (MAX_MATRIX_VERTICES, "an extract")
        if data.num_vertices > most:
            raise InputError(f"{data.num_vertices:,} places: {kind} is asked for the roads between up to {most:,}")
        minutes, kilometres, snapped = router.tables(self.service, degrees)
        minutes /= 60
        kilometres /= 1000
        gaps = metres(degrees, snapped)
        if (is_off := gaps > OFF_THE_MAP).all():
            cause = f"no place lies within {OFF_THE_MAP} m of a road of {self.service.name}"
            raise InputError(f"{cause}: is it another region's, or are latitude and longitude swapped?")
        for table in (minutes, kilometres):
            table[is_off] = table[:, is_off] = np.inf
            np.fill_diagonal(table, 0)
        off = np.flatnonzero(is_off).tolist()
        cut_off = {v: f"lies {gaps[v] / 1000:,.1f} km from the nearest road, so probably outside the map" for v in off}
        far = np.flatnonzero((gaps > NEAR_A_ROAD) & ~is_off).tolist()
        apart = {v: f"lies {gaps[v]:.0f} m from the nearest road, perhaps outside the map" for v in far}
        warnings = [*about_places(data, apart, "costs leave that way out"), *self._about_speed(minutes, kilometres)]
        data = with_matrix(data, *((kilometres, "km") if self.by_distance else (minutes, "min")), warnings)
        terrain = replace(self, cut_off=cut_off, _snapped=snapped)
        return replace(data, distances=None if self.by_distance else kilometres, terrain=terrain)

    def by(self, profile: str) -> RoadMap:
        return _road_map(Roads(self.options["roads"], profile), self.by_distance)

    def corners(self, legs: Sequence[tuple[int, int]]) -> list[Floats]:
        assert self._snapped is not None
        return [np.empty((0, 2)) if a == b else router.shape(self.service, self._snapped[[a, b]]) for a, b in legs]

    def streets(self, box: Floats) -> list[Any]:
        from cops_cli.geo.extract import Extract
        from cops_cli.geo.streets import streets_of

        return streets_of(self.service, box) if isinstance(self.service, Extract) else []

    def _about_speed(self, minutes: Floats, kilometres: Floats) -> list[str]:
        """A server has one profile, whatever it is asked for."""
        profile, known = self.options.get("profile"), minutes < np.inf
        if not (profile and is_url(self.options["roads"]) and minutes.sum(where=known) > 0):
            return []
        speed, (least, most) = 60 * kilometres.sum(where=known) / minutes.sum(where=known), _USUAL_SPEEDS[profile]
        cause = f"{self.service.name} travels at {speed:.0f} km/h, unlike the profile {profile}"
        return [] if least <= speed <= most else [f"{cause}: a server has the one profile that it was prepared with"]
