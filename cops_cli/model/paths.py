"""The shapes of a route's legs: straight, or as the instance's terrain has them."""

from itertools import pairwise

import numpy as np

from cops_converters.model.data import Floats, InstanceData
from cops_converters.model.metrics import unrounded


def paths_along(data: InstanceData, route: list[int]) -> list[Floats]:
    """For each leg, its points from stop to stop, in the instance's own axes."""
    points, legs = data.points, list(pairwise(route))
    assert points is not None
    if data.terrain is None:
        return [points[[a, b]] for a, b in legs]
    ways = zip(legs, data.terrain.corners(legs), strict=True)
    return [_joined(data, points[a], way, points[b]) for (a, b), way in ways]


def _joined(data: InstanceData, first: Floats, corners: Floats, last: Floats) -> Floats:
    if corners.shape[1] >= len(first):
        return np.vstack([first, corners[:, : len(first)], last])
    return with_slope(data, np.vstack([first[:2], corners, last[:2]]), first[2], last[2])


def with_slope(data: InstanceData, level: Floats, first: float, last: float) -> Floats:
    """The points of a way, with heights that change evenly from the first to the last."""
    steps = unrounded("euclidean" if data.degrees is None else "great-circle", level[:-1], level[1:])
    covered = np.r_[0, steps.cumsum()]
    heights = first + (last - first) * covered / (covered[-1] or 1)
    return np.column_stack([level, [*heights[:-1], last]])
