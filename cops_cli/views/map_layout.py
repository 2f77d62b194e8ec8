"""Where things go on a flat map: the places, the legs, the zones, the streets, and the numbers of the stops."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from cops_cli.model import dubins
from cops_cli.model.paths import paths_along
from cops_converters.model.data import Floats, InstanceData

_DIRECTIONS = np.exp(1j * (math.pi / 4 + np.arange(24) * math.tau / 24))  # in which a number may lie from its stop
_RINGS = 7  # and how many distances are tried


@dataclass(frozen=True, eq=False)
class Layout:
    """The instance in x and y. On the globe these are longitude and latitude, and x may run on past 180."""

    data: InstanceData
    points: Floats  # by vertex; with z if the instance lies in space
    middle: float | None = None  # the longitude around which the globe is unrolled
    aspect: float = 1.0  # how many units of x are as long as one of y

    def legs(self, route: list[int], k: int) -> list[Floats]:
        """For each leg of vehicle k its points from stop to stop."""
        if (sampling := self.data.sampling) is not None and sampling.turning_radius:
            return [dubins.curve(a, b, sampling.turning_radius)[:, :2] for a, b in pairwise(sampling.poses[route])]
        if self.data.terrain is not None:
            return [self._flat(path) for path in paths_along(self.data.seen_by(self.data.fleet[k]), route)]
        stops = self.points[route]
        return [stops[i : i + 2] for i in range(len(route) - 1)]

    @property
    def is_to_scale(self) -> bool:
        """Whether the travel costs follow from the positions, which beside a user's matrix are only for show."""
        return self.data.matrix is None or self.data.terrain is not None or self.data.sampling is not None

    def line(self, route: list[int], k: int) -> Floats:
        """All legs in one piece."""
        is_straight = self.data.terrain is None and self.data.sampling is None
        return self.points[route] if is_straight or len(route) < 2 else np.concatenate(self.legs(route, k))

    @cached_property
    def zones(self) -> list[shapely.Polygon]:
        """Each stays in one piece, even on the far side of the globe. Its holes run against its outline."""
        zones = () if self.data.terrain is None else (map(self._ring, zone.rings) for zone in self.data.terrain.zones)
        return [shapely.Polygon(outline, holes).normalize() for outline, *holes in zones]

    def streets(self, frame: Floats, most: int = 20_000) -> list[list[Floats]]:
        """The lines between a lower left and an upper right corner, for each size of street from the largest down.

        They have no more than `most` points, for which the smaller sizes are left out. Only an extract has streets.
        """
        sizes, tolerance = [], np.ptp(frame[:, 1]) / 1000
        for streets in self._streets:
            seen = shapely.simplify(shapely.clip_by_rect(streets, *frame.ravel()), tolerance, preserve_topology=False)
            if (most := most - shapely.get_num_coordinates(seen)) >= 0:
                sizes.append([shapely.get_coordinates(line) for line in shapely.get_parts(seen) if line.length])
        return sizes

    @cached_property
    def _streets(self) -> list[shapely.Geometry]:
        """They reach so far past the places that they fill a map of any usual shape."""
        if self.data.terrain is None or self.middle is None:
            return []
        low, high, shape = self.points[:, :2].min(axis=0), self.points[:, :2].max(axis=0), np.array([self.aspect, 1])
        reach = shape * (((high - low) / shape).max() + 0.005)
        streets = self.data.terrain.streets(((low + high) / 2 + [-reach, reach])[:, ::-1])
        return [shapely.line_merge(shapely.transform(own, self._flat)) for own in streets]

    def _flat(self, points: Floats) -> Floats:
        return points if self.middle is None else _unrolled(points, self.middle)

    def _ring(self, ring: Floats) -> Floats:
        flat = self._flat(np.asarray(ring, float))
        return flat if self.middle is None else np.column_stack([np.unwrap(flat[:, 0], period=360), flat[:, 1]])


def layout_of(data: InstanceData) -> Layout | None:
    """None for a bare matrix, which has no positions."""
    if (degrees := data.degrees) is not None:
        middle = _middle_longitude(degrees[:, 1])
        squeeze = max(0.2, abs(math.cos(math.radians(degrees[:, 0].mean()))))
        return Layout(data, _unrolled(degrees, middle), middle, 1 / squeeze)
    is_plain = data.coordinates is not None and data.sampling is None
    points = data.coordinates if is_plain else data.points
    return None if points is None else Layout(data, points)


def _middle_longitude(longitudes: Floats) -> float:
    """The globe is cut in the widest gap between the places, but at the antimeridian if that is nearly as good."""
    eastward = np.sort((longitudes + 180) % 360 - 180)
    gaps = np.diff(eastward, append=eastward[0] + 360)
    cut = -1 if gaps[-1] >= 0.5 * gaps.max() else gaps.argmax()
    return float(eastward[cut] + gaps[cut] / 2 + 180 if cut >= 0 else (eastward[0] + eastward[-1]) / 2)


def _unrolled(degrees: Floats, middle: float) -> Floats:
    return np.column_stack([degrees[:, 1] - 360 * np.round((degrees[:, 1] - middle) / 360), degrees[:, 0]])


def spots_beside(stops: Floats, radius: float, marks: Floats, frame: Floats) -> Floats:
    """For each stop the centre of a disc for its number, as near as there is room, or NaN if there is none.

    A disc covers no other and none of the `marks`, which are rows of x, y and radius. It lies inside the `frame`, which
    is two corners, and where it has the choice on the emptier side of its stop.
    """
    taken, radii = marks[:, 0] + 1j * marks[:, 1], marks[:, 2]
    low, high = frame[0] + radius, frame[1] - radius
    distances = radius * (1.45 + 0.6 * np.arange(_RINGS) ** 1.4)
    spots = np.full(stops.shape, np.nan)
    for k, (x, y) in enumerate(stops):
        is_near = np.abs(taken - complex(x, y)) < distances[-1] + 3 * radius + radii
        for distance in distances:
            tried = complex(x, y) + distance * _DIRECTIONS
            room = np.abs(tried[:, None] - taken[is_near]) - radii[is_near] - radius
            is_inside = (low[0] <= tried.real) & (tried.real <= high[0])
            is_inside &= (low[1] <= tried.imag) & (tried.imag <= high[1])
            if (is_free := is_inside & (room >= 0).all(axis=1)).any():
                crowding = np.exp(-room[is_free] / radius).sum(axis=1)
                spot = tried[is_free][crowding.round(6).argmin()]
                spots[k] = spot.real, spot.imag
                taken, radii = np.append(taken, spot), np.append(radii, 1.05 * radius)
                break
    return spots
