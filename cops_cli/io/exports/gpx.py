"""GPX, for navigation."""

from __future__ import annotations

import re

from gpxpy.gpx import GPX, GPXRoute, GPXRoutePoint

from cops_cli.io.exports.visits import clock_text, lon_lat, night_text, route_title
from cops_cli.model.itinerary import itineraries
from cops_cli.model.solution import Solution
from cops_converters.model.data import InstanceData

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write(data: InstanceData, solution: Solution) -> str:
    document, places = GPX(), lon_lat(data)
    document.creator = "cops"
    for k, legs in enumerate(itineraries(data, solution)):
        route = GPXRoute(route_title(data, k), night_text(data, k, legs))
        for leg in legs:
            (lon, lat), stop = places[leg.vertex], leg.stop
            route.points.append(GPXRoutePoint(lat, lon, name=stop.name or str(stop.id), description=clock_text(leg)))
        document.routes.append(route)
    return _NOT_XML.sub(" ", document.to_xml("1.1")) + "\n"
