"""Travel costs for compiled code: a matrix where it is small or given, and formulas otherwise."""

import math
from importlib import import_module

import numpy as np

from cops_cli.solvers.jit.compiling import inline, inner, kernel
from cops_cli.solvers.jit.structs import Struct
from cops_converters.model import metrics
from cops_converters.model.data import ON_GLOBE, Floats, InstanceData
from cops_converters.model.metrics import CUT_SLACK, EARTH_RADIUS_KM, TSPLIB_RADIUS_KM, TSPLIB_RADIUS_M

MATRIX_UP_TO = 1500  # vertices; above it, computing any distance is as fast as fetching one
_CACHED_UP_TO = 700  # and from here on, where the matrix outgrows the processor's cache, an unrounded one is faster
_BRIDGING_EFFORT = 30_000_000  # vertices times edges

EUCLIDEAN, MANHATTAN, MAXIMUM, ATT, GEO, GREAT_CIRCLE, GEOM = range(7)
NONE, NEAREST, CEIL, FLOOR1, FLOOR2 = range(5)
_METRICS = ("euclidean", "manhattan", "maximum", "att", "geo", "great-circle", "geom", "matrix")
_ROUNDINGS = ("none", "nearest", "ceil", "floor1", "floor2")


class Graph(Struct):
    size: int
    dense: bool
    is_computed: bool = False  # whether the search works costs out, even if there is a matrix
    symmetric: bool
    matrix: Floats
    points: Floats  # x, y and z of each vertex; on a sphere, latitude and longitude in radians, and height in km
    metric: int
    rounding: int
    longest: float  # no edge that exists costs more


def import_libraries(data: InstanceData) -> None:
    """These take longer to import than a small instance to solve, so each is imported only where it may be needed."""
    if (data.has_load_limits or data.windows is not None or data.has_costs) and len(data.fleet) > 1:
        import_module("pyscipopt")
    if data.matrix is not None:
        import_module("scipy.sparse.csgraph")
    elif data.num_vertices > MATRIX_UP_TO:
        import_module("scipy.spatial")


def build_graph(data: InstanceData) -> Graph:
    n, given = data.num_vertices, data.coordinates if data.matrix is None else None
    dense = data.matrix is not None or n <= MATRIX_UP_TO
    in_plane = given is not None and data.metric not in ON_GLOBE
    matrix = np.empty((n, n) if dense else (0, 0)) if in_plane or not dense else metrics.cost_matrix(data)
    points = np.zeros((n, 3))
    if dense and not in_plane:
        longest = float(matrix.max())
        if longest == math.inf:
            longest = float(matrix.max(where=matrix < math.inf, initial=0))
    elif given is not None and data.metric in ON_GLOBE:
        radius = TSPLIB_RADIUS_M if data.metric == "geom" else TSPLIB_RADIUS_KM
        points[:, :2], longest = metrics.radians(data.metric, given[:, :2]), math.pi * radius + 1
        if data.heights is not None:
            points[:, 2], longest = data.heights / 1000, longest + float(np.ptp(data.heights)) / 1000
    elif given is not None:
        points[:, : given.shape[1]], longest = given, float(np.ptp(given, axis=0).sum()) + 1
    graph = Graph(
        size=n,
        dense=dense,
        symmetric=data.matrix is None or bool(np.array_equal(matrix, matrix.T)),
        matrix=matrix,
        points=points,
        metric=_METRICS.index(data.metric),
        rounding=_ROUNDINGS.index(data.rounding),
        longest=longest,
        is_computed=not dense or (in_plane and data.rounding == "none" and n > _CACHED_UP_TO),
    )
    if dense and in_plane:
        graph.longest = _fill_matrix(graph)
    return graph


@kernel
def _fill_matrix(graph: Graph) -> float:
    """Return the longest edge."""
    longest = 0.0
    for a in range(graph.size):
        for b in range(a + 1):
            graph.matrix[a * graph.size + b] = graph.matrix[b * graph.size + a] = cost = _computed(graph, a, b)
            longest = max(longest, cost)
    return longest


def bridged(graph: Graph, budget: float) -> Graph:
    """A sparse graph in which a missing edge costs from 2 to 4 budgets, the more the longer the way round it is.

    A step along that way then shortens a tour that uses the edge, so greedy insertion finds whole paths.
    """
    matrix = graph.matrix.reshape(graph.size, graph.size)
    present = matrix <= budget
    if (
        matrix.max() <= 4 * budget
        or graph.size * int(present.sum()) > _BRIDGING_EFFORT
        or graph.size > 2 * MATRIX_UP_TO
    ):
        return graph
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    around = np.minimum(dijkstra(csr_array((matrix[present], np.nonzero(present)), shape=matrix.shape)), budget)
    if graph.symmetric:
        around = np.minimum(around, around.T)
    fields = {
        name: getattr(graph, name) for name in ("size", "dense", "symmetric", "points", "metric", "rounding", "longest")
    }
    return Graph(matrix=np.where(present, matrix, 2 * (budget + around)), **fields)


@inline
def distance(graph: Graph, a: int, b: int) -> float:
    return _computed(graph, a, b) if graph.is_computed else graph.matrix[a * graph.size + b]


@inner
def _computed(graph: Graph, a: int, b: int) -> float:
    points, metric = graph.points, graph.metric
    dx, dy, dz = (
        abs(points[3 * a] - points[3 * b]),
        abs(points[3 * a + 1] - points[3 * b + 1]),
        abs(points[3 * a + 2] - points[3 * b + 2]),
    )
    if metric == EUCLIDEAN:
        value = math.sqrt(dx * dx + dy * dy + dz * dz)
    elif a == b:
        return 0.0
    elif metric == MANHATTAN:
        value = dx + dy + dz
    elif metric == MAXIMUM:
        value = max(dx, dy, dz)
    elif metric == ATT:
        value = math.sqrt((dx * dx + dy * dy) / 10)
    elif metric == GEO:
        east = math.cos(dy)
        cosine = ((1 + east) * math.cos(dx) - (1 - east) * math.cos(points[3 * a] + points[3 * b])) / 2
        value = TSPLIB_RADIUS_KM * math.acos(max(-1.0, min(1.0, cosine)))
        if graph.rounding == CEIL:
            return np.floor(value + 1)
    else:
        haversine = math.sin(dx / 2) ** 2 + math.cos(points[3 * a]) * math.cos(points[3 * b]) * math.sin(dy / 2) ** 2
        radius = TSPLIB_RADIUS_M if metric == GEOM else EARTH_RADIUS_KM
        value = 2 * radius * math.asin(math.sqrt(max(0.0, min(1.0, haversine))))
        if dz:
            value = math.hypot(value, dz)
        if metric == GEOM and graph.rounding == CEIL:
            return np.floor(value + 1)
    if graph.rounding == NONE:
        return value
    if graph.rounding >= FLOOR1:
        steps = 10.0 if graph.rounding == FLOOR1 else 100.0
        return np.floor(value * steps + CUT_SLACK) / steps
    return np.floor(value + 0.5) if graph.rounding == NEAREST else np.ceil(value)
