"""Where a vertex could be inserted into routes, and an estimate of the harm at all those positions at once."""

from collections.abc import Callable, Sequence

import numpy as np

from cops_cli.routes.loads import amounts_at, preloaded
from cops_cli.routes.route import Route, priced, scale
from cops_cli.rules import TOLERANCE
from cops_converters.model.data import Floats, Ints, Rates
from cops_converters.model.days import windows_of
from cops_converters.model.limits import filled
from cops_converters.model.metrics import costs, lengths


class Positions:
    """Those between two vertices, and after a free end. Each array has an entry for each position.

    `place` is that which a vertex would have in the route of `vehicle`, and `after` is -1 after a free end.
    """

    def __init__(self, routes: Sequence[Route], may_go_on: Callable[[Route], bool]) -> None:
        """`may_go_on` says whether a route's last vertex may become a stop."""
        self._data = data = routes[0].data
        counts = [len(route.vertices) - (not may_go_on(route)) for route in routes]
        rows = ([column[:count] for column in _along(route)] for route, count in zip(routes, counts, strict=True))
        columns = list(map(np.concatenate, zip(*rows, strict=True)))
        self.place, self.before, self.after, self._leg = columns[:4]
        self._leaves, self._arrives, self._waiting, self._slack = columns[4:]

        def each(figure: Callable[[Route], object]) -> np.ndarray:
            return np.array(list(map(figure, routes))).repeat(counts, axis=0)

        self.vehicle, self._pace = each(lambda r: r.k), each(lambda r: r.pace)
        self._seen = {seen: each(lambda r: r.data) == seen for seen in dict.fromkeys(r.data for r in routes)}
        self._serves = each(lambda r: -1 if r.vehicle.serves is None else r.vehicle.serves)
        self._last_moment = each(lambda r: r.last_moment)
        self._spare_time = each(lambda r: r.vehicle.budget - r.busy)  # if it never waited
        self._until_deadline = each(lambda r: r.deadline - r.begins[-1])
        self._until_shift_ends = each(lambda r: r.vehicle.shift[1] - r.begins[-1])
        self._spare_length = each(lambda r: r.vehicle.range - r.length)
        # There may be many quantities, so loads that only rise have one row for all the positions of a route.
        self._capacities = np.array([filled(data, (), route.vehicle.capacity)[1] for route in routes])
        self._row, self._loads = np.arange(len(routes)).repeat(counts), np.array([[r.peaks for r in routes]] * 3)
        if data.has_deliveries:
            self._capacities, self._row = self._capacities[self._row], np.arange(len(self._row))
            self._loads = np.hstack([_loads_around(r)[:, :count] for r, count in zip(routes, counts, strict=True)])
        self._budget, self._range = scale(each(lambda r: r.time_scale)), scale(each(lambda r: r.vehicle.range))
        if data.has_costs:
            self._rates = Rates(*each(lambda r: r.vehicle.rates).T)
            self._spent = each(lambda r: (r.length, r.times.duration, r.times.duration - r.busy, r.cost)).T

    def estimates(self, run: Ints, total_loads: Floats) -> tuple[Floats, Floats]:
        """The harm of vertices in a row, which is inf where they cannot go, and the detour or its least cost.

        It leaves out breaks, least values, and the windows and loads of all but the first.
        """
        data, is_last, vertex, last = self._data, self.after < 0, int(run[0]), int(run[-1])
        after = np.where(is_last, last, self.after)
        within = self._own(lambda seen: costs(seen, run[:-1], run[1:]).sum()) if len(run) > 1 else 0
        there, onward = self._own(costs, self.before, vertex), within + self._own(costs, last, after)
        possible = there + onward < np.inf
        if data.allowed is not None:
            possible &= np.append(data.allowed[run].all(axis=0), True)[self._serves]
        there, onward = np.where(possible, there, 0), np.where(possible, onward, 0)
        longer = detour = there + onward - self._leg
        if data.distances is not None:
            direct = self._own(lengths, self.before, np.where(is_last, self.before, after))
            by_way = self._own(lengths, self.before, vertex) + self._own(lengths, last, after)
            longer = np.where(possible, by_way - direct, 0)
        harm = self._overtime(run, there, onward) + np.maximum(longer - self._spare_length, 0) / self._range
        if data.demand is not None:
            overloads = self._overloads(run[:1], slice(None), total_loads)[self._row]
            # After a free end it is the former end, if the route had one, that becomes a load.
            if is_last.any():
                former = self._overloads(self.before[is_last], self._row[is_last], total_loads)
                overloads[is_last] = former * (self.place[is_last] > 1)
            harm += overloads
        if data.has_costs:
            length, duration, idle, cost = self._spent
            service = 0 if data.service is None else data.service[run].sum() * ~is_last
            detour = (
                priced(self._rates, length + longer, duration + np.maximum(detour * self._pace + service - idle, 0))
                - cost
            )
        return np.where(possible, harm, np.inf), detour

    def _own(self, measure: Callable[..., Floats], *legs: Ints | int) -> Floats:
        """At each position, on the matrix of its vehicle."""
        found = [measure(seen, *legs) for seen in self._seen]
        return found[0] if len(found) == 1 else np.select(list(self._seen.values()), found)

    def _overtime(self, run: Ints, there: Floats, onward: Floats) -> Floats:
        arrives = self._leaves + there * self._pace
        opens, closes = np.transpose(windows_of(self._data, int(run[0])))
        if len(opens) > 1:  # the first that has not closed, or else the last that opens in time for the route
            last = np.maximum(np.searchsorted(opens, self._last_moment, "right") - 1, 0)
            met = np.minimum(np.searchsorted(closes + TOLERANCE, arrives), last)
            opens, closes = opens[met], closes[met]
        begins = np.maximum(arrives, opens)
        stays = np.zeros(1) if self._data.service is None else self._data.service[run]
        service = stays[:-1].sum() + stays[-1] * (self.after >= 0)
        delay = begins + service + onward * self._pace - self._arrives
        later = delay - self._waiting
        overtime = np.maximum(delay - (begins - arrives) - self._spare_time, later - self._until_deadline)
        late = np.maximum(begins - closes, delay - self._slack)
        return sum(np.maximum(time, 0) for time in (overtime, later - self._until_shift_ends, late)) / self._budget

    def _overloads(self, vertices: Ints, rows: Ints | slice, total_loads: Floats) -> Floats:
        """A shipment's pickup may be delivered at once, so only the load at its own position counts."""
        data, (earlier, here, later), capacities = self._data, self._loads[:, rows], self._capacities[rows]
        amounts = amounts_at(data, vertices)
        later = np.where(data.shipped[vertices] & (amounts > 0), here, later)
        peaks = preloaded(data, vertices) + np.maximum(earlier, later + amounts)
        own = (np.maximum(peaks - capacities, 0) / scale(capacities)).sum(axis=-1)
        if not (total := np.array(data.total_capacity)).size:
            return own
        return own + (np.maximum(total_loads + data.handled[vertices] - total, 0) / scale(total)).sum(axis=-1)


def _loads_around(route: Route) -> Floats:
    """For the position after each vertex: the peak up to there, the load there, and the peak from there on."""
    loads = route.on_board
    return np.array([np.maximum.accumulate(loads), loads, np.maximum.accumulate(loads[::-1])[::-1]])


def _along(route: Route) -> tuple[Ints | Floats, ...]:
    """For the position after each vertex, with the times of the earliest schedule without a break."""
    vertices, begins, waited = route.vertices, route.begins, route.waited
    leaves = begins + route.service
    if len(vertices) > 1 and route.data.service is not None:
        leaves[-1] += route.data.service[vertices[-1]]
    slack = np.minimum.accumulate((route.closes - begins + waited)[::-1])[::-1]
    return (
        np.arange(1, len(vertices) + 1),
        vertices,
        np.append(vertices[1:], -1),
        np.append(route.legs, 0),
        leaves,  # the vertex before
        np.append(begins[1:] - np.diff(waited), begins[-1]),  # when it arrives at the vertex after
        waited[-1] - waited,  # the waiting from there on
        np.append(slack[1:] - waited[:-1], np.inf),  # by how much later it may arrive there and miss no window
    )
