"""OR-Tools' routing solver as a benchmark method, for (team) OP and SOP: a cluster is a disjunction with a penalty."""

import time
from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np

from cops_cli.bench.rivals import plans
from cops_cli.bench.rivals.whole_numbers import WholeCosts, WholeTimes, whole_loads
from cops_cli.model.instance import Instance
from cops_cli.model.solution import Progress, Solution
from cops_cli.solvers.parameters import Settings
from cops_converters.model.data import InstanceData, Ints

_PENALTIES = 30  # those of all clusters together, in budgets of the whole fleet
_BRANCHES_AN_ITERATION = 100  # an accepted solution takes about 6
_OF_REQUIRED = 10**15  # above all prizes and costs. Without a penalty it often finds no first solution
_STEPS = 10**9  # of a budget or a capacity


def solve(instance: Instance, settings: Settings) -> Solution:
    """Guided local search has no seed, and its iterations are the solutions that it accepts."""
    data, began = instance.data, time.perf_counter()
    plans.check("ortools", data, {})
    model, history, lowest = _Model(data), [], _OF_REQUIRED

    def record() -> None:
        nonlocal lowest
        if (cost := model.routing.CostVar().Max()) < lowest:
            trips = [] if data.has_costs else model.trips(lambda variable: variable.Value())
            lowest, reward = cost, float(data.rewards[list(chain(model.depots.values(), *trips))].sum())
            reward += (model.stake - cost) / model.costs.scale if data.has_costs else 0
            history.append(Progress(time.perf_counter() - began, 0, reward, None, None))

    model.routing.AddAtSolutionCallback(record)
    if settings.time_limit is None:  # with no solution left to accept, it would never end
        branches = min(_BRANCHES_AN_ITERATION * max(1, settings.max_iterations or 0), 2**62)
        model.routing.AddSearchMonitor(model.routing.solver().BranchesLimit(branches))
    best = model.routing.SolveWithParameters(_search_parameters(data, settings))
    runtime, iterations = time.perf_counter() - began, model.routing.solver().Solutions()
    solution = Solution(status="unknown", runtime=runtime, iterations=iterations)
    if best is None:
        return solution
    return plans.with_history(plans.with_trips(solution, instance, model.depots, model.trips(best.Value)), history)


def _search_parameters(data: InstanceData, settings: Settings) -> Any:
    from ortools.constraint_solver import routing_enums_pb2 as enums

    parameters = plans.library("ortools").DefaultRoutingSearchParameters()
    parameters.local_search_metaheuristic = enums.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    if data.clusters.sizes.max() > 1:  # the default takes the nearest alternatives, and seldom recovers
        parameters.first_solution_strategy = enums.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    if settings.time_limit is not None:
        parameters.time_limit.FromMicroseconds(round(1e6 * min(settings.time_limit, 1e9)))
    if settings.max_iterations is not None:
        parameters.solution_limit = max(1, settings.max_iterations)
    return parameters


