"""The names of the places, where there is room for them."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.patheffects import withStroke

from cops_cli.plotting.canvas import label
from cops_cli.plotting.scene import Scene

_MOST_NAMES = 150
_LONGEST = 28  # characters
_CORNERS = ((1, 1), (-1, 1), (1, -1), (-1, -1))


def draw_names(scene: Scene) -> None:
    """Visited places come first. A name that would cover another or leave the frame is left out. Call it last."""
    if not (places := _named_places(scene)):
        return
    axes, taken = scene.axes, list[Any]()
    axes.figure.draw_without_rendering()  # the layout decides where the room is
    frame, gap = axes.get_window_extent(), 2 + 5 * scene.scale
    for name, point in places:
        text = label(name if len(name) <= _LONGEST else f"{name[: _LONGEST - 3]}...")
        for right, up in _CORNERS:
            note = axes.annotate(
                text,
                _projected(scene, point),
                (gap * right, gap * up),
                textcoords="offset points",
                ha="left" if right > 0 else "right",
                va="bottom" if up > 0 else "top",
                fontsize=8,
                zorder=11,
                in_layout=False,
                path_effects=[withStroke(linewidth=2, foreground="white")],
            )
            box = note.get_window_extent()
            if frame.contains(*box.min) and frame.contains(*box.max) and not box.count_overlaps(taken):
                taken.append(box)
                break
            note.remove()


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


def _projected(scene: Scene, point: Any) -> tuple[float, float]:
    from mpl_toolkits.mplot3d.proj3d import proj_transform

    x, y = proj_transform(*point, scene.axes.get_proj())[:2] if scene.spatial else point
    return float(x), float(y)
