"""Ruin and recreate under annealing, on the profit.

A stop may cost more than it pays and still be worth it, once its neighbours share the way. So recreating overpays, and
then drops what still does not pay. A route that pays only as a whole gets a *trial*: it is opened at any price, the
next iterations work on it, and then it must prove better than its absence.
"""

import math

import numpy as np

from cops_cli.solvers.core.driver import StopSignal
from cops_cli.solvers.core.problem_data import (
    clusters_of,
    is_required,
    neighbours_of,
    subgroups_at,
    subgroups_of,
    usable_subgroups,
    vertices_of,
)
from cops_cli.solvers.core.rng import choice, randint, uniform
from cops_cli.solvers.core.rows import row
from cops_cli.solvers.core.snapshot import clear, restore, save
from cops_cli.solvers.core.subgroups import drop, is_available, withdraw
from cops_cli.solvers.core.tour import (
    DROPPED,
    REMOVED,
    checkpoint,
    chosen_subgroups,
    commit,
    is_chosen,
    is_visited,
    logged_change,
    num_logged,
    on_tour,
    rollback,
    truncate_queue,
)
from cops_cli.solvers.jit.compiling import inline, inner, kernel
from cops_cli.solvers.lns.fleet.objective import FleetSnapshot
from cops_cli.solvers.lns.fleet.route_pool import RoutePool
from cops_cli.solvers.lns.fleet.terminals import change_terminals, has_valid_terminals
from cops_cli.solvers.lns.fleet.tour import head, is_dummy
from cops_cli.solvers.profit.insertion import add_subgroup, find_place, list_routes
from cops_cli.solvers.profit.route_pool import keep_route
from cops_cli.solvers.profit.ruin import (
    Ruiner,
    empty_route,
    force_subgroup,
    join_neighbour,
    mend_routes,
    move_trips,
    remove_strings,
    scramble,
    shift_call,
    swap_tails,
    tidy_calls,
)
from cops_cli.solvers.profit.tour import AMENDED, NONE, ProfitTour, cost_of, is_stop, leg, note_change
from cops_cli.solvers.profit.walk import settle
from cops_converters.model.data import Floats, Ints

ORDINARY, FILLING, OPENING, CLOSING = range(4)  # the kinds of iteration
ANEW, ONWARD, FROM_BEST, FROM_INITIAL = range(4)  # where a call of `anneal` begins
_COUNTING_TRIED = 20


class Search(Ruiner):
    signal: StopSignal
    pool: RoutePool
    best: FleetSnapshot
    initial: FleetSnapshot  # it need not be valid
    iterations: int = 0
    temperature: float = 0.0
    end_temperature: float = 0.0
    worth: float = 1.0  # of a unit of reward; inf where there are no costs, so that every stop pays
    premium: float = 0.0  # on the rewards, as a hot search is wasteful and would give up routes that pay
    defect: float = 0.0  # of the plan in hand, as `settle` has it

    # Chances for an iteration
    scrambling: float = 0.0
    joining: float = 0.02
    moving_trips: float = 0.1
    splitting: float = 0.2
    rating: float = 0.2  # that candidates go by reward for their price, and not by a fixed key
    opening: float = 0.002
    closing: float = 0.002
    overpaying: float = 4.0  # times its reward, the most that a stop may cost while recreating
    blinking: float = 0.01
    near: int = 6  # candidates for each stop that went or came
    most_added: int = 20  # stops whose neighbours become candidates
    most_mended: int = 6
    trial_length: int = 200
    on_trial: int = NONE  # a vehicle
    trial_ends: int = 0

    counting: Ints  # the subgroups that count towards a least value, in a random order
    num_counting: int

    # By cluster
    candidates: Ints
    num_candidates: int = 0
    scores: Floats
    listed: Ints  # a stamp
    listing: int = 0
    overpaid: Ints  # subgroups
    absences: Floats  # for how many iterations a required one has been missing
    keys: Floats  # then by order of insertion, its rank between 0 and 1
    num_keys: int


