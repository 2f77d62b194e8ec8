"""The ways in which an iteration breaks the tour up."""

from __future__ import annotations

from cops_cli.solvers.core.chance import below, uniform
from cops_cli.solvers.core.jit import inline, inner
from cops_cli.solvers.core.shorten import swap_paths
from cops_cli.solvers.core.subgroups import drop, force
from cops_cli.solvers.core.tour import on_tour
from cops_cli.solvers.lns.state import Search

_FAR_SHARE, _NEARBY_SHARE = 0.2, 0.3  # of the ruins; the others cut strings
_LONGEST_STRING, _LONGEST_KICK = 5, 30  # vertices
_SWEEP_FROM = 3000  # vertices on the tour


@inner
def ruin(s: Search) -> bool:
    """Return whether the chosen subgroups changed."""
    t = s.tour
    s.gap = -1
    if t.size >= 5 and t.num_picks and uniform(s.chance) < s.kick_share:
        _kick(s, _seed(s))
        return False
    if t.num_picks == 0 or uniform(s.chance) < min(_FAR_SHARE, 3 / t.size):  # it takes a walk round the tour
        _force_anywhere(s)
    elif uniform(s.chance) >= _NEARBY_SHARE or not _force_nearby(s, _seed(s)):
        _cut_strings(s, _seed(s))
    return True


@inner
def _seed(s: Search) -> int:
    """A vertex on the tour. On a huge tour it mostly lies just past the last one, whose data is still in the cache."""
    t, rows = s.tour, s.tour.problem.vertices_of
    if s.num_focus:
        v = s.focus[below(s.chance, s.num_focus)]
        if on_tour(t, v):
            return v
    if t.size > _SWEEP_FROM and on_tour(t, s.cursor) and uniform(s.chance) < 0.97:
        for _ in range(below(s.chance, 8)):
            s.cursor = t.next[s.cursor]
    else:
        g = t.picks[below(s.chance, t.num_picks)]
        s.cursor = rows.items[rows.at[g] + below(s.chance, rows.at[g + 1] - rows.at[g])]
    return s.cursor


@inline
def _cut_strings(s: Search, seed: int) -> None:
    """Cut a string at the seed, and mostly another where the tour passes it again."""
    t, near = s.tour, s.tour.problem.near
    _cut_string(s, seed)
    if uniform(s.chance) < 0.6:
        for k in range(seed * near.width, seed * near.width + near.counts[seed]):
            v = near.vertices[k]
            if on_tour(t, v) and not t.queued[v] and v < t.problem.joint:
                first_gap = s.gap
                _cut_string(s, v)
                s.gap = first_gap
                break


@inner
def _cut_string(s: Search, v: int) -> None:
    """Drop the subgroups along the tour from v, in either direction, until a few vertices are gone."""
    t, rows, forward = s.tour, s.tour.problem.subgroups_at, uniform(s.chance) < 0.5
    leave = max(1, t.size - 1 - below(s.chance, _LONGEST_STRING))
    while v < t.problem.joint:
        for k in range(rows.at[v], rows.at[v + 1]):
            if t.slots[rows.items[k]] >= 0:
                drop(t, rows.items[k])
        while t.size and not on_tour(t, v):  # a removed vertex still points back to where it was
            v = t.prev[v]
        s.gap = v
        if t.size <= leave:
            break
        v = t.next[v] if forward else v


@inline
def _force_anywhere(s: Search) -> None:
    p = s.tour.problem
    while True:
        force(s.tour, p.usable[below(s.chance, p.num_usable)])
        if uniform(s.chance) > 0.3:
            break
    if uniform(s.chance) < 0.5:
        _cut_string(s, _seed(s))


@inline
def _force_nearby(s: Search, seed: int) -> bool:
    """Force in a subgroup that has a vertex near the seed, if one is found."""
    t, near, rows = s.tour, s.tour.problem.near, s.tour.problem.subgroups_at
    for _ in range(near.counts[seed]):
        v = near.vertices[seed * near.width + below(s.chance, near.counts[seed])]
        if not on_tour(t, v):
            force(t, rows.items[rows.at[v] + below(s.chance, rows.at[v + 1] - rows.at[v])])
            return True
    return False


@inline
def _kick(s: Search, a: int) -> None:
    """Swap two neighbouring stretches of the tour."""
    t, b = s.tour, a
    longest = min(_LONGEST_KICK, (t.size - 1) // 2)
    for _ in range(1 + below(s.chance, longest)):
        b = t.next[b]
    c = b
    for _ in range(1 + below(s.chance, longest)):
        c = t.next[c]
    swap_paths(t, a, b, c)
