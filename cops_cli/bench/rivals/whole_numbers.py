"""An instance's times, loads and costs in whole numbers, rounded so that what fits for a rival fits."""

import math

import numpy as np

from cops_cli.rules import TOLERANCE
from cops_converters.model.data import Floats, InstanceData, Ints, Vehicle
from cops_converters.model.limits import filled
from cops_converters.model.metrics import cost_matrix

_TIME_STEPS = 10**9  # at most, from the first departure to the end of the last budget


class WholeTimes:
    """Time counts from the first departure. Its step is a power of ten, so that cut-off distances stay exact."""

    def __init__(self, data: InstanceData, depots: dict[int, int], steps: int = _TIME_STEPS) -> None:
        self._data = data
        self._vertex = {cluster: data.subgroups[g][0] for cluster, g in depots.items()}
        self._leaves = {vehicle: data.departure_of(vehicle, self._vertex[vehicle.start]) for vehicle in data.fleet}
        self._dawn = min(self._leaves.values())
        self._dusk = _dusk(data, max(self._leaves.values())) if data.has_costs else math.inf
        self._day = max(map(self._last, self._leaves)) - self._dawn + TOLERANCE
        self.scale = 10.0 ** math.floor(math.log10(steps / self._day))
        windows = np.tile([-np.inf, np.inf], (data.num_vertices, 1)) if data.windows is None else data.windows
        self._opens, self._closes = self._up(windows[:, 0] - self._dawn), self._down(windows[:, 1] - self._dawn)
        zeros = np.zeros(data.num_vertices)
        service, reload = (zeros if times is None else times for times in (data.service, data.reload_time))
        self._service = self._up(np.where(data.is_reload, reload, service))
        self.releases = self._up(zeros if data.release is None else data.release - self._dawn)
        self.reloads = np.flatnonzero(data.is_reload & (self._closes >= 0)).tolist()
        self.too_long = int(self._up(math.inf)) + 1  # for any vehicle
        self.budgets = {vehicle: int(self._down(vehicle.budget)) for vehicle in self._leaves}

    def still_open(self, subgroups: list[int]) -> list[int]:
        """Those that have not closed by the first departure or their release, and open before the last budget ends."""
        groups, dusk = self._data.subgroups, self._down(self._day)
        is_open = (self._closes >= self.releases) & (self._opens <= dusk)
        opens = np.minimum(self._opens, self._closes)  # a pickup must open before its delivery closes
        return [g for g in subgroups if is_open[own := groups[g]].all() and opens[own[0]] <= self._closes[own[-1]]]

    def of_client(self, vertex: int) -> dict[str, int]:
        opens, closes = int(self._opens[vertex]), int(self._closes[vertex])
        short = max(0, opens - closes)  # a window that lies between two steps opens a step early, for a longer service
        return {"tw_early": opens - short, "tw_late": closes, "service_duration": int(self._service[vertex]) + short}

    def durations(self, vehicle: Vehicle) -> Ints:
        """Of all legs."""
        return self._up(cost_matrix(self._data.seen_by(vehicle)) * self._data.pace_of(vehicle))

    def lengths(self, vehicle: Vehicle) -> Ints:
        """A rival's distances are the travel times, unless the instance has kilometres beside its minutes."""
        if (distances := self._data.seen_by(vehicle).distances) is None:
            return self.durations(vehicle)
        return np.rint(np.nan_to_num(distances, posinf=0) * self.scale).astype(np.int64)

    def steps(self, duration: float) -> int:
        return int(self._up(duration))

    def of_vehicle(self, vehicle: Vehicle) -> dict[str, int]:
        """Unless it has a range of departures, it leaves at its time and no later: waiting uses up its budget."""
        assert vehicle.end is not None
        start, end = self._vertex[vehicle.start], self._vertex[vehicle.end]
        first = int(max(self._up(self._leaves[vehicle] - self._dawn), self._opens[start]))
        last = max(first, int(min(self._down(self._last(vehicle) - self._dawn), self._closes[end])))
        limits = {"tw_early": first, "start_late": first, "tw_late": last}
        if vehicle.leaves_by is not None:
            latest = int(min(self._down(vehicle.leaves_by - self._dawn), self._closes[start], last))
            limits |= {"start_late": max(first, latest), "shift_duration": self.budgets[vehicle]}
        if vehicle.range < math.inf:  # a rival's distances are the travel times, and the tolerance is one of length
            travel = (vehicle.range + TOLERANCE / 2) * self._data.pace_of(vehicle)
            limits["max_distance"] = int(self._down(travel - TOLERANCE / 2))
        return limits

    def _last(self, vehicle: Vehicle) -> float:
        """By when it must have arrived."""
        leaves = self._leaves[vehicle] if vehicle.leaves_by is None else vehicle.leaves_by
        return min(leaves + vehicle.budget, vehicle.shift[1], self._dusk)

    def _up(self, times: Floats | float) -> Ints:
        return np.ceil(np.round(np.clip(times, 0, 2 * self._day) * self.scale, 6)).astype(np.int64)

    def _down(self, times: Floats | float) -> Ints:
        return np.floor(np.clip(np.add(times, TOLERANCE / 2), -self._day, self._day) * self.scale).astype(np.int64)


