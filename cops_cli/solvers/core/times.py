"""Time as the solvers count it: in units of cost, so that a route without windows takes its length and its service."""

from __future__ import annotations

import numpy as np

from cops_cli.model.verifier import TOLERANCE
from cops_converters.model.data import Floats, InstanceData, Vehicle


def service_in_cost(data: InstanceData) -> Floats:
    return np.zeros(data.num_vertices) if data.service is None else data.service / data.time_per_cost


def safe_tolerance(data: InstanceData) -> float:
    """Times are added up in another order and unit than the verifier's, so half of its tolerance is kept in hand."""
    return TOLERANCE / 2 if data.timed else TOLERANCE


def allowances(data: InstanceData) -> Floats:
    """By vehicle, the longest feasible duration."""
    return (np.array([vehicle.budget for vehicle in data.fleet]) + safe_tolerance(data)) / data.time_per_cost


def active_times(data: InstanceData) -> Floats:
    """By vehicle, the most travel and service that its budget, its shift and its break leave time for."""

    def most(vehicle: Vehicle) -> float:
        begins = vehicle.shift[0]
        if begins == -np.inf:  # with windows, its departure depends on its start
            return vehicle.budget
        whole, rest = min(vehicle.budget, vehicle.shift[1] - begins), vehicle.rest
        return whole if rest is None else max(whole - rest.length, min(whole, rest.latest - begins))

    return (np.array(list(map(most, data.fleet))) + safe_tolerance(data)) / data.time_per_cost


def windows_in_cost(data: InstanceData) -> Floats:
    if data.windows is None:
        return np.tile([-np.inf, np.inf], (data.num_vertices, 1))
    return (data.windows + np.array([0, safe_tolerance(data)])) / data.time_per_cost
