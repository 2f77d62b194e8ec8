"""The tables of a report, and the documents that hold them."""

from __future__ import annotations

import base64
import html
import math
from collections.abc import Sequence
from dataclasses import replace
from importlib.resources import files
from string import Template
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from cops_cli.bench.report import anytime, comparison, findings, markup, statistics
from cops_cli.bench.report.grid import Grid, of_frame, panels
from cops_cli.bench.rows import REFERENCE_COLUMNS
from cops_cli.bench.table import as_text
from cops_cli.views.formatting import LATE_MARK, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FRAMES = {"instances": statistics.per_instance, "methods": statistics.per_method, "tests": statistics.paired_tests}
_IF_ANY = ("time_to_best", "unverified", "late", "bound", "gap_to_bound", "cost_gap")  # columns that are often blank


class Contents(NamedTuple):
    """What a report is to show."""

    tables: Sequence[str]
    group_by: str | None = None  # of the comparison's rows
    figures: Sequence[str] = ()  # of each method in the comparison
    targets: Sequence[float] = (1, 0)  # gaps in percent, to which times are measured


def as_frame(name: str, runs: pd.DataFrame, contents: Contents) -> pd.DataFrame:
    """One of the report's tables, with nothing rounded, as CSV has it."""
    if name == "anytime":
        timed = anytime.comparable(runs) if len(contents.tables) > 1 else anytime.required(runs)
        return anytime.times_to_targets(timed, contents.targets)
    return comparison.as_frame(runs, contents.group_by) if name == "comparison" else _FRAMES[name](runs)


def document(format: str, runs: pd.DataFrame, contents: Contents) -> str:
    if format == "csv":
        return _csv(as_frame(contents.tables[0], runs, contents))
    if format == "html":
        return _page(runs, contents)
    if format == "latex" and "comparison" in contents.tables and not contents.figures:
        contents = contents._replace(figures=_fitting_figures(runs, contents))
    made = grids(runs, contents, [f"Warning: {doubt}" for doubt in findings.doubts(runs)])
    return "\n".join(map(markup.latex if format == "latex" else markup.markdown, made))


def _fitting_figures(runs: pd.DataFrame, contents: Contents) -> list[str]:
    """As many as make one tabular on an article's page, and at least the mean."""
    figures = ["mean", "best", "time", "deviation", "time_to_best"]
    while figures[1:] and panels(comparison.as_grid(runs, contents.group_by, figures), markup.ARTICLE)[1:]:
        figures.pop()
    return figures


def grids(runs: pd.DataFrame, contents: Contents, warnings: Sequence[str] = ()) -> list[Grid]:
    """A table without rows is left out, unless no other is wanted. The last says how the runs were made."""
    made = [grid for name in contents.tables for grid in _grids(name, runs, contents)]
    *others, last = [grid for grid in made if any(block.rows for block in grid.blocks)] or made[:1]
    notes = map(printable, [*findings.use_of_time(runs), *findings.setting(runs), *warnings])
    return [*others, replace(last, notes=[*last.notes, *notes])]


def picture(name: str, runs: pd.DataFrame, contents: Contents) -> Figure:
    """`anytime`, `profile` or `runtime`."""
    from cops_cli.plotting import charts

    if name != "anytime":
        what = statistics.objective(runs)
        return charts.profile(statistics.scores(runs), what) if name == "profile" else charts.runtime_by_size(runs)
    runs, target = charts.marked(anytime.required(runs)), contents.targets[0]
    seconds = anytime.seconds_to(target, runs).groupby(runs["method"], sort=False)
    by_method = {method: own.to_numpy() for method, own in seconds}
    return charts.anytime(anytime.mean_gaps(runs), by_method, target, statistics.objective(runs))


def markdown_table(title: str, frame: pd.DataFrame) -> str:
    return markup.markdown(of_frame(title, frame, fixed=False))


