"""Reads places from sources whose items have no lines: GeoJSON features, GPX waypoints and a DataFrame's rows."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from cops_converters.model.data import InstanceData
from cops_converters.model.errors import InputError
from cops_converters.options import ReadOptions
from cops_converters.tables import points
from cops_converters.tables.cells import text_rows
from cops_converters.tables.columns import ROLES
from cops_converters.tables.sheet import column_names
from cops_converters.text.decoding import parse_json, quoted

# WGS 84, and the datums of Europe, North America and Australia that lie within metres of it.
_IN_DEGREES = re.compile(r".*(CRS:?8[34]h?|\b(4326|4979|4258|4269|4283|7844))", re.IGNORECASE)
_AXES = ("x", "y", "z", "latitude", "longitude")


def read_geojson(text: str, options: ReadOptions) -> InstanceData:
    if not isinstance(document := parse_json(text), dict):
        raise InputError("GeoJSON is an object with features", line=1)
    features = document.get("features") if document.get("type") == "FeatureCollection" else [document]
    if not isinstance(features, list) or not features:
        raise InputError("this GeoJSON has no features")
    system = _projection(document.get("crs"))
    places = [_place(number, feature, projected=bool(system)) for number, feature in enumerate(features, 1)]
    data = _read_places(places, options, "feature")
    planar = (f"the crs {quoted(system)} is not WGS 84, so its x and y are measured as a plane",) * bool(system)
    return replace(data, warnings=data.warnings + planar)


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
    roles = dict(zip(stated, map(ROLES.get, column_names(list(stated))), strict=True))
    place = {key: value for key, value in stated.items() if roles[key] not in _AXES}
    if "id" in feature and "id" not in roles.values():
        place["id"] = feature["id"]
    return place | dict(zip("xyz" if projected else ("longitude", "latitude"), at, strict=False))


def read_gpx(text: str, options: ReadOptions) -> InstanceData:
    """The elements in a waypoint's `extensions` are columns, and so are its own texts if `--column` names them."""
    import gpxpy
    from gpxpy.gpx import GPXException

    if found := re.search("<!(DOCTYPE|ENTITY)", text):
        cause = "GPX has no DOCTYPE, whose entities could expand without limit: delete it"
        raise InputError(cause, line=text.count("\n", 0, found.start()) + 1)
    try:
        waypoints = gpxpy.parse(re.sub(r"^\s*<\?xml[^>]*>", "", text)).waypoints  # the text is decoded already
    except (GPXException, ValueError, RecursionError) as error:
        raise InputError(f"this is not valid GPX: {str(error)[:200]}") from None
    if not waypoints:
        raise InputError("this GPX file has no waypoints (wpt): the points of tracks and routes are not read")
    wanted = {str(column).lower() for column in options.columns.values()}
    places: list[dict[str, object]] = []
    for point in waypoints:
        texts = {"cmt": point.comment, "desc": point.description, "type": point.type, "sym": point.symbol}
        leaves = (leaf for extension in point.extensions for leaf in extension.iter() if len(leaf) == 0)
        place = {str(leaf.tag).rpartition("}")[2]: leaf.text for leaf in leaves}
        place |= {key: value for key, value in texts.items() if key in wanted}
        places.append(place | {"name": point.name, "latitude": point.latitude, "longitude": point.longitude})
    return _read_places(places, options, "waypoint")


def read_frame(frame: Any, options: ReadOptions) -> InstanceData:
    """A named index counts as columns."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    return _read_items(list(map(str, frame.columns)), rows, options, "row")


def _read_places(places: list[dict[str, object]], options: ReadOptions, item: str) -> InstanceData:
    keys = list(dict.fromkeys(chain.from_iterable(places)))
    if len(keys) * len(places) > 50_000_000:
        raise InputError(f"{len(places):,} {item}s with {len(keys):,} different properties are too many")
    return _read_items(keys, (map(place.get, keys) for place in places), options, item)


def _read_items(
    header: Sequence[str], rows: Iterable[Iterable[object]], options: ReadOptions, item: str
) -> InstanceData:
    """Messages count the items from 1, where those of a CSV count lines."""

    def reworded(message: str) -> str:
        return re.sub(r"\bline (?=\d)", f"{item} ", message.removeprefix("line 0: "))

    try:
        data = points.read_rows(list(text_rows(chain([header], rows), 0)), options)
    except InputError as error:
        raise InputError(reworded(f"line {error.line or 0}: {error.cause}"), error.path) from None
    return replace(data, warnings=tuple(map(reworded, data.warnings)))
