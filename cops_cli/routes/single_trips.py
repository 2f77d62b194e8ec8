"""What it takes to visit each vertex alone. These are lower bounds: what they rule out, no plan can include."""

import enum
from typing import NamedTuple, TypeVar

import numpy as np

from cops_cli.routes.clock import Task
from cops_cli.routes.route import may_serve
from cops_cli.routes.ways import VisitTimes, Ways, obeys_triangle_inequality
from cops_cli.rules import TOLERANCE
from cops_cli.rules.terminals import possible_starts, with_hotel_terminals
from cops_converters.model.data import Bools, Floats, InstanceData, Ints, Vehicle
from cops_converters.model.limits import filled

SLACK = 2 * TOLERANCE  # more than the verifier allows, so that nothing is ruled out that a route could serve
_MOST_COSTS = 20_000_000  # that are worked out from coordinates; a matrix gives five times as many as quickly

_Amount = TypeVar("_Amount", float, Floats)


class Obstacle(enum.IntFlag):
    """Why a vehicle cannot serve a vertex, the plainest cause first."""

    SKIPPED = enum.auto()
    HOTEL = enum.auto()  # a route may well end there, but its subgroups cannot be chosen
    RELOAD = enum.auto()  # likewise
    NOT_ALLOWED = enum.auto()
    CLOSED = enum.auto()
    TOO_HEAVY = enum.auto()
    OUT_OF_RANGE = enum.auto()
    OUT_OF_REACH = enum.auto()
    CLOSES_EARLY = enum.auto()
    OPENS_LATE = enum.auto()
    RELEASED_LATE = enum.auto()
    NO_TIME = enum.auto()  # comes with each cause that is a matter of time, and never alone


class Obstacles(NamedTuple):
    """Two sets of `Obstacle` for each vertex. Both are empty if some vehicle may be able to serve it."""

    common: Ints  # those that hold for every vehicle
    plainest: Ints  # the first of each vehicle


class Trips(NamedTuple):
    places: int  # that pay something
    within: int  # those of them whose trip fits into the budget
    nearest: int  # a vertex
    shortest: float  # its trip's duration, without waiting
    budget: float  # the largest


class Label(NamedTuple):
    """The least that a vehicle has used on starting service at a vertex."""

    time: float
    busy: float  # travel and service so far
    length: float


class VehicleBounds:
    """What no valid route of a vehicle exceeds, wherever it starts and takes its break."""

    def __init__(self, data: InstanceData, vehicle: Vehicle) -> None:
        self.pace, self._break = data.pace_of(vehicle), vehicle.rest
        if vehicle.shift[0] > -np.inf:
            departures = [vehicle.shift[0]]
        elif data.start_anywhere:
            departures = [float(data.departures.min()), float(data.departures.max())]
        else:
            departures = [data.departure_of(vehicle, v) for v in data.terminals(vehicle.start).tolist()]
        self.departure = min(departures)
        last = max(departures) if vehicle.leaves_by is None else vehicle.leaves_by
        self.deadline = min(last + vehicle.budget, vehicle.shift[1])
        if vehicle.end is not None and data.windows is not None:
            self.deadline = min(self.deadline, float(data.windows[data.terminals(vehicle.end), 1].max()))
        self.slack = SLACK + 1e-12 * max(abs(x) for x in (self.departure, self.deadline, vehicle.budget) if x < np.inf)
        self.duration = min(vehicle.budget, self.deadline - self.departure) + self.slack
        self.length = with_slack(data.most_cost_in_range(vehicle))
        own, total = (filled(data, (), bounds)[1] for bounds in (vehicle.capacity, data.total_capacity))
        self.loads = with_slack(np.minimum(own, total))

    def takes_too_long(self, busy: _Amount, until: _Amount) -> Bools | bool:
        """With so much travel and service, and the break if it is due by then."""
        if self._break is None:
            return busy > self.duration
        return busy + self._break.length * (until > self._break.latest + self.slack) > self.duration

    def extended(self, label: Label, stay: float, leg: float, task: Task) -> Label | None:
        """After a stay and a leg, at the start of a task. None if that breaks a bound."""
        taken = stay + leg * self.pace
        opens, closes = task.window_at(label.time + taken, self.slack)
        then = Label(max(label.time + taken, opens), label.busy + taken, label.length + leg)
        in_time = then.time <= min(closes, self.deadline) + self.slack and not self.takes_too_long(then.busy, then.time)
        return then if in_time and then.length <= self.length else None


