"""Reads the polygons and circles of a GeoJSON, ED-318, ED-269, KML or KMZ file as zones that no leg may enter."""

import io
import math
import os
import re
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from cops_converters.formats.zone_heights import drawn_in, stated_in
from cops_converters.model.data import Floats
from cops_converters.model.errors import MISSHAPEN, InputError
from cops_converters.model.metrics import EARTH_RADIUS_KM
from cops_converters.model.terrain import Levels, Zone
from cops_converters.tables.geometry import is_projected
from cops_converters.tables.sources import geojson, kml
from cops_converters.text.decoding import blaming, decode, quoted, read_unpacked

MAX_POINTS = 1_000_000  # of all polygons in a file
_SIDES = 64  # of the polygon around a circle
_METRES = {"M": 1.0, "FT": 0.3048}  # by ED-269's `uomDimensions`
_KML_KINDS = {"Point": "point", "LineString": "line", "Track": "line", "Model": "point"}


class _Feature(NamedTuple):
    name: str  # for messages
    label: str  # as the file has it
    polygons: list[tuple[Any, Levels | None]]  # each a list of rings, longitude first, with its floor and top
    others: set[str]  # the kinds of its other geometries


def read(path: str | os.PathLike[str], *, on_globe: bool) -> tuple[list[Zone], list[str]]:
    """In the axes of the places: latitude first if those are `on_globe`, and else as they stand. With warnings."""
    with blaming(path):
        content = read_unpacked(path)
        first = "<" if kml.packed_document(content) else decode(content).lstrip()[0]
        if first not in "<{[":
            raise InputError("obstacles are zones in GeoJSON or KML, and this file is neither", line=1)
        if first == "<" and not on_globe:
            raise InputError("KML is in degrees, but the places have x and y: give the obstacles as GeoJSON in those")
        if first == "[":
            content = f'{{"features": {decode(content)}}}'.encode()
        features, system, warnings = _placemarks(content) if first == "<" else _features(content, on_globe)
        stated = [polygon for feature in features for polygon in _polygons(feature)]
        if (count := sum(len(ring) for zone in stated for ring in zone.rings)) > MAX_POINTS:
            raise InputError(f"the polygons have {count:,} points, and at most {MAX_POINTS:,} are read")
        if not stated:
            raise InputError("this file holds no polygon")
        if on_globe:
            _check_degrees(stated, system)
        if empty := [feature.name for feature in features if not feature.polygons]:
            more = f", and likewise {len(empty) - 1:,} more" * (len(empty) > 1)
            warnings.append(f"{empty[0]} has no geometry, so no leg avoids it{more}")
        return _zones(stated, on_globe), [f"{os.fspath(path)}: {warning}" for warning in warnings]


def _features(content: bytes, on_globe: bool) -> tuple[list[_Feature], str, list[str]]:
    """With any system of coordinates, and warnings. ED-318 is GeoJSON, and ED-269 a list of zones with volumes."""
    features, system = geojson.features_of(content)
    if len(features) == 1 and isinstance(listed := features[0].get("UASZoneList", features[0].get("features")), list):
        features = listed
    found = []
    for number, feature in enumerate(features, 1):
        name = f"feature {number}"
        try:
            properties = {key.lower(): value for key, value in (feature.get("properties") or feature).items()}
            name, label = _named(properties.get("name") or properties.get("identifier"), "feature", number)
            found.append(_Feature(name, label, [], set()))
            _add_shapes(found[-1], feature.get("geometry", feature), properties, on_globe)  # it may be a bare geometry
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        except MISSHAPEN:
            raise InputError(f"{name}: its geometry is not valid") from None
    return found, system, []