@kernel
def anneal(search: Search, iterations: int, begin: int) -> None:
    tour, cooling = search.tour, (search.end_temperature / search.temperature) ** (1 / max(iterations, 1))
    if begin == ANEW:
        clear(tour)
    elif begin != ONWARD:
        restore(tour, search.best if begin == FROM_BEST else search.initial)
    if not has_valid_terminals(tour):
        search.iterations += iterations
        return
    if begin != ONWARD:
        for vehicle in range(tour.problem.num_vehicles):
            for v in row(tour.pasts, vehicle):
                tour.uses[v] += is_stop(tour, v)  # so that it stays when its subgroup is dropped
        search.on_trial, search.defect = NONE, settle(tour)
        _keep_if_best(search)
    if begin == ANEW or (begin == FROM_INITIAL and iterations):
        _iterate(search, FILLING, np.inf)
    for _ in range(iterations):
        if search.signal.stop:
            break
        search.iterations, search.temperature = search.iterations + 1, search.temperature * cooling
        allowance, draw, kind = -search.temperature * math.log(uniform(search.rng)), uniform(search.rng), ORDINARY
        if search.on_trial != NONE:
            kind = CLOSING if search.iterations >= search.trial_ends else ORDINARY
        elif draw < search.opening + search.closing:
            kind = OPENING if draw < search.opening else CLOSING
        _iterate(search, kind, np.inf if kind == OPENING else allowance)


@inner
def _iterate(search: Search, kind: int, allowance: float) -> None:
    """Keep the outcome unless it is less valid, or loses more than the allowance."""
    tour = search.tour
    for k in range(tour.num_changed):
        tour.has_changed[tour.changed[k]] = 0
    tour.num_changed = 0
    commit(tour)
    if tour.fleet_has_changed:
        list_routes(search)
    before, value, missing, absence = checkpoint(tour), _value(search), tour.num_missing, _absence(search, 1.0)
    search.listing, search.num_candidates = search.listing + 1, 0
    search.splits, search.blink = uniform(search.rng) < search.splitting, search.blinking * 2 * uniform(search.rng)
    seed = _ruin(search, kind)
    settle(tour)
    if not tour.num_broken or search.defect > 0 or uniform(search.rng) < 2 * search.scrambling:
        _recreate(search, seed, kind, missing)
        tidy_calls(search, True)
    truncate_queue(tour, 0)
    _keep_if_best(search)
    defect = settle(tour)
    if defect != search.defect:
        is_kept = defect < search.defect or (search.defect > 0 and uniform(search.rng) < 0.01)
    elif missing:
        is_kept = tour.num_missing < missing or _absence(search, 0.0) <= absence
    else:
        is_kept = defect > 0 or (not tour.num_missing and _value(search) >= value - allowance)
        is_kept &= search.on_trial == NONE or tour.ledger.stops[search.on_trial] > 0
    for k in range(tour.num_changed if is_kept and defect == 0 and search.pool.slots else 0):
        keep_route(search.pool, tour, tour.changed[k])
    if not is_kept:
        rollback(tour, before)
        for k in range(tour.num_changed):
            note_change(tour, head(tour, tour.changed[k]))
    search.defect = defect if is_kept else settle(tour)


@inline
def _value(search: Search) -> float:
    tour = search.tour
    return tour.reward * (1 + search.premium) + tour.bonus - tour.cost - tour.guide * tour.travel


@inline
def _absence(search: Search, rise: float) -> float:
    """That of all required clusters that are missing, after each has risen by so much."""
    tour, total = search.tour, 0.0
    for cluster in range(tour.problem.num_clusters if tour.num_missing else 0):
        if tour.served_by[cluster] < 0 and tour.problem.required[cluster]:
            search.absences[cluster] += rise
            total += search.absences[cluster]
    return total


@inner
def _keep_if_best(search: Search) -> None:
    tour, best = search.tour, search.best
    defect, noise = settle(tour), 1e-12 * (tour.reward + tour.cost)
    gain = tour.reward + tour.bonus - tour.cost - best.reward
    is_same = abs(gain) <= noise and tour.travel >= best.travel * (1 - 1e-12)
    if gain < -1e3 * noise or is_same or tour.num_missing or defect > 0:
        return
    for vehicle in range(tour.problem.num_vehicles):  # sums of changes drift
        if tour.entries[vehicle] == AMENDED:
            note_change(tour, head(tour, vehicle))
    if settle(tour) > 0:
        return
    tour.cost = tour.travel = tour.bonus = reward = 0.0
    for vehicle in range(tour.problem.num_vehicles):
        tour.cost, tour.travel = tour.cost + tour.ledger.costs[vehicle], tour.travel + tour.ledger.travels[vehicle]
        tour.bonus += tour.ledger.bonuses[vehicle]
    for subgroup in chosen_subgroups(tour):
        reward += tour.problem.rewards[subgroup]
    tour.reward, tour.length = reward + tour.bonus - tour.cost, tour.travel
    is_shorter = tour.reward >= best.reward - noise and tour.travel < best.travel * (1 - 1e-12)
    if tour.reward > best.reward + noise or is_shorter:
        save(tour, best)
    tour.reward = reward


