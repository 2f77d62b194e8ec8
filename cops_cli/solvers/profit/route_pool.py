"""The routes that the search has passed, each with its cost, for set packing to put together anew."""

from cops_cli.solvers.jit.compiling import inner
from cops_cli.solvers.lns.fleet.route_pool import MOST_STOPS, RoutePool
from cops_cli.solvers.lns.fleet.tour import head, is_dummy
from cops_cli.solvers.profit.tour import ProfitTour


@inner
def keep_route(pool: RoutePool, tour: ProfitTour, vehicle: int) -> None:
    """Of two orders of the same stops, the cheaper one stays."""
    if not 0 < tour.ledger.stops[vehicle] <= MOST_STOPS:
        return
    kind, cost, v = head(tour, pool.kinds[vehicle]), tour.ledger.costs[vehicle], tour.next[head(tour, vehicle)]
    key, value = pool.codes[kind], pool.prizes[kind] - cost
    while not is_dummy(tour, v):
        key, value, v = key + pool.codes[v], value + pool.prizes[v], tour.next[v]
    slot = key % pool.slots
    if cost < pool.costs[slot] if pool.keys[slot] == key else value >= pool.values[slot]:
        pool.keys[slot], pool.values[slot], pool.costs[slot], first = key, value, cost, slot * (MOST_STOPS + 1)
        pool.routes[first], v = kind, tour.next[head(tour, vehicle)]
        for k in range(MOST_STOPS):
            pool.routes[first + 1 + k] = -1 if is_dummy(tour, v) else v
            v = v if is_dummy(tour, v) else tour.next[v]
