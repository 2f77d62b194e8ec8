"""Reads .cops files."""

from contextlib import suppress
from typing import Any, get_args

import numpy as np

from cops_converters.model.data import Floats, Groups, Ints, Rounding, Sampling, Vehicle
from cops_converters.model.errors import InputError
from cops_converters.model.orders import order_named
from cops_converters.options import ReadOptions
from cops_converters.record import Record
from cops_converters.tables.camera_columns import read_cameras
from cops_converters.text.block import Row, table
from cops_converters.text.decoding import quoted
from cops_converters.text.numbers import number
from cops_converters.tsplib.keyed import Document, Ids
from cops_converters.tsplib.label_sections import read_labels
from cops_converters.tsplib.vehicle_sections import ANYWHERE, VEHICLE_SECTION, identical_fleet, listed_fleet
from cops_converters.tsplib.weights import TSPLIB_TYPES, WeightType, check_depots, read_edge_weights

WEIGHT_TYPES = TSPLIB_TYPES | {
    "EUC_2D": WeightType("euclidean", "none", 2),
    "EUC_3D": WeightType("euclidean", "none", 3),
    "EUCLIDEAN": WeightType("euclidean", "none", None),
    "MANHATTAN": WeightType("manhattan", "none", None),
    "MAXIMUM": WeightType("maximum", "none", None),
    "GREAT_CIRCLE": WeightType("great-circle", "none", 2),
    "GREAT_CIRCLE_3D": WeightType("great-circle", "none", 3),
}
PER_VEHICLE = "PER_VEHICLE"  # in the header, for a value that the section gives
ON_GLOBE_AXES = "LONGITUDE LATITUDE"
ORIGIN_COLUMNS = ["original_vertex", "x", "y", "heading"]
MARK_SECTIONS = {"done": "DONE_SECTION", "skip": "SKIP_SECTION"}
ORDER_SECTION = "SUBGROUP_ORDER_SECTION"
REPLANNED = "REPLANNED"  # among the required clusters. It stops older readers, which would pass over these sections


def read(document: Document, options: ReadOptions) -> Record:
    weights = read_edge_weights(document, WEIGHT_TYPES, first_id=0)
    subgroup_rows = counted_lists(document, "GTSP_SUBGROUP_SECTION", "SUBGROUPS", rewarded=True)
    subgroups, rewards = Ids.of("subgroup", subgroup_rows), read_rewards(subgroup_rows, "subgroup")
    vertex_lists = weights.vertices.members(subgroup_rows, "subgroup", skip=2)
    cluster_rows = counted_lists(document, "GTSP_CLUSTER_SECTION", "CLUSTERS", rewarded=False)
    clusters = Ids.of("cluster", cluster_rows)
    fleet, vehicles = _fleet(document, clusters, options.budget)
    required = document.text("REQUIRED_CLUSTERS", "").replace(",", " ").split()
    marked = {name: section for name, section in MARK_SECTIONS.items() if section in document.sections}
    if marks := {name: document.marks(section, weights.vertices) for name, section in marked.items()}:
        required = [token for token in required if token.upper() != REPLANNED]
    terminals = list({c for vehicle in fleet for c in vehicle.terminal_clusters})
    subgroup_lists = _subgroup_lists(document, cluster_rows, subgroups, rewards, vertex_lists, terminals)
    check_depots(weights, {v for c in terminals for g in subgroup_lists[c] for v in vertex_lists[g]})
    extensions = _extensions(document, weights.vertices, subgroups)
    return weights.record(
        {"budget": vehicles or "TMAX", "subgroup": subgroups, "cluster": clusters},
        fleet=fleet,
        rewards=rewards,
        subgroups=Groups.of(vertex_lists),
        clusters=Groups.of(subgroup_lists),
        required=tuple(sorted({_named(document, clusters, "REQUIRED_CLUSTERS", token) for token in required})),
        subgroup_ids=subgroups.ids,
        cluster_ids=clusters.ids,
        vehicle_ids=vehicles.ids if vehicles else (),
        **marks,
        **extensions,
        **read_labels(document, weights.vertices, subgroups, clusters, extensions.get("sampling")),
        **_matrix_keys(document, weights.fields),
    )


def _named(document: Document, clusters: Ids, key: str, token: str) -> int:
    return clusters.find(token, document.line(key), key)


def _fleet(document: Document, clusters: Ids, given_budget: float | None) -> tuple[tuple[Vehicle, ...], Ids | None]:
    """The vehicles, with their ids if they have a section. That overrides the header."""
    if VEHICLE_SECTION in document.sections or document.word("START_CLUSTER") == PER_VEHICLE:
        document.pass_over("TMAX", "START_CLUSTER", "END_CLUSTER")
        return listed_fleet(document, VEHICLE_SECTION, clusters.find, given_budget)
    start = _named(document, clusters, "START_CLUSTER", document.text("START_CLUSTER"))
    last = document.text("END_CLUSTER")
    end = None if last.upper() == ANYWHERE else _named(document, clusters, "END_CLUSTER", last)
    return identical_fleet(document, Vehicle(document.budget("TMAX", given_budget), start, end)), None


def counted_lists(document: Document, section: str, count_key: str, *, rewarded: bool) -> list[Row]:
    block = document.section(section)
    rows = block.lists(rewarded=rewarded)
    document.check_count(count_key, block, rows, exact=False)
    return rows


def read_rewards(rows: list[Row], kind: str) -> Floats:
    """The second token of each row."""
    what = f"the reward of a {kind}"
    return np.array([number(tokens[1] if len(tokens) > 1 else "", what, line) for line, tokens in rows])


