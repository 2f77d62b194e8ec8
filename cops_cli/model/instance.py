"""The immutable instance that every solver takes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cops_cli.errors import InputError
from cops_cli.model.arrays import Triple, Vehicles, as_numbers, layout_of, new_rewards, with_vehicles
from cops_cli.model.job import Job, listed
from cops_cli.model.places import Place, with_places
from cops_cli.routes.time_warnings import about_windows
from cops_cli.rules.day_windows import gains_by_repeating, open_windows
from cops_cli.rules.days import Days, overlaid, with_days
from cops_cli.rules.fleet import with_fleet
from cops_cli.rules.flights import as_flown, checked_reserve
from cops_cli.rules.limits import Limit, limits_of, with_limits
from cops_cli.rules.marks import about_done, marked_places, marks_of
from cops_cli.rules.meals import about_meals, meal_of
from cops_cli.rules.orders import Orders, with_orders
from cops_cli.rules.rates import with_rates
from cops_cli.rules.reloads import about_reloads, with_reloads
from cops_cli.rules.rewards import with_depots_paying_once
from cops_cli.rules.times import Time, Windows, with_default_budgets, with_release_times, with_times
from cops_converters.model.data import ORDERS, Floats, Id, InstanceData, Metric, Rounding
from cops_converters.model.days import SHUT
from cops_converters.model.metrics import costs
from cops_converters.model.validate import validated
from cops_converters.model.warnings import about_rounding, about_terrain
from cops_converters.times import is_range
from cops_converters.vehicle import Fleet, Vehicle

_ONLY_ONE_DAY = "the windows hold on one day only, though a route may meet those of another: --days 1 repeats them"


class Subgroup(NamedTuple):
    """What a subgroup pays, and the ids of the vertices that earn it."""

    reward: float
    vertices: tuple[int, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A COPS instance. Make one with `read`, `Instance.from_coordinates` or `Instance.from_matrix`.

    The attribute `data` is internal. Everything else speaks in the ids of the file that was read. If a CSV has
    text ids, `vertices`, `subgroups` and `cost` count its points from 0, as a solution's `route` does.
    """

    data: InstanceData
    _daily: tuple[InstanceData, Days] | None = None  # from which `data` was made, and is made again after a change
    job: Job | None = field(default=None, init=False)  # internal: that of its plans, unless it was changed since

    def __post_init__(self) -> None:
        r = validated(self.data)
        about_reloads(r), r.meals and about_meals(r)  # which may refuse it
        for array in (*vars(r).values(), *vars(r.subgroups).values(), *vars(r.clusters).values()):
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
        object.__setattr__(self, "data", r)

    @classmethod
    def from_coordinates(
        cls,
        coordinates: ArrayLike,
        rewards: ArrayLike,
        budget: float | None = None,
        *,
        subgroups: Iterable[Iterable[int]] | None = None,
        clusters: Iterable[Iterable[int]] | None = None,
        start: int = 0,
        end: int | None = None,
        metric: Metric = "euclidean",
        rounding: Rounding = "none",
        service_times: ArrayLike | None = None,
        time_windows: Windows | None = None,
        speed: float | None = None,
        depart: Time | None = None,
        order: Orders | None = None,
        name: str = "instance",
    ) -> Instance:
        """Build an instance from n x 2 or n x 3 points. All ids are positions, from 0.

        `rewards` has one entry a subgroup. Without `subgroups` each vertex is one, and without `clusters` each
        subgroup is one. `start` and `end` are clusters; without `end` the route returns to its start.

        `service_times` is one number for all vertices, or one for each. `time_windows` has an (open, close) for each,
        or a list of them, with None for a blank side or for no window.
        Without `budget`, the end must have a closing time.

        `order` says how a subgroup's vertices are visited: "together", "ordered", "consecutive" or "reversible". It is
        one such word for all subgroups, a list with a word or None for each, or a mapping with the ids of some.
        """
        points = as_numbers(coordinates, "coordinates", 2)
        layout = layout_of(len(points), rewards, budget, subgroups, clusters, start, end)
        data = InstanceData(name=name, metric=metric, rounding=rounding, coordinates=points, **layout)
        data = with_times(with_orders(data, order), service_times, time_windows, speed, depart)
        return cls(with_default_budgets(data) if budget is None else data)

    @classmethod
    def from_matrix(
        cls,
        matrix: ArrayLike,
        rewards: ArrayLike,
        budget: float | None = None,
        *,
        subgroups: Iterable[Iterable[int]] | None = None,
        clusters: Iterable[Iterable[int]] | None = None,
        start: int = 0,
        end: int | None = None,
        display: ArrayLike | None = None,
        service_times: ArrayLike | None = None,
        time_windows: Windows | None = None,
        speed: float | None = None,
        depart: Time | None = None,
        order: Orders | None = None,
        name: str = "instance",
    ) -> Instance:
        """Build an instance from n x n costs, row to column, with inf for a missing edge.

        `display` places the vertices in plots. The other arguments are those of `from_coordinates`.
        """
        table = as_numbers(matrix, "the cost matrix", 2)
        points = None if display is None else as_numbers(display, "display", 2)
        layout = layout_of(len(table), rewards, budget, subgroups, clusters, start, end)
        data = InstanceData(name=name, metric="matrix", matrix=table, display=points, **layout)
        data = with_times(with_orders(data, order), service_times, time_windows, speed, depart)
        return cls(with_default_budgets(data) if budget is None else data)

    def replace(
        self,
        *,
        budget: float | None = None,
        rounding: Rounding | None = None,
        required: Iterable[Id] | None = None,
        start_anywhere: bool | None = None,
        end_anywhere: bool | None = None,
        vehicles: Vehicles | None = None,
        service_times: ArrayLike | None = None,
        time_windows: Windows | None = None,
        speed: float | None = None,
        depart: Time | None = None,
        limits: Iterable[Limit] | None = None,
        rewards: ArrayLike | Mapping[Id, float] | None = None,
        done: Iterable[Id] | None = None,
        skip: Iterable[Id] | None = None,
        add_places: Iterable[Place] | None = None,
        days: Days | int | None = None,
        order: Orders | None = None,
        cost: Mapping[str, float | str] | None = None,
        reload: Iterable[Id] | None = None,
        reload_time: float | None = None,
        release_times: Iterable[Time | None] | None = None,
        reserve: float | str | None = None,
        meal: Sequence[str] | None = None,
    ) -> Instance:
        """A copy with another budget, rounding or fleet, other times or required clusters, free ends, or more limits.

        `vehicles` is a number of copies of the first vehicle, a list of `Vehicle`s, or a (budget, start, end) for each,
        with cluster ids and None for a free end. A `Vehicle` keeps what it leaves out from the one of its name.
        `budget` and `end_anywhere` apply to every vehicle. With `end_anywhere` a route stops at its last vertex, and an
        end cluster becomes an ordinary one. Times are as in `from_coordinates`, in the order of `vertices`, and leave
        the budget as it is; `depart` may be a range. With `start_anywhere` a route begins at any vertex, and its end
        stays. False binds the routes to their starts again, but a free end must be given anew, in `vehicles`.
        `limits` apply to every vehicle, besides those that the instance has.

        `rewards` has one entry a subgroup, or maps the ids of some subgroups to their new rewards. `done` and `skip`
        list all such places: by their numbers in a route, or by ids or names as text. `add_places` come first, after
        the instance's own `vertices`, so the other arguments count them too.

        `days` is their number or a `Days`. All else is then stated for one day, and holds for each.
        `order` is as in `from_coordinates`, but one word holds only for the subgroups that have no order yet.
        `cost` is as for a `Vehicle`, and sets those rates for all. With costs, `budget` may be inf.

        `reload` lists all reload places, as `done` does, and `reload_time` is for each of them. `release_times` has a
        time or None for each vertex. `meal` lists all meals, as `--meal` takes them.
        `reserve`, such as 0.2 or "20%", is the share of each budget and limit on length or duration that stays unused.
        """
        before = self.daily_data
        data = before if add_places is None else with_places(before, add_places)
        data = data if rewards is None else validated(replace(data, rewards=new_rewards(data, rewards)))
        data = with_orders(data, order)
        if vehicles is not None:  # they may add subgroups, at their positions
            data = with_depots_paying_once(with_vehicles(data, vehicles, self.vehicles))
        if budget is not None:
            data = data.with_budget(float(as_numbers(budget, "the budget", 0)))
        if rounding is not None:
            data = replace(data, rounding=rounding)
        if required is not None:
            data = replace(data, required=_cluster_positions(data, required))
        if start_anywhere is not None and bool(start_anywhere) != data.start_anywhere:
            data = replace(data, start_anywhere=bool(start_anywhere))
        if end_anywhere:
            data = data.with_each_vehicle(lambda vehicle: vehicle._replace(end=None))
        elif end_anywhere is not None and any(vehicle.end is None for vehicle in data.fleet):
            cause = "end_anywhere=False needs an end for each vehicle, and the instance keeps none for a free one"
            raise InputError(f"{cause}: give the ends in vehicles")
        data = with_times(data, service_times, time_windows, speed, None if is_range(depart) else depart)
        if is_range(depart):
            data = with_fleet(data, Fleet(defaults=Vehicle(depart=depart)))
        if cost is not None:
            data = with_rates(data, Fleet(defaults=Vehicle(cost=cost)))
        data = with_reloads(with_release_times(data, release_times), reload, reload_time)
        if limits is not None:
            data = with_limits(data, limits)
        for role, places in (("done", done), ("skip", skip)):
            if places is not None:
                data = replace(data, **{role: marks_of(data, places, role)})  # type: ignore[arg-type]
        if meal is not None:
            data = replace(data, meals=tuple(sorted({meal_of(data, str(text)) for text in listed(meal)})))
        if reserve is not None:
            data = replace(data, reserve=checked_reserve(reserve))
        lacks_costs = data.terrain is not None and data.matrix is None
        if not (days is not None or self._daily or data.hours or data.vehicle_days or data.reserve or lacks_costs):
            return self if data is before else Instance(data)
        if days is None and data is before and self._daily:
            return self
        data, days = validated(data), overlaid(self._daily[1] if self._daily else Days(), days)
        return Instance(as_flown(with_days(data, days)), (data, days))

    @property
    def daily_data(self) -> InstanceData:
        """Internal: `data` before any days, opening hours, flight and reserve were applied."""
        return self._daily[0] if self._daily else self.data

    @property
    def days(self) -> Days | None:
        """None for a single day without a date, unless its windows repeat."""
        days = Days(self.data.days, date=self.data.date, hotels=marked_places(self.data, self.data.hotels))
        is_asked = self._daily and self._daily[1].count and (self.data.place_days or self.daily_data.vehicle_days)
        return None if days == Days(1) and not (self.repeats_windows or is_asked) else days

    @cached_property
    def repeats_windows(self) -> bool:
        """Internal: whether one day was asked for, and that makes windows repeat."""
        return bool(self._daily and self._daily[1].count and gains_by_repeating(self.daily_data))

    @property
    def name(self) -> str:
        return self.data.name

    @cached_property
    def vehicles(self) -> tuple[Triple, ...]:
        """The budget, start cluster and end cluster of each vehicle, and on each of its days."""
        ids, fleet, kept = self.data.cluster_ids, self.data.fleet, 1 - self.daily_data.reserve
        stated = {vehicle.budget * kept: vehicle.budget for vehicle in self.daily_data.fleet}
        budgets = ((stated.get(vehicle.budget, vehicle.budget), vehicle) for vehicle in fleet)
        return tuple(Triple(budget, ids[v.start], None if v.end is None else ids[v.end]) for budget, v in budgets)

    @property
    def budget(self) -> float:
        """Of the first vehicle, as are `start` and `end`. Like `vehicles` and `limits`, it includes any reserve."""
        return self.daily_data.budget

    @property
    def rounding(self) -> Rounding:
        return self.data.rounding

    @property
    def vertices(self) -> Sequence[int]:
        """The vertex ids, in the order of `coordinates`."""
        return self.data.vertex_ids

    @property
    def coordinates(self) -> Floats | None:
        """One read-only row a vertex, or None if the costs are a matrix."""
        return self.data.coordinates

    @property
    def service_times(self) -> Floats | None:
        """One a vertex, read-only, or None if all are 0."""
        return self.data.service

    @property
    def time_windows(self) -> Floats | tuple[tuple[tuple[float, float], ...], ...] | None:
        """One read-only (open, close) a vertex, with -inf and inf for blank sides, or None if there are none.

        If some vertex has several windows or is never open, each has a tuple of all its windows instead.
        """
        data = self.data
        if data.windows is None or (data.gaps is None and not (data.windows == SHUT).all(axis=1).any()):
            return data.windows
        return tuple(tuple(open_windows(data, v)) for v in range(data.num_vertices))

    @property
    def limits(self) -> tuple[Limit, ...]:
        """The total limits, and those that every vehicle keeps, without their amounts."""
        return limits_of(self.daily_data)

    @property
    def subgroups(self) -> Mapping[Id, Subgroup]:
        return MappingProxyType(self._subgroups)

    @property
    def order(self) -> dict[Id, str]:
        """The order of each subgroup that has one, by its id."""
        kinds = () if self.data.order is None else self.data.order.tolist()
        return {g: ORDERS[kind] for g, kind in zip(self.data.subgroup_ids, kinds, strict=False) if kind}

    @property
    def clusters(self) -> Mapping[Id, tuple[Id, ...]]:
        """The subgroup ids of each cluster."""
        return MappingProxyType(self._clusters)

    @property
    def start(self) -> Id:
        """The start cluster."""
        return self.data.cluster_ids[self.data.start]

    @property
    def end(self) -> Id | None:
        """The end cluster: the start cluster for a closed tour, None if the route may end anywhere."""
        return None if self.data.end is None else self.data.cluster_ids[self.data.end]

    @property
    def required(self) -> tuple[Id, ...]:
        """The clusters that must be served."""
        return tuple(self.data.cluster_ids[c] for c in self.data.required)

    @property
    def done(self) -> tuple[int, ...]:
        """The places that count as visited, by their numbers in a route."""
        return marked_places(self.data, self.data.done)

    @property
    def skip(self) -> tuple[int, ...]:
        """The places that are not to be visited, likewise."""
        return marked_places(self.data, self.data.skip)

    @property
    def reload(self) -> tuple[int, ...]:
        """The reload places, likewise."""
        return marked_places(self.data, self.data.is_reload)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What was odd about the input, though it could be used."""
        late = () if self.data.start_anywhere else about_windows(self.data)
        late += about_reloads(self.data) + (about_meals(self.data) if self.data.meals else ())
        if self.data.from_table and self.data.days == 1 and self.budget < np.inf and not self.repeats_windows:
            late += (_ONLY_ONE_DAY,) * (self.data.depart is not None and gains_by_repeating(self.daily_data))
        return self.data.warnings + about_rounding(self.data) + about_terrain(self.data) + about_done(self.data) + late

    def cost(self, origin: int, target: int) -> float:
        """The cost of travelling from one vertex to another; inf if there is no such edge."""
        for vertex in (origin, target):
            if vertex not in self._vertex_positions:
                raise InputError(f"there is no vertex {vertex}")
        return float(costs(self.data, self._vertex_positions[origin], self._vertex_positions[target]))

    def __repr__(self) -> str:
        r = self.data
        sizes = f"{r.num_vertices} vertices, {len(r.subgroups)} subgroups, {len(r.clusters)} clusters"
        kind = "vehicles" if r.days == 1 else "routes"
        fleet = f"{len(r.fleet)} {kind}" if len(r.fleet) > 1 else f"budget {r.budget:g}"
        return f"<Instance {r.name!r}: {sizes}, {fleet}>"

    @cached_property
    def _vertex_positions(self) -> dict[int, int]:
        return positions(self.data.vertex_ids)

    @cached_property
    def _subgroups(self) -> dict[Id, Subgroup]:
        r = self.data
        rows = zip(r.subgroup_ids, r.rewards.tolist(), r.subgroups, strict=True)
        return {g: Subgroup(reward, tuple(r.vertex_ids[v] for v in row)) for g, reward, row in rows}

    @cached_property
    def _clusters(self) -> dict[Id, tuple[Id, ...]]:
        r = self.data
        return {c: tuple(r.subgroup_ids[g] for g in row) for c, row in zip(r.cluster_ids, r.clusters, strict=True)}


def _cluster_positions(data: InstanceData, ids: Iterable[Id]) -> tuple[int, ...]:
    if isinstance(ids, str) or not isinstance(ids, Iterable):
        raise InputError(f"required must be a list of cluster ids, not {ids!r}")
    known = positions(map(str, data.own_cluster_ids or ())) | positions(map(str, data.cluster_ids))
    try:
        return tuple(sorted({known[str(c)] for c in ids}))
    except KeyError as error:
        raise InputError(f"the required cluster {error.args[0]} does not exist") from None


def positions(ids: Iterable[Any]) -> dict[Any, int]:
    """Map each id to its position."""
    return {id_: position for position, id_ in enumerate(ids)}
