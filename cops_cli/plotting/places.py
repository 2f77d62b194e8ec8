"""Where to draw the vertices, and the shapes around groups of them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path
from scipy.spatial import ConvexHull

from cops_converters.model.data import Floats, InstanceData

_LANDMARKS = 100
_CIRCLE = np.column_stack([np.cos(angles := np.arange(32) * math.tau / 32), np.sin(angles)])


class Places(NamedTuple):
    points: Floats
    axes: tuple[str, ...]
    note: str = ""
    aspect: float = 1.0


def places(data: InstanceData) -> Places:
    if data.sampling is not None:
        return Places(data.sampling.poses[:, :2], ("x", "y"))
    if (degrees := data.degrees) is not None:
        squeeze = max(0.2, abs(math.cos(math.radians(degrees[:, 0].mean()))))
        note = "" if data.matrix is None else "the costs are a matrix"
        return Places(degrees[:, ::-1], ("longitude", "latitude"), note, 1 / squeeze)
    if data.coordinates is not None:
        return Places(data.coordinates, ("x", "y", "z"))
    if data.display is not None:
        return Places(data.display, ("x", "y", "z"), "display coordinates; the costs are a matrix")
    assert data.matrix is not None
    return Places(_embedding(data.matrix), ("", ""), "embedding of the cost matrix: positions are approximate")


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
    points = np.zeros((len(matrix), 2))
    for axis, k in enumerate(np.argsort(-values)[:2]):
        if values[k] > 1e-9 * values.max():
            points[:, axis] = (
                -vectors[:, k] @ (squared - squared[:, landmarks].mean(axis=1)[:, None]) / 2 / values[k] ** 0.5
            )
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
