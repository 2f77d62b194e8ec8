"""The shapes of the page's maps, in the units of their SVG, which are about the pixels of a phone."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from cops_cli.views.formatting import amount
from cops_cli.views.map_layout import Layout, spots_beside
from cops_converters.model.data import Floats

_WIDTH, _HEIGHTS, _MARGIN = 360, (200, 430), 30
_FOOT = 18  # is kept free for the scale
_DOT, _BADGE = 2.6, 12.5  # the radii of a stop and of its number, which a finger must hit
_MOST_DOTS, _MOST_DOTS_OF_ALL = 500, 5000  # on the map of a route, and on that of all places
_MOST_CORNERS = 20_000  # of all lines of a map
_MOST_STREET_CORNERS, _MOST_ON_A_PAGE = 10_000, 200_000
_KM_A_DEGREE = 111.195
_MOST_DEGREES = 15  # of latitude; on a taller map no one scale holds


class Pin(NamedTuple):
    """A stop that a map shall number."""

    vertex: int
    route: int
    sign: str  # its number, or a letter for a terminal
    anchor: str  # of its entry in the schedule
    name: str
    is_done: bool  # before a replan


class Map(NamedTuple):
    """The texts are the data of SVG paths."""

    width: int
    height: int
    streets: list[str]  # the largest first
    zones: list[tuple[str, str, list[float]]]  # likewise, each with its name and a point for that
    unvisited: str
    done: str
    lines: dict[int, str]  # by route
    badges: list[tuple[Pin, list[float], list[float]]]  # each with the points of its stop and of its centre
    radius: float  # of a badge
    scale: tuple[float, str] | None  # the length of a bar, and what that stands for


class Mapmaker:
    def __init__(self, layout: Layout, unvisited: Floats, done: Floats, maps: int) -> None:
        self._layout, self._unvisited, self._done = layout, unvisited[:, :2], done[:, :2]
        self._street_corners = min(_MOST_STREET_CORNERS, _MOST_ON_A_PAGE // maps)
        self._zones = shapely.make_valid(layout.zones)

    def draw(self, routes: Mapping[int, list[int]], pins: Sequence[Pin], *, with_all_places: bool) -> Map:
        """A map that holds these routes or parts of routes, seen from above."""
        lines = {k: self._layout.line(route, k)[:, :2] for k, route in routes.items()}
        view = _View(self._layout, np.concatenate([*lines.values(), *[self._unvisited, self._done] * with_all_places]))
        stride = math.ceil(sum(map(len, lines.values())) / _MOST_CORNERS)
        paths = {k: _path(view.pixels(np.r_[line[::stride], line[-1:]])) for k, line in lines.items()}
        radius = max([_BADGE, *(2.5 + 3.5 * len(pin.sign) for pin in pins)])
        stops, zones = view.pixels(self._layout.points[[pin.vertex for pin in pins], :2]), self._zone_paths(view)
        centres = _centres(view, stops, radius, [point for _, name, point in zones[:8] if name])
        badges = list(zip(pins, stops.round(1).tolist(), centres.round(1).tolist(), strict=True))
        most = _MOST_DOTS_OF_ALL if with_all_places else _MOST_DOTS
        dots = _dots(view, self._unvisited, most), _dots(view, self._done, most)
        sizes = self._layout.streets(view.frame, self._street_corners)
        streets = ["".join(_path(view.pixels(line)) for line in size) for size in sizes]
        return Map(_WIDTH, view.height, streets, zones, *dots, paths, badges, radius, _scale(self._layout, view))

    def shows_little(self, route: list[int]) -> bool:
        """Whether the only vehicle's route would be small on a map of all places."""
        line = self._layout.line(route, 0)[:, :2]
        return _View(self._layout, np.r_[line, self._unvisited]).zoom < 0.7 * _View(self._layout, line).zoom

    def _zone_paths(self, view: _View) -> list[tuple[str, str, list[float]]]:
        around = shapely.box(-5, -5, _WIDTH + 5, view.height + 5)
        seen = shapely.simplify(shapely.intersection(shapely.transform(self._zones, view.pixels), around), 0.1)
        areas, terrain, zones = shapely.area(seen), self._layout.data.terrain, []
        for k in np.argsort(-areas)[: (areas > 0.1).sum()]:
            outline = "Z".join(map(_path, map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(seen[k])))))
            zones.append((f"{outline}Z", terrain.zones[k].label if terrain else "", seen[k].centroid.coords[0]))
        return zones


class _View:
    """The part of the layout that holds some points, with north or y upward."""

    def __init__(self, layout: Layout, points: Floats) -> None:
        low, high = points.min(axis=0), points.max(axis=0)
        self._centre = (low + high) / 2
        self._squeeze = 1.0 if layout.middle is None else max(0.01, math.cos(math.radians(self._centre[1])))
        spans = (high - low) * (self._squeeze, 1)
        room = np.array([_WIDTH, _HEIGHTS[1] - _FOOT]) - 2 * _MARGIN
        self.zoom = 1 / (float((spans / room).max()) or (1e-5 if layout.middle is not None else 0.01))
        self.height = max(_HEIGHTS[0], round(spans[1] * self.zoom) + 2 * _MARGIN + _FOOT)
        reach = np.array([_WIDTH / self._squeeze, self.height + _FOOT]) / 2 / self.zoom
        self.frame = np.array([self._centre - reach, self._centre + reach])

    def pixels(self, points: Floats) -> Floats:
        middle = np.array([_WIDTH, self.height - _FOOT]) / 2
        return middle + (points - self._centre) * self.zoom * (self._squeeze, -1)


def _path(pixels: Floats) -> str:
    corners = pixels.round(1)
    corners = corners[np.r_[True, np.diff(corners, axis=0).any(axis=1)]]
    return "M" + " ".join(f"{x:g},{y:g}" for x, y in corners.tolist())


def _dots(view: _View, points: Floats, most: int) -> str:
    """Of very many, one in each cell of a grid."""
    pixels, cell = view.pixels(points), 1
    pixels = pixels[((pixels >= 0) & (pixels <= (_WIDTH, view.height))).all(axis=1)]
    while len(pixels) > most:
        pixels, cell = pixels[np.unique(pixels // cell @ (1, _WIDTH + 1), return_index=True)[1]], math.ceil(1.3 * cell)
    return "".join(f"M{x:.0f},{y:.0f}h0" for x, y in pixels.tolist())


def _centres(view: _View, stops: Floats, radius: float, names: list[list[float]]) -> Floats:
    """Of the badges, which keep off the stops and off the middles of the zones' `names`."""
    marks = np.vstack([np.c_[stops, np.full(len(stops), _DOT)], *((*name, _BADGE) for name in names)])
    spots = spots_beside(stops, radius, marks, np.array([[1, 1], [_WIDTH - 1, view.height - _FOOT]]))
    return np.where(np.isnan(spots), stops, spots)


def _scale(layout: Layout, view: _View) -> tuple[float, str] | None:
    if not layout.is_to_scale if layout.middle is None else view.height / view.zoom > _MOST_DEGREES:
        return None
    a_unit, unit = (1, layout.data.length_unit) if layout.middle is None else (_KM_A_DEGREE, "km")
    a_pixel = a_unit / view.zoom
    longest = a_pixel * _WIDTH / 4
    power = 10.0 ** math.floor(math.log10(longest))
    length = max((digit * power for digit in (2, 5) if digit * power <= longest), default=power)
    return round(length / a_pixel, 1), amount(length, unit)
