"""Adds a subgroup to a plan where it breaks the bounds least. The plan keeps its stops, their order and its ends."""

import heapq
from collections import ChainMap, Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby, islice, product
from typing import NamedTuple

import numpy as np

from cops_cli.routes import orders
from cops_cli.routes.positions import Positions
from cops_cli.routes.route import Excess, Route, excess, may_serve
from cops_cli.rules import TOLERANCE
from cops_cli.rules.terminals import with_hotel_terminals
from cops_converters.model.data import ANY_ORDER, CONSECUTIVE, Bools, InstanceData, Ints
from cops_converters.model.metrics import costs, lengths

# Effort is counted in positions looked at, not in seconds, so that a plan always gets the same reasons.
_EFFORT_OF_A_CALL = 2000
_EFFORT_OF_A_WALK = 400  # for each stop of a route with a break, a range of departures or several windows
_EFFORT_OF_A_SPOT = 4
_MOST_TRIES = 12  # of the positions with the best estimates
_WORST = (np.inf, np.inf)

Changes = dict[int, Route]  # by vehicle
_MOST_CHAIN_EFFORT = 1_000_000  # of one search for chains, or for the places of a subgroup with an order
_EFFORT_OF_A_STEP = 50

Way = tuple[tuple[int, int], ...]  # the position and the vertex of each added stop, in the order of the visits


class Addition(NamedTuple):
    routes: Changes
    excesses: list[Excess]
    passed: tuple[int, ...] = ()  # other vertices that it takes to get there or back
    cost: float = 0.0  # that it adds, if the vehicles have costs

    @property
    def harm(self) -> float:
        """The sum of the shares. Of the windows that a route misses, only the worst counts."""
        worst: dict[tuple[object, ...], float] = {}
        for rule, _, share, vehicle, of in self.excesses:
            key = (rule, vehicle, None if rule == "window" else of)
            worst[key] = max(share, worst.get(key, 0))
        return sum(worst.values())

    @property
    def rank(self) -> tuple[float, float]:
        return self.harm, self.cost


