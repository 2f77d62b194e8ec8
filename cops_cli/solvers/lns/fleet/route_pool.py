"""The pool of routes: those that the search has passed and that fit by themselves, whatever the other routes were."""

import numpy as np
from numpy.typing import NDArray

from cops_cli.solvers.core.tour import logged_change, num_logged
from cops_cli.solvers.jit.compiling import inline, inner
from cops_cli.solvers.jit.structs import Struct
from cops_cli.solvers.lns.fleet.tour import LENGTH_CHANGED, FleetTour, excess_of, head, is_dummy
from cops_converters.model.data import Floats, Ints

MOST_STOPS = 47  # of a route that is kept; longer ones seldom fit together with routes of other plans


class RoutePool(Struct):
    """A hash table by the set of stops. Of two routes that meet in a slot, that with more prizes stays."""

    slots: int  # 0 if there is no pool
    kinds: Ints  # by vehicle, the first that is like it
    codes: Ints  # by node, a random number; a route's key adds those of its stops and of its kind's head
    prizes: Floats  # by node: its reward less its dual value in the last packing, and for a head less its kind's
    seen: Ints  # by vehicle, the stamp of the last look at its route

    # By slot
    keys: Ints
    values: Floats
    costs: Floats  # 0 but in the search for profit
    routes: NDArray[np.int32]  # the head of its kind, then its stops, and then -1


def new_route_pool(slots: int, kinds: list[int], nodes: int) -> RoutePool:
    return RoutePool(
        slots=slots,
        kinds=np.array(kinds),
        codes=np.random.default_rng(0).integers(1, 2**56, nodes if slots else 0),
        prizes=np.zeros(nodes if slots else 0),
        seen=np.zeros(len(kinds), np.int64),
        keys=np.zeros(slots, np.int64),
        values=np.full(slots, -np.inf),
        costs=np.zeros(slots),
        routes=np.zeros(slots * (MOST_STOPS + 1), np.int32),
    )


@inline
def keep_changed_routes(pool: RoutePool, tour: FleetTour, stamp: int) -> None:
    for index in range(num_logged(tour)):
        change, vehicle, _ = logged_change(tour, index)
        if change == LENGTH_CHANGED and pool.seen[vehicle] != stamp:
            pool.seen[vehicle] = stamp
            keep_route(pool, tour, vehicle)


@inner
def keep_route(pool: RoutePool, tour: FleetTour, vehicle: int) -> None:
    if excess_of(tour, vehicle) > 0:
        return
    kind = head(tour, pool.kinds[vehicle])
    key, value, size, v = pool.codes[kind], pool.prizes[kind], 0, tour.next[head(tour, vehicle)]
    while not is_dummy(tour, v) and size <= MOST_STOPS:
        key, value, size, v = key + pool.codes[v], value + pool.prizes[v], size + 1, tour.next[v]
    slot = key % pool.slots
    if 0 < size <= MOST_STOPS and pool.keys[slot] != key and value >= pool.values[slot]:
        pool.keys[slot], pool.values[slot], first = key, value, slot * (MOST_STOPS + 1)
        pool.routes[first], v = kind, tour.next[head(tour, vehicle)]
        for k in range(MOST_STOPS):
            pool.routes[first + 1 + k] = v if k < size else -1
            v = tour.next[v] if k < size else v
