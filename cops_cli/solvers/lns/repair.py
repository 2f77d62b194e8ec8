"""Mends a ruined tour: serve the clusters nearby that pay their way, shorten it, and drop what no longer pays."""

from __future__ import annotations

import numpy as np

from cops_cli.solvers.core.chance import below, uniform
from cops_cli.solvers.core.jit import inline, inner
from cops_cli.solvers.core.shorten import shorten
from cops_cli.solvers.core.snapshot import keep_if_best
from cops_cli.solvers.core.subgroups import (
    add,
    best_place,
    choose,
    detour,
    drop,
    is_open,
    is_required,
    near_place,
    only_vertex,
)
from cops_cli.solvers.core.tour import DROPPED, INSERTED, REMOVED, REVERSED, insert, mark, on_tour, rollback, saving
from cops_cli.solvers.lns.reselect import reselect
from cops_cli.solvers.lns.state import Search, merit, new_stamp, rate

_NOISE = 0.4  # the width of the random factor on a reward
_PASSES = 3
_SMALL_TOUR = 30  # vertices


@inner
def refill(s: Search) -> None:
    """Offer the clusters that the logged changes emptied and those around them, and serve them in random order."""
    t, p = s.tour, s.tour.problem
    new_stamp(s)
    for i in range(min(t.logged, t.log_room)):
        change, a = t.log[3 * i], t.log[3 * i + 1]
        if change == DROPPED:
            for k in range(p.clusters_of.at[a], p.clusters_of.at[a + 1]):
                _offer(s, p.clusters_of.items[k])
        elif change in (INSERTED, REMOVED):
            _offer_around(s, a)
    while s.num_offers:
        if t.size <= _SMALL_TOUR:  # each offer is a large step there, and the next may always be one too many
            keep_if_best(t, s.best)
        k = below(s.chance, s.num_offers)
        s.num_offers -= 1
        c, s.offers[k] = s.offers[k], s.offers[s.num_offers]
        if t.length > 2 * p.limit and t.logged < t.log_room // 2:
            s.offered[c] = 0  # while a missing edge is being bridged, a cluster may fit later that does not now
        if t.fillers[c] < 0 and not s.signal.stop and _serve(s, c):
            for j in range(p.vertices_of.at[t.fillers[c]], p.vertices_of.at[t.fillers[c] + 1]):
                _offer_around(s, p.vertices_of.items[j])


@inline
def _offer(s: Search, c: int) -> None:
    if s.offered[c] != s.stamp and s.tour.fillers[c] < 0:
        s.offered[c], s.offers[s.num_offers] = s.stamp, c
        s.num_offers += 1


@inner
def _offer_around(s: Search, v: int) -> None:
    near = s.tour.problem.near
    _offer_at(s, v)
    for k in range(v * near.width, v * near.width + min(near.counts[v], near.width * 2 // 5 + 1)):
        if not on_tour(s.tour, near.vertices[k]):
            _offer_at(s, near.vertices[k])


@inline
def _offer_at(s: Search, v: int) -> None:
    p = s.tour.problem
    for j in range(p.subgroups_at.at[v], p.subgroups_at.at[v + 1]):
        _offer(s, p.clusters_of.items[p.clusters_of.at[p.subgroups_at.items[j]]])


@inner
def _serve(s: Search, c: int) -> bool:
    """Choose the subgroup of a cluster that gains most, if any gains or one is required."""
    t, p = s.tour, s.tour.problem
    pick, place, most = -1, -1, -np.inf if p.required[c] else 0.0
    for k in range(p.subgroups_of.at[c], p.subgroups_of.at[c + 1]):
        g = p.subgroups_of.items[k]
        if not is_open(t, g):
            continue
        v, after, worth = only_vertex(t, g), -1, p.rewards[g] * (1 + _NOISE * (uniform(s.chance) - 0.5))
        if v >= 0 and not on_tour(t, v) and not p.roles[g]:
            extra, after = _place(s, v, p.required[c] != 0)
        else:
            extra = _trial(s, g, (worth - most) / _charge(s, 0.0))
        gain = worth - extra * _charge(s, extra)
        if gain > most:
            pick, place, most = g, after, gain
    if place >= 0 and on_tour(t, place):
        choose(t, pick)
        insert(t, only_vertex(t, pick), place)
    elif pick >= 0:
        add(t, pick, np.inf)
    return pick >= 0


@inline
def _charge(s: Search, extra: float) -> float:
    """The rate for a detour: the price, as other offers compete for the slack, and more well over the budget."""
    return max(s.price, rate(s, s.tour.length + extra / 2) - s.price)


@inline
def _place(s: Search, v: int, must: bool) -> tuple[float, int]:
    t = s.tour
    least, place = near_place(t, v)
    if s.gap >= 0 and on_tour(t, s.gap) and detour(t, v, s.gap) < least:
        return detour(t, v, s.gap), s.gap
    return best_place(t, v) if must and place < 0 else (least, place)


@inline
def _trial(s: Search, g: int, allowance: float) -> float:
    """How much longer the tour is with g; inf if that is more than the allowance."""
    t, before = s.tour, mark(s.tour)
    extra = t.length - before[2] if add(t, g, allowance) else np.inf
    rollback(t, before)
    if t.slots[g] >= 0:  # the log had overflowed
        drop(t, g)
    return extra


@inner
def polish(s: Search) -> None:
    """Improve the tour around the logged changes: its order, what it visits, and the vertex that stands for a site."""
    t, done = s.tour, 0
    shorten(t, True)
    for _ in range(_PASSES):
        upto, stamp = min(t.logged, t.log_room), new_stamp(s)
        for k in range(3 * done, 3 * upto):
            v = t.log[k]
            if k % 3 and t.log[k - k % 3] <= REVERSED and on_tour(t, v):
                _drop_if_unprofitable(s, v)
                if s.has_alternatives and on_tour(t, v) and s.examined[t.problem.sites[v]] != stamp:
                    reselect(s, v, stamp)
        if t.queue_size == 0:
            break
        done = upto
        shorten(t, True)


@inline
def _drop_if_unprofitable(s: Search, v: int) -> None:
    t, rows = s.tour, s.tour.problem.subgroups_at
    for k in range(rows.at[v], rows.at[v + 1] if t.uses[v] == 1 else 0):
        g = rows.items[k]
        if t.slots[g] >= 0 and only_vertex(t, g) >= 0 and not is_required(t, g):
            if merit(s, -t.problem.rewards[g], t.length - saving(t, v)) > merit(s, 0.0, t.length):
                drop(t, g)
            return