def _add_shapes(feature: _Feature, geometry: Any, properties: dict[str, Any], on_globe: bool) -> None:
    for shape, inherited in (waiting := [(geometry, stated_in(properties))]):
        if isinstance(shape, list) or not shape:
            waiting.extend((part, inherited) for part in shape or ())
            continue
        levels = stated_in(layer if isinstance(layer := shape.get("layer"), dict) else shape) or inherited
        shape, unit = shape.get("horizontalProjection", shape), shape.get("uomDimensions", "M")
        kind = shape["type"].removeprefix("Multi")
        if kind == "GeometryCollection":
            waiting.extend((part, levels) for part in shape["geometries"])
            continue
        stated = shape.get("center") or shape["coordinates"]
        parts = stated if kind != shape["type"] else [stated]
        if kind == "Polygon":
            feature.polygons.extend((part, levels) for part in parts)
        elif kind in ("Point", "Circle") and (radius := _radius(shape, properties)) is not None:
            feature.polygons.extend(([_circle(at, radius * _METRES[unit.upper()], on_globe)], levels) for at in parts)
        else:
            feature.others.add({"Point": "point", "LineString": "line"}[kind])


def _radius(shape: dict[str, Any], properties: dict[str, Any]) -> float | None:
    if extent := shape.get("extent"):
        return float(extent["radius"])
    if "radius" in shape or properties.get("subtype") == "Circle":
        return float((properties | shape)["radius"])
    if any("radius" in key and value for key, value in properties.items()):
        advice = 'write "extent": {"subType": "Circle", "radius": METRES} in its geometry'
        raise InputError(f"it is a point, and a radius among its properties may be in any unit: {advice}")
    return None


def _circle(centre: Any, radius: float, on_globe: bool) -> Floats:
    """A polygon around it. On the globe the radius is in metres, and holds on WGS 84 as well as on our sphere."""
    if not 0 < radius < 1e100:
        raise InputError(f"the radius of a circle must be above 0 and finite, not {radius:g}")
    (x, y), radius = map(float, centre[:2]), radius / math.cos(math.pi / _SIDES)
    turns = np.arange(_SIDES) * math.tau / _SIDES
    if not on_globe or abs(y) > 90:
        return np.column_stack([x + radius * np.sin(turns), y + radius * np.cos(turns)])
    sine, cosine = math.sin(math.radians(y)), math.cos(math.radians(y))
    meridian = 6_335_439 / (1 - 0.00669438 * sine**2) ** 1.5  # its radius of curvature
    if (arc := radius / min(meridian, 1000 * EARTH_RADIUS_KM)) >= math.radians(90 - abs(y)):
        raise InputError("its circle reaches a pole: draw it as a polygon")
    sines = sine * math.cos(arc) + cosine * math.sin(arc) * np.cos(turns)
    east = np.arctan2(cosine * math.sin(arc) * np.sin(turns), math.cos(arc) - sine * sines)
    return np.column_stack([x + np.degrees(east), np.degrees(np.arcsin(sines))])


def _placemarks(content: bytes) -> tuple[list[_Feature], str, list[str]]:
    root, found = kml.root_of(content), []
    for number, placemark in enumerate(root.iter("Placemark"), 1):
        areas = [
            [*area.iterfind("outerBoundaryIs/LinearRing"), *area.iterfind("innerBoundaryIs/LinearRing")]
            for area in placemark.iter("Polygon")
        ]
        areas += [[ring] for path in ("LinearRing", ".//MultiGeometry/LinearRing") for ring in placemark.iterfind(path)]
        polygons = [[kml.positions_in(ring, number) for ring in rings] for rings in areas]
        others = {_KML_KINDS[element.tag] for element in placemark.iter() if element.tag in _KML_KINDS}
        shapes = [*placemark.iter("Polygon")] or [rings[0] for rings in areas]
        levels = drawn_in(shapes, [at for rings in polygons for ring in rings for at in ring])
        levels = levels or stated_in(kml.extended_data(placemark))
        name, label = _named(placemark.findtext("name"), "placemark", number)
        found.append(_Feature(name, label, [(polygon, levels) for polygon in polygons], others))
    unread = [tag for tag in ("NetworkLink", "GroundOverlay") if root.find(f".//{tag}") is not None]
    if main := kml.packed_document(content):
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
        unread += [quoted(name) for name in names if name.lower().endswith(".kml") and name != main][:3]
    return found, "", [f"its {part} is not read, so no leg avoids the zones in that" for part in unread]