def with_slack(bound: _Amount) -> _Amount:
    return bound * (1 + 1e-12) + SLACK


def obstacles(data: InstanceData) -> Obstacles:
    """Where ways would take too long to work out, it rules out only what it can without them."""
    data = with_hotel_terminals(data)
    kinds = list({v._replace(budget=0.0): v for v in sorted(data.fleet, key=lambda v: v.budget)}.values())
    found = _obstacles(data, kinds, Ways(data, detours=False))
    if found.plainest.any() and not obeys_triangle_inequality(data):
        has_visit_times = data.windows is not None or data.service is not None
        searches = 2 * len(data.terminal_clusters) * len(data.as_seen) + 2 * len(kinds) * has_visit_times
        is_quick = searches * data.num_vertices**2 <= _MOST_COSTS * (1 if data.matrix is None else 5)
        searches += 2 * len(kinds) * (data.reload_time is not None)
        reach = max((v.budget + SLACK) / data.pace_of(v) * (1 + 1e-9) if v.range == np.inf else np.inf for v in kinds)
        reach = np.inf if any(vehicle.has_trip_limits for vehicle in kinds) else reach
        found = _obstacles(data, kinds, Ways(data, detours=True, longest=reach) if is_quick else None)
    if data.skip is not None:
        found.common[data.skip] = found.plainest[data.skip] = Obstacle.SKIPPED
    return found


def may_be_no_stop(data: InstanceData) -> Bools:
    """Done vertices, reload places, starts and ends. No limit and no service time is sure to count there."""
    mask = data.is_reload | (False if data.done is None else data.done)
    mask[data.terminal_vertices] = True
    return mask


def _obstacles(data: InstanceData, kinds: list[Vehicle], ways: Ways | None) -> Obstacles:
    suspects = ~may_be_no_stop(data)
    if data.start_anywhere:
        suspects[possible_starts(data)] = False
    left, effort = np.flatnonzero(suspects), 0
    common, plainest = np.full(len(left), -1), np.zeros(len(left), np.int64)
    for vehicle in kinds:
        effort += len(left) * sum(len(data.clusters[cluster]) for cluster in vehicle.terminal_clusters)
        effort += 2 * len(left) * len(data.reloads_of(vehicle))
        known = effort <= _MOST_COSTS and not data.start_anywhere
        own = _obstacles_of(data, vehicle, left, ways.of(vehicle) if ways and known else None)
        left, common, plainest = (array[own > 0] for array in (left, common & own, plainest | own & -own))
        if not len(left):
            break
    found = Obstacles(np.zeros(data.num_vertices, np.int64), np.zeros(data.num_vertices, np.int64))
    found.common[left], found.plainest[left] = common, plainest
    return found


def _obstacles_of(data: InstanceData, vehicle: Vehicle, targets: Ints, ways: Ways | None) -> Ints:
    """Without `ways`, each is taken for 0 long. Where a route ends freely, it has no service time and no load."""
    bounds, timing, is_stop = VehicleBounds(data, vehicle), VisitTimes.of(data, vehicle), vehicle.end is not None
    first, last = bounds.departure - bounds.slack, bounds.deadline + bounds.slack
    length = np.zeros(len(targets)) if ways is None else ways.by_way_of(vehicle, targets)
    busy = length * bounds.pace + timing.service[targets] * is_stop
    closed = (timing.closes[targets] < first) | (timing.opens[targets] > last)
    if data.gaps is not None:
        closed |= ((data.gaps[targets, :, 0] < first) & (data.gaps[targets, :, 1] > last)).any(axis=1)
    too_far = np.asarray(bounds.takes_too_long(busy, bounds.departure + busy))
    found = Obstacle.CLOSED * closed + Obstacle.OUT_OF_REACH * too_far
    if ways is not None and (data.windows is not None or (ways.detours and data.service is not None)):
        found = np.where(found, found, _untimely(data, vehicle, bounds, targets, ways))
    beyond = length > bounds.length
    if vehicle.has_trip_limits or data.release is not None:
        late, too_long = _of_its_trip(data, vehicle, bounds, targets, ways)
        found, beyond = np.where(found, found, Obstacle.RELEASED_LATE * late), beyond | too_long
    found += Obstacle.NO_TIME * (found > 0) + Obstacle.OUT_OF_RANGE * beyond
    found += Obstacle.NOT_ALLOWED * ~may_serve(data, vehicle, targets)
    if data.demand is not None and is_stop:
        most = np.minimum(bounds.loads, with_slack(np.array(filled(data, (), vehicle.trip_capacity)[1])))
        found += Obstacle.TOO_HEAVY * (abs(data.demand[targets]) > most).any(axis=1)
    return found


