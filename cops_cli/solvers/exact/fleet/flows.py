"""The routes of a network as variables for legs, along which time, loads and the count of stops flow.

Its stops are numbered from 0. One more number stands for the start as a leg's tail, and for the end as its head.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cops_cli.routes.route import priced
from cops_cli.routes.ways import window_spans
from cops_cli.solvers.exact.constraints import bounded, ones
from cops_cli.solvers.exact.fleet.network import Network
from cops_converters.model.data import Floats, InstanceData, Ints
from cops_converters.model.metrics import costs, lengths


class Flows:
    """The variables are x for each leg, y for each stop, and for each leg its overtime and what is used at its head."""

    @np.errstate(invalid="ignore")  # a missing edge gives NaN, which fails every comparison
    def __init__(self, data: InstanceData, network: Network, affordable: float) -> None:
        """A leg is left out if a route with it costs more than is `affordable`."""
        self.network, stops, rates, pace = network, network.stops, network.vehicle.rates, data.time_per_cost
        n, resources = len(stops), list(_resources(data, network))
        home = 0 if network.end is None else lengths(data, stops, network.end)
        length = _table(n, lengths(data, stops[:, None], stops), lengths(data, network.start, stops), home)
        is_open = (priced(rates, length, resources[0][0] * pace) < affordable) & ~np.eye(n + 1, dtype=bool)
        is_open &= np.all([least <= most for _, least, most in resources], axis=0)
        self._tails, self._heads = arcs = np.nonzero(is_open)
        m = len(self._tails)
        firsts = np.cumsum([0, m, n, m, *[m] * len(resources)])
        x, y, overtime, *used = (sparse.eye_array(firsts[-1], format="csr")[a:b] for a, b in pairwise(firsts))
        leaving, entering = (ones(ends, range(m), (n + 1, m))[:n] for ends in arcs)
        pairs = np.flatnonzero(is_open.T[arcs] & (np.maximum(*arcs) < n))
        reverse = (np.cumsum(is_open) - 1).reshape(is_open.shape).T[arcs][pairs]
        self.rows = bounded(leaving @ x - y, 0, 0) + bounded(entering @ x - y, 0, 0)
        self.rows += bounded(x[pairs] + x[reverse] - y[self._tails[pairs]], -np.inf, 0)
        units = []  # each flow is a share of the most that a route can use
        for flow, (legs, least, most) in zip(used, resources, strict=True):
            ample = least[arcs].max(initial=0) + legs.max(axis=1, where=is_open, initial=0).sum()
            units.append(unit := min(ample, most[arcs].max(initial=0)) or 1)
            step, low, high = (x * (np.minimum(table[arcs], unit)[:, None] / unit) for table in (legs, least, most))
            self.rows += bounded(flow - low, 0, np.inf) + bounded(flow - high * (1 + 1e-6), -np.inf, 0)
            self.rows += bounded(leaving @ (flow - step) - entering @ flow, 0, np.inf)
        is_last, longest = self._heads == n, units[0] * pace
        self.rows += bounded(overtime - used[0] + x * min(rates.regular / longest, 2), 0, np.inf).take(is_last)
        self.costs = (rates.length * length[arcs] + rates.fixed * is_last) @ x
        self.costs += (is_last * longest) @ (rates.duration * used[0] + rates.overtime * overtime)
        self.routes, self.visits, self.is_whole = (
            sparse.csr_array([is_last * 1.0]) @ x,
            y,
            np.arange(firsts[-1]) < m + n,
        )

    def legs(self) -> Iterator[tuple[int, int | None]]:
        """The vertices of each."""
        stops = self.network.stops.tolist()
        tails, heads = [*stops, self.network.start], [*stops, self.network.end]
        return ((tails[a], heads[b]) for a, b in zip(self._tails.tolist(), self._heads.tolist(), strict=True))

    def paths(self, values: Ints) -> Iterator[list[int]]:
        taken, n = values[: len(self._tails)] > 0, len(self.network.stops)
        after = dict(zip(self._tails[taken].tolist(), self._heads[taken].tolist(), strict=True))
        for stops in self._heads[taken & (self._tails == n), None].tolist():
            while after[stops[-1]] < n:
                stops.append(after[stops[-1]])
            yield self.network.path(stops)


def _resources(data: InstanceData, network: Network) -> Iterator[tuple[Floats, Floats, Floats]]:
    """By leg: what it uses, and the least and the most that is used at its head. Time since the departure is first."""
    vehicle, end, stops, timing, limits = network.vehicle, network.end, network.stops, network.timing, network.resources
    n, pace = len(stops), data.time_per_cost

    def flow(legs: Floats, least: Floats, most: Floats) -> tuple[Floats, Floats, Floats]:
        return legs, np.maximum(np.r_[least[:n], 0][:, None] + legs, least), most

    begins, service = data.departure_of(vehicle, network.start), 0 if data.service is None else data.service[stops]
    home = 0 if end is None else (costs(data, stops, end) * data.pace_of(vehicle) + service) / pace
    opens = np.r_[timing.opens, -np.inf if end is None else window_spans(data)[end, 0] / pace] - begins / pace
    closes = _table(n, timing.closes, timing.closes, timing.as_last + home) - begins / pace
    closes[:, n] = np.maximum(closes[:, n], opens[n])  # it may wait for its end to open
    yield flow(_table(n, timing.legs, timing.as_first - begins / pace, home), opens, closes)
    yield flow(np.ones((n + 1, n + 1)), np.zeros(n + 1), _table(n, n, 1, n + 1))
    for k, (most, ceilings) in enumerate(zip(limits.most, limits.ceilings.T, strict=True)):
        offset = -np.minimum(limits.legs[:, :, k].min(axis=1, initial=0), 0).sum()  # a least value is negated
        legs = _table(n, limits.legs[:, :, k], limits.as_first[:, k] + offset, limits.as_last[:, k])
        yield flow(legs, np.zeros(n + 1), _table(n, ceilings, ceilings, most) + offset)


def _table(n: int, between: ArrayLike, first: ArrayLike, last: ArrayLike) -> Floats:
    table = np.zeros((n + 1, n + 1))
    table[:n, :n], table[n, :n], table[:n, n] = between, first, last
    return table
