"""The plain data that every reader fills and the writer takes.

Vertices, subgroups and clusters are referred to by position, from 0. The `*_ids` fields give the ids of the file.
The exception is a CSV with text ids: a stored route holds numbers, so there `vertex_ids` and the subgroup ids made from
them count the points from 0. Whatever a person reads takes `vertex_labels` and `subgroup_labels`.
"""

from __future__ import annotations

import datetime
import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property
from itertools import chain, pairwise
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cops_converters.model.fields import Field, Label, Whole, extended, fields_of
from cops_converters.model.terrain import Terrain

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Id = int | str
Metric = Literal["euclidean", "manhattan", "maximum", "att", "geo", "great-circle", "geom", "matrix"]
ON_GLOBE = ("geo", "great-circle", "geom")  # the metrics whose coordinates are latitudes and longitudes
Rounding = Literal["none", "nearest", "ceil", "floor1", "floor2"]  # the last two cut off after 1 or 2 decimals
NO_SHIFT = (-math.inf, math.inf)
# How a chosen subgroup's vertices are visited: by anyone; on one route; in the order listed too; with no stop between
# them too; or like that, forwards or backwards.
ORDERS = ("none", "together", "ordered", "consecutive", "reversible")
ANY_ORDER, TOGETHER, ORDERED, CONSECUTIVE, REVERSIBLE = range(len(ORDERS))


@dataclass(frozen=True, eq=False)
class Groups:
    """Rows of different lengths: row i is `members[offsets[i]:offsets[i + 1]]`."""

    offsets: Ints
    members: Ints

    @classmethod
    def of(cls, rows: Iterable[Iterable[int]]) -> Groups:
        """Pack rows, keeping the first of any member that a row repeats."""
        unique = [dict.fromkeys(row) for row in rows]
        offsets = np.cumsum([0, *map(len, unique)], dtype=np.int64)
        return cls(offsets, np.fromiter(chain.from_iterable(unique), np.int64, offsets[-1]))

    @classmethod
    def singletons(cls, count: int) -> Groups:
        """Row i holds i alone."""
        return cls(np.arange(count + 1), np.arange(count))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, row: int) -> list[int]:
        return self.members[self.offsets[row] : self.offsets[row + 1]].tolist()

    def __iter__(self) -> Iterator[list[int]]:
        members = self.members.tolist()
        return (members[a:b] for a, b in pairwise(self.offsets.tolist()))

    @cached_property
    def sizes(self) -> Ints:
        return _read_only(self.offsets[1:] - self.offsets[:-1])

    @cached_property
    def rows(self) -> Ints:
        """The row of each entry of `members`."""
        return _read_only(np.arange(len(self)).repeat(self.sizes))

    def maxima(self, values: Floats | Ints) -> Floats:
        """For each row, the largest of 0 and its values. `values` has one for each entry of `members`."""
        largest = np.zeros(len(self))
        np.maximum.at(largest, self.rows, values)
        return largest

    def hold_any(self, marked: Bools) -> Bools:
        """For each row, whether one of its members is marked."""
        return np.bincount(self.rows[marked[self.members]], minlength=len(self)) > 0

    def restricted(self, keep: Bools) -> Groups:
        """The same rows with only the kept entries."""
        return self if keep.all() else Groups(_offsets(keep)[self.offsets], self.members[keep])

    def take(self, rows: Ints) -> Groups:
        """Only these rows, in this order, in a time that does not depend on the others."""
        sizes = self.offsets[rows + 1] - self.offsets[rows]
        offsets = _offsets(sizes)
        return Groups(offsets, self.members[np.arange(offsets[-1]) + (self.offsets[rows] - offsets[:-1]).repeat(sizes)])

    def followed_by(self, more: Groups) -> Groups:
        return Groups(np.r_[self.offsets, self.offsets[-1] + more.offsets[1:]], np.r_[self.members, more.members])

    def transposed(self, count: int) -> Groups:
        """For each of `count` members, the rows that hold it."""
        offsets = _offsets(np.bincount(self.members, minlength=count))
        return Groups(offsets, self.rows[self.members.argsort(kind="stable")])


def _offsets(sizes: Ints | Bools) -> Ints:
    offsets = np.zeros(len(sizes) + 1, np.int64)
    sizes.cumsum(out=offsets[1:])
    return offsets


