"""GeoJSON features, with their properties as columns."""

from __future__ import annotations

import re
from typing import Any

from cops_converters.model.errors import InputError
from cops_converters.options import ReadOptions
from cops_converters.tables.roles import AXES, ROLE_NAMED
from cops_converters.tables.table import Table, column_names, of_records
from cops_converters.text.decoding import decode, has_stray_bytes, parse_json, quoted

# WGS 84, and the datums of Europe, North America and Australia that lie within metres of it.
_IN_DEGREES = re.compile(r".*(CRS:?8[34]h?|\b(4326|4979|4258|4269|4283|7844))", re.IGNORECASE)


def read(content: bytes, _: ReadOptions) -> Table:
    text = decode(content)
    if has_stray_bytes(content):
        raise InputError("GeoJSON is written in UTF-8, but this file is in another encoding: save it as UTF-8")
    if not isinstance(document := parse_json(text), dict):
        raise InputError("GeoJSON is an object with features", line=1)
    features = document.get("features") if document.get("type") == "FeatureCollection" else [document]
    if not isinstance(features, list) or not features:
        raise InputError("this GeoJSON has no features")
    system = _projection(document.get("crs"))
    places = [_place(number, feature, projected=bool(system)) for number, feature in enumerate(features, 1)]
    planar = [f"the crs {quoted(system)} is not WGS 84, so its x and y are measured as a plane"] if system else []
    return of_records(places, "feature", *planar)


def _projection(crs: Any) -> str:
    """The name of the coordinate system, unless that is longitude and latitude."""
    stated = crs.get("properties") if isinstance(crs, dict) else None
    name = str(stated.get("name", stated.get("code", stated)) if isinstance(stated, dict) else crs)[:200]
    return "" if crs is None or _IN_DEGREES.fullmatch(name) else name


def _place(number: int, feature: Any, *, projected: bool) -> dict[str, object]:
    geometry = feature.get("geometry") if isinstance(feature, dict) else None
    kind, at = (geometry.get("type"), geometry.get("coordinates")) if isinstance(geometry, dict) else ("empty", None)
    if kind == "MultiPoint" and isinstance(at, list) and len(at) == 1:
        kind, at = "Point", at[0]
    if kind != "Point":
        raise InputError(f"feature {number}: its geometry is {quoted(str(kind))}, but places are points")
    if not (isinstance(at, list) and len(at) >= 2 and all(type(value) in (int, float) for value in at)):
        raise InputError(f"feature {number}: its coordinates must be two or three numbers")
    if not projected and (abs(at[0]) > 360 or abs(at[1]) > 90):
        advice = 'swap them, or if they are projected, export as WGS 84 or with a "crs"'
        raise InputError(f"feature {number}: {at[0]}, {at[1]} is no longitude and latitude in degrees: {advice}")
    stated = feature.get("properties") or {}
    if not isinstance(stated, dict):
        raise InputError(f"feature {number}: its properties must be an object")
    roles = dict(zip(stated, map(ROLE_NAMED.get, column_names(list(stated))), strict=True))
    place = {key: value for key, value in stated.items() if roles[key] not in AXES}
    if "id" in feature and "id" not in roles.values():
        place["id"] = feature["id"]
    return place | dict(zip("xyz" if projected else ("longitude", "latitude"), at, strict=False))
