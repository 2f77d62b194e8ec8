"""Shortest ways between places, around those zones alone that can matter.

A zone counts only once a way meets it: one that is shortest among some zones, and meets no other, is so among all.
"""

import math
from collections.abc import Callable, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import shapely

from cops_cli.geo.visibility import Measure, VisibilityGraph, convex_corners
from cops_converters.model.data import Floats

_FEW_PLACES = 20  # up to which the lines between them are tested one by one, and not as their convex hull
_SMALLEST_GRAPH = 500  # corners whose pairs take as long as any graph takes to set up
_WIDEST_TURN = math.pi / 8  # of a path at one point, which then lies 2% further from the corner than it must


class Detours:
    def __init__(
        self, places: Floats, outlines: Mapping[int, tuple[Any, float]], measure_among: Callable[[Floats], Measure]
    ) -> None:
        """`outlines` has by zone its polygon, and how far to keep from that."""
        self._outlines, self._measure_among = outlines, measure_among
        self._zones = np.array(list(outlines), int)
        self._polygons = np.array([polygon for polygon, _ in outlines.values()], object)
        # Rounding must not hide a zone that a way runs along.
        self._reach = np.array([1.1 * gap + 1e-7 * polygon.length for polygon, gap in outlines.values()], float)
        self._areas: dict[int, Any] = {}  # by zone, once it has been widened
        self._graphs: dict[tuple[int, ...], VisibilityGraph] = {}  # by the places that they join
        self.among = self._met([shapely.convex_hull(shapely.multipoints(places))])  # the zones among the places
        self.lengths, is_inside = np.empty((len(places),) * 2), np.zeros(len(places), bool)
        self.bends = np.zeros(self.lengths.shape, bool)  # whether the straight way between two places is barred
        for group, zones in self._groups(places).items():
            self._graphs[group], self.lengths[np.ix_(group, group)] = self._planned(places[list(group)], zones)
            is_inside[list(group)] |= self._graphs[group].is_inside
            self.bends[np.ix_(group, group)] = self._graphs[group].bends
        inside, avoided = np.flatnonzero(is_inside), list(self._areas)
        nearest = shapely.STRtree(list(self._areas.values())).nearest(shapely.points(places[inside])) if avoided else []
        self.zone_at = {int(place): avoided[k] for place, k in zip(inside, nearest, strict=True)}

    def corners(self, a: int, b: int) -> Floats:
        """Those of the shortest way from one place to another."""
        group = next(group for group in self._graphs if a in group and b in group)
        return self._graphs[group].corners(group.index(a), group.index(b))

    def _groups(self, places: Floats) -> dict[tuple[int, ...], set[int]]:
        """The places that share a graph, with the zones between them. Pairs have their own where that is less work."""
        everyone = tuple(range(len(places)))
        if not 2 <= len(places) <= _FEW_PLACES:
            return {everyone: self.among}
        pairs: dict[tuple[int, ...], set[int]] = {
            pair: self._met([shapely.convex_hull(shapely.multipoints(places[list(pair)]))])
            for pair in combinations(everyone, 2)
        }
        zones = set[int]().union(*pairs.values())
        together, *apart = (graph_work([self._outlines[k][0] for k in own]) for own in (zones, *pairs.values()))
        return pairs if sum(apart) < together else {everyone: zones}

    def _planned(self, places: Floats, zones: set[int]) -> tuple[VisibilityGraph, Floats]:
        graph = None
        while True:
            self._areas |= {k: widened(*self._outlines[k]) for k in sorted(zones - self._areas.keys())}
            areas = [self._areas[k] for k in sorted(zones)]
            area = shapely.union_all(areas if any(self._outlines[k][1] for k in zones) else _snapped(areas))
            graph = VisibilityGraph(places, area, self._measure_among, graph)
            lengths, pieces = graph.lengths()
            if (met := self._met(shapely.linestrings(pieces))) <= zones:
                return graph, lengths
            zones = zones | met

    def _met(self, ways: Any) -> set[int]:
        """The zones that may reach one of these geometries, once they are widened."""
        return set(self._zones[shapely.STRtree(ways).query(self._polygons, "dwithin", self._reach)[0]].tolist())


def graph_work(polygons: list[Any]) -> int:
    """In proportion to the time that their visibility graph takes."""
    return (_SMALLEST_GRAPH + int(shapely.get_num_coordinates(polygons).sum())) ** 2


def _snapped(areas: list[Any]) -> Any:
    """A corner on another zone's edge becomes a point of that, or rounding could leave a crack between them."""
    snapped, points = np.array(areas, object), shapely.get_coordinates(areas)
    if len(areas) > 1:
        gap = 1e-10 * np.ptp(points, axis=0).max() + 1e-14 * np.abs(points).max()
        for a, b in shapely.STRtree(areas).query(areas, "dwithin", gap).T:
            if a != b:
                snapped[a] = shapely.snap(snapped[a], snapped[b], gap)
    return shapely.make_valid(snapped)


def widened(polygon: Any, clearance: float) -> Any:
    """In straight pieces that nowhere come closer than the clearance: tangents, where shapely would draw chords."""
    if not clearance:
        return polygon
    pieces, clearance = [polygon], clearance * (1 - 1e-9)  # a gap of exactly twice the clearance stays open
    for ring in shapely.get_rings(polygon):
        points = shapely.get_coordinates(ring)
        pieces += list(
            shapely.buffer(shapely.linestrings(np.stack([points[:-1], points[1:]], 1)), clearance, cap_style="flat")
        )
    corners, (back, onward) = convex_corners(polygon)
    firsts = np.arctan2(back[1], back[0]) + math.pi / 2
    turns = (np.arctan2(onward[1], onward[0]) - math.pi / 2 - firsts + 1) % math.tau - 1
    counts, fans = np.maximum(1, np.ceil(turns / _WIDEST_TURN - 1e-9)), np.empty(len(corners), object)
    for count in np.unique(counts):
        corner, first, turn = (values[counts == count, None] for values in (corners, firsts, turns))
        steps = first + turn * (np.arange(count) + 0.5) / count
        # The fan reaches a little into the strips beside it, so that rounding leaves no crack.
        angles = np.hstack([first - 0.1, first, steps, first + turn, first + turn + 0.1])
        radii = np.full((*angles.shape, 1), clearance)
        radii[:, 2:-2, 0] *= 1 / np.cos(turn / count / 2)
        outline = corner + radii * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
        fans[counts == count] = shapely.convex_hull(shapely.linestrings(np.hstack([corner, outline])))
    return shapely.union_all([*pieces, *fans])
