"""The numbers of the stops and the names of the places, where there is room for them."""

from itertools import count, product
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from cops_cli.plotting.canvas import label
from cops_cli.plotting.routes import style_of
from cops_cli.plotting.scene import Scene
from cops_cli.views.map_layout import spots_beside
from cops_converters.model.data import Floats

_MOST_NUMBERS = 120  # with more stops, only every so many have one
_MOST_WHEN_THINNED = 50
_FONT = 7.5  # points
_LEADER: dict[str, Any] = {"arrowstyle": "-", "color": "#333333", "linewidth": 0.6, "shrinkA": 0}  # from number to stop
_MOST_NAMES = 150
_FAR = (20, 30, 45, 65)  # points from its place at which a required name may lie
_LONGEST = 28  # characters
_SIDES = ((1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1))  # to the right, and up
_ACROSS = {1: "left", 0: "center", -1: "right"}
_UPRIGHT = {1: "bottom", 0: "center", -1: "top"}


def numbers_in_legend(scene: Scene) -> list[Any]:
    """An entry only if some stops go without a number."""
    if (step := _step(scene)) == 1 or not _numbered(scene):
        return []
    name = f"every {step:,}{'nd' if step == 2 else 'th'} stop"
    return [Line2D([], [], marker="o", markersize=9, color="black", markerfacecolor="white", linestyle="", label=name)]


def draw_numbers(scene: Scene) -> list[Bbox]:
    """Each beside its stop, or in a crowd at the end of a thin line. Return the room that they take, in pixels."""
    if not (numbered := _numbered(scene)):
        return []
    axes, pixels = scene.axes, scene.pixels_a_point
    digits = len(str(max(scene.routes[k].numbers[place] for k, place in numbered)))
    radius = _FONT * (0.25 + 0.32 * max(digits, 2)) * pixels
    places = scene.projected(scene.points[[scene.routes[k].vertices[place] for k, place in numbered]])
    stops = axes.transData.transform(places)
    spots = spots_beside(stops, radius, scene.marks(), axes.get_window_extent().get_points())
    taken = []
    for (k, at), place, stop, spot in zip(numbered, places, stops, spots, strict=True):
        number = scene.routes[k].numbers[at]
        if np.isnan(spot).any():
            continue
        shape = "circle,pad=0.38" if number < 10 else "circle,pad=0.2" if number < 100 else "round,pad=0.25"
        note = axes.annotate(
            str(number),
            place,
            (spot - stop) / pixels,
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            fontsize=_FONT,
            zorder=12,
            in_layout=False,
            bbox={"boxstyle": shape, "facecolor": "white", "edgecolor": style_of(scene.routes[k])["color"]},
        )
        line = {**_LEADER, "shrinkB": 4 * scene.scale**0.7}
        axes.annotate("", place, note.xyann, textcoords="offset points", arrowprops=line, zorder=8, in_layout=False)
        taken.append(Bbox([spot - radius, spot + radius]))
    return taken


def _numbered(scene: Scene) -> list[tuple[int, int]]:
    """The route and the place in it. There are none if each route would show the same one number."""
    if (step := _step(scene)) > 1 and all(len(route.numbered) < 2 * step for route in scene.routes):
        return []
    return [(k, place) for k, route in enumerate(scene.routes) for place in route.numbered[step - 1 :: step]]


def _step(scene: Scene) -> int:
    counts = np.array([len(route.numbered) for route in scene.routes], int)
    if counts.sum() <= _MOST_NUMBERS:
        return 1
    steps = (digit * 10**power for power in count() for digit in (2, 5, 10))
    return next(step for step in steps if (counts // step).sum() <= _MOST_WHEN_THINNED / len(str(step)))


def draw_names(scene: Scene, numbers: list[Bbox]) -> None:
    """Required places come first, in bold, and in a crowd at the end of a thin line. Then come visited ones.

    Any other name is left out if it would cover a stop or text, seem to be that of another stop, or leave the frame.
    """
    if not (places := _named_places(scene)):
        return
    axes, frame = scene.axes, scene.axes.get_window_extent()
    taken = np.array([box.extents for box in numbers]).reshape(-1, 4)
    marks = scene.marks()
    taken = np.r_[taken, np.c_[marks[:, :2] - marks[:, 2:], marks[:, :2] + marks[:, 2:]]]
    gaps = (1.5 + 4.5 * scene.scale**0.7, 12.5)  # the wider one clears the mark of a terminal
    for name, point, is_required in places:
        note = axes.annotate(
            label(name, _LONGEST),
            scene.projected(point[None])[0],
            (0, 0),
            textcoords="offset points",
            fontsize=8,
            fontweight="bold" if is_required else "normal",
            zorder=11,
            in_layout=False,
            path_effects=[withStroke(linewidth=2, foreground="white")],
        )
        own = axes.transData.transform([note.xy])
        for gap, (right, up) in product(gaps + _FAR * is_required, _SIDES):
            note.set(position=(gap * right, gap * up), ha=_ACROSS[right], va=_UPRIGHT[up])
            box = note.get_window_extent()
            covers = ((taken[:, :2] < box.max) & (taken[:, 2:] > box.min)).all(axis=1).any()
            misleads = gap in gaps and (_distances(box, marks[:, :2]) < _distances(box, own) - 1).any()
            if frame.contains(*box.min) and frame.contains(*box.max) and not (covers or misleads):
                break
        else:
            if not is_required:
                note.remove()
                continue
            note.set(position=(0, gap := gaps[0]), ha="center", va="bottom")
        taken = np.r_[taken, [note.get_window_extent().extents]]
        if gap in _FAR:
            axes.annotate("", note.xy, note.xyann, textcoords="offset points", arrowprops=_LEADER, in_layout=False)


def _distances(box: Bbox, points: Floats) -> Floats:
    return np.linalg.norm(points - points.clip(box.min, box.max), axis=1)


def _named_places(scene: Scene) -> list[tuple[str, Any, bool]]:
    data, sampling = scene.data, scene.data.sampling
    if data.noun != "place":
        return []
    asked = [g for cluster in data.required for g in data.clusters[cluster] if scene.chosen[g]]
    if sampling is None:
        ids, points, first = data.vertex_ids, scene.points, scene.visited
        asked = [v for g in asked for v in data.subgroups[g] if not scene.day or v in first]
    else:
        ids, points, first = sampling.clients.tolist(), sampling.centres, np.flatnonzero(scene.chosen).tolist()
    few, required = len(set(ids)) <= _MOST_NAMES and not scene.day, {ids[k] for k in asked}
    shown = {ids[k]: points[k] for k in (*asked, *first, *range(len(ids) if few else 0))}
    names = {id_: data.describe_point(id_) for id_ in required} | {**data.own_ids, **data.names}
    return [(str(names[id_]), point, id_ in required) for id_, point in shown.items() if id_ in names][:_MOST_NAMES]
