"""VROOM as a benchmark method, for (team) OP: rewards are its priorities, and allowed vertices its skills."""

import datetime
import time
from typing import Any

import numpy as np

from cops_cli.bench.rivals import plans
from cops_cli.bench.rivals.whole_numbers import WholeCosts, WholeTimes, client_loads, whole_loads
from cops_cli.model.instance import Instance
from cops_cli.model.solution import Solution
from cops_cli.solvers.parameters import Settings
from cops_converters.model.data import InstanceData

_EXPLORATION = 5  # its most thorough level
_MOST_PRIORITY = 100
_COST_STEPS = 2 * 10**9  # the costliest leg of each job and vehicle, twice the day at most, must add up in 32 bits
_LOAD_STEPS = 10**9


def solve(instance: Instance, settings: Settings) -> Solution:
    """VROOM has no seed and counts no iterations. It stops by itself, or at the time limit."""
    vroom, data, began = plans.library("vroom"), instance.data, time.perf_counter()
    has_choice = len(data.mandatory) < np.count_nonzero(data.clusters.sizes)  # it serves all it can, at any cost
    refusals = {
        "clusters with alternatives": data.clusters.sizes.max() > 1,
        "costs or required clusters beside optional ones": (data.has_costs or data.required) and has_choice,
        "costs of time": plans.charges_time(data),
    }
    plans.check("vroom", data, refusals)
    depots = plans.depots(data)
    times = WholeTimes(data, depots, _COST_STEPS // (data.num_vertices + 2 * len(data.fleet)))
    clients = times.still_open([g for row in plans.within_reach(data) for g in row])
    trips: list[list[int]] = [[] for _ in data.fleet]
    if clients:
        limit = None if settings.time_limit is None else datetime.timedelta(seconds=min(settings.time_limit, 1e9))
        result = _problem(vroom, data, depots, clients, times).solve(_EXPLORATION, settings.threads or 1, limit)
        for route in result.to_dict()["routes"]:
            trips[route["vehicle"]] = [step["id"] for step in route["steps"] if step["type"] not in ("start", "end")]
    return plans.with_trips(Solution(status="unknown", runtime=time.perf_counter() - began), instance, depots, trips)


def _problem(vroom: Any, data: InstanceData, depots: dict[int, int], clients: list[int], times: WholeTimes) -> Any:
    """A task's id is its subgroup. The vertices that the same vehicles may serve need one skill."""
    problem, vertex = vroom.Input(), [row[0] for row in data.subgroups]
    amounts, capacities = whole_loads(data, _LOAD_STEPS)
    allowed = np.ones((data.num_vertices, 1), bool) if data.allowed is None else data.allowed
    skills, skill_of = np.unique(allowed, axis=0, return_inverse=True)
    costs = WholeCosts(data, times, _COST_STEPS / 2, dearest=1)
    profiles = {vehicle: repr((data.pace_of(vehicle), vehicle.profile, vehicle.rates.length)) for vehicle in data.fleet}
    for profile, vehicle in {profile: vehicle for vehicle, profile in profiles.items()}.items():
        problem.set_durations_matrix(profile, times.durations(vehicle))
        if data.has_costs:
            problem.set_costs_matrix(profile, np.rint(times.lengths(vehicle) * costs.rates[vehicle][0]).astype(int))
    for k, vehicle in enumerate(data.fleet):
        assert vehicle.end is not None
        limits = times.of_vehicle(vehicle)
        has = range(len(skills)) if vehicle.serves is None else np.flatnonzero(skills[:, vehicle.serves]).tolist()
        stated = {"max_travel_time": limits["max_distance"]} if "max_distance" in limits else {}
        problem.add_vehicle(
            vroom.Vehicle(
                k,
                start=vertex[depots[vehicle.start]],
                end=vertex[depots[vehicle.end]],
                profile=profiles[vehicle],
                costs=vroom.VehicleCosts(costs.fixed[vehicle]),
                capacity=capacities[vehicle],
                skills=set(has),
                time_window=vroom.TimeWindow(limits["tw_early"], limits["tw_late"]),
                **stated,
            )
        )

    def task(v: int) -> dict[str, Any]:
        visit = times.of_client(v)
        window = vroom.TimeWindow(visit["tw_early"], visit["tw_late"])
        return {"location": v, "default_service": visit["service_duration"], "time_windows": [window]}

    # VROOM counts a shipment's priority at both its stops.
    sizes = data.subgroups.sizes[clients]
    for g, priority in zip(clients, _priorities(data.rewards[clients] * (sizes.max() / sizes)), strict=True):
        v, *others = stops = data.subgroups[g]
        terms = {"skills": set(skill_of.flat[stops].tolist()), "priority": 0 if data.required else priority}
        if others:
            steps = (vroom.ShipmentStep(g, **task(stop)) for stop in stops)
            problem.add_shipment(*steps, amount=vroom.Amount(amounts[v]), **terms)
        else:
            loads = {kind: vroom.Amount(own) for kind, own in client_loads(data, amounts[v]).items()}
            problem.add_job(vroom.Job(g, **task(v), **loads, **terms))
    return problem


def _priorities(rewards: np.ndarray) -> list[int]:
    """Whole rewards up to 100 stay as they are. Others are scaled to that, and so rounded."""
    if rewards.max() > _MOST_PRIORITY or (rewards != np.rint(rewards)).any():
        rewards = np.rint(rewards / rewards.max() * _MOST_PRIORITY)
    return rewards.astype(int).tolist()
