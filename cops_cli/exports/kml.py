"""KML 2.2, for Google Earth and My Maps."""

import html
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from cops_cli.exports.features import NOT_XML, Position, place_points, trip_line
from cops_cli.exports.missions.altitudes import place_heights
from cops_cli.views.formatting import figure, joined
from cops_cli.views.plan import PlanView

# KML writes a colour as opacity, blue, green and red.
_ROUTE_COLOURS = ("ffb27200", "ff005ed5", "ff739e00", "ffa779cc", "ff009fe6", "ffe9b456")
_PLACE_COLOURS = {"visited": "ffffffff", "done": "ff739e00", "skipped": "99777777", "reload": "ff009fe6"}


def write(plan: PlanView) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document, mode = _named(root, "Document", plan.data.name), _altitude_mode(plan)
    if plan.credit:
        SubElement(document, "description").text = _as_html(plan.credit)
    _add_styles(document)
    routes = _named(document, "Folder", "Routes")
    for route, trip in plan.trips:
        (parts, about), style = trip_line(plan, route, trip), f"route{route.index % len(_ROUTE_COLOURS)}"
        placemark = _placemark(routes, joined(plan.data.name, route.title, route.trip_title(trip)), style, about)
        holder = placemark if len(parts) == 1 else SubElement(placemark, "MultiGeometry")
        for part in parts:
            line = SubElement(holder, "LineString")
            SubElement(line, "tessellate").text = "1"  # without heights, it follows the ground
            _add_coordinates(line, part, mode)
    places = _named(document, "Folder", "Places")
    for position, about in place_points(plan):
        name = about.pop("name") or str(about["id"])
        _add_coordinates(SubElement(_placemark(places, name, about["kind"], about), "Point"), [position], mode)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{NOT_XML.sub(" ", tostring(root, "unicode"))}\n'


def _altitude_mode(plan: PlanView) -> str:
    """A table names no datum. Its heights are taken to count from the ground if a route starts or ends at 0."""
    if plan.data.heights is None:
        return "clampToGround"
    terminals = [route.vertices[k] for route in plan.all_routes for k in (0, -1)]
    return "absolute" if place_heights(plan.data)[terminals].all() else "relativeToGround"


def _named(parent: Element, tag: str, name: str) -> Element:
    element = SubElement(parent, tag)
    SubElement(element, "name").text = name
    return element


def _add_styles(document: Element) -> None:
    for name, colour in ({f"route{k}": c for k, c in enumerate(_ROUTE_COLOURS)} | _PLACE_COLOURS).items():
        style = SubElement(document, "Style", id=name)
        if name in _PLACE_COLOURS:
            SubElement(SubElement(style, "IconStyle"), "color").text = colour
        else:
            line = SubElement(style, "LineStyle")
            SubElement(line, "color").text = colour
            SubElement(line, "width").text = "4"
        # The usual balloon would put the name and the data into its HTML as they stand.
        SubElement(SubElement(style, "BalloonStyle"), "text").text = "$[description]"


def _placemark(folder: Element, name: str, style: str, properties: dict[str, Any]) -> Element:
    """Its properties are there twice: as a description for people, and as data for programs."""
    placemark, texts = _named(folder, "Placemark", name), {key: _as_text(value) for key, value in properties.items()}
    rows = [f"<b>{_as_html(name)}</b>", *(_as_html(f"{key}: {text}") for key, text in texts.items() if text)]
    SubElement(placemark, "description").text = "<br>".join(rows)
    SubElement(placemark, "styleUrl").text = f"#{style}"
    extended = SubElement(placemark, "ExtendedData")
    for key, text in texts.items():
        SubElement(SubElement(extended, "Data", name=key), "value").text = text
    return placemark


def _add_coordinates(geometry: Element, positions: list[Position], mode: str) -> None:
    SubElement(geometry, "altitudeMode").text = mode
    tuples = (",".join(np.format_float_positional(part, trim="-") for part in position) for position in positions)
    SubElement(geometry, "coordinates").text = " ".join(tuples)


def _as_text(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_as_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_as_text, value))
    return "" if value is None else figure(value) if isinstance(value, float) else str(value)


def _as_html(text: str) -> str:
    """A description is HTML, in which a viewer also fills in the likes of `$[name]`."""
    return html.escape(text).replace("$[", "&#36;[")
