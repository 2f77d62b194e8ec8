"""Widens a polygon by a clearance, in straight pieces that nowhere come closer than that."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import shapely

from cops_cli.geo.visibility import convex_corners

_WIDEST_TURN = math.pi / 8  # of a path at one point, which then lies 2% further from the corner than it must


def widened(polygon: Any, clearance: float) -> Any:
    """Shapely rounds a corner by chords, which cut into the clearance. Tangents to the arc cover them."""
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
    for corner, first, turn in zip(corners, firsts, turns, strict=True):
        count = max(1, math.ceil(turn / _WIDEST_TURN - 1e-9))
        steps = first + turn * (np.arange(count) + 0.5) / count
        # The fan reaches a little into the strips beside it, so that rounding leaves no crack.
        angles = np.r_[first - 0.1, first, steps, first + turn, first + turn + 0.1]
        radii = clearance * np.r_[1, 1, np.full(count, 1 / math.cos(turn / count / 2)), 1, 1]
        outline = corner + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        pieces.append(shapely.convex_hull(shapely.multipoints([corner, *outline])))
    return shapely.union_all(pieces)
