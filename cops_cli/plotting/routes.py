"""The routes on a map, with a colour and a line style a vehicle, their starts and ends, and the zones they avoid."""

from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from cops_cli.plotting.canvas import PALETTE, label
from cops_cli.plotting.scene import Scene
from cops_cli.views.plan import RouteView
from cops_converters.model.data import Floats

# Seven colours and four dashes make 28 pairs before one comes again.
_COLOURS = (PALETTE[1], PALETTE[0], *PALETTE[2:])
_DASHES = ("solid", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)))
_ARROW = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0, "linewidth": 0}
_MARKERS = {"start and end": "*", "start": "*", "end": "s", "reload": "h"}  # the places of a night have diamonds
_TERMINAL: dict[str, Any] = {"color": "black", "markeredgewidth": 1.5, "linestyle": ""}
_MOST_ARROWS = 24  # over all routes, though each of the first so many has one
_MOST_IN_LEGEND = 12
_FILL, _EDGE = "#f3dcdc", "#b06565"


def style_of(route: RouteView) -> dict[str, Any]:
    """A vehicle keeps it on all days."""
    k = route.index // route.data.days
    return {"color": _COLOURS[k % len(_COLOURS)], "linestyle": _DASHES[k % len(_DASHES)]}


def draw_routes(scene: Scene) -> list[Any]:
    """Return the entries of the legend. A vehicle that stays where it is has no line and no entry."""
    moving = [route for route in scene.routes if route.moves]
    entries = []
    for drawn, route in enumerate(moving):
        style = style_of(route)
        _route(scene, route, style, arrows=max(_MOST_ARROWS // len(moving), int(drawn < _MOST_ARROWS)))
        if len(scene.routes) == 1:
            entries.append(Line2D([], [], linewidth=2, marker=">", label="route", **style))
        elif drawn < _MOST_IN_LEGEND:
            name = route.name.removesuffix(f" on day {route.day}")
            entries.append(Line2D([], [], linewidth=2, label=label(name, 40), **style))
    if len(moving) > _MOST_IN_LEGEND:
        entries.append(Line2D([], [], linestyle="", label=f"and {len(moving) - _MOST_IN_LEGEND} more"))
    return entries


def _route(scene: Scene, route: RouteView, style: dict[str, Any], arrows: int) -> None:
    legs = scene.layout.legs(route.vertices, route.index)
    # A leg that is travelled there and back is drawn once, or the dashes of one way would fill the gaps of the other.
    line = legs[0] if len(legs) == 2 and np.array_equal(legs[0], legs[1][::-1]) else np.concatenate(legs)
    width = 0.7 + 1.5 * scene.scale
    scene.axes.plot(*line.T, color="white", linewidth=width + 1.2, zorder=5)
    scene.axes.plot(*line.T, linewidth=width, zorder=6, **style)
    lengths = np.array([np.linalg.norm(leg[-1] - leg[0]) for leg in legs])
    for stretch in np.array_split(np.arange(len(legs)), min(len(legs), arrows)) if arrows else ():
        if lengths[stretch].max() > 0.04 * scene.scale * scene.extent:
            _arrow(scene, *_main_piece(legs[stretch[lengths[stretch].argmax()]]), style["color"])


def _main_piece(leg: Floats) -> tuple[Floats, Floats]:
    """The ends of a straight piece that is long and near the middle."""
    lengths = np.linalg.norm(np.diff(leg, axis=0), axis=1)
    before = np.cumsum(lengths) - lengths / 2
    piece = (lengths * np.minimum(before, lengths.sum() - before)).argmax()
    return leg[piece], leg[piece + 1]


def _arrow(scene: Scene, a: Floats, b: Floats, colour: str) -> None:
    middle, step = (a + b) / 2, (b - a) / (np.linalg.norm(b - a) or 1) * 0.02 * scene.extent
    if scene.spatial:
        scene.axes.quiver(*(middle - step), *(1.6 * step), color=colour, arrow_length_ratio=1, linewidth=1.4, zorder=6)
    else:
        head = {**_ARROW, "color": colour, "mutation_scale": 10 + 9 * scene.scale}
        scene.axes.annotate("", middle + step / 2, middle, arrowprops=head, zorder=6)


def draw_terminals(scene: Scene) -> list[Any]:
    """Mark where the routes start and end or, without any, where they may. Return the entries of the legend."""
    entries = []
    for name, vertices in scene.terminals.items():
        if vertices:
            marker = _MARKERS.get(name, "D")
            size = {"*": 22, "h": 16}.get(marker, 11) * max(scene.scale, 0.75)
            style = {**_TERMINAL, "marker": marker, "markerfacecolor": "black" if name == "night" else "white"}
            scene.axes.plot(*scene.points[sorted(vertices)].T, markersize=size, zorder=9 + (marker == "*"), **style)
            entries.append(Line2D([], [], markersize=0.65 * size, label=name, **style))
    return entries


def draw_streets(scene: Scene) -> None:
    """Those in the frame, which must be final. The larger ones are wider."""
    for size, lines in enumerate(scene.layout.streets(scene.axes.viewLim.get_points(), most=100_000)):
        streets = LineCollection(lines, colors="#d4d4d4", linewidths=2.2 / (1 + size), zorder=0.2, label="streets")
        scene.axes.add_collection(streets, autolim=False)


def draw_zones(scene: Scene) -> list[Any]:
    """Return the entry of the legend. Zones may lie far away, so they do not widen the view."""
    if not (zones := scene.layout.zones):
        return []
    if scene.spatial:  # on the floor
        low, high = scene.points.min(axis=0), scene.points.max(axis=0)
        near = shapely.box(*low[:2] - 0.2 * scene.extent, *high[:2] + 0.2 * scene.extent)
        parts = shapely.get_parts(shapely.force_3d(shapely.intersection(shapely.get_rings(zones), near), low[2]))
        if not (rings := [np.array(part.coords) for part in parts if part.length]):
            return []
        scene.axes.add_collection3d(Line3DCollection(rings, colors=_EDGE, linewidths=0.8, zorder=0.5))
    else:
        paths = ([Path(ring.coords, closed=True) for ring in shapely.get_rings(zone)] for zone in zones)
        shapes = [Path.make_compound_path(*rings) for rings in paths]
        collection = PathCollection(shapes, facecolors=_FILL, edgecolors=_EDGE, linewidths=0.8, zorder=0.5)
        scene.axes.add_collection(collection, autolim=False)
    return [Patch(facecolor="none" if scene.spatial else _FILL, edgecolor=_EDGE, label="obstacle")]
