"""A plan against time: a row for each vehicle, with its travel, waiting, service and break, and its stops' windows."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, MultipleLocator

from cops_cli.plotting.canvas import PALETTE, label, new_figure
from cops_cli.views.formatting import clock
from cops_cli.views.plan import PlanView, RouteView
from cops_converters.model.days import windows_of

_BARS: dict[str, dict[str, Any]] = {
    "travel": {"facecolor": "#BBBBBB"},
    "waiting": {"facecolor": "white", "edgecolor": PALETTE[4], "hatch": "////", "linewidth": 0},
    "service": {"facecolor": PALETTE[0], "edgecolor": "white", "linewidth": 0.5},
    "reload": {"facecolor": PALETTE[5], "edgecolor": "white", "linewidth": 0.5},
    "break": {"facecolor": PALETTE[3], "edgecolor": "white", "linewidth": 0.5},
}
_WINDOW: dict[str, Any] = {"color": PALETTE[2], "linewidth": 1.5}
_BUDGET: dict[str, Any] = {"color": PALETTE[1], "linewidth": 1.5, "linestyle": ":"}
_LANE, _BAR = 0.15, 1.4  # a lane's height in inches, and a bar's in lanes
_MOST_LANES = 12  # in a row without names; further stops use them again
_MOST_NAMED = 400  # stops in all
_MOST_VEHICLES = 40
_CLOCK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440)  # minutes between ticks


def draw(plan: PlanView) -> Figure:
    """The days of a vehicle lie below each other, as if each were the first."""
    data, rows = plan.data, plan.routes[:_MOST_VEHICLES]
    first, last = min(route.begins - route.offset for route in rows), max(route.ends - route.offset for route in rows)
    margin = 0.08 * (last - first) or 1.0
    span, sizes = (first - margin / 2, last + margin), [len(route.vertices) for route in rows]
    named = sum(sizes) <= _MOST_NAMED
    lanes = np.clip(np.array(sizes) - 1, 2, None if named else _MOST_LANES)
    levels = np.cumsum(lanes + 2 * _BAR)  # of the bars, in lanes from the top

    figure = new_figure(9, 1.6 + min(_LANE * levels[-1], math.inf if named else 24))
    kind = "vehicles" if data.days == 1 else "routes"
    left_out = f", the first {len(rows)} of {len(plan.routes)} {kind}" * (len(rows) < len(plan.routes))
    axes = figure.add_subplot(title=label(plan.heading) + left_out)
    drawn = {}
    for route, k, count in zip(rows, levels, lanes, strict=True):
        for name, periods in route.periods().items():
            bars = [(begin, end - begin) for begin, end in periods if end > begin]
            axes.broken_barh(bars, (k - _BAR / 2, _BAR), label=name, **_BARS[name])
            drawn[name] = _BARS[name]
        _stops(axes, route, k, count, span, named=named)
        axes.plot([route.begins - route.offset + route.most_duration] * 2, [k - _BAR, k + _BAR], **_BUDGET)
    axes.set(xlim=span, ylim=(levels[-1] + _BAR, 0))
    axes.set_yticks(levels, list(map(_row_name, rows)), fontsize=9)
    axes.tick_params(axis="x", top=levels[-1] > 50, labeltop=levels[-1] > 50)
    _time_axis(axes, plan, span)
    entries: list[Any] = [Patch(label=name, **style) for name, style in drawn.items()]
    entries += [Line2D([], [], label="window", **_WINDOW)] * (data.windows is not None)
    entries += [Line2D([], [], label="start of service", marker="o", markersize=3, color="black", linestyle="")]
    has_shift = any(vehicle.shift[1] < math.inf for vehicle in data.fleet)
    entries += [Line2D([], [], label="budget or shift" if has_shift else "budget", **_BUDGET)]
    figure.legend(handles=entries, loc="outside lower center", ncols=len(entries), frameon=False, fontsize=8)
    return figure


def _row_name(route: RouteView) -> str:
    lines = route.name, route.date, route.data.hotels is not None and route.night_text
    return "\n".join(label(line, 30) for line in lines if line)


def _stops(axes: Any, route: RouteView, row: float, lanes: int, span: tuple[float, float], *, named: bool) -> None:
    """Each stop has a lane above the bar, with its windows, a dot at the start of its service, and its name."""
    legs = route.legs[1:]
    heights = [row - _BAR / 2 - lanes + place % lanes + 0.5 for place in range(len(legs))]
    times, windows = [leg.stop.service - route.offset for leg in legs], []
    for leg, time, height in zip(legs, times, heights, strict=True):
        own = np.array(windows_of(route.data, leg.vertex)) - route.offset
        shown = own[np.isfinite(own).any(axis=1) & (own[:, 0] <= span[1]) & (own[:, 1] >= span[0])]
        windows += [[(end, height) for end in window] for window in shown.clip(*span)]
        if named:
            name = label(route.stop_text(leg), 40)
            axes.annotate(name, (time, height), (3, 2.5), textcoords="offset points", fontsize=7)
    axes.add_collection(LineCollection(windows, label="window", **_WINDOW))
    axes.vlines(times, heights, row, color="black", linewidth=0.4, alpha=0.4, zorder=0)
    axes.plot(times, heights, "o", markersize=3, color="black")


def _time_axis(axes: Any, plan: PlanView, span: tuple[float, float]) -> None:
    data, unit = plan.data, plan.units.time * plan.data.timed
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(axis="y", length=0)
    axes.set_xlabel(
        "time of day" if data.clock else "minutes" if unit == "min" else f"time ({unit})" if unit else "time"
    )
    if data.clock:
        step = next((step for step in _CLOCK_STEPS if span[1] - span[0] <= 12 * step), None)
        axes.xaxis.set_major_locator(MaxNLocator() if step is None else MultipleLocator(step))
        axes.xaxis.set_major_formatter(lambda minutes, _: clock(minutes).replace(" ", "\n", 1))
