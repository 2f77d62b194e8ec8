"""The vertices, costs and depots of a keyed file: TSPLIB's metrics and its nine matrix layouts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Any, NamedTuple

import numpy as np

from cops_converters.model.data import Floats, InstanceData, Metric, Rounding
from cops_converters.model.errors import InputError
from cops_converters.model.validate import Part, check_size
from cops_converters.model.warnings import is_triangular
from cops_converters.options import ReadOptions
from cops_converters.record import Record
from cops_converters.text.block import table
from cops_converters.text.decoding import quoted
from cops_converters.tsplib.keyed import Document, Ids
from cops_converters.tsplib.limit_sections import read_limits
from cops_converters.tsplib.time_sections import read_times
from cops_converters.tsplib.vehicle_sections import read_days, read_vehicles

DISTANCES = "DISTANCE_SECTION"
OWN_WEIGHTS, OWN_DISTANCES = "EDGE_WEIGHT_{}_SECTION", "DISTANCE_{}_SECTION"  # by the number of a profile
SEVERAL = "FULL_MATRICES"  # in place of FULL_MATRIX. It stops older readers, which would pass over those sections
DEPOTS = "DEPOT_SECTION"


class WeightType(NamedTuple):
    metric: Metric
    rounding: Rounding
    axes: int | None  # None: as many as the rows have


TSPLIB_TYPES = {
    "EUC_2D": WeightType("euclidean", "nearest", 2),
    "EUC_3D": WeightType("euclidean", "nearest", 3),
    "CEIL_2D": WeightType("euclidean", "ceil", 2),
    "CEIL_3D": WeightType("euclidean", "ceil", 3),
    "MAN_2D": WeightType("manhattan", "nearest", 2),
    "MAN_3D": WeightType("manhattan", "nearest", 3),
    "MAX_2D": WeightType("maximum", "nearest", 2),
    "MAX_3D": WeightType("maximum", "nearest", 3),
    "ATT": WeightType("att", "ceil", 2),
    "GEO": WeightType("geo", "ceil", 2),
    "GEOM": WeightType("geom", "ceil", 2),
    "EXPLICIT": WeightType("matrix", "none", None),
}

# The columns that row i of n holds. A triangle by columns is the other triangle by rows.
_TRIANGLES: dict[str, Callable[[int, int], range]] = {
    "UPPER_ROW": lambda i, n: range(i + 1, n),
    "LOWER_ROW": lambda i, n: range(i),
    "UPPER_DIAG_ROW": lambda i, n: range(i, n),
    "LOWER_DIAG_ROW": lambda i, n: range(i + 1),
}
_LAYOUTS = {
    "FULL_MATRIX": lambda i, n: range(n),
    **_TRIANGLES,
    "LOWER_COL": _TRIANGLES["UPPER_ROW"],
    "UPPER_COL": _TRIANGLES["LOWER_ROW"],
    "LOWER_DIAG_COL": _TRIANGLES["UPPER_DIAG_ROW"],
    "UPPER_DIAG_COL": _TRIANGLES["LOWER_DIAG_ROW"],
}


@dataclass(frozen=True)
class EdgeWeights:
    """The vertices of a document, and the fields of its instance that say what travel costs."""

    document: Document
    vertices: Ids
    fields: dict[str, Any]

    def record(self, lines: Mapping[Part, Ids | str], **fields: Any) -> Record:
        """With the times, limits and vehicles. `lines` gives the rows or the key that each part came from."""

        def line_of(part: Part, position: int) -> int | None:
            source = self.vertices if part == "vertex" else lines.get(part)
            if source is None:
                return None
            return self.document.line(source) if isinstance(source, str) else source.line(position)

        document, vertices = self.document, self.vertices
        vehicles = Ids("vehicle", fields.get("vehicle_ids") or range(1, len(fields["fleet"]) + 1))
        fields |= {"title": document.text("NAME", ""), "comment": document.text("COMMENT", "")}
        times = read_times(document, vertices)
        fields |= read_limits(document, vertices, vehicles, fields["fleet"])
        fields |= read_vehicles(document, vertices, vehicles, fields["fleet"], times)
        fields |= read_days(document, vertices, fields["fleet"])
        fields["warnings"] = document.remarks()
        data = InstanceData(name="", vertex_ids=self.vertices.ids, **(self.fields | fields))
        return Record(data, line_of, times)


def read_edge_weights(
    document: Document, types: Mapping[str, WeightType], first_id: int, leading: Sequence[str] = ()
) -> EdgeWeights:
    """`leading` names the columns that stand between a vertex's id and its coordinates."""
    name = document.word("EDGE_WEIGHT_TYPE")
    if name not in types:
        cause = f"EDGE_WEIGHT_TYPE {quoted(name)} is not known: choose from {', '.join(types)}"
        raise document.error("EDGE_WEIGHT_TYPE", cause)
    metric, rounding, axes = types[name]
    fields: dict[str, Any] = {"metric": metric, "rounding": rounding}
    if metric == "matrix" or document.has("DIMENSION"):
        check_size(document.whole("DIMENSION"), matrix=metric == "matrix", line=document.line("DIMENSION"))
    if metric != "matrix":
        if document.has("EDGE_WEIGHT_SECTION"):
            cause = f"the file has an EDGE_WEIGHT_SECTION, but EDGE_WEIGHT_TYPE is {name} and not EXPLICIT"
            raise document.error("EDGE_WEIGHT_TYPE", cause)
        vertices, points = _points(document, "NODE_COORD_SECTION", axes, name, leading)
        fields["coordinates"] = np.ascontiguousarray(points[:, :axes])
        if axes is not None and axes < points.shape[1]:
            fields["display"] = points
        return EdgeWeights(document, vertices, fields)
    vertices = Ids("vertex", range(first_id, first_id + document.whole("DIMENSION")))
    fields["matrix"] = _matrix(document, "EDGE_WEIGHT_SECTION", vertices)
    if DISTANCES in document.sections:
        fields["distances"] = _matrix(document, DISTANCES, vertices)
    profiles = list(takewhile(lambda k: document.has(OWN_WEIGHTS.format(k)), count(1)))
    for common, field, own in (("matrix", "own_matrices", OWN_WEIGHTS), ("distances", "own_distances", OWN_DISTANCES)):
        if profiles and common in fields:
            fields[field] = np.dstack([_matrix(document, own.format(k), vertices) for k in profiles])
    if len(vertices.ids) > 2 and is_triangular(fields["matrix"]):
        cause = "one triangle of the matrix is all zeros, so travel that way is free"
        document.warnings.append(f"line {document.section('EDGE_WEIGHT_SECTION').line}: {cause}")
    for section in ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION"):
        if section in document.sections:
            shown, points = _points(document, section, None, name)
            fields["display"] = points[np.argsort(shown.ids)]
            break
    return EdgeWeights(document, vertices, fields)


