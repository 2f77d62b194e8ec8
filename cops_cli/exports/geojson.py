"""GeoJSON, for maps."""

import json
from typing import Any

from cops_cli.exports.features import place_points, trip_line
from cops_cli.views.plan import PlanView


def write(plan: PlanView) -> str:
    features = [
        _feature("LineString", parts[0], about) if len(parts) == 1 else _feature("MultiLineString", parts, about)
        for parts, about in (trip_line(plan, route, trip) for route, trip in plan.trips)
    ]
    features += [_feature("Point", position, about) for position, about in place_points(plan)]
    attribution = {"attribution": plan.credit} if plan.credit else {}
    return json.dumps({"type": "FeatureCollection", **attribution, "features": features}, ensure_ascii=False) + "\n"


def _feature(kind: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}
