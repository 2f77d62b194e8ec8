"""From an instance to the arrays of the search for profit."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cops_cli.errors import InputError
from cops_cli.rules.terminals import unpaid_subgroups
from cops_cli.solvers.base import Monitor, Outcome
from cops_cli.solvers.core.graph import Graph, build_graph
from cops_cli.solvers.core.margins import margins
from cops_cli.solvers.core.presolve import Presolved, presolve
from cops_cli.solvers.core.problem_data import ProblemData
from cops_cli.solvers.core.rng import RandomNumberGenerator
from cops_cli.solvers.core.rows import Rows, to_rows
from cops_cli.solvers.core.times import safe_tolerance, windows_in_cost
from cops_cli.solvers.core.tour import tour_fields
from cops_cli.solvers.lns.constraints.table import table_of
from cops_cli.solvers.lns.constraints.tour import RULES, Sequence
from cops_cli.solvers.lns.fleet.worker import giant_tour_fields
from cops_cli.solvers.lns.penalty import Penalty
from cops_cli.solvers.profit.tour import NONE, Ledger, ProfitTour
from cops_cli.solvers.simplify import is_replan, tighter_capacity
from cops_converters.model import metrics
from cops_converters.model.data import Bools, Floats, Groups, InstanceData, Ints, Vehicle
from cops_converters.model.limits import filled

_LONGEST = 1e290  # stands for a limit that is absent, so that a missing edge still breaks it
_PADS_TRIED = 3  # the reload places nearest to a stop
_CALLS, _FEWEST_CALLS = 100_000, 20  # in stock at all reload places together, and at each


@dataclass(frozen=True)
class Setting:
    """What the workers of a run share."""

    data: InstanceData
    relaxed: Presolved  # on the least cost of each edge, and without calls
    graph: Graph
    rows: Ints  # by vehicle, where its costs and its lengths begin in the graph

    @cached_property
    def first_calls(self) -> Ints:
        """A route may call at a place twice for each stop, on its way there and back."""
        data, wanted = self.data, 2 * len(self.relaxed.live_vertices) + len(self.data.fleet) + 20
        each = min(wanted, max(_FEWEST_CALLS, _CALLS // max(1, int(data.is_reload.sum()))))
        return data.num_vertices + 1 + each * np.r_[0, np.cumsum(data.is_reload)]

    def with_calls(self, routes: list[list[int]]) -> list[list[int]]:
        """With a node of its own for each call. Those of the vehicles' pasts are the same in any routes."""
        spare, nodes = self.first_calls.tolist(), [list(route) for route in routes]
        inner = ((k, rank, v) for k, route in enumerate(routes) for rank, v in enumerate(route[1:-1], 1))
        calls = [(rank >= len(self.data.fleet[k].past), k, rank, v) for k, rank, v in inner if self.data.is_reload[v]]
        for _, k, rank, place in sorted(calls):
            nodes[k][rank], spare[place] = spare[place], spare[place] + 1
            if spare[place] > self.first_calls[place + 1]:
                raise InputError(f"the plan calls at {self.data.describe(place)} more often than the search can hold")
        return nodes

    @cached_property
    def place_of(self) -> Ints:
        """By node, up to the dummies."""
        places = np.arange(self.data.num_vertices + 1)
        return np.r_[places, places[:-1].repeat(np.diff(self.first_calls))]

    @cached_property
    def problem(self) -> ProblemData:
        """With the calls, and with a graph in which every edge is free."""
        dummy, vehicles = len(self.place_of), len(self.data.fleet)
        nothing = np.zeros(dummy + 2 * vehicles)
        free = _changed(self.graph, size=0, is_computed=False, matrix=nothing, longest=0.0)
        sizes = {"dummy": dummy, "num_nodes": len(nothing), "budget": vehicles, "blocked_cost": 0.0}
        return _changed(self.relaxed.problem, graph=free, service=nothing, has_service=False, **sizes)

    @cached_property
    def permits(self) -> tuple[Ints, Bools]:
        """For each vehicle the number of a set of places, and for each set where it may stop or call."""
        data, sets = self.data, dict[tuple[int | None, int | None], int]()
        numbers = [sets.setdefault((vehicle.serves, vehicle.reloads_at), len(sets)) for vehicle in data.fleet]

        def column(table: Bools | None, number: int | None) -> Bools:
            return np.ones(data.num_vertices, bool) if table is None or number is None else table[:, number]

        may = [np.where(data.is_reload, column(data.own_reloads, b), column(data.allowed, a)) for a, b in sets]
        return np.array(numbers), np.array(may) & ~(data.is_reload & (data.skip is not None and data.skip))

    @cached_property
    def pads(self) -> Rows:
        """By set of permits and then by place, the nearest reload places."""
        data, rows = self.relaxed.data, Groups.of([])
        for permitted in self.permits[1]:
            pads, n = np.flatnonzero(permitted & data.is_reload), data.num_vertices
            count, nearest = min(len(pads), _PADS_TRIED), []
            for batch in np.array_split(np.arange(n)[:, None], 1 + n * len(pads) // 2**20):
                apart = np.minimum(metrics.costs(data, batch, pads), metrics.costs(data, pads, batch))
                nearest.append(pads[np.argsort(apart, axis=1, kind="stable")[:, :count]])
            offsets = count * np.r_[np.arange(n + 1), n]
            rows = rows.followed_by(Groups(offsets, np.concatenate(nearest).ravel()))
        return to_rows(rows)


def setting_of(data: InstanceData, monitor: Monitor) -> Setting | Outcome:
    """The outcome, if the instance is proven infeasible."""
    views = {vehicle.profile: data.seen_by(vehicle) for vehicle in data.fleet}
    is_stacked = data.own_matrices is not None or data.distances is not None
    costs = [metrics.cost_matrix(view) for view in views.values()] if is_stacked else []
    relaxed = replace(data, matrix=np.minimum.reduce(costs), rounding="none") if costs else data
    relaxed = replace(relaxed, clusters=data.clusters.restricted(~unpaid_subgroups(data)[data.clusters.members]))
    if isinstance(presolved := presolve(relaxed, monitor, fleet=True), Outcome):
        return presolved
    graph, n = presolved.problem.graph if data.matrix is None else build_graph(relaxed), data.num_vertices
    layers = np.array([list(views).index(vehicle.profile) for vehicle in data.fleet])
    if is_stacked:
        lengths = [view.distances for view in views.values() if view.distances is not None]
        symmetric = all(np.array_equal(matrix, matrix.T) for matrix in costs)
        stack = np.array([*costs, *lengths])
        stack[:, np.arange(n), np.arange(n)] = 0
        graph = _changed(graph, matrix=stack, symmetric=symmetric)
    return Setting(data, presolved, graph, n * np.c_[layers, layers + len(views) * (data.distances is not None)])


def _changed(struct: Any, **changes: Any) -> Any:
    return type(struct)(**{name: getattr(struct, name) for name in struct._kinds} | changes)


def new_tour(setting: Setting, rng: RandomNumberGenerator) -> ProfitTour:
    data, problem, has_calls = setting.data, setting.problem, bool(setting.data.is_reload.any())
    fleet = [_without_calls(data, vehicle) if not has_calls else vehicle for vehicle in data.fleet]
    # The rules of the constrained search judge all that needs no leg.
    others = tuple(vehicle._replace(range=np.inf, serves=None) for vehicle in fleet)
    presolved = Presolved(replace(data, fleet=others, distances=None), problem, setting.relaxed.reachability)
    rules: dict[str, Any] = {name: kind.of(presolved) for name, kind in RULES.items()}
    times, sizes = (
        rules["times"],
        (setting.graph.points if data.matrix is None else setting.graph.matrix, _stays(setting)),
    )
    times.count, times.allowances[:] = 0, _inside(times.allowances, *sizes)
    shared, giant = tour_fields(problem), giant_tour_fields(presolved)
    loads, (numbers, permitted) = _load_fields(data, fleet), setting.permits
    lengths = np.array([(vehicle.range, vehicle.trip_range, vehicle.trip_duration) for vehicle in fleet])
    ranges, trip_ranges, trip_durations = _inside(lengths + safe_tolerance(data), *sizes).T
    firsts, are_alike = dict[Vehicle, int](), not giant["has_terminal_choice"] and data.planned_on is None
    opens, closes = np.r_[windows_in_cost(data), [[-np.inf, np.inf]]].T
    return ProfitTour(
        **shared | giant | {"num_missing": shared["num_missing"] + 1},
        **rules,
        **loads,
        kinds=np.array([firsts.setdefault(vehicle, k) if are_alike else k for k, vehicle in enumerate(fleet)]),
        has_unlike_vehicles=len(set(fleet)) > 1,
        budgets=np.zeros(len(fleet)),
        logged_lengths=np.zeros(0),
        neighbours_tried=0,
        penalty=Penalty(rate=0.0, min_rate=0.0, max_rate=0.0, width=0.0),
        rng=rng,
        constraints=table_of(list(rules.values()), 1.0),
        has_least_values=not rules["loads"].is_resource.all(),
        is_ordered=False,
        is_tight=False,
        ends=np.zeros(0, np.int64),
        sequence=Sequence.of(replace(presolved, data=replace(data, order=None))),
        graph=setting.graph,
        anywhere=data.num_vertices,
        has_own_lengths=data.distances is not None,
        has_releases=data.release is not None,
        has_calls=has_calls,
        has_waits=data.windows is not None or data.release is not None or is_replan(data),
        ledger=_new_ledger(problem, loads["num_quantities"]),
        draft=_new_ledger(problem, loads["num_quantities"]),
        changed=np.zeros(len(fleet), np.int64),
        has_changed=np.zeros(len(fleet), np.uint8),
        entries=np.zeros(len(fleet), np.uint8),
        opens=opens,
        closes=closes,
        releases=np.full(data.num_vertices, -np.inf) if data.release is None else data.release / data.time_per_cost,
        first_calls=setting.first_calls,
        place_of=np.pad(setting.place_of, (0, 2 * len(fleet))),
        stays=np.pad(sizes[1], (0, 2 * len(fleet))),
        cost_rows=setting.rows[:, 0],
        length_rows=setting.rows[:, 1],
        rates=np.array([vehicle.rates for vehicle in fleet]) * data.time_per_cost ** np.array([0, 0, 1, -1, 1]),
        ranges=ranges,
        trip_ranges=trip_ranges,
        trip_durations=trip_durations / data.time_per_cost,
        is_simple=np.array([_is_simple(data, vehicle) and not loads["is_signed"] for vehicle in fleet]),
        **_replan_fields(setting),
        shortfalls=np.zeros(len(fleet)),
        permits=numbers * (data.num_vertices + 1),
        is_barred=np.pad(~permitted, ((0, 0), (0, 1))),
    )


def _without_calls(data: InstanceData, vehicle: Vehicle) -> Vehicle:
    """Its route is one trip."""
    return vehicle._replace(capacity=(), trip_capacity=tighter_capacity(data, vehicle))


def _inside(limits: Floats, *terms: Floats) -> Floats:
    """Finite, and less what rounding may add to a sum of these terms."""
    is_stated = limits < _LONGEST
    stated = np.where(is_stated, limits, 0)
    return np.where(is_stated, stated - margins(stated, *terms), _LONGEST)


def _stays(setting: Setting) -> Floats:
    data = setting.data
    service = np.zeros(data.num_vertices) if data.service is None else data.service
    reloads = np.zeros(0) if data.reload_time is None else data.reload_time[setting.place_of[data.num_vertices + 1 :]]
    return np.r_[service, 0, reloads] / data.time_per_cost


def _load_fields(data: InstanceData, fleet: list[Vehicle]) -> dict[str, Any]:
    """Of the quantities that a trip can have too much of."""
    capacities = np.reshape([filled(data, (), vehicle.trip_capacity)[1] for vehicle in fleet], (len(fleet), -1))
    binds = capacities.min(axis=0) < data.handled.sum(axis=0)
    amounts, shipped = (data.handled if data.demand is None else data.demand)[:, binds], data.shipped[:, binds]
    return {
        "num_quantities": int(binds.sum()),
        "is_signed": bool((amounts < 0).any()),
        "amounts": amounts,
        "deliveries": np.where(shipped, 0, -amounts.clip(None, 0)),
        "shipped": np.where(shipped, amounts, 0),
        "capacities": _inside(capacities[:, binds] + 5e-7, amounts),
        "cargo": np.zeros(binds.sum()),
    }


def _replan_fields(setting: Setting) -> dict[str, Any]:
    data, problem = setting.data, setting.problem
    begun = setting.with_calls([[*(v for v, _ in vehicle.past), 0] for vehicle in data.fleet])
    pasts = Groups.of([problem.dummy + 2 * k, *route[1:-1]] for k, route in enumerate(begun))
    holds, pinned = np.full(problem.num_nodes, -np.inf), np.zeros(problem.num_nodes, bool)
    for nodes, vehicle in zip(pasts, data.fleet, strict=True):
        holds[nodes[: len(vehicle.past)]] = [time / data.time_per_cost for _, time in vehicle.past]
    pinned[pasts.members] = True
    return {
        "is_replan": is_replan(data),
        "pasts": to_rows(pasts),
        "past_starts": [vehicle.past[0][0] if vehicle.past else NONE for vehicle in data.fleet],
        "holds": holds,
        "pinned": pinned,
        "planned_on": np.full(data.num_vertices, NONE) if data.planned_on is None else data.planned_on,
        "change_price": data.change_price,
    }


def _is_simple(data: InstanceData, vehicle: Vehicle) -> bool:
    may_wait = data.windows is not None or data.release is not None or vehicle.past
    pays_time = vehicle.rates.duration or vehicle.rates.overtime
    has_choices = vehicle.rest or vehicle.leaves_by is not None or data.gaps is not None
    return not (has_choices or vehicle.end is None or (may_wait and pays_time))


def _new_ledger(problem: ProblemData, quantities: int) -> Ledger:
    nodes, vehicles = problem.num_nodes, problem.num_vehicles
    by_node = ("legs", "ready", "due", "since", "openers", "closers", "trip_lengths", "trip_times")
    by_vehicle = ("stops", "travels", "lengths", "durations", "waits", "costs", "bonuses")
    arrays: dict[str, Any] = {name: np.zeros(nodes if name in by_node else vehicles) for name in by_node + by_vehicle}
    arrays["ready"][:], arrays["due"][:] = -np.inf, np.inf
    return Ledger(**arrays, rooms=np.zeros(nodes * quantities), faults=np.full(vehicles, NONE))
