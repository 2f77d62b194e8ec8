"""GPX, for navigation. Apps differ in what they show, so it has waypoints, routes and tracks."""

from typing import Any

from gpxpy.gpx import GPX, GPXRoute, GPXRoutePoint, GPXTrack, GPXTrackPoint, GPXTrackSegment, GPXWaypoint

from cops_cli.exports.features import NOT_XML, Position, line_along, lon_lat
from cops_cli.views.formatting import joined
from cops_cli.views.plan import Leg, PlanView


def write(plan: PlanView) -> str:
    document, places = GPX(), lon_lat(plan.data.points)
    document.creator, document.description = "cops", plan.credit or None
    waypoints: dict[int, GPXWaypoint] = {}
    for route, trip in plan.trips:
        title = joined(plan.data.name, route.title, route.trip_title(trip))
        who = route.dated_name * (len(plan.all_routes) > 1)
        night = route.night_text if trip is route.trips[-1] else None
        document.routes.append(stops := GPXRoute(title, night))
        for number, leg in zip(map(route.numbers.get, trip.places), trip.legs, strict=True):
            place = {**_at(places[leg.vertex]), "name": leg.name}
            steps = joined("reload" * leg.stop.is_call, leg.stop.meal, _clock_times(leg), *route.cargo_texts(leg))
            stops.points.append(GPXRoutePoint(**place, description=steps or None))
            about = "reload" if number is None else joined(who, route.trip_title(trip), f"stop {number}", steps)
            waypoints.setdefault(leg.vertex, GPXWaypoint(**place, description=about))
        document.tracks.append(track := GPXTrack(title, night))
        track.segments.append(GPXTrackSegment([GPXTrackPoint(**_at(point)) for point in line_along(route, trip)]))
    document.waypoints = list(waypoints.values())
    return NOT_XML.sub(" ", document.to_xml("1.1")) + "\n"


def _clock_times(leg: Leg) -> str | None:
    """Such as `arrive 9:00, leave 9:30`, if the plan has clock times."""
    text = "arrive {arrival}, leave {departure}" + ", break {break_start} to {break_end}" * bool(leg.pause)
    return text.format_map(leg.times(str)) if leg.stop.clock else None


def _at(position: Position) -> dict[str, Any]:
    return dict(zip(("longitude", "latitude", "elevation"), position, strict=False))