class Inserter:
    def __init__(self, data: InstanceData, routes: list[list[int]], chosen: list[int]) -> None:
        """The routes and the subgroups, in positions, are those of a valid plan."""
        data = with_hotel_terminals(data)
        self._data, self.effort = data, 0
        self._routes = [Route(data, k, self._written_out(k, route)) for k, route in enumerate(routes)]
        self._has_trips = data.release is not None or any(vehicle.has_trip_limits for vehicle in data.fleet)
        self._users = Counter(v for route in routes for v in {route[0], route[-1]})
        self._positions = Positions(self._routes, self._may_go_on)
        self._loads = np.sum([route.handled for route in self._routes], axis=0)
        self._visited = np.zeros(data.num_vertices, bool) if data.done is None else data.done.copy()
        self._visited[np.concatenate([route.vertices for route in self._routes])] = True
        self._spots = {} if data.order is None else orders.spots_of(enumerate(routes))
        self._bound_to = np.full(data.num_vertices, -2)  # the vertex that must follow each at once
        for a, b in orders.unbreakable_legs(data, chosen, self._spots) if self._spots else ():
            self._bound_to[a] = b

    def effort_for(self, subgroup: int) -> int:
        """At the least."""
        return len(self._missing(subgroup)) * (len(self._positions.place) + _EFFORT_OF_A_CALL)

    def add(self, subgroup: int, junctions: Ints) -> Addition | None:
        """None if no way is found, however far the bounds give way. It passes `junctions` only if it must."""
        self.effort += self.effort_for(subgroup)
        best: Addition | None = Addition({}, [])
        if orders.order_of(self._data, subgroup) == ANY_ORDER:
            for vertex in self._missing(subgroup):
                best = best and self._with_run(best.routes, [vertex])
        else:
            best = self._best(subgroup, self._in_order(subgroup) if self._missing(subgroup) else [Addition({}, [])])
        return best or self._chained(subgroup, ()) or self._chained(subgroup, self._unvisited(junctions))

    def _in_order(self, subgroup: int) -> Iterator[Addition]:
        """The first missing vertices try each promising position, and the others take the best that this leaves."""
        order, effort, least = orders.order_of(self._data, subgroup), self.effort + _MOST_CHAIN_EFFORT, _WORST
        for sequence in orders.sequences(self._data, subgroup):
            gaps = [list(own) for is_there, own in groupby(sequence, self._visited.__getitem__) if not is_there]
            first, *others = gaps if order >= CONSECUTIVE else [[v] for gap in gaps for v in gap]
            for estimate, k, place in self._promising({}, first, orders.room_for(first, sequence, order, self._spots)):
                if not _may_beat(estimate, least) or self.effort > effort:
                    break
                found: Addition | None = self._inserted({}, k, place, first, estimate)
                for run in others:
                    room = orders.room_for(run, sequence, order, self._spots_with(found.routes)) if found else []
                    found = found and self._with_run(found.routes, run, room)
                if found:
                    least = min(least, found.rank)
                    yield found

    def _spots_with(self, changes: Changes) -> orders.Spots:
        self.effort += sum(len(route.vertices) for route in changes.values()) * _EFFORT_OF_A_SPOT
        return ChainMap(orders.spots_of((k, route.vertices.tolist()) for k, route in changes.items()), self._spots)

    def _best(self, subgroup: int, additions: Iterable[Addition]) -> Addition | None:
        """Of those that keep its order."""
        if self._spots:
            additions = (a for a in additions if orders.keeps_order(self._data, subgroup, self._spots_with(a.routes)))
        return min(additions, key=lambda addition: (addition.harm, len(addition.passed), addition.cost), default=None)

    def is_out_of_order(self, subgroup: int) -> bool:
        return not orders.keeps_order(self._data, subgroup, self._spots)

    def _is_open(self, positions: Positions) -> Bools:
        firsts = np.array([len(vehicle.past) for vehicle in self._data.fleet])[positions.vehicle]
        return (self._bound_to[positions.before] != positions.after) & (positions.place >= firsts)

    def has_no_way(self, subgroup: int) -> bool:
        """Whether it is proven that no routes with these ends hold it and the plan's stops, whatever the bounds."""
        data, routes = self._data, self._routes
        trips = [(r.k, int(r.vertices[0]), -1 if r.vehicle.end is None else int(r.vertices[-1])) for r in routes]
        stops = np.concatenate([self._missing(subgroup), *(route.vertices for route in routes)])
        needed = np.setdiff1d(stops, [trip[1:] for trip in trips]).tolist()
        chains = Chains(data, np.transpose(trips), needed, self._unvisited(np.arange(data.num_vertices)))
        found = next(iter(chains), None)
        self.effort += chains.effort
        return found is None and chains.is_complete

    def _unvisited(self, vertices: Ints) -> list[int]:
        return vertices[~self._visited[vertices]].tolist()

    def _chained(self, subgroup: int, optional: Sequence[int]) -> Addition | None:
        positions, missing = self._positions, self._missing(subgroup)
        if not missing:
            return None
        ends = np.array([positions.vehicle, positions.before, positions.after])
        chains = Chains(self._data, ends[:, self._is_open(positions)], missing, optional)
        additions = [self._along(way, missing) for way in islice(chains, _MOST_TRIES)]
        self.effort += chains.effort
        return self._best(subgroup, additions)

    def _along(self, way: Way, missing: list[int]) -> Addition:
        positions, vertices = np.transpose(way)
        positions = np.flatnonzero(self._is_open(self._positions))[positions]
        vehicles, places = self._positions.vehicle[positions], self._positions.place[positions]
        changes = {
            k: self._longer(self._routes[k], places[vehicles == k], vertices[vehicles == k])
            for k in set(vehicles.tolist())
        }
        return self._priced(changes)._replace(passed=tuple(v for _, v in way if v not in missing))

    def _longer(self, route: Route, places: Ints | int, vertices: Ints | list[int]) -> Route:
        is_walked = route.has_free_timing or self._data.gaps is not None
        self.effort += _EFFORT_OF_A_CALL + (len(route.vertices) + 1) * (_EFFORT_OF_A_WALK if is_walked else 1)
        return Route(self._data, route.k, np.insert(route.vertices, places, vertices))

    def _missing(self, subgroup: int) -> list[int]:
        return [v for v in self._data.subgroups[subgroup] if not self._visited[v]]

    def _written_out(self, k: int, route: list[int]) -> list[int]:
        """An idle vehicle that may leave and return has its vertex twice."""
        vehicle = self._data.fleet[k]
        returns = vehicle.closed or vehicle.may_return or (self._data.start_anywhere and vehicle.end is not None)
        return route * 2 if len(route) == 1 and returns else route

    def _may_go_on(self, route: Route) -> bool:
        """A vertex at which another route begins or ends cannot become a stop."""
        is_shared = len(route.vertices) > 1 and self._users[int(route.vertices[-1])] > 1
        return route.vehicle.end is None and not is_shared

    def _with_run(self, changes: Changes, run: list[int], room: Sequence[orders.Room] = ()) -> Addition | None:
        best, least = None, _WORST
        for estimate, k, place in self._promising(changes, run, room):
            if not _may_beat(estimate, least):
                break
            addition = self._inserted(changes, k, place, run, estimate)
            if addition.rank < least:
                best, least = addition, addition.rank
        return best

    def _inserted(self, changes: Changes, k: int, place: int, run: list[int], least: tuple[float, float]) -> Addition:
        """With calls before and after it, if they help. The estimate, `least`, knows neither trips nor releases."""
        route = changes.get(k) or self._routes[k]
        best = self._priced(changes | {k: self._longer(route, place, run)})
        if best.harm <= least[0] + TOLERANCE or self._data.reload_time is None:
            return best
        former, following = route.vertices[place - 1 : place].tolist(), route.vertices[place : place + 1].tolist()
        before = [[], *(way[::-1] for way in _ways_by_calls(route, run[0], former[0]))]
        after = [[], *(way for v in following for way in _ways_by_calls(route, run[-1], v))]
        for longer in sorted(([*first, *run, *last] for first, last in product(before, after)), key=len)[1:]:
            way = [*former, *longer, *following]
            if _may_beat(least, best.rank) and costs(route.data, way[:-1], way[1:]).max() < np.inf:
                other = self._priced(changes | {k: self._longer(route, place, longer)})
                best = other if _may_beat(other.rank, best.rank) else best
        return best

    def further_calls(self, addition: Addition) -> int:
        return sum(len(route.calls) - len(self._routes[k].calls) for k, route in addition.routes.items())

    def _priced(self, changes: Changes) -> Addition:
        found = [over for route in changes.values() for over in route.excesses]
        loads = self._loads + sum(route.handled - self._routes[k].handled for k, route in changes.items())
        for q, most in enumerate(self._data.total_capacity):
            found += excess("total", loads[q] - most, most, None, q)
        return Addition(changes, found, cost=self._added_cost(changes))

    def _added_cost(self, changes: Changes) -> float:
        return sum(route.cost - self._routes[k].cost for k, route in changes.items())

    def _promising(
        self, changes: Changes, run: list[int], room: Sequence[orders.Room]
    ) -> Iterator[tuple[tuple[float, float], int, int]]:
        """The estimated rank, vehicle and place of positions: the least harm first, and then the least detour."""

        def rated(positions: Positions) -> list[np.ndarray]:
            estimates = positions.estimates(np.array(run), self._loads)
            return [*estimates, positions.vehicle, positions.place, self._is_open(positions)]

        columns = rated(self._positions)
        self.effort += len(columns[0]) * bool(room)
        if changes:
            added, kept = rated(Positions(list(changes.values()), self._may_go_on)), ~np.isin(columns[2], list(changes))
            columns = [np.concatenate([old[kept], own]) for old, own in zip(columns, added, strict=True)]
        harm, detour, vehicle, place, is_open = columns
        for k, first, last in room:
            is_open &= (vehicle == k) & (first <= place) & (place <= last)
        tried, most = np.flatnonzero(is_open & (harm < np.inf)), _MOST_TRIES * (1 + 4 * self._has_trips)
        if len(tried) > most:
            tried = tried[np.argpartition(harm[tried] + 1e-12 * detour[tried], most)[:most]]
        for p in tried[np.lexsort((detour[tried], harm[tried]))].tolist():
            cost = detour[p] + self._added_cost(changes) if self._data.has_costs else 0.0
            yield (float(harm[p]), cost), int(vehicle[p]), int(place[p])


