"""Costs and legs that go round zones."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from cops_cli.errors import InputError
from cops_cli.model.job import listed
from cops_cli.rules.units import quantity, unit_of_costs, with_units_of
from cops_converters.cost_table import with_matrix
from cops_converters.formats import zones
from cops_converters.model.data import Floats, InstanceData, Ints, Metric
from cops_converters.model.metrics import EARTH_RADIUS_KM, unrounded
from cops_converters.model.terrain import Terrain, Zone
from cops_converters.text.units import LENGTH

if TYPE_CHECKING:
    from cops_cli.geo.detours import Detours
    from cops_cli.geo.visibility import Measure

MAX_PLACES = 5000
RADIUS = 1000 * EARTH_RADIUS_KM
_FARTHEST_PLACE, _FARTHEST_ZONE = 30, 75  # degrees from the middle of the places
_SAG, _SAG_SHARE = 0.02, 1e-5  # by which an edge on the globe may be misdrawn: in metres, or of its zone's size


@dataclass(frozen=True)
class Obstacles:
    """The zones of a file, or of a list of files, which no leg may cross or come within `clearance` of.

    A bare clearance is in the unit of the costs, so in kilometres with latitudes. `"30m"` names its own.
    With `all_heights`, their floors and tops are ignored.
    """

    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
    clearance: float | str = 0.0
    all_heights: bool = False

    def __post_init__(self) -> None:
        for path in listed(self.path) or [self.path]:
            if not isinstance(path, str | os.PathLike):
                raise InputError(f"obstacles must be the path of a file, or a list of such, not {type(path).__name__}")
        if not 0 <= quantity("clearance", str(self.clearance)).value < 1e100:
            raise InputError(f"the clearance must be a finite distance, 0 or more, not {self.clearance!r}")


def zones_of(obstacles: Obstacles, data: InstanceData) -> tuple[InstanceData, ZoneMap]:
    """The data gains only units and warnings."""
    if data.metric not in ("euclidean", "great-circle") or data.sampling is not None:
        has = "samples" if data.sampling else "a matrix" if data.metric == "matrix" else f"the metric {data.metric}"
        raise InputError(f"--obstacles needs places in the plane or with latitudes, but this instance has {has}")
    given, on_globe = quantity("clearance", str(obstacles.clearance)), data.degrees is not None
    data = with_units_of(data, given, "clearance")
    unit = unit_of_costs(data)
    clearance = LENGTH.convert(given.value, given.length or unit, "m" if on_globe else unit) if unit else given.value
    files, found = list(dict.fromkeys(map(os.fspath, listed(obstacles.path)))), list[Zone]()
    for file in files:
        own, warnings = zones.read(file, on_globe=on_globe)
        found += [zone._replace(name=f"{zone.name} of {file}", file=file) for zone in own] if files[1:] else own
        data = data.with_warnings(*warnings)
    found = [zone._replace(stated=(None, None)) for zone in found] if obstacles.all_heights else found
    options = {"obstacles": files if files[1:] else files[0], "clearance": obstacles.clearance}
    return data, ZoneMap(options=options, zones=found, clearance=clearance)


@dataclass(frozen=True, eq=False, kw_only=True)
class ZoneMap(Terrain):
    """Its zones bind at all heights, so those change no path."""

    _detours: Detours | None = None
    _projection: Gnomonic | None = None

    def applied(self, data: InstanceData) -> InstanceData:
        from cops_cli.geo.detours import Detours

        if data.num_vertices > MAX_PLACES:
            raise InputError(f"{data.num_vertices:,} places: obstacles are planned around for up to {MAX_PLACES:,}")
        points = data.points
        assert points is not None
        projection, places, outlines = self.drawn(data)
        detours = Detours(places, outlines, partial(measure_among, projection))
        costs = detours.lengths
        if points.shape[1] == 3:
            np.hypot(costs, np.subtract.outer(points[:, 2], points[:, 2]) / (1000 if projection else 1), out=costs)
        cut_off, warnings = self.findings(detours.zone_at, detours.among, projection)
        data = with_matrix(data, costs, "km" if projection else "", warnings)
        return replace(data, terrain=replace(self, cut_off=cut_off, _detours=detours, _projection=projection))

    def drawn(self, data: InstanceData) -> tuple[Gnomonic | None, Floats, dict[int, tuple[Any, float]]]:
        """The places and the zones' outlines in one plane."""
        projection, points = None if data.degrees is None else Gnomonic(data.degrees), np.asarray(data.points)[:, :2]
        drawn = (_drawn(zone, self.clearance, projection) for zone in self.zones)
        outlines = {k: outline for k, outline in enumerate(drawn) if outline}
        return projection, points if projection is None else projection.to_plane(points), outlines

    def findings(
        self, zone_at: dict[int, int], among: set[int], projection: Gnomonic | None
    ) -> tuple[dict[int, str], list[str]]:
        """Why the places in zones are cut off, and warnings about files that have no zone among the places."""
        within = f"in or within {self.clearance:g}{' m' * bool(projection)} of" if self.clearance else "in"
        cut_off = {v: f"lies {within} the obstacles' {self.zones[k].name}" for v, k in zone_at.items()}
        idle = sorted({zone.file for zone in self.zones} - {self.zones[k].file for k in among})
        doubt = "lies among the places: are both in the same units, and its longitudes first?"
        return cut_off, [f"no obstacle of {file} {doubt}" if file else f"no obstacle {doubt}" for file in idle]

    def corners(self, legs: Sequence[tuple[int, int]]) -> list[Floats]:
        assert self._detours is not None
        found = [self._detours.corners(a, b) for a, b in legs]
        return found if self._projection is None else list(map(self._projection.to_degrees, found))


