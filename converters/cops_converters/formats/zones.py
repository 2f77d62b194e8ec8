"""Reads the polygons of a GeoJSON, KML or KMZ file as zones that no leg may enter."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cops_converters.model.data import Floats
from cops_converters.model.errors import InputError
from cops_converters.model.terrain import Zone
from cops_converters.tables.geometry import is_projected
from cops_converters.tables.sources import geojson, kml
from cops_converters.text.decoding import blaming, decode, quoted, read_unpacked

MAX_POINTS = 1_000_000  # of all polygons in a file


class _Feature(NamedTuple):
    name: str  # for messages
    polygons: list[Any]  # each a list of rings, longitude first
    others: set[str]  # the kinds of its other geometries


def read(path: str | os.PathLike[str], *, on_globe: bool) -> list[Zone]:
    """In the axes of the places: latitude first if those are `on_globe`, and else as they stand."""
    with blaming(path):
        content = read_unpacked(path)
        first = "<" if kml.packed_document(content) else decode(content).lstrip()[0]
        if first not in "<{":
            raise InputError("obstacles are polygons in GeoJSON or KML, and this file is neither", line=1)
        if first == "<" and not on_globe:
            raise InputError("KML is in degrees, but the places have x and y: give the obstacles as GeoJSON in those")
        features, system = (list(_placemarks(content)), "") if first == "<" else _features(content)
        stated = [(feature.name, rings) for feature in features for rings in _polygons(feature)]
        if (count := sum(len(ring) for _, rings in stated for ring in rings)) > MAX_POINTS:
            raise InputError(f"the polygons have {count:,} points, and at most {MAX_POINTS:,} are read")
        if not stated:
            raise InputError("this file holds no polygon")
        if on_globe:
            _check_degrees(stated, system)
        return [zone for name, rings in stated for zone in _mended(name, rings, on_globe)]


def _features(content: bytes) -> tuple[list[_Feature], str]:
    features, system = geojson.features_of(content)
    found = []
    for number, feature in enumerate(features, 1):
        names = (value for key, value in (feature.get("properties") or {}).items() if key.lower() == "name")
        found.append(_Feature(_named(next(names, None), "feature", number), [], set()))
        waiting = [feature.get("geometry", feature)]  # a file may be a bare geometry
        for geometry in filter(None, waiting):
            try:
                if (kind := geometry["type"]) == "GeometryCollection":
                    waiting.extend(geometry["geometries"])
                elif kind in ("Polygon", "MultiPolygon"):
                    found[-1].polygons.extend(
                        [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]
                    )
                else:
                    found[-1].others.add({"Point": "point", "LineString": "line"}[kind.removeprefix("Multi")])
            except (LookupError, TypeError, AttributeError):
                raise InputError(f"{found[-1].name}: its geometry is not valid") from None
    return found, system


def _placemarks(content: bytes) -> Iterator[_Feature]:
    for number, placemark in enumerate(kml.root_of(content).iter("Placemark"), 1):
        areas = [
            [*area.iterfind("outerBoundaryIs/LinearRing"), *area.iterfind("innerBoundaryIs/LinearRing")]
            for area in placemark.iter("Polygon")
        ]
        areas += [[ring] for path in ("LinearRing", ".//MultiGeometry/LinearRing") for ring in placemark.iterfind(path)]
        kinds = {"Point": "point", "LineString": "line", "Track": "line", "Model": "point"}
        yield _Feature(
            _named(placemark.findtext("name"), "placemark", number),
            [[kml.positions_in(ring, number) for ring in rings] for rings in areas],
            {kinds[element.tag] for element in placemark.iter() if element.tag in kinds},
        )


def _named(name: object, item: str, number: int) -> str:
    return f"{item} {number}" + (f" ({quoted(name.strip())})" if isinstance(name, str) and name.strip() else "")


def _polygons(feature: _Feature) -> Iterator[list[Floats]]:
    """A point beside a polygon is its label."""
    if "line" in feature.others or (feature.others and not feature.polygons):
        raise InputError(f"{feature.name} is a {min(feature.others)}: draw it as a polygon, or delete it")
    for polygon in feature.polygons:
        try:
            rings = [np.array([position[:2] for position in ring], np.float64) for ring in polygon]
        except (TypeError, ValueError, LookupError, OverflowError):
            rings = []
        if not rings or not all(r.shape[1:] == (2,) and len(r) >= 3 and (np.abs(r) < 1e100).all() for r in rings):
            raise InputError(f"{feature.name}: each ring of a polygon has three or more positions, each two numbers")
        yield rings


def _check_degrees(stated: list[tuple[str, list[Floats]]], system: str) -> None:
    for name, rings in stated:
        if is_projected(system, rings[0][:1].tolist()) and not re.search(r"\b4979$", system):
            raise InputError(f"the places have latitudes, but the crs here is {quoted(system)}: export as WGS 84")
        if any((np.abs(ring) > (360, 90)).any() for ring in rings):
            raise InputError(f"{name}: the places have latitudes, but its positions are no longitudes and latitudes")


def _mended(name: str, rings: list[Floats], on_globe: bool) -> list[Zone]:
    """An outline that crosses itself becomes several. An edge of over 180° of longitude crosses the antimeridian."""
    import shapely

    if on_globe and np.ptp(rings[0][:, 0]) < 360:
        west = rings[0][0, 0]
        rings = [np.column_stack([np.unwrap([west, *ring[:, 0]], period=360)[1:], ring[:, 1]]) for ring in rings]
    closed = [np.vstack([ring, ring[:1]]) for ring in rings]
    parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shapely.Polygon(closed[0], closed[1:]))))
    if not (areas := [shapely.remove_repeated_points(part) for part in parts if part.area > 0]):
        raise InputError(f"{name} encloses no area")
    order = slice(None, None, -1 if on_globe else 1)
    return [Zone(name, [shapely.get_coordinates(r)[:, order] for r in shapely.get_rings(area)]) for area in areas]
