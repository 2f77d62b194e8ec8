"""An instance's times in PyVRP's whole numbers, rounded so that what is on time for PyVRP is on time."""

from __future__ import annotations

import math

import numpy as np

from cops_cli.model.verifier import TOLERANCE
from cops_converters.model.data import Floats, InstanceData, Ints, Vehicle
from cops_converters.model.metrics import cost_matrix

_TIME_STEPS = 10**9  # at most, from the first departure to the end of the last budget


class WholeTimes:
    """Time counts from the first departure. Its step is a power of ten, so that cut-off distances stay exact."""

    def __init__(self, data: InstanceData, depots: dict[int, int]) -> None:
        self._data = data
        self._vertex = {cluster: data.subgroups[g][0] for cluster, g in depots.items()}
        departures = data.departures
        self._leaves = {vehicle: float(departures[self._vertex[vehicle.start]]) for vehicle in data.fleet}
        self._dawn = min(self._leaves.values())
        self._day = max(leaves - self._dawn + vehicle.budget for vehicle, leaves in self._leaves.items()) + TOLERANCE
        self._scale = 10.0 ** math.floor(math.log10(_TIME_STEPS / self._day))
        windows = np.tile([-np.inf, np.inf], (data.num_vertices, 1)) if data.windows is None else data.windows
        self._opens, self._closes = self._up(windows[:, 0] - self._dawn), self._down(windows[:, 1] - self._dawn)
        self._service = self._up(np.zeros(data.num_vertices) if data.service is None else data.service)
        self.durations = self._up(cost_matrix(data) * data.time_per_cost)
        self.budgets = {vehicle: int(self._down(vehicle.budget)) for vehicle in self._leaves}

    def still_open(self, subgroups: list[int]) -> list[int]:
        """Those that have not closed by the first departure, and open before the last budget ends."""
        vertices, dusk = self._data.subgroups.members, self._down(self._day)
        return [g for g in subgroups if self._closes[vertices[g]] >= 0 and self._opens[vertices[g]] <= dusk]

    def of_client(self, vertex: int) -> dict[str, int]:
        opens, closes = int(self._opens[vertex]), int(self._closes[vertex])
        short = max(0, opens - closes)  # a window that lies between two steps opens a step early, for a longer service
        return {"tw_early": opens - short, "tw_late": closes, "service_duration": int(self._service[vertex]) + short}

    def of_vehicle(self, vehicle: Vehicle) -> dict[str, int]:
        """It leaves at its time and no later, as waiting counts against its budget."""
        assert vehicle.end is not None
        leaves = self._leaves[vehicle] - self._dawn
        first, last = (
            int(self._up(leaves)),
            min(self._down(leaves + vehicle.budget), self._closes[self._vertex[vehicle.end]]),
        )
        limits = {"tw_early": first, "start_late": first, "tw_late": max(first, int(last))}
        if vehicle.range < math.inf:  # PyVRP's distances are the travel times, and the tolerance is one of length
            travel = (vehicle.range + TOLERANCE / 2) * self._data.time_per_cost
            limits["max_distance"] = int(self._down(travel - TOLERANCE / 2))
        return limits

    def _up(self, times: Floats | float) -> Ints:
        return np.ceil(np.round(np.clip(times, 0, 2 * self._day) * self._scale, 6)).astype(np.int64)

    def _down(self, times: Floats | float) -> Ints:
        return np.floor(np.clip(np.add(times, TOLERANCE / 2), -self._day, self._day) * self._scale).astype(np.int64)
