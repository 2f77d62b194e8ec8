"""The placemarks of a KML file, or of the one within a KMZ archive."""

import io
import re
import zipfile
from typing import Any
from xml.etree.ElementTree import Element

from cops_converters.model.errors import InputError, refusing
from cops_converters.options import HEIGHT, ReadOptions
from cops_converters.tables.sources import exported
from cops_converters.tables.sources.geojson import of_features
from cops_converters.tables.table import Table
from cops_converters.text.decoding import decode_xml, parse_xml
from cops_converters.text.limits import ZIP, ZIP_FAULTS

_SHAPES = ("Point", "Polygon", "LineString", "LinearRing")
_CLAMPED, _ABOVE_GROUND = "clampToGround", "relativeToGround"


def packed_document(content: bytes) -> str | None:
    """The name of a KMZ archive's main file: the first of those nearest to its top."""
    if not content.startswith(ZIP):
        return None
    names = (name for name in zipfile.ZipFile(io.BytesIO(content)).namelist() if name.lower().endswith(".kml"))
    return min(names, key=lambda name: name.count("/"), default=None)


def root_of(content: bytes) -> Element:
    """Of a file that has placemarks."""
    if name := packed_document(content):
        with refusing("this KMZ archive is damaged or locked", *ZIP_FAULTS, ValueError):
            content = zipfile.ZipFile(io.BytesIO(content)).read(name)
    root = parse_xml(decode_xml(content), "KML")
    if root.find(".//Placemark") is None:
        linked = ", only a link to a map: export that without the link" * (root.find(".//NetworkLink") is not None)
        raise InputError(f"this KML file has no placemarks{linked}")
    return root


def read(content: bytes, options: ReadOptions) -> Table:
    """A placemark's extended data are columns. So are its `folder` and its own texts, if an option names them."""
    root, wanted = root_of(content), options.named_columns
    folders = {child: folder for folder in root.iter("Folder") for child in folder}
    modes = {number: mode for number, mark in enumerate(root.iter("Placemark"), 1) if (mode := _altitude_mode(mark))}
    ground = [0.0] if _ABOVE_GROUND in modes.values() else []  # the height of what lies on it, if that is known
    features: list[dict[str, Any]] = []
    for number, placemark in enumerate(root.iter("Placemark"), 1):
        stated = extended_data(placemark) | {
            child.tag: child.text for child in placemark if child.tag.lower() in wanted
        }
        if "folder" in wanted and placemark in folders:
            stated["folder"] = folders[placemark].findtext("name")
        names = [placemark.findtext("name"), *(stated.pop(key) for key in list(stated) if key.lower() == "name")]
        properties = {"name": next(filter(None, names), "")} | stated
        geometry = _geometry(placemark, number, ground if modes.get(number) == _CLAMPED else None)
        features.append({"properties": properties, "geometry": geometry})
    if options.takes_heights:
        _check_heights(modes, any(key.lower() == HEIGHT for feature in features for key in feature["properties"]))
    return of_features(exported.features_in(features), "placemark", options)


def extended_data(placemark: Element) -> dict[str, str | None]:
    stated = {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    return stated | {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}


def _altitude_mode(placemark: Element) -> str | None:
    """That of its shape, and not of its camera. Google's modes for the sea floor are those for the ground on land."""
    shape = next((shape for tag in _SHAPES for shape in placemark.iter(tag)), None)
    if shape is None:
        return None
    return (shape.findtext("altitudeMode", "").strip() or _CLAMPED).replace("SeaFloor", "Ground")


def _check_heights(modes: dict[int, str], has_own_column: bool) -> None:
    """Heights above the sea and above the ground cannot be compared."""
    first = {mode: number for number, mode in reversed(modes.items())}
    if first.keys() == {_CLAMPED} and not has_own_column:
        cause = f"no placemark has a height, as KML ignores one whose altitudeMode is {_CLAMPED} or missing"
        raise InputError(f"{cause}: set it to absolute or {_ABOVE_GROUND}")
    for mode in sorted(first.keys() - {"absolute"}) if "absolute" in first else ():
        cause = f"placemark {first[mode]} has no height above the sea, as its altitudeMode is {mode}"
        raise InputError(f"{cause}, while that of placemark {first['absolute']} is absolute: give all the same mode")


def positions_in(element: Element, number: int) -> list[list[float]]:
    """`number` is that of its placemark."""
    tuples = re.sub(r" ?, ?", ",", " ".join(element.findtext(".//coordinates", "").split())).split()
    try:
        return [[float(part) for part in text.rstrip(",").split(",")] for text in tuples]
    except ValueError:
        raise InputError(f"placemark {number}: its coordinates must be written like 15.43,47.07") from None


def _geometry(placemark: Element, number: int, height: list[float] | None) -> dict[str, Any] | None:
    """As in GeoJSON, with any `height` in place of its own. Of several, a map labels the first point."""

    def positions(element: Element) -> list[list[float]]:
        return [at[:2] + height if height is not None and len(at) > 1 else at for at in positions_in(element, number)]

    if (point := placemark.find(".//Point")) is not None:
        return {"type": "Point", "coordinates": [part for position in positions(point) for part in position]}
    if areas := [list(map(positions, area.iter("LinearRing"))) for area in placemark.iter("Polygon")]:
        return {"type": "MultiPolygon", "coordinates": areas}
    lines = [positions(line) for tag in ("LineString", "LinearRing") for line in placemark.iter(tag)]
    return {"type": "MultiLineString", "coordinates": lines} if any(lines) else None
