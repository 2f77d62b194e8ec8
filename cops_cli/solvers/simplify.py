"""The simplest form of an instance's orders, loads and times, so that each gets the fastest search that can obey it."""

import math
import sys
from dataclasses import replace

import numpy as np

from cops_cli.rules import TOLERANCE
from cops_converters.model.data import ANY_ORDER, NO_SHIFT, TOGETHER, Bools, InstanceData, Vehicle
from cops_converters.model.days import windows_of
from cops_converters.model.limits import filled

_FAR = 100  # times the span of all windows


def without_idle_rules(data: InstanceData) -> InstanceData:
    """Without the signs of amounts and the orders that no plan can feel. The same plans are feasible."""
    if data.demand is not None and data.has_deliveries:
        bounds = {own for vehicle in data.fleet for own in (vehicle.capacity, vehicle.trip_capacity)}
        capacities = np.min([filled(data, (), own)[1] for own in bounds], axis=0)
        rises_and_falls = (data.demand > 0).any(axis=0) & (capacities < np.abs(data.demand).sum(axis=0))
        data = replace(data, demand=np.where(rises_and_falls, data.demand, data.handled))
    if data.order is None:
        return data
    is_idle = (data.subgroups.sizes == 1) | ((data.order == TOGETHER) & (len(data.fleet) == 1))
    order = np.where(is_idle, ANY_ORDER, data.order)
    return replace(data, order=order if order.any() else None)


def needs_ledger(data: InstanceData) -> bool:
    """Whether it is for the search in `profit/`, which takes lengths and times as they are."""
    has_trips = data.reload_time is not None or data.release is not None or has_trip_limits(data)
    return data.has_costs or has_trips or data.own_matrices is not None or is_replan(data)


def tighter_capacity(data: InstanceData, vehicle: Vehicle) -> tuple[float, ...]:
    """For each quantity, the less of what its route and one of its trips may carry."""
    return tuple(np.minimum(filled(data, (), vehicle.capacity)[1], filled(data, (), vehicle.trip_capacity)[1]).tolist())


def without_calls(data: InstanceData, vehicle: Vehicle) -> Vehicle:
    """If it never reloads, its limits on the load and the length of a trip are those of its route."""
    own = vehicle._replace(trip_capacity=(), trip_range=math.inf, reloads_at=None)
    capacity = tighter_capacity(data, vehicle) if vehicle.trip_capacity else vehicle.capacity
    return own._replace(capacity=capacity, range=min(vehicle.range, vehicle.trip_range))


def is_replan(data: InstanceData) -> bool:
    return data.planned_on is not None or any(vehicle.past for vehicle in data.fleet)


def has_trip_limits(data: InstanceData) -> bool:
    return any(vehicle.has_trip_limits for vehicle in data.fleet)


def simplified(data: InstanceData) -> InstanceData:
    """The same routes are feasible. The instance's speed is then the fastest, and only slower vehicles keep theirs."""
    is_by_length = not data.timed and data.speed is None and all(vehicle.range == math.inf for vehicle in data.fleet)
    if is_by_length or needs_ledger(data):
        return data
    data = _at_the_fastest_speed(data)
    if data.distances is not None and all(vehicle.range == math.inf for vehicle in data.fleet):
        data = replace(data, distances=None)
    if data.windows is not None and not binding_windows(data).any():
        data = without_windows(data) or data
    if data.windows is not None:
        return _within_windows(data, float(data.windows[:, 1].max()))
    if any(vehicle.rest for vehicle in data.fleet):
        return replace(data, fleet=tuple(v._replace(shift=(data.departure_of(v, 0), v.shift[1])) for v in data.fleet))
    data = replace(data, fleet=tuple(_without_shift(data, vehicle) for vehicle in data.fleet), depart=None)
    if data.service is not None or data.distances is not None:
        return data
    return replace(data, fleet=tuple(_by_length(data, vehicle) for vehicle in data.fleet), speed=None)


