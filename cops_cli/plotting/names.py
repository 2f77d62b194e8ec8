"""The names of the places, where there is room for them."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from cops_cli.plotting.canvas import label
from cops_cli.plotting.scene import Scene
from cops_converters.model.data import Floats

_MOST_NAMES = 150
_LONGEST = 28  # characters
_SIDES = ((1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1))  # to the right, and up
_ACROSS = {1: "left", 0: "center", -1: "right"}
_UPRIGHT = {1: "bottom", 0: "center", -1: "top"}


def draw_names(scene: Scene, numbers: list[Bbox]) -> None:
    """Visited places come first.

    A name is left out if it would cover a stop or other text, seem to be that of another stop, or leave the frame.
    """
    if not (places := _named_places(scene)):
        return
    axes, frame = scene.axes, scene.axes.get_window_extent()
    taken = np.array([box.extents for box in numbers]).reshape(-1, 4)
    marks = scene.marks()
    taken = np.r_[taken, np.c_[marks[:, :2] - marks[:, 2:], marks[:, :2] + marks[:, 2:]]]
    gaps = (1.5 + 4.5 * scene.scale**0.7, 10.5)  # the wider one clears the mark of a terminal
    for name, point in places:
        note = axes.annotate(
            label(name if len(name) <= _LONGEST else f"{name[: _LONGEST - 3]}..."),
            scene.projected(point[None])[0],
            (0, 0),
            textcoords="offset points",
            fontsize=8,
            zorder=11,
            in_layout=False,
            path_effects=[withStroke(linewidth=2, foreground="white")],
        )
        own = axes.transData.transform([note.xy])
        for gap, (right, up) in product(gaps, _SIDES):
            note.set(position=(gap * right, gap * up), ha=_ACROSS[right], va=_UPRIGHT[up])
            box = note.get_window_extent()
            covers = ((taken[:, :2] < box.max) & (taken[:, 2:] > box.min)).all(axis=1).any()
            misleads = (_distances(box, marks[:, :2]) < _distances(box, own) - 1).any()
            if frame.contains(*box.min) and frame.contains(*box.max) and not (covers or misleads):
                taken = np.r_[taken, [box.extents]]
                break
        else:
            note.remove()


def _distances(box: Bbox, points: Floats) -> Floats:
    return np.linalg.norm(points - points.clip(box.min, box.max), axis=1)


def _named_places(scene: Scene) -> list[tuple[str, Any]]:
    data, sampling = scene.data, scene.data.sampling
    if not (data.names or data.own_ids):
        return []
    if sampling is None:
        ids, points, first = data.vertex_ids, scene.points, scene.visited
    else:
        ids, points, first = sampling.clients.tolist(), sampling.centres, np.flatnonzero(scene.chosen).tolist()
    few = len(set(ids)) <= _MOST_NAMES
    shown = {ids[k]: points[k] for k in (*first, *range(len(ids) if few else 0))}
    named = [(data.names.get(id_, data.own_ids.get(id_)), point) for id_, point in shown.items()]
    return [(str(name), point) for name, point in named if name is not None][:_MOST_NAMES]
