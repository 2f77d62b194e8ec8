"""What the layers of a route map draw on: where the vertices go, and the shapes around groups of them."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from mpl_toolkits.mplot3d.proj3d import proj_transform
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path
from scipy.spatial import ConvexHull

from cops_cli.views.map_layout import Layout, layout_of
from cops_cli.views.plan import PlanView
from cops_converters.model.data import Floats, InstanceData

_MOST_MARKS = 1000  # more stops than this are a carpet, on which text may lie
_LANDMARKS = 100
_CIRCLE = np.column_stack([np.cos(angles := np.arange(32) * math.tau / 32), np.sin(angles)])


class Scene:
    def __init__(self, axes: Any, plan: PlanView, layout: Layout, colours: np.ndarray, day: int = 0) -> None:
        """With a `day` it has only that day's routes, and comes as close as they allow."""
        self.axes, self.plan, self.layout, self.day = axes, plan, layout, day
        self.data, self.points = plan.data, layout.points
        self.routes = [route for route in plan.routes if day in (0, route.day)]
        self.visited = [vertex for route in self.routes for vertex in route.vertices]
        self.colours = colours  # by subgroup
        self.chosen = np.full(len(colours), not plan.routes)  # by subgroup; all true without a route
        self.chosen[plan.chosen] = True
        self.shown = np.concatenate([layout.line(r.vertices, r.index) for r in self.routes]) if day else self.points
        if day:
            self.chosen &= self.data.subgroups.hold_any(np.isin(np.arange(len(self.points)), self.visited))
        self.spatial = self.points.shape[1] == 3
        self.extent = float(np.ptp(self.shown, axis=0).max() or np.ptp(self.points, axis=0).max()) or 1
        distinct = len(np.unique(self.points if plan.data.sampling is None else plan.data.sampling.centres, axis=0))
        self.scale = float(np.clip((40 / distinct) ** 0.35, 0.12, 1))  # of marks: 1 for a few vertices, less for many
        self.pixels_a_point = axes.figure.dpi / 72

    @cached_property
    def terminals(self) -> dict[str, set[int]]:
        """Where routes start and end, or may, by the name of their mark. A `hotel` is one where no night is spent."""
        data, starts, ends, nights = self.data, set[int](), set[int](), set[int]()
        for route in self.routes:
            (nights if route.vehicle.from_previous else starts).add(route.vertices[0])
            (nights if route.vehicle.to_hotel else ends).add(route.vertices[-1])
        for vehicle in () if self.routes else set(data.fleet):
            starts.update(() if data.start_anywhere or vehicle.from_previous else data.terminals(vehicle.start))
            ends.update(() if vehicle.end is None or vehicle.to_hotel else data.terminals(vehicle.end))
        are_tours = not data.start_anywhere and all(vehicle.closed for vehicle in data.fleet)
        hotels = set(np.flatnonzero([] if data.hotels is None else data.hotels).tolist()) - nights - starts - ends
        marks = {"start and end": starts | ends} if are_tours else {"start": starts, "end": ends}
        return marks | {"night": nights, "hotel": hotels, "reload": set(np.flatnonzero(data.is_reload).tolist())}

    def projected(self, points: Floats) -> Floats:
        """In the two coordinates by which the axes place text."""
        x, y = proj_transform(*points.T, self.axes.get_proj())[:2] if self.spatial else points.T
        return np.column_stack([x, y])

    def marks(self) -> Floats:
        """What no text may cover: the x, y and radius of each stop and terminal, in pixels."""
        stops = self.points[np.unique(self.visited)] if self.routes else self.points
        if (sampling := self.data.sampling) is not None:  # the user's points, and where the routes serve them
            stops = np.r_[np.unique(sampling.centres[self.chosen], axis=0), stops if self.routes else stops[:0]]
        if len(stops) > _MOST_MARKS:
            stops = stops[:0]
        terminals = self.points[sorted(set().union(*self.terminals.values()))[:_MOST_MARKS]]
        radii = np.r_[np.full(len(stops), 4.5 * self.scale**0.7), np.full(len(terminals), 11 * max(self.scale, 0.75))]
        centres = self.axes.transData.transform(self.projected(np.r_[stops, terminals]))
        return np.column_stack([centres, radii * self.pixels_a_point])


def places(data: InstanceData) -> tuple[Layout, tuple[str, ...], str]:
    """With the names of the axes, and a note if distances on the map are not the costs."""
    if (layout := layout_of(data)) is None:
        assert data.matrix is not None
        note = "embedding of the cost matrix: positions are approximate"
        return Layout(data, _embedding(data.matrix)), ("", ""), note
    if layout.middle is not None:
        return layout, ("longitude", "latitude"), "" if layout.is_to_scale else "the costs are a matrix"
    unit = f" ({data.length_unit})" if layout.is_to_scale and data.length_unit else ""
    note = "" if layout.is_to_scale or data.coordinates is not None else "display coordinates; the costs are a matrix"
    return layout, tuple(axis + unit for axis in "xyz"[: layout.points.shape[1]]), note


def _embedding(matrix: Floats) -> Floats:
    """Landmark multidimensional scaling (de Silva and Tenenbaum) of the shortest-path costs."""
    landmarks = np.unique(np.linspace(0, len(matrix) - 1, _LANDMARKS).astype(int))
    if len(matrix) <= 1000:
        away = shortest_path(csgraph_from_dense(matrix, null_value=np.inf), directed=False, indices=landmarks)
    else:
        away = np.minimum(matrix[landmarks], matrix[:, landmarks].T)
    away[np.arange(len(landmarks)), landmarks] = 0
    real = away[away < 999_999]  # scripts write that for a blocked edge
    far = 1.5 * real.max() if real.max() > 0 else away[np.isfinite(away)].max() or 1
    squared = np.minimum(away, far) ** 2
    centring = np.eye(len(landmarks)) - 1 / len(landmarks)
    values, vectors = np.linalg.eigh(-centring @ squared[:, landmarks] @ centring / 2)
    points, centred = np.zeros((len(matrix), 2)), squared - squared[:, landmarks].mean(axis=1)[:, None]
    for axis, k in enumerate(np.argsort(-values)[:2]):
        if values[k] > 1e-9 * values.max():
            points[:, axis] = -vectors[:, k] @ centred / 2 / values[k] ** 0.5
    return points


def outline(points: Floats, margin: float, aspect: float = 1.0) -> Floats:
    """The convex hull of plane points, widened by a margin, so that one point or a line has an outline too."""
    widened = ((points - points[0])[:, None] / margin + _CIRCLE / (1, aspect)).reshape(-1, 2)
    return points[0] + margin * widened[ConvexHull(widened).vertices]


def faces(points: Floats) -> Floats:
    """The triangles of the convex hull of points in space; none for fewer than three."""
    if len(points) < 4:
        return points[None] if len(points) == 3 else np.empty((0, 3, 3))
    return points[ConvexHull(points - points[0], qhull_options="QJ").simplices]
