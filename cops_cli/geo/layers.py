"""Ways through the air, round, over and under zones that have floors and tops.

At each of a few levels, a leg takes the shortest way round the zones that reach that level. It passes over those that
end below and under those that begin above, with the heights of a string that is pulled taut between them.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np
import shapely

from cops_cli.geo.detours import Detours, widened
from cops_cli.geo.visibility import Measure, edges_of
from cops_converters.model.data import Bools, Floats, Ints

MOST_LEVELS = 8  # besides the lowest
Ways = tuple[Ints, Floats]  # the points of several legs in a row: the leg of each, and where it is


class Layers:
    def __init__(
        self,
        places: Floats,
        outlines: Mapping[int, tuple[Any, float]],
        bands: Floats,
        measure_among: Callable[[Floats], Measure],
    ) -> None:
        """As for `Detours`, but `places` have heights. `bands` has each zone's floor and top, with the clearance."""
        self._places, self._outlines, self._bands, self._measure_among = places[:, :2], outlines, bands, measure_among
        self._polygons = shapely.STRtree([polygon for polygon, _ in outlines.values()])
        self._graze = 1e-7 * np.ptp(self._places, axis=0).max() + 1e-12 * np.abs(places).max()
        # A little too large, so that no way slips through between two zones that touch.
        self._area = cache(lambda k: widened(*outlines[k]).buffer(self._graze, join_style="mitre"))
        self.among = self._near(self._places)
        points, areas = shapely.points(self._places), np.array(list(map(self._area, self.among.tolist())), object)
        vertices, own = shapely.STRtree(areas).query(points, "within")
        self.covered = vertices, self.among[own]  # the places that lie over, in or under a zone, and that zone
        floors, tops = bands[self.among[own]].T
        is_in = (floors < places[vertices, 2]) & (places[vertices, 2] < tops)
        is_in &= ~shapely.dwithin(points[vertices], shapely.boundary(areas)[own], 2 * self._graze)
        self.zone_at = dict(zip(vertices[is_in].tolist(), self.among[own[is_in]].tolist(), strict=True))

    def _near(self, points: Floats) -> Ints:
        reach = 1.1 * max((gap for _, gap in self._outlines.values()), default=0) + 2 * self._graze
        hull = shapely.convex_hull(shapely.multipoints(points))
        return np.array(list(self._outlines), int)[np.sort(self._polygons.query(hull, "dwithin", reach))]

    def ways(self, ends: Ints, heights: Floats) -> Iterator[Ways]:
        """For legs between these two rows of places, at these heights. A leg that is straight gets no further way."""
        levels = np.unique(self._bands[self.among][np.isfinite(self._bands[self.among])])
        levels = levels[np.linspace(len(levels) - 1, 0, min(len(levels), MOST_LEVELS)).round().astype(int)]
        floors, tops, (vertices, zones) = *self._bands.T, self.covered
        legs = np.flatnonzero(~(is_bent := self._are_barred(ends, heights)))
        yield legs.repeat(2), np.column_stack([self._places[ends[:, legs].T.ravel()], heights[:, legs].T.ravel()])
        for level in [*levels, -np.inf]:
            bounds = np.column_stack([np.where(tops <= level, tops, -np.inf), np.where(floors > level, floors, np.inf)])
            least, most = np.full((2, len(self._places)), [[-np.inf], [np.inf]])
            np.maximum.at(least, vertices, bounds[zones, 0])
            np.minimum.at(most, vertices, bounds[zones, 1])
            legs = np.flatnonzero(is_bent & ((least[ends] <= heights) & (heights <= most[ends])).all(axis=0))
            if len(legs):
                in_the_way = {k: outline for k, outline in self._outlines.items() if floors[k] <= level < tops[k]}
                legs, points = self._with_heights(*self._round(in_the_way, legs, ends), heights, bounds)
                is_bent &= np.bincount(legs, minlength=len(is_bent)) != 2
                yield legs, points

    def _are_barred(self, ends: Ints, heights: Floats) -> Bools:
        """Whether the straight way fails to pass wholly over, or wholly under, some zone. A vertical one may."""
        (first, last), areas = self._places[ends], np.array(list(map(self._area, self.among.tolist())), object)
        lines, is_barred = shapely.linestrings(np.stack([first, last], axis=1)), (first == last).all(axis=1)
        legs, zones = shapely.STRtree(areas).query(lines, "intersects")
        floors, tops = self._bands[self.among[zones]].T
        is_near = (heights.min(axis=0)[legs] < tops) & (heights.max(axis=0)[legs] > floors) & ~is_barred[legs]
        legs, zones, floors, tops = (own[is_near] for own in (legs, zones, floors, tops))
        points, k = shapely.get_coordinates(shapely.intersection(lines[legs], areas[zones]), return_index=True)
        shares = np.hypot(*(points - first[legs[k]]).T) / np.hypot(*(last - first)[legs[k]].T)
        passed = heights[0, legs[k]] + shares * (heights[1] - heights[0])[legs[k]]
        is_barred[legs[np.intersect1d(k[passed < tops[k]], k[passed > floors[k]])]] = True
        return is_barred

    def _round(self, outlines: Mapping[int, tuple[Any, float]], legs: Ints, ends: Ints) -> Ways:
        detours = Detours(self._places, outlines, self._measure_among)
        legs = legs[detours.lengths[*ends[:, legs]] < np.inf]
        bent = legs[detours.bends[*ends[:, legs]]]
        corners = [detours.corners(a, b) for a, b in ends[:, bent].T.tolist()]
        owners = np.r_[legs, bent.repeat(np.fromiter(map(len, corners), int)), legs]
        order = owners.argsort(kind="stable")
        return owners[order], np.vstack([self._places[ends[0, legs]], *corners, self._places[ends[1, legs]]])[order]

    def _with_heights(self, legs: Ints, points: Floats, heights: Floats, bounds: Floats) -> Ways:
        """`bounds` has for each zone the least and the greatest height at which a way may cross its outline."""
        if not len(legs):
            return legs, np.empty((0, 3))
        zones = [k for k in self._near(points).tolist() if np.isfinite(bounds[k]).any()]
        sides = [edges_of(self._area(k)) for k in zones]
        edges, zone_of = np.vstack([np.empty((0, 2, 2)), *sides]), np.repeat(zones, list(map(len, sides))).astype(int)
        steps = np.flatnonzero(legs[1:] == legs[:-1]) if zones else legs[:0]
        lines = shapely.linestrings(points[steps[:, None] + (0, 1)])
        step, edge = shapely.STRtree(shapely.linestrings(edges)).query(lines, "intersects")
        first, along = points[steps[step]], points[steps[step] + 1] - points[steps[step]]
        normal = (edges[edge, 1] - edges[edge, 0]) @ [[0, 1], [-1, 0]]
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = np.nan_to_num(((edges[edge, 0] - first) * normal).sum(1) / (along * normal).sum(1)).clip(0, 1)
        own = np.r_[np.arange(len(legs)), steps[step]]
        order = np.lexsort((np.r_[np.zeros(len(legs)), shares], own))
        bounds = np.vstack([np.full((len(legs), 2), [-np.inf, np.inf]), bounds[zone_of[edge]]])[order]
        is_corner, legs = order < len(legs), legs[own[order]]
        points, index = np.vstack([points, first + shares[:, None] * along])[order], np.arange(len(order))
        covered = np.r_[0, self._measure_among(points)(index[:-1], index[1:]) * (legs[1:] == legs[:-1])].cumsum()
        pinned = np.full(len(legs), np.nan)
        for at_ends, is_end in zip(heights, (np.diff(legs, prepend=-1), np.diff(legs, append=-1)), strict=True):
            pinned[is_end != 0] = at_ends[legs[is_end != 0]]
        points = np.column_stack([points, _taut(covered, pinned, *bounds.T)])
        return legs[is_kept := is_corner | ~np.isnan(pinned)], points[is_kept]


def _taut(covered: Floats, pinned: Floats, least: Floats, most: Floats) -> Floats:
    """The heights of a string between bounds. Between two pins it touches the bound that it breaks most: a new pin."""
    while True:
        pins, piece = np.flatnonzero(is_pin := ~np.isnan(pinned)), is_pin.cumsum() - 1
        before, after = pins[piece], pins[np.minimum(piece + 1, len(pins) - 1)]
        shares = (covered - covered[before]) / np.maximum(covered[after] - covered[before], 1e-300)
        heights = pinned[before] + shares * (pinned[after] - pinned[before])
        excess = np.where(is_pin, 0, np.maximum(least - heights, heights - most))
        worst = np.flatnonzero((excess > 1e-9) & (excess == np.maximum.reduceat(excess, pins)[piece]))
        if not len(worst):
            return heights
        pinned[worst] = heights[worst].clip(least[worst], most[worst])