def _dusk(data: InstanceData, leaves: float) -> float:
    """By when any route has ended, for vehicles that have no budget. It may call at a reload place after each stop."""
    legs = max(data.pace_of(v) * _largest(cost_matrix(data.seen_by(v))) for v in set(data.fleet))
    step = legs + max(_largest(data.service), _largest(data.reload_time))
    departures = np.array([leaves, *(v.leaves_by or 0 for v in data.fleet)])
    return max(map(_largest, (departures, data.windows, data.release))) + 2 * data.num_vertices * step


def _largest(values: Floats | None) -> float:
    return 0.0 if values is None else float(values.max(where=values < np.inf, initial=0))


class WholeCosts:
    """Money in steps that make the rates for a step of length or time whole, if a multiple up to 100 does."""

    def __init__(self, data: InstanceData, times: WholeTimes, most: float = 1e12, dearest: float = 1e4) -> None:
        """All rewards and fixed costs together have at most `most` steps, and a rate at most `dearest`."""
        own = {v: [v.rates.length / data.pace_of(v), v.rates.duration, v.rates.overtime] for v in data.fleet}
        rates = np.array(list(own.values())) / times.scale
        self.scale = most / max(data.rewards.sum() + sum(v.rates.fixed for v in data.fleet), 1e-200)
        if rates.any():
            ratios = rates / (least := rates[rates > 0].min())
            multiple = next((m for m in range(1, 100) if np.allclose(ratios * m, np.rint(ratios * m))), 100)
            self.scale = min(self.scale, multiple / least, dearest / rates.max())
        self.rates = dict(zip(own, (rates * self.scale).tolist(), strict=True))  # on length, duration and overtime
        self.fixed = {vehicle: round(vehicle.rates.fixed * self.scale) for vehicle in own}
        self.prizes = np.rint(data.rewards * self.scale).astype(np.int64).tolist()


def whole_loads(data: InstanceData, steps: int) -> tuple[list[list[int]], dict[Vehicle, list[int]]]:
    """By vertex and by vehicle, for the quantities that some vehicle limits.

    PyVRP has one range of penalties for all excesses, so each largest capacity gets about as many `steps` as a budget.
    """
    kinds = list(dict.fromkeys(data.fleet))
    amounts: list[list[int]] = [[] for _ in range(data.num_vertices)]
    capacities: dict[Vehicle, list[int]] = {kind: [] for kind in kinds}
    for q, stated in enumerate(
        zip(*(filled(data, (), kind.trip_capacity or kind.capacity)[1] for kind in kinds), strict=True)
    ):
        if min(stated) == math.inf:
            continue
        assert data.demand is not None
        largest = max(bound for bound in stated if bound < math.inf) + TOLERANCE / 2
        scale = float(f"{steps / largest:.2g}")  # a round one keeps decimal amounts exact
        sizes = np.ceil(np.minimum(abs(data.demand[:, q]), 2 * largest) * scale * (1 - 1e-15)).astype(np.int64)
        column = sizes.tolist()
        for row, amount in zip(amounts, np.where(data.demand[:, q] < 0, -sizes, sizes).tolist(), strict=True):
            row.append(amount)
        for kind, bound in zip(kinds, stated, strict=True):
            capacities[kind].append(sum(column) if bound == math.inf else math.floor((bound + TOLERANCE / 2) * scale))
    return amounts, capacities


def client_loads(data: InstanceData, amounts: list[int]) -> dict[str, list[int]]:
    """A vertex's amounts in a rival's words. Where no load falls, deliveries state the same sums."""
    if not data.has_deliveries:
        return {"delivery": amounts}
    return {"delivery": [max(-x, 0) for x in amounts], "pickup": [max(x, 0) for x in amounts]}
