"""The table that papers print: a row an instance, a group of columns a method, and closing rows."""

from collections.abc import Collection, Iterator
from itertools import compress, pairwise
from pathlib import PureWindowsPath
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cops_cli.bench.report import statistics
from cops_cli.bench.report.grid import Block, Cell, Column, Grid, decimals
from cops_cli.bench.report.statistics import in_reading_order, round_off
from cops_cli.bench.rows import REFERENCE_COLUMNS
from cops_cli.errors import InputError
from cops_cli.views.formatting import LATE_MARK, printable
from cops_converters.model.data import Floats

_FIRST = (Column("instance", is_text=True), Column("best known"), Column("standing", is_text=True), Column("bound"))
_HEADINGS = {"best": "best", "mean": "mean", "deviation": "sd", "time": "time s", "time_to_best": "to best s"}
_FIGURES = tuple(_HEADINGS)
_IS_REWARD = np.isin(_FIGURES, ("best", "mean"))
_MARK = "*"
_SIZES = (0, *(step * 10**power for power in range(2, 8) for step in (1, 2, 5)))  # the borders of groups, in vertices


class Line(NamedTuple):
    kind: Literal["instance", "mean", "gap", "count"]
    label: str
    figures: Floats  # a row of _FIGURES for each method, with NaN for none
    leads: NDArray[np.bool_] | None = None  # which of an instance's figures are the highest
    unverified: NDArray[np.bool_] | None = None  # which methods' rewards are not all verified
    late: NDArray[np.bool_] | None = None  # which figures rest on a run that was well over its time limit
    proofs: NDArray[np.bool_] | None = None  # which methods proved the optimum
    ran: NDArray[np.bool_] | None = None
    best_known: float = np.nan
    source: str = ""
    standing: str = ""
    bound: float = np.nan


class Section(NamedTuple):
    name: str
    instances: list[Line]
    closing: list[Line]


def as_frame(runs: pd.DataFrame, group_by: str | None) -> pd.DataFrame:
    """Nothing is rounded, and `leaders` names the methods whose best is bold elsewhere."""
    methods = _methods(runs)
    rows = [
        [
            *(section.name, line.label, line.best_known, *line.figures.flat),
            "" if line.leads is None else "; ".join(methods[line.leads[:, 0]]),
            *(line.source, line.standing),
            "" if line.unverified is None else "; ".join(methods[line.unverified]),
            line.bound,
            *("" if marks is None else "; ".join(methods[marks]) for marks in (line.proofs, late)),
        ]
        for section in _sections(runs, group_by)
        for line in section.instances + section.closing
        for late in [None if line.late is None else line.late.any(axis=1)]
    ]
    figures = (f"{method} {figure}" for method in methods for figure in _FIGURES)
    columns = ["group", "instance", "best_known", *figures, "leaders", *REFERENCE_COLUMNS, "unverified"]
    last = [f"{method} {figure}" for method in methods for figure in ("deviation", "time_to_best")]
    last += ["bound", "proven_by", "late"]
    frame = pd.DataFrame(rows, columns=[*columns, *last[-3:]])
    frame = frame[[*frame.columns.drop(last), *last]]  # so that the released columns keep their places
    return frame if group_by else frame.drop(columns="group")


def as_grid(runs: pd.DataFrame, group_by: str | None, figures: Collection[str] = ()) -> Grid:
    """Unless some `figures` are chosen, a method has all that are known of it."""
    whole = bool((runs[["reward", "best_known"]].fillna(0) % 1 == 0).all(axis=None))
    places = {"reward": decimals(runs["reward"]), "time": decimals(runs["runtime"])}
    columns = [*_FIRST, *(Column(h, group=printable(m)) for m in _methods(runs) for h in _HEADINGS.values())]
    wanted = [True, runs["best_known"].notna().any(), len(set(runs["best_known_standing"]) - {""}) > 1]
    wanted.append(runs["lowest_bound"].notna().any())
    known = statistics.per_instance(runs).groupby("method")[list(_FIGURES)].count().loc[_methods(runs)] > 0
    wanted += ((known | _IS_REWARD) & np.isin(_FIGURES, list(figures or _FIGURES))).to_numpy().ravel().tolist()
    marking = not runs.loc[runs["has_route"], "unverified"].all()

    def block(lines: list[Line], caption: str) -> Block:
        rows = [list(compress(_cells(line, whole, places, marking), wanted)) for line in lines]
        return Block(rows, printable(caption))

    blocks = []
    for name, instances, closing in _sections(runs, group_by):
        blocks += [block(instances, name), block(closing, "" if instances else name)]
    notes = map(printable, [*statistics.legend(runs), *_left_out(runs), *_about_marks(runs, marking)])
    return Grid("Comparison", list(compress(columns, wanted)), [block for block in blocks if block.rows], list(notes))


