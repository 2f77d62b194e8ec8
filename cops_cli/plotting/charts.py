"""Charts of runs: convergence, a sweep, anytime behaviour, a performance profile, and runtime against size."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from cops_cli.errors import InputError
from cops_cli.model.solution import Solution
from cops_cli.plotting.canvas import PALETTE, label, new_figure
from cops_cli.views.formatting import LATE_MARK, LATE_NOTE, is_late
from cops_converters.model.data import Floats

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_MARKERS, _DASHES = "osD^vPX<>", ("-", "--", "-.", ":")
_MOST_IN_LEGEND = 20


def chart(title: str, x: str, y: str) -> tuple[Figure, Any]:
    figure = new_figure(6.4, 4.2)
    return figure, _axes(figure, 111, title, x, y)


def _axes(figure: Figure, place: int, title: str, x: str, y: str) -> Any:
    axes = figure.add_subplot(place, title=title, xlabel=x, ylabel=y)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def series(number: int) -> dict[str, Any]:
    """Series differ in more than colour."""
    return {
        "color": PALETTE[number % 7],
        "marker": _MARKERS[number % 9],
        "linestyle": _DASHES[number % 4],
        "markersize": 5,
    }


def marked(runs: DataFrame) -> DataFrame:
    """With a mark on the name of each method that has a late run."""
    is_marked = runs.groupby("method")["late"].transform("any")
    return runs.assign(method=runs["method"].mask(is_marked, runs["method"].astype(str) + LATE_MARK))


def _legend(axes: Any, **options: Any) -> None:
    if any(LATE_MARK in line.get_label() for line in axes.get_lines()):
        axes.figure.supxlabel(f"{LATE_NOTE} in at least one run", x=0.01, ha="left", fontsize=8)
    if lines := axes.get_lines()[:_MOST_IN_LEGEND]:  # given outright, or a name with a leading _ would be left out
        axes.legend(lines, [f" {line.get_label()}" for line in lines], fontsize=8, **options)


def convergence(solution: Solution) -> Figure:
    if not any(point.reward is not None for point in solution.history):
        raise InputError("the solution has no history of rewards to draw")
    objective = "reward" if solution.profit is None else "profit"
    figure, axes = chart(label(f"{solution.instance}: {solution.method}"), "seconds", objective)
    for number, (name, key) in enumerate((("best route", "reward"), ("upper bound", "bound"))):
        points = [(p.elapsed, getattr(p, key)) for p in solution.history if getattr(p, key) is not None]
        points = [next(same) for _, same in groupby(points, key=lambda point: point[1])]
        if points:
            points.append((max(solution.runtime, points[-1][0]), points[-1][1]))
            axes.step(*zip(*points, strict=True), where="post", label=name, **series(number) | {"markersize": 3})
    if isinstance(limit := solution.parameters.get("time_limit"), int | float) and is_late(solution.runtime, limit):
        axes.axvline(limit, color="black", linestyle=":", label=f"time limit{LATE_MARK}")
    axes.set_xscale("log")
    _legend(axes)
    return figure


def sweep(runs: DataFrame) -> Figure:
    """Reward against the budget or, if only the fleet's size was swept, against that."""
    runs = marked(runs.dropna(subset="reward"))
    budgets, sizes = runs.groupby("with_fleet")["budget"].nunique(), runs.groupby("name")["vehicles"].nunique()
    swept, subject = ("vehicles", "name") if budgets.max() <= 1 < sizes.max() else ("budget", "with_fleet")
    if (runs := runs.dropna(subset=swept)).empty:
        raise InputError("the table has no run with both a budget and a reward")
    names = runs[subject]
    if swept == "budget":  # files that differ only in it share a line, which bears the names of all
        names = names.groupby(runs["instance_id"].where(runs["instance_id"] != "", names)).transform(_all_named)
    several = names.nunique() > 1
    what = "profit" if runs["has_costs"].any() else "reward"
    figure, axes = chart(f"{what.title()} against {swept}" if several else label(names.iloc[0]), swept, f"mean {what}")
    for number, ((name, method), group) in enumerate(runs.groupby([names, "method"], sort=False)):
        means = group.groupby(swept)["reward"].mean()
        axes.plot(means.index, means, label=label(f"{name}, {method}" if several else method), **series(number))
    for _, line in runs.groupby(names):
        if line[subject].nunique() > 1:
            for (name, budget), reward in line.groupby([subject, "budget"])["reward"].max().items():
                axes.annotate(label(name), (budget, reward), (0, 5), textcoords="offset points", ha="right", size=7)
    if swept == "vehicles":
        axes.locator_params(axis="x", integer=True)
    _legend(axes)
    return figure


def _all_named(names: Series) -> str:
    distinct = sorted(names.unique())
    return " and ".join(distinct) if len(distinct) < 3 else f"{distinct[0]} and {len(distinct) - 1} like it"


def anytime(gaps: DataFrame, seconds: Mapping[str, Floats], target: float, what: str = "reward") -> Figure:
    """`gaps` has a row for each moment and a column for each method, and `seconds` each run's time to the target."""
    figure = new_figure(11, 4.2)
    left = _axes(figure, 121, "Mean gap against time", "seconds", f"mean gap to the best {what}, %")
    right = _axes(figure, 122, f"Time to a gap of {target:g}%", "seconds", "runs that have reached it, %")
    for number, method in enumerate(gaps):
        style = {"where": "post", "label": label(method), "markevery": 0.2, **series(number)}
        left.step(gaps.index, gaps[method], **style)
        reached = np.searchsorted(np.sort(seconds[method]), gaps.index, "right")
        right.step(gaps.index, 100 * reached / len(seconds[method]), **style)
    left.set_yscale("symlog", linthresh=0.1)
    left.yaxis.set_major_formatter("{x:g}")
    left.set(xscale="log", ylim=(-0.005, 130))
    right.set(xscale="log", ylim=(-2, 103))
    _legend(left)
    return figure


def profile(scores: DataFrame, what: str = "reward") -> Figure:
    """After Dolan and Moré, on reward: on what share of the instances that all ran a method is within some gap."""
    scores = marked(scores[scores.groupby("instance")["method"].transform("size") == scores["method"].nunique()])
    title = f"Performance profile on {scores['instance'].nunique()} shared instances"
    figure, axes = chart(title, f"gap to the best {what}, %", "instances within the gap, %")
    gaps = 100 * (scores["highest"] - scores["reward"]) / scores["scale"]
    widest = 1.05 * max([1.0, *gaps])
    for number, (method, own) in enumerate(gaps.groupby(scores["method"], sort=False)):
        steps = np.unique(np.r_[0, own, widest])
        shares = 100 * np.searchsorted(np.sort(own), steps + 1e-9) / len(own)
        axes.step(steps, shares, where="post", label=label(method), markevery=0.2, **series(number))
    axes.set_xscale("symlog", linthresh=1)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(-0.02, widest), ylim=(0, 103))
    _legend(axes, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def runtime_by_size(runs: DataFrame) -> Figure:
    figure, axes = chart("Runtime against size", "vertices", "mean seconds")
    for number, (method, group) in enumerate(marked(runs).groupby("method", sort=False)):
        means = group.groupby("instance")[["num_vertices", "runtime"]].mean()
        if len(means := means[(means > 0).all(axis=1)]):
            dots = series(number) | {"linestyle": "", "alpha": 0.7}
            axes.loglog(means["num_vertices"], means["runtime"], label=label(method), **dots)
    _legend(axes)
    return figure
