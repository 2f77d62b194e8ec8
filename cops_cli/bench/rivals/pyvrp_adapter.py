"""PyVRP as a benchmark method, for (team) OP and SOP: prizes, client groups, shipments, limits, costs and reloads."""

import math
import time
import warnings
from collections import Counter
from typing import Any

import numpy as np

from cops_cli.bench.rivals import plans
from cops_cli.bench.rivals.whole_numbers import WholeCosts, WholeTimes, client_loads, whole_loads
from cops_cli.model.instance import Instance, positions
from cops_cli.model.solution import Progress, Solution
from cops_cli.rules import TOLERANCE
from cops_cli.solvers.parameters import Settings
from cops_converters.model.data import InstanceData, Vehicle
from cops_converters.model.metrics import cost_matrix

MAX_PENALTY = 30  # for a unit of excess length, load or time, unless a suite sets it. Rows without it are untuned runs
_STRICTER_PENALTIES = (10**3, 10**5, 10**7)  # where the tuned one finds no route, as a prize outweighs a slight excess
_MOST_PENALTY = 10**8  # so that its products fit in 64 bits
_PATIENCE = 2_000  # iterations without any such route, by which PyVRP's penalty has long reached its maximum
_LENGTH_STEPS = 10**9  # PyVRP counts in whole numbers: the largest budget is about this many, whatever its unit
_PRIZE_SHARE = 1 / 3  # the prizes together are worth this share of the penalty for an excess of the fleet's budgets