def binding_windows(data: InstanceData) -> Bools:
    """For each vertex that is no start or end, whether it is shut at some time when a vehicle may be under way."""
    if data.windows is None:
        return np.zeros(data.num_vertices, bool)
    starts = [(data.departure_of(v, start), v) for v in set(data.fleet) for start in data.terminals(v.start).tolist()]
    first = min(leaves for leaves, _ in starts)
    last = max(min(v.shift[1], max(leaves, v.leaves_by or leaves) + v.budget) for leaves, v in starts)
    binds = (data.windows[:, 0] > first) | (data.windows[:, 1] < last)
    if data.gaps is not None:
        binds |= ((data.gaps[:, :, 0] < last) & (data.gaps[:, :, 1] > first)).any(axis=1)
    binds[data.terminal_vertices] = False
    return binds


def without_windows(data: InstanceData) -> InstanceData | None:
    """With shifts in place of those of the starts and ends, and no others. None if shifts cannot say as much."""
    if data.windows is None:
        return data
    has_choice = data.clusters.sizes[data.terminal_clusters].max() > 1 or data.hotels is not None
    if has_choice or (len(data.fleet) > 1 and any(vehicle.end is None for vehicle in data.fleet)):
        return None

    def open_until(cluster: int, time: float) -> float:
        return next((b for a, b in windows_of(data, int(data.terminals(cluster)[0])) if a <= time <= b), -math.inf)

    shifts = {}
    for vehicle in set(data.fleet):
        leaves = data.departure_of(vehicle, int(data.terminals(vehicle.start)[0]))
        ends = min(vehicle.shift[1], max(leaves, vehicle.leaves_by or leaves) + vehicle.budget)
        closes = math.inf if vehicle.end is None else open_until(vehicle.end, leaves)
        reopens = closes < ends and data.gaps is not None
        if min(open_until(vehicle.start, leaves), closes) < (vehicle.leaves_by or leaves) or reopens:
            return None
        shifts[vehicle] = vehicle._replace(shift=(leaves, min(vehicle.shift[1], closes)))
    return replace(data, windows=None, gaps=None, fleet=tuple(map(shifts.__getitem__, data.fleet)))


def _at_the_fastest_speed(data: InstanceData) -> InstanceData:
    if all(vehicle.speed is None for vehicle in data.fleet):
        return data
    speeds = [vehicle.speed or data.speed or 1.0 for vehicle in data.fleet]
    fastest = max(speeds)
    fleet = (v._replace(speed=None if own == fastest else own) for v, own in zip(data.fleet, speeds, strict=True))
    return replace(data, fleet=tuple(fleet), speed=fastest)


def _within_windows(data: InstanceData, last_closing: float) -> InstanceData:
    """The search takes its scale from the budget, so one that is far beyond all windows is cut down to them."""
    first = float(data.departures.min())

    def cut(vehicle: Vehicle) -> Vehicle:
        span = last_closing - (first if vehicle.shift[0] == -math.inf else vehicle.shift[0])
        return vehicle._replace(budget=2 * span) if 0 < _FAR * span < vehicle.budget and not vehicle.rest else vehicle

    return replace(data, fleet=tuple(map(cut, data.fleet)))


def _without_shift(data: InstanceData, vehicle: Vehicle) -> Vehicle:
    """Where nobody waits, a shift is a budget, and it does not help to leave later."""
    budget = min(vehicle.budget, vehicle.shift[1] - data.departure_of(vehicle, 0))
    return vehicle._replace(budget=budget, shift=NO_SHIFT, leaves_by=None)


def _by_length(data: InstanceData, vehicle: Vehicle) -> Vehicle:
    """Without service too, a budget of time and a range are one budget of length, which every method takes."""
    budget, pace = vehicle.budget, data.pace_of(vehicle)
    if pace != 1:  # the tolerance, which the solvers add again, is one of time
        budget = min(max(0.0, (budget + TOLERANCE) / pace - TOLERANCE), sys.float_info.max)
    return vehicle._replace(budget=min(budget, vehicle.range), range=math.inf, speed=None)
