"""The zones that no leg may cross."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from matplotlib.collections import PathCollection
from matplotlib.patches import Patch
from matplotlib.path import Path
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from cops_cli.plotting.scene import Scene

_FILL, _EDGE = "#f3dcdc", "#b06565"


def draw_zones(scene: Scene) -> list[Any]:
    """Return the entry of the legend. Zones may lie far away, so they do not widen the view."""
    if not (zones := [[np.r_[ring, ring[:1]] for ring in zone] for zone in scene.layout.zones()]):
        return []
    if scene.spatial:  # on the floor
        low, high = scene.points.min(axis=0), scene.points.max(axis=0)
        near = shapely.box(*low[:2] - 0.2 * scene.extent, *high[:2] + 0.2 * scene.extent)
        parts = shapely.get_parts([shapely.LineString(ring).intersection(near) for zone in zones for ring in zone])
        rings = [np.array(shapely.force_3d(part, low[2]).coords) for part in parts if part.length]
        if not rings:
            return []
        scene.axes.add_collection3d(Line3DCollection(rings, colors=_EDGE, linewidths=0.8, zorder=0.5))
    else:
        shapes = [Path.make_compound_path(*(Path(ring, closed=True) for ring in zone)) for zone in zones]
        collection = PathCollection(shapes, facecolors=_FILL, edgecolors=_EDGE, linewidths=0.8, zorder=0.5)
        scene.axes.add_collection(collection, autolim=False)
    return [Patch(facecolor="none" if scene.spatial else _FILL, edgecolor=_EDGE, label="obstacle")]