def solve(instance: Instance, settings: Settings, max_penalty: int = MAX_PENALTY) -> Solution:
    pyvrp, data, began = plans.library("pyvrp"), instance.data, time.perf_counter()
    plans.check("pyvrp", data, _refusals(data))
    depots, kinds = plans.depots(data), Counter(data.fleet)
    needs_clock = data.timed or data.has_costs or data.own_matrices is not None or data.reload_time is not None
    times = WholeTimes(data, depots, _LENGTH_STEPS // (10 if data.has_costs else 1)) if needs_clock else None
    costs = WholeCosts(data, times) if times and data.has_costs else None
    rows = plans.within_reach(data)
    clusters = list(filter(None, rows if times is None else map(times.still_open, rows)))
    clients, shipments = ([g for row in clusters for g in row if data.subgroups.sizes[g] == size] for size in (1, 2))
    problem = _problem_data(pyvrp, data, depots, kinds, clusters, times, costs, _PRIZE_SHARE * max_penalty)
    unit = _unit_of_penalties(data, times, costs) if times and costs else 1
    places = [*depots.values(), *(~v for v in (times.reloads if times else ()))]
    limits, history = _Limits(settings), []
    rewards, certain = data.rewards.tolist(), math.fsum(data.rewards[list(depots.values())])

    def subgroups_on(trip: Any) -> list[int]:
        stops = list(trip)[1:-1]
        return [(places if stop.is_depot() else clients if stop.is_client() else shipments)[stop.idx] for stop in stops]

    class Recorder(pyvrp.IteratedLocalSearchCallbacks):  # type: ignore[name-defined]
        def on_best(self, best: Any) -> None:
            if best.is_feasible():
                reward = sum((rewards[g] for trip in best.routes() for g in set(subgroups_on(trip)) if g >= 0), certain)
                if costs:
                    reward -= (best.distance_cost() + best.duration_cost() + best.fixed_vehicle_cost()) / costs.scale
                history.append(Progress(time.perf_counter() - began, limits.iterations, reward, None, None))

    recording = pyvrp.IteratedLocalSearchParams(callbacks=Recorder())
    # Its own first plan serves every client, and it is slow to drop whole routes that do not pay.
    start = {"initial_solution": pyvrp.Solution(problem, [])} if costs and not data.required else {}
    for penalty in (max_penalty, *(stricter for stricter in _STRICTER_PENALTIES if stricter > max_penalty)):
        limits.begin_attempt(last=penalty == _STRICTER_PENALTIES[-1])
        penalties = pyvrp.PenaltyParams(max_penalty=min(penalty * unit, _MOST_PENALTY))
        tuned = pyvrp.SolveParams(ils=recording, penalty=penalties)
        with warnings.catch_warnings(action="ignore"):
            result = pyvrp.solve(problem, limits, settings.seed % 2**32, collect_stats=False, params=tuned, **start)
        if result.is_feasible():
            break
    solution = Solution(status="unknown", runtime=time.perf_counter() - began, iterations=limits.iterations)
    if not result.is_feasible():
        return solution
    trips: list[list[list[int]]] = [[] for _ in kinds]
    for trip in result.best.routes():
        trips[trip.vehicle_type()].append(subgroups_on(trip))
    unassigned = dict(zip(kinds, map(iter, trips), strict=True))
    in_order = (next(unassigned[vehicle], []) for vehicle in data.fleet)
    return plans.with_history(plans.with_trips(solution, instance, depots, in_order), history)


def _refusals(data: InstanceData) -> dict[str, object]:
    """PyVRP's capacity is that of a trip. Its release time holds back the loading, and the route's clock with it."""
    shipped, reloads, fleet = data.subgroups.sizes > 1, data.is_reload.any(), set(data.fleet)
    counts_from_departure = plans.charges_time(data) or any(v.leaves_by is not None for v in fleet)
    return {
        "shipments with alternatives": (data.clusters.hold_any(shipped) & (data.clusters.sizes > 1)).any(),
        "shipments with reloads or release times": shipped.any() and (reloads or data.release is not None),
        "a limit on a trip's length or duration": any(min(v.trip_range, v.trip_duration) < math.inf for v in fleet),
        "a route's capacity beside its trips": any(v.capacity and (reloads or v.trip_capacity) for v in fleet),
        "release times with reload times, costs of time or a range of departures": data.release is not None
        and (counts_from_departure or (data.reload_time is not None and data.reload_time[data.is_reload].any())),
    }


def _unit_of_penalties(data: InstanceData, times: WholeTimes, costs: WholeCosts) -> float:
    """The dearest rate, unless the prizes are so large that they need more, as they would without costs."""
    stake = sum(costs.prizes) + sum(map(costs.fixed.__getitem__, data.fleet))
    budgets = sum(map(times.budgets.__getitem__, data.fleet)) or 1
    return max(1, *map(sum, costs.rates.values()), stake / budgets / (_PRIZE_SHARE * MAX_PENALTY))


def _charges(vehicle: Vehicle, times: WholeTimes, costs: WholeCosts) -> dict[str, int]:
    names = ("unit_distance_cost", "unit_duration_cost", "unit_overtime_cost")
    charges = dict(zip(names, map(round, costs.rates[vehicle]), strict=True), fixed_cost=costs.fixed[vehicle])
    regular = min(times.steps(vehicle.rates.regular), budget := times.budgets[vehicle])
    return charges | ({"shift_duration": regular, "max_overtime": budget - regular} if regular < budget else {})


class _Limits:
    """PyVRP's stopping criterion, over all attempts of a run. As in PyVRP, the clock leaves out the setup."""

    _NO_ROUTE = np.iinfo(np.int64).max  # the cost of an infeasible solution

    def __init__(self, settings: Settings) -> None:
        self.iterations = 0
        self._settings = settings
        self._began: float | None = None

    def begin_attempt(self, *, last: bool) -> None:
        """Unless it is the last, an attempt that finds no route leaves half of what remains to the next."""
        self._give_up_at = (math.inf, 1.0) if last else (self.iterations + _PATIENCE, (1 + self._share_used()) / 2)

    def __call__(self, best_cost: int) -> bool:
        self._began = self._began or time.perf_counter()
        iterations, share = self._give_up_at if best_cost == self._NO_ROUTE else (math.inf, 1.0)
        if self.iterations >= iterations or self._share_used() >= share:
            return True
        self.iterations += 1
        return False

    def _share_used(self) -> float:
        seconds = time.perf_counter() - self._began if self._began else 0
        spent = ((seconds, self._settings.time_limit), (self.iterations, self._settings.max_iterations))
        return max(min(used / limit, 1) if limit else 1 for used, limit in spent if limit is not None)


def _whole_lengths(data: InstanceData) -> tuple[np.ndarray, dict[Vehicle, int]]:
    """Costs and budgets, rounded so that what fits for PyVRP fits. Whole costs stay exact up to `_LENGTH_STEPS`."""
    costs = cost_matrix(data)
    budgets = {vehicle: min(vehicle.budget, vehicle.range) + TOLERANCE / 2 for vehicle in data.fleet}
    if max(budgets.values()) >= 1 and (costs == np.rint(costs)).all():
        budgets = {vehicle: float(math.floor(budget)) for vehicle, budget in budgets.items()}
    largest = max(budgets.values())
    scale = float(math.floor(_LENGTH_STEPS / largest)) or _LENGTH_STEPS / largest
    limits = {vehicle: math.floor(budget * scale) for vehicle, budget in budgets.items()}
    return np.ceil(np.minimum(costs, 2 * largest) * scale).astype(np.int64), limits


def _barred(data: InstanceData, depots: dict[int, int], legs: np.ndarray, serves: int | None, too_long: int) -> Any:
    """PyVRP states where a vehicle may not go by legs that are too long for it."""
    if serves is None or data.allowed is None:
        return legs
    is_barred = ~data.allowed[:, serves] & ~data.is_reload
    is_barred[[data.subgroups[g][0] for g in depots.values()]] = False
    legs = np.where(is_barred, too_long, legs)
    np.fill_diagonal(legs, 0)
    return legs


def _problem_data(
    pyvrp: Any,
    data: InstanceData,
    depots: dict[int, int],
    kinds: Counter[Vehicle],
    clusters: list[list[int]],
    times: WholeTimes | None,
    costs: WholeCosts | None,
    prize_weight: float,
) -> Any:
    alike = {(data.pace_of(kind), kind.profile, kind.serves): kind for kind in kinds}
    profiles, models = positions(alike), alike.values()
    if times is None:
        lengths, limits = _whole_lengths(data)
        distances = [_barred(data, depots, lengths, v.serves, 2 * max(limits.values()) + 1) for v in models]
        durations = [np.zeros_like(lengths)] * len(profiles)
    else:
        limits = times.budgets
        distances = durations = [_barred(data, depots, times.durations(v), v.serves, times.too_long) for v in models]
        if costs and data.distances is not None:
            distances = list(map(times.lengths, models))
    limit, place = sum(limits[vehicle] for vehicle in data.fleet), positions(depots)
    prizes = costs.prizes if costs else plans.whole_prizes(data, clusters, prize_weight * limit)
    vertex, required = [row[0] for row in data.subgroups], plans.required(data)
    amounts, capacities = whole_loads(data, max(*limits.values(), 1000))
    clients: list[Any] = []
    groups: list[Any] = []
    shipments: list[Any] = []
    for row in clusters:
        if len(ends := data.subgroups[row[0]]) == 2:
            visits = zip(("pickup", "delivery"), ends, strict=True)
            stated = {f"{end}_{key}": value for end, v in visits if times for key, value in times.of_client(v).items()}
            terms = {"amount": amounts[ends[0]], "prize": prizes[row[0]], "required": row[0] in required}
            shipments.append(pyvrp.Shipment(*ends, **terms, **stated))
            continue
        group = len(groups) if len(row) > 1 else None
        is_due = group is None and row[0] in required
        if group is not None:
            groups.append(pyvrp.ClientGroup(list(range(len(clients), len(clients) + len(row))), row[0] in required))
        for g in row:
            hours = times.of_client(vertex[g]) | {"release_time": int(times.releases[vertex[g]])} if times else {}
            visit = client_loads(data, amounts[vertex[g]]) | hours
            clients.append(pyvrp.Client(vertex[g], prize=prizes[g], required=is_due, group=group, **visit))
    reloads = {v: times.of_client(v) for v in times.reloads} if times else {}

    def terms_of(kind: Vehicle) -> dict[str, Any]:
        own: dict[str, Any] = times.of_vehicle(kind) if times else {"max_distance": limits[kind]}
        if data.release is not None:
            del own["start_late"]  # it may wait for its goods, and must still be back in time
        masks, column = data.own_reloads, kind.reloads_at
        may_call = data.is_reload if masks is None or column is None else masks[:, column]
        own["reload_depots"] = [len(depots) + k for k, v in enumerate(reloads) if may_call[v]]
        own["profile"] = profiles[data.pace_of(kind), kind.profile, kind.serves]
        return own | (_charges(kind, times, costs) if times and costs else {})

    points = np.zeros((data.num_vertices, 2)) if data.coordinates is None else data.coordinates[:, :2]
    return pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in points.tolist()],
        clients,
        [pyvrp.Depot(vertex[g]) for g in depots.values()] + [pyvrp.Depot(v, **visit) for v, visit in reloads.items()],
        [pyvrp.VehicleType(n, capacities[v], place[v.start], place[v.end], **terms_of(v)) for v, n in kinds.items()],
        distances,
        durations,
        groups,
        shipments,
    )
