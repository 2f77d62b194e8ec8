"""Writes .sop and .oplib files, with none of our additions to those formats. Vertices count from 1."""

from collections.abc import Iterable, Iterator

import numpy as np

from cops_cli.errors import InputError
from cops_converters.model.data import InstanceData
from cops_converters.model.metrics import costs
from cops_converters.model.validate import check_size
from cops_converters.text.numbers import spelled
from cops_converters.tsplib.weights import TSPLIB_TYPES, WeightType

HOLDS = ("overlapping subgroups or clusters", "a choice of starts or ends")  # in part, as `_misfits` tells


def lines(data: InstanceData, suffix: str, full_matrix: bool) -> Iterator[str]:
    if misfit := next((name for name, is_there in _misfits(data, suffix).items() if is_there), None):
        raise InputError(f"{suffix} cannot hold {data.worded(misfit)}, which this instance has: write a .cops file")
    yield f"NAME: {' '.join((data.title or data.name).replace(chr(0), ' ').split()) or 'instance'}"
    yield from (f"TYPE: {'TSP' if suffix == '.sop' else 'OP'}", f"DIMENSION: {data.num_vertices}")
    vertices, budget = data.subgroups.members + 1, spelled(data.budget)  # one for each subgroup
    if suffix == ".sop":
        yield from (f"TMAX: {budget}", f"START_SET: {data.start}", f"END_SET: {data.end}")
        yield f"SETS: {len(data.clusters)}"
        yield from _weights(data, full_matrix)
        yield "GTSP_SET_SECTION: set_id set_profit id-vertex-list"
        yield from (_joined([c, data.rewards[row[0]], *vertices[row]]) for c, row in enumerate(data.clusters))
    else:
        yield f"COST_LIMIT: {budget}"
        yield from _weights(data, full_matrix)
        yield "NODE_SCORE_SECTION"
        yield from map(_joined, sorted(zip(vertices.tolist(), data.rewards.tolist(), strict=True)))
        yield from ("DEPOT_SECTION", str(data.terminals(data.start)[0] + 1), "-1", "EOF")


def _joined(values: Iterable[float]) -> str:
    return " ".join(map(spelled, values))


def _misfits(data: InstanceData, suffix: str) -> dict[str, object]:
    clusters, rewards = data.clusters, data.rewards[data.clusters.members]
    homes = np.bincount(clusters.members, minlength=len(data.subgroups))
    uses = np.bincount(data.subgroups.members, minlength=data.num_vertices)
    misfits = {
        "a free end": data.end is None,
        "missing edges": data.matrix is not None and np.isinf(data.matrix).any(),
        "an empty cluster": not clusters.sizes.all(),
        "a subgroup in no cluster or in several": (homes != 1).any(),
    }
    if suffix == ".sop":
        return misfits | {
            "different rewards in one cluster": (rewards != clusters.maxima(rewards)[clusters.rows]).any()
        }
    return misfits | {
        "an open route": not data.closed,
        "clusters of several subgroups": clusters.sizes.max() > 1,
        "a vertex in no subgroup or in several": (uses != 1).any(),
    }


def _weights(data: InstanceData, full_matrix: bool) -> Iterator[str]:
    """Costs that no metric of TSPLIB gives, such as unrounded ones, are written out."""
    points = None if full_matrix or data.matrix is not None else data.coordinates
    names = {kind: name for name, kind in TSPLIB_TYPES.items()}
    if points is not None and (name := names.get(WeightType(data.metric, data.rounding, points.shape[1]))):
        yield from (f"EDGE_WEIGHT_TYPE: {name}", "NODE_COORD_SECTION")
        yield from (_joined([v, *point]) for v, point in enumerate(points.tolist(), 1))
    else:
        check_size(data.num_vertices, matrix=True)
        yield from ("EDGE_WEIGHT_TYPE: EXPLICIT", "EDGE_WEIGHT_FORMAT: FULL_MATRIX", "EDGE_WEIGHT_SECTION")
        everyone = np.arange(data.num_vertices)
        yield from (_joined(costs(data, v, everyone).tolist()) for v in everyone)
