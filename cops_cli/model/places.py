"""Places that a caller adds to an instance. They follow its own, so all positions and ids of an old plan stay."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from cops_cli.errors import InputError
from cops_cli.model.arrays import as_numbers
from cops_cli.rules.day_windows import open_windows
from cops_cli.rules.orders import with_orders
from cops_cli.rules.terminals import unused_ids, with_points
from cops_cli.rules.times import with_times
from cops_cli.rules.units import quantity, with_units_of
from cops_converters.model.data import Groups, Id, InstanceData
from cops_converters.model.fields import extended
from cops_converters.model.limits import STOPS, quantity_key
from cops_converters.tables.camera_columns import CAMERA, read_cameras
from cops_converters.text.units import TIME
from cops_converters.vehicle import text_of


@dataclass(frozen=True)
class Place:
    """A place for `Instance.replace` to add, like a row of a table. `position` is in the instance's own axes.

    `window` is an entry of `time_windows`, and `amounts` maps the instance's quantities to numbers. The place joins
    the `subgroup` of that id, which then pays `reward` more, and that joins the `cluster`. Both are made if need be.
    """

    position: Sequence[float]
    reward: float
    _: KW_ONLY
    name: str = ""
    service: float | str | None = None
    window: Iterable[Any] | None = None
    amounts: Mapping[str, float] = field(default_factory=dict, hash=False)
    subgroup: Id | None = None
    cluster: Id | None = None
    heading: float | None = None
    gimbal: float | None = None
    photo: bool | None = None


def with_places(data: InstanceData, given: Iterable[Place]) -> InstanceData:
    places = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(p, Place) and isinstance(p.name, str) and isinstance(p.amounts, Mapping) for p in places):
        raise InputError('add_places must be a list such as [Place((3, 4), 10, name="fig", amounts={"weight": 2})]')
    if not places:
        return data
    if data.sampling is not None or data.has_own_matrix or data.points is None:
        cause = "is sampled: add them before that" if data.sampling else "has a matrix, which holds no costs for them"
        raise InputError(f"places cannot be added, as this instance {cause}")
    points, axes = as_numbers([place.position for place in places], "the places' positions", 2), data.points.shape[1]
    if points.shape[1] != axes:
        raise InputError(f"a position has {axes} numbers in this instance, not {points.shape[1]}")
    names, taken = [place.name.strip() for place in places], {*data.names.values(), *data.own_ids.values()}
    for name in filter(None, names):
        if name in taken:
            raise InputError(f"there is a place named {name!r} already")
        taken.add(name)
    longer = with_points(data, points, names)
    longer = _with_groups(_with_times(longer, data, places), places)
    longer = replace(with_orders(longer, data.default_order), warnings=longer.warnings)
    if longer.demand is not None or any(place.amounts for place in places):
        amounts = as_numbers([_amounts(data, place) for place in places], "the places' amounts", 2)
        longer = replace(longer, demand=np.r_[data.demand, amounts])
    views = ((v, None, [text_of(getattr(p, role)) for role in CAMERA]) for v, p in enumerate(places, data.num_vertices))
    if not np.isnan(cameras := read_cameras(longer.num_vertices, views)).all():
        longer = replace(longer, cameras=cameras if longer.cameras is None else np.fmax(cameras, longer.cameras))
    if data.allowed is not None:  # a vehicle that is held to a list of places stays so
        is_free = data.allowed[[point not in data.needs for point in data.vertex_ids]].all(axis=0)
        longer = replace(longer, allowed=np.r_[data.allowed, [is_free] * len(places)])
    return longer


def _with_times(data: InstanceData, before: InstanceData, places: list[Place]) -> InstanceData:
    """A place without a service time of its own gets the instance's default, or the one that all have."""
    service = np.zeros(before.num_vertices) if before.service is None else before.service
    usual = before.default_service or (service[0] if (service == service[0]).all() else 0.0)
    stays = []
    for place in places:
        given = quantity("service_time", text_of(usual if place.service is None else place.service))
        data = with_units_of(data, given, "service_time")
        stays.append(TIME.convert(given.value, given.time, data.time_unit) if given.time else given.value)
    if any(place.window is not None for place in places):
        windows = [*(open_windows(before, v) for v in range(before.num_vertices)), *(p.window for p in places)]
        data = replace(with_times(data, None, windows, None, None), dated=data.dated)
    return replace(data, service=np.r_[service, stays])