def _subgroup_lists(
    document: Document, rows: list[Row], subgroups: Ids, rewards: Floats, vertices: list[list[int]], ends: list[int]
) -> list[list[int]]:
    """The subgroups of each cluster. Some files have a reward column here, as .sop files do."""
    rewarded = None
    with suppress(InputError):
        lists, stated = subgroups.members(rows, "cluster", skip=2), read_rewards(rows, "cluster")
        if all(row and (rewards[row] == reward).all() for row, reward in zip(lists, stated, strict=True)):
            rewarded = lists
    try:
        literal = subgroups.members(rows, "cluster", skip=1)
    except InputError:
        if rewarded is None:
            raise
    else:
        # A reward that happens to be a subgroup's id shows as a start or end that is no single, separate vertex.
        sound = all(len(vertices[g]) == 1 for c in ends for g in literal[c])
        apart = len({g for c in ends for g in literal[c]}) == sum(len(set(literal[c])) for c in ends)
        if rewarded is None or (sound and apart):
            if rewarded is not None:
                document.warnings.append(
                    f"line {rows[0][0]}: the second number of each cluster row was read as a subgroup, "
                    "though it equals the reward of the others; if it is a reward column, delete it"
                )
            return literal
    document.warnings.append(f"line {rows[0][0]}: the cluster rows have a reward column, which was skipped")
    return rewarded


def _extensions(document: Document, vertices: Ids, subgroups: Ids) -> dict[str, Any]:
    """The keys and sections that only this tool writes."""
    fields: dict[str, Any] = {}
    if document.has("EDGE_WEIGHT_ROUNDING"):
        fields["rounding"] = document.word("EDGE_WEIGHT_ROUNDING").lower()
        if fields["rounding"] not in get_args(Rounding):
            cause = f"EDGE_WEIGHT_ROUNDING is NONE, NEAREST, CEIL, FLOOR1 or FLOOR2, not {quoted(fields['rounding'])}"
            raise document.error("EDGE_WEIGHT_ROUNDING", cause)
    if document.has("START_ANYWHERE"):
        if document.word("START_ANYWHERE") not in ("YES", "NO"):
            raise document.error("START_ANYWHERE", "START_ANYWHERE is YES or NO")
        fields["start_anywhere"] = document.word("START_ANYWHERE") == "YES"
    if ORDER_SECTION in document.sections:
        fields["order"] = _orders(document.section(ORDER_SECTION).rows(), subgroups)
    if "CAMERA_SECTION" in document.sections:
        rows = document.section("CAMERA_SECTION").rows()
        views = ((vertices.find(id_, line, "CAMERA_SECTION"), line, cells) for line, (id_, *cells) in rows)
        fields["cameras"] = read_cameras(len(vertices.ids), views)
    if "WAYPOINT_SECTION" in document.sections:
        fields["sampling"] = _sampling(document, vertices, subgroups)
    return fields


def _orders(rows: list[Row], subgroups: Ids) -> Ints:
    order = np.zeros(len(subgroups.ids), np.int64)
    for g, (line, (_, *words)) in zip(subgroups.owning(rows, ORDER_SECTION), rows, strict=True):
        order[g] = order_named(" ".join(words), line)
    return order


def _matrix_keys(document: Document, costs: dict[str, Any]) -> dict[str, Any]:
    """The unit of a matrix, and whether its places lie on the globe."""
    if costs["metric"] != "matrix":
        return {}
    if (unit := document.text("MATRIX_UNIT", "").lower()) not in ("", "min", "m", "km"):
        raise document.error("MATRIX_UNIT", f"MATRIX_UNIT is min, m or km, not {quoted(unit)}")
    if "display" in costs and document.word("DISPLAY_AXES", "") == ON_GLOBE_AXES:
        return {"matrix_unit": unit, "display": with_first_axes_swapped(costs["display"]), "display_on_globe": True}
    return {"matrix_unit": unit}


def with_first_axes_swapped(points: Floats) -> Floats:
    """A file draws longitude as x. A height stays last."""
    return points[:, [1, 0, 2][: points.shape[1]]]


def _sampling(document: Document, vertices: Ids, subgroups: Ids) -> Sampling:
    radii = {key: document.number(key) if document.has(key) else 0.0 for key in ("TURNING_RADIUS", "REACH")}
    for key, radius in radii.items():
        if not 0 <= radius < np.inf:
            raise document.error(key, f"{key} must be a finite number, 0 or more")
    origins, poses = _origins(document, "WAYPOINT_SECTION", vertices, 4 if radii["TURNING_RADIUS"] else 3)
    poses = np.column_stack([poses, np.full(len(poses), np.nan)])[:, :3]
    return Sampling(origins, poses, *_origins(document, "CLIENT_SECTION", subgroups, 3), *radii.values())


def _origins(document: Document, section: str, owners: Ids, columns: int) -> tuple[Ints, Floats]:
    block = document.section(section)
    rows = block.rows()
    if Ids.of(owners.kind, rows).ids != owners.ids:
        raise InputError(f"{section} must have one row for each {owners.kind}, in their order", line=block.last_line)
    values = table(rows, ORIGIN_COLUMNS[:columns], skip=1)
    if (bad := np.flatnonzero(~(np.abs(values) < 2**53).all(axis=1) | (values[:, 0] != np.trunc(values[:, 0])))).size:
        raise InputError("this row must hold a whole vertex id and finite numbers", line=rows[bad[0]][0])
    return values[:, 0].astype(np.int64), values[:, 1:]
