"""Picks the best vertex of each site along a stretch of the tour, by dynamic programming."""

from __future__ import annotations

import numpy as np

from cops_cli.solvers.core.jit import inline, inner
from cops_cli.solvers.core.subgroups import choose, drop, only_vertex
from cops_cli.solvers.core.tour import Tour, cost, insert
from cops_cli.solvers.lns.state import Search, rate

_SITES = 5  # in a stretch
_WIDTH = 24  # candidates for one site; a larger site offers another part of its vertices each time
WINDOW_CELLS = (_SITES + 2) * _WIDTH


@inner
def reselect(s: Search, centre: int, stamp: int) -> None:
    """Layer i of the window holds the candidates for the i-th vertex of the stretch, the present one first."""
    t, p = s.tour, s.tour.problem
    count, v = min(_SITES, t.size - 1), centre
    for _ in range(count // 2 + 1):
        v = t.prev[v]
    price, width, present = rate(s, t.length), 1, 0.0
    s.window[0], s.path_costs[0] = v, 0.0
    for i in range(1, count + 2):
        present += cost(t, v, t.next[v])
        v, base, behind = t.next[v], i * _WIDTH, width
        s.window[base] = v
        width = _add_stand_ins(s, base, stamp) if i <= count else 1
        if 1 < i < count:
            s.examined[p.sites[v]] = stamp
        for j in range(base, base + width):
            u, least, parent = s.window[j], np.inf, 0
            for k in range(base - _WIDTH, base - _WIDTH + behind):
                through = s.path_costs[k] + cost(t, s.window[k], u)
                if through < least:
                    least, parent = through, k
            if j > base:
                least += (p.rewards[_subgroup(t, v)] - p.rewards[_subgroup(t, u)]) / price
            s.path_costs[j], s.path_parents[j] = least, parent
    j = (count + 1) * _WIDTH
    if s.path_costs[j] > present - 100 * p.epsilon:
        return
    for i in range(count, 0, -1):
        j = s.path_parents[j]
        old, new = s.window[i * _WIDTH], s.window[j]
        if new != old:
            after = t.prev[old]
            drop(t, _subgroup(t, old))
            choose(t, _subgroup(t, new))
            insert(t, new, after)


@inline
def _add_stand_ins(s: Search, base: int, stamp: int) -> int:
    """List the other vertices of the site whose vertex is at `base`, and return the width of the layer."""
    t, p, v, width = s.tour, s.tour.problem, s.window[base], 1
    if v >= p.joint or (p.roles[_subgroup(t, v)] and not p.closed):
        return 1
    c = p.clusters_of.items[p.clusters_of.at[_subgroup(t, v)]]
    first, size = p.subgroups_of.at[c], p.subgroups_of.at[c + 1] - p.subgroups_of.at[c]
    for k in range(min(size, _WIDTH - 1)):
        u = only_vertex(t, p.subgroups_of.items[first + (k if size < _WIDTH else (k + stamp) % size)])
        if u >= 0 and u != v and p.sites[u] == p.sites[v]:
            s.window[base + width] = u
            width += 1
    return width


@inline
def _subgroup(t: Tour, v: int) -> int:
    return t.problem.subgroups_at.items[t.problem.subgroups_at.at[v]]