class _Model:
    """Its nodes are subgroups: first the starts and ends, and then the clients, cluster by cluster."""

    def __init__(self, data: InstanceData) -> None:
        ortools, self._data, self.depots = plans.library("ortools"), data, plans.depots(data)
        self._times = WholeTimes(data, self.depots, _STEPS)
        clusters = list(filter(None, map(self._times.still_open, plans.within_reach(data))))
        self._subgroups = [*self.depots.values(), *(g for row in clusters for g in row)]
        self._vertices = data.subgroups.members[self._subgroups]
        node = {cluster: k for k, cluster in enumerate(self.depots)}
        starts, ends = ([node[getattr(vehicle, side)] for vehicle in data.fleet] for side in ("start", "end"))
        self._manager = ortools.RoutingIndexManager(len(self._subgroups), len(data.fleet), starts, ends)
        self.routing = ortools.RoutingModel(self._manager)
        self._index = {g: self._manager.NodeToIndex(k) for k, g in enumerate(self._subgroups) if k >= len(node)}
        self.costs, self.stake = WholeCosts(data, self._times), 0  # the prizes of all clusters
        self._limits = [self._times.of_vehicle(vehicle) for vehicle in data.fleet]
        for k, cost in enumerate(self._transits(self._add_clusters(clusters), priced=data.has_costs)):
            self.routing.SetArcCostEvaluatorOfVehicle(cost, k)
            self.routing.SetFixedCostOfVehicle(self.costs.fixed[data.fleet[k]], k)
        self._add_times()
        self._add_limits()
        self._bar_vehicles()

    def trips(self, value_of: Callable[[Any], int]) -> list[list[int]]:
        trips: list[list[int]] = [[] for _ in self._data.fleet]
        for vehicle, trip in enumerate(trips):
            index = self.routing.Start(vehicle)
            while not self.routing.IsEnd(index := value_of(self.routing.NextVar(index))):
                trip.append(self._subgroups[self._manager.IndexToNode(index)])
        return trips

    def _transits(self, on_leaving: Ints, *, priced: bool = False) -> list[int]:
        """For each vehicle, its travel times, or what its legs cost, plus an amount for the node that a leg leaves."""
        kinds = [(self._data.pace_of(v), v.profile, round(self.costs.rates[v][0])) for v in self._data.fleet]
        transits = {}
        for kind, vehicle in dict(zip(kinds, self._data.fleet, strict=True)).items():
            legs = self._times.lengths(vehicle) * kind[-1] if priced else self._times.durations(vehicle)
            legs = legs[np.ix_(self._vertices, self._vertices)] + on_leaving[:, None]
            transits[kind] = self.routing.RegisterTransitMatrix(legs.tolist())
        return [transits[kind] for kind in kinds]

    def _add_clusters(self, clusters: list[list[int]]) -> Ints:
        """A cluster's penalty is its best prize. Return what each node's prize falls short of that, as a cost."""
        worth = _PENALTIES * sum(self._times.budgets[vehicle] for vehicle in self._data.fleet)
        prizes = self.costs.prizes if self._data.has_costs else plans.whole_prizes(self._data, clusters, worth)
        shortfalls, required = [0] * len(self.depots), plans.required(self._data)
        for row in clusters:
            best = max(prizes[g] for g in row)
            self.routing.AddDisjunction([self._index[g] for g in row], _OF_REQUIRED if row[0] in required else best)
            self.stake += best
            shortfalls += [best - prizes[g] for g in row]
        return np.array(shortfalls)

    def _add_times(self) -> None:
        visits = {g: self._times.of_client(self._data.subgroups[g][0]) for g in self._index}
        service = np.array([0] * len(self.depots) + [visit["service_duration"] for visit in visits.values()])
        latest = self._times.too_long
        waiting = 0 if self._data.windows is None else latest
        self.routing.AddDimensionWithVehicleTransits(self._transits(service), waiting, latest, False, "time")
        clock = self.routing.GetDimensionOrDie("time")
        for g, visit in visits.items() if waiting else ():
            clock.CumulVar(self._index[g]).SetRange(visit["tw_early"], visit["tw_late"])
        for k, limits in enumerate(self._limits):
            clock.CumulVar(self.routing.Start(k)).SetValue(limits["tw_early"])
            clock.CumulVar(self.routing.End(k)).SetMax(limits["tw_late"])
            _, on_duration, on_overtime = map(round, self.costs.rates[vehicle := self._data.fleet[k]])
            clock.SetSpanCostCoefficientForVehicle(on_duration, k)
            if on_overtime:
                regular = limits["tw_early"] + self._times.steps(vehicle.rates.regular)
                clock.SetCumulVarSoftUpperBound(self.routing.End(k), regular, on_overtime)

    def _add_limits(self) -> None:
        routing, (amounts, capacities) = self.routing, whole_loads(self._data, _STEPS)
        loads = abs(np.array(amounts, np.int64))[self._vertices]
        loads[: len(self.depots)] = 0
        for q, column in enumerate(loads.T.tolist()):
            most = [capacities[vehicle][q] for vehicle in self._data.fleet]
            routing.AddDimensionWithVehicleCapacity(routing.RegisterUnaryTransitVector(column), 0, most, True, f"q{q}")
        if any("max_distance" in limits for limits in self._limits):
            most = [limits.get("max_distance", self._times.too_long) for limits in self._limits]
            travel = self._transits(np.zeros(len(self._subgroups), np.int64))
            routing.AddDimensionWithVehicleTransitAndCapacity(travel, 0, most, True, "range")

    def _bar_vehicles(self) -> None:
        if (allowed := self._data.allowed) is not None:
            for g, index in self._index.items():
                for k, vehicle in enumerate(self._data.fleet):
                    if vehicle.serves is not None and not allowed[self._data.subgroups[g][0], vehicle.serves]:
                        self.routing.VehicleVar(index).RemoveValue(k)
