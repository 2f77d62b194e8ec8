"""The zones as a geofence. That has no heights and no holes, and an autopilot keeps few corners."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cops_cli.rules.day_text import listed
from cops_converters.model.data import Floats
from cops_converters.model.terrain import Zone

MOST_CORNERS = 64  # of all polygons together, in PX4


def fence_around(zones: Sequence[Zone], track: Floats) -> tuple[list[Any], list[str]]:
    """The outlines of the zones nearest to a track of latitudes and longitudes, and warnings of those left out."""
    import shapely

    origin, scale = track[0], np.array([1, math.cos(math.radians(track[0, 0]))])

    def drawn(degrees: Floats) -> Floats:
        east = np.unwrap(np.r_[origin[1], degrees[:, 1]], period=360)[1:]
        return (np.c_[degrees[:, 0], east] - origin) * scale

    def simplified(outline: Any) -> Any:
        """Outwards: coarsely away from the track and finely beside it, unless that would close around it."""
        slack = outline.length / 100
        coarse, fine = (outline.buffer(x).simplify(0.9 * x) for x in (slack, min(slack, outline.distance(line) / 4)))
        beside = line.buffer(2 * slack, quad_segs=1)
        choices = shapely.polygons(shapely.get_exterior_ring([outline, fine, (coarse - beside) | fine]))
        return min(choices[shapely.distance(choices, line) > 0], key=shapely.get_num_coordinates)

    outlines, line = [shapely.Polygon(drawn(zone.rings[0])) for zone in zones], shapely.LineString(drawn(track))
    gaps = shapely.distance(outlines, line)
    fence, crossed, distant, room = [], np.flatnonzero(gaps == 0).tolist(), [], MOST_CORNERS
    for k in np.argsort(gaps, kind="stable")[len(crossed) :].tolist():
        outline = simplified(outlines[k]) if room > 2 else outlines[k]
        if len(corners := shapely.get_coordinates(outline)[:-1] / scale + origin) > room:
            distant.append(k)
        else:
            fence.append(np.c_[corners[:, 0], (corners[:, 1] + 180) % 360 - 180].round(8).tolist())
            room -= len(corners)
    causes = {
        "it has no heights and no holes, and the flight passes over, under or within them": crossed,
        f"an autopilot may keep only {MOST_CORNERS} corners": distant,
    }
    lacking = {cause: listed(left, lambda k: zones[k].name) for cause, left in causes.items() if left}
    return fence, [f"the geofence lacks these zones, as {cause}: {names}" for cause, names in lacking.items()]