class Gnomonic:
    """The projection in which each great circle is a straight line. Its unit is the metre at its centre."""

    def __init__(self, degrees: Floats) -> None:
        """Centred on these latitudes and longitudes."""
        x, y, z = _vectors(degrees).mean(axis=0)
        lat, lon = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
        self._axes = _vectors(np.array([[0, lon + 90], [lat + 90, lon], [lat, lon]]))  # east, north and up
        if self.cosines(degrees).min() < math.cos(math.radians(_FARTHEST_PLACE)):
            raise InputError(f"with obstacles the places must lie within {_FARTHEST_PLACE}° of their middle")

    def cosines(self, degrees: Floats) -> Floats:
        """Of the angle from the centre. No length there is stretched by more than its inverse square."""
        return _vectors(degrees) @ self._axes[2]

    def to_plane(self, degrees: Floats) -> Floats:
        local = _vectors(degrees) @ self._axes.T
        return RADIUS * local[:, :2] / local[:, 2:]

    def to_degrees(self, points: Floats) -> Floats:
        x, y, z = (np.column_stack([points, np.full(len(points), RADIUS)]) @ self._axes).T
        return np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))


def _vectors(degrees: Floats) -> Floats:
    lat, lon = np.radians(degrees).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def measure_among(projection: Gnomonic | None, nodes: Floats) -> Measure:
    if projection is None:
        return partial(_between, "euclidean", nodes)
    return partial(_between, "great-circle", projection.to_degrees(nodes))


def _between(metric: Metric, points: Floats, a: Ints, b: Ints) -> Floats:
    return unrounded(metric, points[a], points[b])


def _drawn(zone: Zone, clearance: float, projection: Gnomonic | None) -> tuple[Any, float] | None:
    """Its polygon in the plane, and how far to keep from that. None for a zone on the far side of the globe.

    An edge is straight in longitude and latitude, so it is projected in pieces, and a margin covers what they miss.
    """
    import shapely

    polygon = shapely.Polygon(zone.rings[0], zone.rings[1:])
    if projection is None:
        return polygon, clearance
    sag = max(_SAG, _SAG_SHARE * RADIUS * math.radians(np.ptp(zone.rings[0], axis=0).max()))
    polygon = shapely.segmentize(polygon, math.degrees(math.sqrt(4 * sag / RADIUS)))
    cosines, least = projection.cosines(shapely.get_coordinates(polygon)), math.cos(math.radians(_FARTHEST_ZONE))
    if cosines.min() < least:
        if cosines.max() < least and not polygon.intersects(shapely.Point(projection.to_degrees(np.zeros((1, 2)))[0])):
            return None
        raise InputError(f"the obstacles' {zone.name} reaches over {_FARTHEST_ZONE}° from the places: cut it down")
    farthest = min(math.acos(min(1, cosines.min())) + clearance / RADIUS, 1.5)
    drawn = shapely.transform(polygon, projection.to_plane)
    return drawn if drawn.is_valid else drawn.buffer(0), (clearance + 2 * sag) / math.cos(farthest) ** 2