def _named(name: object, item: str, number: int) -> tuple[str, str]:
    if isinstance(name, list) and name and isinstance(name[0], dict):  # ED-318 has one for each language
        name = name[0].get("text")
    label = name.strip() if isinstance(name, str) else ""
    return f"{item} {number}" + f" ({quoted(label)})" * bool(label), label


def _polygons(feature: _Feature) -> Iterator[Zone]:
    """A point beside a polygon is its label."""
    if "line" in feature.others or (feature.others and not feature.polygons):
        raise InputError(f"{feature.name} is a {min(feature.others)}: draw it as a polygon, or delete it")
    for polygon, levels in feature.polygons:
        try:
            rings = [np.array([position[:2] for position in ring], np.float64) for ring in polygon]
        except (TypeError, ValueError, LookupError, OverflowError):
            rings = []
        if not rings or not all(r.shape[1:] == (2,) and len(r) >= 3 and (np.abs(r) < 1e100).all() for r in rings):
            raise InputError(f"{feature.name}: each ring of a polygon has three or more positions, each two numbers")
        yield Zone(feature.name, rings, stated=levels or (None, None), label=feature.label)


def _check_degrees(stated: list[Zone], system: str) -> None:
    for name, rings, *_ in stated:
        if is_projected(system, rings[0][:1].tolist()) and not re.search(r"\b4979$", system):
            raise InputError(f"the places have latitudes, but the crs here is {quoted(system)}: export as WGS 84")
        if any((np.abs(ring) > (360, 90)).any() for ring in rings):
            raise InputError(f"{name}: the places have latitudes, but its positions are no longitudes and latitudes")


def _zones(stated: list[Zone], on_globe: bool) -> list[Zone]:
    """A polygon that covers no ground is the wall of a volume, and must stand under a lid."""
    import shapely

    shapes = [(zone, _mended(zone.rings, on_globe)) for zone in stated]
    areas = [
        (zone, area) for zone, shape in shapes for area in shapely.get_parts(shapely.get_parts(shape)) if area.area
    ]
    lids = shapely.STRtree([area for _, area in areas])
    for name, wall in ((zone.name, shape) for zone, shape in shapes if not shape.area):
        above = shapely.union_all(lids.geometries[lids.query(wall)])
        if not above.buffer(1e-6 * wall.length + 1e-9).covers(wall):
            raise InputError(f"{name} encloses no area, or has a wall with no lid: draw its outline as a polygon")
    order = slice(None, None, -1 if on_globe else 1)
    outlines = ((zone, shapely.get_rings(shapely.remove_repeated_points(area))) for zone, area in areas)
    return [zone._replace(rings=[shapely.get_coordinates(r)[:, order] for r in rings]) for zone, rings in outlines]


def _mended(rings: Sequence[Floats], on_globe: bool) -> Any:
    """An outline that crosses itself becomes several. An edge of over 180° of longitude crosses the antimeridian."""
    import shapely

    if on_globe and np.ptp(rings[0][:, 0]) < 360:
        west = rings[0][0, 0]
        rings = [np.column_stack([np.unwrap([west, *ring[:, 0]], period=360)[1:], ring[:, 1]]) for ring in rings]
    outline, *holes = (np.vstack([ring, ring[:1]]) for ring in rings)
    if (polygon := shapely.Polygon(outline, holes)).is_valid:
        return polygon
    return shapely.union_all([shapely.make_valid(polygon), polygon.buffer(0)])  # the latter has what is circled twice
