"""Time as the solvers count it: in units of cost, so that a route without windows takes its length and its service."""

from __future__ import annotations

import numpy as np

from cops_cli.model.verifier import TOLERANCE
from cops_converters.model.data import Floats, InstanceData


def service_in_cost(data: InstanceData) -> Floats:
    return np.zeros(data.num_vertices) if data.service is None else data.service / data.time_per_cost


def safe_tolerance(data: InstanceData) -> float:
    """Times are added up in another order and unit than the verifier's, so half of its tolerance is kept in hand."""
    return TOLERANCE / 2 if data.timed else TOLERANCE


def allowances(data: InstanceData) -> Floats:
    """By vehicle, the longest feasible duration."""
    return (np.array([vehicle.budget for vehicle in data.fleet]) + safe_tolerance(data)) / data.time_per_cost


def windows_in_cost(data: InstanceData) -> Floats:
    assert data.windows is not None
    return (data.windows + np.array([0, safe_tolerance(data)])) / data.time_per_cost