def _methods(runs: pd.DataFrame) -> NDArray[np.object_]:
    return runs["method"].drop_duplicates().to_numpy(object)


def _sections(runs: pd.DataFrame, group_by: str | None) -> list[Section]:
    lines = _instance_lines(runs)
    groups = _groups(runs, group_by) if group_by else {"": list(lines)}
    sections = []
    for name, labels in groups.items():
        own = [lines[label] for label in sorted(labels, key=in_reading_order)]
        sections.append(Section(name, own, list(_closing(own))))
    if len(sections) > 1:
        sections.append(Section("all", [], list(_closing(list(lines.values())))))
    return sections


def _instance_lines(runs: pd.DataFrame) -> dict[str, Line]:
    summary, methods = statistics.per_instance(runs), _methods(runs)
    references = runs.groupby("instance")[["best_known", *REFERENCE_COLUMNS, "lowest_bound"]].first()
    pairs = pd.MultiIndex.from_product([references.index, methods])
    summary = summary.set_index(["instance", "method"]).reindex(pairs)
    shape = len(references), len(methods), -1
    figures, best_in_time = (summary[own].to_numpy(float).reshape(shape) for own in (list(_FIGURES), ["best_in_time"]))
    marks = summary[["unverified", "late", "optimal", "runs"]].to_numpy(float).reshape(shape) > 0
    unverified, any_late, proofs, ran = np.moveaxis(marks, -1, 0)
    late = any_late[:, :, None] & np.where(np.equal(_FIGURES, "best"), np.isnan(best_in_time), True)
    fair = np.where(late, np.nan, figures)
    highest = np.fmax.reduce(fair, axis=1, keepdims=True)
    rivalled = runs.groupby("instance")["method"].nunique().to_numpy() > 1
    leads = (fair >= highest - round_off(highest)) & rivalled[:, None, None] & _IS_REWARD
    return {
        label: Line("instance", label, figures[k], leads[k], unverified[k], late[k], proofs[k], ran[k], *reference)
        for k, (label, *reference) in enumerate(references.itertuples())
    }


def _groups(runs: pd.DataFrame, group_by: str) -> dict[str, list[str]]:
    """The instances of each set, which is the folder of their files, or of each range of sizes."""
    if group_by == "set":
        folders = runs["file"].map(lambda file: PureWindowsPath(file).parent.name)  # it knows both kinds of slash
        names = folders.where(folders != "").groupby(runs["instance"]).first()
        order, lacking = sorted(names.dropna().unique(), key=in_reading_order), "the column `file` names no folder"
    else:
        order, lacking = [f"{a + 1:,} to {b:,} vertices" for a, b in pairwise(_SIZES)], "no row has `num_vertices`"
        names = pd.cut(runs.groupby("instance")["num_vertices"].max(), _SIZES, labels=order).astype(object)
    if names.isna().all():
        raise InputError(f"the instances cannot be grouped by {group_by}: {lacking}")
    groups = {name: names.index[names == name] for name in order} | {f"unknown {group_by}": names.index[names.isna()]}
    return {name: list(labels) for name, labels in groups.items() if len(labels)}


