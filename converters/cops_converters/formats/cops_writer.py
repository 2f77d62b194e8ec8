"""Writes .cops files that the paper authors' tool reads too, or else stops at."""

from collections.abc import Iterable, Iterator

import numpy as np

from cops_converters.formats import cops
from cops_converters.model.data import ORDERS, Bools, Floats, InstanceData, Sampling
from cops_converters.model.days import windows_of
from cops_converters.model.fields import fields_of
from cops_converters.model.metrics import costs
from cops_converters.model.validate import check_size
from cops_converters.text.numbers import spelled, spelled_row
from cops_converters.tsplib.label_sections import label_lines
from cops_converters.tsplib.limit_sections import limit_keys, limit_sections
from cops_converters.tsplib.vehicle_sections import HOTELS, day_keys, end_text, vehicle_rows, vehicle_sections
from cops_converters.tsplib.weights import DISTANCES, OWN_DISTANCES, OWN_WEIGHTS, SEVERAL

# The authors' tool knows these, by metric, rounding and number of axes.
_PORTABLE = {
    ("euclidean", "none", 2): "EUC_2D",
    ("euclidean", "none", 3): "EUC_3D",
    ("euclidean", "ceil", 2): "CEIL_2D",
}


def lines(data: InstanceData, *, full_matrix: bool = False) -> Iterator[str]:
    """The lines of the file. Ids become positions, from 0, but vehicles keep theirs."""
    points = None if full_matrix or data.metric == "matrix" else data.coordinates
    if points is None:
        check_size(data.num_vertices, matrix=True)
    portable = "EXPLICIT" if points is None else _PORTABLE.get((data.metric, data.rounding, points.shape[1]))
    yield from _header(data)
    # A matrix made from coordinates has no unit, so kilometres an hour become costs a minute.
    speed_divisor = 60 if points is None and data.in_kilometres and not data.matrix_unit else 1
    yield from _time_keys(data, speed_divisor)
    yield from day_keys(data)
    yield from limit_keys(data)
    yield f"EDGE_WEIGHT_TYPE: {portable or data.metric.upper().replace('-', '_') + '_3D' * (data.heights is not None)}"
    if points is None:
        yield f"EDGE_WEIGHT_FORMAT: {'FULL_MATRIX' if data.own_matrices is None else SEVERAL}"
        yield from _matrix("EDGE_WEIGHT_SECTION", data)
    else:
        yield from _numbered("NODE_COORD_SECTION: id_vertex x y z", points.tolist())
    if not portable or _required(data):
        # That tool takes an unknown metric for all-zero costs and skips unknown keys. A word in this place stops it.
        yield f"EDGE_WEIGHT_ROUNDING: {'NONE' if points is None else data.rounding.upper()}"
    if data.distances is not None:
        yield from (DISTANCES, *map(spelled_row, data.distances.tolist()))
    for layer in range(0 if data.own_matrices is None else data.own_matrices.shape[2]):
        seen = data.seen_by(data.fleet[0]._replace(profile=layer))
        yield from _matrix(OWN_WEIGHTS.format(layer + 1), seen)
        if seen.distances is not None:
            yield from (OWN_DISTANCES.format(layer + 1), *map(spelled_row, seen.distances.tolist()))
    subgroups = ([reward, *row] for reward, row in zip(data.rewards.tolist(), data.subgroups, strict=True))
    yield from _numbered("GTSP_SUBGROUP_SECTION: subgroup_id subgroup_profit id-vertex-list", subgroups)
    yield from _numbered("GTSP_CLUSTER_SECTION: cluster_id id-subgroup-list", data.clusters)
    if data.order is not None:
        yield f"{cops.ORDER_SECTION}: subgroup_id order"
        yield from (f"{g} {ORDERS[kind].upper()}" for g, kind in enumerate(data.order.tolist()) if kind)
    if _lists_vehicles(data):
        yield from vehicle_rows(data)
    yield from _declared_sections(data)
    yield from _marked(HOTELS, data.hotels)
    yield from limit_sections(data)
    for name, section in cops.MARK_SECTIONS.items():
        yield from _marked(section, getattr(data, name))
    yield from vehicle_sections(data, speed_divisor)
    if points is None and data.sampling is None and (shown := _display(data)) is not None:
        yield from _numbered("DISPLAY_DATA_SECTION: id_vertex x y z", shown.tolist())
    if data.sampling is not None:
        yield from _waypoints(data.sampling)
    yield from label_lines(data)