def _read_only(array: Ints) -> Ints:
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False)
class Sampling:
    """Where the vertices came from, when they are samples of headings or of neighbourhoods."""

    origins: Ints  # for each vertex, the id of the user's vertex that it is a sample of
    poses: Floats  # for each vertex: x, y and heading in radians (NaN without a turning radius)
    clients: Ints  # for each subgroup, the id of the user's vertex that it collects
    centres: Floats  # for each subgroup, the x and y of that vertex
    turning_radius: float = 0.0
    reach: float = 0.0


class Break(NamedTuple):
    """It is taken at a vertex, before or after the service. A route that ends by its latest start needs none."""

    length: float
    earliest: float
    latest: float


class Rates(NamedTuple):
    """What a route costs, in the unit of the rewards. One without a stop costs nothing."""

    fixed: float = 0.0
    length: float = 0.0
    duration: float = 0.0
    regular: float = math.inf  # the duration beyond which the further rate applies
    overtime: float = 0.0


FREE = Rates()


class Needs(NamedTuple):
    """What a table's place asks of the vehicle that serves it."""

    skills: tuple[str, ...]
    vehicle: str  # the name of the only one that may, or ""


class Vehicle(NamedTuple):
    """How long a vehicle may be under way, and between which clusters. Change one by `_replace`, to keep the rest."""

    budget: float  # bounds the duration, which without time data is the length
    start: int
    end: int | None  # None when its route may end anywhere
    may_return: bool = False  # to its first vertex, though it starts and ends in different clusters
    capacity: tuple[float, ...] = ()  # for each quantity, the most that its stops may add up to; () for no limits
    least: tuple[float, ...] = ()  # and the least, if it has a stop
    range: float = math.inf  # bounds the length
    speed: float | None = None  # in place of the instance's
    shift: tuple[float, float] = NO_SHIFT  # its duration counts from the beginning, and it arrives by the end
    # It may then leave from its shift's beginning until this, and its duration counts from when it does.
    leaves_by: float | None = None
    rest: Break | None = None
    serves: int | None = None  # the column of the instance's `allowed` that holds for it
    to_hotel: bool = False  # it ends at any hotel, in place of `end`
    from_previous: bool = False  # it starts where the one before it ends, in place of `start`
    rates: Rates = FREE
    profile: int | None = None  # the layer of the instance's `own_matrices` on which it travels
    # For each trip between calls at reload places. `capacity` and `range` bind the whole route, as if it made no call.
    trip_capacity: tuple[float, ...] = ()
    trip_range: float = math.inf
    trip_duration: float = math.inf  # of its travel and the service at its stops, without waits and reloads
    reloads_at: int | None = None  # the column of the instance's `own_reloads` that holds for it; None for all places
    # In a replan, how its route begins: from its start on, each vertex with the time before which it is not left.
    past: tuple[tuple[int, float], ...] = ()

    @property
    def is_timed(self) -> bool:
        return self.speed is not None or self.shift != NO_SHIFT or self.rest is not None

    @property
    def has_trip_limits(self) -> bool:
        return bool(self.trip_capacity) or min(self.trip_range, self.trip_duration) < math.inf

    @property
    def closed(self) -> bool:
        return self.start == self.end

    def must_stay(self, first: int, last: int | None) -> bool:
        """Whether it can make no stop between these terminals: an open route does not return to its first vertex."""
        return first == last and not self.closed and not self.may_return

    @property
    def terminal_clusters(self) -> tuple[int, ...]:
        """The clusters in which it picks a subgroup: its start, and its end if that is another."""
        return (self.start,) if self.end is None or self.closed else (self.start, self.end)