def _closing(lines: list[Line]) -> Iterator[Line]:
    """Figures side by side are always of the same instances: a method that lacks one of them gets no mean."""
    figures, known = np.array([line.figures for line in lines]), np.array([line.best_known for line in lines])
    solved = ~np.isnan(figures[:, :, 0])
    took_part = solved.any(axis=0)
    by_any, by_all = solved.any(axis=1), solved[:, took_part].all(axis=1) & solved.any(axis=1)
    rewards = np.where(_IS_REWARD, figures, np.nan)
    gaps = 100 * (known[:, None, None] - rewards) / np.where(known != 0, abs(known), np.nan)[:, None, None]
    unverified, late = np.array([line.unverified for line in lines]), np.array([line.late for line in lines])
    selections = {"": by_any} if (by_all == by_any).all() else {"": by_any, " shared": by_all}
    for shared, chosen in selections.items():
        if chosen.any() and solved[chosen].all(axis=0).any():
            means = np.where(solved[chosen].all(axis=0)[:, None], figures[chosen].mean(axis=0), np.nan)
            marks = {"unverified": unverified[chosen].any(axis=0), "late": late[chosen].any(axis=0)}
            yield Line("mean", f"mean of {chosen.sum()}{shared}", means, best_known=known[chosen].mean(), **marks)
        if (chosen := chosen & (abs(known) > 0)).any() and solved[chosen].all(axis=0).any():
            marks = {"unverified": unverified[chosen].any(axis=0), "late": late[chosen].any(axis=0)}
            yield Line("gap", f"gap % on {chosen.sum()}{shared}", gaps[chosen].mean(axis=0), **marks)

    ran = np.array([line.ran for line in lines])
    all_ran = ran[:, took_part].all(axis=1)

    def count(label: str, marks: NDArray[np.bool_]) -> Line:
        return Line("count", label, np.where(took_part[:, None] & _IS_REWARD, marks[all_ran].sum(axis=0), np.nan))

    if (leads := np.array([line.leads for line in lines]))[all_ran].any():
        yield count("times best", leads)
    if not np.isnan(known[all_ran]).all():
        yield count("best known reached", (rewards >= (known - round_off(known))[:, None, None]) & ~late)
    if (proofs := np.array([line.proofs for line in lines]))[all_ran].any():
        yield count("proven optimal", proofs[:, :, None])


def _cells(line: Line, whole: bool, places: dict[str, int], marking: bool) -> list[Cell]:
    def text(value: float, figure: str) -> str:
        if np.isnan(value):
            return "-" if line.kind == "instance" else ""
        if line.kind == "count":
            return f"{value:.0f}"
        if figure.startswith("time"):
            return f"{value:.{places['time']}f}"
        if line.kind == "gap":
            return f"{value:z.2f}"
        is_whole = whole and line.kind == "instance" and figure == "best" and value % 1 == 0
        return f"{value:.{0 if is_whole else places['reward']}f}"

    leads = np.zeros(line.figures.shape, bool) if line.leads is None else line.leads
    cells = [Cell(printable(line.label)), Cell(text(line.best_known, "best")), Cell(printable(line.standing))]
    cells.append(Cell(text(line.bound, "best")))
    for (m, f), value in np.ndenumerate(line.figures):
        is_unverified = marking and line.unverified is not None and line.unverified[m] and _IS_REWARD[f]
        is_late = line.late is not None and line.late[m, f] and _FIGURES[f] != "deviation"
        marks = "" if np.isnan(value) else _MARK * bool(is_unverified) + LATE_MARK * bool(is_late)
        cells.append(Cell(text(value, _FIGURES[f]) + marks, bool(leads[m, f])))
    return cells


def _about_marks(runs: pd.DataFrame, marking: bool) -> list[str]:
    which = f"The rewards with {_MARK} are" if marking else "All rewards are"
    return [f"{which} unverified, for lack of a route or of the instance."] if runs["unverified"].any() else []


def _left_out(runs: pd.DataFrame) -> list[str]:
    failed = runs.loc[runs["reward"].isna(), "method"].value_counts(sort=False)
    counts = ", ".join(f"{count} of {method}" for method, count in failed.items())
    all_ran = runs.groupby("instance")["method"].nunique() == runs["method"].nunique()
    notes = [f"Runs without a route are left out of the {statistics.objective(runs)}s: {counts}."] * bool(counts)
    return notes + ["The closing rows count only on instances that all methods ran."] * (not all_ran.all())