@inner
def _ruin(search: Search, kind: int) -> int:
    """Return a vertex around which to look for candidates, or NONE."""
    tour, rng, usable = search.tour, search.rng, usable_subgroups(search.tour.problem)
    if kind == FILLING:
        mend_routes(search, tour.size)
        return NONE
    if kind == CLOSING:
        busy = search.routes[randint(rng, search.num_busy)]
        empty_route(tour, busy if search.on_trial == NONE else search.on_trial)
        search.on_trial = NONE
        return NONE
    if kind == OPENING and len(usable) and search.num_routes > search.num_busy:
        vehicle = search.routes[search.num_busy + randint(rng, search.num_routes - search.num_busy)]
        subgroup = choice(rng, usable)
        seed = vertices_of(tour.problem, subgroup)[0]
        if is_chosen(tour, subgroup):
            drop(tour, subgroup)
        if is_available(tour, subgroup) and add_subgroup(search, subgroup, np.inf, vehicle, True) < np.inf:
            search.on_trial, search.trial_ends = vehicle, search.iterations + search.trial_length
        return seed
    seed = _draw_seed(search) if len(usable) else NONE
    is_free = kind == OPENING or seed == NONE  # such an iteration is kept whatever it loses, so it ruins nothing
    if kind == ORDINARY and tour.has_terminal_choice and uniform(rng) < 0.1:
        change_terminals(tour)
    elif not is_free and on_tour(tour, seed):
        _restructure(search, seed)
    if not is_free and uniform(rng) > search.scrambling / 2:
        remove_strings(search, seed)
    if kind == ORDINARY and uniform(rng) < (0.3 if search.defect > 0 else search.scrambling):
        scramble(search)
    elif not is_free and tour.has_calls and not on_tour(tour, seed) and uniform(rng) < 0.05:
        force_subgroup(
            search, choice(rng, subgroups_at(tour.problem, seed)), search.routes[randint(rng, search.num_routes)]
        )
    tidy_calls(search, uniform(rng) < 0.5)
    if uniform(rng) > search.scrambling / 2:
        mend_routes(search, search.most_mended if search.defect == 0 else tour.size)
    return seed


@inline
def _draw_seed(search: Search) -> int:
    tour, rng = search.tour, search.rng
    subgroup = choice(rng, usable_subgroups(tour.problem))
    if tour.num_missing and uniform(rng) < 0.5:
        for _ in range(tour.problem.num_subgroups):
            if is_required(tour.problem, subgroup) and is_available(tour, subgroup):
                break
            subgroup = choice(rng, usable_subgroups(tour.problem))
    elif search.on_trial != NONE and tour.ledger.stops[search.on_trial]:
        v = tour.next[head(tour, search.on_trial)]
        for _ in range(randint(rng, tour.ledger.stops[search.on_trial])):
            v = tour.next[v]
        if is_stop(tour, v):
            return v
    elif uniform(rng) < 0.9:
        served = choice(rng, chosen_subgroups(tour))
        subgroup = subgroup if tour.problem.roles[served] else served
    return choice(rng, vertices_of(tour.problem, subgroup))


@inline
def _restructure(search: Search, seed: int) -> None:
    tour, draw = search.tour, uniform(search.rng)
    if draw < search.joining:
        join_neighbour(search, seed)
    elif tour.has_calls and draw < search.joining + search.moving_trips:
        move_trips(search, seed)
    elif tour.has_calls and draw > 0.97:
        shift_call(search, seed)
    elif tour.has_unlike_vehicles and draw < search.joining + search.moving_trips + 0.02:
        swap_tails(
            tour, head(tour, tour.vehicle_of[seed]), head(tour, search.routes[randint(search.rng, search.num_routes)])
        )