def _grids(name: str, runs: pd.DataFrame, contents: Contents) -> list[Grid]:
    if name == "comparison":
        return [comparison.as_grid(runs, contents.group_by, contents.figures)]
    frame = as_frame(name, runs, contents)
    late = set(runs.loc[runs["late"], "method"])
    for column in frame.columns.intersection(["method", "against"]):
        is_late = frame["late"] > 0 if "late" in frame else frame[column].isin(late)
        frame[column] = [method + LATE_MARK * mark for method, mark in zip(frame[column], is_late, strict=True)]
    if name == "tests":
        return _test_grids(frame)
    if name == "anytime":
        return [of_frame("Time to target", frame, anytime.left_out(runs, anytime.comparable(runs)))]
    notes = statistics.legend(runs)  # a method's sources are many, so only the legend has them
    needless = (
        list(REFERENCE_COLUMNS) if runs["gap"].isna().all() else ["best_known_source"] if name == "methods" else []
    )
    needless += [column for column in frame.columns.intersection(_IF_ANY) if not frame[column].any()]
    if name == "instances":
        needless += ["best_in_time", *["optimal"] * (not frame["optimal"].any())]
        needless += ["published"] * (not (frame["published"] < frame["best_known"]).any())
    elif (shared := frame["shared"].max()) < (every := runs["instance"].nunique()):
        notes.append(f"By method compares on the {shared} of {every} instances for which all methods have a route.")
    else:
        needless.append("shared")
    needless += ["time_used"] * ("time_used" in frame and not (frame["time_used"] < findings.IDLE).any())
    return [of_frame("By method" if name == "methods" else "By instance", frame.drop(columns=needless), notes)]


def _test_grids(tests: pd.DataFrame) -> list[Grid]:
    """One pair needs no correction."""
    on_rewards = tests[[*statistics.PAIR, "wins", "losses", *statistics.TEST_FIGURES]]
    on_gaps = tests[[*statistics.PAIR, *tests.filter(regex="^gap_|^holm_" if len(tests) > 1 else "^gap_")]]
    on_gaps = on_gaps.rename(columns={"gap_difference": "lead"}).rename(columns=lambda name: name.removeprefix("gap_"))
    return [of_frame("Paired tests", on_rewards), of_frame("Paired tests on relative gaps", on_gaps)]


def _csv(frame: pd.DataFrame) -> str:
    def cell(v: str | float) -> str:
        return as_text(v) if isinstance(v, str) else "" if math.isnan(v) else f"{v:.{12 if abs(v) < 1e10 else 16}g}"

    return frame.map(cell).rename(columns=as_text).to_csv(index=False, lineterminator="\n")


def _page(runs: pd.DataFrame, contents: Contents) -> str:
    from cops_cli.plotting.canvas import rendered

    titles = {} if anytime.comparable(runs).empty else {"anytime": "Mean gap against time, and time to target"}
    titles |= {"profile": "Performance profile", "runtime": "Runtime against size"}
    drawn = {title: base64.b64encode(rendered(picture(name, runs, contents), "svg")) for name, title in titles.items()}
    above = [*findings.setting(runs), *findings.use_of_time(runs)]
    parts, told = {}, set(map(printable, above))
    for grid in sorted(grids(runs, contents), key=lambda g: (g.title != "Comparison", g.title == "By instance")):
        parts[grid.title] = markup.html_table(grid) + _paragraphs([note for note in grid.notes if note not in told])
        told.update(grid.notes)
    opening = _paragraphs([findings.verdict(runs)], "verdict") + _paragraphs(findings.doubts(runs), "warning")
    return Template((files(__package__) / "page.html").read_text("utf-8")).substitute(
        opening=opening + _paragraphs(above),
        scope=f"{len(runs)} runs, {runs['instance'].nunique()} instances, {runs['method'].nunique()} methods",
        details=parts.pop("By instance", ""),
        summaries="\n".join(parts.values()),
        figures="\n".join(f'<img alt="{t}" src="data:image/svg+xml;base64,{s.decode()}">' for t, s in drawn.items()),
    )


def _paragraphs(texts: Sequence[str], kind: str = "note") -> str:
    return "".join(f'\n<p class="{kind}">{html.escape(printable(text), quote=False)}</p>' for text in texts)
