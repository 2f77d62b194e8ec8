"""Adding subgroups to a tour and dropping them. A vertex stays as long as some chosen subgroup holds it."""

from __future__ import annotations

import numpy as np

from cops_cli.solvers.core.jit import inline, inner
from cops_cli.solvers.core.tour import CHOSEN, DROPPED, Tour, book, cost, insert, note, on_tour, remove

_SHORT_TOUR = 10  # vertices; up to here, trying every edge is as cheap as walking a neighbour list
_NEIGHBOURS_TRIED = 3


@inline
def detour(t: Tour, v: int, after: int) -> float:
    before = t.next[after]
    return cost(t, after, v) + cost(t, v, before) - cost(t, after, before)


@inner
def best_place(t: Tour, v: int) -> tuple[float, int]:
    """The least detour to v over all edges, and the vertex that v would follow."""
    least, place, a = np.inf if t.size else 0.0, t.anchor, t.anchor
    for _ in range(t.size):
        extra = detour(t, v, a)
        if extra < least:
            least, place = extra, a
        a = t.next[a]
    return least, place


@inner
def near_place(t: Tour, v: int) -> tuple[float, int]:
    """Like `best_place`, over the edges at v's nearest neighbours on the tour. The place is -1 if it has none."""
    if t.size <= _SHORT_TOUR:
        return best_place(t, v)
    near, least, place, tried = t.problem.near, np.inf, -1, 0
    for k in range(v * near.width, v * near.width + near.counts[v]):
        u = near.vertices[k]
        if on_tour(t, u):
            ahead, behind = detour(t, v, u), detour(t, v, t.prev[u])
            if min(ahead, behind) < least:
                least, place = min(ahead, behind), u if ahead < behind else t.prev[u]
            tried += u < t.problem.joint
            if tried == _NEIGHBOURS_TRIED:
                break
    return least, place


@inline
def only_vertex(t: Tour, g: int) -> int:
    """The vertex of a subgroup that has just one, else -1."""
    rows = t.problem.vertices_of
    return rows.items[rows.at[g]] if rows.at[g + 1] - rows.at[g] == 1 else -1


@inline
def is_open(t: Tour, g: int) -> bool:
    """Whether no cluster of g is served."""
    rows = t.problem.clusters_of
    for k in range(rows.at[g], rows.at[g + 1]):
        if t.fillers[rows.items[k]] >= 0:
            return False
    return True


@inline
def is_required(t: Tour, g: int) -> bool:
    """Whether g lies in a cluster that must be served."""
    rows = t.problem.clusters_of
    for k in range(rows.at[g], rows.at[g + 1]):
        if t.problem.required[rows.items[k]]:
            return True
    return False


@inline
def choose(t: Tour, g: int) -> None:
    """Choose an open subgroup. The caller sees to it that its vertices get on the tour."""
    note(t, CHOSEN, g, g)
    book(t, g, 1)


@inner
def add(t: Tour, g: int, allowance: float) -> bool:
    """Choose an open subgroup and insert its vertices, each at its cheapest place.

    Gives up half-way, for the caller to roll back, once the tour has grown by more than `allowance`.
    """
    rows, most = t.problem.vertices_of, t.length + allowance
    choose(t, g)
    for k in range(rows.at[g], rows.at[g + 1]):
        v = rows.items[k]
        if not on_tour(t, v):
            extra, place = near_place(t, v)
            # A dummy is everyone's neighbour, so a place beside one does not show that v is near.
            if place < 0 or extra > t.problem.limit or max(place, t.next[place]) >= t.problem.joint:
                extra, place = best_place(t, v)
            if t.length + extra > most:
                return False
            insert(t, v, place)
    return True


@inner
def drop(t: Tour, g: int) -> None:
    """Drop a chosen subgroup and join up the tour where its vertices were."""
    rows = t.problem.vertices_of
    note(t, DROPPED, g, g)
    book(t, g, -1)
    for k in range(rows.at[g], rows.at[g + 1]):
        if t.uses[rows.items[k]] == 0 and on_tour(t, rows.items[k]):
            remove(t, rows.items[k])


@inner
def force(t: Tour, g: int) -> None:
    """Add a subgroup in place of those that serve its clusters."""
    rows = t.problem.clusters_of
    for k in range(rows.at[g], rows.at[g + 1]):
        if t.fillers[rows.items[k]] >= 0:
            drop(t, t.fillers[rows.items[k]])
    add(t, g, np.inf)
