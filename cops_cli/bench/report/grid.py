"""A table as people read it: rounded figures as text, before any format's escapes, and cut to a page's width."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from statistics import median
from typing import Any, NamedTuple

import pandas as pd

from cops_cli.bench.rows import REFERENCE_COLUMNS
from cops_cli.views.formatting import figure, printable

_TEXT_COLUMNS = ("instance", "method", "against", "source", "command", *REFERENCE_COLUMNS)
_HEADINGS = {
    "gap": "gap %",
    "gap_to_best": "to best %",
    "gap_to_bound": "to bound %",
    "cost_gap": "cost gap %",
    "time_used": "time used %",
    "time": "time s",
    "time_to_best": "to best s",
    "target": "target %",
    "median_time": "median s",
    "mean_time": "mean s",
    "p_t_test": "p (t-test)",
    "p_wilcoxon": "p (Wilcoxon)",
    "lead": "difference %",
    "holm_p_t_test": "Holm (t-test)",
    "holm_p_wilcoxon": "Holm (Wilcoxon)",
    "best_known_source": "source",
    "best_known_standing": "standing",
}
_FORMATS = dict.fromkeys(("gap", "gap_to_best", "gap_to_bound", "cost_gap", "t"), "z.2f") | {"time_used": ".0f"}
_MEANS = ("mean", "deviation", "difference")
_SECONDS = ("time", "time_to_best", "median_time", "mean_time")
_EMS = dict.fromkeys("fijlrt.,:;()-' ", 0.4) | dict.fromkeys("mw%", 0.9) | dict.fromkeys("MW@&+=<>#", 1.1)


class Cell(NamedTuple):
    text: str
    bold: bool = False


class Column(NamedTuple):
    heading: str
    is_text: bool = False  # figures are set flush right
    group: str = ""  # a heading above neighbouring columns


class Block(NamedTuple):
    """Rows between two rules."""

    rows: list[list[Cell]]
    caption: str = ""


@dataclass(frozen=True)
class Grid:
    title: str
    columns: list[Column]
    blocks: list[Block]
    notes: Sequence[str] = ()

    @property
    def spans(self) -> list[tuple[str, int]]:
        """Each group with its number of columns, or nothing if no column is in a group."""
        groups = [column.group for column in self.columns]
        return [(group, len(list(same))) for group, same in groupby(groups)] if any(groups) else []


def of_frame(title: str, frame: pd.DataFrame, notes: Sequence[str] = (), *, fixed: bool = True) -> Grid:
    """If `fixed`, all figures of a column have the same number of decimals."""
    columns = [Column(_HEADINGS.get(name, name.replace("_", " ")), name in _TEXT_COLUMNS) for name in frame]
    texts = (_fixed(name, list(own)) if fixed else [_text(name, v) for v in own] for name, own in frame.items())
    rows = [list(map(Cell, row)) for row in zip(*texts, strict=True)]
    return Grid(title, columns, [Block(rows)], list(map(printable, notes)))


def decimals(values: Iterable[float]) -> int:
    """Two, or as many as give the median of very small figures three digits."""
    typical = median([abs(value) for value in values if abs(value) > 0] or [1])
    return 2 if typical >= 0.05 else min(12, 2 - math.floor(math.log10(typical)))


def _fixed(column: Any, values: list[Any]) -> list[str]:
    if column in _FORMATS or column in _TEXT_COLUMNS:
        return [_text(column, value) for value in values]
    if column.startswith(("p_", "holm_")):
        return ["" if math.isnan(p) else "<0.0001" if p < 1e-4 else f"{p:.4f}" for p in values]
    is_whole = column not in (*_MEANS, *_SECONDS, "lead") and not any(value % 1 > 0 for value in values)
    places = 0 if is_whole else decimals(values)
    return ["" if math.isnan(value) else f"{value:z.{places}f}" for value in values]


def _text(column: str, value: str | float) -> str:
    if isinstance(value, str):
        return printable(value)
    if math.isnan(value):
        return ""
    if column in _MEANS or (column == "best" and len(figure(value)) > 9):
        return figure(round(value, 2)) if abs(value) >= 1 else f"{value:.3g}"
    if column in _SECONDS:
        return f"{value:.{4 if 0 < value < 0.05 else 2}f}"
    if column.startswith(("p_", "holm_")) or column == "lead":
        return f"{value:.3g}"
    return format(value, _FORMATS[column]) if column in _FORMATS else figure(value)


class Sheet(NamedTuple):
    """Lengths are in ems."""

    width: float
    padding: float  # of a column
    longest: float  # a longer text is wrapped
    wraps_headings: bool


def ems(text: str, bold: bool = False) -> float:
    """A little more than its width in Computer Modern."""
    return sum(_EMS.get(c, 0.54 if c.isdigit() else 0.57 if c.islower() else 0.82) for c in text) * (1 + 0.15 * bold)


def panels(grid: Grid, sheet: Sheet) -> list[Grid]:
    """A grid that is too wide becomes several, each with the names of its rows, and the last with the notes.

    The methods' columns of one heading stay side by side if they can.
    """
    widths = _widths(grid, sheet)

    def fits(places: list[int]) -> bool:
        groups = {grid.columns[k].group for k in places}
        under = {group: sum(widths[k] for k in places if grid.columns[k].group == group) for group in groups}
        return sum(max(w, _heading(g, sheet) + sheet.padding) for g, w in under.items()) <= sheet.width

    names = [0, 1] if [column.heading for column in grid.columns[1:2]] in (["method"], ["against"]) else [0]
    alike: dict[str, list[int]] = {}
    for k, column in list(enumerate(grid.columns))[len(names) :]:
        alike.setdefault(column.heading, []).append(k)
    chosen = [names]
    for places in alike.values():
        for unit in [places] if fits(names + places) else [[k] for k in places]:
            if fits(chosen[-1] + unit) or chosen[-1] == names:
                chosen[-1] = chosen[-1] + unit
            else:
                chosen.append(names + unit)
    return [replace(_part(grid, sorted(places)), notes=grid.notes if places is chosen[-1] else ()) for places in chosen]


def width(grid: Grid, sheet: Sheet) -> float:
    return sum(_widths(grid, sheet))


def _heading(text: str, sheet: Sheet) -> float:
    return min(sheet.longest, max(map(ems, text.split(" ") if sheet.wraps_headings else [text])))


def _widths(grid: Grid, sheet: Sheet) -> list[float]:
    rows = [row for block in grid.blocks for row in block.rows]
    cells = (min(sheet.longest, max((ems(*row[k]) for row in rows), default=0)) for k in range(len(grid.columns)))
    return [max(w, _heading(c.heading, sheet)) + sheet.padding for w, c in zip(cells, grid.columns, strict=True)]


def _part(grid: Grid, places: list[int]) -> Grid:
    """Less the rows that have nothing but their name."""
    blocks = [
        Block([[row[k] for k in places] for row in rows if any(row[k].text for k in places[1:])], caption)
        for rows, caption in grid.blocks
    ]
    return Grid(grid.title, [grid.columns[k] for k in places], [block for block in blocks if block.rows])
