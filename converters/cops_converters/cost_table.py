"""A user's own travel costs, and how they are matched to the places."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cops_converters.cost_order import Snapped, about_order, about_snapping, about_zeros, matched, metres
from cops_converters.model.data import Floats, InstanceData
from cops_converters.model.errors import InputError
from cops_converters.text.decoding import quoted
from cops_converters.text.units import LENGTH, TIME

_SAMPLE = 100  # rows


@dataclass(frozen=True, eq=False)
class CostTable:
    costs: Floats  # from row to column; inf where there is no road
    labels: tuple[str, ...] = ()  # of both the rows and the columns
    unit: str = ""  # "min", "m" or "km", if the file says so
    warnings: tuple[str, ...] = ()
    snapped: Snapped | None = None  # of each row, in a routing service's reply


def cost_unit(word: str) -> tuple[str, float] | None:
    """The unit in which costs of this unit are kept, and the factor that turns them into it."""
    if length := LENGTH.named(word):
        kept = "m" if LENGTH.sizes[length] <= 1 else "km"
        return kept, LENGTH.convert(1, length, kept)
    return ("min", TIME.convert(1, time, "min")) if (time := TIME.named(word)) in ("ms", "s", "min", "h") else None


def with_costs(data: InstanceData, table: CostTable, *, has_speed: bool) -> InstanceData:
    """A copy that travels by the table. Its coordinates are then only for pictures and exports."""
    if data.sampling is not None:
        raise InputError("--matrix gives costs between places, but the vertices of this file are samples")
    table = _in_order(data, table)
    if has_speed and data.degrees is not None:
        table = _in_kilometres(data.degrees, table)
    warnings = table.warnings + about_zeros(data, table.costs)
    return with_matrix(replace(data, rounding="none"), table.costs, table.unit, warnings)


def with_matrix(data: InstanceData, costs: Floats, unit: str, warnings: Sequence[str]) -> InstanceData:
    return replace(
        data,
        metric="matrix",
        matrix=costs,
        coordinates=None,
        display=data.points,
        display_on_globe=data.degrees is not None,
        matrix_unit=unit,
        warnings=(*data.warnings, *warnings),
    )


def _in_order(data: InstanceData, table: CostTable) -> CostTable:
    """With a row for each vertex in turn: by labels, by a reply's positions, or as it stands if that can be right."""
    costs, snapped, warnings = table.costs, table.snapped, table.warnings
    if table.labels:
        rows = _rows_by_vertex(data, table.labels)
        return replace(table, costs=costs[np.ix_(rows, rows)])
    if len(costs) != data.num_vertices:
        raise InputError(f"there are {data.num_vertices:,} places, but the matrix has {len(costs):,} rows")
    if snapped is None or data.degrees is None or np.isnan(snapped.degrees).all():
        warnings += (() if snapped is None else about_snapping(data, snapped)) + about_order(data, costs)
        return replace(table, warnings=warnings)
    order = matched(data.degrees, snapped)
    if (order != np.arange(len(order))).any():
        costs = costs[np.ix_(order, order)]
        warnings += ("the reply lists the places in another order, so they were matched by their positions",)
    warnings += about_snapping(data, Snapped(snapped.degrees[order], snapped.moved[order]))
    return replace(table, costs=costs, warnings=warnings)


def _in_kilometres(degrees: Floats, table: CostTable) -> CostTable:
    """For a speed in km/h. Where the file states no unit, the straight lines tell metres from kilometres."""
    unit, warnings = table.unit, table.warnings
    if not unit:
        costs, lines = table.costs[:_SAMPLE], metres(degrees[:_SAMPLE, None], degrees) / 1000
        known = (costs < np.inf) & (lines > 0)
        ratio = float(np.median(costs[known] / lines[known])) if known.any() else 1.0
        unit, detour = ("m", ratio / 1000) if ratio > 200 else ("km", ratio)
        if not 0.95 < detour < 4:
            cause = f"the speed is km/h, and the matrix was taken for {unit}, but its costs are then {detour:.2g} times"
            warnings += (f"{cause} the straight lines: if it holds another unit, write that in its corner",)
    if unit == "min":
        return table
    return replace(table, costs=table.costs / 1000 if unit == "m" else table.costs, unit="km", warnings=warnings)


def label_folding(*lists: Sequence[str]) -> Callable[[str], str]:
    """Letter case, spaces and the spelling of a whole number count only where they tell two labels of a list apart."""
    return _folded if all(len(set(map(_folded, labels))) == len(labels) for labels in lists) else str


def _folded(label: str) -> str:
    whole = re.fullmatch(r"0*(\d+?)(\.0+)?", label[:40])  # pandas writes the id 7 as 7.0 beside other numbers
    return whole[1] if whole and len(label) < 40 else " ".join(label.casefold().split())


def _rows_by_vertex(data: InstanceData, labels: tuple[str, ...]) -> list[int]:
    """Labels are all ids or all names."""
    fold = label_folding(labels)
    row_of = {fold(label): row for row, label in enumerate(labels)}
    row_of = {_folded(label): row for label, row in row_of.items() if label[:1].isdecimal()} | row_of
    by_id = [row_of.get(fold(str(id_))) for id_ in data.vertex_labels]
    by_name = [row_of.get(fold(data.names.get(v, str(data.own_id(v))))) for v in data.vertex_ids]
    rows = min(by_id, by_name, key=lambda rows: rows.count(None))
    found = [row for row in rows if row is not None]
    causes = [
        f"the matrix's label {quoted(labels[row])} is no place's id or name"
        for row in sorted(set(range(len(labels))) - set(found))[:1]
    ]
    if None in rows:
        causes.append(f"the matrix has no label for {data.describe(rows.index(None))}")
    if causes:
        raise InputError(", and ".join(causes))
    if len(set(found)) < len(found):
        shared = labels[int(np.bincount(found).argmax())]
        raise InputError(f"several places are named {quoted(shared)}: label the matrix with their ids")
    return found
