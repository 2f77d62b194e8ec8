"""What a solver returns, and its JSON form."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import InitVar, dataclass, field, fields
from typing import Any, Literal, NamedTuple

from cops_cli.model.job import File, Job, given
from cops_cli.rules.days import Days
from cops_cli.rules.fleet import vehicle_to_dict
from cops_cli.rules.limits import LIMIT_KEYS, Limit, as_options
from cops_converters.model.data import Id
from cops_converters.vehicle import Vehicle

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Path = tuple[tuple[float, ...], ...]  # its points, each as a stop's position
FORMAT_VERSION = 1
STOP_TIMES = ("arrival", "service", "departure")
MARKS = ("done", "skip", "reload")  # the options, and the keys, that list places


class Progress(NamedTuple):
    """The state of a search. `reward` and `length` are None until it has a route; on roads `length` may stay so.

    With costs, `reward` and `bound` are of the profit.
    """

    elapsed: float
    iterations: int
    reward: float | None
    length: float | None
    bound: float | None


class Cost(NamedTuple):
    """Of a route or a plan, by kind. `overtime` is what the further rate adds."""

    fixed: float = 0.0
    length: float = 0.0
    duration: float = 0.0
    overtime: float = 0.0

    @classmethod
    def of_all(cls, costs: Iterable[Cost]) -> Cost:
        return cls(*map(math.fsum, zip(*costs, strict=True)))


class Waypoint(NamedTuple):
    """A stop of a sampled route in the user's terms. The heading is in radians, anticlockwise from the x axis."""

    vertex: int
    x: float
    y: float
    heading: float | None
    serves: tuple[int, ...] = ()  # all the user's vertices that are collected here


class Pause(NamedTuple):
    """A break as it is taken: at which place of the route, counted from 0, and when."""

    place: int
    is_before_service: bool
    start: float
    end: float
    clock: tuple[str, str] | None = None  # the two times as text, if the instance has clock times

    def to_dict(self) -> dict[str, Any]:
        document = {"stop": self.place, "before_service": self.is_before_service, "start": self.start, "end": self.end}
        return document | ({"clock": dict(zip(("start", "end"), self.clock, strict=True))} if self.clock else {})


class Past(NamedTuple):
    """What a replan keeps of a route."""

    route: tuple[int, ...] = ()  # how it begins
    leaves: tuple[float, ...] = ()  # for each of those vertices, the time before which it is not left
    depart: tuple[float, float] | None = None  # what is left of a range of departures
    rest: tuple[float, float] | None = None  # and of the time in which the break may start
    is_over: bool = False  # it takes no further stop, as it is done or locked
    is_gone: bool = False  # or as its vehicle does no more


class Cargo(NamedTuple):
    """What happens to one quantity at a stop. The first stop, and each call, picks up what its trip leaves with."""

    quantity: str
    picked_up: float
    dropped_off: float
    on_board: float  # on leaving


CARGO_KEYS = tuple(f"load_{name}" for name in Cargo._fields[1:])


class Stop(NamedTuple):
    """A visit on a vehicle's route, with the times of arriving, of starting service and of leaving."""

    vertex: int  # as in the route
    id: Id  # the file's own
    name: str | None
    position: tuple[float, ...] | None
    arrival: float
    service: float
    departure: float
    wait: float | None = None  # from arrival to service, less a break, if the instance has time data
    clock: tuple[str, ...] | None = None  # the three times as text, if the instance has clock times
    cargo: tuple[Cargo, ...] = ()  # for each quantity that has negative amounts, or is unloaded between trips
    is_call: bool = False  # at a reload place, which makes it no stop
    meal: str = ""  # what the visit is for, such as "lunch"

    @property
    def cargo_figures(self) -> dict[str, dict[str, Any]]:
        """By the keys of the JSON, and then by quantity."""
        keys = enumerate(CARGO_KEYS if self.cargo else (), 1)
        return {key: {own.quantity: plain(own[k]) for own in self.cargo} for k, key in keys}  # type: ignore[arg-type]

    @property
    def label(self) -> str:
        """Its id, and its name if it has one."""
        return (str(self.id) if self.name is None else f"{self.id} {self.name}") + f" ({self.meal})" * bool(self.meal)

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {
            "vertex": self.vertex,
            "id": self.id,
            "name": self.name,
            "position": None if self.position is None else list(self.position),
            "arrival": self.arrival,
            "service": self.service,
            "departure": self.departure,
        }
        document |= {key: value for key, value in (("reload", self.is_call), ("meal", self.meal)) if value}
        if self.wait is not None:
            document["wait"] = self.wait
        if self.clock is not None:
            document["clock"] = dict(zip(STOP_TIMES, self.clock, strict=True))
        return document | self.cargo_figures if self.cargo else document