@dataclass(frozen=True, eq=False, kw_only=True)
class InstanceData:
    """One COPS instance as a file states it. Copies, fingerprints and written files follow from each `Field`."""

    name: Label[str]  # of the file, without its extension
    fleet: Annotated[tuple[Vehicle, ...], Field("vehicle", holds="cluster")]  # never empty

    # Costs
    metric: Whole[Metric]
    rounding: Whole[Rounding] = "none"  # applied on top of the metric; TSPLIB's ATT and GEO are "ceil"
    coordinates: Annotated[Floats | None, Field("vertex")] = None  # 2 or 3 each; ON_GLOBE: latitude, longitude, m
    matrix: Annotated[Floats | None, Field("vertex", is_square=True)] = None  # inf where there is no edge
    matrix_unit: Label[str] = ""  # "min", "m" or "km", if the matrix's file says so
    distances: Annotated[Floats | None, Field("vertex", is_square=True)] = None  # km, beside a matrix of minutes
    terrain: Label[Terrain | None] = None  # the roads or the obstacles from which the matrix was made
    # The same three for the vehicles that have a `profile`, with a last axis or an entry for each. See `seen_by`.
    own_matrices: Annotated[Floats | None, Field("vertex", is_square=True)] = None
    own_distances: Annotated[Floats | None, Field("vertex", is_square=True)] = None  # given if `distances` are
    own_terrains: Label[tuple[Terrain | None, ...]] = ()
    profiles: Label[Mapping[int | None, str]] = field(default_factory=dict)  # as a user named them, by `profile`

    # What pays
    rewards: Annotated[Floats, Field("subgroup")]
    subgroups: Annotated[Groups, Field("subgroup", holds="vertex")]
    clusters: Annotated[Groups, Field("cluster", holds="subgroup")]
    order: Annotated[Ints | None, Field("subgroup", blank=ANY_ORDER)] = None  # a place in ORDERS; None if none has one
    default_order: Label[str | None] = None  # what was given for the subgroups that had no order of their own
    required: Annotated[tuple[int, ...], Field(holds="cluster")] = ()  # to be served, besides the starts and the ends
    hotels: Annotated[Bools | None, Field("vertex", blank=False)] = None  # where a trip may end; they are never stops
    start_anywhere: Whole[bool] = False  # if so, the start clusters of the fleet bind nobody

    # The state of a plan under way. Each is None if it marks no vertex.
    done: Annotated[Bools | None, Field("vertex", blank=False)] = None  # counts as visited, and is no stop again
    skip: Annotated[Bools | None, Field("vertex", blank=False)] = None  # rules out the subgroups that hold it
    # For a replan's search: the vehicle that was to serve it, or -1, and the reward that it is worth to keep that.
    planned_on: Annotated[Ints | None, Field("vertex", blank=-1)] = None
    change_price: Whole[float] = 0.0

    # Times. The service and the windows, which say when it may start, are None if all their entries are blank.
    service: Annotated[Floats | None, Field("vertex", section="SERVICE_TIME_SECTION: id_vertex time")] = None
    windows: Annotated[
        Floats | None, Field("vertex", blank=(-np.inf, np.inf), section="TIME_WINDOW_SECTION: id_vertex open close")
    ] = None
    # With several windows, `windows` spans them all, and these are the (closing, opening) between them, in order.
    gaps: Annotated[Floats | None, Field("vertex", blank=np.inf)] = None
    speed: Whole[float | None] = None  # cost per unit of time, but km/h where costs are kilometres
    depart: Whole[float | None] = None  # when all vehicles leave, in place of the opening of their starts
    default_service: Label[float | None] = None  # what was given for the vertices that had no service time of their own
    clock: Label[bool] = False  # whether times were given as clock times, which are minutes after midnight
    days: Label[int] = 1  # so many entries of `fleet` in a row are the days of one vehicle
    date: Label[datetime.date | None] = None  # of the first day
    # Whether its windows belong to certain dates, and so do not repeat daily. None: all do if there is a `date`.
    dated: Annotated[Bools | None, Field("vertex", is_label=True)] = None
    hours: Label[Mapping[int, str]] = field(default_factory=dict)  # a table's, keyed as `names`; the windows follow

    # Who may serve it, with a column for each set that some vehicle `serves`. A vehicle's start and end are exempt.
    allowed: Annotated[Bools | None, Field("vertex", blank=True)] = None

    # Limits. The first and the last vertex of a route count for nothing. A negative amount is left at its stop.
    demand: Annotated[Floats | None, Field("vertex", section="DEMAND_SECTION: id_vertex amounts")] = None  # by quantity
    total_capacity: Whole[tuple[float, ...]] = ()  # as a vehicle's `capacity` and `least`, for all stops together
    total_least: Whole[tuple[float, ...]] = ()
    meals: Whole[tuple[tuple[float, float, int], ...]] = ()  # in order: its daily span, and the quantity of its places
    quantity_names: Label[tuple[str, ...]] = ()  # if the file or the user gives them
    quantity_units: Label[tuple[str, ...]] = ()  # likewise, with "" for a quantity that has none

    # Reloads. A call is a visit to a reload place in the middle of a route; it is no stop, and pays nothing.
    reload_time: Annotated[  # inf if it is no reload place
        Floats | None, Field("vertex", blank=np.inf, section="RELOAD_SECTION: id_vertex time")
    ] = None
    own_reloads: Annotated[Bools | None, Field("vertex", blank=False)] = None  # a column for each `reloads_at`
    release: Annotated[  # before which its trip does not leave
        Floats | None, Field("vertex", blank=-np.inf, section="RELEASE_TIME_SECTION: id_vertex time")
    ] = None
    has_given_reloads: Label[bool] = False  # by options or a fleet, and not by the file alone
    # By quantity, what stays a bound on the whole route once a vehicle's own capacities and range hold for each trip.
    route_limits: Label[Mapping[str, float]] = field(default_factory=dict)

    reserve: Label[float] = 0.0  # the share of budgets and ranges that is yet to be taken off them
    altitude: Label[float | None] = None  # for missions: how many metres above each place they fly

    # Names and pictures
    vertex_ids: Annotated[Sequence[int], Field("vertex", is_label=True)]
    subgroup_ids: Annotated[Sequence[Id], Field("subgroup", is_label=True)]
    cluster_ids: Annotated[Sequence[Id], Field("cluster", is_label=True)]
    vehicle_ids: Annotated[Sequence[int], Field("vehicle", is_label=True)] = ()  # if the file gives them
    vehicle_names: Annotated[Sequence[str], Field("vehicle", is_label=True)] = ()  # likewise, with "" for none
    vehicle_skills: Annotated[Sequence[tuple[str, ...]], Field("vehicle", is_label=True)] = ()  # of a user's fleet
    # The days for which each entry of `fleet` holds, as text. Entries of one name are then one vehicle.
    vehicle_days: Annotated[Sequence[str], Field("vehicle", is_label=True)] = ()
    own_ids: Label[Mapping[int, Id]] = field(default_factory=dict)  # text ids, by vertex id; after sampling, by origin
    names: Label[Mapping[int, str]] = field(default_factory=dict)  # of the points that have one, keyed likewise
    own_columns: Label[Mapping[str, Mapping[int, str]]] = field(default_factory=dict)  # by header, then likewise
    needs: Label[Mapping[int, Needs]] = field(default_factory=dict)  # likewise; `allowed` follows, given a fleet
    place_days: Label[Mapping[int, str]] = field(default_factory=dict)  # likewise; `allowed` follows, given days
    own_subgroup_ids: Annotated[Sequence[Id] | None, Field("subgroup", is_label=True)] = None  # with text ids
    own_cluster_ids: Annotated[Sequence[Id] | None, Field("cluster", is_label=True)] = None  # of a converted table
    from_table: Label[bool] = False  # whether the ids are a user's own, which `convert` keeps as labels
    numbered_clusters: Label[Mapping[Id, Id]] = field(default_factory=dict)  # ids, by those of solutions of 0.1.0
    display: Annotated[Floats | None, Field("vertex", is_label=True)] = None  # positions that costs do not use
    display_on_globe: Label[bool] = False  # whether `display` holds latitudes and longitudes
    # For missions: degrees from north, degrees of pitch, and 1 for a photo. NaN where a vertex does not say.
    cameras: Annotated[
        Floats | None,
        Field("vertex", is_label=True, blank=np.nan, section="CAMERA_SECTION: id_vertex heading gimbal photo"),
    ] = None
    sampling: Annotated[Sampling | None, Field("vertex", is_label=True)] = None
    length_unit: Label[str] = ""  # of the costs of a plane or a matrix, if a header or an option names one
    time_unit: Label[str] = ""  # likewise, of all times
    columns: Label[Sequence[tuple[str, str, str]]] = ()  # of a table of places: header, role and unit, or blanks
    title: Label[str] = ""  # the NAME inside the file
    comment: Label[str] = ""
    warnings: Label[tuple[str, ...]] = ()

    @property
    def num_vertices(self) -> int:
        return len(self.vertex_ids)

    def own_id(self, point: int) -> Id:
        """What the file calls the point with this vertex id or, after sampling, this origin."""
        return self.own_ids.get(point, point)

    @property
    def vertex_labels(self) -> Sequence[Id]:
        """The vertices as a person knows them. Samples have only their numbers."""
        return tuple(self.own_ids.values()) if self.own_ids and self.sampling is None else self.vertex_ids

    @cached_property
    def places(self) -> Sequence[int]:
        """For each vertex, the number of its place: its id or, after sampling, that of its origin."""
        return self.vertex_ids if self.sampling is None else self.sampling.origins.tolist()

    @property
    def noun(self) -> str:
        """What messages call a vertex: a user's table has places, and a benchmark file vertices."""
        return "place" if self.from_table or self.names or self.own_ids else "vertex"

    @property
    def nouns(self) -> str:
        return "places" if self.noun == "place" else "vertices"

    def worded(self, text: str) -> str:
        """A fixed text that speaks of places or of vertices, with this instance's word for them."""
        return re.sub(r"\b(places|vertices)\b", self.nouns, re.sub(r"\b(place|vertex)\b", self.noun, text))

    @cached_property
    def telling_names(self) -> Mapping[int, str]:
        """The names that need no id beside them: no two are alike, and the user gave no ids."""
        counts, has_ids = Counter(self.names.values()), self.own_ids or any(c[1] == "id" for c in self.columns)
        return {} if has_ids else {point: name for point, name in self.names.items() if counts[name] == 1}

    def describe_point(self, point: int) -> str:
        """For a message, such as `Bakery`, `place J7 (Bakery)` or `vertex 7`."""
        name = f" ({self.names[point]})" if point in self.names else ""
        return self.telling_names.get(point) or f"{self.noun} {self.own_id(point)}{name}"

    def describe(self, vertex: int) -> str:
        """The same for the vertex at this position."""
        return f"sample {self.vertex_ids[vertex]} of " * bool(self.sampling) + self.describe_point(self.places[vertex])

    @property
    def subgroup_labels(self) -> Sequence[Id]:
        return self.own_subgroup_ids or self.subgroup_ids

    @property
    def cluster_labels(self) -> Sequence[Id]:
        """Clusters that were added since the file was read go by their ids."""
        own = self.own_cluster_ids or ()
        return (*own, *self.cluster_ids[len(own) :]) if own else self.cluster_ids

    @property
    def vehicle_numbers(self) -> Sequence[int]:
        """The file's ids, as long as this is the file's fleet, or else numbers from 1."""
        return self.vehicle_ids if len(self.vehicle_ids) == len(self.fleet) else range(1, len(self.fleet) + 1)

    @property
    def lists_days(self) -> bool:
        """Whether entries of `fleet` are days or trips of one vehicle."""
        return self.days > 1 or self.hotels is not None

    @property
    def has_vehicle_names(self) -> bool:
        return len(self.vehicle_names) == len(self.fleet)

    @cached_property
    def vehicle_labels(self) -> Sequence[Id]:
        """The vehicles as a person knows them: by name, or else by number."""
        numbers = self.vehicle_numbers if self.days == 1 else [k // self.days + 1 for k in range(len(self.fleet))]
        if not self.has_vehicle_names:
            return numbers
        return tuple(name or number for name, number in zip(self.vehicle_names, numbers, strict=True))

    def describe_vehicle(self, k: int) -> str:
        """The vehicle at this position for a message or a legend: `Van`, or `vehicle 2` if its name is a number."""
        label = str(self.vehicle_labels[k])
        who = f"vehicle {label}" if label.lstrip("-").isdecimal() else label
        if self.days == 1:
            return who
        day = f"day {k % self.days + 1}"
        return day if len(self.fleet) == self.days and not self.has_vehicle_names else f"{who} on {day}"

    @property
    def quantities(self) -> tuple[str, ...]:
        """What each column of `demand` is called."""
        count = 0 if self.demand is None else self.demand.shape[1]
        return self.quantity_names or (("demand",) if count == 1 else tuple(f"demand {q + 1}" for q in range(count)))

    @property
    def units_of_quantities(self) -> tuple[str, ...]:
        return self.quantity_units or ("",) * len(self.quantities)

    @property
    def has_deliveries(self) -> bool:
        """Whether some load falls along a route."""
        return bool(self.falling)

    @cached_property
    def falling(self) -> list[int]:
        """The quantities of which some vertex has a negative amount."""
        return [] if self.demand is None else np.flatnonzero((self.demand < 0).any(axis=0)).tolist()

    @cached_property
    def shipped(self) -> Bools:
        """For each vertex and quantity, whether the amount is part of a shipment.

        That is an ordered or consecutive subgroup with amounts of both signs. Any other negative amount is on board
        from the start.
        """
        shipped = np.zeros((self.num_vertices, len(self.quantities)), bool)
        if self.order is not None and self.demand is not None:
            groups, in_order = self.subgroups, np.isin(self.order, (ORDERED, CONSECUTIVE))
            for q, amounts in enumerate(self.demand.T):
                shipments = in_order & groups.hold_any(amounts > 0) & groups.hold_any(amounts < 0)
                shipped[groups.members[shipments[groups.rows]], q] = True
        return shipped

    @cached_property
    def handled(self) -> Floats:
        """What each vertex adds to a total or a least value: a delivery its size, and a shipment its pickups."""
        demand = np.zeros((self.num_vertices, 0)) if self.demand is None else self.demand
        return np.where(self.shipped, demand.clip(0), np.abs(demand)) * ~self.is_reload[:, None]

    @cached_property
    def cargo(self) -> list[int]:
        """The quantities that leave a vehicle again: at some stop, or at a call for the sake of a trip limit."""
        most = np.min([v.trip_capacity for v in self.fleet if v.trip_capacity] or [()], axis=0)
        emptied = (q for q in np.flatnonzero(most < np.inf).tolist() if self.quantities[q] != "stops")
        return self.falling if self.reload_time is None else sorted({*self.falling, *emptied})

    @property
    def has_load_limits(self) -> bool:
        """Whether some sum of amounts is bounded, on a route or in all."""
        return bool(self.total_capacity or self.total_least or any(v.capacity or v.least for v in self.fleet))

    @cached_property
    def subgroup_of(self) -> Ints:
        """For each vertex, the first subgroup that holds it, or -1. A shipment's vertices have no other."""
        owners = np.full(self.num_vertices, -1)
        owners[self.subgroups.members[::-1]] = self.subgroups.rows[::-1]
        return owners

    @property
    def has_limits(self) -> bool:
        """Whether there is any limit besides the budgets."""
        return self.has_load_limits or any(v.range < math.inf or v.has_trip_limits for v in self.fleet)

    @cached_property
    def has_costs(self) -> bool:
        """Whether the profit is maximised, and not the reward."""
        return any(vehicle.rates != FREE for vehicle in self.fleet)

    @cached_property
    def is_reload(self) -> Bools:
        """For each vertex, whether it is a reload place."""
        return np.zeros(self.num_vertices, bool) if self.reload_time is None else self.reload_time < np.inf

    @cached_property
    def meal_places(self) -> Bools:
        """For each vertex and meal, whether it serves that. A start, an end, a hotel or a reload place serves none."""
        places = self.handled[:, [q for *_, q in self.meals]] > 0
        places[self.terminal_vertices] = places[[] if self.hotels is None else self.hotels] = False
        return places

    def reloads_of(self, vehicle: Vehicle) -> Ints:
        """The vertices at which it may call."""
        may_call = self.is_reload if self.skip is None else self.is_reload & ~self.skip
        is_bound = vehicle.reloads_at is not None and self.own_reloads is not None
        return np.flatnonzero(may_call & self.own_reloads[:, vehicle.reloads_at] if is_bound else may_call)  # type: ignore[index]

    def seen_by(self, vehicle: Vehicle) -> InstanceData:
        """With the matrix, the distances and the terrain on which this vehicle travels."""
        return self if vehicle.profile is None or self.own_matrices is None else self._by_profile[vehicle.profile]

    @property
    def as_seen(self) -> list[InstanceData]:
        """What `seen_by` gives for the vehicles of the fleet, each once."""
        return [self] if self.own_matrices is None else list(dict.fromkeys(map(self.seen_by, self.fleet)))

    @cached_property
    def cut_off(self) -> Mapping[int, str]:
        """The vertices that the terrain cuts off for every vehicle, each with the cause."""
        first, *others = ({} if seen.terrain is None else seen.terrain.cut_off for seen in self.as_seen)
        return {v: cause for v, cause in first.items() if all(v in other for other in others)}

    @cached_property
    def _by_profile(self) -> list[InstanceData]:
        assert self.own_matrices is not None
        shared = replace(self, own_matrices=None, own_distances=None, own_terrains=())
        return [
            replace(
                shared,
                matrix=self.own_matrices[:, :, layer],
                distances=None if self.own_distances is None else self.own_distances[:, :, layer],
                terrain=self.own_terrains[layer] if self.own_terrains else None,
            )
            for layer in range(self.own_matrices.shape[2])
        ]

    @property
    def off_the_list(self) -> Bools:
        """For each vertex, whether it is done or skipped."""
        marks = [mark for mark in (self.done, self.skip) if mark is not None]
        return np.any(marks, axis=0) if marks else np.zeros(self.num_vertices, bool)

    @property
    def budget(self) -> float:
        """Of the first vehicle, as are `start`, `end` and `closed`."""
        return self.fleet[0].budget

    @property
    def start(self) -> int:
        return self.fleet[0].start

    @property
    def end(self) -> int | None:
        return self.fleet[0].end

    @property
    def closed(self) -> bool:
        return self.fleet[0].closed

    @property
    def common_budget(self) -> float | None:
        """The budget of each vehicle, or None if they differ or have none."""
        return self.budget if all(vehicle.budget == self.budget < math.inf for vehicle in self.fleet) else None

    @property
    def ends_anywhere(self) -> bool:
        return all(vehicle.end is None for vehicle in self.fleet)

    @property
    def terminal_clusters(self) -> list[int]:
        """Those where some vehicle starts or ends, each once."""
        if self.start_anywhere:
            return list(dict.fromkeys(vehicle.end for vehicle in self.fleet if vehicle.end is not None))
        return list(dict.fromkeys(c for vehicle in self.fleet for c in vehicle.terminal_clusters))

    @property
    def terminal_subgroups(self) -> list[int]:
        return [g for c in self.terminal_clusters for g in self.clusters[c]]

    @property
    def terminal_vertices(self) -> Ints:
        return self.subgroups.members[self.subgroups.offsets[self.terminal_subgroups]]

    @property
    def mandatory(self) -> list[int]:
        """The start, end and required clusters, each once."""
        return list(dict.fromkeys((*self.terminal_clusters, *self.required)))

    def terminals(self, cluster: int) -> Ints:
        """The vertices of a start or end cluster."""
        return self.subgroups.members[self.subgroups.offsets[self.clusters[cluster]]]

    @property
    def in_kilometres(self) -> bool:
        return self.metric in ("geo", "great-circle") or self.matrix_unit == "km"

    @property
    def has_own_matrix(self) -> bool:
        """Whether the costs are a matrix that was given, and so may be anything: times, or longer than a detour."""
        return self.matrix is not None and self.terrain is None

    @property
    def degrees(self) -> Floats | None:
        """The latitude and longitude of each vertex in decimal degrees, if the instance has them."""
        if self.metric == "geo" and self.coordinates is not None:  # DDD.MM, degrees and minutes
            whole = np.trunc(self.coordinates)
            return whole + 5 * (self.coordinates - whole) / 3
        points = self.coordinates if self.metric in ON_GLOBE else self.display if self.display_on_globe else None
        return None if points is None else points[:, :2]

    @property
    def heights(self) -> Floats | None:
        """In metres, if the vertices have them beside their latitudes."""
        points = self.coordinates if self.metric in ON_GLOBE else self.display if self.display_on_globe else None
        return points[:, 2] if points is not None and points.shape[1] == 3 else None

    @property
    def points(self) -> Floats | None:
        """Where the vertices are: in decimal degrees and with any heights, or else in the plane or in space."""
        if (degrees := self.degrees) is not None:
            return degrees if self.heights is None else np.column_stack([degrees, self.heights])
        if self.sampling is not None:
            return self.sampling.poses[:, :2]
        return self.coordinates if self.display is None else self.display

    @property
    def time_per_cost(self) -> float:
        """Travel time is cost times this. Kilometres at a speed in km/h take minutes."""
        return self._pace(self.speed)

    def pace_of(self, vehicle: Vehicle) -> float:
        """Its own time for a unit of cost."""
        return self._pace(vehicle.speed or self.speed)

    def _pace(self, speed: float | None) -> float:
        return 1.0 if speed is None else (60 if self.in_kilometres else 1) / speed

    def most_cost_in_range(self, vehicle: Vehicle) -> float:
        """What its range allows a route's costs to add up to. Kilometres of road put no bound on minutes."""
        return vehicle.range if self.distances is None else math.inf

    @property
    def timed(self) -> bool:
        """Whether there is any time data. Without, a route's duration is its length."""
        has_speed = self.speed is not None and (self.speed != 1 or self.in_kilometres)
        has_times = any(given is not None for given in (self.service, self.windows, self.depart, self.release))
        has_times |= self.reload_time is not None and bool(self.reload_time[self.is_reload].any())
        return has_speed or has_times or self.distances is not None or self._has_timed_vehicle or bool(self.meals)

    @cached_property
    def _has_timed_vehicle(self) -> bool:
        return any(vehicle.is_timed for vehicle in self.fleet)

    @property
    def departures(self) -> Floats:
        """For each vertex, when a vehicle without a shift leaves that starts there."""
        if self.depart is not None or self.windows is None:
            return np.full(self.num_vertices, self.depart or 0.0)
        return np.where(self.windows[:, 0] > -np.inf, self.windows[:, 0], 0.0)

    def departure_of(self, vehicle: Vehicle, start: int) -> float:
        """When its duration begins to count, or at the earliest, if it starts at this vertex."""
        if vehicle.shift[0] > -math.inf:
            return vehicle.shift[0]
        if self.depart is not None or self.windows is None or self.windows[start, 0] == -math.inf:
            return self.depart or 0.0
        return float(self.windows[start, 0])

    def stated(self) -> dict[str, Any]:
        """The fields that decide solutions and are not left at their defaults."""
        defaults = {entry.name: entry.default for entry in fields(self)}
        values = ((name, getattr(self, name)) for name, kind in fields_of(self).items() if not kind.is_label)
        return {name: value for name, value in values if isinstance(value, np.ndarray) or value != defaults[name]}

    def with_each_vehicle(self, change: Callable[[Vehicle], Vehicle]) -> InstanceData:
        """A copy with this change to every vehicle. It is worked out once for equal ones."""
        return replace(self, fleet=tuple(map(cache(change), self.fleet)))

    def with_budget(self, budget: float) -> InstanceData:
        """A copy in which every vehicle has this budget."""
        return self.with_each_vehicle(lambda vehicle: vehicle._replace(budget=budget))

    def with_warnings(self, *warnings: str) -> InstanceData:
        return replace(self, warnings=(*self.warnings, *warnings))

    def with_terminal_clusters(
        self, vertices: Sequence[Ints], subgroup_ids: Sequence[Id], cluster_ids: Sequence[Id]
    ) -> InstanceData:
        """A copy with one more cluster for each list of vertices. Each vertex is a subgroup there that pays nothing."""
        members = np.concatenate(vertices)
        offsets, alone = np.cumsum([0, *map(len, vertices)]), np.arange(len(members) + 1)
        return extended(
            self,
            {"subgroup": len(members), "cluster": len(vertices)},
            subgroups=self.subgroups.followed_by(Groups(alone, members)),
            clusters=self.clusters.followed_by(Groups(offsets, len(self.subgroups) + alone[:-1])),
            subgroup_ids=(*self.subgroup_ids, *subgroup_ids),
            own_subgroup_ids=self.own_subgroup_ids and (*self.own_subgroup_ids, *subgroup_ids),
            cluster_ids=(*self.cluster_ids, *cluster_ids),
        )


def one_each(ids: tuple[int, ...], rewards: Floats) -> dict[str, Any]:
    """The fields of an OP instance: every vertex is a subgroup and a cluster of the same id."""
    alone = Groups.singletons(len(ids))
    return {"rewards": rewards, "subgroups": alone, "clusters": alone, "subgroup_ids": ids, "cluster_ids": ids}