def _of_its_trip(
    data: InstanceData, vehicle: Vehicle, bounds: VehicleBounds, targets: Ints, ways: Ways | None
) -> tuple[Bools, Bools]:
    """Whether each is released too late, and whether a trip to it is too long, even from the nearest reload place."""
    there = back = home = np.zeros(len(targets))
    if ways is not None:
        calls = data.reloads_of(vehicle)
        there = ways.shortest(np.union1d(calls, data.terminals(vehicle.start)), targets)
        if vehicle.end is not None:
            ends = data.terminals(vehicle.end)
            back, home = (ways.shortest(own, targets, backward=True) for own in (np.union1d(calls, ends), ends))
    timing = VisitTimes.of(data, vehicle)
    service = timing.service[targets] * (vehicle.end is not None)
    too_long = (there + back) * bounds.pace + service > with_slack(vehicle.trip_duration)
    too_long |= there + back > with_slack(vehicle.trip_range if data.distances is None else np.inf)
    latest = np.minimum(timing.closes[targets], bounds.deadline - service - home * bounds.pace) - there * bounds.pace
    return (-np.inf if data.release is None else data.release[targets]) > latest + bounds.slack, too_long


def _untimely(data: InstanceData, vehicle: Vehicle, bounds: VehicleBounds, targets: Ints, ways: Ways) -> Ints:
    """The cause, wherever the vehicle can only start service later than it must to reach its end."""
    stated = VisitTimes.of(data, vehicle)
    closes = np.minimum(stated.closes, bounds.deadline) + bounds.slack
    gaps = None if data.gaps is None else data.gaps + np.array([bounds.slack, 0])
    timing = stated._replace(closes=closes, gaps=gaps)
    starts = {v: max(data.departure_of(vehicle, v), timing.opens[v]) for v in data.terminals(vehicle.start).tolist()}
    begins, latest = ways.earliest(timing, starts, targets), closes[targets]
    if vehicle.end is not None:
        ends = {v: -closes[v] for v in data.terminals(vehicle.end).tolist()}
        latest = -ways.earliest(timing.mirrored(), ends, targets, backward=True) - timing.service[targets]
    is_missed, waits = begins > stated.closes[targets] + bounds.slack, begins == timing.opens[targets]
    for shuts, reopens in () if gaps is None else gaps[targets].transpose(1, 2, 0):
        waits |= begins == reopens
        is_missed |= (begins == reopens) & (shuts >= min(starts.values()))
    return np.select(
        [begins <= latest, np.isinf(begins) | np.isinf(latest), is_missed, waits],
        [0, Obstacle.OUT_OF_REACH, Obstacle.CLOSES_EARLY, Obstacle.OPENS_LATE],
        Obstacle.OUT_OF_REACH,
    )


def few_within_budget(data: InstanceData) -> Trips | None:
    """None unless the vehicles share their ends and the budget suffices for at most 3 places, and at most a tenth.

    That is the largest budget, at the highest speed and on the best matrix.
    """
    if data.hotels is not None:
        return None
    paying = np.zeros(data.num_vertices, bool)
    paying[data.subgroups.members[data.rewards[data.subgroups.rows] > 0]] = True
    places = np.flatnonzero(paying & ~may_be_no_stop(data) & ~data.off_the_list)
    starts, ends = data.terminals(data.start), np.arange(0) if data.end is None else data.terminals(data.end)
    too_large = data.num_vertices * (len(starts) + len(ends)) > _MOST_COSTS
    if not len(places) or data.start_anywhere or len({(v.start, v.end) for v in data.fleet}) > 1 or too_large:
        return None
    pace, budget = min(map(data.pace_of, data.fleet)), max(vehicle.budget for vehicle in data.fleet)
    for detours in (False, True)[: 1 + (data.matrix is not None)]:  # the quick look mostly settles it
        length = np.min([Ways(seen, detours=detours).by_way_of(data.fleet[0], places) for seen in data.as_seen], axis=0)
        needed = length * pace + (0 if data.service is None else data.service[places])
        if (within := int((needed <= budget + TOLERANCE).sum())) > min(3, len(places) // 10):
            return None
    return Trips(len(places), within, int(places[needed.argmin()]), float(needed.min()), budget)
