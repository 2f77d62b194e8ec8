"""Shortest paths around polygons in the plane. It bends where it is tangent to a corner, or where two touch."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array, triu
from scipy.sparse.csgraph import dijkstra

from cops_cli.errors import InputError
from cops_converters.model.data import Bools, Floats, Ints

MAX_CORNERS = 20_000
PAIRS_AT_ONCE, LENGTHS_AT_ONCE = 1 << 17, 1 << 22
_GRAZE = 1e-9  # of the map's size: how deep a leg may cut, so that rounding never bars one along an edge
_FLAT = 1e-6  # the sine of an angle that counts as none

Measure = Callable[[Ints, Ints], Floats]  # the lengths between two arrays of nodes


class VisibilityGraph:
    """Its nodes are the places, and then the corners."""

    def __init__(
        self, places: Floats, area: Any, measure_among: Callable[[Floats], Measure], earlier: VisibilityGraph | None
    ) -> None:
        """`area` is the shapely geometry that is to be avoided. Its boundary may be touched.

        What barred a line in an `earlier` graph, of the same places and a part of the area, bars it still.
        """
        size = np.ptp(np.vstack([places, shapely.get_coordinates(area)]), axis=0).max()
        graze = _GRAZE * size + 1e-14 * np.abs(places).max()
        self._core = shapely.buffer(area, -graze, join_style="mitre")
        shapely.prepare(self._core)
        self.is_inside: Bools = shapely.intersects_xy(self._core, *places.T)
        outline = shapely.simplify(area, graze / 10)
        (corners, sides), pinches = convex_corners(outline), _pinches(outline, 2 * graze)
        if (count := len(corners) + len(pinches)) > MAX_CORNERS:
            cause = f"the obstacles among the places have {count:,} corners, with those that a clearance rounds"
            raise InputError(f"{cause}, and at most {MAX_CORNERS:,} are planned around: simplify them")
        nodes = np.vstack([places, corners, pinches])
        sides = np.pad(sides, [(0, 0), (0, 0), (len(places), len(pinches))])  # without any, all lines are tangent
        keys = [*range(len(places)), *map(bytes, np.hstack([nodes, *sides.transpose(0, 2, 1)])[len(places) :])]
        known = {key: k for k, key in enumerate(earlier._keys if earlier else range(len(places)))}
        was = np.array([known.pop(key, np.inf) for key in keys])  # the earlier number of each node
        order, kept = np.argsort(was, kind="stable"), np.sort(was[was < np.inf]).astype(int)
        self._count = len(places)
        self._keys: list[object] = [keys[k] for k in order]  # by which a later graph knows the nodes
        self._nodes, self._sides = nodes[order], sides[..., order]
        self._measure = measure_among(self._nodes)
        lines = triu(earlier._graph[kept][:, kept]).nonzero() if earlier else np.empty((2, 0), np.int64)
        self._graph: csr_array = self._tangents(len(kept), lines[1], lines[0])
        self._tree: dict[int, Any] = {}  # of shortest paths, from the place that was asked for last

    def lengths(self) -> tuple[Floats, Floats]:
        """Between all places, with inf where there is no way. And the straight pieces of those ways that bend."""
        n, graph, size = self._count, self._graph, len(self._nodes)
        lengths, step = self._straight_lengths(), max(1, LENGTHS_AT_ONCE // size)
        self.bends: Bools = np.isinf(lengths) & np.isinf(lengths.T)
        pieces = [np.empty(0, np.int64)]  # each as one number
        for first in range(0, n, step):
            rows = np.arange(first, min(n, first + step))
            found, before = dijkstra(graph, indices=rows, return_predecessors=True)
            found, is_passed = np.ascontiguousarray(found.T), np.zeros(before.shape, bool)
            for b in range(first + 1, n):
                own = slice(*graph.indptr[b : b + 2])
                lasts, barred = graph.indices[own], np.flatnonzero(np.isinf(lengths[b, first : min(b, first + step)]))
                if len(lasts) and len(barred):
                    ways = found[lasts][:, barred] + graph.data[own, None]
                    lengths[b, first + barred] = least = ways.min(axis=0)
                    best = lasts[ways.argmin(axis=0)[least < np.inf]]
                    is_passed[barred[least < np.inf], best] = True
                    pieces.append(b * size + np.unique(best).astype(np.int64))
            row, node = np.nonzero(is_passed)
            while len(node):
                node, later = before[row, node].astype(np.int64), node
                pieces.append(np.unique(node * size + later))
                is_new = (node >= n) & ~is_passed[row, node]
                row, node = row[is_new], node[is_new]
                is_passed[row, node] = True
        for b in range(n):
            lengths[:b, b] = lengths[b, :b]
        return lengths, self._nodes[np.column_stack(np.divmod(np.unique(np.concatenate(pieces)), size))]

    def corners(self, a: int, b: int) -> Floats:
        """Those of the shortest path from one place to another."""
        if a > b:  # of two equal ways, only the one that `lengths` took is known to be clear of all zones
            return self.corners(b, a)[::-1]
        own = slice(*self._graph.indptr[b : b + 2])
        lasts = self._graph.indices[own]
        if not (len(lasts) and self.bends[a, b]):
            return np.empty((0, 2))
        if a not in self._tree:
            self._tree = {a: dijkstra(self._graph, indices=a, return_predecessors=True)}
        found, before = self._tree[a]
        way = [lasts[np.argmin(found[lasts] + self._graph.data[own])]]
        while before[way[-1]] >= 0:
            way.append(before[way[-1]])
        return self._nodes[way[-2::-1] if len(way) > 1 else []]

    def _straight_lengths(self) -> Floats:
        """From each place to those before it that it sees."""
        lengths, outside = np.full((self._count,) * 2, np.inf), np.flatnonzero(~self.is_inside)
        np.fill_diagonal(lengths, 0)
        places, edges = self._nodes[outside] @ (1, 1j), edges_of(self._core) @ (1, 1j)
        for k, b in enumerate(outside):
            seen = outside[:k][_are_seen(places[:k] - places[k], edges - places[k])]
            lengths[b, seen] = self._measure(seen, np.full_like(seen, b))
        return lengths

    def _tangents(self, old: int, i: Ints, j: Ints) -> csr_array:
        """The free lines that are tangent at their corners: both ways between corners, and away from places.

        Among the first `old` nodes, only those between i and j can be.
        """
        n, nodes, edges = self._count, self._nodes, [np.array([i, j])[:, self._are_free(i, j)]]
        step = max(1, PAIRS_AT_ONCE // len(nodes))
        may_leave = np.r_[~self.is_inside, np.ones(len(nodes) - n, bool)]
        # A product of matrices gives the distances of all nodes from the edges' lines, which rules out most pairs.
        x, y = (nodes - nodes[0]).T
        points, slack = np.array([x, y, np.ones_like(x)]), 2 * _FLAT * (np.ptp(x) + np.ptp(y))
        lines = [np.column_stack([dy, -dx, dx * y - dy * x]) for dx, dy in self._sides]
        for first in range(old, len(nodes), step):
            back, onward = (line[first : first + step] @ points[:, : first + step] for line in lines)
            fits = ((back >= -slack) & (onward >= -slack)) | ((back <= slack) & (onward <= slack))
            i, j = np.divmod(np.flatnonzero(fits), fits.shape[1])
            i += first
            fits = (j < i) & may_leave[j] & self._is_tangent(j, i)
            fits[fits] = self._is_tangent(i[fits], j[fits])
            edges.append(np.array([i[fits], j[fits]])[:, self._are_free(i[fits], j[fits])])
        i, j = np.hstack(edges)
        lengths = np.maximum(self._measure(i, j), np.finfo(float).tiny)  # a 0 would be no edge
        ends = np.r_[j, i[j >= n]], np.r_[i, j[j >= n]]
        return csr_array((np.r_[lengths, lengths[j >= n]], ends), shape=(len(nodes),) * 2)

    def _is_tangent(self, corners: Ints, others: Ints) -> Bools:
        """Whether both edges of a corner lie on one side of the line to another node."""
        dx, dy = (axis[others] - axis[corners] for axis in self._nodes.T)
        back, onward = (dx * y[corners] - dy * x[corners] for x, y in self._sides)
        flat = _FLAT * (np.abs(dx) + np.abs(dy))
        return (np.minimum(back, onward) >= -flat) | (np.maximum(back, onward) <= flat)

    def _are_free(self, origins: Ints, targets: Ints) -> Bools:
        """Shapely looks at every edge in the box around a piece of a line, so a line in pieces is tested sooner."""
        lines = shapely.linestrings(np.linspace(self._nodes[origins], self._nodes[targets], 9, axis=1))
        return ~shapely.intersects(self._core, lines)


def _are_seen(points: NDArray[np.complex128], edges: NDArray[np.complex128]) -> Bools:
    """From the origin, which lies outside. Each edge that faces it hides the points behind it, within its angle."""
    right, left = edges[(edges[:, 1].conj() * edges[:, 0]).imag > 0].T[::-1]
    order = np.argsort(angles := np.angle(points))
    low, high = np.angle(right), np.angle(left)
    firsts, ends = np.searchsorted(angles[order], low), np.searchsorted(angles[order], high, "right")
    counts = np.maximum(ends - firsts + len(points) * (high < low - 1), 0)  # an angle may reach past the half turn
    edge = np.repeat(np.arange(len(counts)), counts)
    within = order.take(np.arange(len(edge)) + (firsts + counts - counts.cumsum())[edge], mode="wrap")
    seen = np.ones(len(points), bool)
    seen[within[((left - right).conj()[edge] * (points[within] - right[edge])).imag < 0]] = False
    return seen


def _rings(area: Any) -> Iterator[Floats]:
    """Their points, each once, with the inside to the left."""
    for polygon in shapely.get_parts(area):
        for place, ring in enumerate(shapely.get_rings(polygon)):
            points = shapely.get_coordinates(shapely.remove_repeated_points(ring))[:-1]
            yield points if shapely.is_ccw(ring) == (place == 0) else points[::-1]


def edges_of(area: Any) -> Floats:
    return np.concatenate([np.empty((0, 2, 2)), *(np.stack([r, np.roll(r, -1, axis=0)], 1) for r in _rings(area))])


def _pinches(area: Any, gap: float) -> Floats:
    """The points at which the boundary touches itself. No ring need be convex there, and yet a path may bend."""
    edges = edges_of(area)
    near = shapely.STRtree(shapely.linestrings(edges)).query(shapely.points(edges[:, 0]), "dwithin", gap)[0]
    return np.unique(edges[np.bincount(near, minlength=len(edges)) > 2, 0], axis=0)


def convex_corners(area: Any) -> tuple[Floats, Floats]:
    """Their points, and the directions of their edges: by side (back, onward), by axis, by corner."""
    found = [np.empty((0, 3, 2))]
    for points in _rings(area):
        back, onward = (np.roll(points, shift, axis=0) - points for shift in (1, -1))
        back, onward = (side / np.linalg.norm(side, axis=1, keepdims=True) for side in (back, onward))
        is_convex = onward[:, 0] * back[:, 1] - onward[:, 1] * back[:, 0] > 0
        found.append(np.stack([points, back, onward], axis=1)[is_convex])
    rows = np.concatenate(found)
    return rows[:, 0], np.ascontiguousarray(rows[:, 1:].transpose(1, 2, 0))