def _points(
    document: Document, section: str, axes: int | None, kind: str, leading: Sequence[str] = ()
) -> tuple[Ids, Floats]:
    block = document.section(section)
    rows = block.rows()
    document.check_count("DIMENSION", block, rows)
    check_size(len(rows), matrix=False, line=block.line)
    given = 3 if len(rows[0][1]) == 4 + len(leading) else 2
    points = table(rows, [*leading, *"xyz"[: max(given, axes or 2)]], skip=1)[:, len(leading) :]
    if axes == 2 and given == 3 and (tilted := np.flatnonzero(points[:, 2] != points[0, 2])).size:
        raise InputError(f"{kind} takes two coordinates, but this row's z differs", line=rows[tilted[0]][0])
    return Ids.of("vertex", rows), points


def _matrix(document: Document, section: str, vertices: Ids) -> Floats:
    n, layout = len(vertices.ids), document.word("EDGE_WEIGHT_FORMAT", SEVERAL).replace(SEVERAL, "FULL_MATRIX")
    if layout not in _LAYOUTS:
        cause = f"EDGE_WEIGHT_FORMAT {quoted(layout)} is not known: choose from {', '.join(_LAYOUTS)}"
        raise document.error("EDGE_WEIGHT_FORMAT", cause)
    spans = [_LAYOUTS[layout](i, n) for i in range(n)]
    block = document.section(section)
    values = block.values(sum(map(len, spans)), f"{layout} of DIMENSION {n:,}")
    full = layout == "FULL_MATRIX"
    matrix, at = values.reshape(n, n) if full else np.zeros((n, n)), 0
    for i, span in enumerate(spans):
        row = values[at : at + len(span)]
        if i in span:
            row[i - span.start] = 0  # nobody travels the diagonal, so files put anything there
        if (negative := np.flatnonzero(row < 0)).size:
            k = int(negative[0])
            cause = f"the cost from vertex {vertices.ids[i]} to {vertices.ids[span[k]]} is {row[k]:g}"
            raise InputError(f"{cause}: costs are 0 or more, or inf if blocked", line=block.line_of_value(at + k))
        if not full:
            matrix[i, span.start : span.stop] = matrix[span.start : span.stop, i] = row
        at += len(span)
    return matrix


def read_depot(weights: EdgeWeights) -> int:
    """The position of the one depot. A file that is known to be whole may leave it out."""
    if not weights.document.has(DEPOTS) and weights.document.ended:
        weights.document.warnings.append(f"there is no {DEPOTS}, so the depot is vertex {weights.vertices.ids[0]}")
        return 0
    depots = weights.document.terminated_list(DEPOTS)
    if len(depots) != 1:
        cause = f"{DEPOTS} must name one depot, not {len(depots)}"
        raise InputError(cause, line=weights.document.section(DEPOTS).last_line)
    ((line, token),) = depots
    return weights.vertices.find(token, line, DEPOTS)


def chosen_terminals(weights: EdgeWeights, depot: int, options: ReadOptions) -> tuple[int, int]:
    """The positions of the start and the end. Unless told otherwise, a route is a tour from the depot."""
    start = depot if options.start is None else weights.vertices.find(str(options.start), None, "--start")
    return start, start if options.end is None else weights.vertices.find(str(options.end), None, "--end")


def check_depots(weights: EdgeWeights, terminals: set[int]) -> None:
    """Where the header gives the start and the end, refuse a depot that is none of their vertices."""
    for line, token in weights.document.terminated_list(DEPOTS) if weights.document.has(DEPOTS) else ():
        if weights.vertices.find(token, line, DEPOTS) not in terminals:
            cause = f"{DEPOTS} names vertex {token}, but the header's start and end lie elsewhere"
            raise InputError(f"{cause}: correct one of them", line=line)
