"""An instance and its routes, in the plane or in space."""

from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import ScalarFormatter
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from cops_cli.plotting.canvas import any_script, label, new_figure
from cops_cli.plotting.labels import draw_names, draw_numbers, numbers_in_legend
from cops_cli.plotting.routes import draw_routes, draw_streets, draw_terminals, draw_zones
from cops_cli.plotting.scene import Scene, faces, outline, places
from cops_cli.views.description import budget_text
from cops_cli.views.formatting import joined
from cops_cli.views.plan import PlanView
from cops_converters.model.data import Floats

_GREY = "#6b6b6b"
_MOST_PANELS = 21
_MOST_SHAPES = 3000  # more hulls than this hide each other, so only the chosen ones are drawn


def draw(plan: PlanView, *, is_solved: bool) -> Figure:
    """Of several days, each on which a vehicle moves has a panel."""
    data, routes, (layout, axis_names, note) = plan.data, plan.routes, places(plan.data)
    spans, spatial = np.ptp(layout.points, axis=0), layout.points.shape[1] == 3
    shape = 0.9 if spatial or not spans[0] else np.clip(spans[1] * layout.aspect / spans[0], 0.4, 1.1)
    days = sorted({route.day for route in routes if route.moves and data.days > 1})
    panels = days[:_MOST_PANELS] or [0]
    across = 2 if len(panels) == 4 else min(len(panels), 3)
    down = -(-len(panels) // across)
    figure = new_figure(1.6 + 7 * across, 1.5 + 6.6 * shape * down)
    paying = data.rewards[data.rewards > 0] if data.rewards.any() else data.rewards
    low, high = paying.min(), paying.max()
    shades = ScalarMappable(Normalize(low, high) if low < high else Normalize(0, 2 * high or 1), "viridis")
    scenes, legend = [], dict[object, Any]()
    for k, day in enumerate(panels, 1):
        axes = figure.add_subplot(down, across, k, **{"projection": "3d", "computed_zorder": False} if spatial else {})
        scenes.append(scene := Scene(axes, plan, layout, shades.to_rgba(data.rewards), day))
        groups = _discs(scene) if data.sampling and data.order is None else [*_clusters(scene), *_subgroups(scene)]
        entries = [*draw_terminals(scene), *draw_routes(scene), *numbers_in_legend(scene), *groups, *draw_zones(scene)]
        legend |= {entry.get_label() if day else id(entry): entry for entry in entries}
        axes.set_title(joined(f"day {day}", scene.routes[0].date) if day else "", fontsize=12)
        _frame(scene, axis_names)
    figure.colorbar(shades, ax=figure.axes, label="reward", shrink=0.7 / down, pad=(0.08 if spatial else 0.02) / across)
    style = {"frameon": False, "fontsize": 9, "handlelength": 2 + (len(routes) > 1)}  # long enough to show dashes
    columns = across * (6 if all(len(entry.get_label()) < 20 for entry in legend.values()) or len(routes) < 2 else 3)
    figure.legend(handles=legend.values(), loc="outside lower center", ncols=columns, **style)
    title = label(_title(plan)) + ", no route" * (is_solved and not routes)
    note = joined(note, f"the first {len(panels)} of {len(days)} days" * (len(panels) < len(days)))
    (figure.suptitle if days else axes.set_title)(f"{title}\n({note})" if note else title, fontsize=11 + 3 * bool(days))
    if routes or data.noun == "place":
        with any_script():
            figure.draw_without_rendering()  # the layout decides where the room is
            for scene in scenes:
                draw_streets(scene)
                draw_names(scene, draw_numbers(scene))
    return figure


def _title(plan: PlanView) -> str:
    if not plan.routes:
        return f"{plan.title}: {plan.fleet_text or f'budget {budget_text(plan.data.budget, plan.units)}'}"
    if plan.fleet_text:
        return f"{plan.heading}, travel {plan.travel_text} over {plan.fleet_text}"
    return joined(plan.heading, *(gauge for gauge in plan.routes[0].gauges() if gauge.is_rounded))


def _frame(scene: Scene, axis_names: tuple[str, ...]) -> None:
    axes, layout = scene.axes, scene.layout
    axes.set(**dict(zip(("xlabel", "ylabel", "zlabel"), axis_names, strict=False)))
    axes.tick_params(labelsize=8)
    if scene.spatial:
        points = np.concatenate([scene.points, *(layout.line(route.vertices, route.index) for route in scene.routes)])
        spans = np.maximum(np.ptp(points, axis=0), 0.25 * scene.extent)
        middle = (points.max(axis=0) + points.min(axis=0)) / 2
        limits = np.column_stack([middle - spans / 2, middle + spans / 2])
        axes.set(xlim=limits[0], ylim=limits[1], zlim=limits[2], box_aspect=spans)
        axes.locator_params(axis="z", nbins=4)
        axes.view_init(35, -62)
    else:
        room = 0.02 * scene.extent / np.array([1, layout.aspect])  # for the numbers
        if scene.day:
            axes.dataLim.update_from_data_xy(scene.shown, ignore=True)
        axes.update_datalim([axes.dataLim.min - room, axes.dataLim.max + room])
        axes.margins(0.08 if scene.day else 0.02)
        axes.set_aspect(layout.aspect, adjustable="datalim")
    if not axis_names[0]:
        axes.set(xticks=[], yticks=[])
    if layout.middle is not None:
        axes.xaxis.set_major_formatter(_Longitudes(useOffset=False))
        axes.yaxis.set_major_formatter(ScalarFormatter(useOffset=False))
    if credit := scene.plan.credit:
        below = {"xycoords": "axes fraction", "textcoords": "offset points", "ha": "right", "va": "top"}
        axes.annotate(label(credit), (1, 0), (0, -22), fontsize=7, color=_GREY, **below)


class _Longitudes(ScalarFormatter):
    """East of 180 they begin again at -180."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x if abs(x) <= 180 + 1e-9 else (x + 180) % 360 - 180, pos)


def _clusters(scene: Scene) -> list[Any]:
    data = scene.data
    held = [sorted({v for g in row for v in data.subgroups[g]}) for row in data.clusters if len(row) > 1]
    if not 0 < len(held) <= _MOST_SHAPES:
        return []
    shapes = [outline(scene.points[row, :2], 0.036 * scene.scale * scene.extent, scene.layout.aspect) for row in held]
    opacity = 0.8 * _thinning(scene, shapes)
    style: dict[str, Any] = {"edgecolors": _GREY, "linewidths": 0.4 + 0.5 * scene.scale, "alpha": opacity}
    if scene.spatial:  # on the floor
        rings = [np.column_stack([s, np.full(len(s), scene.points[:, 2].min())])[np.r_[: len(s), 0]] for s in shapes]
        scene.axes.add_collection3d(Line3DCollection(rings, linestyles="dashed", zorder=1, **style))
    else:
        scene.axes.add_collection(PolyCollection(shapes, facecolors="none", linestyles="dashed", zorder=1, **style))
    return [Patch(facecolor="none", edgecolor=_GREY, linestyle="dashed", label="cluster")]


def _thinning(scene: Scene, shapes: list[Floats]) -> float:
    """A factor for opacity that falls as shapes pile up."""
    area = np.maximum(np.ptp(scene.points[:, :2], axis=0), 0.3 * scene.extent).prod()
    cover = sum(np.ptp(shape, axis=0).prod() for shape in shapes) / area
    return float(np.clip(1.2 / max(cover, 1e-9), 0.12, 1))


def _subgroups(scene: Scene) -> list[Any]:
    data, sizes = scene.data, scene.data.subgroups.sizes
    grouped = np.flatnonzero(sizes > 1)
    for chosen in (False, True):
        if chosen or len(grouped) <= _MOST_SHAPES:
            _hulls(scene, grouped[scene.chosen[grouped] == chosen][:_MOST_SHAPES], chosen)
    single = np.flatnonzero(sizes == 1)
    vertex = data.subgroups.members[data.subgroups.offsets[single]]
    others = np.setdiff1d(np.arange(data.num_vertices), vertex)
    shading = {"depthshade": False} if scene.spatial else {}
    dots = np.where(np.isin(others, scene.visited), "black", _GREY)
    scene.axes.scatter(*scene.points[others].T, s=16 * scene.scale**1.5, c=dots, linewidths=0, zorder=7, **shading)
    _dots(scene, scene.points[vertex], scene.colours[single], scene.chosen[single], **shading)
    if not scene.routes:
        return []
    shade = scene.colours[data.rewards.argsort()[len(sizes) // 2]]
    return [
        Patch(facecolor=(shade, 0.7), edgecolor="black", label="chosen"),
        Patch(color=(shade, 0.25), label="not chosen" + " that day" * bool(scene.day)),
    ]


def _dots(scene: Scene, points: Floats, colours: np.ndarray, chosen: np.ndarray, **style: Any) -> None:
    size = 75 * scene.scale**1.4
    scene.axes.scatter(*points[~chosen].T, s=0.6 * size, c=colours[~chosen], alpha=0.5, linewidths=0, zorder=4, **style)
    edge = {"edgecolors": "black", "linewidths": scene.scale}
    scene.axes.scatter(*points[chosen].T, s=size, c=colours[chosen], zorder=7, **edge, **style)


def _hulls(scene: Scene, subgroups: np.ndarray, chosen: bool) -> None:
    held = [scene.points[scene.data.subgroups[g]] for g in subgroups]
    order = sorted(range(len(held)), key=lambda k: -np.ptp(held[k], axis=0).sum())  # small ones on top
    held, colours, bold = [held[k] for k in order], scene.colours[subgroups[order]], chosen and bool(scene.routes)
    opacity = (0.6 if bold else 0.4 if chosen else 0.17) * _thinning(scene, [points[:, :2] for points in held])
    if scene.spatial:
        for points, colour in zip(held, colours, strict=True):
            if len(triangles := faces(points)):
                scene.axes.add_collection3d(
                    Poly3DCollection(triangles, facecolors=(colour, 0.7 * opacity), zorder=2 + chosen)
                )
        return
    shapes = [outline(points, 0.02 * scene.scale * scene.extent, scene.layout.aspect) for points in held]
    edges = "black" if bold else [(colour, 0.6) for colour in colours]
    fills, width = [(colour, opacity) for colour in colours], (0.5 + bold) * max(scene.scale, 0.5)
    scene.axes.add_collection(
        PolyCollection(shapes, facecolors=fills, edgecolors=edges, linewidths=width, zorder=2 + chosen)
    )


def _discs(scene: Scene) -> list[Any]:
    """A sampled instance shows the user's points, each with its reach, and where the route serves them."""
    data, sampling = scene.data, scene.data.sampling
    assert sampling is not None
    ranked = np.lexsort((-data.rewards, ~scene.chosen))  # a client is shown by its chosen subgroup, if it has one
    ranked = np.setdiff1d(ranked, data.terminal_subgroups, assume_unique=True)
    subgroups = ranked[np.unique(sampling.clients[ranked], return_index=True)[1]]
    centres = sampling.centres[subgroups]
    colours, chosen = scene.colours[subgroups], scene.chosen[subgroups]
    _dots(scene, centres, colours, chosen)
    if not sampling.reach:
        return []
    fills = [(colour, 0.5 if served else 0.15) for colour, served in zip(colours, chosen, strict=True)]
    style: dict[str, Any] = {"facecolors": fills, "edgecolors": np.where(chosen, "black", _GREY), "linewidths": 0.7}
    width, transform = 2 * sampling.reach, scene.axes.transData
    scene.axes.add_collection(
        EllipseCollection(width, width, 0, units="xy", offsets=centres, offset_transform=transform, zorder=2, **style)
    )
    scene.axes.update_datalim(scene.points)
    scene.axes.scatter(*scene.points[scene.visited].T, s=14, c="black", zorder=7)
    return [Patch(facecolor="none", edgecolor=_GREY, label="reach")]
