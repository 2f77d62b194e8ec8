"""A small set of required clusters that cannot be served together."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, pairwise, product
from operator import le

import numpy as np

from cops_cli.model.solution import Conflict, Status
from cops_cli.reasons.skipped import RuledOut
from cops_cli.reasons.wording import Words
from cops_cli.routes.clock import Task
from cops_cli.routes.loads import amounts_at, preloaded
from cops_cli.routes.orders import order_of
from cops_cli.routes.route import may_serve
from cops_cli.routes.single_trips import Label, VehicleBounds, may_be_no_stop, with_slack
from cops_cli.routes.ways import Ways, obeys_triangle_inequality
from cops_cli.rules.terminals import with_hotel_terminals
from cops_converters.model.data import CONSECUTIVE, ORDERED, InstanceData, Ints, Vehicle
from cops_converters.model.days import windows_of

# What a short search finds if only these clusters are required; None once its time is up.
Search = Callable[[list[int]], Status | None]
_MOST_VERTICES = 10
_MOST_CHOICES = 256
_MOST_STEPS = 400_000  # over all questions: about half a second
_MOST_COSTS = 20_000_000  # looked at for shortest paths; beyond it, every way counts as 0 long


def find_conflict(data: InstanceData, search: Search, *, is_infeasible: bool) -> Conflict | None:
    """For an instance in which no plan was found. None if the required clusters are not to blame."""
    words, terminals = Words(data), set(data.terminal_clusters)
    if not (clusters := [c for c in data.required if c not in terminals]) or search([]) in ("infeasible", "unknown"):
        return None

    def conflict(clusters: list[int], proven: bool, detail: str) -> Conflict:
        return Conflict(tuple(data.cluster_ids[c] for c in clusters), proven, detail)

    ruled_out, enumerator = RuledOut(data, words), Enumerator(data)
    if lost := [c for c in clusters if ruled_out.clusters[c]]:
        others = f"; nor can any serve {words.clusters(lost[1:])}" if lost[1:] else ""
        return conflict(
            lost[:1], True, f"no plan can serve {words.cluster(lost[0])}: {ruled_out.reason(lost[0])[1]}{others}"
        )
    proven = enumerator.rules_out(clusters) or is_infeasible

    def still_conflict(fewer: list[int]) -> bool:
        """A proof is never given up for a smaller set without one."""
        nonlocal proven
        if enumerator.rules_out(fewer) or (status := search(fewer)) == "infeasible":
            proven = True
            return True
        return status == "unknown" and not proven

    fewest = _shrunk(clusters, still_conflict)
    clusters = fewest if proven else clusters  # short searches fail on sets that a full one serves: they only guide
    names = words.clusters(clusters) + " together" * (len(clusters) > 1)
    if proven:
        return conflict(clusters, True, f"no plan can serve {names}")
    return conflict(clusters, False, f"the search found no plan that serves {names}, though one may exist")


def _shrunk(clusters: list[int], still_conflict: Callable[[list[int]], bool]) -> list[int]:
    """Drop halves, then quarters, and so on down to single clusters, wherever the rest still conflict."""
    size = len(clusters)
    while size > 1:
        size, first = (size + 1) // 2, 0
        while first < len(clusters):
            if (fewer := clusters[:first] + clusters[first + size :]) and still_conflict(fewer):
                clusters = fewer
            else:
                first += size
    return clusters


class _OutOfSteps(Exception):
    pass


class Enumerator:
    """Proves that no plan serves a few clusters together, by trying every choice, share and order.

    It solves an easier problem, so that only its "no" is sure: a leg may pass through any vertices at no service time,
    a break may be taken anywhere, a day may begin at any hotel, and least values ask nothing. Nor do the orders of
    subgroups that share a vertex, and other stops may come between those of a consecutive one.
    """

    def __init__(self, data: InstanceData) -> None:
        data = with_hotel_terminals(data)
        self._data, self._is_free = data, may_be_no_stop(data)
        self._clusters_of = data.clusters.transposed(len(data.subgroups))
        self._is_skipped = data.subgroups.hold_any(np.zeros_like(self._is_free) if data.skip is None else data.skip)
        self._overlaps = data.subgroups.hold_any(np.bincount(data.subgroups.members) > 1)
        searches = _MOST_COSTS // (data.num_vertices * (data.num_vertices + 1000) * len(data.as_seen))
        self._steps, self._ways = 0, Ways(data, detours=not obeys_triangle_inequality(data), searches=searches)

    def rules_out(self, clusters: Sequence[int]) -> bool:
        """False also if that would take too long to tell."""
        data = self._data
        if len(clusters) > _MOST_VERTICES:
            return False
        options = ([g for g in data.clusters[c] if not self._is_skipped[g]] for c in clusters)
        choices = list(islice(product(*options), _MOST_CHOICES + 1))
        sets = {self._stops(choice) for choice in choices if self._is_compatible(choice)}
        if len(choices) > _MOST_CHOICES or any(len(stops) > _MOST_VERTICES for stops in sets):
            return False
        try:
            return not any(self._can_share(np.array(stops, np.int64)) for stops in sorted(sets, key=len))
        except _OutOfSteps:
            return False

    def _is_compatible(self, choice: Sequence[int]) -> bool:
        clusters = [c for g in set(choice) for c in self._clusters_of[g] if c not in self._data.terminal_clusters]
        return len(clusters) == len(set(clusters))

    def _stops(self, choice: Sequence[int]) -> tuple[int, ...]:
        return tuple(sorted({v for g in choice for v in self._data.subgroups[g] if not self._is_free[v]}))

    def _ties(self, stops: list[int]) -> Iterator[tuple[int, int, bool]]:
        """Two stops, by their places in the list, that one route must hold, and whether in this order."""
        for g in set(self._data.subgroup_of[stops].tolist()):
            if (order := order_of(self._data, g)) and not self._overlaps[g]:
                own = (stops.index(v) for v in self._data.subgroups[g] if v in stops)
                yield from ((a, b, order in (ORDERED, CONSECUTIVE)) for a, b in pairwise(own))

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > _MOST_STEPS:
            raise _OutOfSteps

    def _can_share(self, stops: Ints) -> bool:
        """Sets of stops are bits."""
        data, everything, covered = self._data, (1 << len(stops)) - 1, {0}
        if data.total_capacity:
            free_ends = sum(v.end is None for v in data.fleet) + len(data.fleet) * data.start_anywhere
            counted = np.sort(data.handled[stops], axis=0)[::-1][free_ends:].sum(axis=0)
            if (counted > with_slack(np.array(data.total_capacity))).any():
                return False
        between: dict[int | None, list[list[float]]] = {}  # by profile
        servable: dict[Vehicle, set[int]] = {}
        for vehicle in data.fleet:
            if everything in covered:
                break
            if vehicle.profile not in between:
                between[vehicle.profile] = [self._lengths(vehicle, stop, stops) for stop in stops[:, None]]
            if vehicle not in servable:
                servable[vehicle] = {0, *self._servable(vehicle, stops, between[vehicle.profile])}
            self._spend(len(covered) * len(servable[vehicle]) // 20 + 1)
            covered = {done | own for done in covered for own in servable[vehicle]}
        return everything in covered

    def _lengths(self, vehicle: Vehicle, sources: Ints, targets: Ints, *, backward: bool = False) -> list[float]:
        self._spend(20 * len(sources))
        return self._ways.of(vehicle).shortest(sources, targets, backward=backward).tolist()

    def _servable(self, vehicle: Vehicle, stops: Ints, between: list[list[float]]) -> Iterator[int]:
        """Each set that one route can hold. With a free start, any one vertex may be first and count for nothing."""
        data, count, is_stop = self._data, len(stops), vehicle.end is not None
        there = back = [0.0] * count
        if not data.start_anywhere:
            there = self._lengths(vehicle, data.terminals(vehicle.start), stops)
        if vehicle.end is not None:
            back = self._lengths(vehicle, data.terminals(vehicle.end), stops, backward=True)
        tasks = [Task(0.0 if data.service is None else float(data.service[v]), windows_of(data, v)) for v in stops]
        bounds, allowed = VehicleBounds(data, vehicle), np.flatnonzero(may_serve(data, vehicle, stops)).tolist()
        go, start, end = bounds.extended, Label(bounds.departure, 0.0, 0.0), Task(0.0)
        sets = np.arange(1 << count)[:, None] >> np.arange(count) & 1
        delivered = preloaded(data, stops)  # on board at the start; the rest is what the stops so far leave on board
        loads = np.maximum(sets @ delivered, sets @ (amounts_at(data, stops) + delivered))
        fits = [all(row) for row in (loads <= bounds.loads).tolist()]
        ties = list(self._ties(stops.tolist()))
        needs = [sum(1 << a for a, b, in_order in ties if in_order and b == j) for j in range(count)]  # before each

        # A key is the set so far, the last of it, and the bit of a first vertex that is no stop.
        firsts = (i for i in allowed if not needs[i])
        layer = {(1 << i, i, data.start_anywhere << i): [s] for i in firsts if (s := go(start, 0, there[i], tasks[i]))}
        while layer:
            following: dict[tuple[int, int, int], list[Label]] = {}
            for (visited, i, exempt), labels in layer.items():
                self._spend(len(labels) * (count + 1 - visited.bit_count()))
                stay = 0.0 if exempt == 1 << i else tasks[i].length
                is_whole = all(visited >> a & 1 == visited >> b & 1 for a, b, _ in ties)
                can_end = is_whole and any(go(label, stay * is_stop, back[i], end) for label in labels)
                if can_end and fits[visited & ~exempt & ~(0 if is_stop else 1 << i)]:
                    yield visited
                for j, label in product(allowed if fits[visited & ~exempt] else (), labels):
                    is_next = not (visited >> j & 1 or needs[j] & ~visited)
                    if is_next and (then := go(label, stay, between[i][j], tasks[j])):
                        _keep(following.setdefault((visited | 1 << j, j, exempt), []), then)
            layer = following


def _keep(labels: list[Label], new: Label) -> None:
    """Only those that no other dominates."""
    if not any(all(map(le, old, new)) for old in labels):
        labels[:] = [*(old for old in labels if not all(map(le, new, old))), new]