def _may_beat(estimate: tuple[float, float], rank: tuple[float, float]) -> bool:
    return estimate[0] < rank[0] - 1e-9 or (estimate[0] <= rank[0] + 1e-9 and estimate[1] < rank[1] - 1e-9)


def _ways_by_calls(route: Route, vertex: int, neighbour: int) -> list[list[int]]:
    """From a vertex towards its neighbour: by the nearest reload place, by the least detour, or by several."""
    data, vehicle = route.data, route.vehicle
    if not len(places := data.reloads_of(vehicle)):
        return []
    near, left = costs(data, vertex, places), costs(data, places, neighbour)
    hops = [int(near.argmin())]
    while True:
        fits = lengths(data, places[hops[-1]], places) <= vehicle.trip_range
        fits &= costs(data, places[hops[-1]], places) * route.pace <= vehicle.trip_duration
        if left[hop := int(np.where(fits, left, np.inf).argmin())] >= left[hops[-1]] or not fits[hop]:
            break
        hops.append(hop)
    ways = dict.fromkeys(map(tuple, (hops[:1], [int((near + left).argmin())], hops[:-1], hops)))
    return [places[list(way)].tolist() for way in ways if way]


class Chains:
    """Where edges are missing, vertices may only join a route several in a row.

    These are all ways to insert `needed`, with any of `optional`. Only edges and skills count, and no bound.
    """

    def __init__(self, data: InstanceData, positions: Ints, needed: Sequence[int], optional: Sequence[int]) -> None:
        """`positions` has three rows: the vehicle, the vertex before, and the vertex after, or -1 for a free end."""
        self._data, self._positions, self._needed = data, positions, frozenset(needed)
        self._pool = np.union1d(needed, optional).astype(np.int64)
        self.effort = len(self._pool) + positions.size

    @property
    def is_complete(self) -> bool:
        return self.effort <= _MOST_CHAIN_EFFORT

    def __iter__(self) -> Iterator[Way]:
        """It fills the positions in turn, and follows first the way that lacks the fewest, and then the shortest."""
        (vehicles, before, after), legs_from = self._positions.tolist(), cache(self._legs_from)

        @cache
        def cost(own: InstanceData, a: int, b: int) -> float:
            self.effort += 4 * _EFFORT_OF_A_STEP
            return 0.0 if b < 0 else float(costs(own, a, b))

        queue: list[tuple[int, float, int, Way]] = [(len(self._needed), 0.0, 0, ())]
        seen = set()
        while queue and self.is_complete:
            lacks, detour, position, way = heapq.heappop(queue)
            if position == len(before):
                if not lacks:
                    yield way
                continue
            last = way[-1][1] if way and way[-1][0] == position else before[position]
            used = frozenset(v for _, v in way)
            if (position, last, used) in seen:
                continue
            seen.add((position, last, used))
            own = self._data.seen_by(self._data.fleet[vehicles[position]])
            if (onward := cost(own, last, after[position])) < np.inf:
                saved = direct if (direct := cost(own, before[position], after[position])) < np.inf else 0.0
                heapq.heappush(queue, (lacks, detour + onward - saved, position + 1, way))
            legs = legs_from(last, vehicles[position])
            self.effort += _EFFORT_OF_A_STEP * (1 + len(legs)) + 5 * len(way) * len(legs)
            for v, leg in legs if self.is_complete else ():
                if v not in used:
                    heapq.heappush(queue, (lacks - (v in self._needed), detour + leg, position, (*way, (position, v))))

    def _legs_from(self, vertex: int, k: int) -> list[tuple[int, float]]:
        data, pool = self._data, self._pool
        self.effort += 10 * _EFFORT_OF_A_STEP + len(pool)
        legs = costs(data.seen_by(data.fleet[k]), vertex, pool)
        possible = (legs < np.inf) & may_serve(data, data.fleet[k], pool)
        return list(zip(pool[possible].tolist(), legs[possible].tolist(), strict=True))