class Need(NamedTuple):
    """By how much a bound would have to give way."""

    rule: str  # budget, shift, range, capacity, least, total, window, break, trip_range, trip_duration or trip_capacity
    amount: float
    route: int | None = None  # its position in `routes`; None for a total
    vehicle: Id | None = None  # of that route
    of: Id | None = None  # the quantity, or for a window the vertex, as in the route


class Skipped(NamedTuple):
    """A cluster that a plan leaves out, and why. Of very many, only the most valuable have a `detail`."""

    cluster: Id
    reason: str
    reward: float  # of its best subgroup
    name: str | None = None
    detail: str | None = None
    needs: tuple[Need, ...] = ()  # what it would take to add it

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {"cluster": self.cluster, "reason": self.reason, "reward": plain(self.reward)}
        if self.name is not None:
            document["name"] = self.name
        if self.detail is not None:
            document["detail"] = self.detail
        if self.needs:
            document["needs"] = as_json(self.needs)
        return document


class Conflict(NamedTuple):
    """Required clusters that no plan serves together or, if that is not `proven`, none that was found."""

    clusters: tuple[Id, ...]
    proven: bool
    detail: str


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The result of a run, in the ids of the instance. Without a route, `reward` and `length` are None.

    Give `routes`, with one a vehicle, or for one vehicle `route`. With several, `route` is None and `length` a sum.
    """

    instance: str = ""
    method: str = ""
    seed: int | None = None
    status: Status = "feasible"
    reward: float | None = None
    length: float | None = None
    cost: float | None = None  # as `profit` and `costs`, only if the vehicles have costs
    profit: float | None = None
    costs: tuple[Cost, ...] = ()  # for each route, as are `rewards`
    rewards: tuple[float, ...] = ()
    rates: Mapping[str, float | str] = field(default_factory=dict, hash=False)  # those that all vehicles share
    budget: float | None = None  # of each vehicle; None if they differ or have none
    runtime: float = 0.0
    bound: float | None = None
    route: tuple[int, ...] | None = ()
    routes: tuple[tuple[int, ...], ...] = ()
    lengths: tuple[float, ...] = ()
    durations: tuple[float, ...] = ()
    loads: tuple[Mapping[str, float], ...] = field(default=(), hash=False)  # for each route, each quantity's peak
    breaks: tuple[Pause | None, ...] = ()  # for each route, if any vehicle has a break
    vehicles: tuple[Id, ...] = ()  # their names, if they have any
    fleet: tuple[Vehicle, ...] = field(default=(), repr=False)  # unless the vehicles are the file's own
    days: Days | None = None  # unless it is one, without a date; the routes go by vehicle, then by day
    stranded: int | None = None  # the number or id of a vehicle that cannot reach its end
    conflict: Conflict | None = None
    skipped: tuple[Skipped, ...] | None = field(default=None, repr=False)  # the most valuable first; see `explain`
    subgroups: tuple[Id, ...] = ()
    backend: str | None = None
    iterations: int = 0
    time_to_best: float | None = None
    rounding: str | None = None
    required: tuple[Id, ...] = ()
    done: tuple[int, ...] = ()  # places, by their numbers in a route
    skip: tuple[int, ...] = ()
    reload: tuple[int, ...] = ()  # unless the reload places and their times are the file's own
    reload_time: float | None = None
    order: str | None = None  # of the subgroups that have none of their own
    repair: Mapping[str, int] = field(default_factory=dict, hash=False)  # the initial plan's stops, counted by fate
    changes: Mapping[str, Any] = field(default_factory=dict, hash=False)  # from the old plan of a replan or a repair
    now: float | None = None  # of a replan, as is `past`
    past: tuple[Past, ...] = field(default=(), repr=False)  # for each route
    end_anywhere: bool = False
    start_anywhere: bool = False
    service_time: float | None = None  # of the vertices that have none of their own
    speed: float | None = None
    depart: float | None = None
    limits: tuple[Limit, ...] = ()
    terrain: Mapping[str, Any] = field(default_factory=dict, hash=False)  # the options for roads, zones and flights
    paths: tuple[tuple[Path, ...], ...] = field(default=(), repr=False)  # with those, for each leg of each route
    parameters: Mapping[str, Any] = field(default_factory=dict, hash=False)
    waypoints: tuple[Waypoint, ...] = ()  # of `route`
    route_waypoints: tuple[tuple[Waypoint, ...], ...] = field(default=(), repr=False)  # for each vehicle
    stops: tuple[tuple[Stop, ...], ...] = field(default=(), repr=False)  # for each vehicle
    history: tuple[Progress, ...] = field(default=(), repr=False)
    job: Job | None = field(default=None, repr=False, compare=False)  # internal: how its instance was read
    _copied_routes: InitVar[tuple[tuple[int, ...], ...]] = ()  # `dataclasses.replace` passes the original's `routes`

    def __post_init__(self, _copied_routes: tuple[tuple[int, ...], ...]) -> None:
        """Keep `route` and `routes` in step, whichever of them was given or replaced."""
        routes = tuple(map(tuple, self.routes))
        if len(routes) > 1:
            object.__setattr__(self, "route", None)
        elif routes != _copied_routes:
            object.__setattr__(self, "route", routes[0] if routes else ())
        else:
            routes = () if self.route is None or len(self.route) == 0 else (tuple(self.route),)
        object.__setattr__(self, "routes", routes)
        object.__setattr__(self, "_copied_routes", routes)

    @property
    def objective(self) -> float | None:
        """What was maximised: the profit if there are costs, and else the reward."""
        return self.reward if self.profit is None else self.profit

    @property
    def gap(self) -> float | None:
        """How far the objective may be below the optimum, in percent of the bound, or of a loss that is larger."""
        if self.bound is None or self.objective is None:
            return None
        scale = max(abs(self.bound), -self.objective)
        return 100 * (self.bound - self.objective) / scale if scale > 0 else 0.0

    def to_dict(self, folder: File = "") -> dict[str, Any]:
        """The object that `cops solve --json` prints. The paths of its job start from the folder, if one is given."""
        document = {key: getattr(self, key) for key in _ALWAYS} | given({key: getattr(self, key) for key in KEYS})
        document["runtime"] = round(self.runtime, 4)
        document["time_to_best"] = self.time_to_best and round(self.time_to_best, 4)
        document["history"] = [[round(p.elapsed, 4), *p[1:]] for p in self.history]
        if self.skipped is not None:
            document["skipped"] = document.pop("skipped", ())  # in one place, whether or not it is empty
        if self.limits:
            document["loads"] = self.loads
        derived = {
            "cost_by_kind": self.costs and Cost.of_all(self.costs),
            "profits": [x - math.fsum(cost) for x, cost in zip(self.rewards, self.costs, strict=False)],
            "fleet": list(map(vehicle_to_dict, self.fleet)),
            **{LIMIT_KEYS[option]: texts for option, texts in as_options(self.limits).items()},
            **(self.days.to_dict() if self.days else {}),
            "job": self.job and self.job.to_dict(folder),
            "format_version": FORMAT_VERSION,
        }
        return as_json(document | given(derived) | dict(self.terrain))


# The fields that the JSON holds under their own names, and the keys that it has even if they say nothing.
KEYS = tuple(entry.name for entry in fields(Solution) if entry.name not in ("days", "limits", "terrain", "job"))
_ALWAYS: tuple[str, ...] = ("instance", "method", "seed", "status", "reward", "length", "budget", "runtime")
_ALWAYS += ("bound", "gap", "route", "routes", "lengths", "durations", "subgroups", "backend", "iterations")
_ALWAYS += ("time_to_best", "rounding", "required", "end_anywhere", "parameters", "stops", "history")


def as_json(value: Any) -> Any:
    """With objects for named tuples, lists for other tuples, and plain numbers."""
    if isinstance(value, int | str | float | None):
        return plain(value) if isinstance(value, float) else value
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value := value._asdict() if hasattr(value, "_asdict") else value, Mapping):
        return {key: as_json(item) for key, item in value.items()}
    return list(map(as_json, value)) if isinstance(value, Iterable) else value


def plain(number: float | None) -> float | None:
    """A whole number as an int, so that it is written without a decimal point."""
    return int(number) if number is not None and abs(number) < 2**53 and number == int(number) else number
