"""A user's own travel costs, and how they are matched to the places."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cops_converters.model.data import Floats, InstanceData
from cops_converters.model.errors import InputError
from cops_converters.text.decoding import quoted


@dataclass(frozen=True, eq=False)
class CostTable:
    costs: Floats  # from row to column; inf where there is no road
    labels: tuple[str, ...] = ()  # of both the rows and the columns
    unit: str = ""
    warnings: tuple[str, ...] = ()


def with_costs(data: InstanceData, table: CostTable) -> InstanceData:
    """A copy that travels by the table. Its coordinates are then only for pictures and exports."""
    if data.sampling is not None:
        raise InputError("--matrix gives costs between places, but the vertices of this file are samples")
    costs = table.costs
    if table.labels:
        order = _rows_by_vertex(data, table.labels)
        costs = costs[np.ix_(order, order)]
    elif len(costs) != data.num_vertices:
        raise InputError(f"there are {data.num_vertices:,} places, but the matrix has {len(costs):,} rows")
    degrees = data.degrees
    planar = data.coordinates if data.display is None else data.display
    return replace(
        data,
        metric="matrix",
        rounding="none",
        matrix=costs,
        coordinates=None,
        display=planar if degrees is None else degrees,
        display_on_globe=degrees is not None,
        matrix_unit=table.unit,
        warnings=data.warnings + table.warnings,
    )


def label_folding(*lists: Sequence[str]) -> Callable[[str], str]:
    """Letter case counts only where it tells two labels of a list apart."""
    return str.casefold if all(len(set(map(str.casefold, labels))) == len(labels) for labels in lists) else str


def _rows_by_vertex(data: InstanceData, labels: tuple[str, ...]) -> list[int]:
    """Labels are all ids or all names."""
    fold = label_folding(labels)
    row_of = {fold(label): row for row, label in enumerate(labels)}
    row_of = {str(int(label)): row for label, row in row_of.items() if label.isdecimal() and len(label) < 16} | row_of
    by_id = [row_of.get(fold(str(id_))) for id_ in data.vertex_labels]
    by_name = [row_of.get(fold(data.names.get(v, str(data.own_id(v))))) for v in data.vertex_ids]
    rows = min(by_id, by_name, key=lambda found: found.count(None))
    matched = [row for row in rows if row is not None]
    causes = [
        f"the matrix's label {quoted(labels[row])} is no place's id or name"
        for row in sorted(set(range(len(labels))) - set(matched))[:1]
    ]
    if None in rows:
        causes.append(f"the matrix has no label for {data.describe(rows.index(None))}")
    if causes:
        raise InputError(", and ".join(causes))
    if len(set(matched)) < len(matched):
        shared = labels[int(np.bincount(matched).argmax())]
        raise InputError(f"several places are named {quoted(shared)}: label the matrix with their ids")
    return matched
