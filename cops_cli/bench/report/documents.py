"""The tables of a report, and the documents that hold them."""

from __future__ import annotations

import base64
import csv
import html
import io
import math
from collections.abc import Sequence
from importlib.resources import files
from string import Template

import pandas as pd

from cops_cli.bench.appending import as_text
from cops_cli.bench.report import comparison, markup, statistics
from cops_cli.bench.report.grid import Grid, of_frame
from cops_cli.bench.rows import REFERENCE_COLUMNS

_FRAMES = {"instances": statistics.per_instance, "methods": statistics.per_method, "tests": statistics.paired_tests}


def document(format: str, runs: pd.DataFrame, tables: Sequence[str], group_by: str | None = None) -> str:
    if format == "csv":
        (name,) = tables
        return _csv(comparison.as_frame(runs, group_by) if name == "comparison" else _FRAMES[name](runs))
    if format == "html":
        return _page(runs, grids(runs, tables, group_by))
    return "\n".join(map(markup.latex if format == "latex" else markup.markdown, grids(runs, tables, group_by)))


def grids(runs: pd.DataFrame, tables: Sequence[str], group_by: str | None = None) -> list[Grid]:
    """A table without rows is left out, unless no other is wanted."""
    made = [grid for name in tables for grid in _grids(name, runs, group_by)]
    return [grid for grid in made if any(block.rows for block in grid.blocks)] or made[:1]


def markdown_table(title: str, frame: pd.DataFrame) -> str:
    return markup.markdown(of_frame(title, frame))


def _grids(name: str, runs: pd.DataFrame, group_by: str | None) -> list[Grid]:
    if name == "comparison":
        return [comparison.as_grid(runs, group_by)]
    frame = _FRAMES[name](runs)
    if name == "tests":
        return _test_grids(frame)
    notes = statistics.legend(runs)  # a method's sources are many, so only the legend has them
    needless = REFERENCE_COLUMNS if not notes else ["best_known_source"] if name == "methods" else []
    return [of_frame("By method" if name == "methods" else "By instance", frame.drop(columns=list(needless)), notes)]


def _test_grids(tests: pd.DataFrame) -> list[Grid]:
    """One pair needs no correction."""
    on_rewards = tests[[*statistics.PAIR, "wins", "losses", *statistics.TEST_FIGURES]]
    on_gaps = tests[[*statistics.PAIR, *tests.filter(regex="^gap_|^holm_" if len(tests) > 1 else "^gap_")]]
    on_gaps = on_gaps.rename(columns={"gap_difference": "lead"}).rename(columns=lambda name: name.removeprefix("gap_"))
    return [of_frame("Paired tests", on_rewards), of_frame("Paired tests on relative gaps", on_gaps)]


def _csv(frame: pd.DataFrame) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    for row in (frame.columns, *frame.itertuples(index=False)):
        writer.writerow(
            as_text(v) if isinstance(v, str) else "" if math.isnan(v) else f"{v:.{12 if abs(v) < 1e10 else 16}g}"
            for v in row
        )
    return stream.getvalue()


def _page(runs: pd.DataFrame, tables: list[Grid]) -> str:
    from cops_cli.plotting import charts
    from cops_cli.plotting.canvas import rendered

    figures = {"Performance profile": charts.profile(runs), "Runtime against size": charts.runtime_by_size(runs)}
    images = (
        f'<img alt="{name}" src="data:image/svg+xml;base64,{base64.b64encode(rendered(chart, "svg")).decode()}">'
        for name, chart in figures.items()
    )
    parts, told = {}, set[str]()
    for grid in sorted(tables, key=lambda grid: (grid.title != "Comparison", grid.title == "By instance")):
        notes = (f"\n<p>{html.escape(note)}</p>" for note in grid.notes if note not in told)
        parts[grid.title] = markup.html_table(grid) + "".join(notes)
        told.update(grid.notes)
    return Template((files(__package__) / "page.html").read_text("utf-8")).substitute(
        scope=f"{len(runs)} runs, {runs['instance'].nunique()} instances, {runs['method'].nunique()} methods",
        details=parts.pop("By instance", ""),
        summaries="\n".join(parts.values()),
        figures="\n".join(images),
    )
