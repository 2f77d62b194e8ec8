"""Shortest paths around polygons in the plane. Such a path bends only at convex corners, and is tangent to them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from cops_cli.errors import InputError
from cops_converters.model.data import Bools, Floats, Ints

MAX_CORNERS = 20_000
_PAIRS_AT_ONCE = 1 << 18
_GRAZE = 1e-9  # of the map's size: how deep a leg may cut, so that rounding never bars one along an edge
_FLAT = 1e-6  # the sine of an angle that counts as none

Measure = Callable[[Floats, Floats], Floats]  # the lengths between two arrays of points


class VisibilityGraph:
    """Its nodes are the places, and then the corners."""

    def __init__(self, places: Floats, area: Any, measure: Measure) -> None:
        """`area` is the shapely geometry that is to be avoided. Its boundary may be touched."""
        size = np.ptp(np.vstack([places, shapely.get_coordinates(area)]), axis=0).max()
        graze = _GRAZE * size + 1e-14 * np.abs(places).max()
        self._core = shapely.buffer(area, -graze, join_style="mitre")
        shapely.prepare(self._core)
        self.is_inside: Bools = shapely.intersects_xy(self._core, *places.T)
        corners, self._sides = convex_corners(shapely.simplify(area, graze / 10))
        if len(corners) > MAX_CORNERS:
            cause = f"the obstacles among the places have {len(corners):,} corners, with those that a clearance rounds"
            raise InputError(f"{cause}, and at most {MAX_CORNERS:,} are planned around: simplify them")
        self._count, self._nodes, self._measure = len(places), np.vstack([places, corners]), measure
        self._graph = self._tangents()

    def lengths(self) -> Floats:
        """Between all places; inf where there is no way."""
        n, nodes = self._count, self._nodes
        lengths, step = np.empty((n, n)), max(1, _PAIRS_AT_ONCE // n)
        for first in range(0, n, step):
            rows = np.arange(first, min(n, first + step))
            found = dijkstra(self._graph, indices=rows)[:, :n]
            i, j = np.nonzero((rows[:, None] < np.arange(n)) & ~self.is_inside[rows, None] & ~self.is_inside)
            direct = self._measure(nodes[rows[i]], nodes[j])
            free = self._are_free(rows[i], j)
            found[i[free], j[free]] = direct[free]
            lengths[rows] = found
        for row in range(n):
            lengths[row, :row] = lengths[:row, row]
        return lengths

    def corners(self, a: int, b: int) -> Floats:
        """Those of the shortest path from one place to another."""
        if a == b or self._are_free(np.array([a]), np.array([b]))[0]:
            return np.empty((0, 2))
        before, way = dijkstra(self._graph, indices=a, return_predecessors=True)[1], [b]
        while way[-1] != a and before[way[-1]] >= 0:
            way.append(before[way[-1]])
        return self._nodes[way[-2:0:-1]]

    def _tangents(self) -> csr_array:
        """The free lines to each corner from the nodes before it that are tangent at their corners, both ways."""
        n, nodes, edges = self._count, self._nodes, [np.empty((2, 0), np.int64)]
        step = max(1, _PAIRS_AT_ONCE // len(nodes))
        may_leave = np.r_[~self.is_inside, np.ones(len(nodes) - n, bool)]
        for first in range(n, len(nodes), step):
            ends = np.arange(first, min(len(nodes), first + step))
            others = np.arange(ends[-1])
            fits = self._is_tangent(ends[:, None], others) & (others < ends[:, None]) & may_leave[others]
            i, j = np.nonzero(fits)
            i = ends[i]
            fits = j < n
            fits[~fits] = self._is_tangent(j[~fits], i[~fits])
            fits[fits] = self._are_free(i[fits], j[fits])
            edges.append(np.array([i[fits], j[fits]]))
        i, j = np.hstack(edges)
        lengths = np.maximum(self._measure(nodes[i], nodes[j]), np.finfo(float).tiny)  # a 0 would be no edge
        return csr_array((np.tile(lengths, 2), (np.r_[i, j], np.r_[j, i])), shape=(len(nodes),) * 2)

    def _is_tangent(self, corners: Ints, others: Ints) -> Bools:
        """Whether both edges of a corner lie on one side of the line to another node."""
        dx, dy = (axis[others] - axis[corners] for axis in self._nodes.T)
        back, onward = (dx * y[corners - self._count] - dy * x[corners - self._count] for x, y in self._sides)
        flat = _FLAT * (np.abs(dx) + np.abs(dy))
        return (np.minimum(back, onward) >= -flat) | (np.maximum(back, onward) <= flat)

    def _are_free(self, origins: Ints, targets: Ints) -> Bools:
        lines = shapely.linestrings(np.stack([self._nodes[origins], self._nodes[targets]], axis=1))
        return ~shapely.intersects(self._core, lines)


def convex_corners(area: Any) -> tuple[Floats, Floats]:
    """Their points, and the directions of their edges: by side (back, onward), by axis, by corner."""
    found = [np.empty((0, 3, 2))]
    for polygon in shapely.get_parts(area):
        for place, ring in enumerate(shapely.get_rings(polygon)):
            points = shapely.get_coordinates(shapely.remove_repeated_points(ring))[:-1]
            points = points if shapely.is_ccw(ring) == (place == 0) else points[::-1]  # the inside lies to the left
            back, onward = (np.roll(points, shift, axis=0) - points for shift in (1, -1))
            back, onward = (side / np.linalg.norm(side, axis=1, keepdims=True) for side in (back, onward))
            is_convex = onward[:, 0] * back[:, 1] - onward[:, 1] * back[:, 0] > 0
            found.append(np.stack([points, back, onward], axis=1)[is_convex])
    rows = np.concatenate(found)
    return rows[:, 0], np.ascontiguousarray(rows[:, 1:].transpose(1, 2, 0))