@inner
def _recreate(search: Search, seed: int, kind: int, missing: int) -> None:
    """Add candidates in the order of their scores. Each one that is new to the plan brings its neighbours."""
    tour, rng, problem = search.tour, search.rng, search.tour.problem
    _make_up(search)
    for index in range(num_logged(tour)):
        change, changed, _ = logged_change(tour, index)
        for k in range(len(clusters_of(problem, changed)) if change == DROPPED else 0):
            _enlist(search, clusters_of(problem, changed)[k])
    dropped = search.num_candidates
    for cluster in range(problem.num_clusters if kind == FILLING or missing else 0):
        if kind == FILLING or problem.required[cluster]:
            _enlist(search, cluster)
    anywhere = search.num_candidates
    for index in range(num_logged(tour) if tour.num_chosen < problem.num_clusters else 0):
        change, changed, _ = logged_change(tour, index)
        if change == REMOVED and is_stop(tour, changed):
            _enlist_near(search, changed)
    if seed != NONE:
        _enlist_near(search, seed)
        _enlist(search, randint(rng, problem.num_clusters))
    is_anywhere = uniform(rng) < 0.05 or tour.constraints.first_total < tour.constraints.count
    _sort_candidates(search, dropped, anywhere, is_anywhere)
    worth, k, added, failures, overpaid = search.worth * search.overpaying ** uniform(rng), 0, 0, 0, 0
    while k < search.num_candidates and failures <= missing and not (search.signal.stop and search.best.size):
        listed, k = search.candidates[k], k + 1
        cluster, was_in = listed >> 1, listed & 1 == 1
        if tour.served_by[cluster] >= 0:
            continue
        subgroup = _best_subgroup(search, cluster, worth, was_in or is_anywhere)
        price, before, defect = np.inf, checkpoint(tour), settle(tour) if tour.has_least_values else 0.0
        if subgroup != NONE:
            price = add_subgroup(search, subgroup, _allowance(search, subgroup, worth), NONE, was_in or is_anywhere)
        if price < np.inf and tour.has_least_values and settle(tour) > defect:  # it has opened a route
            _make_up(search)
            if settle(tour) > defect and uniform(rng) > search.scrambling / 2:
                withdraw(tour, subgroup, before)
                price = np.inf
        if price == np.inf:
            failures += problem.required[cluster]
            continue
        if price > _allowance(search, subgroup, search.worth * (1 + search.premium)):
            search.overpaid[overpaid], overpaid = subgroup, overpaid + 1
        if not was_in and added < search.most_added:
            added += 1
            _enlist_near(search, vertices_of(problem, subgroup)[0])
    for k in range(overpaid - 1, -1, -1):
        if _saving(tour, search.overpaid[k]) > problem.rewards[search.overpaid[k]] * (1 + search.premium):
            drop(tour, search.overpaid[k])


@inner
def _make_up(search: Search) -> None:
    """While a least value is missed, add the best of some subgroups that count towards one."""
    tour = search.tour
    search.urge = 1e6 * search.temperature
    while search.num_counting and settle(tour) > tour.num_broken and uniform(search.rng) < 0.98:
        best, highest, first = NONE, -np.inf, randint(search.rng, search.num_counting)
        for k in range(min(search.num_counting, _COUNTING_TRIED)):
            subgroup, before = search.counting[(first + k) % search.num_counting], checkpoint(tour)
            if not is_available(tour, subgroup):
                continue
            price = add_subgroup(search, subgroup, -search.temperature, NONE, True)
            if price < np.inf:
                withdraw(tour, subgroup, before)
                gain = tour.problem.rewards[subgroup] * 2 * uniform(search.rng) - price
                best, highest = (subgroup, gain) if gain > highest and uniform(search.rng) < 0.8 else (best, highest)
        if best == NONE or add_subgroup(search, best, -search.temperature, NONE, True) == np.inf:
            break
    search.urge = 0.0


@inline
def _allowance(search: Search, subgroup: int, worth: float) -> float:
    reward = search.tour.problem.rewards[subgroup]
    return np.inf if is_required(search.tour.problem, subgroup) else worth * reward if reward else 0.0


@inline
def _enlist(search: Search, cluster: int) -> None:
    """A candidate is twice its cluster, and later 1 more if it may go to any route."""
    if search.tour.served_by[cluster] < 0 and search.listed[cluster] != search.listing:
        search.listed[cluster], search.candidates[search.num_candidates] = search.listing, 2 * cluster
        search.num_candidates += 1


@inner
def _enlist_near(search: Search, v: int) -> None:
    """The clusters at a vertex, and at a few of its neighbours that are not visited."""
    problem, wanted = search.tour.problem, search.near
    neighbours = neighbours_of(problem, v)
    for rank in range(len(neighbours) + 1):
        u = neighbours[rank - 1] if rank else v
        if wanted and (rank == 0 or not on_tour(search.tour, u)) and uniform(search.rng) < 0.8:
            wanted -= rank > 0
            for subgroup in subgroups_at(problem, u):
                _enlist(search, clusters_of(problem, subgroup)[0])


