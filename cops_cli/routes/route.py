"""The plain evaluator: one vehicle's route, its times and loads, and by how much it breaks each rule.

A new rule of a route is one more entry of `Route.excesses`. The reasons then name it, and trimming drops stops until
it holds. `Route.shares_mended` and `positions.py` may learn of it too, but only to choose stops and places better.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cops_cli.routes.clock import Schedule, Task, least_duration, least_late
from cops_cli.routes.loads import changes_along, changes_by_trip
from cops_cli.routes.ways import window_spans
from cops_cli.rules import TOLERANCE
from cops_converters.model.data import Bools, Floats, InstanceData, Ints, Rates, Vehicle
from cops_converters.model.days import windows_of
from cops_converters.model.limits import Bounds, filled
from cops_converters.model.metrics import costs, lengths
from cops_converters.model.time_text import MINUTES_A_DAY


class Excess(NamedTuple):
    """A `Need` in positions. `share` is its part of the bound, by which unlike excesses compare."""

    rule: str
    amount: float
    share: float
    vehicle: int | None = None
    of: int | None = None


class Times(NamedTuple):
    """Of the schedule that breaks the rules of time least."""

    begins: Floats  # the service at each vertex
    ends: float
    duration: float
    late_break: float = 0.0


def excess(rule: str, amount: float, bound: float, vehicle: int | None, of: int | None = None) -> list[Excess]:
    """Empty if the bound is kept."""
    return [Excess(rule, float(amount), float(amount / scale(bound)), vehicle, of)] if amount > TOLERANCE else []


def scale(bound: Floats | float) -> Floats:
    return np.clip(bound, TOLERANCE, 1e100)


def priced(rates: Rates, length: Floats | float, duration: Floats | float) -> Floats:
    """The cost of a route with a stop, or of many."""
    overtime = np.maximum(duration - rates.regular, 0)
    return rates.fixed + rates.length * length + rates.duration * duration + rates.overtime * overtime


def may_serve(data: InstanceData, vehicle: Vehicle, vertices: Ints) -> Bools:
    if data.allowed is None or vehicle.serves is None:
        return np.ones(len(vertices), bool)
    return data.allowed[vertices, vehicle.serves]


class Route:
    """Over existing edges. `begins` and `waited` are by vertex, if it leaves at once and takes no break."""

    def __init__(self, data: InstanceData, k: int, vertices: Ints | Sequence[int]) -> None:
        self.k, self.vehicle = k, (vehicle := data.fleet[k])
        self.data = data = data.seen_by(vehicle)
        self.vertices = vertices = np.asarray(vertices)
        self.pace, self.legs = data.pace_of(vehicle), costs(data, vertices[:-1], vertices[1:])
        self.length = float((self.legs if data.distances is None else lengths(data, vertices[:-1], vertices[1:])).sum())
        self.handled = self.peaks = data.handled[vertices[1:-1]].sum(axis=0)
        if data.has_deliveries:
            changes = changes_along(data, vertices)
            self.on_board = changes.cumsum(axis=0)  # on leaving each vertex
            self.handled, self.peaks = changes.clip(0).sum(axis=0), self.on_board.max(axis=0)
        self.departure = data.departure_of(vehicle, vertices[0])
        self.deadline = (self.departure if vehicle.leaves_by is None else vehicle.leaves_by) + vehicle.budget
        self.last_moment = min(self.deadline, vehicle.shift[1]) + TOLERANCE
        self.service = np.zeros(len(vertices))
        if data.service is not None:
            self.service[1:-1] = data.service[vertices[1:-1]]
        self.calls = np.flatnonzero(data.is_reload[vertices[1:-1]]) + 1  # as places in it
        if data.reload_time is not None:
            self.service[self.calls] = data.reload_time[vertices[self.calls]]
        self._ready = np.full(len(self.legs), -np.inf)  # when each leg may begin: a trip's first waits for its stops
        if data.release is not None and len(self.stops):
            firsts = np.r_[0, self.calls]
            self._ready[firsts] = np.maximum.reduceat(np.r_[self._releases, -np.inf], firsts)
        if past := vehicle.past[: len(self.legs)] if data.timed and (vertices != vertices[0]).any() else ():
            self._ready[: len(past)] = np.maximum(self._ready[: len(past)], [time for _, time in past])
        busy = np.concatenate([[0.0], np.cumsum(self.service[:-1] + self.legs * self.pace)])
        self.waited, self.closes = np.zeros(len(vertices)), np.full(len(vertices), np.inf)
        if data.windows is not None or data.release is not None or past:
            opens, self.closes = window_spans(data)[vertices].T
            if data.gaps is not None:
                opens = np.array(Schedule(self._tasks, vehicle, self.departure).openings[::2])
                self.closes = np.array([task.windows[-1][1] for task in self._tasks[::2]])
            opens = np.maximum(opens, np.r_[-np.inf, self._ready + self.legs * self.pace])
            self.waited = np.maximum.accumulate(np.maximum(opens - self.departure - busy, 0))
        self.busy, self.begins = float(busy[-1]), self.departure + busy + self.waited

    @cached_property
    def excesses(self) -> list[Excess]:
        """If each of these bounds gives way by so much, the route is valid."""
        vehicle, k, (begins, ends, duration, late_break) = self.vehicle, self.k, self.times
        found = excess("budget", duration - vehicle.budget, vehicle.budget, k)
        found += excess("shift", ends - vehicle.shift[1], self.time_scale, k)
        found += excess("range", self.length - vehicle.range, vehicle.range, k)
        for rule, of, used, bound in self._trip_uses():
            found += excess(rule, used.max() - bound, bound, k, of)
        if len(self.vertices) > 2 + len(self.calls):
            bounds = filled(self.data, vehicle.least, vehicle.capacity)
            for q, (peak, load, least, most) in enumerate(zip(self.peaks, self.handled, *bounds, strict=True)):
                found += excess("capacity", peak - most, most, k, q) + excess("least", least - load, least, k, q)
        for place in np.flatnonzero(begins > self.closes + TOLERANCE).tolist():
            found += excess("window", begins[place] - self.closes[place], self.time_scale, k, int(self.vertices[place]))
        return found + excess("break", late_break, self.time_scale, k)

    @cached_property
    def cost(self) -> float:
        is_free = not self.data.has_costs or self.data.is_reload[self.stops].all()
        return 0.0 if is_free else float(priced(self.vehicle.rates, self.length, self.times.duration))

    @property
    def time_scale(self) -> float:
        """That of which a delay is a share. With costs it may have no budget."""
        return self.vehicle.budget if self.vehicle.budget < np.inf else MINUTES_A_DAY

    def _trip_uses(self) -> Iterator[tuple[str, int | None, Floats, float]]:
        """For each trip limit its rule and quantity, what each trip uses, and the bound."""
        vehicle, firsts = self.vehicle, np.r_[0, self.calls]
        if vehicle.has_trip_limits and len(self.legs):
            ways, stays = lengths(self.data, self.vertices[:-1], self.vertices[1:]), self.service[:-1].copy()
            stays[firsts] = 0
            yield "trip_range", None, np.add.reduceat(ways, firsts), vehicle.trip_range
            yield "trip_duration", None, np.add.reduceat(self.legs * self.pace + stays, firsts), vehicle.trip_duration
            peaks = np.maximum.reduceat(changes_by_trip(self.data, self.vertices)[0].cumsum(axis=0), firsts)
            yield from (("trip_capacity", q, peaks[:, q], most) for q, most in enumerate(vehicle.trip_capacity))

    @property
    def _releases(self) -> Floats:
        """Of `stops`."""
        assert self.data.release is not None
        return np.where(self.data.is_reload[self.stops], -np.inf, self.data.release[self.stops])

    @property
    def has_free_timing(self) -> bool:
        """Whether a break or a range of departures leaves a choice, which takes a walk along the route in Python."""
        return self.vehicle.rest is not None or self.vehicle.leaves_by is not None

    @cached_property
    def times(self) -> Times:
        if not self.has_free_timing:
            return Times(self.begins, self.begins[-1], self.busy + float(self.waited[-1]))
        best = least_late(self._tasks, self.vehicle, self.departure)
        duration = least_duration(self._tasks, self.vehicle, best)
        return Times(np.array(best.starts[::2]), best.ends, duration, best.late_break)

    @cached_property
    def _tasks(self) -> list[Task]:
        """Services and legs in turn. A window that opens too late is left out: a route is late, and waits no day."""
        tasks = []
        legs = zip([0.0, *(self.legs * self.pace).tolist()], [-np.inf, *self._ready.tolist()], strict=True)
        for v, (leg, ready), stay in zip(self.vertices.tolist(), legs, self.service.tolist(), strict=True):
            first, *later = windows_of(self.data, v)
            windows = [first, *(w for w in later if w[0] <= self.last_moment)]
            tasks += [Task(leg, [(ready, np.inf)]), Task(stay, windows)]
        return tasks[1:]

    @property
    def stops(self) -> Ints:
        """The vertices that it could do without: a free end is one, and so is a call."""
        return self.vertices[1 : None if self.vehicle.end is None else -1]

    def late_stops(self) -> Ints:
        """Those that close for good before the vehicle comes, if it passes over each such stop.

        If it is late after waiting for releases, they are those that it waits for last.
        """
        if self.data.release is not None and len(self.stops) and (waits := np.diff(self.waited)).any():
            harmful = self.begins[-1] > self.last_moment or (self.begins > self.closes + TOLERANCE).any()
            if harmful and (awaited := (waits > 0) & (self._ready > self.begins[:-1] + self.service[:-1])).any():
                return self.stops[self._releases == self._ready[awaited].max()]
        if self.data.windows is None or not (self.begins > self.closes + TOLERANCE).any():
            return self.stops[:0]
        vertices, spans, late = self.vertices.tolist(), self.data.windows[self.vertices].tolist(), []
        last, now = 0, max(self.departure, spans[0][0])
        for place in range(1, len(self.stops) + 1):
            leg = self.legs[last] if last == place - 1 else costs(self.data, vertices[last], vertices[place])
            if (leaves := Task(self.service[place], [spans[place]]).end_from(now + self.pace * float(leg))) < np.inf:
                last, now = place, leaves
            else:
                late.append(vertices[place])
        return np.array(late, np.int64)

    def time_saved(self) -> Floats:
        """Without each stop, in travel and service."""
        return self._saved(costs) * self.pace + (0 if self.data.service is None else self.data.service[self.stops])

    def shares_mended(self) -> Floats:
        """For each stop, the shares of the excesses that its removal would mend, as far as sums show them."""
        vehicle, inner = self.vehicle, self.vertices[1:-1]
        shares = _mended(self.time_saved(), self.busy - min(vehicle.budget, vehicle.shift[1] - self.departure))
        if self.length > vehicle.range:
            shares += _mended(self._saved(lengths), self.length - vehicle.range)
        if not self.data.has_deliveries:
            shares[: len(inner)] += overloads_mended(self.data, inner, vehicle.capacity)
        return shares * ~self.data.is_reload[self.stops]

    def shares_by_trip(self) -> Iterator[tuple[slice, Floats]]:
        """The same for each trip that breaks a trip limit, with its part of `stops`."""
        ends = [0, *self.calls.tolist(), len(self.stops)]
        for rule, q, used, most in self._trip_uses():
            if len(over := np.flatnonzero(used > most + TOLERANCE)):
                saved = self._saved(lengths) if rule == "trip_range" else self.time_saved()
                saved = (saved if q is None else self.data.handled[self.stops, q]) * ~self.data.is_reload[self.stops]
                yield from ((own := slice(*ends[t : t + 2]), _mended(saved[own], used[t] - most)) for t in over)

    def idle_calls(self) -> Ints:
        """The places of calls whose two trips would do as one, as far as sums show. No two are of the same trip."""
        calls, firsts = self.calls, np.r_[0, self.calls]
        shorter = {"trip_range": self._saved(lengths), "trip_duration": self._saved(costs) * self.pace}
        is_idle = self._ready[calls] <= np.maximum(self._ready, self.begins[:-1])[firsts[:-1]]
        is_idle &= calls >= len(self.vehicle.past)
        for rule, q, used, most in self._trip_uses():
            is_idle &= used[:-1] + used[1:] - (shorter[rule][calls - 1] if q is None else 0) <= most + TOLERANCE
        idle = np.flatnonzero(is_idle)
        return calls[idle[idle % 2 == idle[:1] % 2] if len(idle) else idle]

    def _saved(self, measure: Callable[[InstanceData, Ints, Ints], Floats]) -> Floats:
        """Without each stop, and at least a little."""
        count, vertices = len(self.stops), self.vertices
        legs = self.legs if measure is costs else measure(self.data, vertices[:-1], vertices[1:])
        bypasses = measure(self.data, vertices[:-2], vertices[2:])
        saved = legs[:count] + np.r_[legs[1:], 0][:count] - np.r_[bypasses, 0][:count]
        return np.maximum(saved, 1e-9 * legs.sum() / max(count, 1))


def overloads_mended(data: InstanceData, stops: Ints, capacity: Bounds) -> Floats:
    """For each of these stops, the shares of their excesses over a bound on their sum that its removal would mend."""
    columns = zip(data.handled[stops].T, capacity, strict=False)
    return sum((_mended(column, column.sum() - most) for column, most in columns), np.zeros(len(stops)))


def _mended(savings: Floats, amount: float) -> Floats:
    return np.minimum(savings / amount, 1) if amount > TOLERANCE else np.zeros(len(savings))