def _matrix(section: str, data: InstanceData) -> Iterator[str]:
    yield section
    everyone = np.arange(data.num_vertices)
    yield from (spelled_row(costs(data, v, everyone).tolist()) for v in everyone)


def _header(data: InstanceData) -> Iterator[str]:
    sampling = data.sampling
    keys = {
        "NAME": " ".join((data.title or data.name).split()) or "instance",
        "COMMENT": " ".join(data.comment.split()),
        "TYPE": "COPS",
        "DIMENSION": str(data.num_vertices),
        "TMAX": spelled(data.budget),
        "START_CLUSTER": str(data.start),
        "END_CLUSTER": end_text(data.end),
        "START_ANYWHERE": "YES" * data.start_anywhere,
        "MATRIX_UNIT": data.matrix_unit,
        "DISPLAY_AXES": cops.ON_GLOBE_AXES * data.display_on_globe,
        "REQUIRED_CLUSTERS": _required(data),
        "CLUSTERS": str(len(data.clusters)),
        "SUBGROUPS": str(len(data.subgroups)),
        "TURNING_RADIUS": spelled(sampling.turning_radius) if sampling and sampling.turning_radius else "",
        "REACH": spelled(sampling.reach) if sampling and sampling.reach else "",
    }
    if _lists_vehicles(data):
        # That tool and cops 0.1.0 would plan without vehicles, times and limits. A word for these numbers stops them.
        keys |= dict.fromkeys(("TMAX", "START_CLUSTER", "END_CLUSTER"), cops.PER_VEHICLE)
        keys["VEHICLES"] = str(len(data.fleet))
    return (f"{key}: {value}".replace("\0", " ") for key, value in keys.items() if value)


def _required(data: InstanceData) -> str:
    return " ".join([*map(str, data.required), *[cops.REPLANNED] * bool(data.off_the_list.any())])


def _lists_vehicles(data: InstanceData) -> bool:
    has_rules = data.timed or data.start_anywhere or data.has_limits or data.allowed is not None
    has_rules |= data.order is not None or data.reload_time is not None or data.has_costs
    return len(data.fleet) > 1 or has_rules or data.has_vehicle_names or data.lists_days


def _time_keys(data: InstanceData, speed_divisor: float) -> Iterator[str]:
    if data.timed and data.speed is not None:
        yield f"SPEED: {spelled(data.speed / speed_divisor)}"
    if data.depart is not None:
        yield f"DEPART: {spelled(data.depart)}"
    if data.clock:
        yield "TIME_FORMAT: CLOCK"


def _declared_sections(data: InstanceData) -> Iterator[str]:
    """A row without a finite number says nothing, and is left out."""
    for name, field in fields_of(data).items():
        if field.section and (values := getattr(data, name)) is not None:
            rows = values.reshape(len(values), -1)
            yield field.section
            if name == "windows" and data.gaps is not None:
                listed = ((v, *window) for v in range(len(rows)) for window in windows_of(data, v))
                yield from (spelled_row(row) for row in listed if np.isfinite(row[1:]).any())
            else:
                stated = np.flatnonzero(np.isfinite(rows).any(axis=1)).tolist()
                yield from (spelled_row([k, *rows[k].tolist()]) for k in stated)


def _display(data: InstanceData) -> Floats | None:
    points = data.display if data.coordinates is None else data.coordinates
    return points if points is None or data.degrees is None else cops.with_first_axes_swapped(points)


def _waypoints(sampling: Sampling) -> Iterator[str]:
    poses = sampling.poses if sampling.turning_radius else sampling.poses[:, :2]
    for heading, origins, places in (
        ("WAYPOINT_SECTION: id_vertex", sampling.origins, poses),
        ("CLIENT_SECTION: subgroup_id", sampling.clients, sampling.centres),
    ):
        rows = np.column_stack([origins, places])
        yield from _numbered(" ".join([heading, *cops.ORIGIN_COLUMNS[: rows.shape[1]]]), rows.tolist())


def _numbered(heading: str, rows: Iterable[Iterable[float]]) -> Iterator[str]:
    yield heading
    yield from (spelled_row([position, *row]) for position, row in enumerate(rows))


def _marked(section: str, marks: Bools | None) -> list[str]:
    return [] if marks is None else [f"{section}: id_vertex", *map(str, np.flatnonzero(marks).tolist())]