@inner
def _sort_candidates(search: Search, dropped: int, anywhere: int, is_anywhere: bool) -> None:
    """Required ones come first. Within both kinds, the order is a random one of several, with noise."""
    tour, rng, count = search.tour, search.rng, 0
    key, noise, lead = randint(rng, search.num_keys), uniform(rng) ** 2, 2 * uniform(rng) - 1
    is_rated = uniform(rng) < search.rating
    for k in range(search.num_candidates):
        cluster = search.candidates[k] >> 1
        score = search.keys[cluster * search.num_keys + key] + noise * uniform(rng) + lead * (k < dropped)
        if tour.problem.required[cluster]:
            score += 1e4 + (2.0 if k >= dropped else 0.0)
        elif is_rated:
            score = _rating(search, cluster, k < anywhere or is_anywhere) + noise * uniform(rng)
        if score > -np.inf:
            search.candidates[count], search.scores[count], count = 2 * cluster + (k < anywhere), score, count + 1
    search.num_candidates, gap = count, max(1, count // 3)
    while gap:  # Shell's sort
        for k in range(gap, count):
            candidate, score = search.candidates[k], search.scores[k]
            while k >= gap and search.scores[k - gap] < score:
                search.candidates[k], search.scores[k], k = search.candidates[k - gap], search.scores[k - gap], k - gap
            search.candidates[k], search.scores[k] = candidate, score
        gap = 0 if gap == 1 else max(1, gap // 3)


@inline
def _rating(search: Search, cluster: int, is_anywhere: bool) -> float:
    """The logarithm of the most reward for its price that a subgroup seems to offer; -inf if none fits."""
    tour, best = search.tour, -np.inf
    usual = 0.3 * abs(tour.cost + tour.guide * tour.travel) / tour.size + 1e-300
    for subgroup in subgroups_of(tour.problem, cluster):
        vertices, most = (
            vertices_of(tour.problem, subgroup),
            _allowance(search, subgroup, search.worth * search.overpaying),
        )
        price = 0.0 if is_visited(tour, vertices[0]) else find_place(search, vertices[0], most, NONE, is_anywhere)
        if price < np.inf:
            rate = math.log(tour.problem.rewards[subgroup] + 1e-300) - math.log(max(price, 0.0) + usual * len(vertices))
            best = max(best, rate)
    return best


@inline
def _best_subgroup(search: Search, cluster: int, worth: float, is_anywhere: bool) -> int:
    """Of those that are available, the one that gains most, with noise; NONE if none fits."""
    tour, best, highest, subgroups = search.tour, NONE, -np.inf, subgroups_of(search.tour.problem, cluster)
    for subgroup in subgroups:
        if is_available(tour, subgroup) and len(subgroups) == 1:
            return subgroup
        if is_available(tour, subgroup) and uniform(search.rng) > 0.1:
            before = checkpoint(tour)
            price = add_subgroup(search, subgroup, _allowance(search, subgroup, worth), NONE, is_anywhere)
            if price < np.inf:
                withdraw(tour, subgroup, before)
                gain = tour.problem.rewards[subgroup] - price * (0.5 + uniform(search.rng))
                best, highest = (subgroup, gain) if gain > highest else (best, highest)
    return best


@inner
def _saving(tour: ProfitTour, subgroup: int) -> float:
    """About what the plan would cost less without the stops of a subgroup, each by itself."""
    total, ledger = 0.0, tour.ledger
    settle(tour)
    for v in vertices_of(tour.problem, subgroup):
        if on_tour(tour, v) and tour.uses[v] == 1:
            vehicle, a, b = tour.vehicle_of[v], tour.place_of[tour.prev[v]], tour.place_of[tour.next[v]]
            travel = ledger.legs[v] + ledger.legs[tour.next[v]] - leg(tour, tour.cost_rows[vehicle], a, b)
            rows = tour.length_rows[vehicle]
            length = ledger.lengths[vehicle] - (leg(tour, rows, a, v) + leg(tour, rows, v, b) - leg(tour, rows, a, b))
            time = tour.times.schedules.paces[vehicle] * travel + tour.stays[v]
            duration = ledger.durations[vehicle] - max(0.0, time - ledger.waits[vehicle])
            is_alone = is_dummy(tour, tour.prev[v]) and is_dummy(tour, tour.next[v])
            total += ledger.costs[vehicle] - (0.0 if is_alone else cost_of(tour, vehicle, length, duration))
    return total
