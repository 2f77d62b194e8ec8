"""How high a mission flies, in metres above home. An autopilot counts from where it took off, whatever is uploaded."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cops_cli.errors import InputError
from cops_cli.model.paths import paths_along, with_slope
from cops_cli.rules.flights import LOWEST, ground_levels, metres_of, pads_of
from cops_cli.rules.terminals import Terminals
from cops_cli.views.plan import Leg, RouteView
from cops_converters.lookup import Places, is_position
from cops_converters.model.data import Floats, Id, InstanceData

_ADVICE = "give --altitude M to fly so far above each place"


def planned_altitude(data: InstanceData) -> float | None:
    """None unless the plan's paths have their take-offs, heights and landings. Then 0 if stops are at their heights."""
    return None if data.terrain is None else data.terrain.altitude


def in_metres(data: InstanceData, given: float | str | None) -> float | None:
    """From metres, or from text with a unit, such as `100ft`. Without either, that of the instance holds."""
    altitude, planned = metres_of("altitude", given, LOWEST), planned_altitude(data)
    if planned is not None and altitude not in (None, planned):
        raise InputError(f"the legs were planned for another altitude than {given}: give it when the instance is read")
    return altitude or data.altitude


def place_heights(data: InstanceData) -> Floats:
    """Without any altitude that the plan has added."""
    heights = np.zeros(data.num_vertices) if data.heights is None else data.heights
    if data.terrain is None or not data.terrain.altitude:
        return heights
    return np.where(np.isin(np.arange(len(heights)), list(data.terrain.pads)), heights, heights - data.terrain.altitude)


def check_altitude(data: InstanceData, altitude: float | None, homes: list[Floats | None]) -> None:
    if altitude is not None:
        return
    if data.heights is None:
        advice = "give --altitude M, in metres above the take-off point, or the places' heights with --column z=HEADER"
        raise InputError(f"a mission needs to know how high to fly: {advice}")
    starts = slice(None) if data.start_anywhere else np.concatenate([data.terminals(v.start) for v in data.fleet])
    lowest = min([data.heights[starts].min(), *(home[2] for home in homes if home is not None)])
    if data.heights.max() - lowest < LOWEST:
        raise InputError(
            f"no place is {LOWEST} m above the take-off point, so a mission would hit the ground: {_ADVICE}"
        )


def ways_along(
    data: InstanceData, legs: list[Leg], base: float, altitude: float | None, *, takes_off: bool
) -> list[Floats]:
    """For each leg, its points above a home of this height: from where any take-off ends to where the landing begins.

    Where the plan has not chosen the heights, an altitude is kept above every place. Without one the places' are those
    to fly at, but for the ends that are on the ground: their legs are level, and not a slope that begins there.
    """
    vertices = [leg.vertex for leg in legs]
    paths, heights = paths_along(data, vertices), place_heights(data)[vertices] - base
    first, altitudes = int(takes_off), heights + (altitude or 0)
    if is_planned := planned_altitude(data) is not None:
        assert data.terrain is not None
        for end, inward in ((0, 1), (-1, -1)):
            path = paths[end][::inward]
            is_vertical = vertices[end] in data.terrain.pads and (path[0, :2] == path[1, :2]).all()
            paths[end] = path[int(is_vertical) :][::inward]
        first, altitudes[0] = 0, paths[0][0, 2] - base
    for stop in range(first, max(first + 1, len(legs) - 1)):
        if altitude is None and round(altitudes[stop], 6) < LOWEST:
            cause = f"{legs[stop].name} is not {LOWEST} m above the take-off point"
            raise InputError(f"{cause}, so the mission could hit the ground: {_ADVICE}")
    if is_planned:
        return [path - (0, 0, base) for path in paths]
    if altitude is None:
        altitudes[-1] = max(heights[-2], heights[-1] + LOWEST)
        altitudes[0] = altitudes[first]
    return [with_slope(data, path[:, :2], *ends) for path, ends in zip(paths, pairwise(altitudes), strict=True)]


def stated_homes(data: InstanceData, home: Id | Sequence[Id] | None) -> list[Floats | None]:
    """For each route, a point or None. On later days a vehicle takes off anew."""
    words = [] if home is None else home if isinstance(home, list | tuple) else [home]
    if len(words) not in (0, 1, vehicles := len(data.fleet) // data.days):
        raise InputError(f"--home is given {len(words)} times: give it once, or once for each vehicle ({vehicles})")
    points = [_point(data, str(word).strip()) for word in words]
    routes = range(len(data.fleet))
    return [points[k // data.days % len(points)] if points and k % data.days == 0 else None for k in routes]


def check_homes(data: InstanceData, homes: list[Floats | None]) -> None:
    """Refuse those that show the zones' floors and tops to have been counted from another ground."""
    zones, heights = () if data.terrain is None else data.terrain.zones, place_heights(data)
    stated = [home[2] for home in homes if home is not None]
    if stated and np.isfinite([(zone.floor, zone.top) for zone in zones]).any():
        taken, true = ground_levels(data, heights), np.r_[stated, heights[pads_of(data, with_starts=False)]]
        if not np.allclose([taken.min(), taken.max()], [true.min(), true.max()], atol=0.01):
            advice = "plan with --end at home and a position for a start in the air, or with --all-heights"
            raise InputError(f"the zones' heights were counted from another ground than that of home: {advice}")


def _point(data: InstanceData, word: str) -> Floats:
    vertex, points = Places.of(data).terminal(word, "home"), data.points
    assert points is not None
    if vertex is None:
        return np.r_[Terminals(data).position(word), 0][:3]
    return np.r_[points[vertex, :2], place_heights(data)[vertex]]


def check_take_off(route: RouteView, start: int, altitude: float | None) -> None:
    """Refuse a route without a stated home if its vehicle may be in the air at this start."""
    data, vehicle = route.data, route.vehicle
    point, heights = data.vertex_ids[start], place_heights(data)
    is_at_position = is_position(data.names.get(point, data.own_id(point)))
    lands_there = vehicle.closed and not data.start_anywhere
    if route.day > 1:
        return
    if data.done is not None and (data.done[start] or not lands_there):
        cause = "the plan is under way"
    elif lands_there or heights[start] - heights.min() < LOWEST:
        return
    elif is_at_position or (data.start_anywhere and altitude is None):
        cause = "the start is above other places"
    else:
        return
    raise InputError(
        f"{cause}, so the vehicle may be in the air at {data.describe(start)}, and altitudes count from where it "
        "took off: name that with --home PLACE, which may be the start"
    )