def _amounts(data: InstanceData, place: Place) -> list[float]:
    amounts = {key: float(key == STOPS) for key in map(quantity_key, data.quantities)}
    for name, amount in place.amounts.items():
        if (key := quantity_key(str(name))) not in amounts:
            raise InputError(f"a place has an amount of {name!r}, but no limit of the instance names that")
        amounts[key] = amount
    return list(amounts.values())


def _with_groups(data: InstanceData, places: list[Place]) -> InstanceData:
    """What a place does not name is called as the place is."""
    vertices = range(data.num_vertices - len(places), data.num_vertices)
    labels = data.vertex_labels[vertices[0] :]
    rows, subgroups = _rows(data.subgroup_ids, data.subgroup_labels, [place.subgroup for place in places], labels)
    # One entry for each pair. A new subgroup for which no place names a cluster has one of its own.
    pairs: dict[tuple[int, Any], None]
    pairs = dict.fromkeys((g, p.cluster) for g, p in zip(rows, places, strict=True) if p.cluster is not None)
    first, placed = len(data.subgroups), {g for g, _ in pairs}
    pairs |= dict.fromkeys((g, None) for g in range(first, first + len(subgroups)) if g not in placed)
    own = [subgroups[g - first] if cluster is None else cluster for g, cluster in pairs]
    owners, clusters = _rows(data.cluster_ids, data.cluster_labels, [cluster for _, cluster in pairs], own)
    if not ((paid := as_numbers([place.reward for place in places], "the places' rewards", 1)) >= 0).all():
        raise InputError("the places' rewards must be numbers, 0 or more")
    return extended(
        data,
        {"subgroup": len(subgroups), "cluster": len(clusters)},
        rewards=np.bincount([*range(first), *rows], np.r_[data.rewards, paid]),
        subgroups=_joined(data.subgroups, zip(rows, vertices, strict=True)),
        clusters=_joined(data.clusters, zip(owners, (g for g, _ in pairs), strict=True)),
        subgroup_ids=(*data.subgroup_ids, *subgroups),
        own_subgroup_ids=data.own_subgroup_ids and (*data.own_subgroup_ids, *subgroups),
        cluster_ids=(*data.cluster_ids, *clusters),
    )


def _rows(ids: Sequence[Id], labels: Sequence[Id], named: list[Any], own: Sequence[Id]) -> tuple[list[int], list[Id]]:
    """The position of each named group, and the ids of those that are new. None asks for a new one, after `own`."""
    if not all(isinstance(id_, int | str | None) for id_ in named):
        raise InputError("a place's subgroup and cluster are ids: whole numbers or texts")
    known = {id_: row for kind in (ids, labels) for row, id_ in enumerate(kind)}
    fresh = iter(unused_ids([label for id_, label in zip(named, own, strict=True) if id_ is None], {*known, *named}))
    wanted = [next(fresh) if id_ is None else id_ for id_ in named]
    new = [id_ for id_ in dict.fromkeys(wanted) if id_ not in known]
    known |= {id_: row for row, id_ in enumerate(new, len(ids))}
    return [known[id_] for id_ in wanted], new


def _joined(groups: Groups, pairs: Iterable[tuple[int, int]]) -> Groups:
    """With these members at the ends of these rows."""
    new = np.array([(row, k) for row, k in pairs if row >= len(groups) or k not in groups[row]], np.int64)
    rows, members = np.r_[np.c_[groups.rows, groups.members], new.reshape(-1, 2)].T
    return Groups(np.r_[0, np.bincount(rows, minlength=len(groups)).cumsum()], members[rows.argsort(kind="stable")])
